//! One render from start to end: choosing the backend, tiling, scheduling samples, checkpoints, and developing.

mod advice;
mod as_flame;
mod delivery;
pub mod doctor;
mod engine;
mod keeper;
mod options;
mod rendering;
mod schedule;
mod shot;
pub mod speed;
mod stage;
mod still;
#[cfg(test)]
mod tests;
mod tiling;

pub use as_flame::scene_text;
pub use engine::Engine;
pub use options::{Backend, Options, Progress};
pub use rendering::{Rendering, Report, export, render};
pub use shot::Shot;
pub use stage::Stage;
pub use still::planned_samples;
