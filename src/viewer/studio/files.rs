//! Opening, saving and reloading, with unsaved work asked about first.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{Dialog, Studio};
use crate::error::{Error, Result};
use crate::format::{PRESETS, SceneFile, open_palette, open_picture};
use crate::scene::Scene;
use crate::viewer::command::Showing;
use crate::viewer::edit::{Document, Hidden, Origin, Orphan, Point, Reference, Selection, Tool};
use crate::viewer::work::Watch;

/// What is to take the document's place.
#[derive(Clone)]
pub enum Next {
    Quit,
    Blank,
    /// An entry of a file.
    Stored(Origin),
    /// A candidate from the nursery, which still has it.
    Bred(Box<Scene>),
}

/// What a file is being chosen for.
#[derive(Clone)]
pub enum Purpose {
    Open,
    /// With what is to happen once that has worked.
    Save(Option<Next>),
    Export {
        size: [u32; 2],
        quality: f64,
    },
    Reference,
    Palette,
    Favorites,
}

impl Studio {
    pub fn leave_for(&mut self, next: Next) {
        let has_more_to_lose = matches!(next, Next::Quit) && self.losses_on_quitting().next().is_some();
        let stays_in_nursery = matches!(next, Next::Bred(_)) && self.nursery.holds(&self.document.scene);
        if self.document.has_unsaved_work() && !stays_in_nursery || has_more_to_lose {
            self.dialog = Some(Dialog::Unsaved(next));
        } else {
            self.go_on(next);
        }
    }

