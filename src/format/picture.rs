//! Reads a photograph or a drawing, in any format that the image crate knows.

use std::fmt::Display;
use std::path::Path;

use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageReader, Limits};

use crate::error::{Error, Result};
use crate::limits;

/// Four 32-bit channels for each pixel, and as much again for the decoder's own use.
const MOST_BYTES: u64 = 32 * limits::PICTURE_PIXELS;

/// The picture in `path`, turned upright as its EXIF data says. Its format is told from its content.
pub fn open_picture(path: &Path) -> Result<DynamicImage> {
    let unreadable =
        |cause: &dyn Display| Error::input(format!("cannot read the picture: {cause}")).in_file(path.display());
    let mut reader = ImageReader::open(path)
        .and_then(ImageReader::with_guessed_format)
        .map_err(|cause| Error::io("read", path, cause))?;
    let mut allowed = Limits::default();
    allowed.max_alloc = Some(MOST_BYTES);
    reader.limits(allowed);
    let mut decoder = reader.into_decoder().map_err(|cause| unreadable(&cause))?;
    let (width, height) = decoder.dimensions();
    match u64::from(width) * u64::from(height) {
        0 => return Err(unreadable(&"it has no pixels")),
        1..=limits::PICTURE_PIXELS => {}
        _ => return Err(unreadable(&format!("{width}x{height} is past the limit of 100 megapixels"))),
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    let mut picture = DynamicImage::from_decoder(decoder).map_err(|cause| unreadable(&cause))?;
    picture.apply_orientation(orientation);
    Ok(picture)
}
