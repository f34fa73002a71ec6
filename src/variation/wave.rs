//! Variations that ripple the plane along its axes.

use std::f64::consts::TAU;

use super::site::EPSILON;
use super::{Point, Site, Variation as V};
use crate::formula::{Num, Operand};

pub static ALL: &[V] = &[
    V::new("sinusoidal", "The sine of each coordinate.", |s| s.weighted(s.x.sin(), s.y.sin())),
    V::new("cylinder", "Wraps the plane round the y axis.", |s| {
        s.weighted(s.x.sin(), s.y).with_z(s.weight * s.x.cos())
    }),
    V::new("tangent", "Sine over cosine, across the coordinates.", |s| s.times(1.0 / s.y.cos(), s.x.sin(), s.y.sin())),
    V::new("secant2", "Keeps x, and sets y by the secant of the radius.", |s| {
        let cos = (s.weight * s.r()).cos();
        s.weighted(s.x, 1.0 / cos - cos.sign())
    }),
    V::new("waves", "Sine waves, whose height and length come from the map's own numbers.", |s| {
        ripple(s, s.column, s.offset.map(|length| 1.0 / (length.squared() + EPSILON)))
    }),
    V::new("waves2", "Sine waves of a chosen height and frequency.", |s| {
        let [height_x, height_y, frequency_x, frequency_y] = s.parameters();
        ripple(s, [height_x, height_y], [frequency_x, frequency_y])
    })
    .with(&[("scalex", 0.0), ("scaley", 0.0), ("freqx", 0.0), ("freqy", 0.0)]),
    V::new("popcorn", "Bursts of ripples, whose height comes from the map's offset.", |s| popcorn(s, s.offset, 3.0)),
    V::new("popcorn2", "Bursts of ripples of a chosen height and frequency.", |s| {
        let [height_x, height_y, frequency] = s.parameters();
        popcorn(s, [height_x, height_y], frequency)
    })
    .with(&[("x", 0.0), ("y", 0.0), ("c", 0.0)]),
    V::new("pdj", "Peter de Jong's map.", |s| {
        let [a, b, c, d] = s.parameters();
        s.weighted((a * s.y).sin() - (b * s.x).cos(), (c * s.x).sin() - (d * s.y).cos())
    })
    .with(&[("a", 0.0), ("b", 0.0), ("c", 0.0), ("d", 0.0)]),
    V::new("curve", "A bell-shaped bump along each axis.", |s| {
        let [height_x, height_y, length_x, length_y] = s.parameters();
        let [bump_x, bump_y] = [(s.y, length_x), (s.x, length_y)]
            .map(|(along, length)| (along.squared() * (-1.0 / length.squared().max(1e-20))).exp());
        s.weighted(s.x + height_x * bump_x, s.y + height_y * bump_y)
    })
    .with(&[("xamp", 0.0), ("yamp", 0.0), ("xlength", 1.0), ("ylength", 1.0)]),
    V::new("auger", "Waves that grow away from the axes.", |s| {
        let [frequency, strength, symmetry, scale] = s.parameters();
        let [shift_x, shift_y] = [(s.x, s.y), (s.y, s.x)]
            .map(|(own, other)| strength * (0.5 * scale + own.abs()) * (frequency * other).sin());
        s.weighted(s.x + symmetry * shift_x, s.y + shift_y)
    })
    .with(&[("freq", 1.0), ("strength", 0.5), ("sym", 0.0), ("scale", 1.0)]),
    V::new("oscilloscope", "Mirrors the band under a damped cosine.", |s| {
        let [separation, frequency, amplitude, damping] = s.parameters();
        let trace = amplitude * (-damping * s.x.abs()).exp() * (TAU * frequency * s.x).cos() + separation;
        s.weighted(s.x, s.y.abs().above(trace).pick(s.y, -s.y))
    })
    .with(&[("separation", 1.0), ("frequency", TAU / 2.0), ("amplitude", 1.0), ("damping", 0.0)]),
];

fn ripple<'t>(s: &Site<'t>, height: [Num<'t>; 2], frequency: [Num<'t>; 2]) -> Point<'t> {
    s.weighted(s.x + height[0] * (s.y * frequency[0]).sin(), s.y + height[1] * (s.x * frequency[1]).sin())
}

fn popcorn<'t>(s: &Site<'t>, height: [Num<'t>; 2], frequency: impl Operand<'t>) -> Point<'t> {
    s.weighted(s.x + height[0] * (s.y * frequency).tan().sin(), s.y + height[1] * (s.x * frequency).tan().sin())
}
