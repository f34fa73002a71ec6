//! From the name that a user gives to a scene: a preset, or an entry of a file.

use std::path::{Path, PathBuf};

use super::console;
use crate::error::{Error, Result};
use crate::export::is_same_file;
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

#[derive(clap::Args)]
pub struct Sources {
    /// Presets or files. A file that is named alone gives all of its entries
    #[arg(required = true, value_name = "SCENE")]
    pub scenes: Vec<PathBuf>,
    /// Entries, counted from 1: several of one file, or one for each scene in turn
    #[arg(long, value_name = "NAME|NUMBER")]
    entry: Vec<String>,
    /// Draw a flame without the variations that fernlight lacks, rather than refuse it
    #[arg(long)]
    skip_unknown: bool,
}

impl Sources {
    /// The scenes with their times, which are a flame file's own if those rise, and else 0, 1, 2 and so on. A lone file
    /// with no entry named gives `all` of them, or its first.
    pub fn load(&self, all: bool) -> Result<Vec<(Scene, f64)>> {
        let is_lone = self.scenes.len() == 1;
        if !is_lone && self.entry.len() > self.scenes.len() {
            return Err(Error::usage("there are more of --entry than there are scenes"));
        }
        let mut found = Vec::new();
        for (place, name) in self.scenes.iter().enumerate() {
            let file = open(name)?.skip_unknown(self.skip_unknown);
            let wanted = if is_lone { &self.entry[..] } else { self.entry.get(place..=place).unwrap_or_default() };
            let indices: Vec<usize> = match wanted {
                [] if !(is_lone && all) => vec![0],
                [] => (0..file.names().len()).collect(),
                [word] if word == "all" => (0..file.names().len()).collect(),
                _ => wanted.iter().map(|entry| file.find(entry)).collect::<Result<_>>()?,
            };
            for index in indices {
                found.push((load_entry(&file, index)?, file.time(index).filter(|time| is_lone && time.is_finite())));
            }
        }
        let rises = found.windows(2).all(|pair| pair[0].1.zip(pair[1].1).is_some_and(|(early, late)| early < late));
        Ok(found
            .into_iter()
            .zip(0u32..)
            .map(|((scene, time), place)| (scene, time.filter(|_| rises).unwrap_or(place.into())))
            .collect())
    }
}

/// A preset's name wins over a file's, so that a script means the same in every folder. `./fern` names the file.
pub fn as_file(name: &Path) -> Option<&Path> {
    let text = name.to_string_lossy();
    let like_a_path = text == "-" || text.contains(['.', '/', '\\']) || name.exists();
    (like_a_path && !is_preset(&text)).then_some(name)
}

pub fn open(name: &Path) -> Result<SceneFile> {
    as_file(name).map_or_else(|| SceneFile::of_preset(&name.to_string_lossy()), SceneFile::open_or_read_input)
}

impl Source {
    pub fn file(&self) -> Result<SceneFile> {
        Ok(open(&self.scene)?.skip_unknown(self.skip_unknown))
    }

    pub fn wants_all(&self) -> bool {
        self.entry.as_deref() == Some("all")
    }

    pub fn index(&self, file: &SceneFile) -> Result<usize> {
        let Some(entry) = self.entry.as_deref() else { return Ok(0) };
        let one_only = || Error::usage("this call takes one entry; give --entry a name or a number");
        file.find(entry).map_err(|error| if self.wants_all() { one_only() } else { error })
    }

    pub fn load(&self) -> Result<Scene> {
        let file = self.file()?;
        load_entry(&file, self.index(&file)?)
    }

    /// The chosen entry, or every one.
    pub fn load_each(&self) -> Result<Vec<Scene>> {
        let file = self.file()?;
        let indices =
            if self.wants_all() { 0..file.names().len() } else { self.index(&file).map(|index| index..index + 1)? };
        indices.map(|index| load_entry(&file, index)).collect()
    }

    pub fn refuse_to_overwrite(&self, output: &Path) -> Result<()> {
        as_file(&self.scene).map_or(Ok(()), |input| refuse_to_overwrite(input, output))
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

pub fn names_a_folder(path: &Path) -> bool {
    path.is_dir() || path.extension().is_none() || path.to_string_lossy().ends_with(std::path::is_separator)
}

pub fn refuse_to_overwrite(input: &Path, output: &Path) -> Result<()> {
    if input.exists() && is_same_file(input, output) {
        return Err(Error::usage(format!("{} is the input too; give the output another name", output.display())));
    }
    Ok(())
}
