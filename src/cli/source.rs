//! From the name that a user gives to a scene: a preset, or an entry of a file.

use std::path::{Path, PathBuf};

use super::console;
use crate::error::{Error, Result};
use crate::format::{SceneFile, is_preset};
use crate::scene::Scene;

#[derive(clap::Args)]
pub struct Source {
    /// A preset's name, a file, or - for standard input
    #[arg(default_value = "fern")]
    pub scene: PathBuf,
    /// One of a file's entries, counted from 1, or all [default: the first]
    #[arg(long, value_name = "NAME|NUMBER")]
    pub entry: Option<String>,
    /// Draw a flame without the variations that fernlight lacks, rather than refuse it
    #[arg(long)]
    pub skip_unknown: bool,
}

/// A preset's name wins over a file's, so that a script means the same in every folder. `./fern` names the file.
pub fn open(name: &Path) -> Result<SceneFile> {
    let text = name.to_string_lossy();
    let like_a_path = text == "-" || text.contains(['.', '/', '\\']) || name.exists();
    if is_preset(&text) || !like_a_path {
        return SceneFile::of_preset(&text);
    }
    SceneFile::open(name)
}

impl Source {
    pub fn file(&self) -> Result<SceneFile> {
        Ok(open(&self.scene)?.skip_unknown(self.skip_unknown))
    }

    pub fn wants_all(&self) -> bool {
        self.entry.as_deref() == Some("all")
    }

    pub fn index(&self, file: &SceneFile) -> Result<usize> {
        self.entry.as_deref().map_or(Ok(0), |entry| file.find(entry))
    }

    pub fn load(&self) -> Result<Scene> {
        let file = self.file()?;
        load_entry(&file, self.index(&file)?)
    }

    /// Lays `error` at this scene's door, if it is about a scene.
    pub fn blame(&self, error: Error) -> Error {
        error.in_file(self.scene.display())
    }
}

pub fn load_entry(file: &SceneFile, index: usize) -> Result<Scene> {
    let (scene, warnings) = file.scene(index)?;
    warnings.iter().for_each(console::warn);
    Ok(scene)
}
