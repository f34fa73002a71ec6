//! Tells ink from background, in a picture of any colours.

use image::DynamicImage;
use rayon::prelude::*;

use super::mask::Mask;
use crate::error::{Error, Result};
use crate::random::derive;

/// Noise is taken to end at this multiple of the level that nine tenths of the rim stay under: four deviations.
const NOISE_REACH: f32 = 2.5;
/// The firm threshold, as a share of Otsu's. It is above a JPEG's ringing and below most of a density picture.
const FIRM_SHARE: f32 = 0.6;
/// A picture with less contrast than this is blank, unless its background is far smoother still.
const FAINT_CONTRAST: f32 = 0.08;

/// Which part of a picture is the shape.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Ink {
    /// Whatever differs from the commonest colour, with the rim counting as much as all the rest.
    #[default]
    Auto,
    Light,
    Dark,
}

/// Red, green and blue times alpha, then alpha.
type Pixel = [f32; 4];

/// How far each pixel is from the background, from 0 to 1.
pub struct Contrast {
    width: usize,
    height: usize,
    pub shades: Vec<f32>,
}

impl Contrast {
    /// Squares of `merged` pixels a side count as one.
    pub fn new(picture: &DynamicImage, merged: u32, ink: Ink) -> Result<Self> {
        let [width, height] = [picture.width(), picture.height()].map(|side| side.div_ceil(merged) as usize);
        let rows = (0..height as u32).into_par_iter();
        let pixels: Vec<Pixel> = rows.flat_map_iter(|row| merged_row(picture, row * merged, merged)).collect();
        let lightness = |pixel: &Pixel| (pixel[0] + pixel[1] + pixel[2]) / 3.0;
        let from_extreme = |sign: f32| {
            let background = quantile(pixels.iter().map(|pixel| sign * lightness(pixel)).collect(), 0.02);
            pixels.iter().map(|pixel| (sign * lightness(pixel) - background).max(0.0)).collect()
        };
        let mut shades: Vec<f32> = match ink {
            Ink::Light => from_extreme(1.0),
            Ink::Dark => from_extreme(-1.0),
            Ink::Auto => from_background(&pixels, &rim(width, height)),
        };
        let peak = shades.iter().copied().fold(0.0, f32::max);
        // Merging pixels rounds, so that even equal ones differ a little.
        if peak < 1e-6 {
            return Err(Error::input("the picture is blank: nothing in it differs from the background"));
        }
        if peak < FAINT_CONTRAST && peak < 10.0 * quantile(shades.clone(), 0.5) {
            return Err(Error::input("the picture is blank: nothing in it stands out from the background's noise"));
        }
        shades.iter_mut().for_each(|shade| *shade /= peak);
        Ok(Self { width, height, shades })
    }

    /// Two levels below 1 above which a pixel may be taken for ink: just over the background's noise, and firmly so.
    pub fn thresholds(&self) -> [f32; 2] {
        let split = self.otsu();
        let rim = rim(self.width, self.height).into_iter().map(|index| self.shades[index]);
        let noise = NOISE_REACH * quantile(rim.filter(|&shade| shade <= split).collect(), 0.9);
        let faint = noise.clamp(1e-5, split);
        [faint, faint.max(FIRM_SHARE * split)]
    }

    pub fn above(&self, threshold: f32) -> Mask {
        Mask {
            width: self.width,
            height: self.height,
            cells: self.shades.iter().map(|&shade| shade > threshold).collect(),
        }
    }

    /// The level that splits the shades into two classes with the most variance between them.
    fn otsu(&self) -> f32 {
        const BINS: usize = 256;
        let mut counts = [0.0; BINS];
        self.shades.iter().for_each(|shade| counts[((shade * BINS as f32) as usize).min(BINS - 1)] += 1.0);
        let class = |bins: std::ops::Range<usize>| {
            let count: f64 = counts[bins.clone()].iter().sum();
            (count, bins.map(|bin| bin as f64 * counts[bin]).sum::<f64>() / count.max(1.0))
        };
        let between = |split: usize| {
            let ((low_count, low_mean), (high_count, high_mean)) = (class(0..split), class(split..BINS));
            low_count * high_count * (high_mean - low_mean).powi(2)
        };
        (1..BINS).max_by(|&a, &b| between(a).total_cmp(&between(b))).unwrap_or(1) as f32 / BINS as f32
    }
}

/// The means of the squares whose top row is `top`. Only that strip is ever held as floats.
fn merged_row(picture: &DynamicImage, top: u32, merged: u32) -> Vec<Pixel> {
    let strip = picture.crop_imm(0, top, picture.width(), merged).into_rgba32f();
    let mut sums = vec![([0.0; 4], 0.0); strip.width().div_ceil(merged) as usize];
    for (column, _, pixel) in strip.enumerate_pixels() {
        let [red, green, blue, alpha] =
            pixel.0.map(|channel| if channel.is_finite() { f64::from(channel) } else { 0.0 });
        let (sum, count) = &mut sums[(column / merged) as usize];
        sum.iter_mut().zip([red, green, blue, 1.0]).for_each(|(sum, channel)| *sum += channel * alpha.clamp(0.0, 1.0));
        *count += 1.0;
    }
    sums.into_iter().map(|(sum, count)| sum.map(|channel| (channel / count).clamp(0.0, 1e30) as f32)).collect()
}

fn from_background(pixels: &[Pixel], rim: &[usize]) -> Vec<f32> {
    let everywhere = (0..rim.len()).map(|index| derive(0, index as u64) as usize % pixels.len());
    let voters: Vec<usize> = rim.iter().copied().chain(everywhere).collect();
    let median = |channel: usize| quantile(voters.iter().map(|&index| pixels[index][channel]).collect(), 0.5);
    let background = [0, 1, 2, 3].map(median);
    let distance =
        |pixel: &Pixel| (0..4).map(|channel| (pixel[channel] - background[channel]).abs()).fold(0.0, f32::max);
    pixels.iter().map(distance).collect()
}

/// The numbers of the pixels on the picture's edge.
fn rim(width: usize, height: usize) -> Vec<usize> {
    let across = (0..width).flat_map(|column| [column, (height - 1) * width + column]);
    across.chain((0..height).flat_map(|row| [row * width, row * width + width - 1])).collect()
}

/// Zero if there are no values.
fn quantile(mut values: Vec<f32>, share: f64) -> f32 {
    let Some(last) = values.len().checked_sub(1) else { return 0.0 };
    *values.select_nth_unstable_by((last as f64 * share) as usize, f32::total_cmp).1
}
