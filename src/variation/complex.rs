//! Variations that are functions of the complex number x + iy, or changes to curved coordinates.

use std::f64::consts::{FRAC_2_PI, FRAC_PI_2, PI, TAU};

use super::site::unless_zero;
use super::{Point, Site, Variation as V};
use crate::formula::Num;

/// A real and an imaginary part.
pub(super) type Complex<'t> = [Num<'t>; 2];

pub static ALL: &[V] = &[
    V::new("exp", "The complex exponential.", |s| s.polar(s.x.exp(), s.y)),
    V::new("exponential", "The complex exponential, with a period of 2 in y.", |s| {
        s.polar((s.x - 1.0).exp(), PI * s.y)
    }),
    V::new("log", "The complex logarithm, with a chosen base for its real part.", |s| {
        let [base] = s.parameters();
        s.weighted(0.5 / base.ln() * s.r2().ln(), s.angle())
    })
    .with(&[("base", std::f64::consts::E)]),
    V::new("sqrt", "The complex square root that has no negative real part.", |s| {
        s.polar(s.r().sqrt(), 0.5 * s.angle())
    }),
    V::new("sin", "The complex sine.", |s| result(s, sine([s.x, s.y]))),
    V::new("cos", "The complex cosine.", |s| result(s, cosine([s.x, s.y]))),
    V::new("cosine", "The complex cosine, with a period of 2 in x.", |s| result(s, cosine([PI * s.x, s.y]))),
    V::new("tan", "The complex tangent.", |s| result(s, tangent(s.x, s.y, 1.0))),
    V::new("cot", "The complex cotangent.", |s| result(s, tangent(s.x, -s.y, -1.0))),
    V::new("sec", "The complex secant.", |s| result(s, reciprocal(cosine([s.x, tame(s.y)])))),
    V::new("csc", "The complex cosecant.", |s| result(s, reciprocal(sine([s.x, tame(s.y)])))),
    V::new("sinh", "The complex hyperbolic sine.", |s| result(s, swapped(sine([s.y, s.x])))),
    V::new("cosh", "The complex hyperbolic cosine.", |s| result(s, cosine([-s.y, s.x]))),
    V::new("tanh", "The complex hyperbolic tangent.", |s| result(s, swapped(tangent(s.y, s.x, 1.0)))),
    V::new("coth", "The conjugate of the complex hyperbolic cotangent.", |s| {
        result(s, swapped(tangent(s.y, s.x, -1.0)))
    }),
    V::new("sech", "The complex hyperbolic secant.", |s| result(s, reciprocal(cosine([-s.y, tame(s.x)])))),
    V::new("csch", "The complex hyperbolic cosecant.", |s| result(s, reciprocal(swapped(sine([s.y, tame(s.x)]))))),
    V::new("foci", "Bends the plane round two points.", |s| {
        let x = tame(s.x);
        s.times(1.0 / (x.cosh() - s.y.cos()), x.sinh(), s.y.sin())
    }),
    V::new("curl", "z / (1 + c1 z + c2 z²).", |s| {
        let [c1, c2] = s.parameters();
        let [re, im] = product([c2 * s.x + c1, c2 * s.y], [s.x, s.y]);
        result(s, quotient([s.x, s.y], [re + 1.0, im]))
    })
    .with(&[("c1", 1.0), ("c2", 0.0)]),
    V::new("mobius", "(a z + b) / (c z + d).", |s| {
        let [re_a, im_a, re_b, im_b, re_c, im_c, re_d, im_d] = s.parameters();
        let (over, under) = (product([re_a, im_a], [s.x, s.y]), product([re_c, im_c], [s.x, s.y]));
        result(s, quotient([over[0] + re_b, over[1] + im_b], [under[0] + re_d, under[1] + im_d]))
    })
    .with(&[
        ("re_a", 0.0),
        ("im_a", 0.0),
        ("re_b", 0.0),
        ("im_b", 0.0),
        ("re_c", 0.0),
        ("im_c", 0.0),
        ("re_d", 0.0),
        ("im_d", 0.0),
    ]),
    V::new("cpow", "One of the roots of a complex power.", |s| {
        let [re, im, root] = s.parameters();
        let [log_radius, angle] = product([re / root, im / root], [0.5 * s.r2().ln(), s.angle()]);
        s.polar(unless_zero(root, log_radius.exp()), angle + (root * s.random()).floor() * (TAU / root))
    })
    .with(&[("r", 1.0), ("i", 0.0), ("power", 1.0)]),
    V::new("escher", "The complex power behind Escher's Print Gallery.", |s| {
        let [beta] = s.parameters();
        let [log_radius, angle] = product([0.5 + 0.5 * beta.cos(), 0.5 * beta.sin()], [0.5 * s.r2().ln(), s.angle()]);
        s.polar(log_radius.exp(), angle)
    })
    .with(&[("beta", 0.0)]),
    V::new("bipolar", "Bipolar coordinates about (±1, 0).", |s| {
        let [shift] = s.parameters();
        let (left, right) = focal_squares(s, s.tape.literal(1.0));
        let turn = 0.5 * (2.0 * s.y).atan2(s.r2() - 1.0) - FRAC_PI_2 * shift;
        s.weighted((left / right).ln() / TAU, FRAC_2_PI * (turn - PI * (turn / PI).round()))
    })
    .with(&[("shift", 0.0)]),
    V::new("elliptic", "Elliptic coordinates about (±1, 0).", |s| {
        let (sine, spread) = elliptic(s);
        let angle = sine.atan2((1.0 - sine.squared()).max(0.0).sqrt());
        s.times(s.tape.literal(FRAC_2_PI), angle, s.y.above(0.0).pick(spread, -spread))
    }),
    V::new("edisc", "Elliptic coordinates, rolled into a disc.", |s| {
        let (cosine, spread) = elliptic(s);
        let angle = (1.0 - cosine.squared()).max(0.0).sqrt().atan2(cosine);
        let side = s.y.above(0.0).pick(spread, -spread);
        s.times(s.tape.literal(1.0 / 11.570_346_32), angle.cosh() * spread.cos(), angle.sinh() * side.sin())
    }),
    V::new("flux", "Field lines between two poles as far from the origin as the weight.", |s| {
        let [spread] = s.parameters();
        let (left, right) = focal_squares(s, s.weight);
        let angle = 0.5 * (s.y.atan2(s.x - s.weight) - s.y.atan2(s.x + s.weight));
        s.polar((2.0 + spread) * (left / right).sqrt().sqrt(), angle)
    })
    .with(&[("spread", 0.0)]),
    V::new("juliac", "One of the roots of a complex order.", |s| {
        let [re, im, distance] = s.parameters();
        // The hundredth keeps a multiple of the order from rounding to just below one.
        let angle = s.angle() + TAU * (((s.random() * 240.0).floor() + 0.01).fmod(re) - 0.01);
        let [log_radius, angle] = product([1.0 / re, 0.01 * im], [0.5 * distance * s.r2().ln(), angle]);
        s.polar(log_radius.exp(), angle)
    })
    .with(&[("re", 2.0), ("im", 1.0), ("dist", 1.0)]),
    V::new("ejulia", "One of the n-th roots in elliptic coordinates.", |s| {
        let [power] = s.parameters();
        let inverted = power.below(0.0);
        let (x, r2) = (inverted.pick(s.x / s.r2(), s.x), inverted.pick(1.0 / s.r2(), s.r2()));
        let half_axis = (0.5 * ((r2 + 1.0 + 2.0 * x).max(0.0).sqrt() + (r2 + 1.0 - 2.0 * x).max(0.0).sqrt())).max(1.0);
        let around = s.y.sign() * (half_axis.squared() - x.squared()).max(0.0).sqrt().atan2(x);
        let out = (half_axis + (half_axis.squared() - 1.0).sqrt()).ln();
        result(s, cosine([(around + TAU * (power * s.random()).floor()) / power, -out / power]))
    })
    .with(&[("power", 2.0)]),
    V::new("btransform", "Moves, turns and repeats in bipolar coordinates.", |s| {
        let [rotate, power, shift, split] = s.parameters();
        let (left, right) = focal_squares(s, s.tape.literal(1.0));
        let along = tame(0.5 * (left / right).ln() / power + shift + split * s.x.sign());
        let around =
            (PI - s.y.atan2(s.x + 1.0) - s.y.atan2(1.0 - s.x) + rotate + TAU * (power * s.random()).floor()) / power;
        s.times(1.0 / (along.cosh() - around.cos()), along.sinh(), around.sin())
    })
    .with(&[("rotate", 0.0), ("power", 1.0), ("move", 0.0), ("split", 0.0)]),
];

