//! Density estimation: each cell is spread over a Gaussian disc that is the wider the fewer hits it has.
//!
//! The discs are flam3's, with its quirks, since flames were tuned by eye against them.

use bytemuck::{Pod, Zeroable};
use fearless_simd::{f32x4, f32x16, prelude::*};

use crate::scene::Estimator;

/// Up to this many hits, each count has a disc of its own.
const EXACT_COUNTS: usize = 100;
/// A disc ends at three standard deviations.
const FALLOFF: f64 = -4.5;

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Disc {
    /// In cells. A cell takes part if it is no farther than this, and nearer along both axes.
    pub radius: f32,
    /// The weight at the middle.
    pub peak: f32,
}

#[derive(Clone)]
pub struct Discs {
    pub discs: Vec<Disc>,
    pub curve: f32,
    /// The farthest that any disc writes, in cells.
    pub reach: usize,
    /// Hits are counted this many cells to each side, and their sum is multiplied by `count_scale`.
    pub count_reach: usize,
    pub count_scale: f32,
    /// For each disc and each offset along a row, once for each channel: the weight and the squared offset.
    profiles: Vec<[Vec<f32>; 2]>,
}

/// Cells that one vector covers.
pub const VECTOR_CELLS: usize = 4;

impl Discs {
    pub fn new(estimator: Estimator, supersample: u32) -> Option<Self> {
        let side = f64::from(supersample);
        let (widest, narrowest) = (estimator.radius * side + 1.0, estimator.minimum * side + 1.0);
        let reach = Some(widest.ceil() as usize - 1).filter(|&reach| reach > 0)?;
        let mut discs = Vec::new();
        for index in 0.. {
            let hits = match index {
                ..EXACT_COUNTS => index as f64 + 1.0,
                _ => ((index - EXACT_COUNTS) as f64).powf(1.0 / estimator.curve) + EXACT_COUNTS as f64 + 1.0,
            };
            let radius = (widest / hits.powf(estimator.curve)).max(narrowest);
            discs.push(Disc { radius: radius as f32, peak: (1.0 / disc_weight(radius, reach)) as f32 });
            if radius == narrowest {
                break;
            }
        }
        let profiles = discs.iter().map(Disc::profile).collect();
        let count_scale = if supersample.is_multiple_of(2) { (side / (side + 1.0)).powi(2) as f32 } else { 1.0 };
        Some(Self {
            discs,
            curve: estimator.curve as f32,
            reach,
            count_reach: supersample as usize / 2,
            count_scale,
            profiles,
        })
    }

    /// The disc for a cell with this many hits round it.
    #[inline(always)]
    pub fn index(&self, hits: f32) -> usize {
        // Sums of whole hits must not round up to the next count.
        let hits = hits * self.count_scale * (1.0 - 1e-6);
        let past = hits - EXACT_COUNTS as f32;
        let index =
            if past <= 0.0 { hits as usize } else { EXACT_COUNTS.saturating_add(past.powf(self.curve) as usize) };
        index.min(self.discs.len() - 1)
    }

    /// Adds `color`, spread over disc `index` about `column` and `row`, to the rows of `film` that it meets.
    /// Each row has `stride` cells, and room for the widest disc on both sides.
    #[inline(always)]
    pub fn spread<S: Simd>(
        &self,
        simd: S,
        index: usize,
        color: [f32; 4],
        [column, row]: [isize; 2],
        film: &mut [[f32; 4]],
        stride: usize,
    ) {
        let (disc, [weights, squares]) = (self.discs[index], &self.profiles[index]);
        let (reach, rows) = (disc.reach() as isize, (film.len() / stride) as isize);
        let color = color.map(|channel| channel * disc.peak);
        if reach == 0 {
            if (0..rows).contains(&row) {
                film[row as usize * stride + column as usize]
                    .iter_mut()
                    .zip(color)
                    .for_each(|(sum, part)| *sum += part);
            }
            return;
        }
        // Whole vectors stay on a fixed lattice, so that each load finds the last store that overlaps it.
        let (left, lead) = ((column - reach) as usize / VECTOR_CELLS, (column - reach) as usize % VECTOR_CELLS);
        let vectors = (lead + 2 * reach as usize) / VECTOR_CELLS + 1;
        let color = f32x16::block_splat(f32x4::from_slice(simd, &color));
        let (top, bottom) = ((row - reach).max(0), (row + reach + 1).min(rows));
        let film = film.as_flattened_mut().as_chunks_mut::<16>().0;
        for vector in 0..vectors {
            let start = 4 * (VECTOR_CELLS * (vector + 1) - lead);
            let tinted = color * f32x16::from_slice(simd, &weights[start..start + 16]);
            let room =
                f32x16::splat(simd, disc.radius * disc.radius) - f32x16::from_slice(simd, &squares[start..start + 16]);
            for y in top..bottom {
                let entry = 4 * (VECTOR_CELLS + (y - row + reach) as usize);
                let target = &mut film[y as usize * (stride / VECTOR_CELLS) + left + vector];
                let before = f32x16::load_array_ref(simd, target);
                room.simd_ge(squares[entry]).select(tinted.mul_add(weights[entry], before), before).store_array(target);
            }
        }
    }
}

impl Disc {
    fn reach(self) -> usize {
        self.radius.ceil() as usize - 1
    }

    /// Padded with a vector of zero weights on each side.
    fn profile(&self) -> [Vec<f32>; 2] {
        let (reach, padding) = (self.reach() as i32, VECTOR_CELLS as i32);
        let offsets = || (-reach - padding..=reach + padding).flat_map(|offset| [offset; 4]);
        let weight = |offset: i32| (FALLOFF as f32 * (offset as f32 / self.radius).powi(2)).exp();
        let weights = offsets().map(|offset| if offset.abs() <= reach { weight(offset) } else { 0.0 });
        [weights.collect(), offsets().map(|offset| (offset * offset) as f32).collect()]
    }
}

/// Cells exactly on a whole radius count here but are never written, so the densest cells keep only 95.7%.
fn disc_weight(radius: f64, widest_reach: usize) -> f64 {
    let reach = (radius as usize).min(widest_reach);
    let weight =
        |offset: usize| (FALLOFF * (offset as f64 / radius).powi(2)).exp() * if offset == 0 { 1.0 } else { 2.0 };
    let running = |sum: &mut f64, offset: usize| {
        *sum += weight(offset);
        Some(*sum)
    };
    let row_sums: Vec<f64> = (0..=reach).scan(0.0, running).collect();
    (0..=reach).map(|y| weight(y) * row_sums[((radius * radius - (y * y) as f64).sqrt() as usize).min(reach)]).sum()
}
