//! Binary floating point of any precision and range.

use dashu_float::FBig;
use dashu_float::round::mode::HalfEven;
use dashu_int::IBig;
use dashu_int::ops::BitTest;

pub type Real = FBig<HalfEven, 2>;

pub fn with_bits(value: Real, bits: usize) -> Real {
    value.with_precision(bits).value()
}

/// Zero for a value that is not finite.
pub fn from_f64(value: f64, bits: usize) -> Real {
    with_bits(Real::try_from(if value.is_finite() { value } else { 0.0 }).unwrap_or(Real::ZERO), bits)
}

pub fn to_f64(value: &Real) -> f64 {
    value.to_f64().value()
}

/// Of the magnitude; minus infinity for zero.
pub fn log2(value: &Real) -> f64 {
    let significand = value.repr().significand();
    let excess = significand.bit_len().saturating_sub(64);
    (significand >> excess).to_f64().value().abs().log2() + excess as f64 + value.repr().exponent() as f64
}

/// `value` times 2 to the `bits`, as a whole number.
pub fn to_fixed(value: &Real, bits: usize) -> IBig {
    let (significand, shift) = (value.repr().significand(), value.repr().exponent() + bits as isize);
    if shift >= 0 { significand << shift as usize } else { significand >> shift.unsigned_abs() }
}

pub fn power_of_ten(exponent: i64, bits: usize) -> Real {
    from_f64(10.0, bits).powi(exponent.into())
}

pub fn rows_of(matrix: &nalgebra::DMatrix<f64>, bits: usize) -> Vec<Vec<Real>> {
    matrix.row_iter().map(|row| row.iter().map(|&entry| from_f64(entry, bits)).collect()).collect()
}

/// `outer` after `inner`, for affine maps given as rows that end with their offset.
pub fn compose(outer: &[Vec<Real>], inner: &[Vec<Real>]) -> Vec<Vec<Real>> {
    let width = inner[0].len();
    let entry = |row: &[Real], column: usize| {
        let start = if column + 1 == width { row[inner.len()].clone() } else { Real::ZERO };
        row.iter().zip(inner).fold(start, |sum, (factor, inner_row)| sum + factor * &inner_row[column])
    };
    outer.iter().map(|row| (0..width).map(|column| entry(row, column)).collect()).collect()
}

/// The sine and cosine of an angle in degrees, exact at right angles.
pub fn sin_cos_degrees(degrees: &Real) -> (Real, Real) {
    degrees.sin_cos_unit(360)
}

/// Rounded to `digits` significant digits, with an exponent only where plain digits would be mostly zeros.
pub fn to_decimal(value: &Real, digits: usize) -> String {
    if *value == Real::ZERO {
        return "0".into();
    }
    let bits = digits * 4 + 64;
    let last_place = (log2(value) * std::f64::consts::LOG10_2).floor() as i64 + 1 - digits as i64;
    let whole = (with_bits(value.clone(), bits) * power_of_ten(-last_place, bits)).round().to_int().value().to_string();
    let (sign, whole) = whole.strip_prefix('-').map_or(("", whole.as_str()), |rest| ("-", rest));
    let point = whole.len() as i64 + last_place;
    let kept = whole.trim_end_matches('0');
    match point {
        -5..=0 => format!("{sign}0.{}{kept}", "0".repeat(-point as usize)),
        1..=15 if kept.len() as i64 <= point => format!("{sign}{kept:0<0$}", point as usize),
        1..=15 => format!("{sign}{}.{}", &kept[..point as usize], &kept[point as usize..]),
        _ if kept.len() == 1 => format!("{sign}{kept}e{}", point - 1),
        _ => format!("{sign}{}.{}e{}", &kept[..1], &kept[1..], point - 1),
    }
}
