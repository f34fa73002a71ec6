//! The shape that the operator starts from.

use std::path::Path;

use nalgebra::Vector2;
use tiny_skia::Pixmap;

use super::MOST_PIXELS;
use crate::error::{Error, Result};

pub enum Shape {
    Polygon(Vec<[f64; 2]>),
    /// Fills the unit square.
    Picture(Pixmap),
}

impl Shape {
    pub fn square() -> Self {
        Self::Polygon(vec![[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]])
    }

    pub fn open_picture(path: &Path) -> Result<Self> {
        let failed = |cause: &dyn std::fmt::Display| Error::io("read", path, cause);
        let reader = || {
            image::ImageReader::open(path)
                .and_then(|reader| reader.with_guessed_format())
                .map_err(|cause| failed(&cause))
        };
        let (width, height) = reader()?.into_dimensions().map_err(|cause| failed(&cause))?;
        if u64::from(width) * u64::from(height) > MOST_PIXELS {
            return Err(failed(&"it is past the limit of 100 megapixels"));
        }
        let mut bytes = reader()?.decode().map_err(|cause| failed(&cause))?.into_rgba8().into_raw();
        for pixel in bytes.as_chunks_mut::<4>().0 {
            *pixel = std::array::from_fn(|at| {
                if at == 3 { pixel[3] } else { (u16::from(pixel[at]) * u16::from(pixel[3]) / 255) as u8 }
            });
        }
        tiny_skia::IntSize::from_wh(width, height)
            .and_then(|size| Pixmap::from_vec(bytes, size))
            .map(Self::Picture)
            .ok_or_else(|| failed(&"it is empty"))
    }

    pub(super) fn corners(&self) -> Vec<Vector2<f64>> {
        match self {
            Self::Polygon(corners) => corners.iter().map(|&corner| corner.into()).collect(),
            Self::Picture(_) => Self::square().corners(),
        }
    }
}
