//! From a scene and a view to what the walkers run: programs, tables and pieces.

mod cover;
mod frame;
mod grid;
mod piece;
mod plot;
mod projection;
mod refine;
mod system;
mod walk;
mod words;

pub use cover::Cover;
pub use frame::Frame;
pub use grid::{Grid, Tile};
pub use piece::log_sum;
pub use projection::Projection;
pub use system::System;
pub use walk::{Pieces, Plan, Planar};
pub use words::Words;
