//! Variations that move a point along its ray from the origin, or along that ray's mirror image.

use std::f64::consts::{FRAC_PI_4, PI, TAU};

use super::site::EPSILON;
use super::{Site, Variation as V};
use crate::formula::Num;

pub static ALL: &[V] = &[
    V::new("linear", "Leaves the point where it is.", |s| s.weighted(s.x, s.y)),
    V::new("spherical", "Inverts in the unit circle.", |s| s.stretched(1.0 / (s.r2() + EPSILON))),
    V::new("fisheye", "Draws the plane into a disc of radius 2, and swaps x and y.", |s| {
        s.times(2.0 / (s.r() + 1.0), s.y, s.x)
    }),
    V::new("eyefish", "Draws the plane into a disc of radius 2.", |s| s.stretched(2.0 / (s.r() + 1.0))),
    V::new("bubble", "Wraps the plane round the unit sphere.", |s| {
        let shrink = 1.0 / (0.25 * s.r2() + 1.0);
        s.stretched(shrink).with_z(s.weight * (2.0 * shrink - 1.0))
    }),
    V::new("power", "Raises the radius to a power that depends on the direction.", |s| {
        let (across, along) = s.direction();
        s.times(s.r().pow(across), along, across)
    }),
    V::new("rings", "Folds the radius into rings, whose width comes from the map's x offset.", |s| {
        let width = s.offset[0].squared() + EPSILON;
        let (across, along) = s.direction();
        s.times((s.r() + width).fmod(2.0 * width) - width + s.r() * (1.0 - width), along, across)
    }),
    V::new("rings2", "Folds the radius into rings of a chosen width.", |s| {
        let [size] = s.parameters();
        let width = size.squared() + EPSILON;
        let (across, along) = s.direction();
        s.times((s.r() + width).fmod(2.0 * width) - width + s.r() * (1.0 - width), across, along)
    })
    .with(&[("val", 0.0)]),
    V::new("blob", "Makes the radius swell and shrink round the origin.", |s| {
        let [low, high, waves] = s.parameters();
        s.stretched(0.5 * (high + low) + 0.5 * (high - low) * (waves * s.bearing()).sin())
    })
    .with(&[("low", 0.0), ("high", 1.0), ("waves", 1.0)]),
    V::new("ngon", "Inverts in a regular polygon.", |s| {
        let [sides, power, circle, corners] = s.parameters();
        let sector = TAU / sides;
        let within = s.angle().wrap(sector);
        let off_axis = within.above(0.5 * sector).pick(within - sector, within);
        let outline = corners * (1.0 / (off_axis.cos() + EPSILON) - 1.0) + circle;
        s.stretched(outline / (s.r2().pow(0.5 * power) + EPSILON))
    })
    .with(&[("sides", 5.0), ("power", 3.0), ("circle", 1.0), ("corners", 2.0)]),
    V::new("cross", "Throws the diagonals out to infinity.", |s| {
        // The square of this difference would overflow f32 long before the point counts as lost.
        let gap = ((s.x - s.y) * (s.x + s.y)).abs();
        s.stretched(1.0 / gap.above(1.0).pick(gap, (gap.min(1.0).squared() + EPSILON).sqrt()))
    }),
    V::new("super_shape", "Shapes circles by Gielis's superformula.", |s| {
        let [chance, lobes, n1, n2, n3, holes] = s.parameters();
        let phase = 0.25 * lobes * s.angle() + FRAC_PI_4;
        let outline = (phase.cos().abs().pow(n2) + phase.sin().abs().pow(n3)).pow(-1.0 / n1);
        s.stretched((s.r().mix(s.random(), chance.clamp(0.0, 1.0)) - holes) * outline / s.r())
    })
    .with(&[("rnd", 0.0), ("m", 0.0), ("n1", 1.0), ("n2", 1.0), ("n3", 1.0), ("holes", 0.0)]),
    V::new("butterfly", "Pinches the plane along both axes into four wings.", |s| s.times(wing(s), s.x, 2.0 * s.y)),
    V::new("loonie", "Turns a disc as wide as the weight inside out.", |s| {
        let rim = s.weight.squared();
        s.stretched(s.r2().below(rim).pick((rim / s.r2() - 1.0).max(0.0).sqrt(), 1.0))
    }),
    V::new("scry", "Turns the plane inside out within a disc as wide as the weight.", |s| {
        let (across, along) = s.direction();
        let radius = 1.0 / (s.r2() + 1.0 / (s.weight + EPSILON));
        s.placed(radius * across, radius * along)
    }),
    V::new("projective", "(a x + b y + c, d x + e y + f) / (g x + h y + i).", |s| {
        let [a, b, c, d, e, f, g, h, i] = s.parameters();
        s.times(1.0 / (g * s.x + h * s.y + i), a * s.x + b * s.y + c, d * s.x + e * s.y + f)
    })
    .with(&[
        ("a", 1.0),
        ("b", 0.0),
        ("c", 0.0),
        ("d", 0.0),
        ("e", 1.0),
        ("f", 0.0),
        ("g", 0.0),
        ("h", 0.0),
        ("i", 1.0),
    ]),
    V::new("perspective", "Tilts the plane away from the viewer.", |s| {
        let [tilt, distance] = s.parameters();
        let tilt = tilt * (0.5 * PI);
        s.times(distance / (distance - s.y * tilt.sin()), s.x, s.y * tilt.cos())
    })
    .with(&[("angle", 0.0), ("dist", 0.0)]),
    V::new("twoface", "Inverts the right half of the plane in the unit circle.", |s| {
        s.stretched(s.x.above(0.0).pick(1.0 / s.r2(), 1.0))
    }),
];

pub(super) fn wing<'t>(s: &Site<'t>) -> Num<'t> {
    4.0 / (3.0 * PI).sqrt() * ((s.x * s.y).abs() / (s.x.squared() + 4.0 * s.y.squared() + EPSILON)).sqrt()
}
