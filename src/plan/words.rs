//! Zooming into a nonlinear system, by favouring the sequences of maps that reach the view.
//!
//! The measure is the sum of its images under any complete set of words, whatever the maps. But no bound says that a
//! nonlinear word misses the view, so none is dropped. A pilot guesses each word's chance of a hit. Unlikely words are
//! then drawn less often than their probability, and their hits count for as much more. A poor guess costs noise, never
//! bias.

use std::collections::BinaryHeap;

use nalgebra::Vector2;

use super::piece::Ranked;
use super::{Frame, System};
use crate::analysis::{LOST_BEYOND, record_final_map};
use crate::formula::{Program, Tape};
use crate::number::real;
use crate::random::Stream;

/// Points of the attractor that the pilot sends through each word.
const PROBES: usize = 256;
/// Steps of the plain game that it looks at first.
const TRIAL_STEPS: usize = 32 * PROBES;
/// Maps that it may apply in all: about half a second's worth.
const WORK: usize = 4_000_000;
/// With this share in view the plain game serves, and flam3's density estimation is matched exactly.
const PLAIN_SHARE: f64 = 0.02;
/// A word with this chance of a hit has little left to gain.
const GOOD_CHANCE: f64 = 0.4;
/// No word is thought less likely to hit than this share of its parent's chance. It bounds the harm of a wrong guess.
const LEAST_OF_PARENT: f64 = 1e-3;
/// What one more map in a word costs, beside a whole step of the plain game.
const COST_OF_MAP: f64 = 0.5;
/// The pilot is optimistic, so words are used only if they promise this much.
const LEAST_GAIN: f64 = 2.0;

pub struct Words {
    /// Each word's maps, innermost first.
    pub maps: Vec<Vec<u32>>,
    /// How many hits a sample through each word counts for.
    pub weights: Vec<u32>,
    /// Each word's probability over its weight.
    pub rates: Vec<f64>,
}

#[derive(Clone)]
struct Word {
    maps: Vec<u32>,
    probability: f64,
    /// Of a hit, as guessed.
    chance: f64,
}

struct Pilot<'a> {
    system: &'a System,
    lens: Program,
    /// From the plane to the view's square of ±1.
    center: Vector2<f64>,
    to_view: nalgebra::Matrix2<f64>,
    probes: Vec<Vec<f64>>,
    stream: Stream,
    scratch: Vec<f64>,
    work: usize,
}

impl Words {
    pub const LONGEST: usize = 32;
    /// A hit that the pilot did not foresee shows as a speck this heavy.
    pub const HEAVIEST: u32 = 4096;

    /// `None` where the plain game is as good, or where a word's probability would depend on the walker's past: with
    /// transitions, a graph, or walkers that blow up.
    pub fn new(system: &System, frame: &Frame) -> Option<Self> {
        let (game, chain) = (&system.game, &system.game.chain);
        if system.solid.is_some() || chain.states() > 1 || game.channels.parts > 0 {
            return None;
        }
        let steps = game.steps(0).skip(system.warm_up as usize).take(TRIAL_STEPS);
        let points: Vec<Vec<f64>> = steps.map(|step| step.sound.then_some(step.values)).collect::<Option<_>>()?;
        let mut pilot = Pilot::new(system, frame, points);
        let root = pilot.try_word(Vec::new(), 1.0, 0.0);
        if root.chance > PLAIN_SHARE {
            return None;
        }
        pilot.probes = pilot.probes.iter().step_by(TRIAL_STEPS / PROBES).cloned().collect();

        let (mut open, mut settled, mut best) = (BinaryHeap::from([Ranked(0.0, root)]), Vec::new(), None);
        let mut best_gain = LEAST_GAIN;
        while let Some(Ranked(_, word)) = open.pop().filter(|_| pilot.work < WORK) {
            for edge in &chain.edges[0] {
                let maps = [&[edge.map as u32], &word.maps[..]].concat();
                let child = pilot.try_word(maps, word.probability * edge.probability, LEAST_OF_PARENT * word.chance);
                if child.chance < GOOD_CHANCE && child.maps.len() < Self::LONGEST {
                    // The best rate for a word goes as the root of its chance, so this is its share of the samples.
                    open.push(Ranked(child.probability * child.chance.sqrt(), child));
                } else {
                    settled.push(child);
                }
            }
            let words: Vec<&Word> = settled.iter().chain(open.iter().map(|Ranked(_, word)| word)).collect();
            pilot.work += words.len();
            let (weights, gain) = weigh(&words);
            if gain > best_gain {
                let rates = words.iter().zip(&weights).map(|(word, &weight)| word.probability / f64::from(weight));
                let maps = words.iter().map(|word| word.maps.clone()).collect();
                (best_gain, best) = (1.02 * gain, Some(Self { maps, rates: rates.collect(), weights }));
            }
        }
        best
    }
}

