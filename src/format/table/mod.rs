//! Tables of coefficients, as spreadsheets, textbooks and data sets write them. Early Fractint's bare rows are one too.

mod row;

use self::row::{Row, Separator, lines};
use super::{Reading, rows};
use crate::error::{Error, Result};
use crate::limits;
use crate::scene::Scene;

const PLANE_COLUMNS: [&str; 6] = ["a", "b", "c", "d", "e", "f"];
const SPACE_COLUMNS: [&str; 12] = ["a", "b", "c", "d", "e", "f", "g", "h", "i", "j", "k", "l"];
/// Other names for the columns of the plane, in the order of [`PLANE_COLUMNS`].
const OTHER_COLUMNS: [[&str; 6]; 4] = [
    ["a11", "a12", "a21", "a22", "b1", "b2"],
    ["a11", "a12", "a21", "a22", "tx", "ty"],
    ["a", "b", "c", "d", "tx", "ty"],
    ["a", "b", "c", "d", "dx", "dy"],
];
const PROBABILITY: [&str; 11] =
    ["p", "prob", "probs", "probability", "probabilities", "weight", "weights", "pi", "chance", "proba", "w"];
/// Lines that are looked at to tell the separator.
const TRIAL_LINES: usize = 200;

/// The one that yields most rows long enough to be maps. Of equals the first wins, so that commas are decimal if they can be.
fn separator(text: &str) -> Option<Separator> {
    let candidates = ['\t', ';', '|', '&']
        .map(Separator::Character)
        .into_iter()
        .chain([Separator::Space, Separator::Character(',')]);
    let score = |&separator: &Separator| {
        lines(text).take(TRIAL_LINES).filter(|&(line, text)| Row::new(line, text, separator).count() >= 6).count()
    };
    candidates.rev().max_by_key(score).filter(|best| score(best) > 0)
}

/// The title above the table, if it has one and can be read.
pub fn name(text: &str) -> String {
    read(text, &mut Reading { warnings: Vec::new(), skip_unknown: false }).map(|scene| scene.name).unwrap_or_default()
}

pub fn is_table(text: &str) -> bool {
    separator(text).is_some()
}

/// The columns of the coefficients in order, and of the probability, if `row` is a header.
fn named_columns(row: &Row) -> Result<Option<(Vec<usize>, Option<usize>)>> {
    let name = |cell: &String| {
        cell.split('(')
            .next()
            .unwrap_or_default()
            .to_lowercase()
            .replace("_i", "")
            .replace(|c: char| !c.is_alphanumeric(), "")
    };
    let mut names: Vec<String> = row.cells.iter().map(name).collect();
    if row.cells.first().is_some_and(|cell| cell == "#") && row.cells.len() > 1 && names[1] == "a" {
        names[0] = "label".into();
    }
    let find = |wanted: &[&str]| {
        wanted.iter().map(|wanted| names.iter().rposition(|name| name == wanted)).collect::<Option<Vec<_>>>()
    };
    let layouts = [&SPACE_COLUMNS[..], &PLANE_COLUMNS].into_iter().chain(OTHER_COLUMNS.iter().map(|names| &names[..]));
    let Some(columns) = layouts.filter_map(find).next() else {
        let (found, missing): (Vec<&str>, Vec<&str>) =
            PLANE_COLUMNS.iter().partition(|wanted| names.iter().any(|name| name == *wanted));
        return if found.len() >= 4 {
            Err(row.fault(format!("the header has no column `{}`", missing[0])))
        } else {
            Ok(None)
        };
    };
    if let Some(&twice) =
        columns.iter().find(|&&column| names[1..].iter().filter(|name| **name == names[column]).count() > 1)
    {
        return Err(row.fault(format!("two columns are called `{}`, so it is ambiguous which is meant", names[twice])));
    }
    // Textbooks head the column of labels with w, so that name counts only after the coefficients.
    let place =
        |wanted: &&str| names.iter().rposition(|name| name == wanted).filter(|&at| *wanted != "w" || at > columns[0]);
    Ok(Some((columns.clone(), PROBABILITY.iter().find_map(place))))
}

/// The columns of a table without a header: all that hold numbers, less a first that only counts the rows.
fn counted_columns(data: &[Row]) -> Result<(Vec<usize>, Option<usize>)> {
    let widest = data.iter().max_by_key(|row| row.count()).unwrap_or(&data[0]);
    let first = data.iter().filter_map(|row| row.numbers.iter().position(Option::is_some)).min().unwrap_or(0);
    let last = data.iter().filter_map(|row| row.numbers.iter().rposition(Option::is_some)).max().unwrap_or(0);
    let mut columns: Vec<usize> = (first..=last)
        .filter(|&column| data.iter().any(|row| row.cells.get(column).is_some_and(|cell| !cell.is_empty())))
        .collect();
    let counts_from = |start: usize| {
        data.iter()
            .zip(start..)
            .all(|(row, index)| row.number(first).is_ok_and(|number| number.value() == index as f64))
    };
    let counts = data.len() > 1 && (counts_from(0) || counts_from(1));
    if counts && rows::dimension_of(columns.len() - 1).is_some() {
        let chances = data.iter().map(|row| row.number(last).map_or(f64::NAN, |number| number.value()));
        if rows::dimension_of(columns.len()).is_some()
            && chances.clone().all(|chance| chance >= 0.0)
            && (chances.sum::<f64>() - 1.0).abs() < 0.02
        {
            return Err(data[0].fault("it is ambiguous whether the first column counts the rows or is `a`; add a header such as a,b,c,d,e,f,p"));
        }
        columns.remove(0);
    }
    let dimension = rows::dimension_of(columns.len()).ok_or_else(|| {
        let hint = if widest.cells.iter().all(|cell| !cell.contains(['.', ','])) {
            ". If commas are also its decimal marks, it is ambiguous: part the cells with semicolons"
        } else {
            ""
        };
        widest.fault(format!(
            "a map needs 6 or 7 numbers, or 12 or 13 in space, but this row has {}{hint}",
            columns.len()
        ))
    })?;
    let chance = columns.split_off(dimension * (dimension + 1)).pop();
    Ok((columns, chance))
}

