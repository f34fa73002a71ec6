//! The reference picture: its panel, and its copies on the canvas.

use std::time::Duration;

use egui::{Button, Color32, ColorImage, Mesh, ProgressBar, TextureHandle, Ui, pos2};

use super::canvas::Pen;
use super::theme;
use super::widgets::{self, heading, hint, row};
use crate::fit::ink_shades;
use crate::viewer::edit::{Slot, Square};
use crate::viewer::studio::{Dialog, Purpose, Studio};

const MOST_COPIES: usize = 64;

pub struct Collage {
    /// The picture, and its ink alone in white. With the reference's number.
    textures: Option<([TextureHandle; 2], usize)>,
    seen: usize,
    maps: usize,
    seconds: f64,
}

impl Default for Collage {
    fn default() -> Self {
        Self { textures: None, seen: 0, maps: 4, seconds: 10.0 }
    }
}

impl Collage {
    pub fn forget_textures(&mut self) {
        self.textures = None;
    }

    /// Returns whether the studio has a picture that it did not have before.
    pub fn notice_reference(&mut self, context: &egui::Context, studio: &Studio) -> bool {
        let Some(reference) = &studio.reference else {
            self.textures = None;
            return false;
        };
        if self.textures.as_ref().is_none_or(|(_, number)| *number != reference.number) {
            let (picture, size) = (
                reference.picture.to_rgba8(),
                [reference.picture.width(), reference.picture.height()].map(|side| side as usize),
            );
            let shades = ink_shades(&reference.picture).unwrap_or_else(|_| vec![1.0; size[0] * size[1]]);
            let ink = ColorImage::new(
                size,
                shades.into_iter().map(|shade| Color32::WHITE.gamma_multiply(shade.sqrt().clamp(0.0, 1.0))).collect(),
            );
            let images = [ColorImage::from_rgba_unmultiplied(size, &picture), ink];
            self.textures = Some((
                images.map(|image| context.load_texture("reference", image, egui::TextureOptions::LINEAR)),
                reference.number,
            ));
        }
        std::mem::replace(&mut self.seen, reference.number) != reference.number
    }

    pub fn draw(&self, pen: &Pen, studio: &Studio) {
        let Some((([picture, ink], _), reference)) = self.textures.as_ref().zip(studio.reference.as_ref()) else {
            return;
        };
        let (scene, placement) = (&studio.document.scene, reference.placement(studio.document.scene.view.y_down));
        let lay = |texture: &TextureHandle, square: Square, tint: Color32| {
            let mut mesh = Mesh::with_texture(texture.id());
            for (corner, uv) in
                square.corners().into_iter().zip([pos2(0.0, 0.0), pos2(1.0, 0.0), pos2(1.0, 1.0), pos2(0.0, 1.0)])
            {
                mesh.vertices.push(egui::epaint::Vertex { pos: pen.plane(corner), uv, color: tint });
            }
            mesh.indices = vec![0, 1, 2, 0, 2, 3];
            pen.painter.add(mesh);
        };
        lay(picture, placement, Color32::WHITE.gamma_multiply(reference.opacity));
        for (index, map) in scene.maps.iter().enumerate().take(if reference.shows_copies { MOST_COPIES } else { 0 }) {
            if let Some(square) = map.as_single_affine().as_ref().and_then(Square::of).filter(|_| map.opacity > 0.0) {
                lay(ink, square.after(&placement), theme::of_slot(scene, Slot::Map(index)).gamma_multiply(0.5));
            }
        }
    }

    pub fn show(&mut self, ui: &mut Ui, studio: &mut Studio) {
        heading(ui, "Reference picture");
        hint(
            ui,
            "Cover a picture with small copies of itself, and the attractor of those maps will look like it. Open, drop or paste one.",
        );
        ui.horizontal(|ui| {
            if ui.button("Open a picture").clicked() {
                studio.dialog = Some(Dialog::Choose(Purpose::Reference));
            }
            if studio.reference.is_some() && ui.button("Remove").clicked() {
                studio.reference = None;
            }
        });
        let Some(reference) = &mut studio.reference else { return };
        ui.add(egui::Label::new(&reference.name).truncate());
        row(ui, "Opacity", "", |ui| ui.add(egui::Slider::new(&mut reference.opacity, 0.0..=1.0).show_value(false)));
        ui.checkbox(&mut reference.shows_copies, "Draw each map's copy of it");

        heading(ui, "Fit maps to it");
        if let Some(done) = studio.jobs.fit_progress() {
            ui.horizontal(|ui| {
                if ui.button("Stop").on_hover_text("Keep the best so far").clicked() {
                    studio.jobs.stop_fitting();
                }
                ui.add(ProgressBar::new(done as f32).show_percentage());
            });
        } else {
            self.fit_controls(ui, studio);
        }
        if let Some(fitted) = &studio.jobs.fitted {
            heading(ui, "The last fit");
            row(ui, "Match", "F1: 1 if every pixel of each has one of the other beside it", |ui| {
                ui.label(format!("{:.3}", fitted.f1))
            });
            for (name, about, pixels) in [
                ("Collage error", "From the picture to the union of its copies", fitted.collage_error),
                ("Bound", "How far the attractor can be from the picture, by the collage theorem", fitted.bound),
                ("Distance", "How far it is", fitted.distance),
            ] {
                row(ui, name, about, |ui| ui.label(format!("{pixels:.1} pixels")));
            }
        }
    }

    fn fit_controls(&mut self, ui: &mut Ui, studio: &mut Studio) {
        row(ui, "Time", "The longest that the search may take", |ui| {
            ui.add(egui::Slider::new(&mut self.seconds, 1.0..=300.0).logarithmic(true).max_decimals(0).suffix(" s"))
        });
        let (time, scene) = (Duration::from_secs_f64(self.seconds), &studio.document.scene);
        let can_refine =
            !scene.maps.is_empty() && !scene.view.y_down && scene.maps.iter().all(|map| map.as_affine().is_some());
        if ui
            .add_enabled(can_refine, Button::new("Refine my maps"))
            .on_disabled_hover_text("This needs affine maps, with y up")
            .clicked()
        {
            studio.start_fitting(None, time);
        }
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Find new maps")
                .on_hover_text("They replace the scene's; Undo brings those back")
                .clicked()
            {
                studio.start_fitting(Some(self.maps), time);
            }
            ui.add(egui::DragValue::new(&mut self.maps).range(1..=32).speed(0.05).suffix(" maps"));
        });
    }
}
