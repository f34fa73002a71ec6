//! Two ways to give each lane the numbers of its own randomly chosen map. Both make the same choices.

use fearless_simd::{f32x16, prelude::*};

use super::lanes::{Choices, LANES};
use crate::analysis::Alias;

/// A map's six coefficients, then what it keeps of the tint and the three numbers it adds.
pub type Numbers<S> = [f32x16<S>; 10];

/// Chooses every walker's first map, as the later choices are made a step ahead.
const FIRST_WORD: u32 = 0;

pub trait MapSource<S: Simd> {
    fn draw(&mut self, choices: &mut Choices<S>) -> Numbers<S>;
}

/// For any number of maps and any processor. Rows are copied lane by lane, then transposed.
pub struct Staged<'a> {
    choice: &'a Alias,
    maps: &'a [[[f32; 4]; 3]],
    /// Filled well before it is read, since a wide load would have to wait for narrow stores.
    staged: [[[[f32; 4]; LANES]; 3]; Staged::STEPS],
    used: usize,
}

impl<'a> Staged<'a> {
    const STEPS: usize = 8;

    pub fn new(choice: &'a Alias, maps: &'a [[[f32; 4]; 3]]) -> Self {
        let first = maps[choice.choose(0, FIRST_WORD)].map(|row| [row; LANES]);
        Self { choice, maps, staged: [first; Staged::STEPS], used: Self::STEPS - 1 }
    }
}

impl<S: Simd> MapSource<S> for Staged<'_> {
    #[inline(always)]
    fn draw(&mut self, choices: &mut Choices<S>) -> Numbers<S> {
        if self.used == Self::STEPS {
            self.used = 0;
            for step in &mut self.staged {
                for (lane, word) in choices.word().to_array().into_iter().enumerate() {
                    [step[0][lane], step[1][lane], step[2][lane]] = self.maps[self.choice.choose(0, word)];
                }
            }
        }
        let (simd, step) = (choices.token(), &self.staged[self.used]);
        self.used += 1;
        let [a, b, c, d] = transposed(simd, &step[0]);
        let [e, f, keep, red] = transposed(simd, &step[1]);
        let [green, blue, ..] = transposed(simd, &step[2]);
        [a, b, c, d, e, f, keep, red, green, blue]
    }
}

#[inline(always)]
fn transposed<S: Simd>(simd: S, rows: &[[f32; 4]; LANES]) -> [f32x16<S>; 4] {
    let quarters = rows.as_flattened().as_chunks::<LANES>().0;
    let (even, odd) =
        f32x16::load_array_ref(simd, &quarters[0]).deinterleave(f32x16::load_array_ref(simd, &quarters[1]));
    let (later_even, later_odd) =
        f32x16::load_array_ref(simd, &quarters[2]).deinterleave(f32x16::load_array_ref(simd, &quarters[3]));
    let ((first, third), (second, fourth)) = (even.deinterleave(later_even), odd.deinterleave(later_odd));
    [first, second, third, fourth]
}

#[cfg(target_arch = "x86_64")]
pub use registers::InRegisters;

#[cfg(target_arch = "x86_64")]
mod registers {
    use std::arch::x86_64::{__m256i, __m512i, _mm256_permutevar8x32_epi32, _mm512_permutexvar_epi32};

    use fearless_simd::{Avx2, Avx512, f32x16, kernel, prelude::*, u32x8, u32x16};

    use super::{Alias, Choices, FIRST_WORD, LANES, MapSource, Numbers};

    /// For as many maps as a register has lanes. Each number is one permutation away.
    #[repr(C, align(64))]
    pub struct InRegisters {
        /// The map of each lane's next step. Choosing it takes long, and this way nothing waits for that.
        next: [u32; LANES],
        thresholds: [u32; LANES],
        aliases: [u32; LANES],
        numbers: [[u32; LANES]; 10],
        shift: u32,
    }

    impl InRegisters {
        pub fn new(choice: &Alias, maps: &[[[f32; 4]; 3]]) -> Self {
            let entry = |lane: usize| choice.entries[lane % choice.entries.len()];
            let number =
                |index: usize| std::array::from_fn(|lane| maps[lane % maps.len()].as_flattened()[index].to_bits());
            Self {
                next: [choice.choose(0, FIRST_WORD) as u32; LANES],
                shift: choice.shift,
                thresholds: std::array::from_fn(|lane| entry(lane).threshold),
                aliases: std::array::from_fn(|lane| entry(lane).alias),
                numbers: std::array::from_fn(number),
            }
        }
    }

    pub trait Permute: Simd {
        fn permute(self, table: &[u32; LANES], index: u32x16<Self>) -> u32x16<Self>;
    }

    kernel!(
        #[inline(always)]
        fn permute_16(token: Avx512, index: __m512i, table: __m512i) -> __m512i {
            _mm512_permutexvar_epi32(index, table)
        }
    );

    kernel!(
        #[inline(always)]
        fn permute_8(token: Avx2, index: __m256i, table: __m256i) -> __m256i {
            _mm256_permutevar8x32_epi32(table, index)
        }
    );

    impl Permute for Avx512 {
        #[inline(always)]
        fn permute(self, table: &[u32; LANES], index: u32x16<Self>) -> u32x16<Self> {
            permute_16(self, index.into(), u32x16::load_array_ref(self, table).into()).simd_into(self)
        }
    }

    impl Permute for Avx2 {
        #[inline(always)]
        fn permute(self, table: &[u32; LANES], index: u32x16<Self>) -> u32x16<Self> {
            let (table, (low, high)) = (u32x8::from_slice(self, &table[..8]).into(), index.split());
            let low: u32x8<Self> = permute_8(self, low.into(), table).simd_into(self);
            let high: u32x8<Self> = permute_8(self, high.into(), table).simd_into(self);
            low.combine(high)
        }
    }

    impl<S: Permute> MapSource<S> for InRegisters {
        #[inline(always)]
        fn draw(&mut self, choices: &mut Choices<S>) -> Numbers<S> {
            let (simd, word) = (choices.token(), choices.word());
            let column = word >> self.shift;
            let map = u32x16::load_array_ref(simd, &self.next);
            word.simd_lt(simd.permute(&self.thresholds, column))
                .select(column, simd.permute(&self.aliases, column))
                .store_array(&mut self.next);
            let mut numbers = [f32x16::splat(simd, 0.0); 10];
            for (number, table) in numbers.iter_mut().zip(&self.numbers) {
                *number = f32x16::from_bits(simd.permute(table, map));
            }
            numbers
        }
    }
}
