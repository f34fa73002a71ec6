//! Numbers as their author wrote them, so that 0.85 is 85/100 and "1/3" is a third at any zoom.

mod expression;
pub mod real;

use std::fmt;
use std::sync::Arc;

pub use real::Real;

use crate::error::{Error, Result, excerpt};

/// Bits to which an expression is worked out before it is rounded to `f64`.
const WORKING_BITS: usize = 128;

#[derive(Clone, Debug, PartialEq)]
pub struct Number {
    value: f64,
    /// Absent when the shortest decimal that rounds to `value` is the number itself.
    written: Option<Arc<str>>,
}

impl Number {
    /// A decimal of any length, or an expression.
    pub fn parse(text: &str) -> Result<Self> {
        let text = text.trim();
        let decimal = text.bytes().all(|byte| byte.is_ascii_digit() || b"+-.eE".contains(&byte));
        let value = match text.parse::<f64>() {
            Ok(value) if decimal && value.is_normal() => value,
            Ok(_)
                if decimal
                    && text.bytes().take_while(|byte| !b"eE".contains(byte)).all(|byte| b"+-.0".contains(&byte)) =>
            {
                return Ok(0.0.into());
            }
            Ok(_) if !decimal => return Err(Error::input(format!("`{}` is not a finite number", excerpt(text)))),
            _ => real::to_f64(&expression::evaluate(text, WORKING_BITS)?),
        };
        if !value.is_finite() {
            return Err(Error::input(format!("`{}` is too large; numbers stay below 1e308", excerpt(text))));
        }
        // Fifteen digits always survive the trip through f64.
        let survives = decimal && value.is_normal() && (text.len() <= 15 || Self::from(value).to_string() == text);
        Ok(Self { value, written: (!survives).then(|| text.into()) })
    }

    /// For an angle in degrees. `60°` is then 60, though elsewhere, and beside a function or `pi`, it gives radians.
    pub fn parse_degrees(text: &str) -> Result<Self> {
        let bare = text.replace("deg", "").replace('°', "");
        let has_names = bare.replace(['e', 'E'], "").contains(char::is_alphabetic);
        Self::parse(if has_names { text } else { &bare })
    }

    /// One over a number above zero, which may itself be far too large for `f64`.
    pub fn parse_reciprocal(text: &str) -> Result<Self> {
        if expression::evaluate(text, WORKING_BITS)? <= Real::ZERO {
            return Err(Error::input(format!("it must be above 0, not {}", excerpt(text))));
        }
        Self::parse(&format!("1/({})", text.trim()))
    }

    /// What [`Self::parse_reciprocal`] made this number from.
    pub fn reciprocal_text(&self) -> String {
        let text = self.to_string();
        text.strip_prefix("1/(")
            .and_then(|rest| rest.strip_suffix(')'))
            .map_or_else(|| format!("1/({text})"), Into::into)
    }

    pub fn value(&self) -> f64 {
        self.value
    }

    /// Whether it is written in digits alone.
    pub fn is_decimal(&self) -> bool {
        self.written.as_ref().is_none_or(|text| text.parse::<f64>().is_ok())
    }

    /// For formats that have no expressions.
    pub fn as_decimal(&self) -> String {
        if self.is_decimal() { self.to_string() } else { Self::from(self.value).to_string() }
    }

    /// Whether `f64`'s shortest decimal says all there is to say.
    pub fn is_plain(&self) -> bool {
        self.written.is_none()
    }

    pub fn precise(&self, bits: usize) -> Real {
        // An expression that passed at the working precision fails at a higher one only by cancelling to noise.
        expression::evaluate(&self.to_string(), bits).unwrap_or_else(|_| real::from_f64(self.value, bits))
    }

    pub fn negated(&self) -> Self {
        let flip = |text: &Arc<str>| match text.strip_prefix('-') {
            _ if !self.is_decimal() => format!("-({text})").into(),
            Some(positive) => positive.into(),
            None => format!("-{}", text.trim_start_matches('+')).into(),
        };
        Self { value: 0.0 - self.value, written: self.written.as_ref().map(flip) }
    }

