//! `fernlight animate`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::engine_args::EngineArgs;
use super::progress::{Bar, stop_on_interrupt};
use super::scene_args::{AmountArgs, LookArgs, ViewArgs};
use super::source::{Sources, as_file, names_a_folder, refuse_to_overwrite};
use super::{console, values};
use crate::animate::{Ease, Kind, Motion, Reel, Timing, zoom_needs_address};
use crate::error::{Error, Result};
use crate::export::FileKind;
use crate::export::movie::{Footage, FrameLabel, FramePaths, MovieKind};
use crate::job::{Engine, Options};
use crate::scene::{Center, Scene};
use crate::shard::Shard;
use crate::stop::Stop;

const FRAMES_A_LEG: u32 = 100;
const MOST_FRAMES: u32 = 10_000_000;
const EXAMPLES: &str = "\
Examples:
  fernlight animate embers --size 480x480 --output loop.gif
  fernlight animate fern dragon sierpinski --loop --blur 0.5 --output morph.mp4
  fernlight animate tetrahedron --motion orbit --output 'frames/{n}.png'
  fernlight animate sierpinski --motion zoom --coloring density --output zoom.apng";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Animate {
    #[command(flatten)]
    sources: Sources,
    /// A .gif, .apng, .mp4 or .webm file; or for numbered PNGs a folder, or a name with {n} in it
    #[arg(long, short, value_name = "PATH", visible_alias = "export")]
    output: PathBuf,
    /// Turn the maps, morph through the scenes, orbit, or zoom without end [default: morph for several scenes, else turn]
    #[arg(long, value_parser = values::choice(&Kind::NAMES))]
    motion: Option<Kind>,
    /// Frames in all [default: 100 for a loop, or from one scene to the next]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..=i64::from(MOST_FRAMES)))]
    frames: Option<u32>,
    /// Frames a second
    #[arg(long, value_name = "F", default_value = "25", value_parser = values::frame_rate)]
    fps: f64,
    /// Morph back to the first scene at the end
    #[arg(long = "loop")]
    loops: bool,
    /// How the pace changes [default: smooth for a morph, else linear]
    #[arg(long, value_parser = values::choice(&Ease::NAMES))]
    ease: Option<Ease>,
    /// Motion blur: the share of a frame's time that the shutter is open, from 0 to 1
    #[arg(long, value_name = "SHARE", default_value = "0", value_parser = values::share)]
    blur: f64,
    /// Render only this numbered frame, from 1. In a loop it may lie past the last
    #[arg(long, value_name = "K", conflicts_with = "shard", value_parser = clap::value_parser!(u32).range(1..))]
    frame: Option<u32>,
    /// Render only share I of N of the frames, from 1; `merge` makes a film of them all
    #[arg(long, value_name = "I/N")]
    shard: Option<Shard>,
    /// Keep the folder of frames that a film is made from
    #[arg(long)]
    keep_frames: bool,
    /// Seeds the walkers, alike in every frame [default: 0]
    #[arg(long, value_name = "N")]
    seed: Option<u64>,
    #[command(flatten)]
    amount: AmountArgs,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    look: LookArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Animate {
    pub fn run(&self) -> Result<()> {
        let (started, options) = (Instant::now(), self.engine.options());
        let mut inputs = self.sources.scenes.iter().filter_map(|name| as_file(name));
        inputs.try_for_each(|input| refuse_to_overwrite(input, &self.output))?;
        let (motion, job) = self.motion()?;
        let frames = self.frames.unwrap_or((FRAMES_A_LEG * motion.legs() as u32).min(MOST_FRAMES));
        let (paths, movie) = self.destination(frames)?;
        let (shard, label) = (self.shard.unwrap_or_default(), FrameLabel::new(&job, frames, self.fps));
        if self.frame.is_some_and(|frame| frame > frames) && !motion.loops {
            return Err(Error::usage(format!("this morph ends at frame {frames}")));
        }
        let mut reel = Reel::new(motion, Timing { frames, shutter: self.blur });
        let film = movie.filter(|_| shard.is_whole());
        film.map_or(Ok(()), |kind| kind.check(&self.output, reel.size(), self.fps))?;

        let wanted: Vec<u32> = match self.frame {
            Some(frame) => vec![frame],
            None => (1..=frames).filter(|&frame| shard.owns(u64::from(frame) - 1)).collect(),
        };
        let is_done =
            |frame: u32| FrameLabel::read(&paths.path(frame)).is_some_and(|own| own.matches(label.of_frame(frame)));
        let missing: Vec<u32> = wanted.iter().copied().filter(|&frame| !is_done(frame)).collect();
        stop_on_interrupt(&options.stop);
        let bar = Bar::new();
        let rendered = render(&mut reel, &missing, &paths, label, &options, &bar);
        bar.clear();
        rendered?;

        let mut place = match &wanted[..] {
            [] => self.output.display().to_string(),
            [only] => paths.path(*only).display().to_string(),
            [first, ..] => format!("{} and on", paths.path(*first).display()),
        };
        if movie.is_none() && self.frame.is_none() && paths.path(frames + 1).exists() {
            console::warn(format_args!("frames of a longer animation stay, from {}", paths.path(frames + 1).display()));
        }
        if let Some(kind) = film {
            let files: Vec<PathBuf> = wanted.iter().map(|&frame| paths.path(frame)).collect();
            write_film(kind, &self.output, &files, self.fps, &options.stop)?;
            if !self.keep_frames {
                // Only our own frames go, and the folder only if that leaves it empty.
                files.iter().for_each(|file| _ = std::fs::remove_file(file));
                let _ = std::fs::remove_dir(self.work_folder());
            }
            place = self.output.display().to_string();
        }
        let (skipped, [width, height]) = (wanted.len() - missing.len(), reel.size());
        console::print(format_args!(
            "{}: {} of {width}x{height}, {} rendered, {skipped} skipped as finished, {:.2} s",
            console::tidy(&place),
            console::counted(wanted.len() as u64, "frame"),
            missing.len(),
            started.elapsed().as_secs_f64()
        ))
    }

    /// The motion, and a text that differs whenever its frames would.
    fn motion(&self) -> Result<(Motion, String)> {
        let adjust = |(scene, time): (Scene, f64)| {
            let scene = self.amount.apply(self.look.apply(self.view.apply(scene)?)?)?;
            let seed = self.seed.unwrap_or(scene.image.seed);
            Ok((scene.with_seed(seed), time))
        };
        let may_morph = self.motion.is_none_or(|kind| kind == Kind::Morph);
        let keyframes = self.sources.load(may_morph)?.into_iter().map(adjust).collect::<Result<Vec<_>>>()?;
        let kind = self.motion.unwrap_or(if keyframes.len() > 1 { Kind::Morph } else { Kind::Turn });
        if kind == Kind::Zoom && matches!(self.view.center, Some(Center::Point(_))) {
            return Err(zoom_needs_address());
        }
        let ease = self.ease.unwrap_or(if kind == Kind::Morph { Ease::Smooth } else { Ease::Linear });
        let motion = match &keyframes[..] {
            [(scene, _)] => Motion::looping(kind, scene, ease),
            _ if kind == Kind::Morph => Motion::morphing(&keyframes, ease, self.loops),
            _ => Err(Error::usage("only a morph takes several scenes")),
        }?;
        let scenes: String = keyframes.iter().map(|(scene, time)| format!("{time}\n{}", scene.to_toml())).collect();
        let job = format!("{kind:?} {ease:?} {} {}\n{scenes}", motion.loops, self.blur);
        Ok((motion, job))
    }

    fn work_folder(&self) -> PathBuf {
        self.output.with_added_extension("frames")
    }

    fn destination(&self, frames: u32) -> Result<(FramePaths, Option<MovieKind>)> {
        match (FramePaths::of_pattern(&self.output, frames), MovieKind::of(&self.output)) {
            (Some(paths), _) if FileKind::of(&self.output).ok() == Some(FileKind::Png) => Ok((paths, None)),
            (None, _) if names_a_folder(&self.output) => Ok((FramePaths::in_folder(&self.output, frames)?, None)),
            (None, Some(_)) if self.frame.is_some() => {
                Err(Error::usage("--frame needs a folder, or a name with {n} in it"))
            }
            (None, Some(kind)) => Ok((FramePaths::in_folder(&self.work_folder(), frames)?, Some(kind))),
            _ => Err(Error::usage(format!(
                "cannot tell what to write to {}; name a .gif, .apng, .mp4 or .webm file, a folder, or a .png with {{n}} in it",
                self.output.display()
            ))),
        }
    }
}

