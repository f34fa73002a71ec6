//! A scene made ready to render: its system, frame, pieces and darkroom.

use std::f64::consts::LN_2;
use std::sync::Arc;

use crate::error::Result;
use crate::film::Darkroom;
use crate::number::real;
use crate::plan::{Cover, Frame, Grid, Plan, System, Tile, Words};
use crate::scene::Scene;

/// Up to this many pixels a picture gets two cells to a pixel's side. Past it, jagged edges are too small to see.
const SUPERSAMPLED_PIXELS: u64 = 1_500_000;
/// Over these zooms a flame's exposure passes from flam3's, which is absolute, to one that suits the view.
const ADAPTING_ZOOMS: [f64; 2] = [30.0, 1000.0];
/// The mean density that an adapted view is shown at.
const ADAPTED_DENSITY: f64 = 0.05;

pub struct Stage {
    pub system: Arc<System>,
    pub frame: Frame,
    pub darkroom: Darkroom,
    pub cover: Arc<Cover>,
}

impl Stage {
    /// Unless `clipped`, pixels may be brighter than white.
    pub fn new(scene: &Scene, clipped: bool) -> Result<Self> {
        let system = Arc::new(System::new(scene)?);
        let frame = Frame::new(&system, &scene.view, scene.image.size)?;
        let darkroom = Darkroom::new(scene, Self::supersample(scene, frame.size), clipped);
        let mut stage = Self::framed(system, frame, darkroom, None);
        stage.favour_words();
        Ok(stage)
    }

    pub fn supersample(scene: &Scene, [width, height]: [u32; 2]) -> u32 {
        let is_small = u64::from(width) * u64::from(height) <= SUPERSAMPLED_PIXELS;
        scene.image.supersample.unwrap_or(if is_small { 2 } else { 1 })
    }

    /// With an `earlier` cover, the view is expected to keep moving: that cover is kept while it serves, and a new one
    /// reaches well past the view.
    pub fn framed(system: Arc<System>, frame: Frame, darkroom: Darkroom, earlier: Option<Arc<Cover>>) -> Self {
        let scene = &system.scene;
        let reach = Plan::reach(&frame, darkroom.margin());
        let cover_within = |reach: f64| Arc::new(Cover::new(&system, &frame, reach, scene.image.seed));
        let cover = match earlier {
            Some(cover) if cover.serves(&frame, reach) => cover,
            Some(cover) if !cover.thinned => Some(cover_within(64.0 * reach))
                .filter(|wide| !wide.thinned)
                .unwrap_or_else(|| cover_within(2.0 * reach)),
            Some(_) => cover_within(2.0 * reach),
            None => cover_within(reach),
        };
        Self { system, frame, darkroom, cover }
    }

    /// Looks for words that bring a nonlinear system's samples into view.
    pub fn favour_words(&mut self) {
        let Some(words) = Words::new(&self.system, &self.frame) else { return };
        let mut cover = Cover::new(&self.system, &self.frame, f64::INFINITY, 0);
        cover.words = Some(Arc::new(words));
        self.cover = Arc::new(cover);
    }

    pub fn scene(&self) -> &Scene {
        &self.system.scene
    }

    /// The scene with the size and the supersampling that it is rendered at.
    pub fn settled_scene(&self) -> Scene {
        let mut scene = self.scene().clone();
        (scene.image.size, scene.image.supersample) = (Some(self.frame.size), Some(self.darkroom.supersample));
        scene
    }

    /// As [`Self::settled_scene`], with nothing in the view or the camera left to be fitted.
    pub fn framed_scene(&self) -> Scene {
        let (view, camera) = (self.frame.written_into(&self.scene().view), self.system.projection.camera.clone());
        Scene { view, camera, ..self.settled_scene() }
    }

    /// With the view and the camera of `framed`. `None` if those are its own.
    pub fn framed_as(&self, framed: &Scene) -> Result<Option<Self>> {
        let (own, view, camera) = (self.framed_scene(), framed.view.clone(), framed.camera.clone());
        if (&own.view, &own.camera) == (&view, &camera) {
            return Ok(None);
        }
        let stage = Self::new(&Scene { view, camera, ..own }, true)?;
        Ok(Some(Self { darkroom: self.darkroom.clone(), ..stage }))
    }

    pub fn grid(&self, tile: Tile) -> Grid {
        Grid { tile, supersample: self.darkroom.supersample, margin: self.darkroom.margin() }
    }

    pub fn plan(&self, tile: Tile) -> Plan {
        Plan::new(&self.system, &self.cover, &self.frame, self.grid(tile))
    }

    /// The probability for each unit of area that one hit stands for, among `samples` drawn from pieces that hold the
    /// whole view and weigh `log_weight`.
    pub fn flame_density(&self, log_weight: f64, samples: f64) -> f64 {
        let [width, height] = self.frame.size.map(|pixels| f64::from(pixels * self.darkroom.supersample));
        let log_span = real::log2(&self.frame.span) * LN_2;
        let mut log_mean_density = log_weight - 2.0 * log_span - (width / height).ln();
        if let Some(solid) = &self.system.solid {
            let [start, end] = ADAPTING_ZOOMS.map(f64::ln);
            let adapted = ((solid.unit.matrix[0].ln() + LN_2 - log_span - start) / (end - start)).clamp(0.0, 1.0);
            log_mean_density = adapted * ADAPTED_DENSITY.ln() + (1.0 - adapted) * log_mean_density;
        }
        log_mean_density.exp() * width * height / samples.max(1.0)
    }
}
