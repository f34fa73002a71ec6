//! The panel of thumbnails: the open file's entries, the presets, and the Sierpiński relatives.

use std::sync::Arc;

use egui::{FontId, Rect, Sense, Shape, Stroke, Ui, Vec2, vec2};

use super::theme;
use super::widgets::{self, heading, hint};
use crate::format::PRESETS;
use crate::scene::Scene;
use crate::viewer::edit::{Origin, Square};
use crate::viewer::studio::{Next, Studio};
use crate::viewer::work::{Thumbnail, Thumbnails};

const COLUMNS: usize = 3;
const SIDE: f32 = 93.0;
const CAPTION: f32 = 20.0;
const COPIES: [&str; 3] = ["lower left", "upper left", "lower right"];

#[derive(Clone, Copy, Default, PartialEq)]
enum Shelf {
    #[default]
    Presets,
    Entries,
    Relatives,
}

#[derive(Default)]
pub struct Gallery {
    shelf: Shelf,
    /// The file whose entries were last offered, by its label.
    file: String,
    symmetries: [usize; 3],
    /// The relative whose connectedness is known, and that.
    known: Option<(String, Option<bool>)>,
    /// Each symmetry as its image of the unit square, from the first map of a relative.
    shapes: Vec<Square>,
}

impl Gallery {
    pub fn show(&mut self, ui: &mut Ui, studio: &mut Studio, thumbnails: &mut Thumbnails) {
        let origin = studio.document.origin.clone();
        let file = origin.file.clone().filter(|(file, _)| file.names().len() > 1);
        let label = file.as_ref().map_or("", |(file, _)| file.label());
        if self.file != label {
            (self.file, self.shelf) = (label.into(), if file.is_some() { Shelf::Entries } else { Shelf::Presets });
        }
        ui.horizontal(|ui| {
            ui.selectable_value(&mut self.shelf, Shelf::Presets, "Presets");
            if file.is_some() {
                ui.selectable_value(&mut self.shelf, Shelf::Entries, "This file");
            }
            ui.selectable_value(&mut self.shelf, Shelf::Relatives, "Relatives")
                .on_hover_text("The relatives of Sierpiński's gasket");
        });
        let (context, size) = (ui.ctx().clone(), [(f64::from(SIDE) * studio.density) as u32; 2]);
        match (self.shelf, file) {
            (Shelf::Relatives, _) => self.relatives(ui, studio),
            (Shelf::Entries, Some((file, shown))) => {
                let names: Vec<&str> = file.names().collect();
                let picture = |index: usize| {
                    let file = file.clone();
                    // The address tells a file from what it was before it was reloaded.
                    thumbnails.get(&context, &format!("{}{:p} {index}", file.label(), Arc::as_ptr(&file)), size, || {
                        move || Ok(file.scene(index)?.0)
                    })
                };
                if let Some(index) = grid(ui, &names, Some(shown), picture) {
                    studio.leave_for(Next::Stored(Origin { file: Some((file.clone(), index)), ..origin }));
                }
            }
            _ => {
                let names: Vec<&str> = PRESETS.iter().map(|(name, _)| *name).collect();
                let shown = names.iter().position(|name| Some(*name) == studio.preset());
                let picture = |index: usize| {
                    thumbnails.get(&context, names[index], size, || move || Scene::preset(PRESETS[index].0))
                };
                grid(ui, &names, shown, picture).into_iter().for_each(|index| studio.open_preset(names[index]));
            }
        }
    }

