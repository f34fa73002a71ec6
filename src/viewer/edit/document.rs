//! The scene being edited, its history, and the file that it came from.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::error::{Error, Result};
use crate::export::{PendingFile, is_same_file};
use crate::format::{SceneFile, TextFormat};
use crate::job::scene_text;
use crate::scene::Scene;

const STEPS_KEPT: usize = 500;

#[derive(Clone, Default)]
pub struct Origin {
    pub path: Option<PathBuf>,
    /// With the entry that was opened.
    pub file: Option<(Arc<SceneFile>, usize)>,
}

pub struct Document {
    /// Changed freely. [`Self::commit`] makes the changes so far one step of the history.
    pub scene: Scene,
    pub origin: Origin,
    committed: Scene,
    /// What can be had again without this document. `None` if it has never been anywhere else.
    safe: Option<Scene>,
    /// As its file last held it, which options on the command line may have changed since.
    on_disk: Option<Scene>,
    past: Vec<Scene>,
    future: Vec<Scene>,
}

impl Document {
    pub fn new(scene: Scene, origin: Origin) -> Self {
        let on_disk = origin.file.as_ref().and_then(|(file, entry)| Some(file.scene(*entry).ok()?.0));
        Self {
            committed: scene.clone(),
            safe: Some(scene.clone()),
            scene,
            origin,
            on_disk,
            past: Vec::new(),
            future: Vec::new(),
        }
    }

    /// One that would be lost if it were closed.
    pub fn unsaved(scene: Scene, origin: Origin) -> Self {
        Self { safe: None, ..Self::new(scene, origin) }
    }

    pub fn has_unsaved_work(&self) -> bool {
        self.safe.as_ref() != Some(&self.scene) && !self.scene.maps.is_empty()
    }

    /// Returns whether anything had changed.
    pub fn commit(&mut self) -> bool {
        if self.scene == self.committed {
            return false;
        }
        self.past.push(std::mem::replace(&mut self.committed, self.scene.clone()));
        self.past.drain(..self.past.len().saturating_sub(STEPS_KEPT));
        self.future.clear();
        true
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty() || self.scene != self.committed
    }

    pub fn can_redo(&self) -> bool {
        !self.future.is_empty()
    }

    pub fn undo(&mut self) {
        self.commit();
        if let Some(earlier) = self.past.pop() {
            self.future.push(std::mem::replace(&mut self.committed, earlier.clone()));
            self.scene = earlier;
        }
    }

    pub fn redo(&mut self) {
        self.commit();
        if let Some(later) = self.future.pop() {
            self.past.push(std::mem::replace(&mut self.committed, later.clone()));
            self.scene = later;
        }
    }

    /// The file that saving may replace unasked: only one of our own format without comments, since any other holds
    /// things that we would drop.
    pub fn own_file(&self) -> Option<&Path> {
        let has_comments = self.origin.file.as_ref().is_some_and(|(file, _)| file.has_comments());
        self.origin.path.as_deref().filter(|path| TextFormat::of(path).ok() == Some(TextFormat::Toml) && !has_comments)
    }

    /// Writes `framed`, which is the scene with the view that it is shown in. Returns what the format could not hold;
    /// if there is any, the document still counts as unsaved.
    pub fn save(&mut self, framed: Scene, path: &Path) -> Result<Vec<&'static str>> {
        framed.check()?;
        let (text, losses) = scene_text(&framed, TextFormat::of(path)?)?;
        if let Some(count) = SceneFile::open(path).ok().map(|old| old.names().len()).filter(|&count| count > 1) {
            return Err(Error::usage(format!("{} holds {count} scenes; choose another name", path.display())));
        }
        PendingFile::write_whole(path, text.as_bytes())?;
        // The file must not be reloaded as if someone else had changed it.
        if losses.is_empty() || self.origin.path.as_deref().is_some_and(|own| is_same_file(own, path)) {
            let file = SceneFile::from_text(text, &path.to_string_lossy())?;
            self.on_disk = file.scene(0).ok().map(|(scene, _)| scene);
            self.origin = Origin { path: Some(path.into()), file: Some((Arc::new(file), 0)) };
        }
        if losses.is_empty() {
            self.commit();
            (self.scene, self.committed, self.safe) = (framed.clone(), framed.clone(), Some(framed));
        }
        Ok(losses)
    }

    /// Takes the file's scene if that has changed, as a step that can be undone. Returns whether the view changed with
    /// it, or `None` if nothing did. After an error all is as it was.
    pub fn reload(&mut self) -> Result<Option<bool>> {
        let (Some(path), Some((old, entry))) = (&self.origin.path, &self.origin.file) else { return Ok(None) };
        let file = SceneFile::open(path)?.skip_unknown(true);
        // Entries before it may have come or gone.
        let old_name = old.names().nth(*entry);
        let namesakes = file.names().enumerate().filter(|(_, name)| Some(*name) == old_name);
        let entry = namesakes.map(|(index, _)| index).min_by_key(|index| index.abs_diff(*entry)).unwrap_or(*entry);
        let scene = file.scene(entry)?.0;
        self.origin.file = Some((Arc::new(file), entry));
        let before = self.on_disk.replace(scene.clone());
        if before.as_ref() == Some(&scene) {
            return Ok(None);
        }
        let moved = before.is_none_or(|before| (&before.view, &before.camera) != (&scene.view, &scene.camera));
        self.commit();
        (self.safe, self.scene) = (Some(scene.clone()), scene);
        self.commit();
        Ok(Some(moved))
    }
}
