//! A contact sheet: small copies of pictures in a grid, each with its number.

use std::path::{Path, PathBuf};

use image::{Rgb, RgbImage, imageops};
use rayon::prelude::*;

use super::PendingFile;
use crate::error::Result;
use crate::format::open_picture;

/// More would be too small to judge.
pub const SHEET_PICTURES: usize = 100;
const WIDEST: u32 = 2000;
const LARGEST_CELL: u32 = 256;
const GAP: u32 = 2;
const LINES: Rgb<u8> = Rgb([40, 40, 46]);
const INK: Rgb<u8> = Rgb([150, 150, 160]);
/// Three columns by five rows, from the top bit at the top left.
const DIGITS: [u16; 10] = [0x7b6f, 0x2c97, 0x73e7, 0x73cf, 0x5bc9, 0x79cf, 0x79ef, 0x7252, 0x7bef, 0x7bcf];
/// Pixels along each side of a digit's dot.
const DOT: u32 = 2;

pub fn write_sheet(pictures: &[PathBuf], path: &Path) -> Result<()> {
    let columns = (pictures.len() as f64).sqrt().ceil().max(1.0) as u32;
    let side = (WIDEST / columns - GAP).min(LARGEST_CELL);
    let shrink = |path: &PathBuf| Ok(open_picture(path)?.thumbnail(side, side).into_rgb8());
    let cells: Vec<RgbImage> = pictures.par_iter().map(shrink).collect::<Result<_>>()?;
    let [width, height] = cells.first().map_or([side; 2], |cell| [cell.width(), cell.height()]).map(|side| side + GAP);
    let mut sheet =
        RgbImage::from_pixel(columns * width + GAP, (cells.len() as u32).div_ceil(columns) * height + GAP, LINES);
    for (mut cell, index) in cells.into_iter().zip(0..) {
        write_number(&mut cell, index + 1);
        imageops::replace(
            &mut sheet,
            &cell,
            (index % columns * width + GAP).into(),
            (index / columns * height + GAP).into(),
        );
    }
    let mut file = PendingFile::create(path)?;
    file.write_with(|out| sheet.write_to(out, image::ImageFormat::Png).map_err(std::io::Error::other))?;
    file.commit()
}

fn write_number(cell: &mut RgbImage, number: u32) {
    for (digit, place) in number.to_string().bytes().zip(0..) {
        let dots = (0..15).filter(|dot| DIGITS[usize::from(digit - b'0')] >> (14 - dot) & 1 == 1);
        for (x, y) in dots.map(|dot| (DOT * (2 + 4 * place + dot % 3), DOT * (2 + dot / 3))) {
            imageops::replace(cell, &RgbImage::from_pixel(DOT, DOT, INK), x.into(), y.into());
        }
    }
}
