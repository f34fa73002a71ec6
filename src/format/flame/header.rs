//! The attributes of `<flame>`: camera, size and tone.

use super::names::FILTERS;
use super::values::{Dialect, Values, float};
use crate::error::{Error, Result, excerpt};
use crate::format::Reading;
use crate::scene::*;

/// A scene that still lacks its maps and its palette's colours.
pub fn read(head: Values, dialect: Dialect, reading: &mut Reading) -> Result<Scene> {
    let size = head.array("size")?.map_or([100.0; 2], |size| size.map(|side| side.value()));
    let magnification = head.float_or("zoom", 0.0)?.exp2();
    let scale = head.float_or("scale", 50.0)? * magnification * head.float_or("cam_zoom", 1.0)?;
    if !(scale > 0.0 && (size[1] / scale).is_finite()) {
        return Err(Error::input(format!("scale and zoom come to {scale} pixels a unit, which must be above 0")));
    }
    let supersample = head.0.get(&["oversample", "supersample"]).map(|text| float("oversample", text)).transpose()?;
    let image = Image {
        size: Some(size.map(|side| side as u32)),
        quality: Some(head.float_or("quality", 1.0)? * magnification.powi(2)),
        supersample: Some(supersample.unwrap_or(1.0) as u32),
        filter: Filter { shape: filter_shape(head, reading), radius: head.float_or("filter", 0.5)? },
        ..Image::default()
    };
    image.check()?;
    let rotate = match (head.float("angle")?, head.float_or("rotate", 0.0)?) {
        (Some(radians), _) if dialect == Dialect::Apophysis => 0.0 - radians.to_degrees(),
        (_, radians) if dialect == Dialect::Tina => radians.to_degrees(),
        (_, degrees) => degrees,
    };
    note_omissions(head, reading)?;
    let center = Center::Point(head.array("center")?.unwrap_or([0.0.into(), 0.0.into()]));
    Ok(Scene {
        coloring: Coloring::Palette,
        palette: Palette { smooth: head.text("palette_mode") == Some("linear"), ..Palette::default() },
        view: View { center: Some(center), span: Some((size[1] / scale).into()), shrink: None, rotate, y_down: true },
        camera: camera(head)?,
        image,
        tone: tone(head, dialect)?,
        estimator: estimator(head)?,
        ..Scene::empty()
    })
}

/// Settings of other programs that change their picture, and not ours.
fn note_omissions(head: Values, reading: &mut Reading) -> Result<()> {
    const NEUTRAL: [(&str, f64); 7] = [
        ("cam_roll", 0.0),
        ("cam_pos_x", 0.0),
        ("cam_pos_y", 0.0),
        ("cam_pos_z", 0.0),
        ("contrast", 1.0),
        ("saturation", 1.0),
        ("sld_render_enabled", 0.0),
    ];
    let mut omitted = Vec::new();
    for (key, neutral) in NEUTRAL {
        omitted.extend((head.float_or(key, neutral)? != neutral).then_some(key));
    }
    omitted.extend(head.text("post_symmetry_type").filter(|kind| *kind != "NONE").map(|_| "post_symmetry_type"));
    // The older form, of weighted Bézier points. Files that have both say the same in each.
    let bent = head.list("curves")?.as_chunks().0.iter().any(|[x, y, _]| x != y);
    omitted.extend((bent && head.text("overall_curve").is_none()).then_some("curves"));
    if !omitted.is_empty() {
        reading.warn(format!("drawing without the setting {}, as flam3 does", omitted.join(", ")));
    }
    Ok(())
}

fn filter_shape(head: Values, reading: &mut Reading) -> FilterShape {
    let name = head.text("filter_shape").unwrap_or("gaussian");
    FILTERS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)).map(|(_, shape)| *shape).unwrap_or_else(|| {
        reading.warn(format!("the filter shape `{}` is unknown; using gaussian, as flam3 does", excerpt(name)));
        FilterShape::Gaussian
    })
}

fn camera(head: Values) -> Result<Camera> {
    let perspective = head.float("cam_perspective")?.or(head.float("cam_persp")?).unwrap_or(0.0);
    let (yaw, pitch, blur) =
        (head.float_or("cam_yaw", 0.0)?, head.float_or("cam_pitch", 0.0)?, head.float_or("cam_dof", 0.0)?);
    if [perspective, yaw, pitch, blur] == [0.0; 4] {
        return Ok(Camera::default());
    }
    // A flame lies in the x-y plane with z up, so its yaw is our spin.
    Ok(Camera {
        spin: 0.0 - yaw.to_degrees(),
        pitch: Some(pitch.to_degrees()),
        perspective: Some(perspective),
        pivot: Some([0.0, 0.0, head.float_or("cam_zpos", 0.0)?]),
        depth_blur: 0.1 * blur,
        ..Camera::default()
    })
}

fn tone(head: Values, dialect: Dialect) -> Result<Tone> {
    let usual = Tone::new(Exposure::Flame);
    let background =
        head.array("background")?.or(head.array("background_cc")?).map(|parts: [_; 3]| parts.map(|part| part.value()));
    // Some programs write bytes here.
    let full = if background.iter().flatten().any(|&part| part > 1.5) { 255.0 } else { 1.0 };
    let [red, green, blue] = background.unwrap_or_default().map(|part| (part / full).clamp(0.0, 1.0));
    let mut curves = usual.curves.clone();
    for (knots, name) in curves.iter_mut().zip(Tone::CURVE_NAMES) {
        *knots = head
            .list(name)?
            .as_chunks()
            .0
            .iter()
            .map(|knot: &[f64; 2]| knot.map(|part| part.clamp(0.0, 1.0)))
            .collect();
        knots.sort_by(|a, b| a[0].total_cmp(&b[0]));
        knots.dedup_by(|a, b| (a[0] - b[0]).abs() < 1e-5);
        if knots.len() < 2 || knots.iter().all(|[x, y]| x == y) {
            knots.clear();
        }
    }
    // JWildfire's gain on each channel.
    for (knots, key) in curves[1..].iter_mut().zip(["balancing_red", "balancing_green", "balancing_blue"]) {
        if let Some(gain) = head.float(key)?.filter(|&gain| gain != 1.0 && knots.is_empty()) {
            *knots = vec![[0.0, 0.0], [1.0 / gain.clamp(1.0, 1e3), gain.clamp(0.0, 1.0)]];
        }
    }
    Ok(Tone {
        brightness: head.float_or("brightness", usual.brightness)?,
        gamma: head.float_or("gamma", usual.gamma)?,
        gamma_threshold: head
            .float_or("gamma_threshold", if dialect == Dialect::Apophysis { 0.0 } else { usual.gamma_threshold })?,
        vibrancy: head.float_or("vibrancy", usual.vibrancy)?,
        highlight_power: head.float_or("highlight_power", usual.highlight_power)?,
        background: Color([red, green, blue, 1.0]),
        curves,
        ..usual
    })
}

fn estimator(head: Values) -> Result<Estimator> {
    let (radius, minimum) = (head.float_or("estimator_radius", 9.0)?, head.float_or("estimator_minimum", 0.0)?);
    // With no range of radii to choose from, flam3 estimates nothing.
    if radius == minimum || radius == 0.0 || head.float("enable_de")? == Some(0.0) {
        return Ok(Estimator::default());
    }
    Ok(Estimator { radius, minimum, curve: head.float_or("estimator_curve", 0.4)? })
}
