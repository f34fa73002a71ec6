//! Notices when a file changes. It polls, which sees a file that an editor replaces, and one on a network drive.

use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use super::Wake;

const INTERVAL: Duration = Duration::from_millis(300);

pub struct Watch {
    pub path: PathBuf,
    changed: Arc<AtomicBool>,
}

impl Watch {
    pub fn new(path: &Path, wake: &Wake) -> Self {
        let (changed, watched, wake) = (Arc::new(AtomicBool::new(false)), path.to_owned(), wake.clone());
        let (flag, stamp) =
            (Arc::downgrade(&changed), move || watched.metadata().ok().map(|file| (file.modified().ok(), file.len())));
        let mut reported = stamp();
        std::thread::spawn(move || {
            let mut last = reported;
            while let Some(flag) = flag.upgrade() {
                // A file that is still being written is left until it has been the same twice.
                let now = stamp();
                if std::mem::replace(&mut last, now) == now && std::mem::replace(&mut reported, now) != now {
                    flag.store(true, Ordering::Relaxed);
                    wake();
                }
                drop(flag);
                std::thread::sleep(INTERVAL);
            }
        });
        Self { path: path.into(), changed }
    }

    pub fn has_changed(&self) -> bool {
        self.changed.swap(false, Ordering::Relaxed)
    }
}
