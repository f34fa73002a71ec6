//! Breeding: the grid of candidates, and the panel that steers it.

use egui::{Align2, Button, FontId, Rect, Sense, Ui, Vec2, vec2};

use super::theme;
use super::widgets::{self, heading, hint, row};
use crate::breed::{Parentage, Species};
use crate::viewer::nursery::CANDIDATES;
use crate::viewer::studio::{Dialog, Next, Purpose, Studio};
use crate::viewer::work::Thumbnails;

const GAP: f32 = 12.0;
/// Thumbnails come in steps of this many pixels, so that resizing the window seldom renders them again.
const SIZE_STEP: u32 = 64;

pub fn controls(ui: &mut Ui, studio: &mut Studio) {
    let (nursery, scene, wake) = (&mut studio.nursery, &studio.document.scene, &studio.wake);
    let mut wants_folder = false;
    ui.add_enabled_ui(!nursery.is_busy(), |ui| {
        heading(ui, "Start from");
        if ui.add_enabled(scene.check().is_ok(), Button::new("Mutations of this scene")).clicked() {
            nursery.breed(vec![Parentage::Mutate { parents: vec![scene.clone()], amount: nursery.amount }], wake);
        }
        ui.horizontal(|ui| {
            for (name, species) in [("Random affine", Species::Affine), ("Random flames", Species::Flame)] {
                if ui.button(name).clicked() {
                    nursery.breed(vec![Parentage::Random { species, maps: None }], wake);
                }
            }
        });
        row(ui, "Mutation", "How far children stray from their parents", |ui| widgets::slider(ui, &mut nursery.amount, 0.0..=1.0, 0.0..=1.0));

        heading(ui, "Favourites");
        hint(ui, "Click the candidates that you like. The next generation is their mutants, and their crosses if there are several.");
        ui.add_enabled_ui(!nursery.favorites().is_empty(), |ui| {
            ui.horizontal(|ui| {
                if widgets::main_button(ui, "Breed from favourites").clicked() {
                    nursery.breed_favorites(wake);
                }
                wants_folder = ui.button("Save them").clicked();
            });
        });

        heading(ui, "Generations");
        ui.horizontal(|ui| {
            let [shown, count] = nursery.position();
            for (name, by, can) in [("Back", -1, shown > 1), ("Forward", 1, shown < count)] {
                if ui.add_enabled(can, Button::new(name)).clicked() {
                    nursery.step(by);
                }
            }
            ui.weak(if nursery.is_busy() { "breeding".into() } else { format!("{shown} of {count}") });
        });
    });
    if wants_folder {
        studio.dialog = Some(Dialog::Choose(Purpose::Favorites));
    }
}

/// Returns whether a candidate was opened for editing.
pub fn grid(ui: &mut Ui, studio: &mut Studio, thumbnails: &mut Thumbnails) -> bool {
    let room = ui.max_rect().shrink(GAP);
    if studio.nursery.candidates().is_empty() {
        let text = if studio.nursery.is_busy() { "Breeding" } else { "Choose what to start from, on the left." };
        ui.painter().text(room.center(), Align2::CENTER_CENTER, text, FontId::proportional(16.0), theme::FAINT);
    }
    let rows = |columns: u64| CANDIDATES.div_ceil(columns) as f32;
    let pitch = |columns: u64| ((room.width() + GAP) / columns as f32).min((room.height() + GAP) / rows(columns));
    let columns = [2, 3, 4, 6].into_iter().max_by(|&a, &b| pitch(a).total_cmp(&pitch(b))).unwrap_or(4);
    let (pitch, side) = (pitch(columns), (pitch(columns) - GAP).floor().max(1.0));
    let corner = room.center() - 0.5 * (vec2(columns as f32, rows(columns)) * pitch - Vec2::splat(GAP));
    let (pixels, mut opened) =
        (((f64::from(side) * studio.density) as u32).next_multiple_of(SIZE_STEP).max(SIZE_STEP), None);
    for (candidate, index) in studio.nursery.candidates().iter_mut().zip(0u64..) {
        let place = Rect::from_min_size(
            (corner + vec2((index % columns) as f32, (index / columns) as f32) * pitch).round(),
            Vec2::splat(side),
        );
        let picture = thumbnails.get(ui.ctx(), &format!("{} {pixels}", candidate.scene.name()), [pixels; 2], || {
            let scene = candidate.scene.clone();
            move || Ok(scene)
        });
        let response = ui.interact(place, ui.scope_id().with(index), Sense::click());
        candidate.is_favorite ^= widgets::thumbnail(ui, place, response, picture, candidate.is_favorite).clicked();
        if candidate.is_favorite {
            ui.painter().text(
                place.left_top() + vec2(8.0, 6.0),
                Align2::LEFT_TOP,
                "favourite",
                FontId::proportional(12.0),
                theme::ACCENT,
            );
        }
        let button = Rect::from_min_max(place.max - vec2(58.0, 30.0), place.max - Vec2::splat(6.0));
        if ui.rect_contains_pointer(place) && ui.put(button, Button::new("Edit")).clicked() {
            opened = Some(candidate.scene.clone());
        }
    }
    opened.map(|scene| studio.leave_for(Next::Bred(Box::new(scene)))).is_some()
}
