//! Tight bounds of an affine attractor, by branch and bound on its support function.

use std::collections::{HashMap, HashSet};

use nalgebra::DVector;

use super::LinearSystem;
use crate::random::derive;

/// Relative to the attractor's radius.
const TOLERANCE: f64 = 1e-10;
/// Words tried for one direction. Past it, the answer is the farthest point found so far.
const WORK: usize = 400_000;
const WIDEST_LEVEL: usize = 2048;

/// A box along the axes.
#[derive(Clone, Debug, PartialEq)]
pub struct Bounds {
    pub low: Vec<f64>,
    pub high: Vec<f64>,
}

impl Bounds {
    pub fn center(&self) -> Vec<f64> {
        self.low.iter().zip(&self.high).map(|(low, high)| 0.5 * low + 0.5 * high).collect()
    }

    pub fn half_sizes(&self) -> Vec<f64> {
        self.low.iter().zip(&self.high).map(|(low, high)| 0.5 * high - 0.5 * low).collect()
    }

    pub fn scaled(&self, factor: f64) -> Self {
        let side = |sign: f64| {
            self.center().iter().zip(self.half_sizes()).map(|(mid, half)| mid + sign * factor * half).collect()
        };
        Self { low: side(-1.0), high: side(1.0) }
    }
}

/// For each state, a point of its attractor; and a radius about that point that holds all of it.
pub struct Balls {
    pub centers: Vec<DVector<f64>>,
    pub radius: f64,
}

impl LinearSystem {
    /// `None` unless every map in use contracts.
    pub fn balls(&self) -> Option<Balls> {
        let contractions: Vec<f64> = self.maps.iter().map(|map| map.contraction()).collect();
        self.contracts().then_some(())?;
        let states = self.chain.states_in_use();
        let mut centers = vec![DVector::zeros(self.dimension); self.chain.states()];
        for &state in &states {
            centers[state] = self.some_point(state)?;
        }
        let edges = states.iter().flat_map(|&state| self.chain.edges[state].iter().map(move |edge| (state, edge)));
        // Each map takes the ball into itself.
        let needed = edges.map(|(state, edge)| {
            let gap = self.maps[edge.map].apply(&centers[edge.from]) - &centers[state];
            gap.iter().fold(0.0, |length: f64, &part| length.hypot(part)) / (1.0 - contractions[edge.map])
        });
        let radius = needed.fold(0.0, f64::max);
        radius.is_finite().then_some(Balls { centers, radius })
    }

    /// Follows first edges until they run in a circle, whose fixed point lies on the attractor.
    fn some_point(&self, mut state: usize) -> Option<DVector<f64>> {
        let (mut visited, mut word) = (HashMap::new(), Vec::new());
        while *visited.entry(state).or_insert(word.len()) == word.len() {
            let edge = self.chain.edges[state][0];
            word.push(edge.map);
            state = edge.from;
        }
        let (start, cycle) = word.split_at(visited[&state]);
        Some(self.word(start).apply(&self.word(cycle).fixed_point()?))
    }

    /// The composition of `maps`, outermost first.
    pub fn word(&self, maps: &[usize]) -> super::AffineMap {
        maps.iter().fold(super::AffineMap::identity(self.dimension), |outer, &map| outer.after(&self.maps[map]))
    }

    /// The largest value of `direction` · x over the attractors of `states`.
    pub fn support(&self, balls: &Balls, states: &[usize], direction: &DVector<f64>) -> f64 {
        // A word is known by what the direction sees of it: its pull · x + `shift`, for x in the attractor of `state`.
        struct Word {
            state: usize,
            /// Where its pull starts among those of its level.
            pull: usize,
            shift: f64,
            hope: f64,
        }
        let dot = |a: &[f64], b: &[f64]| a.iter().zip(b).map(|(a, b)| a * b).sum::<f64>();
        let (mut best, mut work, size) = (f64::NEG_INFINITY, 0, self.dimension);
        let slack = TOLERANCE * balls.radius * direction.norm();
        let mut level: Vec<Word> =
            states.iter().map(|&state| Word { state, pull: 0, shift: 0.0, hope: f64::INFINITY }).collect();
        let (mut pulls, mut next_pulls, mut next, mut seen) =
            (direction.as_slice().to_vec(), Vec::new(), Vec::new(), HashSet::new());
        while !level.is_empty() && work < WORK {
            for word in level.drain(..) {
                let own = &pulls[word.pull..][..size];
                for edge in &self.chain.edges[word.state] {
                    let (map, start) = (&self.maps[edge.map], next_pulls.len());
                    next_pulls.extend(map.matrix.as_slice().chunks_exact(size).map(|column| dot(own, column)));
                    let (pull, shift) = (&next_pulls[start..], word.shift + dot(own, map.offset.as_slice()));
                    let reached = shift + dot(pull, balls.centers[edge.from].as_slice());
                    let hope = reached + dot(pull, pull).sqrt() * balls.radius;
                    best = best.max(reached);
                    if hope > best + slack {
                        next.push(Word { state: edge.from, pull: start, shift, hope });
                    }
                }
                work += self.chain.edges[word.state].len();
            }
            next.retain(|word| word.hope > best + slack);
            // Words along a straight edge tie. Of those with one pull, only the farthest matters.
            next.sort_by(|a, b| b.hope.total_cmp(&a.hope));
            let fingerprint = |word: &Word| {
                next_pulls[word.pull..][..size]
                    .iter()
                    .fold(word.state as u64, |key, part| derive(key, (part + 0.0).to_bits() >> 10))
            };
            seen.clear();
            let distinct = next.drain(..).filter(|word| seen.insert(fingerprint(word)));
            level.extend(distinct.take(WIDEST_LEVEL.min(WORK / 32 / self.maps.len() + 1)));
            std::mem::swap(&mut pulls, &mut next_pulls);
            next_pulls.clear();
        }
        best
    }

    /// The box round the attractors of `states`.
    pub fn bounds(&self, balls: &Balls, states: &[usize]) -> Bounds {
        let side = |sign: f64| {
            let along = |axis: usize| DVector::from_fn(self.dimension, |row, _| if row == axis { sign } else { 0.0 });
            (0..self.dimension).map(|axis| sign * self.support(balls, states, &along(axis)) + 0.0).collect()
        };
        Bounds { low: side(-1.0), high: side(1.0) }
    }
}
