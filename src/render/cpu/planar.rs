//! The kernel for plain affine systems in the plane. Sixteen walkers live in registers, each with its own map.
//!
//! A round gives every piece its exact share of the steps, one piece after another. That removes the noise of
//! choosing pieces, and keeps the cells being plotted in cache however large the picture is.

use std::ops::Range;

use fearless_simd::{Level, dispatch, f32x16, mask32x16, prelude::*, u32x16};

use super::canvas::Canvas;
use super::lanes::{Choices, LANES, Streams, lookup, whole};
use super::pen::Pen;
use super::planar_maps::{MapSource, Staged};
use crate::plan::{Plan, Planar};
use crate::random::{Stream, derive};
use crate::render::{Round, Tally};

/// Vector steps in a chunk, the unit that a thread takes: about a millisecond of work.
const CHUNK_STEPS: u64 = 1 << 16;
/// Added to a number from 0 to 256, it leaves the whole part in the second byte of the float.
const SECOND_BYTE: f32 = 32_768.0;
/// Samples for each cell in one sweep. With 16, bringing cells into cache costs a sixth of the speed.
const SWEEP_QUALITY: u64 = 64;
const OPAQUE: u32 = 0xff00_0000;

pub struct Kernel {
    pub round_samples: u64,
    chunk_steps: u64,
    maps: Vec<[[f32; 4]; 3]>,
    palette: Vec<u32>,
    /// The share of all pieces up to and including each.
    ends: Vec<f64>,
}

/// `count` vector steps through the piece with these `numbers`, of which the first `lanes` are samples.
#[derive(Clone, Copy)]
struct Stroke<'a> {
    numbers: &'a [f32],
    palette: &'a [u32],
    count: u64,
    lanes: u64,
}

#[derive(Clone, Copy)]
struct Walkers<S: Simd> {
    x: f32x16<S>,
    y: f32x16<S>,
    tints: [f32x16<S>; 3],
    choices: Choices<S>,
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
            round_samples: plan.sweep_samples(SWEEP_QUALITY).next_multiple_of(chunk_steps * LANES as u64),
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
        let mut walkers = Walkers { x: origin, y: origin, tints, choices: Choices::new(streams) };
        for _ in 0..=plan.warm_up {
            walkers.step::<TINTS>(&mut maps);
        }
        let (whole_steps, last_lanes) = (round.samples / LANES as u64, round.samples % LANES as u64);
        for (piece, mut steps) in self.shares(round, chunk) {
            let numbers = &plan.pieces.numbers[piece * plan.pieces.stride..][..7 + TINTS];
            while !steps.is_empty() {
                // Only the round's very last step may have lanes to spare.
                let (count, lanes) = match whole_steps.min(steps.end) - steps.start {
                    0 => (1, last_lanes),
                    left => (left.min(Pen::MOST_VECTORS as u64), LANES as u64),
                };
                let stroke = Stroke { numbers, palette: &self.palette, count, lanes };
                let hits = stroke.plot::<S, TINTS>(simd, &mut walkers, &mut maps, canvas);
                canvas.tally += Tally { hits, misses: count * lanes - hits, lost: 0 };
                steps.start += count;
            }
        }
    }
}

impl Stroke<'_> {
    /// Returns the hits. As a function of its own that calls none, it keeps the walkers in registers.
    #[inline(never)]
    fn plot<S: Simd, const TINTS: usize>(
        self,
        simd: S,
        walkers: &mut Walkers<S>,
        maps: &mut impl MapSource<S>,
        canvas: &mut Canvas,
    ) -> u64 {
        let rows: [f32; 6] = std::array::from_fn(|index| self.numbers[index]);
        let (scale, shift) = if TINTS == 1 { (self.palette.len() as f32, 0.0) } else { (255.0, SECOND_BYTE + 0.5) };
        let keep = self.numbers[6] * scale;
        let add: [f32; TINTS] = std::array::from_fn(|at| self.numbers[7 + at] * scale + shift);
        let placer = canvas.placer(simd).with_lanes(self.lanes as u32);
        canvas.with_pen(|pen| {
            simd.vectorize(
                #[inline(always)]
                || {
                    let (mut own, mut own_pen, mut hits) = (*walkers, pen.lend(), u32x16::splat(simd, 0));
                    for _ in 0..self.count {
                        // This comes first, so that its branches do not cut the arithmetic in two.
                        let slot = own_pen.next_slot();
                        own.step::<TINTS>(maps);
                        let column = own.x.mul_add(rows[0], own.y.mul_add(rows[1], rows[2]));
                        let row = own.x.mul_add(rows[3], own.y.mul_add(rows[4], rows[5]));
                        let mut tints = own.tints;
                        for (tint, add) in tints.iter_mut().zip(add) {
                            *tint = tint.mul_add(keep, add);
                        }
                        let [red, green, blue] = [tints[0].to_bits(), tints[1].to_bits(), tints[2].to_bits()];
                        let rgba = match TINTS {
                            0 => u32x16::splat(simd, u32::MAX),
                            1 => lookup(self.palette, whole(tints[0].max(0.0))),
                            _ => red >> 8 & 0xff | green & 0xff00 | blue << 8 & 0xff_0000 | OPAQUE,
                        };
                        let hit = placer.place(slot, [column, row], rgba, mask32x16::splat(simd, true));
                        hits = hit.select(hits + 1, hits);
                    }
                    *walkers = own;
                    pen.counts = own_pen.counts;
                    u64::from(hits.to_array().iter().sum::<u32>())
                },
            )
        })
    }
}

impl<S: Simd> Walkers<S> {
    #[inline(always)]
    fn step<const TINTS: usize>(&mut self, maps: &mut impl MapSource<S>) {
        let [xx, xy, x0, yx, yy, y0, keep, add @ ..] = maps.draw(&mut self.choices);
        (self.x, self.y) = (self.x.mul_add(xx, self.y.mul_add(xy, x0)), self.x.mul_add(yx, self.y.mul_add(yy, y0)));
        for (tint, add) in self.tints.iter_mut().zip(add).take(TINTS) {
            *tint = tint.mul_add(keep, add);
        }
    }
}
