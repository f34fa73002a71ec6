//! Walkers to histogram, on the CPU and on the GPU, behind one interface.

pub mod cpu;
pub mod gpu;

use std::ops::{AddAssign, Sub};

use crate::error::Result;
use crate::film::{Darkroom, Histogram, Light, Pixel, Survey};
use crate::plan::Plan;
use crate::shard::Shard;

/// A run of fresh walkers. What it adds to a histogram depends on nothing but these numbers and the plan.
#[derive(Clone, Copy, Debug)]
pub struct Round {
    /// Seeds its walkers.
    pub key: u64,
    /// From all walkers together. They walk on to make up for steps that are lost, or that find no piece.
    pub samples: u64,
    /// Which of the round's parts to run.
    pub shard: Shard,
}

impl Round {
    /// Whether so many `steps` of `walkers` have brought so few samples that the rest are not worth waiting for.
    fn is_hopeless(&self, steps: u64, drawn: u64, walkers: u64) -> bool {
        const MOST_STEPS_A_SAMPLE: u64 = 16;
        match drawn {
            0 => steps >= self.samples.max(64 * walkers),
            _ => steps >= MOST_STEPS_A_SAMPLE * self.samples + 256 * walkers,
        }
    }
}

/// What became of the steps.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, serde::Serialize, serde::Deserialize)]
pub struct Tally {
    /// Samples that landed on the grid.
    pub hits: u64,
    pub misses: u64,
    /// Steps that blew up, or were spent warming up again. They are not samples.
    pub lost: u64,
}

impl Tally {
    pub fn samples(&self) -> u64 {
        self.hits + self.misses
    }
}

impl AddAssign for Tally {
    fn add_assign(&mut self, other: Self) {
        *self = Self { hits: self.hits + other.hits, misses: self.misses + other.misses, lost: self.lost + other.lost };
    }
}

impl Sub for Tally {
    type Output = Self;

    fn sub(self, other: Self) -> Self {
        Self { hits: self.hits - other.hits, misses: self.misses - other.misses, lost: self.lost - other.lost }
    }
}

/// One plan being rendered on one backend.
pub trait Renderer: Send {
    /// The samples in a full round. They depend on the plan and the kind of backend, never on the number of threads.
    fn round_samples(&self) -> u64;

    /// The parts of a full round, which need not run on one machine.
    fn round_parts(&self) -> u64;

    /// Goes on with another plan for the same grid, adding to what has been drawn.
    fn replan(&mut self, plan: Plan) -> Result<()>;

    /// Runs every round that `rounds` yields, to its end.
    fn run(&mut self, rounds: &mut (dyn Iterator<Item = Round> + Send)) -> Result<()>;

    /// As counted where the walkers ran.
    fn tally(&mut self) -> Result<Tally>;

    fn survey(&mut self) -> Result<Survey>;

    /// Fills `pixels` with whole rows of the tile, from `first_row` on.
    fn develop(&mut self, darkroom: &Darkroom, light: Light, first_row: u32, pixels: &mut [Pixel]) -> Result<()>;

    /// The exact sums so far, in the CPU's memory. What is added to them becomes part of the render.
    fn histogram(&mut self) -> Result<&Histogram>;
}
