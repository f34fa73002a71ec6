//! The file: a header, one stream for each tile, and a checksum. `docs/compression.md` gives the layout.

use super::block::Pair;
use super::channels::Layout;
use super::tiling::Tile;
use crate::error::{Error, Result};
use crate::limits;

pub const MAGIC: [u8; 4] = *b"fIFS";
const VERSION: u8 = 1;
const HEADER_BYTES: usize = 14;
/// The header and the checksum.
pub const FRAME_BYTES: usize = HEADER_BYTES + 4;
/// The stream of a tile is far shorter than the 2 MiB that this many bytes can count.
const MOST_LENGTH_BYTES: usize = 3;

pub type TileStream<'a> = (Tile, &'a [u8]);

#[derive(Clone, Copy)]
pub struct Header {
    pub size: Pair,
    pub layout: Layout,
}

impl Header {
    pub fn new(size: Pair, layout: Layout) -> Result<Self> {
        check_size(size.map(|side| side as u64)).map(|()| Self { size, layout })
    }

    /// In the order of their streams.
    pub fn tiles(self) -> Vec<Tile> {
        self.layout.channels().into_iter().flat_map(|channel| Tile::all(channel, self.size)).collect()
    }
}

pub fn check_size([width, height]: [u64; 2]) -> Result<()> {
    let fault = if width.min(height) == 0 {
        "has no pixels".into()
    } else if width.max(height) > limits::IMAGE_SIDE.into() {
        format!("is past the limit of {} pixels along a side", limits::IMAGE_SIDE)
    } else if width * height > limits::PICTURE_PIXELS {
        format!("is past the limit of {} megapixels", limits::PICTURE_PIXELS / 1_000_000)
    } else {
        return Ok(());
    };
    Err(Error::input(format!("a picture of {width}x{height} {fault}")))
}

pub fn damaged(symptom: &str) -> Error {
    Error::input(format!("the file is cut short or damaged: {symptom}"))
}

/// In LEB128.
fn length_bytes(stream: &[u8]) -> impl Iterator<Item = u8> {
    let rests = std::iter::successors(Some(stream.len()), |&rest| (rest >= 0x80).then_some(rest >> 7));
    rests.map(|rest| rest as u8 & 0x7f | u8::from(rest >= 0x80) << 7)
}

/// The bytes that a stream takes in the file.
pub fn stored_length(stream: &[u8]) -> usize {
    length_bytes(stream).count() + stream.len()
}

pub fn pack(header: Header, streams: &[Vec<u8>]) -> Vec<u8> {
    let Layout { has_color, has_alpha, halved } = header.layout;
    let mut bytes = MAGIC.to_vec();
    bytes.extend([VERSION, u8::from(has_color) | u8::from(has_alpha) << 1 | u8::from(halved) << 2]);
    bytes.extend(header.size.iter().flat_map(|&side| (side as u32).to_le_bytes()));
    for stream in streams {
        bytes.extend(length_bytes(stream));
        bytes.extend(stream);
    }
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

pub fn unpack(bytes: &[u8]) -> Result<(Header, Vec<TileStream<'_>>)> {
    if !bytes.starts_with(&MAGIC[..bytes.len().min(MAGIC.len())]) {
        return Err(Error::input("this file was not written by `fernlight encode`: it does not begin with `fIFS`"));
    }
    if let Some(version) = bytes.get(MAGIC.len()).filter(|&&version| version != VERSION) {
        return Err(Error::input(format!(
            "the file has format version {version}, and this fernlight reads version {VERSION}; \
             it is damaged, or needs a newer fernlight"
        )));
    }
    let too_short = || damaged("it ends within its header");
    let (body, checksum) = bytes.split_last_chunk().ok_or_else(too_short)?;
    let (head, mut rest) = body.split_first_chunk::<HEADER_BYTES>().ok_or_else(too_short)?;
    if crc32fast::hash(body) != u32::from_le_bytes(*checksum) {
        return Err(damaged("its checksum is wrong"));
    }
    let layout = match head[5] {
        flags @ (0..=3 | 5 | 7) => {
            Layout { has_color: flags & 1 != 0, has_alpha: flags & 2 != 0, halved: flags & 4 != 0 }
        }
        _ => return Err(damaged("its header names unknown channels")),
    };
    let sides = head[6..].as_chunks().0;
    let header = Header::new([0, 1].map(|axis| u32::from_le_bytes(sides[axis]) as usize), layout)?;
    let streams = header.tiles().into_iter().map(|tile| Some((tile, take_stream(&mut rest)?))).collect::<Option<_>>();
    match streams {
        Some(streams) if rest.is_empty() => Ok((header, streams)),
        _ => Err(damaged("its tiles do not match its size")),
    }
}

fn take_stream<'a>(rest: &mut &'a [u8]) -> Option<&'a [u8]> {
    let last = rest.iter().take(MOST_LENGTH_BYTES).position(|&byte| byte < 0x80)?;
    let length = rest.split_off(..=last)?.iter().rev().fold(0, |length, &byte| length << 7 | usize::from(byte & 0x7f));
    rest.split_off(..length)
}
