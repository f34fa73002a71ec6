//! What a variation sees: the point, its own weight and parameters, and chance.

use std::cell::Cell;
use std::f64::consts::TAU;

use crate::formula::{Num, Operand, Tape};

/// What flam3 adds to a divisor that may be zero. It shapes the picture near singular points.
pub const EPSILON: f64 = 1e-10;

#[derive(Clone, Copy)]
pub struct Point<'t> {
    pub x: Num<'t>,
    pub y: Num<'t>,
    pub z: Num<'t>,
}

pub struct Site<'t> {
    pub tape: &'t Tape,
    pub x: Num<'t>,
    pub y: Num<'t>,
    pub z: Num<'t>,
    pub weight: Num<'t>,
    pub values: Vec<Num<'t>>,
    /// The second column of the map's own matrix, and its offset: a few early variations use them as parameters.
    pub column: [Num<'t>; 2],
    pub offset: [Num<'t>; 2],
    /// Set by a variation that also moves the point along the palette.
    pub tint_shift: Cell<Option<Num<'t>>>,
}

impl<'t> Site<'t> {
    pub(super) fn parameters<const N: usize>(&self) -> [Num<'t>; N] {
        std::array::from_fn(|index| self.values[index])
    }

    pub(super) fn r2(&self) -> Num<'t> {
        self.x.squared() + self.y.squared()
    }

    pub(super) fn r(&self) -> Num<'t> {
        self.r2().sqrt()
    }

    /// The usual angle, from the x axis.
    pub(super) fn angle(&self) -> Num<'t> {
        self.y.atan2(self.x)
    }

    /// The angle from the y axis, which the earliest variations use.
    pub(super) fn bearing(&self) -> Num<'t> {
        self.x.atan2(self.y)
    }

    /// The point's direction as a unit vector.
    pub(super) fn direction(&self) -> (Num<'t>, Num<'t>) {
        let inverse = 1.0 / self.r();
        (self.x * inverse, self.y * inverse)
    }

    pub(super) fn random(&self) -> Num<'t> {
        self.tape.random()
    }

    pub(super) fn random_angle(&self) -> Num<'t> {
        self.random() * TAU
    }

    /// Four uniform numbers less their mean: nearly normal, within ±2.
    pub(super) fn random_bell(&self) -> Num<'t> {
        self.random() + self.random() + self.random() + self.random() - 2.0
    }

    /// A result that has its weight in it already. Height passes through, as in Apophysis.
    pub(super) fn placed(&self, x: impl Operand<'t>, y: impl Operand<'t>) -> Point<'t> {
        Point { x: x.on(self.tape), y: y.on(self.tape), z: self.weight * self.z }
    }

    pub(super) fn weighted(&self, x: Num<'t>, y: Num<'t>) -> Point<'t> {
        self.placed(self.weight * x, self.weight * y)
    }

    /// (x, y) times `factor` and the weight.
    pub(super) fn times(&self, factor: Num<'t>, x: Num<'t>, y: Num<'t>) -> Point<'t> {
        let factor = self.weight * factor;
        self.placed(factor * x, factor * y)
    }

    /// The point itself, times `factor` and the weight.
    pub(super) fn stretched(&self, factor: Num<'t>) -> Point<'t> {
        self.times(factor, self.x, self.y)
    }

    pub(super) fn polar(&self, radius: Num<'t>, angle: Num<'t>) -> Point<'t> {
        self.times(radius, angle.cos(), angle.sin())
    }
}

impl<'t> Point<'t> {
    pub fn plus(self, other: Self) -> Self {
        Self { x: self.x + other.x, y: self.y + other.y, z: self.z + other.z }
    }

    pub(super) fn with_z(self, z: Num<'t>) -> Self {
        Self { z, ..self }
    }
}

/// A root of order zero loses the walker. That is said outright, since the GPU has no NaN to say it with.
pub(super) fn unless_zero<'t>(order: Num<'t>, radius: Num<'t>) -> Num<'t> {
    order.abs().above(0.0).pick(radius, 1e25)
}
