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
#[cfg(feature = "viewer")]
pub use develop::packed_width;
pub use device::Gpu;

use self::develop::{Developer, Target};
use self::walk::Walk;
use super::cpu::VectorLevel;
use super::{Renderer, Round, Tally};
use crate::error::{Error, Result};
use crate::film::{Darkroom, Histogram, Light, Pixel, Survey};
use crate::plan::Plan;

#[cfg(feature = "viewer")]
pub const PICTURE_SHADER: &str = include_str!("../../../shaders/picture.wgsl");
/// Far below every system's watchdog, and long enough that submitting costs little.
const DISPATCH_TIME: Duration = Duration::from_millis(40);

/// A round ends once its samples are within this share of those asked for.
const CLOSE_ENOUGH: f64 = 5e-4;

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
    /// Whether every step is sure to be a sample.
    lossless: bool,
    /// The most hits that a step adds on average, even if all land in one cell.
    load: u64,
    /// Under plans that came before this one.
    earlier: Tally,
}

impl GpuRenderer {
    pub fn new(gpu: &Arc<Gpu>, plan: &Plan) -> Result<Self> {
        let cells = Cells::new(gpu, plan.grid)?;
        let mut renderer = Self {
            gpu: gpu.clone(),
            walk: Walk::new(gpu, plan, &cells)?,
            cells,
            developer: None,
            drained: None,
            undrained_steps: 0,
            expected_steps: None,
            lossless: false,
            load: 1,
            earlier: Tally::default(),
        };
        renderer.note_plan(plan);
        Ok(renderer)
    }

    fn note_plan(&mut self, plan: &Plan) {
        self.expected_steps = (!plan.pieces.by_state).then_some(0);
        self.lossless = !plan.pieces.by_state && !plan.may_blow_up;
        self.load = if plan.words.is_some() { 2 * (-plan.pieces.log_weight).exp().ceil() as u64 } else { 1 };
    }

    fn walk(&mut self, steps: u64, dispatch_time: Duration) -> Result<()> {
        if self.undrained_steps + steps * self.load > Cells::SAFE_STEPS {
            self.histogram()?;
        }
        self.undrained_steps += steps * self.load;
        self.expected_steps = self.expected_steps.map(|expected| expected + steps);
        self.walk.begin_stretch(steps);
        self.walk.run_stretch(dispatch_time)
    }

    /// Walkers cannot know how many samples the others have drawn, so what is missing comes in shorter and shorter
    /// stretches, none of which is likely to overshoot.
    fn run_lossy(&mut self, round: Round) -> Result<()> {
        let (before, walkers) = (self.walk.tally()?.samples(), self.walk.walkers());
        let (mut spent, mut steps) = (0, round.samples);
        loop {
            self.walk(steps, DISPATCH_TIME)?;
            self.walk.finish(DISPATCH_TIME)?;
            spent += steps.max(walkers);
            let drawn = self.walk.tally()?.samples() - before;
            let missing = round.samples.saturating_sub(drawn) as f64;
            if missing <= CLOSE_ENOUGH * round.samples as f64 || round.is_hopeless(spent, drawn, walkers) {
                return Ok(());
            }
            let steps_a_sample = if round.samples < walkers { 1.0 } else { spent as f64 / drawn.max(1) as f64 };
            let likely = 0.97 * (missing - 4.0 * missing.sqrt()) * steps_a_sample;
            steps = (likely.max(missing) as u64).min(4 * round.samples);
        }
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
        self.replan(plan.clone())?;
        (self.earlier, self.undrained_steps) = (Tally::default(), 0);
        Ok(())
    }

    /// Walks on, for at least one dispatch of about half a `slice`. The walkers live on into the next call; `next_key`
    /// seeds their successors.
    pub fn walk_while(
        &mut self,
        slice: Duration,
        goes_on: impl Fn() -> bool,
        mut next_key: impl FnMut() -> u64,
    ) -> Result<()> {
        loop {
            if !(1..self.walk.round_samples).contains(&(u64::from(self.walk.age()) * self.walk.walkers())) {
                self.walk.give_birth(next_key());
            }
            self.walk(u64::from(self.walk.steps) * self.walk.walkers(), slice / 2)?;
            if !goes_on() {
                return self.walk.finish(slice / 2);
            }
        }
    }

    /// The whole tile as bytes in rows of [`packed_width`], without leaving the GPU. `None` if the GPU cannot.
    pub fn develop_packed(&mut self, darkroom: &Darkroom, light: Light) -> Result<Option<wgpu::Buffer>> {
        if !Developer::can_develop(&self.gpu, &self.cells, darkroom) || !self.gather_on_gpu()? {
            return Ok(None);
        }
        let [width, height] = self.cells.grid.tile.size;
        let packed = self.gpu.guarded(|| self.gpu.storage(4 * u64::from(packed_width(width)) * u64::from(height)))?;
        let (developer, cells) = self.developer()?;
        developer.develop(cells, darkroom, light, Target::Packed(&packed)).map(|()| Some(packed))
    }
}

impl Renderer for GpuRenderer {
    fn round_samples(&self) -> u64 {
        self.walk.round_samples
    }

    fn round_parts(&self) -> u64 {
        1
    }

    fn replan(&mut self, plan: Plan) -> Result<()> {
        let pace = self.walk.steps;
        self.earlier = self.tally()?;
        self.walk = Walk::new(&self.gpu, &plan, &self.cells)?;
        self.walk.steps = pace;
        self.note_plan(&plan);
        Ok(())
    }

    fn run(&mut self, rounds: &mut (dyn Iterator<Item = Round> + Send)) -> Result<()> {
        for round in rounds.filter(|round| round.shard.owns(0)) {
            self.walk.give_birth(round.key);
            if self.lossless { self.walk(round.samples, DISPATCH_TIME) } else { self.run_lossy(round) }?;
        }
        self.walk.finish(DISPATCH_TIME)
    }

    fn tally(&mut self) -> Result<Tally> {
        let mut tally = self.walk.tally()?;
        // Some systems kill a dispatch and report success.
        match self.expected_steps.filter(|&steps| steps != tally.samples() + tally.lost) {
            Some(steps) => {
                Err(Error::device(format!("the GPU made {} of {steps} steps", tally.samples() + tally.lost)))
            }
            None => {
                tally += self.earlier;
                Ok(tally)
            }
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
