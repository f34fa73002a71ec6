//! The histogram in the GPU's memory. `shaders/deposit.wgsl` describes its form.

use super::Gpu;
use crate::error::{Error, Result};
use crate::film::{Histogram, UNIT};
use crate::plan::Grid;

/// Cells that are copied to the CPU at a time.
const SLAB_CELLS: usize = 1 << 20;

pub struct Cells {
    pub grid: Grid,
    /// The 16-bit sums, the carries of red and green, and those of blue and alpha.
    pub buffers: [wgpu::Buffer; 3],
}

impl Cells {
    /// In each of the three buffers.
    pub const BYTES: u64 = 8;
    /// Steps after which a carry could wrap, were every sample to land in one cell.
    pub const SAFE_STEPS: u64 = 1 << 39;

    pub fn new(gpu: &Gpu, grid: Grid) -> Result<Self> {
        let bytes = grid.cells() as u64 * Self::BYTES;
        if bytes > gpu.binding_limit() {
            return Err(Error::device(format!(
                "the histogram needs buffers of {} MiB, more than the GPU allows",
                bytes >> 20
            )));
        }
        gpu.guarded(|| Self { grid, buffers: [(); 3].map(|()| gpu.storage(bytes)) })
    }

    pub fn clear(&self, gpu: &Gpu) -> Result<()> {
        let mut encoder = gpu.encoder();
        self.buffers.iter().for_each(|buffer| encoder.clear_buffer(buffer, 0, None));
        gpu.submit(encoder).map(drop)
    }

    /// Replaces the cells with `histogram`, exactly as if its samples had been plotted here. False if they cannot hold it.
    pub fn load(&self, gpu: &Gpu, histogram: &Histogram) -> Result<bool> {
        let [width, height] = self.grid.size();
        let (mut sums, slab_rows) = (vec![[0; 4]; width], (SLAB_CELLS / width).max(1));
        for first_row in (0..height).step_by(slab_rows) {
            let mut slabs: [Vec<[u32; 2]>; 3] = Default::default();
            for row in first_row..(first_row + slab_rows).min(height) {
                histogram.read_row(row, &mut sums);
                for &[red, green, blue, alpha] in &sums {
                    if alpha > Self::SAFE_STEPS * UNIT {
                        return self.clear(gpu).map(|()| false);
                    }
                    let green = green + (red >> 16);
                    let blue = blue + if gpu.wide_atomics { green >> 16 } else { 0 };
                    let alpha = alpha + (blue >> 16);
                    let words = [
                        [red & 0xffff | green << 16, blue & 0xffff | alpha << 16],
                        [red >> 16, green >> 16],
                        [blue >> 16, alpha >> 16],
                    ];
                    slabs.iter_mut().zip(words).for_each(|(slab, pair)| slab.push(pair.map(|word| word as u32)));
                }
            }
            let offset = (first_row * width) as u64 * Self::BYTES;
            for (buffer, slab) in self.buffers.iter().zip(&slabs) {
                gpu.guarded(|| gpu.queue.write_buffer(buffer, offset, bytemuck::cast_slice(slab)))?;
            }
            gpu.wait(gpu.submit(gpu.encoder())?)?;
        }
        Ok(true)
    }

    pub fn add_to(&self, gpu: &Gpu, histogram: &Histogram) -> Result<()> {
        let [width, height] = self.grid.size();
        let slab_rows = (SLAB_CELLS / width).max(1);
        for first_row in (0..height).step_by(slab_rows) {
            let mut slabs = [(); 3].map(|()| vec![[0u32; 2]; slab_rows.min(height - first_row) * width]);
            for (buffer, slab) in self.buffers.iter().zip(&mut slabs) {
                gpu.read(buffer, first_row * width, slab)?;
            }
            let sums_of = |cell: usize| {
                let [words, [red, green], [blue, alpha]] = [0, 1, 2].map(|slab| slabs[slab][cell].map(u64::from));
                let (carries, leaked) =
                    ([red, green, blue, alpha], [0, red, if gpu.wide_atomics { green } else { 0 }, blue]);
                std::array::from_fn(|at| (carries[at] << 16) + (words[at / 2] >> (16 * (at % 2)) & 0xffff) - leaked[at])
            };
            for (row, first) in (first_row..).zip((0..slabs[0].len()).step_by(width)) {
                histogram.add_row(row, &(first..first + width).map(sums_of).collect::<Vec<_>>());
            }
        }
        Ok(())
    }
}
