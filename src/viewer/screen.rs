//! The window's surface, and egui's way onto it.

use std::sync::Arc;

use egui_wgpu::{Renderer, RendererOptions, ScreenDescriptor};
use winit::window::Window;

use super::picture::Projector;
use crate::error::{Error, Result};
use crate::job::Options;
use crate::render::gpu::Gpu;

pub struct Screen {
    pub gpu: Arc<Gpu>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    renderer: Renderer,
}

impl Screen {
    pub fn new(window: Arc<Window>, options: &Options) -> Result<Self> {
        let unable = |cause: &dyn std::fmt::Display| {
            Error::device(format!("cannot draw in a window: {cause}; try --export FILE.png"))
        };
        let instance = Gpu::instance();
        let surface = instance.create_surface(window).map_err(|cause| unable(&cause))?;
        let adapter = Gpu::find_adapter(&instance, Some(&surface), options.adapter.as_deref());
        let adapter = adapter
            .map_err(|error| if error.kind() == crate::error::ErrorKind::Usage { error } else { unable(&error) })?;
        let gpu = Gpu::open(adapter, !options.narrow_atomics)?;
        // The pixels have their gamma already. An sRGB surface would apply it again, and differ from the PNG.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let offered = surface.get_capabilities(&gpu.adapter);
        let format = offered.formats.iter().copied().find(|format| plain.contains(format));
        let (format, usual) = format
            .zip(surface.get_default_config(&gpu.adapter, 0, 0))
            .ok_or_else(|| unable(&"it has no 8-bit format"))?;
        let configuration = wgpu::SurfaceConfiguration { format, present_mode: wgpu::PresentMode::AutoVsync, ..usual };
        // Dithering would change the picture's bytes.
        let renderer = gpu.guarded(|| {
            let mut renderer =
                Renderer::new(&gpu.device, format, RendererOptions { dithering: false, ..Default::default() });
            renderer.callback_resources.insert(Projector::new(&gpu.device, format));
            renderer
        })?;
        Ok(Self { gpu, surface, configuration, renderer })
    }

    pub fn largest_side(&self) -> u32 {
        self.gpu.device.limits().max_texture_dimension_2d
    }

    /// Makes `texture` the canvas's picture.
    pub fn adopt(&mut self, texture: &wgpu::Texture) -> Result<()> {
        let projector = self.renderer.callback_resources.get_mut::<Projector>();
        self.gpu.guarded(|| projector.into_iter().for_each(|projector| projector.load(&self.gpu.device, texture)))
    }

    fn configure(&self) -> Result<()> {
        self.gpu.alone(|| self.surface.configure(&self.gpu.device, &self.configuration))
    }

    /// False if the surface was not ready, and should be tried again.
    pub fn present(
        &mut self,
        window: &Window,
        shapes: &[egui::ClippedPrimitive],
        mut textures: egui::TexturesDelta,
        pixels_per_point: f32,
    ) -> Result<bool> {
        let (gpu, set, freed) =
            (self.gpu.clone(), std::mem::take(&mut textures.set), std::mem::take(&mut textures.free));
        gpu.guarded(|| {
            for (id, changes) in &set {
                changes.iter().for_each(|change| self.renderer.update_texture(&gpu.device, &gpu.queue, *id, change));
            }
        })?;
        let presented = self.draw(window, shapes, pixels_per_point);
        gpu.guarded(|| freed.iter().for_each(|id| self.renderer.free_texture(id))).and(presented)
    }

    fn draw(&mut self, window: &Window, shapes: &[egui::ClippedPrimitive], pixels_per_point: f32) -> Result<bool> {
        use wgpu::CurrentSurfaceTexture::*;
        let (gpu, size) =
            (self.gpu.clone(), <[u32; 2]>::from(window.inner_size()).map(|side| side.clamp(1, self.largest_side())));
        if size != [self.configuration.width, self.configuration.height] {
            [self.configuration.width, self.configuration.height] = size;
            self.configure()?;
        }
        let frame = match gpu.guarded(|| self.surface.get_current_texture())? {
            Success(frame) => frame,
            // It can still be shown. The next frame then finds the size changed, and configures the surface again.
            Suboptimal(frame) => {
                self.configuration.width = 0;
                frame
            }
            Occluded => return Ok(true),
            Timeout => return Ok(false),
            Outdated => return self.configure().map(|()| false),
            Lost | Validation => return Err(Error::device("the window's surface was lost")),
        };
        let (screen, mut encoder) = (ScreenDescriptor { size_in_pixels: size, pixels_per_point }, gpu.encoder());
        gpu.guarded(|| {
            self.renderer.update_buffers(&gpu.device, &gpu.queue, &mut encoder, shapes, &screen);
            let [r, g, b, _] = super::ui::BACKDROP.to_normalized_gamma_f32().map(f64::from);
            let ops = wgpu::Operations {
                load: wgpu::LoadOp::Clear(wgpu::Color { r, g, b, a: 1.0 }),
                store: wgpu::StoreOp::Store,
            };
            let view = &frame.texture.create_view(&Default::default());
            let target = wgpu::RenderPassColorAttachment { view, depth_slice: None, resolve_target: None, ops };
            let pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
                color_attachments: &[Some(target)],
                ..Default::default()
            });
            self.renderer.render(&mut pass.forget_lifetime(), shapes, &screen);
        })?;
        gpu.submit(encoder)?;
        // Wayland paces the next redraw by this.
        window.pre_present_notify();
        gpu.guarded(|| gpu.queue.present(frame)).map(|()| true)
    }
}
