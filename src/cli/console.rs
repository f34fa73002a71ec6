//! Writing to the terminal, without panicking on a closed pipe and without passing on a file's control characters.

use std::fmt::Display;
use std::io::{ErrorKind, Write};

use crate::error::{Error, Result};

/// On one line.
pub fn tidy(text: &str) -> String {
    text.chars().map(|character| if character.is_control() { ' ' } else { character }).collect()
}

/// Such as "1 frame" or "2 frames".
pub fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

pub fn print(text: impl Display) -> Result<()> {
    match writeln!(std::io::stdout(), "{text}") {
        Err(cause) if cause.kind() != ErrorKind::BrokenPipe => {
            Err(Error::system(format!("cannot write the output: {cause}")))
        }
        _ => Ok(()),
    }
}

pub fn warn(warning: impl Display) {
    let _ = writeln!(std::io::stderr(), "warning: {}", tidy(&warning.to_string()));
}

pub fn error(error: &Error) {
    let _ = writeln!(std::io::stderr(), "error: {}", tidy(&error.to_string()));
}
