//! Tells a file's format from its contents, since endings are often wrong or missing.

use super::{Entry, Kind, flame, ifs, table, toml};
use crate::error::{Error, Result};

/// `label` is the file's name. Its ending only decides which complaint a file of no known format gets.
pub(super) fn detect(text: &str, label: &str) -> Result<(Kind, Vec<Entry>)> {
    let whole = |name: String| vec![Entry { name, span: 0..text.len() }];
    // A table's title may look like any other format, but stands in quotes.
    let first_line = text.trim_start().lines().next().unwrap_or_default().trim_end_matches([',', ';', '\t']);
    let has_title = first_line.starts_with('"') && first_line.ends_with('"');
    let body = if has_title { &text.trim_start()[first_line.len()..] } else { text };
    let is_toml = body.lines().any(starts_a_map);
    let is_xml = text.trim_start().starts_with('<');
    let flames = if is_xml || !is_toml { flame::entries(text) } else { Vec::new() };
    // Flames pasted from a letter may have text before them, but a name in another format may say "<flame" too.
    if !flames.is_empty() && (is_xml || body.contains("</flame>") && body.contains("<xform")) {
        return Ok((Kind::Flame, flames));
    }
    if is_toml {
        return Ok((Kind::Toml, whole(toml::name(text))));
    }
    let systems = ifs::entries(text);
    if !(systems.is_empty() || has_title) {
        return Ok((Kind::Ifs, systems));
    }
    if table::is_table(text) {
        return Ok((Kind::Table, whole(table::name(text))));
    }
    if label.to_lowercase().ends_with(".toml") && !is_xml {
        return Ok((Kind::Toml, whole(toml::name(text))));
    }
    Err(Error::input(match () {
        _ if is_xml => "this is XML, but it holds no <flame>",
        _ if text.contains("gradient:") => "this is a palette, not a scene; pass it to --palette",
        _ => {
            "this is not a system that fernlight can read: it has no [[map]], no <flame>, no Fractint entry in braces, \
              and no rows of 6 or 7 numbers"
        }
    }))
}

pub(super) fn starts_a_map(line: &str) -> bool {
    let mut characters =
        line.chars().filter(|character| !character.is_whitespace() && !"\"'".contains(*character)).peekable();
    matches!(characters.peek(), Some('[' | 'm')) && {
        let start: String = characters.take(7).collect();
        ["[[map]]", "[map]", "map=[", "map={"].iter().any(|form| start.starts_with(form))
    }
}
