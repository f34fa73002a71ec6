//! The options that choose where walkers run.

use super::values;
use crate::job::{Backend, Engine, Options};
use crate::render::cpu::VectorLevel;

const BACKENDS: [(&str, Backend); 3] = [("auto", Backend::Auto), ("gpu", Backend::Gpu), ("cpu", Backend::Cpu)];

#[derive(clap::Args)]
#[command(next_help_heading = "Engine")]
pub struct EngineArgs {
    /// auto takes a hardware GPU, else the CPU; gpu takes any adapter, software ones too
    #[arg(long, default_value = "auto", value_parser = values::choice(&BACKENDS))]
    backend: Backend,
    /// The GPU to use: its number in `fernlight doctor`, or part of its name [default: the fastest]
    #[arg(long, value_name = "NUMBER|NAME")]
    adapter: Option<String>,
    #[command(flatten)]
    threads: Threads,
    /// Vector instructions on the CPU: avx512, avx2, sse4.2, sse2 or neon [default: the widest]
    #[arg(long, value_name = "LEVEL", value_parser = vector_level)]
    simd: Option<VectorLevel>,
    /// The widest atomics to use on the GPU
    #[arg(long, value_name = "BITS", default_value = "64", value_parser = values::choice(&[("32", 32u32), ("64", 64)]))]
    atomics: u32,
}

fn vector_level(name: &str) -> Result<VectorLevel, String> {
    let available = VectorLevel::available();
    let names = available.iter().map(|level| level.name).collect::<Vec<_>>().join(", ");
    available.into_iter().find(|level| level.name == name).ok_or(format!("this processor has {names}"))
}

impl EngineArgs {
    pub fn options(&self) -> Options {
        Options {
            backend: self.backend,
            adapter: self.adapter.clone(),
            threads: self.threads.threads,
            vectors: self.simd,
            narrow_atomics: self.atomics == 32,
            ..Options::default()
        }
    }
}

#[derive(clap::Args)]
pub struct Threads {
    /// Threads on the CPU [default: one for each core]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
}

impl Threads {
    pub fn engine(&self) -> crate::error::Result<Engine> {
        Engine::with_gpu(&Options { threads: self.threads, ..Options::default() }, None)
    }
}
