//! Carries out commands.

use std::path::Path;

use super::{Dialog, Next, Purpose, Studio};
use crate::error::Error;
use crate::export::unused_path;
use crate::scene::{Scene, View};
use crate::viewer::command::{Command, Showing};
use crate::viewer::edit::{Hidden, Navigation, Point, Slot, Square, Tool, maps};

/// In points on the screen.
const DUPLICATE_SHIFT: f64 = 24.0;

impl Studio {
    pub fn run(&mut self, command: Command) {
        self.settle();
        let (is_drawing, in_space) = (self.request().is_some(), self.squares_are_in_space());
        let (scene, slot) = (&mut self.document.scene, self.selection.slot);
        match command {
            Command::New => self.leave_for(Next::Blank),
            Command::Open => self.dialog = Some(Dialog::Choose(Purpose::Open)),
            Command::Save => self.save(None),
            Command::SaveAs => self.dialog = Some(Dialog::Choose(Purpose::Save(None))),
            Command::Export => self.dialog = Some(Dialog::Export),
            Command::Quit => self.leave_for(Next::Quit),
            Command::Step(by) => self.step(by),
            Command::Undo => self.document.undo(),
            Command::Redo => self.document.redo(),
            Command::Snapshot if !is_drawing => {
                self.tell(Err(Error::usage("only the chaos game can be saved as a picture")))
            }
            Command::Snapshot => {
                let shown = self.jobs.played_scene().unwrap_or_else(|| self.navigation.shown(&self.document.scene));
                self.snapshot = Some((shown, unused_path(Path::new(""), self.name(), "png")));
            }
            Command::Use(Tool::Similarity | Tool::Affine) if scene.dimension() != 2 || in_space => {
                self.tell(Err(Error::usage("clicks add maps only to a system in the plane; duplicate a map instead")));
            }
            Command::Use(tool) => {
                self.pointer.set_tool(tool);
                self.shows_squares |= matches!(tool, Tool::Similarity | Tool::Affine);
            }
            Command::Duplicate | Command::Delete | Command::Hide if !self.shows_canvas => {}
            Command::Duplicate => {
                if let Some(Slot::Map(index)) = slot {
                    self.selection.slot =
                        maps::duplicate(scene, index, DUPLICATE_SHIFT * self.density * self.navigation.pixel())
                            .or(slot);
                }
            }
            Command::Delete => {
                (self.selection.slot, self.hidden) =
                    (slot.and_then(|slot| maps::remove(scene, slot)), Hidden::default())
            }
            Command::Hide => slot.into_iter().for_each(|slot| self.hidden.toggle(scene, slot)),
            Command::Fit => self.fit_view(),
            Command::OwnView => self.show_own_view(),
            Command::CopyView => {
                self.to_copy = Some(self.navigation.as_options());
                self.announcements.push(Ok(self.navigation.as_options()));
                self.tell(Ok("Copied the view, as options for the command line".into()));
            }
            Command::Retone(brightness, gamma) => {
                let tone = &mut scene.tone;
                let rounded = |value: f64| format!("{value:.3e}").parse().unwrap_or(value);
                (tone.brightness, tone.gamma) =
                    (rounded(tone.brightness * brightness).min(1e6), rounded(tone.gamma * gamma).clamp(0.1, 100.0));
            }
            Command::Show(showing) => {
                self.showing = showing;
                self.jobs.stop_playing();
            }
            Command::Play => self.toggle_playing(),
            Command::ToggleSquares => self.shows_squares ^= true,
            Command::TogglePanels => self.shows_panels = Some(self.shows_panels == Some(false)),
            Command::ListKeys => self.dialog = Some(Dialog::Keys),
            Command::NewDevice => self.wants_new_device = true,
        }
        self.settle();
    }

    pub fn show_own_view(&mut self) {
        self.navigation = Navigation::new(&self.document.scene, self.navigation.frame.size, self.squares_are_shown());
    }

    fn fit_view(&mut self) {
        let scene = &self.navigation.orbited(&self.document.scene);
        let corners: Vec<Point> =
            scene.maps.iter().filter_map(|map| Square::of(&map.affine)).flat_map(|square| square.corners()).collect();
        if self.showing == Showing::Maps && !corners.is_empty() {
            return self.navigation.hold(&[&corners[..], &[Point::zeros(), Point::repeat(1.0)]].concat());
        }
        let open =
            Scene { view: View { center: None, span: None, shrink: None, ..scene.view.clone() }, ..scene.clone() };
        let is_another = open != self.document.scene;
        self.navigation = Navigation::new(&open, self.navigation.frame.size, self.squares_are_shown());
        self.navigation.is_chosen = is_another;
    }
}
