//! Random flames. Each follows one of the plans by which artists build them, with its numbers left to chance.

use std::f64::consts::{FRAC_PI_2, TAU};

use nalgebra::{Matrix2, Vector2};

use super::dice::{Dice, affine, rounded, symmetry, turn};
use super::palette;
use crate::scene::{Coloring, Map, Scene, Term};
use crate::variation;

/// Variations that bend a picture and keep its detail.
const BENDS: [&str; 20] = [
    "spherical",
    "spherical",
    "julia",
    "julian",
    "juliascope",
    "swirl",
    "horseshoe",
    "polar",
    "disc",
    "eyefish",
    "bubble",
    "curl",
    "bipolar",
    "elliptic",
    "sinusoidal",
    "cylinder",
    "loonie",
    "scry",
    "heart",
    "diamond",
];
/// Those that fill a small shape, for the other maps to repeat.
const SEEDS: [&str; 5] = ["blur", "gaussian_blur", "circleblur", "bubble", "bubble"];
const LENSES: [&str; 6] = ["spherical", "julia", "julian", "eyefish", "bipolar", "curl"];

type Plan = fn(&mut Dice) -> Vec<Map>;
const PLANS: [Plan; 9] = [roots, roots, coil, coil, inversions, tangle, tangle, tiling, silk];

pub fn random(dice: &mut Dice, count: Option<usize>) -> Scene {
    let mut maps = dice.pick(&PLANS)(dice);
    let total = maps.iter().filter_map(|map| map.weight.as_ref()).map(|weight| weight.value()).sum::<f64>();
    match count {
        Some(count) => maps.resize_with(count, || Map { weight: Some(rounded(0.1 * total).into()), ..any_map(dice) }),
        None if maps.len() < 4 && dice.chance(0.35) => maps.extend(symmetry(dice.pick(&[1, 2, 3, 3, 4, 5, 6]), total)),
        None => {}
    }
    let colored = maps.iter().filter(|map| map.color_speed > 0.0).count();
    for (index, map) in maps.iter_mut().take(colored).enumerate() {
        map.color_index = Some(rounded(1.0 - index as f64 / (colored - 1).max(1) as f64));
    }
    let final_map = dice.chance(0.25).then(|| lens(dice));
    Scene { maps, final_map, coloring: Coloring::Palette, palette: palette::random(dice), ..Scene::empty() }
}

/// A variation with parameters that suit it.
fn term(dice: &mut Dice, name: &str, weight: f64) -> Option<Term> {
    let mut term = Term::new(variation::find(name)?, rounded(weight));
    for (value, (parameter, _)) in term.values.iter_mut().zip(term.variation.parameters) {
        *value = rounded(match (name, *parameter) {
            (_, "power") => dice.pick(&[2.0, 2.0, 3.0, 4.0, 5.0]),
            (_, "dist") => dice.pick(&[1.0, -1.0]),
            ("curl", _) => dice.between(-0.6, 0.6),
            ("waves2", "scalex" | "scaley") => dice.between(0.03, 0.1),
            ("waves2", _) => dice.between(2.0, 6.0),
            _ => *value,
        });
    }
    Some(term)
}

pub fn any_term(dice: &mut Dice, weight: f64) -> Option<Term> {
    let name = dice.pick(&BENDS);
    term(dice, name, weight)
}

fn map(dice: &mut Dice, (matrix, offset): (Matrix2<f64>, Vector2<f64>), terms: &[(&str, f64)], weight: f64) -> Map {
    let terms = terms.iter().filter_map(|&(name, weight)| term(dice, name, weight)).collect();
    Map { terms: Some(terms), weight: Some(rounded(weight).into()), ..Map::new(affine(matrix, offset)) }
}

fn with_values(mut map: Map, values: &[f64]) -> Map {
    let own = map.terms.iter_mut().flatten().flat_map(|term| &mut term.values);
    own.zip(values).for_each(|(own, value)| *own = rounded(*value));
    map
}

fn any_place(dice: &mut Dice, [small, large]: [f64; 2], farthest: f64) -> (Matrix2<f64>, Vector2<f64>) {
    (turn(dice.angle()) * dice.between(small, large), dice.point(0.0, farthest))
}

pub fn any_map(dice: &mut Dice) -> Map {
    let (place, bend, share) = (any_place(dice, [0.5, 1.0], 1.0), dice.pick(&BENDS), dice.between(0.1, 0.4));
    let (terms, weight) = ([(bend, dice.between(0.4, 1.0)), ("linear", share)], dice.between(0.5, 1.5));
    let count = 1 + dice.below(2);
    Map { color_index: Some(rounded(dice.between(0.0, 1.0))), ..map(dice, place, &terms[..count], weight) }
}

pub fn lens(dice: &mut Dice) -> Map {
    let (place, name) = (any_place(dice, [0.7, 1.2], 0.5), dice.pick(&LENSES));
    Map { weight: None, color_speed: 0.0, ..map(dice, place, &[(name, 1.0)], 1.0) }
}

/// A small shape at `place`.
fn seed(dice: &mut Dice, size: f64, place: Vector2<f64>, weight: f64) -> Map {
    let (before, name) = (any_place(dice, [1.0, 2.5], 0.3), dice.pick(&SEEDS));
    let size = if name == "gaussian_blur" { 0.5 * size } else { size };
    let post = (place != Vector2::zeros()).then(|| affine(Matrix2::identity(), place));
    Map { post, color_speed: 0.9, ..map(dice, before, &[(name, size)], weight) }
}