pub fn read(text: &str, reading: &mut Reading) -> Result<Scene> {
    let separator = separator(text).unwrap_or(Separator::Space);
    let (mut title, mut header, mut data) = (None, None, Vec::new());
    for (line, text) in lines(text) {
        let row = Row::new(
            line,
            if separator == Separator::Space { text.trim_start().trim_start_matches('#') } else { text },
            separator,
        );
        let filled = row.cells.iter().filter(|cell| !cell.is_empty()).count();
        // A row that is mostly numbers is a map, even if it is a damaged one. Totals and notes are not.
        let is_total =
            row.cells.iter().any(|cell| ["total", "sum"].contains(&cell.to_lowercase().trim_end_matches(':')));
        let is_index = data.is_empty()
            && row
                .cells
                .iter()
                .filter(|cell| !cell.is_empty())
                .zip(0..)
                .all(|(cell, index)| *cell == index.to_string());
        let mostly_numbers = row.count() >= if data.is_empty() { 4 } else { 2 } && 2 * row.count() > filled
            || row.numbers.windows(PLANE_COLUMNS.len()).take(3).any(|run| run.iter().all(Option::is_some));
        let fills_columns = separator != Separator::Space && filled >= 6 && (header.is_some() || !data.is_empty());
        if (mostly_numbers || fills_columns && named_columns(&row)?.is_none()) && !is_total && !is_index {
            data.push(row);
        } else if data.is_empty() && filled > 0 && !is_index {
            match named_columns(&row)? {
                Some(columns) => header = Some((row.cells.len(), columns)),
                None if filled >= 6 && (separator != Separator::Space || row.has_short_words()) => {
                    reading.warn(format!(
                        "line {line}: these column names are unknown, so the columns are taken as a b c d e f p"
                    ));
                }
                None => title = title.or(Some(title_of(text, separator))),
            }
        }
        if data.len() > limits::MAPS {
            return Err(Error::input(format!("its maps are past the limit of {}", limits::MAPS)));
        }
    }
    if data.is_empty() {
        return Err(Error::input("this table has no rows of numbers"));
    }
    let (columns, chance) = match header {
        // A header may leave out the name of a first column of labels.
        Some((cells, (columns, chance))) => {
            let width = |row: &Row| if separator == Separator::Space { row.width() } else { row.cells.len() };
            let labelled =
                |row: &Row| (separator == Separator::Space || row.numbers[0].is_none()) && width(row) > cells;
            let shift = if data.iter().all(labelled) { width(&data[0]) - cells } else { 0 };
            let next = columns.iter().max().unwrap_or(&0) + shift + 1;
            if chance.is_none() && data.iter().all(|row| row.number(next).is_ok()) {
                reading.warn(format!("column {} is left out; if it holds the probabilities, call it p", next + 1));
            }
            (columns.into_iter().map(|column| column + shift).collect(), chance.map(|column| column + shift))
        }
        None => counted_columns(&data)?,
    };
    let numbers = |row: &Row| {
        let chance = chance.filter(|&column| row.cells.get(column).is_some_and(|cell| !cell.is_empty()));
        let numbers =
            columns.iter().copied().chain(chance).map(|column| row.number(column)).collect::<Result<Vec<_>>>()?;
        match chance.and(numbers.last()).filter(|chance| chance.value() < 0.0 && separator != Separator::Space) {
            Some(chance) => Err(row.fault(format!("a probability must be 0 or more, not {chance}"))),
            None => Ok(numbers),
        }
    };
    let rows = data.iter().map(numbers).collect::<Result<_>>()?;
    rows::scene(&title.unwrap_or_default(), if columns.len() == 6 { 2 } else { 3 }, rows, reading)
}

fn title_of(line: &str, separator: Separator) -> String {
    let line = line.trim_matches(|c: char| c.is_whitespace() || Separator::Character(c) == separator);
    let unquoted =
        line.strip_prefix('"').and_then(|rest| rest.strip_suffix('"')).map(|inner| inner.replace("\"\"", "\""));
    let title = unquoted.unwrap_or_else(|| line.trim_start_matches(['#', ' ']).into());
    title.strip_prefix('\'').map_or(title.clone(), Into::into)
}

/// CSV with a header, and what of the scene it leaves out. The name is a title above the header.
pub fn write(scene: &Scene) -> Result<(String, Vec<&'static str>)> {
    let (rows, mut losses) = rows::of_scene(scene)?;
    let name: String =
        scene.name.chars().map(|character| if character.is_control() { ' ' } else { character }).collect();
    losses.extend((name != scene.name).then_some("the line breaks in the name"));
    // A spreadsheet takes a cell that starts with an apostrophe as text, whatever follows.
    let guard = if name.starts_with(char::is_alphabetic) { "" } else { "'" };
    let title = if name.is_empty() { String::new() } else { format!("\"{guard}{}\"\n", name.replace('"', "\"\"")) };
    let header = if scene.dimension() == 3 { &SPACE_COLUMNS[..] } else { &PLANE_COLUMNS };
    let lines: String = rows.iter().map(|row| row.join(",") + "\n").collect();
    Ok((format!("{title}{},p\n{lines}", header.join(",")), losses))
}
