//! The search on one reading of a picture: chains that anneal collages side by side, and the best system so far.

use rayon::prelude::*;

use super::anneal::Chain;
use super::budget::Budget;
use super::collage::{Board, Collage};
use super::measure::{Score, score};
use super::plane::PlaneMap;
use super::polish::{Effort, MOST_CONTRACTION, polish};
use super::shape::Shape;
use super::symmetry::{symmetries, turn_copies};
use super::target::Reading;
use super::walk::Ifs;
use super::weigh;
use crate::random::derive;

/// With a fixed amount of work the number of chains is fixed too, so that the result does not depend on the threads.
const CHAINS: usize = 8;
/// Moves of each chain in a round: a few hundredths of a second.
const MOVES: usize = 40;
/// A chain is replaced after this many moves for each map without a gain. A fresh start then beats more patience.
const PATIENCE: usize = 25;
/// Chains take these limits on contraction in turn. Maps near the identity make a good collage of any shape and a bad
/// attractor, so most chains are denied them; but ferns and spirals need one.
const CONTRACTIONS: [f64; 7] = [0.7, 0.9, 0.6, 0.8, 0.96, 0.7, 0.88];
/// Of every so many new chains, one goes on from the best system.
const HEIR_EVERY: u64 = 3;
/// A collage is polished again once its cost is down to this share.
const WORTH_POLISHING: f32 = 0.8;
/// Little for the many collages that are tried, and more for a new best.
const COARSE: Effort = Effort { points: 10, steps: 5 };
const FINE: Effort = Effort { points: 50, steps: 6 };
/// A system whose cost is within this factor of the best one's may still turn out best, once it has its weights.
const CONTENDING: f64 = 1.02;
/// What turned copies may add to the cost. They add more if the symmetry was not exact.
const TURNING_ALLOWANCE: f64 = 0.02;
/// Maps of finished chains that are remembered as guesses.
const MOST_KNOWN: usize = 256;
/// The merit of weights that follow the shades, which hit pixels do not show. Shades that cost more were no density.
const SHADE_WORTH: f64 = 0.01;

/// In the reading's pixels.
#[derive(Clone)]
pub struct Candidate {
    pub ifs: Ifs,
    pub score: Score,
}

pub struct Hunt<'a> {
    reading: &'a Reading,
    board: &'a Board<'a>,
    count: usize,
    seed: u64,
    /// Each with the cost of the last collage of it that was polished.
    chains: Vec<(Chain<'a>, f32)>,
    chains_begun: u64,
    known: Vec<PlaneMap>,
    /// What the best system cost after its coarse polish.
    best_cost: f64,
    /// That of the user's start, which no result may fall under.
    least_f1: Option<f64>,
    symmetries: Vec<PlaneMap>,
    pub best: Candidate,
}

impl<'a> Hunt<'a> {
    /// Without a start it takes a first collage, so that there is a result however soon it is stopped.
    pub fn new(reading: &'a Reading, board: &'a Board, count: usize, start: Option<&Ifs>, seed: u64) -> Self {
        let ifs = start.cloned().unwrap_or_else(|| {
            let first = Chain::new(board, count, CONTRACTIONS[0], &[], seed).best.1.maps;
            Ifs::by_area(first).through(&reading.coarse.to_source)
        });
        let mut best = Candidate { score: score(reading, &ifs), ifs };
        if start.is_none() {
            // It should give way to any finished system with the same F1.
            best.score.merit = best.score.merit.min(best.score.f1);
        }
        Self {
            reading,
            board,
            count,
            seed,
            chains: Vec::new(),
            chains_begun: 0,
            known: Vec::new(),
            best_cost: f64::INFINITY,
            least_f1: start.map(|_| best.score.f1),
            symmetries: symmetries(board),
            best,
        }
    }

    /// Moves the best system's maps downhill without replacing any, by way of the collage and directly.
    pub fn refine(&mut self, budget: &Budget) {
        let (shape, board) = (&self.reading.coarse, self.board);
        let start = self.best.ifs.through(&shape.from_source);
        let settled = |scales: &[f32]| {
            let mut collage = Collage::new(board, &start.maps);
            scales.iter().for_each(|&scale| collage.settle(board, &[scale; 6], MOST_CONTRACTION));
            Ifs::by_area(collage.maps)
        };
        let polished = [settled(&[4.0, 2.0]), settled(&[24.0, 12.0, 6.0, 3.0, 2.0]), start.clone()]
            .into_par_iter()
            .map(|ifs| polish_coarsely(shape, ifs, &[16.0, 8.0, 4.0, 2.0], budget));
        self.promote(polished.collect(), budget);
    }

