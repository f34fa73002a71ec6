//! One render from start to end: choosing the backend, tiling, scheduling samples, checkpoints, and developing.

mod advice;
mod as_flame;
mod delivery;
mod engine;
mod options;
mod rendering;
mod schedule;
pub mod speed;
mod stage;
mod still;
mod tiling;

pub use as_flame::as_flame;
pub use engine::Engine;
pub use options::{Backend, Options, Progress};
#[cfg(test)]
pub use rendering::render_with;
pub use rendering::{Rendering, Report, export, export_with, render};
pub use stage::Stage;
