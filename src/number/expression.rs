//! Arithmetic expressions, worked out to any precision as they are read.

use dashu_int::IBig;

use super::real::{self, Real};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::limits;

const FUNCTIONS: [&str; 12] = ["sqrt", "cbrt", "abs", "exp", "ln", "log", "sin", "cos", "tan", "asin", "acos", "atan"];
const CONSTANTS: [&str; 4] = ["pi", "tau", "e", "phi"];
/// Bounds the binary exponent of every step, and so the work. Spans of 1e-10000 need a sixth of it.
const LARGEST_EXPONENT: f64 = 200_000.0;
/// Absorbs the rounding of the steps.
const GUARD_BITS: usize = 32;

pub fn evaluate(text: &str, bits: usize) -> Result<Real> {
    let mut reader = Reader { rest: text, bits: bits + GUARD_BITS, depth: 0 };
    let value = reader.sum().and_then(|value| match reader.rest.trim_start() {
        "" => Ok(value),
        rest => Err(format!("unexpected `{}`", excerpt(rest))),
    });
    value.map_err(|cause| Error::input(format!("cannot work out `{}`: {cause}", excerpt(text))))
}

struct Reader<'a> {
    rest: &'a str,
    bits: usize,
    depth: usize,
}

type Outcome = Result<Real, String>;

impl<'a> Reader<'a> {
    fn eat(&mut self, spellings: &[&str]) -> bool {
        self.rest = self.rest.trim_start();
        let found = spellings.iter().find_map(|spelling| self.rest.strip_prefix(spelling));
        found.inspect(|rest| self.rest = rest).is_some()
    }

    fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        let (taken, rest) = self.rest.split_at(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()));
        self.rest = rest;
        taken
    }

    fn whole(&self, value: i32) -> Real {
        real::with_bits(Real::from(value), self.bits)
    }

    fn sum(&mut self) -> Outcome {
        let mut value = self.product()?;
        loop {
            if self.eat(&["+"]) {
                value += self.product()?;
            } else if self.eat(&["-", "−"]) {
                value -= self.product()?;
            } else {
                return Ok(value);
            }
        }
    }

    fn product(&mut self) -> Outcome {
        let mut value = self.signed()?;
        loop {
            if self.eat(&["*", "×", "·"]) {
                value = in_range(value * self.signed()?)?;
            } else if self.eat(&["/", "÷"]) {
                value = in_range(divide(value, self.signed()?)?)?;
            } else {
                return Ok(value);
            }
        }
    }

    /// Every recursion passes through here, so this is where depth is counted.
    fn signed(&mut self) -> Outcome {
        if self.depth > limits::EXPRESSION_DEPTH {
            return Err(format!("it is nested past the limit of {} deep", limits::EXPRESSION_DEPTH));
        }
        self.depth += 1;
        let value = if self.eat(&["-", "−"]) {
            -self.signed()?
        } else if self.eat(&["+"]) {
            self.signed()?
        } else if self.eat(&["√"]) {
            let operand = self.signed()?;
            self.call("sqrt", operand)?
        } else {
            self.power()?
        };
        self.depth -= 1;
        Ok(value)
    }

    fn power(&mut self) -> Outcome {
        let mut base = self.atom()?;
        if self.eat(&["°", "deg"]) {
            base = base * Real::pi(self.bits) / self.whole(180);
        } else if self.eat(&["%"]) {
            base /= self.whole(100);
        }
        if !self.eat(&["^", "**"]) {
            return Ok(base);
        }
        let exponent = self.signed()?;
        if base == Real::ZERO {
            return if exponent < Real::ZERO {
                divide(Real::ONE, base)
            } else {
                Ok(self.whole((exponent == base).into()))
            };
        }
        if real::log2(&exponent) > 40.0 || (real::log2(&base) * real::to_f64(&exponent)).abs() > LARGEST_EXPONENT {
            return Err("a power is out of range".into());
        }
        match exponent.fract() == Real::ZERO {
            true => Ok(base.powi(exponent.to_int().value())),
            false if base < Real::ZERO => Err("a negative number to a fractional power has no real value".into()),
            false => Ok(base.powf(&exponent)),
        }
    }

    fn atom(&mut self) -> Outcome {
        if self.eat(&["("]) {
            let value = self.sum()?;
            return if self.eat(&[")"]) { Ok(value) } else { Err("a `)` is missing".into()) };
        }
        if self.rest.starts_with(|c: char| c.is_ascii_digit() || c == '.') {
            return self.decimal();
        }
        match self.take_while(char::is_alphabetic).to_lowercase().as_str() {
            "" if self.rest.is_empty() => Err("a number is missing at the end".into()),
            "" => Err(format!("a number is missing before `{}`", excerpt(self.rest))),
            "pi" | "π" => Ok(Real::pi(self.bits)),
            "tau" | "τ" => Ok(Real::pi(self.bits) * self.whole(2)),
            "e" => Ok(self.whole(1).exp()),
            "phi" | "φ" => Ok((self.whole(5).sqrt() + self.whole(1)) / self.whole(2)),
            name if !FUNCTIONS.contains(&name) => Err(format!(
                "`{}` is unknown{}",
                excerpt(name),
                suggestion(name, FUNCTIONS.into_iter().chain(CONSTANTS))
            )),
            name if !self.rest.trim_start().starts_with('(') => Err(format!("`{name}` needs brackets: {name}(2)")),
            name => {
                let operand = self.atom()?;
                self.call(name, operand)
            }
        }
    }

    fn decimal(&mut self) -> Outcome {
        let mantissa = self.take_while(|c| c.is_ascii_digit() || c == '.');
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let digits = format!("{whole}{fraction}");
        let significant = digits.trim_start_matches('0');
        // Digits far beyond the precision change nothing, and would make reading slow.
        let kept = &significant[..significant.len().min(self.bits)];
        if digits.is_empty() || fraction.contains('.') {
            return Err(format!("`{}` is not a number", excerpt(mantissa)));
        }
        let mut exponent = (significant.len() - kept.len()) as i64 - fraction.len() as i64;
        if let Some(tail) = self.rest.strip_prefix(['e', 'E']) {
            let unsigned = tail.strip_prefix(['+', '-', '−']).unwrap_or(tail);
            if unsigned.starts_with(|c: char| c.is_ascii_digit()) {
                self.rest = unsigned;
                let size: i32 = self.take_while(|c| c.is_ascii_digit()).parse().unwrap_or(i32::MAX);
                exponent += i64::from(if tail.starts_with(['-', '−']) { -size } else { size });
            }
        }
        let Ok(kept) = kept.parse::<IBig>() else { return Ok(self.whole(0)) };
        if (exponent as f64).abs() > LARGEST_EXPONENT {
            return Err("an exponent is out of range".into());
        }
        let (kept, scale) =
            (real::with_bits(Real::from(kept), self.bits), real::power_of_ten(exponent.abs(), self.bits));
        in_range(if exponent < 0 { kept / scale } else { kept * scale })
    }

    fn call(&self, name: &str, x: Real) -> Outcome {
        let magnitude = if x < Real::ZERO { -x.clone() } else { x.clone() };
        let undefined = match name {
            "sqrt" => x < Real::ZERO,
            "ln" | "log" => x <= Real::ZERO,
            "asin" | "acos" => magnitude > Real::ONE,
            _ => false,
        };
        if undefined {
            return Err(format!("{name}({}) has no real value", real::to_decimal(&x, 6)));
        }
        if matches!(name, "exp" | "sin" | "cos" | "tan") && real::to_f64(&magnitude) > LARGEST_EXPONENT / 2.0 {
            return Err(format!("the argument of {name} is out of range"));
        }
        let value = match name {
            "sqrt" => x.sqrt(),
            "cbrt" => x.nth_root(3),
            "abs" => magnitude,
            "exp" => x.exp(),
            "ln" | "log" => x.ln(),
            "sin" => x.sin(),
            "cos" => x.cos(),
            "tan" => x.tan(),
            "asin" => x.asin(),
            "acos" => x.acos(),
            _ => x.atan(),
        };
        Ok(real::with_bits(value, self.bits))
    }
}

fn divide(over: Real, under: Real) -> Outcome {
    if under == Real::ZERO { Err("it divides by zero".into()) } else { Ok(over / under) }
}

fn in_range(value: Real) -> Outcome {
    let fits = value == Real::ZERO || real::log2(&value).abs() <= LARGEST_EXPONENT;
    if fits { Ok(value) } else { Err("a value is out of range".into()) }
}
