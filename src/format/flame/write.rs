//! Writes a flame that flam3 draws as we do.

use std::fmt::Write;

use super::names::{FILTERS, PARAMETERS};
use crate::error::{Error, Result};
use crate::format::xml::escape;
use crate::number::Number;
use crate::scene::*;
use crate::variation::FLAM3_NAMES;

/// One `<flame>`, and what of the scene it leaves out. The scene has its size, quality, centre and span given, and
/// flam3's exposure.
pub fn write(scene: &Scene) -> Result<(String, Vec<&'static str>)> {
    let refuse = |what: &str| Error::input(format!("a flame cannot hold {what}; write .toml instead"));
    let (image, view, tone, estimator, camera) =
        (&scene.image, &scene.view, &scene.tone, scene.estimator, &scene.camera);
    if scene.dimension() > 2 || !scene.parts.is_empty() {
        return Err(refuse(if scene.parts.is_empty() { "a system in space" } else { "a graph of parts" }));
    }
    let (Some([width, height]), Some(Center::Point([x, y])), Some(span)) = (image.size, &view.center, &view.span)
    else {
        return Err(refuse("an open view"));
    };
    let scale =
        Some(f64::from(height) / span.value()).filter(|scale| *scale < 1e18).ok_or_else(|| refuse("so deep a view"))?;
    let mut losses = Vec::new();
    // A flame's y points down. A system whose y points up is seen through a mirror, which its last map holds.
    let mut plane = scene.clone();
    plane.widen_line_to_plane();
    let Scene { mut maps, mut final_map, .. } = plane;
    let mirror =
        Affine { linear: Linear::Matrix([1.0, 0.0, 0.0, -1.0].map(Number::from).into()), ..Affine::identity(2) };
    match &mut final_map {
        _ if view.y_down => {}
        None if maps.iter().all(|map| map.terms.is_none() && map.post.is_none()) => {
            maps.iter_mut().for_each(|map| map.affine = map.affine.mirrored())
        }
        None => final_map = Some(Map::new(mirror)),
        Some(map) if map.opacity == 1.0 => map.post = Some(map.post.as_ref().map_or(mirror, Affine::then_mirrored)),
        Some(_) => return Err(refuse("a final map of partial opacity under a y axis that points up")),
    }
    let (y, rotate) = if view.y_down { (y.clone(), view.rotate) } else { (y.negated(), 0.0 - view.rotate) };
    let filter = FILTERS.iter().find(|(_, shape)| *shape == image.filter.shape).map_or("gaussian", |(name, _)| name);
    let [red, green, blue] = tone.background.rgb();
    let mut text = format!(
        "<flame name=\"{}\" version=\"fernlight 1\" size=\"{width} {height}\" center=\"{} {}\" scale=\"{scale}\" rotate=\"{rotate}\" \
         quality=\"{}\" supersample=\"{}\" filter=\"{}\" filter_shape=\"{filter}\" background=\"{red} {green} {blue}\" \
         brightness=\"{}\" gamma=\"{}\" gamma_threshold=\"{}\" vibrancy=\"{}\" highlight_power=\"{}\" estimator_radius=\"{}\" \
         estimator_minimum=\"{}\" estimator_curve=\"{}\" palette_mode=\"{}\" temporal_samples=\"1\"",
        escape(&scene.name),
        x.as_decimal(),
        y.as_decimal(),
        image.quality.unwrap_or(1.0),
        image.supersample.unwrap_or(1),
        image.filter.radius,
        tone.brightness,
        tone.gamma,
        tone.gamma_threshold,
        tone.vibrancy,
        tone.highlight_power,
        estimator.radius,
        estimator.minimum,
        estimator.curve,
        if scene.palette.smooth { "linear" } else { "step" },
    );
    if *camera != Camera::default() {
        let (yaw, pitch, [.., z]) = (
            0.0 - camera.spin.to_radians(),
            camera.pitch.unwrap_or(0.0).to_radians(),
            camera.pivot.unwrap_or_default(),
        );
        let (perspective, blur) = (camera.perspective.unwrap_or(0.0), 10.0 * camera.depth_blur);
        let _ = write!(
            text,
            " cam_yaw=\"{yaw}\" cam_pitch=\"{pitch}\" cam_perspective=\"{perspective}\" cam_zpos=\"{z}\" cam_dof=\"{blur}\""
        );
        losses.push("for flam3, the camera");
    }
    for (knots, name) in tone.curves.iter().zip(Tone::CURVE_NAMES).filter(|(knots, _)| !knots.is_empty()) {
        let _ = write!(
            text,
            " {name}=\"{}\"",
            knots.as_flattened().iter().map(f64::to_string).collect::<Vec<_>>().join(" ")
        );
    }
    text += ">\n";
    for (index, (map, chance)) in maps.iter().zip(scene.probabilities()).enumerate() {
        let weight = if maps.iter().all(|map| map.weight.is_some()) { map.weight.clone() } else { None }
            .unwrap_or(chance.into());
        let speed = if scene.coloring == Coloring::LastMap { 1.0 } else { map.color_speed };
        let _ = writeln!(
            text,
            "  <xform weight=\"{}\"{}/>",
            weight.as_decimal(),
            attributes(map, scene.color_index(index), speed)
        );
    }
    if let Some(map) = &final_map {
        let (index, speed) = map.color_index.map_or((0.0, 0.0), |index| (index, map.color_speed));
        let _ = writeln!(text, "  <finalxform{}/>", attributes(map, index, speed));
    }
    let entries = scene.palette.entries();
    for index in 0..Palette::ENTRIES {
        let [red, green, blue, alpha] =
            entries[index * entries.len() / Palette::ENTRIES].0.map(|part| (part * 255e6).round() / 1e6);
        let (key, alpha) = if alpha == 255.0 { ("rgb", String::new()) } else { ("rgba", format!(" {alpha}")) };
        let _ = writeln!(text, "  <color index=\"{index}\" {key}=\"{red} {green} {blue}{alpha}\"/>");
    }
    let in_flam3 = |term: &Term| {
        term.stage == term.variation.stage && FLAM3_NAMES.split_whitespace().any(|name| name == term.variation.name)
            || term.variation.name == "flatten"
    };
    let all_maps = || maps.iter().chain(&final_map);
    let inexact = |affine: &Affine| affine.numbers().iter().any(|number| !number.is_decimal());
    let more = [
        (
            !all_maps().flat_map(|map| map.terms.iter().flatten()).all(in_flam3),
            "for flam3, the variations that it lacks",
        ),
        (all_maps().any(|map| inexact(&map.affine)), "exact expressions, which are rounded to 17 digits"),
        (entries.len() > Palette::ENTRIES, "more than 256 colours"),
        (tone.early_clip, "early clip, which flam3 takes as the option earlyclip=1"),
        (!tone.is_opaque(), "transparency, which flam3 takes as the option transparency=1"),
        (tone.curves.iter().any(|knots| !knots.is_empty()), "for flam3, the tone curves"),
        (all_maps().any(repeats_a_variation), "for flam3, a map that has one variation twice"),
        (camera.yaw.is_some_and(|yaw| yaw != 0.0), "the camera's yaw"),
        (camera.shading.is_some_and(|shading| shading != 0.0), "shading"),
        (scene.plot_restarts, "plot_restarts, though flam3 always plots them"),
        (image.seed != 0, "the seed"),
    ];
    losses.extend(more.into_iter().filter_map(|(lost, what)| lost.then_some(what)));
    Ok((text + "</flame>\n", losses))
}

