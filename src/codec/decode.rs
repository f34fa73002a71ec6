//! A file to its systems, and those to a picture.

use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::{Mutex, PoisonError};

use image::DynamicImage;
use rayon::prelude::*;

use super::block::Pair;
use super::channels::{Canvas, Channel, FINE, Pixels, compose};
use super::container::{self, Header, MAGIC, damaged};
use super::map::System;
use super::operator::{MOST_ITERATIONS, Operator};
use super::plane::Plane;
use super::seams::smooth_seams;
use super::stream::read_system;
use super::tiling::Tile;
use crate::error::{Error, Result};

/// The border that a tile is drawn with grows with the scale too, however small the picture is.
const MOST_SCALE: u32 = 64;

/// A file that has been checked from end to end. Drawing it cannot fail.
pub struct Compressed {
    header: Header,
    systems: Vec<(Tile, System)>,
}

/// The picture that iteration begins with. It is stretched to fit.
pub struct Start(Pixels);

impl Start {
    pub fn grey(level: u8) -> Self {
        Self(Pixels::grey(level))
    }

    pub fn picture(picture: DynamicImage) -> Self {
        Self(Pixels::new(picture))
    }
}

/// A scale that some file's picture can be drawn at.
#[derive(Clone, Copy)]
pub struct Scale(usize);

impl Compressed {
    pub fn open(path: &Path) -> Result<Self> {
        let mut bytes = Vec::new();
        let read = File::open(path).and_then(|mut file| {
            // Some other file may be huge, or endless.
            file.by_ref().take(MAGIC.len() as u64).read_to_end(&mut bytes)?;
            if bytes == MAGIC { file.read_to_end(&mut bytes) } else { Ok(0) }
        });
        read.map_err(|cause| Error::io("read", path, cause))?;
        Self::read(&bytes).map_err(|error| error.in_file(path.display()))
    }

    /// Sets aside no memory for the picture, so a header alone cannot ask for much.
    pub fn read(bytes: &[u8]) -> Result<Self> {
        let (header, streams) = container::unpack(bytes)?;
        let systems =
            streams.into_par_iter().map(|(tile, stream)| Some((tile, read_system(stream, tile.coded_size())?)));
        let systems = systems.collect::<Option<_>>().ok_or_else(|| damaged("the maps of a tile do not fill it"))?;
        Ok(Self { header, systems })
    }

    pub fn scale(&self, factor: u32) -> Result<Scale> {
        if !(1..=MOST_SCALE).contains(&factor) {
            return Err(Error::usage(format!("--scale must be from 1 to the limit of {MOST_SCALE}, not {factor}")));
        }
        container::check_size(self.header.size.map(|side| side as u64 * u64::from(factor)))
            .map_err(|error| error.about(format_args!("--scale {factor}")).into_usage())?;
        Ok(Scale(factor as usize))
    }

    /// The fixed point, or where iteration stands after `most` steps; and the steps that the slowest tile took.
    pub fn draw(&self, Scale(scale): Scale, start: &Start, most: Option<usize>) -> (DynamicImage, usize) {
        let most = most.unwrap_or(MOST_ITERATIONS).min(MOST_ITERATIONS);
        let channels = self.header.layout.channels().into_par_iter();
        let (canvases, steps): (Vec<Canvas>, Vec<usize>) =
            channels.map(|channel| self.draw_channel(channel, scale, start, most)).unzip();
        (compose(self.header.layout, &canvases), steps.into_iter().fold(0, usize::max))
    }

    fn draw_channel(&self, channel: Channel, scale: usize, start: &Start, most: usize) -> (Canvas, usize) {
        let size = channel.size(self.header.size).map(|side| side * scale);
        let canvas = Mutex::new(Canvas { size, values: vec![0; size[0] * size[1]] });
        let systems: Vec<_> = self.systems.iter().filter(|(tile, _)| tile.channel == channel).collect();
        let steps = systems.par_iter().map(|(tile, system)| {
            let mut plane = start_of(tile, scale, start, size);
            let steps = Operator::new(system, scale).iterate(&system.maps, &mut plane, most).unwrap_or(most);
            let mut canvas = canvas.lock().unwrap_or_else(PoisonError::into_inner);
            for (y, levels) in plane.rows([0, 0], tile.size.map(|side| side * scale)).enumerate() {
                let [x, y] = tile.in_channel([0, y], scale);
                let values = canvas.values[y * size[0] + x..].iter_mut();
                values.zip(levels).for_each(|(value, level)| *value = (level * FINE + 0.5) as u16);
            }
            steps
        });
        let steps = steps.max().unwrap_or(0);
        let mut canvas = canvas.into_inner().unwrap_or_else(PoisonError::into_inner);
        if steps > 0 {
            systems.iter().for_each(|(tile, system)| smooth_seams(&mut canvas, tile, system.quantizer, scale));
        }
        (canvas, steps)
    }
}

/// The tile's part of the start, when that is stretched over a channel of `size`.
fn start_of(tile: &Tile, scale: usize, Start(pixels): &Start, size: Pair) -> Plane {
    let plane = tile.coded_size().map(|side| side * scale);
    if pixels.size == [1, 1] {
        return Plane::filled(plane, pixels.level_in_picture(tile.channel, [0, 0]));
    }
    Plane::from_fn(plane, |at| {
        let at = tile.in_channel(at, scale);
        let nearest = |axis: usize| (at[axis] as u64 * pixels.size[axis] as u64 / size[axis] as u64) as usize;
        pixels.level_in_picture(tile.channel, [nearest(0), nearest(1)])
    })
}
