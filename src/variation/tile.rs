//! Variations that repeat or tile the plane. They come from Apophysis and its successors.

use std::f64::consts::{PI, TAU};

use super::complex::{Complex, product, quotient, result};
use super::{Point, Site, Variation as V};
use crate::formula::Num;

pub static ALL: &[V] = &[
    V::new("bwraps", "Puts a twisted bubble in each cell of a grid.", |s| {
        let [size, space, gain, inner_twist, outer_twist] = s.parameters();
        let radius = 0.5 * size / (1.0 + space.squared());
        let rim = gain.squared().max(1e-6);
        let fit = rim.above(2.0).pick(1.0, (0.25 * rim.squared() + 1.0) / rim);
        in_discs(s, size, radius, |share| {
            let swell = rim * fit / (0.25 * rim.squared() * share + 1.0);
            (swell, inner_twist.mix(outer_twist, swell.squared() * share))
        })
    })
    .with(&[("cellsize", 1.0), ("space", 0.0), ("gain", 1.0), ("inner_twist", 0.0), ("outer_twist", 0.0)]),
    V::new("gnarly", "Puts a whirlpool in each cell of a grid.", |s| {
        let [size, twist] = s.parameters();
        in_discs(s, size, 0.5 * size, |share| (s.tape.literal(1.0), twist * share.max(1e-30).ln()))
    })
    .with(&[("cellsize", 1.0), ("twist", 1.0)]),
    V::new("hypertile1", "Steps to a neighbouring cell of the hyperbolic {p, q} tiling.", |s| {
        let (step, [cos, sin]) = hyperbolic_step(s);
        let [re, im] = product([step * cos, step * sin], [s.x, s.y]);
        result(s, quotient([s.x + step * cos, s.y - step * sin], [re + 1.0, im]))
    })
    .with(&[("p", 3.0), ("q", 7.0)]),
    V::new("hypertile2", "Steps across the hyperbolic {p, q} tiling, then turns.", |s| {
        let (step, turn) = hyperbolic_step(s);
        result(s, product(quotient([s.x + step, s.y], [step * s.x + 1.0, step * s.y]), turn))
    })
    .with(&[("p", 3.0), ("q", 7.0)]),
    V::new("tile_log", "Repeats along x, ever more faintly.", |s| {
        let [spread] = s.parameters();
        let side = s.random().below(0.5).pick(spread, -spread);
        s.weighted(s.x + ((1.0 - s.random()).ln() * side).round(), s.y)
    })
    .with(&[("spread", 1.0)]),
    V::new("tile_hlp", "Blends the two edges of a strip into each other, so that it tiles.", |s| {
        let [width] = s.parameters();
        let along = s.x / width;
        let inwards = along.above(0.0).pick(-width, width);
        s.weighted(s.x + (PI * along.fmod(1.0)).cos().below(2.0 * s.random() - 1.0).pick(inwards, 0.0), s.y)
    })
    .with(&[("width", 1.0)]),
    V::new("shredlin", "Shrinks each cell of a grid, leaving gaps.", |s| {
        let [x_pitch, x_width, y_pitch, y_width] = s.parameters();
        let [x, y] = [(s.x, x_pitch, x_width), (s.y, y_pitch, y_width)].map(|(own, pitch, width)| {
            (pitch * ((own / pitch).trunc() + 0.5 * own.sign())).mix(own, width.clamp(-1.0, 1.0))
        });
        s.weighted(x, y)
    })
    .with(&[("xdistance", 1.0), ("xwidth", 0.5), ("ydistance", 1.0), ("ywidth", 0.5)]),
    V::new("boarders2", "Like boarders, with a chosen size of cell and border.", |s| {
        let [size, border, chance] = s.parameters().map(Num::abs);
        super::cut::bordered(s, size, size * border, size + size * chance)
    })
    .with(&[("c", 0.5), ("left", 0.5), ("right", 0.5)]),
    V::new("mirror_x", "Negates x half of the time. Use it as pre_ or post_.", |s| Point {
        x: either(s, s.x),
        y: s.y,
        z: s.z,
    }),
    V::new("mirror_y", "Negates y half of the time. Use it as pre_ or post_.", |s| Point {
        x: s.x,
        y: either(s, s.y),
        z: s.z,
    }),
    V::new("hexes", "Scales and turns within each cell of a hexagonal grid.", hexes).with(&[
        ("cellsize", 1.0),
        ("power", 1.0),
        ("rotate", 0.166),
        ("scale", 1.0),
    ]),
];

fn either<'t>(s: &Site<'t>, value: Num<'t>) -> Num<'t> {
    s.random().below(0.5).pick(value, -value)
}

/// Within a disc about each cell's middle, scales and turns clockwise by what `shape` makes of the squared distance
/// as a share of the disc's.
fn in_discs<'t>(
    s: &Site<'t>,
    size: Num<'t>,
    radius: Num<'t>,
    shape: impl Fn(Num<'t>) -> (Num<'t>, Num<'t>),
) -> Point<'t> {
    let size = size.abs().max(1e-12);
    let [x, y] = [s.x, s.y].map(|own| own.wrap(size) - 0.5 * size);
    let share = ((x.squared() + y.squared()) / radius.squared().max(1e-24)).min(2.0);
    let (gain, turn) = shape(share);
    let [moved_x, moved_y] = product([gain * turn.cos() - 1.0, -gain * turn.sin()], [x, y]);
    s.weighted(s.x + share.above(1.0).pick(0.0, moved_x), s.y + share.above(1.0).pick(0.0, moved_y))
}

/// The distance between neighbouring cells in the Poincaré disc, and one of a cell's p directions.
fn hyperbolic_step<'t>(s: &Site<'t>) -> (Num<'t>, Complex<'t>) {
    let [p, q] = s.parameters();
    let square = ((TAU / p).cos() + (TAU / q).cos()) / (1.0 + (TAU / q).cos());
    let angle = (p * s.random()).floor() * (TAU / p);
    (square.above(0.0).pick(square.abs().sqrt(), 1.0), [angle.cos(), angle.sin()])
}

fn hexes<'t>(s: &Site<'t>) -> Point<'t> {
    let [size, power, rotate, scale] = s.parameters();
    // The cells' middles are two rectangular lattices, one shifted by half a step each way.
    let steps = [3.0 * size, 3f64.sqrt() * size];
    let offset_from = |shift: f64| {
        [(s.x, steps[0]), (s.y, steps[1])].map(|(own, step)| own - step * ((own / step - shift).round() + shift))
    };
    let (first, second) = (offset_from(0.0), offset_from(0.5));
    let nearer = (first[0].squared() + first[1].squared()).below(second[0].squared() + second[1].squared());
    let within = [0, 1].map(|axis| nearer.pick(first[axis], second[axis]));
    let turned = product(within, [(TAU * rotate).cos(), -(TAU * rotate).sin()]);
    // From 0 at a cell's middle to 1 on its edge.
    let [before, after] = [within, turned]
        .map(|[x, y]| (y.abs().max(0.75f64.sqrt() * x.abs() + 0.5 * y.abs()) * (2.0 / steps[1].abs())).max(1e-12));
    let gain =
        scale * before.pow(power) * (1.0 / before).mix(1.0 / after, ((before.max(after) - 0.5) / 0.3).clamp(0.0, 1.0));
    s.weighted(s.x - within[0] + gain * turned[0], s.y - within[1] + gain * turned[1])
}
