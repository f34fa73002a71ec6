//! Deblocking by overlap: each map is drawn a little past its range, and fades into its neighbours there.
//!
//! The blend is part of the system, so domains are free of seams too, and it holds at any scale.

use super::block::{Block, Pair};
use super::neighbors::Neighbors;

/// How far a fade reaches to either side of an edge, in pixels: for each degree of overlap, by the extent of the
/// thinnest block at that edge, from 2 to 64. Wider fades hide seams and average errors away, but blur.
const REACHES: [[f32; 6]; 4] = [
    [0.0; 6],
    [0.5625, 0.875, 1.25, 2.5, 5.0, 8.0],
    [0.625, 1.0, 1.75, 3.25, 7.0, 12.0],
    [0.75, 1.25, 2.25, 4.5, 8.0, 16.0],
];
pub const OVERLAPS: u8 = REACHES.len() as u8;
/// No window reaches more pixels past its range.
pub const MOST_REACH: usize = 16;

/// Weights are padded with zeros to a multiple of this, so that a short row is drawn with no odd pixels left over.
pub const LANES: usize = 4;

/// The rectangle that one map draws on. The weight of a pixel is the product of its column's and its row's.
pub struct Window {
    pub corner: Pair,
    pub sides: Pair,
    /// Pixels before the range's own corner.
    pub lead: Pair,
    first_weight: usize,
}

impl Window {
    /// Appends its weights to `weights`.
    pub fn new(range: Block, all: &Neighbors, overlap: u8, scale: usize, weights: &mut Vec<f32>) -> Self {
        let mut window = Self { corner: [0; 2], sides: [0; 2], lead: [0; 2], first_weight: weights.len() };
        for axis in 0..2 {
            let reaches = [false, true].map(|after| {
                let thinnest = all.thinnest(range, axis, after);
                let reach = |log: u8| REACHES[usize::from(overlap)][usize::from(log.min(range.shape.0[axis])) - 1];
                thinnest.map_or(0.0, reach) * scale as f32
            });
            // A pixel belongs to the window if its centre lies strictly within reach.
            let [lead, trail] = reaches.map(|reach| (reach - 0.5).ceil() as usize);
            let side = range.shape.sides()[axis] * scale;
            let fade = |inside: f32, reach: f32| if inside < reach { 0.5 + 0.5 * inside / reach } else { 1.0 };
            weights.extend((0..lead + side + trail).map(|index| {
                let center = index as f32 + 0.5 - lead as f32;
                fade(center, reaches[0]) * fade(side as f32 - center, reaches[1])
            }));
            weights.resize(weights.len().next_multiple_of(LANES), 0.0);
            window.corner[axis] = range.corner()[axis] * scale - lead;
            (window.sides[axis], window.lead[axis]) = (lead + side + trail, lead);
        }
        window
    }

    /// The weights of the columns, padded, and those of the rows.
    pub fn weights<'a>(&self, weights: &'a [f32]) -> (&'a [[f32; LANES]], &'a [f32]) {
        let (across, down) = weights[self.first_weight..].split_at(self.sides[0].next_multiple_of(LANES));
        (across.as_chunks().0, &down[..self.sides[1]])
    }

    /// For each row: where it begins in a plane `width` wide, the row's weight, and the weights of the columns.
    pub fn rows<'a>(&self, weights: &'a [f32], width: usize) -> impl Iterator<Item = (usize, f32, &'a [f32])> {
        let (across, down) = self.weights(weights);
        let across = &across.as_flattened()[..self.sides[0]];
        let first = self.corner[1] * width + self.corner[0];
        down.iter().enumerate().map(move |(row, &weight)| (first + row * width, weight, across))
    }
}
