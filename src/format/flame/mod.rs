//! Flame XML, as flam3, Apophysis, Fractorium and JWildfire write it.

mod header;
mod names;
mod palette;
mod values;
mod write;
mod xform;

pub use write::write;

use self::palette::PaletteReader;
use self::values::{Dialect, Values};
use super::text::line_at;
use super::xml::{self, Tag};
use super::{Entry, Reading};
use crate::error::{Error, Result};
use crate::limits;
use crate::number::Number;
use crate::scene::{Affine, Linear, Map, Scene, Term};

/// Each flame runs to the start of the next, so that damage to one cannot reach another.
pub fn entries(text: &str) -> Vec<Entry> {
    let starts: Vec<usize> = xml::tag_offsets(text, 0).filter(|&offset| xml::opens(text, offset, "flame")).collect();
    let ends = starts.iter().copied().skip(1).chain([text.len()]);
    let entry = |(&start, end): (&usize, usize)| {
        let name = xml::tags(&text[..end], start).next().and_then(|tag| tag.get(&["name"])).unwrap_or_default();
        Entry { name: xml::unescape(name).into(), span: start..end }
    };
    starts.iter().zip(ends).map(entry).collect()
}

pub fn read(text: &str, entry: &Entry, reading: &mut Reading) -> Result<Scene> {
    let mut tags = xml::tags(&text[..entry.span.end], entry.span.start);
    let locate = |offset: usize| move |error: Error| error.at_line(line_at(text, offset));
    let head = tags.next().ok_or_else(|| Error::input("there is no flame here"))?;
    if !head.empty && !text[entry.span.clone()].to_ascii_lowercase().contains("</flame") {
        return Err(locate(head.offset)(Error::input("this flame is cut off: it has no </flame>")));
    }
    let dialect = Dialect::of(&head);
    let mut scene = header::read(Values(&head), dialect, reading).map_err(locate(head.offset))?;
    scene.name = entry.name.clone();
    let mut body =
        Body { scene, dialect, palette: PaletteReader::default(), unknown: Vec::new(), edit_depth: 0, layers: 0 };
    let (mut closed, mut first_unknown) = (head.empty, None);
    for tag in tags.take_while(|_| !head.empty) {
        if tag.closes && tag.is("flame") {
            closed = true;
            break;
        }
        body.read(&tag, reading).map_err(locate(tag.offset))?;
        first_unknown = first_unknown.or((!body.unknown.is_empty()).then_some(tag.offset));
    }
    if !closed {
        return Err(locate(head.offset)(Error::input(
            "this flame is damaged: a quote or a comment in it is never closed",
        )));
    }
    if let Some(offset) = first_unknown {
        reading.leave_out(&body.unknown).map_err(locate(offset))?;
    }
    body.finish(Values(&head), reading).map_err(locate(head.offset))
}

struct Body {
    scene: Scene,
    dialect: Dialect,
    palette: PaletteReader,
    /// Variations and features that cannot be drawn.
    unknown: Vec<String>,
    edit_depth: usize,
    layers: usize,
}

impl Body {
    fn read(&mut self, tag: &Tag, reading: &mut Reading) -> Result<()> {
        let (values, count) = (Values(tag), self.scene.maps.len());
        if tag.is("edit") && !tag.empty {
            self.edit_depth = if tag.closes { self.edit_depth.saturating_sub(1) } else { self.edit_depth + 1 };
        }
        if tag.closes || self.edit_depth > 0 {
            return Ok(());
        }
        match tag.name.to_ascii_lowercase().as_str() {
            "xform" | "finalxform" | "symmetry" | "color" | "palette" if self.layers > 1 => {}
            "xform" => self.scene.maps.push(xform::read(values, count, self.dialect, &mut self.unknown)?),
            "finalxform" if values.float_or("enabled", 1.0)? == 0.0 => {}
            "finalxform" if self.scene.final_map.is_some() => self.unknown.push("a second final xform".into()),
            "finalxform" => {
                let map = xform::read(values, count, self.dialect, &mut self.unknown)?;
                self.scene.final_map = Some(Map { weight: None, transitions: Vec::new(), ..map });
            }
            "symmetry" => self.scene.maps.extend(symmetries(values.float_or("kind", 1.0)?, reading)?),
            "variationgroup" => self.unknown.push("the <variationGroup> of a GPU export".into()),
            "layer" => {
                self.layers += 1;
                self.unknown.extend((self.layers == 2).then(|| "a second layer".into()));
            }
            "color" | "colors" | "palette" => self.palette.read(values, self.dialect, reading)?,
            _ => {}
        }
        match self.scene.maps.len() > limits::MAPS {
            true => Err(Error::input(format!("the xforms are past the limit of {} maps", limits::MAPS))),
            false => Ok(()),
        }
    }

    fn finish(self, head: Values, reading: &mut Reading) -> Result<Scene> {
        let mut scene = self.scene;
        if scene.maps.is_empty() {
            return Err(Error::input("this flame has no xforms, so there is nothing to draw"));
        }
        scene.palette.colors = self.palette.finish(head, reading)?;
        let (count, solo) = (scene.maps.len(), head.float_or("soloxform", -1.0)?);
        for (index, map) in scene.maps.iter_mut().enumerate() {
            map.transitions.truncate(count);
            if map.transitions.iter().all(|&factor| factor == 1.0) {
                map.transitions.clear();
            }
            if solo >= 0.0 && solo != index as f64 {
                map.opacity = 0.0;
            }
        }
        scene.check()?;
        Ok(scene)
    }
}

/// The maps that `<symmetry kind>` stands for: the rotations, and a mirror if it is negative.
fn symmetries(kind: f64, reading: &mut Reading) -> Result<Vec<Map>> {
    if kind.abs() > limits::MAPS as f64 {
        return Err(Error::input(format!("a symmetry of {kind} is past the limit of {} maps", limits::MAPS)));
    }
    if kind == 0.0 {
        reading.warn("symmetry kind 0 asks for one at random; drawing with none");
    }
    let order = kind.abs() as usize;
    let turns = (1..order).map(|step| (360.0 * step as f64 / order as f64, false));
    let mut moves: Vec<(f64, bool)> = (kind < 0.0).then_some((180.0, true)).into_iter().chain(turns).collect();
    // `chaos` counts them in flam3's order, which is by the determinant of their entries rounded to six places.
    let rounded = |value: f64| (value * 1e6).round().powi(2);
    let rank = |&(degrees, mirror): &(f64, bool)| {
        if mirror { 0.0 } else { rounded(degrees.to_radians().cos()) + rounded(degrees.to_radians().sin()) }
    };
    moves.sort_by(|a, b| rank(a).total_cmp(&rank(b)));
    let map = |(degrees, reflect): (f64, bool)| Map {
        terms: Some(crate::variation::find("linear").map(|linear| Term::new(linear, 1.0)).into_iter().collect()),
        weight: Some(1.0.into()),
        color_speed: 0.0,
        ..Map::new(Affine {
            linear: Linear::Similarity { scale: 1.0.into(), rotate: Number::from(degrees), reflect },
            ..Affine::identity(2)
        })
    };
    Ok(moves.into_iter().map(map).collect())
}
