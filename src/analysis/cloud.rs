//! The reference walker, in `f64`, and the points that it finds.

use nalgebra::{Matrix2, Vector2};

use super::{AffineMap, Alias, Bounds, Game, LOST_BEYOND, LinearSystem, record_final_map};
use crate::formula::Tape;
use crate::random::Stream;
use crate::scene::Scene;

/// Walkers whose points differ by less than this have forgotten where they started.
const SETTLED_WITHIN: f64 = 1e-5;
/// Chaotic maps never draw two walkers together, but have long since mixed by this many steps.
const LONGEST_SETTLING: u32 = 200;
/// flam3's own warm-up.
const SHORTEST_SETTLING: u32 = 15;

struct Walker<'a> {
    game: &'a Game,
    values: Vec<f64>,
    state: usize,
    /// The last that it chose.
    map: usize,
    stream: Stream,
    scratch: Vec<f64>,
}

impl<'a> Walker<'a> {
    /// Walkers with the same `path` make the same choices; `start` decides where they begin.
    fn new(game: &'a Game, path: u64, start: u64) -> Self {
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
    fn step(&mut self, reach: f64) -> bool {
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

/// Points of the picture, always the same ones for the same scene.
pub struct Cloud {
    pub dimension: usize,
    coordinates: Vec<f64>,
}

impl Cloud {
    /// At most `count` points, and fewer if walkers blow up or maps are hidden.
    pub fn new(scene: &Scene, game: &Game, warm_up: u32, count: usize) -> Self {
        let dimension = game.channels.coordinates;
        let tape = Tape::default();
        let final_map = tape.finish(&record_final_map(scene, game.channels, &tape)[..dimension]);
        let reach = if scene.is_flame() { LOST_BEYOND.into() } else { 1e300 };
        let mut coordinates = Vec::with_capacity(count * dimension);
        // Several walkers, since one may be caught in a part of the attractor.
        let walkers = (count / (4 * warm_up as usize + 1)).clamp(1, 32);
        for index in 0..walkers as u64 {
            let mut walker = Walker::new(game, index, index);
            walker.values.resize(game.maps[0].code.outputs.len(), 1.0);
            let mut point = vec![0.0; game.channels.per_point()];
            for step in 0..warm_up as usize + count / walkers {
                let sound = walker.step(reach);
                let hidden =
                    game.chain.shown[walker.state] == 0.0 || game.translucent && walker.values.last() == Some(&0.0);
                if !sound || hidden || step < warm_up as usize {
                    continue;
                }
                point.copy_from_slice(&walker.values[..game.channels.per_point()]);
                final_map.evaluate(&mut point, &mut walker.scratch, || walker.stream.unit());
                if point[..dimension].iter().all(|value| value.abs() < reach) {
                    coordinates.extend(&point[..dimension]);
                }
            }
        }
        Self { dimension, coordinates }
    }

    /// Many times faster than [`Self::new`], but only for a contracting system of the plane that has one state.
    pub fn of_plane(linear: &LinearSystem, warm_up: u32, count: usize) -> Self {
        let fixed = |map: &AffineMap| {
            (Matrix2::from_column_slice(map.matrix.as_slice()), Vector2::new(map.offset[0], map.offset[1]))
        };
        let (maps, choice): (Vec<_>, _) = (linear.maps.iter().map(fixed).collect(), Alias::new(&linear.chain.rows));
        let (mut stream, mut point) = (Stream::new(0, 0), Vector2::zeros());
        let step = || {
            let (matrix, offset) = &maps[choice.choose(0, stream.bits())];
            point = matrix * point + offset;
            [point.x, point.y]
        };
        let points: Vec<[f64; 2]> = std::iter::repeat_with(step).skip(warm_up as usize).take(count).collect();
        Self { dimension: 2, coordinates: points.into_flattened() }
    }

    pub fn points(&self) -> impl ExactSizeIterator<Item = &[f64]> {
        self.coordinates.chunks_exact(self.dimension)
    }

    pub fn mapped<const N: usize>(&self, image: impl Fn(&[f64]) -> Option<[f64; N]>) -> Self {
        Self { dimension: N, coordinates: self.points().filter_map(image).collect::<Vec<_>>().into_flattened() }
    }

    /// A box round the bulk of the points: all of them, unless a few stray far. `None` if there are none.
    pub fn bulk(&self) -> Option<Bounds> {
        self.points().next()?;
        let range = |axis: usize| {
            let mut values: Vec<f64> = self.points().map(|point| point[axis]).collect();
            values.sort_unstable_by(f64::total_cmp);
            let quantile = |share: f64| values[((values.len() - 1) as f64 * share).round() as usize];
            // Strays may widen the box by a third of the bulk's width on each side. Heavy tails get less room.
            let tail =
                if quantile(0.99) - quantile(0.01) > 3.0 * (quantile(0.95) - quantile(0.05)) { 0.05 } else { 0.01 };
            let room = (quantile(1.0 - tail) - quantile(tail)) / 3.0;
            (quantile(0.0).max(quantile(tail) - room), quantile(1.0).min(quantile(1.0 - tail) + room))
        };
        let (low, high) = (0..self.dimension).map(range).unzip();
        Some(Bounds { low, high })
    }

    /// The box that leaves out `tail` of the points on each side.
    pub fn quantiles(&self, tail: f64) -> Option<Bounds> {
        let last = self.points().len().checked_sub(1)?;
        let side = |share: f64| {
            let along = |axis: usize| {
                let mut values: Vec<f64> = self.points().map(|point| point[axis]).collect();
                *values.select_nth_unstable_by((last as f64 * share).round() as usize, f64::total_cmp).1
            };
            (0..self.dimension).map(along).collect()
        };
        Some(Bounds { low: side(tail), high: side(1.0 - tail) })
    }

    /// The box round every point.
    pub fn bounds(&self) -> Option<Bounds> {
        self.points().next()?;
        let widen = |(low, high): (f64, f64), point: &[f64], axis: usize| (low.min(point[axis]), high.max(point[axis]));
        let range = |axis: usize| self.points().fold((f64::MAX, f64::MIN), |range, point| widen(range, point, axis));
        let (low, high) = (0..self.dimension).map(range).unzip();
        Some(Bounds { low, high })
    }
}
