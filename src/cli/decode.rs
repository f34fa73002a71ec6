//! `fernlight decode`.

use std::path::{Path, PathBuf};

use super::console;
use super::engine_args::Threads;
use super::source::refuse_to_overwrite;
use crate::codec::{Compressed, Start};
use crate::error::{Error, Result};
use crate::export::PictureFormat;
use crate::format::open_picture;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight decode photo.pifs --scale 2 --output photo.png")]
pub struct Decode {
    /// A file that `fernlight encode` wrote
    file: PathBuf,
    /// A .png, .webp, .tif, .bmp, .jpg, .pgm or .ppm file
    #[arg(long, short, value_name = "IMAGE")]
    output: PathBuf,
    /// Draw the attractor this many times as wide and as tall: a whole number
    #[arg(long, value_name = "K", default_value_t = 1)]
    scale: u32,
    /// What iteration begins with: a grey level from 0 to 255, or any picture
    #[arg(long, value_name = "LEVEL|IMAGE", default_value = "128")]
    start: PathBuf,
    /// The most iterations to make; they also end once the picture no longer changes, or at 48
    #[arg(long, value_name = "N")]
    iterations: Option<usize>,
    /// Also write the start and every iteration, numbered from 00 in place of {n}, as in step-{n}.png
    #[arg(long, value_name = "PATTERN")]
    each_iteration: Option<String>,
    #[command(flatten)]
    threads: Threads,
}

impl Decode {
    pub fn run(&self) -> Result<()> {
        let format = PictureFormat::of(&self.output)?;
        let guard =
            |output: &Path| refuse_to_overwrite(&self.file, output).and(refuse_to_overwrite(&self.start, output));
        guard(&self.output)?;
        let series = self.series()?;
        self.threads.engine()?.pool.install(|| {
            let compressed = Compressed::open(&self.file)?;
            let (scale, start) = (compressed.scale(self.scale)?, self.start()?);
            let (picture, iterations) = compressed.draw(scale, &start, self.iterations);
            let (width, height, losses) = (picture.width(), picture.height(), format.losses(&picture));
            if !losses.is_empty() {
                console::warn(format_args!("{} leaves out: {}", self.output.display(), losses.join("; ")));
            }
            if let Some((pattern, format)) = series {
                // Each is drawn from the start again, since only the tiles being drawn are ever held at full precision.
                for step in 0..=iterations {
                    let path = PathBuf::from(pattern.replace("{n}", &format!("{step:02}")));
                    guard(&path)?;
                    format.save(compressed.draw(scale, &start, Some(step)).0, &path)?;
                }
            }
            format.save(picture, &self.output)?;
            let (name, iterations) =
                (console::tidy(&self.output.to_string_lossy()), console::counted(iterations as u64, "iteration"));
            console::print(format_args!("{name}: {width}x{height} after {iterations}"))
        })
    }

    fn series(&self) -> Result<Option<(&str, PictureFormat)>> {
        let Some(pattern) = &self.each_iteration else { return Ok(None) };
        if !pattern.contains("{n}") {
            return Err(Error::usage("put {n} in the name after --each-iteration, so that each iteration gets a file"));
        }
        Ok(Some((pattern, PictureFormat::of(Path::new(pattern))?)))
    }

    fn start(&self) -> Result<Start> {
        match self.start.to_str().and_then(|text| text.parse::<f64>().ok()) {
            Some(level @ 0.0..=255.0) => Ok(Start::grey(level.round() as u8)),
            Some(level) => Err(Error::usage(format!("--start takes a grey level from 0 to 255, not {level}"))),
            None => open_picture(&self.start).map(Start::picture),
        }
    }
}
