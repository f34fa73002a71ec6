//! What editing means, in plain Rust: none of it needs a window.

mod document;
pub mod maps;
mod navigation;
mod pointer;
mod recovery;
mod reference;
mod snap;
mod square;
#[cfg(test)]
mod tests;

pub use document::{Document, Origin};
pub use maps::{Hidden, Selection, Slot};
pub use navigation::{NOTCHES_A_DOUBLING, Navigation};
pub use pointer::{Button, Keys, Pointer, Table, Tool, handle_places};
pub use recovery::{Orphan, Recovery};
pub use reference::Reference;
pub use snap::grid_step;
pub use square::{Handle, Square};

/// In the plane, or in pixels from the canvas's top left corner.
pub type Point = nalgebra::Vector2<f64>;
