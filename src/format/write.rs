//! The formats that a scene can be written in.

use std::path::Path;

use super::{flame, ifs, table, toml};
use crate::error::{Error, Result};
use crate::scene::Scene;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum TextFormat {
    Toml,
    Flame,
    Ifs,
    Csv,
}

impl TextFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "toml" => Ok(Self::Toml),
            "flame" | "flam3" => Ok(Self::Flame),
            "ifs" => Ok(Self::Ifs),
            "csv" => Ok(Self::Csv),
            _ => Err(Error::usage(format!(
                "cannot tell what to write to {}; end its name in .toml, .flame, .ifs or .csv",
                path.display()
            ))),
        }
    }

    /// The text, and the things in the scene that it cannot hold. An error if that would change the attractor.
    pub fn write(self, scene: &Scene) -> Result<(String, Vec<&'static str>)> {
        match self {
            Self::Toml => Ok((toml::write(scene), Vec::new())),
            Self::Flame => flame::write(scene),
            Self::Ifs => ifs::write(scene),
            Self::Csv => table::write(scene),
        }
    }

    pub fn holds_many(self) -> bool {
        matches!(self, Self::Flame | Self::Ifs)
    }

    /// One file of several entries' texts.
    pub fn join(self, texts: &[String]) -> String {
        if self == Self::Flame { format!("<flames>\n{}</flames>\n", texts.concat()) } else { texts.join("\n") }
    }
}
