//! Random affine systems of the plane. Maps that are drawn with no plan nearly always give dust or a smear, so each
//! system follows one of a few, and its maps' areas are scaled to leave gaps.

use std::f64::consts::TAU;

use nalgebra::{Matrix2, Vector2};

use super::dice::{Dice, affine, mirror, rounded, turn};
use super::palette;
use crate::analysis::falling_root;
use crate::scene::{Coloring, Map, Scene};

type PlaneMap = (Matrix2<f64>, Vector2<f64>);
type Maps = Vec<PlaneMap>;
type Plan = fn(&mut Dice, usize) -> Maps;

/// Each plan, with the fewest and the most maps that it gets unless the user says.
const PLANS: [(Plan, usize, usize); 7] =
    [(loose, 2, 5), (loose, 3, 4), (spiral, 2, 3), (spiral, 2, 3), (wheel, 4, 7), (plant, 3, 4), (mirrored, 3, 5)];

pub fn random(dice: &mut Dice, count: Option<usize>) -> Scene {
    let suitable: Vec<_> =
        PLANS.into_iter().filter(|(_, fewest, _)| count.is_none_or(|count| count >= *fewest)).collect();
    let (plan, fewest, most) = if suitable.is_empty() { PLANS[0] } else { dice.pick(&suitable) };
    let count = count.unwrap_or_else(|| fewest + dice.below(most - fewest + 1));
    let maps = plan(dice, count);
    // The weights that spread points most evenly over a self-similar set.
    let sizes: Vec<f64> = maps.iter().map(|(matrix, _)| matrix.determinant().abs().sqrt().max(0.06)).collect();
    let dimension = falling_root(0.0, 4.0, 16, |power| sizes.iter().map(|size| size.powf(power)).sum::<f64>() - 1.0);
    let map = |(index, ((matrix, offset), size)): (usize, (&PlaneMap, &f64))| Map {
        weight: Some(rounded(size.powf(dimension)).into()),
        color_index: Some(rounded(index as f64 / (count - 1).max(1) as f64)),
        // A map that is taken many times in a row changes the colour slowly, and leaves a gradient along its path.
        color_speed: rounded((1.15 * (1.0 - size)).clamp(0.05, 0.65)),
        ..Map::new(affine(*matrix, *offset))
    };
    let mut scene = Scene {
        maps: maps.iter().zip(&sizes).enumerate().map(map).collect(),
        coloring: Coloring::Palette,
        palette: palette::random(dice),
        ..Scene::empty()
    };
    scene.tone.brightness = 1.3;
    scene
}

/// `count` sizes whose squares sum to `area`.
fn sizes(dice: &mut Dice, count: usize, area: f64) -> Vec<f64> {
    let shares: Vec<f64> = (0..count).map(|_| dice.between(0.3, 1.0).powi(2)).collect();
    shares.iter().map(|share| (area * share / shares.iter().sum::<f64>()).sqrt()).collect()
}

fn any_matrix(dice: &mut Dice, size: f64, squeeze: f64) -> Matrix2<f64> {
    let flip = if dice.chance(0.25) { mirror() } else { Matrix2::identity() };
    turn(dice.angle()) * dice.squeeze(squeeze.min(0.9 / (size * size)).max(1.0)) * flip * size
}

fn loose(dice: &mut Dice, count: usize) -> Maps {
    let (area, squeeze) = (dice.between(0.62, 0.92), dice.pick(&[1.0, 1.0, 1.4, 2.0]));
    let sizes = sizes(dice, count, area);
    let map = |(index, size): (usize, f64)| {
        let place = turn(TAU * (index as f64 + dice.between(-0.25, 0.25)) / count as f64) * Vector2::x();
        (any_matrix(dice, size, squeeze), if count > 6 { dice.point(0.1, 1.0) } else { place })
    };
    sizes.into_iter().enumerate().map(map).collect()
}

