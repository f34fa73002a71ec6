//! The maps of a partitioned IFS: each range block is a shrunk, turned and grey-scaled copy of a domain block.

use super::block::{Block, Pair, Shape};

/// Means are whole multiples of a sixteenth of a grey level.
pub const MEAN_UNITS: i32 = 16;
pub const WHITE: i32 = 255 * MEAN_UNITS;
pub const MID_GREY: i16 = (WHITE / 2) as i16;
/// Contrasts have this many sizes, each with either sign.
pub const CONTRAST_LEVELS: i8 = 8;
/// The greatest contrast is just under 1. With contrasts up to 1.5, some photographs' systems did not converge.
pub const CONTRAST_STEP: f32 = 15.0 / 128.0;
/// A near domain lies up to this many steps from the one that is centred on its range.
pub const NEAR_REACH: i16 = 2;

/// The system for one channel of one tile.
#[derive(Clone, Debug, PartialEq)]
pub struct System {
    /// Both sides are even.
    pub size: Pair,
    /// The step between means, in grey levels times the square root of a block's area.
    pub quantizer: u8,
    /// How far neighbouring blocks fade into each other, below [`super::window::OVERLAPS`].
    pub overlap: u8,
    /// Their ranges tile the plane, in the order of the partition tree.
    pub maps: Vec<Map>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Map {
    pub range: Block,
    /// The range's own mean. The domain's is taken away, so the two parameters do not disturb each other.
    pub mean: i16,
    /// Absent for a flat block: a map of contrast zero.
    pub detail: Option<Detail>,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Detail {
    pub domain: Domain,
    /// In steps of [`CONTRAST_STEP`]. Never zero.
    pub contrast: i8,
}

/// A block of twice the range's sides, and the way it is turned.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Domain {
    pub place: Place,
    pub symmetry: Symmetry,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Place {
    /// Quarters of the domain's sides from the place that is centred on the range. Edges and slopes resemble
    /// themselves, for few bits.
    Near([i16; 2]),
    /// The corner in pixels, on a lattice over the whole tile.
    Far([u16; 2]),
}

/// One of the square's eight: bit 0 mirrors the range across, bit 1 mirrors it down, and bit 2 then swaps the axes.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Symmetry(pub u8);

impl Symmetry {
    pub fn transposes(self) -> bool {
        self.0 & 4 != 0
    }

    /// Where the first pixel of a range with these sides lies in a shrunk domain whose rows are `stride` apart, and
    /// how far a step across and a step down the range move there.
    pub fn walk(self, sides: Pair, stride: usize) -> (isize, [isize; 2]) {
        let mut steps = if self.transposes() { [stride as isize, 1] } else { [1, stride as isize] };
        let mut start = 0;
        for axis in 0..2 {
            if self.0 >> axis & 1 != 0 {
                start += (sides[axis] as isize - 1) * steps[axis];
                steps[axis] = -steps[axis];
            }
        }
        (start, steps)
    }
}

impl Map {
    /// The mean in grey levels.
    pub fn level(&self) -> f32 {
        f32::from(self.mean) / MEAN_UNITS as f32
    }
}

impl Detail {
    /// What the domain's grey levels are multiplied by.
    pub fn factor(self) -> f32 {
        f32::from(self.contrast) * CONTRAST_STEP
    }
}

impl Place {
    pub const CENTERED: Self = Self::Near([0, 0]);

    /// The corner of a domain that shrinks to `shape`. It is moved, if need be, to lie within the tile.
    pub fn corner(self, range: Block, shape: Shape, tile: Pair) -> Pair {
        let along = |axis: usize| {
            let side = shape.sides()[axis];
            let wanted = match self {
                Self::Far(corner) => corner[axis] as isize,
                Self::Near(offset) => {
                    let middle = range.corner()[axis] + range.shape.sides()[axis] / 2;
                    middle as isize - side as isize + offset[axis] as isize * (side / 2) as isize
                }
            };
            (wanted.max(0) as usize).min(tile[axis] - 2 * side)
        };
        [along(0), along(1)]
    }
}

/// Whether a range of this shape has domains in the tile, whichever way they are turned.
pub fn has_domains(shape: Shape, tile: Pair) -> bool {
    let [width, height] = shape.sides();
    2 * width.max(height) <= tile[0].min(tile[1])
}

/// The binary logarithms of the spacing of far domains that shrink to `shape`. Half the spacing was measured to
/// gain no more than its two bits cost, for four times the search.
pub fn lattice_logs(shape: Shape) -> [u8; 2] {
    let least = if shape.area() < 16 { 4 } else { 3 };
    shape.0.map(|log| (log - 1).max(least))
}

/// The step between the means that a block can have, in [`MEAN_UNITS`]. An error in the mean counts for every pixel,
/// so the step falls with the square root of the area.
pub fn mean_step(quantizer: u8, shape: Shape) -> i32 {
    // 181/256 is the square root of a half.
    let odd_factor = if shape.area_log() % 2 == 1 { 181 } else { 256 };
    ((i32::from(quantizer) * MEAN_UNITS * odd_factor) >> (8 + shape.area_log() / 2)).max(MEAN_UNITS / 2)
}
