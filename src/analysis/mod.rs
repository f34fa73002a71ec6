//! What can be worked out about a system: its chain of choices, bounds, moments, dimensions and addresses.

mod address;
mod alias;
mod bounds;
mod boxes;
mod chain;
mod cloud;
mod contact;
mod dimension;
mod game;
#[cfg(feature = "viewer")]
mod glance;
mod info;
mod linear;
mod locate;
mod moments;
mod spectrum;
mod walker;

pub use address::precise_point;
pub use alias::Alias;
pub use bounds::Bounds;
pub use chain::Chain;
pub use cloud::Cloud;
pub use dimension::falling_root;
pub use game::{Game, LOST_BEYOND, TintStep, record_final_map};
pub use info::{Analysis, Certainty, Dimension, MapAnalysis};
pub use linear::{AffineMap, LinearSystem};
pub use spectrum::SpectrumPoint;
#[cfg(feature = "viewer")]
pub use {glance::Glance, walker::Step};
