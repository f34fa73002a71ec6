//! The library's two ways to render: into memory, or to a file.

use std::path::Path;

use super::{Engine, Options, Shot};
use crate::error::Result;
use crate::scene::Scene;

/// What a render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
    /// Plotted iterations, as counted where they ran: the hits and the misses, summed over any tiles.
    pub samples: u64,
    /// Samples that fell outside the picture, or their tile of it, and the margin that its filters draw on.
    pub misses: u64,
    /// What the user should know, such as why a picture is empty.
    pub warnings: Vec<String>,
    pub(crate) device: String,
    pub(crate) tiles: usize,
}

/// A picture in memory.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Rendering {
    /// Red, green, blue and alpha for each pixel, row by row from the top, as in an exported PNG.
    pub pixels: Vec<[u8; 4]>,
    /// The hits in each pixel, before any filter. They are in proportion to the light that it gets: a
    /// translucent map has fewer hits, or hits that count for less than 1.
    pub hits: Vec<f64>,
    /// What the render did.
    pub report: Report,
}

/// Renders `scene` into memory.
pub fn render(scene: &Scene, options: &Options) -> Result<Rendering> {
    Shot::new(scene)?.render(&Engine::new(options)?, options)
}

/// Renders `scene` to a `.png`, `.exr` or `.npy` file. The picture need not fit in memory, and an old file is replaced
/// only once the new one is whole.
pub fn export(scene: &Scene, path: impl AsRef<Path>, options: &Options) -> Result<Report> {
    Shot::for_file(scene, path.as_ref())?.export(&Engine::new(options)?, path.as_ref(), options)
}
