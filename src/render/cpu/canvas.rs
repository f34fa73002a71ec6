//! A thread's way into the histogram: it gathers samples from vectors, and plots them in batches.

use fearless_simd::{f32x16, mask32x16, prelude::*, u8x64, u32x16};

use super::lanes::{LANES, whole};
use crate::film::{Histogram, Spill};
use crate::render::Tally;

/// Vectors in a batch. With their indices they take 12 KiB, and stay in the first cache.
pub const BATCH: usize = 64;
/// Spills are settled together, so that their cache misses overlap and the shared lock is rarely taken.
const SPILLS_HELD: usize = 4096;

#[repr(C, align(64))]
pub struct Batch {
    indices: [[u32; LANES]; BATCH],
    increments: [[u64; LANES]; BATCH],
}

pub struct Canvas<'a> {
    histogram: &'a Histogram,
    worker: usize,
    spills: Vec<Spill>,
    pub batch: Box<Batch>,
    pub tally: Tally,
}

/// The grid's size, in the forms that placing a sample needs.
#[derive(Clone, Copy)]
pub struct Placer<S: Simd> {
    width: u32x16<S>,
    /// The bits of the width and the height as floats.
    limits: [u32x16<S>; 2],
    dump: u32x16<S>,
}

impl<'a> Canvas<'a> {
    pub fn new(histogram: &'a Histogram, worker: usize) -> Self {
        let batch = Box::new(Batch { indices: [[0; LANES]; BATCH], increments: [[0; LANES]; BATCH] });
        Self { histogram, worker, spills: Vec::new(), batch, tally: Tally::default() }
    }

    #[inline(always)]
    pub fn placer<S: Simd>(&self, simd: S) -> Placer<S> {
        let ([width, height], cells) = (self.histogram.grid.size(), self.histogram.grid.cells());
        Placer {
            width: u32x16::splat(simd, width as u32),
            limits: [u32x16::splat(simd, (width as f32).to_bits()), u32x16::splat(simd, (height as f32).to_bits())],
            dump: u32x16::from_fn(simd, |lane| (cells + lane) as u32),
        }
    }

    /// Plots the first `vectors` of the batch. `FAR` is for cells that are unlikely to be in cache.
    #[inline(never)]
    pub fn flush<const FAR: bool>(&mut self, vectors: usize) {
        let (indices, increments) =
            (self.batch.indices[..vectors].as_flattened(), self.batch.increments[..vectors].as_flattened());
        self.histogram.deposit::<FAR>(self.worker, indices, increments, &mut self.spills);
        self.settle_if_full();
    }

    /// As [`Self::flush`], with each sample counted `weight` times. That could overflow a layer, so it goes past them.
    #[inline(never)]
    pub fn flush_heavy(&mut self, vectors: usize, weight: u32) {
        const MOST_AT_ONCE: u32 = 256;
        let samples = self.batch.indices[..vectors].as_flattened().iter().zip(self.batch.increments.as_flattened());
        for (&index, &increment) in samples.filter(|(_, increment)| **increment != 0) {
            let parts = (0..weight).step_by(MOST_AT_ONCE as usize).map(|done| MOST_AT_ONCE.min(weight - done));
            self.spills.extend(parts.map(|times| (index, increment * u64::from(times))));
        }
        self.settle_if_full();
    }

    fn settle_if_full(&mut self) {
        if self.spills.len() >= SPILLS_HELD {
            self.histogram.settle(&mut self.spills);
        }
    }

    pub fn finish(mut self) -> Tally {
        self.histogram.settle(&mut self.spills);
        self.tally
    }
}

impl<S: Simd> Placer<S> {
    /// Puts the `live` lanes' samples in `slot` of the batch, and returns how many of them hit the grid.
    /// `rgba` holds four bytes, red lowest.
    #[inline(always)]
    pub fn place(
        self,
        batch: &mut Batch,
        slot: usize,
        [column, row]: [f32x16<S>; 2],
        rgba: u32x16<S>,
        live: mask32x16<S>,
    ) -> u64 {
        // As unsigned bits, negative numbers and NaN lie above every limit.
        let hit = live & column.to_bits().simd_lt(self.limits[0]) & row.to_bits().simd_lt(self.limits[1]);
        hit.select(whole(row) * self.width + whole(column), self.dump).store_array(&mut batch.indices[slot]);
        let (first, second) = hit.select(rgba, u32x16::splat(rgba.token(), 0)).bitcast::<u8x64<S>>().widen();
        let halves: &mut [[u16; 32]; 2] = bytemuck::cast_mut(&mut batch.increments[slot]);
        first.store_array(&mut halves[0]);
        second.store_array(&mut halves[1]);
        hit.to_bitmask().count_ones().into()
    }
}
