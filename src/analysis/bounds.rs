//! Tight bounds of an affine attractor, by branch and bound on its support function.

use std::collections::HashMap;

use nalgebra::DVector;

use super::LinearSystem;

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

    pub fn union(mut self, other: &Self) -> Self {
        self.low.iter_mut().zip(&other.low).for_each(|(own, &other)| *own = own.min(other));
        self.high.iter_mut().zip(&other.high).for_each(|(own, &other)| *own = own.max(other));
        self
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
        let contraction = Some(self.contraction()).filter(|&ratio| ratio < 1.0 - 1e-9)?;
        let states = self.chain.states_in_use();
        let mut centers = vec![DVector::zeros(self.dimension); self.chain.states()];
        for &state in &states {
            centers[state] = self.some_point(state)?;
        }
        let edges = states.iter().flat_map(|&state| self.chain.edges[state].iter().map(move |edge| (state, edge)));
        let stride = edges.map(|(state, edge)| {
            let gap = self.maps[edge.map].apply(&centers[edge.from]) - &centers[state];
            gap.iter().fold(0.0, |length: f64, &part| length.hypot(part))
        });
        let radius = stride.fold(0.0, f64::max) / (1.0 - contraction);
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
        // A word is known by what the direction sees of it: `pull` · x + `shift`, for x in the attractor of `state`.
        struct Word {
            state: usize,
            pull: DVector<f64>,
            shift: f64,
            hope: f64,
        }
        let (mut best, mut work) = (f64::NEG_INFINITY, 0);
        let slack = TOLERANCE * balls.radius * direction.norm();
        let mut level: Vec<Word> = states
            .iter()
            .map(|&state| Word { state, pull: direction.clone(), shift: 0.0, hope: f64::INFINITY })
            .collect();
        let mut pull = direction.clone();
        while !level.is_empty() && work < WORK {
            let mut next = Vec::new();
            for word in &level {
                for edge in &self.chain.edges[word.state] {
                    let map = &self.maps[edge.map];
                    map.matrix.tr_mul_to(&word.pull, &mut pull);
                    let shift = word.shift + word.pull.dot(&map.offset);
                    let reached = shift + pull.dot(&balls.centers[edge.from]);
                    let hope = reached + pull.norm() * balls.radius;
                    best = best.max(reached);
                    if hope > best + slack {
                        next.push(Word { state: edge.from, pull: pull.clone(), shift, hope });
                    }
                }
                work += self.chain.edges[word.state].len();
            }
            next.retain(|word| word.hope > best + slack);
            // Words along a straight edge tie. Of those with one pull, only the farthest matters.
            next.sort_by(|a, b| b.hope.total_cmp(&a.hope));
            let mut seen = std::collections::HashSet::new();
            let fingerprint =
                |word: &Word| word.pull.iter().map(|part| (part + 0.0).to_bits() >> 10).collect::<Vec<_>>();
            next.retain(|word| seen.insert((word.state, fingerprint(word))));
            next.truncate(WIDEST_LEVEL.min(WORK / 32 / self.maps.len() + 1));
            level = next;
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
