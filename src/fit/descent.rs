//! Improves one copy of a shape: it should lie within the shape, and cover what the other copies leave.
//!
//! This is the iterated closest point method with Gauss-Newton steps. Both directions use the shape's one table of
//! nearest ink, the second by pulling points back through the map, so a step draws nothing.

use fearless_simd::{Level, dispatch, f32x16, i32x16, prelude::*, u32x16};
use nalgebra::{Matrix2, Matrix6, Vector6};

use super::plane::PlaneMap;
use super::samples::{Block, LANES, Lanes};
use super::shape::Shape;

/// Pulling back through a map thinner than this goes to the middle of the shape, not off to infinity.
const FLAT: f64 = 0.02;
/// Spilling over empty ground costs this many times what leaving as much ink bare does. With more, copies stay small
/// and safe; with less, they swell to cover what other copies should.
const SPILL_COST: f64 = 2.0;
/// How much a point resists sliding along the edge that it missed. Edges are rough, so their direction is unsure.
const SLIDE: f32 = 0.05;
/// Holds still whatever the misses say nothing about.
const DAMPING: f64 = 0.01;
/// Steps are lengthened, since matching to the nearest ink always understates how far there is to go.
pub const OVERSTEP: f64 = 1.5;

/// What one copy is measured against.
pub struct Goal<'a> {
    /// Points of the shape, whose images should land on ink.
    pub sources: &'a [Block],
    /// Points that the copy may cover, and for each the squared distance to the nearest other copy.
    pub wanted: &'a [Block],
    pub rivals: &'a [Lanes],
    /// The share of the shape that one wanted point stands for.
    pub share: f32,
    /// The largest singular value allowed.
    pub most_contraction: f64,
}

/// A shape's table of nearest ink, in the form that lanes read.
pub struct Field {
    level: Level,
    /// Two 16-bit coordinates of the shape, x in the low half.
    nearest: Vec<u32>,
    size: [f32; 2],
    origin: [f32; 2],
    /// The mean of (x, y, 1) times its transpose over the ink: how far a change of a map's row moves the copy.
    inertia: Matrix6<f64>,
}

type Pair<S> = [f32x16<S>; 2];

/// Half at `scale`, and never above 1, so that ink far from any copy pulls at none.
#[inline(always)]
pub fn penalty(squared: f32, scale: f32) -> f32 {
    squared / (squared + scale * scale)
}

impl Field {
    pub fn new(shape: &Shape) -> Self {
        let half = |place: u16, axis: usize| u32::from(place.wrapping_sub(shape.origin[axis] as u16));
        let mut inertia = Matrix6::identity();
        for corner in [0, 3] {
            inertia.fixed_view_mut::<2, 2>(corner, corner).copy_from(&shape.leverage());
        }
        Self {
            level: Level::new(),
            nearest: shape.nearest.iter().map(|&[column, row]| half(column, 0) | half(row, 1) << 16).collect(),
            size: [shape.mask.width as f32, shape.mask.height as f32],
            origin: shape.origin.cast().into(),
            inertia,
        }
    }

    /// One step for each of `scales`, which are the distances at which a miss costs half of the most that it can.
    pub fn descend(&self, mut map: PlaneMap, goal: &Goal, scales: impl IntoIterator<Item = f32>) -> PlaneMap {
        for scale in scales {
            let (curvature, slope) = dispatch!(self.level, simd => self.equations(simd, &map, goal, scale));
            let damping = DAMPING * (curvature[(2, 2)] + curvature[(5, 5)]) + 1e-9;
            let Some(solver) = (curvature + self.inertia * damping).cholesky() else { break };
            map = map.stepped((solver.solve(&slope) * -OVERSTEP).as_slice()).limited(goal.most_contraction);
        }
        map
    }

    /// The cost of the part of the copy that lies off the ink.
    pub fn spill(&self, map: &PlaneMap, sources: &[Block], scale: f32) -> f32 {
        let rows = map.rows();
        let total = dispatch!(self.level, simd => {
            let mut total = f32x16::splat(simd, 0.0);
            for block in sources {
                let squared = squared_length(self.overshoot(apply(&rows, load(simd, block))));
                total += squared / (squared + scale * scale);
            }
            total.reduce_sum()
        });
        total * spill_weight(map, sources)
    }

    /// The squared distance from each of `wanted` to the copy.
    pub fn reach(&self, map: &PlaneMap, wanted: &[Block], squares: &mut Vec<Lanes>) {
        let (rows, back) = (map.rows(), pull_back(map).rows());
        squares.clear();
        dispatch!(self.level, simd => for block in wanted {
            squares.push(squared_length(self.shortfall(&rows, &back, load(simd, block)).1).to_array());
        });
    }

    #[inline(always)]
    fn equations<S: Simd>(&self, simd: S, map: &PlaneMap, goal: &Goal, scale: f32) -> (Matrix6<f64>, Vector6<f64>) {
        let (rows, back, zero) = (map.rows(), pull_back(map).rows(), f32x16::splat(simd, 0.0));
        let mut sums = Sums { curvature: [[zero; 6]; 3], slope: [zero; 6] };
        let weight = f32x16::splat(simd, spill_weight(map, goal.sources));
        for block in goal.sources {
            let source = load(simd, block);
            sums.add(source, self.overshoot(apply(&rows, source)), weight, scale);
        }
        for (block, rivals) in goal.wanted.iter().zip(goal.rivals) {
            let (source, miss) = self.shortfall(&rows, &back, load(simd, block));
            let nearest = squared_length(miss).simd_lt(f32x16::load_array_ref(simd, rivals));
            sums.add(source, miss, nearest.select(zero + goal.share, zero), scale);
        }
        sums.total()
    }

