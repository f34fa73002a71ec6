//! The rectangles that a tile is cut into, and the rules for cutting them.

/// Width and height, or column and row. Index 0 is the axis across, and 1 the axis down.
pub type Pair = [usize; 2];

/// Sides run from 2 to 64 pixels.
const LEAST_LOG: u8 = 1;
const MOST_LOG: u8 = 6;
pub const LEAST_SIDE: usize = 1 << LEAST_LOG;
pub const ROOT_SIDE: usize = 1 << MOST_LOG;
/// Blocks are up to four times as long as wide. Thinner ones lengthen the search and are seldom chosen.
const MOST_ASPECT_LOG: u8 = 2;

/// The binary logarithms of a block's width and height.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Shape(pub [u8; 2]);

impl Shape {
    pub const COUNT: usize = (MOST_LOG * MOST_LOG) as usize;
    pub const ROOT: Self = Self([MOST_LOG; 2]);

    pub fn sides(self) -> Pair {
        [1 << self.0[0], 1 << self.0[1]]
    }

    pub fn area_log(self) -> usize {
        usize::from(self.0[0] + self.0[1])
    }

    pub fn area(self) -> usize {
        1 << self.area_log()
    }

    pub fn index(self) -> usize {
        usize::from((self.0[0] - LEAST_LOG) * MOST_LOG + self.0[1] - LEAST_LOG)
    }

    pub fn transposed_if(self, transposed: bool) -> Self {
        if transposed { Self([self.0[1], self.0[0]]) } else { self }
    }

    pub fn can_halve(self, axis: usize) -> bool {
        self.0[axis] > LEAST_LOG && self.0[axis] + MOST_ASPECT_LOG > self.0[1 - axis]
    }
}

/// A rectangle whose corner is a multiple of its sides.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Block {
    corner: [u16; 2],
    pub shape: Shape,
}

impl Block {
    /// The squares that cover a tile, row by row.
    pub fn roots([width, height]: Pair) -> impl Iterator<Item = Self> {
        let starts = |side: usize| (0..side as u16).step_by(ROOT_SIDE);
        starts(height).flat_map(move |y| starts(width).map(move |x| Self { corner: [x, y], shape: Shape::ROOT }))
    }

    pub fn corner(self) -> Pair {
        [self.corner[0].into(), self.corner[1].into()]
    }

    pub fn halves(self, axis: usize) -> [Self; 2] {
        let mut first = self;
        first.shape.0[axis] -= 1;
        let mut second = first;
        second.corner[axis] += 1 << first.shape.0[axis];
        [first, second]
    }

    pub fn is_outside(self, tile: Pair) -> bool {
        (0..2).any(|axis| self.corner()[axis] >= tile[axis])
    }

    /// The first axis along which the block sticks out of the tile. It must be halved along that one.
    pub fn overhang(self, tile: Pair) -> Option<usize> {
        (0..2).find(|&axis| self.corner()[axis] + self.shape.sides()[axis] > tile[axis])
    }

    /// One more than the greatest [`Self::index_in_root`].
    pub const IN_ROOT: usize = (ROOT_SIDE / LEAST_SIDE * 2).pow(2);

    /// A number that no other block in the same root has: its place in a binary heap along each axis.
    pub fn index_in_root(self) -> usize {
        let heap = |axis: usize| (ROOT_SIDE + self.corner()[axis] % ROOT_SIDE) >> self.shape.0[axis];
        heap(1) * (ROOT_SIDE / LEAST_SIDE * 2) + heap(0)
    }
}