pub(super) fn result<'t>(s: &Site<'t>, [re, im]: Complex<'t>) -> Point<'t> {
    s.weighted(re, im)
}

pub(super) fn product<'t>([a, b]: Complex<'t>, [c, d]: Complex<'t>) -> Complex<'t> {
    [a * c - b * d, a * d + b * c]
}

pub(super) fn quotient<'t>(over: Complex<'t>, under: Complex<'t>) -> Complex<'t> {
    product(over, reciprocal(under))
}

fn reciprocal([re, im]: Complex<'_>) -> Complex<'_> {
    let inverse = 1.0 / (re.squared() + im.squared());
    [re * inverse, -im * inverse]
}

fn swapped([re, im]: Complex<'_>) -> Complex<'_> {
    [im, re]
}

fn sine([re, im]: Complex<'_>) -> Complex<'_> {
    [re.sin() * im.cosh(), re.cos() * im.sinh()]
}

fn cosine([re, im]: Complex<'_>) -> Complex<'_> {
    [re.cos() * im.cosh(), -re.sin() * im.sinh()]
}

/// tan(re + i im) if `sign` is 1, and the cotangent of the conjugate if it is -1.
fn tangent<'t>(re: Num<'t>, im: Num<'t>, sign: f64) -> Complex<'t> {
    let (re, im) = (2.0 * re, tame(2.0 * im));
    let inverse = 1.0 / (im.cosh() + sign * re.cos());
    [re.sin() * inverse, im.sinh() * inverse]
}

/// Past ±40 a ratio of hyperbolic functions has reached its limit, and its parts would soon overflow f32.
fn tame(value: Num<'_>) -> Num<'_> {
    value.clamp(-40.0, 40.0)
}

/// The squared distances to (-reach, 0) and to (reach, 0).
fn focal_squares<'t>(s: &Site<'t>, reach: Num<'t>) -> (Num<'t>, Num<'t>) {
    ((s.x + reach).squared() + s.y.squared(), (s.x - reach).squared() + s.y.squared())
}

/// x as a share of the half axis of the point's ellipse, and flam3's measure of that ellipse's size.
fn elliptic<'t>(s: &Site<'t>) -> (Num<'t>, Num<'t>) {
    let (left, right) = focal_squares(s, s.tape.literal(1.0));
    let half_axis = 0.5 * (left.sqrt() + right.sqrt());
    (s.x / half_axis, (half_axis + (half_axis - 1.0).max(0.0).sqrt()).ln())
}
