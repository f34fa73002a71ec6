//! From a table's text to rows of cells and their numbers.

use crate::error::{Error, Result, excerpt};
use crate::format::text::plain;
use crate::number::Number;
use crate::scene::Color;

const SPREADSHEET_ERRORS: [&str; 7] = ["#REF!", "#DIV/0!", "#VALUE!", "#NAME?", "#NUM!", "#NULL!", "#N/A"];
/// No row that we can use has more cells.
const MOST_CELLS: usize = 64;
/// Those of a map in the plane.
const LEAST_CELLS: usize = 6;

#[derive(Clone, Copy, PartialEq)]
pub enum Separator {
    Character(char),
    /// Any run of white space, and commas that white space follows.
    Space,
}

pub struct Row {
    line: usize,
    pub cells: Vec<String>,
    /// For each cell that holds one.
    pub numbers: Vec<Option<Number>>,
}

impl Row {
    pub fn new(line: usize, text: &str, separator: Separator) -> Self {
        let cells = split(&plain(text), separator);
        let number = |cell: &String| {
            // A comma between digits is a decimal one: had it parted cells, it would be gone.
            let cell = cell.trim_start_matches('=').replace(',', ".");
            // Accountants' brackets mean a negative number.
            let bracketed = cell
                .strip_prefix('(')
                .and_then(|rest| rest.strip_suffix(')'))
                .filter(|inner| inner.parse::<f64>().is_ok_and(|value| value > 0.0));
            let cell = bracketed.map_or(cell.clone(), |inner| format!("-{inner}"));
            cell.contains(|c: char| c.is_ascii_digit()).then(|| Number::parse(&cell).ok()).flatten()
        };
        Self { line, numbers: cells.iter().map(number).collect(), cells }
    }

    pub fn count(&self) -> usize {
        self.numbers.iter().flatten().count()
    }

    /// Tells a header from a title, where both are words parted by spaces.
    pub fn has_short_words(&self) -> bool {
        self.count() == 0 && self.cells.iter().filter(|cell| cell.chars().count() == 1).count() >= 3
    }

    /// Its cells up to the end of its longest run of numbers.
    pub fn width(&self) -> usize {
        let run = |start: &usize| self.numbers[*start..].iter().take_while(|number| number.is_some()).count();
        (0..self.numbers.len()).rev().max_by_key(run).map_or(0, |start| start + run(&start))
    }

    pub fn fault(&self, cause: impl std::fmt::Display) -> Error {
        Error::input(cause).at_line(self.line)
    }

    pub fn number(&self, column: usize) -> Result<Number> {
        self.numbers.get(column).cloned().flatten().ok_or_else(|| {
            match self.cells.get(column).filter(|cell| !cell.is_empty()) {
                Some(cell) => {
                    self.fault(format!("`{}` in column {} is not a finite number", excerpt(cell), column + 1))
                }
                None => self.fault(format!("column {} is empty, but needs a number", column + 1)),
            }
        })
    }
}

fn split(line: &str, separator: Separator) -> Vec<String> {
    let line = match separator {
        Separator::Character(';') => line,
        _ => line.split(';').next().unwrap_or_default(),
    };
    let (mut cells, mut quoted) = (vec![String::new()], false);
    for (offset, character) in line.char_indices() {
        let (rest, filled) = (&line[offset..], || cells.iter().filter(|cell| !cell.trim().is_empty()).count());
        if cells.len() > MOST_CELLS || !quoted && starts_a_comment(rest) && !is_color(rest) && filled() >= LEAST_CELLS {
            break;
        }
        let parts = match separator {
            Separator::Character(own) => character == own,
            Separator::Space => {
                character.is_whitespace() || character == ',' && rest.chars().nth(1).is_none_or(char::is_whitespace)
            }
        };
        match character {
            '"' => quoted = !quoted,
            _ if parts && separator == Separator::Space && cells.last().is_some_and(String::is_empty) => {}
            _ if parts && !quoted => cells.push(String::new()),
            '[' | ']' | '\\' => {}
            _ => cells.last_mut().into_iter().for_each(|cell| cell.push(character)),
        }
    }
    cells
        .iter()
        .map(|cell| cell.trim().to_owned())
        .filter(|cell| separator != Separator::Space || !cell.is_empty())
        .collect()
}

fn is_color(text: &str) -> bool {
    Color::parse(text.split(|c: char| c != '#' && !c.is_alphanumeric()).next().unwrap_or_default()).is_ok()
}

fn starts_a_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with('#') && !SPREADSHEET_ERRORS.iter().any(|error| text.starts_with(error))
}

/// MATLAB writes `[row; row]` on one line.
fn rows_in(line: &str) -> Vec<&str> {
    let inner = line.split_once('[').and_then(|(_, rest)| rest.rsplit_once(']')).map_or("", |(inner, _)| inner);
    let rows: Vec<&str> = inner.split(';').filter(|part| !part.trim().is_empty()).collect();
    if rows.len() > 1 { rows } else { vec![line] }
}

/// Numbered, without comments, up to any block of settings.
pub fn lines(text: &str) -> impl Iterator<Item = (usize, &str)> {
    let is_comment = |line: &str| {
        // NumPy writes its header as a comment.
        let names_columns = line.trim_start_matches(['#', ' ']).starts_with("a11") && !line.contains('=');
        let may_be_header = names_columns || !line.contains(|c: char| c.is_ascii_digit());
        starts_a_comment(line) && !(line.starts_with('#') && may_be_header)
    };
    (1..)
        .zip(text.lines())
        .take_while(|(_, line)| !line.trim().eq_ignore_ascii_case("[settings]"))
        // Excel's note of the separator.
        .filter(|(number, line)| !(*number == 1 && line.starts_with("sep=")))
        .filter(move |(_, line)| !line.trim().is_empty() && !is_comment(line.trim_start()))
        .flat_map(|(number, line)| rows_in(line).into_iter().map(move |row| (number, row)))
}
