//! A file is written beside its target and renamed over it, so that a failure never damages the old one.

use std::fs::File;
use std::io::{self, BufWriter, Write};
use std::path::{Path, PathBuf};

use tempfile::TempPath;

use crate::error::{Error, Result};

pub type Output = BufWriter<File>;

pub struct PendingFile {
    /// As the user named it.
    path: PathBuf,
    out: Output,
    /// The temporary file and where it is to go. Absent for a pipe or a device, which is written as it is.
    rename: Option<(TempPath, PathBuf)>,
}

impl PendingFile {
    /// Fails now if the target could not be written later.
    pub fn create(path: &Path) -> Result<Self> {
        Self::try_create(path).map_err(|cause| Error::io("write", path, cause))
    }

    fn try_create(path: &Path) -> io::Result<Self> {
        // Writing through a link keeps the link.
        let target = path.canonicalize().unwrap_or_else(|_| path.into());
        let existing = match target.metadata() {
            Ok(found) if !found.is_file() => {
                return Ok(Self { path: path.into(), out: BufWriter::new(File::create(&target)?), rename: None });
            }
            Ok(found) => File::options().append(true).open(&target).map(|_| Some(found))?,
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => None,
            Err(cause) => return Err(cause),
        };
        let folder = target.parent().filter(|folder| !folder.as_os_str().is_empty()).unwrap_or(Path::new("."));
        if !folder.is_dir() {
            return Err(io::Error::other(format!("the folder {} does not exist", folder.display())));
        }
        // Opened by us, so that it gets the user's usual permissions and errors do not name it.
        let open = |path: &Path| File::options().write(true).create_new(true).open(path);
        let (file, temporary) =
            tempfile::Builder::new().prefix(".fernlight-").suffix(".part").make_in(folder, open)?.into_parts();
        if let Some(existing) = existing {
            file.set_permissions(existing.permissions())?;
        }
        Ok(Self { path: path.into(), out: BufWriter::new(file), rename: Some((temporary, target)) })
    }

    pub fn write_with<T>(&mut self, write: impl FnOnce(&mut Output) -> io::Result<T>) -> Result<T> {
        write(&mut self.out).map_err(|cause| Error::io("write", &self.path, cause))
    }

    /// Waits until the contents are on the disk. For files that stand for hours of work.
    pub fn sync(&mut self) -> Result<()> {
        self.write_with(|out| out.flush().and_then(|()| out.get_ref().sync_all()))
    }

    pub fn commit(mut self) -> Result<()> {
        self.write_with(Write::flush)?;
        drop(self.out);
        let Some((temporary, target)) = self.rename else { return Ok(()) };
        // On Windows a rename fails for as long as a virus scanner or a backup has the target open.
        let again = |outcome: Result<(), tempfile::PathPersistError>, pause: u64| {
            outcome.or_else(|failure| {
                std::thread::sleep(std::time::Duration::from_millis(pause));
                failure.path.persist(&target)
            })
        };
        let pauses: &[u64] = if cfg!(windows) { &[20, 100, 500, 2000] } else { &[] };
        pauses
            .iter()
            .copied()
            .fold(temporary.persist(&target), again)
            .map_err(|failure| Error::io("write", &self.path, failure.error))
    }

    pub fn write_whole(path: &Path, contents: &[u8]) -> Result<()> {
        let mut file = Self::create(path)?;
        file.write_with(|out| out.write_all(contents))?;
        file.commit()
    }
}
