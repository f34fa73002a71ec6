//! The CPU path: SIMD kernels on every core, with the vector width chosen at run time.

mod canvas;
mod general;
mod lanes;
mod level;
mod machine;
mod math;
mod pen;
mod planar;
mod planar_maps;
mod shuffle;

use std::sync::{Mutex, PoisonError};

use fearless_simd::{Level, dispatch};

pub use level::VectorLevel;
#[cfg(test)]
pub use machine::evaluate;

use self::canvas::Canvas;
use super::{Renderer, Round, Tally};
use crate::error::Result;
use crate::film::{Darkroom, Histogram, Light, Pixel, Survey};
use crate::plan::Plan;

pub struct CpuRenderer {
    plan: Plan,
    kernel: Kernel,
    level: Level,
    histogram: Histogram,
    tally: Tally,
}

enum Kernel {
    Planar(planar::Kernel),
    General(general::Kernel),
}

impl Kernel {
    fn new(plan: &Plan) -> Self {
        match &plan.planar {
            Some(planar) => Self::Planar(planar::Kernel::new(plan, planar)),
            None => Self::General(general::Kernel::new(plan)),
        }
    }

    /// The units of a round that threads take.
    fn chunks(&self, samples: u64) -> u64 {
        if let Self::Planar(kernel) = self { kernel.chunks(samples) } else { 1 }
    }
}

impl CpuRenderer {
    /// Threads take turns with the `layers` if there are more threads.
    pub fn new(plan: Plan, level: Level, layers: usize) -> Result<Self> {
        let (histogram, kernel) = (Histogram::new(plan.grid, layers)?, Kernel::new(&plan));
        Ok(Self { histogram, plan, kernel, level, tally: Tally::default() })
    }
}

impl Renderer for CpuRenderer {
    fn round_samples(&self) -> u64 {
        match &self.kernel {
            Kernel::Planar(kernel) => kernel.round_samples,
            Kernel::General(kernel) => kernel.round_samples,
        }
    }

    fn round_parts(&self) -> u64 {
        self.kernel.chunks(self.round_samples())
    }

    fn replan(&mut self, plan: Plan) -> Result<()> {
        (self.kernel, self.plan) = (Kernel::new(&plan), plan);
        Ok(())
    }

    fn run(&mut self, rounds: &mut (dyn Iterator<Item = Round> + Send)) -> Result<()> {
        let (plan, kernel, level, histogram) = (&self.plan, &self.kernel, self.level, &self.histogram);
        let chunks = rounds.flat_map(|round| (0..kernel.chunks(round.samples)).map(move |chunk| (round, chunk)));
        let chunks = Mutex::new(chunks.filter(|(round, chunk)| round.shard.owns(*chunk)).fuse());
        let tallies = rayon::broadcast(|worker| {
            let mut canvas = Canvas::new(histogram, worker.index());
            let next = || chunks.lock().unwrap_or_else(PoisonError::into_inner).next();
            while let Some((round, chunk)) = next() {
                match kernel {
                    Kernel::Planar(kernel) => kernel.run(level, plan, round, chunk, &mut canvas),
                    Kernel::General(kernel) => dispatch!(level, simd => kernel.run(simd, plan, round, &mut canvas)),
                }
            }
            canvas.finish()
        });
        tallies.into_iter().for_each(|tally| self.tally += tally);
        Ok(())
    }

    fn tally(&mut self) -> Result<Tally> {
        Ok(self.tally)
    }

    fn survey(&mut self) -> Result<Survey> {
        Ok(Survey::of(&self.histogram))
    }

    fn develop(&mut self, darkroom: &Darkroom, light: Light, first_row: u32, pixels: &mut [Pixel]) -> Result<()> {
        darkroom.develop(self.level, &self.histogram, light, first_row, pixels);
        Ok(())
    }

    fn histogram(&mut self) -> Result<&Histogram> {
        Ok(&self.histogram)
    }
}
