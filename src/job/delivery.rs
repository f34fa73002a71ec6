//! Hands the rows of finished tiles on in the picture's order.

use super::{Options, Stage};
use crate::error::Result;
use crate::export::Rows;
use crate::film::{Light, Pixel};
use crate::plan::Tile;
use crate::render::Renderer;

/// Pixels that are developed and written at a time, for every four threads.
const SLAB_PIXELS: usize = 1 << 20;

pub struct Delivery<'a> {
    stage: &'a Stage,
    options: &'a Options,
    sink: &'a mut dyn FnMut(Rows) -> Result<()>,
    tile: Tile,
    /// The tile's rows of pixels that have gone. They are not sent again if a GPU fails halfway.
    delivered: u32,
    slab: Vec<Pixel>,
    /// A row of tiles waits here for its last one.
    waiting_pixels: Vec<Pixel>,
    waiting_hits: Vec<f64>,
}

impl<'a> Delivery<'a> {
    pub fn new(stage: &'a Stage, options: &'a Options, sink: &'a mut dyn FnMut(Rows) -> Result<()>) -> Self {
        let tile = Tile::whole(stage.frame.size);
        Self {
            stage,
            options,
            sink,
            tile,
            delivered: 0,
            slab: Vec::new(),
            waiting_pixels: Vec::new(),
            waiting_hits: Vec::new(),
        }
    }

    pub fn begin(&mut self, tile: Tile) {
        (self.tile, self.delivered) = (tile, 0);
    }

    pub fn pixels(&mut self, renderer: &mut dyn Renderer, light: Light) -> Result<()> {
        let (darkroom, [width, height]) = (&self.stage.darkroom, self.tile.size);
        let slab = SLAB_PIXELS * rayon::current_num_threads().div_ceil(4);
        let rows = (slab as u32 / width).max(16 * darkroom.margin() / darkroom.supersample).max(1);
        while self.delivered < height {
            self.options.stop.unless_abandoned()?;
            let count = rows.min(height - self.delivered);
            self.slab.resize((count * width) as usize, [0.0; 4]);
            renderer.develop(darkroom, light, self.delivered, &mut self.slab)?;
            if let Some(rows) = assemble(self.stage, self.tile, self.delivered, &self.slab, &mut self.waiting_pixels) {
                (self.sink)(Rows::Pixels(rows))?;
            }
            self.delivered += count;
        }
        Ok(())
    }

    pub fn hits(&mut self, renderer: &mut dyn Renderer, gain: f64) -> Result<()> {
        let (histogram, mut hits) = (renderer.histogram()?, vec![0.0; self.tile.size[0] as usize]);
        for row in 0..self.tile.size[1] {
            histogram.pixel_hits(row, &mut hits);
            hits.iter_mut().for_each(|hits| *hits *= gain);
            if let Some(rows) = assemble(self.stage, self.tile, row, &hits, &mut self.waiting_hits) {
                (self.sink)(Rows::Hits(rows))?;
            }
        }
        Ok(())
    }
}

/// Takes rows of `tile` from `first` on, and returns the picture's rows that they complete.
fn assemble<'r, T: Copy + Default>(
    stage: &Stage,
    tile: Tile,
    first: u32,
    rows: &'r [T],
    band: &'r mut Vec<T>,
) -> Option<&'r [T]> {
    let [left, width, full, first] = [tile.origin[0], tile.size[0], stage.frame.size[0], first].map(|x| x as usize);
    if width == full {
        return Some(rows);
    }
    band.resize(full * tile.size[1] as usize, T::default());
    let band = &mut band[first * full..][..rows.len() / width * full];
    band.chunks_mut(full)
        .zip(rows.chunks(width))
        .for_each(|(line, part)| line[left..left + width].copy_from_slice(part));
    (left + width == full).then_some(band)
}
