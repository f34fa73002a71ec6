//! Everything about a scene that no view changes, worked out once.

use std::sync::{Arc, OnceLock};

use nalgebra::DVector;

use super::projection::Projection;
use crate::analysis::{AffineMap, Bounds, Chain, Cloud, Game, LinearSystem, TintStep};
use crate::error::{Error, Result};
use crate::scene::{Affine, Exposure, Map, Scene};

/// Enough to frame a picture, and few enough to take a few milliseconds.
const CLOUD_POINTS: usize = 20_000;

/// A flame that would have less than this share of its steps left after warming up again is made of fresh starts. It is
/// drawn as flam3 draws it, with them.
const LEAST_LEFT: f64 = 0.1;

/// A system that contracts only on average can stray this many times as far as the middle half of its points reaches.
/// Nearly every piece then meets every view, so pieces gain nothing.
const LONG_TAILS: f64 = 1000.0;

pub struct System {
    pub scene: Scene,
    /// For an affine system it runs in [`Solid::unit`]'s coordinates.
    pub game: Arc<Game>,
    pub warm_up: u32,
    /// Steps before a walker that blew up plots again.
    pub rewarm: u32,
    /// Present if the system is affine and contracts, so that it can be cut into pieces.
    pub solid: Option<Solid>,
    pub projection: Projection,
    cloud: OnceLock<Cloud>,
}

pub struct Solid {
    pub linear: LinearSystem,
    /// The final map, or the identity.
    pub lens: AffineMap,
    pub lens_tint: TintStep,
    /// Holds the attractor of every state.
    pub hull: Bounds,
    /// From the cube of ±1, where `f32` serves walkers best, to the hull.
    pub unit: AffineMap,
}

impl System {
    pub fn new(scene: &Scene) -> Result<Self> {
        scene.check()?;
        let chain = Chain::new(scene);
        let cloud = OnceLock::new();
        let lens = match &scene.final_map {
            None => Some(AffineMap::identity(scene.dimension())),
            Some(map) => {
                map.as_affine().filter(|_| map.opacity == 1.0).map(|(matrix, offset)| AffineMap { matrix, offset })
            }
        };
        let settled = match LinearSystem::new(scene, &chain).map(|linear| (linear.warm_up(), linear)) {
            // Each step renews only one part of a graph.
            Some((Ok(steps), linear)) => Some((steps * (2 * scene.parts.len() as u32).max(1), linear)),
            // flam3 draws such a flame all the same, by restarting the walkers that blow up.
            Some((Err(error), _)) if !scene.is_flame() => return Err(error),
            _ => None,
        };
        let settling = settled.as_ref().map(|(steps, _)| *steps);
        let solid = settled.zip(lens).map(|((steps, linear), lens)| Solid::new(scene, linear, lens, steps));
        let solid = solid.transpose()?.flatten();
        let game = match &solid {
            Some(solid) => Game::new(&solid.unit_scene(scene), chain),
            None => Game::new(scene, chain),
        };
        let warm_up = settling.unwrap_or_else(|| game.settling_steps());
        let warm_up = warm_up.max(tint_warm_up(scene));
        let rewarm = match (solid.is_none() && !scene.plot_restarts).then(|| game.rewarm_steps(warm_up)) {
            Some((steps, left)) if left >= LEAST_LEFT || scene.tone.exposure != Exposure::Flame => steps,
            _ => 0,
        };
        let mut system = Self {
            scene: scene.clone(),
            game: Arc::new(game),
            warm_up,
            rewarm,
            solid,
            projection: Projection::default(),
            cloud,
        };
        system.projection = Projection::new(&scene.camera, system.game.channels.coordinates, || system.extent())?;
        Ok(system)
    }

    /// Points of the picture, in the scene's own coordinates.
    pub fn cloud(&self) -> &Cloud {
        self.cloud.get_or_init(|| match self.solid {
            Some(_) => {
                Cloud::new(&self.scene, &Game::new(&self.scene, self.game.chain.clone()), self.warm_up, CLOUD_POINTS)
            }
            None => Cloud::new(&self.scene, &self.game, self.warm_up, CLOUD_POINTS),
        })
    }

