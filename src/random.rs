//! The walkers' random numbers, in scalar form: the definition that the SIMD and WGSL forms follow.
//!
//! The generator is PCG RXS-M-XS with 32 bits of state. One such cycle is too short for a long render, so each walker
//! draws both its state and its increment from a 64-bit hash of the seed, the round and its own number.

pub const MULTIPLIER: u32 = 747_796_405;
pub const OUTPUT_MULTIPLIER: u32 = 277_803_737;
/// The increment that turns one step of the generator into a hash.
const HASH_INCREMENT: u32 = 2_891_336_453;

/// PCG's output permutation.
pub fn permute(state: u32) -> u32 {
    let word = ((state >> ((state >> 28) + 4)) ^ state).wrapping_mul(OUTPUT_MULTIPLIER);
    (word >> 22) ^ word
}

pub fn hash(value: u32) -> u32 {
    permute(value.wrapping_mul(MULTIPLIER).wrapping_add(HASH_INCREMENT))
}

/// The top 24 bits as a number in [0, 1), which `f32` holds exactly.
pub fn unit(bits: u32) -> f64 {
    f64::from(bits >> 8) / f64::from(1 << 24)
}

/// Derives an unrelated key from a key and an index, by SplitMix64's finaliser.
pub fn derive(key: u64, index: u64) -> u64 {
    let scramble = |mut z: u64| {
        z = (z ^ (z >> 30)).wrapping_mul(0xBF58_476D_1CE4_E5B9);
        z = (z ^ (z >> 27)).wrapping_mul(0x94D0_49BB_1331_11EB);
        z ^ (z >> 31)
    };
    scramble(scramble(key).wrapping_add(index.wrapping_add(1).wrapping_mul(0x9E37_79B9_7F4A_7C15)))
}

/// One walker's stream.
#[derive(Clone, Copy, Debug)]
pub struct Stream {
    pub state: u32,
    /// Odd, so that the cycle is full.
    pub increment: u32,
}

impl Stream {
    pub fn new(key: u64, walker: u64) -> Self {
        let bits = derive(key, walker);
        Self { state: bits as u32, increment: (bits >> 32) as u32 | 1 }
    }

    pub fn bits(&mut self) -> u32 {
        self.state = self.state.wrapping_mul(MULTIPLIER).wrapping_add(self.increment);
        permute(self.state)
    }

    pub fn unit(&mut self) -> f64 {
        unit(self.bits())
    }
}