/// Each word's weight, and how many times sooner than the plain game they should reach a given noise.
fn weigh(words: &[&Word]) -> (Vec<u32>, f64) {
    let sum = |term: &dyn Fn(usize, &Word) -> f64| -> f64 {
        words.iter().enumerate().map(|(index, word)| word.probability * term(index, word)).sum()
    };
    let in_view = sum(&|_, word| word.chance);
    // The chance of the word that a typical hit comes through. Such a hit counts as one.
    let typical = sum(&|_, word| word.chance * word.chance) / in_view;
    let weight = |word: &&Word| ((typical / word.chance).sqrt().round() as u32).clamp(1, Words::HEAVIEST);
    let weights: Vec<u32> = words.iter().map(weight).collect();
    let variance = sum(&|index, word| word.chance * f64::from(weights[index]));
    let cost = sum(&|index, word| (1.0 + COST_OF_MAP * word.maps.len() as f64) / f64::from(weights[index]));
    (weights, in_view / (variance * cost))
}

impl<'a> Pilot<'a> {
    fn new(system: &'a System, frame: &Frame, probes: Vec<Vec<f64>>) -> Self {
        let (tape, channels) = (Tape::default(), system.game.channels);
        let lens = tape.finish(&record_final_map(&system.scene, channels, &tape)[..channels.coordinates]);
        let aspect = f64::from(frame.size[1]) / f64::from(frame.size[0]);
        let to_view = nalgebra::Matrix2::new(aspect, 0.0, 0.0, 1.0) * frame.turn * (2.0 / real::to_f64(&frame.span));
        let center = Vector2::from(frame.center.each_ref().map(real::to_f64));
        Self { system, lens, center, to_view, probes, stream: Stream::new(5, 0), scratch: Vec::new(), work: 0 }
    }

    fn try_word(&mut self, maps: Vec<u32>, probability: f64, least_chance: f64) -> Word {
        let (game, mut values) = (&self.system.game, Vec::new());
        let distance = |probe: &Vec<f64>| {
            values.clone_from(probe);
            for program in maps.iter().map(|&map| &game.maps[map as usize]).chain([&self.lens]) {
                program.evaluate(&mut values, &mut self.scratch, || self.stream.unit());
            }
            let seen = self.system.projection.see(&values[..game.channels.coordinates]);
            let distance = seen.map(|seen| (self.to_view * (Vector2::from(seen) - self.center)).amax());
            distance.filter(|distance| distance.is_finite()).unwrap_or(LOST_BEYOND.into())
        };
        let mut distances: Vec<f64> = self.probes.iter().map(distance).collect();
        self.work += distances.len() * (maps.len() + 1);
        distances.sort_unstable_by(f64::total_cmp);
        Word { maps, probability, chance: chance_of_hit(&distances).max(least_chance).max(1e-30) }
    }
}

/// From probes' sorted distances to the view's middle, in half its sides. Where too few hit, their number is taken to
/// grow as a power of the distance. The power is high for a cluster that lies apart from the view.
fn chance_of_hit(distances: &[f64]) -> f64 {
    const NEAR: usize = 3;
    const FAR: usize = 12;
    let (hits, count) = (distances.partition_point(|&distance| distance <= 1.0), distances.len() as f64);
    if hits >= NEAR {
        return hits as f64 / count;
    }
    let (near, far) = (distances[NEAR - 1], distances[FAR - 1]);
    let power = ((FAR as f64 / NEAR as f64).ln() / (far / near).ln()).clamp(1.5, 12.0);
    NEAR as f64 / count * near.powf(-power)
}
