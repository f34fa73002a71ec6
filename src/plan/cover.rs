//! The descent in big numbers, from the whole attractor to the pieces near a view that `f64` can place.

use std::collections::BinaryHeap;
use std::f64::consts::LN_2;
use std::sync::Arc;

use dashu_int::IBig;
use dashu_int::ops::BitTest;
use nalgebra::DMatrix;

use super::piece::{Overlap, Piece, Ranked, Splitter, Window, homogeneous, log_sum};
use super::{Frame, System, Words};
use crate::number::{Real, real};
use crate::random::Stream;

/// A piece's x and y are held in whole multiples of 2 to the minus this, in picture heights.
const FRACTION_BITS: usize = 80;
/// The descent leaves a piece once it is no larger than this many times the region.
const SMALL_ENOUGH: f64 = 4.0;
/// An attractor no larger than this many times the region needs no descent.
const SHALLOW: f64 = 100.0;
/// A map that scales by more than this does not count as shrinking.
const BARELY_CONTRACTING: f64 = 0.999;
/// Minus the logarithm of the probability of such maps that a word may gather before it has halved in size.
const MOST_IDLENESS: f64 = 6.0;
const MOST_PIECES: usize = 16_384;
const FEWEST_PIECES: usize = 48;
/// Products of machine words that a descent may spend: a few seconds' worth.
const WORK: f64 = 4e9;
const WORK_A_HALVING: f64 = WORK / 32.0;
const FEWEST_AFTER_HALVING: usize = 512;
/// What a product of big numbers costs before its first word.
const OVERHEAD: f64 = 150.0;
/// A cover serves views down to this many times smaller than its own, where `f64` still has bits to spare.
const DEEPEST_REUSE: f64 = 1e6;

/// The pieces that meet a square region about a frame.
pub struct Cover {
    frame: Frame,
    /// Half the region's side, in the frame's heights.
    reach: f64,
    pieces: Vec<Piece>,
    /// Whether some pieces stand in, with raised weights, for others that were dropped at random.
    pub thinned: bool,
    /// For a nonlinear system, the words that suit this very frame.
    pub words: Option<Arc<Words>>,
}

/// A piece on the way down. Its x and y are the leading bits of `exact`, and count units of 2 to the `scale`.
struct Descent {
    piece: Piece,
    exact: [Vec<IBig>; 2],
    scale: f64,
    /// The binary logarithm of its size when it last halved, and its idleness since.
    progress: (f64, f64),
}

impl Cover {
    /// `reach` is half the side of the region to cover, in the frame's heights.
    pub fn new(system: &System, frame: &Frame, reach: f64, seed: u64) -> Self {
        let bits = frame.bits(system);
        let exact = view_rows(system, frame, bits);
        let mut rows = system.projection.rows.clone();
        let mut cover = Self { frame: frame.clone(), reach, pieces: Vec::new(), thinned: false, words: None };
        let Some(solid) = &system.solid else {
            for (row, entries) in exact.iter().enumerate() {
                rows.row_mut(row).iter_mut().zip(entries).for_each(|(entry, exact)| *entry = real::to_f64(exact));
            }
            cover.pieces.push(Piece {
                rows,
                state: 0,
                log_weight: 0.0,
                tint: crate::analysis::TintStep::NONE,
                inner: false,
            });
            return cover;
        };
        let lens = system.scene.final_map.as_ref().and_then(|map| map.as_precise_affine(bits));
        let exact = lens.map_or(exact.clone(), |lens| real::compose(&exact, &lens));
        let splitter = Splitter::new(system, solid);
        // The hull's own size adds to the bits that a row needs below the point.
        let fraction = FRACTION_BITS + solid.unit.matrix[0].max(solid.unit.offset.amax()).max(1.0).log2() as usize;
        let exact =
            [0, 1].map(|row| exact[row].iter().map(|entry| real::to_fixed(entry, fraction)).collect::<Vec<_>>());
        let roots = splitter.roots(&(rows * homogeneous(&solid.lens)));
        let roots: Vec<_> = roots.into_iter().map(|piece| Descent::new(piece, exact.clone(), fraction)).collect();
        cover.descend(system, &splitter, roots, fraction, Stream::new(seed, u64::MAX));
        cover
    }

