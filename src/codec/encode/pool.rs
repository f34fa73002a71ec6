//! The far domains of one shape, and the search for those that look most like a range.
//!
//! A block is reduced to 4x4 cells, and those to the four parts that are even or odd under each mirror. Mirroring
//! only changes the parts' signs, so one product of sixteen terms serves four symmetries and both signs of contrast.

use fearless_simd::{i16x32, prelude::*};

use crate::codec::block::Pair;

const LANES: usize = 32;
const FEATURES: usize = 16;
/// The length of a feature vector. The product of two fits in 16 bits, rounding included.
const UNIT: f32 = 175.0;
/// The flattest domains are left out: a range that they could serve seldom pays for a far one.
const KEPT_SHARE: f32 = 0.6;
/// Contrasts stay under 1, so a domain much fainter than the range is not worth comparing.
const WEAKEST_DOMAIN: f32 = 0.7;
/// Even so, the strongest domains are better than none.
const LEAST_GROUPS: usize = 4;

/// Four values for each of: even both ways, odd across, odd down, odd both ways.
#[derive(Clone, Copy)]
pub struct Features([f32; FEATURES]);

impl Features {
    /// Of a block given row by row, less its mean. Their length is at most the block's.
    #[inline(always)]
    pub fn of(block: &[i16], [width, height]: Pair) -> Self {
        let (cell_width, cell_height) = ((width / 4).max(1), (height / 4).max(1));
        let mut cells = [[0i32; 4]; 4];
        for (row, cells) in cells.iter_mut().enumerate() {
            for line in block[row * height / 4 * width..].chunks_exact(width).take(cell_height) {
                for (column, cell) in cells.iter_mut().enumerate() {
                    *cell +=
                        line[column * width / 4..][..cell_width].iter().map(|&value| i32::from(value)).sum::<i32>();
                }
            }
        }
        let quarter_sum = cells.as_flattened().iter().sum::<i32>() as f32 / 4.0;
        let factor = ((width * height) as f32).sqrt() / (8 * cell_width * cell_height) as f32;
        let mut features = [0.0; FEATURES];
        for index in 0..4 {
            let (x, y) = (index % 2, index / 2);
            let [a, b, c, d] =
                [cells[y][x], cells[y][3 - x], cells[3 - y][x], cells[3 - y][3 - x]].map(|sum| sum as f32);
            let parts = [a + b + c + d - quarter_sum, a - b + c - d, a + b - c - d, a - b - c + d];
            (0..4).for_each(|part| features[4 * part + index] = parts[part] * factor);
        }
        Self(features)
    }

    fn length(&self) -> f32 {
        self.0.iter().map(|value| value * value).sum::<f32>().sqrt()
    }

    #[inline(always)]
    fn divided_by(&self, length: f32) -> [i16; FEATURES] {
        let factor = UNIT / length.max(f32::EPSILON);
        self.0.map(|value| (value * factor + 0.5f32.copysign(value)) as i16)
    }
}

pub struct Member {
    pub corner: [u16; 2],
    pub features: Features,
    /// Of the whole shrunk block less its mean, so that detail finer than the cells counts against a match.
    pub length: f32,
}

/// Sorted by falling length.
pub struct Pool {
    corners: Vec<[u16; 2]>,
    groups: Vec<[[i16; LANES]; FEATURES]>,
    /// Of the first member of each group.
    lengths: Vec<f32>,
}

impl Pool {
    pub fn new(members: &[Member]) -> Self {
        let mut order: Vec<(u32, u32)> =
            (0..).zip(members).map(|(index, member)| (!member.length.to_bits(), index)).collect();
        order.sort_unstable();
        order.truncate(((members.len() as f32 * KEPT_SHARE) as usize).max(LANES));
        let sorted = || order.iter().map(|&(_, index)| &members[index as usize]);
        let mut groups = vec![[[0; LANES]; FEATURES]; order.len().div_ceil(LANES)];
        for (index, member) in sorted().enumerate() {
            for (lanes, value) in groups[index / LANES].iter_mut().zip(member.features.divided_by(member.length)) {
                lanes[index % LANES] = value;
            }
        }
        Self {
            corners: sorted().map(|member| member.corner).collect(),
            groups,
            lengths: sorted().step_by(LANES).map(|member| member.length).collect(),
        }
    }

    /// Corners of domains that correlate well with the range under some mirror, best first.
    #[inline(always)]
    pub fn likeliest<S: Simd>(&self, simd: S, range: &Features, count: usize) -> impl Iterator<Item = [u16; 2]> {
        let length = range.length();
        let strong_enough = self
            .lengths
            .partition_point(|&own| own >= length * WEAKEST_DOMAIN)
            .max(LEAST_GROUPS)
            .min(self.groups.len());
        let wanted = range.divided_by(length);
        let mut terms = [i16x32::splat(simd, 0); FEATURES];
        for (term, value) in terms.iter_mut().zip(wanted) {
            *term = i16x32::splat(simd, value);
        }
        // Each lane keeps its own best, which needs no branch and seldom loses one of the best few.
        let (mut best, mut best_group) = (i16x32::splat(simd, -1), i16x32::splat(simd, 0));
        for (index, group) in self.groups[..strong_enough].iter().enumerate() {
            let mut parts = [i16x32::splat(simd, 0); 4];
            for feature in 0..FEATURES {
                parts[feature / 4] += i16x32::load_array_ref(simd, &group[feature]) * terms[feature];
            }
            let [even, across, down, odd] = parts;
            let score = ((even + odd).abs() + (across + down).abs()).max((even - odd).abs() + (across - down).abs());
            best_group = score.simd_gt(best).select(i16x32::splat(simd, index as i16), best_group);
            best = best.max(score);
        }
        let (scores, groups) = (best.to_array(), best_group.to_array());
        let mut ranked: [i32; LANES] = std::array::from_fn(|lane| -(i32::from(scores[lane]) << 8) + lane as i32);
        ranked.sort_unstable();
        let lanes = ranked.into_iter().take(count).map(|rank| (rank & 0xff) as usize);
        lanes.filter_map(move |lane| self.corners.get(groups[lane] as usize * LANES + lane).copied())
    }
}
