//! The changes to a scene that the library offers, and a few that it keeps to itself.

use super::{Affine, Color, Coloring, Image, Palette, Scene, Tone};
use crate::error::Result;
use crate::number::Number;

impl Scene {
    /// Sets the picture's size in pixels. The view keeps its height, and the picture its samples for each pixel.
    #[must_use]
    pub fn with_size(mut self, width: u32, height: u32) -> Self {
        let old_size = self.image.size.replace([width, height]).filter(|old| *old != [width, height]);
        if let Some((samples, [old_width, old_height])) = self.image.samples.zip(old_size) {
            return self.with_quality(samples as f64 / (f64::from(old_width) * f64::from(old_height)));
        }
        self
    }

    /// Sets the number of plotted iterations.
    #[must_use]
    pub fn with_samples(mut self, samples: u64) -> Self {
        (self.image.samples, self.image.quality) = (Some(samples), None);
        self
    }

    /// Sets the number of plotted iterations for each pixel.
    #[must_use]
    pub fn with_quality(mut self, quality: f64) -> Self {
        (self.image.samples, self.image.quality) = (None, Some(quality));
        self
    }

    /// Sets the seed of the walkers' random numbers.
    #[must_use]
    pub fn with_seed(mut self, seed: u64) -> Self {
        self.image.seed = seed;
        self
    }

    /// Sets the view's middle: `X,Y` in decimals of any length or expressions, or an address such as `address:231(12)`.
    pub fn with_center(mut self, center: &str) -> Result<Self> {
        self.view.center = Some(center.parse()?);
        Ok(self)
    }

    /// Sets the view's height in scene units, as a decimal or an expression, such as `1e-500`.
    pub fn with_span(mut self, span: &str) -> Result<Self> {
        (self.view.span, self.view.shrink) = (Some(Number::parse(span)?), None);
        self.view.check().map(|()| self)
    }

    /// A system on a line becomes one of the plane that lies along the x axis.
    pub(crate) fn widen_line_to_plane(&mut self) {
        for map in self.maps.iter_mut().chain(&mut self.final_map) {
            (map.affine, map.post) =
                (map.affine.in_at_least_a_plane(), map.post.as_ref().map(Affine::in_at_least_a_plane));
        }
    }

    /// Colours of the maps' own would hide the palette that was asked for, so they go.
    pub(crate) fn set_palette(&mut self, colors: Vec<Color>) {
        self.palette.colors = colors;
        self.maps.iter_mut().chain(&mut self.final_map).for_each(|map| map.color = None);
    }

    /// Colours by palette, as nearly as that can match the present colours.
    pub(crate) fn color_by_palette(&mut self) {
        if matches!(self.coloring, Coloring::Blend | Coloring::LastMap) {
            self.palette = Palette::new((0..self.maps.len()).map(|index| self.map_color(index)).collect());
            for map in self.maps.iter_mut().chain(&mut self.final_map) {
                (map.color, map.color_index) = (None, None);
                map.color_speed = if self.coloring == Coloring::LastMap { 1.0 } else { map.color_speed };
            }
        }
        self.coloring = Coloring::Palette;
    }

    /// What makes the histograms of two scenes of known size differ, if anything does. Tone and amount do not.
    pub(crate) fn histogram_difference(&self, other: &Self) -> Option<&'static str> {
        let essence = |scene: &Self| Self {
            name: String::new(),
            palette: if scene.coloring == Coloring::Density { Palette::default() } else { scene.palette.clone() },
            tone: Tone::default(),
            estimator: Default::default(),
            image: Image {
                size: scene.image.size,
                supersample: scene.image.supersample,
                seed: scene.image.seed,
                ..Image::default()
            },
            ..scene.clone()
        };
        let (own, other) = (essence(self), essence(other));
        [
            (own.maps != other.maps, "the maps differ"),
            (own.view != other.view || own.camera != other.camera, "the view differs"),
            (own.image.seed != other.image.seed, "the seed differs"),
            (own.image != other.image, "the size or the supersampling differs"),
            (own.palette != other.palette || own.coloring != other.coloring, "the colours differ"),
            (own != other, "the systems differ"),
        ]
        .into_iter()
        .find_map(|(differs, what)| differs.then_some(what))
    }
}