fn render(
    reel: &mut Reel,
    frames: &[u32],
    paths: &FramePaths,
    label: FrameLabel,
    options: &Options,
    bar: &Bar,
) -> Result<()> {
    let Some(engine) = frames.first().map(|_| Engine::new(options)).transpose()? else { return Ok(()) };
    let mut has_warned = false;
    for (index, &frame) in frames.iter().enumerate() {
        let (path, shown, count) = (paths.path(frame), bar.clone(), frames.len() as f64);
        let folder = path.parent().unwrap_or(Path::new(""));
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("make", folder, cause))?;
        let options =
            options.clone().on_progress(move |progress| shown.show((index as f64 + progress.done) / count, ""));
        let mut shot =
            reel.shot(frame - 1, &engine, &options).map_err(|error| error.about(format_args!("frame {frame}")))?;
        shot.label = Some(label.of_frame(frame).text());
        let (file, report) = shot.prepare_file(&engine, &path, &options)?;
        if options.stop.requests() > 0 {
            return Err(Error::stopped(format!("interrupted at frame {frame}; the same command goes on from there")));
        }
        file.finish()?;
        if !has_warned {
            report.warnings.iter().for_each(|warning| console::warn(format_args!("frame {frame}: {warning}")));
            has_warned = !report.warnings.is_empty();
        }
    }
    Ok(())
}

pub fn write_film(kind: MovieKind, path: &Path, frames: &[PathBuf], rate: f64, stop: &Stop) -> Result<()> {
    let bar = Bar::new();
    let progress = |done: f64| {
        bar.show(done, "encoding");
        if stop.requests() == 0 { Ok(()) } else { Err(Error::stopped("interrupted; the frames are kept")) }
    };
    let written = kind.write(path, &Footage { frames, rate, progress: &progress });
    bar.clear();
    written
}
