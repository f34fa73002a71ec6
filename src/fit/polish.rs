//! Moves all maps at once so that the attractor itself, rather than the collage, lies on the ink.
//!
//! Levenberg-Marquardt on the misses in both directions. A point's derivative by the maps comes from its history.

use nalgebra::{DMatrix, DVector, Vector6};

use super::budget::Budget;
use super::descent::{OVERSTEP, penalty};
use super::mask::Mask;
use super::plane::Point;
use super::shape::Shape;
use super::walk::{Ifs, Walk};

const FEWEST_POINTS: usize = 20_000;
const MOST_POINTS: usize = 1_500_000;
/// Misses that a step is worked out from, for each map. More cost time and hardly change it.
const MISSES_PER_MAP: usize = 400;
/// A history is followed until a change there would move the point by this share of it.
const FADED: f64 = 0.02;
/// Keeps the bound of the collage theorem finite and the attractor quick to draw.
pub const MOST_CONTRACTION: f64 = 0.98;

#[derive(Clone, Copy)]
pub struct Effort {
    /// For each inked cell. Fewer are faster, but leave holes at the edge that pull the attractor outwards.
    pub points: usize,
    /// At each scale.
    pub steps: usize,
}

/// A system with its misses: the number of a point of the walk, and the step to it from where it should be.
struct Trial {
    ifs: Ifs,
    walk: Walk,
    misses: Vec<(usize, Point)>,
}

/// Works at each of `scales`, which are in cells. The cost that is left is at the last scale, for each inked cell.
pub fn polish(shape: &Shape, ifs: Ifs, scales: &[f64], effort: Effort, budget: &Budget) -> (f64, Ifs) {
    let points = (effort.points * shape.cells.len()).clamp(FEWEST_POINTS, MOST_POINTS);
    let mut best = Trial::new(shape, ifs, points);
    for &scale in scales {
        let mut damping = 0.01;
        for _ in (0..effort.steps).take_while(|_| !budget.is_up()) {
            let Some(ifs) = best.stepped(shape, scale, damping) else { break };
            let next = Trial::new(shape, ifs, points);
            if next.cost(scale) < best.cost(scale) {
                (best, damping) = (next, damping / 3.0);
            } else if damping < 0.1 {
                damping *= 20.0;
            } else {
                break;
            }
        }
    }
    (scales.last().map_or(0.0, |&scale| best.cost(scale) / shape.cells.len() as f64), best.ifs)
}

impl Trial {
    fn new(shape: &Shape, ifs: Ifs, points: usize) -> Self {
        let walk = ifs.walk(points);
        // One point stands for each cell that is hit, so that a faint part counts as much as a dense one.
        let mut hit = Mask::empty(shape.mask.width, shape.mask.height);
        let mut last_points = vec![0; hit.cells.len()];
        for (index, point) in (0u32..).zip(walk.iter()) {
            let cell = hit.index(shape.cell_at(point));
            (hit.cells[cell], last_points[cell]) = (true, index);
        }
        let spilt = (0..hit.cells.len()).filter(|&cell| hit.cells[cell] && !shape.mask.cells[cell]);
        let spilt = spilt.map(|cell| last_points[cell] as usize).map(|index| (index, shape.gap(walk.point(index))));
        let nearest = hit.nearest();
        let bare = shape.cells.iter().filter(|&&cell| !hit.cells[hit.index(cell)]).map(|&cell| {
            let index = last_points[hit.index(nearest[hit.index(cell)].map(usize::from))] as usize;
            (index, shape.gap_from(cell, walk.point(index)))
        });
        Self { misses: spilt.chain(bare).collect(), ifs, walk }
    }

    fn cost(&self, scale: f64) -> f64 {
        self.misses.iter().map(|(_, miss)| f64::from(penalty(miss.norm_squared() as f32, scale as f32))).sum()
    }

    fn stepped(&self, shape: &Shape, scale: f64, damping: f64) -> Option<Ifs> {
        let size = 6 * self.ifs.maps.len();
        let (mut curvature, mut slope) = (DMatrix::<f64>::zeros(size, size), DVector::<f64>::zeros(size));
        let mut derivatives = Vec::new();
        for &(index, miss) in self.misses.iter().step_by(self.misses.len() / (MISSES_PER_MAP * size / 6) + 1) {
            let Some(direction) = miss.try_normalize(1e-9) else { continue };
            self.differentiate(index, direction, &mut derivatives);
            let weight = (miss.norm_squared() + scale * scale).powi(-2);
            for (map, own) in &derivatives {
                slope.fixed_rows_mut::<6>(6 * map).axpy(weight * miss.norm(), own, 1.0);
                for (other_map, other) in derivatives.iter().filter(|(other_map, _)| other_map <= map) {
                    let mut block = curvature.fixed_view_mut::<6, 6>(6 * map, 6 * other_map);
                    block += (own * weight) * other.transpose();
                }
            }
        }
        // Damping is by how far a number moves its copy, so that a map with few misses is not flung away.
        let mean = (2..size).step_by(3).map(|row| curvature[(row, row)]).sum::<f64>() * 3.0 / size as f64;
        let leverage = shape.leverage().diagonal().push(1.0);
        (0..size).for_each(|row| curvature[(row, row)] += damping * mean * leverage[row % 3]);
        let step = curvature.cholesky()?.solve(&slope) * -OVERSTEP;
        let maps = self.ifs.maps.iter().zip(step.as_slice().chunks(6));
        let maps = maps.map(|(map, step)| map.stepped(step).limited(MOST_CONTRACTION)).collect();
        Some(Ifs { maps, weights: self.ifs.weights.clone() })
    }

    /// How far point `index` moves along `direction` for a change in each number of the maps in its history.
    fn differentiate(&self, index: usize, mut direction: Point, derivatives: &mut Vec<(usize, Vector6<f64>)>) {
        derivatives.clear();
        for (map, source) in self.walk.history(index) {
            let [top, bottom] = [direction.x, direction.y].map(|part| source.push(1.0) * part);
            let own = Vector6::new(top.x, top.y, top.z, bottom.x, bottom.y, bottom.z);
            match derivatives.iter_mut().find(|(known, _)| *known == map) {
                Some((_, sum)) => *sum += own,
                None => derivatives.push((map, own)),
            }
            direction = self.ifs.maps[map].matrix.tr_mul(&direction);
            if direction.norm_squared() < FADED * FADED {
                break;
            }
        }
    }
}
