//! The signal that ends long work early.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

use crate::error::{Error, Result};

/// Ends a render early, from another thread. Its clones share one signal.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicU32>);

impl Stop {
    /// The first request finishes the picture with the samples drawn so far. A second one abandons it, with an
    /// error of the kind [`Stopped`](crate::ErrorKind::Stopped).
    pub fn request(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    /// Two requests at once.
    #[cfg(any(unix, feature = "viewer"))]
    pub(crate) fn abandon(&self) {
        self.0.fetch_add(2, Ordering::Relaxed);
    }

    pub(crate) fn unless_abandoned(&self) -> Result<()> {
        if self.requests() > 1 { Err(Error::stopped("stopped before the picture was finished")) } else { Ok(()) }
    }

    pub(crate) fn requests(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }
}
