//! One chain of the search: take copies out of a collage, find others, and keep the change if it is not much worse.

use rand::{RngExt, SeedableRng};
use rand_pcg::Pcg32;

use super::collage::{Board, Collage, Opening};
use super::plane::PlaneMap;
use super::propose::Proposer;

/// The chance of taking out one more copy. Two wrong copies can hold each other in place, but are harder to replace.
const ANOTHER: f64 = 0.25;
/// The scales that all copies settle at after a move.
const SETTLING: [f32; 3] = [3.0, 3.0, 2.0];
/// A move that raises the cost by this share is kept one time in e.
const TEMPERATURE: f32 = 0.05;
/// A gain counts if it brings the cost down to this share.
const GAIN: f32 = 0.98;

pub struct Chain<'a> {
    board: &'a Board<'a>,
    random: Pcg32,
    count: usize,
    most_contraction: f64,
    /// Each after its cost.
    current: (f32, Collage),
    pub best: (f32, Collage),
    /// Moves since the best collage last improved by much.
    pub idle: usize,
}

impl<'a> Chain<'a> {
    /// Its first move fills `start` up to `count` maps, and takes none out.
    pub fn new(board: &'a Board, count: usize, most_contraction: f64, start: &[PlaneMap], seed: u64) -> Self {
        let start = (f32::INFINITY, Collage::new(board, start));
        let random = Pcg32::seed_from_u64(seed);
        let mut chain = Self { board, random, count, most_contraction, current: start.clone(), best: start, idle: 0 };
        chain.advance(&[]);
        chain
    }

    /// One move. `known` maps are tried among the guesses.
    pub fn advance(&mut self, known: &[PlaneMap]) {
        let (board, most_contraction) = (self.board, self.most_contraction);
        let mut collage = self.current.1.clone();
        let mut removed = Vec::new();
        if self.current.0.is_finite() {
            while !collage.maps.is_empty() && (removed.is_empty() || self.random.random_bool(ANOTHER)) {
                let index = self.random.random_range(0..collage.maps.len());
                removed.push(collage.remove(index));
            }
        }
        for missing in (1..=self.count - collage.maps.len()).rev() {
            let opening = &Opening::new(board, &collage, None);
            let (kept, removed) = (&collage.maps, &removed);
            let map =
                Proposer { board, opening, kept, removed, known, missing, most_contraction }.best(&mut self.random);
            collage.add(board, map);
        }
        collage.settle(board, &SETTLING, most_contraction);
        let cost = collage.cost(board);
        self.idle = if cost < GAIN * self.best.0 { 0 } else { self.idle + 1 };
        if cost < self.best.0 {
            self.best = (cost, collage.clone());
        }
        if cost < self.current.0 * (1.0 - TEMPERATURE * self.random.random::<f32>().ln()) {
            self.current = (cost, collage);
        }
    }
}
