//! A channel is cut into tiles, each with a system of its own, so that time grows linearly with the pixels.

use super::block::{LEAST_SIDE, Pair, ROOT_SIDE};
use super::channels::Channel;

/// A tile's sides are at most 2 to this power. Larger tiles would offer more domains, for a longer search.
pub const TILE_LOG: u8 = 9;

/// A rectangle of one channel, in that channel's pixels.
#[derive(Clone, Copy)]
pub struct Tile {
    pub channel: Channel,
    pub corner: Pair,
    pub size: Pair,
}

impl Tile {
    /// Those of one channel of a picture, row by row.
    pub fn all(channel: Channel, picture: Pair) -> impl Iterator<Item = Self> {
        let [across, down] = channel.size(picture).map(spans);
        down.flat_map(move |(y, height)| {
            across.clone().map(move |(x, width)| Self { channel, corner: [x, y], size: [width, height] })
        })
    }

    /// An odd side is coded with its last pixels repeated.
    pub fn coded_size(&self) -> Pair {
        self.size.map(|side| side.next_multiple_of(LEAST_SIDE))
    }

    /// Where one of its pixels lies, when both it and the channel are drawn `scale` times as large.
    pub fn in_channel(&self, [x, y]: Pair, scale: usize) -> Pair {
        [self.corner[0] * scale + x, self.corner[1] * scale + y]
    }
}

/// The start and length of each tile along one side. They share its roots evenly, so that none is a sliver.
fn spans(side: usize) -> impl Iterator<Item = (usize, usize)> + Clone {
    let (count, roots) = (side.div_ceil(1 << TILE_LOG), side.div_ceil(ROOT_SIDE));
    let start = move |index: usize| (index * roots / count * ROOT_SIDE).min(side);
    (0..count).map(move |index| (start(index), start(index + 1) - start(index)))
}
