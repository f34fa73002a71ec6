//! Tells a system that is worth a look from a dot, a line, a blur or a divergent one, and frames it.
//! `docs/breeding.md` states the measures.

use nalgebra::{Matrix2, Vector2};

use super::dice::rounded;
use crate::analysis::{Bounds, Chain, Cloud, Game, LinearSystem};
use crate::number::Number;
use crate::plan::{Frame, Projection};
use crate::scene::{Center, Coloring, Exposure, Scene, View};

/// Cells along each side of the grid that points are counted in.
const SIDE: usize = 64;
const AFFINE_POINTS: usize = 8_000;
const FLAME_POINTS: usize = 40_000;
const WARM_UP: u32 = 100;
/// The sample misses the rarest tips.
const MARGIN: f64 = 1.12;

/// What any system must reach.
pub const STANDARD: Measures = Measures { in_view: 0.75, coverage: 0.07, width: 0.3, dimension: 1.25, contrast: 0.12 };
/// Somebody liked the parents, so a child passes with this share of their measures, though that be below the standard.
const OF_PARENTS: f64 = 0.8;
/// Points in a cell and its four neighbours, below which chance hides their contrast.
const FEWEST_JUDGED: f64 = 12.0;

#[derive(Clone, Copy, Debug)]
pub struct Measures {
    /// The share of the steps that give a point within the frame.
    pub in_view: f64,
    /// The share of the cells that would hold the points as evenly, by their entropy.
    pub coverage: f64,
    /// The points' narrowest spread over their widest.
    pub width: f64,
    /// The information dimension, between the grid and one of a quarter its side.
    pub dimension: f64,
    /// How much cells differ from their four neighbours' mean, beyond chance: 0 for a blur.
    pub contrast: f64,
}

/// The middle of a system's picture in the plane, and half its width and height.
type Extent = (Vector2<f64>, Vector2<f64>);

pub fn standard_for_children_of(parents: &[Scene]) -> Measures {
    let lower = |own: f64, parents: f64| own.min(parents - (1.0 - OF_PARENTS) * parents.abs());
    parents.iter().filter_map(|parent| assess(parent).ok()).fold(STANDARD, |least, (parent, _)| Measures {
        in_view: lower(least.in_view, parent.in_view),
        coverage: lower(least.coverage, parent.coverage),
        width: lower(least.width, parent.width),
        dimension: lower(least.dimension, parent.dimension),
        contrast: lower(least.contrast, parent.contrast),
    })
}

/// Frames `scene` if it reaches the `least` measures. Otherwise says what it is.
pub fn judge(scene: &mut Scene, least: &Measures) -> Result<Measures, &'static str> {
    let (measures, extent) = assess(scene)?;
    let faults = [
        (measures.in_view < least.in_view, "divergent"),
        (measures.width < least.width, "a line"),
        (measures.coverage < least.coverage, "a few dots"),
        (measures.dimension < least.dimension, "thin threads or dust"),
        (measures.contrast < least.contrast, "a blur"),
    ];
    if let Some((_, fault)) = faults.into_iter().find(|(holds, _)| *holds) {
        return Err(fault);
    }
    frame(scene, extent, measures.coverage);
    Ok(measures)
}

fn assess(scene: &Scene) -> Result<(Measures, Extent), &'static str> {
    scene.check().map_err(|_| "not sound")?;
    let (cloud, asked, is_bounded) = sample(scene)?;
    let turn = Frame::turn(&scene.view);
    let projection = Projection::new(&scene.camera, cloud.dimension, || cloud.bulk()).map_err(|_| "divergent")?;
    let is_flat = !projection.spatial && scene.camera.projection.is_none() && scene.camera.spin == 0.0;
    let see = |point: &[f64]| if is_flat { Some([point[0], point[1]]) } else { projection.see(point) };
    let seen = cloud.mapped(|point| Some((turn * Vector2::from(see(point)?)).into()));
    let bounds = if is_bounded { seen.bounds() } else { heart(&seen) }.ok_or("divergent")?;
    let (middle, half) = (Vector2::from_vec(bounds.center()), Vector2::from_vec(bounds.half_sizes()));
    if half.max() <= 1e-4 * middle.amax().max(1e-6) {
        return Err("a dot");
    }
    let scale = half.max().recip();
    let inside =
        |point: &[f64]| Some((Vector2::new(point[0], point[1]) - middle) * scale).filter(|point| point.amax() <= 1.0);
    let points: Vec<Vector2<f64>> = seen.points().filter_map(inside).collect();
    if points.is_empty() || half.max() > 1e6 {
        return Err("divergent");
    }
    Ok((measure(&points, asked), (turn.tr_mul(&middle), half * if is_bounded { MARGIN } else { 1.0 })))
}

