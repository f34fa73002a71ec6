//! Scenes that move: loops, morphs, orbits and endless zooms, and the frames that show them.

mod blend;
mod framing;
mod morph;
mod motion;
mod pairing;
mod reel;
mod zoom;

pub use blend::Blend;
pub use motion::{Ease, Kind, Motion};
pub use reel::{Reel, Timing};
pub use zoom::zoom_needs_address;
