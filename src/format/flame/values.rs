//! The numbers in a tag's attributes, and the program that wrote them.

use crate::error::{Error, Result, excerpt};
use crate::format::text::plain;
use crate::format::xml::Tag;
use crate::number::Number;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Dialect {
    Flam3,
    Fernlight,
    Apophysis,
    Fractorium,
    JWildfire,
    /// JWildfire of 2011, when it was called T.I.N.A.
    Tina,
}

impl Dialect {
    pub fn of(flame: &Tag) -> Self {
        let version = flame.get(&["version"]).unwrap_or_default().to_lowercase();
        match version {
            _ if version.starts_with("fernlight") => Self::Fernlight,
            _ if version.starts_with("apophysis") => Self::Apophysis,
            _ if version.starts_with("ember") => Self::Fractorium,
            _ if version.starts_with("jwildfire") => Self::JWildfire,
            _ if version.starts_with("0.") && flame.get(&["cam_zoom"]).is_some() => Self::Tina,
            _ => Self::Flam3,
        }
    }

    pub fn is_jwildfire(self) -> bool {
        matches!(self, Self::JWildfire | Self::Tina)
    }
}

#[derive(Clone, Copy)]
pub struct Values<'a>(pub &'a Tag<'a>);

/// Numbers parted by white space. A program in some locales writes decimal commas.
pub fn numbers(key: &str, text: &str) -> Result<Vec<Number>> {
    let number = |word: &str| {
        let word = word.trim_end_matches(',').replace(',', ".");
        let fault =
            || Error::input(format!("`{}` holds `{}`, which is not a finite number", excerpt(key), excerpt(&word)));
        word.parse::<f64>().ok().and_then(|_| Number::parse(&word).ok()).ok_or_else(fault)
    };
    plain(text).split_whitespace().map(number).collect()
}

/// The first of the numbers.
pub fn float(key: &str, text: &str) -> Result<f64> {
    numbers(key, text)?
        .first()
        .map(Number::value)
        .ok_or_else(|| Error::input(format!("`{}` holds no number", excerpt(key))))
}

impl<'a> Values<'a> {
    pub fn text(self, key: &str) -> Option<&'a str> {
        self.0.get(&[key]).filter(|text| !text.trim().is_empty())
    }

    pub fn float(self, key: &str) -> Result<Option<f64>> {
        self.text(key).map(|text| float(key, text)).transpose()
    }

    pub fn float_or(self, key: &str, default: f64) -> Result<f64> {
        Ok(self.float(key)?.unwrap_or(default))
    }

    pub fn list(self, key: &str) -> Result<Vec<f64>> {
        Ok(numbers(key, self.text(key).unwrap_or_default())?.iter().map(Number::value).collect())
    }

    pub fn array<const N: usize>(self, key: &str) -> Result<Option<[Number; N]>> {
        let sized = |found: Vec<Number>| {
            found
                .try_into()
                .map_err(|found: Vec<_>| Error::input(format!("`{key}` needs {N} numbers, but has {}", found.len())))
        };
        self.text(key).map(|text| sized(numbers(key, text)?)).transpose()
    }
}
