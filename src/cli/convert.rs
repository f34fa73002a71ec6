//! `fernlight convert`.

use std::path::PathBuf;

use super::console;
use super::scene_args::{LookArgs, ViewArgs};
use super::source::{Source, load_entry};
use crate::error::{Error, Result};
use crate::export::PendingFile;
use crate::format::TextFormat;
use crate::job::as_flame;

#[derive(clap::Args)]
#[command(mut_arg("scene", |argument| argument.required(true).default_value(None).value_name("IN").index(1)))]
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
        let text_of = |index: usize| {
            let mut scene = self.look.apply(self.view.apply(load_entry(&file, index)?)?)?;
            let mut losses = Vec::new();
            if format == TextFormat::Flame {
                (scene, losses) = as_flame(&scene).map_err(|error| self.source.blame(error))?;
            }
            let (text, more) = format.write(&scene).map_err(|error| self.source.blame(error))?;
            losses.extend(more);
            if !losses.is_empty() {
                console::warn(format_args!("{} cannot hold: {}", self.output.display(), losses.join("; ")));
            }
            Ok::<_, Error>(text)
        };
        if self.source.wants_all() && format.holds_many() && !super::batch::is_pattern(&self.output) {
            let texts = (0..file.names().len()).map(text_of).collect::<Result<Vec<_>>>()?;
            return PendingFile::write_whole(&self.output, format.join(&texts).as_bytes());
        }
        super::batch::for_each_entry(&self.source, &file, &self.output, |index, path| {
            PendingFile::write_whole(path, text_of(index)?.as_bytes()).map(|()| true)
        })
    }
}
