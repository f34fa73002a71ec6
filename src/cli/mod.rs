//! The command line. Results go to standard output; progress, warnings and errors to standard error.

mod batch;
mod bench;
mod console;
mod convert;
mod draw;
mod engine_args;
mod info;
mod list;
mod progress;
mod scene_args;
mod source;
mod values;

use std::process::ExitCode;

use clap::{Parser, Subcommand};

use crate::error::ErrorKind;

const EXAMPLES: &str = "\
Examples:
  fernlight fern                                    open the window
  fernlight fern --export fern.png                  render without one
  fernlight sheep.flam3 --size 1920x1080 --quality 2000 --export sheep.png
  fernlight dragon --center 'address:(12)' --span 1e-500 --export deep.png
  fernlight list                                    name the presets";

/// Renders iterated function systems and fractal flames.
#[derive(Parser)]
#[command(version, args_conflicts_with_subcommands = true, after_help = EXAMPLES, max_term_width = 110)]
struct Arguments {
    #[command(subcommand)]
    command: Option<Command>,
    #[command(flatten)]
    draw: draw::Draw,
}

#[derive(Subcommand)]
enum Command {
    /// Name the presets, or the entries of a file
    List(list::List),
    /// Measure iterations a second on the GPU, on the CPU, and in a plain loop
    Bench(Box<bench::Bench>),
    /// Report the mathematics of a system
    Info(info::Info),
    /// Write a scene in another format
    Convert(Box<convert::Convert>),
}

/// Runs the `fernlight` program on this process's arguments.
///
/// The exit code is 0 on success, 2 for a wrong call and 1 for anything else.
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => arguments.draw.run(),
        Some(Command::List(list)) => list.run(),
        Some(Command::Bench(bench)) => bench.run(),
        Some(Command::Info(info)) => info.run(),
        Some(Command::Convert(convert)) => convert.run(),
    };
    outcome.map_or_else(
        |error| {
            console::error(&error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        },
        |()| ExitCode::SUCCESS,
    )
}
