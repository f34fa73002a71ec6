//! Finds the domains that a range is most like: all the near ones, and the likeliest of the pool.
//!
//! Products are taken in integers, so every vector level finds the same domains.

use std::sync::OnceLock;

use fearless_simd::{Level, dispatch, i16x16, i32x8, prelude::*};

use super::pool::{Features, Member, Pool};
use crate::codec::block::{Block, Pair, Shape};
use crate::codec::map::*;
use crate::codec::plane::{Plane, Shrunk};

const LANES: usize = 16;
/// Pixels are held in quarters of a grey level about mid-grey. A sum of products over the largest block then fits.
const QUARTERS: f32 = 4.0;
const MOST_FACTOR: f32 = CONTRAST_LEVELS as f32 * CONTRAST_STEP;

/// A domain, and what decides its error at any contrast. Both blocks are taken less their means, in grey levels.
#[derive(Clone, Copy)]
pub struct Match {
    pub domain: Domain,
    /// Of the range and the domain.
    pub product: f32,
    /// Of the domain with itself.
    pub energy: f32,
}

impl Match {
    /// How much less the squared error is than that of a flat block.
    pub fn gain_at(&self, factor: f32) -> f32 {
        factor * (2.0 * self.product - factor * self.energy)
    }

    /// With the contrast that is nearest to `bias` steps above the best.
    pub fn detail(&self, bias: f32) -> Detail {
        let steps = self.product / (self.energy.max(f32::EPSILON) * CONTRAST_STEP) + bias;
        let size = ((steps.abs() + 0.5) as i8).clamp(1, CONTRAST_LEVELS);
        Detail { domain: self.domain, contrast: if steps < 0.0 { -size } else { size } }
    }
}

/// The few best of one kind of domain, best first. Kinds differ in price, so each is kept apart.
struct Shortlist {
    room: usize,
    /// What a match must beat.
    bar: f32,
    entries: Vec<(f32, Match)>,
}

impl Shortlist {
    #[inline(always)]
    fn offer(&mut self, found: Match) {
        if found.product * found.product <= self.bar * found.energy {
            return;
        }
        let gain = found.gain_at((found.product / found.energy).clamp(-MOST_FACTOR, MOST_FACTOR));
        if gain > self.bar {
            self.entries.insert(self.entries.partition_point(|entry| entry.0 >= gain), (gain, found));
            self.entries.truncate(self.room);
            self.bar = self.entries.get(self.room - 1).map_or(0.0, |entry| entry.0);
        }
    }
}

/// How hard to look.
#[derive(Clone, Copy)]
pub struct Effort {
    pub near: bool,
    /// Far domains that are compared pixel by pixel, for each of the two ways to lay the axes.
    pub compared: usize,
    /// Matches that are kept of each kind.
    pub kept: usize,
}

/// A picture, made ready to supply domains.
pub struct Library {
    tile: Pair,
    level: Level,
    shrunk: Shrunk<i16>,
    pools: [OnceLock<Pool>; Shape::COUNT],
}

fn in_quarters(level: f32) -> i16 {
    (level * QUARTERS + 0.5) as i16 - (127.5 * QUARTERS) as i16
}

impl Library {
    pub fn new(picture: &Plane, level: Level) -> Self {
        let mut shrunk = Shrunk::new(picture.size, 0);
        shrunk.fill(picture, in_quarters);
        Self { tile: picture.size, level, shrunk, pools: std::array::from_fn(|_| OnceLock::new()) }
    }

    /// Copies a shrunk domain to the start of `block`.
    #[inline(always)]
    fn gather(&self, corner: Pair, shape: Shape, block: &mut [i16]) {
        #[inline(always)]
        fn rows<const WIDTH: usize>(from: &[i16], stride: usize, block: &mut [i16]) {
            for (y, row) in block.as_chunks_mut::<WIDTH>().0.iter_mut().enumerate() {
                row.copy_from_slice(&from[y * stride..][..WIDTH]);
            }
        }
        let (from, stride) = (&self.shrunk.values[self.shrunk.index(corner)..], self.shrunk.stride());
        let block = &mut block[..shape.area()];
        match shape.sides()[0] {
            2 => rows::<2>(from, stride, block),
            4 => rows::<4>(from, stride, block),
            8 => rows::<8>(from, stride, block),
            16 => rows::<16>(from, stride, block),
            32 => rows::<32>(from, stride, block),
            _ => rows::<64>(from, stride, block),
        }
    }

    fn pool(&self, shape: Shape) -> &Pool {
        self.pools[shape.index()].get_or_init(|| dispatch!(self.level, simd => self.build_pool(simd, shape)))
    }

    #[inline(always)]
    fn build_pool<S: Simd>(&self, simd: S, shape: Shape) -> Pool {
        let starts =
            |axis: usize| (0..=self.tile[axis] - 2 * shape.sides()[axis]).step_by(1 << lattice_logs(shape)[axis]);
        let (mut block, mut members) = (vec![0; shape.area().max(LANES)], Vec::new());
        for y in starts(1) {
            for x in starts(0) {
                self.gather([x, y], shape, &mut block);
                let length = moments(simd, &block, shape).1.sqrt();
                members.push(Member {
                    corner: [x as u16, y as u16],
                    features: Features::of(&block, shape.sides()),
                    length,
                });
            }
        }
        Pool::new(&members)
    }

    /// The best domains of each kind for the pixels of `picture` in `range`, which must have domains.
    pub fn matches(&self, picture: &Plane, range: Block, effort: Effort) -> Vec<Match> {
        dispatch!(self.level, simd => self.matches_with(simd, picture, range, effort))
    }

