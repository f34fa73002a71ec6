//! What the blocks above and to the left of a range say about it.

use super::block::{Block, LEAST_SIDE, Pair, Shape};
use super::map::{MID_GREY, Map, WHITE};

#[derive(Clone, Copy)]
struct Cell {
    mean: i16,
    shape: Shape,
    has_detail: bool,
}

/// The map that covers each square of the least side.
pub struct Neighbors {
    columns: usize,
    cells: Vec<Cell>,
}

/// The neighbours of one block, in brief.
#[derive(Clone, Copy)]
pub struct Surroundings {
    pub predicted_mean: i32,
    /// How far the neighbours' means lie apart: a sign of how wrong the prediction will be.
    pub spread: i32,
    /// Whether the neighbour above is narrower than the block, and the one to the left less tall.
    pub finer: [bool; 2],
    /// How many of those two are not flat.
    pub detailed: usize,
}

impl Neighbors {
    const UNKNOWN: Cell = Cell { mean: MID_GREY, shape: Shape::ROOT, has_detail: false };

    pub fn new(tile: Pair) -> Self {
        let [columns, rows] = tile.map(|side| side / LEAST_SIDE);
        Self { columns, cells: vec![Self::UNKNOWN; columns * rows] }
    }

    fn first_cell(&self, block: Block) -> usize {
        let [x, y] = block.corner();
        y / LEAST_SIDE * self.columns + x / LEAST_SIDE
    }

    pub fn record(&mut self, map: &Map) {
        let cell = Cell { mean: map.mean, shape: map.range.shape, has_detail: map.detail.is_some() };
        let (first, [width, height]) = (self.first_cell(map.range), map.range.shape.sides());
        for row in 0..height / LEAST_SIDE {
            self.cells[first + row * self.columns..][..width / LEAST_SIDE].fill(cell);
        }
    }

    /// The cells that touch `block` from before it along `axis`, or from after it. None at the tile's border.
    #[inline(always)]
    fn beside(&self, block: Block, axis: usize, after: bool) -> impl Iterator<Item = &Cell> {
        let (steps, counts) = ([1, self.columns], block.shape.sides().map(|side| side / LEAST_SIDE));
        let (start, end) = (block.corner()[axis] / LEAST_SIDE, [self.columns, self.cells.len() / self.columns][axis]);
        let first = match after {
            false => (start > 0).then(|| self.first_cell(block) - steps[axis]),
            true => (start + counts[axis] < end).then(|| self.first_cell(block) + counts[axis] * steps[axis]),
        };
        let (count, step) = (first.map_or(0, |_| counts[1 - axis]), steps[1 - axis]);
        (0..count).map(move |index| &self.cells[first.unwrap_or(0) + index * step])
    }

    /// The logarithm of the least extent along `axis` among the blocks on one side of `block`.
    pub fn thinnest(&self, block: Block, axis: usize, after: bool) -> Option<u8> {
        self.beside(block, axis, after).map(|cell| cell.shape.0[axis]).min()
    }

    pub fn around(&self, block: Block) -> Surroundings {
        let (mut least, mut most) = (WHITE, 0);
        let (mut finer, mut detailed, mut means) = ([false; 2], 0, [None; 2]);
        for axis in 0..2 {
            let Some(first) = self.beside(block, 1 - axis, false).next() else { continue };
            finer[axis] = first.shape.0[axis] < block.shape.0[axis];
            detailed += usize::from(first.has_detail);
            let mut sum = 0;
            for mean in self.beside(block, 1 - axis, false).map(|cell| i32::from(cell.mean)) {
                (sum, least, most) = (sum + mean, least.min(mean), most.max(mean));
            }
            means[axis] = Some((sum * LEAST_SIDE as i32) >> block.shape.0[axis]);
        }
        let predicted_mean = match means {
            [Some(above), Some(left)] => {
                let corner = i32::from(self.cells[self.first_cell(block) - self.columns - 1].mean);
                let [width, height] = block.shape.sides().map(|side| side as i32);
                let slope = (above + left - 2 * corner) / 8;
                ((above * width + left * height) / (width + height) + slope).clamp(least, most)
            }
            [above, left] => above.or(left).unwrap_or(MID_GREY.into()),
        };
        Surroundings { predicted_mean, spread: (most - least).max(0), finer, detailed }
    }
}
