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

    pub fn is_identity(&self) -> bool {
        self.matrix().is_identity(0.0) && self.offset.iter().all(|number| number.value() == 0.0)
    }
}