/// Points of the picture, how many there would be if none were lost, and whether the system is affine and bounded.
fn sample(scene: &Scene) -> Result<(Cloud, f64, bool), &'static str> {
    let mut bare = Scene { coloring: Coloring::Density, ..scene.clone() };
    bare.widen_line_to_plane();
    let chain = Chain::new(&bare);
    let linear = LinearSystem::new(&bare, &chain).filter(|_| !scene.is_flame() && scene.final_map.is_none());
    let is_bounded = linear.as_ref().is_some_and(|linear| linear.contracts());
    match linear {
        Some(linear) if !is_bounded && linear.warm_up().is_err() => return Err("divergent"),
        Some(linear)
            if is_bounded
                && linear.dimension == 2
                && chain.states() == 1
                && bare.maps.iter().all(|map| map.opacity > 0.0) =>
        {
            return Ok((Cloud::of_plane(&linear, WARM_UP, AFFINE_POINTS), AFFINE_POINTS as f64, true));
        }
        _ => {}
    }
    let shown = |(state, row): (usize, &Vec<f64>)| {
        let chances = row
            .iter()
            .enumerate()
            .filter(|(map, _)| bare.maps[*map].opacity > 0.0 && chain.shown[chain.after[*map]] > 0.0);
        chain.occupancy[state] * chances.map(|(_, chance)| chance).sum::<f64>()
    };
    let (shown, count) =
        (chain.rows.iter().enumerate().map(shown).sum::<f64>(), if is_bounded { AFFINE_POINTS } else { FLAME_POINTS });
    Ok((Cloud::new(&bare, &Game::new(&bare, chain), WARM_UP, count), count as f64 * shown, is_bounded))
}

/// A flame's tails reach far, and its picture lies where most points do.
fn heart(seen: &Cloud) -> Option<Bounds> {
    let (bulk, all) = (seen.quantiles(0.04)?.scaled(1.3), seen.bounds()?.scaled(1.06));
    let tighter = |own: &[f64], other: &[f64], pick: fn(f64, f64) -> f64| {
        own.iter().zip(other).map(|(&a, &b)| pick(a, b)).collect()
    };
    let is_bounded = all.half_sizes().iter().zip(bulk.half_sizes()).all(|(all, bulk)| *all < 1.5 * bulk);
    Some(if is_bounded {
        all
    } else {
        Bounds { low: tighter(&bulk.low, &all.low, f64::max), high: tighter(&bulk.high, &all.high, f64::min) }
    })
}

