//! The window's surface, and the buffer of bytes that is shown on it.

use std::sync::Arc;

use winit::window::Window;

use crate::error::{Error, Result};
use crate::job::Options;
use crate::render::gpu::{Access, Gpu};

pub struct Screen {
    pub gpu: Arc<Gpu>,
    surface: wgpu::Surface<'static>,
    configuration: wgpu::SurfaceConfiguration,
    pipeline: wgpu::RenderPipeline,
    pixels: wgpu::Buffer,
    group: wgpu::BindGroup,
}

impl Screen {
    pub fn new(window: Arc<Window>, options: &Options) -> Result<Self> {
        let unable = |cause: &dyn std::fmt::Display| {
            Error::device(format!("cannot draw in a window: {cause}; try --export FILE.png"))
        };
        let instance = Gpu::instance();
        let surface = instance.create_surface(window).map_err(|cause| unable(&cause))?;
        let gpu = Gpu::open(
            Gpu::find_adapter(&instance, Some(&surface)).map_err(|cause| unable(&cause))?,
            !options.narrow_atomics,
        )?;
        // The pixels have their gamma already. An sRGB surface would apply it again, and differ from the PNG.
        let plain = [wgpu::TextureFormat::Bgra8Unorm, wgpu::TextureFormat::Rgba8Unorm];
        let format = surface.get_capabilities(&gpu.adapter).formats.into_iter().find(|format| plain.contains(format));
        let (format, usual) = format
            .zip(surface.get_default_config(&gpu.adapter, 0, 0))
            .ok_or_else(|| unable(&"it has no 8-bit format"))?;
        let configuration = wgpu::SurfaceConfiguration { format, present_mode: wgpu::PresentMode::AutoVsync, ..usual };
        let (pixels, layout, group) = Self::bind(&gpu, [1, 1])?;
        let module = gpu.device.create_shader_module(wgpu::include_wgsl!("../../shaders/present.wgsl"));
        let pipeline = gpu.device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: None,
            layout: Some(&layout),
            vertex: wgpu::VertexState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                buffers: &[],
            },
            fragment: Some(wgpu::FragmentState {
                module: &module,
                entry_point: None,
                compilation_options: Default::default(),
                targets: &[Some(format.into())],
            }),
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            multiview_mask: None,
            cache: None,
        });
        Ok(Self { gpu, surface, configuration, pipeline, pixels, group })
    }

    fn bind(gpu: &Gpu, [width, height]: [u32; 2]) -> Result<(wgpu::Buffer, wgpu::PipelineLayout, wgpu::BindGroup)> {
        let (size, pixels) = (
            gpu.filled(Access::Uniform, &[width, height, 0, 0])?,
            gpu.storage(4 * u64::from(width) * u64::from(height)),
        );
        let (layout, group) =
            gpu.bind(wgpu::ShaderStages::FRAGMENT, &[(Access::Uniform, &size), (Access::Read, &pixels)]);
        Ok((pixels, layout, group))
    }

    /// Four bytes for each pixel of a window of `size`.
    pub fn pixels(&mut self, size: [u32; 2]) -> Result<&wgpu::Buffer> {
        if size != [self.configuration.width, self.configuration.height] {
            [self.configuration.width, self.configuration.height] = size;
            self.configure()?;
            (self.pixels, _, self.group) = Self::bind(&self.gpu, size)?;
        }
        Ok(&self.pixels)
    }

    fn configure(&self) -> Result<()> {
        self.gpu.guarded(|| self.surface.configure(&self.gpu.device, &self.configuration))
    }

    /// False if the surface was not ready, and should be tried again.
    pub fn present(&mut self) -> Result<bool> {
        use wgpu::CurrentSurfaceTexture::*;
        let frame = match self.gpu.guarded(|| self.surface.get_current_texture())? {
            Success(frame) | Suboptimal(frame) => frame,
            Occluded => return Ok(true),
            Timeout => return Ok(false),
            Outdated => return self.configure().map(|()| false),
            Lost | Validation => return Err(Error::device("the window's surface was lost")),
        };
        let (view, mut encoder) = (frame.texture.create_view(&Default::default()), self.gpu.encoder());
        let target = wgpu::RenderPassColorAttachment {
            view: &view,
            depth_slice: None,
            resolve_target: None,
            ops: Default::default(),
        };
        let mut pass = encoder.begin_render_pass(&wgpu::RenderPassDescriptor {
            color_attachments: &[Some(target)],
            ..Default::default()
        });
        pass.set_pipeline(&self.pipeline);
        pass.set_bind_group(0, &self.group, &[]);
        pass.draw(0..3, 0..1);
        drop(pass);
        self.gpu.submit(encoder)?;
        self.gpu.guarded(|| self.gpu.queue.present(frame)).map(|()| true)
    }
}
