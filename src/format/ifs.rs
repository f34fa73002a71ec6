//! Fractint's `.ifs` files and their dialects.

use super::text::{line_at, lines_with_offsets, plain};
use super::{Entry, Reading, rows};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::number::Number;
use crate::scene::Scene;

/// What a `.par` file keeps beside its systems.
const FOREIGN_PREFIXES: [&str; 3] = ["frm:", "par:", "lsys:"];

type Row = Vec<Number>;

fn without_comment(line: &str) -> &str {
    line.split(';').next().unwrap_or_default()
}

/// Each entry's span runs from its header to its `}`, or to the next header if it is never closed.
pub fn entries(text: &str) -> Vec<Entry> {
    let (mut entries, mut open, mut last_text) = (Vec::<Entry>::new(), false, None);
    for (offset, line) in lines_with_offsets(text) {
        let code = without_comment(line);
        let mut body = code;
        if let Some((head, rest)) = code.split_once('{') {
            // MathGL puts the brace on the line after the name.
            let (start, head) = last_text.take().filter(|_| head.trim().is_empty()).unwrap_or((offset, head));
            entries.last_mut().into_iter().for_each(|entry| entry.span.end = entry.span.end.min(start));
            entries.push(Entry { name: name_of(head), span: start..text.len() });
            (open, body) = (true, rest);
        } else if !code.trim().is_empty() {
            last_text = (!open && !code.contains('}')).then_some((offset, code));
        }
        if let Some((entry, at)) = entries.last_mut().zip(body.find('}')).filter(|_| open) {
            (entry.span.end, open) = (offset + code.len() - body.len() + at + 1, false);
        }
    }
    let has_numbers = |entry: &Entry| {
        numeric_lines(&text[entry.span.clone()])
            .any(|(_, words)| words.first().is_some_and(|word| number(word).is_ok()))
    };
    if !entries.iter().any(has_numbers) {
        return Vec::new();
    }
    entries.retain(|entry| !is_foreign(&entry.name) && (!entry.name.is_empty() || has_numbers(entry)));
    entries
}

fn is_foreign(name: &str) -> bool {
    let name = name.to_lowercase();
    name == "comment" || FOREIGN_PREFIXES.iter().any(|prefix| name.starts_with(prefix))
}

fn name_of(head: &str) -> String {
    let head = head.rsplit('}').next().unwrap_or_default().trim();
    let head = head.get(..4).filter(|start| start.eq_ignore_ascii_case("ifs:")).map_or(head, |_| &head[4..]);
    let mark = head.to_ascii_lowercase().rfind("(3d)");
    mark.map_or(head.into(), |at| format!("{}{}", &head[..at], &head[at + 4..])).trim().into()
}

/// The words of each line between the braces, with the line's offset.
fn numeric_lines(entry: &str) -> impl Iterator<Item = (usize, Vec<String>)> {
    let mut opened = false;
    lines_with_offsets(entry).filter_map(move |(offset, line)| {
        let mut code = without_comment(line);
        let is_header = !opened;
        if is_header {
            code = code.split_once('{')?.1;
            opened = true;
        }
        let code = plain(code.split('}').next().unwrap_or_default());
        let words: Vec<String> = code
            .split([' ', '\t', ',', '\'', '\x0b', '\x0c'])
            .filter(|word| !word.is_empty())
            .map(String::from)
            .collect();
        // Fractint throws away the rest of the header's line. Whole rows there are surely meant, though.
        let meant = !is_header || words.len() >= 6 && words.iter().all(|word| number(word).is_ok());
        (meant && !words.is_empty()).then_some((offset, words))
    })
}

fn number(word: &str) -> Result<Number> {
    Number::parse(word).map_err(|_| Error::input(format!("`{}` is not a finite number", excerpt(word))))
}

