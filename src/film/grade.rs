//! Tone curves through knots, as Fractorium draws them. They are the last step, and bend the background too.

use super::Pixel;
use crate::scene::Tone;

/// For each channel, in `shaders/develop.wgsl` too.
const ENTRIES: usize = 1024;

/// Red's table, then green's and blue's. Empty if no curve has knots.
pub fn tables(tone: &Tone) -> Vec<f32> {
    let [overall, channels @ ..] = &tone.curves;
    let entry = |knots, index: usize| through(knots, through(overall, index as f64 / (ENTRIES - 1) as f64)) as f32;
    let used = channels.iter().filter(|_| tone.curves.iter().any(|knots| !knots.is_empty()));
    used.flat_map(|knots| (0..ENTRIES).map(move |index| entry(knots, index))).collect()
}

#[inline(always)]
pub fn apply(tables: &[f32], pixel: &mut Pixel) {
    let alpha = pixel[3];
    for (channel, table) in pixel.iter_mut().zip(tables.chunks(ENTRIES)) {
        let place = (*channel / alpha.max(1e-9)).clamp(0.0, 1.0) * (ENTRIES - 1) as f32;
        let index = (place as usize).min(ENTRIES - 2);
        *channel = alpha * (table[index] + (table[index + 1] - table[index]) * (place - index as f32));
    }
}

/// A cubic between each two knots, whose bend at a knot is estimated from that knot's neighbours alone.
fn through(knots: &[[f64; 2]], x: f64) -> f64 {
    let [first, .., last] = knots else { return x };
    let (width, x) = (|at: usize| knots[at + 1][0] - knots[at][0], x.clamp(first[0], last[0]));
    let slope = |at: usize| (knots[at + 1][1] - knots[at][1]) / width(at);
    let bend = |at: usize| {
        if at == 0 || at + 1 == knots.len() {
            0.0
        } else {
            3.0 * (slope(at) - slope(at - 1)) / (width(at) + width(at - 1))
        }
    };
    let at = knots.partition_point(|knot| knot[0] <= x).clamp(1, knots.len() - 1) - 1;
    let share = (x - knots[at][0]) / width(at);
    let sag =
        width(at).powi(2) / 6.0 * share * (1.0 - share) * ((2.0 - share) * bend(at) + (1.0 + share) * bend(at + 1));
    (knots[at][1] + slope(at) * width(at) * share - sag).clamp(0.0, 1.0)
}
