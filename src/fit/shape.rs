//! The ink of a picture at one resolution, prepared for the question "which ink is nearest to this point?".
//!
//! A shape has coordinates of its own: the middles of cells are whole numbers, and the origin is by the ink's centroid.

use nalgebra::Matrix2;

use super::mask::{Cell, Mask};
use super::plane::{PlaneMap, Point};

/// Empty cells on each side, as a share of the longer side. Past them the nearest ink is only roughly known.
const MARGIN: f64 = 0.08;
/// Enough to steady the fit of a line, and too little to slow that of a fern.
const FATTENING: f64 = 0.05;

pub struct Shape {
    pub mask: Mask,
    /// Its members. Never empty.
    pub cells: Vec<Cell>,
    /// For each cell, the column and row of the nearest ink.
    pub nearest: Vec<[u16; 2]>,
    /// The column and row of the origin.
    pub origin: Point,
    /// Takes the unit circle to the ink's ellipse of one standard deviation.
    pub spread: Matrix2<f64>,
    /// The longer side of the box round the ink.
    pub side: f64,
    /// From the coordinates of the mask that it was made of, in which cell 0 runs from 0 to 1.
    pub from_source: PlaneMap,
    pub to_source: PlaneMap,
}

impl Shape {
    /// The members of `source`, which has some, merged into squares until at most `most_side` of them span the ink.
    pub fn new(source: &Mask, most_side: usize) -> Self {
        let widen = |(low, high): (Cell, Cell), (cell, _): (Cell, Cell)| {
            ([0, 1].map(|axis| low[axis].min(cell[axis])), [0, 1].map(|axis| high[axis].max(cell[axis])))
        };
        let (low, high) = source.members().map(|cell| (cell, cell)).reduce(widen).unwrap_or_default();
        let longer = (high[0] - low[0]).max(high[1] - low[1]) + 1;
        let merged = longer.div_ceil(most_side);
        let side = longer.div_ceil(merged) as f64;
        let margin = (MARGIN * side) as usize + 3;
        let place = |cell: Cell| [0, 1].map(|axis| (cell[axis] - low[axis]) / merged + margin);
        let [width, height] = place(high).map(|last| last + 1 + margin);
        let mut mask = Mask::empty(width, height);
        source.members().map(place).for_each(|[column, row]| mask.cells[row * width + column] = true);

        let cells: Vec<Cell> = mask.members().collect();
        let points: Vec<Point> = cells.iter().copied().map(point_of).collect();
        let (centroid, spread) = moments(&points);
        let (origin, scale) = (centroid.map(f64::round), 1.0 / merged as f64);
        let offset = Point::repeat(margin as f64 - 0.5) - point_of(low) * scale - origin;
        let from_source = PlaneMap::stretch([scale; 2], offset);
        let to_source = PlaneMap::stretch([merged as f64; 2], -offset / scale);
        Self { nearest: mask.nearest(), mask, cells, origin, spread, side, from_source, to_source }
    }

    /// The length that the search's scales are multiples of: one cell if the ink spans 256, and never far below one.
    pub fn unit(&self) -> f64 {
        (self.side / 256.0).max(0.4)
    }

    /// How far a change of a map's matrix moves its copy, squared: the ink's covariance, fattened. What a map does
    /// across a thin shape moves nothing, and would otherwise drift until it used up all the contraction allowed.
    pub fn leverage(&self) -> Matrix2<f64> {
        let covariance = self.spread * self.spread;
        covariance + Matrix2::identity() * (FATTENING * covariance.trace())
    }

    pub fn middle_of(&self, cell: Cell) -> Point {
        point_of(cell) - self.origin
    }

    /// The cell that holds `point`, or the nearest one on the rim.
    pub fn cell_at(&self, point: Point) -> Cell {
        let place = point + self.origin + Point::repeat(0.5);
        [(place.x as usize).min(self.mask.width - 1), (place.y as usize).min(self.mask.height - 1)]
    }

    /// From the edge of the nearest inked cell to `point`. Zero within the ink.
    pub fn gap(&self, point: Point) -> Point {
        self.gap_from(self.nearest[self.mask.index(self.cell_at(point))].map(usize::from), point)
    }

    pub fn gap_from(&self, cell: Cell, point: Point) -> Point {
        (point - self.middle_of(cell)).map(|step| step - step.clamp(-0.5, 0.5))
    }
}

fn point_of([column, row]: Cell) -> Point {
    Point::new(column as f64, row as f64)
}

/// The centroid of the cells at `points`, and the symmetric square root of their covariance.
pub fn moments(points: &[Point]) -> (Point, Matrix2<f64>) {
    let count = points.len() as f64;
    let centroid = points.iter().sum::<Point>() / count;
    let scatter: Matrix2<f64> = points.iter().map(|point| (point - centroid) * (point - centroid).transpose()).sum();
    // A cell has a variance of its own, which keeps a line or a dot from being flat.
    let covariance = scatter / count + Matrix2::identity() / 12.0;
    let area = covariance.determinant().sqrt();
    (centroid, (covariance + Matrix2::identity() * area) / (covariance.trace() + 2.0 * area).sqrt())
}
