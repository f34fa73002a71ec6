//! The shape that the operator starts from.

use std::path::Path;

use nalgebra::Vector2;
use tiny_skia::Pixmap;

use crate::error::{Error, Result};
use crate::format::open_picture;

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
        let picture = open_picture(path)?.into_rgba8();
        let ((width, height), mut bytes) = (picture.dimensions(), picture.into_raw());
        for pixel in bytes.as_chunks_mut::<4>().0 {
            *pixel = std::array::from_fn(|at| {
                if at == 3 { pixel[3] } else { (u16::from(pixel[at]) * u16::from(pixel[3]) / 255) as u8 }
            });
        }
        tiny_skia::IntSize::from_wh(width, height)
            .and_then(|size| Pixmap::from_vec(bytes, size))
            .map(Self::Picture)
            .ok_or_else(|| Error::io("read", path, "it is empty"))
    }

    pub(super) fn corners(&self) -> Vec<Vector2<f64>> {
        match self {
            Self::Polygon(corners) => corners.iter().map(|&corner| corner.into()).collect(),
            Self::Picture(_) => Self::square().corners(),
        }
    }
}
