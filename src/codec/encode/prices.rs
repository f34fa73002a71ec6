//! What each choice would cost in bits, judged by how often it was made in an earlier version of the system.

use crate::codec::arithmetic::Coder;
use crate::codec::map::{MEAN_UNITS, System};
use crate::codec::stream::pass_system;
use crate::codec::syntax::{CONTEXTS, MeanScale};

/// Counted for each value of each bit beforehand, so that a choice which was never made stays within reach.
const PRIOR_COUNT: f32 = 1.0;

/// For each context, the price of a clear and of a set bit.
pub struct Prices(Vec<[f32; 2]>);

struct Census(Vec<[f32; 2]>);

impl Coder for Census {
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.0[context][usize::from(bit)] += 1.0;
        bit
    }

    fn even_bit(&mut self, bit: bool) -> bool {
        bit
    }
}

pub struct Bill<'a> {
    prices: &'a Prices,
    bits: f32,
}

impl Coder for Bill<'_> {
    #[inline]
    fn bit(&mut self, context: usize, bit: bool) -> bool {
        self.bits += self.prices.0[context][usize::from(bit)];
        bit
    }

    #[inline]
    fn even_bit(&mut self, bit: bool) -> bool {
        self.bits += 1.0;
        bit
    }
}

impl Prices {
    pub fn even() -> Self {
        Self(vec![[1.0; 2]; CONTEXTS])
    }

    pub fn learned_from(system: &System) -> Self {
        let mut census = Census(vec![[PRIOR_COUNT; 2]; CONTEXTS]);
        pass_system(&mut census, system);
        Self(census.0.iter().map(|counts| counts.map(|count| ((counts[0] + counts[1]) / count).log2())).collect())
    }

    /// The bits that `write` would take.
    #[inline]
    pub fn of<T>(&self, write: impl FnOnce(&mut Bill) -> T) -> f32 {
        let mut bill = Bill { prices: self, bits: 0.0 };
        write(&mut bill);
        bill.bits
    }

    /// The best mean for a block whose error is `weight` times the squared distance from `ideal`, and its cost.
    #[inline]
    pub fn best_mean(&self, lambda: f32, scale: MeanScale, has_detail: bool, ideal: f32, weight: f32) -> (i16, f32) {
        let exact = scale.steps_to(ideal.clamp(0.0, 255.0));
        let priced = |steps: i32| {
            let mean = scale.mean_at(steps);
            let miss = f32::from(mean) / MEAN_UNITS as f32 - ideal;
            (mean, weight * miss * miss + lambda * self.of(|bill| scale.code(bill, has_detail, steps)))
        };
        let cheaper = |a: (i16, f32), b: (i16, f32)| if b.1 < a.1 { b } else { a };
        let best = cheaper(priced(exact as i32), priced(exact as i32 + exact.signum() as i32));
        // At the very lowest rates even the coarsest step is too fine, and some means are not worth giving at all.
        if exact.abs() >= 1.0 && weight * (f32::from(scale.mean_at(0)) / MEAN_UNITS as f32 - ideal).powi(2) < best.1 {
            return cheaper(best, priced(0));
        }
        best
    }
}
