//! The state behind the window, and the work that it has under way.

mod commands;
mod files;
mod jobs;

use std::path::PathBuf;
use std::time::Instant;

pub use files::{Next, Purpose};
pub use jobs::Jobs;

use super::Start;
use super::command::Showing;
use super::edit::*;
use super::nursery::Nursery;
use super::work::{Progress, Request, Wake, Watch};
use crate::error::Result;
use crate::job::Options;
use crate::number::short;
use crate::plan::Frame;
use crate::scene::Scene;

/// A question that has the user's whole attention.
pub enum Dialog {
    Keys,
    Unsaved(Next),
    Recover(Box<Orphan>),
    Choose(Purpose),
    Export,
}

pub struct Notice {
    pub text: String,
    pub is_fault: bool,
    pub since: Instant,
}

pub struct ShownPicture {
    pub frame: Frame,
    pub progress: Progress,
}

pub struct Studio {
    pub options: Options,
    pub wake: Wake,
    pub document: Document,
    pub navigation: Navigation,
    pub selection: Selection,
    pub hidden: Hidden,
    pub pointer: Pointer,
    /// Pixels in a point on the screen.
    pub density: f64,
    pub showing: Showing,
    pub shows_squares: bool,
    /// `None` leaves it to the window's size.
    pub shows_panels: Option<bool>,
    /// Whether the canvas is in sight at all.
    pub shows_canvas: bool,
    pub reference: Option<Reference>,
    pub nursery: Nursery,
    pub jobs: Jobs,
    pub dialog: Option<Dialog>,
    pub picture: Option<ShownPicture>,
    /// Why the picture is not that of the scene as it now is.
    pub refusal: Option<String>,
    /// What is wrong with the file since it was changed outside.
    pub file_fault: Option<String>,
    pub notice: Option<Notice>,
    /// For the window to pass on.
    pub announcements: Vec<Result<String>>,
    pub to_copy: Option<String>,
    pub snapshot: Option<(Scene, PathBuf)>,
    /// It needs a picture even if it is just like the last one.
    pub has_new_document: bool,
    pub wants_new_device: bool,
    pub is_over: bool,
    recovery: Recovery,
    /// What the recovery file holds.
    kept: Option<Scene>,
    watch: Option<Watch>,
}

impl Studio {
    pub fn new(Start { scene, file, index, path, .. }: Start, options: &Options, wake: Wake) -> Self {
        let recovery = Recovery::new(Recovery::usual_folder());
        let seed = std::time::SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_secs() % 100_000 * 100;
        Self {
            options: options.clone(),
            wake,
            navigation: Navigation::new(&scene, [1, 1], true),
            selection: Selection::first(&scene),
            document: Document::new(scene, Origin { path, file: Some((file.skip_unknown(true).into(), index)) }),
            hidden: Hidden::default(),
            pointer: Pointer::default(),
            density: 1.0,
            showing: Showing::Game,
            shows_squares: true,
            shows_panels: None,
            shows_canvas: true,
            reference: None,
            nursery: Nursery::new(seed),
            jobs: Jobs::default(),
            dialog: recovery.orphan().map(Box::new).map(Dialog::Recover),
            picture: None,
            refusal: None,
            file_fault: None,
            notice: None,
            announcements: Vec::new(),
            to_copy: None,
            snapshot: None,
            has_new_document: false,
            wants_new_device: false,
            is_over: false,
            recovery,
            kept: None,
            watch: None,
        }
    }

    pub fn table(&mut self) -> (Table<'_>, &mut Pointer) {
        let (shows_squares, in_space) = (self.squares_are_shown(), self.squares_are_in_space());
        let (scene, navigation, selection) = (&mut self.document.scene, &mut self.navigation, &mut self.selection);
        (Table { scene, navigation, selection, density: self.density, shows_squares, in_space }, &mut self.pointer)
    }

    pub fn squares_are_shown(&self) -> bool {
        (self.shows_squares && self.shows_panels != Some(false) || self.showing == Showing::Maps)
            && !self.jobs.is_playing()
    }

