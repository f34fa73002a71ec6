//! The values of options.

use std::time::Duration;

use crate::number::Number;

type Parsed<T> = Result<T, String>;

pub const DEPTHS: [(&str, u32); 2] = [("8", 8), ("16", 16)];

pub fn number(text: &str) -> Parsed<f64> {
    Number::parse(text).map(|number| number.value()).map_err(|error| error.to_string())
}

pub fn degrees(text: &str) -> Parsed<f64> {
    Number::parse_degrees(text).map(|number| number.value()).map_err(|error| error.to_string())
}

pub fn share(text: &str) -> Parsed<f64> {
    Some(number(text)?).filter(|share| (0.0..=1.0).contains(share)).ok_or("expected a number from 0 to 1".into())
}

pub fn frame_rate(text: &str) -> Parsed<f64> {
    Some(number(text)?).filter(|rate| (0.01..=1000.0).contains(rate)).ok_or("expected from 0.01 to 1000".into())
}

/// A number above zero with one of `units` after it, times that unit.
fn with_unit(text: &str, units: &[(&str, f64)]) -> Option<f64> {
    let text = text.trim().to_lowercase().replace('_', "");
    let value =
        units.iter().find_map(|(unit, size)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * size))?;
    (value.is_finite() && value > 0.0).then_some(value)
}

pub fn count(text: &str) -> Parsed<u64> {
    let count = with_unit(text, &[("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9), ("t", 1e12)]);
    count
        .filter(|&count| count >= 1.0)
        .map(|count| count.round() as u64)
        .ok_or("expected a count of 1 or more, such as 5e8 or 500M".into())
}

pub fn duration(text: &str) -> Parsed<Duration> {
    let seconds = with_unit(
        text,
        &[("", 1.0), ("s", 1.0), ("ms", 1e-3), ("m", 60.0), ("min", 60.0), ("h", 3600.0), ("d", 86_400.0)],
    );
    seconds
        .filter(|&seconds| seconds < 1e9)
        .map(Duration::from_secs_f64)
        .ok_or("expected a time above 0, such as 500ms, 10s, 5m or 2h".into())
}

pub fn bytes(text: &str) -> Parsed<u64> {
    let text = text.to_lowercase();
    let text = text.trim_end_matches('b').trim_end_matches('i');
    let units = [("", 0), ("k", 10), ("m", 20), ("g", 30), ("t", 40)].map(|(unit, power)| (unit, 2f64.powi(power)));
    with_unit(text, &units).map(|bytes| bytes as u64).ok_or("expected a size, such as 512M or 2G".into())
}

pub fn size(text: &str) -> Parsed<[u32; 2]> {
    let (width, height) = text.split_once(['x', 'X', '×']).unwrap_or((text, text));
    let side = |text: &str| text.trim().parse::<u64>().map(|side| side.min(u32::MAX.into()) as u32);
    side(width)
        .and_then(|width| Ok([width, side(height)?]))
        .map_err(|_| "expected WIDTHxHEIGHT, such as 1920x1080".into())
}

pub fn corners(text: &str) -> Parsed<Vec<[f64; 2]>> {
    let numbers =
        text.split([',', ';', ' ']).filter(|word| !word.is_empty()).map(number).collect::<Parsed<Vec<f64>>>()?;
    match numbers.as_chunks() {
        (corners @ [_, _, ..], []) => Ok(corners.into()),
        _ => Err("--shape needs two or more corners, such as '0,0;1,0;0,1'".into()),
    }
}

/// One of `choices`, which `--help` then lists.
pub fn choice<T: Copy + Send + Sync + 'static>(
    choices: &'static [(&'static str, T)],
) -> impl clap::builder::TypedValueParser<Value = T> {
    use clap::builder::TypedValueParser;
    let chosen =
        move |word: String| choices.iter().find(|(name, _)| *name == word).map(|(_, value)| *value).ok_or("unknown");
    clap::builder::PossibleValuesParser::new(choices.iter().map(|(name, _)| *name)).try_map(chosen)
}
