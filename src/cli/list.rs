//! `fernlight list`.

use std::path::PathBuf;

use super::{console, source};
use crate::error::Result;
use crate::format::PRESETS;
use crate::scene::GRADIENTS;
use crate::variation;

#[derive(clap::Args)]
#[group(multiple = false)]
#[command(after_help = "Example:\n  fernlight list pack.flame")]
pub struct List {
    /// A file whose entries to name [default: the presets]
    file: Option<PathBuf>,
    /// Name the variations, with their parameters
    #[arg(long)]
    variations: bool,
    /// Name the built-in gradients
    #[arg(long)]
    palettes: bool,
}

impl List {
    pub fn run(&self) -> Result<()> {
        let lines: Vec<String> = match &self.file {
            Some(file) => numbered(source::open(file)?.names()),
            None if self.variations => variation::all().iter().map(|variation| describe(variation)).collect(),
            None if self.palettes => numbered(GRADIENTS.iter().map(|(name, _)| *name)),
            None => numbered(PRESETS.iter().map(|(name, _)| *name)),
        };
        console::print(lines.join("\n"))
    }
}

fn numbered<'a>(names: impl Iterator<Item = &'a str>) -> Vec<String> {
    let shown = |name: &str| if name.trim().is_empty() { "(no name)".into() } else { console::tidy(name) };
    names.zip(1..).map(|(name, number)| format!("{number} {}", shown(name))).collect()
}

fn describe(variation: &variation::Variation) -> String {
    let parameters = variation.describe_parameters();
    let parameters = if parameters.is_empty() { parameters } else { format!(" ({parameters})") };
    format!("{:<15} {}{parameters}", variation.name, variation.about)
}
