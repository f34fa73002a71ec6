//! The kernel for plain affine systems in the plane. Sixteen walkers live in registers, each with its own map.
//!
//! A round gives every piece its exact share of the steps, one piece after another. That removes the noise of
//! choosing pieces, and keeps the cells being plotted in cache however large the picture is.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*, u32x16};

use super::canvas::{BATCH, Canvas};
use super::lanes::{LANES, Streams, lookup, whole};
use super::planar_maps::{MapSource, Staged};
use crate::plan::{Plan, Planar};
use crate::random::{Stream, derive};
use crate::render::Round;

/// Vector steps in a chunk, the unit that a thread takes: about a millisecond of work.
const CHUNK_STEPS: u64 = 1 << 16;
const OPAQUE: u32 = 0xff00_0000;

pub struct Kernel {
    pub round_samples: u64,
    chunk_steps: u64,
    maps: Vec<[[f32; 4]; 3]>,
    palette: Vec<u32>,
    /// The share of all pieces up to and including each.
    ends: Vec<f64>,
}

struct Walkers<S: Simd> {
    x: f32x16<S>,
    y: f32x16<S>,
    tints: [f32x16<S>; 3],
    streams: Streams<S>,
}

impl Kernel {
    pub fn new(plan: &Plan, planar: &Planar) -> Self {
        let chunk_steps = CHUNK_STEPS.max(16 * u64::from(plan.warm_up));
        let padded = |map: &[f32; 10]| {
            std::array::from_fn(|row| std::array::from_fn(|at| *map.get(4 * row + at).unwrap_or(&0.0)))
        };
        let running = |sum: &mut f64, share: &f64| {
            *sum += share;
            Some(*sum)
        };
        Self {
            round_samples: plan.sweep_samples().next_multiple_of(chunk_steps * LANES as u64),
            chunk_steps,
            maps: planar.maps.iter().map(padded).collect(),
            palette: planar.palette.iter().flatten().map(|&entry| u32::from_le_bytes(entry)).collect(),
            ends: plan.pieces.shares.iter().scan(0.0, running).collect(),
        }
    }

    pub fn chunks(&self, samples: u64) -> u64 {
        samples.div_ceil(self.chunk_steps * LANES as u64)
    }

    pub fn run(&self, level: Level, plan: &Plan, round: Round, chunk: u64, canvas: &mut Canvas) {
        let choice = &plan.game.choice;
        #[cfg(target_arch = "x86_64")]
        {
            let maps = || super::planar_maps::InRegisters::new(choice, &self.maps);
            match level {
                Level::Avx512(simd) if self.maps.len() <= 16 => {
                    return simd.vectorize(
                        #[inline(always)]
                        || self.run_with(simd, maps(), plan, round, chunk, canvas),
                    );
                }
                Level::Avx2(simd) if self.maps.len() <= 8 => {
                    return simd.vectorize(
                        #[inline(always)]
                        || self.run_with(simd, maps(), plan, round, chunk, canvas),
                    );
                }
                _ => {}
            }
        }
        dispatch!(level, simd => self.run_with(simd, Staged::new(choice, &self.maps), plan, round, chunk, canvas));
    }

    #[inline(always)]
    fn run_with<S: Simd>(
        &self,
        simd: S,
        maps: impl MapSource<S>,
        plan: &Plan,
        round: Round,
        chunk: u64,
        canvas: &mut Canvas,
    ) {
        match plan.game.channels.tints {
            0 => self.walk::<S, 0>(simd, maps, plan, round, chunk, canvas),
            1 => self.walk::<S, 1>(simd, maps, plan, round, chunk, canvas),
            _ => self.walk::<S, 3>(simd, maps, plan, round, chunk, canvas),
        }
    }

