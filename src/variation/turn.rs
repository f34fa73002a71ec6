//! Variations that work on a point's angle.

use std::f64::consts::{PI, TAU};

use super::site::{EPSILON, unless_zero};
use super::{Point, Site, Variation as V};
use crate::formula::Num;

pub static ALL: &[V] = &[
    V::new("swirl", "Turns each circle by the square of its radius.", |s| {
        let (sin, cos) = (s.r2().sin(), s.r2().cos());
        s.weighted(s.x * sin - s.y * cos, s.x * cos + s.y * sin)
    }),
    V::new("horseshoe", "Doubles the angle.", |s| {
        s.times(1.0 / (s.r() + EPSILON), (s.x - s.y) * (s.x + s.y), 2.0 * s.x * s.y)
    }),
    V::new("polar", "Plots the radius against the angle.", |s| s.weighted(s.bearing() / PI, s.r() - 1.0)),
    V::new("polar2", "Plots the radius's logarithm against the angle.", |s| {
        s.weighted(s.bearing() / PI, s.r2().ln() / TAU)
    }),
    V::new("handkerchief", "Folds circles over like cloth.", |s| {
        s.times(s.r(), (s.bearing() + s.r()).sin(), (s.bearing() - s.r()).cos())
    }),
    V::new("heart", "Multiplies the angle by the radius.", |s| {
        let turned = s.bearing() * s.r();
        s.times(s.r(), turned.sin(), -turned.cos())
    }),
    V::new("disc", "Exchanges the parts of angle and radius within the unit disc.", |s| {
        let phase = PI * s.r();
        s.times(s.bearing() / PI, phase.sin(), phase.cos())
    }),
    V::new("disc2", "Like disc, with a chosen rate of turning and a twist.", |s| {
        let [rate, twist] = s.parameters();
        let phase = rate * PI * (s.x + s.y);
        let gain = 1.0 + twist - twist.clamp(-TAU, TAU);
        s.times(s.bearing() / PI, phase.sin() + gain * (twist.cos() - 1.0), phase.cos() + gain * twist.sin())
    })
    .with(&[("rot", 0.0), ("twist", 0.0)]),
    V::new("spiral", "Winds the plane in towards the origin.", |s| {
        let ((across, along), radius) = (s.direction(), s.r() + EPSILON);
        s.times(1.0 / radius, along + radius.sin(), across - radius.cos())
    }),
    V::new("hyperbolic", "Inverts x in the unit circle and keeps y.", |s| {
        let ((across, along), radius) = (s.direction(), s.r() + EPSILON);
        s.weighted(across / radius, along * radius)
    }),
    V::new("diamond", "Folds the plane into a square that stands on its corner.", |s| {
        let (across, along) = s.direction();
        s.weighted(across * s.r().cos(), along * s.r().sin())
    }),
    V::new("ex", "Gathers the plane along the diagonals.", |s| {
        let [first, second] = [(s.bearing() + s.r()).sin(), (s.bearing() - s.r()).cos()].map(|n| n.squared() * n);
        s.times(s.r(), first + second, first - second)
    }),
    V::new("fan", "Swaps neighbouring sectors, whose width and phase come from the map's offset.", |s| {
        s.polar(s.r(), fanned(s, s.offset[0], s.offset[1]))
    }),
    V::new("fan2", "Swaps neighbouring sectors of a chosen width and phase.", |s| {
        let [size, phase] = s.parameters();
        let turned = fanned(s, size, phase);
        s.times(s.r(), turned.sin(), turned.cos())
    })
    .with(&[("x", 0.0), ("y", 0.0)]),
    V::new("julia", "Takes one of the two square roots.", |s| {
        s.polar(s.random().below(0.5).pick(1.0, -1.0) * s.r().sqrt(), 0.5 * s.bearing())
    }),
    V::new("julian", "Takes one of the n-th roots.", |s| {
        let [power, distance] = s.parameters();
        s.polar(root_radius(s, power, distance), (s.angle() + TAU * branch(s, power)) / power)
    })
    .with(&[("power", 1.0), ("dist", 1.0)]),
    V::new("juliascope", "Takes one of the n-th roots, every other one mirrored.", |s| {
        let [power, distance] = s.parameters();
        let branch = branch(s, power);
        let mirror = 1.0 - 2.0 * branch.wrap(2.0);
        s.polar(root_radius(s, power, distance), (mirror * s.angle() + TAU * branch) / power)
    })
    .with(&[("power", 1.0), ("dist", 1.0)]),
    V::new("wedge", "Opens gaps between sectors.", |s| wedge(s, s.r())).with(WEDGE),
    V::new("wedge_sph", "Inverts in the unit circle, then opens gaps between sectors.", |s| {
        wedge(s, 1.0 / (s.r() + EPSILON))
    })
    .with(WEDGE),
    V::new("wedge_julia", "Takes one of the n-th roots, then opens gaps between sectors.", |s| {
        let [gap, count, power, distance] = s.parameters();
        let root = (s.angle() + TAU * branch(s, power)) / power;
        s.polar(root_radius(s, power, distance), parted(root, gap, count))
    })
    .with(&[("angle", 0.0), ("count", 1.0), ("power", 1.0), ("dist", 0.0)]),
    V::new("whorl", "Turns ever faster towards a circle as wide as the weight.", |s| {
        let [inside, outside] = s.parameters();
        s.polar(s.r(), s.angle() + s.r().below(s.weight).pick(inside, outside) / (s.weight - s.r()))
    })
    .with(&[("inside", 0.0), ("outside", 0.0)]),
    V::new("lazysusan", "Spins a disc as wide as the weight, and pushes the rest outwards.", |s| {
        let [spin, space, twist, center_x, center_y] = s.parameters();
        let (x, y) = (s.x - center_x, s.y + center_y);
        let radius = x.hypot(y);
        let (inside, turn) = (radius.below(s.weight), spin + twist * (s.weight - radius));
        let (cos, sin) = (inside.pick(turn.cos(), 1.0 + space / radius), inside.pick(turn.sin(), 0.0));
        s.placed(s.weight * (x * cos - y * sin) + center_x, s.weight * (x * sin + y * cos) - center_y)
    })
    .with(&[("spin", 0.0), ("space", 0.0), ("twist", 0.0), ("x", 0.0), ("y", 0.0)]),
    V::new("unpolar", "Undoes polar2, at a smaller scale.", |s| s.times(s.y.exp() / TAU, s.x.sin(), s.x.cos())),
    V::new("wdisc", "Like disc, with the radius squeezed into half a turn.", |s| {
        let turn = PI / (s.r() + 1.0);
        s.polar(s.angle() / PI, s.angle().above(0.0).pick(PI - turn, turn))
    }),
    V::new("glynnia", "One of two square roots, mirrored inside the unit circle.", |s| {
        let (side, plain) = (s.r().above(1.0).pick(1.0, -1.0), s.random().below(0.5));
        s.times(
            plain.pick(s.r().sqrt(), 1.0 / s.r().sqrt()),
            side * (0.5 * s.angle()).cos(),
            plain.pick(-1.0, 1.0) * (0.5 * s.angle()).sin(),
        )
    }),
];

