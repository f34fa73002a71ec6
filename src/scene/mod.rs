//! The checked model of a picture: maps, weights, graph, colours, camera and tone. It knows no file syntax.

mod address;
mod affine;
mod check;
mod color;
mod edit;
mod gradients;
mod look;
mod map;
mod view;
mod weights;

pub use address::Address;
pub use affine::{Affine, Linear};
pub use color::{Color, Coloring, Palette};
pub use gradients::GRADIENTS;
pub use look::{Estimator, Exposure, Filter, FilterShape, Image, Tone};
pub use map::{Map, Term};
pub use view::{Camera, Center, View};
pub(crate) use weights::normalized;

use crate::error::{Error, Result, excerpt};

/// An iterated function system, with the way it is to be framed and coloured.
#[derive(Clone, Debug, PartialEq)]
pub struct Scene {
    pub(crate) name: String,
    pub(crate) maps: Vec<Map>,
    /// Acts on a copy of each point just before it is plotted. Its opacity is the chance that it does.
    pub(crate) final_map: Option<Map>,
    /// The names of a graph-directed system's parts. Empty for other systems.
    pub(crate) parts: Vec<String>,
    /// The one part to draw, or all of them.
    pub(crate) shown_part: Option<usize>,
    /// Whether a walker that blew up is plotted again at once, as in flam3, rather than warmed up first.
    pub(crate) plot_restarts: bool,
    pub(crate) coloring: Coloring,
    pub(crate) palette: Palette,
    pub(crate) view: View,
    pub(crate) camera: Camera,
    pub(crate) image: Image,
    pub(crate) tone: Tone,
    pub(crate) estimator: Estimator,
}

impl Scene {
    /// It has no maps yet, so it cannot be drawn.
    pub(crate) fn empty() -> Self {
        Self {
            name: String::new(),
            maps: Vec::new(),
            final_map: None,
            parts: Vec::new(),
            shown_part: None,
            plot_restarts: false,
            coloring: Coloring::default(),
            palette: Palette::default(),
            view: View::default(),
            camera: Camera::default(),
            image: Image::default(),
            tone: Tone::default(),
            estimator: Estimator::default(),
        }
    }

    /// The scene's title, which may be empty.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The number of coordinates that the maps' matrices act on.
    pub(crate) fn dimension(&self) -> usize {
        self.maps.first().map_or(2, |map| map.affine.dimension())
    }

    pub(crate) fn has_transitions(&self) -> bool {
        self.maps.iter().any(|map| map.transitions.iter().any(|&factor| factor != 1.0))
    }

    /// Whether any map is written with variations, even if only `linear`.
    pub(crate) fn is_flame(&self) -> bool {
        self.maps.iter().any(|map| map.terms.is_some())
    }

    pub(crate) fn find_part(&self, name: &str) -> Result<usize> {
        self.parts.iter().position(|part| part == name).ok_or_else(|| match self.parts.is_empty() {
            true => Error::input("this system has no parts; only maps with `from` and `into` make them"),
            false => {
                Error::input(format!("there is no part `{}`; the parts are {}", excerpt(name), self.parts.join(", ")))
            }
        })
    }

    /// Where map `index` stands on the palette: its own choice, or else an even spread.
    pub(crate) fn color_index(&self, index: usize) -> f64 {
        let spread = if self.maps.len() > 1 { index as f64 / (self.maps.len() - 1) as f64 } else { 0.5 };
        self.maps[index].color_index.unwrap_or(spread)
    }

    pub(crate) fn map_color(&self, index: usize) -> Color {
        self.maps[index].color.unwrap_or_else(|| self.palette.at(self.color_index(index)))
    }
}
