//! Vector sine, cosine, exponential, logarithm and arctangent. The tests hold each to its stated accuracy.
//!
//! The polynomials interpolate at Chebyshev nodes.

use std::f32::consts::{FRAC_PI_2, LN_2, LOG2_E, PI};

use fearless_simd::{f32x16, i32x16, prelude::*};

type F<S> = f32x16<S>;

/// 1 / 2π as the sum of two numbers.
const TURNS: [f32; 2] = [0.159_154_94, 6.420_638e-9];

/// Lowest power first.
#[inline(always)]
fn polynomial<S: Simd, const N: usize>(x: F<S>, coefficients: [f32; N]) -> F<S> {
    let mut sum = F::splat(x.token(), coefficients[N - 1]);
    for index in (0..N - 1).rev() {
        sum = sum.mul_add(x, coefficients[index]);
    }
    sum
}

/// The angle in turns, from -1/2 to 1/2. Where the product is not fused, it is off by the angle's own rounding.
#[inline(always)]
fn turns<S: Simd>(angle: F<S>) -> F<S> {
    let rest = angle.mul_add(TURNS[1], angle.mul_sub(TURNS[0], (angle * TURNS[0]).round_ties_even()));
    rest - rest.round_ties_even()
}

/// For at most a quarter of a turn.
#[inline(always)]
fn sine_of_turns<S: Simd>(turns: F<S>) -> F<S> {
    turns * polynomial(turns * turns, [std::f32::consts::TAU, -41.341_682, 81.602_48, -76.581_17, 39.759_827])
}

/// Within 5e-7 for angles up to 1e6, given fused multiply-add. Any finite angle gives a value within ±1.
#[inline(always)]
pub fn sin<S: Simd>(angle: F<S>) -> F<S> {
    let turns = turns(angle);
    sine_of_turns(turns.abs().min(0.5 - turns.abs()).copysign(turns))
}

/// As accurate as [`sin`].
#[inline(always)]
pub fn cos<S: Simd>(angle: F<S>) -> F<S> {
    sine_of_turns(0.25 - turns(angle).abs())
}

/// Within 3e-7 of the value. Below -86 it is zero, and above 88.7 infinite.
#[inline(always)]
pub fn exp<S: Simd>(x: F<S>) -> F<S> {
    let simd = x.token();
    let x = x.simd_gt(89.0).select(F::splat(simd, 89.0), x);
    let power = (x * LOG2_E).round_ties_even();
    let rest = power.mul_add(2.121_944_4e-4, power.mul_add(-0.693_359_4, x));
    let twice = polynomial(rest, [2.0, 2.0, 1.0, 0.333_330_1, 0.083_332_926, 0.016_738_352, 0.002_786_747]);
    let half_scale = F::from_bits(((power.to_int::<i32x16<S>>() + 126) << 23).cast_unsigned());
    x.simd_lt(-86.0).select(F::splat(simd, 0.0), twice * half_scale)
}

/// Within 3e-7 of the value, for normal numbers.
#[inline(always)]
pub fn ln<S: Simd>(x: F<S>) -> F<S> {
    let (simd, bits) = (x.token(), x.to_bits().cast_signed());
    // Leaves a mantissa between the square roots of a half and of two.
    let exponent = (bits - 0x3f35_04f3) >> 23;
    let mantissa = F::from_bits((bits - (exponent << 23)).cast_unsigned());
    let ratio = (mantissa - 1.0) / (mantissa + 1.0);
    let series = ratio * polynomial(ratio * ratio, [2.0, 0.666_668_2, 0.399_747_4, 0.299_273_73]);
    let value = exponent.to_float::<F<S>>().mul_add(LN_2, series);
    let special = x.simd_lt(0.0).select(F::splat(simd, f32::NAN), x);
    let special = x.simd_eq(0.0).select(F::splat(simd, f32::NEG_INFINITY), special);
    (x.simd_gt(0.0) & x.simd_lt(f32::INFINITY)).select(value, special)
}

/// Within 5e-7. The angle of the origin is zero.
#[inline(always)]
pub fn atan2<S: Simd>(y: F<S>, x: F<S>) -> F<S> {
    const SERIES: [f32; 9] = [
        1.0,
        -0.333_330_36,
        0.199_918_72,
        -0.141_977_98,
        0.106_183_71,
        -0.074_568_55,
        0.042_137_623,
        -0.015_731_249,
        0.002_766_283_5,
    ];
    let (across, up) = (x.abs(), y.abs());
    let slope = across.min(up) / across.max(up).max(f32::MIN_POSITIVE);
    let angle = slope * polynomial(slope * slope, SERIES);
    let angle = up.simd_gt(across).select(FRAC_PI_2 - angle, angle);
    x.simd_lt(0.0).select(PI - angle, angle).copysign(y)
}

#[cfg(test)]
mod tests {
    use fearless_simd::dispatch;

    use super::*;
    use crate::random::Stream;
    use crate::render::cpu::VectorLevel;

    fn all(vectors: VectorLevel, x: f32, y: f32) -> [f64; 5] {
        dispatch!(vectors.level, simd => {
            let (x, y) = (F::splat(simd, x), F::splat(simd, y));
            [sin(x), cos(x), exp(x), ln(x), atan2(y, x)].map(|value| f64::from(value[3]))
        })
    }

    #[test]
    fn each_function_has_its_stated_accuracy() {
        let mut stream = Stream::new(1, 1);
        let mut draw = || ((2.0 * stream.unit() - 1.0) * 10f64.powf(stream.unit() * 9.0 - 3.0)) as f32;
        for vectors in VectorLevel::available() {
            for _ in 0..200_000 {
                let (x, y) = (draw(), draw());
                let [sin, cos, exp, ln, atan2] = all(vectors, x, y);
                let (x, y, name) = (f64::from(x), f64::from(y), vectors.name);
                let unfused = if name.starts_with("sse") { 6e-8 * x.abs() } else { 0.0 };
                assert!((sin - x.sin()).abs().max((cos - x.cos()).abs()) < 5e-7 + unfused, "{name}: sin, cos {x}");
                assert!(x.abs() > 86.0 || (exp / x.exp() - 1.0).abs() < 3e-7, "{name}: exp {x}");
                assert!(x <= 0.0 || (ln - x.ln()).abs() <= 3e-7 * x.ln().abs(), "{name}: ln {x}");
                assert!((atan2 - y.atan2(x)).abs() < 5e-7, "{name}: atan2 {y} {x}");
            }
        }
    }

    #[test]
    fn extreme_arguments_give_the_limits() {
        for vectors in VectorLevel::available() {
            for huge in [1e8, 3e12, 1e30, f32::MAX] {
                let [sin, cos, exp, ..] = all(vectors, huge, 0.0);
                assert!((sin * sin + cos * cos - 1.0).abs() < 1e-5 && exp == f64::INFINITY, "{}: {huge}", vectors.name);
                assert_eq!(all(vectors, -huge, 0.0)[2], 0.0);
            }
            assert_eq!(all(vectors, 0.0, 0.0)[2..], [1.0, f64::NEG_INFINITY, 0.0]);
            assert!(all(vectors, -1.0, 0.0)[3].is_nan());
            assert!(all(vectors, f32::NAN, 0.0)[..4].iter().all(|value| value.is_nan()));
        }
    }
}
