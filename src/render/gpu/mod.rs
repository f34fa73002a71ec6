//! The GPU path: thousands of walkers in a compute shader, adding atomically into a histogram.

mod cells;
mod compose;
mod develop;
mod device;
#[cfg(test)]
mod tests;
mod walk;
mod wgsl;

use std::sync::Arc;
use std::time::Duration;

pub use cells::Cells;
#[cfg(any(test, feature = "viewer"))]
pub use device::Access;
pub use device::Gpu;

use self::develop::{Developer, Target};
use self::walk::Walk;
use super::cpu::VectorLevel;
use super::{Renderer, Round, Tally};
use crate::error::{Error, Result};
use crate::film::{Darkroom, Histogram, Light, Pixel, Survey};
use crate::plan::Plan;

/// Far below every system's watchdog, and long enough that submitting costs little.
const DISPATCH_TIME: Duration = Duration::from_millis(40);

pub struct GpuRenderer {
    gpu: Arc<Gpu>,
    cells: Cells,
    walk: Walk,
    developer: Option<Developer>,
    /// Holds what has been drained from the GPU, if anything has.
    drained: Option<Histogram>,
    undrained_steps: u64,
    /// Steps that the device should have counted, where none can be skipped.
    expected_steps: Option<u64>,
}

impl GpuRenderer {
    pub fn new(gpu: &Arc<Gpu>, plan: &Plan) -> Result<Self> {
        let cells = Cells::new(gpu, plan.grid)?;
        let (walk, expected_steps) = (Walk::new(gpu, plan, &cells)?, (!plan.pieces.by_state).then_some(0));
        Ok(Self { gpu: gpu.clone(), cells, walk, developer: None, drained: None, undrained_steps: 0, expected_steps })
    }

    /// Moves what was drained back to the GPU, so that a picture's bytes never depend on whether it was checkpointed.
    /// False if the sums are too large for it.
    fn gather_on_gpu(&mut self) -> Result<bool> {
        if self.drained.is_none() {
            return Ok(true);
        }
        self.histogram()?;
        let fits = self.drained.as_ref().map_or(Ok(true), |histogram| self.cells.load(&self.gpu, histogram))?;
        if fits {
            (self.drained, self.undrained_steps) = (None, Cells::SAFE_STEPS);
        }
        Ok(fits)
    }

    fn developer(&mut self) -> Result<(&Developer, &Cells)> {
        let developer = self.developer.take().map_or_else(|| Developer::new(&self.gpu, &self.cells), Ok)?;
        Ok((self.developer.insert(developer), &self.cells))
    }
}

/// What the window needs beyond [`Renderer`].
#[cfg(feature = "viewer")]
impl GpuRenderer {
    /// Starts again with `plan`, keeping the buffers if they fit.
    pub fn restart(&mut self, plan: &Plan) -> Result<()> {
        if plan.grid != self.cells.grid || self.drained.is_some() {
            *self = Self::new(&self.gpu, plan)?;
            return Ok(());
        }
        self.cells.clear(&self.gpu)?;
        let pace = self.walk.steps;
        self.walk = Walk::new(&self.gpu, plan, &self.cells)?;
        self.walk.steps = pace;
        Ok(())
    }

    /// Walks on for about `duration`. The walkers live on into the next call; `next_key` seeds their successors.
    pub fn walk_for(&mut self, duration: Duration, mut next_key: impl FnMut() -> u64) -> Result<()> {
        (self.expected_steps, self.undrained_steps) = (None, self.undrained_steps.max(1));
        let start = std::time::Instant::now();
        while start.elapsed() < duration.mul_f32(0.75) {
            if self.walk.is_round_over() {
                self.walk.begin(Round { key: next_key(), steps: self.walk.round_steps() });
            }
            self.walk.advance(duration / 4)?;
        }
        self.walk.finish(duration / 4)
    }

    /// Develops the whole tile into `packed` as bytes, without leaving the GPU. False if the GPU cannot.
    pub fn develop_packed(&mut self, darkroom: &Darkroom, light: Light, packed: &wgpu::Buffer) -> Result<bool> {
        if !Developer::can_develop(&self.gpu, &self.cells, darkroom) || !self.gather_on_gpu()? {
            return Ok(false);
        }
        let (developer, cells) = self.developer()?;
        developer.develop(cells, darkroom, light, Target::Packed(packed)).map(|()| true)
    }
}

impl Renderer for GpuRenderer {
    fn round_steps(&self) -> u64 {
        self.walk.round_steps()
    }

    fn run(&mut self, rounds: &mut (dyn Iterator<Item = Round> + Send)) -> Result<()> {
        for round in rounds {
            if self.undrained_steps + round.steps > Cells::SAFE_STEPS {
                self.histogram()?;
            }
            self.undrained_steps += round.steps;
            self.expected_steps = self.expected_steps.map(|steps| steps + round.steps);
            self.walk.begin(round);
            while !self.walk.is_round_over() {
                self.walk.advance(DISPATCH_TIME)?;
            }
        }
        self.walk.finish(DISPATCH_TIME)
    }

    fn tally(&mut self) -> Result<Tally> {
        let tally = self.walk.tally()?;
        // Some systems kill a dispatch and report success.
        match self.expected_steps.filter(|&steps| steps != tally.samples() + tally.lost) {
            Some(steps) => {
                Err(Error::device(format!("the GPU made {} of {steps} steps", tally.samples() + tally.lost)))
            }
            None => Ok(tally),
        }
    }

    fn survey(&mut self) -> Result<Survey> {
        if !self.gather_on_gpu()? {
            return Ok(Survey::of(self.histogram()?));
        }
        let (developer, cells) = self.developer()?;
        developer.survey(cells)
    }

    fn develop(&mut self, darkroom: &Darkroom, light: Light, first_row: u32, pixels: &mut [Pixel]) -> Result<()> {
        if !Developer::can_develop(&self.gpu, &self.cells, darkroom) || !self.gather_on_gpu()? {
            darkroom.develop(VectorLevel::best().level, self.histogram()?, light, first_row, pixels);
            return Ok(());
        }
        let (developer, cells) = self.developer()?;
        developer.develop(cells, darkroom, light, Target::Memory(first_row, pixels))
    }

    fn histogram(&mut self) -> Result<&Histogram> {
        let histogram = self.drained.take().map_or_else(|| Histogram::new(self.cells.grid, 0), Ok)?;
        if std::mem::take(&mut self.undrained_steps) > 0 {
            self.cells.add_to(&self.gpu, &histogram)?;
            self.cells.clear(&self.gpu)?;
        }
        Ok(self.drained.insert(histogram))
    }
}
