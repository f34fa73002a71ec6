//! Runs the passes that turn the GPU's histogram into pixels, in bands that bound memory and the time of a dispatch.

use std::ops::Range;
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};

use super::cells::Cells;
use super::device::{Access, Gpu, dispatch};
use crate::error::Result;
use crate::film::{Curve, Darkroom, Light, Pixel, Survey};

const BAND_CELLS: usize = 1 << 20;
/// Past this reach in cells a gather is slower than the CPU's scatter, and nears lavapipe's limit on loops.
const WIDEST_REACH: usize = 60;
/// As in the shader.
const SURVEY_ROWS: usize = 128;
const WORKGROUP: u32 = 64;

/// Shared with `shaders/develop.wgsl`, which explains the fields.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Band {
    pub curve: Curve,
    pub width: u32,
    pub first_row: u32,
    pub rows: u32,
    pub margin: u32,
    pub pixel_size: [u32; 2],
    pub first_tap: [u32; 2],
    pub supersample: u32,
    pub tap_count: u32,
    pub discs: [u32; 2],
    pub gradient: [u32; 2],
    pub disc_reach: u32,
    pub count_reach: u32,
    pub count_scale: f32,
    pub disc_curve: f32,
    pub brightness: f32,
    pub density_of_hit: f32,
    pub position_of_log: f32,
    pub early_clip: u32,
    pub wide_cells: u32,
    pub first_pixel: u32,
    pub grades: u32,
    pub packed_width: u32,
    pub padding: [u32; 2],
}

