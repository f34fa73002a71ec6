//! The signal that ends long work early.

use std::sync::Arc;
use std::sync::atomic::{AtomicU32, Ordering};

/// Ends a render early, from another thread. Its clones share one signal.
#[derive(Clone, Debug, Default)]
pub struct Stop(Arc<AtomicU32>);

impl Stop {
    /// The first request finishes the picture with the samples drawn so far. A second one abandons it.
    pub fn request(&self) {
        self.0.fetch_add(1, Ordering::Relaxed);
    }

    pub(crate) fn requests(&self) -> u32 {
        self.0.load(Ordering::Relaxed)
    }
}
