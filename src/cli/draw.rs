//! `fernlight SCENE`: the window, or an export.

use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use super::engine_args::EngineArgs;
use super::progress::{Bar, stop_on_interrupt};
use super::scene_args::{AmountArgs, LookArgs, ViewArgs};
use super::source::{Source, load_entry, refuse_to_overwrite};
use super::{console, values};
use crate::error::{Error, Result};
use crate::export::{FileKind, Shape, export_level, is_same_file};
use crate::job::{Engine, Options, Report, Shot};
use crate::number::short;
use crate::scene::Scene;
use crate::shard::Shard;

#[derive(clap::Args)]
#[command(group(clap::ArgGroup::new("destination").multiple(true)))]
pub struct Draw {
    #[command(flatten)]
    source: Source,
    /// Render to a .png, .exr or .npy file, without a window. With --entry all, put {name} or {n} in it
    #[arg(long, short = 'o', value_name = "FILE", group = "destination")]
    export: Option<PathBuf>,
    /// Bits for each channel of a PNG
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = values::choice(&values::DEPTHS))]
    depth: u32,
    #[command(flatten)]
    amount: AmountArgs,
    /// Draw for this long, such as 10s
    #[arg(long, value_name = "T", value_parser = values::duration, allow_hyphen_values = true)]
    time: Option<Duration>,
    /// Seeds the walkers [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    /// Keep the histogram in this file, and go on from it if it exists
    #[arg(long, value_name = "FILE", requires = "destination")]
    checkpoint: Option<PathBuf>,
    /// Render only share I of N, from 1: of the samples into the checkpoint, for `merge`; or of --entry all
    #[arg(long, value_name = "I/N", group = "destination", conflicts_with = "time")]
    shard: Option<Shard>,
    /// Render in tiles rather than let the histogram take more than this, such as 512M
    #[arg(long, value_name = "BYTES", value_parser = values::bytes)]
    memory: Option<u64>,
    /// Play no chaos game: apply all maps this many times to a shape, and write .png or .svg
    #[arg(long, value_name = "L", requires = "export", conflicts_with_all = ["checkpoint", "time", "samples", "quality", "depth"],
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
        // With every entry to render, it is the entries that are shared out, and not each one's samples.
        let [of_entries, shard] =
            [true, false].map(|all| self.shard.filter(|_| self.source.wants_all() == all).unwrap_or_default());
        let options =
            Options { time, memory, checkpoint, shard, sixteen_bits: self.depth == 16, ..self.engine.options() };
        if self.checkpoint.is_some() && self.source.wants_all() {
            return Err(Error::usage("a checkpoint holds one scene, so it does not go with --entry all"));
        }
        if self.shard.is_some() && self.checkpoint.is_none() && !(self.source.wants_all() && self.export.is_some()) {
            return Err(Error::usage("--shard needs --checkpoint FILE for its samples, or --entry all and --export"));
        }
        let path = match (&self.export, self.level) {
            (Some(path), Some(level)) => return self.export_level(level, path, of_entries),
            (Some(path), None) => path,
            (None, _) if self.shard.is_none() => return self.show(&options),
            (None, _) => {
                stop_on_interrupt(&options.stop);
                let shot = Shot::new(&self.adjust(self.source.load()?)?);
                return shot
                    .and_then(|shot| export(&Engine::new(&options)?, &shot, None, &options))
                    .map_err(|error| self.source.blame(error));
            }
        };
        if FileKind::of(path)? != FileKind::Png && options.sixteen_bits {
            return Err(Error::usage("--depth is for a PNG"));
        }
        if self.checkpoint.as_ref().is_some_and(|checkpoint| is_same_file(checkpoint, path)) {
            return Err(Error::usage("the checkpoint and the export must be different files"));
        }
        let (file, mut engine) = (self.source.file()?, None);
        stop_on_interrupt(&options.stop);
        super::batch::for_each_entry(&self.source, &file, path, of_entries, |index, path| {
            let shot = Shot::for_file(&self.adjust(load_entry(&file, index)?)?, path)
                .map_err(|error| self.source.blame(error))?;
            let ready = engine.take().map_or_else(|| Engine::new(&options), Ok)?;
            export(engine.insert(ready), &shot, Some(path), &options).map_err(|error| self.source.blame(error))?;
            match options.stop.requests() {
                1.. if !of_entries.is_whole() => Err(Error::stopped("interrupted before this share was finished")),
                requests => Ok(requests == 0),
            }
        })
    }

    fn export_level(&self, level: u32, path: &Path, shard: Shard) -> Result<()> {
        let shape = match self.shape.as_deref() {
            None => Shape::square(),
            Some(text) if text.contains(',') && !Path::new(text).exists() => {
                Shape::Polygon(values::corners(text).map_err(Error::usage)?)
            }
            Some(file) => {
                refuse_to_overwrite(Path::new(file), path).and_then(|()| Shape::open_picture(Path::new(file)))?
            }
        };
        let file = self.source.file()?;
        super::batch::for_each_entry(&self.source, &file, path, shard, |index, path| {
            let copies = export_level(&self.adjust(load_entry(&file, index)?)?, level, &shape, path)
                .map_err(|error| self.source.blame(error))?;
            console::print(format_args!("{}: level {level}, {copies} copies", path.display())).map(|()| true)
        })
    }

    fn adjust(&self, mut scene: Scene) -> Result<Scene> {
        scene = self.look.apply(self.view.apply(scene)?)?;
        if self.time.is_some() {
            (scene.image.samples, scene.image.quality) = (None, None);
        }
        scene.image.seed = self.seed.unwrap_or(scene.image.seed);
        self.amount.apply(scene)
    }

    #[cfg(feature = "viewer")]
    fn show(&self, options: &Options) -> Result<()> {
        let file = self.source.file()?;
        let index = self.source.index(&file)?;
        let start = crate::viewer::Start {
            scene: self.adjust(load_entry(&file, index)?)?,
            path: super::source::as_file(&self.source.scene).filter(|path| *path != Path::new("-")).map(Into::into),
            file,
            index,
            window_size: self.view.size,
        };
        let say = |message: Result<String>| message.and_then(console::print).unwrap_or_else(console::warn);
        crate::viewer::show(start, options, &say).map_err(|error| self.source.blame(error))
    }

    #[cfg(not(feature = "viewer"))]
    fn show(&self, _: &Options) -> Result<()> {
        Err(Error::usage("this fernlight was built without the window; pass --export FILE"))
    }
}

