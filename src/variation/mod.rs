//! The nonlinear functions of fractal flames. Each is defined once, with its name, parameters and description.
//!
//! The formulas are those that flam3 and its successors draw, oddities included, since artists' files depend on them.

mod complex;
mod crop;
mod cut;
mod radial;
mod scatter;
mod site;
mod space;
mod tile;
mod turn;
mod wave;

use std::collections::HashMap;
use std::sync::LazyLock;

pub use site::{Point, Site};

pub struct Variation {
    pub name: &'static str,
    pub about: &'static str,
    /// Names and defaults, in the order that [`Site::parameters`] returns them.
    pub parameters: &'static [(&'static str, f64)],
    /// The weighted result.
    pub formula: for<'t> fn(&Site<'t>) -> Point<'t>,
    /// When it runs if its name has no prefix.
    pub stage: Stage,
    /// Before or after the sum, its result is added to the point rather than put in its place.
    pub displaces: bool,
}

/// When a variation runs within a map.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Stage {
    /// Alters the point that the sum will see.
    Pre,
    /// One term of the weighted sum.
    Sum,
    /// Alters the sum.
    Post,
}

impl Variation {
    const fn new(name: &'static str, about: &'static str, formula: for<'t> fn(&Site<'t>) -> Point<'t>) -> Self {
        Self { name, about, parameters: &[], formula, stage: Stage::Sum, displaces: false }
    }

    const fn with(self, parameters: &'static [(&'static str, f64)]) -> Self {
        Self { parameters, ..self }
    }

    const fn at(self, stage: Stage) -> Self {
        Self { stage, ..self }
    }

    const fn displacing(self) -> Self {
        Self { displaces: true, ..self }
    }

    /// Such as "power = 1, dist = 1".
    pub fn describe_parameters(&self) -> String {
        let describe = |(name, default): &(&str, f64)| format!("{name} = {}", (default * 1e4).round() / 1e4);
        self.parameters.iter().map(describe).collect::<Vec<_>>().join(", ")
    }

    /// Its name when it runs at `stage`.
    pub fn name_at(&self, stage: Stage) -> String {
        let prefix = if stage == Stage::Pre { "pre_" } else { "post_" };
        let name = if stage == self.stage { self.name.to_owned() } else { format!("{prefix}{}", self.name) };
        if find(&name).is_some_and(|(found, _)| found == self) { name } else { format!("{prefix}plain_{}", self.name) }
    }
}

impl PartialEq for Variation {
    fn eq(&self, other: &Self) -> bool {
        self.name == other.name
    }
}

impl std::fmt::Debug for Variation {
    fn fmt(&self, out: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        out.write_str(self.name)
    }
}

/// flam3's variations, in the order of its numbers.
pub const FLAM3_NAMES: &str = "linear sinusoidal spherical swirl horseshoe polar handkerchief heart disc spiral \
    hyperbolic diamond ex julia bent waves fisheye popcorn exponential power cosine rings fan blob pdj fan2 rings2 \
    eyefish bubble cylinder perspective noise julian juliascope blur gaussian_blur radial_blur pie ngon curl \
    rectangles arch tangent square rays blade secant2 twintrian cross disc2 super_shape flower conic parabola bent2 \
    bipolar boarders butterfly cell cpow curve edisc elliptic escher foci lazysusan loonie pre_blur modulus \
    oscilloscope polar2 popcorn2 scry separation split splits stripes wedge wedge_julia wedge_sph whorl waves2 exp \
    log sin cos tan sec csc cot sinh cosh tanh sech csch coth auger flux mobius";

/// Every variation, by name.
pub fn all() -> &'static [&'static Variation] {
    static ALL: LazyLock<Vec<&'static Variation>> = LazyLock::new(|| {
        let families =
            [complex::ALL, crop::ALL, cut::ALL, radial::ALL, scatter::ALL, space::ALL, tile::ALL, turn::ALL, wave::ALL];
        let mut all: Vec<_> = families.into_iter().flatten().collect();
        all.sort_by_key(|variation| variation.name);
        all
    });
    &ALL
}

/// The variation that `name` stands for. `pre_` or `post_` moves any ordinary one out of the sum. Where that would
/// name another variation, as `pre_blur` does, it is `pre_plain_blur`.
pub fn find(name: &str) -> Option<(&'static Variation, Stage)> {
    static BY_NAME: LazyLock<HashMap<&str, &Variation>> =
        LazyLock::new(|| all().iter().map(|&variation| (variation.name, variation)).collect());
    if let Some(&variation) = BY_NAME.get(name) {
        return Some((variation, variation.stage));
    }
    [("pre_", Stage::Pre), ("post_", Stage::Post)].into_iter().find_map(|(prefix, stage)| {
        let name = name.strip_prefix(prefix)?;
        let variation = *BY_NAME.get(name.strip_prefix("plain_").unwrap_or(name))?;
        (variation.stage == Stage::Sum).then_some((variation, stage))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_variation_has_a_name_of_its_own_at_each_stage() {
        for &variation in all() {
            let stages = [Stage::Pre, Stage::Sum, Stage::Post];
            for stage in stages.into_iter().filter(|&stage| [Stage::Sum, stage].contains(&variation.stage)) {
                assert_eq!(find(&variation.name_at(stage)), Some((variation, stage)));
            }
        }
    }
}
