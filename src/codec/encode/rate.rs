//! Steers lambda, the squared error that one bit is worth, until a batch of tiles just fills its bytes.

use fearless_simd::Level;
use rayon::prelude::*;

use super::converge::ensure_convergence;
use super::partition::{Partitioner, bare_system};
use super::refine::Refiner;
use super::search::Library;
use crate::codec::container::stored_length;
use crate::codec::map::System;
use crate::codec::plane::Plane;
use crate::codec::stream::write_system;
use crate::error::Result;

/// Below the first, a bit buys less than rounding to whole levels loses. Above the second, nothing is worth a bit.
const LAMBDAS: [f32; 2] = [0.05, 1e9];
/// Refining spends more bits at the same lambda, so the partition aims below the budget.
const PARTITIONING: Stage = Stage { aim: 0.95, enough: 0.92, passes: [4, 24], elasticity: 0.7, most_change: 4.0 };
/// A hundredth of the bytes is worth about 0.05 dB, which further rounds would chase for their full price.
const REFINING: Stage = Stage { aim: 0.995, enough: 0.988, passes: [4, 14], elasticity: 0.25, most_change: 1.6 };

struct Stage {
    /// Shares of the budget: the one aimed at, and the least that ends the stage.
    aim: f32,
    enough: f32,
    /// The least and the most.
    passes: [usize; 2],
    /// The size falls about as this power of lambda.
    elasticity: f32,
    /// The factor by which lambda may move in one pass.
    most_change: f32,
}

impl Stage {
    /// Calls `pass` with its number and a lambda until the share of the budget that it returns is right.
    fn steer(&self, mut lambda: f32, mut pass: impl FnMut(usize, f32) -> Result<f32>) -> Result<f32> {
        let (mut boldness, mut last_miss) = (1.0, 0.0);
        for number in 1..=self.passes[1] {
            let share = pass(number, lambda)?;
            let miss = (share / self.aim).ln();
            if miss * last_miss < 0.0 {
                boldness *= 0.7;
            } else if number > 1 && miss.abs() > 0.6 * f32::abs(last_miss) {
                boldness *= 1.5;
            }
            let change = (boldness * miss / self.elasticity).exp().clamp(1.0 / self.most_change, self.most_change);
            let next = (lambda * change).clamp(LAMBDAS[0], LAMBDAS[1]);
            if number >= self.passes[0] && ((self.enough..=1.0).contains(&share) || next == lambda) {
                break;
            }
            (lambda, last_miss) = (next, miss);
        }
        Ok(lambda)
    }
}

/// One channel of one tile.
pub struct Piece {
    pub picture: Plane,
    /// How much its squared error counts beside that of grey.
    pub weight: f32,
}

pub struct Batch<'a> {
    pub pieces: &'a [Piece],
    /// No less than the pieces' bare systems take.
    pub budget: usize,
    pub level: Level,
    /// Hears the share of the work that is done, and may end it with an error.
    pub report: &'a (dyn Fn(f64) -> Result<()> + Sync),
}

impl Batch<'_> {
    /// The stream of each piece, within the budget. `lambda` is a first guess, and is left as a better one.
    pub fn encode(&self, lambda: &mut f32) -> Result<Vec<Vec<u8>>> {
        let (refiners, found) = self.partition(*lambda)?;
        *lambda = found;
        // The best that fits nearly always still fits once it is sure to converge.
        for mut systems in self.refine(refiners, found)? {
            systems.par_iter_mut().for_each(ensure_convergence);
            if self.share_of_budget(systems.par_iter()) <= 1.0 {
                return Ok(systems.par_iter().map(write_system).collect());
            }
        }
        Ok(self.pieces.iter().map(|piece| write_system(&bare_system(piece.picture.size))).collect())
    }

    fn share_of_budget<'s>(&self, systems: impl ParallelIterator<Item = &'s System>) -> f64 {
        systems.map(|system| stored_length(&write_system(system))).sum::<usize>() as f64 / self.budget as f64
    }

    fn partition(&self, lambda: f32) -> Result<(Vec<Refiner<'_>>, f32)> {
        let pictures = self.pieces.par_iter().map(|piece| &piece.picture);
        let mut partitioners: Vec<_> =
            pictures.map(|picture| Partitioner::new(picture, Library::new(picture, self.level))).collect();
        let (mut kept, mut kept_share, mut kept_lambda) = (Vec::new(), f64::INFINITY, lambda);
        PARTITIONING.steer(lambda, |number, lambda| {
            (self.report)(0.6 * (1.0 - 0.7f64.powi(number as i32 - 1)))?;
            let systems: Vec<System> = (partitioners.par_iter_mut().zip(self.pieces))
                .map(|(partitioner, piece)| partitioner.choose(lambda / piece.weight))
                .collect();
            let share = self.share_of_budget(systems.par_iter());
            // A later pass knows the prices better, so it wins unless it is further from filling the budget.
            let least = if lambda == LAMBDAS[0] { 0.0 } else { kept_share.min(PARTITIONING.enough.into()) };
            if kept_share > 1.0 || (least..=1.0).contains(&share) {
                (kept, kept_share, kept_lambda) = (systems, share, lambda);
            }
            Ok(share as f32)
        })?;
        let refiners = kept.into_par_iter().zip(partitioners).zip(self.pieces).map(|((system, partitioner), piece)| {
            Refiner::new(&piece.picture, system, |range| partitioner.domains_for(range))
        });
        Ok((refiners.collect(), kept_lambda))
    }

    /// Every version of the systems that fitted the budget, best first.
    fn refine(&self, mut refiners: Vec<Refiner>, lambda: f32) -> Result<impl Iterator<Item = Vec<System>>> {
        let mut fitting: Vec<(f64, Vec<System>)> = Vec::new();
        let mut judge = |refiners: &[Refiner]| {
            let share = self.share_of_budget(refiners.par_iter().map(|refiner| &refiner.system));
            if share <= 1.0 {
                let errors = refiners.iter().zip(self.pieces);
                let error = errors.map(|(refiner, piece)| refiner.squared_error() * f64::from(piece.weight)).sum();
                fitting.push((error, refiners.iter().map(|refiner| refiner.system.clone()).collect()));
            }
            share as f32
        };
        judge(&refiners);
        REFINING.steer(lambda, |number, lambda| {
            (self.report)(1.0 - 0.4 * 0.7f64.powi(number as i32 - 1))?;
            refiners.par_iter_mut().zip(self.pieces).for_each(|(refiner, piece)| {
                // The first round moves the attractor most, so the thorough search comes after it.
                if number == 2 {
                    refiner.seek_rivals(lambda / piece.weight, self.level);
                }
                refiner.improve(lambda / piece.weight);
            });
            let share = judge(&refiners);
            Ok(share)
        })?;
        fitting.sort_by(|a, b| a.0.total_cmp(&b.0));
        Ok(fitting.into_iter().map(|(_, systems)| systems))
    }
}
