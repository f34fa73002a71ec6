//! The one error type: a cause in words, and where it was found.

use std::fmt;
use std::path::Path;

/// Why something could not be done. Its text names the file, the line and the cause.
#[derive(Clone, Debug)]
pub struct Error {
    kind: ErrorKind,
    cause: String,
    file: Option<String>,
    line: Option<usize>,
}

/// The broad sort of an [`Error`].
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An option is out of range, or does not go with another.
    Usage,
    /// A scene or another input cannot be understood or drawn.
    Input,
    /// A file cannot be read or written, or memory ran out.
    System,
    /// No GPU or display is there, or it failed.
    Device,
    /// The work was given up at the request of a [`Stop`](crate::Stop).
    Stopped,
}

/// A result whose error is an [`Error`].
pub type Result<T, E = Error> = std::result::Result<T, E>;

impl Error {
    /// The broad sort of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }

    fn new(kind: ErrorKind, cause: impl fmt::Display) -> Self {
        Self { kind, cause: cause.to_string(), file: None, line: None }
    }

    pub(crate) fn usage(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Usage, cause)
    }

    pub(crate) fn input(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Input, cause)
    }

    pub(crate) fn system(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::System, cause)
    }

    pub(crate) fn device(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Device, cause)
    }

    pub(crate) fn stopped(cause: impl fmt::Display) -> Self {
        Self::new(ErrorKind::Stopped, cause)
    }

    /// `action` completes "cannot ...", such as "read" or "write".
    pub(crate) fn io(action: &str, path: &Path, cause: impl fmt::Display) -> Self {
        Self::system(format!("cannot {action} {}: {cause}", path.display()))
    }

    /// Names the line, unless a closer one is named already.
    pub(crate) fn at_line(mut self, line: usize) -> Self {
        self.line.get_or_insert(line);
        self
    }

    /// Names the file at fault, unless one is named already or the fault lies elsewhere.
    pub(crate) fn in_file(mut self, file: impl fmt::Display) -> Self {
        if self.kind == ErrorKind::Input {
            self.file.get_or_insert_with(|| file.to_string());
        }
        self
    }

    /// Names the key or part that the cause is about.
    pub(crate) fn about(mut self, subject: impl fmt::Display) -> Self {
        self.cause = format!("{subject}: {}", self.cause);
        self
    }

    /// The same cause, laid at the door of the call rather than of a file.
    pub(crate) fn into_usage(self) -> Self {
        Self { kind: ErrorKind::Usage, ..self }
    }
}

impl fmt::Display for Error {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match (&self.file, self.line) {
            (Some(file), Some(line)) => write!(out, "{file}, line {line}: ")?,
            (Some(file), None) => write!(out, "{file}: ")?,
            (None, Some(line)) => write!(out, "line {line}: ")?,
            (None, None) => {}
        }
        out.write_str(&self.cause)
    }
}

impl std::error::Error for Error {}

/// "; did you mean `x`?" for the known word nearest to `word`, or nothing if none is near.
pub(crate) fn suggestion<'a>(word: &str, known: impl IntoIterator<Item = &'a str>) -> String {
    let word: String = word.to_lowercase().chars().take(64).collect();
    known
        .into_iter()
        .map(|name| (strsim::normalized_damerau_levenshtein(&word, name).max(strsim::jaro(&word, name) - 0.3), name))
        .filter(|(likeness, _)| *likeness >= 0.5)
        .max_by(|a, b| a.0.total_cmp(&b.0))
        .map_or_else(String::new, |(_, name)| format!("; did you mean `{name}`?"))
}

/// The start of a user's text, short enough to quote in a message.
pub(crate) fn excerpt(text: &str) -> String {
    let start: String = text.chars().take(40).map(|c| if c.is_control() { '?' } else { c }).collect();
    if text.chars().nth(40).is_some() { start + "..." } else { start }
}
