//! New systems by chance: from nothing, from one parent, or from two. Dull ones are thrown away.

mod affine;
mod brood;
mod cross;
mod dice;
mod flame;
mod judge;
mod mutate;
mod palette;
mod table;

use self::dice::Dice;
use crate::animate::Blend;
use crate::error::{Error, Result, excerpt};
use crate::random::derive;
use crate::scene::Scene;

pub use brood::Brood;
pub use judge::Measures;
pub use table::merge_tables;

/// Far more than are needed unless no child can pass.
const MOST_TRIES: u64 = 400;
const KEPT_SIDE: u32 = 1024;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Species {
    Affine,
    Flame,
}

impl Species {
    pub const NAMES: [(&str, Self); 2] = [("affine", Self::Affine), ("flame", Self::Flame)];
}

#[derive(Clone, Debug)]
pub enum Parentage {
    Random {
        species: Species,
        maps: Option<usize>,
    },
    /// A child takes after one of the parents. An `amount` of 1 leaves little of it.
    Mutate {
        parents: Vec<Scene>,
        amount: f64,
    },
    /// A child has two different parents, if there are two.
    Cross {
        parents: Vec<Scene>,
    },
}

#[derive(Clone, Debug)]
pub struct Recipe {
    parentage: Parentage,
    least: Measures,
}

/// A system that has passed, framed and coloured.
#[derive(Clone)]
pub struct Child {
    pub scene: Scene,
    pub measures: Measures,
}

impl Child {
    /// The scene at a size and quality for looking at, whatever those of its thumbnail.
    pub fn scene_for_keeping(&self) -> Scene {
        let [width, height] = self.scene.image.size.unwrap_or([KEPT_SIDE; 2]);
        let factor = (KEPT_SIDE / width.max(height)).max(1);
        let mut scene = self.scene.clone().with_size(factor * width, factor * height);
        (scene.image.samples, scene.image.quality) = (None, None);
        scene
    }
}

impl Parentage {
    /// Tries every parent now, so that a batch does not fail halfway.
    pub fn cross_of(parents: Vec<Scene>) -> Result<Self> {
        let [first, _, ..] = &parents[..] else {
            return Err(Error::usage("a cross needs two or more scenes, or a file with several"));
        };
        for (other, number) in parents.iter().zip(1..).skip(1) {
            Blend::new([first.clone(), other.clone()]).map_err(|error| {
                error.about(format_args!("parent {number}, `{}`, and the first", excerpt(other.name())))
            })?;
        }
        Ok(Self::Cross { parents })
    }
}

impl Recipe {
    pub fn new(parentage: Parentage) -> Self {
        let least = match &parentage {
            Parentage::Random { .. } => judge::STANDARD,
            Parentage::Mutate { parents, .. } | Parentage::Cross { parents } => {
                judge::standard_for_children_of(parents)
            }
        };
        Self { parentage, least }
    }

    /// Child `number` of the brood that `seed` gives. It depends on no other child, and `size` only frames it.
    pub fn child(&self, seed: u64, number: u64, size: Option<[u32; 2]>) -> Result<Child> {
        let mut faults = std::collections::BTreeMap::new();
        for attempt in 0..MOST_TRIES {
            let dice = &mut Dice::new(derive(seed, number), attempt);
            let mut scene = match &self.parentage {
                Parentage::Random { species: Species::Affine, maps } => affine::random(dice, *maps),
                Parentage::Random { species: Species::Flame, maps } => flame::random(dice, *maps),
                Parentage::Mutate { parents, amount } => {
                    let parent = &parents[(number % parents.len() as u64) as usize];
                    mutate::mutate(dice, parent, *amount)
                }
                Parentage::Cross { parents } => {
                    let first = dice.below(parents.len());
                    let second = (first + 1 + dice.below(parents.len().max(2) - 1)) % parents.len();
                    cross::cross(dice, [&parents[first], &parents[second]])?
                }
            };
            if let Some([width, height]) = size {
                scene = scene.with_size(width, height);
            }
            match judge::judge(&mut scene, &self.least) {
                Ok(measures) => {
                    if let Parentage::Random { species: Species::Flame, .. } = self.parentage {
                        judge::light_as_flame(&mut scene, measures.coverage);
                    }
                    return Ok(Child { scene: Scene { name: self.name(seed, number), ..scene }, measures });
                }
                Err(fault) => *faults.entry(fault).or_insert(0) += 1,
            }
        }
        let commonest = faults.into_iter().max_by_key(|(_, count)| *count).map_or("", |(fault, _)| fault);
        Err(Error::input(format!("none of {MOST_TRIES} tries was worth keeping: most were {commonest}")))
    }

    fn name(&self, seed: u64, number: u64) -> String {
        let kind = match &self.parentage {
            Parentage::Random { species: Species::Affine, .. } => "affine",
            Parentage::Random { species: Species::Flame, .. } => "flame",
            Parentage::Mutate { .. } => "mutant",
            Parentage::Cross { .. } => "cross",
        };
        format!("{kind} {seed}-{number}")
    }
}
