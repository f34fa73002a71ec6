//! A picture made ready to be fitted.

use image::DynamicImage;

use super::ink::{Contrast, Ink};
use super::mask::Mask;
use super::shape::Shape;
use crate::error::{Error, Result};
use crate::limits;

/// Pixels of a larger picture are merged. Finer detail would slow each step, and barely move the maps.
const MOST_SIDE: u32 = 1280;
/// The ink spans at most this many cells in the search, so that its table of nearest ink stays in cache.
const SEARCH_SIDE: usize = 360;
/// Two readings whose F1 against each other is above this lead to the same maps.
const ALIKE: f64 = 0.99;
/// A speck has no other ink within this many pixels. The sparse edge of an attractor mostly has.
const LONE_REACH: usize = 3;
/// A second reading halves the time of each, which so few specks are not worth.
const HARMLESS_SPECKS: usize = 8;

pub struct Target {
    /// The picture's own width and height.
    pub(super) size: [u32; 2],
    /// The picture's pixels along a side of one of a reading's.
    pub(super) merged: u32,
    /// One or two. Faint or lone pixels may be the thin parts of a density picture, or dust and a JPEG's ringing. Only
    /// a fit tells which, so the picture is read both with and without them.
    pub(super) readings: Vec<Reading>,
}

/// One opinion of which pixels are ink. In its coordinates pixel 0 runs from 0 to 1, and y points down.
pub struct Reading {
    pub mask: Mask,
    /// From 0 to 1 on the ink, and 0 off it.
    pub shades: Vec<f32>,
    /// Whether the shades vary, so that they tell of density.
    pub shaded: bool,
    pub coarse: Shape,
    /// A cell for each pixel.
    pub fine: Shape,
}

impl Target {
    /// Refuses a blank picture, and one too large for a scene to frame.
    pub fn new(picture: &DynamicImage, ink: Ink) -> Result<Self> {
        let size @ [width, height] = [picture.width(), picture.height()];
        if width.min(height) == 0 || width.max(height) > limits::IMAGE_SIDE {
            let most = limits::IMAGE_SIDE;
            return Err(Error::input(format!("a picture needs from 1 to {most} pixels a side, not {width}x{height}")));
        }
        let merged = width.max(height).div_ceil(MOST_SIDE);
        let contrast = Contrast::new(picture, merged, ink)?;
        let [faint, mut firm] = contrast.thresholds().map(|threshold| contrast.above(threshold));
        let differs = remove_dust(&mut firm) || firm.f1(&faint) < ALIKE;
        let masks = [faint].into_iter().chain(differs.then_some(firm));
        Ok(Self { size, merged, readings: masks.map(|mask| Reading::new(&contrast, mask)).collect() })
    }
}

/// Whether there were enough lone pixels to mislead the search, whose points are spread evenly and so fall on each.
/// If they are the greater part, they are the picture.
fn remove_dust(mask: &mut Mask) -> bool {
    let lone: Vec<usize> =
        mask.members().filter(|&cell| mask.count_around(cell, LONE_REACH) == 1).map(|cell| mask.index(cell)).collect();
    let dusty = lone.len() > HARMLESS_SPECKS && 2 * lone.len() < mask.members().count();
    if dusty {
        lone.into_iter().for_each(|index| mask.cells[index] = false);
    }
    dusty
}

impl Reading {
    /// `mask` is not empty.
    fn new(contrast: &Contrast, mask: Mask) -> Self {
        let inked = contrast.shades.iter().zip(&mask.cells);
        let shades: Vec<f32> = inked.map(|(&shade, &inked)| if inked { shade } else { 0.0 }).collect();
        let fine = Shape::new(&mask, usize::MAX);
        // Most of a silhouette is near full strength, even with soft edges or noise.
        let shaded = 2 * shades.iter().filter(|&&shade| shade > 0.85).count() < fine.cells.len();
        Self { coarse: Shape::new(&mask, SEARCH_SIDE), fine, mask, shades, shaded }
    }
}
