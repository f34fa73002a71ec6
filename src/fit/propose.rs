//! Finds a new copy for the part of a shape that the others leave open: many guesses, of which ever fewer are improved.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Rotation2};
use rand::RngExt;
use rand::seq::IndexedRandom;
use rand_pcg::Pcg32;

use super::collage::{Board, Opening, uncovered};
use super::plane::{PlaneMap, Point};
use super::shape::moments;

/// More guesses find a hidden copy sooner, and leave time for fewer moves.
const GUESSES: usize = 32;
/// One in this many goes on from each heat.
const SURVIVAL: usize = 4;
/// Blocks of points, steps, and the first and last scale. Early heats are cheap and see far; late ones are exact.
const HEATS: [(usize, usize, [f32; 2]); 3] = [(4, 6, [12.0, 5.0]), (8, 8, [5.0, 3.0]), (24, 6, [3.0, 2.0])];
/// Guesses are ranked at this share of a heat's last scale, which favours those that fit closely somewhere.
const RANKING_SHARE: f32 = 0.7;
/// A guess that stretches by this much would have nothing left of it once it was made to contract.
const WILD: f64 = 1.5;
/// The moments of the open ink are taken from at most this many points.
const MOMENT_POINTS: usize = 128;

pub struct Proposer<'a> {
    pub board: &'a Board<'a>,
    pub opening: &'a Opening,
    /// The copies that stay, and those that were just taken out.
    pub kept: &'a [PlaneMap],
    pub removed: &'a [PlaneMap],
    /// Copies that served well elsewhere.
    pub known: &'a [PlaneMap],
    /// How many copies are still to be added, this one included.
    pub missing: usize,
    pub most_contraction: f64,
}

impl Proposer<'_> {
    pub fn best(&self, random: &mut Pcg32) -> PlaneMap {
        let (field, unit) = (&self.board.field, self.board.unit);
        let mut maps: Vec<_> = (0..GUESSES).map(|_| (0.0, self.guess(random).limited(self.most_contraction))).collect();
        let mut reach = Vec::new();
        for (blocks, steps, [first, last]) in HEATS {
            let goal = self.opening.goal(self.board, blocks, self.most_contraction);
            let scales = (0..steps).map(|step| unit * (first + (last - first) * step as f32 / (steps - 1) as f32));
            let scale = unit * last * RANKING_SHARE;
            for (cost, map) in &mut maps {
                *map = field.descend(*map, &goal, scales.clone());
                field.reach(map, goal.wanted, &mut reach);
                *cost = goal.share * uncovered(&reach, goal.rivals, scale) + field.spill(map, goal.sources, scale);
            }
            maps.sort_by(|a, b| a.0.total_cmp(&b.0));
            maps.truncate(maps.len().div_ceil(SURVIVAL));
        }
        maps[0].1
    }

    fn guess(&self, random: &mut Pcg32) -> PlaneMap {
        let spread = self.board.shape.spread;
        let guess = match random.random_range(0..100) {
            // A wrong copy is often in the right place, but the wrong way round.
            0..30 => self.removed.choose(random).map(|map| self.turned(map.offset, map.matrix * spread, random)),
            30..60 => self.over_open_ink(random),
            60..65 => self.factored(random),
            65..67 => self.known.choose(random).copied(),
            _ => None,
        };
        // Turning the copy of a thin shape within its moments can stretch it without limit.
        guess.filter(|map| map.contraction() < WILD).unwrap_or_else(|| self.anywhere(random))
    }

    /// A copy of a copy fits the shape too, and is easier to find. Dividing by a right map gives another.
    fn factored(&self, random: &mut Pcg32) -> Option<PlaneMap> {
        let (product, back) = (self.removed.choose(random)?, self.kept.choose(random)?.inverse()?);
        Some(if random.random() { product.after(&back) } else { back.after(product) })
    }

    /// With the moments of the open ink round some point.
    fn over_open_ink(&self, random: &mut Pcg32) -> Option<PlaneMap> {
        let seed = self.open_point(random)?;
        let radius = self.board.shape.side * random.random_range(0.15..0.9) / (self.missing as f64).sqrt();
        let least = random.random_range(0.0..4.0f32).powi(2);
        let open = self.opening.points.iter().zip(&self.opening.gaps).take(MOMENT_POINTS);
        let near = open.filter(|(point, gap)| **gap > least && (*point - seed).norm_squared() < radius * radius);
        let near: Vec<Point> = near.map(|(point, _)| *point).chain([seed]).collect();
        let (centroid, spread) = moments(&near);
        // Copies overlap, so the right one is often larger than the gap that it fills.
        Some(self.turned(centroid, spread * random.random_range(0.9..1.4), random))
    }

    fn anywhere(&self, random: &mut Pcg32) -> PlaneMap {
        let typical = ((self.kept.len() + self.missing) as f64).sqrt().recip();
        let scales = [(); 2].map(|()| typical * random.random_range(0.5..1.4));
        let matrix =
            turn(random) * Matrix2::from_diagonal(&scales.into()) * Rotation2::new(random.random_range(0.0..TAU));
        let place = self.open_point(random).unwrap_or_default();
        PlaneMap { matrix, offset: place * random.random_range(0.5..1.0) }
    }

    /// The farther from the other copies of two points.
    fn open_point(&self, random: &mut Pcg32) -> Option<Point> {
        let Opening { points, gaps, .. } = self.opening;
        points.first()?;
        let [first, second] = [(); 2].map(|()| random.random_range(0..points.len()));
        Some(points[if gaps[first] > gaps[second] { first } else { second }])
    }

    /// Any of the copies with these moments.
    fn turned(&self, centroid: Point, spread: Matrix2<f64>, random: &mut Pcg32) -> PlaneMap {
        let round = self.board.shape.spread.try_inverse().unwrap_or_default();
        PlaneMap { matrix: spread * turn(random) * round, offset: centroid }
    }
}

/// A rotation or a reflection.
fn turn(random: &mut Pcg32) -> Matrix2<f64> {
    let hand = if random.random() { 1.0 } else { -1.0 };
    Rotation2::new(random.random_range(0.0..TAU)) * Matrix2::new(1.0, 0.0, 0.0, hand)
}
