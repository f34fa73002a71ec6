//! The canvas: the picture, what is drawn over it, and the messages that float above.

use std::time::Duration;

use egui::{Align2, Color32, Frame, Margin, Painter, Pos2, Rect, RichText, Stroke, Ui, emath::GuiRounding, vec2};

use super::collage::Collage;
use super::lessons::Lessons;
use super::{squares, theme};
use crate::viewer::command::Showing;
use crate::viewer::edit::{Point, Square, Tool};
use crate::viewer::picture;
use crate::viewer::studio::Studio;

const NOTICE_TIMES: [Duration; 2] = [Duration::from_secs(4), Duration::from_secs(12)];

/// Draws on the canvas, in its pixels or in the plane.
pub struct Pen {
    pub painter: Painter,
    corner: Pos2,
    density: f64,
    /// From the plane to pixels. `None` in a view too deep for anything to be drawn over it.
    pub view: Option<Square>,
}

impl Pen {
    pub fn pixel(&self, pixel: Point) -> Pos2 {
        // Far enough out to keep a line's direction, and near enough for `f32`.
        let place = pixel / self.density * (1e6 / pixel.amax()).min(1.0);
        self.corner + vec2(place.x as f32, place.y as f32)
    }

    pub fn plane(&self, point: Point) -> Pos2 {
        self.pixel(self.view.map_or(point, |view| view.at(point.x, point.y)))
    }
}

/// Returns where it is.
pub fn show(ui: &mut Ui, studio: &mut Studio, lessons: &mut Lessons, collage: &Collage) -> Rect {
    let place = ui.max_rect().round_to_pixels(ui.pixels_per_point());
    let largest = ui.input(|input| input.max_texture_side) as u32;
    studio.navigation.resize(
        [place.width(), place.height()].map(|side| ((f64::from(side) * studio.density).round() as u32).min(largest)),
    );
    let pen = Pen {
        painter: ui.painter_at(place),
        corner: place.min,
        density: studio.density,
        view: studio.navigation.to_pixels(),
    };
    let (tone, is_game) =
        (&studio.document.scene.tone, studio.showing == Showing::Game && !studio.document.scene.maps.is_empty());
    let shown = studio.picture.as_ref().filter(|_| is_game).and_then(|picture| {
        let corners = if studio.jobs.played_scene().is_some() {
            Some([Point::zeros(), studio.navigation.size()])
        } else {
            studio.navigation.place(&picture.frame)
        };
        corners.map(|[first, last]| Rect::from_min_max(pen.pixel(first), pen.pixel(last)))
    });
    // A software adapter pays for every layer, so none is drawn that the picture would cover.
    if !tone.is_opaque() && is_game {
        checkers(&pen.painter, place);
    } else if shown.is_none_or(|covered| !covered.expand(0.01).contains_rect(place)) {
        pen.painter.rect_filled(place, 0.0, if is_game { theme::of_scene(tone.background) } else { Color32::BLACK });
    }
    pen.painter.extend(shown.and_then(|covered| picture::shape(covered, place)).map(egui::Shape::from));
    if pen.view.is_some() && !studio.jobs.is_playing() {
        collage.draw(&pen, studio);
        lessons.show(ui, &pen, studio);
        squares::draw(ui, &pen, studio);
    }
    if let Some([first, last]) = studio.pointer.zoom_box() {
        let outline = Rect::from_two_pos(pen.pixel(first), pen.pixel(last));
        pen.painter.rect(
            outline,
            0.0,
            theme::ACCENT.gamma_multiply(0.1),
            Stroke::new(1.0, theme::ACCENT),
            egui::StrokeKind::Middle,
        );
    }
    place
}

fn checkers(painter: &Painter, place: Rect) {
    const SIDE: f32 = 16.0;
    painter.rect_filled(place, 0.0, Color32::from_gray(38));
    for row in 0..(place.height() / SIDE).ceil() as u32 {
        for column in (row % 2..(place.width() / SIDE).ceil() as u32).step_by(2) {
            let corner = place.min + SIDE * vec2(column as f32, row as f32);
            painter.rect_filled(Rect::from_min_size(corner, egui::Vec2::splat(SIDE)), 0.0, Color32::from_gray(50));
        }
    }
}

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

pub fn messages(ui: &mut Ui, studio: &mut Studio) {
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
        (_, Some((map, factor))) => {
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
