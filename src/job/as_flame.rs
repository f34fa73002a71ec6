//! Settles what a flame file must state and our scenes may leave open: the view, the exposure, and a palette.

use super::still::DEFAULT_QUALITY;
use super::{Backend, Options, Stage, render};
use crate::error::Result;
use crate::number::real;
use crate::scene::{Center, Coloring, Exposure, Palette, Scene};

/// The level at which automatic exposure shows a typical cell, for a brightness of 1.
const TYPICAL_LEVEL: f64 = 0.47;

/// `scene` as nearly as a flame can say it, and what was lost on the way.
pub fn as_flame(scene: &Scene) -> Result<(Scene, Vec<&'static str>)> {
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
        let trial = render(
            &flame.clone().with_size(width, height).with_quality(30.0),
            &Options::default().backend(Backend::Cpu),
        )?;
        let logs: Vec<f64> = trial.hits.iter().filter(|&&hits| hits > 0.0).map(|hits| hits.ln()).collect();
        let pixel_area = (real::to_f64(&stage.frame.span) / f64::from(height)).powi(2);
        let share = stage.plan(crate::plan::Tile::whole(stage.frame.size)).pieces.log_weight.exp();
        let density = (logs.iter().sum::<f64>() / logs.len().max(1) as f64).exp() * share
            / trial.report.samples.max(1) as f64
            / pixel_area;
        flame.tone.brightness = (scene.tone.brightness * TYPICAL_LEVEL / density.ln_1p()).min(1e12);
        (flame.tone.exposure, flame.tone.early_clip) = (Exposure::Flame, false);
        losses.push("automatic exposure, which becomes a fixed brightness");
    }
    match scene.coloring {
        Coloring::Palette => {}
        Coloring::Density => losses.push("colouring by density, which becomes colouring by palette"),
        Coloring::Blend | Coloring::LastMap => {
            flame.palette = Palette::new((0..scene.maps.len()).map(|index| scene.map_color(index)).collect());
            flame
                .maps
                .iter_mut()
                .chain(&mut flame.final_map)
                .for_each(|map| (map.color, map.color_index) = (None, None));
            losses.extend(
                (scene.coloring == Coloring::Blend)
                    .then_some("blended colours, which become a palette through the maps' colours"),
            );
        }
    }
    Ok((flame, losses))
}
