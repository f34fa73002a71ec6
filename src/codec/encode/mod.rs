//! A picture to a file of a given size.
//!
//! Tiles are encoded a batch at a time, which bounds the memory. Each batch is a fair sample of the whole picture,
//! so all come to about the same lambda.

mod converge;
mod partition;
mod patch;
mod pool;
mod prices;
mod rate;
mod refine;
mod search;

use fearless_simd::Level;
use image::DynamicImage;
use rayon::prelude::*;

use self::partition::bare_system;
use self::rate::{Batch, Piece};
use super::channels::{Layout, Pixels};
use super::container::{self, FRAME_BYTES, Header, stored_length};
use super::plane::Plane;
use super::stream::write_system;
use super::tiling::Tile;
use crate::error::{Error, Result};

/// A tile takes some 30 MB while it is encoded. More of them would keep more threads busy.
const TILES_IN_BATCH: usize = 16;
/// From this many bits a pixel, the colour that halving loses is worth its bits.
const BPP_FOR_FULL_CHROMA: f64 = 1.5;

/// A file of at most `bpp` bits for each pixel. `report` hears the share of the work that is done, and may end it.
///
/// The bytes depend neither on the number of threads nor on the vector `level`.
pub fn encode(
    picture: DynamicImage,
    bpp: f64,
    level: Level,
    report: &(dyn Fn(f64) -> Result<()> + Sync),
) -> Result<Vec<u8>> {
    let pixels = Pixels::new(picture);
    let header = Header::new(pixels.size, Layout::of(&pixels, bpp < BPP_FOR_FULL_CHROMA))?;
    let tiles = header.tiles();
    let piece_of = |tile: &Tile| Piece {
        picture: Plane::from_fn(tile.coded_size(), |at| pixels.level(tile.channel, tile.in_channel(at, 1))),
        weight: tile.channel.weight(),
    };
    let survey = |tile: &Tile| (stored_length(&write_system(&bare_system(tile.coded_size()))), need(&piece_of(tile)));
    let (least, needs): (Vec<usize>, Vec<f64>) = tiles.par_iter().map(survey).unzip();
    let mut spare = spare_bytes(header, bpp, FRAME_BYTES + least.iter().sum::<usize>())?;

    // A start well above the usual lambda for this rate, since a low one sets off searches that may not be needed.
    let mut lambda = (100.0 / bpp.powf(1.5)).clamp(1.0, 1e6) as f32;
    let (batches, mut need_left) = (deal(&needs), needs.iter().sum::<f64>());
    let mut streams = vec![Vec::new(); tiles.len()];
    for (number, members) in batches.iter().enumerate() {
        let need: f64 = members.iter().map(|&index| needs[index]).sum();
        let allowance = ((spare as f64 * need / need_left.max(need)).round() as usize).min(spare);
        let budget = allowance + members.iter().map(|&index| least[index]).sum::<usize>();
        let pieces: Vec<Piece> = members.par_iter().map(|&index| piece_of(&tiles[index])).collect();
        let report = |done: f64| report((number as f64 + done) / batches.len() as f64);
        let encoded = Batch { pieces: &pieces, budget, level, report: &report }.encode(&mut lambda)?;
        spare = spare - allowance + budget - encoded.iter().map(|stream| stored_length(stream)).sum::<usize>();
        need_left -= need;
        members.iter().zip(encoded).for_each(|(&index, stream)| streams[index] = stream);
    }
    Ok(container::pack(header, &streams))
}

/// The bytes that `bpp` allows beyond the `least` that the file must have.
fn spare_bytes(header: Header, bpp: f64, least: usize) -> Result<usize> {
    let [width, height] = header.size;
    let bytes_in_bpp = (width * height) as f64 / 8.0;
    let allowed = (bpp * bytes_in_bpp).min(u32::MAX.into()) as usize;
    allowed.checked_sub(least).ok_or_else(|| {
        let enough = ((least as f64 + 0.5) / bytes_in_bpp * 1e4).ceil() / 1e4;
        Error::usage(format!(
            "--bpp {bpp} allows {allowed} bytes for {width}x{height} pixels, but even a blank file of that size takes \
             {least}; give --bpp {enough} or more"
        ))
    })
}

/// A rough measure of the bits that a piece will want: the logarithm of the contrast in each small square, summed.
fn need(piece: &Piece) -> f64 {
    /// A squared difference that is typically just worth coding.
    const NOTICEABLE: f32 = 100.0;
    let Plane { size: [width, height], values } = &piece.picture;
    let corners = (0..*height).step_by(2).flat_map(|y| (0..*width).step_by(2).map(move |x| y * width + x));
    let contrast =
        |at: usize| (values[at] - values[at + width + 1]).powi(2) + (values[at + 1] - values[at + width]).powi(2);
    // Even a blank piece wants its mean.
    corners.map(|at| f64::from((1.01 + piece.weight * contrast(at) / NOTICEABLE).ln())).sum()
}

/// The tiles of each batch. They are dealt in order of need, to and fro, so that the batches are alike.
fn deal(needs: &[f64]) -> Vec<Vec<usize>> {
    let mut order: Vec<usize> = (0..needs.len()).collect();
    order.sort_by(|&a, &b| needs[b].total_cmp(&needs[a]));
    let count = needs.len().div_ceil(TILES_IN_BATCH);
    let mut batches = vec![Vec::new(); count];
    for (index, batch) in order.into_iter().zip((0..count).chain((0..count).rev()).cycle()) {
        batches[batch].push(index);
    }
    batches
}
