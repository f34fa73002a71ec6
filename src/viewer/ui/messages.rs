//! The boxes that float over the canvas: faults, notices, and what the tool in hand expects.

use std::time::Duration;

use egui::{Align2, Color32, Frame, Margin, RichText, Stroke, Ui};

use super::theme;
use crate::viewer::command::Showing;
use crate::viewer::edit::Tool;
use crate::viewer::studio::Studio;

const NOTICE_TIMES: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(12)];

/// A box that floats over the canvas, at `anchor` of its edge.
pub fn float(ui: &Ui, id: &str, anchor: Align2, takes_pointer: bool, contents: impl FnOnce(&mut Ui)) {
    let room = ui.max_rect().shrink(12.0);
    let area = egui::Area::new(ui.scope_id().with(id))
        .pivot(anchor)
        .fixed_pos(anchor.pos_in_rect(&room))
        .default_width(room.width());
    area.order(egui::Order::Middle).interactable(takes_pointer).fade_in(false).show(ui.ctx(), |ui| {
        ui.set_max_width((room.width() - 24.0).min(680.0));
        let frame = Frame::NONE.fill(theme::BACKDROP).stroke(Stroke::new(1.0, theme::LINE)).corner_radius(6);
        frame.inner_margin(Margin::symmetric(12, 7)).show(ui, contents);
    });
}

/// What the tool in hand expects next.
fn instruction(studio: &Studio) -> Option<&'static str> {
    Some(match (studio.pointer.tool(), studio.pointer.clicks().len()) {
        _ if !studio.shows_canvas => return None,
        (Tool::Edit, _) if studio.document.scene.maps.is_empty() => {
            "There are no maps yet. Choose + Similarity, or a scene from the gallery."
        }
        (Tool::Edit, _) => return None,
        (Tool::ZoomBox, _) => "Drag a rectangle to zoom to it.",
        (_, 0) => "Click where the origin should go. Shift snaps, Esc ends.",
        (Tool::Similarity, _) => "Click where (1, 0) should go. Alt reflects, Shift snaps.",
        (_, 1) => "Click where (1, 0) should go.",
        _ => "Click where (0, 1) should go.",
    })
}

pub fn show(ui: &mut Ui, studio: &mut Studio) {
    let scene = &studio.document.scene;
    let mut lines: Vec<(String, Color32)> = Vec::new();
    lines.extend(
        studio.file_fault.as_ref().map(|fault| (format!("{fault}. The last good scene is shown."), theme::FAULT)),
    );
    let stretching =
        studio.jobs.glance.as_ref().and_then(|glance| glance.contraction).filter(|(_, factor)| *factor > 1.0 + 1e-6);
    match (&studio.refusal, stretching) {
        _ if scene.maps.is_empty() || !studio.shows_canvas => {}
        (Some(refusal), _) if studio.showing == Showing::Game => {
            lines.push((format!("No new picture: {refusal}."), theme::FAULT))
        }
        // Many finished flames stretch, so only an edit is warned of. The status bar always says it.
        (_, Some((map, factor))) if studio.document.can_undo() => {
            lines.push((
                format!(
                    "Map {} does not contract: it stretches by {factor:.3}, so the attractor may have no bounds.",
                    map + 1
                ),
                theme::CAUTION,
            ));
        }
        _ => {}
    }
    if let Some(notice) = &studio.notice {
        match NOTICE_TIMES[usize::from(notice.is_fault)].checked_sub(notice.since.elapsed()) {
            Some(left) => {
                lines.push((notice.text.clone(), if notice.is_fault { theme::FAULT } else { theme::TEXT }));
                ui.ctx().request_repaint_after(left);
            }
            None => studio.notice = None,
        }
    }
    lines.extend(instruction(studio).map(|text| (text.into(), theme::TEXT)));
    // With the panels off, nothing covers the picture unless something is wrong.
    lines.retain(|(_, color)| studio.shows_panels == Some(true) || *color == theme::FAULT);
    if !lines.is_empty() {
        let id = lines.iter().map(|(text, _)| text.len().to_string()).collect::<Vec<_>>().join(" ");
        float(ui, &id, Align2::CENTER_TOP, false, |ui| {
            for (text, color) in lines {
                let text = text.chars().take(400).collect::<String>().replace(char::is_control, " ");
                ui.label(RichText::new(text).color(color));
            }
        });
    }
}
