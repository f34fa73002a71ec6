//! From a level and its colour to what the screen shows: gamma, vibrancy, highlights and background.

use bytemuck::{Pod, Zeroable};

use crate::scene::Tone;

/// Red, green, blue and alpha as they are displayed, from 0 to 1. The colour is multiplied by alpha.
pub type Pixel = [f32; 4];

/// A channel above this is too bright. flam3 counts 256 steps, of which it can show 255.
const WHITE: f32 = 255.0 / 256.0;

/// The byte for a channel, by flam3's rule.
#[inline(always)]
pub fn to_byte(channel: f32) -> u8 {
    (channel * 256.0) as u8
}

/// Shared with `shaders/tone.wgsl`.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Curve {
    pub background: [f32; 4],
    pub exponent: f32,
    pub threshold: f32,
    /// Of the line that the curve blends into below the threshold.
    pub slope: f32,
    pub vibrancy: f32,
    pub highlight_power: f32,
    /// 1, or more where the file can hold brighter than white.
    pub ceiling: f32,
    pub padding: [f32; 2],
}

impl Curve {
    pub fn new(tone: &Tone, clipped: bool) -> Self {
        let [red, green, blue, alpha] = if tone.transparent { [0.0; 4] } else { tone.background.0 };
        Self {
            background: [red * alpha, green * alpha, blue * alpha, alpha].map(|channel| channel as f32),
            exponent: (1.0 / tone.gamma) as f32,
            threshold: tone.gamma_threshold as f32,
            slope: tone.gamma_threshold.max(1e-30).powf(1.0 / tone.gamma - 1.0).min(1e30) as f32,
            vibrancy: tone.vibrancy as f32,
            highlight_power: if clipped { tone.highlight_power as f32 } else { -1.0 },
            ceiling: if clipped { 1.0 } else { 1e6 },
            padding: [0.0; 2],
        }
    }

    /// `exposed` is a colour times its level, then the level.
    #[inline(always)]
    pub fn apply(&self, exposed: [f32; 4]) -> Pixel {
        let [red, green, blue, level] = exposed;
        if level <= 1e-30 {
            return self.background;
        }
        let mut alpha = level.powf(self.exponent).min(1e30);
        if level < self.threshold {
            alpha = level * self.slope + (alpha - level * self.slope) * (level / self.threshold);
        }
        let gain = self.vibrancy * alpha / level;
        let mut color = [red * gain, green * gain, blue * gain];
        let brightest = color[0].max(color[1]).max(color[2]);
        if brightest > WHITE {
            let fit = WHITE / brightest;
            color = if self.highlight_power >= 0.0 {
                let saturation = fit.powf(self.highlight_power);
                color.map(|channel| WHITE + (channel * fit - WHITE) * saturation)
            } else {
                let clipped = (-self.highlight_power).min(1.0);
                color.map(|channel| channel * (clipped + (1.0 - clipped) * fit))
            };
        }
        if self.vibrancy != 1.0 {
            for (channel, own) in color.iter_mut().zip([red, green, blue]) {
                *channel += (1.0 - self.vibrancy) * own.max(0.0).powf(self.exponent);
            }
        }
        let covered = [color[0], color[1], color[2], alpha.min(1.0)];
        std::array::from_fn(|at| (covered[at] + (1.0 - covered[3]) * self.background[at]).clamp(0.0, self.ceiling))
    }
}
