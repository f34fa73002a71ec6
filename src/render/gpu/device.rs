//! The adapter and its device: capabilities decided once, compiled shaders kept, and every failure turned into an error.

use std::collections::HashMap;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::sync::mpsc::RecvTimeoutError;
use std::sync::{Arc, Mutex, OnceLock, PoisonError, RwLock};
use std::time::Duration;

use wgpu::util::DeviceExt;

use crate::error::{Error, Result, excerpt};

/// Compiled pipelines that are kept before all are dropped.
const PIPELINES_KEPT: usize = 64;

const WIDE_ATOMICS: wgpu::Features = wgpu::Features::SHADER_INT64.union(wgpu::Features::SHADER_INT64_ATOMIC_ALL_OPS);

pub struct Gpu {
    pub adapter: wgpu::Adapter,
    pub device: wgpu::Device,
    pub queue: wgpu::Queue,
    /// Whether a sample takes one 64-bit atomic rather than two 32-bit ones.
    pub wide_atomics: bool,
    /// Whether it gets the shader and the few walkers that suit a software adapter.
    pub software: bool,
    failure: Arc<OnceLock<String>>,
    /// Submitting shares it, and [`Self::alone`] takes it whole.
    turn: RwLock<()>,
    pipelines: Mutex<HashMap<(String, &'static str), wgpu::ComputePipeline>>,
}

/// How a shader uses a buffer.
#[derive(Clone, Copy)]
pub enum Access {
    Uniform,
    Read,
    Write,
}

impl Gpu {
    pub fn instance() -> wgpu::Instance {
        wgpu::Instance::new(wgpu::InstanceDescriptor::new_without_display_handle_from_env())
    }

    pub fn adapters(instance: &wgpu::Instance) -> Vec<wgpu::Adapter> {
        pollster::block_on(instance.enumerate_adapters(wgpu::Backends::all()))
    }

    /// An adapter that can draw on `surface`: the one with the `wanted` number, from 1, or with those words in its name,
    /// or else the best, which may be a software one.
    pub fn find_adapter(
        instance: &wgpu::Instance,
        surface: Option<&wgpu::Surface>,
        wanted: Option<&str>,
    ) -> Result<wgpu::Adapter> {
        if let Some(wanted) = wanted {
            let (mut adapters, words) = (Self::adapters(instance), wanted.to_lowercase());
            let names: Vec<String> = adapters.iter().map(|adapter| adapter.get_info().name).collect();
            let index = match wanted.parse::<usize>() {
                Ok(number) if number <= names.len().max(9) => {
                    number.checked_sub(1).filter(|&index| index < names.len())
                }
                _ => names.iter().position(|name| name.to_lowercase().contains(&words)),
            };
            let listed: Vec<String> = names.iter().zip(1..).map(|(name, number)| format!("{number} {name}")).collect();
            let known = if names.is_empty() { "none at all".into() } else { listed.join("; ") };
            let adapter = index.map(|index| adapters.swap_remove(index));
            return match adapter {
                None => {
                    Err(Error::usage(format!("there is no adapter `{}`; this machine has {known}", excerpt(wanted))))
                }
                Some(adapter) if surface.is_none_or(|surface| adapter.is_surface_supported(surface)) => Ok(adapter),
                Some(adapter) => Err(Error::device(format!("{} cannot reach this display", adapter.get_info().name))),
            };
        }
        let options = wgpu::RequestAdapterOptions {
            power_preference: wgpu::PowerPreference::HighPerformance,
            compatible_surface: surface,
            ..Default::default()
        };
        pollster::block_on(instance.request_adapter(&options))
            .map_err(|_| Error::device("found no Vulkan, Metal or Direct3D 12 adapter"))
    }

    pub fn open(adapter: wgpu::Adapter, allow_wide_atomics: bool) -> Result<Arc<Self>> {
        let wide_atomics = allow_wide_atomics && Self::has_wide_atomics(&adapter);
        let descriptor = wgpu::DeviceDescriptor {
            required_features: if wide_atomics { WIDE_ATOMICS } else { wgpu::Features::empty() },
            required_limits: adapter.limits(),
            ..Default::default()
        };
        let (device, queue) = pollster::block_on(adapter.request_device(&descriptor))
            .map_err(|cause| Error::device(format!("cannot open {}: {cause}", adapter.get_info().name)))?;
        let failure = Arc::new(OnceLock::new());
        let (on_error, on_loss) = (failure.clone(), failure.clone());
        device.on_uncaptured_error(Arc::new(move |error| _ = on_error.set(error.to_string())));
        device.set_device_lost_callback(move |_, cause| _ = on_loss.set(format!("the device was lost. {cause}")));
        Ok(Arc::new(Self {
            software: Self::is_software(&adapter),
            adapter,
            device,
            queue,
            wide_atomics,
            failure,
            turn: RwLock::default(),
            pipelines: Mutex::default(),
        }))
    }

