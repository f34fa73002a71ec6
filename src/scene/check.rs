//! The rules that every scene obeys, wherever it came from.

use std::f64::consts::LOG2_10;
use std::ops::RangeInclusive;

use super::{Affine, Center, Estimator, Image, Map, Scene, Tone, View};
use crate::error::{Error, Result};
use crate::limits;
use crate::number::{Number, Real, real};

fn require(holds: bool, cause: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::input(cause())) }
}

fn within(name: &str, value: f64, range: RangeInclusive<f64>) -> Result<()> {
    require(range.contains(&value), || match *range.end() {
        f64::MAX => format!("{name} must be {} or more, not {value}", range.start()),
        end => format!("{name} must be from {} to {end}, not {value}", range.start()),
    })
}

fn positive(name: &str, value: f64) -> Result<()> {
    require(value > 0.0 && value.is_finite(), || format!("{name} must be above 0, not {value}"))
}

impl Scene {
    pub(crate) fn check(&self) -> Result<()> {
        let count = self.maps.len();
        require(count > 0, || "there are no maps; a scene needs at least one".into())?;
        require(count <= limits::MAPS, || format!("{count} maps are past the limit of {}", limits::MAPS))?;
        require(count <= limits::MAPS_WITH_TRANSITIONS || !self.has_transitions(), || {
            format!("{count} maps with transitions are past the limit of {}", limits::MAPS_WITH_TRANSITIONS)
        })?;
        for (index, map) in self.maps.iter().enumerate() {
            map.check(self.dimension()).map_err(|error| error.about(format_args!("map {}", index + 1)))?;
        }
        if let Some(map) = &self.final_map {
            map.check(self.dimension()).map_err(|error| error.about("the final map"))?;
        }
        self.check_graph()?;
        self.check_weights()?;
        require((1..=limits::PALETTE_COLORS).contains(&self.palette.colors.len()), || {
            format!("a palette needs from 1 to {} colours", limits::PALETTE_COLORS)
        })?;
        if let Some(Center::Address(address)) = &self.view.center {
            let stray = address.start.iter().chain(&address.period).find(|&&map| map >= count);
            require(stray.is_none(), || format!("the address {address} names a map past the last, which is {count}"))?;
        }
        if let Some(rows) = &self.camera.projection {
            require((2..=3).contains(&rows.len()) && rows.iter().all(|row| row.len() == self.dimension()), || {
                format!("the projection needs 2 or 3 rows of {} numbers", self.dimension())
            })?;
        }
        within("shading", self.camera.shading.unwrap_or(0.0), 0.0..=1.0)?;
        self.view.check().and(self.image.check()).and(self.tone.check()).and(self.estimator.check())
    }

    fn check_graph(&self) -> Result<()> {
        let count = self.parts.len();
        require(count <= limits::PARTS, || format!("{count} parts are past the limit of {}", limits::PARTS))?;
        require(count == 0 || !self.has_transitions(), || "a scene has either parts or transitions, not both".into())?;
        self.parts.iter().enumerate().try_for_each(|(part, name)| {
            require(self.maps.iter().any(|map| map.into == part), || {
                format!("no map leads into part `{name}`, so it is empty; give some map `into = \"{name}\"`")
            })
        })
    }

    fn check_weights(&self) -> Result<()> {
        let probabilities = self.probabilities();
        for part in 0..self.parts.len().max(1) {
            let chosen = self.maps.iter().zip(&probabilities).any(|(map, &chance)| map.into == part && chance > 0.0);
            let place = self.parts.get(part).map_or_else(String::new, |name| format!(" into part `{name}`"));
            require(chosen, || format!("all weights{place} are zero; at least one must be above 0"))?;
        }
        let restricted = |&last: &usize| probabilities[last] > 0.0 && !self.maps[last].transitions.is_empty();
        (0..self.maps.len()).filter(restricted).try_for_each(|last| {
            require(self.probabilities_after(last, &probabilities).iter().any(|&chance| chance > 0.0), || {
                format!("map {}: its transitions let no map follow it", last + 1)
            })
        })
    }
}

