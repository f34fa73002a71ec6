//! The way from one keyframe to the next: the systems between them, and the view that follows those.

use nalgebra::{DMatrix, DVector, Matrix2, Vector2};

use super::blend::{Blend, mix, mix_angles};
use super::framing::{frame_along, frame_between, settle};
use crate::error::Result;
use crate::job::planned_samples;
use crate::number::real;
use crate::plan::Frame;
use crate::scene::{Affine, Exposure, Map, Scene, View};

/// Stretches of a morph between fitted views, at whose ends the view is fitted again.
const FITTED_STRETCHES: u32 = 24;

pub struct Morph {
    /// As they were given. They have one size.
    ends: [Scene; 2],
    blend: Blend,
    /// Evenly spaced: the two ends, and more if the view follows the attractor.
    frames: Vec<Frame>,
    views: [View; 2],
}

fn is_fitted(scene: &Scene) -> bool {
    scene.view.center.is_none() && scene.view.span.is_none()
}

impl Morph {
    pub fn new(ends: [Scene; 2]) -> Result<Self> {
        let mut settled = [settle(&ends[0])?, settle(&ends[1])?];
        if ends[0].final_map != ends[1].final_map {
            settled.iter_mut().for_each(drop_mirror);
        }
        if let Some(side) = [1, 0].into_iter().find(|&side| ends[0].maps != ends[1].maps && can_move(&ends[side])) {
            let (other, frame) = settled[1 - side].clone();
            settled[side] = (moved(&settled[side].0, &settled[side].1, &frame, &other.view), frame);
        } else if settled[0].0.view.y_down != settled[1].0.view.y_down && ends[1].dimension() == 2 {
            flip(&mut settled[1]);
        }
        let [(first, first_frame), (last, last_frame)] = settled;
        let views = [first.view.clone(), last.view.clone()];
        let mut morph = Self { blend: Blend::new([first, last])?, frames: vec![first_frame], views, ends };
        if morph.ends.iter().all(is_fitted) {
            for knot in 1..FITTED_STRETCHES {
                let share = f64::from(knot) / f64::from(FITTED_STRETCHES);
                morph.frames.push(settle(&Scene { view: morph.view(share), ..morph.blend.at(share) })?.1);
            }
        }
        morph.frames.push(last_frame);
        Ok(morph)
    }

    /// The first end's view, turned for `share` of the way.
    fn view(&self, share: f64) -> View {
        View { rotate: mix_angles(self.views[0].rotate, self.views[1].rotate, share), ..self.views[0].clone() }
    }

    pub fn at(&self, share: f64) -> Scene {
        if share <= 0.0 || share >= 1.0 {
            return self.ends[usize::from(share >= 1.0)].clone();
        }
        let frame = match &self.frames[..] {
            [first, last] => frame_between([first, last], share),
            knots => frame_along(knots, share),
        };
        let [first, last] = self.ends.each_ref().map(|end| planned_samples(&end.image, frame.size).unwrap_or(1) as f64);
        let scene = Scene { view: frame.written_into(&self.view(share)), ..self.blend.at(share) };
        scene.with_samples(mix(first, last, share).round() as u64)
    }
}

/// Whether the scene can be carried to any place and size with no change to its picture.
fn can_move(scene: &Scene) -> bool {
    let is_flat = scene.dimension() == 2 && scene.final_map.is_none() && !scene.camera.is_tilted();
    is_flat
        && is_fitted(scene)
        && scene.tone.exposure == Exposure::Auto
        && scene.maps.iter().all(|map| map.as_affine().is_some())
}

/// `scene` in other coordinates, where `to` shows what `from` did. A fern ten units tall can then become a gasket of
/// one without flying across the plane.
fn moved(scene: &Scene, from: &Frame, to: &Frame, view: &View) -> Scene {
    let center = |frame: &Frame| Vector2::from(frame.center.each_ref().map(real::to_f64));
    let (scale, turn) = (real::to_f64(&(&to.span / &from.span)), to.turn.tr_mul(&from.turn));
    let shift = center(to) - turn * center(from) * scale;
    let mut scene = Scene { view: view.clone(), ..scene.clone() };
    let probabilities = scene.probabilities();
    for (map, weight) in scene.maps.iter_mut().zip(probabilities) {
        let Some((matrix, offset)) = map.as_affine() else { continue };
        let matrix = turn * Matrix2::from_column_slice(matrix.as_slice()) * turn.transpose();
        let offset = turn * Vector2::from_column_slice(offset.as_slice()) * scale + shift - matrix * shift;
        let affine = Affine::from_values(
            &DMatrix::from_column_slice(2, 2, matrix.as_slice()),
            &DVector::from_column_slice(offset.as_slice()),
        );
        *map = Map { affine, terms: None, post: None, weight: Some(weight.into()), ..map.clone() };
    }
    scene
}

/// Points y the other way, and mirrors the picture to match.
fn flip(end: &mut (Scene, Frame)) {
    let lens = end.0.final_map.get_or_insert(Map::new(Affine::identity(2)));
    lens.post = Some(lens.post.take().unwrap_or(Affine::identity(2)).then_mirrored());
    turn_y_round(end);
}

/// Undoes the final map by which a `.flame` holds a scene whose y points up. Fading it in would flatten the picture.
fn drop_mirror(end: &mut (Scene, Frame)) {
    let mirror = Affine::identity(2).then_mirrored();
    let is_mirror = |lens: &mut Map| {
        let keeps_color = lens.color_speed == 0.0 || lens.color.is_none() && lens.color_index.is_none();
        keeps_color && lens.opacity == 1.0 && lens.as_affine() == Some((mirror.matrix(), mirror.translation()))
    };
    if !end.0.camera.is_tilted() && end.0.final_map.take_if(is_mirror).is_some() {
        turn_y_round(end);
    }
}

fn turn_y_round((scene, frame): &mut (Scene, Frame)) {
    (scene.view.y_down, scene.view.rotate) = (!scene.view.y_down, -scene.view.rotate);
    (frame.center[1], frame.turn) = (-frame.center[1].clone(), Frame::turn(&scene.view));
}
