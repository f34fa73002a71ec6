//! Draws a picture tile by tile, all at one density and one exposure.

mod exposure;

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::delivery::Delivery;
use super::keeper::Keeper;
use super::schedule::Schedule;
use super::tiling::Tiling;
use super::{Engine, Options, Shot, Stage};
use crate::error::{Error, ErrorKind, Result};
use crate::export::{Position, Rows};
use crate::film::{Reading, Survey};
use crate::limits;
use crate::plan::{Plan, Tile, log_sum};
use crate::random::derive;
use crate::render::cpu::CpuRenderer;
use crate::render::gpu::{Cells, Gpu, GpuRenderer};
use crate::render::{Renderer, Tally};
use crate::scene::Image;
use crate::shard::Shard;

/// Samples for each pixel, if the scene does not say.
pub const DEFAULT_QUALITY: f64 = 250.0;

/// For a picture of `size`.
pub fn planned_samples(image: &Image, [width, height]: [u32; 2]) -> Result<u64> {
    let by_quality = image.quality.unwrap_or(DEFAULT_QUALITY) * f64::from(width) * f64::from(height);
    let too_many = || format!("this quality comes to more than the limit of {:.1e} samples", limits::SAMPLES as f64);
    let samples = image.samples.unwrap_or(by_quality.round().max(1.0) as u64);
    if samples > limits::SAMPLES { Err(Error::input(too_many())) } else { Ok(samples) }
}

#[derive(Clone, Copy, Default)]
pub struct Wanted {
    pub pixels: bool,
    pub hits: bool,
    /// The survey alone.
    pub survey: bool,
}

pub struct Still<'a> {
    stage: &'a Stage,
    moments: &'a [Stage],
    options: &'a Options,
    engine: &'a Engine,
    /// Given up if it fails.
    pub gpu: Option<Arc<Gpu>>,
    pub tiling: Tiling,
    keeper: Keeper<'a>,
    /// Of the whole picture, once it is known.
    survey: Option<Survey>,
    reading: Option<Reading>,
    /// For the whole view, whose pieces weigh `log_weight`. Each tile draws its share.
    pub samples: u64,
    pub log_weight: f64,
    whole: Option<Plan>,
    deadline: Option<Instant>,
    /// The start and the end of the present tile's part of the progress.
    progress: [f64; 2],
    pub tally: Tally,
    pub warnings: Vec<String>,
}

/// A tile whose samples have been drawn.
struct Drawn {
    renderer: Box<dyn Renderer>,
    tally: Tally,
    /// Its density of samples over the planned one: below 1 if it was cut short.
    fullness: f64,
}

impl Drawn {
    fn new(renderer: Box<dyn Renderer>, tally: Tally, planned: u64) -> Self {
        Self { renderer, tally, fullness: if planned == 0 { 1.0 } else { tally.samples() as f64 / planned as f64 } }
    }

    /// Safe to divide by, though the tile was stopped before its first sample.
    fn positive_fullness(&self) -> f64 {
        self.fullness.max(1e-12)
    }

    /// As it would be with all the samples that were planned.
    fn survey(&mut self) -> Result<Survey> {
        Ok(self.renderer.survey()?.scaled(1.0 / self.positive_fullness()))
    }
}

/// Rounded by chance, so that a tile with less than a sample's worth is neither favoured nor left out.
fn part_of(samples: u64, share: f64, key: u64) -> u64 {
    if share == 1.0 { samples } else { (samples as f64 * share + crate::random::unit(key as u32)) as u64 }
}

impl<'a> Still<'a> {
    /// `stage` is the shot's own, unless `keeper` has framed it otherwise.
    pub fn new(
        shot: &'a Shot,
        stage: &'a Stage,
        mut keeper: Keeper<'a>,
        options: &'a Options,
        engine: &'a Engine,
    ) -> Result<Self> {
        let (image, size) = (&stage.scene().image, stage.frame.size);
        let is_open = options.time.is_some() && image.samples.is_none() && image.quality.is_none();
        let samples = if is_open { limits::SAMPLES } else { planned_samples(image, size)? };
        let most_cells = engine.gpu.as_ref().map_or(u64::MAX, |gpu| gpu.binding_limit() / Cells::BYTES);
        let tiling = Tiling::new(stage, options.memory, most_cells, keeper.tile())?;
        keeper.set_job(tiling.tile, samples, engine.gpu.is_some())?;
        let whole = stage.plan(Tile::whole(size));
        let log_weight = match shot.moments.len() {
            0 => whole.pieces.log_weight,
            count => {
                let weight = |moment: &Stage| moment.plan(Tile::whole(size)).pieces.log_weight;
                log_sum(shot.moments.iter().map(weight).collect::<Vec<_>>().into_iter()) - (count as f64).ln()
            }
        };
        Ok(Self {
            stage,
            moments: &shot.moments,
            options,
            engine,
            gpu: engine.gpu.clone(),
            tiling,
            keeper,
            survey: None,
            reading: shot.reading,
            samples,
            log_weight,
            whole: tiling.is_single().then_some(whole),
            deadline: None,
            progress: [0.0, 1.0],
            tally: Tally::default(),
            warnings: Vec::new(),
        })
    }