    pub fn name(&self) -> String {
        self.adapter.get_info().name
    }

    pub fn has_wide_atomics(adapter: &wgpu::Adapter) -> bool {
        adapter.features().contains(WIDE_ATOMICS)
    }

    #[cfg(test)]
    pub fn for_tests() -> Arc<Self> {
        let adapter = Self::find_adapter(&Self::instance(), None, None);
        Self::open(adapter.expect("an adapter is needed; tests/run installs one"), true).unwrap()
    }

    pub fn is_software(adapter: &wgpu::Adapter) -> bool {
        adapter.get_info().device_type == wgpu::DeviceType::Cpu
    }

    /// The largest buffer that a shader can be given, in bytes.
    pub fn binding_limit(&self) -> u64 {
        let limits = self.device.limits();
        limits.max_storage_buffer_binding_size.min(limits.max_buffer_size)
    }

    /// An error if anything has gone wrong on the device so far.
    pub fn check(&self) -> Result<()> {
        match self.failure.get() {
            Some(cause) => Err(Error::device(format!(
                "the GPU failed: {}",
                cause.split_whitespace().collect::<Vec<_>>().join(" ")
            ))),
            None => Ok(()),
        }
    }

    /// Runs calls that panic, rather than report, when the driver fails.
    pub fn guarded<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        self.check()?;
        let outcome = catch_unwind(AssertUnwindSafe(calls));
        self.check()?;
        outcome.map_err(|_| Error::device("the GPU's driver failed"))
    }

    pub fn submit(&self, encoder: wgpu::CommandEncoder) -> Result<wgpu::SubmissionIndex> {
        let _turn = self.turn.read().unwrap_or_else(PoisonError::into_inner);
        self.guarded(|| self.queue.submit([encoder.finish()]))
    }

    /// Runs `calls` while no other thread submits. Configuring a surface fails unless the queue comes to rest.
    #[cfg(feature = "viewer")]
    pub fn alone<T>(&self, calls: impl FnOnce() -> T) -> Result<T> {
        let _turn = self.turn.write().unwrap_or_else(PoisonError::into_inner);
        self.guarded(calls)
    }

    pub fn wait(&self, submission: wgpu::SubmissionIndex) -> Result<()> {
        let waited = self
            .guarded(|| self.device.poll(wgpu::PollType::Wait { submission_index: Some(submission), timeout: None }))?;
        waited.map(drop).map_err(|cause| Error::device(format!("the GPU failed: {cause}")))
    }

    pub fn encoder(&self) -> wgpu::CommandEncoder {
        self.device.create_command_encoder(&Default::default())
    }

    /// Zeroed.
    pub fn storage(&self, bytes: u64) -> wgpu::Buffer {
        let usage = wgpu::BufferUsages::STORAGE | wgpu::BufferUsages::COPY_SRC | wgpu::BufferUsages::COPY_DST;
        self.device.create_buffer(&wgpu::BufferDescriptor {
            label: None,
            size: bytes.max(16),
            usage,
            mapped_at_creation: false,
        })
    }

    pub fn filled<T: bytemuck::Pod>(&self, access: Access, contents: &[T]) -> Result<wgpu::Buffer> {
        let usage =
            if let Access::Uniform = access { wgpu::BufferUsages::UNIFORM } else { wgpu::BufferUsages::STORAGE };
        let (contents, usage) = (bytemuck::cast_slice(contents), usage | wgpu::BufferUsages::COPY_DST);
        self.guarded(|| {
            self.device.create_buffer_init(&wgpu::util::BufferInitDescriptor { label: None, contents, usage })
        })
    }

