//! Reads a scene from TOML.

use toml::de::DeTable;

use super::VERSION;
use super::fields::{Field, Table};
use crate::error::{Error, Result, excerpt, suggestion};
use crate::format::text::{line_at, plain_char};
use crate::limits;
use crate::scene::*;
use crate::variation;

const SCENE_KEYS: &[&str] = &[
    "format",
    "name",
    "coloring",
    "palette",
    "smooth_palette",
    "part",
    "plot_restarts",
    "map",
    "final",
    "view",
    "camera",
    "image",
    "tone",
    "estimator",
];
const AFFINE_KEYS: &[&str] = &["matrix", "scale", "rotate", "reflect", "offset"];
const MAP_KEYS: &[&str] =
    &["name", "variations", "mobius", "projective", "post", "color", "color_index", "color_speed", "opacity"];
const CHOICE_KEYS: &[&str] = &["weight", "transitions", "from", "into", "animate"];

pub fn read(text: &str) -> Result<Scene> {
    let text = &plain_outside_strings(text);
    let document = DeTable::parse(text).map_err(|fault| {
        let error = Error::input(format!("this is not valid TOML: {}", fault.message()));
        fault.span().map_or(error.clone(), |span| error.at_line(line_at(text, span.start)))
    })?;
    let root = Table::root(text, document.get_ref());
    if let Some(field) =
        root.get("format").filter(|field| !field.whole().is_ok_and(|version| (1..=VERSION).contains(&version)))
    {
        return Err(
            field.fault(format!("this fernlight reads versions up to {VERSION}; a later file needs a later fernlight"))
        );
    }
    root.with_keys(SCENE_KEYS)?;

    let tables = root
        .optional("map", |field| if field.is_table() { Ok(vec![field.table()?]) } else { field.list(Field::table) })?;
    let tables =
        tables.ok_or_else(|| Error::input("there are no maps; add a [[map]] with a `matrix` and an `offset`"))?;
    if tables.len() > limits::MAPS {
        return Err(Error::input(format!("{} maps are past the limit of {}", tables.len(), limits::MAPS)));
    }
    let dimension = tables.iter().find_map(|table| stated_dimension(*table)).unwrap_or(2);
    let mut scene = Scene { name: root.optional("name", Field::string)?.unwrap_or_default().into(), ..Scene::empty() };
    let directed = tables.iter().any(|table| table.get("from").or(table.get("into")).is_some());
    for (index, &table) in tables.iter().enumerate() {
        let mut map = read_map(table.with_keys(&[AFFINE_KEYS, MAP_KEYS, CHOICE_KEYS].concat())?, dimension)?;
        if map.transitions.len() > tables.len() {
            return Err(table
                .locate(Error::input(format!("the transitions name more maps than the {} there are", tables.len()))));
        }
        if directed {
            [map.into, map.from] =
                [read_part(table, "into", &mut scene.parts)?, read_part(table, "from", &mut scene.parts)?];
        }
        map.check(dimension).map_err(|error| table.locate(error).about(format_args!("map {}", index + 1)))?;
        scene.maps.push(map);
    }
    scene.final_map = root.optional("final", |field| {
        let table = field.table()?.with_keys(&[AFFINE_KEYS, MAP_KEYS].concat())?;
        let map = read_map(table, dimension)?;
        map.check(dimension).map(|()| map).map_err(|error| table.locate(error).about("the final map"))
    })?;
    scene.shown_part =
        root.optional("part", |field| scene.find_part(field.string()?).map_err(|error| field.blame(error)))?;
    scene.coloring = root.optional("coloring", |field| field.choice(&Coloring::NAMES))?.unwrap_or_default();
    scene.palette = root.optional("palette", read_palette)?.unwrap_or_default();
    scene.palette.smooth = root.flag_or("smooth_palette", false)?;
    scene.plot_restarts = root.flag_or("plot_restarts", false)?;
    read_view(root, &mut scene)?;
    read_look(root, &mut scene)?;
    scene.check()?;
    Ok(scene)
}

/// The scene's name, if the lines before the first table give one.
pub fn name(text: &str) -> String {
    let head = DeTable::parse_recoverable(text.split("\n[").next().unwrap_or_default()).0;
    Table::root(text, head.get_ref()).get("name").and_then(|field| field.string().ok()).unwrap_or_default().into()
}

/// Typographic minus signs and spaces become plain ones wherever TOML would refuse them.
fn plain_outside_strings(text: &str) -> String {
    if text.is_ascii() || DeTable::parse(text).is_ok() {
        return text.into();
    }
    let (mut closer, mut escaped) = (None, false);
    let step = |character: char| {
        let was_escaped = std::mem::replace(&mut escaped, false);
        match (closer, character) {
            (_, '\n') => closer = None,
            (None, '"' | '\'') => closer = Some(character),
            (None, '#') => closer = Some('\n'),
            (None, _) => return plain_char(character),
            (Some('"'), '\\') => escaped = !was_escaped,
            (Some(quote), _) if quote == character && !was_escaped => closer = None,
            _ => {}
        }
        Some(character)
    };
    text.chars().filter_map(step).collect()
}

