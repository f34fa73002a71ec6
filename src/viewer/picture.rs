//! Draws the canvas's picture among egui's shapes. egui's own shader could, but it has options that a software adapter
//! pays for in every pixel, and this is most of the window.

use egui::{PaintCallback, PaintCallbackInfo, Rect};
use egui_wgpu::{Callback, CallbackResources, CallbackTrait, ScreenDescriptor};

use crate::render::gpu::PICTURE_SHADER;

/// Kept among the renderer's callback resources.
pub struct Projector {
    pipeline: wgpu::RenderPipeline,
    place: wgpu::Buffer,
    picture: Option<wgpu::BindGroup>,
}

impl Projector {
    pub fn new(device: &wgpu::Device, format: wgpu::TextureFormat) -> Self {
        let source = wgpu::ShaderSource::Wgsl(PICTURE_SHADER.into());
        let module = &device.create_shader_module(wgpu::ShaderModuleDescriptor { label: None, source });
        let blend = Some(wgpu::BlendState::PREMULTIPLIED_ALPHA_BLENDING);
        let pipeline = device.create_render_pipeline(&wgpu::RenderPipelineDescriptor {
            label: Some("picture"),
            layout: None,
            vertex: wgpu::VertexState {
                module,
                entry_point: None,
                buffers: &[],
                compilation_options: Default::default(),
            },
            primitive: Default::default(),
            depth_stencil: None,
            multisample: Default::default(),
            fragment: Some(wgpu::FragmentState {
                module,
                entry_point: None,
                targets: &[Some(wgpu::ColorTargetState { blend, ..format.into() })],
                compilation_options: Default::default(),
            }),
            multiview_mask: None,
            cache: None,
        });
        let usage = wgpu::BufferUsages::UNIFORM | wgpu::BufferUsages::COPY_DST;
        let place =
            device.create_buffer(&wgpu::BufferDescriptor { label: None, size: 16, usage, mapped_at_creation: false });
        Self { pipeline, place, picture: None }
    }

    pub fn load(&mut self, device: &wgpu::Device, texture: &wgpu::Texture) {
        let view = texture.create_view(&Default::default());
        let entries = &[
            wgpu::BindGroupEntry { binding: 0, resource: self.place.as_entire_binding() },
            wgpu::BindGroupEntry { binding: 1, resource: wgpu::BindingResource::TextureView(&view) },
        ];
        let layout = &self.pipeline.get_bind_group_layout(0);
        self.picture = Some(device.create_bind_group(&wgpu::BindGroupDescriptor { label: None, layout, entries }));
    }
}

/// The picture that was loaded last, stretched over `covered` and cut to `canvas`.
pub fn shape(covered: Rect, canvas: Rect) -> Option<PaintCallback> {
    let seen = covered.intersect(canvas);
    seen.is_positive().then(|| Callback::new_paint_callback(seen, Stretched(covered)))
}

struct Stretched(Rect);

impl CallbackTrait for Stretched {
    fn prepare(
        &self,
        _: &wgpu::Device,
        queue: &wgpu::Queue,
        screen: &ScreenDescriptor,
        _: &mut wgpu::CommandEncoder,
        resources: &mut CallbackResources,
    ) -> Vec<wgpu::CommandBuffer> {
        let pixels = self.0 * screen.pixels_per_point;
        let place = [pixels.min.x, pixels.min.y, pixels.width().recip(), pixels.height().recip()];
        if let Some(projector) = resources.get::<Projector>() {
            queue.write_buffer(&projector.place, 0, bytemuck::bytes_of(&place));
        }
        Vec::new()
    }

    fn paint(&self, _: PaintCallbackInfo, pass: &mut wgpu::RenderPass<'static>, resources: &CallbackResources) {
        if let Some(Projector { pipeline, picture: Some(picture), .. }) = resources.get() {
            pass.set_pipeline(pipeline);
            pass.set_bind_group(0, picture, &[]);
            pass.draw(0..3, 0..1);
        }
    }
}
