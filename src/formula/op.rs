//! The few operations that every backend implements, and their meaning in `f64`.

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Op {
    Add,
    Sub,
    Mul,
    Div,
    /// a b + c
    MulAdd,
    Abs,
    Min,
    Max,
    Floor,
    /// To the nearest whole number, ties to even.
    Round,
    Trunc,
    Sqrt,
    Sin,
    Cos,
    Exp,
    Ln,
    /// The angle of the point (b, a).
    Atan2,
    /// c if a < b, else d.
    IfLess,
    /// Entry a of the program's table, or its last.
    Lookup,
    /// A fresh uniform number in [0, 1).
    Random,
}

impl Op {
    pub fn arity(self) -> usize {
        match self {
            Op::Random => 0,
            Op::Abs | Op::Floor | Op::Round | Op::Trunc | Op::Sqrt | Op::Sin | Op::Cos | Op::Exp | Op::Ln => 1,
            Op::Lookup => 1,
            Op::Add | Op::Sub | Op::Mul | Op::Div | Op::Min | Op::Max | Op::Atan2 => 2,
            Op::MulAdd => 3,
            Op::IfLess => 4,
        }
    }

    #[inline(always)]
    pub fn apply(self, [a, b, c, d]: [f64; 4], table: &[f32], random: &mut impl FnMut() -> f64) -> f64 {
        match self {
            Op::Add => a + b,
            Op::Sub => a - b,
            Op::Mul => a * b,
            Op::Div => a / b,
            Op::MulAdd => a * b + c,
            Op::Abs => a.abs(),
            Op::Min => a.min(b),
            Op::Max => a.max(b),
            Op::Floor => a.floor(),
            Op::Round => a.round_ties_even(),
            Op::Trunc => a.trunc(),
            Op::Sqrt => a.sqrt(),
            Op::Sin => a.sin(),
            Op::Cos => a.cos(),
            Op::Exp => a.exp(),
            Op::Ln => a.ln(),
            Op::Atan2 => a.atan2(b),
            Op::IfLess if a < b => c,
            Op::IfLess => d,
            Op::Lookup => table[(a as usize).min(table.len() - 1)].into(),
            Op::Random => random(),
        }
    }
}
