//! Develops a histogram into pixels on the CPU, in bands of rows.

use std::collections::VecDeque;
use std::ops::Range;

use fearless_simd::{Level, dispatch, prelude::*};
use rayon::prelude::*;

use super::estimate::{Discs, VECTOR_CELLS};
use super::tone::Curve;
use super::{Histogram, Light, Pixel, UNIT, filter, grade};
use crate::scene::{Coloring, Scene};

/// Cells in one band: few enough to stay in cache, and enough that the rows shared with its neighbours cost little.
const BAND_CELLS: usize = 1 << 18;

/// Everything about developing that a scene fixes. None of it touches the walkers.
#[derive(Clone)]
pub struct Darkroom {
    pub supersample: u32,
    pub taps: Vec<f32>,
    pub discs: Option<Discs>,
    pub curve: Curve,
    pub early_clip: bool,
    /// The palette under density colouring, multiplied by alpha. Otherwise empty.
    pub gradient: Vec<[f32; 4]>,
    /// Empty without tone curves.
    pub grades: Vec<f32>,
}

impl Darkroom {
    /// Unless `clipped`, pixels may be brighter than white.
    pub fn new(scene: &Scene, supersample: u32, clipped: bool) -> Self {
        let colors = if scene.coloring == Coloring::Density { scene.palette.entries() } else { Vec::new() };
        let premultiplied =
            |[red, green, blue, alpha]: [f64; 4]| [red, green, blue, 1.0].map(|part| (part * alpha) as f32);
        Self {
            supersample,
            taps: filter::taps(scene.image.filter, supersample),
            discs: Discs::new(scene.estimator, supersample),
            curve: Curve::new(&scene.tone, clipped),
            grades: grade::tables(&scene.tone),
            early_clip: scene.tone.early_clip,
            gradient: colors.into_iter().map(|color| premultiplied(color.0)).collect(),
        }
    }

    /// The cells beyond a tile's edge that its pixels depend on.
    pub fn margin(&self) -> u32 {
        (self.taps.len() as u32).saturating_sub(self.supersample) / 2 + self.estimator_reach() as u32
    }

    pub fn estimator_reach(&self) -> usize {
        self.discs.as_ref().map_or(0, |discs| discs.reach + discs.count_reach)
    }

    /// The cells, along either axis, that the filter reads for these pixels.
    pub fn cells_under(&self, pixels: Range<u32>) -> Range<usize> {
        let first_tap =
            |pixel: u32| (2 * (self.margin() + pixel * self.supersample) + self.supersample) as usize - self.taps.len();
        first_tap(pixels.start) / 2..first_tap(pixels.end - 1) / 2 + self.taps.len()
    }

    /// Fills `pixels` with whole rows of the tile, from `first_row` on.
    pub fn develop(&self, level: Level, histogram: &Histogram, light: Light, first_row: u32, pixels: &mut [Pixel]) {
        let (grid, width) = (histogram.grid, histogram.grid.tile.size[0] as usize);
        let cell_rows = (BAND_CELLS / grid.size()[0]).max(4 * self.margin() as usize).max(16);
        let rows = (cell_rows / self.supersample as usize)
            .min((pixels.len() / width).div_ceil(rayon::current_num_threads()))
            .max(1);
        pixels.par_chunks_mut(rows * width).enumerate().for_each_init(Vec::new, |film, (band, pixels)| {
            let band = Band { darkroom: self, histogram, light, first_row: first_row + (band * rows) as u32 };
            dispatch!(level, simd => band.develop(simd, film, pixels));
        });
    }
}

struct Band<'a> {
    darkroom: &'a Darkroom,
    histogram: &'a Histogram,
    light: Light,
    first_row: u32,
}

