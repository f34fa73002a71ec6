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
//!
//! A scene can be written as text, and [analysed](Scene::analyze).
//!
//! ```
//! let cantor = "[[map]]\nscale = '1/3'\n[[map]]\nscale = '1/3'\noffset = ['2/3', 0]";
//! let analysis = fernlight::Scene::from_toml(cantor)?.analyze()?;
//! assert!((analysis.similarity_dimension.unwrap().value - 2f64.ln() / 3f64.ln()).abs() < 1e-9);
//! assert_eq!(analysis.connected, Some(false));
//! # Ok::<(), fernlight::Error>(())
//! ```
//!
//! An exported PNG carries its scene. [`SceneFile`] opens that, and every other format that fernlight reads.
//!
//! ```
//! use fernlight::{Options, Scene, SceneFile};
//!
//! # let folder = tempfile::tempdir().unwrap();
//! # let path = folder.path().join("deep.png");
//! let deep = Scene::preset("dragon")?.with_center("address:1(12)")?.with_span("1e-100")?.with_size(64, 64);
//! let report = fernlight::export(&deep, &path, &Options::default())?;
//! assert!(report.misses < report.samples / 2);
//! let (again, warnings) = SceneFile::open(&path)?.scene(0)?;
//! assert!(again.name() == deep.name() && warnings.is_empty());
//! # Ok::<(), fernlight::Error>(())
//! ```
//!
//! Whatever is public here keeps working in every later release, and whatever a release has stored opens in every later
//! one. The feature `viewer`, which is on by default, adds only the program's window.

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
