//! A render's checkpoint and when to save it, and the shares that it starts from.

use std::time::{Duration, Instant};

use super::{Options, Stage};
use crate::error::Result;
use crate::export::{Checkpoint, Position, Shares};
use crate::render::Renderer;
use crate::scene::Scene;

/// Saves come soon at first, then ever less often, and never take more than a tenth of the time.
const SAVE_INTERVALS: [Duration; 2] = [Duration::from_secs(1), Duration::from_secs(60)];

pub struct Keeper<'a> {
    checkpoint: Option<Checkpoint>,
    shares: Option<&'a Shares>,
    interval: Duration,
    save_at: Instant,
}

impl<'a> Keeper<'a> {
    pub fn open(stage: &Stage, options: &Options, shares: Option<&'a Shares>) -> Result<Self> {
        let (scene, margin) = (stage.settled_scene(), stage.darkroom.margin());
        shares.map_or(Ok(()), |shares| shares.require_scene(&scene, margin))?;
        let open = |path| Checkpoint::open(path, &scene, &stage.framed_scene(), margin, options.shard);
        let checkpoint = options.checkpoint.as_deref().map(open).transpose()?;
        Ok(Self { checkpoint, shares, interval: SAVE_INTERVALS[0], save_at: Instant::now() + SAVE_INTERVALS[0] })
    }

    /// The scene as its first samples were framed. Another machine or release may fit a view a little otherwise.
    pub fn framed(&self) -> Result<Option<Scene>> {
        self.shares.map(Shares::framed).or(self.checkpoint.as_ref().map(Checkpoint::framed)).transpose()
    }

    /// The size of the tiles that have been drawn already, if any have.
    pub fn tile(&self) -> Option<[u32; 2]> {
        self.shares.map(Shares::tile).or(self.checkpoint.as_ref().and_then(Checkpoint::tile))
    }

    pub fn set_job(&mut self, tile: [u32; 2], samples: u64, on_gpu: bool) -> Result<()> {
        self.checkpoint.iter_mut().try_for_each(|checkpoint| checkpoint.set_job(tile, samples, on_gpu))
    }

    /// The samples that `slot` has already.
    pub fn issued(&self, slot: usize) -> u64 {
        self.checkpoint.as_ref().and_then(|checkpoint| checkpoint.position(slot)).map_or(0, |position| position.issued)
    }

    /// When drawing should pause for a save.
    pub fn save_at(&self) -> Option<Instant> {
        self.checkpoint.as_ref().map(|_| self.save_at)
    }

    /// Gives `renderer` what has been drawn for `slot` before, and returns how far that had come.
    pub fn restore(&self, slot: usize, renderer: &mut dyn Renderer, log_weight: f64) -> Result<Option<Position>> {
        if let Some(shares) = self.shares {
            return shares.add_to(slot, renderer.histogram()?, log_weight);
        }
        let Some(checkpoint) = &self.checkpoint else { return Ok(None) };
        let Some(position) = checkpoint.position(slot) else { return Ok(None) };
        checkpoint.add_to(slot, renderer.histogram()?).map(|()| Some(position.reweighted(log_weight)))
    }

    /// Takes the state of `slot` if it is `new`, and saves if that is due or `urgent`.
    pub fn keep(
        &mut self,
        slot: usize,
        new: Option<Position>,
        renderer: &mut dyn Renderer,
        urgent: bool,
    ) -> Result<()> {
        let (Some(checkpoint), started) = (&mut self.checkpoint, Instant::now()) else { return Ok(()) };
        if let Some(position) = new {
            checkpoint.store(slot, position, renderer.histogram()?)?;
        }
        if started >= self.save_at || urgent {
            checkpoint.save()?;
            self.interval = (2 * self.interval).min(SAVE_INTERVALS[1]);
            self.save_at = Instant::now() + self.interval.max(10 * started.elapsed());
        }
        Ok(())
    }

    /// `finished` if every tile has all of its samples.
    pub fn close(&mut self, finished: bool) -> Result<()> {
        let Some(checkpoint) = &mut self.checkpoint else { return Ok(()) };
        if finished {
            checkpoint.mark_finished();
        }
        checkpoint.save()
    }
}