/// Where developed pixels go.
pub enum Target<'a> {
    /// Whole rows, from this one on.
    Memory(u32, &'a mut [Pixel]),
    /// The whole tile as bytes, staying on the GPU.
    #[cfg_attr(not(feature = "viewer"), allow(dead_code, reason = "only the window keeps pixels on the GPU"))]
    Packed(&'a wgpu::Buffer),
}

/// Words from one row of packed pixels to the next.
pub fn packed_width(width: u32) -> u32 {
    width.next_multiple_of(wgpu::COPY_BYTES_PER_ROW_ALIGNMENT / 4)
}

/// Lavapipe compiles a shader again whenever a uniform that bounds its loops changes, so it gets the band as storage.
fn band_access(software: bool) -> Access {
    if software { Access::Read } else { Access::Uniform }
}

pub fn source(estimate: bool, gradient: bool, pack: bool, software: bool) -> String {
    const TEXT: &str = concat!(
        include_str!("../../../shaders/tone.wgsl"),
        include_str!("../../../shaders/develop.wgsl"),
        include_str!("../../../shaders/estimate.wgsl"),
    );
    let space = if let Access::Uniform = band_access(software) { "uniform" } else { "storage, read" };
    format!(
        "const ESTIMATE = {estimate};\nconst GRADIENT = {gradient};\nconst PACK = {pack};\n\
         @group(0) @binding(0) var<{space}> band: Band;\n{TEXT}"
    )
}

/// The buffers that a band passes through.
pub struct Developer {
    gpu: Arc<Gpu>,
    band_rows: usize,
    band: wgpu::Buffer,
    films: [wgpu::Buffer; 2],
    notes: wgpu::Buffer,
    /// Stands in where no packed pixels are wanted.
    spare: wgpu::Buffer,
}

impl Developer {
    pub fn new(gpu: &Arc<Gpu>, cells: &Cells) -> Result<Self> {
        let band_rows = Self::band_rows(cells);
        let band_cells = (band_rows * cells.grid.size()[0]) as u64;
        let band = gpu.filled(band_access(gpu.software), &[Band::zeroed()])?;
        let (films, notes) = ([(); 2].map(|()| gpu.storage(16 * band_cells)), gpu.storage(12 * band_cells));
        gpu.guarded(|| Self { gpu: gpu.clone(), band_rows, band, films, notes, spare: gpu.storage(0) })
    }

    fn band_rows(cells: &Cells) -> usize {
        let ([width, height], grid) = (cells.grid.size(), cells.grid);
        (BAND_CELLS / width).max(6 * grid.margin as usize + grid.supersample as usize).min(height).min(1 << 15)
    }

    pub fn can_develop(gpu: &Gpu, cells: &Cells, darkroom: &Darkroom) -> bool {
        let bytes = 16 * Self::band_rows(cells) * cells.grid.size()[0];
        darkroom.estimator_reach() <= WIDEST_REACH && bytes as u64 <= gpu.binding_limit()
    }

    /// Bound with the first film as the source, and with the second.
    fn bind(
        &self,
        cells: &Cells,
        table: &wgpu::Buffer,
        packed: &wgpu::Buffer,
    ) -> [(wgpu::PipelineLayout, wgpu::BindGroup); 2] {
        [0, 1].map(|source| {
            let mut buffers = vec![(band_access(self.gpu.software), &self.band), (Access::Read, table)];
            buffers.extend(cells.buffers.iter().map(|buffer| (Access::Read, buffer)));
            buffers.extend(
                [&self.films[source], &self.films[1 - source], &self.notes, packed]
                    .map(|buffer| (Access::Write, buffer)),
            );
            self.gpu.bind(wgpu::ShaderStages::COMPUTE, &buffers)
        })
    }

    fn band_of(&self, cells: &Cells, rows: Range<usize>) -> Band {
        Band {
            width: cells.grid.size()[0] as u32,
            first_row: rows.start as u32,
            rows: rows.len() as u32,
            margin: cells.grid.margin,
            wide_cells: self.gpu.wide_atomics.into(),
            ..Band::zeroed()
        }
    }

    fn set_band(&self, band: &Band) -> Result<()> {
        self.gpu.guarded(|| self.gpu.queue.write_buffer(&self.band, 0, bytemuck::bytes_of(band)))
    }

    pub fn survey(&self, cells: &Cells) -> Result<Survey> {
        let ([width, height], margin) = (cells.grid.size(), cells.grid.margin as usize);
        let [(layout, group), _] = self.bind(cells, &self.gpu.storage(0), &self.spare);
        let pipeline = self.gpu.pipeline(&source(false, false, false, self.gpu.software), "survey", &layout)?;
        let (mut survey, rows_at_once) = (Survey::default(), 8 * self.band_rows);
        for first in (margin..height - margin).step_by(rows_at_once) {
            let rows = first..(first + rows_at_once).min(height - margin);
            let mut parts = vec![[0f32; 4]; width * rows.len().div_ceil(SURVEY_ROWS)];
            self.set_band(&self.band_of(cells, rows))?;
            let mut encoder = self.gpu.encoder();
            dispatch(
                &mut encoder,
                &pipeline,
                &group,
                [(width as u32).div_ceil(WORKGROUP), (parts.len() / width) as u32],
            );
            self.gpu.submit(encoder)?;
            self.gpu.read(&self.films[1], 0, &mut parts)?;
            for [occupied, log_hits, most_hits, _] in parts.into_iter().map(|part| part.map(f64::from)) {
                survey = survey.and(Survey { occupied, log_hits, most_hits });
            }
        }
        Ok(survey)
    }

    pub fn develop(&self, cells: &Cells, darkroom: &Darkroom, light: Light, mut target: Target) -> Result<()> {
        let (gpu, [width, height], side) = (&self.gpu, cells.grid.tile.size, darkroom.supersample);
        let discs = darkroom.discs.as_ref();
        let disc_numbers: &[f32] = discs.map_or(&[], |discs| bytemuck::cast_slice(&discs.discs));
        let numbers = [&darkroom.taps, disc_numbers, darkroom.gradient.as_flattened(), &darkroom.grades].concat();
        let table = gpu.filled(Access::Read, &numbers)?;
        let (wanted, packed) = match &target {
            Target::Memory(first, pixels) => (*first..first + pixels.len() as u32 / width, None),
            Target::Packed(buffer) => (0..height, Some(*buffer)),
        };
        let bound = self.bind(cells, &table, packed.unwrap_or(&self.spare));
        let source = source(discs.is_some(), !darkroom.gradient.is_empty(), packed.is_some(), self.gpu.software);
        let (reach, taps) = (darkroom.estimator_reach(), darkroom.taps.len() as u32);
        let pixel_rows = (self.band_rows as u32 - 2 * cells.grid.margin) / side;
        for first in wanted.clone().step_by(pixel_rows as usize) {
            let pixels = first..(first + pixel_rows).min(wanted.end);
            let filtered = darkroom.cells_under(pixels.clone());
            let band = Band {
                curve: darkroom.curve,
                pixel_size: [width, pixels.len() as u32],
                first_tap: [darkroom.cells_under(0..1).start as u32, reach as u32],
                supersample: side,
                tap_count: taps,
                discs: [taps, disc_numbers.len() as u32 / 2],
                gradient: [taps + disc_numbers.len() as u32, darkroom.gradient.len() as u32],
                disc_reach: discs.map_or(0, |discs| discs.reach as u32),
                count_reach: discs.map_or(0, |discs| discs.count_reach as u32),
                count_scale: discs.map_or(0.0, |discs| discs.count_scale),
                disc_curve: discs.map_or(0.0, |discs| discs.curve),
                brightness: light.brightness,
                density_of_hit: light.density_of_hit,
                position_of_log: light.position_of_log,
                early_clip: darkroom.early_clip.into(),
                first_pixel: first * packed_width(width),
                packed_width: packed_width(width),
                grades: if darkroom.grades.is_empty() { 0 } else { (numbers.len() - darkroom.grades.len()) as u32 },
                ..self.band_of(cells, filtered.start - reach..filtered.end + reach)
            };
            let every_cell = [band.width.div_ceil(WORKGROUP), band.rows];
            let mut passes = vec![("expose", every_cell)];
            let mut encoder = gpu.encoder();
            if discs.is_some() {
                encoder.clear_buffer(&self.notes, 8 * u64::from(band.width * band.rows), None);
                passes.extend([
                    ("size_discs", every_cell),
                    ("spread", [band.width.div_ceil(16), band.rows.div_ceil(64)]),
                ]);
            }
            passes.push(("filter_rows", [width.div_ceil(WORKGROUP), filtered.len() as u32]));
            passes.push(("filter_columns", [width.div_ceil(WORKGROUP), pixels.len() as u32]));
            for ((entry, groups), (layout, group)) in passes.into_iter().zip(bound.iter().cycle()) {
                dispatch(&mut encoder, &gpu.pipeline(&source, entry, layout)?, group, groups);
            }
            self.set_band(&band)?;
            gpu.submit(encoder)?;
            if let Target::Memory(_, all) = &mut target {
                // An odd number of passes leaves the pixels in the second film.
                gpu.read(
                    &self.films[1],
                    0,
                    &mut all[((first - wanted.start) * width) as usize..][..pixels.len() * width as usize],
                )?;
            }
        }
        Ok(())
    }
}
