//! Chooses the partition and its maps that minimise squared error plus lambda times bits.
//!
//! Each block's best is the cheapest of staying whole and the two ways to halve it, which dynamic programming finds
//! exactly. Prices and neighbours come from the pass before, so the passes improve on each other.

use rayon::prelude::*;

use super::prices::Prices;
use super::search::{Effort, Library, Match};
use crate::codec::block::{Block, Pair, ROOT_SIDE};
use crate::codec::map::*;
use crate::codec::neighbors::{Neighbors, Surroundings};
use crate::codec::plane::Plane;
use crate::codec::syntax::{self, MeanScale};

// A block whose squared error is worth fewer bits than these is not examined further. Halving them all gains about
// 0.01 dB, and takes half as long again.
const BITS_TO_SPLIT: f32 = 6.0;
const BITS_TO_SEEK_NEAR: f32 = 10.0;
const BITS_TO_SEEK_FAR: f32 = 28.0;
/// Most blocks that are searched never become ranges, so the thorough search waits until the partition is known.
const FAR_COMPARED: usize = 5;
/// The share of a flat block's error that is left once its neighbours fade into it.
const FLAT_ERROR_LEFT: f32 = 0.85;

/// A uniform quantiser trades error for bits at the rate lambda when its step is about three times lambda's root.
fn quantizer_for(lambda: f32) -> u8 {
    (3.0 * lambda.sqrt()).round() as u8
}

/// What is known of a block whatever lambda is. Domains are sought only once some lambda could pay for them.
struct Facts {
    mean: f32,
    /// The squared error of a flat block.
    energy: f32,
    sought_near: bool,
    sought_far: bool,
    matches: Vec<Match>,
}

#[derive(Clone, Copy)]
enum Choice {
    Whole(Option<Detail>),
    Halves(usize),
}

struct Root {
    block: Block,
    /// For each block in the root, its place in `facts` once it has one.
    places: Vec<Option<u16>>,
    facts: Vec<Facts>,
}

pub struct Partitioner<'a> {
    picture: &'a Plane,
    library: Library,
    roots: Vec<Root>,
    prices: Prices,
    neighbors: Neighbors,
}

impl<'a> Partitioner<'a> {
    pub fn new(picture: &'a Plane, library: Library) -> Self {
        let root = |block| Root { block, places: vec![None; Block::IN_ROOT], facts: Vec::new() };
        let roots = Block::roots(picture.size).map(root).collect();
        Self { picture, library, roots, prices: Prices::even(), neighbors: Neighbors::new(picture.size) }
    }

    pub fn choose(&mut self, lambda: f32) -> System {
        let (size, quantizer) = (self.picture.size, quantizer_for(lambda));
        let Self { picture, library, prices, neighbors, .. } = self;
        let leaves: Vec<Vec<Leaf>> = (self.roots.par_iter_mut())
            .map(|root| {
                let (block, best) = (root.block, vec![None; Block::IN_ROOT]);
                let mut pass = Pass { picture, library, prices, neighbors, lambda, quantizer, root, best };
                let mut leaves = Vec::new();
                pass.cost(block);
                pass.collect(block, &mut leaves);
                leaves
            })
            .collect();
        // A mean can only be settled once those before it are.
        let settle = |&(range, ideal, detail): &Leaf| {
            let scale = MeanScale::new(quantizer, range.shape, &neighbors.around(range));
            let mean = prices.best_mean(lambda, scale, detail.is_some(), ideal, range.shape.area() as f32).0;
            let map = Map { range, mean, detail };
            neighbors.record(&map);
            map
        };
        let system = System { size, quantizer, overlap: 0, maps: leaves.iter().flatten().map(settle).collect() };
        self.prices = Prices::learned_from(&system);
        system
    }

    /// The domains that have been found for a block.
    pub fn domains_for(&self, block: Block) -> Vec<Domain> {
        let [column, row] = block.corner().map(|at| at / ROOT_SIDE);
        let root = &self.roots[row * self.picture.size[0].div_ceil(ROOT_SIDE) + column];
        let facts = root.places[block.index_in_root()].map(|place| &root.facts[usize::from(place)]);
        facts.iter().flat_map(|facts| &facts.matches).map(|found| found.domain).collect()
    }
}

/// The system that takes the fewest bytes: mid-grey, in blocks as large as they come.
pub fn bare_system(size: Pair) -> System {
    let mut waiting: Vec<Block> = Block::roots(size).collect();
    waiting.reverse();
    let mut maps = Vec::new();
    while let Some(range) = waiting.pop() {
        match range.overhang(size) {
            Some(axis) => waiting.extend(range.halves(axis).into_iter().rev().filter(|half| !half.is_outside(size))),
            None => maps.push(Map { range, mean: MID_GREY, detail: None }),
        }
    }
    System { size, quantizer: 0, overlap: 0, maps }
}

