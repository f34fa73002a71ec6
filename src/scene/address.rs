//! The address of a point on an attractor: the maps that lead to it, outermost first.

use std::fmt;

use crate::error::{Error, Result, excerpt};

/// A sequence of maps such as `231(12)`: 2, 3, 1, then 1, 2 for ever. Maps count from 1.
///
/// Where a map's number has two digits, commas or spaces part the numbers: `12,3,(1,10)`.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Address {
    /// Counted from 0.
    pub(crate) start: Vec<usize>,
    pub(crate) period: Vec<usize>,
}

impl std::str::FromStr for Address {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let fault =
            || Error::input(format!("`{}` is not an address; write it like 231(12), or 12,3,(1,10)", excerpt(text)));
        let text = text.trim();
        let (start, period) = match text.split_once('(') {
            Some((start, rest)) => {
                (start, rest.strip_suffix(')').filter(|period| !period.is_empty()).ok_or_else(fault)?)
            }
            None => (text, ""),
        };
        let parted = text.contains([',', ' ']);
        let maps = |list: &str| -> Result<Vec<usize>> {
            let words = if parted { list.split([',', ' ']).collect::<Vec<_>>() } else { list.split("").collect() };
            let number =
                |word: &str| word.parse::<usize>().ok().and_then(|number| number.checked_sub(1)).ok_or_else(fault);
            words.into_iter().filter(|word| !word.is_empty()).map(number).collect()
        };
        let address = Self { start: maps(start)?, period: maps(period)? };
        if address.start.is_empty() && address.period.is_empty() { Err(fault()) } else { Ok(address) }
    }
}

impl fmt::Display for Address {
    fn fmt(&self, out: &mut fmt::Formatter<'_>) -> fmt::Result {
        let wide = self.start.iter().chain(&self.period).any(|&map| map >= 9);
        let list = |maps: &[usize]| {
            let numbers = maps.iter().map(|map| (map + 1).to_string()).collect::<Vec<_>>();
            let lone = wide && self.start.len() <= 1 && self.period.len() <= 1 && maps.len() == 1;
            numbers.join(if wide { "," } else { "" }) + if lone { "," } else { "" }
        };
        out.write_str(&list(&self.start))?;
        if self.period.is_empty() { Ok(()) } else { write!(out, "({})", list(&self.period)) }
    }
}
