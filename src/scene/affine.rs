//! An affine map in any number of dimensions, with its numbers as written.

use nalgebra::{DMatrix, DVector};

use crate::number::{Number, Real, real};

#[derive(Clone, Debug, PartialEq)]
pub struct Affine {
    pub linear: Linear,
    pub offset: Vec<Number>,
}

#[derive(Clone, Debug, PartialEq)]
pub enum Linear {
    /// Row by row.
    Matrix(Vec<Number>),
    /// Negates y if `reflect`, turns anticlockwise by `rotate` degrees in the x-y plane, and scales.
    Similarity { scale: Number, rotate: Number, reflect: bool },
}

impl Affine {
    pub fn identity(dimension: usize) -> Self {
        Self::from_values(&DMatrix::identity(dimension, dimension), &DVector::zeros(dimension))
    }

    pub fn from_values(matrix: &DMatrix<f64>, offset: &DVector<f64>) -> Self {
        let numbers = |values: &[f64]| values.iter().map(|&value| value.into()).collect();
        Self { linear: Linear::Matrix(numbers(matrix.transpose().as_slice())), offset: numbers(offset.as_slice()) }
    }

    pub fn dimension(&self) -> usize {
        self.offset.len()
    }

    pub fn matrix(&self) -> DMatrix<f64> {
        let size = self.dimension();
        match &self.linear {
            Linear::Matrix(entries) => DMatrix::from_row_iterator(size, size, entries.iter().map(Number::value)),
            Linear::Similarity { .. } => {
                DMatrix::from_row_iterator(size, size, self.precise_matrix(64).iter().map(real::to_f64))
            }
        }
    }

    pub fn translation(&self) -> DVector<f64> {
        DVector::from_iterator(self.dimension(), self.offset.iter().map(Number::value))
    }

    /// Row by row.
    pub fn precise_matrix(&self, bits: usize) -> Vec<Real> {
        let (scale, rotate, reflect) = match &self.linear {
            Linear::Matrix(entries) => return entries.iter().map(|entry| entry.precise(bits)).collect(),
            Linear::Similarity { scale, rotate, reflect } => (scale.precise(bits), rotate.precise(bits), *reflect),
        };
        let (sin, cos) = real::sin_cos_degrees(&rotate);
        let size = self.dimension();
        let entry = |index: usize| {
            let (row, column) = (index / size, index % size);
            let turned = match (row, column) {
                (0, 0) | (1, 1) => &scale * &cos,
                (0, 1) => -(&scale * &sin),
                (1, 0) => &scale * &sin,
                _ if row == column => scale.clone(),
                _ => real::from_f64(0.0, bits),
            };
            if reflect && column == 1.min(size - 1) { -turned } else { turned }
        };
        (0..size * size).map(entry).collect()
    }

    /// The matrix row by row, then the offset.
    pub fn numbers(&self) -> Vec<Number> {
        let entries = match &self.linear {
            Linear::Matrix(entries) => entries.clone(),
            Linear::Similarity { .. } => self.matrix().transpose().iter().map(|&entry| entry.into()).collect(),
        };
        [entries, self.offset.clone()].concat()
    }

    /// A map of the line becomes one of the plane that sends everything to the x axis.
    pub fn in_at_least_a_plane(&self) -> Self {
        let [scale, shift] = &self.numbers()[..] else { return self.clone() };
        let zero = || Number::from(0.0);
        Self {
            linear: Linear::Matrix(vec![scale.clone(), zero(), zero(), zero()]),
            offset: vec![shift.clone(), zero()],
        }
    }

    /// A map of the plane as it looks in a mirror that negates y.
    pub fn mirrored(&self) -> Self {
        self.with_negated([1, 2, 5])
    }

    /// A map of the plane, followed by negating y.
    pub fn then_mirrored(&self) -> Self {
        self.with_negated([2, 3, 5])
    }

    fn with_negated(&self, places: [usize; 3]) -> Self {
        let mut numbers = self.numbers();
        places.into_iter().for_each(|place| numbers[place] = numbers[place].negated());
        Self { offset: numbers.split_off(4), linear: Linear::Matrix(numbers) }
    }

    pub fn is_identity(&self) -> bool {
        self.matrix().is_identity(0.0) && self.offset.iter().all(|number| number.value() == 0.0)
    }
}
