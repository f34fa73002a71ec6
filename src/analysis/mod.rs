//! What can be worked out about a system: its chain of choices, its bounds, and how fast walkers settle on it.

mod address;
mod alias;
mod bounds;
mod chain;
mod cloud;
mod game;
mod linear;

pub use address::precise_point;
pub use alias::Alias;
pub use bounds::Bounds;
pub use chain::Chain;
pub use cloud::Cloud;
pub use game::{Game, LOST_BEYOND, TintStep, record_final_map};
pub use linear::{AffineMap, LinearSystem};
