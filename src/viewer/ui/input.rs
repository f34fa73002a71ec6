//! Passes keys, the pointer and what is dropped or pasted on to the studio. Events are taken one by one and in order, so
//! that a quick drag is not lost within one slow frame.

use egui::{Event, Key, Modifiers, MouseWheelUnit, PointerButton, Pos2, Rect};
use percent_encoding::percent_decode_str;

use super::{keys, widgets};
use crate::viewer::command::Command;
use crate::viewer::edit::{Button, Keys, NOTCHES_A_DOUBLING, Point};
use crate::viewer::studio::Studio;

/// A touchpad scrolls by points. This many count as one notch of a wheel.
const POINTS_A_NOTCH: f64 = 40.0;

fn keys_of(held: Modifiers) -> Keys {
    // Many desktops take Alt and a click for themselves, so Ctrl reflects too.
    Keys { snap: held.shift, reflect: held.alt || held.command }
}

/// Takes out the events that must wait for the next frame.
pub fn hold_back(context: &egui::Context, events: &mut Vec<Event>) -> Vec<Event> {
    // A number is taken only when its field is left, and a click or a command may remove the field before that.
    let leaves = |field: Rect, event: &Event| match *event {
        Event::PointerButton { pos, pressed: true, .. } => !field.contains(pos),
        Event::Key { key, pressed: true, modifiers, .. } => command_while_typing(key, modifiers).is_some(),
        _ => false,
    };
    let enter = |pressed| Event::Key {
        key: Key::Enter,
        physical_key: None,
        pressed,
        repeat: false,
        modifiers: Modifiers::NONE,
    };
    let field = widgets::take_typed_field(context);
    if let Some(first) = field.and_then(|field| events.iter().position(|event| leaves(field, event))) {
        return events.splice(first.., [true, false].map(enter)).collect();
    }
    // A slider misses a tap that begins and ends within one frame.
    let is_tap = |pair: &[Event]| {
        matches!(pair, [Event::PointerButton { pressed: true, .. }, Event::PointerButton { pressed: false, .. }])
    };
    events.windows(2).position(is_tap).map_or_else(Vec::new, |press| events.split_off(press + 1))
}

/// A text field keeps the keys that edit text.
fn command_while_typing(key: Key, held: Modifiers) -> Option<Command> {
    keys::command(key, held).filter(|command| held.command && !matches!(command, Command::Undo | Command::Redo))
}

pub fn take(context: &egui::Context, studio: &mut Studio, canvas: Rect) {
    let (events, dropped, held) =
        context.input(|input| (input.events.clone(), input.raw.dropped_files.clone(), input.modifiers));
    let (is_typing, density) = (context.egui_wants_keyboard_input(), studio.density);
    let pixel = |place: Pos2| Point::new((place.x - canvas.left()).into(), (place.y - canvas.top()).into()) * density;
    let is_on_canvas = |place: Pos2| {
        canvas.contains(place) && context.layer_id_at(place).is_none_or(|layer| layer.order == egui::Order::Background)
    };
    let is_over_canvas = context.pointer_latest_pos().is_some_and(is_on_canvas);
    // The keys as they are now are those of the frame's last event. A drag that ends in it goes by its release.
    let released_with = events.iter().find_map(|event| {
        if let Event::PointerButton { pressed: false, modifiers, .. } = event { Some(*modifiers) } else { None }
    });
    studio.pointer.keys = keys_of(released_with.unwrap_or(held));
    for event in events {
        let is_shortcut = matches!(event, Event::Key { modifiers, .. } if modifiers.command);
        let is_free = studio.dialog.is_none() && (is_shortcut || !egui::Popup::is_any_open(context));
        let (mut table, pointer) = studio.table();
        match event {
            Event::PointerMoved(place) if canvas.is_positive() => pointer.move_to(&mut table, pixel(place)),
            Event::PointerButton { pressed: false, .. } if pointer.is_busy() => {
                pointer.release(&mut table);
                studio.settle();
            }
            _ if !is_free => {}
            Event::PointerButton { pos, button, pressed: true, modifiers }
                if is_on_canvas(pos) && !pointer.is_busy() =>
            {
                pointer.keys = keys_of(modifiers);
                pointer.move_to(&mut table, pixel(pos));
                let buttons = [(PointerButton::Primary, Button::Main), (PointerButton::Secondary, Button::Other)];
                pointer.press(
                    &mut table,
                    buttons.iter().find(|(own, _)| *own == button).map_or(Button::Middle, |(_, button)| *button),
                );
                studio.settle();
            }
            Event::MouseWheel { unit, delta, .. } if is_over_canvas => {
                let notches = f64::from(delta.y) / if unit == MouseWheelUnit::Point { POINTS_A_NOTCH } else { 1.0 };
                table.navigation.scroll(notches, pointer.at);
            }
            Event::Zoom(factor) if is_over_canvas => {
                table.navigation.scroll(NOTCHES_A_DOUBLING * f64::from(factor).log2(), pointer.at)
            }
            Event::Key { key: Key::Escape, pressed: true, .. } if !is_typing => {
                let had_something = pointer.cancel(&mut table);
                if !had_something && studio.jobs.is_playing() {
                    studio.run(Command::Play);
                }
            }
            Event::Key { key, pressed: true, modifiers, .. } if !pointer.is_busy() => {
                let command = if is_typing { command_while_typing } else { keys::command };
                if let Some(command) = command(key, modifiers) {
                    context.input_mut(|input| input.consume_key(modifiers, key));
                    studio.run(command);
                }
            }
            _ if is_typing => {}
            Event::Copy if studio.document.scene.check().is_ok() => {
                studio.to_copy = Some(studio.navigation.kept(&studio.document.scene).to_toml());
                studio.tell(Ok("Copied the scene".into()));
            }
            Event::Paste(text) => paste(studio, text),
            Event::PasteImage(picture) => {
                let bytes = picture.pixels().iter().flat_map(|pixel| pixel.to_srgba_unmultiplied()).collect();
                let picture = image::RgbaImage::from_raw(picture.width() as u32, picture.height() as u32, bytes);
                picture
                    .filter(|picture| !picture.is_empty())
                    .into_iter()
                    .for_each(|picture| studio.set_reference(picture.into(), "pasted picture".into()));
            }
            _ => {}
        }
    }
    for file in dropped.iter().filter(|_| studio.dialog.is_none()).collect::<Vec<_>>() {
        studio.open_path(file.path());
    }
}

/// A file manager copies a file as its path or its URL.
fn paste(studio: &mut Studio, text: String) {
    let of_url = text.trim().strip_prefix("file://").map(|path| percent_decode_str(path).decode_utf8_lossy());
    let path = std::path::Path::new(of_url.as_deref().unwrap_or(text.trim()));
    if path.is_absolute() && path.is_file() { studio.open_path(path) } else { studio.open_text(text) }
}
