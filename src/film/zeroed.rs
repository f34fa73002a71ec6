//! Memory for sums, got in whichever way costs least at its size.

use std::ops::{Deref, DerefMut};

use memmap2::MmapMut;

use crate::error::{Error, Result};

/// Mapping and unmapping stop every core to flush its address cache, which costs more than a small picture does.
const MOST_HEAP_WORDS: usize = 1 << 19;
const PAGE_WORDS: usize = 512;

pub enum Zeroed {
    /// With the length that it gets at the first [`Zeroed::group`].
    Heap(Vec<u64>, usize),
    /// With whether each page has been written to through [`Zeroed::group`].
    Mapped(MmapMut, Vec<bool>),
}

impl Zeroed {
    /// It costs nothing until it is written to, which only [`Self::group`] may do.
    pub fn sparse(words: usize) -> Result<Self> {
        if words <= MOST_HEAP_WORDS {
            return Ok(Self::Heap(Vec::new(), words));
        }
        let failed = |cause| Error::system(format!("no memory for the histogram ({cause}); try a lower --memory"));
        Ok(Self::Mapped(MmapMut::map_anon(8 * words).map_err(failed)?, vec![false; words.div_ceil(PAGE_WORDS)]))
    }

    pub fn dense(words: usize) -> Result<Self> {
        let mut memory = Self::sparse(words)?;
        match &mut memory {
            Self::Heap(own, _) => *own = vec![0; words],
            // Only a hint: it spares most misses of the address cache.
            #[cfg(target_os = "linux")]
            Self::Mapped(map, _) => _ = map.advise(memmap2::Advice::HugePage),
            #[cfg(not(target_os = "linux"))]
            Self::Mapped(..) => {}
        }
        Ok(memory)
    }

    /// Four words, counted in fours.
    #[inline(always)]
    pub fn group(&mut self, index: usize) -> &mut [u64] {
        match self {
            Self::Heap(own, words) => own.resize(*words, 0),
            // A new page that is read first is lent as a shared page of zeros, and replacing that stops every core.
            Self::Mapped(map, written) => {
                if !std::mem::replace(&mut written[4 * index / PAGE_WORDS], true) {
                    map[32 * index] = std::hint::black_box(0);
                }
            }
        }
        &mut self[4 * index..][..4]
    }
}

impl Deref for Zeroed {
    type Target = [u64];

    #[inline(always)]
    fn deref(&self) -> &[u64] {
        match self {
            Self::Heap(words, _) => words,
            Self::Mapped(map, _) => bytemuck::cast_slice(map),
        }
    }
}

impl DerefMut for Zeroed {
    #[inline(always)]
    fn deref_mut(&mut self) -> &mut [u64] {
        match self {
            Self::Heap(words, _) => words,
            Self::Mapped(map, _) => bytemuck::cast_slice_mut(map),
        }
    }
}

/// Asks for a word to be brought into cache. `index` may be out of range.
#[inline(always)]
#[allow(unsafe_code, reason = "stable Rust has no portable prefetch")]
pub fn prefetch(words: &[u64], index: usize) {
    let word = words.as_ptr().wrapping_add(index);
    #[cfg(target_arch = "x86_64")]
    // SAFETY: SSE is part of x86-64, and a prefetch never faults, whatever the address.
    unsafe {
        std::arch::x86_64::_mm_prefetch(word.cast(), std::arch::x86_64::_MM_HINT_T0);
    }
    #[cfg(not(target_arch = "x86_64"))]
    let _ = word;
}