    pub fn run(&mut self, wanted: Wanted, sink: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        let (outcome, stop) = (self.run_tiles(wanted, sink), &self.options.stop);
        if outcome.as_ref().err().is_none_or(|error| error.kind() == ErrorKind::Stopped) {
            self.keeper.close(stop.requests() == 0 && self.options.time.is_none())?;
        }
        outcome.and(stop.unless_abandoned())
    }

    fn run_tiles(&mut self, wanted: Wanted, sink: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        let (tiles, is_single) = (self.tiling.tiles(), self.tiling.is_single());
        match self.options.time {
            Some(time) if is_single => self.deadline = Instant::now().checked_add(time),
            Some(time) => {
                self.samples = self.samples.min(self.on_any_backend(|still| still.samples_within(time, &tiles))?)
            }
            None => {}
        }
        // A shard draws its part of the strips too, or the merge would have to draw them all.
        let for_merge = !self.options.shard.is_whole() && self.metering_stride() > 1;
        let metered = Survey::is_needed_by(self.stage.scene()) && self.reading.is_none();
        if !is_single && (wanted.survey || metered && (wanted.pixels || for_merge)) {
            self.survey = Some(self.meter(&tiles, self.metering_stride())?);
            if wanted.survey {
                return Ok(());
            }
        }
        let (start, mut delivery) = (self.progress[0], Delivery::new(self.stage, self.options, sink));
        for (index, &tile) in tiles.iter().enumerate() {
            self.progress = [index, index + 1].map(|done| start + (1.0 - start) * done as f64 / tiles.len() as f64);
            // With nothing to hand on, the tiles that are left can wait for the next run.
            if self.options.stop.requests() > u32::from(wanted.pixels || wanted.hits || wanted.survey) && index > 0 {
                break;
            }
            delivery.begin(tile);
            let tally = self.on_any_backend(|still| {
                let mut drawn = still.draw(tile, Some(index))?;
                if wanted.survey {
                    still.survey = Some(drawn.survey()?);
                }
                if wanted.pixels {
                    let light = still.light(&mut drawn)?;
                    delivery.pixels(&mut *drawn.renderer, light)?;
                }
                if wanted.hits {
                    // Tiles must agree, though one was cut short or came from a checkpoint with more samples.
                    let is_uneven = !is_single && still.options.shard.is_whole() && (drawn.fullness - 1.0).abs() > 1e-3;
                    let scale = if is_uneven { 1.0 / drawn.positive_fullness() } else { 1.0 };
                    delivery.hits(&mut *drawn.renderer, scale)?;
                }
                Ok(drawn.tally)
            })?;
            self.tally += tally;
        }
        Ok(())
    }

    /// If the GPU fails, does `work` again on the CPU, where the rest of the render then stays. A shard cannot,
    /// as the CPU would draw other parts than its own.
    fn on_any_backend<T>(&mut self, mut work: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        match work(self) {
            Err(error)
                if error.kind() == ErrorKind::Device && self.options.shard.is_whole() && self.gpu.take().is_some() =>
            {
                self.warnings.push(format!("{error}; finishing on the CPU"));
                work(self)
            }
            outcome => outcome,
        }
    }

    fn renderer(&self, plan: Plan) -> Result<Box<dyn Renderer>> {
        let layers = self.tiling.layers(plan.grid.cells(), self.engine.pool.current_num_threads());
        Ok(match self.gpu.as_ref().filter(|_| !plan.pieces.is_empty()) {
            Some(gpu) => Box::new(GpuRenderer::new(gpu, &plan)?),
            None => Box::new(CpuRenderer::new(plan, self.engine.vectors.level, layers)?),
        })
    }

    /// A tile's samples for each of the whole view's.
    fn share(&self, plan: &Plan) -> f64 {
        if plan.pieces.is_empty() { 0.0 } else { (plan.pieces.log_weight - self.log_weight).exp() }
    }

