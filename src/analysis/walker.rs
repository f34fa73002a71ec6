//! The reference walker, in `f64`, and what is measured with it.

use super::{Game, LOST_BEYOND};
use crate::random::Stream;

/// Walkers whose points differ by less than this have forgotten where they started.
const SETTLED_WITHIN: f64 = 1e-5;
/// Chaotic maps never draw two walkers together, but have long since mixed by this many steps.
const LONGEST_SETTLING: u32 = 200;
/// flam3's own warm-up.
const SHORTEST_SETTLING: u32 = 15;

pub struct Walker<'a> {
    game: &'a Game,
    pub values: Vec<f64>,
    pub state: usize,
    /// The last that it chose.
    map: usize,
    pub stream: Stream,
    pub scratch: Vec<f64>,
}

impl<'a> Walker<'a> {
    /// Walkers with the same `path` make the same choices; `start` decides where they begin.
    pub fn new(game: &'a Game, path: u64, start: u64) -> Self {
        let mut stream = Stream::new(0, path);
        let state = game.first_state.choose(0, stream.bits());
        let mut walker =
            Self { game, values: vec![0.0; game.channels.carried()], state, map: 0, stream, scratch: Vec::new() };
        walker.restart(Stream::new(1, start));
        walker
    }

    fn restart(&mut self, mut stream: Stream) {
        let channels = self.game.channels;
        for (channel, value) in self.values.iter_mut().enumerate() {
            let is_coordinate = channel % channels.per_point() < channels.coordinates;
            *value = if is_coordinate { 2.0 * stream.unit() - 1.0 } else { stream.unit() };
        }
    }

    /// False if a coordinate passed `reach`, and the walker has started again.
    pub fn step(&mut self, reach: f64) -> bool {
        let map = self.game.choice.choose(self.state, self.stream.bits());
        (self.map, self.state) = (map, self.game.chain.after[map]);
        self.game.maps[map].evaluate(&mut self.values, &mut self.scratch, || self.stream.unit());
        let sound = self.values[..self.game.channels.coordinates].iter().all(|value| value.abs() < reach);
        if !sound {
            self.restart(Stream::new(2, self.stream.state.into()));
        }
        sound
    }
}

/// Where one step has left a walker.
pub struct Step {
    #[cfg_attr(not(feature = "viewer"), allow(dead_code, reason = "only the window shows single steps"))]
    pub map: usize,
    /// Its point, then the other channels that it carries.
    pub values: Vec<f64>,
    /// False if it blew up, and has started again.
    pub sound: bool,
}

impl Game {
    /// The steps of one walker from its birth. Each `path` is another walker.
    pub fn steps(&self, path: u64) -> impl Iterator<Item = Step> {
        let mut walker = Walker::new(self, path, path);
        std::iter::repeat_with(move || {
            let sound = walker.step(LOST_BEYOND.into());
            Step { map: walker.map, values: walker.values.clone(), sound }
        })
    }

    /// Steps after which nearly every walker of a nonlinear system has forgotten its start.
    pub fn settling_steps(&self) -> u32 {
        let trial = |path: u64| {
            let mut pair = [0, 1].map(|side| Walker::new(self, path, 2 * path + side));
            (1..LONGEST_SETTLING)
                .find(|_| {
                    pair.iter_mut().for_each(|walker| _ = walker.step(LOST_BEYOND.into()));
                    pair[0].values.iter().zip(&pair[1].values).all(|(a, b)| (a - b).abs() < SETTLED_WITHIN)
                })
                .unwrap_or(LONGEST_SETTLING)
        };
        (0..8).map(trial).fold(SHORTEST_SETTLING, u32::max)
    }

    /// The rate at which two walkers with the same choices part, measured along one path. `None` if they never live.
    pub fn lyapunov_estimate(&self) -> Option<f64> {
        const GAP: f64 = 1e-8;
        let (mut leader, mut follower) = (Walker::new(self, 0, 0), Walker::new(self, 0, 1));
        let (mut sum, mut count) = (0.0, 0.0);
        for step in 0..100_000 {
            let sound = leader.step(LOST_BEYOND.into()) & follower.step(LOST_BEYOND.into());
            let gap = leader.values.iter().zip(&follower.values).map(|(a, b)| (a - b).powi(2)).sum::<f64>().sqrt();
            if sound && step > LONGEST_SETTLING {
                (sum, count) = (sum + (gap / GAP).ln(), count + 1.0);
            }
            let even = GAP / (leader.values.len() as f64).sqrt();
            let shrunk =
                |own: f64, lead: f64| if gap > 0.0 && gap.is_finite() { (own - lead) * GAP / gap } else { even };
            follower.values.iter_mut().zip(&leader.values).for_each(|(own, &lead)| *own = lead + shrunk(*own, lead));
            follower.stream = leader.stream;
        }
        (count > 0.0).then(|| sum / count)
    }

    /// The steps to wait after a blow-up, and the share of all steps that would be left to plot. Where walkers seldom
    /// blow up it is the whole warm-up. Where they often do, few would live through that.
    pub fn rewarm_steps(&self, warm_up: u32) -> (u32, f64) {
        const TRIAL_STEPS: u32 = 4000;
        let mut walker = Walker::new(self, 0, 0);
        let sound: Vec<bool> = (0..TRIAL_STEPS).map(|_| walker.step(LOST_BEYOND.into())).collect();
        let lives = || sound.split(|&sound| !sound).map(|life| life.len() as u32);
        let steps = (TRIAL_STEPS / (20 * (lives().count() as u32 - 1)).max(1)).min(warm_up).max(SHORTEST_SETTLING);
        (steps, f64::from(lives().map(|life| life.saturating_sub(steps)).sum::<u32>()) / f64::from(TRIAL_STEPS))
    }
}
