//! How a render is carried out. What it shows is up to the scene.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use crate::render::cpu::VectorLevel;
use crate::shard::Shard;
use crate::stop::Stop;

/// Where the walkers run.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub enum Backend {
    /// A hardware GPU if there is one, else the CPU.
    #[default]
    Auto,
    /// Any graphics adapter, software ones too.
    Gpu,
    /// SIMD on every core.
    Cpu,
}

/// How far a render has come.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Progress {
    /// From 0 to 1.
    pub done: f64,
}

/// How to carry out a render.
#[derive(Clone, Default)]
#[must_use]
pub struct Options {
    pub(crate) backend: Backend,
    pub(crate) threads: Option<usize>,
    pub(crate) time: Option<Duration>,
    pub(crate) memory: Option<u64>,
    pub(crate) checkpoint: Option<PathBuf>,
    pub(crate) sixteen_bits: bool,
    pub(crate) stop: Stop,
    pub(crate) on_progress: Option<Arc<dyn Fn(Progress) + Send + Sync>>,
    pub(crate) vectors: Option<VectorLevel>,
    pub(crate) narrow_atomics: bool,
    pub(crate) adapter: Option<String>,
    pub(crate) shard: Shard,
}

impl Options {
    /// [`Backend::Auto`] by default.
    pub fn backend(self, backend: Backend) -> Self {
        Self { backend, ..self }
    }

    /// One for each core by default. The picture is the same for any number.
    pub fn threads(self, threads: usize) -> Self {
        Self { threads: Some(threads), ..self }
    }

    /// Stops drawing after this long. If the scene sets neither samples nor quality, it draws until then.
    pub fn time(self, time: Duration) -> Self {
        Self { time: Some(time), ..self }
    }

    /// Bytes that the histogram may take. A picture that needs more is rendered in tiles.
    pub fn memory(self, bytes: u64) -> Self {
        Self { memory: Some(bytes), ..self }
    }

    /// Keeps the histogram in this file, and goes on from it if it exists.
    pub fn checkpoint(self, path: impl Into<PathBuf>) -> Self {
        Self { checkpoint: Some(path.into()), ..self }
    }

    /// Writes PNG with 16 bits a channel rather than 8.
    pub fn sixteen_bits(self, sixteen_bits: bool) -> Self {
        Self { sixteen_bits, ..self }
    }

    /// Listens to `stop`.
    pub fn stop(self, stop: Stop) -> Self {
        Self { stop, ..self }
    }

    /// Calls `listener` many times a second, from any thread.
    pub fn on_progress(self, listener: impl Fn(Progress) + Send + Sync + 'static) -> Self {
        Self { on_progress: Some(Arc::new(listener)), ..self }
    }

    pub(crate) fn report_progress(&self, done: f64) {
        if let Some(listener) = &self.on_progress {
            listener(Progress { done: done.clamp(0.0, 1.0) });
        }
    }
}
