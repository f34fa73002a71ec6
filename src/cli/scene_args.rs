//! The options that change a scene's view, size, samples and look.

use super::values;
use crate::error::{Error, Result};
use crate::format::open_palette;
use crate::number::Number;
use crate::scene::{Center, Color, Coloring, FilterShape, Scene};

#[derive(clap::Args)]
pub struct AmountArgs {
    /// Plotted iterations in all, such as 5e8 or 500M
    #[arg(long, value_name = "N", value_parser = values::count, conflicts_with = "quality", allow_hyphen_values = true)]
    samples: Option<u64>,
    /// Plotted iterations for each pixel [default: 250, or a flame's own; 100 in a batch]
    #[arg(long, value_name = "Q", value_parser = values::number, allow_hyphen_values = true)]
    quality: Option<f64>,
}

#[derive(clap::Args)]
#[command(next_help_heading = "View")]
pub struct ViewArgs {
    /// In pixels [default: a flame's own, or one that suits the attractor]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    pub size: Option<[u32; 2]>,
    /// The view's middle, in decimals of any length, or an address such as address:231(12)
    #[arg(long, value_name = "X,Y", allow_hyphen_values = true)]
    pub center: Option<Center>,
    /// The view's height in scene units, down to 1e-10000
    #[arg(long, value_name = "S", value_parser = Number::parse, allow_hyphen_values = true)]
    span: Option<Number>,
    /// Magnify the scene's own view, or the fitted one
    #[arg(long, value_name = "Z", value_parser = Number::parse_reciprocal, allow_hyphen_values = true)]
    zoom: Option<Number>,
    /// Turn the picture from the x axis towards the y axis
    #[arg(long, value_name = "DEGREES", value_parser = values::degrees, allow_hyphen_values = true)]
    rotate: Option<f64>,
    /// Orbit a system in space about its y axis
    #[arg(long, value_name = "DEGREES", value_parser = values::degrees, allow_hyphen_values = true)]
    yaw: Option<f64>,
    /// Look down on a system in space
    #[arg(long, value_name = "DEGREES", value_parser = values::degrees, allow_hyphen_values = true)]
    pitch: Option<f64>,
    /// One over the eye's distance; 0 for none
    #[arg(long, value_name = "P", value_parser = values::number, allow_hyphen_values = true)]
    perspective: Option<f64>,
    /// Draw only this part of a graph-directed system
    #[arg(long, value_name = "NAME")]
    part: Option<String>,
}

#[derive(clap::Args, Default, PartialEq)]
#[command(next_help_heading = "Look")]
pub struct LookArgs {
    /// A gain on the log density [default: 1, or a flame's own]
    #[arg(long, value_name = "B", value_parser = values::number, allow_hyphen_values = true)]
    brightness: Option<f64>,
    /// Higher lifts the faint parts [default: 2.2, or a flame's own]
    #[arg(long, value_name = "G", value_parser = values::number, allow_hyphen_values = true)]
    gamma: Option<f64>,
    /// 1 takes gamma from the density, 0 from each channel
    #[arg(long, value_name = "V", value_parser = values::number, allow_hyphen_values = true)]
    vibrancy: Option<f64>,
    /// A colour such as '#102030' or white, or transparent
    #[arg(long, value_name = "COLOR", value_parser = background)]
    background: Option<Color>,
    /// Leave the background transparent
    #[arg(long)]
    transparent: bool,
    /// A gradient's name, a list of colours, or a .map, .ugr or .gradient file (FILE#ENTRY picks one of several)
    #[arg(long)]
    palette: Option<String>,
    /// How points get their colour
    #[arg(long, value_parser = values::choice(&Coloring::NAMES))]
    coloring: Option<Coloring>,
    /// Histogram cells along each side of a pixel [default: 2 up to 1.5 megapixels, else 1]
    #[arg(long, value_name = "N")]
    supersample: Option<u32>,
    /// The shape of the filter that weights cells into pixels
    #[arg(long, value_name = "SHAPE", value_parser = values::choice(&FilterShape::NAMES), hide_possible_values = true)]
    filter: Option<FilterShape>,
    /// The filter's radius in pixels
    #[arg(long, value_name = "R", value_parser = values::number, allow_hyphen_values = true)]
    filter_radius: Option<f64>,
    /// The widest blur of density estimation, in pixels; 0 turns it off
    #[arg(long, value_name = "R", value_parser = values::number, allow_hyphen_values = true)]
    estimator_radius: Option<f64>,
    /// Apply gamma and clipping before the filter, which keeps bright thin lines smooth
    #[arg(long)]
    early_clip: bool,
    /// Plot a walker that blew up again at once, as flam3 does, rather than warm it up first
    #[arg(long)]
    plot_restarts: bool,
}

fn background(text: &str) -> Result<Color> {
    if text == "transparent" { Ok(Color([0.0; 4])) } else { Color::parse(text) }
}

impl AmountArgs {
    pub fn apply(&self, mut scene: Scene) -> Result<Scene> {
        if self.samples.is_some() || self.quality.is_some() {
            (scene.image.samples, scene.image.quality) = (self.samples, self.quality);
        }
        scene.image.check().map_err(Error::into_usage).map(|()| scene)
    }
}

impl ViewArgs {
    pub fn apply(&self, mut scene: Scene) -> Result<Scene> {
        if let Some([width, height]) = self.size {
            scene = scene.with_size(width, height);
        }
        let (view, camera) = (&mut scene.view, &mut scene.camera);
        view.center = self.center.clone().or(view.center.take());
        if self.span.is_some() {
            (view.span, view.shrink) = (self.span.clone(), None);
        }
        if let Some(shrink) = &self.zoom {
            view.magnify(shrink)?;
        }
        view.rotate = self.rotate.unwrap_or(view.rotate);
        (camera.yaw, camera.pitch) = (self.yaw.or(camera.yaw), self.pitch.or(camera.pitch));
        camera.perspective = self.perspective.or(camera.perspective);
        if let Some(part) = &self.part {
            scene.shown_part = Some(scene.find_part(part).map_err(Error::into_usage)?);
        }
        scene.check().map_err(Error::into_usage)?;
        Ok(scene)
    }
}

impl LookArgs {
    pub fn apply(&self, mut scene: Scene) -> Result<Scene> {
        let (tone, image) = (&mut scene.tone, &mut scene.image);
        tone.brightness = self.brightness.unwrap_or(tone.brightness);
        tone.gamma = self.gamma.unwrap_or(tone.gamma);
        tone.vibrancy = self.vibrancy.unwrap_or(tone.vibrancy);
        tone.transparent = self.transparent || tone.transparent && self.background.is_none();
        tone.background = self.background.unwrap_or(tone.background);
        tone.early_clip |= self.early_clip;
        image.supersample = self.supersample.or(image.supersample);
        image.filter.shape = self.filter.unwrap_or(image.filter.shape);
        image.filter.radius = self.filter_radius.unwrap_or(image.filter.radius);
        if let Some(radius) = self.estimator_radius {
            (scene.estimator.radius, scene.estimator.minimum) = (radius, scene.estimator.minimum.min(radius.max(0.0)));
        }
        scene.plot_restarts |= self.plot_restarts;
        scene.coloring = self.coloring.unwrap_or(scene.coloring);
        if let Some(palette) = &self.palette {
            scene.set_palette(open_palette(palette)?.colors);
        }
        scene.check().map_err(Error::into_usage)?;
        Ok(scene)
    }
}
