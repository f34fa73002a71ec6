//! The tools along the top of the window, and the figures along its bottom.

use egui::{Align, Button, Layout, ProgressBar, RichText, Ui};

use super::{keys, theme, widgets};
use crate::animate::Kind;
use crate::number::real;
use crate::viewer::command::{Command, Showing};
use crate::viewer::edit::Tool;
use crate::viewer::studio::Studio;

const SHOWINGS: [(&str, Showing); 4] = [
    ("Chaos game", Showing::Game),
    ("First points", Showing::Points),
    ("Words", Showing::Words),
    ("Maps alone", Showing::Maps),
];
const MOTIONS: [(&str, Kind); 3] =
    [("Turn the maps", Kind::Turn), ("Orbit", Kind::Orbit), ("Zoom without end", Kind::Zoom)];
/// In points. With less, the buttons that have a key and a menu entry too are left out.
const ROOM_FOR_ALL: f32 = 920.0;

pub fn button(ui: &mut Ui, studio: &mut Studio, button: Button, command: Command) {
    let (key, about) = keys::about(command);
    if ui.add(button).on_hover_text(format!("{about} ({key})")).clicked() {
        studio.run(command);
    }
}

fn menu(ui: &mut Ui, studio: &mut Studio, title: &str, groups: &[&[Command]]) {
    ui.menu_button(title, |ui| {
        for (index, group) in groups.iter().enumerate() {
            if index > 0 {
                ui.separator();
            }
            for &command in *group {
                let (key, about) = keys::about(command);
                if ui.add(Button::new(about).shortcut_text(key)).clicked() {
                    studio.run(command);
                }
            }
        }
    });
}

pub fn tools(ui: &mut Ui, studio: &mut Studio) {
    use Command::*;
    let is_roomy = ui.available_width() > ROOM_FOR_ALL;
    ui.horizontal_centered(|ui| {
        menu(
            ui,
            studio,
            "File",
            &[
                &[New, Open],
                &[Save, SaveAs],
                &[Export, Snapshot, CopyView],
                &[Play, ToggleSquares, TogglePanels, ListKeys],
                &[Quit],
            ],
        );
        for (name, command, can) in
            [("Undo", Undo, studio.document.can_undo()), ("Redo", Redo, studio.document.can_redo())]
        {
            ui.add_enabled_ui(can, |ui| button(ui, studio, Button::new(name), command));
        }
        ui.separator();
        for (name, tool) in [
            ("Move", Tool::Edit),
            ("+ Similarity", Tool::Similarity),
            ("+ Affine", Tool::Affine),
            ("Zoom box", Tool::ZoomBox),
        ] {
            button(ui, studio, Button::selectable(studio.pointer.tool() == tool, name), Use(tool));
        }
        button(ui, studio, Button::new("Fit"), Fit);
        ui.separator();
        let mut showing = studio.showing;
        if widgets::choice(ui, "showing", &mut showing, &SHOWINGS) {
            studio.run(Show(showing));
        }
        if !is_roomy {
            return;
        }
        ui.checkbox(&mut studio.shows_squares, "Squares")
            .on_hover_text("Show each map as its image of the unit square (M)");
        ui.separator();
        if studio.jobs.is_playing() {
            button(ui, studio, Button::selectable(true, "Stop"), Play);
        } else {
            ui.menu_button("Play", |ui| {
                for (name, kind) in MOTIONS {
                    if ui.button(name).clicked() {
                        studio.jobs.motion = Some(kind);
                        studio.run(Play);
                    }
                }
            });
        }
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            button(ui, studio, Button::new("?"), ListKeys);
            button(ui, studio, Button::new("Export").fill(theme::CHOSEN), Export);
        });
    });
}

fn figure(ui: &mut Ui, name: &str, value: String, color: egui::Color32, about: &str) {
    ui.label(RichText::new(name).small().color(theme::FAINT)).on_hover_text(about);
    ui.label(RichText::new(value).small().color(color)).on_hover_text(about);
    ui.add_space(10.0);
}

pub fn status(ui: &mut Ui, studio: &mut Studio) {
    ui.spacing_mut().interact_size.y = 18.0;
    ui.horizontal_centered(|ui| {
        let glance = studio.jobs.glance.clone().filter(|_| !studio.document.scene.maps.is_empty()).unwrap_or_default();
        if let Some((kind, value)) = glance.dimension {
            let about = match kind {
                "similarity" => "The d at which the maps' ratios to the power d sum to 1. It is the attractor's dimension unless copies overlap.",
                "affinity" => "Falconer's dimension. The attractor's is no larger.",
                _ => "An estimate, from counting the boxes that sampled points fall in.",
            };
            let room = glance.bounds.as_ref().map_or(f64::INFINITY, |bounds| bounds.low.len() as f64);
            let overlap = if value > room + 1e-6 { ", so copies overlap" } else { "" };
            figure(ui, &format!("{kind} dimension"), format!("{value:.3}{overlap}"), theme::TEXT, about);
        }
        if let Some((map, factor)) = glance.contraction {
            let about = format!("The most that any map stretches a distance. That is map {}.", map + 1);
            figure(ui, "contraction", format!("{factor:.3}"), if factor < 1.0 { theme::TEXT } else { theme::CAUTION }, &about);
        }
        if let Some(bounds) = glance.bounds {
            let side = |(low, high): (&f64, &f64)| format!("[{}, {}]", widgets::brief((low * 1e3).round() / 1e3), widgets::brief((high * 1e3).round() / 1e3));
            let sides: Vec<String> = bounds.low.iter().zip(&bounds.high).take(3).map(side).collect();
            figure(ui, "bounds", sides.join(" × "), theme::TEXT, "The box round the attractor, or round its bulk if it has no exact one.");
        }
        figure(ui, "span", real::to_decimal(&studio.navigation.frame.span, 3), theme::TEXT, "The height of the view.");
        ui.with_layout(Layout::right_to_left(Align::Center), |ui| {
            if let Some(done) = studio.jobs.export_progress() {
                if ui.small_button("Cancel").clicked() {
                    studio.jobs.cancel_export();
                    studio.announce(Ok("cancelled the export".into()));
                }
                ui.add(ProgressBar::new(done as f32).desired_width(180.0).text(RichText::new(format!("Exporting {:.0}%", 100.0 * done)).small()));
            } else if studio.request().is_some() {
                ui.add(egui::Label::new(RichText::new(studio.pace()).small().color(theme::FAINT)).truncate());
            }
        });
    });
}
