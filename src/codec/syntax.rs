//! How splits, domains, contrasts and means become bits, and the context of each bit.
//!
//! Every function takes the value to write and returns the value that the stream holds. A reader passes any value.

use super::arithmetic::Coder;
use super::block::{Block, Pair, Shape};
use super::map::*;
use super::neighbors::Surroundings;
use super::tiling::TILE_LOG;

const AREAS: usize = 13;
const SIZE_CLASSES: usize = 3;
/// Centred, near and far domains.
const DOMAIN_KINDS: usize = 3;
const SPREADS: usize = 6;
/// A mean's residual is counted out up to this many steps, and goes on in an exponential Golomb code.
const COUNTED_STEPS: usize = 12;
/// Enough for the smallest step to cross from black to white.
const LONGEST_ESCAPE: u32 = 9;
/// The leading bits of a far corner have contexts, which learn where the useful domains lie.
const REGION_LOG: u8 = 4;

// The first context of each family.
const SPLIT: usize = 0;
const SPLIT_AXIS: usize = SPLIT + AREAS * 3;
const DETAILED: usize = SPLIT_AXIS + 3 * 3;
const FAR: usize = DETAILED + AREAS * 3;
const OFF_CENTER: usize = FAR + AREAS;
const OFFSET: usize = OFF_CENTER + SIZE_CLASSES;
const SYMMETRY: usize = OFFSET + 3 * NEAR_REACH as usize;
const REGION: usize = SYMMETRY + 2 * 8;
const NEGATIVE: usize = REGION + (1 << (2 * REGION_LOG));
const CONTRAST: usize = NEGATIVE + DOMAIN_KINDS * 2;
const MEAN: usize = CONTRAST + DOMAIN_KINDS * SIZE_CLASSES * CONTRAST_LEVELS as usize;
pub const CONTEXTS: usize = MEAN + 2 * SPREADS * COUNTED_STEPS;

fn size_class(shape: Shape) -> usize {
    usize::from(shape.area_log() > 4) + usize::from(shape.area_log() > 6)
}

/// From the highest bit down, each in the context of those before it.
#[inline]
fn tree(coder: &mut impl Coder, first_context: usize, bits: u32, value: u8) -> u8 {
    let path = (0..bits)
        .rev()
        .fold(1, |path, bit| 2 * path + usize::from(coder.bit(first_context + path, value >> bit & 1 != 0)));
    (path - (1 << bits)) as u8
}

/// From the highest bit down, with no context.
#[inline]
pub fn plain(coder: &mut impl Coder, bits: u32, value: u32) -> u32 {
    (0..bits).rev().fold(0, |read, bit| 2 * read + u32::from(coder.even_bit(value >> bit & 1 != 0)))
}

/// A set bit for each unit of `value`, then a clear one unless it has reached `most`.
#[inline]
fn unary(coder: &mut impl Coder, first_context: usize, most: usize, value: usize) -> usize {
    (0..most).find(|&count| !coder.bit(first_context + count, value > count)).unwrap_or(most)
}

#[inline]
fn with_sign(coder: &mut impl Coder, size: i32, negative: bool) -> i32 {
    if size != 0 && coder.even_bit(negative) { -size } else { size }
}

/// The axis along which a block that lies within the tile is halved, if it is.
#[inline]
pub fn split(coder: &mut impl Coder, shape: Shape, around: &Surroundings, axis: Option<usize>) -> Option<usize> {
    let [across, down] = around.finer.map(usize::from);
    let allowed = [shape.can_halve(0), shape.can_halve(1)];
    if allowed == [false; 2] || !coder.bit(SPLIT + shape.area_log() * 3 + across + down, axis.is_some()) {
        return None;
    }
    let aspect = (shape.0[0].cmp(&shape.0[1]) as isize + 1) as usize;
    let context = SPLIT_AXIS + aspect * 3 + 1 + across - down;
    Some(usize::from(if allowed == [true; 2] { coder.bit(context, axis == Some(1)) } else { allowed[1] }))
}

#[inline]
pub fn detail(
    coder: &mut impl Coder,
    tile: Pair,
    range: Block,
    around: &Surroundings,
    detail: Option<Detail>,
) -> Option<Detail> {
    let shape = range.shape;
    if !has_domains(shape, tile) || !coder.bit(DETAILED + shape.area_log() * 3 + around.detailed, detail.is_some()) {
        return None;
    }
    let given =
        detail.unwrap_or(Detail { domain: Domain { place: Place::CENTERED, symmetry: Symmetry(0) }, contrast: 1 });
    let domain = domain(coder, tile, shape, given.domain);
    Some(Detail { domain, contrast: contrast(coder, shape, domain, given.contrast) })
}

