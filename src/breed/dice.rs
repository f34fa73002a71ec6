//! Random choices, and maps made from them. The generator is our own, so that a seed outlives any dependency.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Rotation2, Vector2};

use crate::random::Stream;
use crate::scene::{Affine, Linear, Map};

pub struct Dice(Stream);

impl Dice {
    pub fn new(key: u64, attempt: u64) -> Self {
        Self(Stream::new(key, attempt))
    }

    pub fn between(&mut self, low: f64, high: f64) -> f64 {
        low + (high - low) * self.0.unit()
    }

    pub fn chance(&mut self, probability: f64) -> bool {
        self.0.unit() < probability
    }

    pub fn below(&mut self, count: usize) -> usize {
        (self.0.unit() * count as f64) as usize
    }

    pub fn pick<T: Copy>(&mut self, choices: &[T]) -> T {
        choices[self.below(choices.len())]
    }

    pub fn sign(&mut self) -> f64 {
        self.pick(&[1.0, -1.0])
    }

    /// Bell-shaped, with a deviation of about `spread`.
    pub fn nudge(&mut self, spread: f64) -> f64 {
        (0..3).map(|_| self.between(-spread, spread)).sum()
    }

    pub fn angle(&mut self) -> f64 {
        self.between(0.0, TAU)
    }

    /// At a distance from `near` to `far` of the origin.
    pub fn point(&mut self, near: f64, far: f64) -> Vector2<f64> {
        turn(self.angle()) * Vector2::x() * self.between(near, far)
    }

    /// A matrix that keeps areas, and stretches one way up to `most` times as much as the other.
    pub fn squeeze(&mut self, most: f64) -> Matrix2<f64> {
        let (axis, ratio) = (turn(self.angle()), self.between(1.0, most).sqrt());
        axis * Matrix2::new(ratio, 0.0, 0.0, 1.0 / ratio) * axis.transpose()
    }
}

pub fn turn(angle: f64) -> Matrix2<f64> {
    Rotation2::new(angle).into_inner()
}

pub fn mirror() -> Matrix2<f64> {
    Matrix2::new(-1.0, 0.0, 0.0, 1.0)
}

/// To five decimals, so that a saved scene is easy to read.
pub fn rounded(value: f64) -> f64 {
    (value * 1e5).round() / 1e5 + 0.0
}

pub fn affine(matrix: Matrix2<f64>, offset: Vector2<f64>) -> Affine {
    let numbers = |values: &[f64]| values.iter().map(|&value| rounded(value).into()).collect();
    Affine { linear: Linear::Matrix(numbers(matrix.transpose().as_slice())), offset: numbers(offset.as_slice()) }
}

/// A map that repeats the picture `order` times round the origin, or mirrors it for an order of 1. `weight` is that of
/// all the other maps together.
pub fn symmetry(order: usize, weight: f64) -> Vec<Map> {
    let matrices =
        (1..order.max(2)).map(|step| if order == 1 { mirror() } else { turn(TAU * step as f64 / order as f64) });
    let map = |matrix| Map {
        weight: Some(rounded(weight).into()),
        color_index: Some(0.0),
        color_speed: 0.0,
        animate: Some(false),
        ..Map::new(affine(matrix, Vector2::zeros()))
    };
    matrices.map(map).collect()
}