    /// From the nearest ink to `point`.
    #[inline(always)]
    fn overshoot<S: Simd>(&self, point: Pair<S>) -> Pair<S> {
        let ink = self.nearest_ink(point);
        [point[0] - ink[0], point[1] - ink[1]]
    }

    /// The point of the shape whose image is about the nearest to `wanted`, and the step from `wanted` to that image.
    #[inline(always)]
    fn shortfall<S: Simd>(&self, rows: &[[f32; 3]; 2], back: &[[f32; 3]; 2], wanted: Pair<S>) -> (Pair<S>, Pair<S>) {
        let source = self.nearest_ink(apply(back, wanted));
        let image = apply(rows, source);
        (source, [image[0] - wanted[0], image[1] - wanted[1]])
    }

    /// The nearest point within an inked cell.
    #[inline(always)]
    fn nearest_ink<S: Simd>(&self, [x, y]: Pair<S>) -> Pair<S> {
        let column = (x + (self.origin[0] + 0.5)).max(0.0).min(self.size[0] - 1.0).floor();
        let row = (y + (self.origin[1] + 0.5)).max(0.0).min(self.size[1] - 1.0).floor();
        let indices = row.mul_add(self.size[0], column).to_int::<i32x16<S>>().cast_unsigned().to_array();
        let mut entries = [0; LANES];
        for (entry, index) in entries.iter_mut().zip(indices) {
            *entry = self.nearest[(index as usize).min(self.nearest.len() - 1)];
        }
        let packed = u32x16::load_array(x.token(), entries).cast_signed();
        let (ink_x, ink_y) = (((packed << 16) >> 16).to_float::<f32x16<S>>(), (packed >> 16).to_float::<f32x16<S>>());
        [x.max(ink_x - 0.5).min(ink_x + 0.5), y.max(ink_y - 0.5).min(ink_y + 0.5)]
    }
}

/// The normal equations for a map's two rows, lane by lane.
struct Sums<S: Simd> {
    /// For the directions xx, xy and yy of a miss: the products xx, xy, x, yy, y and 1 of its source.
    curvature: [[f32x16<S>; 6]; 3],
    slope: [f32x16<S>; 6],
}

impl<S: Simd> Sums<S> {
    #[inline(always)]
    fn add(&mut self, [x, y]: Pair<S>, miss: Pair<S>, weight: f32x16<S>, scale: f32) {
        let squared = squared_length(miss);
        // The slope of `penalty`, over the squared miss. It fades for a point that is on the ink already.
        let softened = squared + scale * scale;
        let across = weight * (scale * scale) / (softened * softened * (squared + 1e-3));
        let (pull, along) = (across * squared, across * squared * SLIDE);
        let directions = [
            (across * miss[0]).mul_add(miss[0], along),
            across * miss[0] * miss[1],
            (across * miss[1]).mul_add(miss[1], along),
        ];
        let products = [x * x, x * y, x, y * y, y, f32x16::splat(x.token(), 1.0)];
        for (sums, direction) in self.curvature.iter_mut().zip(directions) {
            for (sum, product) in sums.iter_mut().zip(products) {
                *sum = direction.mul_add(product, *sum);
            }
        }
        for (sums, part) in self.slope.chunks_mut(3).zip(miss) {
            let force = pull * part;
            sums[0] = force.mul_add(x, sums[0]);
            sums[1] = force.mul_add(y, sums[1]);
            sums[2] += force;
        }
    }

    #[inline(always)]
    fn total(&self) -> (Matrix6<f64>, Vector6<f64>) {
        const PRODUCT: [[usize; 3]; 3] = [[0, 1, 2], [1, 3, 4], [2, 4, 5]];
        let mut totals = [[0.0; 6]; 4];
        for (totals, sums) in totals.iter_mut().zip(self.curvature.iter().chain([&self.slope])) {
            for (total, sum) in totals.iter_mut().zip(sums) {
                *total = f64::from(sum.reduce_sum());
            }
        }
        (Matrix6::from_fn(|row, column| totals[row / 3 + column / 3][PRODUCT[row % 3][column % 3]]), totals[3].into())
    }
}

fn spill_weight(map: &PlaneMap, sources: &[Block]) -> f32 {
    (SPILL_COST * map.bulk()) as f32 / (sources.len() * LANES) as f32
}

/// The inverse of `map`, softened so that a flat map has one.
fn pull_back(map: &PlaneMap) -> PlaneMap {
    let softened = map.matrix.tr_mul(&map.matrix) + Matrix2::identity() * (FLAT * FLAT);
    let matrix = softened.try_inverse().unwrap_or_default() * map.matrix.transpose();
    // One round of refinement takes the softening's bias out of an ordinary map.
    let matrix = matrix * 2.0 - matrix * map.matrix * matrix;
    PlaneMap { matrix, offset: -(matrix * map.offset) }
}

#[inline(always)]
fn load<S: Simd>(simd: S, [x, y]: &Block) -> Pair<S> {
    [f32x16::load_array_ref(simd, x), f32x16::load_array_ref(simd, y)]
}

#[inline(always)]
fn apply<S: Simd>([top, bottom]: &[[f32; 3]; 2], [x, y]: Pair<S>) -> Pair<S> {
    [x.mul_add(top[0], y.mul_add(top[1], top[2])), x.mul_add(bottom[0], y.mul_add(bottom[1], bottom[2]))]
}

#[inline(always)]
fn squared_length<S: Simd>([x, y]: Pair<S>) -> f32x16<S> {
    x.mul_add(x, y * y)
}