#[inline]
fn domain(coder: &mut impl Coder, tile: Pair, shape: Shape, given: Domain) -> Domain {
    let (is_far, offset, corner) = match given.place {
        Place::Near(offset) => (false, offset, [0; 2]),
        Place::Far(corner) => (true, [0; 2], corner),
    };
    if coder.bit(FAR + shape.area_log(), is_far) {
        let symmetry = Symmetry(plain(coder, 3, given.symmetry.0.into()) as u8);
        let place = Place::Far(far_corner(coder, tile, shape.transposed_if(symmetry.transposes()), corner));
        return Domain { place, symmetry };
    }
    let is_off_center = coder.bit(OFF_CENTER + size_class(shape), offset != [0; 2]);
    let mut along = |row: usize, steps: i16| {
        let size = unary(coder, OFFSET + row * NEAR_REACH as usize, NEAR_REACH as usize, steps.unsigned_abs().into());
        with_sign(coder, size as i32, steps < 0) as i16
    };
    let place = if is_off_center {
        let across = along(0, offset[0]);
        Place::Near([across, along(1 + usize::from(across == 0), offset[1])])
    } else {
        Place::CENTERED
    };
    Domain { place, symmetry: Symmetry(tree(coder, SYMMETRY + 8 * usize::from(is_off_center), 3, given.symmetry.0)) }
}

/// The bits of the two coordinates in turn. One that would put the domain outside the tile is left out.
#[inline]
fn far_corner(coder: &mut impl Coder, tile: Pair, shape: Shape, given: [u16; 2]) -> [u16; 2] {
    let (lattice, sides) = (lattice_logs(shape), shape.sides());
    let (mut corner, mut path) = ([0; 2], 1);
    for log in (0..TILE_LOG).rev() {
        let has_context = log >= TILE_LOG - REGION_LOG;
        for axis in 0..2 {
            let raised = corner[axis] | 1 << log;
            let wanted = given[axis] >> log & 1 != 0;
            let is_set = log >= lattice[axis]
                && usize::from(raised) + 2 * sides[axis] <= tile[axis]
                && if has_context { coder.bit(REGION + path, wanted) } else { coder.even_bit(wanted) };
            corner[axis] |= u16::from(is_set) << log;
            path = 2 * path + usize::from(is_set);
        }
    }
    corner
}

#[inline]
pub fn contrast(coder: &mut impl Coder, shape: Shape, domain: Domain, contrast: i8) -> i8 {
    let kind = match domain.place {
        Place::CENTERED => 0,
        Place::Near(_) => 1,
        Place::Far(_) => 2,
    };
    let is_negative = coder.bit(NEGATIVE + kind * 2 + usize::from(domain.symmetry.0 == 0), contrast < 0);
    let first_context = CONTRAST + (kind * SIZE_CLASSES + size_class(shape)) * CONTRAST_LEVELS as usize;
    let size = 1 + tree(coder, first_context, CONTRAST_LEVELS.ilog2(), contrast.unsigned_abs() - 1) as i8;
    if is_negative { -size } else { size }
}

/// The means that one block can have: whole steps from the prediction, held between black and white.
#[derive(Clone, Copy)]
pub struct MeanScale {
    predicted: i32,
    step: i32,
    spread: usize,
}

impl MeanScale {
    #[inline]
    pub fn new(quantizer: u8, shape: Shape, around: &Surroundings) -> Self {
        let step = mean_step(quantizer, shape);
        let spread = ((around.spread / step * 2 + 1).ilog2() as usize).min(SPREADS - 1);
        Self { predicted: around.predicted_mean, step, spread }
    }

    pub fn mean_at(self, steps: i32) -> i16 {
        (self.predicted + steps * self.step).clamp(0, WHITE) as i16
    }

    /// The steps to a mean given in grey levels, with their fraction.
    pub fn steps_to(self, mean: f32) -> f32 {
        (mean * MEAN_UNITS as f32 - self.predicted as f32) / self.step as f32
    }

    /// The fewest steps that give this mean. Black and white may lie short of a whole step.
    pub fn steps_of(self, mean: i16) -> i32 {
        let residual = i32::from(mean) - self.predicted;
        residual.signum() * ((residual.abs() + self.step - 1) / self.step)
    }

    #[inline]
    pub fn code(self, coder: &mut impl Coder, has_detail: bool, steps: i32) -> i32 {
        let first_context = MEAN + (usize::from(has_detail) * SPREADS + self.spread) * COUNTED_STEPS;
        let mut size = unary(coder, first_context, COUNTED_STEPS, steps.unsigned_abs() as usize) as u32;
        if size == COUNTED_STEPS as u32 {
            let excess = steps.unsigned_abs().saturating_sub(size) + 1;
            let bits =
                (0..LONGEST_ESCAPE).find(|&bits| !coder.even_bit(excess.ilog2() > bits)).unwrap_or(LONGEST_ESCAPE);
            size += (1 << bits) + plain(coder, bits, excess) - 1;
        }
        with_sign(coder, size as i32, steps < 0)
    }
}