    fn descend(
        &mut self,
        system: &System,
        splitter: &Splitter,
        roots: Vec<Descent>,
        fraction: usize,
        mut stream: Stream,
    ) {
        let bits = self.frame.bits(system);
        let mut maps: Vec<Option<Vec<Vec<IBig>>>> = vec![None; system.scene.maps.len()];
        let (mut population, step_cost) = population(splitter, bits);
        // Where some map does not contract, the depth has no bound. The population then halves as the work grows.
        let (is_endless, mut work, mut halvings) = (!splitter.solid.linear.contracts(), 0.0, 0.0);
        let rank = |node: Descent| Ranked(splitter.size(&node.piece.rows).log2() + node.scale, node);
        let mut open: BinaryHeap<_> = roots.into_iter().map(rank).collect();
        let shrinks: Vec<bool> =
            splitter.solid.linear.maps.iter().map(|map| map.contraction() < BARELY_CONTRACTING).collect();
        while let Some(Ranked(log_size, node)) = open.pop() {
            let window = Window { center: [0.0; 2], half: [self.reach * (-node.scale).exp2(); 2] };
            let small_enough = if node.piece.inner { SMALL_ENOUGH } else { SHALLOW };
            if log_size <= (2.0 * self.reach * small_enough).log2() {
                if !node.piece.inner || splitter.overlap(&node.piece.rows, &window) != Overlap::Outside {
                    self.pieces.push(node.into_piece());
                }
                continue;
            }
            let is_near = |(_, child): &(usize, Piece)| splitter.overlap(&child.rows, &window) != Overlap::Outside;
            let mut children: Vec<(usize, Piece)> = splitter.children(&node.piece).filter(is_near).collect();
            work += if is_endless { step_cost } else { 0.0 };
            if work > (halvings + 1.0) * WORK_A_HALVING {
                (population, halvings) = ((population / 2).max(population.min(FEWEST_AFTER_HALVING)), halvings + 1.0);
            }
            if work > WORK && children.len() > 1 {
                (children, self.thinned) = (one_of(children, &mut stream).into_iter().collect(), true);
            }
            for (map, mut child) in children {
                // Words could repeat maps that do not shrink for ever. Once such a run is unlikely, chance ends it.
                let (mut last_size, mut idleness) = node.progress;
                if log_size < last_size - 1.0 {
                    (last_size, idleness) = (log_size, 0.0);
                }
                idleness += if shrinks[map] { 0.0 } else { node.piece.log_weight - child.log_weight };
                if idleness > MOST_IDLENESS {
                    if stream.unit() >= (MOST_IDLENESS - idleness).exp() {
                        continue;
                    }
                    child.log_weight += std::mem::replace(&mut idleness, MOST_IDLENESS) - MOST_IDLENESS;
                }
                let map = maps[map].get_or_insert_with(|| {
                    let rows = system.scene.maps[map].as_precise_affine(bits).unwrap_or_default();
                    rows.iter().map(|row| row.iter().map(|entry| real::to_fixed(entry, bits)).collect()).collect()
                });
                let child = Descent::new(child, node.exact.each_ref().map(|row| row_after(row, map, bits)), fraction);
                open.push(rank(Descent { progress: (last_size, idleness), ..child }));
            }
            if open.len() > population + population / 2 {
                let nodes = open.into_iter().map(|Ranked(_, node)| node).collect();
                open = thin(nodes, population, splitter, self.reach, &mut stream).into_iter().map(rank).collect();
                self.thinned = true;
            }
        }
    }

