//! Small changes to a scene. An affine system stays affine.

use nalgebra::{DMatrix, DVector};

use super::dice::{Dice, rounded, symmetry};
use super::{flame, palette};
use crate::scene::{Affine, Map, Scene};

pub fn mutate(dice: &mut Dice, parent: &Scene, amount: f64) -> Scene {
    let mut scene = with_stated_choices(parent);
    let is_nonlinear = scene.maps.iter().chain(&scene.final_map).any(|map| map.as_affine().is_none());
    // Offsets move in proportion to the system's own size.
    let reach = scene.maps.iter().map(|map| map.affine.translation().norm()).fold(0.0, f64::max);
    let reach = if is_nonlinear || reach == 0.0 { 1.0 } else { reach };
    let movable: Vec<usize> = (0..scene.maps.len()).filter(|&index| scene.maps[index].animate != Some(false)).collect();
    let chosen = if movable.is_empty() { dice.below(scene.maps.len()) } else { dice.pick(&movable) };
    for index in movable.into_iter().filter(|&index| index != chosen).chain([chosen]) {
        jog(dice, &mut scene.maps[index], if index == chosen { amount } else { 0.3 * amount }, reach);
    }
    if dice.chance((1.5 * amount).min(0.8)) {
        reshape(dice, &mut scene, chosen, is_nonlinear, reach);
    }
    if dice.chance(amount) {
        scene.palette = palette::random(dice);
        scene.maps.iter_mut().for_each(|map| map.color = None);
    }
    scene
}

/// With the weights and colours that depend on the other maps written out, so that maps can come and go.
pub fn with_stated_choices(parent: &Scene) -> Scene {
    let mut scene = parent.clone();
    scene.widen_line_to_plane();
    for (index, (map, weight)) in scene.maps.iter_mut().zip(parent.probabilities()).enumerate() {
        (map.weight, map.color_index) = (Some(weight.into()), Some(parent.color_index(index)));
    }
    scene
}

fn jog(dice: &mut Dice, map: &mut Map, amount: f64, reach: f64) {
    let (matrix, size) = (map.affine.matrix(), map.affine.dimension());
    // A map near the identity is applied many times over, so a little goes a long way.
    let slack = (2.5 * (1.0 - matrix.determinant().abs().powf(1.0 / size as f64)).abs()).clamp(0.12, 1.0);
    let noise = DMatrix::from_fn(size, size, |_, _| dice.nudge(amount * slack));
    let change = (0.7 * (&noise - noise.transpose()) + 0.15 * (&noise + noise.transpose())).exp();
    let offset = map.affine.translation() + DVector::from_fn(size, |_, _| dice.nudge(0.4 * amount * reach * slack));
    map.affine = Affine::from_values(&(change * matrix).map(rounded), &offset.map(rounded));
    for term in map.terms.iter_mut().flatten().filter(|term| term.variation.name != "linear") {
        term.weight = rounded(term.weight * dice.nudge(0.4 * amount * slack).exp());
        for value in &mut term.values {
            // Whole numbers are mostly counts, whose fractions would tear the picture.
            *value = match *value {
                whole if whole.fract() == 0.0 && whole.abs() >= 2.0 && dice.chance(amount) => {
                    whole + whole.signum() * dice.pick(&[1.0, 2.0])
                }
                whole if whole.fract() == 0.0 => whole,
                other => rounded(other * dice.nudge(0.6 * amount).exp()),
            };
        }
    }
}

/// One change to what the system is made of.
fn reshape(dice: &mut Dice, scene: &mut Scene, chosen: usize, is_nonlinear: bool, reach: f64) {
    let is_plain = scene.parts.is_empty() && !scene.has_transitions() && scene.maps.len() < crate::limits::MAPS - 8;
    let (is_flat, count) = (scene.dimension() == 2, scene.maps.len() as f64);
    match dice.below(if is_nonlinear && is_flat { 7 } else { 3 }) {
        0 if is_plain && scene.maps.len() > 3 => _ = scene.maps.remove(chosen),
        0 | 1 if is_plain => {
            let lightest = scene
                .maps
                .iter()
                .filter_map(|map| map.weight.as_ref())
                .map(|weight| weight.value())
                .fold(1.0, f64::min);
            let mut map = if is_nonlinear && is_flat { flame::any_map(dice) } else { scene.maps[chosen].clone() };
            map.affine = Affine::from_values(
                &(map.affine.matrix() * if is_nonlinear { 1.0 } else { 0.5 }),
                &map.affine.translation(),
            );
            jog(dice, &mut map, 1.2, reach);
            let weight = if is_nonlinear {
                0.4 / count
            } else {
                (0.25 * map.weight.map_or(0.0, |weight| weight.value())).max(lightest / 4.0)
            };
            scene.maps.push(Map {
                weight: Some(weight.into()),
                color_index: Some(rounded(dice.between(0.0, 1.0))),
                color: None,
                ..map
            });
        }
        3 => {
            let weight = dice.between(0.05, 0.3);
            scene.maps[chosen].terms_or_linear().extend(flame::any_term(dice, weight));
        }
        4 => {
            let terms = scene.maps[chosen].terms_or_linear();
            let weight = terms.pop().map_or(1.0, |term| term.weight);
            terms.extend(flame::any_term(dice, weight));
        }
        5 => {
            scene.final_map = if scene.final_map.is_some() && dice.chance(0.5) { None } else { Some(flame::lens(dice)) }
        }
        6 if is_plain && scene.maps.iter().all(|map| map.animate != Some(false)) => {
            scene.maps.extend(symmetry(dice.pick(&[1, 2, 3, 4, 5, 6]), 1.0));
        }
        _ => jog(dice, &mut scene.maps[chosen], 0.8, reach),
    }
}
