//! When a search must end.

use std::time::{Duration, Instant};

use crate::stop::Stop;

#[derive(Clone)]
pub struct Budget {
    started: Instant,
    time: Duration,
    /// If given, the time does not count.
    rounds: Option<u64>,
    stop: Stop,
}

impl Budget {
    pub fn new(time: Duration, rounds: Option<u64>, stop: &Stop) -> Self {
        Self { started: Instant::now(), time, rounds, stop: stop.clone() }
    }

    /// The first `share` of the time.
    pub fn part(&self, share: f64) -> Self {
        Self { time: self.time.mul_f64(share), ..self.clone() }
    }

    pub fn is_timed(&self) -> bool {
        self.rounds.is_none()
    }

    /// Whether even a round that has begun should be cut short.
    pub fn is_up(&self) -> bool {
        self.stop.requests() > 0 || (self.is_timed() && self.started.elapsed() >= self.time)
    }

    /// The share that is used after `rounds`, from 0 to 1.
    pub fn used(&self, rounds: u64) -> f64 {
        match self.rounds {
            _ if self.is_up() => 1.0,
            Some(all) => (rounds as f64 / all as f64).min(1.0),
            None => self.started.elapsed().div_duration_f64(self.time).min(1.0),
        }
    }
}
