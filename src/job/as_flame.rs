//! Settles what a flame file must state and our scenes may leave open: the view, the exposure, and a palette.

use super::still::DEFAULT_QUALITY;
use super::{Backend, Engine, Options, Shot, Stage};
use crate::error::Result;
use crate::format::TextFormat;
use crate::number::real;
use crate::scene::{Center, Coloring, Exposure, Scene};

/// `scene` in any format, and what that cannot hold.
pub fn scene_text(scene: &Scene, format: TextFormat) -> Result<(String, Vec<&'static str>)> {
    let (settled, losses) = if format == TextFormat::Flame { as_flame(scene)? } else { (scene.clone(), Vec::new()) };
    format.write(&settled).map(|(text, more)| (text, [losses, more].concat()))
}

/// `scene` as nearly as a flame can say it, and what was lost on the way.
fn as_flame(scene: &Scene) -> Result<(Scene, Vec<&'static str>)> {
    let stage = Stage::new(scene, true)?;
    let (mut flame, mut losses) = (stage.settled_scene(), Vec::new());
    if !matches!(scene.view.center, Some(Center::Point(_))) || scene.view.span.is_none() || scene.view.shrink.is_some()
    {
        flame.view = stage.frame.written_into(&scene.view);
    }
    let [width, height] = stage.frame.size;
    let quality = scene
        .image
        .samples
        .map(|samples| samples as f64 / (f64::from(width) * f64::from(height)))
        .or(scene.image.quality);
    flame = flame.with_quality(quality.unwrap_or(DEFAULT_QUALITY));
    if scene.tone.exposure == Exposure::Auto {
        let side = 256.0 / f64::from(width.max(height));
        let [width, height] = [width, height].map(|pixels| (f64::from(pixels) * side).ceil() as u32);
        let mut trial = flame.clone().with_size(width, height).with_quality(30.0);
        (trial.image.supersample, trial.coloring) = (Some(1), Coloring::Palette);
        let options = Options::default().backend(Backend::Cpu);
        let reading = Shot::new(&trial)?.meter(&Engine::new(&options)?, &options)?;
        let pixel_area = (real::to_f64(&stage.frame.span) / f64::from(height)).powi(2);
        flame.tone.brightness = reading.map_or(1.0, |reading| reading.flame_brightness(pixel_area)).min(1e12);
        (flame.tone.exposure, flame.tone.early_clip) = (Exposure::Flame, false);
        losses.push("automatic exposure, which becomes a fixed brightness");
    }
    losses.extend(match scene.coloring {
        Coloring::Density => Some("colouring by density, which becomes colouring by palette"),
        Coloring::Blend => Some("blended colours, which become a palette through the maps' colours"),
        Coloring::Palette | Coloring::LastMap => None,
    });
    flame.color_by_palette();
    Ok((flame, losses))
}
