//! GIF. All frames share one palette, since a palette for each would flicker.

use std::collections::HashMap;
use std::io;

use color_quant::NeuQuant;

use super::Footage;
use crate::error::{Error, Result};
use crate::export::PendingFile;
use crate::format::open_picture;

/// Delays are hundredths of a second, and browsers slow down any below two.
const HIGHEST_RATE: f64 = 50.0;
const SAMPLED_FRAMES: usize = 12;
const SAMPLES_A_FRAME: usize = 30_000;
/// The palette's last entry is the background, exactly.
const BACKGROUND: u8 = 255;

pub fn check([width, height]: [u32; 2], rate: f64) -> Result<()> {
    if rate > HIGHEST_RATE || width.max(height) > u16::MAX.into() {
        return Err(Error::usage("a GIF holds up to 50 frames a second and 65,535 pixels a side; write .apng or .mp4"));
    }
    Ok(())
}

/// GIF has no shades of transparency.
fn flattened([red, green, blue, alpha]: [u8; 4]) -> [u8; 4] {
    if alpha < 128 { [0; 4] } else { [red, green, blue, 255] }
}

/// The most common colour, and a palette for the others.
fn colors(footage: &Footage) -> Result<([u8; 4], NeuQuant)> {
    let mut samples: Vec<[u8; 4]> = Vec::new();
    for path in footage.frames.iter().step_by(footage.frames.len().div_ceil(SAMPLED_FRAMES)) {
        let frame = open_picture(path)?.into_rgba8();
        let stride = (frame.pixels().len() / SAMPLES_A_FRAME) | 1;
        samples.extend(frame.pixels().step_by(stride).map(|pixel| flattened(pixel.0)));
    }
    let mut counts = HashMap::new();
    samples.iter().for_each(|&color| *counts.entry(color).or_insert(0) += 1);
    let commonest = counts.into_iter().max_by_key(|&(color, count)| (color[3] == 0, count, color));
    let background = commonest.map_or([0; 4], |(color, _)| color);
    samples.retain(|&color| color != background);
    // The network needs a few thousand samples to settle, however few colours there are.
    let samples: Vec<[u8; 4]> =
        samples.iter().chain([&background]).cycle().take(samples.len().max(30_000)).copied().collect();
    Ok((background, NeuQuant::new(1, BACKGROUND.into(), samples.as_flattened())))
}

pub fn write(file: &mut PendingFile, footage: &Footage) -> Result<()> {
    let (first, (background, quantizer)) = (footage.first()?, colors(footage)?);
    check([first.width(), first.height()], footage.rate)?;
    let (width, height) = (first.width() as u16, first.height() as u16);
    let palette = [&quantizer.color_map_rgb()[..], &background[..3]].concat();
    let distance = |color: &[u8], entry: u8| -> u32 {
        color.iter().zip(&palette[3 * usize::from(entry)..][..3]).map(|(a, b)| u32::from(a.abs_diff(*b)).pow(2)).sum()
    };
    let (is_clear, mut known, mut failure) =
        (background[3] == 0, HashMap::from([(background, BACKGROUND), ([0; 4], BACKGROUND)]), None);
    let nearest = |color: &[u8; 4]| {
        let learnt = quantizer.index_of(color) as u8;
        if !is_clear && distance(color, BACKGROUND) < distance(color, learnt) { BACKGROUND } else { learnt }
    };
    let hundredths = |frames: usize| (100.0 * frames as f64 / footage.rate).round() as u64;
    file.write_with(|out| {
        let mut encoder = gif::Encoder::new(out, width, height, &palette).map_err(io::Error::other)?;
        encoder.set_repeat(gif::Repeat::Infinite).map_err(io::Error::other)?;
        for (index, frame) in footage.each(&first).enumerate() {
            let Ok(frame) = frame.map_err(|error| failure = Some(error)) else { return Ok(()) };
            let entry = |pixel: &image::Rgba<u8>| *known.entry(flattened(pixel.0)).or_insert_with_key(nearest);
            let frame = gif::Frame {
                delay: (hundredths(index + 1) - hundredths(index)).min(u16::MAX.into()) as u16,
                dispose: if is_clear { gif::DisposalMethod::Background } else { gif::DisposalMethod::Keep },
                transparent: is_clear.then_some(BACKGROUND),
                width,
                height,
                buffer: frame.into_rgba8().pixels().map(entry).collect(),
                ..Default::default()
            };
            encoder.write_frame(&frame).map_err(io::Error::other)?;
        }
        encoder.into_inner().map(drop).map_err(io::Error::other)
    })?;
    failure.map_or(Ok(()), Err)
}
