//! Renders small scenes on every path that this machine has, to show which of them can be trusted.

use super::{Engine, Options, Rendering, Shot};
use crate::error::Result;
use crate::scene::Scene;

/// An affine system in pieces, and a flame with density estimation.
const SCENES: [&str; 2] = ["fern", "embers"];
const SIDE: u32 = 32;
const SAMPLES: u64 = 4_000_000;
/// Several times what noise comes to at this size.
const MOST_MOVED: f64 = 0.02;
const MOST_LEVELS: f64 = 2.0;

/// How far one path's picture of a scene is from the reference's.
pub struct Comparison {
    pub scene: &'static str,
    /// The share of the samples that lie in other pixels. It tests the walkers.
    pub moved: f64,
    /// The mean difference of the pixels, out of 255. It tests developing as well.
    pub levels: f64,
    /// Why the path gave up, if it did.
    pub failure: Option<String>,
}

impl Comparison {
    pub(super) fn new(scene: &'static str, found: &Rendering, wanted: &Rendering) -> Self {
        let moved = found.hits.iter().zip(&wanted.hits).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let channels = || found.pixels.as_flattened().iter().zip(wanted.pixels.as_flattened());
        let levels = channels().map(|(a, b)| f64::from(a.abs_diff(*b))).sum::<f64>() / channels().len() as f64;
        let failure = found.report.warnings.first().cloned();
        Self { scene, moved: 0.5 * moved / wanted.hits.iter().sum::<f64>(), levels, failure }
    }

    pub fn agrees(&self) -> bool {
        self.failure.is_none() && self.moved < MOST_MOVED && self.levels < MOST_LEVELS
    }
}

/// Pictures to compare others with.
pub struct Reference(Vec<Rendering>);

fn render(engine: &Engine, name: &str, seed: u64) -> Result<Rendering> {
    let scene = Scene::preset(name)?.with_size(SIDE, SIDE).with_samples(SAMPLES).with_seed(seed);
    Shot::new(&scene)?.render(engine, &Options::default())
}

impl Reference {
    pub fn new(engine: &Engine) -> Result<Self> {
        SCENES.iter().map(|name| render(engine, name, 1)).collect::<Result<_>>().map(Self)
    }

    pub fn compare(&self, engine: &Engine) -> Result<Vec<Comparison>> {
        let compare = |(scene, wanted)| Ok(Comparison::new(scene, &render(engine, scene, 2)?, wanted));
        SCENES.into_iter().zip(&self.0).map(compare).collect()
    }
}
