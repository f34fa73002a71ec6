//! One map's window on the picture, where maps can be tried against what the other maps leave to do.

use super::search::Match;
use crate::codec::block::Block;
use crate::codec::map::{Domain, Map};
use crate::codec::operator::Operator;
use crate::codec::plane::Plane;
use crate::codec::window::Window;

/// Pixels of the window, row by row. It is kept from map to map for its memory.
#[derive(Default)]
pub struct Patch {
    /// The map's share of each pixel.
    shares: Vec<f32>,
    /// What the other maps leave for it to supply.
    wanted: Vec<f32>,
    copy: Vec<f32>,
    /// The squared error grows by this times the square of an error in the mean.
    pub weight: f32,
    /// The best mean for a flat block.
    pub flat_mean: f32,
}

impl Patch {
    /// Takes `map` out of the collage whose error is `residual`.
    pub fn lift(&mut self, operator: &Operator, window: &Window, map: &Map, residual: &Plane) {
        self.shares.clear();
        self.wanted.clear();
        for (start, down, across) in window.rows(&operator.weights, residual.size[0]) {
            let weights = across.iter().zip(&operator.normalizer[start..]);
            self.shares.extend(weights.map(|(across, normalizer)| across * down * normalizer));
            self.wanted.extend_from_slice(&residual.values[start..][..across.len()]);
        }
        self.add(operator, window, map, 1.0);
        self.copy.resize(self.shares.len(), 0.0);
        self.weight = self.sum(|share, _, _| share * share);
        self.flat_mean = self.sum(|share, wanted, _| share * wanted) / self.weight;
    }

    /// Puts `map` in the place of the one that was lifted.
    pub fn lay(&mut self, operator: &Operator, window: &Window, map: &Map, residual: &mut Plane) {
        self.add(operator, window, map, -1.0);
        let rows = window.rows(&operator.weights, residual.size[0]);
        for ((start, ..), left) in rows.zip(self.wanted.chunks_exact(window.sides[0])) {
            residual.values[start..][..left.len()].copy_from_slice(left);
        }
    }

    /// The least-squares fit of a domain, and how far the best mean falls for each unit of contrast.
    pub fn fit(&mut self, operator: &Operator, window: &Window, range: Block, domain: Domain) -> (Match, f32) {
        operator.copy_domain(range, window, domain, &mut self.copy);
        let offset = self.sum(|share, _, copied| share * share * copied) / self.weight;
        let energy = self.sum(|share, _, copied| (share * (copied - offset)) * (share * (copied - offset)));
        let product = self.sum(|share, wanted, copied| share * (copied - offset) * (wanted - share * self.flat_mean));
        (Match { domain, product, energy }, offset)
    }

    fn add(&mut self, operator: &Operator, window: &Window, map: &Map, sign: f32) {
        let (pixels, mean) = (self.wanted.iter_mut().zip(&self.shares), map.level());
        let Some(detail) = map.detail else {
            return pixels.for_each(|(wanted, share)| *wanted += sign * share * mean);
        };
        operator.copy_domain(map.range, window, detail.domain, &mut self.copy);
        for ((wanted, share), copied) in pixels.zip(&self.copy) {
            *wanted += sign * share * (mean + detail.factor() * copied);
        }
    }

    /// Of a term in each pixel's share, wanted level and copied level. Eight running sums let it be vectorised.
    #[inline(always)]
    fn sum(&self, term: impl Fn(f32, f32, f32) -> f32) -> f32 {
        let [shares, wanted, copy] = [&self.shares, &self.wanted, &self.copy].map(|values| values.as_chunks::<8>());
        let mut sums = [0.0; 8];
        for ((shares, wanted), copy) in shares.0.iter().zip(wanted.0).zip(copy.0) {
            (0..8).for_each(|lane| sums[lane] += term(shares[lane], wanted[lane], copy[lane]));
        }
        let rest =
            shares.1.iter().zip(wanted.1).zip(copy.1).map(|((&share, &wanted), &copy)| term(share, wanted, copy));
        sums.into_iter().chain(rest).sum()
    }
}
