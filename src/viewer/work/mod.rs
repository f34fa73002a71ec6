//! Everything that takes time. It runs on other threads, so that the window never waits.

mod easel;
mod live;
mod task;
mod thumbnails;
mod watch;

pub use easel::{Easel, News, Request};
pub use live::Progress;
pub use task::Task;
pub use thumbnails::{Thumbnail, Thumbnails};
pub use watch::Watch;

/// Asks the window to draw again.
pub type Wake = std::sync::Arc<dyn Fn() + Send + Sync>;

/// What these threads share is sound between any two statements, so a poisoned lock is used all the same.
fn lock<T>(mutex: &std::sync::Mutex<T>) -> std::sync::MutexGuard<'_, T> {
    mutex.lock().unwrap_or_else(std::sync::PoisonError::into_inner)
}
