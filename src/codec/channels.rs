//! A picture as channels that are coded apart, and back: grey or YCbCr as in JPEG, and alpha.

use image::{DynamicImage, ImageBuffer};
use rayon::prelude::*;

use super::block::Pair;

/// The chroma of grey. It is also where the prediction of means begins, so grey costs nothing and stays exact.
const NEUTRAL: f32 = 127.5;
/// Decoded alpha this near to either end is taken as that end, so that clear stays clear and opaque stays opaque.
const ALPHA_SNAP: f32 = 4.0;
/// Decoded channels are held in this many steps to a level.
pub const FINE: f32 = 256.0;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Channel {
    Luma,
    Blue { halved: bool },
    Red { halved: bool },
    Alpha,
}

impl Channel {
    fn is_halved(self) -> bool {
        matches!(self, Self::Blue { halved: true } | Self::Red { halved: true })
    }

    pub fn size(self, picture: Pair) -> Pair {
        picture.map(|side| if self.is_halved() { side.div_ceil(2) } else { side })
    }

    /// How much a pixel's squared error counts. A halved one covers four, but the eye forgives colour a little.
    pub fn weight(self) -> f32 {
        if self.is_halved() { 3.0 } else { 1.0 }
    }
}

/// Which channels a file has.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Layout {
    pub has_color: bool,
    pub has_alpha: bool,
    /// Chroma has half the width and half the height.
    pub halved: bool,
}

impl Layout {
    /// Alpha that is opaque all over is left out.
    pub fn of(pixels: &Pixels, halve_chroma: bool) -> Self {
        let has_color = pixels.samples >= 3;
        let is_translucent = |pixel: &[u8]| pixel[pixels.samples - 1] < u8::MAX;
        let has_alpha = pixels.samples.is_multiple_of(2) && pixels.bytes.chunks(pixels.samples).any(is_translucent);
        Self { has_color, has_alpha, halved: has_color && halve_chroma }
    }

    pub fn channels(self) -> Vec<Channel> {
        let mut channels = vec![Channel::Luma];
        if self.has_color {
            channels.extend([Channel::Blue { halved: self.halved }, Channel::Red { halved: self.halved }]);
        }
        channels.extend(self.has_alpha.then_some(Channel::Alpha));
        channels
    }
}

/// A picture of 8-bit samples: grey or RGB, then perhaps alpha.
pub struct Pixels {
    pub size: Pair,
    samples: usize,
    bytes: Vec<u8>,
}

impl Pixels {
    pub fn new(picture: DynamicImage) -> Self {
        let size = [picture.width() as usize, picture.height() as usize];
        let (samples, bytes) = match (picture.color().has_color(), picture.color().has_alpha()) {
            (false, false) => (1, picture.into_luma8().into_raw()),
            (false, true) => (2, picture.into_luma_alpha8().into_raw()),
            (true, false) => (3, picture.into_rgb8().into_raw()),
            (true, true) => (4, picture.into_rgba8().into_raw()),
        };
        Self { size, samples, bytes }
    }

    /// One pixel of this grey level.
    pub fn grey(level: u8) -> Self {
        Self { size: [1, 1], samples: 1, bytes: vec![level] }
    }

    /// At a pixel of the channel. Past the picture's end, the last pixels repeat.
    pub fn level(&self, channel: Channel, [x, y]: Pair) -> f32 {
        if !channel.is_halved() {
            return self.level_in_picture(channel, [x, y]);
        }
        let covered = [[0, 0], [1, 0], [0, 1], [1, 1]].map(|[across, down]| [2 * x + across, 2 * y + down]);
        covered.into_iter().map(|at| self.level_in_picture(channel, at)).sum::<f32>() / 4.0
    }

    /// At a pixel of the picture, whether or not the channel is halved.
    pub fn level_in_picture(&self, channel: Channel, [x, y]: Pair) -> f32 {
        let index = y.min(self.size[1] - 1) * self.size[0] + x.min(self.size[0] - 1);
        let pixel = &self.bytes[index * self.samples..][..self.samples];
        let [red, green, blue] = pixel.first_chunk().copied().unwrap_or([pixel[0]; 3]).map(f32::from);
        let luma = green + 0.299 * (red - green) + 0.114 * (blue - green);
        match channel {
            Channel::Luma => luma,
            Channel::Blue { .. } => NEUTRAL + (blue - luma) / 1.772,
            Channel::Red { .. } => NEUTRAL + (red - luma) / 1.402,
            Channel::Alpha if self.samples.is_multiple_of(2) => pixel[self.samples - 1].into(),
            Channel::Alpha => 255.0,
        }
    }
}

/// A whole decoded channel, in steps of 1 / [`FINE`].
pub struct Canvas {
    pub size: Pair,
    pub values: Vec<u16>,
}

impl Canvas {
    fn row(&self, y: usize) -> &[u16] {
        &self.values[y * self.size[0]..][..self.size[0]]
    }

    /// The levels along one row of the picture. A halved channel is interpolated between its pixels' centres.
    fn read_row(&self, channel: Channel, y: usize, levels: &mut [f32]) {
        if !channel.is_halved() {
            return levels.iter_mut().zip(self.row(y)).for_each(|(level, &value)| *level = f32::from(value) / FINE);
        }
        let second_nearest =
            |at: usize, axis: usize| ((at / 2 + at % 2 * 2).saturating_sub(1)).min(self.size[axis] - 1);
        let (near, far) = (self.row(y / 2), self.row(second_nearest(y, 1)));
        let column = |x: usize| 3 * i32::from(near[x]) + i32::from(far[x]);
        for (x, level) in levels.iter_mut().enumerate() {
            *level = (3 * column(x / 2) + column(second_nearest(x, 0))) as f32 / (16.0 * FINE);
        }
    }
}

/// The picture whose channels, in the order of `layout`, are the canvases.
pub fn compose(layout: Layout, canvases: &[Canvas]) -> DynamicImage {
    let (channels, [width, height]) = (layout.channels(), canvases[0].size);
    let samples = channels.len();
    let mut bytes = vec![0; width * height * samples];
    let to_byte = |level: f32| (level + 0.5) as u8;
    let scratch = || vec![vec![0.0; width]; samples];
    bytes.par_chunks_mut(width * samples).enumerate().for_each_init(scratch, |rows, (y, line)| {
        for ((canvas, &channel), levels) in canvases.iter().zip(&channels).zip(rows.iter_mut()) {
            canvas.read_row(channel, y, levels);
        }
        for (x, pixel) in line.chunks_exact_mut(samples).enumerate() {
            let luma = rows[0][x];
            if layout.has_color {
                let (blue, red) = (rows[1][x] - NEUTRAL, rows[2][x] - NEUTRAL);
                let color = [luma + 1.402 * red, luma - 0.344_136 * blue - 0.714_136 * red, luma + 1.772 * blue];
                pixel[..3].copy_from_slice(&color.map(to_byte));
            } else {
                pixel[0] = to_byte(luma);
            }
            if layout.has_alpha {
                pixel[samples - 1] = match rows[samples - 1][x] {
                    alpha if alpha < ALPHA_SNAP => 0,
                    alpha if alpha > 255.0 - ALPHA_SNAP => u8::MAX,
                    alpha => to_byte(alpha),
                };
            }
        }
    });
    let (width, height) = (width as u32, height as u32);
    let picture = match samples {
        1 => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageLuma8),
        2 => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageLumaA8),
        3 => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgb8),
        _ => ImageBuffer::from_raw(width, height, bytes).map(DynamicImage::ImageRgba8),
    };
    picture.expect("there is a byte for each sample")
}