pub fn read(text: &str, entry: &Entry, reading: &mut Reading) -> Result<Scene> {
    let body = &text[entry.span.clone()];
    let locate = |offset: usize| {
        move |error: Error| {
            error
                .at_line(line_at(text, entry.span.start + offset))
                .about(format_args!("entry `{}`", excerpt(&entry.name)))
        }
    };
    let (mut lines, mut count) = (Vec::new(), 0);
    for (offset, words) in numeric_lines(body) {
        count += words.len();
        if count > 13 * limits::MAPS {
            return Err(locate(0)(Error::input(format!("its maps are past the limit of {}", limits::MAPS))));
        }
        lines
            .push((offset, words.iter().map(|word| number(word)).collect::<Result<Vec<_>>>().map_err(locate(offset))?));
    }
    if !body.lines().last().is_some_and(|line| without_comment(line).ends_with('}')) {
        return Err(locate(0)(Error::input("it is cut off: it has no closing `}`")));
    }
    let head: String = body.lines().map(without_comment).take_while(|line| !line.contains('}')).take(2).collect();
    let marked = head.to_ascii_lowercase().contains("(3d)");
    let (dimension, rows) = split_rows(lines, marked).map_err(|(offset, error)| locate(offset)(error))?;
    rows::scene(&entry.name, dimension, rows, reading).map_err(locate(0))
}

/// By line if every line is a whole row. Otherwise as one stream, as Fractint reads it.
fn split_rows(lines: Vec<(usize, Row)>, marked: bool) -> Result<(usize, Vec<Row>), (usize, Error)> {
    let dimension = if marked { 3 } else { 2 };
    let all_rows_of =
        |dimension: usize| lines.iter().all(|(_, line)| rows::dimension_of(line.len()) == Some(dimension));
    let (count, width) = (lines.iter().map(|(_, line)| line.len()).sum::<usize>(), dimension * (dimension + 1) + 1);
    if count == 0 {
        return Err((0, Error::input("it holds no numbers")));
    }
    // Rows of 13 without the mark can only be meant for space.
    let by_line = [dimension, 3]
        .into_iter()
        .find(|&own| all_rows_of(own) && (own == dimension || lines.iter().all(|(_, line)| line.len() == 13)));
    if let Some(dimension) = by_line {
        return Ok((dimension, lines.into_iter().map(|(_, line)| line).collect()));
    }
    if !count.is_multiple_of(width) || lines.iter().all(|(_, line)| line.len() == 7) {
        let odd = lines.iter().find(|(_, line)| rows::dimension_of(line.len()) != Some(dimension)).unwrap_or(&lines[0]);
        let kind = if marked { "it is marked (3D), so a map" } else { "a map" };
        let cause =
            format!("{kind} needs {} numbers and perhaps a probability, but this line has {}", width - 1, odd.1.len());
        return Err((odd.0, Error::input(cause)));
    }
    let stream: Vec<Number> = lines.into_iter().flat_map(|(_, line)| line).collect();
    Ok((dimension, stream.chunks(width).map(<[_]>::to_vec).collect()))
}

/// One entry, and what of the scene it leaves out.
pub fn write(scene: &Scene) -> Result<(String, Vec<&'static str>)> {
    let (rows, mut losses) = rows::of_scene(scene)?;
    let kept = |character: char| if character.is_control() || "{};<".contains(character) { '_' } else { character };
    let mut name = scene.name.chars().map(kept).collect::<String>().trim().to_owned();
    // A name that reads as something else gets a mark that keeps it a name.
    if name_of(&name) != name || is_foreign(&name) || super::detect::starts_a_map(&format!("{name} {{")) {
        name = format!("_{}", name.replace(['(', ':'], "_"));
    }
    losses.extend((name != scene.name).then_some("some characters of the name"));
    let (name, mark) =
        (if name.is_empty() { "untitled" } else { &name }, if scene.dimension() == 3 { " (3D)" } else { "" });
    let lines: String = rows.iter().map(|row| format!("  {}\n", row.join(" "))).collect();
    Ok((format!("{name}{mark} {{\n{lines}}}\n"), losses))
}
