//! The names that flame files use, where they differ from ours.

use super::values::Dialect;
use crate::scene::FilterShape;
use crate::variation::{self, Stage, Variation};

/// flam3 numbers its filters in one order and evaluates them in another, so seven names select another's kernel.
pub const FILTERS: [(&str, FilterShape); 14] = [
    ("gaussian", FilterShape::Gaussian),
    ("hermite", FilterShape::Hermite),
    ("box", FilterShape::Box),
    ("triangle", FilterShape::Triangle),
    ("bell", FilterShape::Bell),
    ("bspline", FilterShape::BSpline),
    ("quadratic", FilterShape::Quadratic),
    ("lanczos3", FilterShape::Mitchell),
    ("lanczos2", FilterShape::Blackman),
    ("mitchell", FilterShape::CatmullRom),
    ("blackman", FilterShape::Hann),
    ("catrom", FilterShape::Hamming),
    ("hamming", FilterShape::Lanczos3),
    ("hanning", FilterShape::Lanczos2),
];

/// Other names for variations, in lower case.
const VARIATIONS: [(&str, &str); 7] = [
    ("linear3d", "linear"),
    ("oscope", "oscilloscope"),
    ("bwraps2", "bwraps"),
    ("bwraps7", "bwraps"),
    ("cross2", "cross"),
    ("logn", "log"),
    ("blur_circle", "circleblur"),
];

/// Parameters that a file names otherwise: the variation, the file's name, and ours.
pub const PARAMETERS: [(&str, &str, &str); 1] = [("auger", "weight", "strength")];

/// Parameters that other programs add, with the value at which they change nothing that is drawn.
const NEUTRAL: [(&str, &str, Option<f64>); 12] = [
    ("post_smartcrop", "static", Some(2.0)),
    ("waves2", "freqz", None),
    ("waves2", "scalez", Some(0.0)),
    ("auger", "half_scale", None),
    ("split", "shift", Some(0.0)),
    ("splits", "lshear", Some(0.0)),
    ("splits", "rshear", Some(0.0)),
    ("splits", "ushear", Some(0.0)),
    ("splits", "dshear", Some(0.0)),
    ("elliptic", "mode", None),
    ("radial_blur", "zoom", Some(0.0)),
    ("radial_blur", "spin", Some(0.0)),
];

/// The variation that an attribute's name stands for.
pub fn variation(key: &str, dialect: Dialect) -> Option<(&'static Variation, Stage)> {
    let key = key.split('#').next().unwrap_or_default().to_lowercase();
    let (prefix, name) = key
        .split_at(["pre_", "post_"].iter().find(|prefix| key.starts_with(**prefix)).map_or(0, |prefix| prefix.len()));
    if dialect == Dialect::Fractorium && key == "pre_blur" {
        return variation::find("blur").map(|(blur, _)| (blur, Stage::Pre));
    }
    let name = VARIATIONS.iter().find(|(other, _)| *other == name).map_or(name, |(_, ours)| ours);
    variation::find(&format!("{prefix}{name}"))
}

/// The place of a parameter among its variation's.
pub fn parameter(variation: &Variation, name: &str) -> Option<usize> {
    let name =
        PARAMETERS.iter().find(|entry| (entry.0, entry.1) == (variation.name, name)).map_or(name, |entry| entry.2);
    variation.parameters.iter().position(|(ours, _)| ours.eq_ignore_ascii_case(name))
}

/// `None` if no program is known to add this parameter; else whether `value` leaves the variation as we draw it.
pub fn is_neutral(variation: &Variation, name: &str, value: f64) -> Option<bool> {
    let (.., neutral) = NEUTRAL.iter().find(|entry| (entry.0, entry.1) == (variation.name, name))?;
    Some(neutral.is_none_or(|neutral| (value - neutral).abs() < 1e-4))
}

/// Whether we can draw a parameter at this value. Crop mode 2 needs each walker to remember an earlier point.
pub fn is_drawable(variation: &Variation, name: &str, value: f64) -> bool {
    (variation.name, name) != ("post_smartcrop", "cropmode") || value < 2.0
}

/// Attributes of an xform that are neither variations nor their parameters.
pub fn is_setting(key: &str) -> bool {
    const SETTINGS: &str = "weight coefs post color color_speed symmetry opacity plotmode chaos var var1 var_color name \
        animate enabled color_type motion_frequency motion_function motion_offset mirror_pre_post_translations";
    let of_jwildfire =
        ["material", "mod_", "wfield_"].iter().any(|prefix| key.starts_with(prefix)) || key.contains("Curve_");
    of_jwildfire || key.starts_with("flam3h") || SETTINGS.split_whitespace().any(|setting| setting == key)
}
