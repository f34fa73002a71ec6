//! The few figures that can be kept up to date while a system is being edited.

use super::boxes::Boxes;
use super::dimension::MOST_WORDS;
use super::{Bounds, Chain, Cloud, Game, LinearSystem};
use crate::error::Result;
use crate::scene::{Coloring, Scene};

const QUICK_WORDS: usize = 300;
const QUICK_POINTS: usize = 3_000;
const THOROUGH_POINTS: usize = 150_000;

#[derive(Clone, Debug, Default)]
pub struct Glance {
    /// With its kind: "similarity", "affinity" or "box".
    pub dimension: Option<(&'static str, f64)>,
    /// The map that shrinks least, and by what it scales at most. `None` unless the system is affine.
    pub contraction: Option<(usize, f64)>,
    pub bounds: Option<Bounds>,
}

impl Glance {
    /// Unless `thorough`, an affinity dimension is a little high, and no boxes are counted.
    pub fn of(scene: &Scene, thorough: bool) -> Result<Self> {
        scene.check()?;
        let bare = Scene { final_map: None, coloring: Coloring::Density, ..scene.clone() };
        let (chain, mut glance) = (Chain::new(&bare), Self::default());
        let linear = LinearSystem::new(&bare, &chain);
        if let Some(linear) = &linear {
            let factors = linear.maps_in_use().into_iter().map(|map| (map, linear.maps[map].contraction()));
            glance.contraction = factors.max_by(|a, b| a.1.total_cmp(&b.1));
            if let Some(balls) = linear.balls() {
                glance.bounds = Some(linear.bounds(&balls, &chain.states_in_use()));
                glance.dimension = Some(match linear.ratios() {
                    Some(ratios) => ("similarity", linear.similarity_dimension(&ratios)),
                    None => ("affinity", linear.affinity_dimension(if thorough { MOST_WORDS } else { QUICK_WORDS })),
                });
                return Ok(glance);
            }
        }
        let game = Game::new(&bare, chain);
        let Ok(warm_up) = linear.map_or_else(|| Ok(game.settling_steps()), |linear| linear.warm_up()) else {
            return Ok(glance);
        };
        let cloud = Cloud::new(&bare, &game, warm_up, if thorough { THOROUGH_POINTS } else { QUICK_POINTS });
        glance.bounds = cloud.bulk();
        let fit = glance.bounds.as_ref().filter(|_| thorough).and_then(|bounds| Boxes::new(&cloud, bounds).box_fit());
        Ok(Self { dimension: fit.map(|line| ("box", line.slope.clamp(0.0, cloud.dimension as f64))), ..glance })
    }
}
