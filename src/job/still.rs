//! Draws a picture tile by tile, all at one density and one exposure.

use std::sync::Arc;
use std::time::{Duration, Instant};

use super::delivery::Delivery;
use super::schedule::Schedule;
use super::tiling::Tiling;
use super::{Engine, Options, Stage};
use crate::error::{Error, ErrorKind, Result};
use crate::export::{Checkpoint, Position, Rows};
use crate::film::{Light, Survey};
use crate::limits;
use crate::plan::{Plan, Tile};
use crate::random::derive;
use crate::render::cpu::CpuRenderer;
use crate::render::gpu::{Cells, Gpu, GpuRenderer};
use crate::render::{Renderer, Tally};

/// Samples for each pixel, if the scene does not say.
pub const DEFAULT_QUALITY: f64 = 250.0;
/// Saves come soon at first, then ever less often, and never take more than a tenth of the time.
const SAVE_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(60)];
/// A tiled picture of more cells than this is metered on strips that make up about this many.
const METERED_CELLS: u64 = 1 << 25;

#[derive(Clone, Copy)]
pub struct Wanted {
    pub pixels: bool,
    pub hits: bool,
}

pub struct Still<'a> {
    stage: &'a Stage,
    options: &'a Options,
    engine: &'a Engine,
    /// Given up if it fails.
    pub gpu: Option<Arc<Gpu>>,
    pub tiling: Tiling,
    checkpoint: Option<Checkpoint>,
    save_interval: Duration,
    save_at: Instant,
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

impl<'a> Still<'a> {
    pub fn new(stage: &'a Stage, options: &'a Options, engine: &'a Engine) -> Result<Self> {
        let (image, size) = (&stage.scene().image, stage.frame.size);
        let by_quality = |quality: f64| (quality * f64::from(size[0]) * f64::from(size[1])).round().max(1.0) as u64;
        let unlimited = options.time.map(|_| limits::SAMPLES);
        let samples =
            image.samples.or(image.quality.map(by_quality)).or(unlimited).unwrap_or(by_quality(DEFAULT_QUALITY));
        if samples > limits::SAMPLES {
            return Err(Error::input(format!(
                "this quality comes to more than the limit of {:.1e} samples",
                limits::SAMPLES as f64
            )));
        }
        let open = |path| Checkpoint::open(path, &stage.settled_scene(), stage.darkroom.margin());
        let mut checkpoint = options.checkpoint.as_deref().map(open).transpose()?;
        let most_cells = engine.gpu.as_ref().map_or(u64::MAX, |gpu| gpu.binding_limit() / Cells::BYTES);
        let tiling = Tiling::new(stage, options.memory, most_cells, checkpoint.as_ref().and_then(Checkpoint::tile))?;
        checkpoint.iter_mut().for_each(|checkpoint| checkpoint.set_tile(tiling.tile));
        let whole = stage.plan(Tile::whole(size));
        Ok(Self {
            stage,
            options,
            engine,
            gpu: engine.gpu.clone(),
            tiling,
            checkpoint,
            save_interval: SAVE_INTERVALS[0],
            save_at: Instant::now() + SAVE_INTERVALS[0],
            samples,
            log_weight: whole.pieces.log_weight,
            whole: tiling.is_single().then_some(whole),
            deadline: None,
            progress: [0.0, 1.0],
            tally: Tally::default(),
            warnings: Vec::new(),
        })
    }

    pub fn run(&mut self, wanted: Wanted, sink: &mut dyn FnMut(Rows) -> Result<()>) -> Result<()> {
        let (tiles, mut metered) = (self.tiling.tiles(), None);
        match self.options.time {
            Some(time) if self.tiling.is_single() => self.deadline = Instant::now().checked_add(time),
            Some(time) => {
                self.samples = self.samples.min(self.on_any_backend(|still| still.samples_within(time, &tiles))?)
            }
            None => {}
        }
        if !self.tiling.is_single() {
            metered = Some(if wanted.pixels && Survey::is_needed_by(self.stage.scene()) {
                self.meter(&tiles)?
            } else {
                Survey::default()
            });
        }
        let (start, mut delivery) = (self.progress[0], Delivery::new(self.stage, self.options, sink));
        for (index, &tile) in tiles.iter().enumerate() {
            self.progress = [index, index + 1].map(|done| start + (1.0 - start) * done as f64 / tiles.len() as f64);
            delivery.begin(tile);
            let tally = self.on_any_backend(|still| {
                let mut drawn = still.draw(tile, Some(index))?;
                if wanted.pixels {
                    let light = still.light(&mut drawn, metered)?;
                    delivery.pixels(&mut *drawn.renderer, light)?;
                }
                if wanted.hits {
                    delivery.hits(&mut *drawn.renderer)?;
                }
                Ok(drawn.tally)
            })?;
            self.tally += tally;
        }
        self.checkpoint.as_mut().map_or(Ok(()), Checkpoint::save)
    }