impl Map {
    /// `dimension` is that of the scene's first map.
    pub fn check(&self, dimension: usize) -> Result<()> {
        require((1..=limits::DIMENSIONS).contains(&dimension), || {
            format!("a system has from 1 to {} dimensions, not {dimension}", limits::DIMENSIONS)
        })?;
        for own in [&self.affine].into_iter().chain(&self.post).map(Affine::dimension) {
            require(own == dimension, || format!("it has {own} dimensions, but the first map has {dimension}"))?;
        }
        if let Some(terms) = &self.terms {
            require((2..=3).contains(&dimension), || "variations need a system in the plane or in space".into())?;
            require(terms.len() <= limits::VARIATIONS_IN_MAP, || {
                format!("{} variations are past the limit of {}", terms.len(), limits::VARIATIONS_IN_MAP)
            })?;
        }
        within("weight", self.weight.as_ref().map_or(0.0, Number::value), 0.0..=f64::MAX)?;
        within("opacity", self.opacity, 0.0..=1.0)?;
        self.transitions.iter().try_for_each(|&factor| within("a transition", factor, 0.0..=f64::MAX))
    }
}

impl View {
    pub fn check(&self) -> Result<()> {
        let mut span_bits = 0.0;
        for (name, number) in [("span", &self.span), ("zoom", &self.shrink)] {
            let Some(number) = number else { continue };
            let value = number.precise(64);
            require(value > Real::ZERO, || format!("{name} must be above 0, not {number}"))?;
            span_bits += real::log2(&value);
        }
        require(span_bits >= -f64::from(limits::SPAN_DIGITS) * LOG2_10 - 1e-6, || {
            format!("the span is past the limit of 1e-{}", limits::SPAN_DIGITS)
        })?;
        require(span_bits < 1000.0, || "the span is past the limit of 1e300".into())
    }
}

impl Image {
    pub fn check(&self) -> Result<()> {
        let [width, height] = self.size.unwrap_or([1, 1]);
        require(width > 0 && height > 0, || {
            format!("a size of {width}x{height} has no pixels; both sides must be 1 or more")
        })?;
        require(width.max(height) <= limits::IMAGE_SIDE, || {
            format!("a size of {width}x{height} is past the limit of {} pixels a side", limits::IMAGE_SIDE)
        })?;
        positive("quality", self.quality.unwrap_or(1.0))?;
        require((1..=limits::SAMPLES).contains(&self.samples.unwrap_or(1)), || {
            format!("the number of samples must be from 1 to {:.1e}", limits::SAMPLES as f64)
        })?;
        within("supersample", self.supersample.unwrap_or(1).into(), 1.0..=limits::SUPERSAMPLE.into())?;
        within("the filter's radius", self.filter.radius, 0.0..=limits::BLUR_RADIUS)
    }
}

impl Tone {
    pub fn check(&self) -> Result<()> {
        for (knots, name) in self.curves.iter().zip(Self::CURVE_NAMES) {
            let sound = knots.len() != 1 && knots.as_flattened().iter().all(|part| (0.0..=1.0).contains(part));
            require(sound && knots.windows(2).all(|pair| pair[0][0] + 1e-6 <= pair[1][0]), || {
                format!("{name} needs two or more knots within the unit square, from left to right")
            })?;
        }
        within("brightness", self.brightness, 0.0..=1e12)?;
        within("gamma", self.gamma, 0.001..=1e6)?;
        within("gamma_threshold", self.gamma_threshold, 0.0..=1e6)?;
        within("vibrancy", self.vibrancy, -1e6..=1e6)?;
        within("highlight_power", self.highlight_power, -1e6..=1e6)
    }
}

impl Estimator {
    pub fn check(&self) -> Result<()> {
        within("the estimator's radius", self.radius, 0.0..=limits::BLUR_RADIUS)?;
        if self.radius == 0.0 {
            return Ok(());
        }
        within("the estimator's minimum", self.minimum, 0.0..=self.radius)?;
        positive("the estimator's curve", self.curve)
    }
}
