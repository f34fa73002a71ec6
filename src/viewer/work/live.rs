//! The render behind the canvas. While things move it makes quick drafts. Once they rest it adds samples at full
//! quality, until it has enough.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use rayon::prelude::*;

use crate::error::Result;
use crate::export::{FileKind, Layout, PictureFile, Rows};
use crate::film::{Darkroom, Light, Pixel, Survey, to_byte};
use crate::job::{Backend, Engine, Options, Stage};
use crate::plan::{Frame, System, Tile};
use crate::random::derive;
use crate::render::cpu::CpuRenderer;
use crate::render::gpu::{Cells, Gpu, GpuRenderer, packed_width};
use crate::render::{Renderer, Round};
use crate::scene::Scene;

/// Walkers run for this long between looks at whether they are still wanted.
const SLICE: Duration = Duration::from_millis(8);
/// Samples for each pixel at which the picture counts as finished, unless the scene asks for a fair number itself.
const QUALITY: f64 = 1000.0;
const LEAST_QUALITY: f64 = 50.0;
/// More layers would take longer to clear than they save.
const MOST_LAYERS: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Finish {
    /// With one cell for this many pixels a side, and no density estimation.
    Draft(u32),
    Full,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Progress {
    pub samples: u64,
    pub hits: u64,
    /// Samples a second while walking.
    pub rate: f64,
    pub is_finished: bool,
}

pub struct Picture {
    /// Multiplied by alpha, with its gamma applied.
    pub texture: wgpu::Texture,
    pub frame: Frame,
    pub progress: Progress,
}

enum Walkers {
    Gpu(Box<GpuRenderer>),
    Cpu(Box<CpuRenderer>),
}

/// What outlasts any one picture.
pub struct Workshop {
    gpu: Arc<Gpu>,
    engine: Engine,
    rounds: u64,
    rate: f64,
    pixels: Vec<Pixel>,
    bytes: Vec<[u8; 4]>,
}

pub struct Live {
    pub stage: Stage,
    pub finish: Finish,
    /// As asked for, which a draft's is not.
    pub frame: Frame,
    walkers: Walkers,
    log_weight: f64,
    progress: Progress,
}

impl Workshop {
    pub fn new(gpu: &Arc<Gpu>, options: &Options) -> Result<Self> {
        let is_asked_for = options.backend == Backend::Gpu || options.adapter.is_some();
        let on_gpu = options.backend != Backend::Cpu && (is_asked_for || !Gpu::is_software(&gpu.adapter));
        let engine = Engine::with_gpu(options, on_gpu.then(|| gpu.clone()))?;
        Ok(Self { gpu: gpu.clone(), engine, rounds: 0, rate: 0.0, pixels: Vec::new(), bytes: Vec::new() })
    }
}

fn darkroom(scene: &Scene, size: [u32; 2], finish: Finish) -> Darkroom {
    match finish {
        Finish::Full => Darkroom::new(scene, Stage::supersample(scene, size), true),
        Finish::Draft(_) => {
            let mut plain = Scene { maps: Vec::new(), estimator: Default::default(), ..scene.clone() };
            plain.image.filter = Default::default();
            Darkroom::new(&plain, 1, true)
        }
    }
}

impl Live {
    /// `look` is the system's scene, perhaps with another tone. What `earlier` has is used again where it serves.
    pub fn new(
        shop: &Workshop,
        system: Arc<System>,
        look: &Scene,
        frame: &Frame,
        finish: Finish,
        earlier: Option<Self>,
    ) -> Result<Self> {
        let coarseness = if let Finish::Draft(pixels) = finish { pixels } else { 1 };
        let drawn = Frame { size: frame.size.map(|side| side.div_ceil(coarseness)), ..frame.clone() };
        let cover = earlier
            .as_ref()
            .filter(|earlier| Arc::ptr_eq(&earlier.stage.system, &system))
            .map(|earlier| earlier.stage.cover.clone());
        let (darkroom, tile) = (darkroom(look, drawn.size, finish), Tile::whole(drawn.size));
        let mut stage = Stage::framed(system, drawn, darkroom, cover);
        if finish == Finish::Full {
            stage.favour_words();
        }
        let plan = stage.plan(tile);
        let fits =
            |gpu: &&Arc<Gpu>| plan.grid.cells() as u64 * Cells::BYTES <= gpu.binding_limit() && !plan.pieces.is_empty();
        let (log_weight, layers) = (plan.pieces.log_weight, shop.engine.pool.current_num_threads().min(MOST_LAYERS));
        let walkers = match (earlier.map(|earlier| earlier.walkers), shop.engine.gpu.as_ref().filter(fits)) {
            (Some(Walkers::Gpu(mut renderer)), Some(_)) => renderer.restart(&plan).map(|()| Walkers::Gpu(renderer))?,
            (_, Some(gpu)) => Walkers::Gpu(GpuRenderer::new(gpu, &plan)?.into()),
            (_, None) => Walkers::Cpu(CpuRenderer::new(plan, shop.engine.vectors.level, layers)?.into()),
        };
        Ok(Self {
            stage,
            finish,
            frame: frame.clone(),
            walkers,
            log_weight,
            progress: Progress { rate: shop.rate, ..Progress::default() },
        })
    }

    /// Takes the tone of `look`. False if its filters reach further or less far, and so need another histogram.
    pub fn retone(&mut self, look: &Scene) -> bool {
        let darkroom = darkroom(look, self.stage.frame.size, self.finish);
        let fits = darkroom.margin() == self.stage.darkroom.margin();
        if fits {
            self.stage.darkroom = darkroom;
        }
        fits
    }

    pub fn is_finished(&self, look: &Scene) -> bool {
        self.log_weight == f64::NEG_INFINITY || self.progress.samples >= self.wanted(look)
    }

    fn wanted(&self, look: &Scene) -> u64 {
        let [width, height] = self.stage.frame.size.map(f64::from);
        let by_quality = look.image.quality.unwrap_or(QUALITY).max(LEAST_QUALITY) * width * height;
        look.image.samples.unwrap_or(by_quality as u64)
    }

    /// Walks for one slice of time, and then until it has enough or `goes_on` says no.
    pub fn walk(&mut self, shop: &mut Workshop, look: &Scene, goes_on: impl Fn() -> bool + Sync) -> Result<()> {
        if self.log_weight == f64::NEG_INFINITY {
            return Ok(());
        }
        let left = self.wanted(look).saturating_sub(self.progress.samples) as f64;
        let enough = if self.finish == Finish::Full { left / shop.rate.max(1.0) } else { f64::INFINITY };
        let (started, seed, rounds) = (Instant::now(), self.stage.scene().image.seed, &mut shop.rounds);
        let mut next_key = || {
            *rounds += 1;
            derive(seed, *rounds)
        };
        let goes_on = || started.elapsed() < SLICE || started.elapsed().as_secs_f64() < enough && goes_on();
        match &mut self.walkers {
            Walkers::Gpu(renderer) => renderer.walk_while(SLICE, goes_on, next_key)?,
            Walkers::Cpu(renderer) => {
                let fitting = shop.rate * SLICE.as_secs_f64() / (2 * shop.engine.pool.current_num_threads()) as f64;
                let samples = (fitting as u64).min(renderer.round_samples()).clamp(1 << 16, 1 << 20);
                let mut first = true;
                let next = || {
                    (std::mem::take(&mut first) || goes_on()).then(|| Round {
                        key: next_key(),
                        samples,
                        shard: Default::default(),
                    })
                };
                shop.engine.pool.install(|| renderer.run(&mut std::iter::from_fn(next)))?;
            }
        }
        let tally = self.renderer().tally()?;
        shop.rate = (tally.samples() - self.progress.samples) as f64 / started.elapsed().as_secs_f64();
        self.progress = Progress { samples: tally.samples(), hits: tally.hits, rate: shop.rate, is_finished: false };
        // A system whose every step is lost would walk for ever.
        if tally.samples() == 0 && tally.lost > 1 << 24 {
            self.log_weight = f64::NEG_INFINITY;
        }
        Ok(())
    }

    fn renderer(&mut self) -> &mut dyn Renderer {
        match &mut self.walkers {
            Walkers::Gpu(renderer) => &mut **renderer,
            Walkers::Cpu(renderer) => &mut **renderer,
        }
    }

    fn light(&mut self, shop: &Workshop, look: &Scene) -> Result<Light> {
        let renderer = self.renderer();
        let survey = if Survey::is_needed_by(look) {
            shop.engine.pool.install(|| renderer.survey())?
        } else {
            Survey::default()
        };
        Ok(Light::new(look, &survey, self.stage.flame_density(self.log_weight, self.progress.samples as f64)))
    }

    fn develop_in_memory(&mut self, shop: &mut Workshop, light: Light) -> Result<()> {
        shop.pixels.resize(self.stage.frame.size.iter().map(|&side| side as usize).product(), [0.0; 4]);
        let darkroom = self.stage.darkroom.clone();
        let (renderer, pixels) = (self.renderer(), &mut shop.pixels);
        shop.engine.pool.install(|| renderer.develop(&darkroom, light, 0, pixels))
    }

    /// On the GPU path the pixels never leave the GPU.
    pub fn picture(&mut self, shop: &mut Workshop, look: &Scene) -> Result<Picture> {
        let (light, gpu, [width, height]) = (self.light(shop, look)?, shop.gpu.clone(), self.stage.frame.size);
        let size = wgpu::Extent3d { width, height, depth_or_array_layers: 1 };
        let texture = gpu.guarded(|| {
            gpu.device.create_texture(&wgpu::TextureDescriptor {
                label: None,
                size,
                mip_level_count: 1,
                sample_count: 1,
                dimension: wgpu::TextureDimension::D2,
                format: wgpu::TextureFormat::Rgba8Unorm,
                usage: wgpu::TextureUsages::TEXTURE_BINDING | wgpu::TextureUsages::COPY_DST,
                view_formats: &[],
            })
        })?;
        let layout = |words: u32| wgpu::TexelCopyBufferLayout {
            offset: 0,
            bytes_per_row: Some(4 * words),
            rows_per_image: None,
        };
        let packed = match &mut self.walkers {
            Walkers::Gpu(renderer) => renderer.develop_packed(&self.stage.darkroom, light)?,
            Walkers::Cpu(_) => None,
        };
        if let Some(buffer) = &packed {
            let mut encoder = gpu.encoder();
            encoder.copy_buffer_to_texture(
                wgpu::TexelCopyBufferInfo { buffer, layout: layout(packed_width(width)) },
                texture.as_image_copy(),
                size,
            );
            gpu.submit(encoder)?;
        } else {
            self.develop_in_memory(shop, light)?;
            let bytes = shop.pixels.par_iter().with_min_len(1 << 14).map(|pixel| pixel.map(to_byte));
            shop.engine.pool.install(|| bytes.collect_into_vec(&mut shop.bytes));
            gpu.guarded(|| {
                gpu.queue.write_texture(texture.as_image_copy(), shop.bytes.as_flattened(), layout(width), size)
            })?;
        }
        let is_finished = self.finish == Finish::Full && self.is_finished(look);
        Ok(Picture { texture, frame: self.frame.clone(), progress: Progress { is_finished, ..self.progress } })
    }

    /// Writes what it shows as a PNG that carries `shown`.
    pub fn save(&mut self, shop: &mut Workshop, shown: &Scene, path: &Path) -> Result<()> {
        let layout = Layout { size: self.stage.frame.size, alpha: !shown.tone.is_opaque(), sixteen_bits: false };
        let (mut file, light) = (PictureFile::create(path, FileKind::Png, layout)?, self.light(shop, shown)?);
        file.describe(&shown.clone().with_samples(self.progress.samples.max(1)).to_toml())?;
        self.develop_in_memory(shop, light)?;
        file.write(Rows::Pixels(&shop.pixels)).and_then(|()| file.finish())
    }
}
