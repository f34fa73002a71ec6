//! Estimates from counting the boxes that sampled points fall in. They serve for any system.

use rayon::prelude::*;

use super::{Bounds, Cloud, SpectrumPoint};

/// A scale is used while fewer of its boxes than this hold a single point. Past that, boxes are being missed.
const LONELY_SHARE: f64 = 0.1;
/// The finest scales that are fitted. Coarse ones say more about the outline than about the detail.
const FITTED_SCALES: usize = 9;

/// The points in each occupied box, at scales a factor of √2 apart.
pub struct Boxes {
    /// Boxes along the longest side, and how many boxes hold each number of points.
    scales: Vec<(f64, Vec<(f64, f64)>)>,
}

/// A least-squares line, with the standard error of its slope.
#[derive(Clone, Copy, Debug)]
pub struct Line {
    pub slope: f64,
    pub intercept: f64,
    pub error: f64,
}

impl Boxes {
    /// Points outside `bounds` are left out.
    pub fn new(cloud: &Cloud, bounds: &Bounds) -> Self {
        let side = 2.0 * bounds.half_sizes().into_iter().fold(f64::MIN_POSITIVE, f64::max) * (1.0 + 1e-9);
        let within = |point: &&[f64]| {
            point
                .iter()
                .zip(&bounds.low)
                .zip(&bounds.high)
                .all(|((x, low), high)| (low - 1e-9 * side..=high + 1e-9 * side).contains(x))
        };
        let scale = |step: i32| {
            let across = 2f64.powf(f64::from(step) / 2.0).round();
            let key = |point: &[f64]| {
                point.iter().zip(&bounds.low).fold(0u64, |key, (x, low)| {
                    key.wrapping_mul(0x9E37_79B9_7F4B).wrapping_add(((x - low) / side * across) as u64)
                })
            };
            let mut keys: Vec<u64> = cloud.points().filter(within).map(key).collect();
            keys.sort_unstable();
            let mut counts: Vec<usize> = keys.chunk_by(u64::eq).map(<[_]>::len).collect();
            counts.sort_unstable();
            (across, counts.chunk_by(usize::eq).map(|run| (run[0] as f64, run.len() as f64)).collect::<Vec<_>>())
        };
        let sound = |(_, counts): &(f64, Vec<(f64, f64)>)| {
            counts.first().is_some_and(|first| first.0 > 1.0 || first.1 < (LONELY_SHARE * occupied(counts)).max(50.0))
        };
        let mut scales = Vec::new();
        for first in (4..28).step_by(4) {
            let next: Vec<_> = (first..first + 4).into_par_iter().map(scale).collect();
            scales.extend(next.into_iter().take_while(sound));
            if scales.len() < first as usize {
                break;
            }
        }
        Self { scales }
    }

    /// The logarithms of boxes across and of boxes occupied.
    pub fn counts(&self) -> Vec<[f64; 2]> {
        self.scales.iter().map(|(across, counts)| [across.ln(), occupied(counts).ln()]).collect()
    }

    pub fn box_fit(&self) -> Option<Line> {
        self.fit(|counts| occupied(counts).ln())
    }

    /// By Chhabra and Jensen's method. Negative orders would hang on the emptiest boxes, so there are none.
    pub fn spectrum(&self) -> Vec<SpectrumPoint> {
        let point = |step: i32| {
            let q = f64::from(step) / 4.0;
            let sum = |counts: &[(f64, f64)], value: &dyn Fn(f64) -> f64| {
                let total: f64 = counts.iter().map(|(points, boxes)| points * boxes).sum();
                counts
                    .iter()
                    .map(|(points, boxes)| boxes * (points / total).powf(q) * value(points / total))
                    .sum::<f64>()
            };
            let tau = self.fit(|counts| sum(counts, &|_| 1.0).ln())?.slope;
            let alpha = -self.fit(|counts| sum(counts, &f64::ln) / sum(counts, &|_| 1.0))?.slope;
            Some(SpectrumPoint { q, tau, alpha, f: q * alpha + tau })
        };
        (0..=16).filter_map(point).collect()
    }

    /// `None` if too few scales are sound.
    fn fit(&self, value: impl Fn(&[(f64, f64)]) -> f64) -> Option<Line> {
        let points: Vec<[f64; 2]> =
            self.scales.iter().rev().take(FITTED_SCALES).map(|(across, counts)| [across.ln(), value(counts)]).collect();
        let count = Some(points.len() as f64).filter(|&count| count >= 3.0)?;
        let [x, y] = [0, 1].map(|axis| points.iter().map(|point| point[axis]).sum::<f64>() / count);
        let spread: f64 = points.iter().map(|point| (point[0] - x).powi(2)).sum();
        let slope = points.iter().map(|point| (point[0] - x) * (point[1] - y)).sum::<f64>() / spread;
        let residual: f64 = points.iter().map(|point| (point[1] - y - slope * (point[0] - x)).powi(2)).sum();
        Some(Line { slope, intercept: y - slope * x, error: (residual / (count - 2.0) / spread).sqrt() })
    }
}

fn occupied(counts: &[(f64, f64)]) -> f64 {
    counts.iter().map(|(_, boxes)| boxes).sum()
}
