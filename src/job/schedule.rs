//! Feeds a renderer rounds until it has its samples, or time is up.

use std::time::Instant;

use crate::error::Result;
use crate::export::Position;
use crate::random::derive;
use crate::render::{Renderer, Round};
use crate::shard::Shard;

pub struct Schedule<'a> {
    pub key: u64,
    /// Samples, over all shards.
    pub target: u64,
    pub shard: Shard,
    pub deadline: Option<Instant>,
    /// Is told the share that is done before each round, and says whether to pause. One round always runs.
    pub pause: &'a (dyn Fn(f64) -> bool + Sync),
}

impl Schedule<'_> {
    /// Goes on from `position`, and returns whether the schedule has come to its end. No round depends on the outcome
    /// of another, so what is drawn in the end depends neither on where it paused nor on how it was shared out.
    pub fn run(&self, renderer: &mut dyn Renderer, position: &mut Position) -> Result<bool> {
        let (before, first, started) = (renderer.tally()?, position.issued, Instant::now());
        let (full, parts) = (renderer.round_samples(), renderer.round_parts());
        let mut rounds = std::iter::from_fn(|| {
            let paused = (self.pause)(position.issued as f64 / self.target as f64) && position.issued > 0;
            let in_time = self.samples_in_time(started, position.issued - first, position.issued == 0);
            let samples = self.target.saturating_sub(position.issued).min(full).min(in_time);
            (samples > 0 && !paused).then(|| {
                let shard = self.shard.after(position.rounds * parts);
                (position.rounds, position.issued) = (position.rounds + 1, position.issued + samples);
                position.history = derive(position.history.into(), samples) as u32;
                Round { key: derive(self.key, position.rounds), samples, shard }
            })
        });
        renderer.run(&mut rounds)?;
        position.tally += renderer.tally()? - before;
        Ok(position.issued >= self.target || self.deadline.is_some_and(|deadline| Instant::now() >= deadline))
    }

    /// Under a deadline rounds start short and grow with what is known of the rate, so that the last ends on time.
    fn samples_in_time(&self, started: Instant, issued: u64, is_first: bool) -> u64 {
        const SHORTEST: u64 = 1 << 18;
        let Some(deadline) = self.deadline else { return u64::MAX };
        let left = deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        if left == 0.0 && !is_first {
            return 0;
        }
        ((0.5 * left * issued as f64 / started.elapsed().as_secs_f64()) as u64).min(issued).max(SHORTEST)
    }
}
