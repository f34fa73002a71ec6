//! Variations that cut the plane along straight lines and rearrange the parts.

use std::f64::consts::PI;

use super::{Point, Site, Variation as V};
use crate::formula::Num;

pub static ALL: &[V] = &[
    V::new("bent", "Doubles negative x and halves negative y.", |s| s.weighted(s.x.min(2.0 * s.x), s.y.max(0.5 * s.y))),
    V::new("bent2", "Scales negative x and negative y.", |s| {
        let [scale_x, scale_y] = s.parameters();
        s.weighted(s.x * s.x.below(0.0).pick(scale_x, 1.0), s.y * s.y.below(0.0).pick(scale_y, 1.0))
    })
    .with(&[("x", 1.0), ("y", 1.0)]),
    V::new("rectangles", "Turns each cell of a grid half round.", |s| {
        let [width, height] = s.parameters();
        let [x, y] = [(s.x, width), (s.y, height)]
            .map(|(own, size)| size.abs().above(0.0).pick((2.0 * (own / size).floor() + 1.0) * size - own, own));
        s.weighted(x, y)
    })
    .with(&[("x", 1.0), ("y", 1.0)]),
    V::new("boarders", "Shrinks each unit cell, and gives it a border.", |s| {
        bordered(s, s.tape.literal(0.5), s.tape.literal(0.25), s.tape.literal(0.75))
    }),
    V::new("cell", "Interleaves the cells of the four quadrants.", |s| {
        let [size] = s.parameters();
        let [x, y] = [s.x, s.y].map(|own| {
            let cell = (own / size).floor();
            own + size * (cell.below(0.0).pick(-2.0 * cell - 1.0, 2.0 * cell) - cell)
        });
        s.weighted(x, -y)
    })
    .with(&[("size", 1.0)]),
    V::new("modulus", "Wraps the plane into a rectangle.", |s| {
        let [reach_x, reach_y] = s.parameters();
        let [x, y] = [(s.x, reach_x), (s.y, reach_y)].map(|(own, reach)| {
            let side = own.above(reach).pick(1.0, -1.0);
            own.abs().above(reach).pick(side * ((side * own + reach).fmod(2.0 * reach) - reach), own)
        });
        s.weighted(x, y)
    })
    .with(&[("x", 0.0), ("y", 0.0)]),
    V::new("separation", "Parts the plane along both axes, with rounded edges.", |s| {
        let [gap_x, inside_x, gap_y, inside_y] = s.parameters();
        let [x, y] = [(s.x, gap_x, inside_x), (s.y, gap_y, inside_y)]
            .map(|(own, gap, inside)| own.above(0.0).pick(1.0, -1.0) * own.hypot(gap) - own * inside);
        s.weighted(x, y)
    })
    .with(&[("x", 0.0), ("xinside", 0.0), ("y", 0.0), ("yinside", 0.0)]),
    V::new("split", "Mirrors every other stripe, in both directions.", |s| {
        let [rate_x, rate_y] = s.parameters();
        s.weighted(s.x * (s.y * (rate_y * PI)).cos().sign(), s.y * (s.x * (rate_x * PI)).cos().sign())
    })
    .with(&[("xsize", 0.0), ("ysize", 0.0)]),
    V::new("splits", "Moves the four quadrants apart.", |s| {
        let [gap_x, gap_y] = s.parameters();
        s.weighted(s.x + gap_x * s.x.sign(), s.y + gap_y * s.y.sign())
    })
    .with(&[("x", 0.0), ("y", 0.0)]),
    V::new("stripes", "Narrows and bends unit stripes.", |s| {
        let [space, warp] = s.parameters();
        let within = s.x - (s.x + 0.5).floor();
        s.weighted(s.x - space * within, s.y + warp * within.squared())
    })
    .with(&[("space", 0.0), ("warp", 0.0)]),
];

/// Shrinks each unit cell to `size`, and with this `chance` pushes the point out by `border`.
pub(super) fn bordered<'t>(s: &Site<'t>, size: Num<'t>, border: Num<'t>, chance: Num<'t>) -> Point<'t> {
    let (home_x, home_y) = (s.x.round(), s.y.round());
    let (x, y) = (s.x - home_x, s.y - home_y);
    let scale = size + s.random().below(chance).pick(border / x.abs().max(y.abs()), 0.0);
    s.weighted(home_x + scale * x, home_y + scale * y)
}
