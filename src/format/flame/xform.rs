//! `<xform>` and `<finalxform>`.

use std::collections::HashSet;

use super::names;
use super::values::{Dialect, Values, float};
use crate::error::{Error, Result, excerpt};
use crate::limits;
use crate::scene::{Affine, Linear, Map, Term};
use crate::variation::{self, FLAM3_NAMES, Stage};

/// The order in which Apophysis runs variations before or after the sum, whatever the order in the file.
const APOPHYSIS_ORDER: &str = "pre_blur pre_zscale ztranslate rotate_x rotate_y flatten spherical sinusoidal disc bwraps crop \
    falloff2 curl curl3d";
/// The most attributes that are read. Fractorium writes every parameter of every variation in use.
const MOST_ATTRIBUTES: usize = 32 * limits::VARIATIONS_IN_MAP;

/// `index` counts the xforms before it. What cannot be drawn is named in `unknown`.
pub fn read(values: Values, index: usize, dialect: Dialect, unknown: &mut Vec<String>) -> Result<Map> {
    let affine = |key: &str| {
        let columns = values.array(key)?;
        Ok::<_, Error>(
            columns.map(|[a, c, b, d, e, f]| Affine { linear: Linear::Matrix(vec![a, b, c, d]), offset: vec![e, f] }),
        )
    };
    let speed_keys = values.0.attributes.iter().filter(|(key, _)| matches!(*key, "symmetry" | "color_speed"));
    // Apophysis has written one number under both names, and reads only `symmetry`.
    let speed = speed_keys.max_by_key(|(key, _)| dialect == Dialect::Apophysis && *key == "symmetry");
    let color_speed = match speed {
        Some(("symmetry", text)) => 0.5 * (1.0 - float("symmetry", text)?),
        Some((key, text)) => float(key, text)?,
        None => 0.5,
    };
    let mut opacity =
        if values.text("plotmode") == Some("off") { 0.0 } else { values.float_or("opacity", 1.0)?.clamp(0.0, 1.0) };
    let mut transitions = values.list("chaos")?;
    if dialect == Dialect::Apophysis {
        // There opacity is the plain chance of being plotted. Ours follows flam3's curve.
        opacity = if values.0.is("xform") { opacity.powf(std::f64::consts::LOG10_2) } else { opacity };
        transitions.iter_mut().for_each(|factor| *factor = factor.abs());
    }
    let map = Map {
        name: crate::format::xml::unescape(values.text("name").unwrap_or_default()).into(),
        terms: Some(terms(values, dialect, unknown)?),
        post: affine("post")?.filter(|post| !post.is_identity()),
        weight: Some(values.array("weight")?.map_or(0.0.into(), |[weight]| weight)),
        color_index: Some(values.float_or("color", (index % 2) as f64)?),
        color_speed,
        opacity,
        animate: values
            .text("animate")
            .and_then(|text| float("animate", text).ok())
            .map(|flag| flag != 0.0)
            .filter(|_| values.0.is("xform")),
        transitions,
        ..Map::new(affine("coefs")?.unwrap_or_else(|| Affine::identity(2)))
    };
    map.check(2).map(|()| map)
}

