//! Fractal compression: a picture is stored as a partitioned iterated function system whose attractor resembles it.
//!
//! Everything outside `encode` defines the file format. A change there that alters a decoded picture needs a new
//! version, with the old one still read.

mod arithmetic;
mod block;
mod channels;
mod container;
mod decode;
mod encode;
mod map;
mod neighbors;
mod operator;
mod plane;
mod seams;
mod stream;
mod syntax;
#[cfg(test)]
mod tests;
mod tiling;
mod window;

pub use decode::{Compressed, Start};
pub use encode::encode;