fn stated_dimension(table: Table) -> Option<usize> {
    let field = table.get("matrix").or(table.get("offset"))?;
    Some(field.list(Ok).map_or(1, |items| items.len()))
}

fn read_part(table: Table, key: &str, parts: &mut Vec<String>) -> Result<usize> {
    let missing =
        || table.locate(Error::input(format!("in a graph every map needs both `from` and `into`; `{key}` is missing")));
    let name = table.optional(key, Field::string)?.ok_or_else(missing)?;
    Ok(parts.iter().position(|part| part == name).unwrap_or_else(|| {
        parts.push(name.into());
        parts.len() - 1
    }))
}

fn read_affine(table: Table, dimension: usize) -> Result<Affine> {
    if !(1..=limits::DIMENSIONS).contains(&dimension) {
        return Err(table.locate(Error::input(format!(
            "a system has from 1 to {} dimensions, not {dimension}",
            limits::DIMENSIONS
        ))));
    }
    // On a line, a lone number serves for a list of one.
    let sized = |field: Field, found: usize| match found == dimension {
        true => Ok(()),
        false => Err(field.fault(format!(
            "expected {dimension} entries, as the system has {dimension} dimensions, but found {found}"
        ))),
    };
    let row = |field: Field| {
        let numbers = if field.is_list() { field.list(Field::number)? } else { vec![field.number()?] };
        sized(field, numbers.len()).map(|()| numbers)
    };
    let mut affine = Affine::identity(dimension);
    let similarity = ["scale", "rotate", "reflect"].into_iter().find_map(|key| table.get(key));
    match (table.get("matrix"), similarity) {
        (Some(_), Some(field)) => return Err(field.fault("give either `matrix`, or `scale`, `rotate` and `reflect`")),
        (Some(field), None) => {
            let rows = if field.is_list() { field.list(row)? } else { vec![row(field)?] };
            sized(field, rows.len())?;
            affine.linear = Linear::Matrix(rows.concat());
        }
        (None, Some(_)) => {
            let scale = table.optional("scale", Field::number)?.unwrap_or(1.0.into());
            let rotate = table.optional("rotate", Field::degrees)?.unwrap_or(0.0.into());
            if dimension == 1 && rotate.value() % 180.0 != 0.0 {
                return Err(table.locate(Error::input("on a line, rotate must be 0 or 180")));
            }
            affine.linear = Linear::Similarity { scale, rotate, reflect: table.flag_or("reflect", false)? };
        }
        (None, None) => {}
    }
    affine.offset = table.optional("offset", row)?.unwrap_or(affine.offset);
    Ok(affine)
}

fn read_map(table: Table, dimension: usize) -> Result<Map> {
    let defaults = Map::new(read_affine(table, dimension)?);
    let mut terms =
        table.optional("variations", |field| field.table()?.fields().map(read_term).collect::<Result<Vec<_>>>())?;
    let complex = |field: Field| if field.is_list() { field.array(Field::float) } else { Ok([field.float()?, 0.0]) };
    let mobius = table.optional("mobius", |field| Ok(("mobius", field.array::<_, 4>(complex)?.concat())))?;
    let rows = |field: Field| field.array::<[f64; 3], 3>(|row| row.array(Field::float));
    let projective = table.optional("projective", |field| Ok(("projective", rows(field)?.concat())))?;
    for (name, values) in mobius.into_iter().chain(projective) {
        terms
            .get_or_insert_default()
            .extend(variation::find(name).map(|found| Term { values, ..Term::new(found, 1.0) }));
    }
    Ok(Map {
        name: table.optional("name", Field::string)?.unwrap_or_default().into(),
        terms,
        post: table.optional("post", |field| read_affine(field.table()?.with_keys(AFFINE_KEYS)?, dimension))?,
        weight: table.optional("weight", Field::number)?,
        color: table.optional("color", Field::color)?,
        color_index: table.optional("color_index", Field::float)?,
        color_speed: table.float_or("color_speed", defaults.color_speed)?,
        opacity: table.float_or("opacity", defaults.opacity)?,
        animate: table.optional("animate", Field::flag)?,
        transitions: table.optional("transitions", |field| field.list(Field::float))?.unwrap_or_default(),
        ..defaults
    })
}

/// `name = weight`, or `name = { weight = 1, parameter = 2 }`. A repeated variation is written `"name#2"`.
fn read_term(field: Field) -> Result<Term> {
    let name = field.key.split('#').next().unwrap_or_default();
    let found = variation::find(name).ok_or_else(|| {
        let hint = suggestion(name, variation::all().iter().map(|variation| variation.name));
        field.locate(Error::input(format!("unknown variation `{}`{hint}", excerpt(name))))
    })?;
    if !field.is_table() {
        return Ok(Term::new(found, field.float()?));
    }
    let parameters = found.0.parameters;
    let table =
        field.table()?.with_keys(&parameters.iter().map(|(name, _)| *name).chain(["weight"]).collect::<Vec<_>>())?;
    let values = parameters.iter().map(|&(name, default)| table.float_or(name, default)).collect::<Result<_>>()?;
    Ok(Term { values, ..Term::new(found, table.float_or("weight", 1.0)?) })
}

