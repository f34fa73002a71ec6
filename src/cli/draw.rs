//! `fernlight SCENE`: the window, or an export.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::engine_args::EngineArgs;
use super::progress::{Bar, stop_on_interrupt};
use super::scene_args::{LookArgs, ViewArgs};
use super::source::{Source, load_entry};
use super::{console, values};
use crate::error::{Error, Result};
use crate::export::{FileKind, Shape, export_level};
use crate::job::{Engine, Options, Report, export_with};
use crate::number::short;
use crate::scene::Scene;

#[derive(clap::Args)]
pub struct Draw {
    #[command(flatten)]
    source: Source,
    /// Render to a .png, .exr or .npy file, without a window. With --entry all, put {name} or {n} in it
    #[arg(long, short = 'o', value_name = "FILE")]
    export: Option<PathBuf>,
    /// Bits for each channel of a PNG
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = values::choice(&[("8", 8u32), ("16", 16)]))]
    depth: u32,
    /// Plotted iterations in all, such as 5e8 or 500M
    #[arg(long, value_name = "N", value_parser = values::count, conflicts_with = "quality", allow_hyphen_values = true)]
    samples: Option<u64>,
    /// Plotted iterations for each pixel [default: 250, or a flame's own]
    #[arg(long, value_name = "Q", value_parser = values::number, allow_hyphen_values = true)]
    quality: Option<f64>,
    /// Draw for this long, such as 10s
    #[arg(long, value_name = "T", value_parser = values::duration, allow_hyphen_values = true)]
    time: Option<Duration>,
    /// Seeds the walkers [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Keep the histogram in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE", requires = "export")]
    checkpoint: Option<PathBuf>,
    /// Render in tiles rather than let the histogram take more than this, such as 512M
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    memory: Option<u64>,
    /// Play no chaos game: apply all maps this many times to a shape, and write .png or .svg
    #[arg(long, value_name = "L", requires = "export", conflicts_with_all = ["checkpoint", "time", "samples", "quality"],
        value_parser = clap::value_parser!(u32).range(..=1000))]
    level: Option<u32>,
    /// The shape for --level: corners such as '0,0;1,0;0,1', or a picture [default: the unit square]
    #[arg(long, requires = "level", allow_hyphen_values = true)]
    shape: Option<String>,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    look: LookArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Draw {
    pub fn run(&self) -> Result<()> {
        let (time, memory, checkpoint) = (self.time, self.memory, self.checkpoint.clone());
        let options = Options { time, memory, checkpoint, sixteen_bits: self.depth == 16, ..self.engine.options() };
        let Some(path) = &self.export else { return self.show(&options) };
        if let Some(level) = self.level {
            return self.export_level(level, path);
        }
        FileKind::of(path)?;
        if self.checkpoint.as_ref() == Some(path) {
            return Err(Error::usage("the checkpoint and the export must be different files"));
        }
        if self.checkpoint.is_some() && self.source.wants_all() {
            return Err(Error::usage("a checkpoint holds one scene, so it does not go with --entry all"));
        }
        let file = self.source.file()?;
        stop_on_interrupt(&options.stop);
        let mut engine = None;
        super::batch::for_each_entry(&self.source, &file, path, |index, path| {
            let scene = self.adjust(load_entry(&file, index)?)?;
            let ready = engine.take().map_or_else(|| Engine::new(&options), Ok)?;
            self.export(engine.insert(ready), &scene, path, &options).map(|()| options.stop.requests() == 0)
        })
    }

    fn export_level(&self, level: u32, path: &Path) -> Result<()> {
        let shape = match self.shape.as_deref() {
            None | Some("square") => Shape::square(),
            Some(text) if text.contains(',') && !Path::new(text).exists() => {
                Shape::Polygon(values::corners(text).map_err(Error::usage)?)
            }
            Some(file) => Shape::open_picture(Path::new(file))?,
        };
        let file = self.source.file()?;
        super::batch::for_each_entry(&self.source, &file, path, |index, path| {
            let copies = export_level(&self.adjust(load_entry(&file, index)?)?, level, &shape, path)
                .map_err(|error| self.source.blame(error))?;
            console::print(format_args!("{}: level {level}, {copies} copies", path.display())).map(|()| true)
        })
    }

    fn adjust(&self, mut scene: Scene) -> Result<Scene> {
        scene = self.look.apply(self.view.apply(scene)?)?;
        if self.samples.is_some() || self.quality.is_some() || self.time.is_some() {
            (scene.image.samples, scene.image.quality) = (self.samples, self.quality);
        }
        scene.image.seed = self.seed.unwrap_or(scene.image.seed);
        scene.image.check().map_err(Error::into_usage)?;
        Ok(scene)
    }

    fn export(&self, engine: &Engine, scene: &Scene, path: &Path, options: &Options) -> Result<()> {
        let (started, bar) = (Instant::now(), Bar::new());
        let shown = bar.clone();
        let options = options.clone().on_progress(move |progress| shown.show(progress.done, ""));
        let report = export_with(engine, scene, path, &options);
        bar.clear();
        let report = report.map_err(|error| self.source.blame(error))?;
        report.warnings.iter().for_each(console::warn);
        if options.stop.requests() > 0 {
            console::warn("interrupted; the picture holds the samples drawn so far");
        }
        console::print(summary(path, &report, started.elapsed()))
    }

    #[cfg(feature = "viewer")]
    fn show(&self, options: &Options) -> Result<()> {
        let file = self.source.file()?;
        let index = self.source.index(&file)?;
        let (file, index) =
            match crate::format::PRESETS.iter().position(|(name, _)| self.source.scene == Path::new(name)) {
                Some(index) => (None, index),
                None => (Some(file), index),
            };
        let count = file.as_ref().map_or(crate::format::PRESETS.len(), |file| file.names().len());
        let load = |wanted: usize| {
            let scene = match &file {
                Some(file) => load_entry(file, wanted)?,
                None => Scene::preset(crate::format::PRESETS[wanted].0)?,
            };
            // A view is meant for the scene that was named, and would miss the others.
            if wanted == index { self.adjust(scene) } else { self.look.apply(scene) }
        };
        let say = |message: Result<String>| message.and_then(console::print).unwrap_or_else(console::warn);
        crate::viewer::show(crate::viewer::Album { count, first: index, load: &load }, options, &say)
            .map_err(|error| self.source.blame(error))
    }

    #[cfg(not(feature = "viewer"))]
    fn show(&self, _: &Options) -> Result<()> {
        Err(Error::usage("this fernlight was built without the window; pass --export FILE"))
    }
}

fn summary(path: &Path, report: &Report, time: Duration) -> String {
    let in_view = 100.0 * (report.samples - report.misses) as f64 / report.samples.max(1) as f64;
    let placed =
        if report.tiles > 1 { format!(" in {} tiles", report.tiles) } else { format!(", {in_view:.1}% in view") };
    let ([width, height], samples) = (report.size, short(report.samples as f64));
    let path = console::tidy(&path.to_string_lossy());
    format!("{path}: {width}x{height}, {samples} samples{placed}, {:.2} s on {}", time.as_secs_f64(), report.device)
}