/// Renders to `path`, or only into the checkpoint, with a progress bar and a summary.
pub fn export(engine: &Engine, shot: &Shot, path: Option<&Path>, options: &Options) -> Result<()> {
    let (started, bar) = (Instant::now(), Bar::new());
    let shown = bar.clone();
    let options = options.clone().on_progress(move |progress| shown.show(progress.done, ""));
    let report = path.map_or_else(|| shot.draw(engine, &options), |path| shot.export(engine, path, &options));
    bar.clear();
    let report = report?;
    if options.stop.requests() > 0 && (path.is_none() || !options.shard.is_whole()) {
        // A scheduler must not take this for a finished task.
        return Err(Error::stopped(format!("interrupted; the same command goes on with share {}", options.shard)));
    }
    report.warnings.iter().for_each(console::warn);
    if options.stop.requests() > 0 {
        console::warn("interrupted; the picture holds the samples drawn so far");
    }
    console::print(summary(path.or(options.checkpoint.as_deref()).unwrap_or(Path::new("")), &report, started.elapsed()))
}

fn summary(path: &Path, report: &Report, time: Duration) -> String {
    let in_view = 100.0 * (report.samples - report.misses) as f64 / report.samples.max(1) as f64;
    let placed =
        if report.tiles > 1 { format!(" in {} tiles", report.tiles) } else { format!(", {in_view:.1}% in view") };
    let ([width, height], samples) = (report.size, short(report.samples as f64));
    let path = console::tidy(&path.to_string_lossy());
    format!("{path}: {width}x{height}, {samples} samples{placed}, {:.2} s on {}", time.as_secs_f64(), report.device)
}