    fn relatives(&mut self, ui: &mut Ui, studio: &mut Studio) {
        hint(
            ui,
            "Three half-size copies of the unit square, each first turned or mirrored. The 512 choices give 456 different sets.",
        );
        if self.shapes.is_empty() {
            let shape =
                |symmetry: usize| Square::of(&Scene::preset(&format!("relative:{symmetry},0,0")).ok()?.maps[0].affine);
            self.shapes = (0..8).filter_map(shape).collect();
        }
        let mut is_chosen = false;
        for (symmetry, copy) in self.symmetries.iter_mut().zip(COPIES) {
            heading(ui, copy);
            ui.horizontal(|ui| {
                for (index, shape) in self.shapes.iter().enumerate() {
                    if symmetry_button(ui, shape, index == *symmetry) {
                        (*symmetry, is_chosen) = (index, true);
                    }
                }
            });
        }
        let [first, second, third] = self.symmetries;
        let name = format!("relative:{first},{second},{third}");
        let known = self.known.take().filter(|(own, _)| *own == name);
        let (_, connected) = self.known.insert(
            known.unwrap_or_else(|| (name.clone(), Scene::preset(&name).ok().and_then(|scene| scene.is_connected()))),
        );
        ui.add_space(8.0);
        ui.horizontal(|ui| {
            ui.label(&name);
            ui.weak(connected.map_or("", |is| if is { "is connected" } else { "is not connected" }));
            is_chosen |= studio.preset() != Some(&name) && widgets::main_button(ui, "Show").clicked();
        });
        if is_chosen {
            studio.open_preset(&name);
        }
    }
}

/// Shows what the symmetry does to the letter F.
fn symmetry_button(ui: &mut Ui, shape: &Square, is_chosen: bool) -> bool {
    let (place, response) = ui.allocate_exact_size(Vec2::splat(31.0), Sense::click());
    ui.painter().rect_filled(
        place,
        4.0,
        if is_chosen { theme::CHOSEN } else { ui.style().interact(&response).bg_fill },
    );
    let at = |[x, y]: [f64; 2]| {
        let point = 2.0 * shape.at(x, y);
        place.lerp_inside(vec2(point.x as f32, 1.0 - point.y as f32))
    };
    for line in [&[[0.34, 0.22], [0.34, 0.78], [0.7, 0.78]][..], &[[0.34, 0.52], [0.6, 0.52]]] {
        ui.painter().add(Shape::line(line.iter().copied().map(at).collect(), Stroke::new(2.0, theme::TEXT)));
    }
    response.clicked()
}

/// Asks only for the pictures that are in sight. Returns the one that was clicked.
fn grid(
    ui: &mut Ui,
    names: &[&str],
    shown: Option<usize>,
    mut picture: impl FnMut(usize) -> Thumbnail,
) -> Option<usize> {
    let pitch = vec2(SIDE + 6.5, SIDE + CAPTION + 6.0);
    let (whole, _) = ui.allocate_exact_size(
        vec2(ui.available_width(), pitch.y * names.len().div_ceil(COLUMNS) as f32),
        Sense::hover(),
    );
    let row_at = |y: f32| ((y - whole.top()) / pitch.y).max(0.0) as usize;
    let (first, end) = (row_at(ui.clip_rect().top()) * COLUMNS, (row_at(ui.clip_rect().bottom()) + 1) * COLUMNS);
    let mut clicked = None;
    for (index, name) in names.iter().enumerate().take(end).skip(first) {
        let corner = whole.min + pitch * vec2((index % COLUMNS) as f32, (index / COLUMNS) as f32);
        let place = Rect::from_min_size(corner.round(), Vec2::splat(SIDE));
        let response = ui.interact(place, ui.scope_id().with(index), Sense::click());
        let name = if name.trim().is_empty() { (index + 1).to_string() } else { name.to_string() };
        let mut caption =
            egui::text::LayoutJob::simple_singleline(name.clone(), FontId::proportional(12.0), theme::FAINT);
        caption.wrap = egui::text::TextWrapping::truncate_at_width(SIDE);
        ui.painter().galley(place.left_bottom() + vec2(0.0, 3.0), ui.painter().layout_job(caption), theme::FAINT);
        clicked = widgets::thumbnail(ui, place, response, picture(index), shown == Some(index))
            .on_hover_text(name)
            .clicked()
            .then_some(index)
            .or(clicked);
    }
    clicked
}