const WEDGE: &[(&str, f64)] = &[("angle", 0.0), ("hole", 0.0), ("count", 1.0), ("swirl", 0.0)];

fn wedge<'t>(s: &Site<'t>, radius: Num<'t>) -> Point<'t> {
    let [gap, hole, count, swirl] = s.parameters();
    s.polar(radius + hole, parted(s.angle() + swirl * radius, gap, count))
}

/// Squeezes `count` sectors to make room for a `gap` after each.
fn parted<'t>(angle: Num<'t>, gap: Num<'t>, count: Num<'t>) -> Num<'t> {
    let sector = (angle * (count / TAU) + 0.5).floor();
    angle * (1.0 - gap * count / TAU) + sector * gap
}

fn fanned<'t>(s: &Site<'t>, size: Num<'t>, phase: Num<'t>) -> Num<'t> {
    let width = PI * (size.squared() + EPSILON);
    let half = 0.5 * width;
    s.bearing() + (s.bearing() + phase).fmod(width).above(half).pick(-half, half)
}

/// Which of the roots to take.
pub(super) fn branch<'t>(s: &Site<'t>, power: Num<'t>) -> Num<'t> {
    (power.abs() * s.random()).floor()
}

fn root_radius<'t>(s: &Site<'t>, power: Num<'t>, distance: Num<'t>) -> Num<'t> {
    unless_zero(power, s.r2().pow(0.5 * distance / power))
}
