//! Writes a scene as TOML, without loss, leaving out what is at its default.

use super::VERSION;
use crate::number::Number;
use crate::scene::*;

/// A value's TOML text.
trait Spell {
    fn spell(&self) -> String;
}

impl Spell for Number {
    fn spell(&self) -> String {
        if self.is_plain() { self.to_string() } else { self.to_string().spell() }
    }
}

impl Spell for f64 {
    fn spell(&self) -> String {
        Number::from(*self).spell()
    }
}

impl Spell for u64 {
    fn spell(&self) -> String {
        if i64::try_from(*self).is_ok() { self.to_string() } else { self.to_string().spell() }
    }
}

impl Spell for bool {
    fn spell(&self) -> String {
        self.to_string()
    }
}

impl Spell for String {
    fn spell(&self) -> String {
        toml::Value::from(self.as_str()).to_string()
    }
}

impl Spell for Color {
    fn spell(&self) -> String {
        match self.to_bytes() {
            bytes if Color::from_bytes(bytes) != *self => {
                self.0[..if self.0[3] == 1.0 { 3 } else { 4 }].to_vec().spell()
            }
            [red, green, blue, 255] => format!("\"#{red:02x}{green:02x}{blue:02x}\""),
            bytes => format!("\"#{:08x}\"", u32::from_be_bytes(bytes)),
        }
    }
}

impl<T: Spell> Spell for Vec<T> {
    fn spell(&self) -> String {
        let items: Vec<String> = self.iter().map(Spell::spell).collect();
        let lines: Vec<String> = items.chunks(8).map(|line| line.join(", ")).collect();
        if lines.len() > 2 {
            format!("[\n    {},\n]", lines.join(",\n    "))
        } else {
            format!("[{}]", lines.join(", "))
        }
    }
}

impl Spell for Center {
    fn spell(&self) -> String {
        match self {
            Center::Point(point) => point.to_vec().spell(),
            Center::Address(address) => format!("address:{address}").spell(),
        }
    }
}

#[derive(Default)]
struct Section(Vec<String>);

impl Section {
    fn put(&mut self, key: &str, value: &impl Spell) -> &mut Self {
        self.0.push(format!("{key} = {}", value.spell()));
        self
    }

    fn given(&mut self, key: &str, value: Option<impl Spell>) -> &mut Self {
        if let Some(value) = value { self.put(key, &value) } else { self }
    }

    fn changed<T: Spell + PartialEq>(&mut self, key: &str, value: T, default: T) -> &mut Self {
        self.given(key, (value != default).then_some(value))
    }

    fn chosen<T: PartialEq>(&mut self, key: &str, names: &[(&str, T)], value: T, default: T) -> &mut Self {
        self.given(
            key,
            names.iter().find(|(_, named)| *named == value && value != default).map(|(name, _)| name.to_string()),
        )
    }

    fn affine(&mut self, affine: &Affine) -> &mut Self {
        match &affine.linear {
            Linear::Matrix(entries) => {
                self.put("matrix", &entries.chunks(affine.dimension()).map(<[_]>::to_vec).collect::<Vec<_>>())
            }
            Linear::Similarity { scale, rotate, reflect } => self
                .put("scale", scale)
                .changed("rotate", rotate.clone(), 0.0.into())
                .changed("reflect", *reflect, false),
        }
        .put("offset", &affine.offset)
    }

    fn curves(&mut self, tone: &Tone) -> &mut Self {
        for (knots, name) in tone.curves.iter().zip(Tone::CURVE_NAMES) {
            self.changed(name, knots.iter().map(|knot| knot.to_vec()).collect(), Vec::new());
        }
        self
    }

    fn under(&self, heading: &str) -> String {
        if self.0.is_empty() { String::new() } else { format!("\n{heading}\n{}\n", self.0.join("\n")) }
    }
}

impl Spell for Section {
    fn spell(&self) -> String {
        if self.0.is_empty() { "{}".into() } else { format!("{{ {} }}", self.0.join(", ")) }
    }
}

