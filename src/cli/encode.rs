//! `fernlight encode`.

use std::io::Write;
use std::path::PathBuf;

use super::engine_args::Threads;
use super::progress::{Bar, stop_on_interrupt};
use super::source::refuse_to_overwrite;
use super::{console, values};
use crate::codec::encode;
use crate::error::{Error, Result};
use crate::export::PendingFile;
use crate::format::open_picture;
use crate::stop::Stop;

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight encode photo.jpg --bpp 0.5 --output photo.pifs")]
pub struct Encode {
    /// A picture in PNG, JPEG, WebP, TIFF or another common format
    image: PathBuf,
    /// Bits for each pixel that the whole file may take; 0.25 to 1 suits photographs
    #[arg(long, value_name = "B", value_parser = bits_per_pixel, allow_negative_numbers = true)]
    bpp: f64,
    /// The file to write, by custom ending in .pifs
    #[arg(long, short, value_name = "FILE")]
    output: PathBuf,
    #[command(flatten)]
    threads: Threads,
}

fn bits_per_pixel(text: &str) -> Result<f64, String> {
    let bpp = values::number(text).ok().filter(|&bpp| bpp > 0.0 && bpp.is_finite());
    bpp.ok_or("expected a number above 0, such as 0.5".into())
}

impl Encode {
    pub fn run(&self) -> Result<()> {
        refuse_to_overwrite(&self.image, &self.output)?;
        if image::ImageFormat::from_path(&self.output).is_ok() {
            return Err(Error::usage(format!(
                "{} would not be such a picture; end its name in .pifs",
                self.output.display()
            )));
        }
        let (engine, picture) = (self.threads.engine()?, open_picture(&self.image)?);
        let (width, height) = (picture.width(), picture.height());
        let (stop, bar) = (Stop::default(), Bar::new());
        stop_on_interrupt(&stop);
        let mut file = PendingFile::create(&self.output)?;
        let report = |done: f64| {
            bar.show(done, "encoding");
            if stop.requests() == 0 { Ok(()) } else { Err(Error::stopped("interrupted; nothing was written")) }
        };
        let encoded = engine.pool.install(|| encode(picture, self.bpp, engine.vectors.level, &report));
        bar.clear();
        let bytes = encoded.map_err(|error| error.in_file(self.image.display()))?;
        file.write_with(|out| out.write_all(&bytes))?;
        file.commit()?;
        let bpp = 8.0 * bytes.len() as f64 / (f64::from(width) * f64::from(height));
        let name = console::tidy(&self.output.to_string_lossy());
        console::print(format_args!("{name}: {width}x{height} in {} bytes, {bpp:.4} bits a pixel", bytes.len()))
    }
}
