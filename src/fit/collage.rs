//! A set of copies of a shape, and how badly they tile it.

use rand::SeedableRng;
use rand_pcg::Pcg32;

use super::descent::{Field, Goal, penalty};
use super::plane::{PlaneMap, Point};
use super::samples::{Block, LANES, Lanes, pack, spread_over};
use super::shape::Shape;

/// The squared distance to a copy that is not there.
const FAR: f32 = 1e9;
/// The squared distance within which a point is covered: half a cell.
const COVERED: f32 = 0.25;
/// Points that stand for the ink. Fewer make each move faster, and small copies harder to see.
const POINTS_PER_MAP: usize = 192;
const FEWEST_POINTS: usize = 512;
const MOST_POINTS: usize = 4096;
/// Blocks of those points whose images are checked for spill. A copy is smaller than the whole, so it needs fewer.
const SOURCE_BLOCKS: usize = 24;
/// The scale of misses that collages are compared at. It is sharp, so that a right copy stands out from a near one.
const JUDGING_SCALE: f32 = 2.0;

/// What every collage of one shape is measured with.
pub struct Board<'a> {
    pub shape: &'a Shape,
    pub field: Field,
    pub points: Vec<Point>,
    blocks: Vec<Block>,
    /// [`Shape::unit`].
    pub unit: f32,
}

impl<'a> Board<'a> {
    pub fn new(shape: &'a Shape, maps: usize, seed: u64) -> Self {
        let count = (POINTS_PER_MAP * maps).clamp(FEWEST_POINTS, MOST_POINTS);
        let points = spread_over(shape, count, &mut Pcg32::seed_from_u64(seed));
        let unit = shape.unit() as f32;
        Self { shape, field: Field::new(shape), blocks: pack(&points), points, unit }
    }

    fn sources(&self) -> &[Block] {
        &self.blocks[..SOURCE_BLOCKS]
    }

    fn judging_scale(&self) -> f32 {
        JUDGING_SCALE * self.unit
    }
}

#[derive(Clone, Default)]
pub struct Collage {
    pub maps: Vec<PlaneMap>,
    /// For each copy, its squared distance from each of the board's points.
    reaches: Vec<Vec<Lanes>>,
    spills: Vec<f32>,
}

impl Collage {
    pub fn new(board: &Board, maps: &[PlaneMap]) -> Self {
        let mut collage = Self::default();
        maps.iter().for_each(|&map| collage.add(board, map));
        collage
    }

    pub fn add(&mut self, board: &Board, map: PlaneMap) {
        self.maps.push(map);
        self.reaches.push(Vec::new());
        self.spills.push(0.0);
        self.set(board, self.maps.len() - 1, map);
    }

    pub fn remove(&mut self, index: usize) -> PlaneMap {
        self.reaches.remove(index);
        self.spills.remove(index);
        self.maps.remove(index)
    }

    fn set(&mut self, board: &Board, index: usize, map: PlaneMap) {
        self.maps[index] = map;
        self.spills[index] = board.field.spill(&map, board.sources(), board.judging_scale());
        board.field.reach(&map, &board.blocks, &mut self.reaches[index]);
    }

    /// The squared distance from each of the board's points to the nearest copy, with one perhaps left out.
    fn gaps(&self, board: &Board, without: Option<usize>) -> Vec<Lanes> {
        let mut gaps = vec![[FAR; LANES]; board.blocks.len()];
        for (_, reach) in self.reaches.iter().enumerate().filter(|(index, _)| Some(*index) != without) {
            for (gap, &own) in gaps.as_flattened_mut().iter_mut().zip(reach.as_flattened()) {
                *gap = if own < *gap { own } else { *gap };
            }
        }
        gaps
    }

    /// The ink left uncovered plus the spill, as shares of the shape.
    pub fn cost(&self, board: &Board) -> f32 {
        let (gaps, spill) = (self.gaps(board, None), self.spills.iter().sum::<f32>());
        uncovered(&gaps, &gaps, board.judging_scale()) / board.points.len() as f32 + spill
    }

    /// Improves each copy in turn against the others, once for each of `scales`.
    pub fn settle(&mut self, board: &Board, scales: &[f32], most_contraction: f64) {
        for &scale in scales {
            for index in 0..self.maps.len() {
                let opening = Opening::new(board, self, Some(index));
                let goal = opening.goal(board, usize::MAX, most_contraction);
                self.set(board, index, board.field.descend(self.maps[index], &goal, [scale * board.unit; 2]));
            }
        }
    }
}

/// The board's points that some copies leave uncovered, in the board's order.
pub struct Opening {
    pub points: Vec<Point>,
    pub gaps: Vec<f32>,
    blocks: Vec<Block>,
    rivals: Vec<Lanes>,
}

impl Opening {
    /// What `collage` leaves open, with one copy perhaps left out.
    pub fn new(board: &Board, collage: &Collage, without: Option<usize>) -> Self {
        let gaps = collage.gaps(board, without);
        let open = board.points.iter().zip(gaps.as_flattened()).filter(|(_, gap)| **gap > COVERED);
        let (mut points, mut gaps): (Vec<Point>, Vec<f32>) = open.unzip();
        let count = points.len();
        // The last block is filled up with points that nothing can come nearer to.
        points.resize(count.next_multiple_of(LANES), Point::zeros());
        gaps.resize(points.len(), 0.0);
        let (blocks, rivals) = (pack(&points), gaps.as_chunks().0.to_vec());
        points.truncate(count);
        gaps.truncate(count);
        Self { points, gaps, blocks, rivals }
    }

    /// With at most `blocks` of the sources and of its own points.
    pub fn goal<'a>(&'a self, board: &'a Board, blocks: usize, most_contraction: f64) -> Goal<'a> {
        let kept = blocks.min(self.blocks.len());
        Goal {
            sources: &board.sources()[..blocks.min(board.sources().len())],
            wanted: &self.blocks[..kept],
            rivals: &self.rivals[..kept],
            share: self.blocks.len() as f32 / (kept.max(1) * board.points.len()) as f32,
            most_contraction,
        }
    }
}

/// The sum of the penalties of points, each at the smaller of two squared distances.
pub fn uncovered(own: &[Lanes], rivals: &[Lanes], scale: f32) -> f32 {
    let mut sums = [0.0; LANES];
    for (own, rivals) in own.iter().zip(rivals) {
        for ((sum, &own), &rival) in sums.iter_mut().zip(own).zip(rivals) {
            *sum += penalty(if own < rival { own } else { rival }, scale);
        }
    }
    sums.iter().sum()
}
