//! The command line. Results go to standard output; progress, warnings and errors to standard error.

mod animate;
mod batch;
mod bench;
mod breed;
mod console;
mod convert;
mod decode;
mod doctor;
mod draw;
mod encode;
mod engine_args;
mod fit;
mod info;
mod list;
mod manual;
mod merge;
mod progress;
mod scene_args;
mod source;
mod values;

use std::process::ExitCode;

use clap::{CommandFactory, Parser, Subcommand};

use crate::error::ErrorKind;

const EXAMPLES: &str = "\
Examples:
  fernlight fern                                    open the window
  fernlight fern --export fern.png                  render without one
  fernlight sheep.flam3 --size 1920x1080 --quality 2000 --export sheep.png
  fernlight dragon --center 'address:(12)' --span 1e-500 --export deep.png
  fernlight list                                    name the presets
  fernlight animate embers --size 480x480 --output loop.gif
  fernlight random --kind flame --count 100 --output flames
  fernlight fit leaf.png --maps 4 --time 20s --output leaf.toml

`fernlight COMMAND --help` has each command's options and examples.";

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
    /// Find affine maps whose attractor looks like a picture
    Fit(fit::Fit),
    /// Compress a photograph into a partitioned iterated function system
    Encode(encode::Encode),
    /// Draw a compressed photograph, at its own size or larger
    Decode(decode::Decode),
    /// Make random systems or flames, one or a batch
    Random(Box<breed::Random>),
    /// Make variants of a scene
    Mutate(Box<breed::Mutate>),
    /// Make children of two or more scenes
    Cross(Box<breed::Cross>),
    /// Make a loop, a morph, an orbit or an endless zoom
    Animate(Box<animate::Animate>),
    /// Add up the shares that --shard has rendered
    Merge(Box<merge::Merge>),
    /// List the GPUs and the CPU's vectors, and test that each draws the right picture
    Doctor(doctor::Doctor),
    /// Print a shell's completions
    Completions(manual::Completions),
    /// Print the manual page
    Man(manual::Man),
}

/// Runs the `fernlight` program on this process's arguments. Public only for `main`, and no part of the API.
///
/// The exit code is 0 on success, 2 for a wrong call and 1 for anything else.
#[doc(hidden)]
pub fn run_command_line() -> ExitCode {
    let arguments = Arguments::parse();
    let outcome = match arguments.command {
        None => arguments.draw.run(),
        Some(Command::List(list)) => list.run(),
        Some(Command::Bench(bench)) => bench.run(),
        Some(Command::Info(info)) => info.run(),
        Some(Command::Convert(convert)) => convert.run(),
        Some(Command::Fit(fit)) => fit.run(),
        Some(Command::Encode(encode)) => encode.run(),
        Some(Command::Decode(decode)) => decode.run(),
        Some(Command::Random(random)) => random.run(),
        Some(Command::Mutate(mutate)) => mutate.run(),
        Some(Command::Cross(cross)) => cross.run(),
        Some(Command::Animate(animate)) => animate.run(),
        Some(Command::Merge(merge)) => merge.run(),
        Some(Command::Doctor(doctor)) => doctor.run(),
        Some(Command::Completions(completions)) => completions.run(Arguments::command()),
        Some(Command::Man(man)) => man.run(Arguments::command()),
    };
    outcome.map_or_else(
        |error| {
            console::error(&error);
            ExitCode::from(if error.kind() == ErrorKind::Usage { 2 } else { 1 })
        },
        |()| ExitCode::SUCCESS,
    )
}