    fn extent(&self) -> Option<Bounds> {
        match &self.solid {
            Some(solid) if self.scene.final_map.is_none() && solid.linear.contracts() => Some(solid.hull.clone()),
            _ => self.cloud().bulk(),
        }
    }
}

/// Steps until the first tint is too faint to change a byte, within reason: some maps never change it.
fn tint_warm_up(scene: &Scene) -> u32 {
    let kept = scene
        .probabilities()
        .into_iter()
        .enumerate()
        .map(|(map, chance)| chance * TintStep::of_map(scene, map).keep.abs());
    let parts = scene.parts.len().max(1) as f64;
    let steps = (1e-3f64.ln() / (kept.sum::<f64>() / parts).ln()).ceil();
    (steps.clamp(0.0, 200.0) * parts) as u32
}

impl Solid {
    /// `None` for a system with long tails.
    fn new(scene: &Scene, linear: LinearSystem, lens: AffineMap, warm_up: u32) -> Result<Option<Self>> {
        let reach = |bounds: &Bounds| bounds.half_sizes().into_iter().fold(0.0, f64::max);
        let (hull, bulk) = match linear.balls() {
            Some(balls) => {
                let hull = linear.bounds(&balls, &linear.chain.states_in_use());
                Some((hull.clone(), hull))
            }
            // No bound can be proved. Every point that was seen, with as much room again, stands in for one.
            None => {
                let maps = scene.maps.iter().map(|map| Map { opacity: 1.0, ..map.clone() }).collect();
                let bare = Scene { maps, final_map: None, shown_part: None, ..scene.clone() };
                let cloud = Cloud::new(&bare, &Game::new(&bare, Chain::new(&bare)), warm_up, 5 * CLOUD_POINTS);
                if cloud
                    .bounds()
                    .zip(cloud.quantiles(0.25))
                    .is_some_and(|(all, middle)| reach(&middle) > 0.0 && reach(&all) > LONG_TAILS * reach(&middle))
                {
                    return Ok(None);
                }
                cloud.bounds().map(|bounds| bounds.scaled(2.0)).zip(cloud.bulk())
            }
        }
        .filter(|(hull, _)| hull.low.iter().chain(&hull.high).all(|side| side.abs() < 1e290))
        .ok_or_else(|| Error::input("the attractor lies past 1e290, too far out to draw; shrink the offsets"))?;
        let radius = reach(&bulk);
        let mut unit = AffineMap::identity(linear.dimension);
        unit.offset = DVector::from_vec(bulk.center());
        // A single point has no size but rounding. Walkers then stand still at the origin.
        unit.matrix *= if radius > 1e-14 * unit.offset.amax() { radius } else { 0.0 };
        let lens_tint = scene.final_map.as_ref().map_or(TintStep::NONE, |map| TintStep::of_final_map(scene, map));
        Ok(Some(Self { linear, lens, lens_tint, hull, unit }))
    }

    /// Map `index` in the walkers' coordinates.
    pub fn unit_map(&self, index: usize) -> AffineMap {
        let (map, radius) = (&self.linear.maps[index], self.unit.matrix[0]);
        let shift = map.apply(&self.unit.offset) - &self.unit.offset;
        // The trace keeps a flat system's other coordinate clear of subnormal numbers, which are slow on some CPUs.
        AffineMap {
            matrix: map.matrix.clone(),
            offset: shift.map(|part| if radius > 0.0 { part / radius } else { 0.0 } + 1e-20),
        }
    }

    fn unit_scene(&self, scene: &Scene) -> Scene {
        let conjugate = |(index, map): (usize, &Map)| {
            let AffineMap { matrix, offset } = self.unit_map(index);
            Map { affine: Affine::from_values(&matrix, &offset), terms: None, post: None, ..map.clone() }
        };
        Scene { maps: scene.maps.iter().enumerate().map(conjugate).collect(), final_map: None, ..scene.clone() }
    }
}