    /// `slot` is the tile's place in the checkpoint.
    fn draw(&mut self, tile: Tile, slot: Option<usize>) -> Result<Drawn> {
        let plan = self.whole.clone().unwrap_or_else(|| self.stage.plan(tile));
        let key = derive(self.stage.scene().image.seed, u64::from(tile.origin[1]) << 32 | u64::from(tile.origin[0]));
        let (share, log_weight) = (self.share(&plan), plan.pieces.log_weight);
        let (target, mut renderer) = (part_of(self.samples, share, key), self.renderer(plan)?);
        if !self.moments.is_empty() {
            return self.draw_moments(tile, key, renderer);
        }
        let slot = slot.filter(|_| target > 0);
        let restored = slot.map(|slot| self.keeper.restore(slot, &mut *renderer, log_weight)).transpose()?.flatten();
        let mut position = restored.unwrap_or(Position { log_weight, ..Position::default() });
        loop {
            let (issued, save_at) = (position.issued, slot.and(self.keeper.save_at()));
            let (pause, shard) =
                (self.pause(self.progress, save_at), self.options.shard.after(slot.unwrap_or(0) as u64));
            let schedule = Schedule { key, target, shard, deadline: self.deadline, pause: &pause };
            let ended = schedule.run(&mut *renderer, &mut position)?;
            if let Some(slot) = slot {
                self.keeper.keep(slot, (position.issued > issued).then_some(position), &mut *renderer, !ended)?;
            }
            if ended || self.options.stop.requests() > 0 {
                return Ok(Drawn::new(renderer, position.tally, target));
            }
        }
    }

    /// Each moment has an equal part of the time, so one with more of the measure in view draws more samples.
    fn draw_moments(&self, tile: Tile, key: u64, mut renderer: Box<dyn Renderer>) -> Result<Drawn> {
        let (count, [start, end]) = (self.moments.len() as f64, self.progress);
        let (mut tally, mut planned) = (Tally::default(), 0);
        for (moment, index) in self.moments.iter().zip(0u32..) {
            let (plan, key) = (moment.plan(tile), derive(key, u64::MAX - u64::from(index)));
            if plan.pieces.is_empty() {
                continue;
            }
            let share = self.share(&plan);
            let (target, mut position) = (part_of(self.samples, share / count, key), Position::default());
            renderer.replan(plan)?;
            let pause =
                self.pause([index, index + 1].map(|done| start + (end - start) * f64::from(done) / count), None);
            Schedule { key, target, shard: Shard::WHOLE, deadline: None, pause: &pause }
                .run(&mut *renderer, &mut position)?;
            tally += position.tally;
            planned += target;
        }
        Ok(Drawn::new(renderer, tally, planned))
    }

    /// For a [`Schedule`] that makes the progress from `start` to `end`.
    fn pause(&self, [start, end]: [f64; 2], save_at: Option<Instant>) -> impl Fn(f64) -> bool + Sync + use<'a> {
        let (options, deadline) = (self.options, self.deadline);
        move |done: f64| {
            let by_time = deadline.zip(options.time).map_or(0.0, |(deadline, time)| {
                1.0 - deadline.saturating_duration_since(Instant::now()).div_duration_f64(time)
            });
            options.report_progress(start + (end - start) * done.max(by_time).min(1.0));
            options.stop.requests() > 0 || save_at.is_some_and(|due| Instant::now() >= due)
        }
    }

    /// Every tile must be equally dense, so a time is turned into samples beforehand, by trying the heaviest tile.
    fn samples_within(&mut self, time: Duration, tiles: &[Tile]) -> Result<u64> {
        let shares: Vec<f64> = tiles.iter().map(|&tile| self.share(&self.stage.plan(tile))).collect();
        let Some(slot) = (0..tiles.len()).max_by(|&a, &b| shares[a].total_cmp(&shares[b])) else { return Ok(1) };
        let (heaviest, earlier) = (tiles[slot], self.keeper.issued(slot) as f64 / shares[slot].max(1e-300));
        let (started, trial) = (Instant::now(), (time / 10).min(Duration::from_secs(2)));
        (self.deadline, self.progress) = (Some(started + trial), [0.0; 2]);
        let drawn = self.draw(heaviest, None);
        self.deadline = None;
        let rate = drawn?.tally.samples() as f64 / started.elapsed().as_secs_f64();
        let passes =
            if Survey::is_needed_by(self.stage.scene()) { 1.0 + 1.0 / f64::from(self.metering_stride()) } else { 1.0 };
        Ok((earlier + (time - trial).as_secs_f64() * rate / passes / shares.iter().sum::<f64>().max(1.0)) as u64 + 1)
    }
}