/// A range, its exact mean, and its detail.
type Leaf = (Block, f32, Option<Detail>);

/// One root at one lambda.
struct Pass<'a> {
    picture: &'a Plane,
    library: &'a Library,
    prices: &'a Prices,
    neighbors: &'a Neighbors,
    lambda: f32,
    quantizer: u8,
    root: &'a mut Root,
    best: Vec<Option<(f32, Choice)>>,
}

impl Pass<'_> {
    fn tile(&self) -> Pair {
        self.picture.size
    }

    fn place_of_facts(&mut self, block: Block) -> usize {
        let Root { places, facts, .. } = self.root;
        let place = places[block.index_in_root()].get_or_insert_with(|| {
            let levels = || self.picture.rows(block.corner(), block.shape.sides()).flatten();
            let mean = levels().sum::<f32>() / block.shape.area() as f32;
            let energy = levels().map(|level| (level - mean) * (level - mean)).sum();
            facts.push(Facts { mean, energy, sought_near: false, sought_far: false, matches: Vec::new() });
            facts.len() as u16 - 1
        });
        usize::from(*place)
    }

    fn cost(&mut self, block: Block) -> f32 {
        if block.is_outside(self.tile()) {
            return 0.0;
        }
        if let Some((cost, _)) = self.best[block.index_in_root()] {
            return cost;
        }
        let best = match block.overhang(self.tile()) {
            Some(axis) => (self.cost_of_halves(block, axis), Choice::Halves(axis)),
            None => self.decide(block),
        };
        self.best[block.index_in_root()] = Some(best);
        best.0
    }

    fn cost_of_halves(&mut self, block: Block, axis: usize) -> f32 {
        let [first, second] = block.halves(axis);
        self.cost(first) + self.cost(second)
    }

    fn decide(&mut self, block: Block) -> (f32, Choice) {
        let (around, lambda, prices) = (self.neighbors.around(block), self.lambda, self.prices);
        let cost_of_split = |axis| lambda * prices.of(|bill| syntax::split(bill, block.shape, &around, axis));
        let (cost, error, detail) = self.best_whole(block, &around);
        let mut best = (cost + cost_of_split(None), Choice::Whole(detail));
        if error > lambda * BITS_TO_SPLIT {
            for axis in (0..2).filter(|&axis| block.shape.can_halve(axis)) {
                let cost = cost_of_split(Some(axis)) + self.cost_of_halves(block, axis);
                if cost < best.0 {
                    best = (cost, Choice::Halves(axis));
                }
            }
        }
        best
    }

    /// The cost, the squared error and the detail of the block as one range.
    fn best_whole(&mut self, block: Block, around: &Surroundings) -> (f32, f32, Option<Detail>) {
        let (tile, lambda, prices, place) = (self.tile(), self.lambda, self.prices, self.place_of_facts(block));
        let facts = &mut self.root.facts[place];
        if has_domains(block.shape, tile) {
            let near = !facts.sought_near && facts.energy > lambda * BITS_TO_SEEK_NEAR;
            let far = !facts.sought_far && facts.energy > lambda * BITS_TO_SEEK_FAR;
            if near || far {
                let effort = Effort { near, compared: if far { FAR_COMPARED } else { 0 }, kept: 1 };
                facts.matches.extend(self.library.matches(self.picture, block, effort));
                facts.sought_near |= near;
                facts.sought_far |= far;
            }
        }
        let scale = MeanScale::new(self.quantizer, block.shape, around);
        let cost_of_mean =
            |has_detail| prices.best_mean(lambda, scale, has_detail, facts.mean, block.shape.area() as f32).1;
        let cost_of_detail = |detail| lambda * prices.of(|bill| syntax::detail(bill, tile, block, around, detail));
        let mut best =
            (facts.energy * FLAT_ERROR_LEFT + cost_of_mean(false) + cost_of_detail(None), facts.energy, None);
        if facts.matches.is_empty() {
            return best;
        }
        let cost_of_mean = cost_of_mean(true);
        for found in &facts.matches {
            let detail = found.detail(0.0);
            let error = facts.energy - found.gain_at(detail.factor());
            if error + cost_of_mean < best.0 {
                let cost = error + cost_of_mean + cost_of_detail(Some(detail));
                if cost < best.0 {
                    best = (cost, error, Some(detail));
                }
            }
        }
        best
    }

    fn collect(&mut self, block: Block, leaves: &mut Vec<Leaf>) {
        match self.best[block.index_in_root()] {
            Some((_, Choice::Halves(axis))) => {
                block.halves(axis).into_iter().for_each(|half| self.collect(half, leaves))
            }
            Some((_, Choice::Whole(detail))) => {
                let place = self.place_of_facts(block);
                leaves.push((block, self.root.facts[place].mean, detail));
            }
            None => debug_assert!(block.is_outside(self.tile())),
        }
    }
}
