//! The maps on the canvas: their squares, the chosen one's handles, the grid, and a map being added.

use egui::{Align2, Color32, CursorIcon, FontId, Pos2, Rect, Shape, Stroke, Ui, Vec2, vec2};

use super::canvas::Pen;
use super::theme;
use crate::plan::Projection;
use crate::scene::Camera;
use crate::viewer::command::Showing;
use crate::viewer::edit::{Handle, Point, Slot, Square, Tool, grid_step, handle_places};
use crate::viewer::studio::Studio;

/// With more maps than this, only the chosen one's square is drawn over the picture.
const MOST_SQUARES: usize = 300;
const HANDLE: f32 = 5.0;

pub fn draw(ui: &Ui, pen: &Pen, studio: &mut Studio) {
    match &studio.navigation.orbit {
        _ if !studio.squares_are_shown() => return,
        Some(camera) if studio.squares_are_in_space() => return boxes(pen, studio, camera),
        _ => {}
    }
    let (is_alone, is_free) =
        (studio.showing == Showing::Maps, studio.dialog.is_none() && ui.rect_contains_pointer(pen.painter.clip_rect()));
    let (table, pointer) = studio.table();
    let is_adding = matches!(pointer.tool(), Tool::Similarity | Tool::Affine);
    if is_alone || is_adding || pointer.keys.snap && pointer.held().is_some() {
        grid(pen, table.navigation, table.density);
    }
    let unit = Square::through(Point::zeros(), Point::x(), Point::y()).corners().map(|corner| pen.plane(corner));
    if unit[0].distance(unit[1]) < 2e4 {
        let round: Vec<Pos2> = unit.into_iter().chain([unit[0]]).collect();
        pen.painter.extend(Shape::dashed_line(&round, Stroke::new(1.0, Color32::from_gray(130)), 4.0, 4.0));
    }
    let pointed =
        (is_free && pointer.tool() == Tool::Edit && !pointer.is_busy()).then(|| table.find(pointer.at)).flatten();
    let chosen = table.selection.slot;
    let others = Slot::all(table.scene)
        .filter(|slot| Some(*slot) != chosen && (is_alone || table.scene.maps.len() <= MOST_SQUARES));
    for (slot, square) in others.chain(chosen).filter_map(|slot| Some((slot, table.square(slot)?))) {
        let (is_chosen, is_pointed) = (Some(slot) == chosen, pointed.is_some_and(|(own, _)| own == slot));
        let is_hidden = slot.of(table.scene).is_some_and(|map| map.opacity == 0.0);
        let color = theme::of_slot(table.scene, slot).gamma_multiply(if is_hidden { 0.4 } else { 1.0 });
        let name = if let Slot::Map(index) = slot { (index + 1).to_string() } else { "final".into() };
        let fill = if is_alone {
            0.22
        } else if is_pointed {
            0.08
        } else {
            0.0
        };
        outline(pen, &square, color, if is_chosen || is_pointed { 2.0 } else { 1.2 }, fill);
        label(pen, &square, &(name + if is_chosen && table.selection.post { " post" } else { "" }), color);
        if is_chosen && !is_adding {
            handles(
                pen,
                &square,
                table.density,
                color,
                pointer.held().or(pointed.filter(|_| is_pointed).map(|(_, handle)| handle)),
            );
        }
    }
    if let Some(square) = pointer.preview(&table).zip(pen.view).map(|(own, view)| view.after(&own)) {
        outline(pen, &square, theme::ACCENT, 2.0, 0.12);
    }
    let aim = pointer.aim(&table).filter(|_| is_adding && is_free);
    for &point in pointer.clicks().iter().chain(&aim) {
        pen.painter.circle(pen.plane(point), 3.5, theme::ACCENT, Stroke::new(1.0, Color32::BLACK));
    }
    match pointer.held().or(pointed.map(|(_, handle)| handle)) {
        Some(Handle::Move) => ui.ctx().set_cursor_icon(CursorIcon::Move),
        Some(handle) => {
            ui.ctx().set_cursor_icon(if pointer.is_busy() { CursorIcon::Grabbing } else { CursorIcon::Grab });
            let name = match handle {
                Handle::Scale => "scale",
                Handle::Turn => "turn",
                _ => "stretch and shear",
            };
            shadowed(pen, pen.pixel(pointer.at) + vec2(14.0, 14.0), Align2::LEFT_TOP, name, theme::TEXT);
        }
        None if is_free && pointer.tool() != Tool::Edit => ui.ctx().set_cursor_icon(CursorIcon::Crosshair),
        None => {}
    }
}

/// In space a map shows as the image of the unit cube, and is edited by its numbers.
fn boxes(pen: &Pen, studio: &Studio, camera: &Camera) {
    let (scene, camera) = (&studio.document.scene, Camera { shading: None, ..camera.clone() });
    let Ok(projection) = Projection::new(&camera, scene.dimension(), || None) else { return };
    let is_shown = |slot: &Slot| studio.showing == Showing::Maps || studio.selection.slot == Some(*slot);
    for (slot, map) in Slot::all(scene).filter(is_shown).filter_map(|slot| Some((slot, slot.of(scene)?))) {
        let (matrix, origin, axes) = (map.affine.matrix(), map.affine.translation(), scene.dimension().min(3));
        let corner = |bits: usize| {
            let point = (0..axes)
                .filter(|axis| bits >> axis & 1 == 1)
                .fold(origin.clone(), |point, axis| point + matrix.column(axis));
            projection.see(point.as_slice()).map(|seen| pen.plane(seen.into()))
        };
        let edges = (0..1 << axes)
            .flat_map(|from| (0..axes).map(move |axis| (from, from | 1 << axis)))
            .filter(|(from, to)| from != to);
        let stroke =
            Stroke::new(if studio.selection.slot == Some(slot) { 2.0 } else { 1.0 }, theme::of_slot(scene, slot));
        edges
            .filter_map(|(from, to)| corner(from).zip(corner(to)))
            .for_each(|ends| _ = pen.painter.line_segment(ends.into(), stroke));
    }
}

