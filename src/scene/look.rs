//! The settings that turn a histogram into a picture.

use super::Color;

#[derive(Clone, Debug, Default, PartialEq)]
pub struct Image {
    /// In pixels. By default it follows the attractor's shape.
    pub size: Option<[u32; 2]>,
    /// Samples for each pixel.
    pub quality: Option<f64>,
    /// Samples in all. It outranks `quality`.
    pub samples: Option<u64>,
    pub seed: u64,
    /// Cells along each side of a pixel.
    pub supersample: Option<u32>,
    pub filter: Filter,
}

/// How cells are weighted into a pixel.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Filter {
    pub shape: FilterShape,
    /// In pixels.
    pub radius: f64,
}

impl Default for Filter {
    fn default() -> Self {
        Self { shape: FilterShape::Gaussian, radius: 0.5 }
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum FilterShape {
    Gaussian,
    Hermite,
    Box,
    Triangle,
    Bell,
    BSpline,
    Quadratic,
    Mitchell,
    CatmullRom,
    Blackman,
    Hann,
    Hamming,
    Lanczos2,
    Lanczos3,
}

impl FilterShape {
    pub const NAMES: [(&str, Self); 14] = [
        ("gaussian", Self::Gaussian),
        ("hermite", Self::Hermite),
        ("box", Self::Box),
        ("triangle", Self::Triangle),
        ("bell", Self::Bell),
        ("bspline", Self::BSpline),
        ("quadratic", Self::Quadratic),
        ("mitchell", Self::Mitchell),
        ("catmull-rom", Self::CatmullRom),
        ("blackman", Self::Blackman),
        ("hann", Self::Hann),
        ("hamming", Self::Hamming),
        ("lanczos2", Self::Lanczos2),
        ("lanczos3", Self::Lanczos3),
    ];
}

/// What a cell's hits are measured against.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Exposure {
    /// The typical cell of this picture, so that any view of any system is well lit.
    Auto,
    /// Probability for each unit of the plane's area, as in flam3.
    Flame,
}

impl Exposure {
    pub const NAMES: [(&str, Self); 2] = [("auto", Self::Auto), ("flame", Self::Flame)];
}

#[derive(Clone, Debug, PartialEq)]
pub struct Tone {
    pub exposure: Exposure,
    pub brightness: f64,
    pub gamma: f64,
    /// Below this density the gamma curve blends into a line.
    pub gamma_threshold: f64,
    /// 1 takes gamma from the density, 0 from each channel.
    pub vibrancy: f64,
    /// How fast colours that are too bright turn white. -1 clips each channel.
    pub highlight_power: f64,
    pub background: Color,
    pub transparent: bool,
    /// Applies gamma and clipping to cells, before the filter, rather than to pixels.
    pub early_clip: bool,
    /// Knots of a curve for all channels, then of one each for red, green and blue. No knots, no change.
    pub curves: [Vec<[f64; 2]>; 4],
}

impl Tone {
    pub const CURVE_NAMES: [&str; 4] = ["overall_curve", "red_curve", "green_curve", "blue_curve"];

    pub fn new(exposure: Exposure) -> Self {
        let flam3 = Self {
            exposure,
            brightness: 4.0,
            gamma: 4.0,
            gamma_threshold: 0.01,
            vibrancy: 1.0,
            highlight_power: -1.0,
            background: Color::BLACK,
            transparent: false,
            early_clip: false,
            curves: Default::default(),
        };
        match exposure {
            Exposure::Flame => flam3,
            Exposure::Auto => Self { brightness: 1.0, gamma: 2.2, highlight_power: 1.0, early_clip: true, ..flam3 },
        }
    }

    pub fn is_opaque(&self) -> bool {
        !self.transparent && self.background.0[3] == 1.0
    }
}

impl Default for Tone {
    fn default() -> Self {
        Self::new(Exposure::Auto)
    }
}

/// Density estimation: a cell with m hits is spread over a radius that shrinks as m to the `curve`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Estimator {
    /// In pixels. 0 turns it off.
    pub radius: f64,
    pub minimum: f64,
    pub curve: f64,
}

impl Default for Estimator {
    fn default() -> Self {
        Self { radius: 0.0, minimum: 0.0, curve: 0.4 }
    }
}