fn terms(values: Values, dialect: Dialect, unknown: &mut Vec<String>) -> Result<Vec<Term>> {
    if values.0.attributes.len() > MOST_ATTRIBUTES {
        return Err(Error::input(format!("its variations are past the limit of {}", limits::VARIATIONS_IN_MAP)));
    }
    let mut terms = numbered_terms(values)?;
    let mut others = Vec::new();
    for &(key, text) in values.0.attributes.iter().filter(|(key, _)| !names::is_setting(key)) {
        match names::variation(key, dialect) {
            Some(found) => {
                terms.retain(|(earlier, _)| *earlier != key);
                terms.push((key, Term::new(found, float(key, text)?)));
            }
            None => others.push((key, text)),
        }
    }
    let other_keys: HashSet<&str> = others.iter().map(|(key, _)| *key).collect();
    for &(key, text) in &others {
        let of_unknown = || key.match_indices('_').any(|(at, _)| other_keys.contains(&key[..at]));
        let idle = || float(key, text).is_ok_and(|weight| weight == 0.0);
        if !set_parameter(&mut terms, key, text, dialect, unknown)? && !of_unknown() && !idle() {
            unknown.push(format!("`{}`", excerpt(key)));
        }
    }
    let mut terms: Vec<Term> = terms.into_iter().map(|(_, term)| term).filter(|term| term.weight != 0.0).collect();
    let place = |term: &Term| {
        APOPHYSIS_ORDER.split_whitespace().position(|name| name == term.variation.name).unwrap_or(usize::MAX)
    };
    let keeps_order = matches!(dialect, Dialect::Fractorium | Dialect::Fernlight) || dialect.is_jwildfire();
    terms.sort_by_key(|term| (term.stage, if keeps_order || term.stage == Stage::Sum { 0 } else { place(term) }));
    Ok(terms)
}

/// The early `var1="n"` and `var="weights"`.
fn numbered_terms(values: Values) -> Result<Vec<(&'static str, Term)>> {
    let mut weights: Vec<(f64, f64)> =
        values.list("var")?.into_iter().zip(0..).map(|(weight, at)| (f64::from(at), weight)).collect();
    weights.extend(values.float("var1")?.map(|number| (number, 1.0)));
    let term = |(number, weight): (f64, f64)| {
        let name = FLAM3_NAMES.split_whitespace().nth(number as usize).filter(|_| number >= 0.0);
        let found = name.and_then(|name| Some((name, Term::new(variation::find(name)?, weight))));
        found.ok_or_else(|| Error::input(format!("there is no variation number {number}")))
    };
    weights.into_iter().filter(|(_, weight)| *weight != 0.0).map(term).collect()
}

/// False if `key` is no parameter of any variation that we know.
fn set_parameter(
    terms: &mut [(&str, Term)],
    key: &str,
    text: &str,
    dialect: Dialect,
    unknown: &mut Vec<String>,
) -> Result<bool> {
    // Apophysis's Möbius plugin gives its parameters no prefix.
    let bare = (key.len() == 4 && (key.starts_with("Re_") || key.starts_with("Im_"))).then_some(("mobius", key));
    let splits = key.rmatch_indices('_').map(|(at, _)| (&key[..at], &key[at + 1..]));
    for (owner, name) in splits.chain(bare) {
        let Some(found) = names::variation(owner, dialect) else { continue };
        // A repeated variation has a mark in its name. Otherwise any spelling of the name will do.
        let spelled = terms.iter().position(|(written, _)| *written == owner);
        let place = spelled.or_else(|| terms.iter().position(|(_, term)| (term.variation, term.stage) == found));
        let term = place.map(|place| &mut terms[place].1).filter(|term| term.weight != 0.0);
        if let Some(index) = names::parameter(found.0, name) {
            if let Some(term) = term {
                term.values[index] = float(key, text)?;
                unknown.extend(
                    (!names::is_drawable(found.0, name, term.values[index])).then(|| format!("`{key}={text}`")),
                );
            }
        } else if name == "fx_priority" {
            if let Some(term) = term.filter(|term| term.variation.stage == Stage::Sum) {
                let priority = float(key, text)?;
                term.stage = if priority < 0.0 {
                    Stage::Pre
                } else if priority > 0.0 {
                    Stage::Post
                } else {
                    term.stage
                };
            }
        } else if let Some(neutral) = names::is_neutral(found.0, name, float(key, text).unwrap_or(0.0)) {
            unknown.extend((!neutral && term.is_some()).then(|| format!("`{}`", excerpt(key))));
        } else {
            continue;
        }
        return Ok(true);
    }
    Ok(false)
}
