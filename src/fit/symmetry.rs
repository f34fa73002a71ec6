//! A symmetric shape is tiled equally well by turned copies. This picks those that suit its shades, or the plainest.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Rotation2};

use super::collage::{Board, Collage, Opening};
use super::plane::{PlaneMap, Point};
use super::polish::MOST_CONTRACTION;
use super::target::Reading;

/// Turns that are tried, each also mirrored. Descent finds a symmetry from half of this step away.
const TURNS: usize = 48;
/// The most collage cost of a single copy that differs from the shape only by the corners of stretched pixels.
const SYMMETRIC_COST: f32 = 0.15;
/// What being unturned is worth beside the correlation of shades: enough to decide only where those do not.
const PLAIN_WORTH: f64 = 0.05;

/// The affine maps that take the shape onto itself, some of them more than once.
pub fn symmetries(board: &Board) -> Vec<PlaneMap> {
    let (spread, whole) = (board.shape.spread, Opening::new(board, &Collage::default(), None));
    let (round, goal) = (spread.try_inverse().unwrap_or_default(), whole.goal(board, usize::MAX, f64::INFINITY));
    let guess = |index: usize| {
        let mirror = Matrix2::new(1.0, 0.0, 0.0, if index < TURNS { 1.0 } else { -1.0 });
        let turn = Rotation2::new(TAU * index as f64 / TURNS as f64) * mirror;
        PlaneMap { matrix: spread * turn * round, offset: Point::zeros() }
    };
    let scales = [8.0, 8.0, 6.0, 6.0, 4.0, 4.0, 2.0, 2.0, 2.0, 2.0].map(|scale| scale * board.unit);
    let found = (0..2 * TURNS).map(|index| board.field.descend(guess(index), &goal, scales));
    found.filter(|&map| Collage::new(board, &[map]).cost(board) < SYMMETRIC_COST).collect()
}

/// `maps`, each after the best of `symmetries`. With `keep`, plain means as it is rather than unturned.
pub fn turn_copies(
    reading: &Reading,
    board: &Board,
    symmetries: &[PlaneMap],
    maps: &[PlaneMap],
    keep: bool,
) -> Vec<PlaneMap> {
    let best_turn = |map: &PlaneMap| {
        let worth = |symmetry: &PlaneMap| {
            let turned = map.after(symmetry);
            let likeness = if reading.shaded { shade_correlation(reading, board, &turned) } else { 0.0 };
            (likeness + PLAIN_WORTH * plainness(if keep { symmetry } else { &turned }), turned)
        };
        let (own, _) = worth(&PlaneMap::stretch([1.0; 2], Point::zeros()));
        // A symmetry is found less exactly than the map was, so a turn must gain more than noise.
        let better = |(worth, turned): &(f64, PlaneMap)| {
            *worth > own + 0.2 * PLAIN_WORTH && turned.contraction() <= MOST_CONTRACTION
        };
        symmetries.iter().map(worth).filter(better).max_by(|a, b| a.0.total_cmp(&b.0)).map_or(*map, |best| best.1)
    };
    maps.iter().map(best_turn).collect()
}

/// 1 for a map that neither turns nor mirrors, and -1 for a half turn.
fn plainness(map: &PlaneMap) -> f64 {
    map.matrix.trace() / map.singular_values().iter().sum::<f64>().max(f64::MIN_POSITIVE)
}

/// Between the shades at points of the shape and those at their images, where both are inked.
fn shade_correlation(reading: &Reading, board: &Board, map: &PlaneMap) -> f64 {
    let shade = |point: Point| {
        let cell = reading.mask.cell_at(board.shape.to_source.apply(point))?;
        Some(f64::from(reading.shades[reading.mask.index(cell)])).filter(|&shade| shade > 0.0)
    };
    let pair = |&point: &Point| Some(Point::new(shade(point)?, shade(map.apply(point))?));
    let pairs: Vec<Point> = board.points.iter().filter_map(pair).collect();
    let mean = pairs.iter().sum::<Point>() / pairs.len().max(1) as f64;
    let scatter: Matrix2<f64> = pairs.iter().map(|pair| (pair - mean) * (pair - mean).transpose()).sum();
    scatter.m12 / (scatter.m11 * scatter.m22).sqrt().max(1e-9)
}
