//! Sizes past which an input is refused at once.

/// Bytes in a scene or palette file.
pub const FILE_BYTES: u64 = 64 << 20;
pub const MAPS: usize = 4096;
/// Transitions need a table of maps by maps.
pub const MAPS_WITH_TRANSITIONS: usize = 1024;
/// A walker carries a point for each part of a graph, and each point has this many coordinates at most.
pub const PARTS: usize = 64;
pub const DIMENSIONS: usize = 16;
pub const VARIATIONS_IN_MAP: usize = 256;
pub const EXPRESSION_DEPTH: usize = 64;
/// Pixels along one side of an image.
pub const IMAGE_SIDE: u32 = 100_000;
/// Pixels in a picture that is read, or drawn whole in memory.
pub const PICTURE_PIXELS: u64 = 100_000_000;
/// The smallest span is 10 to the minus this.
pub const SPAN_DIGITS: u32 = 10_000;
pub const SUPERSAMPLE: u32 = 16;
/// Pixels, for the spatial filter and for density estimation alike.
pub const BLUR_RADIUS: f64 = 100.0;
pub const PALETTE_COLORS: usize = 65_536;
/// A cell sums up to 255 for each sample in 64 bits.
pub const SAMPLES: u64 = 1 << 55;