/// Rings of roots round a small shape.
fn roots(dice: &mut Dice) -> Vec<Map> {
    let place = (turn(dice.angle()) * dice.between(0.8, 1.2), dice.point(0.15, 0.5));
    let (name, power) = (dice.pick(&["julian", "julian", "juliascope"]), dice.pick(&[2.0, 2.0, 3.0, 4.0, 5.0]));
    let mut maps =
        vec![Map { color_speed: 0.35, ..with_values(map(dice, place, &[(name, 1.0)], 3.0), &[power, -1.0]) }];
    for _ in 0..1 + dice.below(2) {
        let (place, size) = (any_place(dice, [0.7, 1.2], 0.2), dice.between(0.3, 0.75));
        let values = [power * dice.pick(&[2.0, 3.0, 4.0, 6.0]), -dice.between(0.8, 1.5)];
        maps.push(with_values(map(dice, place, &[("julian", size)], 0.8), &values));
    }
    let size = dice.between(0.12, 0.3);
    maps.push(seed(dice, size, Vector2::zeros(), 0.4));
    maps
}

/// A slow spiral that carries a bent copy of the whole inwards.
fn coil(dice: &mut Dice) -> Vec<Map> {
    let (size, arms) = (dice.between(0.88, 0.97), dice.pick(&[1.0, 1.0, 2.0, 3.0, 5.0]));
    let angle = TAU / arms + dice.sign() * dice.between(0.25, 0.6) / arms;
    let terms = [("linear", 1.0), (dice.pick(&["spherical", "swirl", "bubble"]), dice.between(0.003, 0.03))];
    let count = 1 + dice.below(2);
    let spiral = map(dice, (turn(angle) * size, Vector2::zeros()), &terms[..count], 0.5 / (1.0 - size));
    let (place, bend, reach) = (any_place(dice, [0.8, 1.6], 0.6), dice.pick(&BENDS), dice.between(0.15, 0.4));
    let copy = map(dice, place, &[(bend, reach)], 1.0);
    let post = Some(affine(Matrix2::identity(), Vector2::x()));
    vec![Map { color_speed: rounded(1.3 * (1.0 - size)), ..spiral }, Map { post, color_speed: 0.75, ..copy }]
}

/// Inversions in circles, which pack the plane.
fn inversions(dice: &mut Dice) -> Vec<Map> {
    let mut maps = Vec::new();
    for index in 0..2 + dice.below(2) {
        let angle = if dice.chance(0.7) { FRAC_PI_2 * dice.below(4) as f64 } else { dice.angle() };
        let place = (
            turn(angle) * dice.between(0.85, 1.15),
            turn(FRAC_PI_2 * dice.below(4) as f64) * Vector2::x() * dice.between(0.5, 1.3),
        );
        let name = if index == 0 { "spherical" } else { dice.pick(&["spherical", "spherical", "julia", "eyefish"]) };
        maps.push(Map { color_speed: 0.35, ..map(dice, place, &[(name, 1.0)], 1.0) });
    }
    maps
}

/// A few maps with no plan but that one is nearly linear.
fn tangle(dice: &mut Dice) -> Vec<Map> {
    let (place, terms) =
        (any_place(dice, [0.7, 0.9], 0.5), [("linear", 0.9), (dice.pick(&BENDS), dice.between(0.03, 0.2))]);
    let mut maps = vec![Map { color_speed: 0.25, ..map(dice, place, &terms, 3.0) }];
    maps.extend((0..1 + dice.below(2)).map(|_| any_map(dice)));
    maps
}

/// A hyperbolic tiling of rings.
fn tiling(dice: &mut Dice) -> Vec<Map> {
    let (sides, meeting) =
        dice.pick(&[(5.0, 4.0), (4.0, 5.0), (3.0, 7.0), (7.0, 3.0), (4.0, 6.0), (6.0, 4.0), (3.0, 8.0)]);
    let tiles =
        with_values(map(dice, (Matrix2::identity(), Vector2::zeros()), &[("hypertile2", 1.0)], 4.0), &[sides, meeting]);
    let (place, size) = (any_place(dice, [0.8, 1.3], 0.4), dice.between(0.2, 0.42));
    let values = [sides * dice.pick(&[1.0, 2.0]), dice.pick(&[-0.4, 0.5, 1.0])];
    let ring = with_values(map(dice, place, &[("julian", size)], 1.0), &values);
    vec![Map { color_speed: 0.25, animate: Some(false), ..tiles }, Map { color_speed: 0.9, ..ring }]
}

/// Gentle waves that draw a soft spot out into sheets.
fn silk(dice: &mut Dice) -> Vec<Map> {
    let place = (turn(dice.sign() * dice.between(0.04, 0.16)) * dice.between(0.975, 0.992), dice.point(0.0, 0.03));
    let waves = Map { color_speed: 0.035, ..map(dice, place, &[("waves2", 1.0)], 24.0) };
    let (size, place) = (dice.between(0.03, 0.08), dice.point(1.0, 1.4));
    vec![waves, seed(dice, size, place, 0.5)]
}
