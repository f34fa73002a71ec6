//! `fernlight merge`.

use std::path::PathBuf;

use super::engine_args::EngineArgs;
use super::progress::stop_on_interrupt;
use super::scene_args::LookArgs;
use super::{animate, console, draw, values};
use crate::breed::merge_tables;
use crate::error::{Error, Result};
use crate::export::Shares;
use crate::export::movie::{MovieKind, order_frames};
use crate::job::{Backend, Engine, Options, Shot};

const EXAMPLES: &str = "\
Examples:
  fernlight merge share-*.checkpoint --export fern.png
  fernlight merge frames/*.png --export loop.mp4
  fernlight merge data/parameters-*.csv --export data/parameters.csv";

#[derive(clap::Args)]
#[command(after_help = EXAMPLES)]
pub struct Merge {
    /// The checkpoints of a still, the frames of an animation, or the tables of a batch
    #[arg(required = true, value_name = "FILE")]
    files: Vec<PathBuf>,
    /// The picture, the film or the table
    #[arg(long, short = 'o', value_name = "OUT", visible_alias = "output")]
    export: PathBuf,
    /// Bits for each channel of a PNG
    #[arg(long, value_name = "BITS", default_value = "8", value_parser = values::choice(&values::DEPTHS))]
    depth: u32,
    /// A film's frames a second [default: what they were rendered for]
    #[arg(long, value_name = "F", value_parser = values::frame_rate)]
    fps: Option<f64>,
    #[command(flatten)]
    look: LookArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Merge {
    pub fn run(&self) -> Result<()> {
        let options = Options { sixteen_bits: self.depth == 16, ..self.engine.options() };
        self.files.iter().try_for_each(|file| super::source::refuse_to_overwrite(file, &self.export))?;
        stop_on_interrupt(&options.stop);
        let mut start = [0; 8];
        let _ =
            std::fs::File::open(&self.files[0]).and_then(|mut file| std::io::Read::read_exact(&mut file, &mut start));
        let name = console::tidy(&self.export.to_string_lossy());
        let is_film = &start == crate::format::png::SIGNATURE;
        let is_table = self.export.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("csv"));
        if (is_film || is_table) && (options.sixteen_bits || self.look != LookArgs::default()) {
            return Err(Error::usage("only checkpoints can be given a new look or depth as they are merged"));
        }
        if is_film {
            let unknown = || Error::usage("frames make a .gif, .apng, .mp4 or .webm file");
            let (kind, (frames, label)) =
                (MovieKind::of(&self.export).ok_or_else(unknown)?, order_frames(&self.files)?);
            animate::write_film(kind, &self.export, &frames, self.fps.unwrap_or(label.fps), &options.stop)?;
            console::print(format_args!("{name}: {}", console::counted(frames.len() as u64, "frame")))
        } else if is_table {
            console::print(format_args!(
                "{name}: {}",
                console::counted(merge_tables(&self.files, &self.export, &console::warn)?, "picture")
            ))
        } else {
            self.merge_still(&options)
        }
    }

    fn merge_still(&self, options: &Options) -> Result<()> {
        let shares = Shares::open(&self.files)?;
        // The two paths round differently as they develop, so the bytes of one process need the path that drew.
        let own = if shares.were_drawn_on_gpu() { Backend::Gpu } else { Backend::Cpu };
        let engine = match options.backend {
            Backend::Auto => Engine::new(&options.clone().backend(own)).or_else(|_| Engine::new(options)),
            _ => Engine::new(options),
        }?;
        let shot = Shot::for_file(&self.look.apply(shares.scene()?)?, &self.export)?;
        draw::export(&engine, &Shot { shares: Some(shares), ..shot }, Some(&self.export), options)
    }
}
