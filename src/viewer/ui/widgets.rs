//! Small controls that the panels share.

use std::cell::RefCell;
use std::ops::RangeInclusive;

use egui::{
    Align, Align2, Button, Color32, DragValue, FontId, Id, Layout, Rect, Response, RichText, Sense, Stroke, Ui, Vec2,
    vec2,
};

use super::theme;
use crate::number::Number;
use crate::scene::{Color, Palette};
use crate::viewer::work::Thumbnail;

const LABEL_WIDTH: f32 = 92.0;
const FIELD: Vec2 = vec2(62.0, 24.0);
/// An expression with more characters is shown as its value until it is edited.
const LONGEST_SHOWN: usize = 7;

fn complaint() -> Id {
    Id::unique("complaint")
}

pub fn complain(ui: &Ui, cause: String) {
    ui.data_mut(|data| data.insert_temp(complaint(), cause));
}

/// Why the last number that was typed could not be read.
pub fn take_complaint(context: &egui::Context) -> Option<String> {
    context.data_mut(|data| data.remove_temp(complaint()))
}

fn typed_field() -> Id {
    Id::unique("typed field")
}

/// Where the number that was being typed in the last frame is.
pub fn take_typed_field(context: &egui::Context) -> Option<Rect> {
    context.data_mut(|data| {
        let place = data.get_temp(typed_field());
        data.remove::<Rect>(typed_field());
        place
    })
}

pub fn heading(ui: &mut Ui, text: &str) {
    ui.add_space(8.0);
    ui.label(RichText::new(text.to_uppercase()).small().color(theme::ACCENT).extra_letter_spacing(0.8));
}

pub fn hint(ui: &mut Ui, text: &str) {
    ui.label(RichText::new(text).small().color(theme::FAINT));
}

/// Controls after a label of fixed width, which explains them when pointed at.
pub fn row<T>(ui: &mut Ui, label: &str, about: &str, controls: impl FnOnce(&mut Ui) -> T) -> T {
    ui.horizontal(|ui| {
        ui.allocate_ui_with_layout(vec2(LABEL_WIDTH, FIELD.y), Layout::left_to_right(Align::Center), |ui| {
            ui.set_width(LABEL_WIDTH - 6.0);
            let label = ui.add(egui::Label::new(RichText::new(label).color(theme::FAINT)).truncate());
            if !about.is_empty() {
                label.on_hover_text(about);
            }
        });
        controls(ui)
    })
    .inner
}

/// Four significant digits, or near it.
pub fn brief(value: f64) -> String {
    match value.abs() {
        0.0 => "0".into(),
        size @ 1e-4..1e6 => Number::from(
            format!("{value:.*}", (3.0 - size.log10().floor()).clamp(0.0, 4.0) as usize)
                .parse::<f64>()
                .unwrap_or(value),
        )
        .to_string(),
        _ => format!("{value:.1e}"),
    }
}

/// Dragged by `speed` a point, or typed as a decimal or an expression. Returns whether it changed.
pub fn number(ui: &mut Ui, number: &mut Number, speed: f64) -> bool {
    field(ui, number, speed, Number::parse)
}

pub fn degrees(ui: &mut Ui, angle: &mut Number) -> bool {
    field(ui, angle, 0.25, Number::parse_degrees)
}

fn field(ui: &mut Ui, number: &mut Number, speed: f64, parse: fn(&str) -> crate::error::Result<Number>) -> bool {
    let (before, typed, mut value) = (number.clone(), RefCell::new(None), number.value());
    let response =
        ui.allocate_ui_with_layout(FIELD, Layout::centered_and_justified(egui::Direction::LeftToRight), |ui| {
            ui.spacing_mut().button_padding.x = 3.0;
            let is_edited = ui.memory(|memory| memory.has_focus(ui.next_auto_id()));
            let show = |value: f64, _| match before.to_string() {
                whole if value == before.value() && (is_edited || whole.chars().count() <= LONGEST_SHOWN) => whole,
                _ => brief(value),
            };
            let read = |text: &str| {
                // A field that is left as it was shown keeps the digits that it did not show.
                let outcome =
                    if text == brief(before.value()) && !is_edited { Ok(before.clone()) } else { parse(text) };
                typed.borrow_mut().insert(outcome).as_ref().ok().map(Number::value)
            };
            ui.add(
                DragValue::new(&mut value)
                    .speed(speed)
                    .custom_formatter(show)
                    .custom_parser(read)
                    .update_while_editing(false),
            )
        });
    match typed.into_inner() {
        Some(Ok(written)) => *number = written,
        Some(Err(error)) => complain(ui, error.to_string()),
        None if value != before.value() => *number = value.into(),
        None => {}
    }
    // egui chooses as much of the text as the short form had, which would leave a tail after what is typed.
    if response.inner.clicked() || response.inner.gained_focus() {
        let (id, mut state) = (response.inner.id, egui::text_edit::TextEditState::default());
        state.cursor.set_char_range(Some(egui::text::CCursorRange::select_all_str(&number.to_string())));
        state.store(ui.ctx(), id);
    }
    if response.inner.has_focus() {
        ui.data_mut(|data| data.insert_temp(typed_field(), response.inner.rect));
    }
    response.inner.on_hover_text("Drag, or click and type a number or an expression such as sqrt(3)/6");
    *number != before
}

