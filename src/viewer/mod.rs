//! The window: a studio in which the picture sharpens live while its maps are edited.
//!
//! `edit` and `work` know nothing of `studio`, which knows nothing of `ui` or of the window.

mod command;
mod edit;
mod nursery;
mod picture;
mod screen;
mod studio;
mod ui;
mod window;
mod work;

use std::path::PathBuf;

pub use window::show;

use crate::format::SceneFile;
use crate::scene::Scene;

/// What the window opens with.
pub struct Start {
    /// Entry `index` of `file`, with the command line's options applied.
    pub scene: Scene,
    pub file: SceneFile,
    pub index: usize,
    /// Absent for a preset and for standard input.
    pub path: Option<PathBuf>,
    /// In pixels.
    pub window_size: Option<[u32; 2]>,
}
