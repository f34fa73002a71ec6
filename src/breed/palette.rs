//! Random palettes that glow on black.

use super::dice::Dice;
use crate::scene::{Color, Palette};

/// Hues in turns, in the order of the colour wheel. They leave out the yellow-greens that turn muddy when dim.
const HUES: [f64; 14] = [0.0, 0.04, 0.08, 0.12, 0.30, 0.42, 0.48, 0.53, 0.58, 0.63, 0.72, 0.80, 0.88, 0.95];

/// Either a sweep through neighbouring hues, or two far hues that meet in a pale middle.
pub fn random(dice: &mut Dice) -> Palette {
    let (first, way) = (dice.below(HUES.len()), dice.pick(&[1, HUES.len() - 1]));
    let (steps, saturations) = match dice.below(3) {
        0 => ([0, 1, 2, 3, 4], [0.92, 0.88, 0.82, 0.7, 0.35]),
        1 => ([0, 2, 3, 5, 6], [0.9, 0.85, 0.75, 0.8, 0.7]),
        _ => ([0, 1, 6, 7, 8], [0.92, 0.75, 0.2, 0.75, 0.9]),
    };
    let stop = |(step, saturation): (usize, f64)| {
        let hue = HUES[(first + way * step) % HUES.len()] + dice.between(-0.015, 0.015);
        // Deep blue is too dark to carry a picture.
        let saturation = if (0.6..0.76).contains(&hue) { 0.82 * saturation } else { saturation };
        Color::from_bytes(Color::from_hsv([hue, saturation, dice.between(0.92, 1.0)]).to_bytes())
    };
    Palette::new(steps.into_iter().zip(saturations).map(stop).collect())
}