/// An attribute cannot stand twice, so `linear` and Apophysis's `linear3D` are added up.
fn written_terms(map: &Map) -> Vec<Term> {
    let mut terms: Vec<Term> = Vec::new();
    for term in map.terms.iter().flatten() {
        match terms.iter_mut().find(|earlier| earlier.name() == "linear" && term.name() == "linear") {
            Some(earlier) => earlier.weight += term.weight,
            None => terms.push(term.clone()),
        }
    }
    terms
}

fn repeats_a_variation(map: &Map) -> bool {
    let names: Vec<String> = written_terms(map).iter().map(Term::name).collect();
    names.iter().enumerate().any(|(index, name)| names[..index].contains(name))
}

fn attributes(map: &Map, color_index: f64, color_speed: f64) -> String {
    let columns = |affine: &Affine| {
        let numbers = affine.numbers();
        [0, 2, 1, 3, 4, 5].map(|at| numbers[at].as_decimal()).join(" ")
    };
    // flam3 reads `color_speed`, and Apophysis `symmetry`. The later one wins in flam3.
    let mut text =
        format!(" color=\"{color_index}\" symmetry=\"{}\" color_speed=\"{color_speed}\"", 1.0 - 2.0 * color_speed);
    let terms = written_terms(map);
    text += if map.terms.is_none() { " linear=\"1\"" } else { "" };
    for (index, term) in terms.iter().enumerate() {
        // JWildfire's mark for a repeat.
        let earlier = terms[..index].iter().filter(|earlier| earlier.name() == term.name()).count();
        let name = term.name().replace("3d", "3D") + &if earlier == 0 { String::new() } else { format!("#{earlier}#") };
        let _ = write!(text, " {name}=\"{}\"", term.weight);
        // flam3's logarithm has no base to choose, and warns of one.
        let stated = |((name, default), value): &(&(&str, f64), &f64)| {
            (term.variation.name, *name, default) != ("log", "base", value)
        };
        for ((ours, _), value) in term.variation.parameters.iter().zip(&term.values).filter(stated) {
            let theirs = PARAMETERS
                .iter()
                .find(|entry| (entry.0, entry.2) == (term.variation.name, ours))
                .map_or(*ours, |entry| entry.1);
            let _ = write!(text, " {name}_{theirs}=\"{value}\"");
        }
    }
    let _ = write!(text, " coefs=\"{}\" opacity=\"{}\"", columns(&map.affine), map.opacity);
    text.extend(map.animate.map(|turns| format!(" animate=\"{}\"", u8::from(turns))));
    text.extend(map.post.as_ref().map(|post| format!(" post=\"{}\"", columns(post))));
    let factors: Vec<String> = map.transitions.iter().map(f64::to_string).collect();
    text.extend((!factors.is_empty()).then(|| format!(" chaos=\"{}\"", factors.join(" "))));
    text.extend((!map.name.is_empty()).then(|| format!(" name=\"{}\"", escape(&map.name))));
    text
}
