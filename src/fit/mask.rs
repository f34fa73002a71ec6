//! A set of cells on a grid, and the nearest of them to every cell.

use super::plane::Point;

#[derive(Clone, Debug, PartialEq)]
pub struct Mask {
    pub width: usize,
    pub height: usize,
    /// Row by row from the top.
    pub cells: Vec<bool>,
}

/// Column and row.
pub type Cell = [usize; 2];

impl Mask {
    pub fn empty(width: usize, height: usize) -> Self {
        Self { width, height, cells: vec![false; width * height] }
    }

    pub fn index(&self, [column, row]: Cell) -> usize {
        row * self.width + column
    }

    /// The cell that holds `point`, where cell 0 runs from 0 to 1.
    pub fn cell_at(&self, point: Point) -> Option<Cell> {
        let inside = (0.0..self.width as f64).contains(&point.x) && (0.0..self.height as f64).contains(&point.y);
        inside.then_some([point.x as usize, point.y as usize])
    }

    pub fn members(&self) -> impl Iterator<Item = Cell> {
        let rows = self.cells.chunks(self.width).enumerate();
        rows.flat_map(|(row, cells)| (0..cells.len()).filter(|&column| cells[column]).map(move |column| [column, row]))
    }

    /// The members in the square that reaches `reach` cells to each side of `cell`.
    pub fn count_around(&self, [column, row]: Cell, reach: usize) -> usize {
        let columns = column.saturating_sub(reach)..(column + reach + 1).min(self.width);
        let rows = row.saturating_sub(reach)..(row + reach + 1).min(self.height);
        rows.map(|row| self.cells[row * self.width..][columns.clone()].iter().filter(|&&set| set).count()).sum()
    }

    /// The harmonic mean of precision and recall, where a cell is right if the other set has one of the nine round it.
    pub fn f1(&self, other: &Self) -> f64 {
        let [own, others] = [(self, other), (other, self)].map(|(set, other)| {
            let right = set.members().filter(|&cell| other.cells[other.index(cell)] || other.count_around(cell, 1) > 0);
            right.count() as f64 / set.members().count().max(1) as f64
        });
        2.0 * own * others / (own + others).max(f64::MIN_POSITIVE)
    }

    /// The intersection over the union.
    pub fn overlap(&self, other: &Self) -> f64 {
        let pairs = || self.cells.iter().zip(&other.cells);
        pairs().filter(|(a, b)| **a & **b).count() as f64 / pairs().filter(|(a, b)| **a | **b).count().max(1) as f64
    }

    /// For each cell, the nearest member, exactly. Empty if the set is.
    ///
    /// Each column is solved alone, and then each row as a lower envelope of parabolas, in linear time.
    pub fn nearest(&self) -> Vec<[u16; 2]> {
        let rows = self.nearest_rows();
        let columns: Vec<usize> = (0..self.width).filter(|&column| rows[column] >= 0).collect();
        if columns.is_empty() {
            return Vec::new();
        }
        let mut nearest = Vec::with_capacity(self.cells.len());
        // A column, the height of its parabola above column 0, and the place from which it is the lowest.
        let mut envelope: Vec<(usize, f64, f64)> = Vec::new();
        for (row, rows) in rows.chunks(self.width).enumerate() {
            envelope.clear();
            for &column in &columns {
                let height = (f64::from(rows[column]) - row as f64).powi(2) + (column * column) as f64;
                let mut from = f64::NEG_INFINITY;
                while let Some(&(last, last_height, last_from)) = envelope.last() {
                    from = (height - last_height) / (2 * (column - last)) as f64;
                    if from > last_from {
                        break;
                    }
                    envelope.pop();
                }
                envelope.push((column, height, from));
            }
            let mut lowest = 0;
            nearest.extend((0..self.width).map(|column| {
                while envelope.get(lowest + 1).is_some_and(|next| next.2 < column as f64) {
                    lowest += 1;
                }
                [envelope[lowest].0 as u16, rows[envelope[lowest].0] as u16]
            }));
        }
        nearest
    }

    /// For each cell, the row of the nearest member in its column. Negative in an empty column.
    fn nearest_rows(&self) -> Vec<i32> {
        let mut rows = Vec::with_capacity(self.cells.len());
        let mut last = vec![i32::MIN / 2; self.width];
        for (row, cells) in (0..).zip(self.cells.chunks(self.width)) {
            last.iter_mut().zip(cells).for_each(|(last, &set)| *last = if set { row } else { *last });
            rows.extend_from_slice(&last);
        }
        for (row, own) in (0..self.height as i32).zip(rows.chunks_mut(self.width)).rev() {
            for (own, below) in own.iter_mut().zip(&mut last) {
                *own = if (*below - row).abs() < (*own - row).abs() { *below } else { *own };
                *below = *own;
            }
        }
        rows
    }
}
