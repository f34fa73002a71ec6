//! The keys, in one table for acting on them and for listing them.

use egui::{Key, Modifiers, RichText, Ui};

use super::{theme, widgets};
use crate::viewer::command::Command::{self, *};
use crate::viewer::command::Showing;
use crate::viewer::edit::Tool;

const PLAIN: Modifiers = Modifiers::NONE;
const CONTROL: Modifiers = Modifiers::COMMAND;
const BOTH: Modifiers = Modifiers::COMMAND.plus(Modifiers::SHIFT);

/// A command's first key is the one that is shown. One with no description is not listed.
type Binding = (Modifiers, Key, Command, &'static str);

const GROUPS: [(&str, &[Binding]); 3] = [
    (
        "Edit",
        &[
            (PLAIN, Key::V, Use(Tool::Edit), "Move maps"),
            (PLAIN, Key::A, Use(Tool::Similarity), "Add similarities"),
            (PLAIN, Key::G, Use(Tool::Affine), "Add general affine maps"),
            (CONTROL, Key::D, Duplicate, "Duplicate the map"),
            (PLAIN, Key::Delete, Delete, "Delete the map"),
            (PLAIN, Key::Backspace, Delete, ""),
            (PLAIN, Key::H, Hide, "Hide or show its copy"),
            (BOTH, Key::Z, Redo, ""),
            (CONTROL, Key::Z, Undo, "Undo"),
            (CONTROL, Key::Y, Redo, "Redo"),
            (PLAIN, Key::Plus, Retone(1.25, 1.0), "Brighter"),
            (PLAIN, Key::Equals, Retone(1.25, 1.0), ""),
            (PLAIN, Key::Minus, Retone(0.8, 1.0), "Darker"),
            (PLAIN, Key::CloseBracket, Retone(1.0, 1.1), "More gamma"),
            (PLAIN, Key::OpenBracket, Retone(1.0, 1.0 / 1.1), "Less gamma"),
        ],
    ),
    (
        "View",
        &[
            (PLAIN, Key::Num1, Show(Showing::Game), "The chaos game"),
            (PLAIN, Key::Num2, Show(Showing::Points), "Its first points"),
            (PLAIN, Key::Num3, Show(Showing::Words), "Words of length L"),
            (PLAIN, Key::Num4, Show(Showing::Maps), "The maps alone"),
            (PLAIN, Key::F, Fit, "Fit the attractor"),
            (PLAIN, Key::Home, OwnView, "The scene's own view"),
            (PLAIN, Key::Z, Use(Tool::ZoomBox), "Zoom to a rectangle"),
            (PLAIN, Key::C, CopyView, "Copy the view as options"),
            (PLAIN, Key::Space, Play, "Play a loop"),
            (PLAIN, Key::M, ToggleSquares, "Hide or show the squares"),
            (PLAIN, Key::U, TogglePanels, "Hide or show the panels"),
            (PLAIN, Key::F5, NewDevice, "Restart the GPU"),
        ],
    ),
    (
        "File",
        &[
            (CONTROL, Key::N, New, "New"),
            (CONTROL, Key::O, Open, "Open"),
            (BOTH, Key::S, SaveAs, "Save as"),
            (CONTROL, Key::S, Save, "Save"),
            (CONTROL, Key::E, Export, "Export a picture"),
            (PLAIN, Key::S, Snapshot, "Save the canvas as a PNG"),
            (PLAIN, Key::ArrowRight, Step(1), "Next preset or entry"),
            (PLAIN, Key::ArrowLeft, Step(-1), "Previous one"),
            (PLAIN, Key::PageDown, Step(1), ""),
            (PLAIN, Key::PageUp, Step(-1), ""),
            (PLAIN, Key::Questionmark, ListKeys, "List the keys"),
            (PLAIN, Key::F1, ListKeys, ""),
            (PLAIN, Key::Q, Quit, "Quit"),
            (CONTROL, Key::Q, Quit, ""),
        ],
    ),
];

const POINTER: [(&str, &str); 10] = [
    ("Drag a square", "Move the map"),
    ("Drag a handle", "Scale, turn or shear it"),
    ("Shift", "Snap to the grid and to corners"),
    ("Alt", "Reflect a new similarity"),
    ("Drag elsewhere", "Pan, or orbit a system in space"),
    ("Middle drag", "Pan"),
    ("Wheel", "Zoom about the pointer"),
    ("Ctrl+C", "Copy the scene"),
    ("Ctrl+V", "Paste a scene or a picture"),
    ("Esc", "Give up a drag or a tool"),
];

fn bindings() -> impl Iterator<Item = &'static Binding> {
    GROUPS.iter().flat_map(|(_, bindings)| *bindings)
}

/// Shift may be held for any key that does not need it, as some keyboards type signs with it.
pub fn command(key: Key, held: Modifiers) -> Option<Command> {
    let matches =
        |(wanted, own, ..): &&Binding| *own == key && wanted.command == held.command && (held.shift || !wanted.shift);
    bindings().find(matches).map(|(_, _, command, _)| *command)
}

fn spelled((modifiers, key, ..): &Binding) -> String {
    let control = if !modifiers.command {
        ""
    } else if cfg!(target_os = "macos") {
        "Cmd+"
    } else {
        "Ctrl+"
    };
    let name = if key.symbol_or_name().is_ascii() { key.symbol_or_name() } else { key.name() };
    format!("{control}{}{name}", if modifiers.shift { "Shift+" } else { "" })
}

/// The key for `command`, and what it does.
pub fn about(command: Command) -> (String, &'static str) {
    let listed = bindings().find(|(_, _, own, about)| *own == command && !about.is_empty());
    listed.map_or_else(Default::default, |binding| (spelled(binding), binding.3))
}

pub fn list(ui: &mut Ui) {
    let table = |ui: &mut Ui, title: &str, rows: Vec<(String, &str)>| {
        widgets::heading(ui, title);
        egui::Grid::new(title).min_col_width(96.0).min_row_height(16.0).spacing([14.0, 3.0]).show(ui, |ui| {
            for (key, about) in rows {
                ui.label(key);
                ui.label(RichText::new(about).color(theme::FAINT));
                ui.end_row();
            }
        });
    };
    let group = |ui: &mut Ui, (title, bindings): (&str, &[Binding])| {
        table(
            ui,
            title,
            bindings
                .iter()
                .filter(|binding| !binding.3.is_empty())
                .map(|binding| (spelled(binding), binding.3))
                .collect(),
        );
    };
    ui.columns(2, |columns| {
        table(&mut columns[0], "Pointer", POINTER.map(|(key, about)| (key.to_owned(), about)).into());
        group(&mut columns[0], GROUPS[0]);
        GROUPS[1..].iter().for_each(|&own| group(&mut columns[1], own));
    });
}
