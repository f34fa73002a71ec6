//! From bytes to clean text, whatever the encoding, line ends and typography.

use std::borrow::Cow;
use std::io::Read;
use std::path::Path;

use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use super::png;
use crate::error::{Error, Result};
use crate::limits;

/// The path that stands for standard input.
pub const STANDARD_INPUT: &str = "-";

/// A file's bytes, or for a PNG those of the scene inside. A file past the limit is refused without being read.
pub fn read_limited(path: &Path) -> Result<Vec<u8>> {
    let too_large =
        || Error::input(format!("it is past the limit of {} MiB", limits::FILE_BYTES >> 20)).in_file(path.display());
    let failed = |cause| Error::io("read", path, cause);
    let (mut source, length): (Box<dyn Read>, u64) = if path == Path::new(STANDARD_INPUT) {
        (Box::new(std::io::stdin()), 0)
    } else {
        let file = std::fs::File::open(path).map_err(failed)?;
        let length = file.metadata().map_err(failed)?.len();
        (Box::new(std::io::BufReader::new(file)), length)
    };
    let mut bytes = Vec::new();
    source.by_ref().take(png::SIGNATURE.len() as u64).read_to_end(&mut bytes).map_err(failed)?;
    if bytes == png::SIGNATURE {
        return png::scene_bytes(source).map_err(|error| error.in_file(path.display()));
    }
    if length <= limits::FILE_BYTES {
        source.take(limits::FILE_BYTES).read_to_end(&mut bytes).map_err(failed)?;
    }
    if length.max(bytes.len() as u64) > limits::FILE_BYTES { Err(too_large()) } else { Ok(bytes) }
}

/// Text whose lines end in `\n`, up to any Ctrl-Z.
pub fn decode(bytes: &[u8]) -> Result<String> {
    let text = match Encoding::for_bom(bytes).or_else(|| Some((utf16_without_mark(bytes)?, 0))) {
        Some((encoding, mark)) if encoding != encoding_rs::UTF_8 => {
            encoding.decode_without_bom_handling(&bytes[mark..]).0
        }
        marked => {
            let bytes = &bytes[marked.map_or(0, |(_, mark)| mark)..];
            // Files that have passed through two editors mix UTF-8 with Windows-1252.
            let mixed = |chunk: std::str::Utf8Chunk| {
                chunk.valid().to_owned() + &WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0
            };
            std::str::from_utf8(bytes).map_or_else(|_| bytes.utf8_chunks().map(mixed).collect(), Cow::Borrowed)
        }
    };
    let text = text.split('\x1a').next().unwrap_or_default().trim_end_matches('\0').trim_start_matches('\u{feff}');
    if text.contains('\0') {
        return Err(Error::input("it is not a text file, nor a PNG with a scene inside"));
    }
    let text = without_fence(text);
    if text.trim().is_empty() {
        return Err(Error::input("the file is empty"));
    }
    Ok(if text.contains('\r') {
        text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace('\r', "\n")
    } else {
        text.into()
    })
}

/// Text that was copied out of Markdown. The lines keep their numbers.
fn without_fence(text: &str) -> &str {
    let inner = text.strip_prefix("```").and_then(|rest| rest.trim_end().strip_suffix("```"));
    inner.and_then(|inner| Some(&inner[inner.find(['\r', '\n'])?..])).unwrap_or(text)
}

/// Our formats are mostly ASCII, which in UTF-16 has a zero in every other byte.
fn utf16_without_mark(bytes: &[u8]) -> Option<&'static Encoding> {
    let pairs = bytes[..bytes.len().min(512)].as_chunks::<2>().0;
    let mostly_zero =
        |side: usize| 2 * pairs.iter().filter(|pair| pair[side] == 0 && pair[1 - side] != 0).count() > pairs.len();
    [(1, UTF_16LE), (0, UTF_16BE)].into_iter().find_map(|(side, encoding)| mostly_zero(side).then_some(encoding))
}

/// A word processor's minus signs and spaces as plain ones. For numbers, never for names.
pub fn plain(text: &str) -> Cow<'_, str> {
    if text.is_ascii() {
        return text.into();
    }
    text.chars().filter_map(plain_char).collect::<String>().into()
}

pub fn plain_char(character: char) -> Option<char> {
    match character {
        '\u{2010}'..='\u{2015}' | '\u{2212}' | '\u{fe63}' | '\u{ff0d}' => Some('-'),
        '\u{200b}' | '\u{2060}' | '\u{feff}' => None,
        _ if character.is_whitespace() && !character.is_ascii() => Some(' '),
        _ => Some(character),
    }
}

/// Counted from 1.
pub fn line_at(text: &str, offset: usize) -> usize {
    1 + memchr::memchr_iter(b'\n', &text.as_bytes()[..offset.min(text.len())]).count()
}

pub fn lines_with_offsets(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text.split('\n').scan(0, |offset, line| Some((std::mem::replace(offset, *offset + line.len() + 1), line)))
}
