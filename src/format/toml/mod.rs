//! Our own scene files, which can say everything that a scene can.

mod fields;
mod read;
mod write;

pub use read::{name, read};
pub use write::write;

/// The version that is written. Every version up to it is read.
const VERSION: u64 = 1;
