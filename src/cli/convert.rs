//! `fernlight convert`.

use std::path::{Path, PathBuf};

use super::console;
use super::scene_args::{LookArgs, ViewArgs};
use super::source::{Source, load_entry};
use crate::error::{ErrorKind, Result};
use crate::export::PendingFile;
use crate::format::TextFormat;
use crate::job::scene_text;
use crate::scene::Scene;
use crate::shard::Shard;

#[derive(clap::Args)]
#[command(mut_arg("scene", |argument| argument.required(true).default_value(None).value_name("IN").index(1)))]
#[command(after_help = "Example:\n  fernlight convert pack.flame '{name}.toml' --entry all")]
pub struct Convert {
    #[command(flatten)]
    source: Source,
    /// A .toml, .flame, .ifs or .csv file. With --entry all, {name} or {n} in it gives each entry a file
    #[arg(value_name = "OUT", index = 2)]
    output: PathBuf,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    look: LookArgs,
}

impl Convert {
    pub fn run(&self) -> Result<()> {
        let (format, file) = (TextFormat::of(&self.output)?, self.source.file()?);
        let guard = |path: &Path| self.source.refuse_to_overwrite(path);
        guard(&self.output)?;
        let text_of = |index: usize| {
            let scene = self.look.apply(self.view.apply(load_entry(&file, index)?)?)?;
            text_of(&scene, format, &self.output).map_err(|error| self.source.blame(error))
        };
        if self.source.wants_all() && format.holds_many() && !super::batch::is_pattern(&self.output) {
            let mut texts = Vec::new();
            let all = super::batch::try_each(0..file.names().len(), |index| {
                text_of(index).map(|text| texts.push(text)).map(|()| true)
            });
            // What could be converted is kept, though some entry was refused.
            if !texts.is_empty() && all.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Input) {
                PendingFile::write_whole(&self.output, format.join(&texts).as_bytes())?;
            }
            return all;
        }
        super::batch::for_each_entry(&self.source, &file, &self.output, Shard::WHOLE, |index, path| {
            guard(path)?;
            PendingFile::write_whole(path, text_of(index)?.as_bytes()).map(|()| true)
        })
    }
}

/// Warns of what the file at `path` will not hold.
pub fn text_of(scene: &Scene, format: TextFormat, path: &Path) -> Result<String> {
    let (text, losses) = scene_text(scene, format)?;
    if !losses.is_empty() {
        console::warn(format_args!("{} leaves out: {}", path.display(), losses.join("; ")));
    }
    Ok(text)
}
