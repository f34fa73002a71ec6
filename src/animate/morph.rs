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
/// A view that is zoomed in further is about one place, and not about the attractor as a whole.
const DEEPEST_FOLLOWED: f64 = 8.0;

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

fn knots() -> impl Iterator<Item = f64> {
    (1..FITTED_STRETCHES).map(|knot| f64::from(knot) / f64::from(FITTED_STRETCHES))
}

/// A fitted view keeps its zoom.
fn fitted(scene: &Scene) -> Result<Frame> {
    let shrink = scene.view.shrink.clone().filter(|_| is_fitted(scene));
    let view = View { center: None, span: None, shrink, ..scene.view.clone() };
    Ok(settle(&Scene { view, ..scene.clone() })?.1)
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
            match [1, 0].into_iter().find(|&side| is_flat_and_affine(&settled[side].0)) {
                Some(side) => mirror_maps(&mut settled[side]),
                None => flip(&mut settled[1]),
            }
        }
        let [(first, first_frame), (last, last_frame)] = settled.clone();
        let views = [first.view.clone(), last.view.clone()];
        let mut morph = Self { blend: Blend::new([first, last])?, frames: vec![first_frame], views, ends };
        if morph.ends.iter().all(is_fitted) {
            morph.frames.extend(knots().map(|share| morph.fitted_at(share)).collect::<Result<Vec<_>>>()?);
        } else if morph.ends[0].maps != morph.ends[1].maps {
            morph.frames.extend(morph.following(&settled).unwrap_or_default());
        }
        morph.frames.push(last_frame);
        Ok(morph)
    }

    fn fitted_at(&self, share: f64) -> Result<Frame> {
        fitted(&Scene { view: self.view(share), ..self.blend.at(share) })
    }

    /// Frames that hold the attractor as the ends' own do, if the straight way between those would lose sight of it.
    fn following(&self, ends: &[(Scene, Frame); 2]) -> Option<Vec<Frame>> {
        let placement = |(scene, frame): &(Scene, Frame)| {
            Some(fitted(scene).ok()?.relation(frame)).filter(|(zoom, _)| *zoom < DEEPEST_FOLLOWED)
        };
        let [(first_zoom, first_shift), (last_zoom, last_shift)] = [placement(&ends[0])?, placement(&ends[1])?];
        let follow = |share: f64| {
            let zoom = mix(first_zoom.ln(), last_zoom.ln(), share).exp();
            Some(self.fitted_at(share).ok()?.moved(first_shift.lerp(&last_shift, share).into(), 1.0 / zoom))
        };
        let is_lost = |share: f64| {
            let straight =
                Frame { turn: Frame::turn(&self.view(share)), ..frame_between([&ends[0].1, &ends[1].1], share) };
            follow(share).is_some_and(|followed| {
                let (zoom, shift) = straight.relation(&followed);
                shift.amax() > 0.5 * (1.0 / zoom).max(1.0)
            })
        };
        [0.25, 0.5, 0.75].into_iter().any(is_lost).then(|| knots().map(follow).collect()).flatten()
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
    is_flat_and_affine(scene) && is_fitted(scene) && scene.tone.exposure == Exposure::Auto
}

fn is_flat_and_affine(scene: &Scene) -> bool {
    let is_flat = scene.dimension() == 2 && scene.final_map.is_none() && !scene.camera.is_tilted();
    is_flat && scene.maps.iter().all(|map| map.as_affine().is_some())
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

/// Points y the other way, and mirrors the maps to match.
fn mirror_maps(end: &mut (Scene, Frame)) {
    let from = end.1.clone();
    turn_y_round(end);
    end.0 = moved(&end.0, &from, &end.1, &end.0.view);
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
