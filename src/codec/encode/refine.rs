//! Improves the maps of a fixed partition against what the decoder will really show.
//!
//! The partition was chosen as if domains came from the original and blocks did not overlap. Here each map in turn is
//! chosen again, with domains from the attractor and with its neighbours' share of every pixel allowed for.

use fearless_simd::Level;
use rayon::prelude::*;

use super::patch::Patch;
use super::prices::Prices;
use super::search::{Effort, Library};
use crate::codec::block::Block;
use crate::codec::map::{Domain, Map, System, has_domains};
use crate::codec::neighbors::Neighbors;
use crate::codec::operator::Operator;
use crate::codec::plane::Plane;
use crate::codec::syntax::{self, MeanScale};
use crate::codec::window::OVERLAPS;

/// From a picture that is close already, this many iterations come close enough to the attractor to judge it.
const ITERATIONS_TO_JUDGE: usize = 2;
/// A map keeps its domain unless another saves this many bits, for other maps have been fitted to what it draws.
const LOYALTY_BITS: f32 = 1.0;
/// The search for ranges that have detail. Flat ones get its near part only. Twice this gains about 0.03 dB.
const THOROUGH: Effort = Effort { near: true, compared: 16, kept: 3 };
/// If the least overlap multiplies the error by this, the picture is a drawing or nearly exact, and gets none.
const CRISP: f64 = 1.5;

pub struct Refiner<'a> {
    picture: &'a Plane,
    pub system: System,
    operator: Operator,
    /// Follows the system by a few iterations in each round.
    attractor: Plane,
    /// For each map, the domains that it may change to.
    rivals: Vec<Vec<Domain>>,
}

/// The system's operator, and nearly its attractor.
fn approach(picture: &Plane, system: &System) -> (Operator, Plane) {
    let (mut operator, mut attractor) = (Operator::new(system, 1), picture.clone());
    operator.iterate(&system.maps, &mut attractor, ITERATIONS_TO_JUDGE);
    (operator, attractor)
}

/// Refining learns to undo some of the blur, so the degree above the one that looks best beforehand ends best.
fn best_overlap(picture: &Plane, system: &System) -> u8 {
    let error_at = |overlap| approach(picture, &System { overlap, ..system.clone() }).1.squared_distance(picture);
    let errors: Vec<f64> = (0..OVERLAPS - 1).into_par_iter().map(error_at).collect();
    if errors[1] >= errors[0] * CRISP {
        return 0;
    }
    1 + errors.windows(2).take_while(|pair| pair[1] < pair[0]).count() as u8
}

impl<'a> Refiner<'a> {
    /// Gives the system the overlap that suits it best.
    pub fn new(picture: &'a Plane, mut system: System, rivals_of: impl Fn(Block) -> Vec<Domain>) -> Self {
        system.overlap = best_overlap(picture, &system);
        let (operator, attractor) = approach(picture, &system);
        let rivals = system.maps.iter().map(|map| rivals_of(map.range)).collect();
        Self { picture, system, operator, attractor, rivals }
    }

    pub fn squared_error(&self) -> f64 {
        self.attractor.squared_distance(self.picture)
    }

    /// Searches again, in the attractor. Domains that would not gain even one bit's worth are dropped.
    pub fn seek_rivals(&mut self, lambda: f32, level: Level) {
        let library = Library::new(&self.attractor, level);
        let maps = self.system.maps.par_iter().zip(&mut self.rivals);
        maps.filter(|(map, _)| has_domains(map.range.shape, self.picture.size)).for_each(|(map, rivals)| {
            let effort = if map.detail.is_some() { THOROUGH } else { Effort { compared: 0, ..THOROUGH } };
            let matches = library.matches(self.picture, map.range, effort).into_iter();
            let useful = matches.filter(|found| found.product * found.product > found.energy * lambda);
            *rivals = useful.map(|found| found.domain).collect();
        });
    }

    /// One round over all maps, in the order that they are written in.
    pub fn improve(&mut self, lambda: f32) {
        let (tile, prices) = (self.system.size, Prices::learned_from(&self.system));
        let mut residual = Plane::filled(tile, 0.0);
        self.operator.collage(&self.system.maps, &self.attractor, &mut residual);
        residual.values.iter_mut().zip(&self.picture.values).for_each(|(shown, level)| *shown = level - *shown);
        let (operator, mut neighbors, mut patch) = (&self.operator, Neighbors::new(tile), Patch::default());
        for ((map, window), rivals) in self.system.maps.iter_mut().zip(&operator.windows).zip(&self.rivals) {
            patch.lift(operator, window, map, &residual);
            let (range, around) = (map.range, neighbors.around(map.range));
            let scale = MeanScale::new(self.system.quantizer, range.shape, &around);
            let cost_of_detail = |detail| lambda * prices.of(|bill| syntax::detail(bill, tile, range, &around, detail));
            let (mean, cost) = prices.best_mean(lambda, scale, false, patch.flat_mean, patch.weight);
            let mut best = (cost + cost_of_detail(None), Map { range, mean, detail: None });
            let current = map.detail.map(|detail| detail.domain);
            for domain in current.into_iter().chain(rivals.iter().copied().filter(|&rival| Some(rival) != current)) {
                let (found, offset) = patch.fit(operator, window, range, domain);
                let loyalty = if Some(domain) == current { LOYALTY_BITS * lambda } else { 0.0 };
                for detail in [-0.5, 0.5].map(|bias| found.detail(bias)) {
                    let gain = found.gain_at(detail.factor()) + loyalty;
                    if -gain < best.0 {
                        let ideal = patch.flat_mean - detail.factor() * offset;
                        let (mean, cost) = prices.best_mean(lambda, scale, true, ideal, patch.weight);
                        let cost = cost + cost_of_detail(Some(detail)) - gain;
                        if cost < best.0 {
                            best = (cost, Map { range, mean, detail: Some(detail) });
                        }
                    }
                }
            }
            *map = best.1;
            neighbors.record(map);
            patch.lay(operator, window, map, &mut residual);
        }
        self.operator.iterate(&self.system.maps, &mut self.attractor, ITERATIONS_TO_JUDGE);
    }
}