    /// Fills `values` from `buffer`, starting at value `first`, once all work so far is done.
    pub fn read<T: bytemuck::Pod>(&self, buffer: &wgpu::Buffer, first: usize, values: &mut [T]) -> Result<()> {
        let (size, usage) = (size_of_val(values) as u64, wgpu::BufferUsages::MAP_READ | wgpu::BufferUsages::COPY_DST);
        let staging =
            self.device.create_buffer(&wgpu::BufferDescriptor { label: None, size, usage, mapped_at_creation: false });
        let mut encoder = self.encoder();
        encoder.copy_buffer_to_buffer(buffer, (first * size_of::<T>()) as u64, &staging, 0, size);
        let (mapped, mapping) = std::sync::mpsc::channel();
        encoder.map_buffer_on_submit(&staging, wgpu::MapMode::Read, .., move |_| _ = mapped.send(()));
        let submission = self.submit(encoder)?;
        self.wait(submission.clone())?;
        // Another thread that polled at the same time may be the one to do the mapping.
        while mapping.recv_timeout(Duration::from_millis(2)) == Err(RecvTimeoutError::Timeout) {
            self.wait(submission.clone())?;
        }
        let view = staging
            .get_mapped_range(..)
            .map_err(|cause| Error::device(format!("cannot read from the GPU: {cause}")))?;
        bytemuck::cast_slice_mut(values).copy_from_slice(&view);
        Ok(())
    }

    /// A layout and a group that bind `buffers` in order, from binding 0.
    pub fn bind(
        &self,
        stages: wgpu::ShaderStages,
        buffers: &[(Access, &wgpu::Buffer)],
    ) -> (wgpu::PipelineLayout, wgpu::BindGroup) {
        let describe = |(binding, (access, _)): (u32, &(Access, _))| {
            let ty = match access {
                Access::Uniform => wgpu::BufferBindingType::Uniform,
                _ => wgpu::BufferBindingType::Storage { read_only: matches!(access, Access::Read) },
            };
            let ty = wgpu::BindingType::Buffer { ty, has_dynamic_offset: false, min_binding_size: None };
            wgpu::BindGroupLayoutEntry { binding, visibility: stages, ty, count: None }
        };
        let entries: Vec<_> = (0..).zip(buffers).map(describe).collect();
        let layout =
            self.device.create_bind_group_layout(&wgpu::BindGroupLayoutDescriptor { label: None, entries: &entries });
        let entries: Vec<_> = (0..)
            .zip(buffers)
            .map(|(binding, (_, buffer))| wgpu::BindGroupEntry { binding, resource: buffer.as_entire_binding() })
            .collect();
        let group = self.device.create_bind_group(&wgpu::BindGroupDescriptor {
            label: None,
            layout: &layout,
            entries: &entries,
        });
        let descriptor =
            wgpu::PipelineLayoutDescriptor { label: None, bind_group_layouts: &[Some(&layout)], immediate_size: 0 };
        (self.device.create_pipeline_layout(&descriptor), group)
    }

    #[cfg(all(test, feature = "viewer"))]
    pub fn pipelines_compiled(&self) -> usize {
        self.pipelines.lock().unwrap_or_else(PoisonError::into_inner).len()
    }

    /// Compiles only a source that it has not seen.
    pub fn pipeline(
        &self,
        source: &str,
        entry: &'static str,
        layout: &wgpu::PipelineLayout,
    ) -> Result<wgpu::ComputePipeline> {
        let mut pipelines = self.pipelines.lock().unwrap_or_else(PoisonError::into_inner);
        if pipelines.len() >= PIPELINES_KEPT {
            pipelines.clear();
        }
        let compile = || {
            let descriptor =
                wgpu::ShaderModuleDescriptor { label: Some(entry), source: wgpu::ShaderSource::Wgsl(source.into()) };
            let checks = wgpu::ShaderRuntimeChecks { force_loop_bounding: false, ..Default::default() };
            #[allow(
                unsafe_code,
                reason = "bounding adds a 64-bit counter to every loop, and stops them being unrolled"
            )]
            // SAFETY: every loop in our shaders counts up to a bound, or clears bits of a word.
            let module = unsafe { self.device.create_shader_module_trusted(descriptor, checks) };
            self.device.create_compute_pipeline(&wgpu::ComputePipelineDescriptor {
                label: Some(entry),
                layout: Some(layout),
                module: &module,
                entry_point: Some(entry),
                // Teams write each slot before they read it, and Direct3D's compilers take seconds over the zeroing.
                compilation_options: wgpu::PipelineCompilationOptions {
                    zero_initialize_workgroup_memory: false,
                    ..Default::default()
                },
                cache: None,
            })
        };
        self.guarded(|| pipelines.entry((source.to_owned(), entry)).or_insert_with(compile).clone())
    }
}

pub fn dispatch(
    encoder: &mut wgpu::CommandEncoder,
    pipeline: &wgpu::ComputePipeline,
    group: &wgpu::BindGroup,
    [x, y]: [u32; 2],
) {
    let mut pass = encoder.begin_compute_pass(&Default::default());
    pass.set_pipeline(pipeline);
    pass.set_bind_group(0, group, &[]);
    pass.dispatch_workgroups(x, y, 1);
}
