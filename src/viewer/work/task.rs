//! One piece of work on a thread of its own.

use std::sync::{Arc, Mutex};
use std::thread::JoinHandle;

use super::{Wake, lock};
use crate::error::{Error, Result};
use crate::stop::Stop;

/// `P` is what it tells of its progress. Dropping it abandons the work.
pub struct Task<T, P = ()> {
    pub stop: Stop,
    progress: Arc<Mutex<Option<P>>>,
    outcome: Arc<Mutex<Option<Result<T>>>>,
    thread: Option<JoinHandle<()>>,
}

impl<T: Send + 'static, P: Send + 'static> Task<T, P> {
    pub fn start(
        wake: &Wake,
        work: impl FnOnce(Stop, Arc<dyn Fn(P) + Send + Sync>) -> Result<T> + Send + 'static,
    ) -> Self {
        let (stop, progress, outcome) = (Stop::default(), Arc::new(Mutex::new(None)), Arc::new(Mutex::new(None)));
        let (signal, told, result, wake, nudge) =
            (stop.clone(), progress.clone(), outcome.clone(), wake.clone(), wake.clone());
        let tell = move |news: P| {
            if lock(&told).replace(news).is_none() {
                nudge();
            }
        };
        let thread = std::thread::spawn(move || {
            let done = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| work(signal, Arc::new(tell))));
            *lock(&result) = Some(done.unwrap_or_else(|_| Err(Error::system("the work failed inside fernlight"))));
            wake();
        });
        Self { stop, progress, outcome, thread: Some(thread) }
    }

    /// The latest, if there has been any since the last call.
    pub fn progress(&self) -> Option<P> {
        lock(&self.progress).take()
    }

    /// Empties `slot` and returns the outcome, once there is one.
    pub fn finished(slot: &mut Option<Self>) -> Option<Result<T>> {
        let outcome = lock(&slot.as_ref()?.outcome).take()?;
        *slot = None;
        Some(outcome)
    }

    /// Abandons the work, and waits until it has tidied up.
    pub fn abandon(mut self) {
        let thread = self.thread.take();
        drop(self);
        thread.into_iter().for_each(|thread| _ = thread.join());
    }
}

impl<T, P> Drop for Task<T, P> {
    fn drop(&mut self) {
        self.stop.abandon();
    }
}