pub fn write(scene: &Scene) -> String {
    let mut head = Section::default();
    head.put("format", &VERSION)
        .changed("name", scene.name.clone(), String::new())
        .given("part", scene.shown_part.map(|part| scene.parts[part].clone()))
        .chosen("coloring", &Coloring::NAMES, scene.coloring, Coloring::default())
        .changed("plot_restarts", scene.plot_restarts, false)
        .changed("smooth_palette", scene.palette.smooth, false);
    match GRADIENTS.iter().find(|(_, stops)| Palette::from_stops(stops).colors == scene.palette.colors) {
        Some((name, _)) => head.changed("palette", name.to_string(), GRADIENTS[0].0.into()),
        None => head.put("palette", &scene.palette.colors),
    };
    let maps = scene.maps.iter().map(|map| map_section(map, &scene.parts).under("[[map]]"));
    let final_map = scene.final_map.iter().map(|map| map_section(map, &[]).under("[final]"));
    [head.0.join("\n") + "\n"]
        .into_iter()
        .chain(maps)
        .chain(final_map)
        .chain(view_sections(scene))
        .chain(look_sections(scene))
        .collect()
}

fn map_section(map: &Map, parts: &[String]) -> Section {
    let (mut section, default) = (Section::default(), Map::new(map.affine.clone()));
    let post = map.post.as_ref().map(|post| std::mem::take(Section::default().affine(post)));
    section
        .changed("name", map.name.clone(), default.name)
        .given("from", parts.get(map.from).cloned())
        .given("into", parts.get(map.into).cloned())
        .affine(&map.affine)
        .given("variations", map.terms.as_deref().map(terms_section))
        .given("post", post)
        .given("weight", map.weight.clone())
        .changed("transitions", map.transitions.clone(), default.transitions)
        .given("color", map.color)
        .given("color_index", map.color_index)
        .changed("color_speed", map.color_speed, default.color_speed)
        .changed("opacity", map.opacity, default.opacity)
        .given("animate", map.animate);
    section
}

fn terms_section(terms: &[Term]) -> Section {
    let mut section = Section::default();
    for (index, term) in terms.iter().enumerate() {
        let key = match terms[..index].iter().filter(|earlier| earlier.name() == term.name()).count() {
            0 => term.name(),
            earlier => format!("\"{}#{}\"", term.name(), earlier + 1),
        };
        let mut table = Section::default();
        table.put("weight", &term.weight);
        term.variation.parameters.iter().zip(&term.values).for_each(|((name, _), value)| _ = table.put(name, value));
        if term.values.is_empty() {
            section.put(&key, &term.weight)
        } else {
            section.put(&key, &table)
        };
    }
    section
}

fn view_sections(Scene { view, camera, .. }: &Scene) -> [String; 2] {
    [
        Section::default()
            .given("center", view.center.clone())
            .given("span", view.span.clone())
            .given("zoom", view.shrink.as_ref().map(Number::reciprocal_text))
            .changed("rotate", view.rotate, 0.0)
            .changed("y_down", view.y_down, false)
            .under("[view]"),
        Section::default()
            .changed("spin", camera.spin, 0.0)
            .given("yaw", camera.yaw)
            .given("pitch", camera.pitch)
            .given("perspective", camera.perspective)
            .given("pivot", camera.pivot.map(Vec::from))
            .given("shading", camera.shading)
            .changed("depth_blur", camera.depth_blur, 0.0)
            .given("projection", camera.projection.clone())
            .under("[camera]"),
    ]
}

fn look_sections(Scene { image, tone, estimator, .. }: &Scene) -> [String; 3] {
    let (filter, usual, unset) = (Filter::default(), Tone::new(tone.exposure), Estimator::default());
    [
        Section::default()
            .given("size", image.size.map(|size| size.map(u64::from).to_vec()))
            .given("quality", image.quality)
            .given("samples", image.samples)
            .changed("seed", image.seed, 0)
            .given("supersample", image.supersample.map(u64::from))
            .chosen("filter", &FilterShape::NAMES, image.filter.shape, filter.shape)
            .changed("filter_radius", image.filter.radius, filter.radius)
            .under("[image]"),
        Section::default()
            .chosen("exposure", &Exposure::NAMES, tone.exposure, Exposure::Auto)
            .changed("brightness", tone.brightness, usual.brightness)
            .changed("gamma", tone.gamma, usual.gamma)
            .changed("gamma_threshold", tone.gamma_threshold, usual.gamma_threshold)
            .changed("vibrancy", tone.vibrancy, usual.vibrancy)
            .changed("highlight_power", tone.highlight_power, usual.highlight_power)
            .changed("background", tone.background, usual.background)
            .changed("transparent", tone.transparent, usual.transparent)
            .changed("early_clip", tone.early_clip, usual.early_clip)
            .curves(tone)
            .under("[tone]"),
        Section::default()
            .changed("radius", estimator.radius, unset.radius)
            .changed("minimum", estimator.minimum, unset.minimum)
            .changed("curve", estimator.curve, unset.curve)
            .under("[estimator]"),
    ]
}