    /// `value` to `digits` significant decimal digits.
    pub fn from_real(value: &Real, digits: usize) -> Self {
        let text = real::to_decimal(value, digits);
        Self::parse(&text).unwrap_or_else(|_| Self { value: real::to_f64(value), written: Some(text.into()) })
    }
}

/// A count to three digits, such as 1.25G.
pub fn short(count: f64) -> String {
    let (unit, size) = [("T", 1e12), ("G", 1e9), ("M", 1e6), ("k", 1e3)]
        .into_iter()
        .find(|(_, size)| count >= 0.9995 * size)
        .unwrap_or(("", 1.0));
    let decimals =
        if unit.is_empty() { 0 } else { [9.995, 99.95].iter().filter(|&&bound| count / size < bound).count() };
    format!("{:.decimals$}{unit}", count / size)
}

impl From<f64> for Number {
    fn from(value: f64) -> Self {
        Self { value, written: None }
    }
}

impl fmt::Display for Number {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        match &self.written {
            Some(text) => out.write_str(text),
            None if self.value != 0.0 && !(1e-5..1e15).contains(&self.value.abs()) => write!(out, "{:e}", self.value),
            None => write!(out, "{}", self.value + 0.0),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value(text: &str) -> f64 {
        Number::parse(text).unwrap().value()
    }

    #[test]
    fn expressions_follow_the_usual_rules() {
        for (text, expected) in [
            ("1/3", 1.0 / 3.0),
            ("sqrt(3)/6", 3f64.sqrt() / 6.0),
            ("-2^2", -4.0),
            ("2^3^2", 512.0),
            ("2^-1", 0.5),
            ("2^(-1/3)", 0.5f64.cbrt()),
            ("1 - 2 - 3", -4.0),
            ("(-2)^3", -8.0),
            ("cos(60°)", 0.5),
            ("sin(pi/6)", 0.5),
            ("85%", 0.85),
            ("√3/4", 3f64.sqrt() / 4.0),
            ("phi^2 - phi", 1.0),
            ("ln(e)*.5e1", 5.0),
            ("−1 × 3", -3.0),
        ] {
            assert!((value(text) - expected).abs() < 1e-15, "{text} gave {}", value(text));
        }
    }

    #[test]
    fn decimals_and_fractions_are_exact_far_past_f64() {
        for (text, times, whole) in [("0.85", 100, 85), ("1/3", 3, 1), ("0.1234567890123456789012345", 0, 0)] {
            let error = Number::parse(text).unwrap().precise(4000) * Real::from(times) - Real::from(whole);
            assert!(real::log2(&error) < -3990.0, "{text}");
        }
        let tiny = Number::parse("1e-1000").unwrap();
        assert!((real::log2(&tiny.precise(64)) + 1000.0 * 10f64.log2()).abs() < 1e-9);
        let long = "0.1234567890123456789012345";
        assert_eq!(Number::from_real(&Number::parse(long).unwrap().precise(200), 25).to_string(), long);
    }

    #[test]
    fn bad_expressions_name_their_fault() {
        let deep = format!("{}1{}", "(".repeat(65), ")".repeat(65));
        for (text, cause) in [
            ("1/0", "divides by zero"),
            ("sqrt(-1)", "no real value"),
            ("nan", "not a finite number"),
            ("1e999", "too large"),
            ("9^9^9^9", "out of range"),
            ("sqr(2)", "did you mean `sqrt`"),
            ("(1", "`)`"),
            ("1 2", "unexpected"),
            ("", "number"),
            (&deep, "64"),
            (&"-".repeat(9999), "64"),
        ] {
            let message = Number::parse(text).unwrap_err().to_string();
            assert!(message.contains(cause), "{text}: {message}");
        }
        assert_eq!(value(&"1+".repeat(20_000)[..39_999]), 20_000.0);
    }
}