impl Band<'_> {
    #[inline(always)]
    fn develop<S: Simd>(&self, simd: S, film: &mut Vec<[f32; 4]>, pixels: &mut [Pixel]) {
        let (darkroom, grid) = (self.darkroom, self.histogram.grid);
        let (width, side, taps) = (grid.tile.size[0] as usize, darkroom.supersample as usize, &darkroom.taps);
        let rows = darkroom.cells_under(self.first_row..self.first_row + (pixels.len() / width) as u32);
        let columns = darkroom.cells_under(0..width as u32);
        let spread = darkroom.discs.as_ref().map(
            #[inline(always)]
            |discs| self.estimate(simd, discs, rows.clone(), film),
        );
        let (mut sums, mut cells) = (vec![[0; 4]; grid.size()[0]], vec![[0.0; 4]; columns.len()]);
        // The last few rows of cells, filtered along their length.
        let mut narrowed = vec![vec![[0.0; 4]; width]; taps.len()];
        for (index, row) in rows.enumerate() {
            if let Some((stride, padding)) = spread {
                cells.copy_from_slice(&film[index * stride + padding..][columns.clone()]);
            } else {
                self.histogram.read_row(row, &mut sums);
                cells.iter_mut().zip(&sums[columns.clone()]).for_each(|(cell, &sum)| *cell = self.expose(sum));
            }
            if darkroom.early_clip {
                cells.iter_mut().for_each(|cell| *cell = darkroom.curve.apply(*cell));
            }
            narrowed.rotate_left(1);
            let newest = &mut narrowed[taps.len() - 1];
            newest.fill([0.0; 4]);
            for (offset, &tap) in taps.iter().enumerate() {
                match side {
                    1 => add_scaled(newest.as_flattened_mut(), cells[offset..].as_flattened(), tap),
                    _ => newest
                        .iter_mut()
                        .zip(cells[offset..].chunks(side))
                        .for_each(|(sum, cell)| add_scaled(sum, &cell[0], tap)),
                }
            }
            if let Some(first_tap) = (index + 1).checked_sub(taps.len()).filter(|first| first % side == 0) {
                let pixels = &mut pixels[first_tap / side * width..][..width];
                pixels.fill([0.0; 4]);
                for (line, &tap) in narrowed.iter().zip(taps) {
                    add_scaled(pixels.as_flattened_mut(), line.as_flattened(), tap);
                }
                if !darkroom.early_clip {
                    pixels.iter_mut().for_each(|pixel| *pixel = darkroom.curve.apply(*pixel));
                }
                if !darkroom.grades.is_empty() {
                    pixels.iter_mut().for_each(|pixel| grade::apply(&darkroom.grades, pixel));
                }
            }
        }
    }

    /// A cell's mean colour times its level, then the level.
    #[inline(always)]
    fn expose(&self, sums: [u64; 4]) -> [f32; 4] {
        if sums[3] == 0 {
            return [0.0; 4];
        }
        let (sums, gradient) = (sums.map(|sum| sum as i64 as f32), &self.darkroom.gradient);
        let hits = sums[3] * (1.0 / UNIT as f32);
        if let Some(last) = gradient.len().checked_sub(1) {
            let entry = (ln_1p(hits) * self.light.position_of_log * last as f32 + 0.5) as usize;
            return gradient[entry.min(last)].map(|channel| channel * self.light.brightness);
        }
        let gain = self.light.brightness * ln_1p(hits * self.light.density_of_hit) / sums[3];
        sums.map(|sum| sum * gain)
    }

    /// Fills `film` with `rows` after density estimation. Returns its stride, and the padding before each row.
    #[inline(always)]
    fn estimate<S: Simd>(
        &self,
        simd: S,
        discs: &Discs,
        rows: Range<usize>,
        film: &mut Vec<[f32; 4]>,
    ) -> (usize, usize) {
        let (width, near) = (self.histogram.grid.size()[0], discs.count_reach);
        let stride = (width + 2 * discs.reach).next_multiple_of(VECTOR_CELLS) + VECTOR_CELLS;
        film.clear();
        film.resize(rows.len() * stride, [0.0; 4]);
        let mut window: VecDeque<Vec<[u64; 4]>> = VecDeque::new();
        let mut column_sums = vec![0u64; width];
        for newest in rows.start - discs.reach - near..rows.end + discs.reach + near {
            let mut sums =
                if window.len() > 2 * near { window.pop_front().unwrap_or_default() } else { vec![[0; 4]; width] };
            column_sums.iter_mut().zip(&sums).for_each(|(total, sum)| *total -= sum[3]);
            self.histogram.read_row(newest, &mut sums);
            column_sums.iter_mut().zip(&sums).for_each(|(total, sum)| *total += sum[3]);
            window.push_back(sums);
            if window.len() <= 2 * near {
                continue;
            }
            let row = (newest - near) as isize - rows.start as isize;
            for column in (near..width - near).filter(|&column| window[near][column][3] > 0) {
                let hits = column_sums[column - near..=column + near].iter().sum::<u64>() as i64 as f32 / UNIT as f32;
                let index = discs.index(hits);
                if (-row).max(row + 1 - rows.len() as isize) as f32 >= discs.discs[index].radius {
                    continue;
                }
                discs.spread(
                    simd,
                    index,
                    self.expose(window[near][column]),
                    [(column + discs.reach) as isize, row],
                    film,
                    stride,
                );
            }
        }
        (stride, discs.reach)
    }
}

#[inline(always)]
fn add_scaled(sums: &mut [f32], parts: &[f32], factor: f32) {
    sums.iter_mut().zip(parts).for_each(|(sum, part)| *sum += factor * part);
}

/// Several times faster than the library's, and good to a part in ten thousand.
#[inline(always)]
fn ln_1p(value: f32) -> f32 {
    if value < 0.01 { value - 0.5 * value * value } else { (1.0 + value).ln() }
}
