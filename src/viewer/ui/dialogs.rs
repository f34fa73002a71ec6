//! The questions that cover the window until they are answered.

use std::path::{Path, PathBuf};

use egui::{DragValue, Key, Modal, Modifiers, Ui};

use super::chooser::{Chooser, Outcome};
use super::widgets::{self, hint, row};
use super::{keys, theme};
use crate::limits;
use crate::number::short;
use crate::viewer::edit::Orphan;
use crate::viewer::studio::{Dialog, Next, Purpose, Studio};

const QUESTION_WIDTH: f32 = 380.0;
const LEAST_EXPORT_QUALITY: f64 = 250.0;

#[derive(Default)]
pub struct Dialogs {
    chooser: Option<Chooser>,
    /// Where the last file was chosen.
    folder: Option<PathBuf>,
    /// The size and quality, while the export's dialog is open.
    export: Option<([u32; 2], f64)>,
    /// Those of the last export, which the next starts from.
    exported: Option<([u32; 2], f64)>,
}

fn pressed(ui: &Ui, key: Key) -> bool {
    !ui.ctx().egui_wants_keyboard_input() && ui.input_mut(|input| input.consume_key(Modifiers::NONE, key))
}

fn question(ui: &mut Ui, title: &str, text: &str) {
    ui.set_width(QUESTION_WIDTH.min(ui.ctx().content_rect().width() - 48.0));
    ui.heading(title);
    ui.label(text);
    ui.add_space(6.0);
}

impl Dialogs {
    pub fn show(&mut self, context: &egui::Context, studio: &mut Studio) {
        let Some(dialog) = studio.dialog.take() else { return };
        let id = egui::Id::unique(std::mem::discriminant(&dialog));
        let frame = egui::Frame::popup(&context.global_style()).inner_margin(18).corner_radius(8).fill(theme::BACKDROP);
        // Each takes its dialog, and returns it if it is to stay.
        let modal =
            Modal::new(id).frame(frame).backdrop_color(egui::Color32::from_black_alpha(150)).show(context, |ui| {
                match dialog {
                    Dialog::Keys => list_keys(ui),
                    Dialog::Unsaved(next) => unsaved(ui, studio, next),
                    Dialog::Recover(orphan) => recover(ui, studio, orphan),
                    Dialog::Export => self.export(ui, studio),
                    Dialog::Choose(purpose) => self.choose(ui, studio, purpose),
                }
            });
        match (modal.should_close(), modal.inner) {
            (false, Some(dialog)) => studio.dialog = studio.dialog.take().or(Some(dialog)),
            _ => {
                self.folder = self.chooser.take().map(|chooser| chooser.folder().into()).or(self.folder.take());
                self.export = None;
                context.request_repaint();
            }
        }
    }

    fn choose(&mut self, ui: &mut Ui, studio: &mut Studio, purpose: Purpose) -> Option<Dialog> {
        let beside = || {
            studio
                .document
                .origin
                .path
                .as_deref()
                .and_then(Path::parent)
                .filter(|folder| folder.is_dir())
                .map(Path::to_owned)
        };
        let is_alone = studio.document.origin.file.as_ref().is_some_and(|(file, _)| file.names().len() == 1);
        let own = studio.document.origin.path.as_deref().filter(|_| is_alone && matches!(purpose, Purpose::Save(_)));
        let fresh =
            || Chooser::new(&purpose, self.folder.clone().or_else(beside).unwrap_or(".".into()), studio.name(), own);
        match self.chooser.get_or_insert_with(fresh).show(ui) {
            Outcome::Open => return Some(Dialog::Choose(purpose)),
            Outcome::Chosen(path) => studio.use_file(purpose, &path),
            Outcome::Cancelled => {}
        }
        None
    }

