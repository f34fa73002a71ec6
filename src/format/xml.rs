//! A forgiving scanner for the tags of flame files. Real ones have unescaped quotes inside names, which XML parsers
//! refuse, as well as several roots and stray end tags.
//!
//! It keeps no stack, so nesting of any depth costs nothing.

use std::borrow::Cow;

pub struct Tag<'a> {
    pub name: &'a str,
    pub closes: bool,
    /// Ends in `/>`.
    pub empty: bool,
    pub attributes: Vec<(&'a str, &'a str)>,
    /// Of its `<` in the text.
    pub offset: usize,
    /// From its `>` to the next `<`.
    pub content: &'a str,
}

impl<'a> Tag<'a> {
    pub fn is(&self, name: &str) -> bool {
        self.name.eq_ignore_ascii_case(name)
    }

    /// The last of the attributes with one of these names.
    pub fn get(&self, names: &[&str]) -> Option<&'a str> {
        self.attributes.iter().rev().find(|(key, _)| names.contains(key)).map(|(_, value)| *value)
    }
}

/// The offsets of the `<` of every tag from `start` on, skipping comments and CDATA.
pub fn tag_offsets(text: &str, mut start: usize) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        loop {
            let offset = start + memchr::memchr(b'<', &text.as_bytes()[start..])?;
            let skipped = [("<!--", "-->"), ("<![CDATA[", "]]>")]
                .into_iter()
                .find(|(opener, _)| text[offset..].starts_with(opener));
            match skipped {
                Some((_, closer)) => start = offset + text[offset..].find(closer)?,
                None => {
                    start = offset + 1;
                    return Some(offset);
                }
            }
        }
    })
}

pub fn tags(text: &str, mut start: usize) -> impl Iterator<Item = Tag<'_>> {
    std::iter::from_fn(move || {
        let (tag, end) = read_tag(text, tag_offsets(text, start).next()?);
        start = end;
        Some(tag)
    })
}

/// Whether the tag at `offset` opens an element called `name`.
pub fn opens(text: &str, offset: usize, name: &str) -> bool {
    let rest = &text[offset + 1..];
    rest.get(..name.len()).is_some_and(|start| start.eq_ignore_ascii_case(name))
        && !rest[name.len()..].starts_with(is_name)
}

fn is_name(character: char) -> bool {
    !character.is_whitespace() && !matches!(character, '<' | '>' | '/' | '=' | '"' | '\'')
}

fn split_name(text: &str) -> (&str, &str) {
    text.split_at(text.find(|character| !is_name(character)).unwrap_or(text.len()))
}

fn read_tag(text: &str, offset: usize) -> (Tag<'_>, usize) {
    let closes = text[offset + 1..].starts_with('/');
    let (name, mut rest) = split_name(&text[offset + 1 + usize::from(closes)..]);
    let mut tag = Tag { name, closes, empty: false, attributes: Vec::new(), offset, content: "" };
    loop {
        rest = rest.trim_start();
        match rest.chars().next() {
            None | Some('<') => break,
            Some('>') => {
                rest = &rest[1..];
                break;
            }
            Some(character) if !is_name(character) => (tag.empty, rest) = (character == '/', &rest[1..]),
            Some(_) => {
                let key;
                (key, rest) = split_name(rest);
                if let Some(value) = rest.trim_start().strip_prefix('=') {
                    let (value, after) = split_value(value.trim_start());
                    tag.attributes.push((key, value));
                    rest = after;
                }
            }
        }
    }
    tag.content = &rest[..memchr::memchr(b'<', rest.as_bytes()).unwrap_or(rest.len())];
    (tag, text.len() - rest.len())
}

fn split_value(text: &str) -> (&str, &str) {
    let Some(quote) = text.bytes().next().filter(|byte| b"\"'".contains(byte)) else {
        let (value, _) = text.split_at(text.find(|c: char| c.is_whitespace() || c == '>').unwrap_or(text.len()));
        let value = value.strip_suffix('/').unwrap_or(value);
        return (value, &text[value.len()..]);
    };
    // Apophysis writes quotes in names as they are. So a quote closes only before the tag's end or another attribute.
    let closes = |&at: &usize| {
        let after = text[at + 2..].trim_start();
        let (name, rest) = split_name(after);
        after.is_empty() || after.starts_with(['>', '/', '?']) || !name.is_empty() && rest.trim_start().starts_with('=')
    };
    match memchr::memchr_iter(quote, &text.as_bytes()[1..]).find(closes) {
        Some(length) => (&text[1..=length], &text[length + 2..]),
        None => (&text[1..], ""),
    }
}

/// Replaces entities and character references. A lone `&` stays.
pub fn unescape(text: &str) -> Cow<'_, str> {
    if !text.contains('&') {
        return text.into();
    }
    let mut pieces = text.split('&');
    let mut result = String::from(pieces.next().unwrap_or_default());
    for piece in pieces {
        let decoded = piece.split_once(';').and_then(|(entity, rest)| {
            let named = [("amp", '&'), ("lt", '<'), ("gt", '>'), ("quot", '"'), ("apos", '\'')];
            let numbered = || {
                let digits = entity.strip_prefix('#')?;
                char::from_u32(
                    digits.strip_prefix('x').map_or_else(|| digits.parse(), |hex| u32::from_str_radix(hex, 16)).ok()?,
                )
            };
            Some((
                named.iter().find(|(name, _)| *name == entity).map(|(_, character)| *character).or_else(numbered)?,
                rest,
            ))
        });
        let (character, rest) = decoded.unwrap_or(('&', piece));
        result.push(character);
        result += rest;
    }
    result.into()
}

/// As an attribute's value. XML has no way to write most control characters, so they become spaces.
pub fn escape(text: &str) -> String {
    let escaped = |character: char| match character {
        '&' | '<' | '>' | '"' | '\n' | '\r' | '\t' => format!("&#{};", character as u32),
        '\0'..' ' | '\u{fffe}' | '\u{ffff}' => " ".into(),
        _ => character.into(),
    };
    text.chars().map(escaped).collect()
}
