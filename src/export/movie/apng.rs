//! Animated PNG, which keeps every pixel of the frames.

use std::io;

use super::Footage;
use crate::error::Result;
use crate::export::PendingFile;

pub fn write(file: &mut PendingFile, footage: &Footage) -> Result<()> {
    let first = footage.first()?;
    let (has_alpha, is_deep) = (first.color().has_alpha(), first.color().bytes_per_pixel() > 4);
    // The delay is a ratio of two 16-bit numbers.
    let parts = (f64::from(u16::MAX) / footage.rate.max(1.0)).min(1001.0) as u16;
    let mut failure = None;
    file.write_with(|out| {
        let mut encoder = png::Encoder::new(out, first.width(), first.height());
        encoder.set_color(if has_alpha { png::ColorType::Rgba } else { png::ColorType::Rgb });
        encoder.set_depth(if is_deep { png::BitDepth::Sixteen } else { png::BitDepth::Eight });
        encoder.set_compression(png::Compression::Fast);
        encoder.set_animated(footage.frames.len() as u32, 0)?;
        encoder.set_frame_delay(parts, (footage.rate * f64::from(parts)).round() as u16)?;
        let mut writer = encoder.write_header()?;
        for frame in footage.each(&first) {
            let Ok(frame) = frame.map_err(|error| failure = Some(error)) else { return Ok(()) };
            let big_endian = |words: Vec<u16>| words.into_iter().flat_map(u16::to_be_bytes).collect();
            writer.write_image_data(&match (has_alpha, is_deep) {
                (false, false) => frame.into_rgb8().into_raw(),
                (true, false) => frame.into_rgba8().into_raw(),
                (false, true) => big_endian(frame.into_rgb16().into_raw()),
                (true, true) => big_endian(frame.into_rgba16().into_raw()),
            })?;
        }
        writer.finish().map_err(io::Error::other)
    })?;
    failure.map_or(Ok(()), Err)
}
