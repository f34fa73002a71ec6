//! A child of two scenes.

use super::dice::Dice;
use super::mutate::{mutate, with_stated_choices};
use crate::animate::Blend;
use crate::error::Result;
use crate::scene::Scene;

/// Enough that two children with the same maps from each parent still differ.
const DRIFT: f64 = 0.06;

/// The parents' maps are mixed number by number, or dealt out between them, or one parent's are grafted on the other's.
pub fn cross(dice: &mut Dice, parents: [&Scene; 2]) -> Result<Scene> {
    let parents = parents.map(with_stated_choices);
    let blend = Blend::new(parents.clone())?;
    let [mut child, other] = parents;
    let is_plain = |scene: &Scene| scene.parts.is_empty() && !scene.has_transitions();
    match dice.below(if is_plain(&child) && is_plain(&other) { 3 } else { 1 }) {
        0 => return Ok(blend.at(dice.between(0.15, 0.5))),
        1 => {
            let certain = dice.below(child.maps.len());
            for (index, map) in child.maps.iter_mut().enumerate() {
                if index == certain || dice.chance(0.3) {
                    *map = other.maps[dice.below(other.maps.len())].clone();
                }
            }
        }
        _ => {
            let mut graft = other.maps[dice.below(other.maps.len())].clone();
            graft.weight = graft.weight.map(|weight| (weight.value() * dice.between(0.2, 0.8)).into());
            child.maps.push(graft);
        }
    }
    if dice.chance(0.3) && other.final_map.is_some() {
        child.final_map = other.final_map;
    }
    if dice.chance(0.4) {
        child.palette = other.palette;
    }
    Ok(mutate(dice, &child, DRIFT))
}
