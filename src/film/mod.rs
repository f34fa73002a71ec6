//! The histogram, and the way from it to a picture: exposure, density estimation, filter and tone.

mod develop;
mod estimate;
mod filter;
mod grade;
mod histogram;
mod meter;
mod tone;
mod zeroed;

pub use develop::Darkroom;
pub use histogram::{Histogram, Spill, UNIT};
pub use meter::{Light, Reading, Survey};
pub use tone::{Curve, Pixel, to_byte};
pub use zeroed::prefetch;
