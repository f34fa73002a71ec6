//! Sixteen lanes at every vector level, so that a seed means the same walkers on all of them.

use fearless_simd::{f32x16, i32x16, prelude::*, u32x16};

use crate::random::{MULTIPLIER, OUTPUT_MULTIPLIER, Stream};

pub const LANES: usize = 16;

/// A PCG stream in each lane.
#[derive(Clone, Copy)]
pub struct Streams<S: Simd> {
    state: u32x16<S>,
    increment: u32x16<S>,
}

impl<S: Simd> Streams<S> {
    #[inline(always)]
    pub fn new(simd: S, key: u64) -> Self {
        let streams: [Stream; LANES] = std::array::from_fn(|lane| Stream::new(key, lane as u64));
        Self {
            state: u32x16::load_array(simd, streams.map(|stream| stream.state)),
            increment: u32x16::load_array(simd, streams.map(|stream| stream.increment)),
        }
    }

    #[inline(always)]
    pub fn token(&self) -> S {
        self.state.token()
    }

    #[inline(always)]
    pub fn bits(&mut self) -> u32x16<S> {
        self.state = self.state * MULTIPLIER + self.increment;
        permute(self.state)
    }

    #[inline(always)]
    pub fn unit(&mut self) -> f32x16<S> {
        unit(self.bits())
    }
}

/// Words for choosing maps, two from each that the streams give. The second is the neighbouring lane's with its halves
/// swapped. So a walker's own words are all independent, and two walkers share only low bits, which seldom decide.
#[derive(Clone, Copy)]
pub struct Choices<S: Simd> {
    streams: Streams<S>,
    last: u32x16<S>,
    is_fresh: bool,
}

impl<S: Simd> Choices<S> {
    #[inline(always)]
    pub fn new(streams: Streams<S>) -> Self {
        Self { streams, last: streams.state, is_fresh: false }
    }

    #[inline(always)]
    pub fn token(&self) -> S {
        self.streams.token()
    }

    #[inline(always)]
    pub fn word(&mut self) -> u32x16<S> {
        self.is_fresh ^= true;
        self.last = match self.is_fresh {
            true => self.streams.bits(),
            false => (self.last << 16 | self.last >> 16).rotate_elements_left::<1>(),
        };
        self.last
    }
}

#[inline(always)]
fn permute<S: Simd>(state: u32x16<S>) -> u32x16<S> {
    let word = ((state >> ((state >> 28) + 4)) ^ state) * OUTPUT_MULTIPLIER;
    (word >> 22) ^ word
}

#[inline(always)]
fn unit<S: Simd>(bits: u32x16<S>) -> f32x16<S> {
    (bits >> 8).cast_signed().to_float::<f32x16<S>>() * (1.0 / (1 << 24) as f32)
}

/// Truncated. Going through signed integers is faster below AVX-512.
#[inline(always)]
pub fn whole<S: Simd>(value: f32x16<S>) -> u32x16<S> {
    value.to_int::<i32x16<S>>().cast_unsigned()
}

/// Entry `index` of `table`, or its last.
#[inline(always)]
pub fn lookup<S: Simd>(table: &[u32], index: u32x16<S>) -> u32x16<S> {
    let Some(last) = table.len().checked_sub(1) else { return index };
    let indices = index.min(last as u32).to_array();
    #[allow(unsafe_code, reason = "a bounds check in each lane would double the cost")]
    // SAFETY: every index was just limited to the last entry.
    let entry = |lane: usize| unsafe { *table.get_unchecked(indices[lane] as usize) };
    u32x16::from_fn(index.token(), entry)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::render::cpu::VectorLevel;

    #[test]
    fn lanes_follow_the_scalar_streams() {
        for vectors in VectorLevel::available() {
            let drawn = dispatch!(vectors.level, simd => {
                let mut streams = Streams::new(simd, 7);
                [(); 50].map(|()| streams.bits().to_array())
            });
            for lane in 0..LANES {
                let mut stream = Stream::new(7, lane as u64);
                assert!(drawn.iter().all(|words| words[lane] == stream.bits()), "{}", vectors.name);
            }
        }
    }
}