    /// Besides the document's own.
    pub fn losses_on_quitting(&self) -> impl Iterator<Item = &'static str> + use<> {
        let export = self.jobs.export_progress().map(|_| "The export will be cut off.");
        export
            .into_iter()
            .chain(self.nursery.has_unsaved_favorites().then_some("The favourites under Breed are not saved."))
    }

    /// Whatever has not been saved is given up.
    pub fn go_on(&mut self, next: Next) {
        match next {
            Next::Quit => self.is_over = true,
            Next::Blank => {
                self.replace(Document::new(Scene::empty(), Origin::default()));
                self.pointer.set_tool(Tool::Similarity);
                self.shows_squares = true;
            }
            Next::Bred(scene) => self.replace(Document::unsaved(*scene, Origin::default())),
            Next::Stored(origin) => match origin.file.as_ref().map(|(file, entry)| file.scene(*entry)) {
                Some(Ok((scene, warnings))) => {
                    let label = origin.file.as_ref().map_or(String::new(), |(file, _)| format!("{}: ", file.label()));
                    self.replace(Document::new(scene, origin));
                    if !warnings.is_empty() {
                        self.tell(Err(Error::input(warnings.join("; ").replace(&label, ""))));
                    }
                }
                failed => self.announce(failed.transpose().map(|_| String::new())),
            },
        }
    }

    fn replace(&mut self, document: Document) {
        (self.document, self.refusal, self.file_fault, self.picture) = (document, None, None, None);
        (self.selection, self.hidden) = (Selection::first(&self.document.scene), Hidden::default());
        self.pointer.set_tool(Tool::Edit);
        // A collage is begun from a blank scene, and belongs under no other.
        self.reference.take_if(|_| !self.document.scene.maps.is_empty());
        self.has_new_document = true;
        self.jobs.forget_scene();
        self.show_own_view();
        self.settle();
    }

    pub fn open_preset(&mut self, name: &str) {
        match SceneFile::of_preset(name) {
            Ok(file) => self.leave_for(Next::Stored(Origin { path: None, file: Some((Arc::new(file), 0)) })),
            Err(error) => self.tell(Err(error)),
        }
    }

    /// The name of the preset that the document began as.
    pub fn preset(&self) -> Option<&str> {
        self.document.origin.file.as_ref().filter(|_| self.document.origin.path.is_none()).map(|(file, _)| file.label())
    }

    /// Entries that cannot be drawn are passed over.
    pub(super) fn step(&mut self, by: isize) {
        let Origin { path, file: Some((file, entry)) } = self.document.origin.clone() else { return };
        let ahead = |from: usize, steps: usize, count: usize| {
            (from as isize + by * steps as isize).rem_euclid(count as isize) as usize
        };
        let count = file.names().len();
        if let Some(place) = PRESETS.iter().position(|(name, _)| Some(*name) == self.preset()) {
            self.open_preset(PRESETS[ahead(place, 1, PRESETS.len())].0);
        } else if let Some(entry) =
            (1..count).map(|steps| ahead(entry, steps, count)).find(|&entry| file.scene(entry).is_ok())
        {
            self.leave_for(Next::Stored(Origin { path, file: Some((file, entry)) }));
        }
    }

    /// A file that holds no scene may be a picture to lay the maps over, or a palette.
    pub fn open_path(&mut self, path: &Path) {
        let ending = path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        match SceneFile::open(path) {
            _ if ["map", "ugr", "gradient"].contains(&ending.as_str()) => self.use_file(Purpose::Palette, path),
            Ok(file) => self.open_file(file, Some(path.into())),
            Err(_) if image::ImageFormat::from_path(path).is_ok() => self.use_file(Purpose::Reference, path),
            Err(error) => self.tell(Err(error)),
        }
    }

    pub fn open_text(&mut self, text: String) {
        match SceneFile::from_text(text, "the pasted text") {
            Ok(file) => self.open_file(file, None),
            Err(error) => self.tell(Err(error.in_file("the pasted text"))),
        }
    }

    fn open_file(&mut self, file: SceneFile, path: Option<PathBuf>) {
        // The window has no --skip-unknown, so a flame that needs it opens with a warning.
        let file = file.skip_unknown(true);
        let entry = (0..file.names().len()).find(|&entry| file.scene(entry).is_ok()).unwrap_or(0);
        self.leave_for(Next::Stored(Origin { path, file: Some((Arc::new(file), entry)) }));
    }

    pub fn set_reference(&mut self, picture: image::DynamicImage, name: String) {
        self.reference = Some(Reference::new(picture, name));
        self.navigation.hold(&[Point::zeros(), Point::repeat(1.0)]);
        self.showing = if self.showing == Showing::Maps { Showing::Maps } else { Showing::Game };
    }

    /// Asks for a file if it has none of its own.
    pub fn save(&mut self, then: Option<Next>) {
        match self.document.own_file().filter(|_| self.file_fault.is_none()).map(Path::to_owned) {
            Some(path) => self.use_file(Purpose::Save(then), &path),
            None => self.dialog = Some(Dialog::Choose(Purpose::Save(then))),
        }
    }

    pub fn use_file(&mut self, purpose: Purpose, path: &Path) {
        let name = path.file_name().unwrap_or_default().to_string_lossy().into_owned();
        let outcome = match purpose {
            Purpose::Open => return self.open_path(path),
            Purpose::Export { size, quality } => return self.start_export(size, quality, path),
            Purpose::Reference => {
                open_picture(path).map(|picture| self.set_reference(picture, name)).map(|()| String::new())
            }
            Purpose::Palette => open_palette(&path.to_string_lossy())
                .map(|palette| self.document.scene.set_palette(palette.colors))
                .map(|()| String::new()),
            Purpose::Favorites => {
                self.nursery.save_favorites(path).map(|count| format!("Saved {count} in {}", path.display()))
            }
            Purpose::Save(then) => self.write(path).inspect(|_| {
                then.filter(|_| !self.document.has_unsaved_work()).into_iter().for_each(|next| self.go_on(next));
            }),
        };
        self.tell(outcome);
    }

    fn write(&mut self, path: &Path) -> Result<String> {
        let framed = self.navigation.kept(&self.document.scene);
        let losses = self.document.save(framed, path).map_err(|error| error.about("not saved"))?;
        self.file_fault = None;
        self.settle();
        Ok(match &losses[..] {
            [] => format!("Saved {}", path.display()),
            _ => format!(
                "Saved {}, which leaves out: {}. A .toml file holds everything",
                path.display(),
                losses.join("; ")
            ),
        })
    }

    pub fn recover(&mut self, orphan: Orphan) {
        let (scene, path) = self.recovery.adopt(orphan);
        let file = path.as_ref().and_then(|path| SceneFile::open(path).ok()).filter(|file| file.names().len() == 1);
        let path = path.filter(|_| file.is_some());
        self.replace(Document::unsaved(scene, Origin { path, file: file.map(|file| (Arc::new(file), 0)) }));
    }

    pub(super) fn catch_up_with_file(&mut self) {
        let path = self.document.origin.path.as_deref();
        if self.watch.as_ref().map(|watch| &*watch.path) != path {
            self.watch = path.map(|path| Watch::new(path, &self.wake));
        }
        if self.pointer.is_busy() || !self.watch.as_ref().is_some_and(Watch::has_changed) {
            return;
        }
        let (had_work, reloaded) = (self.document.has_unsaved_work(), self.document.reload());
        self.file_fault = reloaded.as_ref().err().map(Error::to_string);
        match reloaded {
            Ok(None) => {}
            Err(error) => self.announcements.push(Err(error)),
            Ok(Some(moved)) => {
                if moved || !self.navigation.is_chosen {
                    self.show_own_view();
                }
                self.tell(Ok(format!(
                    "Reloaded the file{}",
                    if had_work { ". Undo brings your edits back" } else { "" }
                )));
            }
        }
    }
}
