//! `fernlight doctor`.

use super::console;
use crate::error::{Error, Result};
use crate::job::doctor::Reference;
use crate::job::{Engine, Options};
use crate::render::cpu::VectorLevel;
use crate::render::gpu::Gpu;

#[derive(clap::Args)]
pub struct Doctor {
    /// Test only this adapter: its number, or part of its name
    #[arg(long, value_name = "NUMBER|NAME")]
    adapter: Option<String>,
}

impl Doctor {
    pub fn run(&self) -> Result<()> {
        let (levels, instance) = (VectorLevel::available(), Gpu::instance());
        let adapters = match &self.adapter {
            Some(wanted) => vec![Gpu::find_adapter(&instance, None, Some(wanted))?],
            None => Gpu::adapters(&instance),
        };
        let on_cpu = |vectors: Option<&VectorLevel>| {
            Engine::with_gpu(&Options { vectors: vectors.copied(), ..Options::default() }, None)
        };
        let (best, narrowest) = (on_cpu(None)?, on_cpu(levels.iter().min_by_key(|level| level.bits))?);
        let widths: Vec<String> = levels.iter().map(|level| format!("{} ({} bits)", level.name, level.bits)).collect();
        console::print(format_args!(
            "fernlight {} on {} {}\nEach path draws small scenes, which are compared with those of the CPU in {}.\n\n\
             CPU: {} threads\n  vector width: {} bits; it has {}",
            env!("CARGO_PKG_VERSION"),
            std::env::consts::OS,
            std::env::consts::ARCH,
            narrowest.vectors.name,
            best.pool.current_num_threads(),
            best.vectors.bits,
            widths.join(", "),
        ))?;
        let reference = Reference::new(&narrowest)?;
        let mut faults = u32::from(!report(&reference, best.vectors.name, Ok(best))?);
        if adapters.is_empty() {
            console::print(
                "\nNo Vulkan, Metal or Direct3D 12 adapter was found. Exports run on the CPU; the window needs one.",
            )?;
        }
        for (adapter, number) in adapters.iter().zip(1..) {
            console::print(describe(adapter, self.adapter.is_none().then_some(number)))?;
            for wide in [true, false].into_iter().filter(|&wide| !wide || Gpu::has_wide_atomics(adapter)) {
                // An adapter opens only one device.
                let fresh = Gpu::adapters(&instance).into_iter().find(|fresh| fresh.get_info() == adapter.get_info());
                let engine = Gpu::open(fresh.unwrap_or(adapter.clone()), wide)
                    .and_then(|gpu| Engine::with_gpu(&Options::default(), Some(gpu)));
                faults +=
                    u32::from(!report(&reference, if wide { "64-bit atomics" } else { "32-bit atomics" }, engine)?);
            }
        }
        match faults {
            0 => console::print("\nEvery path agrees."),
            _ => Err(Error::device("a path failed; avoid it with --adapter, --atomics 32, --simd or --backend cpu")),
        }
    }
}

fn describe(adapter: &wgpu::Adapter, number: Option<u32>) -> String {
    let (info, limits) = (adapter.get_info(), adapter.limits());
    let kind = if Gpu::is_software(adapter) { "software, which `--backend auto` passes over" } else { "hardware" };
    format!(
        "\nAdapter{}: {}\n  {}, {kind}\n  driver: {} {}\n  limits: storage binding {} MiB, buffer {} MiB, texture side {}, \
         {} storage buffers, {} invocations a workgroup",
        number.map_or(String::new(), |number| format!(" {number}")),
        console::tidy(&info.name),
        info.backend,
        console::tidy(&info.driver),
        console::tidy(&info.driver_info),
        limits.max_storage_buffer_binding_size >> 20,
        limits.max_buffer_size >> 20,
        limits.max_texture_dimension_2d,
        limits.max_storage_buffers_per_shader_stage,
        limits.max_compute_invocations_per_workgroup,
    )
}

/// Prints how a path fares, and returns whether it agrees.
fn report(reference: &Reference, path: &str, engine: Result<Engine>) -> Result<bool> {
    let comparisons = match engine.and_then(|engine| reference.compare(&engine)) {
        Ok(comparisons) => comparisons,
        Err(error) => return console::print(format_args!("  FAILED  {path}: {error}")).map(|()| false),
    };
    for found in &comparisons {
        let detail = found.failure.clone().unwrap_or_else(|| {
            format!(
                "{:.2}% of the samples lie elsewhere, and pixels differ by {:.2} of 255",
                100.0 * found.moved,
                found.levels
            )
        });
        console::print(format_args!(
            "  {:<8}{path}, {}: {detail}",
            if found.agrees() { "ok" } else { "FAILED" },
            found.scene
        ))?;
    }
    Ok(comparisons.iter().all(|found| found.agrees()))
}