    /// Whether it holds the region that reaches `reach` heights each way from the middle of `frame`.
    pub fn serves(&self, frame: &Frame, reach: f64) -> bool {
        let ((ratio, shift), deepest) = (self.frame.relation(frame), if self.thinned { 4.0 } else { DEEPEST_REUSE });
        self.words.is_none()
            && frame.turn == self.frame.turn
            && ratio <= deepest
            && shift.amax() + reach / ratio <= self.reach
    }

    /// The pieces as a frame that it serves sees them.
    pub(super) fn seen_from(&self, frame: &Frame) -> Vec<Piece> {
        let (ratio, shift) = self.frame.relation(frame);
        let mut change = DMatrix::identity(4, 4);
        for axis in 0..2 {
            (change[(axis, axis)], change[(axis, 2)]) = (ratio, -ratio * shift[axis]);
        }
        self.pieces.iter().map(|piece| Piece { rows: &change * &piece.rows, ..piece.clone() }).collect()
    }

    /// The empty words, as `frame` sees them.
    pub(super) fn roots(system: &System, frame: &Frame) -> Vec<Piece> {
        Self::new(system, frame, f64::INFINITY, 0).pieces
    }
}

impl Descent {
    fn new(mut piece: Piece, exact: [Vec<IBig>; 2], fraction: usize) -> Self {
        let longest = exact.iter().flatten().map(BitTest::bit_len).max().unwrap_or(0);
        // A piece of ordinary size keeps all its bits, however unequal its entries are.
        let dropped = longest.saturating_sub(fraction + 400);
        for (row, entries) in exact.iter().enumerate() {
            for (column, entry) in entries.iter().enumerate() {
                let excess = entry.bit_len().saturating_sub(63);
                let scale = (excess as f64 - dropped as f64 - fraction as f64).exp2();
                piece.rows[(row, column)] = (entry >> excess).to_f64().value() * scale;
            }
        }
        Self { piece, exact, scale: dropped as f64, progress: (f64::INFINITY, 0.0) }
    }

    fn into_piece(mut self) -> Piece {
        self.piece.rows.rows_mut(0, 2).scale_mut(self.scale.exp2());
        self.piece
    }
}

/// The projection's x and y, relative to the frame.
fn view_rows(system: &System, frame: &Frame, bits: usize) -> Vec<Vec<Real>> {
    let rows = real::rows_of(&system.projection.rows, bits);
    let relative =
        |axis: usize, column: usize| (&rows[axis][column] - &frame.center[axis] * &rows[2][column]) / &frame.span;
    let turned = |row: usize, column: usize| {
        relative(0, column) * real::from_f64(frame.turn[(row, 0)], bits)
            + relative(1, column) * real::from_f64(frame.turn[(row, 1)], bits)
    };
    (0..2).map(|row| (0..rows[0].len()).map(|column| turned(row, column)).collect()).collect()
}

/// `row` after `map`, whose entries are in units of 2 to the minus `bits`.
fn row_after(row: &[IBig], map: &[Vec<IBig>], bits: usize) -> Vec<IBig> {
    // The map's bits that fall below the row's last place would only slow the products.
    let unused = bits.saturating_sub(row[..map.len()].iter().map(BitTest::bit_len).max().unwrap_or(0) + 8);
    let entry = |column: usize| {
        let sum: IBig = row.iter().zip(map).map(|(factor, map_row)| factor * (&map_row[column] >> unused)).sum();
        let sum = sum >> (bits - unused);
        if column == map.len() { sum + &row[column] } else { sum }
    };
    (0..row.len()).map(entry).collect()
}