fn read_palette(field: Field) -> Result<Palette> {
    if field.is_list() {
        return Ok(Palette::new(field.list(Field::color)?));
    }
    field.choice(&GRADIENTS).map(Palette::from_stops)
}

fn read_view(root: Table, scene: &mut Scene) -> Result<()> {
    let table = root.section("view", &["center", "span", "zoom", "rotate", "y_down"])?;
    let angle = |table: Table, key: &str| table.optional(key, |field| Ok(field.degrees()?.value()));
    let center = |field: Field| match field.is_list() {
        true => field.array(Field::number).map(Center::Point),
        false => field.string()?.parse().map_err(|error| field.blame(error)),
    };
    scene.view = View {
        center: table.optional("center", center)?,
        span: table.optional("span", Field::number)?,
        shrink: table.optional("zoom", Field::reciprocal)?,
        rotate: angle(table, "rotate")?.unwrap_or(0.0),
        y_down: table.flag_or("y_down", false)?,
    };
    scene.view.check().map_err(|error| table.locate(error))?;

    let table = root
        .section("camera", &["spin", "yaw", "pitch", "perspective", "pivot", "shading", "depth_blur", "projection"])?;
    scene.camera = Camera {
        spin: angle(table, "spin")?.unwrap_or(0.0),
        yaw: angle(table, "yaw")?,
        pitch: angle(table, "pitch")?,
        perspective: table.optional("perspective", Field::float)?,
        pivot: table.optional("pivot", |field| field.array(Field::float))?,
        shading: table.optional("shading", Field::float)?,
        depth_blur: table.float_or("depth_blur", 0.0)?,
        projection: table.optional("projection", |field| field.list(|row| row.list(Field::float)))?,
    };
    Ok(())
}

fn read_look(root: Table, scene: &mut Scene) -> Result<()> {
    let table =
        root.section("image", &["size", "quality", "samples", "seed", "supersample", "filter", "filter_radius"])?;
    let filter = Filter::default();
    scene.image = Image {
        size: table.optional("size", |field| field.array(Field::whole))?,
        quality: table.optional("quality", Field::float)?,
        samples: table.optional("samples", Field::whole)?,
        seed: table.optional("seed", Field::whole)?.unwrap_or(0),
        supersample: table.optional("supersample", Field::whole)?,
        filter: Filter {
            shape: table.optional("filter", |field| field.choice(&FilterShape::NAMES))?.unwrap_or(filter.shape),
            radius: table.float_or("filter_radius", filter.radius)?,
        },
    };
    scene.image.check().map_err(|error| table.locate(error))?;

    let keys = [
        "exposure",
        "brightness",
        "gamma",
        "gamma_threshold",
        "vibrancy",
        "highlight_power",
        "background",
        "transparent",
        "early_clip",
    ];
    let table = root.section("tone", &[&keys[..], &Tone::CURVE_NAMES].concat())?;
    let mut curves: [Vec<[f64; 2]>; 4] = Default::default();
    for (knots, name) in curves.iter_mut().zip(Tone::CURVE_NAMES) {
        *knots = table.optional(name, |field| field.list(|knot| knot.array(Field::float)))?.unwrap_or_default();
    }
    let tone = Tone::new(table.optional("exposure", |field| field.choice(&Exposure::NAMES))?.unwrap_or(Exposure::Auto));
    scene.tone = Tone {
        exposure: tone.exposure,
        brightness: table.float_or("brightness", tone.brightness)?,
        gamma: table.float_or("gamma", tone.gamma)?,
        gamma_threshold: table.float_or("gamma_threshold", tone.gamma_threshold)?,
        vibrancy: table.float_or("vibrancy", tone.vibrancy)?,
        highlight_power: table.float_or("highlight_power", tone.highlight_power)?,
        background: table.optional("background", Field::color)?.unwrap_or(tone.background),
        transparent: table.flag_or("transparent", tone.transparent)?,
        early_clip: table.flag_or("early_clip", tone.early_clip)?,
        curves,
    };
    scene.tone.check().map_err(|error| table.locate(error))?;

    let (table, estimator) = (root.section("estimator", &["radius", "minimum", "curve"])?, Estimator::default());
    scene.estimator = Estimator {
        radius: table.float_or("radius", estimator.radius)?,
        minimum: table.float_or("minimum", estimator.minimum)?,
        curve: table.float_or("curve", estimator.curve)?,
    };
    scene.estimator.check().map_err(|error| table.locate(error))
}
