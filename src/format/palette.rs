//! Palettes by name, as lists of colours, and from Fractint's `.map` and Ultra Fractal's `.ugr` and `.gradient`.

use std::path::Path;

use super::text::{decode, line_at, plain, read_limited};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::scene::{Color, GRADIENTS, Palette};

/// A gradient's stops lie on a circle of this many places.
const GRADIENT_PLACES: f64 = 400.0;

/// `wanted` is a gradient's name, colours parted by commas, a file, or `FILE#ENTRY`.
pub fn open_palette(wanted: &str) -> Result<Palette> {
    let words = wanted.split([',', ' ']).filter(|word| !word.is_empty());
    let listed = words.map(Color::parse).collect::<Result<Vec<_>>>();
    if let Some(palette) =
        Palette::named(wanted).or_else(|| listed.clone().ok().filter(|colors| !colors.is_empty()).map(Palette::new))
    {
        return Ok(palette);
    }
    let split = wanted
        .match_indices('#')
        .map(|(at, _)| (&wanted[..at], Some(&wanted[at + 1..])))
        .find(|(path, _)| Path::new(path).is_file());
    let (path, entry) = split.filter(|_| !Path::new(wanted).exists()).unwrap_or((wanted, None));
    if !Path::new(path).exists() && path != "-" && !path.contains(['.', '/', '\\']) {
        let hint = suggestion(wanted, GRADIENTS.map(|(name, _)| name));
        return Err(match listed {
            Err(error) if wanted.contains(['#', ',']) => error.into_usage(),
            _ => Error::usage(format!(
                "there is no palette `{}`{hint} (`fernlight list --palettes` names them)",
                excerpt(wanted)
            )),
        });
    }
    let read =
        |text: String| if text.contains("gradient:") { read_gradients(&text, entry) } else { read_rows(&plain(&text)) };
    decode(&read_limited(Path::new(path))?).and_then(read).map(Palette::new).map_err(|error| error.in_file(path))
}

/// A colour on each line: three bytes, as in a `.map`, or hexadecimal; and then any text.
fn read_rows(text: &str) -> Result<Vec<Color>> {
    let (mut colors, mut noted, mut has_bytes) = (Vec::new(), Vec::new(), false);
    for (line, number) in text.lines().zip(1..) {
        let words: Vec<&str> = line.split([' ', '\t', ',', ';']).filter(|word| !word.is_empty()).collect();
        let bytes: Vec<u32> = words.iter().map_while(|word| word.parse().ok()).collect();
        let listed =
            words.iter().map(|word| Color::parse(word).ok().filter(|_| word.len() >= 6 || word.starts_with('#')));
        match (&bytes[..], listed.collect::<Option<Vec<_>>>(), color_with_note(&words)) {
            (&[red, green, blue, ..], None, _) => {
                colors.push(Color::from_bytes([red, green, blue, 255].map(|byte| byte as u8)));
                has_bytes = true;
            }
            (_, _, Some(color)) => {
                noted.push(colors.len());
                colors.push(color);
            }
            (_, Some(listed), _) => colors.extend(listed),
            ([], ..) => {}
            _ => return Err(Error::input("a colour needs three whole numbers: red, green and blue").at_line(number)),
        }
        // Fractint reads no further, and files keep notes there.
        if colors.len() >= Palette::ENTRIES && bytes.len() >= 3 {
            break;
        }
    }
    // Among rows of bytes, those were comments that happen to start like a colour.
    noted.into_iter().rev().filter(|_| has_bytes).for_each(|index| _ = colors.remove(index));
    if colors.is_empty() { Err(Error::input("this is not a palette: no line holds a colour")) } else { Ok(colors) }
}

/// One hexadecimal colour and then words, such as its name.
fn color_with_note(words: &[&str]) -> Option<Color> {
    let hexadecimal = |word: &str| {
        let is_marked = word.starts_with('#') || word.len() >= 6 && word.contains(|c: char| c.is_ascii_digit());
        Color::parse(word).ok().filter(|_| is_marked)
    };
    let [first, note @ ..] = words else { return None };
    let is_clear = first.len() >= 6 || note.iter().all(|word| Color::parse(word).is_ok());
    hexadecimal(first).filter(|_| is_clear && !note.is_empty() && note.iter().all(|word| hexadecimal(word).is_none()))
}

fn read_gradients(text: &str, wanted: Option<&str>) -> Result<Vec<Color>> {
    let name_before = |at: usize| {
        let head = text[..at].trim_end().trim_end_matches('{').trim_end();
        head.rsplit(['\n', '}']).next().unwrap_or_default().trim()
    };
    let blocks: Vec<(&str, usize)> = text
        .match_indices("gradient:")
        .filter(|(at, _)| text[..*at].trim_end().ends_with('{'))
        .map(|(at, _)| (name_before(at), at))
        .collect();
    let numbered = wanted
        .map_or(Some(1), |wanted| wanted.parse::<usize>().ok())
        .and_then(|number| blocks.get(number.checked_sub(1)?));
    let &(_, start) = numbered
        .or_else(|| blocks.iter().find(|(name, _)| wanted.is_some_and(|wanted| name.eq_ignore_ascii_case(wanted))))
        .ok_or_else(|| {
            let (wanted, names) = (wanted.unwrap_or("1"), blocks.iter().map(|(name, _)| *name));
            Error::input(format!(
                "there is no gradient `{}` among the {}{}",
                excerpt(wanted),
                blocks.len(),
                suggestion(wanted, names)
            ))
        })?;
    read_stops(&text[start..]).map_err(|error| error.at_line(line_at(text, start)))
}

fn read_stops(block: &str) -> Result<Vec<Color>> {
    let (mut stops, mut place, mut rotation) = (Vec::new(), 0.0, 0.0);
    // Every other run between quotes is a title.
    'block: for run in block.split('"').step_by(2) {
        let (run, ended) = run.split_once('}').map_or((run, false), |(run, _)| (run, true));
        for word in plain(run).split_whitespace() {
            let (key, value) = word.split_once('=').unwrap_or((word, ""));
            let number =
                || value.parse::<i64>().map_err(|_| Error::input(format!("`{}` is not a whole number", excerpt(word))));
            match key {
                "opacity:" | "alpha:" => break 'block,
                "index" => place = number()? as f64,
                "rotation" => rotation = number()? as f64,
                // Red is the low byte.
                "color" => stops.push((place, Color::from_hex((number()? as u32).swap_bytes() >> 8))),
                _ => {}
            }
        }
        if ended {
            break;
        }
    }
    stops.iter_mut().for_each(|(place, _)| *place = (*place + rotation).rem_euclid(GRADIENT_PLACES));
    stops.sort_by(|a, b| a.0.total_cmp(&b.0));
    let (&first, &last) =
        stops.first().zip(stops.last()).ok_or_else(|| Error::input("this gradient has no colours"))?;
    let circle = [&[(last.0 - GRADIENT_PLACES, last.1)], &stops[..], &[(first.0 + GRADIENT_PLACES, first.1)]].concat();
    let entry = |index: usize| {
        let place = index as f64 * (GRADIENT_PLACES - 1.0) / (Palette::ENTRIES - 1) as f64;
        let next = circle.partition_point(|(stop, _)| *stop <= place);
        let ((start, from), (end, to)) = (circle[next - 1], circle[next]);
        from.mix(to, (place - start) / (end - start))
    };
    Ok((0..Palette::ENTRIES).map(entry).collect())
}
