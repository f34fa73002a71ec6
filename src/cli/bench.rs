//! `fernlight bench`.

use std::time::Duration;

use serde_json::json;

use super::engine_args::EngineArgs;
use super::scene_args::ViewArgs;
use super::source::Source;
use super::{console, values};
use crate::error::{Error, Result};
use crate::job::{Backend, Engine, Stage, speed};
use crate::number::short;
use crate::render::gpu::Gpu;

#[derive(clap::Args)]
#[command(mut_arg("size", |argument| argument.help("In pixels [default: 1920x1080]")))]
#[command(after_help = "Example:\n  fernlight bench embers --time 3s")]
pub struct Bench {
    #[command(flatten)]
    source: Source,
    /// Print JSON
    #[arg(long)]
    json: bool,
    /// How long to run each path
    #[arg(long, value_name = "T", default_value = "1s", value_parser = values::duration)]
    time: Duration,
    #[command(flatten)]
    view: ViewArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Bench {
    pub fn run(&self) -> Result<()> {
        let (scene, options) = (self.view.apply(self.source.load()?.with_size(1920, 1080))?, self.engine.options());
        let stage = Stage::new(&scene, true).map_err(|error| self.source.blame(error))?;
        let engine = Engine::with_gpu(&options, None)?;
        let (scalar, cpu) = (speed::of_plain_loop(&stage, self.time)?, speed::of_engine(&engine, &stage, self.time)?);
        let on_gpu = || {
            let engine = Engine::new(&options.clone().backend(Backend::Gpu))?;
            Ok::<_, Error>(engine.gpu.clone().zip(Some(speed::of_engine(&engine, &stage, self.time)?)))
        };
        let gpu = if options.backend == Backend::Cpu {
            None
        } else {
            on_gpu().inspect_err(|error| console::warn(error)).unwrap_or(None)
        };
        let (threads, vectors) = (engine.pool.current_num_threads(), engine.vectors);
        let atomic_bits = |gpu: &Gpu| if gpu.wide_atomics { 64 } else { 32 };
        if self.json {
            let report = json!({
                "scene": scene.name(),
                "size": stage.frame.size,
                "gpu": gpu.as_ref().map(|(gpu, rate)| json!({
                    "iterations_per_second": rate,
                    "adapter": gpu.name(),
                    "software": Gpu::is_software(&gpu.adapter),
                    "atomic_bits": atomic_bits(gpu),
                })),
                "cpu": { "iterations_per_second": cpu, "threads": threads, "simd": vectors.name, "vector_bits": vectors.bits },
                "scalar": { "iterations_per_second": scalar },
                "ratios": {
                    "gpu_to_cpu": gpu.as_ref().map(|(_, rate)| rate / cpu),
                    "gpu_to_scalar": gpu.as_ref().map(|(_, rate)| rate / scalar),
                    "cpu_to_scalar": cpu / scalar,
                },
            });
            return console::print(format_args!("{report:#}"));
        }
        let row = |path: &str, rate: f64, about: String| {
            format!("{path:<7}{:>9}/s {:>8.2}x scalar   {about}", short(rate), rate / scalar)
        };
        let gpu_row = gpu.map_or("GPU    not measured".into(), |(gpu, rate)| {
            let software = if Gpu::is_software(&gpu.adapter) { " (software)" } else { "" };
            row(
                "GPU",
                rate,
                format!("{:.2}x CPU; {}{software}, {}-bit atomics", rate / cpu, gpu.name(), atomic_bits(&gpu)),
            )
        });
        console::print(format_args!(
            "Iterations a second for {} at {}x{}\n{gpu_row}\n{}\n{}",
            console::tidy(&self.source.scene.to_string_lossy()),
            stage.frame.size[0],
            stage.frame.size[1],
            row("CPU", cpu, format!("{} ({}-bit vectors), {threads} threads", vectors.name, vectors.bits)),
            row("scalar", scalar, "a plain loop on one thread, counts only".into()),
        ))
    }
}