    /// If the GPU fails, does `work` again on the CPU, where the rest of the render then stays.
    fn on_any_backend<T>(&mut self, mut work: impl FnMut(&mut Self) -> Result<T>) -> Result<T> {
        match work(self) {
            Err(error) if error.kind() == ErrorKind::Device && self.gpu.take().is_some() => {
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
        let (share, log_weight, options) = (self.share(&plan), plan.pieces.log_weight, self.options);
        let key = derive(self.stage.scene().image.seed, u64::from(tile.origin[1]) << 32 | u64::from(tile.origin[0]));
        let planned = self.samples as f64 * share;
        // Rounded by chance, so that a tile with less than a sample's worth is neither favoured nor left out.
        let target = if share == 1.0 { self.samples } else { (planned + crate::random::unit(key as u32)) as u64 };
        let mut renderer = self.renderer(plan)?;
        let mut position = Position { log_weight, ..Position::default() };
        let slot = slot.filter(|_| self.checkpoint.is_some() && target > 0);
        if let Some((checkpoint, slot)) = self.checkpoint.as_ref().zip(slot)
            && let Some(stored) = checkpoint.position(slot)
        {
            checkpoint.add_to(slot, renderer.histogram()?)?;
            position = stored.reweighted(log_weight);
        }
        loop {
            let (stored_steps, [start, end], deadline, save_at) =
                (position.steps, self.progress, self.deadline, self.save_at);
            let pause = |done: f64| {
                let by_time = deadline.zip(options.time).map_or(0.0, |(deadline, time)| {
                    1.0 - deadline.saturating_duration_since(Instant::now()).div_duration_f64(time)
                });
                options.report_progress(start + (end - start) * done.max(by_time).min(1.0));
                options.stop.requests() > 0 || slot.is_some() && Instant::now() >= save_at
            };
            let ended = Schedule { key, target, deadline, pause: &pause }.run(&mut *renderer, &mut position)?;
            let last = ended || options.stop.requests() > 0;
            if let Some((checkpoint, slot)) = self.checkpoint.as_mut().zip(slot) {
                let started = Instant::now();
                if position.steps > stored_steps {
                    checkpoint.store(slot, position, renderer.histogram()?)?;
                }
                if started >= save_at || self.tiling.is_single() || !ended {
                    checkpoint.save()?;
                    self.save_interval = (2 * self.save_interval).min(SAVE_INTERVALS[1]);
                    self.save_at = Instant::now() + self.save_interval.max(10 * started.elapsed());
                }
            }
            if last {
                let fullness = if target == 0 { 1.0 } else { position.tally.samples() as f64 / target as f64 };
                return Ok(Drawn { renderer, tally: position.tally, fullness });
            }
        }
    }

    /// Every tile must be equally dense, so a time is turned into samples beforehand, by trying the heaviest tile.
    fn samples_within(&mut self, time: Duration, tiles: &[Tile]) -> Result<u64> {
        let shares: Vec<f64> = tiles.iter().map(|&tile| self.share(&self.stage.plan(tile))).collect();
        let Some((&heaviest, _)) = tiles.iter().zip(&shares).max_by(|a, b| a.1.total_cmp(b.1)) else { return Ok(1) };
        let (started, trial) = (Instant::now(), (time / 10).min(Duration::from_secs(2)));
        (self.deadline, self.progress) = (Some(started + trial), [0.0; 2]);
        let drawn = self.draw(heaviest, None);
        self.deadline = None;
        let rate = drawn?.tally.samples() as f64 / started.elapsed().as_secs_f64();
        let passes =
            if Survey::is_needed_by(self.stage.scene()) { 1.0 + 1.0 / f64::from(self.metering_stride()) } else { 1.0 };
        Ok(((time - trial).as_secs_f64() * rate / passes / shares.iter().sum::<f64>().max(1.0)) as u64 + 1)
    }

    /// Strips serve only where they cost no more than their share, and the very densest cell need not be found.
    fn metering_stride(&self) -> u32 {
        let sampled = self.stage.system.solid.is_some() && self.stage.darkroom.gradient.is_empty();
        if sampled {
            (self.stage.grid(Tile::whole(self.tiling.picture)).cells() as u64).div_ceil(METERED_CELLS) as u32
        } else {
            1
        }
    }

    /// All tiles share one exposure, so a first pass surveys them.
    fn meter(&mut self, tiles: &[Tile]) -> Result<Survey> {
        let (stride, mut survey) = (self.metering_stride(), Survey::default());
        let end = 1.0 / f64::from(stride + 1);
        for (index, &tile) in tiles.iter().enumerate() {
            self.progress = [index, index + 1].map(|done| end * done as f64 / tiles.len() as f64);
            let height = tile.size[1].div_ceil(stride);
            let top = tile.origin[1] + crate::random::hash(index as u32) % (tile.size[1] - height + 1);
            let strip = Tile { origin: [tile.origin[0], top], size: [tile.size[0], height] };
            survey = survey.and(self.on_any_backend(|still| {
                let mut drawn = still.draw(strip, (stride == 1).then_some(index))?;
                Ok(drawn.renderer.survey()?.scaled(1.0 / drawn.fullness.max(1e-12)))
            })?);
        }
        self.progress = [end; 2];
        Ok(survey)
    }

    fn light(&self, drawn: &mut Drawn, metered: Option<Survey>) -> Result<Light> {
        let survey = match metered {
            Some(survey) => survey.scaled(drawn.fullness.max(1e-12)),
            None if Survey::is_needed_by(self.stage.scene()) => drawn.renderer.survey()?,
            None => Survey::default(),
        };
        Ok(Light::new(
            self.stage.scene(),
            &survey,
            self.stage.flame_density(self.log_weight, self.samples as f64 * drawn.fullness),
        ))
    }
}
