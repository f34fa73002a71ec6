//! Files to a [`Scene`] and back. Nothing else knows the syntax of a scene's file.

mod detect;
mod families;
mod flame;
mod ifs;
mod palette;
mod picture;
pub mod png;
mod presets;
mod rows;
mod table;
mod text;
mod toml;
mod write;
mod xml;

use std::ops::Range;
use std::path::Path;

pub use palette::open_palette;
pub use picture::open_picture;
pub use presets::{PRESETS, is_preset};
pub use text::decode as decode_text;
pub use write::TextFormat;

use crate::error::{Error, Result, excerpt, suggestion};
use crate::scene::Scene;

/// A file of one or more scenes, in any format that fernlight reads.
pub struct SceneFile {
    /// For messages.
    label: String,
    text: String,
    kind: Kind,
    entries: Vec<Entry>,
    skip_unknown: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Toml,
    Flame,
    Ifs,
    Table,
}

struct Entry {
    name: String,
    span: Range<usize>,
}

/// What a reader has to say besides the scene.
struct Reading {
    warnings: Vec<String>,
    skip_unknown: bool,
}

impl Reading {
    fn warn(&mut self, warning: impl Into<String>) {
        self.warnings.push(warning.into());
    }

    /// Refuses a scene with parts that cannot be drawn, unless the user has agreed to go without them.
    fn leave_out(&mut self, unknown: &[String]) -> Result<()> {
        let mut names = unknown.to_vec();
        names.sort();
        names.dedup();
        let names = names[..names.len().min(20)].join(", ");
        if !self.skip_unknown {
            return Err(Error::input(format!(
                "unknown variation or feature {names}; pass --skip-unknown to draw the flame without"
            )));
        }
        self.warn(format!("drawing without {names}"));
        Ok(())
    }
}

impl SceneFile {
    /// Reads a file. The contents decide the format, whatever the name's ending.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        let path = path.as_ref();
        Self::open_or_read_input(if path == Path::new(text::STANDARD_INPUT) { Path::new("./-") } else { path })
    }

    /// As [`Self::open`], but `-` is standard input.
    pub(crate) fn open_or_read_input(path: &Path) -> Result<Self> {
        let label =
            if path == Path::new(text::STANDARD_INPUT) { "standard input".into() } else { path.display().to_string() };
        let text = text::decode(&text::read_limited(path)?).map_err(|error| error.in_file(&label))?;
        Self::from_text(text, &label).map_err(|error| error.in_file(&label))
    }

    pub(crate) fn of_preset(name: &str) -> Result<Self> {
        Self::from_text(presets::text(name)?, name)
    }

    pub(crate) fn from_text(text: String, label: &str) -> Result<Self> {
        let (kind, entries) = detect::detect(&text, label)?;
        Ok(Self { label: label.into(), text, kind, entries, skip_unknown: false })
    }

    /// Draws flames without the variations that fernlight lacks, with a warning, rather than refusing them.
    #[must_use]
    pub fn skip_unknown(self, skip: bool) -> Self {
        Self { skip_unknown: skip, ..self }
    }

    /// The names of the file's scenes, in order. Some may be empty.
    pub fn names(&self) -> impl ExactSizeIterator<Item = &str> {
        self.entries.iter().map(|entry| entry.name.as_str())
    }

    /// The scene at `index`, from 0, and warnings about what in it is not drawn as written.
    pub fn scene(&self, index: usize) -> Result<(Scene, Vec<String>)> {
        let entry = self.entries.get(index).ok_or_else(|| self.no_entry(&(index + 1).to_string()))?;
        let mut reading = Reading { warnings: Vec::new(), skip_unknown: self.skip_unknown };
        let scene = match self.kind {
            Kind::Toml => toml::read(&self.text),
            Kind::Flame => flame::read(&self.text, entry, &mut reading),
            Kind::Ifs => ifs::read(&self.text, entry, &mut reading),
            Kind::Table => table::read(&self.text, &mut reading),
        };
        let warnings = reading.warnings.iter().map(|warning| format!("{}: {warning}", self.label)).collect();
        Ok((scene.map_err(|error| error.in_file(&self.label))?, warnings))
    }

    /// Whether it is TOML with comments, which a scene does not keep.
    #[cfg(feature = "viewer")]
    pub(crate) fn has_comments(&self) -> bool {
        let outside_strings = |before: &str| ['"', '\''].iter().all(|&quote| before.matches(quote).count() % 2 == 0);
        let has_comment = |line: &str| line.match_indices('#').any(|(at, _)| outside_strings(&line[..at]));
        self.kind == Kind::Toml && self.text.lines().any(has_comment)
    }

    /// The file's path or the preset's name.
    #[cfg(feature = "viewer")]
    pub(crate) fn label(&self) -> &str {
        &self.label
    }

    /// The `time` of a flame that is a keyframe.
    pub(crate) fn time(&self, index: usize) -> Option<f64> {
        let span = &self.entries.get(index).filter(|_| self.kind == Kind::Flame)?.span;
        xml::tags(&self.text[..span.end], span.start).next()?.get(&["time"])?.trim().parse().ok()
    }

    /// The index of the entry with this number, counted from 1, or else with this name.
    pub(crate) fn find(&self, wanted: &str) -> Result<usize> {
        let numbered = wanted
            .parse::<usize>()
            .ok()
            .filter(|number| (1..=self.entries.len()).contains(number))
            .map(|number| number - 1);
        let named = || self.names().position(|name| name == wanted);
        let alike = || self.names().position(|name| name.trim().to_lowercase() == wanted.trim().to_lowercase());
        numbered.or_else(named).or_else(alike).ok_or_else(|| self.no_entry(wanted))
    }

    fn no_entry(&self, wanted: &str) -> Error {
        let (count, hint) = (self.entries.len(), suggestion(wanted, self.names().filter(|name| name.len() < 200)));
        Error::input(format!(
            "there is no entry `{}` among the {count} that `fernlight list` shows{hint}",
            excerpt(wanted)
        ))
        .in_file(&self.label)
    }
}

impl Scene {
    /// The first scene in a file. [`SceneFile`] gives the others, and the warnings.
    pub fn open(path: impl AsRef<Path>) -> Result<Self> {
        Ok(SceneFile::open(path)?.scene(0)?.0)
    }

    /// A built-in scene, such as `fern`.
    pub fn preset(name: &str) -> Result<Self> {
        Ok(SceneFile::of_preset(name)?.scene(0)?.0)
    }

    /// Reads fernlight's own format.
    pub fn from_toml(text: &str) -> Result<Self> {
        toml::read(text)
    }

    /// Writes fernlight's own format, which loses nothing.
    pub fn to_toml(&self) -> String {
        toml::write(self)
    }
}
