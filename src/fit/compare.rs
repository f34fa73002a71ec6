//! The target and the result, side by side.

use image::{Rgb, RgbImage};

use super::{Fitted, Target};
use crate::error::Result;
use crate::job::{Options, render};
use crate::scene::Color;

/// Samples for each pixel: smooth enough, and a fraction of a second at the largest size.
const QUALITY: f64 = 50.0;

/// On the left the ink as it was read, and on the right an export of the scene, both on black.
pub fn side_by_side(target: &Target, fitted: &Fitted, options: &Options) -> Result<RgbImage> {
    let reading = &target.readings[fitted.reading];
    let (width, height) = (reading.mask.width as u32, reading.mask.height as u32);
    let mut scene = fitted.scene.clone().with_size(width, height).with_quality(QUALITY);
    (scene.tone.background, scene.tone.transparent) = (Color::BLACK, false);
    let result = render(&scene, options)?.pixels;
    Ok(RgbImage::from_fn(2 * width, height, |column, row| {
        let index = (row * width + column % width) as usize;
        let [red, green, blue, _] = result[index];
        Rgb(if column < width { [(reading.shades[index] * 255.0).ceil() as u8; 3] } else { [red, green, blue] })
    }))
}
