//! Two ways to move walkers to new places.

use fearless_simd::{prelude::*, u32x16};

use super::lanes::LANES;

/// Cuts `from` at `start`, and interleaves its four quarters into `to`, whose length is a power of two. Neighbours part
/// four times as far at each step, so no two walkers keep taking the same maps. `from` has a spare vector at its end.
#[inline(always)]
pub fn riffle<S: Simd>(simd: S, start: usize, from: &mut [u32], to: &mut [u32]) {
    let count = to.len();
    from.copy_within(..LANES, count);
    for (group, dealt) in to.as_chunks_mut::<LANES>().0.as_chunks_mut::<4>().0.iter_mut().enumerate() {
        let mut quarters = [u32x16::splat(simd, 0); 4];
        for (index, quarter) in quarters.iter_mut().enumerate() {
            *quarter = u32x16::from_slice(
                simd,
                &from[((start & (count - 1)) + index * count / 4 + group * LANES) & (count - 1)..][..LANES],
            );
        }
        let (even, odd) = (quarters[0].interleave(quarters[2]), quarters[1].interleave(quarters[3]));
        let ((first, second), (third, fourth)) = (even.0.interleave(odd.0), even.1.interleave(odd.1));
        for (vector, place) in [first, second, third, fourth].into_iter().zip(dealt) {
            vector.store_array(place);
        }
    }
}

/// `targets` is a permutation, and its length a power of two.
#[inline(always)]
pub fn scatter<T: Copy>(targets: &[u32], from: &[T], to: &mut [T]) {
    let Some(last) = targets.len().checked_sub(1) else { return };
    let to = &mut to[..=last];
    targets.iter().zip(from).for_each(|(&target, &value)| to[target as usize & last] = value);
}
