//! The two ends of a render: pixels in memory, or a file.

use std::path::Path;

use super::advice::advice;
use super::still::{Still, Wanted};
use super::{Engine, Options, Stage};
use crate::error::Result;
use crate::export::{FileKind, Layout, PictureFile, Rows, straight};
use crate::film::to_byte;
use crate::scene::Scene;

/// What a render did.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Report {
    /// The picture's width and height in pixels.
    pub size: [u32; 2],
    /// Plotted iterations, as counted where they ran: the hits and the misses.
    pub samples: u64,
    /// Samples that fell outside the picture and the margin that its filters draw on.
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
    /// The hits in each pixel, before any filter. A translucent map's count for less than 1.
    pub hits: Vec<f64>,
    /// What the render did.
    pub report: Report,
}

/// Renders `scene` into memory.
pub fn render(scene: &Scene, options: &Options) -> Result<Rendering> {
    render_with(&Engine::new(options)?, scene, options)
}

/// Renders `scene` to a `.png`, `.exr` or `.npy` file. The picture need not fit in memory, and an old file is replaced
/// only once the new one is whole.
pub fn export(scene: &Scene, path: impl AsRef<Path>, options: &Options) -> Result<Report> {
    export_with(&Engine::new(options)?, scene, path.as_ref(), options)
}

pub fn render_with(engine: &Engine, scene: &Scene, options: &Options) -> Result<Rendering> {
    let (mut pixels, mut hits) = (Vec::new(), Vec::new());
    let mut keep = |rows: Rows| {
        match rows {
            Rows::Pixels(rows) if scene.tone.is_opaque() => {
                pixels.extend(rows.iter().map(|&[r, g, b, _]| [r, g, b, 1.0].map(to_byte)))
            }
            Rows::Pixels(rows) => pixels.extend(rows.iter().map(|&pixel| straight(pixel).map(to_byte))),
            Rows::Hits(rows) => hits.extend(rows),
        }
        Ok(())
    };
    let report = run(engine, &Stage::new(scene, true)?, options, Wanted { pixels: true, hits: true }, &mut keep)?;
    Ok(Rendering { pixels, hits, report })
}

pub fn export_with(engine: &Engine, scene: &Scene, path: &Path, options: &Options) -> Result<Report> {
    let kind = FileKind::of(path)?;
    let stage = Stage::new(scene, kind != FileKind::Exr)?;
    let layout = Layout { size: stage.frame.size, alpha: !scene.tone.is_opaque(), sixteen_bits: options.sixteen_bits };
    let mut file = PictureFile::create(path, kind, layout)?;
    file.describe(&stage.settled_scene().to_toml())?;
    let wanted = Wanted { pixels: kind != FileKind::Npy, hits: kind == FileKind::Npy };
    let report = run(engine, &stage, options, wanted, &mut |rows| file.write(rows))?;
    file.finish().map(|()| report)
}

fn run(
    engine: &Engine,
    stage: &Stage,
    options: &Options,
    wanted: Wanted,
    sink: &mut (dyn FnMut(Rows) -> Result<()> + Send),
) -> Result<Report> {
    let mut still = Still::new(stage, options, engine)?;
    engine.pool.install(|| still.run(wanted, sink))?;
    still.warnings.extend(advice(stage, still.tally, !still.tiling.is_single()));
    Ok(Report {
        size: stage.frame.size,
        samples: still.tally.samples(),
        misses: still.tally.misses,
        device: still.gpu.as_ref().map_or_else(|| engine.cpu_name(), |gpu| gpu.name()),
        tiles: still.tiling.tiles().len(),
        warnings: still.warnings,
    })
}
