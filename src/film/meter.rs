//! Exposure: what a cell's hits are measured against.

use rayon::prelude::*;

use super::{Histogram, UNIT};
use crate::scene::{Coloring, Exposure, Scene};

/// flam3 multiplies every brightness by this.
const FLAM3_GAIN: f64 = 268.0 / 256.0;
/// Under automatic exposure, a typical cell counts as this dense. Lower is darker, with more contrast.
const TYPICAL_DENSITY: f64 = 0.6;

/// A summary of the cells that have hits, leaving out the margin.
#[derive(Clone, Copy, Debug, Default)]
pub struct Survey {
    pub occupied: f64,
    /// The sum of the logarithms of their hits.
    pub log_hits: f64,
    pub most_hits: f64,
}

impl Survey {
    pub fn of(histogram: &Histogram) -> Self {
        let ([width, height], margin) = (histogram.grid.size(), histogram.grid.margin as usize);
        let survey_row = |sums: &mut Vec<[u64; 4]>, row: usize| {
            histogram.read_row(row, sums);
            let (mut survey, mut product) = (Self::default(), 1.0);
            for cell in sums[margin..width - margin].iter().filter(|cell| cell[3] > 0) {
                let hits = cell[3] as i64 as f64 * (1.0 / UNIT as f64);
                survey.occupied += 1.0;
                survey.most_hits = survey.most_hits.max(hits);
                // One logarithm serves many cells.
                product *= hits;
                if !(1e-250..1e250).contains(&product) {
                    survey.log_hits += std::mem::replace(&mut product, 1.0).ln();
                }
            }
            Self { log_hits: survey.log_hits + product.ln(), ..survey }
        };
        // Summed in the order of the rows, so that the number of threads cannot change a bit.
        let rows: Vec<Self> =
            (margin..height - margin).into_par_iter().map_init(|| vec![[0; 4]; width], survey_row).collect();
        rows.into_iter().fold(Self::default(), Self::and)
    }

    pub fn and(self, other: Self) -> Self {
        Self {
            occupied: self.occupied + other.occupied,
            log_hits: self.log_hits + other.log_hits,
            most_hits: self.most_hits.max(other.most_hits),
        }
    }

    /// As if every cell had `factor` times the hits.
    pub fn scaled(self, factor: f64) -> Self {
        Self { log_hits: self.log_hits + self.occupied * factor.ln(), most_hits: self.most_hits * factor, ..self }
    }

    pub fn is_needed_by(scene: &Scene) -> bool {
        scene.tone.exposure == Exposure::Auto || scene.coloring == Coloring::Density
    }
}

/// A cell with n hits has the level `brightness` ln(1 + `density_of_hit` n).
#[derive(Clone, Copy, Debug, Default)]
pub struct Light {
    pub brightness: f32,
    pub density_of_hit: f32,
    /// Under density colouring, ln(1 + n) times this is the position on the palette.
    pub position_of_log: f32,
}

impl Light {
    /// `flame_density` is the probability for each unit of area that one hit stands for.
    pub fn new(scene: &Scene, survey: &Survey, flame_density: f64) -> Self {
        // The geometric mean is not thrown by a few hot cells, as the mean would be.
        let typical_hits = (survey.log_hits / survey.occupied.max(1.0)).exp();
        let (gain, density_of_hit) = match scene.tone.exposure {
            Exposure::Auto => (1.0, TYPICAL_DENSITY / typical_hits),
            Exposure::Flame => (FLAM3_GAIN, flame_density),
        };
        Self {
            brightness: (scene.tone.brightness * gain) as f32,
            density_of_hit: density_of_hit.min(1e18) as f32,
            position_of_log: (1.0 / survey.most_hits.ln_1p().max(1e-9)) as f32,
        }
    }
}

/// A [`Light`] that holds for any number of samples: it goes by the probability in a cell, not by its hits. All three
/// are logarithms.
#[derive(Clone, Copy, Debug)]
pub struct Reading {
    brightness: f64,
    density_of_all: f64,
    most_in_cell: f64,
}

impl Reading {
    /// `log_hit` is the logarithm of the probability that one hit stands for. `None` if there is nothing to see.
    pub fn new(light: Light, log_hit: f64) -> Option<Self> {
        let reading = Self {
            brightness: f64::from(light.brightness).max(1e-30).ln(),
            density_of_all: f64::from(light.density_of_hit).ln() - log_hit,
            most_in_cell: f64::from(light.position_of_log).recip().exp_m1().ln() + log_hit,
        };
        (reading.density_of_all + reading.most_in_cell).is_finite().then_some(reading)
    }

    pub fn towards(self, other: Self, share: f64) -> Self {
        let mix = |own: f64, other: f64| own + (other - own) * share;
        Self {
            brightness: mix(self.brightness, other.brightness),
            density_of_all: mix(self.density_of_all, other.density_of_all),
            most_in_cell: mix(self.most_in_cell, other.most_in_cell),
        }
    }

    pub fn light(self, log_hit: f64) -> Light {
        Light {
            brightness: self.brightness.exp() as f32,
            density_of_hit: (self.density_of_all + log_hit).exp().min(1e18) as f32,
            position_of_log: (1.0 / (self.most_in_cell - log_hit).exp().ln_1p().max(1e-9)) as f32,
        }
    }

    /// For a reading under automatic exposure, the brightness at which flam3's shows a typical cell as bright.
    pub fn flame_brightness(self, cell_area: f64) -> f64 {
        let typical_density = TYPICAL_DENSITY / self.density_of_all.exp() / cell_area;
        self.brightness.exp() * TYPICAL_DENSITY.ln_1p() / typical_density.ln_1p()
    }
}
