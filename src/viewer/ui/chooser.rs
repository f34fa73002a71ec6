//! Chooses a file. It is our own, since a desktop's dialog needs a C library or a service that may not be there.

use std::path::{Path, PathBuf};

use egui::{Button, Key, RichText, ScrollArea, TextEdit, Ui};

use super::{theme, widgets};
use crate::export::safe_file_name;
use crate::format::SceneFile;
use crate::viewer::studio::Purpose;

const SCENES: &str = "toml flame flam3 xml ifs csv tsv txt dat json png";

pub struct Chooser {
    title: &'static str,
    verb: &'static str,
    /// The endings that are listed. When writing, the first is added to a name that has none of them.
    endings: Vec<&'static str>,
    writes: bool,
    folder: PathBuf,
    /// Folders first, each name with whether it is one.
    listing: Result<Vec<(bool, String)>, String>,
    name: String,
    is_fresh: bool,
    /// The existing file that the user has been warned about, and the warning.
    warned: Option<(PathBuf, &'static str)>,
    fault: Option<String>,
}

pub enum Outcome {
    Open,
    Cancelled,
    Chosen(PathBuf),
}

impl Chooser {
    /// `name` is the scene's, and `own` its file.
    pub fn new(purpose: &Purpose, folder: PathBuf, name: &str, own: Option<&Path>) -> Self {
        let pictures = || {
            image::ImageFormat::all()
                .filter(|format| format.reading_enabled())
                .flat_map(|format| format.extensions_str().iter().copied())
        };
        let words = |text: &'static str| text.split_whitespace().collect::<Vec<_>>();
        let (title, verb, endings, writes) = match purpose {
            Purpose::Open => ("Open a scene", "Open", words(SCENES), false),
            Purpose::Reference => ("Open a reference picture", "Open", pictures().collect(), false),
            Purpose::Palette => ("Open a palette", "Open", words("map ugr gradient"), false),
            Purpose::Save(_) => ("Save the scene", "Save", words("toml flame flam3 ifs csv"), true),
            Purpose::Export { .. } => ("Export a picture", "Export", words("png exr npy"), true),
            Purpose::Favorites => ("Save the favourites in a folder", "Save", Vec::new(), true),
        };
        let name = match endings.first() {
            _ if !writes => String::new(),
            Some(ending) if let Some(stem) = own.and_then(Path::file_stem) => format!("{}.{ending}", stem.display()),
            Some(ending) => format!("{}.{ending}", safe_file_name(name).to_lowercase().replace(' ', "-")),
            None => "favourites".into(),
        };
        let mut chooser = Self {
            title,
            verb,
            endings,
            writes,
            folder: PathBuf::new(),
            listing: Ok(Vec::new()),
            name,
            is_fresh: true,
            warned: None,
            fault: None,
        };
        chooser.enter(folder);
        chooser
    }

    pub fn folder(&self) -> &Path {
        &self.folder
    }

    fn suits(&self, path: &Path) -> bool {
        path.extension().is_some_and(|own| self.endings.iter().any(|ending| own.eq_ignore_ascii_case(ending)))
    }

    fn enter(&mut self, folder: PathBuf) {
        self.folder = folder.canonicalize().unwrap_or(folder);
        let entry = |entry: std::fs::DirEntry| {
            let (is_folder, name) = (entry.path().is_dir(), entry.file_name().into_string().ok()?);
            (!name.starts_with('.') && (is_folder || self.suits(&entry.path()))).then_some((is_folder, name))
        };
        let mut listing: Result<Vec<_>, _> =
            self.folder.read_dir().map(|entries| entries.flatten().filter_map(entry).collect());
        listing
            .iter_mut()
            .for_each(|listing| listing.sort_by_cached_key(|(is_folder, name)| (!is_folder, name.to_lowercase())));
        (self.listing, self.fault, self.warned) =
            (listing.map_err(|cause| format!("This folder cannot be read: {cause}")), None, None);
    }

