//! From vectors of samples to additions in a thread's cells.

use fearless_simd::{f32x16, mask32x16, prelude::*, u8x64, u32x16};

use super::lanes::{LANES, whole};
use crate::film::{Spill, prefetch};
use crate::plan::Grid;

/// Vectors wait this many turns to be added, so that scalar adds and the next vectors' arithmetic run side by side.
pub const RING: usize = 4;
/// Room for a pen to spill every sample, after as many that are held already.
pub type Spills = [Spill; 2 * Pen::MOST_VECTORS * LANES];

/// One vector of samples, ready to be added. A miss adds nothing to a dump cell.
#[derive(Clone, Copy, Default)]
#[repr(C, align(64))]
pub struct Placed {
    indices: [u32; LANES],
    increments: [u64; LANES],
}

/// The grid's size, in the forms that placing a sample needs.
#[derive(Clone, Copy)]
pub struct Placer<S: Simd> {
    width: u32x16<S>,
    /// The bits of the width and the height as floats.
    limits: [u32x16<S>; 2],
    dump: u32x16<S>,
}

#[derive(Clone, Copy, Default)]
pub struct Counts {
    pub spilled: usize,
    turn: usize,
}

/// Adds samples to one thread's cells. It calls nothing, so its user's vectors stay in registers.
pub struct Pen<'a> {
    /// Those of the grid that every [`Placed`] was made for, and the dump cells.
    pub cells: &'a mut [u64],
    pub spills: &'a mut Spills,
    pub ring: &'a mut [Placed; RING],
    pub counts: Counts,
}

impl Placed {
    pub fn hits(&self) -> impl Iterator<Item = Spill> + Clone {
        self.indices.into_iter().zip(self.increments).filter(|(_, increment)| *increment != 0)
    }
}

impl<S: Simd> Placer<S> {
    #[inline(always)]
    pub fn new(simd: S, grid: Grid) -> Self {
        let [width, height] = grid.size();
        Self {
            width: u32x16::splat(simd, width as u32),
            limits: [u32x16::splat(simd, (width as f32).to_bits()), u32x16::splat(simd, (height as f32).to_bits())],
            dump: u32x16::from_fn(simd, |lane| (grid.cells() + lane) as u32),
        }
    }

    /// All later lanes miss.
    #[inline(always)]
    pub fn with_lanes(mut self, lanes: u32) -> Self {
        self.limits[0].as_mut_slice()[lanes as usize..].fill(0);
        self
    }

    /// Puts the `live` lanes' samples in `placed`, and returns those that hit the grid. `rgba` holds four bytes, red
    /// lowest, and no colour above alpha.
    #[inline(always)]
    pub fn place(
        self,
        placed: &mut Placed,
        [column, row]: [f32x16<S>; 2],
        rgba: u32x16<S>,
        live: mask32x16<S>,
    ) -> mask32x16<S> {
        // As unsigned bits, negative numbers and NaN lie above every limit.
        let hit = live & column.to_bits().simd_lt(self.limits[0]) & row.to_bits().simd_lt(self.limits[1]);
        hit.select(whole(row) * self.width + whole(column), self.dump).store_array(&mut placed.indices);
        let (first, second) = hit.select(rgba, u32x16::splat(rgba.token(), 0)).bitcast::<u8x64<S>>().widen();
        let halves: &mut [[u16; 32]; 2] = bytemuck::cast_mut(&mut placed.increments);
        first.store_array(&mut halves[0]);
        second.store_array(&mut halves[1]);
        hit
    }
}

impl Pen<'_> {
    /// What one pen may add.
    pub const MOST_VECTORS: usize = 256;

    /// A copy whose counts can live in registers. They must be copied back.
    #[inline(always)]
    pub fn lend(&mut self) -> Pen<'_> {
        Pen { cells: self.cells, spills: self.spills, ring: self.ring, counts: self.counts }
    }

    /// Adds the oldest vector of the ring, and hands out its place.
    #[inline(always)]
    pub fn next_slot(&mut self) -> &mut Placed {
        self.counts.turn = (self.counts.turn + 1) % RING;
        add(self.cells, self.spills, &mut self.counts.spilled, &self.ring[self.counts.turn]);
        &mut self.ring[self.counts.turn]
    }

    #[inline(always)]
    pub fn add(&mut self, placed: &Placed) {
        add(self.cells, self.spills, &mut self.counts.spilled, placed);
    }

    #[inline(always)]
    pub fn prefetch(&self, placed: &Placed) {
        placed.indices.iter().for_each(|&index| prefetch(self.cells, index as usize));
    }
}

#[inline(always)]
fn add(cells: &mut [u64], spills: &mut Spills, spilled: &mut usize, placed: &Placed) {
    // The compiler would keep a loop.
    macro_rules! unrolled {
        ($($lane:literal)*) => { $(add_one(cells, spills, spilled, placed.indices[$lane], placed.increments[$lane]);)* };
    }
    unrolled!(0 1 2 3 4 5 6 7 8 9 10 11 12 13 14 15);
}

#[inline(always)]
fn add_one(cells: &mut [u64], spills: &mut Spills, spilled: &mut usize, index: u32, increment: u64) {
    #[allow(unsafe_code, reason = "a bounds check would be one instruction in five")]
    // SAFETY: only `Placer::place` writes an index, and gives that of a cell or a dump cell of the canvas's grid.
    let cell = unsafe { cells.get_unchecked_mut(index as usize) };
    // Alpha is the highest sum and no colour exceeds it, so it is the first to overflow.
    let is_full;
    (*cell, is_full) = cell.overflowing_add(increment);
    if is_full {
        std::hint::cold_path();
        // Hiding the cell from the compiler lets it add straight to memory above.
        let sum = std::mem::replace(std::hint::black_box(cell), increment);
        spills[*spilled % spills.len()] = (index, sum.wrapping_sub(increment));
        *spilled += 1;
    }
}
