//! The Markov chain by which a walker chooses its maps, and the same chain read backwards.

use std::collections::HashMap;

use nalgebra::{DMatrix, RowDVector};

use crate::scene::{Scene, normalized};

/// A state is what a walker remembers of its last map: the row of transitions that holds next, or in a graph the part
/// that it has just made a point of. A plain system has one state.
#[derive(Clone, Debug)]
pub struct Chain {
    /// For each state, the probabilities of the next map.
    pub rows: Vec<Vec<f64>>,
    /// For each map, the state that it leads to.
    pub after: Vec<usize>,
    /// The share of its time that a walker spends in each state.
    pub occupancy: Vec<f64>,
    /// The share of the picture that each state's points make up.
    pub shown: Vec<f64>,
    /// For each state, the copies that make up its measure.
    pub edges: Vec<Vec<Edge>>,
}

/// One copy within a state's measure: the image under `map` of the measure of state `from`.
#[derive(Clone, Copy, Debug)]
pub struct Edge {
    pub map: usize,
    pub from: usize,
    pub probability: f64,
}

impl Chain {
    pub fn new(scene: &Scene) -> Self {
        let probabilities = scene.probabilities();
        if scene.has_transitions() {
            Self::of_transitions(scene, &probabilities)
        } else {
            Self::of_parts(scene, &probabilities)
        }
    }

    pub fn states(&self) -> usize {
        self.rows.len()
    }

    /// A walker holds one point of every part, and each step renews one of them. So any map may follow any other,
    /// and the graph need not be strongly connected.
    fn of_parts(scene: &Scene, probabilities: &[f64]) -> Self {
        let parts = scene.parts.len().max(1);
        let share = |part: usize| scene.shown_part.map_or(1.0, |shown| f64::from(u8::from(shown == part)));
        let shown = normalized((0..parts).map(share).collect());
        let occupancy: Vec<f64> = shown.iter().map(|share| 0.5 * share + 0.5 / parts as f64).collect();
        let row = scene.maps.iter().zip(probabilities).map(|(map, chance)| chance * occupancy[map.into]).collect();
        let mut edges = vec![Vec::new(); parts];
        for (index, (map, &probability)) in scene.maps.iter().zip(probabilities).enumerate() {
            edges[map.into].extend((probability > 0.0).then_some(Edge { map: index, from: map.from, probability }));
        }
        Self { rows: vec![row; parts], after: scene.maps.iter().map(|map| map.into).collect(), occupancy, shown, edges }
    }

    fn of_transitions(scene: &Scene, probabilities: &[f64]) -> Self {
        let (mut rows, mut known) = (Vec::new(), HashMap::new());
        let state_after = |last: usize| {
            if probabilities[last] == 0.0 {
                return 0;
            }
            let row = scene.probabilities_after(last, probabilities);
            *known.entry(row.iter().map(|chance| chance.to_bits()).collect::<Vec<_>>()).or_insert_with(|| {
                rows.push(row);
                rows.len() - 1
            })
        };
        let after: Vec<usize> = (0..probabilities.len()).map(state_after).collect();
        let by_state = |row: &[f64]| {
            let mut chances = RowDVector::zeros(rows.len());
            row.iter().zip(&after).for_each(|(chance, &state)| chances[state] += chance);
            chances
        };
        let step = DMatrix::from_rows(&rows.iter().map(|row| by_state(row)).collect::<Vec<_>>());
        let occupancy = long_run(by_state(probabilities), step);
        let mut edges = vec![Vec::new(); rows.len()];
        for (from, row) in rows.iter().enumerate().filter(|(from, _)| occupancy[*from] > 0.0) {
            for (map, chance) in row.iter().enumerate().filter(|(map, chance)| **chance * occupancy[after[*map]] > 0.0)
            {
                edges[after[map]].push(Edge {
                    map,
                    from,
                    probability: occupancy[from] * chance / occupancy[after[map]],
                });
            }
        }
        Self { rows, after, shown: occupancy.clone(), occupancy, edges }
    }

    /// The average of `value`(map, probability) over a long word.
    pub fn average(&self, value: impl Fn(usize, f64) -> f64) -> f64 {
        let mut shares = self.shown.clone();
        for _ in 0..(20_000_000 / self.edges.iter().map(Vec::len).sum::<usize>()).min(20_000) {
            let mut next: Vec<f64> = shares.iter().map(|share| 0.5 * share).collect();
            for (edges, share) in self.edges.iter().zip(&shares) {
                edges.iter().for_each(|edge| next[edge.from] += 0.5 * share * edge.probability);
            }
            shares = next;
        }
        let states = self.edges.iter().zip(&shares).filter(|(_, share)| **share > 1e-15);
        let total: f64 = shares.iter().sum();
        states
            .flat_map(|(edges, share)| {
                edges.iter().map(|edge| *share / total * edge.probability * value(edge.map, edge.probability))
            })
            .sum()
    }

    /// In nats for each step.
    pub fn entropy(&self) -> f64 {
        0.0 - self.average(|_, probability| probability.ln())
    }

    pub fn shown_states(&self) -> Vec<usize> {
        (0..self.states()).filter(|&state| self.shown[state] > 0.0).collect()
    }

    /// The states whose measures have a part in the picture.
    pub fn states_in_use(&self) -> Vec<usize> {
        let mut found = self.shown_states();
        let mut seen: Vec<bool> = self.shown.iter().map(|&share| share > 0.0).collect();
        let mut next = 0;
        while let Some(&state) = found.get(next) {
            let unseen = self.edges[state].iter().filter(|edge| !std::mem::replace(&mut seen[edge.from], true));
            found.extend(unseen.map(|edge| edge.from));
            next += 1;
        }
        found
    }
}

/// Where a chain that starts as `start` spends its time in the end. States that it leaves for good get exactly zero.
fn long_run(start: RowDVector<f64>, step: DMatrix<f64>) -> Vec<f64> {
    // Standing still half of the time breaks any period, and changes nothing else.
    let mut leap = (DMatrix::identity(step.nrows(), step.nrows()) + step) * 0.5;
    for _ in 0..60 {
        let mut further = &leap * &leap;
        further.row_iter_mut().for_each(|mut row| row /= row.sum());
        // Relative, so that a rare transition whose effect is still doubling counts as movement.
        let settled = further.iter().zip(&leap).all(|(new, old)| (new - old).abs() <= 1e-10 * new + 1e-30);
        leap = further;
        if settled {
            break;
        }
    }
    normalized((start * leap).iter().map(|&share| if share < 1e-25 { 0.0 } else { share }).collect())
}
