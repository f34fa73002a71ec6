//! Numbered PNGs, and the films that are made from them.

mod apng;
mod ffmpeg;
mod frames;
mod gif;

use std::path::{Path, PathBuf};

pub use frames::{FrameLabel, FramePaths, order_frames};

use super::PendingFile;
use crate::error::{Error, Result};
use crate::format::open_picture;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum MovieKind {
    Gif,
    Apng,
    Mp4,
    WebM,
}

/// Frames on disk, in order.
pub struct Footage<'a> {
    pub frames: &'a [PathBuf],
    pub rate: f64,
    /// Is told the share that is done before each frame, and can end the work with an error.
    pub progress: &'a dyn Fn(f64) -> Result<()>,
}

impl MovieKind {
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_string_lossy().to_lowercase().as_str() {
            "gif" => Some(Self::Gif),
            "png" | "apng" => Some(Self::Apng),
            "mp4" => Some(Self::Mp4),
            "webm" => Some(Self::WebM),
            _ => None,
        }
    }

    /// An error if such a film could not be written, so that nobody renders for hours first.
    pub fn check(self, path: &Path, size: [u32; 2], rate: f64) -> Result<()> {
        if u64::from(size[0]) * u64::from(size[1]) > crate::limits::PICTURE_PIXELS {
            return Err(Error::usage("a film's frames are limited to 100 megapixels; write numbered PNGs"));
        }
        match self {
            Self::Gif => gif::check(size, rate)?,
            Self::Apng => {}
            Self::Mp4 | Self::WebM => ffmpeg::check()?,
        }
        PendingFile::create(path).map(drop)
    }

    pub fn write(self, path: &Path, footage: &Footage) -> Result<()> {
        let mut file = PendingFile::create(path)?;
        match self {
            Self::Gif => gif::write(&mut file, footage),
            Self::Apng => apng::write(&mut file, footage),
            Self::Mp4 | Self::WebM => ffmpeg::write(&mut file, footage, self == Self::WebM),
        }?;
        file.commit()
    }
}

impl Footage<'_> {
    fn first(&self) -> Result<image::DynamicImage> {
        open_picture(self.frames.first().ok_or_else(|| Error::usage("a film needs a frame"))?)
    }

    /// An error for a frame of another size than `first`.
    fn each(&self, first: &image::DynamicImage) -> impl Iterator<Item = Result<image::DynamicImage>> {
        self.frames.iter().enumerate().map(|(index, path)| {
            (self.progress)(index as f64 / self.frames.len() as f64)?;
            let frame = open_picture(path)?;
            let fits = (frame.width(), frame.height()) == (first.width(), first.height());
            fits.then_some(frame).ok_or_else(|| Error::input("this frame has another size").in_file(path.display()))
        })
    }
}
