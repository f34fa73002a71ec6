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
    V::new("circleblur", "An evenly filled disc.", |s| s.polar(s.random().sqrt(), s.random_angle())).displacing(),
    V::new("sineblur", "A disc with a soft edge.", |s| {
        let [power] = s.parameters();
        let cosine = 2.0 * s.random().pow(power) - 1.0;
        s.polar((1.0 - cosine.squared()).max(0.0).sqrt().atan2(cosine) / PI, s.random_angle())
    })
    .with(&[("power", 1.0)])
    .displacing(),
    V::new("gaussian", "Adds a soft spot to the point.", |s| {
        let spot = s.polar(s.random_bell(), s.random_angle());
        s.placed(s.x + spot.x, s.y + spot.y)
    }),
    V::new("blur_linear", "Smears along a line.", |s| {
        let [length, angle] = s.parameters();
        let along = length * s.random();
        s.weighted(s.x + along * angle.cos(), s.y + along * angle.sin())
    })
    .with(&[("length", 0.0), ("angle", 0.0)]),
    V::new("blur_zoom", "Smears away from a point.", |s| {
        let [length, x, y] = s.parameters();
        let gain = 1.0 + length * s.random();
        s.weighted((s.x - x) * gain + x, (s.y - y) * gain - y)
    })
    .with(&[("length", 0.0), ("x", 0.0), ("y", 0.0)]),
    V::new("rblur", "Blurs ever more outside a circle.", |s| {
        let [strength, offset, x, y] = s.parameters();
        let width = ((s.x - x).hypot(s.y - y) - offset).max(0.0) * (2.0 * strength);
        s.weighted(s.x + (s.random() - 0.5) * width, s.y + (s.random() - 0.5) * width)
    })
    .with(&[("strength", 1.0), ("offset", 1.0), ("center_x", 0.0), ("center_y", 0.0)]),
    V::new("epispiral", "A circle, with the arms of an epispiral scattered on it.", |s| {
        let [arms, thickness, holes] = s.parameters();
        s.polar(s.random() * thickness / (arms * s.angle()).cos() - holes, s.angle())
    })
    .with(&[("n", 6.0), ("thickness", 0.0), ("holes", 1.0)]),
    V::new("glynnsim2", "Replaces a disc by an arc, and inverts some of the points outside it.", |s| {
        let [radius, thickness, contrast, power, start, end] = s.parameters();
        let (inside, ratio, rim) = (s.r().below(radius), radius / s.r(), radius + thickness);
        let gain = s.random().above(contrast * ratio.pow(power.abs())).pick(1.0, ratio.squared());
        let (length, angle) = (rim.mix(radius.squared() / rim, s.random()), start.mix(end, s.random()) * (PI / 180.0));
        s.weighted(inside.pick(length * angle.cos(), gain * s.x), inside.pick(length * angle.sin(), gain * s.y))
    })
    .with(&[("radius", 1.0), ("thickness", 0.1), ("contrast", 0.5), ("pow", 1.5), ("phi1", 0.0), ("phi2", 360.0)]),
];
