//! Sums of red, green, blue and alpha for each cell. They are whole numbers, so the order of samples cannot matter.
//!
//! Plotting is bound by memory, so a hit touches only eight bytes: four 16-bit sums in a layer that is the thread's
//! own. A sum that is about to overflow is moved to the shared 64-bit totals, once in 256 hits.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::zeroed::{Zeroed, prefetch};
use crate::error::Result;
use crate::plan::Grid;

/// The alpha of one whole hit.
pub const UNIT: u64 = 255;

const BLOCK: usize = 512;

/// A cell's index, and the packed sums that were taken out of it.
pub type Spill = (u32, u64);

pub struct Histogram {
    pub grid: Grid,
    layers: Vec<RwLock<Zeroed>>,
    totals: RwLock<Totals>,
}

/// Pages that nothing spills into are never touched, and cost nothing.
struct Totals {
    cells: Zeroed,
    /// For each block of cells.
    used: Vec<bool>,
}

impl Totals {
    #[inline(always)]
    fn add(&mut self, cell: usize, sums: [u64; 4]) {
        self.used[cell / BLOCK] = true;
        self.cells.group(cell).iter_mut().zip(sums).for_each(|(total, part)| *total += part);
    }
}

impl Histogram {
    /// Cells past the last, where samples that miss add nothing. One for each lane, so that no lane waits on another.
    pub const DUMP_CELLS: usize = 16;
    pub const LAYER_BYTES: u64 = 8;
    pub const TOTAL_BYTES: u64 = 32;

    pub fn new(grid: Grid, layers: usize) -> Result<Self> {
        let words = |bytes: u64| (grid.cells() + Self::DUMP_CELLS) * bytes as usize / 8;
        let layer = |_| Zeroed::dense(words(Self::LAYER_BYTES)).map(RwLock::new);
        let totals =
            Totals { cells: Zeroed::sparse(words(Self::TOTAL_BYTES))?, used: vec![false; grid.cells() / BLOCK + 1] };
        Ok(Self { grid, layers: (0..layers).map(layer).collect::<Result<_>>()?, totals: RwLock::new(totals) })
    }

    /// The layer of thread `worker`, for as long as it is held.
    pub fn layer(&self, worker: usize) -> RwLockWriteGuard<'_, Zeroed> {
        write(&self.layers[worker % self.layers.len()])
    }

    /// Adds `spills` to the totals, so many `times` each.
    pub fn settle(&self, spills: impl Iterator<Item = Spill> + Clone, times: u64) {
        const AHEAD: usize = 16;
        let mut totals = write(&self.totals);
        let mut coming = spills.clone().skip(AHEAD);
        for (index, packed) in spills {
            coming.next().into_iter().for_each(|(index, _)| prefetch(&totals.cells, 4 * index as usize));
            totals.add(index as usize, [0, 16, 32, 48].map(|shift| times * (packed >> shift & 0xffff)));
        }
    }

    /// Adds whole sums to a row.
    pub fn add_row(&self, row: usize, sums: &[[u64; 4]]) {
        let mut totals = write(&self.totals);
        (row * sums.len()..).zip(sums).filter(|(_, sum)| sum[3] != 0).for_each(|(cell, &sum)| totals.add(cell, sum));
    }

    /// The exact sums of a row.
    #[inline(always)]
    pub fn read_row(&self, row: usize, sums: &mut [[u64; 4]]) {
        let sums = sums.as_flattened_mut();
        let span = row * sums.len()..(row + 1) * sums.len();
        let totals = read(&self.totals);
        match totals.used[span.start / 4 / BLOCK..span.end.div_ceil(4 * BLOCK)].contains(&true) {
            true => sums.copy_from_slice(&totals.cells[span.clone()]),
            false => sums.fill(0),
        }
        for layer in &self.layers {
            let layer = read(layer);
            let parts: &[u16] = &bytemuck::cast_slice(&layer)[span.clone()];
            sums.iter_mut().zip(parts).for_each(|(sum, &part)| *sum += u64::from(part));
        }
    }

    /// The hits in each pixel of a row of the tile.
    pub fn pixel_hits(&self, row: u32, hits: &mut [f64]) {
        let (side, margin) = (self.grid.supersample as usize, self.grid.margin as usize);
        let (mut sums, mut alphas) = (vec![[0; 4]; self.grid.size()[0]], vec![0; hits.len()]);
        for within in 0..side {
            self.read_row(margin + row as usize * side + within, &mut sums);
            for (alpha, cells) in alphas.iter_mut().zip(sums[margin..].chunks(side)) {
                *alpha += cells.iter().map(|cell| cell[3]).sum::<u64>();
            }
        }
        hits.iter_mut().zip(alphas).for_each(|(hits, alpha)| *hits = alpha as f64 / UNIT as f64);
    }
}

// The sums stay sound even if another thread panicked, so a poisoned lock is used all the same.
fn read<T>(lock: &RwLock<T>) -> RwLockReadGuard<'_, T> {
    lock.read().unwrap_or_else(PoisonError::into_inner)
}

fn write<T>(lock: &RwLock<T>) -> RwLockWriteGuard<'_, T> {
    lock.write().unwrap_or_else(PoisonError::into_inner)
}

#[cfg(target_endian = "big")]
compile_error!("a cell's four sums are read as the halves of a little-endian word");
