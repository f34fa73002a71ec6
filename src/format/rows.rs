//! Affine maps as rows of coefficients, which `.ifs` files and tables share.

use super::Reading;
use crate::error::{Error, Result};
use crate::limits;
use crate::number::Number;
use crate::scene::{Affine, Linear, Map, Scene};

/// The dimension of a map with this many numbers, with or without its probability.
pub fn dimension_of(width: usize) -> Option<usize> {
    match width {
        6 | 7 => Some(2),
        12 | 13 => Some(3),
        _ => None,
    }
}

/// Each row is a matrix row by row, then an offset, then perhaps a probability.
pub fn scene(name: &str, dimension: usize, rows: Vec<Vec<Number>>, reading: &mut Reading) -> Result<Scene> {
    if rows.len() > limits::MAPS {
        return Err(Error::input(format!("its maps are past the limit of {}", limits::MAPS)));
    }
    let map = |mut row: Vec<Number>| {
        let weight = row.split_off(dimension * (dimension + 1)).pop();
        let offset = row.split_off(dimension * dimension);
        Map { weight, ..Map::new(Affine { linear: Linear::Matrix(row), offset }) }
    };
    let mut scene = Scene { name: name.into(), maps: rows.into_iter().map(map).collect(), ..Scene::empty() };
    let given: Option<Vec<f64>> = scene.maps.iter().map(|map| map.weight.as_ref().map(Number::value)).collect();
    if let Some(given) = given.filter(|given| given.iter().any(|&chance| chance < 0.0)) {
        reading.warn("a probability is negative; taking them as Fractint does, from the running sum");
        scene.maps.iter_mut().zip(as_fractint_draws(&given)).for_each(|(map, chance)| map.weight = Some(chance.into()));
    }
    scene.check().map(|()| scene)
}

/// Fractint takes the first row whose running sum reaches a uniform number, or else the last.
fn as_fractint_draws(given: &[f64]) -> Vec<f64> {
    let (mut sum, mut reached) = (0.0, 0.0);
    let chance = |(index, own): (usize, &f64)| {
        sum += own;
        let now = if index + 1 == given.len() { 1.0 } else { sum.clamp(reached, 1.0) };
        now - std::mem::replace(&mut reached, now)
    };
    given.iter().enumerate().map(chance).collect()
}

/// The rows of a system that such a file can hold, as decimals, and what of the scene they leave out.
pub fn of_scene(scene: &Scene) -> Result<(Vec<Vec<String>>, Vec<&'static str>)> {
    let refuse = |what: &str| Err(Error::input(format!("this format cannot hold {what}; write .toml instead")));
    if !scene.parts.is_empty() || scene.has_transitions() {
        return refuse(if scene.parts.is_empty() { "transitions" } else { "a graph of parts" });
    }
    if scene.dimension() > 3 {
        return refuse("more than three dimensions");
    }
    let (mut rows, mut rounded) = (Vec::new(), false);
    for (map, chance) in scene.maps.iter().zip(scene.probabilities()) {
        let Some(whole) = map.as_single_affine() else { return refuse("variations") };
        let numbers = whole.in_at_least_a_plane().numbers();
        rounded |=
            numbers.iter().any(|number| !number.is_decimal()) || matches!(whole.linear, Linear::Similarity { .. });
        // The weight as written, where it is the probability but for rounding.
        let chance =
            map.weight.clone().filter(|weight| (weight.value() - chance).abs() < 1e-12).unwrap_or(chance.into());
        rows.push(numbers.iter().chain([&chance]).map(Number::as_decimal).collect());
    }
    let plain = Scene::empty();
    let colored =
        scene.maps.iter().any(|map| map.color.is_some() || map.color_index.is_some() || map.color_speed != 0.5);
    let losses = [
        (rounded, "exact expressions, which are rounded to 17 digits"),
        (scene.final_map.is_some(), "the final map"),
        (scene.maps.iter().any(|map| map.opacity != 1.0), "opacity"),
        (scene.maps.iter().any(|map| !map.name.is_empty()), "the maps' names"),
        (colored || scene.coloring != plain.coloring || scene.palette != plain.palette, "colours"),
        (scene.view.y_down, "a y axis that points down, so the picture will be upside down"),
        (scene.view != plain.view || scene.camera != plain.camera, "the view"),
        (
            scene.image != plain.image || scene.tone != plain.tone || scene.estimator != plain.estimator,
            "size, quality and tone",
        ),
    ];
    Ok((rows, losses.into_iter().filter_map(|(lost, what)| lost.then_some(what)).collect()))
}
