//! Runs the walk shader in short dispatches, sized by how long the last ones took.

use std::collections::VecDeque;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::cells::Cells;
use super::compose::{Dispatch, compose};
use super::device::{Access, Gpu, dispatch};
use crate::error::Result;
use crate::plan::{Plan, Words};
use crate::render::Tally;

/// Enough to hide memory's latency on a large GPU. A software adapter has only a few lanes to fill.
const HARDWARE_WALKERS: u32 = 65_536;
const SOFTWARE_WALKERS: u32 = 2048;
/// Steps for which a walker keeps its piece. With few samples for each piece, the longer block would show as blotches.
const SHORT_BLOCK: u32 = 8;
const BLOCK: u32 = 32;
const FEW_SAMPLES_A_PIECE: u64 = 128;
/// Samples for each cell in one sweep. More gain nothing on lavapipe, and a round cannot be interrupted or shared out.
const SWEEP_QUALITY: u64 = 16;
/// Lavapipe silently ends a shader's loops after 65,535 passes in all. A step can take six, and its word's maps.
const MOST_PASSES: u32 = 40_960;
const PASSES_A_STEP: u32 = 10;
/// Keeps the GPU busy while the CPU prepares the next, and no more.
const MOST_IN_FLIGHT: usize = 2;

pub struct Walk {
    gpu: Arc<Gpu>,
    pipeline: wgpu::ComputePipeline,
    group: wgpu::BindGroup,
    job: wgpu::Buffer,
    tally: wgpu::Buffer,
    next: Dispatch,
    workgroup: u32,
    warm_up: u32,
    pieces: u64,
    pub round_samples: u64,
    /// Where the walkers stop for now.
    last_step: u32,
    most_steps: u32,
    /// For each walker in one dispatch.
    pub steps: u32,
    in_flight: VecDeque<(wgpu::SubmissionIndex, u32)>,
    /// When the GPU began on the oldest dispatch in flight, as nearly as is known.
    busy_since: Instant,
}

impl Walk {
    pub fn new(gpu: &Arc<Gpu>, plan: &Plan, cells: &Cells) -> Result<Self> {
        let shader = compose(plan, gpu.wide_atomics, gpu.software);
        let walker_count = if gpu.software { SOFTWARE_WALKERS } else { HARDWARE_WALKERS };
        let next = Dispatch { walker_count, ..shader.dispatch };
        let (job, tally) = (gpu.filled(Access::Uniform, &[next])?, gpu.storage(24));
        let walkers = gpu.storage(4 * u64::from(walker_count) * (3 + plan.game.channels.carried() as u64));
        let (numbers, tables) =
            (gpu.filled(Access::Uniform, &shader.numbers)?, gpu.filled(Access::Read, &shader.tables)?);
        let mut buffers = vec![(Access::Uniform, &job), (Access::Uniform, &numbers), (Access::Read, &tables)];
        buffers.extend([&walkers, &tally].into_iter().chain(&cells.buffers).map(|buffer| (Access::Write, buffer)));
        let (layout, group) = gpu.bind(wgpu::ShaderStages::COMPUTE, &buffers);
        let pipeline = gpu.pipeline(&shader.source, "main", &layout)?;
        let (in_flight, busy_since) = (VecDeque::new(), Instant::now());
        Ok(Self {
            gpu: gpu.clone(),
            pipeline,
            group,
            job,
            tally,
            next,
            workgroup: shader.workgroup,
            warm_up: plan.warm_up.next_multiple_of(BLOCK),
            pieces: plan.pieces.shares.len() as u64,
            round_samples: (u64::from(walker_count) * u64::from(24 * plan.warm_up).max(2048))
                .max(plan.sweep_samples(SWEEP_QUALITY)),
            last_step: 0,
            most_steps: MOST_PASSES / (PASSES_A_STEP + plan.words.as_ref().map_or(0, |_| Words::LONGEST as u32)),
            steps: BLOCK,
            in_flight,
            busy_since,
        })
    }

    pub fn walkers(&self) -> u64 {
        self.next.walker_count.into()
    }

    /// Steps that each walker has been set to make since its birth.
    #[cfg(feature = "viewer")]
    pub fn age(&self) -> u32 {
        self.last_step
    }

    /// The next stretch starts with new walkers, and with their warm-up.
    pub fn give_birth(&mut self, key: u64) {
        (self.next.key, self.next.end_step, self.last_step) = ([key as u32, (key >> 32) as u32], 0, 0);
    }

    /// Sets the walkers to plot `steps` more between them, in one sweep over the pieces.
    pub fn begin_stretch(&mut self, steps: u64) {
        let plot_from = self.last_step.max(self.warm_up);
        let (plot_until, last_walkers) = (plot_from + (steps / self.walkers()) as u32, (steps % self.walkers()) as u32);
        let block = if steps < FEW_SAMPLES_A_PIECE * self.pieces { SHORT_BLOCK } else { BLOCK };
        self.next = Dispatch { plot_from, plot_until, last_walkers, block, ..self.next };
        self.last_step = (plot_until + u32::from(last_walkers > 0)).next_multiple_of(BLOCK);
    }

    /// Submits the whole of the stretch, in dispatches of about `duration`.
    pub fn run_stretch(&mut self, duration: Duration) -> Result<()> {
        while self.next.end_step < self.last_step {
            self.advance(duration)?;
        }
        Ok(())
    }

    fn advance(&mut self, duration: Duration) -> Result<()> {
        while self.in_flight.len() >= MOST_IN_FLIGHT {
            self.retire(duration)?;
        }
        let steps = self.steps.min(self.most_steps / BLOCK * BLOCK).min(self.last_step - self.next.end_step);
        (self.next.first_step, self.next.end_step) = (self.next.end_step, self.next.end_step + steps);
        self.gpu.guarded(|| self.gpu.queue.write_buffer(&self.job, 0, bytemuck::bytes_of(&self.next)))?;
        let mut encoder = self.gpu.encoder();
        dispatch(&mut encoder, &self.pipeline, &self.group, [self.next.walker_count / self.workgroup, 1]);
        if self.in_flight.is_empty() {
            self.busy_since = Instant::now();
        }
        self.in_flight.push_back((self.gpu.submit(encoder)?, steps));
        Ok(())
    }

    /// Waits for the oldest dispatch, and sizes the next ones by it.
    fn retire(&mut self, duration: Duration) -> Result<()> {
        let Some((submission, steps)) = self.in_flight.pop_front() else { return Ok(()) };
        self.gpu.wait(submission)?;
        let took = std::mem::replace(&mut self.busy_since, Instant::now()).elapsed();
        let fitting = f64::from(steps) * duration.as_secs_f64() / took.as_secs_f64().max(1e-6);
        // Growth is gradual, since one quick dispatch proves little and a slow one can trip a watchdog.
        self.steps = (fitting as u32).min(2 * self.steps).clamp(BLOCK, self.most_steps) / BLOCK * BLOCK;
        Ok(())
    }

    pub fn finish(&mut self, duration: Duration) -> Result<()> {
        while !self.in_flight.is_empty() {
            self.retire(duration)?;
        }
        Ok(())
    }

    pub fn tally(&self) -> Result<Tally> {
        let mut counts = [0u64; 3];
        self.gpu.read(&self.tally, 0, &mut counts)?;
        let [hits, samples, lost] = counts;
        Ok(Tally { hits, misses: samples.saturating_sub(hits), lost })
    }
}