    pub fn show(&mut self, ui: &mut Ui) -> Outcome {
        ui.set_width(540.0f32.min(ui.ctx().content_rect().width() - 48.0));
        ui.heading(self.title);
        ui.horizontal(|ui| {
            for (name, folder) in [("Up", self.folder.parent().map(Path::to_owned)), ("Home", dirs::home_dir())] {
                let clicked = ui.add_enabled(folder.is_some(), Button::new(name)).clicked();
                folder.filter(|_| clicked).into_iter().for_each(|folder| self.enter(folder));
            }
            ui.add(egui::Label::new(RichText::new(self.folder.to_string_lossy()).color(theme::FAINT)).truncate());
        });
        let mut is_confirmed = self.list(ui);
        let mut field = TextEdit::singleline(&mut self.name)
            .hint_text("A name, or a whole path")
            .desired_width(f32::INFINITY)
            .show(ui);
        if std::mem::take(&mut self.is_fresh) || ui.is_sizing_pass() {
            // All of it is chosen, so that typing replaces it.
            let all = egui::text::CCursorRange::two(
                egui::text::CCursor::new(0),
                egui::text::CCursor::new(self.name.chars().count()),
            );
            field.state.cursor.set_char_range(Some(all));
            field.state.store(ui.ctx(), field.response.id);
            field.response.request_focus();
            self.is_fresh = ui.is_sizing_pass();
        }
        if field.response.changed() {
            (self.warned, self.fault) = (None, None);
        }
        if field.response.lost_focus() && ui.input(|input| input.key_pressed(Key::Enter)) {
            is_confirmed = true;
            field.response.request_focus();
        }
        match (&self.fault, &self.warned) {
            (Some(fault), _) => _ = ui.colored_label(theme::FAULT, fault),
            (_, Some((_, warning))) => _ = ui.colored_label(theme::CAUTION, *warning),
            _ if self.writes && !self.endings.is_empty() => {
                widgets::hint(ui, &format!("The ending chooses the format: .{}", self.endings.join(", .")))
            }
            _ => widgets::hint(ui, ""),
        }
        let buttons = ui.horizontal(|ui| {
            is_confirmed |=
                widgets::main_button(ui, if self.warned.is_some() { "Replace" } else { self.verb }).clicked();
            ui.button("Cancel").clicked()
        });
        match (buttons.inner, is_confirmed) {
            (true, _) => Outcome::Cancelled,
            (_, true) => self.confirm().map_or(Outcome::Open, Outcome::Chosen),
            _ => Outcome::Open,
        }
    }

    /// Returns whether a file was clicked twice.
    fn list(&mut self, ui: &mut Ui) -> bool {
        let (height, mut picked) = ((ui.ctx().content_rect().height() - 260.0).clamp(40.0, 280.0), None);
        egui::Frame::NONE.fill(theme::SUNKEN).corner_radius(4).inner_margin(4).show(ui, |ui| {
            ui.spacing_mut().item_spacing.y = 0.0;
            ui.set_height(height);
            let listing = self
                .listing
                .as_deref()
                .inspect_err(|fault| _ = ui.colored_label(theme::FAULT, *fault))
                .unwrap_or_default();
            ScrollArea::vertical().id_salt(&self.folder).auto_shrink(false).show_rows(
                ui,
                24.0,
                listing.len(),
                |ui, rows| {
                    for (is_folder, name) in &listing[rows] {
                        let text = if *is_folder {
                            RichText::new(format!("{name}/")).color(theme::ACCENT)
                        } else {
                            RichText::new(name)
                        };
                        let entry = Button::selectable(*name == self.name, text).right_text("").truncate();
                        let response = ui.add(entry.min_size(egui::vec2(ui.available_width(), 24.0)));
                        picked = response
                            .clicked()
                            .then(|| (*is_folder, name.clone(), response.double_clicked()))
                            .or(picked.take());
                    }
                },
            );
        });
        match picked {
            Some((true, name, _)) => self.enter(self.folder.join(name)),
            Some((false, name, twice)) => {
                let is_same = std::mem::replace(&mut self.name, name) == self.name;
                (self.warned, self.fault) = (None, None);
                return twice && is_same;
            }
            None => {}
        }
        false
    }

    fn warn_of(&mut self, path: PathBuf) {
        let warning = match self.endings.contains(&"toml").then(|| SceneFile::open(&path).ok()).flatten() {
            Some(old) if old.names().len() > 1 => {
                self.fault = Some(format!("That file holds {} scenes. Choose another name.", old.names().len()));
                return;
            }
            Some(old) if old.has_comments() => "That file exists, and its comments would be lost. Replace it?",
            Some(old) if old.scene(0).is_err() => "That file holds things that fernlight cannot read. Replace it?",
            _ => "That file exists. Replace it?",
        };
        self.warned = Some((path, warning));
    }

    fn confirm(&mut self) -> Option<PathBuf> {
        let at_home = self.name.strip_prefix("~/").and_then(|rest| Some(dirs::home_dir()?.join(rest)));
        let mut path = at_home.unwrap_or_else(|| self.folder.join(&self.name));
        let Some(ending) = self.endings.first() else { return Some(path) };
        if path.is_dir() {
            self.enter(path);
            self.name.clear();
            return None;
        }
        if self.writes && !self.suits(&path) {
            if image::ImageFormat::from_path(&path).is_ok() {
                self.fault = Some(format!("It can be written only as .{}", self.endings.join(", .")));
                return None;
            }
            path.add_extension(ending);
        }
        match (self.writes, path.exists()) {
            (true, true) if self.warned.as_ref().is_none_or(|(warned, _)| *warned != path) => self.warn_of(path),
            (true, _) if !path.parent().is_some_and(Path::is_dir) => {
                self.fault = Some("There is no such folder.".into())
            }
            (false, false) => self.fault = Some("There is no such file.".into()),
            _ => return Some(path),
        }
        None
    }
}
