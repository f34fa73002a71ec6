//! One channel of a tile, and the half-size view of it that domains are read from.

use super::block::Pair;

/// Grey levels from 0 to 255, row by row.
#[derive(Clone)]
pub struct Plane {
    pub size: Pair,
    pub values: Vec<f32>,
}

impl Plane {
    pub fn filled(size: Pair, level: f32) -> Self {
        Self { size, values: vec![level; size[0] * size[1]] }
    }

    pub fn from_fn(size: Pair, mut level: impl FnMut(Pair) -> f32) -> Self {
        let mut values = Vec::with_capacity(size[0] * size[1]);
        (0..size[1]).for_each(|y| values.extend((0..size[0]).map(|x| level([x, y]))));
        Self { size, values }
    }

    pub fn row(&self, y: usize) -> &[f32] {
        &self.values[y * self.size[0]..][..self.size[0]]
    }

    /// The rows of a rectangle.
    pub fn rows(&self, [x, y]: Pair, [width, height]: Pair) -> impl Iterator<Item = &[f32]> {
        (y..y + height).map(move |y| &self.values[y * self.size[0] + x..][..width])
    }

    pub fn squared_distance(&self, other: &Self) -> f64 {
        self.values.iter().zip(&other.values).map(|(a, b)| f64::from((a - b) * (a - b))).sum()
    }

    /// Whether no two pixels differ by more than `tolerance`.
    pub fn is_within(&self, tolerance: f32, other: &Self) -> bool {
        self.values.iter().zip(&other.values).all(|(a, b)| (a - b).abs() <= tolerance)
    }
}

/// The mean of the 2x2 square at every pixel. A row holds its even columns and then its odd ones, so that the rows
/// of a shrunk domain are contiguous wherever its corner lies.
pub struct Shrunk<T> {
    pub values: Vec<T>,
    /// Pixels around the plane that repeat its border. Even.
    border: usize,
    width: usize,
}

impl<T: Copy + Default> Shrunk<T> {
    pub fn new(size: Pair, border: usize) -> Self {
        let [width, height] = size.map(|side| side + 2 * border);
        Self { values: vec![T::default(); width * height], border, width }
    }

    pub fn fill(&mut self, plane: &Plane, store: impl Fn(f32) -> T) {
        let ([width, height], border) = (plane.size, self.border);
        let mut pairs = vec![0.0; self.width + 2];
        for (y, row) in self.values.chunks_exact_mut(self.width).enumerate() {
            let [upper, lower] = [y, y + 1].map(|y| plane.row(y.saturating_sub(border).min(height - 1)));
            pairs[border..].iter_mut().zip(upper.iter().zip(lower)).for_each(|(pair, (a, b))| *pair = a + b);
            pairs[..border].fill(upper[0] + lower[0]);
            pairs[border + width..].fill(upper[width - 1] + lower[width - 1]);
            for (parity, half) in row.chunks_exact_mut(self.width / 2).enumerate() {
                for (value, [left, right]) in half.iter_mut().zip(pairs[parity..].as_chunks().0) {
                    *value = store((left + right) * 0.25);
                }
            }
        }
    }

    /// Where the domain with this corner begins.
    pub fn index(&self, [x, y]: Pair) -> usize {
        (y + self.border) * self.width + x % 2 * (self.width / 2) + (x + self.border) / 2
    }

    /// From one row of a shrunk domain to the next.
    pub fn stride(&self) -> usize {
        2 * self.width
    }
}
