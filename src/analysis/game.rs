//! A scene's chaos game, compiled: one program for each map, and the chain that chooses among them.

use std::cell::Cell;

use super::{Alias, Chain};
use crate::formula::{Num, Program, Tape};
use crate::scene::{Coloring, Map, Scene};

/// A coordinate this large, or not a number, has blown up. The bound is flam3's.
pub const LOST_BEYOND: f32 = 1e10;

/// The numbers that a walker carries: its point and tint, and in a graph one more of each for every part.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Channels {
    pub coordinates: usize,
    /// Red, green and blue; or a position on the palette; or none.
    pub tints: usize,
    pub parts: usize,
}

impl Channels {
    pub fn per_point(self) -> usize {
        self.coordinates + self.tints
    }

    pub fn carried(self) -> usize {
        self.per_point() * (self.parts + 1)
    }
}

#[derive(Clone, Debug)]
pub struct Game {
    pub channels: Channels,
    /// From the carried channels to their next values, followed by the map's visibility if `translucent`.
    pub maps: Vec<Program>,
    pub translucent: bool,
    pub chain: Chain,
    /// A row for each state.
    pub choice: Alias,
    /// One row, over the states.
    pub first_state: Alias,
}

/// A map's effect on the tint: `keep` times the old one, plus `add`.
#[derive(Clone, Copy, Debug)]
pub struct TintStep {
    pub keep: f64,
    pub add: [f64; 3],
}

impl TintStep {
    pub const NONE: Self = Self { keep: 1.0, add: [0.0; 3] };

    pub fn of_map(scene: &Scene, index: usize) -> Self {
        let speed = if scene.coloring == Coloring::LastMap { 1.0 } else { scene.maps[index].color_speed };
        match scene.coloring {
            Coloring::Palette => Self::towards([scene.color_index(index); 3], speed),
            _ => Self::towards(scene.map_color(index).rgb(), speed),
        }
    }

    /// A final map that names no colour leaves the tint alone.
    pub fn of_final_map(scene: &Scene, map: &Map) -> Self {
        let target = match scene.coloring {
            Coloring::Palette => map.color_index.map(|index| [index; 3]),
            _ => map.color.or(map.color_index.map(|index| scene.palette.at(index))).map(|color| color.rgb()),
        };
        target.map_or(Self::NONE, |target| Self::towards(target, map.color_speed))
    }

    fn towards(target: [f64; 3], speed: f64) -> Self {
        // The trace keeps a channel that decays to zero clear of subnormal numbers, which are slow on some CPUs.
        Self { keep: 1.0 - speed, add: target.map(|channel| channel * speed + 1e-20) }
    }

    /// Whether it keeps a colour between 0 and 1, even after rounding to `f32`.
    pub fn stays_in_gamut(self) -> bool {
        let is_mix = self.add.iter().all(|add| (0.0..=1.0 + 1e-9 - self.keep).contains(add));
        is_mix && (self.keep == 1.0 || (0.0..0.9999).contains(&self.keep))
    }

    /// `self` after `inner`.
    pub fn after(self, inner: Self) -> Self {
        Self { keep: self.keep * inner.keep, add: std::array::from_fn(|at| self.add[at] + self.keep * inner.add[at]) }
    }
}

impl Game {
    pub fn new(scene: &Scene, chain: Chain) -> Self {
        let tints = match scene.coloring {
            Coloring::Blend | Coloring::LastMap => 3,
            Coloring::Palette => 1,
            Coloring::Density => 0,
        };
        let coordinates = if needs_height(scene) { 3 } else { scene.dimension() };
        let channels = Channels { coordinates, tints, parts: scene.parts.len() };
        let translucent = scene.maps.iter().any(|map| map.opacity != 1.0);
        let compile = |(index, map): (usize, &Map)| {
            let tape = Tape::default();
            let mut values: Vec<Num> = (0..channels.carried()).map(|channel| tape.input(channel)).collect();
            let point_of = |part: usize| if channels.parts == 0 { 0 } else { (part + 1) * channels.per_point() };
            let before = &values[point_of(map.from)..][..channels.per_point()];
            let image = record_step(&tape, map, TintStep::of_map(scene, index), before.split_at(coordinates));
            for start in [0, point_of(map.into)] {
                values[start..][..image.len()].copy_from_slice(&image);
            }
            values.extend(translucent.then(|| tape.constant(map.visibility())));
            tape.finish(&values)
        };
        Self {
            channels,
            maps: scene.maps.iter().enumerate().map(compile).collect(),
            translucent,
            choice: Alias::new(&chain.rows),
            first_state: Alias::new(&[&chain.occupancy]),
            chain,
        }
    }
}

/// The image of a point, followed by its new tint.
fn record_step<'t>(
    tape: &'t Tape,
    map: &Map,
    step: TintStep,
    (point, tints): (&[Num<'t>], &[Num<'t>]),
) -> Vec<Num<'t>> {
    let keep = tape.constant(step.keep);
    let tints: Vec<Num> = tints.iter().zip(step.add).map(|(&tint, add)| tint * keep + tape.constant(add)).collect();
    let position = Cell::new((tints.len() == 1).then(|| tints[0]));
    let mut image = map.record(tape, point, &position);
    image.extend(position.get().map_or(tints, |position| vec![position]));
    image
}

/// A point and its tint as they are plotted: after the final map, if there is one and chance applies it.
pub fn record_final_map<'t>(scene: &Scene, channels: Channels, tape: &'t Tape) -> Vec<Num<'t>> {
    let before: Vec<Num> = (0..channels.per_point()).map(|channel| tape.input(channel)).collect();
    let Some(map) = &scene.final_map else { return before };
    let after = record_step(tape, map, TintStep::of_final_map(scene, map), before.split_at(channels.coordinates));
    if map.opacity == 1.0 {
        return after;
    }
    let applied = tape.random().below(tape.constant(map.opacity));
    after.iter().zip(before).map(|(&after, before)| applied.pick(after, before)).collect()
}

/// Whether a flame in the plane must carry z: because the camera sees it, or a variation feeds it into x or y.
fn needs_height(scene: &Scene) -> bool {
    let feeds_back = |map: &Map| {
        let tape = Tape::default();
        let image = map.record(&tape, &[tape.input(0), tape.input(1), tape.input(2)], &Cell::new(None));
        tape.finish(&image[..2]).code.reads_input(2)
    };
    let nonlinear = || scene.maps.iter().chain(&scene.final_map).filter(|map| map.as_affine().is_none());
    scene.dimension() == 2 && nonlinear().any(|map| scene.camera.is_tilted() || feeds_back(map))
}
