//! Typed access to parsed TOML, with errors that name the key and its line.

use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::error::{Error, Result, excerpt, suggestion};
use crate::format::text::{line_at, plain};
use crate::number::Number;
use crate::scene::Color;

#[derive(Clone, Copy)]
pub struct Field<'a> {
    text: &'a str,
    pub key: &'a str,
    value: &'a Spanned<DeValue<'a>>,
}

#[derive(Clone, Copy)]
pub struct Table<'a> {
    text: &'a str,
    entries: Option<&'a DeTable<'a>>,
    offset: usize,
}

impl<'a> Table<'a> {
    pub fn root(text: &'a str, entries: &'a DeTable<'a>) -> Self {
        Self { text, entries: Some(entries), offset: 0 }
    }

    pub fn fields(self) -> impl Iterator<Item = Field<'a>> {
        self.entries.into_iter().flatten().map(move |(key, value)| Field { text: self.text, key: key.get_ref(), value })
    }

    /// Refuses any key but the `known` ones.
    pub fn with_keys(self, known: &[&str]) -> Result<Self> {
        let Some(stray) = self.fields().find(|field| !known.contains(&field.key)) else { return Ok(self) };
        let mut hint = suggestion(stray.key, known.iter().copied());
        if hint.is_empty() {
            hint = format!("; the keys here are {}", known.join(", "));
        }
        Err(stray.locate(Error::input(format!("unknown key `{}`{hint}", excerpt(stray.key)))))
    }

    pub fn get(self, key: &str) -> Option<Field<'a>> {
        self.fields().find(|field| field.key == key)
    }

    pub fn optional<T>(self, key: &str, read: impl FnOnce(Field<'a>) -> Result<T>) -> Result<Option<T>> {
        self.get(key).map(read).transpose()
    }

    pub fn float_or(self, key: &str, default: f64) -> Result<f64> {
        Ok(self.optional(key, Field::float)?.unwrap_or(default))
    }

    pub fn flag_or(self, key: &str, default: bool) -> Result<bool> {
        Ok(self.optional(key, Field::flag)?.unwrap_or(default))
    }

    /// The table under `key`, which is empty if it is absent.
    pub fn section(self, key: &str, known: &[&str]) -> Result<Self> {
        self.optional(key, Field::table)?.unwrap_or(Self { entries: None, ..self }).with_keys(known)
    }

    /// Gives `error` the line of the first key that it speaks of, or else the table's own.
    pub fn locate(self, error: Error) -> Error {
        let message = error.to_string();
        match self.fields().find(|field| message.split(' ').take(4).any(|word| word == field.key)) {
            Some(field) => field.locate(error),
            None => error.at_line(line_at(self.text, self.offset)),
        }
    }
}

impl<'a> Field<'a> {
    pub fn locate(self, error: Error) -> Error {
        error.at_line(line_at(self.text, self.value.span().start))
    }

    pub fn fault(self, cause: impl std::fmt::Display) -> Error {
        self.blame(Error::input(cause))
    }

    pub fn blame(self, error: Error) -> Error {
        self.locate(error.about(format_args!("`{}`", excerpt(self.key))))
    }

    fn expected(self, what: &str) -> Error {
        self.fault(format!("expected {what}, but found {}", excerpt(&self.text[self.value.span()])))
    }

    pub fn number(self) -> Result<Number> {
        self.parsed(Number::parse)
    }

    pub fn degrees(self) -> Result<Number> {
        self.parsed(Number::parse_degrees)
    }

    pub fn reciprocal(self) -> Result<Number> {
        self.parsed(Number::parse_reciprocal)
    }

    fn parsed(self, parse: fn(&str) -> Result<Number>) -> Result<Number> {
        match self.value.get_ref() {
            DeValue::Integer(whole) if whole.radix() == 10 => parse(whole.as_str()),
            DeValue::Float(decimal) => parse(decimal.as_str()),
            DeValue::String(expression) => parse(&plain(expression)),
            _ => return Err(self.expected("a number, or an expression in quotes")),
        }
        .map_err(|error| self.blame(error))
    }

    pub fn float(self) -> Result<f64> {
        self.number().map(|number| number.value())
    }

    pub fn whole<T: TryFrom<u64>>(self) -> Result<T> {
        let number = self.number()?;
        let rounded =
            (number.value().fract() == 0.0 && (0.0..1.8e19).contains(&number.value())).then(|| number.value() as u64);
        let whole = number.to_string().parse().ok().or(rounded).and_then(|whole| T::try_from(whole).ok());
        whole.ok_or_else(|| self.expected("a whole number that is not negative, nor absurdly large"))
    }

    pub fn flag(self) -> Result<bool> {
        self.value.get_ref().as_bool().ok_or_else(|| self.expected("true or false"))
    }

    pub fn string(self) -> Result<&'a str> {
        self.value.get_ref().as_str().ok_or_else(|| self.expected("text in quotes"))
    }

    pub fn is_list(self) -> bool {
        self.value.get_ref().is_array()
    }

    pub fn is_table(self) -> bool {
        self.value.get_ref().is_table()
    }

    pub fn list<T>(self, read: impl FnMut(Self) -> Result<T>) -> Result<Vec<T>> {
        let items = self.value.get_ref().as_array().ok_or_else(|| self.expected("a list in square brackets"))?;
        items.iter().map(|value| Self { value, ..self }).map(read).collect()
    }

    pub fn array<T, const N: usize>(self, read: impl FnMut(Self) -> Result<T>) -> Result<[T; N]> {
        self.list(read)?.try_into().map_err(|_| self.expected(&format!("a list of {N}")))
    }

    pub fn table(self) -> Result<Table<'a>> {
        let entries = self.value.get_ref().as_table().ok_or_else(|| self.expected("a table"))?;
        Ok(Table { text: self.text, entries: Some(entries), offset: self.value.span().start })
    }

    pub fn choice<T: Copy>(self, choices: &[(&str, T)]) -> Result<T> {
        let word = self.string()?;
        let found = choices.iter().find(|(name, _)| name.eq_ignore_ascii_case(word)).map(|(_, value)| *value);
        let names = || choices.iter().map(|(name, _)| *name).collect::<Vec<_>>();
        found.ok_or_else(|| {
            self.fault(format!("`{}` is not one of {}{}", excerpt(word), names().join(", "), suggestion(word, names())))
        })
    }

    /// Text such as "#3fa34d", or three or four numbers from 0 to 1.
    pub fn color(self) -> Result<Color> {
        if !self.is_list() {
            return Color::parse(self.string()?).map_err(|error| self.blame(error));
        }
        match self.list(Self::float)?[..] {
            ref parts if parts.iter().any(|part| !(0.0..=1.0).contains(part)) => {
                Err(self.expected("numbers from 0 to 1"))
            }
            [red, green, blue] => Ok(Color([red, green, blue, 1.0])),
            [red, green, blue, alpha] => Ok(Color([red, green, blue, alpha])),
            _ => Err(self.expected("red, green and blue")),
        }
    }
}
