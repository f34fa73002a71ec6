//! Variations that scatter points at random.

use std::f64::consts::{LOG10_E, PI, TAU};

use super::site::EPSILON;
use super::{Stage, Variation as V};

pub static ALL: &[V] = &[
    V::new("blur", "A disc, brightest in the middle.", |s| s.polar(s.random(), s.random_angle())).displacing(),
    V::new("gaussian_blur", "A soft spot.", |s| s.polar(s.random_bell(), s.random_angle())).displacing(),
    V::new("pre_blur", "Softens the point before the other variations see it.", |s| {
        s.polar(s.random_bell(), s.random_angle())
    })
    .at(Stage::Pre)
    .displacing(),
    V::new("square", "An evenly filled square.", |s| s.weighted(s.random() - 0.5, s.random() - 0.5)).displacing(),
    V::new("noise", "Scales each coordinate by chance.", |s| {
        let angle = s.random_angle();
        s.times(s.random(), s.x * angle.cos(), s.y * angle.sin())
    }),
    V::new("radial_blur", "The smear of a zoom or a spin, to be added to another variation.", |s| {
        let [blend] = s.parameters();
        let (blend, amount) = (blend * (0.5 * PI), s.weight * s.random_bell());
        let spin = amount * blend.sin();
        let (along, across) = (spin.cos() + amount * blend.cos() - 1.0, spin.sin());
        s.placed(along * s.x - across * s.y, along * s.y + across * s.x)
    })
    .with(&[("angle", 0.0)])
    .displacing(),
    V::new("pie", "Slices of a disc.", |s| {
        let [slices, rotation, thickness] = s.parameters();
        let slice = (s.random() * slices + 0.5).trunc();
        let angle = rotation + (slice + s.random() * thickness) * (TAU / slices);
        s.polar(s.random(), angle)
    })
    .with(&[("slices", 6.0), ("rotation", 0.0), ("thickness", 0.5)])
    .displacing(),
    V::new("arch", "A curve that rises steeply on both sides.", |s| {
        let angle = s.random() * (s.weight * PI);
        s.weighted(angle.sin(), angle.sin() * angle.tan())
    }),
    V::new("rays", "Streaks through the origin.", |s| {
        let length = s.weight * (s.random() * (s.weight * PI)).tan() / (s.r2() + EPSILON);
        s.times(length, s.x.cos(), s.y.sin())
    }),
    V::new("blade", "Arcs that lengthen with the radius.", |s| {
        let angle = s.random() * s.weight * s.r();
        s.times(s.x, angle.cos() + angle.sin(), angle.cos() - angle.sin())
    }),
    V::new("twintrian", "Two facing triangles of streaks.", |s| {
        let angle = s.random() * s.weight * s.r();
        let square = angle.sin().squared();
        let level = square.above(0.0).pick(LOG10_E * square.ln() + angle.cos(), -30.0);
        s.times(s.x, level, level - PI * angle.sin())
    }),
    V::new("flower", "Filled petals.", |s| {
        let [petals, holes] = s.parameters();
        s.stretched((s.random() - holes) * (petals * s.angle()).cos() / s.r())
    })
    .with(&[("petals", 0.0), ("holes", 0.0)]),
    V::new("conic", "A filled conic section.", |s| {
        let [eccentricity, holes] = s.parameters();
        s.stretched((s.random() - holes) * eccentricity / (s.r() + eccentricity * s.x))
    })
    .with(&[("eccentricity", 1.0), ("holes", 0.0)]),
    V::new("parabola", "A filled parabola.", |s| {
        let [height, width] = s.parameters();
        s.weighted(height * s.r().sin().squared() * s.random(), width * s.r().cos() * s.random())
    })
    .with(&[("height", 0.0), ("width", 0.0)]),
];
