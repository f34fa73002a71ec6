//! The one exposure that all tiles of a picture share.

use super::{Drawn, Still};
use crate::error::Result;
use crate::film::{Light, Reading, Survey};
use crate::plan::Tile;

/// A tiled picture of more cells than this is metered on strips that make up about this many.
const METERED_CELLS: u64 = 1 << 25;
/// Strips with less than this of their share of the samples do not stand for the picture.
const LEAST_METERED: f64 = 0.125;

impl Still<'_> {
    /// Strips serve only where they cost no more than their share, and the very densest cell need not be found.
    pub(super) fn metering_stride(&self) -> u32 {
        let sampled = self.stage.system.solid.is_some() && self.stage.darkroom.gradient.is_empty();
        if sampled {
            (self.stage.grid(Tile::whole(self.tiling.picture)).cells() as u64).div_ceil(METERED_CELLS) as u32
        } else {
            1
        }
    }

    /// All tiles share one exposure, so a first pass surveys them.
    pub(super) fn meter(&mut self, tiles: &[Tile], stride: u32) -> Result<Survey> {
        let (mut survey, mut hits) = (Survey::default(), 0.0);
        let end = 1.0 / f64::from(stride + 1);
        for (index, &tile) in tiles.iter().enumerate() {
            self.progress = [index, index + 1].map(|done| end * done as f64 / tiles.len() as f64);
            let height = tile.size[1].div_ceil(stride);
            let top = tile.origin[1] + crate::random::hash(index as u32) % (tile.size[1] - height + 1);
            let strip = Tile { origin: [tile.origin[0], top], size: [tile.size[0], height] };
            let (own, own_hits) = self.on_any_backend(|still| {
                let mut drawn = still.draw(strip, Some(if stride == 1 { index } else { tiles.len() + index }))?;
                Ok((drawn.survey()?, drawn.tally.hits as f64 / drawn.positive_fullness()))
            })?;
            (survey, hits) = (survey.and(own), hits + own_hits);
            self.options.stop.unless_abandoned()?;
        }
        // Strips can miss a thin attractor, or most of it.
        if stride > 1 && (survey.occupied == 0.0 || hits * f64::from(stride) < LEAST_METERED * self.samples as f64) {
            return self.meter(tiles, 1);
        }
        self.progress = [end; 2];
        Ok(survey)
    }

    /// Of the probability that one hit stands for.
    fn log_hit(&self) -> f64 {
        self.log_weight - (self.samples as f64).ln()
    }

    /// After a run that wanted the survey.
    pub fn own_reading(&self) -> Option<Reading> {
        let density = self.stage.flame_density(self.log_weight, self.samples as f64);
        let survey = self.survey.filter(|survey| survey.occupied > 0.0)?;
        Reading::new(Light::new(self.stage.scene(), &survey, density), self.log_hit())
    }

    pub(super) fn light(&self, drawn: &mut Drawn) -> Result<Light> {
        if let Some(reading) = self.reading {
            return Ok(reading.light(self.log_hit() - drawn.positive_fullness().ln()));
        }
        let survey = match self.survey {
            Some(survey) => survey.scaled(drawn.positive_fullness()),
            None if Survey::is_needed_by(self.stage.scene()) => drawn.renderer.survey()?,
            None => Survey::default(),
        };
        Ok(Light::new(
            self.stage.scene(),
            &survey,
            self.stage.flame_density(self.log_weight, self.samples as f64 * drawn.fullness),
        ))
    }
}
