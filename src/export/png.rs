//! PNG as a stream. Strips of rows are compressed on all cores and joined into one zlib stream, which the `png`
//! crate's own writer cannot do.

use std::io::{self, Read, Seek, SeekFrom, Write};
use std::path::Path;

use png::text_metadata::{EncodableTextChunk, ITXtChunk};
use rayon::prelude::*;
use zlib_rs::adler32::{adler32, adler32_combine};
use zlib_rs::{Deflate, DeflateConfig, DeflateFlush, Strategy};

use super::{Layout, straight};
use crate::film::{Pixel, to_byte};
use crate::format::png::{KEYWORD, SIGNATURE};

/// Pixels in a strip. Strips share no history, so shorter ones compress worse.
const STRIP_PIXELS: usize = 1 << 16;
/// PNG's filter that stores each byte less the one to its left. It needs no other row.
const SUB_FILTER: u8 = 1;
const LABEL_KEYWORD: &str = "fernlight frame";

pub struct Encoder {
    layout: Layout,
    checksum: u32,
}

fn write_chunk(out: &mut impl Write, kind: &[u8; 4], data: &[u8]) -> io::Result<()> {
    let mut checksum = crc32fast::Hasher::new();
    checksum.update(kind);
    checksum.update(data);
    [&(data.len() as u32).to_be_bytes(), kind, data, &checksum.finalize().to_be_bytes()]
        .iter()
        .try_for_each(|part| out.write_all(part))
}

pub fn write_label(out: &mut impl Write, label: &str) -> io::Result<()> {
    ITXtChunk::new(LABEL_KEYWORD, label).encode(out).map_err(io::Error::other)
}

/// `None` unless `path` is a PNG that has a label and is not cut short.
pub fn read_label(path: &Path) -> Option<String> {
    let (mut file, mut end) = (std::fs::File::open(path).ok()?, [0; 4]);
    file.seek(SeekFrom::End(-8)).and_then(|_| file.read_exact(&mut end)).and_then(|()| file.rewind()).ok()?;
    let mut decoder = png::Decoder::new(io::BufReader::new(file));
    decoder.set_limits(png::Limits { bytes: 4 * crate::limits::FILE_BYTES as usize });
    let reader = decoder.read_info().ok().filter(|_| &end == b"IEND")?;
    reader.info().utf8_text.iter().find(|chunk| chunk.keyword == LABEL_KEYWORD)?.get_text().ok()
}

impl Encoder {
    pub fn new(out: &mut impl Write, layout: Layout) -> io::Result<Self> {
        let (depth, color_type) = (if layout.sixteen_bits { 16 } else { 8 }, if layout.alpha { 6 } else { 2 });
        let header = [layout.size.map(u32::to_be_bytes).as_flattened(), &[depth, color_type, 0, 0, 0]].concat();
        out.write_all(SIGNATURE)?;
        write_chunk(out, b"IHDR", &header)?;
        Ok(Self { layout, checksum: 1 })
    }

    /// Before the first row, since many readers look no further than the image data.
    pub fn write_scene(&mut self, out: &mut impl Write, scene: &str) -> io::Result<()> {
        ITXtChunk::new(KEYWORD, scene).encode(out).map_err(io::Error::other)?;
        write_chunk(out, b"IDAT", &[0x78, 0x01])
    }

    pub fn write(&mut self, out: &mut impl Write, pixels: &[Pixel]) -> io::Result<()> {
        let width = self.layout.size[0] as usize;
        let strips: Vec<_> =
            pixels.par_chunks(STRIP_PIXELS.div_ceil(width) * width).map(|strip| self.compress(strip)).collect();
        for strip in strips {
            let (data, checksum, length) = strip?;
            self.checksum = adler32_combine(self.checksum, checksum, length);
            write_chunk(out, b"IDAT", &data)?;
        }
        Ok(())
    }

    pub fn finish(self, out: &mut impl Write) -> io::Result<()> {
        const LAST_EMPTY_BLOCK: [u8; 2] = [0x03, 0x00];
        write_chunk(out, b"IDAT", &[&LAST_EMPTY_BLOCK[..], &self.checksum.to_be_bytes()].concat())?;
        write_chunk(out, b"IEND", &[])
    }

    /// The deflate blocks of a strip, and the checksum and length of what went into them.
    fn compress(&self, strip: &[Pixel]) -> io::Result<(Vec<u8>, u32, u64)> {
        let word = |channel: f32| ((channel * 65535.0 + 0.5) as u16).to_be_bytes();
        let filtered = match (self.layout.alpha, self.layout.sixteen_bits) {
            (false, false) => self.filter(strip, |[red, green, blue, _]| [red, green, blue].map(to_byte)),
            (true, false) => self.filter(strip, |pixel| straight(pixel).map(to_byte)),
            (false, true) => {
                self.filter::<6>(strip, |[red, green, blue, _]| bytemuck::cast([red, green, blue].map(word)))
            }
            (true, true) => self.filter::<8>(strip, |pixel| bytemuck::cast(straight(pixel).map(word))),
        };
        // Sampling noise leaves little to match but runs of background, so looking only for runs is as small and faster.
        let mut deflate = Deflate::new_with_config(DeflateConfig {
            window_bits: -15,
            strategy: Strategy::Rle,
            ..DeflateConfig::default()
        });
        let mut data = vec![0; zlib_rs::compress_bound(filtered.len()) + 64];
        deflate
            .compress(&filtered, &mut data, DeflateFlush::SyncFlush)
            .map_err(|fault| io::Error::other(fault.as_str()))?;
        if deflate.total_in() != filtered.len() as u64 || deflate.total_out() == data.len() as u64 {
            return Err(io::Error::other("compression ran out of room"));
        }
        data.truncate(deflate.total_out() as usize);
        Ok((data, adler32(1, &filtered), filtered.len() as u64))
    }

    fn filter<const BYTES: usize>(&self, strip: &[Pixel], encode: impl Fn(Pixel) -> [u8; BYTES]) -> Vec<u8> {
        let width = self.layout.size[0] as usize;
        let (mut filtered, mut bytes) = (Vec::with_capacity(strip.len() * (BYTES + 1)), vec![[0; BYTES]; width + 1]);
        for row in strip.chunks(width) {
            bytes[1..].iter_mut().zip(row).for_each(|(bytes, &pixel)| *bytes = encode(pixel));
            filtered.push(SUB_FILTER);
            filtered.extend(
                bytes[1..].as_flattened().iter().zip(bytes.as_flattened()).map(|(own, left)| own.wrapping_sub(*left)),
            );
        }
        filtered
    }
}