    /// The pieces of one chunk, each with the vector steps that it gets.
    fn shares(&self, round: Round, chunk: u64) -> Vec<(usize, Range<u64>)> {
        let steps = round.samples.div_ceil(LANES as u64);
        // One random offset for the whole round makes the rounding of every share fair.
        let offset = Stream::new(round.key, u64::MAX).unit();
        let end_of = |end: f64| (end * steps as f64 + offset) as u64;
        let (mut start, stop) = (chunk * self.chunk_steps, steps.min((chunk + 1) * self.chunk_steps));
        let mut shares = Vec::new();
        while start < stop {
            let piece = self.ends[..self.ends.len() - 1].partition_point(|&end| end_of(end) <= start);
            let end = if piece + 1 == self.ends.len() { stop } else { end_of(self.ends[piece]).min(stop) };
            shares.push((piece, start..end));
            start = end;
        }
        shares
    }

    #[inline(always)]
    fn walk<S: Simd, const TINTS: usize>(
        &self,
        simd: S,
        mut maps: impl MapSource<S>,
        plan: &Plan,
        round: Round,
        chunk: u64,
        canvas: &mut Canvas,
    ) {
        let origin = f32x16::splat(simd, 0.0);
        let mut streams = Streams::new(simd, derive(round.key, chunk));
        let tints = [streams.unit(); 3];
        let mut walkers = Walkers { x: origin, y: origin, tints, streams };
        for _ in 0..plan.warm_up {
            walkers.step::<TINTS>(&mut maps);
        }
        let (placer, mut filled, mut hits) = (canvas.placer(simd), 0, 0);
        let (whole_steps, last_lanes) = (round.samples / LANES as u64, round.samples % LANES as u64);
        for (piece, mut steps) in self.shares(round, chunk) {
            let numbers = &plan.pieces.numbers[piece * plan.pieces.stride..][..7 + TINTS];
            let rows: [f32; 6] = std::array::from_fn(|index| numbers[index]);
            let (scale, rounding) = if TINTS == 1 { (self.palette.len() as f32, 0.0) } else { (255.0, 0.5) };
            let (keep, add): (f32, [f32; TINTS]) =
                (numbers[6] * scale, std::array::from_fn(|at| numbers[7 + at] * scale + rounding));
            while !steps.is_empty() {
                // Only the round's very last step may have lanes to spare.
                let (count, lanes) = match whole_steps.min(steps.end) - steps.start {
                    0 => (1, last_lanes),
                    left => (left.min((BATCH - filled) as u64) as usize, LANES as u64),
                };
                let live = mask32x16::from_bitmask(simd, (1 << lanes) - 1);
                for slot in filled..(filled + count).min(BATCH) {
                    walkers.step::<TINTS>(&mut maps);
                    let Walkers { x, y, tints, .. } = walkers;
                    let column = x.mul_add(rows[0], y.mul_add(rows[1], rows[2]));
                    let row = x.mul_add(rows[3], y.mul_add(rows[4], rows[5]));
                    let mut rgba = u32x16::splat(simd, if TINTS == 0 { u32::MAX } else { OPAQUE });
                    for channel in 0..TINTS {
                        let value = tints[channel].mul_add(keep, add[channel]).max(0.0);
                        rgba = match TINTS {
                            1 => lookup(&self.palette, whole(value)),
                            _ => rgba | whole(value.min(255.0)) << (8 * channel as u32),
                        };
                    }
                    hits += placer.place(&mut canvas.batch, slot, [column, row], rgba, live);
                }
                canvas.tally.misses += count as u64 * lanes;
                (steps.start, filled) = (steps.start + count as u64, filled + count);
                if filled == BATCH {
                    canvas.flush::<false>(std::mem::take(&mut filled));
                }
            }
        }
        canvas.flush::<false>(filled);
        canvas.tally.hits += hits;
        canvas.tally.misses -= hits;
    }
}

impl<S: Simd> Walkers<S> {
    #[inline(always)]
    fn step<const TINTS: usize>(&mut self, maps: &mut impl MapSource<S>) {
        let [xx, xy, x0, yx, yy, y0, keep, add @ ..] = maps.draw(&mut self.streams);
        (self.x, self.y) = (self.x.mul_add(xx, self.y.mul_add(xy, x0)), self.x.mul_add(yx, self.y.mul_add(yy, y0)));
        for (tint, add) in self.tints.iter_mut().zip(add).take(TINTS) {
            *tint = tint.mul_add(keep, add);
        }
    }
}
