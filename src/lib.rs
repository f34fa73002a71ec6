//! A fast, exact renderer of iterated function systems and fractal flames.
//!
//! Load a [`Scene`], then [`render`] it into memory or [`export`] it to a file.
//!
//! ```
//! use fernlight::{Backend, Options, Scene};
//!
//! let scene = Scene::preset("fern")?.with_size(120, 200).with_samples(1_000_000);
//! let picture = fernlight::render(&scene, &Options::default().backend(Backend::Cpu))?;
//! assert_eq!(picture.hits.iter().sum::<f64>(), 1e6);
//! # Ok::<(), fernlight::Error>(())
//! ```

// In the order of their imports: a module uses only those above it.
mod limits;

mod error;

mod stop;

mod shard;

mod random;

mod number;

mod formula;

mod variation;

mod scene;

mod format;

mod analysis;

mod plan;

mod film;

mod render;

mod export;

mod codec;

mod job;

mod fit;

mod animate;

mod breed;

#[cfg(feature = "viewer")]
mod viewer;

mod cli;

pub use analysis::{Analysis, Certainty, Dimension, MapAnalysis, SpectrumPoint};
pub use cli::run_command_line;
pub use error::{Error, ErrorKind, Result};
pub use format::SceneFile;
pub use job::{Backend, Options, Progress, Rendering, Report, export, render};
pub use scene::Scene;
pub use stop::Stop;
