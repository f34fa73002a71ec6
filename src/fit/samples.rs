//! Points that stand for a shape, packed for SIMD.

use rand::RngExt;
use rand_pcg::Pcg32;

use super::plane::Point;
use super::shape::Shape;

/// A squared distance counts this many times on the outline, so that points lie twice as close together there.
const OUTLINE_FAVOUR: f64 = 4.0;

pub const LANES: usize = 16;
pub type Lanes = [f32; LANES];

/// Sixteen points, by their x and their y.
pub type Block = [Lanes; 2];

pub fn pack(points: &[Point]) -> Vec<Block> {
    let block = |points: &[Point; LANES]| [0, 1].map(|axis| points.map(|point| point[axis] as f32));
    points.as_chunks().0.iter().map(block).collect()
}

/// `count` inked cells, each as far as can be from those before it, so that any first part of them is an even sample.
/// Distances count for more on the outline, since the inside of a silhouette tells little.
pub fn spread_over(shape: &Shape, count: usize, random: &mut Pcg32) -> Vec<Point> {
    let cells = &shape.cells;
    let points: Vec<Point> = cells.iter().map(|&cell| shape.middle_of(cell)).collect();
    // A little chance keeps the points from falling into step with a regular pattern.
    let favour = |&cell| {
        (if shape.mask.count_around(cell, 1) < 8 { OUTLINE_FAVOUR } else { 1.0 }) * random.random_range(0.8..1.0)
    };
    let favours: Vec<f64> = cells.iter().map(favour).collect();
    let mut claims: Vec<f64> = favours.iter().map(|favour| favour * 1e9).collect();
    let mut chosen: Vec<Point> = Vec::with_capacity(count);
    let mut next = 0;
    while chosen.len() < count.min(points.len()) {
        let (last, mut strongest) = (points[next], 0.0);
        chosen.push(last);
        for (index, ((claim, point), favour)) in claims.iter_mut().zip(&points).zip(&favours).enumerate() {
            *claim = claim.min(favour * (point - last).norm_squared());
            if *claim > strongest {
                (next, strongest) = (index, *claim);
            }
        }
    }
    chosen.into_iter().cycle().take(count).collect()
}
