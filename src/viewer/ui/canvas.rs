//! The canvas: the picture, and what is drawn over it.

use egui::{Color32, Painter, Pos2, Rect, Stroke, Ui, emath::GuiRounding, vec2};

use super::collage::Collage;
use super::lessons::Lessons;
use super::{squares, theme};
use crate::viewer::command::Showing;
use crate::viewer::edit::{Point, Square};
use crate::viewer::picture;
use crate::viewer::studio::Studio;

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