pub fn float(ui: &mut Ui, value: &mut f64, speed: f64, range: RangeInclusive<f64>) -> bool {
    let mut own = Number::from(*value);
    let changed = number(ui, &mut own, speed);
    if changed {
        *value = own.value().clamp(*range.start(), *range.end());
        // Dragging simply stops at the end of the range.
        if *value != own.value() && ui.ctx().dragged_id().is_none() {
            complain(ui, format!("{own} is out of range, so it has become {}", brief(*value)));
        }
    }
    changed
}

/// A slider over the `usual` range, and a field that takes any value in the `allowed` one.
pub fn slider(ui: &mut Ui, value: &mut f64, usual: RangeInclusive<f64>, allowed: RangeInclusive<f64>) -> bool {
    let (is_wide, mut own) = (*usual.start() > 0.0 && usual.end() / usual.start() > 15.0, *value);
    let speed = if is_wide { 0.01 * value.abs().max(*usual.start()) } else { (usual.end() - usual.start()) / 200.0 };
    let slid = ui
        .add(
            egui::Slider::new(&mut own, usual)
                .logarithmic(is_wide)
                .show_value(false)
                .clamping(egui::SliderClamping::Edits),
        )
        .changed();
    if slid {
        *value = own;
    }
    float(ui, value, speed, allowed) || slid
}

pub fn color(ui: &mut Ui, color: Color) -> Option<Color> {
    let [red, green, blue, alpha] = color.to_bytes();
    let mut bytes = [red, green, blue];
    ui.color_edit_button_srgb(&mut bytes).changed().then(|| Color::from_bytes([bytes[0], bytes[1], bytes[2], alpha]))
}

pub fn choice<T: Copy + PartialEq>(ui: &mut Ui, id: &str, value: &mut T, choices: &[(&str, T)]) -> bool {
    let (before, shown) = (*value, choices.iter().find(|(_, own)| own == value).map_or("", |(name, _)| name));
    egui::ComboBox::from_id_salt(id).selected_text(shown).show_ui(ui, |ui| {
        for (name, own) in choices {
            ui.selectable_value(value, *own, *name);
        }
    });
    *value != before
}

pub fn main_button(ui: &mut Ui, text: &str) -> Response {
    ui.add(Button::new(RichText::new(text).color(Color32::WHITE)).fill(theme::CHOSEN))
}

pub fn tabs<T: Copy + PartialEq>(ui: &mut Ui, chosen: &mut T, tabs: &[(&str, T)]) {
    let (bar, _) = ui.allocate_exact_size(vec2(ui.available_width(), 36.0), Sense::hover());
    ui.painter().hline(bar.x_range(), bar.bottom(), Stroke::new(1.0, theme::LINE));
    for (index, (name, tab)) in tabs.iter().enumerate() {
        let width = bar.width() / tabs.len() as f32;
        let place = Rect::from_min_size(bar.min + vec2(width * index as f32, 0.0), vec2(width, bar.height()));
        let response = ui.interact(place, ui.scope_id().with(name), Sense::click());
        if response.clicked() {
            *chosen = *tab;
        }
        let color = if chosen == tab || response.hovered() { theme::TEXT } else { theme::FAINT };
        ui.painter().text(place.center(), Align2::CENTER_CENTER, name, FontId::proportional(14.0), color);
        if chosen == tab {
            ui.painter().hline(place.x_range().shrink(8.0), place.bottom() - 1.0, Stroke::new(2.0, theme::ACCENT));
        }
    }
}

pub fn gradient(ui: &mut Ui, palette: &Palette, size: Vec2) -> Response {
    const STEPS: u32 = 64;
    let ((place, response), mut mesh) = (ui.allocate_exact_size(size, Sense::click()), egui::Mesh::default());
    for step in 0..=STEPS {
        let share = step as f32 / STEPS as f32;
        let color = theme::of_scene(palette.at(share.into()));
        [0.0, 1.0].into_iter().for_each(|down| mesh.colored_vertex(place.lerp_inside(vec2(share, down)), color));
    }
    (0..2 * STEPS).for_each(|first| mesh.add_triangle(first, first + 1, first + 2));
    ui.painter().add(mesh);
    if response.hovered() {
        ui.painter().rect_stroke(place, 0.0, Stroke::new(1.5, theme::TEXT), egui::StrokeKind::Outside);
    }
    response
}

pub const WHOLE_TEXTURE: Rect = Rect::from_min_max(egui::Pos2::ZERO, egui::pos2(1.0, 1.0));

pub fn thumbnail(ui: &Ui, place: Rect, response: Response, thumbnail: Thumbnail, is_chosen: bool) -> Response {
    ui.painter().rect_filled(place, 0.0, theme::SUNKEN);
    let mut response = response.on_hover_cursor(egui::CursorIcon::PointingHand);
    match thumbnail {
        Thumbnail::Waiting => {}
        Thumbnail::Ready(texture) => _ = ui.painter().image(texture.id(), place, WHOLE_TEXTURE, Color32::WHITE),
        Thumbnail::Failed(cause) => {
            ui.painter().text(
                place.center(),
                Align2::CENTER_CENTER,
                "cannot be\ndrawn",
                FontId::proportional(12.0),
                theme::FAINT,
            );
            response = response.on_hover_text(&*cause);
        }
    }
    let outline = match (is_chosen, response.hovered()) {
        (true, _) => Stroke::new(2.5, theme::ACCENT),
        (_, true) => Stroke::new(1.0, theme::TEXT),
        _ => Stroke::new(1.0, theme::LINE),
    };
    ui.painter().rect_stroke(place, 2.0, outline, egui::StrokeKind::Middle);
    response
}
