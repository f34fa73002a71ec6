//! An affine map of the plane, in the plain numbers that the search works with.

use nalgebra::{Matrix2, Vector2};

pub type Point = Vector2<f64>;

/// A map counts as at least this thick for its length, so that a flat one, such as a stem, has some bulk.
const LEAST_THICKNESS: f64 = 0.06;

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlaneMap {
    pub matrix: Matrix2<f64>,
    pub offset: Point,
}

impl PlaneMap {
    /// Scales each axis, then shifts.
    pub fn stretch(scales: [f64; 2], offset: Point) -> Self {
        Self { matrix: Matrix2::from_diagonal(&scales.into()), offset }
    }

    pub fn apply(&self, point: Point) -> Point {
        self.matrix * point + self.offset
    }

    /// `first`, then this map.
    pub fn after(&self, first: &Self) -> Self {
        Self { matrix: self.matrix * first.matrix, offset: self.apply(first.offset) }
    }

    pub fn inverse(&self) -> Option<Self> {
        self.matrix.try_inverse().map(|matrix| Self { matrix, offset: -(matrix * self.offset) })
    }

    /// The same map in the coordinates that `change` leads to. A flat `change` leads to none, and changes nothing.
    pub fn through(&self, change: &Self) -> Self {
        change.inverse().map_or(*self, |back| change.after(self).after(&back))
    }

    /// Only for a map that contracts.
    pub fn fixed_point(&self) -> Point {
        (Matrix2::identity() - self.matrix).try_inverse().map_or(self.offset, |inverse| inverse * self.offset)
    }

    /// The matrix as the sum of a turn and a reflection, with the size of each.
    fn parts(&self) -> [(Matrix2<f64>, f64); 2] {
        let [[a, c], [b, d]] = self.matrix.data.0;
        let turn = Matrix2::new(a + d, b - c, c - b, a + d) / 2.0;
        [turn, self.matrix - turn].map(|part| (part, part.column(0).norm()))
    }

    /// The larger one first.
    pub fn singular_values(&self) -> [f64; 2] {
        let [(_, turn), (_, reflection)] = self.parts();
        [turn + reflection, (turn - reflection).abs()]
    }

    pub fn contraction(&self) -> f64 {
        self.singular_values()[0]
    }

    /// The share of a shape that its copy amounts to: the determinant, unless the map is nearly flat.
    pub fn bulk(&self) -> f64 {
        let [long, short] = self.singular_values();
        long.max(LEAST_THICKNESS) * short.max(LEAST_THICKNESS)
    }

    /// With its singular values cut down to `most`. The image of the origin stays.
    pub fn limited(&self, most: f64) -> Self {
        let [(turn, turn_size), (reflection, reflection_size)] = self.parts();
        if turn_size + reflection_size <= most {
            return *self;
        }
        let short = (turn_size - reflection_size).clamp(-most, most);
        let resized = |part: Matrix2<f64>, old: f64, new: f64| part * (new / old.max(f64::MIN_POSITIVE));
        let matrix =
            resized(turn, turn_size, (most + short) / 2.0) + resized(reflection, reflection_size, (most - short) / 2.0);
        Self { matrix, ..*self }
    }

    /// Adds `step` to the numbers of [`Self::rows`].
    pub fn stepped(&self, step: &[f64]) -> Self {
        Self {
            matrix: self.matrix + Matrix2::new(step[0], step[1], step[3], step[4]),
            offset: self.offset + Point::new(step[2], step[5]),
        }
    }

    /// Each row of the matrix, with its offset after it.
    pub fn rows(&self) -> [[f32; 3]; 2] {
        [0, 1].map(|row| [self.matrix[(row, 0)], self.matrix[(row, 1)], self.offset[row]].map(|entry| entry as f32))
    }
}