fn grid(pen: &Pen, navigation: &crate::viewer::edit::Navigation, density: f64) {
    let (step, reach) = (grid_step(navigation.pixel() * density), 0.5 * navigation.size().norm() * navigation.pixel());
    let Some(middle) = navigation.to_plane(0.5 * navigation.size()) else { return };
    for axis in 0..2 {
        for line in ((middle[axis] - reach) / step) as i64..=((middle[axis] + reach) / step) as i64 {
            let end = |side: f64| {
                pen.plane(Point::from_fn(
                    |at, _| if at == axis { line as f64 * step } else { middle[at] + side * reach },
                ))
            };
            let is_whole = (line as f64 * step - (line as f64 * step).round()).abs() < 0.1 * step && step < 1.0;
            let strength = if line == 0 {
                0.45
            } else if is_whole {
                0.25
            } else {
                0.11
            };
            pen.painter.line_segment(
                [end(-1.0), end(1.0)],
                Stroke::new(1.0, Color32::from_gray(160).gamma_multiply(strength)),
            );
        }
    }
}

/// `square` is in pixels. An arrow along x and a mark at the origin show how it is turned, and whether it is mirrored.
fn outline(pen: &Pen, square: &Square, color: Color32, width: f32, fill: f32) {
    let corners = square.corners().map(|corner| pen.pixel(corner));
    let mut mesh = egui::Mesh::default();
    let mut triangle = |points: [Pos2; 3], color: Color32| {
        let first = mesh.vertices.len() as u32;
        points.into_iter().for_each(|point| mesh.colored_vertex(point, color));
        mesh.add_triangle(first, first + 1, first + 2);
    };
    if fill > 0.0 {
        [1, 3]
            .into_iter()
            .for_each(|side| triangle([corners[0], corners[side], corners[2]], color.gamma_multiply(fill)));
    }
    let along = |corner: usize, length: f32| {
        (corners[corner] - corners[0]).normalized() * length.min(0.35 * corners[corner].distance(corners[0]))
    };
    triangle([corners[0], corners[0] + along(1, 22.0), corners[0] + along(3, 10.0)], color.gamma_multiply(0.8));
    pen.painter.add(mesh);
    // Sides one by one, as a joint would shoot far out from a square that is nearly flat.
    for stroke in [Stroke::new(2.5 * width, Color32::from_black_alpha(170)), Stroke::new(width, color)] {
        (0..4).for_each(|side| _ = pen.painter.line_segment([corners[side], corners[(side + 1) % 4]], stroke));
    }
}

fn label(pen: &Pen, square: &Square, name: &str, color: Color32) {
    let (origin, middle) = (pen.pixel(square.origin), pen.pixel(square.at(0.5, 0.5)));
    if origin.distance(middle) > 16.0 {
        shadowed(
            pen,
            origin + (middle - origin).normalized() * origin.distance(middle).min(30.0),
            Align2::CENTER_CENTER,
            name,
            color,
        );
    }
}

fn shadowed(pen: &Pen, place: Pos2, anchor: Align2, text: &str, color: Color32) {
    let text = pen.painter.layout_no_wrap(text.into(), FontId::proportional(13.0), color);
    let place = anchor.anchor_size(place, text.size());
    pen.painter.rect_filled(place.expand2(vec2(4.0, 1.0)), 4.0, Color32::from_black_alpha(190));
    pen.painter.galley(place.min, text, color);
}

fn handles(pen: &Pen, square: &Square, density: f64, color: Color32, active: Option<Handle>) {
    for (handle, pixel) in handle_places(square, density).into_iter().rev() {
        let (place, edge) = (pen.pixel(pixel), Stroke::new(1.5, Color32::BLACK));
        let (size, fill) = if active == Some(handle) {
            (HANDLE + 2.0, Color32::WHITE)
        } else {
            (HANDLE, color.lerp_to_gamma(Color32::WHITE, 0.6))
        };
        match handle {
            Handle::Move => _ = pen.painter.circle(place, size, fill, edge),
            Handle::Scale => {
                _ = pen.painter.rect(
                    Rect::from_center_size(place, Vec2::splat(2.0 * size)),
                    1.0,
                    fill,
                    edge,
                    egui::StrokeKind::Middle,
                )
            }
            Handle::Axis(_) => {
                let tips = [Vec2::RIGHT, Vec2::DOWN, Vec2::LEFT, Vec2::UP].map(|way| place + way * 1.4 * size);
                pen.painter.add(Shape::convex_polygon(tips.into(), fill, edge));
            }
            Handle::Turn => {
                pen.painter.line_segment([pen.pixel(square.at(1.0, 0.5)), place], Stroke::new(1.0, color));
                pen.painter.circle(place, size, Color32::BLACK, Stroke::new(2.0, fill));
            }
        }
    }
}
