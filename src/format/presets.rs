//! The scenes that are compiled into the program.

use super::families::{self, FAMILIES};
use crate::error::{Error, Result, excerpt, suggestion};

macro_rules! presets {
    ($($name:literal),* $(,)?) => {
        &[$(($name, include_str!(concat!("../../presets/", $name, ".toml")))),*]
    };
}

/// Names and TOML.
pub const PRESETS: &[(&str, &str)] = presets![
    "fern",
    "fern-leptosporangiate",
    "fern-fishbone",
    "fern-thelypteridaceae",
    "sierpinski",
    "carpet",
    "cantor",
    "cantor-dust",
    "koch",
    "levy",
    "dragon",
    "twin-dragon",
    "cesaro",
    "koch-peano",
    "koch-snowflake",
    "vicsek",
    "pentagon",
    "tree",
    "leaf",
    "tetrahedron",
    "menger",
    "fern-3d",
    "apollonian",
    "julia",
    "ring-and-cross",
    "mandala",
    "nautilus",
    "bubbles",
    "embers",
    "lace",
    "silk",
    "orrery",
    "plumes"
];

/// Whether `name` is a preset's, or starts as a family's does.
pub fn is_preset(name: &str) -> bool {
    match name.split_once(':') {
        Some((family, _)) => FAMILIES.iter().any(|(known, ..)| *known == family),
        None => PRESETS.iter().any(|(known, _)| *known == name),
    }
}

pub fn text(name: &str) -> Result<String> {
    if let Some((_, text)) = PRESETS.iter().find(|(known, _)| known.eq_ignore_ascii_case(name)) {
        return Ok(text.to_string());
    }
    let (family, parameters) = name.split_once(':').unwrap_or((name, ""));
    families::text(family, parameters).unwrap_or_else(|| {
        let names = FAMILIES.iter().map(|(name, ..)| *name).chain(PRESETS.iter().map(|(name, _)| *name));
        Err(Error::input(format!(
            "there is no preset or file `{}`{} (`fernlight list` names the presets)",
            excerpt(name),
            suggestion(family, names)
        )))
    })
}
