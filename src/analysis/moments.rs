//! The exact mean and covariance of an affine system's measure.

use nalgebra::{DMatrix, DVector};

use super::LinearSystem;

/// Above this many unknowns, iterating is cheaper than solving.
const MOST_SOLVED: usize = 400;
const MOST_ITERATIONS: usize = 2000;

pub struct Moments {
    pub mean: DVector<f64>,
    /// Absent where it is infinite, as it can be for a system that contracts only on average.
    pub covariance: Option<DMatrix<f64>>,
}

impl LinearSystem {
    /// One step of m = Σ p (A m + b), for each state's mean side by side.
    fn step_means(&self, means: &DMatrix<f64>, with_offsets: bool) -> DMatrix<f64> {
        let mut next = DMatrix::zeros(means.nrows(), means.ncols());
        for state in self.chain.states_in_use() {
            for edge in &self.chain.edges[state] {
                let map = &self.maps[edge.map];
                next.column_mut(state).gemv(edge.probability, &map.matrix, &means.column(edge.from), 1.0);
                next.column_mut(state).axpy(if with_offsets { edge.probability } else { 0.0 }, &map.offset, 1.0);
            }
        }
        next
    }

    /// One step of C = Σ p A C Aᵀ, with each state's matrix flattened into a column.
    fn step_spreads(&self, spreads: &DMatrix<f64>) -> DMatrix<f64> {
        let mut next = DMatrix::zeros(spreads.nrows(), spreads.ncols());
        for state in self.chain.states_in_use() {
            for edge in &self.chain.edges[state] {
                let (matrix, spread) = (&self.maps[edge.map].matrix, self.unflattened(spreads, edge.from));
                next.column_mut(state).axpy(edge.probability, &flattened(matrix * spread * matrix.transpose()), 1.0);
            }
        }
        next
    }

    fn unflattened(&self, columns: &DMatrix<f64>, state: usize) -> DMatrix<f64> {
        DMatrix::from_iterator(self.dimension, self.dimension, columns.column(state).iter().copied())
    }

    /// `None` unless the mean is known to exist.
    pub fn moments(&self) -> Option<Moments> {
        let (size, states, in_use) = (self.dimension, self.chain.states(), self.chain.states_in_use());
        // Second moments are finite exactly if X = Σ p A X Aᵀ + I has a positive solution.
        let identities = DMatrix::from_columns(&vec![flattened(DMatrix::identity(size, size)); states]);
        let positive =
            |found: DMatrix<f64>| in_use.iter().all(|&state| self.unflattened(&found, state).cholesky().is_some());
        let spread_is_finite =
            self.contracts() || fixed_point(|x| self.step_spreads(x), &identities).is_some_and(positive);
        let contractions: Vec<f64> = self.maps.iter().map(|map| map.contraction()).collect();
        let mean_stretch = |&state: &usize| {
            self.chain.edges[state].iter().map(|edge| edge.probability * contractions[edge.map]).sum::<f64>()
        };
        if !spread_is_finite && !in_use.iter().all(|state| mean_stretch(state) < 1.0) {
            return None;
        }
        let means =
            fixed_point(|means| self.step_means(means, false), &self.step_means(&DMatrix::zeros(size, states), true))?;
        let mean = &means * DVector::from_column_slice(&self.chain.shown);
        // Taken about each state's own mean, so that an attractor far from the origin loses no digits.
        let mut between = DMatrix::zeros(size * size, states);
        for &state in &in_use {
            for edge in &self.chain.edges[state] {
                let gap = self.maps[edge.map].apply(&means.column(edge.from).into()) - means.column(state);
                between.column_mut(state).axpy(edge.probability, &flattened(&gap * gap.transpose()), 1.0);
            }
        }
        let spreads = spread_is_finite.then(|| fixed_point(|x| self.step_spreads(x), &between)).flatten();
        let covariance = spreads.map(|spreads| {
            let share = |(state, share): (usize, &f64)| {
                (self.unflattened(&spreads, state)
                    + (means.column(state) - &mean) * (means.column(state) - &mean).transpose())
                    * *share
            };
            self.chain.shown.iter().enumerate().map(share).fold(DMatrix::zeros(size, size), |sum, part| sum + part)
        });
        Some(Moments { mean, covariance })
    }

    /// Where a walker from `start` is after `steps`, on average.
    pub fn expected_position(&self, start: &[f64], steps: u32) -> DVector<f64> {
        let mut means = DMatrix::from_columns(&vec![DVector::from_column_slice(start); self.chain.states()]);
        for _ in 0..steps {
            let next = self.step_means(&means, true);
            if std::mem::replace(&mut means, next) == means {
                break;
            }
        }
        means * DVector::from_column_slice(&self.chain.shown)
    }
}

fn flattened(matrix: DMatrix<f64>) -> DVector<f64> {
    DVector::from_column_slice(matrix.as_slice())
}

/// The x with x = `step`(x) + `source`, for a linear `step`.
fn fixed_point(step: impl Fn(&DMatrix<f64>) -> DMatrix<f64>, source: &DMatrix<f64>) -> Option<DMatrix<f64>> {
    let ((rows, columns), count) = (source.shape(), source.len());
    if count > MOST_SOLVED || columns > 16 {
        let mut value = source.clone();
        let settles = |_| {
            let next = step(&value) + source;
            (std::mem::replace(&mut value, next) - &value).amax() <= 1e-14 * value.amax()
        };
        return (0..MOST_ITERATIONS).any(settles).then_some(value).filter(|value| value.amax().is_finite());
    }
    let basis =
        |index: usize| DMatrix::from_fn(rows, columns, |row, column| f64::from(u8::from(column * rows + row == index)));
    let gaps: Vec<DVector<f64>> = (0..count).map(|index| flattened(basis(index) - step(&basis(index)))).collect();
    let solution = DMatrix::from_columns(&gaps).lu().solve(&flattened(source.clone()))?;
    solution.amax().is_finite().then(|| DMatrix::from_column_slice(rows, columns, solution.as_slice()))
}
