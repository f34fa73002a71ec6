//! Blocks cannot overlap across the border between two tiles, so small steps there are smoothed afterwards.

use super::channels::{Canvas, FINE};
use super::tiling::Tile;

/// Pixels on each side that a step is spread over.
const REACH: usize = 4;
/// A step is the picture's own, and stays, if it is larger than this share of the quantiser.
const LARGEST_STEP: f32 = 0.25;

/// Smooths the left and then the upper border of `tile`, where it has a neighbour.
pub fn smooth_seams(canvas: &mut Canvas, tile: &Tile, quantizer: u8, scale: usize) {
    let (strides, [x, y]) = ([1, canvas.size[0]], tile.in_channel([0, 0], scale));
    let (reach, largest) = (REACH * scale, f32::from(quantizer) * LARGEST_STEP * FINE);
    for axis in (0..2).filter(|&axis| tile.corner[axis] > 0) {
        let across = strides[axis];
        for along in 0..tile.size[1 - axis] * scale {
            let first = y * strides[1] + x + along * strides[1 - axis];
            let [outer, before, after, inner] =
                [first - 2 * across, first - across, first, first + across].map(|at| f32::from(canvas.values[at]));
            // What the slopes on the two sides do not explain.
            let step = (after - before) - 0.5 * ((before - outer) + (inner - after));
            if step.abs() > largest {
                continue;
            }
            for depth in 0..reach {
                let shift = step * (2 * (reach - depth) - 1) as f32 / (4 * reach) as f32;
                for (at, shift) in [(first - (depth + 1) * across, shift), (first + depth * across, -shift)] {
                    canvas.values[at] = (f32::from(canvas.values[at]) + shift + 0.5) as u16;
                }
            }
        }
    }
}
