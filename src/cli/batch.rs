//! `--entry all`: one output for each of a file's entries.

use std::collections::HashSet;
use std::ops::Range;
use std::path::{Path, PathBuf};

use super::console;
use super::source::Source;
use crate::error::{Error, ErrorKind, Result};
use crate::export::safe_file_name;
use crate::format::SceneFile;
use crate::shard::Shard;

pub fn is_pattern(path: &Path) -> bool {
    ["{name}", "{n}"].iter().any(|mark| path.to_string_lossy().contains(mark))
}

/// Calls `work` for the chosen entry, or for all that `shard` owns, with `pattern` filled in.
pub fn for_each_entry(
    source: &Source,
    file: &SceneFile,
    pattern: &Path,
    shard: Shard,
    mut work: impl FnMut(usize, &Path) -> Result<bool>,
) -> Result<()> {
    let names: Vec<&str> = file.names().collect();
    let mut taken = HashSet::new();
    let mut path_of = |index: usize| {
        let filled = |name: &str| {
            PathBuf::from(pattern.to_string_lossy().replace("{n}", &(index + 1).to_string()).replace("{name}", name))
        };
        let name = safe_file_name(names[index]);
        // Entries of one name, or of names that differ only in case, must not overwrite each other.
        let numbered = (index + 1..).map(|number| filled(&format!("{name}-{number}")));
        let free = [filled(&name)]
            .into_iter()
            .chain(numbered)
            .find(|path| taken.insert(path.to_string_lossy().to_lowercase()));
        free.filter(|_| is_pattern(pattern)).unwrap_or(pattern.into())
    };
    let mut work = |index: usize, path: &Path| {
        if let Some(folder) = path.parent().filter(|_| pattern.parent().is_some_and(is_pattern)) {
            std::fs::create_dir_all(folder).map_err(|cause| Error::io("make", folder, cause))?;
        }
        work(index, path)
    };
    if !source.wants_all() || names.len() == 1 {
        let index = if source.wants_all() { 0 } else { source.index(file)? };
        return if shard.owns(0) { work(index, &path_of(index)).map(drop) } else { Ok(()) };
    }
    if !is_pattern(pattern) {
        return Err(Error::usage(
            "with --entry all, put {name} or {n} in the output's name, so that each entry gets a file",
        ));
    }
    try_each(0..names.len(), |index| {
        // Every shard names every entry, so that all agree on who gets a name that two entries have.
        let path = path_of(index);
        if !shard.owns(index as u64) {
            return Ok(true);
        }
        work(index, &path)
    })
}

/// Calls `work` until it returns false. An entry that is refused is reported, and does not stop the others.
pub fn try_each(entries: Range<usize>, mut work: impl FnMut(usize) -> Result<bool>) -> Result<()> {
    let mut failures = 0;
    for index in entries.clone() {
        match work(index) {
            Ok(true) => {}
            Ok(false) => break,
            Err(error) if error.kind() != ErrorKind::Input => return Err(error),
            Err(error) => {
                console::error(&error.about(format_args!("number {}", index + 1)));
                failures += 1;
            }
        }
    }
    if failures == 0 {
        Ok(())
    } else {
        Err(Error::input(format!("{failures} of {} entries were refused", entries.len())))
    }
}
