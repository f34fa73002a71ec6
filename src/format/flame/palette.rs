//! Every form that a flame's palette takes.

use std::path::PathBuf;

use super::values::{Dialect, Values};
use crate::error::{Error, Result, excerpt};
use crate::format::text::{decode, read_limited};
use crate::format::{Reading, xml};
use crate::limits;
use crate::scene::{Color, GRADIENTS, Palette};

const USUAL_PLACES: [&str; 4] =
    ["/usr/share/flam3", "/usr/local/share/flam3", "/opt/homebrew/share/flam3", "/opt/local/share/flam3"];
/// flam3 writes rows of eight colours.
const ROW_DIGITS: usize = 48;

#[derive(Default)]
pub struct PaletteReader {
    entries: Vec<Option<Color>>,
}

impl PaletteReader {
    pub fn read(&mut self, values: Values, dialect: Dialect, reading: &mut Reading) -> Result<()> {
        let colors = match values.text("data") {
            _ if values.0.is("color") => return self.read_entry(values),
            Some(data) => hex_colors(data, 8, true)?,
            None if values.text("index0").is_some() => blend(values, reading)?,
            None => {
                let with_alpha = values.text("format").is_some_and(|format| format.eq_ignore_ascii_case("RGBA"));
                let colors =
                    hex_colors(values.0.content, if with_alpha { 8 } else { 6 }, dialect == Dialect::Apophysis)?;
                let count = values.float_or("count", colors.len() as f64)?;
                if (colors.len() as f64) < count {
                    return Err(Error::input(format!(
                        "the palette should have {count} colours, but has {}",
                        colors.len()
                    )));
                }
                colors[..count as usize].to_vec()
            }
        };
        self.entries = colors.into_iter().map(Some).collect();
        Ok(())
    }

    fn read_entry(&mut self, values: Values) -> Result<()> {
        let index = values.float_or("index", -1.0)?;
        if !(0.0..limits::PALETTE_COLORS as f64).contains(&index) {
            return Err(Error::input(format!("a <color> needs an `index` from 0 to {}", limits::PALETTE_COLORS - 1)));
        }
        let parts = match values.list(if values.text("rgba").is_some() { "rgba" } else { "rgb" })?[..] {
            [red, green, blue] => [red, green, blue, values.float_or("a", 255.0)?],
            [red, green, blue, alpha] => [red, green, blue, alpha],
            _ => return Err(Error::input("a <color> needs `rgb` with three numbers")),
        };
        self.entries.resize(self.entries.len().max(index as usize + 1), None);
        self.entries[index as usize] = Some(Color(parts.map(|part| (part / 255.0).clamp(0.0, 1.0))));
        Ok(())
    }

    /// A number on the flame itself outranks any palette inside it.
    pub fn finish(mut self, head: Values, reading: &mut Reading) -> Result<Vec<Color>> {
        if let Some(number) = head.float("palette")?.filter(|&number| number >= 0.0) {
            return numbered(number, head.float_or("hue", 0.0)?, reading);
        }
        let given: Vec<(usize, Color)> =
            self.entries.iter().enumerate().filter_map(|(at, color)| Some((at, (*color)?))).collect();
        if given.is_empty() {
            reading.warn(format!("this flame has no palette; using {}", GRADIENTS[0].0));
            return Ok(Palette::default().colors);
        }
        // Gaps are filled in a straight line, the last one round to the first entry.
        let count = self.entries.len().max(Palette::ENTRIES);
        self.entries.resize(count, None);
        for (&(start, from), &(end, to)) in given.iter().zip(given.iter().cycle().skip(1)) {
            let length = (end + count - start - 1) % count + 1;
            (1..length).for_each(|step| {
                self.entries[(start + step) % count] = Some(from.mix(to, step as f64 / length as f64))
            });
        }
        Ok(self.entries.into_iter().flatten().collect())
    }
}

/// Colours of 6 or 8 digits. Of 8, either the first two are unused or the last two are alpha.
fn hex_colors(text: &str, digits: usize, first_unused: bool) -> Result<Vec<Color>> {
    // flam3's own writer pads each byte with a space in place of a zero.
    let padded = digits == 6
        && text.lines().any(|line| line.split_whitespace().any(|word| word.len() % 6 != 0))
        && text
            .lines()
            .all(|line| line.trim().is_empty() || (ROW_DIGITS..=ROW_DIGITS + 8).contains(&line.trim_end().len()))
        && text.is_ascii();
    let row = |line: &str| match line.trim_end() {
        line if padded && !line.is_empty() => line[line.len() - ROW_DIGITS..].replace(' ', "0"),
        line => line.split_whitespace().collect(),
    };
    let hex: String = text.lines().map(row).collect();
    let color = |chunk: &[u8]| {
        let word = String::from_utf8_lossy(chunk);
        let color = Color::parse(if digits == 8 && first_unused { word.get(2..).unwrap_or_default() } else { &word });
        color
            .ok()
            .filter(|_| chunk.len() == digits)
            .ok_or_else(|| Error::input(format!("`{}` in the palette is not a colour", excerpt(&word))))
    };
    hex.as_bytes().chunks(digits).take(limits::PALETTE_COLORS + 1).map(color).collect()
}

/// Two numbered palettes mixed in HSV, the short way round the hue circle.
fn blend(values: Values, reading: &mut Reading) -> Result<Vec<Color>> {
    let first = numbered(values.float_or("index0", 0.0)?, values.float_or("hue0", 0.0)?, reading)?;
    let Some(index) = values.float("index1")? else { return Ok(first) };
    let (second, share) =
        (numbered(index, values.float_or("hue1", 0.0)?, reading)?, values.float_or("blend", 0.5)?.clamp(0.0, 1.0));
    let mix = |(from, to): (Color, Color)| {
        let (from, mut to) = (from.to_hsv(), to.to_hsv());
        to[0] -= (to[0] - from[0]).round();
        Color::from_hsv(std::array::from_fn(|at| from[at] + (to[at] - from[at]) * share))
    };
    Ok(first.into_iter().zip(second).map(mix).collect())
}

/// From an installed flam3-palettes.xml, with `hue` turns added.
fn numbered(number: f64, hue: f64, reading: &mut Reading) -> Result<Vec<Color>> {
    let file = match std::env::var_os("flam3_palettes") {
        Some(named) => Some(PathBuf::from(named)).filter(|file| file.is_file()),
        None => {
            USUAL_PLACES.iter().map(|place| PathBuf::from(place).join("flam3-palettes.xml")).find(|file| file.is_file())
        }
    };
    let Some(file) = file else {
        let name = GRADIENTS[0].0;
        reading.warn(format!("palette {number} is in flam3-palettes.xml, which was not found; using {name}. Set flam3_palettes to its path"));
        return Ok(Palette::default().entries());
    };
    let text = decode(&read_limited(&file)?).map_err(|error| error.in_file(file.display()))?;
    let found = xml::tags(&text, 0).find(|tag| Values(tag).float("number").is_ok_and(|own| own == Some(number)));
    let colors = hex_colors(found.and_then(|tag| tag.get(&["data"])).unwrap_or_default(), 8, true)
        .map_err(|error| error.about(file.display()))?;
    if colors.is_empty() {
        reading.warn(format!("{} has no palette {number}; using white, as flam3 does", file.display()));
        return Ok(vec![Color([1.0; 4]); Palette::ENTRIES]);
    }
    let shifted = |color: Color| {
        let [own, saturation, value] = color.to_hsv();
        if hue == 0.0 { color } else { Color::from_hsv([own + hue, saturation, value]) }
    };
    Ok(colors.into_iter().map(shifted).collect())
}