/// One map winds the others' copies inwards.
fn spiral(dice: &mut Dice, count: usize) -> Maps {
    let size = dice.between(0.8, 0.95);
    // Near a simple part of a turn, the copies line up in arms.
    let arms = dice.pick(&[1.0, 1.0, 2.0, 3.0, 4.0, 5.0, 2.5]);
    let angle = TAU / arms + dice.sign() * dice.between(0.25, 0.75) / arms;
    let area = (1.0 - size * size) * dice.between(0.45, 0.85);
    let mut maps = vec![(turn(angle) * size, Vector2::zeros())];
    for size in sizes(dice, count - 1, area) {
        maps.push((any_matrix(dice, size, 1.3), dice.point(0.7, 1.0)));
    }
    maps
}

/// Copies round a ring, perhaps with one in the middle.
fn wheel(dice: &mut Dice, count: usize) -> Maps {
    let (spokes, area) = (count - usize::from(dice.chance(0.7)), dice.between(0.6, 0.88));
    let hub = if spokes < count { dice.between(0.4, 0.75) } else { 0.0 };
    let squeeze = dice.pick(&[1.0, 1.0, 2.0, 3.5]);
    let matrix = any_matrix(dice, ((area - hub * hub) / spokes as f64).sqrt(), squeeze);
    let spoke = |index: usize| {
        let turn = turn(TAU * index as f64 / spokes as f64);
        (turn * matrix, turn * Vector2::y())
    };
    let mut maps: Maps = (0..spokes).map(spoke).collect();
    maps.extend((spokes < count).then(|| (turn(dice.angle()) * hub, Vector2::zeros())));
    maps.rotate_right(1);
    maps
}

/// A leading shoot, branches on both sides, and a stem if there are maps enough.
fn plant(dice: &mut Dice, count: usize) -> Maps {
    let (size, has_stem) = (dice.between(0.68, 0.88), count > 3);
    let sway = if dice.chance(0.3) { mirror() } else { Matrix2::identity() };
    let mut maps = vec![(turn(dice.between(-0.22, 0.22)) * sway * size, Vector2::y())];
    let branches = count - 1 - usize::from(has_stem);
    let (spread, slimness) = (dice.between(0.55, 1.25), dice.between(0.8, 1.0));
    let branch = ((1.0 - size * size) * dice.between(0.55, 0.85) / branches as f64).sqrt();
    for index in 0..branches {
        let (side, flip) = if index % 2 == 0 { (1.0, Matrix2::identity()) } else { (-1.0, mirror()) };
        let shape = Matrix2::new(slimness, 0.0, 0.0, 1.0 / slimness) * flip * branch;
        maps.push((turn(side * spread * dice.between(0.85, 1.15)) * shape, Vector2::y() * dice.between(0.45, 1.0)));
    }
    maps.extend(has_stem.then(|| (Matrix2::new(0.01, 0.0, 0.0, 1.05 * (1.0 - size)), Vector2::zeros())));
    maps
}

/// Pairs of mirror images, and one on the axis if the count is odd.
fn mirrored(dice: &mut Dice, count: usize) -> Maps {
    let (area, squeeze, mut maps) = (dice.between(0.62, 0.9), dice.pick(&[1.0, 1.5, 2.0]), Vec::new());
    let middle = if count % 2 == 1 { dice.between(0.4, 0.72) } else { 0.0 };
    for size in sizes(dice, count / 2, 0.5 * (area - middle * middle)) {
        let (matrix, offset) =
            (any_matrix(dice, size, squeeze), Vector2::new(dice.between(0.4, 1.0), dice.between(-0.8, 0.8)));
        maps.extend([(matrix, offset), (mirror() * matrix, mirror() * offset)]);
    }
    maps.extend(
        (count % 2 == 1).then(|| (Matrix2::new(middle, 0.0, 0.0, middle * dice.sign()), Vector2::y() * dice.sign())),
    );
    maps
}
