//! One picture to be rendered, and the ends that it can go to: memory, a file, a light meter or only a checkpoint.

use std::path::Path;

use super::advice::advice;
use super::keeper::Keeper;
use super::still::{Still, Wanted};
use super::{Engine, Options, Rendering, Report, Stage};
use crate::error::Result;
use crate::export::{FileKind, Layout, PictureFile, Rows, Shares, straight};
use crate::film::{Reading, to_byte};
use crate::scene::Scene;

pub struct Shot {
    pub stage: Stage,
    /// For motion blur: the samples are spread over these, which have the stage's size, rather than drawn from it.
    pub moments: Vec<Stage>,
    /// Sets the exposure, in place of the picture's own.
    pub reading: Option<Reading>,
    /// Samples that other machines have drawn.
    pub shares: Option<Shares>,
    /// Goes into a PNG, to say which frame of what it is.
    pub label: Option<String>,
}

impl Shot {
    pub fn new(scene: &Scene) -> Result<Self> {
        Ok(Self::of(Stage::new(scene, true)?))
    }

    /// For [`Self::export`] to `path`, whose format may hold more than white.
    pub fn for_file(scene: &Scene, path: &Path) -> Result<Self> {
        Ok(Self::of(Stage::new(scene, FileKind::of(path)? != FileKind::Exr)?))
    }

    fn of(stage: Stage) -> Self {
        Self { stage, moments: Vec::new(), reading: None, shares: None, label: None }
    }

    pub fn render(&self, engine: &Engine, options: &Options) -> Result<Rendering> {
        let (mut pixels, mut hits, opaque) = (Vec::new(), Vec::new(), self.stage.scene().tone.is_opaque());
        let mut keep = |rows: Rows| {
            match rows {
                Rows::Pixels(rows) if opaque => {
                    pixels.extend(rows.iter().map(|&[r, g, b, _]| [r, g, b, 1.0].map(to_byte)))
                }
                Rows::Pixels(rows) => pixels.extend(rows.iter().map(|&pixel| straight(pixel).map(to_byte))),
                Rows::Hits(rows) => hits.extend(rows),
            }
            Ok(())
        };
        let report = self.run(engine, options, Wanted { pixels: true, hits: true, survey: false }, &mut keep)?;
        Ok(Rendering { pixels, hits, report })
    }

    pub fn export(&self, engine: &Engine, path: &Path, options: &Options) -> Result<Report> {
        let (file, report) = self.prepare_file(engine, path, options)?;
        file.finish().map(|()| report)
    }

    /// As [`Self::export`], but the file is not yet in its place, and never will be if it is dropped.
    pub fn prepare_file(&self, engine: &Engine, path: &Path, options: &Options) -> Result<(PictureFile, Report)> {
        let (kind, alpha) = (FileKind::of(path)?, !self.stage.scene().tone.is_opaque());
        let layout = Layout { size: self.stage.frame.size, alpha, sixteen_bits: options.sixteen_bits };
        let mut file = PictureFile::create(path, kind, layout)?;
        self.label.iter().try_for_each(|label| file.label(label))?;
        file.describe(&self.stage.settled_scene().to_toml())?;
        let wanted = Wanted { pixels: kind != FileKind::Npy, hits: kind == FileKind::Npy, survey: false };
        let report = self.run(engine, options, wanted, &mut |rows| file.write(rows))?;
        Ok((file, report))
    }

    /// Draws the samples for the checkpoint's sake, and develops nothing.
    pub fn draw(&self, engine: &Engine, options: &Options) -> Result<Report> {
        self.run(engine, options, Wanted::default(), &mut |_| Ok(()))
    }

    /// The exposure that the picture would have. `None` if it is empty.
    pub fn meter(&self, engine: &Engine, options: &Options) -> Result<Option<Reading>> {
        let mut still = Still::new(self, &self.stage, Keeper::open(&self.stage, options, None)?, options, engine)?;
        engine.pool.install(|| still.run(Wanted { survey: true, ..Wanted::default() }, &mut |_| Ok(())))?;
        Ok(still.own_reading())
    }

    fn run(
        &self,
        engine: &Engine,
        options: &Options,
        wanted: Wanted,
        sink: &mut (dyn FnMut(Rows) -> Result<()> + Send),
    ) -> Result<Report> {
        let keeper = Keeper::open(&self.stage, options, self.shares.as_ref())?;
        let reframed = keeper.framed()?.map(|framed| self.stage.framed_as(&framed)).transpose()?.flatten();
        let mut still = Still::new(self, reframed.as_ref().unwrap_or(&self.stage), keeper, options, engine)?;
        engine.pool.install(|| still.run(wanted, sink))?;
        // A share of a short render may hold no round at all, which says nothing about the picture.
        if options.shard.is_whole() || still.tally != Default::default() {
            still.warnings.extend(advice(&self.stage, still.tally, !still.tiling.is_single()));
        }
        Ok(Report {
            size: self.stage.frame.size,
            samples: still.tally.samples(),
            misses: still.tally.misses,
            device: still.gpu.as_ref().map_or_else(|| engine.cpu_name(), |gpu| gpu.name()),
            tiles: still.tiling.tiles().len(),
            warnings: still.warnings,
        })
    }
}
