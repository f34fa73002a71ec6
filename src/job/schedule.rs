//! Feeds a renderer rounds until it has its samples, or time is up.

use std::time::Instant;

use crate::error::Result;
use crate::export::Position;
use crate::random::derive;
use crate::render::{Renderer, Round};

/// Steps that are lost or skipped are made up for, until the samples are within this share of the target.
const CLOSE_ENOUGH: f64 = 5e-4;
/// A system that loses nearly every step is given up on after this many steps for each sample asked for.
const MOST_STEPS_A_SAMPLE: u64 = 16;

pub struct Schedule<'a> {
    pub key: u64,
    pub target: u64,
    pub deadline: Option<Instant>,
    /// Is told the share that is done before each round, and says whether to pause. One round always runs.
    pub pause: &'a (dyn Fn(f64) -> bool + Sync),
}

impl Schedule<'_> {
    /// Goes on from `position`, and returns whether the schedule has come to its end. What is drawn in the end does
    /// not depend on where it paused.
    pub fn run(&self, renderer: &mut dyn Renderer, position: &mut Position) -> Result<bool> {
        if position.target != self.target {
            (position.target, position.pass_end) = (self.target, position.steps);
        }
        loop {
            if position.steps >= position.pass_end {
                match self.next_pass(position) {
                    0 => return Ok(true),
                    steps => position.pass_end = position.steps + steps,
                }
            }
            let (before, first_step, started) = (renderer.tally()?, position.steps, Instant::now());
            let (full, earlier) = (renderer.round_steps(), *position);
            let mut rounds = std::iter::from_fn(|| {
                let issued = position.steps - first_step;
                let done = (earlier.tally.samples() + issued) as f64 / self.target as f64;
                let paused = (self.pause)(done) && position.steps > 0;
                let steps =
                    (position.pass_end - position.steps).min(full).min(self.steps_in_time(started, issued, position));
                (steps > 0 && !paused).then(|| {
                    (position.rounds, position.steps) = (position.rounds + 1, position.steps + steps);
                    Round { key: derive(self.key, position.rounds), steps }
                })
            });
            renderer.run(&mut rounds)?;
            position.tally += renderer.tally()? - before;
            if position.steps < position.pass_end {
                return Ok(self.deadline.is_some_and(|deadline| Instant::now() >= deadline));
            }
        }
    }

    /// Steps that should bring the samples up to the target, and not past it.
    fn next_pass(&self, position: &Position) -> u64 {
        let (samples, steps) = (position.tally.samples(), position.steps);
        let missing = self.target.saturating_sub(samples);
        if samples == steps {
            return missing;
        }
        if missing as f64 <= CLOSE_ENOUGH * self.target as f64 || samples == 0 && steps > 1000 {
            return 0;
        }
        let expected = (missing as f64 - 4.0 * (missing as f64).sqrt()) * 0.97 * steps as f64 / samples.max(1) as f64;
        (expected as u64).max(missing).min(self.target.saturating_mul(MOST_STEPS_A_SAMPLE).saturating_sub(steps))
    }

    /// Under a deadline rounds start short and grow with what is known of the rate, so that the last ends on time.
    fn steps_in_time(&self, started: Instant, issued: u64, position: &Position) -> u64 {
        const SHORTEST: u64 = 1 << 18;
        let Some(deadline) = self.deadline else { return u64::MAX };
        let left = deadline.saturating_duration_since(Instant::now()).as_secs_f64();
        if left == 0.0 && position.steps > 0 {
            return 0;
        }
        ((0.5 * left * issued as f64 / started.elapsed().as_secs_f64()) as u64).min(issued).max(SHORTEST)
    }
}
