//! The render behind the window: it follows the view, adds samples frame by frame, and rests when it has enough.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::navigation::Navigation;
use crate::error::{Error, Result};
use crate::export::{FileKind, Layout, PictureFile, Rows, safe_file_name};
use crate::film::{Darkroom, Light, Pixel, Survey, to_byte};
use crate::job::{Backend, Engine, Options, Stage};
use crate::plan::Tile;
use crate::random::derive;
use crate::render::cpu::CpuRenderer;
use crate::render::gpu::{Cells, Gpu, GpuRenderer};
use crate::render::{Renderer, Round};
use crate::scene::Tone;

/// Walking takes the shorter time in the first frame of a view. Later frames grow to the longer, as developing then
/// costs less of the whole and nobody is waiting.
const FRAME_TIMES: [Duration; 2] = [Duration::from_millis(12), Duration::from_millis(150)];
/// Samples for each pixel at which the picture counts as finished, unless the scene asks for a fair number itself.
const QUALITY: f64 = 1000.0;
const LEAST_QUALITY: f64 = 50.0;

enum Walkers {
    Gpu(GpuRenderer),
    Cpu(CpuRenderer),
}

pub struct Live {
    gpu: Arc<Gpu>,
    engine: Engine,
    stage: Stage,
    walkers: Option<Walkers>,
    log_weight: f64,
    /// The tone that the window shows, if it shows this view at all.
    shown_tone: Option<Tone>,
    frame_time: Duration,
    rounds: u64,
    hits: u64,
    pub samples: u64,
    /// Samples a second while walking.
    pub rate: f64,
}

impl Live {
    pub fn new(gpu: &Arc<Gpu>, options: &Options, navigation: &Navigation) -> Result<Self> {
        let on_gpu =
            options.backend == Backend::Gpu || options.backend == Backend::Auto && !Gpu::is_software(&gpu.adapter);
        Ok(Self {
            gpu: gpu.clone(),
            engine: Engine::with_gpu(options, on_gpu.then(|| gpu.clone()))?,
            stage: Stage::framed(navigation.system.clone(), navigation.frame.clone(), true, None),
            walkers: None,
            log_weight: 0.0,
            shown_tone: None,
            frame_time: FRAME_TIMES[0],
            rounds: 0,
            hits: 0,
            samples: 0,
            rate: 0.0,
        })
    }

    fn restart(&mut self) -> Result<()> {
        let tile = Tile::whole(self.stage.frame.size);
        let fits = |gpu: &&Arc<Gpu>| self.stage.grid(tile).cells() as u64 * Cells::BYTES <= gpu.binding_limit();
        let gpu = self.engine.gpu.as_ref().filter(fits);
        let plan = self.stage.plan(tile);
        (self.log_weight, self.shown_tone, self.frame_time, self.samples, self.hits) =
            (plan.pieces.log_weight, None, FRAME_TIMES[0], 0, 0);
        self.walkers = Some(match (self.walkers.take(), gpu.filter(|_| !plan.pieces.is_empty())) {
            (Some(Walkers::Gpu(mut renderer)), Some(_)) => renderer.restart(&plan).map(|()| Walkers::Gpu(renderer))?,
            (_, Some(gpu)) => Walkers::Gpu(GpuRenderer::new(gpu, &plan)?),
            (_, None) => Walkers::Cpu(CpuRenderer::new(
                plan,
                self.engine.vectors.level,
                self.engine.pool.current_num_threads().min(8),
            )?),
        });
        Ok(())
    }

    fn is_finished(&self) -> bool {
        let (image, [width, height]) = (&self.stage.scene().image, self.stage.frame.size.map(f64::from));
        let by_quality = image.quality.unwrap_or(QUALITY).max(LEAST_QUALITY) * width * height;
        self.log_weight == f64::NEG_INFINITY || self.samples >= image.samples.unwrap_or(by_quality as u64)
    }

    /// Brings `packed` up to date with the view, and returns whether there is more to draw.
    pub fn advance(&mut self, navigation: &Navigation, packed: &wgpu::Buffer) -> Result<bool> {
        let same_system = Arc::ptr_eq(&navigation.system, &self.stage.system);
        if !same_system || navigation.frame != self.stage.frame {
            let earlier = same_system.then(|| self.stage.cover.clone());
            self.stage = Stage::framed(navigation.system.clone(), navigation.frame.clone(), true, earlier);
            self.restart()?;
        } else if self.walkers.is_none() {
            self.restart()?;
        }
        if !self.is_finished() {
            self.walk()?;
            self.shown_tone = None;
        }
        if self.shown_tone.as_ref() != Some(&navigation.scene.tone) {
            let (darkroom, light) = self.lighting(navigation)?;
            let on_gpu = match &mut self.walkers {
                Some(Walkers::Gpu(renderer)) => renderer.develop_packed(&darkroom, light, packed)?,
                _ => false,
            };
            if !on_gpu {
                let bytes: Vec<[u8; 4]> =
                    self.develop(&darkroom, light)?.into_iter().map(|pixel| pixel.map(to_byte)).collect();
                self.gpu.guarded(|| self.gpu.queue.write_buffer(packed, 0, bytes.as_flattened()))?;
            }
            self.shown_tone = Some(navigation.scene.tone.clone());
        }
        Ok(!self.is_finished())
    }

