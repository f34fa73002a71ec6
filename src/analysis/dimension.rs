//! Dimensions, entropy and Lyapunov exponents that follow from an affine system's matrices.

use nalgebra::{DMatrix, DVector};

use super::LinearSystem;
use crate::random::Stream;

/// Words whose singular values bound the affinity dimension.
pub const MOST_WORDS: usize = 40_000;
const LYAPUNOV_STEPS: usize = 600_000;

/// The root of a function that falls through zero between `low` and `high`.
pub fn falling_root(mut low: f64, mut high: f64, steps: u32, function: impl Fn(f64) -> f64) -> f64 {
    for _ in 0..steps {
        let middle = 0.5 * (low + high);
        if function(middle) > 0.0 { low = middle } else { high = middle }
    }
    high
}

impl LinearSystem {
    /// Each map's ratio, if all in use are similarities.
    pub fn ratios(&self) -> Option<Vec<f64>> {
        let values: Vec<Vec<f64>> = self.maps.iter().map(|map| map.singular_values()).collect();
        let similar = |map: usize| values[map][0] - values[map][self.dimension - 1] <= 1e-9 * values[map][0];
        self.maps_in_use().into_iter().all(similar).then(|| values.iter().map(|values| values[0]).collect())
    }

    /// Largest first. Exact for similarities; otherwise measured along one long word.
    pub fn lyapunov_exponents(&self) -> Vec<f64> {
        if let Some(ratios) = self.ratios() {
            return vec![self.chain.average(|map, _| ratios[map].ln()); self.dimension];
        }
        // The sum of the first k is the top exponent of the maps' action on k-dimensional volumes.
        let states = self.chain.states_in_use();
        let sum_of_first = |count: usize| match count {
            0 => 0.0,
            _ if count == self.dimension => self.chain.average(|map, _| self.maps[map].matrix.determinant().abs().ln()),
            _ if count > 1 && self.dimension > 4 => f64::NAN,
            _ => {
                let maps = self
                    .maps
                    .iter()
                    .map(|map| super::AffineMap { matrix: minors(&map.matrix, count), offset: DVector::zeros(0) });
                let volumes = Self {
                    maps: maps.collect(),
                    dimension: minors(&self.maps[0].matrix, count).nrows(),
                    chain: self.chain.clone(),
                };
                let last = volumes.log_norms(states[0], Stream::new(4, 0)).nth(LYAPUNOV_STEPS - 1);
                last.unwrap_or(f64::NAN) / LYAPUNOV_STEPS as f64
            }
        };
        let sums: Vec<f64> = (0..=self.dimension).map(sum_of_first).collect();
        sums.windows(2).map(|pair| if pair[0] == f64::NEG_INFINITY { pair[0] } else { pair[1] - pair[0] }).collect()
    }

    /// The s at which the matrix of Σ ratio^s over the edges has spectral radius 1. With one state it is Moran's.
    pub fn similarity_dimension(&self, ratios: &[f64]) -> f64 {
        let states = self.chain.states_in_use();
        let excess = |s: f64| {
            // The radius is below 1 exactly if elimination on I - T meets only positive pivots.
            let mut gap = DMatrix::<f64>::identity(states.len(), states.len());
            for (row, &state) in states.iter().enumerate() {
                for edge in self.chain.edges[state].iter().filter(|edge| ratios[edge.map] > 0.0) {
                    states
                        .iter()
                        .position(|&own| own == edge.from)
                        .into_iter()
                        .for_each(|column| gap[(row, column)] -= ratios[edge.map].powf(s));
                }
            }
            for at in 0..states.len() {
                if gap[(at, at)] <= 0.0 {
                    return 1.0;
                }
                let (column, row) = (gap.column(at) / gap[(at, at)], gap.row(at).transpose());
                gap.ger(-1.0, &column, &row, 1.0);
            }
            -1.0
        };
        let high = (0..40).map(|power| 2f64.powi(power)).find(|&s| excess(s) < 0.0).unwrap_or(f64::INFINITY);
        Some(falling_root(0.0, high, 56, excess)).filter(|&root| root > 1e-12).unwrap_or(0.0)
    }

    /// Where the sum of Falconer's singular value function over all words of one length is 1. That never lies below
    /// the affinity dimension, and falls to it as the words grow.
    pub fn affinity_dimension(&self, most_words: usize) -> f64 {
        let identity = DMatrix::identity(self.dimension, self.dimension);
        let mut words: Vec<_> = self.chain.states_in_use().into_iter().map(|state| (state, identity.clone())).collect();
        for length in 0..40 {
            let edges = |state: usize| &self.chain.edges[state];
            if length > 0 && words.iter().map(|(state, _)| edges(*state).len()).sum::<usize>() > most_words {
                break;
            }
            words = words
                .iter()
                .flat_map(|(state, matrix)| {
                    edges(*state).iter().map(move |edge| (edge.from, matrix * &self.maps[edge.map].matrix))
                })
                .collect();
        }
        let logs: Vec<Vec<f64>> =
            words.iter().map(|(_, matrix)| matrix.singular_values().iter().map(|value| value.ln()).collect()).collect();
        let term = |logs: &Vec<f64>, s: f64| {
            logs.iter()
                .zip(0..)
                .take(s.ceil() as usize)
                .map(|(log, at)| log * (s - f64::from(at)).min(1.0))
                .sum::<f64>()
                .exp()
        };
        falling_root(0.0, self.dimension as f64, 24, |s| logs.iter().map(|logs| term(logs, s)).sum::<f64>() - 1.0)
    }
}

/// The matrix of all minors of this `size`.
fn minors(matrix: &DMatrix<f64>, size: usize) -> DMatrix<f64> {
    let subsets = (0..1u32 << matrix.nrows()).filter(|bits| bits.count_ones() as usize == size);
    let subsets: Vec<Vec<usize>> =
        subsets.map(|bits| (0..matrix.nrows()).filter(|at| bits >> at & 1 == 1).collect()).collect();
    DMatrix::from_fn(subsets.len(), subsets.len(), |row, column| {
        matrix.select_rows(&subsets[row]).select_columns(&subsets[column]).determinant()
    })
}

/// Kaplan and Yorke's formula: the directions, weakest contraction first, that the entropy suffices to fill.
pub fn information_dimension(mut entropy: f64, exponents: &[f64]) -> f64 {
    let filled = |exponent: &f64| {
        let share = (entropy / -exponent).clamp(0.0, 1.0);
        entropy = if share < 1.0 { 0.0 } else { entropy + exponent };
        share
    };
    exponents.iter().map(filled).sum()
}
