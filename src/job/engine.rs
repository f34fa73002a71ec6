//! The threads and the device, set up once for any number of renders.

use std::sync::Arc;

use super::{Backend, Options};
use crate::error::{Error, ErrorKind, Result};
use crate::render::cpu::VectorLevel;
use crate::render::gpu::Gpu;

const MOST_THREADS: usize = 4096;

pub struct Engine {
    pub pool: rayon::ThreadPool,
    pub vectors: VectorLevel,
    /// Absent on the CPU path.
    pub gpu: Option<Arc<Gpu>>,
}

impl Engine {
    pub fn new(options: &Options) -> Result<Self> {
        let open = |software_too: bool| {
            let adapter = Gpu::find_adapter(&Gpu::instance(), None, options.adapter.as_deref())?;
            (software_too || !Gpu::is_software(&adapter))
                .then(|| Gpu::open(adapter, !options.narrow_atomics))
                .transpose()
        };
        let gpu = match options.backend {
            Backend::Cpu => None,
            Backend::Auto if options.adapter.is_none() => open(false).ok().flatten(),
            _ => open(true).map_err(|error| match error.kind() {
                ErrorKind::Device => Error::device(format!("{error}; use --backend cpu")),
                _ => error,
            })?,
        };
        Self::with_gpu(options, gpu)
    }

    pub fn with_gpu(options: &Options, gpu: Option<Arc<Gpu>>) -> Result<Self> {
        let threads = options.threads.unwrap_or_else(|| std::thread::available_parallelism().map_or(1, usize::from));
        if !(1..=MOST_THREADS).contains(&threads) {
            return Err(Error::usage(format!("the number of threads must be from 1 to {MOST_THREADS}, not {threads}")));
        }
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        let pool = pool.map_err(|cause| Error::system(format!("cannot start {threads} threads: {cause}")))?;
        Ok(Self { pool, vectors: options.vectors.unwrap_or_else(VectorLevel::best), gpu })
    }

    pub fn cpu_name(&self) -> String {
        let threads = self.pool.current_num_threads();
        format!("the CPU ({}, {threads} thread{})", self.vectors.name, if threads == 1 { "" } else { "s" })
    }
}
