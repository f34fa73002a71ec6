//! Sums of red, green, blue and alpha for each cell. They are whole numbers, so the order of samples cannot matter.
//!
//! Plotting is bound by memory, so a hit touches only eight bytes: four 16-bit sums in a layer that is the thread's
//! own. A sum that is about to overflow is moved to the shared 64-bit totals, once in 256 hits.

use std::sync::{PoisonError, RwLock, RwLockReadGuard, RwLockWriteGuard};

use super::zeroed::Zeroed;
use crate::error::Result;
use crate::plan::Grid;

/// The alpha of one whole hit.
pub const UNIT: u64 = 255;
/// From here another hit could overflow alpha. No colour exceeds alpha, so the others are safe too.
const FULL: u64 = (0x1_0000 - UNIT) << 48;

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
    used_rows: Vec<bool>,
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
            Totals { cells: Zeroed::sparse(words(Self::TOTAL_BYTES))?, used_rows: vec![false; grid.size()[1]] };
        Ok(Self { grid, layers: (0..layers).map(layer).collect::<Result<_>>()?, totals: RwLock::new(totals) })
    }

    /// Adds packed `increments` to the cells at `indices`. What overflows is left in `spills` for [`Self::settle`].
    /// With `FAR`, cells are fetched ahead of their turn, which pays when they are not in cache.
    #[inline(always)]
    pub fn deposit<const FAR: bool>(
        &self,
        worker: usize,
        indices: &[u32],
        increments: &[u64],
        spills: &mut Vec<Spill>,
    ) {
        const AHEAD: usize = 48;
        let mut layer = write(&self.layers[worker % self.layers.len()]);
        let cells: &mut [u64] = &mut layer;
        let start = cells.as_ptr();
        let mut add = |index: u32, increment: u64| {
            let cell = &mut cells[index as usize];
            *cell += increment;
            if *cell >= FULL {
                std::hint::cold_path();
                spills.push((index, std::mem::take(cell)));
            }
        };
        if FAR {
            indices.iter().take(AHEAD).for_each(|&index| prefetch(start.wrapping_add(index as usize)));
        }
        let (groups, rest) = indices.as_chunks::<8>();
        for (group, (indices_here, increments)) in groups.iter().zip(increments.as_chunks::<8>().0).enumerate() {
            if let Some(coming) = groups.get(group + AHEAD / 8).filter(|_| FAR) {
                coming.iter().for_each(|&index| prefetch(start.wrapping_add(index as usize)));
            }
            for lane in 0..8 {
                add(indices_here[lane], increments[lane]);
            }
        }
        rest.iter().zip(&increments[groups.len() * 8..]).for_each(|(&index, &increment)| add(index, increment));
    }

    /// Moves `spills` into the totals.
    pub fn settle(&self, spills: &mut Vec<Spill>) {
        let (mut totals, width) = (write(&self.totals), self.grid.size()[0] as u32);
        let Totals { cells, used_rows } = &mut *totals;
        for (index, packed) in spills.drain(..) {
            cells
                .group(index as usize)
                .iter_mut()
                .enumerate()
                .for_each(|(at, sum)| *sum += packed >> (16 * at) & 0xffff);
            used_rows[(index / width) as usize] = true;
        }
    }

    /// Adds whole sums to a row.
    pub fn add_row(&self, row: usize, sums: &[[u64; 4]]) {
        let mut totals = write(&self.totals);
        totals.used_rows[row] = true;
        for (cell, sum) in (row * sums.len()..).zip(sums).filter(|(_, sum)| sum[3] != 0) {
            totals.cells.group(cell).iter_mut().zip(sum).for_each(|(total, part)| *total += part);
        }
    }

    /// The exact sums of a row.
    #[inline(always)]
    pub fn read_row(&self, row: usize, sums: &mut [[u64; 4]]) {
        let sums = sums.as_flattened_mut();
        let span = row * sums.len()..(row + 1) * sums.len();
        let totals = read(&self.totals);
        match totals.used_rows[row] {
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

#[inline(always)]
#[allow(unsafe_code, reason = "stable Rust has no portable prefetch")]
fn prefetch(cell: *const u64) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(cell.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = cell;
}

#[cfg(target_endian = "big")]
compile_error!("a cell's four sums are read as the halves of a little-endian word");
