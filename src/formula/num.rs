//! A number whose arithmetic is recorded.

use std::ops::{Add, Div, Mul, Neg, Sub};

use super::tape::NodeId;
use super::{Op, Tape};

#[derive(Clone, Copy)]
pub struct Num<'t> {
    pub(super) tape: &'t Tape,
    pub(super) id: NodeId,
}

/// A [`Num`], or a plain number that stands for a literal.
pub trait Operand<'t>: Copy {
    fn on(self, tape: &'t Tape) -> Num<'t>;
}

impl<'t> Operand<'t> for Num<'t> {
    fn on(self, _: &'t Tape) -> Num<'t> {
        self
    }
}

impl<'t> Operand<'t> for f64 {
    fn on(self, tape: &'t Tape) -> Num<'t> {
        tape.literal(self)
    }
}

/// The outcome of a comparison. Both sides of a choice are computed.
#[derive(Clone, Copy)]
pub struct Test<'t> {
    lesser: Num<'t>,
    greater: Num<'t>,
}

impl<'t> Test<'t> {
    pub fn pick(self, yes: impl Operand<'t>, no: impl Operand<'t>) -> Num<'t> {
        let tape = self.lesser.tape;
        tape.apply(Op::IfLess, &[self.lesser.id, self.greater.id, yes.on(tape).id, no.on(tape).id])
    }
}

macro_rules! unary {
    ($($name:ident $op:ident),*) => {$(
        pub fn $name(self) -> Self {
            self.tape.apply(Op::$op, &[self.id])
        }
    )*};
}

impl<'t> Num<'t> {
    unary!(abs Abs, floor Floor, round Round, trunc Trunc, sqrt Sqrt, sin Sin, cos Cos, exp Exp, ln Ln);

    fn binary(self, op: Op, other: impl Operand<'t>) -> Self {
        self.tape.apply(op, &[self.id, other.on(self.tape).id])
    }

    pub fn min(self, other: impl Operand<'t>) -> Self {
        self.binary(Op::Min, other)
    }

    pub fn max(self, other: impl Operand<'t>) -> Self {
        self.binary(Op::Max, other)
    }

    pub fn clamp(self, low: impl Operand<'t>, high: impl Operand<'t>) -> Self {
        self.max(low).min(high)
    }

    pub fn atan2(self, x: impl Operand<'t>) -> Self {
        self.binary(Op::Atan2, x)
    }

    pub fn below(self, other: impl Operand<'t>) -> Test<'t> {
        Test { lesser: self, greater: other.on(self.tape) }
    }

    pub fn above(self, other: impl Operand<'t>) -> Test<'t> {
        Test { lesser: other.on(self.tape), greater: self }
    }

    /// -1 below zero, else 1.
    pub fn sign(self) -> Self {
        self.below(0.0).pick(-1.0, 1.0)
    }

    pub fn squared(self) -> Self {
        self * self
    }

    /// `self` plus the products of matching entries.
    pub fn plus_dot(self, factors: &[Self], values: &[Self]) -> Self {
        factors.iter().zip(values).fold(self, |sum, (&factor, &value)| sum + factor * value)
    }

    pub fn hypot(self, other: Self) -> Self {
        (self.squared() + other.squared()).sqrt()
    }

    pub fn tan(self) -> Self {
        self.sin() / self.cos()
    }

    pub fn sinh(self) -> Self {
        let grown = self.exp();
        0.5 * grown - 0.5 / grown
    }

    pub fn cosh(self) -> Self {
        let grown = self.exp();
        0.5 * grown + 0.5 / grown
    }

    /// For a base of zero or more. The base is kept off zero, so that 0 to the power 0 is 1.
    pub fn pow(self, exponent: impl Operand<'t>) -> Self {
        (self.max(1e-37).ln() * exponent).exp()
    }

    /// The remainder that has the sign of `self`.
    pub fn fmod(self, divisor: impl Operand<'t>) -> Self {
        // Rounding could leave far more than the divisor of a huge number.
        let bound = divisor.on(self.tape).abs();
        (self - (self / divisor).trunc() * divisor).clamp(-bound, bound)
    }

    /// The remainder that has the sign of `divisor`.
    pub fn wrap(self, divisor: impl Operand<'t>) -> Self {
        self - (self / divisor).floor() * divisor
    }

    /// From `self` at 0 to `other` at 1.
    pub fn mix(self, other: impl Operand<'t>, share: impl Operand<'t>) -> Self {
        self + (other.on(self.tape) - self) * share
    }
}

macro_rules! operator {
    ($($op:ident $method:ident),*) => {$(
        impl<'t, T: Operand<'t>> $op<T> for Num<'t> {
            type Output = Self;
            fn $method(self, other: T) -> Self {
                self.binary(Op::$op, other)
            }
        }

        impl<'t> $op<Num<'t>> for f64 {
            type Output = Num<'t>;
            fn $method(self, other: Num<'t>) -> Num<'t> {
                self.on(other.tape).binary(Op::$op, other)
            }
        }
    )*};
}

operator!(Add add, Sub sub, Mul mul, Div div);

impl Neg for Num<'_> {
    type Output = Self;
    fn neg(self) -> Self {
        self * -1.0
    }
}
