//! Where numbered frames go, and the label by which each is known again.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use crate::error::{Error, Result};
use crate::export::png::read_label;
use crate::shard::require_each_once;

const VERSION: u32 = 1;

/// Stored in a frame's PNG as JSON.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct FrameLabel {
    version: u32,
    /// A checksum of everything that shapes the animation's pictures.
    job: u32,
    /// From 1.
    pub frame: u32,
    pub frames: u32,
    pub fps: f64,
}

impl FrameLabel {
    /// The label of the first frame. `job` describes the animation in full.
    pub fn new(job: &str, frames: u32, fps: f64) -> Self {
        Self { version: VERSION, job: crc32fast::hash(job.as_bytes()), frame: 1, frames, fps }
    }

    pub fn of_frame(self, frame: u32) -> Self {
        Self { frame, ..self }
    }

    /// `None` unless `path` is a whole frame.
    pub fn read(path: &Path) -> Option<Self> {
        serde_json::from_str(&read_label(path)?).ok()
    }

    /// Whether both show the same picture. The rate only matters to a film.
    pub fn matches(self, other: Self) -> bool {
        Self { fps: other.fps, ..self } == other
    }

    pub fn text(self) -> String {
        serde_json::to_string(&self).unwrap_or_default()
    }
}

/// The text before and after a frame's number, and the least digits of that.
pub struct FramePaths {
    before: String,
    after: String,
    digits: usize,
}

impl FramePaths {
    /// `None` unless `pattern` has `{n}`, `%d` or the like of `%04d` in it.
    pub fn of_pattern(pattern: &Path, frames: u32) -> Option<Self> {
        let text = pattern.to_str()?;
        let printf = || {
            let (before, rest) = text.rsplit_once('%')?;
            let (width, after) = rest.split_once('d').filter(|(_, after)| !after.starts_with(char::is_alphabetic))?;
            Some((before, after, if width.is_empty() { 1 } else { width.parse::<u8>().ok()?.into() }))
        };
        let own = text.split_once("{n}").map(|(before, after)| (before, after, Self::digits(frames)));
        own.or_else(printf).map(|(before, after, digits)| Self { before: before.into(), after: after.into(), digits })
    }

    pub fn in_folder(folder: &Path, frames: u32) -> Result<Self> {
        let before = folder.join("frame-").into_os_string().into_string();
        let before = before.map_err(|_| Error::usage("the name of a folder of frames must be Unicode"))?;
        Ok(Self { before, after: ".png".into(), digits: Self::digits(frames) })
    }

    fn digits(frames: u32) -> usize {
        frames.to_string().len().max(4)
    }

    /// `frame` counts from 1.
    pub fn path(&self, frame: u32) -> PathBuf {
        format!("{}{frame:0digits$}{}", self.before, self.after, digits = self.digits).into()
    }
}

/// `paths` in the order of their frames, and the first one's label. An error unless they are one whole animation.
pub fn order_frames(paths: &[PathBuf]) -> Result<(Vec<PathBuf>, FrameLabel)> {
    let mut frames: Vec<(FrameLabel, &PathBuf)> = Vec::new();
    for path in paths {
        let refuse = |cause: String| Error::input(cause).in_file(path.display());
        let label = FrameLabel::read(path)
            .ok_or_else(|| refuse("this is not a whole frame from `fernlight animate`".into()))?;
        if label.version > VERSION {
            return Err(refuse("this frame was written by a later fernlight".into()));
        }
        if let Some((_, first)) = frames.first().filter(|(first, _)| !first.of_frame(label.frame).matches(label)) {
            return Err(refuse(format!("this frame belongs to another job than {}", first.display())));
        }
        frames.push((label, path));
    }
    let &(label, _) = frames.first().ok_or_else(|| Error::usage("there is nothing to merge"))?;
    let found = frames.iter().map(|(label, path)| (label.frame.into(), path.display().to_string()));
    require_each_once("frame", label.frames.into(), found)?;
    frames.sort_by_key(|(label, _)| label.frame);
    Ok((frames.into_iter().take(label.frames as usize).map(|(_, path)| path.clone()).collect(), label))
}
