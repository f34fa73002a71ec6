//! A sample of an attractor's points, and the boxes round it.

use nalgebra::{Matrix2, Vector2};

use super::walker::Walker;
use super::{AffineMap, Alias, Bounds, Game, LOST_BEYOND, LinearSystem, record_final_map};
use crate::formula::Tape;
use crate::random::Stream;
use crate::scene::Scene;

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
