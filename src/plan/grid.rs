//! The cells that samples land in: those of a tile's pixels, and a margin round them for the filters to draw on.

/// A rectangle of a picture's pixels.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Tile {
    pub origin: [u32; 2],
    pub size: [u32; 2],
}

impl Tile {
    pub fn whole(size: [u32; 2]) -> Self {
        Self { origin: [0, 0], size }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Grid {
    pub tile: Tile,
    /// Cells along each side of a pixel.
    pub supersample: u32,
    /// Cells beyond each edge of the tile.
    pub margin: u32,
}

impl Grid {
    /// Columns and rows of cells.
    pub fn size(&self) -> [usize; 2] {
        self.tile.size.map(|pixels| (pixels * self.supersample + 2 * self.margin) as usize)
    }

    pub fn cells(&self) -> usize {
        self.size()[0] * self.size()[1]
    }

    /// In a picture of `size` pixels: the cells in one picture height, and the cell at the picture's middle.
    pub(super) fn placement(&self, size: [u32; 2]) -> (f64, [f64; 2]) {
        let cells = f64::from(self.supersample);
        let middle = |axis: usize| cells * (0.5 * f64::from(size[axis]) - f64::from(self.tile.origin[axis]));
        (cells * f64::from(size[1]), [0, 1].map(|axis| middle(axis) + f64::from(self.margin)))
    }
}
