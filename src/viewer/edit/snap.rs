//! Snapping, and turning what a pointer gives into numbers that a person would write.

use super::Point;
use crate::number::Number;

/// In points on the screen.
const FINEST_GRID: f64 = 16.0;
/// Of the grid's step. A corner this near wins over the grid.
const CORNER_PULL: f64 = 0.4;
/// Every fraction that snapping gives is a whole number of these parts.
const PARTS: f64 = 12.0 * 1024.0;

/// The grid's step where a point on the screen is `point` long. Twelfths hold halves, thirds and quarters alike.
pub fn grid_step(point: f64) -> f64 {
    let least = FINEST_GRID * point;
    let twelfths = (12.0 * least).log2().ceil().exp2() / 12.0;
    if least <= 1.0 / 12.0 { twelfths } else { least.log2().ceil().exp2() }
}

pub struct Snap {
    pub step: f64,
    /// Those of the other maps' squares.
    pub corners: Vec<Point>,
}

impl Snap {
    pub fn point(&self, point: Point) -> Point {
        let near = self.corners.iter().filter(|corner| (*corner - point).norm() < CORNER_PULL * self.step);
        let nearest = near.min_by(|a, b| (*a - point).norm().total_cmp(&(*b - point).norm()));
        nearest.copied().unwrap_or_else(|| point.map(|part| self.length(part)))
    }

    pub fn length(&self, length: f64) -> f64 {
        (length / self.step).round() * self.step
    }

    /// In radians, to steps of 15 degrees.
    pub fn angle(&self, angle: f64) -> f64 {
        ((angle.to_degrees() / 15.0).round() * 15.0).to_radians()
    }
}

pub fn is_fraction(value: f64) -> bool {
    (value * PARTS - (value * PARTS).round()).abs() < 1e-7 && value.abs() < 1e6
}

/// A simple fraction stays exact. Anything else gets only the decimals that `precision` calls for.
pub fn tidy(value: f64, precision: f64) -> Number {
    if !is_fraction(value) {
        let decimals = (-precision.log10()).ceil().clamp(0.0, 15.0) as usize;
        return format!("{value:.decimals$}").parse::<f64>().unwrap_or(value).into();
    }
    let (mut above, mut below) = ((value * PARTS).round() as i64, PARTS as i64);
    for factor in [2, 3] {
        while above % factor == 0 && below % factor == 0 {
            (above, below) = (above / factor, below / factor);
        }
    }
    let decimal = Number::from(above as f64 / below as f64);
    if below % 3 == 0 { Number::parse(&format!("{above}/{below}")).unwrap_or(decimal) } else { decimal }
}
