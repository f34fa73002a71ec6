//! `fernlight completions` and `fernlight man`, which clap writes from the commands themselves.

use std::path::PathBuf;

use super::console;
use crate::error::{Error, Result};

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight completions bash > ~/.local/share/bash-completion/completions/fernlight")]
pub struct Completions {
    shell: clap_complete::Shell,
}

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  fernlight man | man -l -\n  fernlight man --output ~/.local/share/man/man1")]
pub struct Man {
    /// Write a page for each command into this folder [default: print the main page]
    #[arg(long, short, value_name = "FOLDER")]
    output: Option<PathBuf>,
}

impl Completions {
    pub fn run(&self, mut command: clap::Command) -> Result<()> {
        let mut script = Vec::new();
        clap_complete::generate(self.shell, &mut command, "fernlight", &mut script);
        console::print(String::from_utf8_lossy(&script).trim_end())
    }
}

impl Man {
    pub fn run(&self, command: clap::Command) -> Result<()> {
        if let Some(folder) = &self.output {
            let written = std::fs::create_dir_all(folder).and_then(|()| clap_mangen::generate_to(command, folder));
            return written.map_err(|cause| Error::io("write to", folder, cause));
        }
        let mut page = Vec::new();
        clap_mangen::Man::new(command).render(&mut page).map_err(Error::system)?;
        console::print(String::from_utf8_lossy(&page).trim_end())
    }
}
