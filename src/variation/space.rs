//! Variations that read or set z. They come from Apophysis and its successors.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use super::site::EPSILON;
use super::turn::branch;
use super::{Point, Site, Stage, Variation as V};
use crate::formula::Num;

pub static ALL: &[V] = &[
    V::new("flatten", "Sets z to zero.", |s| Point { x: s.x, y: s.y, z: s.tape.literal(0.0) }).at(Stage::Post),
    V::new("zscale", "Adds z times the weight.", |s| s.placed(0.0, 0.0)),
    V::new("ztranslate", "Adds the weight to z.", |s| s.placed(0.0, 0.0).with_z(s.weight)).displacing(),
    V::new("zcone", "Adds the radius to z.", |s| s.placed(0.0, 0.0).with_z(s.weight * s.r())).displacing(),
    V::new("zblur", "Softens z.", |s| s.placed(0.0, 0.0).with_z(s.weight * s.random_bell())).displacing(),
    V::new("pre_zscale", "Multiplies z by the weight first.", |s| s.placed(s.x, s.y)).at(Stage::Pre),
    V::new("rotate_x", "Turns about the x axis by the weight, in right angles. Use it as pre_ or post_.", |s| {
        let (z, y) = turned(s, s.z, s.y);
        Point { x: s.x, y, z }
    }),
    V::new("rotate_y", "Turns about the y axis by the weight, in right angles. Use it as pre_ or post_.", |s| {
        let (x, z) = turned(s, s.x, s.z);
        Point { x, y: s.y, z }
    }),
    V::new("rotate_z", "Turns about the z axis by the weight, in right angles. Use it as pre_ or post_.", |s| {
        let (y, x) = turned(s, s.y, s.x);
        Point { x, y, z: s.z }
    }),
    V::new("hemisphere", "Wraps the plane over half of the unit sphere.", |s| {
        let shrink = 1.0 / (s.r2() + 1.0).sqrt();
        s.stretched(shrink).with_z(s.weight * shrink)
    }),
    V::new("spherical3d", "Inverts in the unit sphere.", |s| scaled(s, 1.0 / (norm2(s) + EPSILON), [s.x, s.y, s.z])),
    V::new("blur3d", "A soft ball.", |s| {
        let (around, down) = (s.random_angle(), s.random() * PI);
        scaled(s, s.random_bell(), [down.sin() * around.cos(), down.sin() * around.sin(), down.cos()])
    })
    .displacing(),
    V::new("curl3d", "Inverts in the unit sphere, moves, and inverts again.", |s| {
        let [x, y, z] = s.parameters();
        let (shift, point) = ([x, -y, z], [s.x, s.y, s.z]);
        let under = (norm2(s) * (x * x + y * y + z * z) + 1.0).plus_dot(&shift.map(|part| 2.0 * part), &point);
        scaled(s, 1.0 / under, [0, 1, 2].map(|axis| point[axis] + shift[axis] * norm2(s)))
    })
    .with(&[("cx", 0.0), ("cy", 0.0), ("cz", 0.0)]),
    V::new("bubble2", "Wraps space round a sphere, with a scale for each axis.", |s| {
        let [x, y, z] = s.parameters();
        let shrink = 1.0 / (0.25 * norm2(s) + 1.0);
        s.times(shrink, x * s.x, y * s.y).with_z(s.weight * (s.z + z * (s.z.sign() + s.z * shrink)))
    })
    .with(&[("x", 1.0), ("y", 1.0), ("z", 0.0)]),
    V::new("blob3d", "Like blob, with the swell in z too.", |s| {
        let [low, high, waves] = s.parameters();
        let swell = (waves * s.bearing()).sin();
        scaled(s, 0.5 * (high + low) + 0.5 * (high - low) * swell, [s.x, s.y, s.r() * swell])
    })
    .with(&[("low", 0.0), ("high", 1.0), ("waves", 1.0)]),
    V::new("butterfly3d", "Like butterfly, with the wings raised.", |s| {
        scaled(s, super::radial::wing(s), [s.x, 2.0 * s.y, 0.5 * s.y.abs() * s.r()])
    }),
    V::new("julia3d", "Takes one of the n-th roots of the angle, and that root of the distance in space.", |s| {
        let [power] = s.parameters();
        let (z, angle) = (s.z / power.abs(), (s.angle() + TAU * branch(s, power)) / power);
        scaled(s, (s.r2() + z.squared()).pow(0.5 / power - 0.5), [s.r() * angle.cos(), s.r() * angle.sin(), z])
    })
    .with(&[("power", 2.0)]),
    V::new("julia3dz", "Takes one of the n-th roots, and scales z to match.", |s| {
        let [power] = s.parameters();
        let angle = (s.angle() + TAU * branch(s, power)) / power;
        scaled(s, s.r2().pow(0.5 / power), [angle.cos(), angle.sin(), s.z / (s.r() * power.abs())])
    })
    .with(&[("power", 2.0)]),
    V::new(
        "falloff2",
        "Blurs ever more with distance from a point: in a box (type 0), round the origin (1) or in a ball (2).",
        falloff,
    )
    .with(&[
        ("scatter", 1.0),
        ("mindist", 0.5),
        ("mul_x", 1.0),
        ("mul_y", 1.0),
        ("mul_z", 0.0),
        ("mul_c", 0.0),
        ("x0", 0.0),
        ("y0", 0.0),
        ("z0", 0.0),
        ("invert", 0.0),
        ("type", 0.0),
    ]),
];

fn norm2<'t>(s: &Site<'t>) -> Num<'t> {
    s.r2() + s.z.squared()
}

fn scaled<'t>(s: &Site<'t>, factor: Num<'t>, [x, y, z]: [Num<'t>; 3]) -> Point<'t> {
    s.times(factor, x, y).with_z(s.weight * factor * z)
}

/// From the first axis towards the second.
fn turned<'t>(s: &Site<'t>, first: Num<'t>, second: Num<'t>) -> (Num<'t>, Num<'t>) {
    let (sin, cos) = ((s.weight * FRAC_PI_2).sin(), (s.weight * FRAC_PI_2).cos());
    (first * cos - second * sin, first * sin + second * cos)
}

/// The weight only switches it on, as in the programs that have it.
fn falloff<'t>(s: &Site<'t>) -> Point<'t> {
    let [scatter, nearest, x, y, z, color, x0, y0, z0, invert, kind] = s.parameters();
    let distance = ((s.x - x0).squared() + (s.y - y0).squared() + (s.z - z0).squared()).sqrt();
    let reach = ((invert.above(0.5).pick((1.0 - distance).max(0.0), distance) - nearest) * (0.04 * scatter)).max(0.0);
    let [a, b, c, d] = [(); 4].map(|()| (s.random() - 0.5) * reach);
    let on_sphere = |radius: Num<'t>, up: Num<'t>, around: Num<'t>| {
        [up.cos() * around.cos(), up.cos() * around.sin(), up.sin()].map(|part| radius * part)
    };
    let orbital = on_sphere(norm2(s).sqrt() + x * a, s.z.atan2(s.r()) + z * c, s.angle() + y * b);
    let (ball, cube, own, gains) = (on_sphere(a, TAU * b, PI * c), [a, b, c], [s.x, s.y, s.z], [x, y, z]);
    s.tint_shift.set(Some(color * d));
    let [x, y, z] = [0, 1, 2].map(|axis| {
        let moved = own[axis] + gains[axis] * kind.below(0.5).pick(cube[axis], ball[axis]);
        (kind - 1.0).abs().below(0.5).pick(orbital[axis], moved)
    });
    Point { x, y, z }
}
