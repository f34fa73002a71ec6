//! The two views for teaching: the game's first points one by one, and the unit square under all words of one length.

use egui::{Align2, Color32, Mesh, Rect, Slider, Stroke, Ui, Vec2};

use super::canvas::Pen;
use super::messages::float;
use super::theme;
use crate::analysis::{Chain, Game};
use crate::error::Result;
use crate::export::level_copies;
use crate::plan::System;
use crate::scene::{Color, Scene};
use crate::viewer::command::Showing;
use crate::viewer::edit::{Point, Slot, Square};
use crate::viewer::studio::Studio;

const MOST_POINTS: usize = 30_000;
const TRAIL: usize = 6;
const MOST_COPIES: usize = 20_000;
/// Past this many, outlines would be all that one sees.
const MOST_OUTLINED: usize = 1500;

type Copies = Vec<(Square, Color32)>;

pub struct Lessons {
    /// Each with the map that led to it, and the scene that they are of.
    points: (Vec<(Point, usize)>, Scene),
    count: f64,
    points_a_second: f64,
    is_running: bool,
    level: u32,
    copies: Option<(Result<Copies>, Scene, u32)>,
}

impl Default for Lessons {
    fn default() -> Self {
        Self {
            points: (Vec::new(), Scene::empty()),
            count: 1.0,
            points_a_second: 4.0,
            is_running: true,
            level: 3,
            copies: None,
        }
    }
}

/// A walker from its very first step, before it has reached the attractor.
fn first_points(scene: &Scene) -> Vec<(Point, usize)> {
    let Ok(system) = System::new(scene) else { return Vec::new() };
    let game = Game::new(scene, Chain::new(scene));
    let seen = |step: crate::analysis::Step| {
        Some((system.projection.see(&step.values[..game.channels.coordinates])?.into(), step.map))
    };
    game.steps(0).take(MOST_POINTS).filter_map(seen).collect()
}

impl Lessons {
    pub fn show(&mut self, ui: &Ui, pen: &Pen, studio: &Studio) {
        match studio.showing {
            _ if studio.document.scene.check().is_err() => {}
            Showing::Points => self.show_points(ui, pen, studio.navigation.orbited(&studio.document.scene)),
            Showing::Words => self.show_words(ui, pen, &studio.document.scene),
            Showing::Game | Showing::Maps => self.count = 1.0,
        }
    }

    fn show_points(&mut self, ui: &Ui, pen: &Pen, scene: Scene) {
        if self.points.1 != scene {
            self.points = (first_points(&scene), scene);
        }
        let (points, scene) = &self.points;
        if self.is_running && self.count < points.len() as f64 {
            self.count += self.points_a_second * f64::from(ui.input(|input| input.unstable_dt).min(0.25));
            ui.ctx().request_repaint_after_secs(((1.0 - self.count.fract()) / self.points_a_second).min(0.25) as f32);
        }
        let shown = &points[..(self.count as usize).min(points.len())];
        let (radius, mut dots) = ((9.0 / (shown.len() as f32).powf(0.27)).clamp(0.8, 4.0), Mesh::default());
        let colors: Vec<Color32> = (0..scene.maps.len()).map(|map| theme::of_slot(scene, Slot::Map(map))).collect();
        for &(point, map) in shown {
            match radius {
                2.0.. => _ = pen.painter.circle_filled(pen.plane(point), radius, colors[map]),
                _ => dots
                    .add_colored_rect(Rect::from_center_size(pen.plane(point), Vec2::splat(1.7 * radius)), colors[map]),
            }
        }
        pen.painter.add(dots);
        for (age, hop) in shown
            .windows(2)
            .rev()
            .take(if self.points_a_second > 50.0 && self.is_running { 0 } else { TRAIL })
            .enumerate()
        {
            let color = colors[hop[1].1].gamma_multiply(1.0 - age as f32 / TRAIL as f32);
            pen.painter.line_segment([pen.plane(hop[0].0), pen.plane(hop[1].0)], Stroke::new(1.5, color));
        }
        let last = shown.last().inspect(|(point, _)| {
            _ = pen.painter.circle_stroke(pen.plane(*point), 8.0, Stroke::new(1.5, Color32::WHITE))
        });
        let caption = last.map_or(String::new(), |(_, map)| format!("Point {}, by map {}", shown.len(), map + 1));
        float(ui, "points", Align2::CENTER_BOTTOM, true, |ui| {
            ui.horizontal(|ui| {
                self.is_running ^= ui.button(if self.is_running { "Pause" } else { "Go on" }).clicked();
                if ui.button("One more").clicked() {
                    (self.count, self.is_running) = (self.count.floor() + 1.0, false);
                }
                if ui.button("Start again").clicked() {
                    self.count = 1.0;
                }
                ui.add(
                    Slider::new(&mut self.points_a_second, 1.0..=5000.0)
                        .logarithmic(true)
                        .max_decimals(0)
                        .suffix(" a second"),
                );
                ui.add_sized([150.0, 24.0], egui::Label::new(caption));
            });
        });
    }

    fn show_words(&mut self, ui: &Ui, pen: &Pen, scene: &Scene) {
        let deepest = ((MOST_COPIES as f64).ln() / (scene.maps.len().max(2) as f64).ln()).max(1.0) as u32;
        self.level = self.level.min(deepest);
        let fresh = || {
            let colored = |(matrix, origin, [red, green, blue]): (_, _, [f64; 3])| {
                (Square { matrix, origin }, theme::of_scene(Color([red, green, blue, 1.0])))
            };
            (
                level_copies(scene, self.level, MOST_COPIES).map(|copies| copies.into_iter().map(colored).collect()),
                scene.clone(),
                self.level,
            )
        };
        let kept =
            self.copies.take().filter(|(_, own, level)| own == scene && *level == self.level).unwrap_or_else(fresh);
        let (copies, ..) = self.copies.insert(kept);
        let (mut mesh, drawn) = (Mesh::default(), copies.as_deref().unwrap_or_default());
        for (square, color) in drawn {
            let (corners, first) = (square.corners().map(|corner| pen.plane(corner)), mesh.vertices.len() as u32);
            corners.iter().for_each(|&corner| mesh.colored_vertex(corner, color.gamma_multiply(0.6)));
            [1, 3].into_iter().for_each(|side| mesh.add_triangle(first, first + side, first + 2));
            // A copy that is flat or tiny would not show by its area.
            let sides = if drawn.len() <= MOST_OUTLINED { &[[0, 1], [1, 2], [2, 3], [3, 0]][..] } else { &[[0, 2]] };
            for side in sides.iter().filter(|_| {
                drawn.len() <= MOST_OUTLINED
                    || corners[1].distance(corners[0]).min(corners[3].distance(corners[0])) < 1.5
            }) {
                pen.painter.line_segment(side.map(|corner| corners[corner]), Stroke::new(1.0, *color));
            }
        }
        pen.painter.add(mesh);
        let caption = copies
            .as_ref()
            .map_or_else(ToString::to_string, |copies| format!("{} copies of the unit square", copies.len()));
        float(ui, "words", Align2::CENTER_BOTTOM, true, |ui| {
            ui.horizontal(|ui| {
                ui.label("Length L");
                ui.add(Slider::new(&mut self.level, 0..=deepest));
                ui.add_sized([220.0, 24.0], egui::Label::new(caption));
            });
        });
    }
}
