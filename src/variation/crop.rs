//! Variations that keep points within a shape. They come from Apophysis and its successors.

use std::f64::consts::{PI, TAU};

use super::{Point, Site, Stage, Variation as V};

pub static ALL: &[V] = &[
    V::new("crop", "Brings points outside a rectangle to its edge, or to the origin.", |s| {
        let [left, top, right, bottom, scatter, zero] = s.parameters();
        let [(x, x_excess), (y, y_excess)] = [(s.x, left, right), (s.y, top, bottom)].map(|(own, first, second)| {
            let (low, high) = (first.min(second), first.max(second));
            let inset = s.random() * (0.5 * (high - low) * scatter.clamp(-1.0, 1.0));
            (own.below(low).pick(low + inset, own.above(high).pick(high - inset, own)), (low - own).max(own - high))
        });
        s.times(x_excess.max(y_excess).above(0.0).pick(zero.above(0.5).pick(0.0, 1.0), 1.0), x, y)
    })
    .with(&[("left", -1.0), ("top", -1.0), ("right", 1.0), ("bottom", 1.0), ("scatter_area", 0.0), ("zero", 0.0)]),
    V::new("circlecrop", "Brings points outside a circle to its edge, or to the origin.", |s| {
        let [radius, center_x, center_y, scatter, zero] = s.parameters();
        let (x, y) = (s.x - center_x, s.y - center_y);
        let outside = x.hypot(y).above(radius);
        let gain = s.weight * outside.pick((radius + s.random() * (0.5 * scatter.clamp(-1.0, 1.0))) / x.hypot(y), 1.0);
        let kept = outside.pick(zero.above(0.5).pick(0.0, 1.0), 1.0);
        s.placed(kept * (gain * x + center_x), kept * (gain * y + center_y))
    })
    .with(&[("radius", 1.0), ("x", 0.0), ("y", 0.0), ("scatter_area", 0.0), ("zero", 1.0)]),
    V::new(
        "post_smartcrop",
        "Brings points outside a rounded polygon or a wedge to its edge, or to the origin.",
        smartcrop,
    )
    .with(&[
        ("power", 4.0),
        ("radius", 1.0),
        ("roundstr", 0.0),
        ("roundwidth", 1.0),
        ("distortion", 1.0),
        ("edge", 0.0),
        ("scatter", 0.0),
        ("offset", 0.0),
        ("rotation", 0.0),
        ("cropmode", 1.0),
    ])
    .at(Stage::Post),
];

/// A power below 2 makes a wedge. Where power and radius differ in sign, the inside is cropped instead.
fn smartcrop<'t>(s: &Site<'t>) -> Point<'t> {
    let [power, radius, rounding, round_width, distortion, edge, scatter, offset, rotation, mode] = s.parameters();
    let (sides, outwards) =
        (power.abs().max(1e-6), power.above(0.0).pick(1.0, -1.0) * radius.above(0.0).pick(1.0, -1.0));
    let (sector, blur, depth) = (TAU / sides, edge * (s.random() - 0.5), s.random() * scatter + offset);

    let from_side = 0.5 - (((s.angle() + PI) / sector).wrap(1.0) - 0.5).abs();
    let roundness = 2.0 * rounding / (sides * (0.5 * sector).sin()) * (2.0 * from_side).pow(round_width);
    let outline = (1.0 / (from_side * sector).cos()).mix(1.0, roundness).abs().pow(distortion);
    let rim = outline * (radius.abs() + blur);
    let length = mode.below(-0.5).pick(s.r(), mode.below(0.5).pick(0.0, rim + outline * depth));

    let (wedge, past) = (sides.below(2.0), PI * (depth + blur));
    let excess = wedge.pick(TAU * (s.angle() / TAU + blur).wrap(1.0) - PI * sides, s.r() - rim);
    let angle = wedge.pick(s.random().below(0.5).pick(PI * sides + past, -past), s.angle() + rotation * sector);
    let (cropped, length) = ((excess * outwards).above(0.0), wedge.pick(s.r(), length));
    s.weighted(cropped.pick(length * angle.cos(), s.x), cropped.pick(length * angle.sin(), s.y))
}
