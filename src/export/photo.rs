//! The kinds of file that a decoded picture can be saved as.

use std::io::Cursor;
use std::path::Path;

use image::codecs::jpeg::JpegEncoder;
use image::codecs::pnm::{PnmEncoder, PnmSubtype, SampleEncoding};
use image::{DynamicImage, ImageFormat};

use super::PendingFile;
use crate::error::{Error, Result};

/// High enough that JPEG adds little to what the picture has already lost.
const JPEG_QUALITY: u8 = 95;

#[derive(Clone, Copy)]
pub enum PictureFormat {
    /// One that holds grey, colour and alpha as they are.
    Faithful(ImageFormat),
    Jpeg,
    Pgm,
    Ppm,
}

impl PictureFormat {
    pub fn of(path: &Path) -> Result<Self> {
        match path.extension().unwrap_or_default().to_string_lossy().to_lowercase().as_str() {
            "png" => Ok(Self::Faithful(ImageFormat::Png)),
            "webp" => Ok(Self::Faithful(ImageFormat::WebP)),
            "tif" | "tiff" => Ok(Self::Faithful(ImageFormat::Tiff)),
            "bmp" => Ok(Self::Faithful(ImageFormat::Bmp)),
            "jpg" | "jpeg" => Ok(Self::Jpeg),
            "pgm" => Ok(Self::Pgm),
            "ppm" => Ok(Self::Ppm),
            _ => Err(Error::usage(format!(
                "cannot tell what to write to {}; end its name in .png, .webp, .tif, .bmp, .jpg, .pgm or .ppm",
                path.display()
            ))),
        }
    }

    /// What the picture has that this format cannot hold.
    pub fn losses(self, picture: &DynamicImage) -> Vec<&'static str> {
        let alpha = picture.color().has_alpha() && !matches!(self, Self::Faithful(_));
        let color = picture.color().has_color() && matches!(self, Self::Pgm);
        [(alpha, "transparency"), (color, "colour")].into_iter().filter(|loss| loss.0).map(|loss| loss.1).collect()
    }

    pub fn save(self, picture: DynamicImage, path: &Path) -> Result<()> {
        let picture = match (self, picture.color().has_color(), picture.color().has_alpha()) {
            (Self::Pgm, ..) | (Self::Jpeg, false, _) => picture.into_luma8().into(),
            (Self::Ppm | Self::Jpeg, ..) => picture.into_rgb8().into(),
            // Few readers of these know grey with alpha.
            (Self::Faithful(ImageFormat::Tiff | ImageFormat::Bmp), false, true) => picture.into_rgba8().into(),
            _ => picture,
        };
        // Made in memory, since some encoders seek and the file may be a pipe.
        let mut bytes = Cursor::new(Vec::new());
        let mut write_pnm = |subtype| picture.write_with_encoder(PnmEncoder::new(&mut bytes).with_subtype(subtype));
        let written = match self {
            Self::Pgm => write_pnm(PnmSubtype::Graymap(SampleEncoding::Binary)),
            Self::Ppm => write_pnm(PnmSubtype::Pixmap(SampleEncoding::Binary)),
            Self::Jpeg => picture.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, JPEG_QUALITY)),
            Self::Faithful(format) => picture.write_to(&mut bytes, format),
        };
        written.map_err(|cause| Error::io("write", path, cause))?;
        PendingFile::write_whole(path, bytes.get_ref())
    }
}