/// How many pieces can be followed all the way down within [`WORK`], and what one step of one costs.
fn population(splitter: &Splitter, bits: usize) -> (usize, f64) {
    let linear = &splitter.solid.linear;
    let used = linear.maps_in_use();
    let bits_a_step = used.iter().map(|&map| -linear.maps[map].contraction().clamp(0.05, 0.95).log2()).sum::<f64>()
        / used.len() as f64;
    let products = (2 * linear.dimension * (linear.dimension + 1)) as f64;
    let branches = linear.chain.edges.iter().map(Vec::len).max().unwrap_or(1) as f64;
    let step = 2.0 * products * ((bits as f64 / 64.0).powi(2) / 3.0 + OVERHEAD) + 4.0 * OVERHEAD * branches;
    let idling = if linear.contraction() < BARELY_CONTRACTING { 1.0 } else { 8.0 };
    (((WORK / (idling * step * bits as f64 / bits_a_step)) as usize).clamp(FEWEST_PIECES, MOST_PIECES), step)
}

/// One child, drawn by weight, that stands for all. A word then follows the measure, and so shrinks on average.
fn one_of(children: Vec<(usize, Piece)>, stream: &mut Stream) -> Option<(usize, Piece)> {
    let (log_weight, mut chance) = (log_sum(children.iter().map(|(_, child)| child.log_weight)), stream.unit());
    let is_drawn = |(_, child): &(usize, Piece)| {
        chance -= (child.log_weight - log_weight).exp();
        chance < 0.0
    };
    children.into_iter().find(is_drawn).map(|(map, child)| (map, Piece { log_weight, ..child }))
}

/// Keeps about `count` nodes, each with a chance in proportion to what it may add to the region, and divides its
/// weight by that chance. So the expected measure stays the same.
fn thin(nodes: Vec<Descent>, count: usize, splitter: &Splitter, reach: f64, stream: &mut Stream) -> Vec<Descent> {
    let log_promise = |node: &Descent| {
        let log_size = |length: f64| (length.ln() + node.scale * LN_2 - (2.0 * reach).ln()).max(0.0);
        let length = splitter.size(&node.piece.rows);
        node.piece.log_weight
            - log_size(length)
            - log_size((splitter.area(&node.piece.rows) / length).max(1e-14 * length))
    };
    let logs: Vec<f64> = nodes.iter().map(log_promise).collect();
    let total = log_sum(logs.iter().copied());
    // A floor keeps every chance above zero, and lets a piece that looks poor now prove itself later.
    let promises: Vec<f64> = logs.iter().map(|log| (log - total).exp() + 0.1 / logs.len() as f64).collect();
    let mut gain = count as f64;
    for _ in 0..8 {
        gain *= count as f64 / promises.iter().map(|promise| (promise * gain).min(1.0)).sum::<f64>();
    }
    let mut credit = stream.unit();
    let survivor = |(mut node, promise): (Descent, f64)| {
        let chance = (promise * gain).min(1.0);
        credit += chance;
        (credit >= 1.0).then(|| {
            credit -= 1.0;
            node.piece.log_weight -= chance.ln();
            node
        })
    };
    nodes.into_iter().zip(promises).filter_map(survivor).collect()
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::scene::Scene;

    #[test]
    fn thinning_keeps_each_pieces_expected_weight() {
        let system = System::new(&Scene::preset("fern").unwrap()).unwrap();
        let splitter = Splitter::new(&system, system.solid.as_ref().unwrap());
        let root = splitter.roots(&system.projection.rows).remove(0);
        let weight = |index: usize| 0.8f64.powi(index as i32);
        let (mut sums, mut stream) = ([0.0; 20], Stream::new(1, 1));
        for _ in 0..40_000 {
            let node = |state| Descent {
                piece: Piece { state, log_weight: weight(state).ln(), ..root.clone() },
                exact: Default::default(),
                scale: 0.0,
                progress: (0.0, 0.0),
            };
            let kept = thin((0..20).map(node).collect(), 8, &splitter, 1.0, &mut stream);
            assert!((7..=9).contains(&kept.len()));
            kept.iter().for_each(|node| sums[node.piece.state] += node.piece.log_weight.exp() / 40_000.0);
        }
        for (index, sum) in sums.iter().enumerate() {
            assert!((sum / weight(index) - 1.0).abs() < 0.08, "piece {index} has {sum}");
        }
    }
}
