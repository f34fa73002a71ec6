//! Formulas that are written once and run everywhere.
//!
//! Arithmetic on a [`Num`] records itself on a [`Tape`]. The finished [`Program`] is evaluated in `f64` here, run
//! over arrays in SIMD by the CPU path, and printed as WGSL by the GPU path. Recording also shares repeated
//! subexpressions, and works out in `f64` whatever depends on parameters alone.

mod num;
mod op;
mod program;
mod tape;

pub use num::{Num, Operand};
pub use op::Op;
pub use program::{Code, Instruction, Program, Source};
pub use tape::Tape;