fn measure(points: &[Vector2<f64>], asked: f64) -> Measures {
    let (mut fine, mut coarse, count) = (vec![0.0f64; SIDE * SIDE], vec![0.0; SIDE * SIDE / 16], points.len() as f64);
    for point in points {
        let [x, y] = [point.x, point.y].map(|part| ((0.5 * (part + 1.0) * SIDE as f64) as usize).min(SIDE - 1));
        fine[y * SIDE + x] += 1.0;
        coarse[y / 4 * (SIDE / 4) + x / 4] += 1.0;
    }
    // With Miller and Madow's correction, as a sample seems more orderly than its source.
    let entropy = |cells: &[f64]| -> f64 {
        cells.iter().filter(|&&hits| hits > 0.0).map(|hits| (0.5 - hits * (hits / count).ln()) / count).sum()
    };
    let mean = points.iter().sum::<Vector2<f64>>() / count;
    let spreads = points
        .iter()
        .map(|point| (point - mean) * (point - mean).transpose())
        .sum::<Matrix2<f64>>()
        .symmetric_eigenvalues();
    let (mut sharp, mut judged) = (0.0, 0.0);
    for cell in (SIDE..SIDE * (SIDE - 1)).filter(|cell| (1..SIDE - 1).contains(&(cell % SIDE))) {
        let all = [cell, cell - 1, cell + 1, cell - SIDE, cell + SIDE].map(|near| fine[near]).iter().sum::<f64>();
        // Were the five cells equally likely, this one's share of their points would be binomial, and this would be 0
        // on average. It is capped, so that a few hot cells cannot speak for a picture that is otherwise fog.
        if all >= FEWEST_JUDGED {
            sharp += (4.0 * ((fine[cell] - 0.2 * all).powi(2) / (0.16 * all) - 1.0) / (all - 1.0)).min(1.0);
            judged += 1.0;
        }
    }
    let fine_entropy = entropy(&fine);
    Measures {
        in_view: count / asked,
        coverage: fine_entropy.exp() / (SIDE * SIDE) as f64,
        width: (spreads.min() / spreads.max()).max(0.0).sqrt(),
        dimension: (fine_entropy - entropy(&coarse)) / 4f64.ln(),
        contrast: sharp / f64::max(judged, 1.0),
    }
}

fn frame(scene: &mut Scene, (middle, half): Extent, coverage: f64) {
    let [width, height] = *scene.image.size.get_or_insert([super::KEPT_SIDE; 2]);
    let span = 2.0 * half.y.max(half.x * f64::from(height) / f64::from(width));
    let tidy = |value: f64| Number::from(if span > 0.01 { rounded(value) } else { value });
    let is_alike = scene.view.span.as_ref().is_some_and(|own| (0.2..1.6).contains(&(own.value() / span)));
    if scene.tone.exposure == Exposure::Flame && is_alike {
        // The artist's framing and brightness still suit a child of about the same size.
        return;
    }
    if scene.tone.exposure == Exposure::Flame {
        light_as_flame(scene, coverage);
    }
    let center = Some(Center::Point([tidy(middle.x), tidy(middle.y)]));
    scene.view = View { center, span: Some(tidy(span)), shrink: None, ..scene.view.clone() };
}

/// A flame that fills its frame is kept dark for contrast. One of thin lines needs more light.
pub fn light_as_flame(scene: &mut Scene, coverage: f64) {
    let brightness = (0.5 / coverage.powf(0.35)).clamp(0.6, 1.3);
    (scene.tone.exposure, scene.tone.brightness, scene.tone.gamma) =
        (Exposure::Auto, (100.0 * brightness).round() / 100.0, 1.9);
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn dull_systems_are_named_for_what_they_are() {
        let pair = |first: &str, second: &str| format!("[[map]]\n{first}\n[[map]]\n{second}\n");
        let blur = |size: f64| format!("variations = {{ gaussian_blur = {size} }}\nweight = 1");
        for (text, fault) in [
            (pair("scale = 0.5", "scale = 0.3"), "a dot"),
            (pair("scale = 0.5", "scale = 0.5\noffset = [1, 1]"), "a line"),
            (pair("scale = 1.3", "scale = 0.9\noffset = [1, 0]"), "divergent"),
            (pair(&blur(1.0), &blur(0.3)), "a blur"),
        ] {
            assert_eq!(judge(&mut Scene::from_toml(&text).unwrap(), &STANDARD).err(), Some(fault));
        }
        for name in ["fern", "sierpinski", "mandala", "lace"] {
            assert_eq!(judge(&mut Scene::preset(name).unwrap(), &STANDARD).err(), None, "{name}");
        }
    }

    #[test]
    fn every_preset_reaches_the_standard_for_its_own_children() {
        for (name, _) in crate::format::PRESETS {
            let mut scene = Scene::preset(name).unwrap();
            let least = standard_for_children_of(std::slice::from_ref(&scene));
            assert_eq!(judge(&mut scene, &least).err(), None, "{name}");
        }
    }
}