    /// Chains move while `searching` lasts, and their finds are polished while `budget` does. In the `last` round, none
    /// is put off.
    pub fn round(&mut self, searching: &Budget, budget: &Budget, last: bool) {
        if budget.is_up() && self.chains.is_empty() {
            return;
        }
        self.renew_chains(if budget.is_timed() { CHAINS.max(2 * rayon::current_num_threads()) } else { CHAINS });
        let (known, shape, patience) = (&self.known, &self.reading.coarse, PATIENCE * self.count);
        let polished = self.chains.par_iter_mut().with_max_len(1).filter_map(|(chain, polished_at)| {
            (0..MOVES).take_while(|_| !searching.is_up()).for_each(|_| chain.advance(known));
            let (cost, collage) = &chain.best;
            let share = if last || chain.idle >= patience { 1.0 } else { WORTH_POLISHING };
            (*cost < share * *polished_at).then(|| {
                *polished_at = *cost;
                polish_coarsely(shape, Ifs::by_area(collage.maps.clone()), &[5.0, 2.0], budget)
            })
        });
        let polished = polished.collect();
        self.promote(polished, budget);
    }

    fn renew_chains(&mut self, wanted: usize) {
        for (chain, _) in self.chains.extract_if(.., |(chain, _)| chain.idle >= PATIENCE * self.count) {
            self.known.extend(chain.best.1.maps);
        }
        self.known.drain(..self.known.len().saturating_sub(MOST_KNOWN));
        let best = self.best.ifs.through(&self.reading.coarse.from_source);
        let numbers = self.chains_begun..self.chains_begun + (wanted - self.chains.len()) as u64;
        self.chains_begun = numbers.end;
        let (board, count, seed) = (self.board, self.count, self.seed);
        self.chains.par_extend(numbers.into_par_iter().map(|number| {
            let most = CONTRACTIONS[number as usize % CONTRACTIONS.len()];
            let (most, start) =
                if number % HEIR_EVERY == 2 { (most.max(best.contraction()), &best.maps[..]) } else { (most, &[][..]) };
            (Chain::new(board, count, most, start, derive(seed, number)), f32::INFINITY)
        }));
    }

    /// Gives the cheapest of some polished systems its weights and its last digits, if it may be a new best.
    fn promote(&mut self, polished: Vec<(f64, Ifs)>, budget: &Budget) {
        let cheapest = polished.into_iter().min_by(|a, b| a.0.total_cmp(&b.0));
        let Some((cost, ifs)) = cheapest.filter(|(cost, _)| *cost < CONTENDING * self.best_cost) else { return };
        let ifs = self.best_turned(cost, ifs, budget).through(&self.reading.coarse.to_source);
        let candidate = finish(self.reading, ifs, budget);
        if candidate.score.merit > self.best.score.merit
            && self.least_f1.is_none_or(|least| candidate.score.f1 >= least)
        {
            (self.best, self.best_cost) = (candidate, cost);
        }
    }

    /// `ifs` with its copies turned by the shape's symmetries, unless that spoils its attractor.
    fn best_turned(&self, cost: f64, ifs: Ifs, budget: &Budget) -> Ifs {
        let maps = turn_copies(self.reading, self.board, &self.symmetries, &ifs.maps, self.least_f1.is_some());
        if maps == ifs.maps {
            return ifs;
        }
        let mut collage = Collage::new(self.board, &maps);
        collage.settle(self.board, &[2.0; 4], MOST_CONTRACTION);
        let (turned_cost, turned) = polish_coarsely(&self.reading.coarse, Ifs::by_area(collage.maps), &[2.0], budget);
        if turned_cost < cost + TURNING_ALLOWANCE { turned } else { ifs }
    }
}

/// `scales` are in cells of a shape that spans 256.
fn polish_coarsely(shape: &Shape, ifs: Ifs, scales: &[f64], budget: &Budget) -> (f64, Ifs) {
    let scales: Vec<f64> = scales.iter().map(|scale| scale * shape.unit()).collect();
    polish(shape, ifs, &scales, COARSE, budget)
}

fn finish(reading: &Reading, ifs: Ifs, budget: &Budget) -> Candidate {
    let fine = &reading.fine;
    let completed = |ifs: Ifs| {
        // The last is below a pixel, so that the few misses that sampling leaves do not outweigh many slight ones.
        let scales = [2.0 * fine.unit().max(1.0), 1.5, 0.4];
        let ifs = polish(fine, ifs.through(&fine.from_source), &scales, FINE, budget).1.through(&fine.to_source);
        Candidate { score: score(reading, &ifs), ifs }
    };
    let evened = weigh::evenly(reading, ifs.clone(), budget);
    // Where the maps fit badly, likelier weights can also light more of the background.
    let even = completed(if score(reading, &evened).merit > score(reading, &ifs).merit { evened } else { ifs });
    if !reading.shaded {
        return even;
    }
    let mut shaded = completed(weigh::by_shade(reading, &even.ifs, budget));
    shaded.score.merit += SHADE_WORTH;
    if shaded.score.merit > even.score.merit { shaded } else { even }
}
