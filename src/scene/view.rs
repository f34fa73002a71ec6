//! What part of the plane is shown, and how space is projected onto that plane.

use crate::error::{Error, Result};
use crate::number::Number;

/// Whatever is left out is fitted to the attractor.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct View {
    pub center: Option<Center>,
    /// The picture's height in scene units.
    pub span: Option<Number>,
    /// One over the zoom. It multiplies the span, whether that is given or fitted.
    pub shrink: Option<Number>,
    /// Degrees by which the picture turns from the x axis towards the y axis.
    pub rotate: f64,
    /// As in flames.
    pub y_down: bool,
}

impl View {
    /// Zooms on from its own zoom. `shrink` is from [`Number::parse_reciprocal`].
    pub fn magnify(&mut self, shrink: &Number) -> Result<()> {
        let both = |own: &Number| {
            Number::parse_reciprocal(&format!("({})*({})", own.reciprocal_text(), shrink.reciprocal_text()))
        };
        self.shrink = Some(self.shrink.as_ref().map_or(Ok(shrink.clone()), both)?);
        Ok(())
    }
}

#[derive(Clone, Debug, PartialEq)]
pub enum Center {
    Point([Number; 2]),
    /// The point of the attractor that has this address.
    Address(super::Address),
}

impl std::str::FromStr for Center {
    type Err = Error;

    /// `X,Y` or `address:231(12)`.
    fn from_str(text: &str) -> Result<Self> {
        if let Some(address) = text.trim().strip_prefix("address:") {
            return address.parse().map(Self::Address);
        }
        let (x, y) = text
            .split_once(',')
            .ok_or_else(|| Error::input("a centre is X,Y, or an address such as address:231(12)"))?;
        Ok(Self::Point([Number::parse(x)?, Number::parse(y)?]))
    }
}

/// Space turns by `spin`, then `yaw`, then `pitch` about the pivot, and is seen from the positive z axis.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Camera {
    /// Degrees about the z axis.
    pub spin: f64,
    /// Degrees about the y axis. Like `pitch`, it defaults to a three-quarter view for a system in space.
    pub yaw: Option<f64>,
    /// Degrees about the x axis.
    pub pitch: Option<f64>,
    /// One over the eye's distance from the pivot. By default it suits the attractor's size.
    pub perspective: Option<f64>,
    /// By default the middle of the attractor.
    pub pivot: Option<[f64; 3]>,
    /// How much darker the far side is than the near one, from 0 to 1.
    pub shading: Option<f64>,
    /// The radius of the blur for each unit of depth from the pivot.
    pub depth_blur: f64,
    /// Two or three rows that take a system of more dimensions to the plane or to space.
    pub projection: Option<Vec<Vec<f64>>>,
}

impl Camera {
    /// Whether it is set to see anything but x and y.
    pub fn is_tilted(&self) -> bool {
        [self.yaw, self.pitch, self.perspective, Some(self.depth_blur)].iter().flatten().any(|&value| value != 0.0)
    }
}
