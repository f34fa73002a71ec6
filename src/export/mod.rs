//! Pixels and hits to files. Rows arrive in order, so no picture has to fit in memory.

mod atomic;
mod checkpoint;
mod exr;
mod level;
pub mod movie;
mod names;
mod npy;
mod photo;
mod plot;
mod png;
mod shares;
mod sheet;
mod sums;

use std::path::Path;

pub use atomic::PendingFile;
pub use checkpoint::{Checkpoint, Position};
#[cfg(feature = "viewer")]
pub use level::level_copies;
pub use level::{Shape, export_level};
#[cfg(feature = "viewer")]
pub use names::unused_path;
pub use names::{is_same_file, safe_file_name};
pub use photo::PictureFormat;
pub use plot::chart;
pub use shares::Shares;
pub use sheet::{SHEET_PICTURES, write_sheet};

use crate::error::{Error, Result};
use crate::film::Pixel;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FileKind {
    Png,
    Exr,
    Npy,
}

impl FileKind {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "png" => Ok(Self::Png),
            "exr" => Ok(Self::Exr),
            "npy" => Ok(Self::Npy),
            _ => Err(Error::usage(format!(
                "cannot tell what to write to {}; end its name in .png, .exr or .npy",
                path.display()
            ))),
        }
    }
}

#[derive(Clone, Copy, Debug)]
pub struct Layout {
    pub size: [u32; 2],
    pub alpha: bool,
    pub sixteen_bits: bool,
}

/// Whole rows of a picture.
#[derive(Clone, Copy)]
pub enum Rows<'a> {
    Pixels(&'a [Pixel]),
    Hits(&'a [f64]),
}

/// A file being written beside its target.
pub struct PictureFile {
    file: PendingFile,
    encoder: Encoder,
}

enum Encoder {
    Png(png::Encoder),
    Exr(Box<exr::Encoder>),
    Npy,
}

impl PictureFile {
    pub fn create(path: &Path, kind: FileKind, layout: Layout) -> Result<Self> {
        let mut file = PendingFile::create(path)?;
        let encoder = file.write_with(|out| match kind {
            FileKind::Png => png::Encoder::new(out, layout).map(Encoder::Png),
            FileKind::Exr => exr::Encoder::new(out, layout).map(Box::new).map(Encoder::Exr),
            FileKind::Npy => npy::write_header(out, layout.size).map(|()| Encoder::Npy),
        })?;
        Ok(Self { file, encoder })
    }

    /// Comes before [`Self::describe`]. A PNG carries `label`.
    pub fn label(&mut self, label: &str) -> Result<()> {
        let Encoder::Png(_) = self.encoder else { return Ok(()) };
        self.file.write_with(|out| png::write_label(out, label))
    }

    /// Comes before any rows. A PNG carries `scene`.
    pub fn describe(&mut self, scene: &str) -> Result<()> {
        let Encoder::Png(encoder) = &mut self.encoder else { return Ok(()) };
        self.file.write_with(|out| encoder.write_scene(out, scene))
    }

    /// NPY takes hits, and the others pixels. Rows of the other sort are passed over.
    pub fn write(&mut self, rows: Rows) -> Result<()> {
        self.file.write_with(|out| match (&mut self.encoder, rows) {
            (Encoder::Png(encoder), Rows::Pixels(pixels)) => encoder.write(out, pixels),
            (Encoder::Exr(encoder), Rows::Pixels(pixels)) => encoder.write(out, pixels),
            (Encoder::Npy, Rows::Hits(hits)) => npy::write(out, hits),
            _ => Ok(()),
        })
    }

    /// Puts the file in its place.
    pub fn finish(mut self) -> Result<()> {
        self.file.write_with(|out| match self.encoder {
            Encoder::Png(encoder) => encoder.finish(out),
            Encoder::Exr(encoder) => encoder.finish(out),
            Encoder::Npy => Ok(()),
        })?;
        self.file.commit()
    }
}

/// Red, green and blue no longer multiplied by alpha.
#[inline(always)]
pub fn straight([red, green, blue, alpha]: Pixel) -> Pixel {
    let gain = if alpha > 0.0 { 1.0 / alpha } else { 0.0 };
    [red * gain, green * gain, blue * gain, alpha]
}
