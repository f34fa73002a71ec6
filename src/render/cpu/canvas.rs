//! A thread's way into the histogram: its samples in waiting, and the sums that have overflowed its own cells.

use fearless_simd::prelude::*;

use super::lanes::LANES;
use super::pen::{Counts, Pen, Placed, Placer, RING, Spills};
use crate::film::Histogram;
use crate::render::Tally;

/// Vectors in a batch. They take 12 KiB, and stay in the first cache.
pub const BATCH: usize = 64;

pub struct Canvas<'a> {
    histogram: &'a Histogram,
    worker: usize,
    /// They are settled together, so that their cache misses overlap and the shared lock is rarely taken.
    spills: Box<Spills>,
    ring: Box<[Placed; RING]>,
    counts: Counts,
    pub batch: Vec<Placed>,
    pub tally: Tally,
}

impl<'a> Canvas<'a> {
    pub fn new(histogram: &'a Histogram, worker: usize) -> Self {
        Self {
            histogram,
            worker,
            spills: Box::new([(0, 0); _]),
            ring: Box::default(),
            counts: Counts::default(),
            batch: vec![Placed::default(); BATCH],
            tally: Tally::default(),
        }
    }

    #[inline(always)]
    pub fn placer<S: Simd>(&self, simd: S) -> Placer<S> {
        Placer::new(simd, self.histogram.grid)
    }

    #[inline(always)]
    pub fn with_pen<T>(&mut self, plot: impl FnOnce(&mut Pen) -> T) -> T {
        let mut layer = self.histogram.layer(self.worker);
        let mut pen = Pen { cells: &mut layer, spills: &mut self.spills, ring: &mut self.ring, counts: self.counts };
        let outcome = plot(&mut pen);
        self.counts = pen.counts;
        drop(layer);
        if self.counts.spilled > Pen::MOST_VECTORS * LANES {
            self.settle();
        }
        outcome
    }

    /// Plots the first `vectors` of the batch. Their cells are unlikely to be in cache, so they are fetched ahead.
    #[inline(never)]
    pub fn flush(&mut self, vectors: usize) {
        const AHEAD: usize = 3;
        let batch = std::mem::take(&mut self.batch);
        self.with_pen(|pen| {
            let batch = &batch[..vectors];
            batch.iter().take(AHEAD).for_each(|placed| pen.prefetch(placed));
            for (slot, placed) in batch.iter().enumerate() {
                batch.get(slot + AHEAD).into_iter().for_each(|coming| pen.prefetch(coming));
                pen.add(placed);
            }
        });
        self.batch = batch;
    }

    /// As [`Self::flush`], with each sample counted `weight` times. That could overflow a layer, so it goes past them.
    #[inline(never)]
    pub fn flush_heavy(&mut self, vectors: usize, weight: u32) {
        self.histogram.settle(self.batch[..vectors].iter().flat_map(Placed::hits), weight.into());
    }

    #[inline(never)]
    fn settle(&mut self) {
        self.histogram.settle(self.spills[..std::mem::take(&mut self.counts.spilled)].iter().copied(), 1);
    }

    pub fn finish(mut self) -> Tally {
        self.with_pen(|pen| (0..RING).for_each(|_| _ = pen.next_slot()));
        self.settle();
        self.tally
    }
}
