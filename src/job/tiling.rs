//! Cuts a picture into tiles whose histograms fit the memory and the GPU.

use super::Stage;
use crate::error::{Error, Result};
use crate::film::Histogram;
use crate::plan::Tile;

/// Tiles cost an affine system nothing, so it is given little. Any other plays the whole game again for each tile.
const AFFINE_MEMORY: u64 = 1792 << 20;
const NONLINEAR_MEMORY: u64 = 6 << 30;
/// With two layers. More threads get more layers only from what is left over, so they never change the tiles.
const CELL_BYTES: u64 = Histogram::TOTAL_BYTES + 2 * Histogram::LAYER_BYTES;
/// Twice a cell's index must fit 32 bits.
const MOST_CELLS: u64 = 1 << 30;
/// Once an affine picture needs tiles at all, small ones are as fast and take less memory.
const AFFINE_TILE_CELLS: u64 = 12 << 20;
/// A row of tiles waits for its last one as pixels of this size.
const PIXEL_BYTES: u64 = 16;

#[derive(Clone, Copy, Debug)]
pub struct Tiling {
    pub picture: [u32; 2],
    /// Those at the right and the bottom may be smaller.
    pub tile: [u32; 2],
    memory: u64,
}

impl Tiling {
    /// `most_cells` is the backend's own limit. A checkpoint fixes the `tile`.
    pub fn new(stage: &Stage, memory: Option<u64>, most_cells: u64, tile: Option<[u32; 2]>) -> Result<Self> {
        let (picture, affine) = (stage.frame.size, stage.system.solid.is_some());
        let memory = memory.unwrap_or(if affine { AFFINE_MEMORY } else { NONLINEAR_MEMORY });
        let cells = |size: [u32; 2]| stage.grid(Tile::whole(size)).cells() as u64;
        let mut room = (memory / CELL_BYTES).min(most_cells).min(MOST_CELLS);
        if let Some(tile) = tile.or((cells(picture) <= room).then_some(picture)) {
            return Ok(Self { picture, tile, memory });
        }
        if affine {
            room = room.min(AFFINE_TILE_CELLS.max(16 * cells([1, 1])));
        }
        // The fewer the columns, the less has to wait in memory. Margins must not outweigh the tiles, though.
        let tallest = |columns: u32| {
            let width = picture[0].div_ceil(columns);
            let waiting =
                |height: u32| if columns > 1 { u64::from(picture[0]) * u64::from(height) * PIXEL_BYTES } else { 0 };
            let fits = |height: u32| {
                cells([width, height]) <= room && cells([width, height]) * CELL_BYTES + waiting(height) <= memory
            };
            let height =
                (0..17).rev().fold(0, |height, bit| if fits(height | 1 << bit) { height | 1 << bit } else { height });
            (height > 0).then(|| [width, picture[1].div_ceil(picture[1].div_ceil(height))])
        };
        let work = |tile: &[u32; 2]| {
            cells(*tile) * u64::from(picture[0].div_ceil(tile[0])) * u64::from(picture[1].div_ceil(tile[1]))
        };
        let candidates: Vec<[u32; 2]> = (0..=picture[0].ilog2()).filter_map(|power| tallest(1 << power)).collect();
        let least = candidates.iter().map(work).min().unwrap_or(0);
        let tile = candidates.into_iter().find(|tile| work(tile) <= least + least / 4).ok_or_else(|| {
            let needed = (cells([1, 1]) * CELL_BYTES + u64::from(picture[0]) * PIXEL_BYTES) * 8;
            Error::usage(format!(
                "this picture cannot be tiled within {memory} bytes; allow at least --memory {}M",
                needed.div_ceil(1 << 20)
            ))
        })?;
        Ok(Self { picture, tile, memory })
    }

    pub fn is_single(&self) -> bool {
        self.tile == self.picture
    }

    /// In reading order.
    pub fn tiles(&self) -> Vec<Tile> {
        let starts = |axis: usize| (0..self.picture[axis]).step_by(self.tile[axis] as usize);
        let tile = |origin: [u32; 2]| Tile {
            origin,
            size: [0, 1].map(|axis| self.tile[axis].min(self.picture[axis] - origin[axis])),
        };
        starts(1).flat_map(|y| starts(0).map(move |x| [x, y])).map(tile).collect()
    }

    /// How many threads can have a layer of their own.
    pub fn layers(&self, cells: usize, threads: usize) -> usize {
        let fitting = (self.memory / cells as u64).saturating_sub(Histogram::TOTAL_BYTES) / Histogram::LAYER_BYTES;
        threads.min(fitting.max(2) as usize)
    }
}