    #[inline(always)]
    fn matches_with<S: Simd>(&self, simd: S, picture: &Plane, range: Block, effort: Effort) -> Vec<Match> {
        let turned = Turned::new(picture, range);
        // Centred and near domains, each as they stand and turned; then far ones.
        let mut lists =
            [1, 1, effort.kept, effort.kept, effort.kept].map(|room| Shortlist { room, bar: 0.0, entries: Vec::new() });
        let (mut places, mut blocks) = (Vec::with_capacity(64), Vec::new());
        for transposed in [false, true] {
            let (shape, first_symmetry) = (range.shape.transposed_if(transposed), 4 * u8::from(transposed));
            places.clear();
            if effort.near {
                // Transposed domains off the centre were measured to gain nothing, for twice the time.
                let reach = if transposed { 0 } else { NEAR_REACH };
                for y in -reach..=reach {
                    places.extend((-reach..=reach).map(|x| Place::Near([x, y])));
                }
            }
            if effort.compared > 0 {
                let features = Features::of(turned.by(first_symmetry), shape.sides());
                places.extend(self.pool(shape).likeliest(simd, &features, effort.compared).map(Place::Far));
            }
            // Gathered ahead of use, since a wide load straight after narrow stores would stall.
            blocks.resize(places.len() * turned.length, 0);
            for (place, block) in places.iter().zip(blocks.chunks_exact_mut(turned.length)) {
                self.gather(place.corner(range, shape, self.tile), shape, block);
            }
            for (&place, block) in places.iter().zip(blocks.chunks_exact(turned.length)) {
                let (mean, energy) = moments(simd, block, shape);
                if energy < 1.0 {
                    continue;
                }
                for (symmetry, product) in (first_symmetry..).zip(turned.products(simd, first_symmetry, block)) {
                    let kind = match place {
                        Place::CENTERED => usize::from(symmetry != 0),
                        Place::Near(_) => 2 + usize::from(symmetry != 0),
                        Place::Far(_) => 4,
                    };
                    let found = Match {
                        domain: Domain { place, symmetry: Symmetry(symmetry) },
                        product: (product as f32 - turned.sum * mean) / (QUARTERS * QUARTERS),
                        energy: energy / (QUARTERS * QUARTERS),
                    };
                    lists[kind].offer(found);
                }
            }
        }
        lists.iter().flat_map(|list| list.entries.iter().map(|entry| entry.1)).collect()
    }
}

/// The mean of a block that is padded with zeros, and its energy about that mean.
#[inline(always)]
fn moments<S: Simd>(simd: S, block: &[i16], shape: Shape) -> (f32, f32) {
    let (mut sums, mut squares) = (i32x8::splat(simd, 0), i32x8::splat(simd, 0));
    for values in block.as_chunks::<LANES>().0 {
        let values = i16x16::load_array_ref(simd, values);
        sums += values.pairwise_dot_product(i16x16::splat(simd, 1));
        squares += values.pairwise_dot_product(values);
    }
    let (sum, squares) = (i64::from(sums.reduce_sum()), i64::from(squares.reduce_sum()));
    let per_pixel = 1.0 / shape.area() as f32;
    (sum as f32 * per_pixel, ((squares << shape.area_log()) - sum * sum) as f32 * per_pixel)
}

/// A range laid out as each of the eight symmetries reads its domain, so that no domain has to be turned.
struct Turned {
    values: Vec<i16>,
    /// Of one layout, padded with zeros to whole vectors.
    length: usize,
    sum: f32,
}

impl Turned {
    #[inline(always)]
    fn new(picture: &Plane, range: Block) -> Self {
        let (sides, length) = (range.shape.sides(), range.shape.area().max(LANES));
        let mut values = vec![0; 8 * length];
        let (plain, others) = values.split_at_mut(length);
        for (row, levels) in plain.chunks_exact_mut(sides[0]).zip(picture.rows(range.corner(), sides)) {
            row.iter_mut().zip(levels).for_each(|(value, &level)| *value = in_quarters(level));
        }
        // With the mean nearly gone, what is left of it can be allowed for in single precision.
        let plain = &mut plain[..range.shape.area()];
        let sum: i32 = plain.iter().map(|&value| i32::from(value)).sum();
        let whole_mean = sum >> range.shape.area_log();
        plain.iter_mut().for_each(|value| *value -= whole_mean as i16);
        for (symmetry, layout) in (1..).map(Symmetry).zip(others.chunks_exact_mut(length)) {
            let (start, [across, down]) = symmetry.walk(sides, sides[usize::from(symmetry.transposes())]);
            for (y, row) in plain.chunks_exact(sides[0]).enumerate() {
                for (x, &value) in row.iter().enumerate() {
                    layout[(start + x as isize * across + y as isize * down) as usize] = value;
                }
            }
        }
        Self { values, length, sum: (sum - (whole_mean << range.shape.area_log())) as f32 }
    }

    #[inline(always)]
    fn by(&self, symmetry: u8) -> &[i16] {
        &self.values[usize::from(symmetry) * self.length..][..self.length]
    }

    /// With four symmetries in a row.
    #[inline(always)]
    fn products<S: Simd>(&self, simd: S, first_symmetry: u8, block: &[i16]) -> [i32; 4] {
        let mut products = [0; 4];
        for (symmetry, product) in (first_symmetry..).zip(&mut products) {
            let mut sums = i32x8::splat(simd, 0);
            for (own, other) in self.by(symmetry).as_chunks::<LANES>().0.iter().zip(block.as_chunks::<LANES>().0) {
                sums += i16x16::load_array_ref(simd, own).pairwise_dot_product(i16x16::load_array_ref(simd, other));
            }
            *product = sums.reduce_sum();
        }
        products
    }
}
