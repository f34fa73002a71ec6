//! OpenEXR: 32-bit floats in linear light, with highlights unclipped.

use std::io::{self, Seek, SeekFrom, Write};

use exr::block::{BlockIndex, UncompressedBlock};
use exr::meta::attribute::{ChannelDescription, LineOrder, SampleType};
use exr::meta::header::Header;
use exr::meta::{BlockDescription, MetaData};
use exr::prelude::{Compression, Vec2};
use rayon::prelude::*;

use super::{Layout, straight};
use crate::film::Pixel;

/// Rows are compressed one by one, so that they can come in any number at a time.
pub struct Encoder {
    header: Header,
    /// Where the table of the rows' offsets lies in the file.
    table: u64,
    offsets: Vec<u64>,
}

/// The inverse of sRGB's curve, continued past white.
fn linear(shown: f32) -> f32 {
    if shown <= 0.04045 { shown / 12.92 } else { ((shown + 0.055) / 1.055).powf(2.4) }
}

impl Encoder {
    pub fn new(out: &mut (impl Write + Seek), layout: Layout) -> io::Result<Self> {
        let size = layout.size.map(|side| side as usize);
        let channels = ["A", "B", "G", "R"].map(|name| ChannelDescription::named(name, SampleType::F32));
        let mut header = Header::new("".into(), (size[0], size[1]), channels.into_iter().collect());
        header.own_attributes.layer_name = None;
        let header = header.with_encoding(Compression::ZIP1, BlockDescription::ScanLines, LineOrder::Increasing);
        // The crate's writer wants every row within one call. Stopping it at once leaves the header and an empty table.
        let mut start = io::Cursor::new(Vec::new());
        let stop = |_: MetaData, _: &mut _| Err(exr::error::Error::Aborted);
        match exr::block::write(&mut start, [header.clone()].into_iter().collect(), true, stop) {
            Err(exr::error::Error::Aborted) | Ok(()) => out.write_all(start.get_ref())?,
            Err(fault) => return Err(io::Error::other(fault)),
        }
        Ok(Self { header, table: (start.get_ref().len() - 8 * size[1]) as u64, offsets: Vec::new() })
    }

    pub fn write(&mut self, out: &mut (impl Write + Seek), pixels: &[Pixel]) -> io::Result<()> {
        let (width, first) = (self.header.layer_size.width(), self.offsets.len());
        let compress = |(row, pixels): (usize, &[Pixel])| {
            let value = |channel: usize, pixel: Pixel| {
                if channel == 3 { pixel[3] } else { linear(straight(pixel)[channel]) * pixel[3] }
            };
            let data = [3, 2, 1, 0]
                .into_iter()
                .flat_map(|channel| pixels.iter().flat_map(move |&pixel| value(channel, pixel).to_ne_bytes()));
            let index = BlockIndex {
                layer: 0,
                pixel_position: Vec2(0, first + row),
                pixel_size: Vec2(width, 1),
                level: Vec2(0, 0),
            };
            let mut bytes = Vec::new();
            UncompressedBlock { index, data: data.collect() }
                .compress_to_chunk(std::slice::from_ref(&self.header))?
                .write(&mut bytes, 1)?;
            Ok(bytes)
        };
        let rows: exr::error::Result<Vec<Vec<u8>>> = pixels.par_chunks(width).enumerate().map(compress).collect();
        for row in rows.map_err(io::Error::other)? {
            self.offsets.push(out.stream_position()?);
            out.write_all(&row)?;
        }
        Ok(())
    }

    pub fn finish(self, out: &mut (impl Write + Seek)) -> io::Result<()> {
        out.seek(SeekFrom::Start(self.table))?;
        out.write_all(bytemuck::cast_slice(&self.offsets))
    }
}