    fn walk(&mut self) -> Result<()> {
        let (started, duration, seed, rounds) =
            (Instant::now(), self.frame_time, self.stage.scene().image.seed, &mut self.rounds);
        let mut next_key = || {
            *rounds += 1;
            derive(seed, *rounds)
        };
        match &mut self.walkers {
            Some(Walkers::Gpu(renderer)) => renderer.walk_for(duration, next_key)?,
            Some(Walkers::Cpu(renderer)) => {
                let threads = self.engine.pool.current_num_threads() as f64;
                let steps = ((self.rate * duration.as_secs_f64() / threads) as u64)
                    .clamp(1 << 18, renderer.round_steps().max(1 << 18));
                let mut rounds = std::iter::from_fn(|| {
                    (started.elapsed() < duration * 3 / 4).then(|| Round { key: next_key(), steps })
                });
                self.engine.pool.install(|| renderer.run(&mut rounds))?;
            }
            None => {}
        }
        let tally = self.with_renderer(|renderer| renderer.tally())?;
        self.rate = (tally.samples() - self.samples) as f64 / started.elapsed().as_secs_f64();
        (self.samples, self.hits, self.frame_time) =
            (tally.samples(), tally.hits, duration.mul_f32(1.3).min(FRAME_TIMES[1]));
        Ok(())
    }

    fn with_renderer<T: Send>(&mut self, work: impl FnOnce(&mut dyn Renderer) -> Result<T> + Send) -> Result<T> {
        match &mut self.walkers {
            Some(Walkers::Gpu(renderer)) => work(renderer),
            Some(Walkers::Cpu(renderer)) => self.engine.pool.install(|| work(renderer)),
            None => Err(Error::input("nothing has been drawn yet")),
        }
    }

    /// The tone comes from `navigation`, so that changing it never restarts the walkers.
    fn lighting(&mut self, navigation: &Navigation) -> Result<(Darkroom, Light)> {
        let scene = &navigation.scene;
        let survey = if Survey::is_needed_by(scene) {
            self.with_renderer(|renderer| renderer.survey())?
        } else {
            Survey::default()
        };
        let density = self.stage.flame_density(self.log_weight, self.samples as f64);
        Ok((Darkroom::new(scene, self.stage.darkroom.supersample, true), Light::new(scene, &survey, density)))
    }

    fn develop(&mut self, darkroom: &Darkroom, light: Light) -> Result<Vec<Pixel>> {
        let mut pixels = vec![[0.0; 4]; self.stage.frame.size.iter().map(|&side| side as usize).product()];
        self.with_renderer(|renderer| renderer.develop(darkroom, light, 0, &mut pixels))?;
        Ok(pixels)
    }

    /// For the title, if few samples or none are in view.
    pub fn remark(&self) -> String {
        match self.hits {
            0 => ", none in view".into(),
            hits if hits < self.samples / 2 => format!(", {:.2}% in view", 100.0 * hits as f64 / self.samples as f64),
            _ => String::new(),
        }
    }

    /// Writes what the window shows to a new file in the current folder.
    pub fn save(&mut self, navigation: &Navigation) -> Result<PathBuf> {
        let scene = navigation.shown_scene().with_samples(self.samples.max(1));
        let name = safe_file_name(scene.name()).to_lowercase().replace(' ', "-");
        let path = (1..)
            .map(|number| PathBuf::from(format!("{name}-{number}.png")))
            .find(|path| !path.exists())
            .unwrap_or_default();
        let layout = Layout { size: self.stage.frame.size, alpha: !scene.tone.is_opaque(), sixteen_bits: false };
        let (mut file, (darkroom, light)) =
            (PictureFile::create(&path, FileKind::Png, layout)?, self.lighting(navigation)?);
        file.describe(&scene.to_toml())?;
        file.write(Rows::Pixels(&self.develop(&darkroom, light)?))?;
        file.finish().map(|()| path)
    }
}