    fn export(&mut self, ui: &mut Ui, studio: &mut Studio) -> Option<Dialog> {
        question(
            ui,
            "Export a picture",
            "It shows the canvas's view from top to bottom, and is rendered while you work on.",
        );
        let canvas = studio.navigation.frame.size;
        let first = (canvas, studio.document.scene.image.quality.unwrap_or(0.0).max(LEAST_EXPORT_QUALITY));
        let (size, quality) = self.export.get_or_insert(self.exported.unwrap_or(first));
        let is_confirmed = pressed(ui, Key::Enter);
        row(ui, "Size", "In pixels", |ui| {
            ui.add(DragValue::new(&mut size[0]).range(1..=limits::IMAGE_SIDE).speed(4));
            ui.label("×");
            ui.add(DragValue::new(&mut size[1]).range(1..=limits::IMAGE_SIDE).speed(4));
        });
        row(ui, "", "", |ui| {
            let stated = studio.document.scene.image.size.filter(|own| *own != canvas);
            let second = stated.map_or(("2×", canvas.map(|side| 2 * side)), |own| ("Scene", own));
            for (name, own) in [("Canvas", canvas), second, ("HD", [1920, 1080]), ("4K", [3840, 2160])] {
                ui.selectable_value(size, own, name);
            }
        });
        row(ui, "Quality", "Samples for each pixel", |ui| widgets::slider(ui, quality, 10.0..=10_000.0, 0.001..=1e6));
        hint(ui, &format!("{} samples in all", short(*quality * f64::from(size[0]) * f64::from(size[1]))));
        ui.horizontal(|ui| {
            if widgets::main_button(ui, "Choose a file").clicked() || is_confirmed {
                self.exported = Some((*size, *quality));
                studio.dialog = Some(Dialog::Choose(Purpose::Export { size: *size, quality: *quality }));
                return None;
            }
            (!ui.button("Cancel").clicked()).then_some(Dialog::Export)
        })
        .inner
    }
}

fn list_keys(ui: &mut Ui) -> Option<Dialog> {
    let room = ui.ctx().content_rect().size() - egui::Vec2::splat(60.0);
    ui.set_width(room.x.min(680.0));
    ui.heading("Keys");
    egui::ScrollArea::vertical().max_height(room.y - 80.0).min_scrolled_height(room.y - 80.0).show(ui, keys::list);
    (!ui.button("Close").clicked() && !pressed(ui, Key::Enter) && !pressed(ui, Key::Questionmark))
        .then_some(Dialog::Keys)
}

fn unsaved(ui: &mut Ui, studio: &mut Studio, next: Next) -> Option<Dialog> {
    let (has_work, name) = (studio.document.has_unsaved_work(), studio.name().chars().take(60).collect::<String>());
    let changes = has_work.then(|| format!("Your changes to {name} are lost unless you save them."));
    let others = studio.losses_on_quitting().filter(|_| matches!(next, Next::Quit)).map(String::from);
    let text = changes.into_iter().chain(others).collect::<Vec<_>>().join(" ");
    question(ui, if has_work { "Save your work?" } else { "Quit now?" }, &text);
    ui.horizontal(|ui| {
        if has_work && (widgets::main_button(ui, "Save").on_hover_text("Enter").clicked() || pressed(ui, Key::Enter)) {
            studio.save(Some(next));
        } else if ui.button(if has_work { "Don't save" } else { "Quit" }).on_hover_text("D").clicked()
            || pressed(ui, Key::D)
        {
            studio.go_on(next);
        } else if !ui.button("Cancel").clicked() {
            return Some(Dialog::Unsaved(next));
        }
        None
    })
    .inner
}

fn recover(ui: &mut Ui, studio: &mut Studio, orphan: Box<Orphan>) -> Option<Dialog> {
    let name = Some(orphan.scene.name()).filter(|name| !name.is_empty()).unwrap_or("an untitled scene");
    let text =
        format!("fernlight ended before your changes to {} were saved.", name.chars().take(60).collect::<String>());
    question(ui, "Recover unsaved work?", &text);
    ui.horizontal(|ui| {
        if widgets::main_button(ui, "Recover").on_hover_text("Enter").clicked() || pressed(ui, Key::Enter) {
            studio.recover(*orphan);
        } else if ui.button("Discard").clicked() {
            orphan.discard();
        } else if !ui.button("Ask next time").clicked() {
            return Some(Dialog::Recover(orphan));
        }
        None
    })
    .inner
}