    /// The maps alone of a flame with a tilted camera lie flat, so that they can be dragged.
    pub fn squares_are_in_space(&self) -> bool {
        self.navigation.orbit.is_some() && !(self.showing == Showing::Maps && self.document.scene.dimension() == 2)
    }

    /// Shows the outcome in the window.
    pub fn tell(&mut self, outcome: Result<String>) {
        let (is_fault, text) = (outcome.is_err(), outcome.unwrap_or_else(|error| error.to_string()));
        if !text.is_empty() {
            // Messages are worded for the terminal, where they follow a prefix. A file's name keeps its case.
            let is_word =
                text.split(' ').next().is_some_and(|word| word.bytes().all(|letter| letter.is_ascii_lowercase()));
            let text = if is_word { text[..1].to_uppercase() + &text[1..] } else { text };
            self.notice = Some(Notice { text, is_fault, since: Instant::now() });
        }
    }

    /// Shows it on the terminal too.
    pub fn announce(&mut self, outcome: Result<String>) {
        self.announcements.push(outcome.clone());
        self.tell(outcome);
    }

    pub fn take_picture(&mut self, frame: Frame, progress: Progress) {
        (self.picture, self.refusal) = (Some(ShownPicture { frame, progress }), None);
    }

    /// Takes in whatever has been finished or changed since the last frame.
    pub fn catch_up(&mut self) {
        self.navigation.glide();
        self.catch_up_with_file();
        self.catch_up_with_jobs();
        let bred = self.nursery.catch_up();
        self.tell(bred.map(|()| String::new()));
        if self.selection.slot.is_some_and(|slot| slot.of(&self.document.scene).is_none()) {
            self.selection = Selection::default();
        }
    }

    /// Ends an edit, which then counts as one step back and is safe from a crash.
    pub fn settle(&mut self) {
        self.document.commit();
        let scene = &self.document.scene;
        if !self.document.has_unsaved_work() {
            self.kept = None;
            self.recovery.clear();
        } else if self.kept.as_ref() != Some(scene) && scene.check().is_ok() {
            self.kept = Some(scene.clone());
            let kept = self.recovery.keep(&self.navigation.kept(scene), self.document.origin.path.as_deref());
            self.tell(kept.map(|()| String::new()));
        }
    }

    /// What the canvas should have drawn, if anything.
    pub fn request(&self) -> Option<Request> {
        let (size, scene) = (self.navigation.frame.size, &self.document.scene);
        if self.showing != Showing::Game || !self.shows_canvas || scene.maps.is_empty() {
            return None;
        }
        Some(match self.jobs.played_scene() {
            Some(scene) => Request { scene, frame: None, size },
            None => Request { scene: self.navigation.orbited(scene), frame: Some(self.navigation.frame.clone()), size },
        })
    }

    pub fn name(&self) -> &str {
        let of_file = || self.document.origin.path.as_ref()?.file_stem()?.to_str();
        Some(self.document.scene.name()).filter(|name| !name.trim().is_empty()).or_else(of_file).unwrap_or("untitled")
    }

    /// How the picture is coming on.
    pub fn pace(&self) -> String {
        let Some(ShownPicture { progress, .. }) = &self.picture else { return String::new() };
        let remark = match progress.hits {
            0 => ", none in view".into(),
            hits if hits < progress.samples / 2 => {
                format!(", {:.2}% in view", 100.0 * hits as f64 / progress.samples as f64)
            }
            _ => String::new(),
        };
        let done = if progress.is_finished { "done at " } else { "" };
        format!("{done}{} iterations/s, {} samples{remark}", short(progress.rate), short(progress.samples as f64))
    }

    pub fn title(&self) -> String {
        let mark = if self.document.has_unsaved_work() { "*" } else { "" };
        let name: String = self.name().chars().take(100).collect();
        format!("fernlight - {name}{mark} - {}", self.pace())
            .trim_end_matches([' ', '-'])
            .replace(char::is_control, " ")
    }

    /// Unsaved work stays on disk unless the user has chosen to quit.
    pub fn close(&mut self) {
        self.jobs.abandon();
        if self.is_over { self.recovery.clear() } else { self.settle() }
    }
}
