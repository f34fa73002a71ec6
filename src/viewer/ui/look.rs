//! The panel for colours and tone.

use egui::{Ui, vec2};

use super::widgets::{self, heading, hint, row, slider};
use crate::scene::{Coloring, Exposure, GRADIENTS, Palette, Scene};
use crate::viewer::studio::{Dialog, Purpose, Studio};

const COLORINGS: [(&str, Coloring); 4] = [
    ("Blend of the maps", Coloring::Blend),
    ("The last map", Coloring::LastMap),
    ("Along the palette", Coloring::Palette),
    ("By density", Coloring::Density),
];
const EXPOSURES: [(&str, Exposure); 2] = [("Automatic", Exposure::Auto), ("As in flam3", Exposure::Flame)];
/// A palette of more colours is a table, whose entries nobody would edit one by one.
const MOST_STOPS: usize = 12;

pub fn show(ui: &mut Ui, studio: &mut Studio) {
    let scene = &mut studio.document.scene;
    heading(ui, "Tone");
    let tone = &mut scene.tone;
    row(ui, "Brightness", "A gain on the logarithm of the density", |ui| {
        slider(ui, &mut tone.brightness, 0.05..=50.0, 0.0..=1e12)
    });
    row(ui, "Gamma", "Higher lifts the faint parts", |ui| slider(ui, &mut tone.gamma, 0.5..=6.0, 0.01..=1e3));
    row(ui, "Vibrancy", "1 keeps faint colours rich; 0 lets them turn pale", |ui| {
        slider(ui, &mut tone.vibrancy, 0.0..=1.0, -10.0..=10.0)
    });
    row(ui, "Exposure", "Automatic lights any view well. flam3's goes by the density in the plane", |ui| {
        widgets::choice(ui, "exposure", &mut tone.exposure, &EXPOSURES)
    });
    row(ui, "Background", "", |ui| {
        tone.background = widgets::color(ui, tone.background).unwrap_or(tone.background);
        ui.checkbox(&mut tone.transparent, "Transparent");
    });
    row(ui, "Smoothing", "The widest blur, in pixels, that sparse parts get", |ui| {
        if slider(ui, &mut scene.estimator.radius, 0.0..=12.0, 0.0..=crate::limits::BLUR_RADIUS) {
            scene.estimator.minimum = scene.estimator.minimum.min(scene.estimator.radius);
        }
    });

    heading(ui, "Colours");
    row(ui, "Colouring", "How points get their colour", |ui| {
        widgets::choice(ui, "coloring", &mut scene.coloring, &COLORINGS)
    });
    let wants_file = palette(ui, scene);
    heading(ui, "Palettes");
    egui::Grid::new("palettes").show(ui, |ui| {
        for (index, (name, stops)) in GRADIENTS.iter().enumerate() {
            let palette = Palette::from_stops(stops);
            if widgets::gradient(ui, &palette, vec2(143.0, 22.0)).on_hover_text(*name).clicked() {
                scene.set_palette(palette.colors);
            }
            if index % 2 == 1 {
                ui.end_row();
            }
        }
    });
    if matches!(scene.coloring, Coloring::Blend | Coloring::LastMap) && scene.maps.iter().any(|map| map.color.is_some())
    {
        hint(ui, "These maps have colours of their own. Changing the palette replaces them.");
    }
    if wants_file {
        studio.dialog = Some(Dialog::Choose(Purpose::Palette));
    }
}

/// Returns whether the user asks for a palette from a file.
fn palette(ui: &mut Ui, scene: &mut Scene) -> bool {
    widgets::gradient(ui, &scene.palette, vec2(ui.available_width(), 28.0));
    let mut colors = scene.palette.colors.clone();
    let count = colors.len();
    if count <= MOST_STOPS {
        ui.horizontal(|ui| {
            ui.spacing_mut().interact_size.x = (ui.available_width() + 6.0) / count as f32 - 6.0;
            colors.iter_mut().for_each(|color| *color = widgets::color(ui, *color).unwrap_or(*color));
        });
    }
    let wants_file = ui.horizontal(|ui| {
        for (name, wanted) in [("Fewer", count.saturating_sub(1).min(MOST_STOPS)), ("More", count + 1)] {
            let button = ui.add_enabled((2..=MOST_STOPS).contains(&wanted), egui::Button::new(name));
            if button.on_hover_text("Colours along the palette").clicked() {
                let stop = |index: usize| scene.palette.at(index as f64 / (wanted - 1) as f64).to_bytes();
                colors = (0..wanted).map(stop).map(crate::scene::Color::from_bytes).collect();
            }
        }
        if ui.button("Reverse").clicked() {
            colors.reverse();
        }
        ui.button("Open").on_hover_text("A .map, .ugr or .gradient file").clicked()
    });
    if colors != scene.palette.colors {
        scene.set_palette(colors);
    }
    wants_file.inner
}
