//! Presets with parameters, such as `carpet:5`. Each is written out as TOML, so that its numbers stay exact.

use crate::error::{Error, Result, excerpt};
use crate::number::Number;

type Writer = fn(&[Number]) -> Result<String>;

/// Each family's name, the form of its parameters, and what writes its maps.
pub const FAMILIES: [(&str, &str, Writer); 6] = [
    ("relative", "A,B,C: three symmetries of the square, each from 0 to 7", relative),
    ("carpet", "S: cells along a side, from 3 to 63", carpet),
    ("cesaro", "X,Y: the point where the curve's halves meet", |at| de_rham(at, false)),
    ("koch-peano", "X,Y: the point where the curve's halves meet", |at| de_rham(at, true)),
    ("polygon", "N or N,RATIO: corners, and the size of each copy", polygon),
    ("julia", "RE,IM: the c of z² + c", julia),
];

/// `None` if `name` is no family's.
pub fn text(name: &str, parameters: &str) -> Option<Result<String>> {
    let (_, form, write) = FAMILIES.iter().find(|(known, ..)| *known == name)?;
    let maps = parameters.split(',').map(Number::parse).collect::<Result<Vec<_>>>().and_then(|numbers| write(&numbers));
    let title = toml::Value::from(format!("{name}:{parameters}"));
    let fault = |error: Error| Error::usage(format!("{name}:{}: {error}; write {name}:{form}", excerpt(parameters)));
    Some(maps.map(|maps| format!("name = {title}\n{maps}")).map_err(fault))
}

fn exactly<const N: usize>(numbers: &[Number]) -> Result<&[Number; N]> {
    numbers.try_into().map_err(|_| Error::input(format!("expected {N} number{}", if N == 1 { "" } else { "s" })))
}

fn whole(number: &Number, range: std::ops::RangeInclusive<usize>) -> Result<usize> {
    let value = Some(number.value() as usize).filter(|value| *value as f64 == number.value() && range.contains(value));
    value.ok_or_else(|| {
        Error::input(format!("{number} is not a whole number from {} to {}", range.start(), range.end()))
    })
}

/// Three half-size copies of the unit square, each first moved by a symmetry about its centre.
fn relative(numbers: &[Number]) -> Result<String> {
    let map = |(symmetry, [x, y]): (&Number, [f64; 2])| {
        let symmetry = whole(symmetry, 0..=7)?;
        let (cos, sin) = [(1.0, 0.0), (0.0, 1.0), (-1.0, 0.0), (0.0, -1.0)][symmetry % 4];
        let flip = if symmetry < 4 { 0.5 } else { -0.5 };
        let [a, b, c, d] = [0.5 * cos, 0.5 * sin, -flip * sin, flip * cos];
        Ok(format!(
            "[[map]]\nmatrix = [[{a}, {b}], [{c}, {d}]]\noffset = [{}, {}]\n",
            x + 0.25 - 0.5 * (a + b),
            y + 0.25 - 0.5 * (c + d)
        ))
    };
    exactly::<3>(numbers)?.iter().zip([[0.0, 0.0], [0.0, 0.5], [0.5, 0.0]]).map(map).collect()
}

/// Every cell but one: the middle, or for an even side the one just above and to the right of it.
fn carpet(numbers: &[Number]) -> Result<String> {
    let side = whole(&exactly::<1>(numbers)?[0], 3..=63)?;
    let cells = (0..side * side).map(|cell| (cell % side, cell / side)).filter(|&cell| cell != (side / 2, side / 2));
    let map = |(x, y): (usize, usize)| {
        let color = (x + y) as f64 / (2 * side - 2) as f64;
        format!("[[map]]\nscale = \"1/{side}\"\noffset = [\"{x}/{side}\", \"{y}/{side}\"]\ncolor_index = {color}\n")
    };
    Ok(cells.map(map).collect())
}

/// a z and a + (1 - a) z, with z conjugated first if `mirrored`.
fn de_rham(numbers: &[Number], mirrored: bool) -> Result<String> {
    let [x, y] = exactly(numbers)?;
    let (upper, lower) = if mirrored { ("", "-") } else { ("-", "") };
    let times = |re: String, im: String| {
        format!("[[map]]\nmatrix = [[\"{re}\", \"{upper}({im})\"], [\"{im}\", \"{lower}({re})\"]]\n")
    };
    let halves = [times(x.to_string(), y.to_string()), times(format!("1-({x})"), y.negated().to_string())];
    Ok(format!("coloring = \"palette\"\n{}offset = [\"{x}\", \"{y}\"]\n", halves.concat()))
}

/// A copy at each corner of a regular polygon. By default the copies just touch.
fn polygon(numbers: &[Number]) -> Result<String> {
    let corners = whole(&numbers[0], 3..=256)?;
    let ratio = match numbers {
        [_] => format!(
            "1/(2*(1{}))",
            (1..=corners / 4).map(|step| format!("+cos(tau*{step}/{corners})")).collect::<String>()
        ),
        [_, ratio] if ratio.value().abs() < 1.0 => ratio.to_string(),
        _ => return Err(Error::input("expected the corners, and perhaps a ratio below 1")),
    };
    let map = |corner: usize| {
        let offset =
            ["sin", "cos"].map(|along| format!("\"(1-({ratio}))*{along}(tau*{corner}/{corners})\"")).join(", ");
        format!("[[map]]\nscale = \"{ratio}\"\noffset = [{offset}]\n")
    };
    Ok((0..corners).map(map).collect())
}

/// The two inverse branches of z² + c. The second map's sign gives each its own colour.
fn julia(numbers: &[Number]) -> Result<String> {
    let [re, im] = exactly(numbers)?.each_ref().map(Number::negated);
    let branch = |sign: i8| format!("[[map]]\noffset = [\"{re}\", \"{im}\"]\nvariations = {{ sqrt = {sign} }}\n");
    Ok(format!("coloring = \"palette\"\n{}{}[tone]\ngamma = 3\n", branch(1), branch(-1)))
}
