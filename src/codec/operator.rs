//! A system as an operator on pictures, and its iteration to the fixed point.
//!
//! Only additions, multiplications and divisions of `f32` are used, in a fixed order. IEEE 754 defines those to the
//! last bit, so a file gives the same picture on every machine.

use std::ops::Range;

use rayon::prelude::*;

use super::block::{Block, Pair};
use super::map::{Domain, Map, System};
use super::neighbors::Neighbors;
use super::plane::{Plane, Shrunk};
use super::window::{LANES, MOST_REACH, Window};

/// Iteration ends when no pixel moves by more grey levels than this.
const SETTLED: f32 = 0.25;
/// A damaged system need not settle. The encoder writes none that takes this long.
pub const MOST_ITERATIONS: usize = 48;

/// Rows that one thread draws at a time. A map on the border of two bands is prepared for both.
const BAND_ROWS: usize = 128;

/// What follows from the partition and the overlap alone. The maps' other parameters may change under it.
pub struct Operator {
    /// Unscaled.
    tile: Pair,
    scale: usize,
    pub windows: Vec<Window>,
    pub weights: Vec<f32>,
    /// For each pixel, one over the sum of the windows on it.
    pub normalizer: Vec<f32>,
    /// The picture that the last collage was made from.
    shrunk: Shrunk<f32>,
}

impl Operator {
    pub fn new(system: &System, scale: usize) -> Self {
        let mut neighbors = Neighbors::new(system.size);
        system.maps.iter().for_each(|map| neighbors.record(map));
        let mut weights = Vec::new();
        let window = |map: &Map| Window::new(map.range, &neighbors, system.overlap, scale, &mut weights);
        let windows: Vec<Window> = system.maps.iter().map(window).collect();
        let size = system.size.map(|side| side * scale);
        let mut normalizer = vec![0.0; size[0] * size[1]];
        for (start, down, across) in windows.iter().flat_map(|window| window.rows(&weights, size[0])) {
            normalizer[start..].iter_mut().zip(across).for_each(|(sum, across)| *sum += across * down);
        }
        normalizer.iter_mut().for_each(|sum| *sum = 1.0 / *sum);
        let shrunk = Shrunk::new(size, 2 * (MOST_REACH * scale + LANES));
        Self { tile: system.size, scale, windows, weights, normalizer, shrunk }
    }

    #[inline(always)]
    fn read(&self, range: Block, window: &Window, domain: Domain) -> Reading<'_> {
        let shape = range.shape.transposed_if(domain.symmetry.transposes());
        let first = self.shrunk.index(domain.place.corner(range, shape, self.tile).map(|at| at * self.scale));
        let (values, stride) = (&self.shrunk.values[..], self.shrunk.stride());
        let [width, height] = shape.sides().map(|side| side * self.scale);
        let mut sum = 0.0;
        for row in 0..height {
            let pairs = values[first + row * stride..][..width].as_chunks().0.iter();
            sum += pairs.fold(0.0, |sum, [left, right]| sum + (left + right));
        }
        let (start, steps) = domain.symmetry.walk(range.shape.sides().map(|side| side * self.scale), stride);
        let start = first as isize + start - window.lead[0] as isize * steps[0] - window.lead[1] as isize * steps[1];
        Reading { values, start, steps, mean: sum / (width * height) as f32 }
    }

    /// Fills `copy` with the shrunk and turned domain, less its mean, over the whole of the range's window.
    pub fn copy_domain(&self, range: Block, window: &Window, domain: Domain, copy: &mut Vec<f32>) {
        let (reading, [width, height]) = (self.read(range, window, domain), window.sides);
        copy.resize(width * height + LANES, 0.0);
        for y in 0..height {
            for x in (0..width).step_by(LANES) {
                copy[y * width + x..][..LANES].copy_from_slice(&reading.at(x, y));
            }
        }
        copy.truncate(width * height);
    }

    /// Applies every map to `from`, and blends the results into `to`. They are not yet held between black and white.
    pub fn collage(&mut self, maps: &[Map], from: &Plane, to: &mut Plane) {
        self.shrunk.fill(from, |level| level);
        let width = to.size[0];
        let bands = to.values.par_chunks_mut(BAND_ROWS * width).zip(self.normalizer.par_chunks(BAND_ROWS * width));
        bands.enumerate().for_each(|(index, (band, normalizer))| {
            let (top, mut sums) = (index * BAND_ROWS, vec![0.0; band.len() + LANES]);
            for (map, window) in maps.iter().zip(&self.windows) {
                let rows = window.corner[1].max(top)..(window.corner[1] + window.sides[1]).min(top + BAND_ROWS);
                if rows.is_empty() {
                    continue;
                }
                let (sums, mean) = (&mut sums[(rows.start - top) * width + window.corner[0]..], map.level());
                let rows = rows.start - window.corner[1]..rows.end - window.corner[1];
                let weights = window.weights(&self.weights);
                match map.detail {
                    None => add_weighted(sums, width, weights, rows, |_, _| [mean; LANES]),
                    Some(detail) => {
                        let (reading, factor) = (self.read(map.range, window, detail.domain), detail.factor());
                        add_weighted(sums, width, weights, rows, |x, y| {
                            reading.at(x, y).map(|copied| mean + factor * copied)
                        });
                    }
                }
            }
            for ((level, sum), normalizer) in band.iter_mut().zip(sums).zip(normalizer) {
                *level = sum * normalizer;
            }
        });
    }

    /// Applies the maps to `picture` until it settles, `most` times at most. Returns how often, if it did settle.
    pub fn iterate(&mut self, maps: &[Map], picture: &mut Plane, most: usize) -> Option<usize> {
        let mut next = Plane::filled(picture.size, 0.0);
        (1..=most).find(|_| {
            self.collage(maps, picture, &mut next);
            next.values.iter_mut().for_each(|level| *level = level.clamp(0.0, 255.0));
            std::mem::swap(picture, &mut next);
            picture.is_within(SETTLED, &next)
        })
    }
}

/// A shrunk domain, as seen from the pixels of a window.
struct Reading<'a> {
    values: &'a [f32],
    start: isize,
    steps: [isize; 2],
    mean: f32,
}

impl Reading<'_> {
    /// Less the mean, from one pixel of the window rightwards.
    #[inline(always)]
    fn at(&self, x: usize, y: usize) -> [f32; LANES] {
        let first = self.start + x as isize * self.steps[0] + y as isize * self.steps[1];
        let mut levels = [0.0; LANES];
        for (lane, level) in levels.iter_mut().enumerate() {
            *level = self.values[(first + lane as isize * self.steps[0]) as usize];
        }
        levels.map(|level| level - self.mean)
    }
}

/// Adds some `rows` of a window to `sums`, which begins at the first of them and has rows `width` apart.
#[inline(always)]
fn add_weighted(
    sums: &mut [f32],
    width: usize,
    (across, down): (&[[f32; LANES]], &[f32]),
    rows: Range<usize>,
    levels_at: impl Fn(usize, usize) -> [f32; LANES],
) {
    for (line, y) in rows.enumerate() {
        let row_weight = down[y];
        for (chunk, (sums, across)) in
            sums[line * width..].as_chunks_mut::<LANES>().0.iter_mut().zip(across).enumerate()
        {
            let (levels, before) = (levels_at(chunk * LANES, y), *sums);
            *sums = std::array::from_fn(|lane| before[lane] + across[lane] * row_weight * levels[lane]);
        }
    }
}
