//! A motion cut into frames, each with its motion blur and a steady exposure.

use std::collections::HashMap;

use super::Motion;
use crate::error::Result;
use crate::film::Reading;
use crate::job::{Engine, Options, Shot, Stage};

/// Light is metered this many times on each leg, and passes evenly from one reading to the next. A frame's own reading
/// would jump whenever its points happen to crowd.
const READINGS_A_LEG: usize = 8;
/// Moments that a blurred frame is drawn from.
const BLUR_MOMENTS: u32 = 24;

#[derive(Clone, Copy, Debug)]
pub struct Timing {
    pub frames: u32,
    /// The share of a frame's time for which the shutter is open.
    pub shutter: f64,
}

pub struct Reel {
    motion: Motion,
    timing: Timing,
    /// By their number from the start. `None` where the view is empty.
    readings: HashMap<usize, Option<Reading>>,
}

impl Reel {
    pub fn new(motion: Motion, timing: Timing) -> Self {
        Self { motion, timing, readings: HashMap::new() }
    }

    /// `frame` counts from 0. A loop stops one frame short of its end, which is its start.
    fn phase(&self, frame: f64) -> f64 {
        frame / f64::from((self.timing.frames - u32::from(!self.motion.loops)).max(1))
    }

    /// The size of the frames.
    pub fn size(&self) -> [u32; 2] {
        self.motion.at(0.0).image.size.unwrap_or_default()
    }

    /// It depends on no other frame, so frames can be made in any order and on any machine.
    pub fn shot(&mut self, frame: u32, engine: &Engine, options: &Options) -> Result<Shot> {
        let phase = self.phase(frame.into());
        let mut shot = Shot::new(&self.motion.at(phase))?;
        if self.timing.shutter > 0.0 {
            let moment = |index: u32| {
                let offset = self.timing.shutter * ((f64::from(index) + 0.5) / f64::from(BLUR_MOMENTS) - 0.5);
                let mut moment = Stage::new(&self.motion.at(self.phase(f64::from(frame) + offset)), true)?;
                moment.darkroom = shot.stage.darkroom.clone();
                Ok(moment)
            };
            shot.moments = (0..BLUR_MOMENTS).map(moment).collect::<Result<_>>()?;
        }
        let place = self.motion.progress(phase) * READINGS_A_LEG as f64;
        let is_sparse = self.timing.frames as usize <= READINGS_A_LEG * self.motion.legs();
        // A frame that falls on a reading is lit as a still would be.
        if self.motion.is_metered && !is_sparse && (place.fract() > 0.0 || self.timing.shutter > 0.0) {
            let (before, after) =
                (self.reading(place as usize, engine, options)?, self.reading(place.ceil() as usize, engine, options)?);
            shot.reading = before.zip(after).map(|(before, after)| before.towards(after, place.fract()));
        }
        Ok(shot)
    }

    fn reading(&mut self, number: usize, engine: &Engine, options: &Options) -> Result<Option<Reading>> {
        if let Some(&known) = self.readings.get(&number) {
            return Ok(known);
        }
        let scene = self.motion.on_leg(number as f64 / READINGS_A_LEG as f64);
        let reading = Shot::new(&scene)?.meter(engine, &Options { on_progress: None, ..options.clone() })?;
        self.readings.insert(number, reading);
        Ok(reading)
    }
}
