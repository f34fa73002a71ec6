//! Unsaved work, kept on disk in case the program dies. Each window locks its own note, so a note that is not locked
//! belongs to one that did.

use std::fs::File;
use std::io::{Read, Seek, Write};
use std::path::{Path, PathBuf};
use std::time::SystemTime;

use crate::error::{Error, Result};
use crate::export::PendingFile;
use crate::scene::Scene;

pub struct Recovery {
    folder: PathBuf,
    own: Option<Note>,
}

/// A locked file that names where the work came from. The work lies beside it, as an ordinary scene file.
struct Note {
    path: PathBuf,
    file: File,
}

pub struct Orphan {
    pub scene: Scene,
    pub origin: Option<PathBuf>,
    note: Note,
}

impl Note {
    fn open(path: PathBuf) -> std::io::Result<Self> {
        let file = File::options().read(true).write(true).create(true).truncate(false).open(&path)?;
        file.try_lock().map(|()| Self { path, file }).map_err(std::io::Error::other)
    }

    fn scene_path(&self) -> PathBuf {
        self.path.with_extension("toml")
    }

    fn remove(self) {
        let _ = std::fs::remove_file(self.scene_path());
        drop(self.file);
        let _ = std::fs::remove_file(self.path);
    }
}

impl Orphan {
    pub fn discard(self) {
        self.note.remove();
    }
}

impl Recovery {
    pub fn new(folder: PathBuf) -> Self {
        Self { folder, own: None }
    }

    pub fn usual_folder() -> PathBuf {
        dirs::state_dir()
            .or_else(dirs::data_local_dir)
            .unwrap_or_else(std::env::temp_dir)
            .join("fernlight")
            .join("unsaved")
    }

    /// `scene` has passed its checks, so that it can be opened again.
    pub fn keep(&mut self, scene: &Scene, origin: Option<&Path>) -> Result<()> {
        let failed = |cause: std::io::Error| Error::io("keep unsaved work in", &self.folder, cause);
        let new = || {
            let time = SystemTime::UNIX_EPOCH.elapsed().unwrap_or_default().as_millis();
            std::fs::create_dir_all(&self.folder)
                .and_then(|()| Note::open(self.folder.join(format!("{time}-{}.lock", std::process::id()))))
        };
        let note = self.own.take().map_or_else(new, Ok).map_err(failed)?;
        let note = self.own.insert(note);
        let origin = origin.and_then(|path| std::path::absolute(path).ok()).unwrap_or_default();
        let text = origin.to_str().unwrap_or_default();
        note.file
            .set_len(0)
            .and_then(|()| note.file.rewind())
            .and_then(|()| note.file.write_all(text.as_bytes()))
            .map_err(failed)?;
        PendingFile::write_whole(&note.scene_path(), scene.to_toml().as_bytes())
    }

    pub fn clear(&mut self) {
        self.own.take().into_iter().for_each(Note::remove);
    }

    /// The latest work that a window has left behind.
    pub fn orphan(&self) -> Option<Orphan> {
        let mut paths: Vec<PathBuf> =
            std::fs::read_dir(&self.folder).ok()?.flatten().map(|entry| entry.path()).collect();
        paths.retain(|path| path.extension().is_some_and(|ending| ending == "lock"));
        paths.sort();
        paths.into_iter().rev().find_map(|path| {
            let (mut note, mut origin) = (Note::open(path).ok()?, String::new());
            note.file.read_to_string(&mut origin).ok()?;
            Some(Orphan {
                scene: Scene::open(note.scene_path()).ok()?,
                origin: (!origin.is_empty()).then(|| origin.into()),
                note,
            })
        })
    }

    /// Makes the orphan's files this window's own, so that the work is never without a copy on disk.
    pub fn adopt(&mut self, orphan: Orphan) -> (Scene, Option<PathBuf>) {
        self.clear();
        self.own = Some(orphan.note);
        (orphan.scene, orphan.origin)
    }
}
