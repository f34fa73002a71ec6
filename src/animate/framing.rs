//! Views for scenes that move. Fitting each frame on its own would make the picture jump.

use nalgebra::Vector2;

use super::blend::mix;
use crate::error::Result;
use crate::number::{Real, real};
use crate::plan::{Frame, System};
use crate::scene::{Center, Scene, View};

/// `scene` with its size and camera stated, and its frame.
pub fn settle(scene: &Scene) -> Result<(Scene, Frame)> {
    let system = System::new(scene)?;
    let frame = Frame::new(&system, &scene.view, scene.image.size)?;
    let mut scene = scene.clone();
    scene.image.size = Some(frame.size);
    if system.projection.spatial {
        scene.camera = system.projection.camera;
    }
    Ok((scene, frame))
}

/// The view of `scene`, with what it leaves open fitted to all of `poses` at once.
pub fn view_of_all(scene: &Scene, size: [u32; 2], poses: &[Scene]) -> Result<View> {
    let mut view = scene.view.clone();
    if view.center.is_some() && view.span.is_some() {
        return Ok(view);
    }
    let corners_of = |pose: &Scene| {
        let turn = Frame::turn(&pose.view);
        let bounds = Frame::bounds(&System::new(pose)?, &turn)?;
        Ok((turn, [bounds.low, bounds.high].map(Vector2::from_vec)))
    };
    let boxes = poses.iter().map(corners_of).collect::<Result<Vec<_>>>()?;
    let in_plane = || boxes.iter().flat_map(|(turn, corners)| corners.map(|corner| turn.tr_mul(&corner)));
    let [low, high] =
        [Vector2::inf, Vector2::sup].map(|pick| in_plane().reduce(|a, b| pick(&a, &b)).unwrap_or_default());
    let (middle, aspect) = (0.5 * (low + high), f64::from(size[0]) / f64::from(size[1]));
    let steps = boxes.iter().flat_map(|(turn, corners)| corners.map(|corner| (corner - turn * middle).abs()));
    let half = steps.fold(0.0, |half: f64, step| half.max(step.y).max(step.x / aspect));
    view.center.get_or_insert(Center::Point([middle.x.into(), middle.y.into()]));
    view.span.get_or_insert(if half > 0.0 { 2.0 * Frame::MARGIN * half } else { 1.0 }.into());
    Ok(view)
}

/// The span changes at a steady rate, and the middle moves with it, so that a zoom of any depth heads straight in.
pub fn frame_between([first, last]: [&Frame; 2], share: f64) -> Frame {
    let doublings = real::log2(&last.span) - real::log2(&first.span);
    if doublings > 0.0 {
        return frame_between([last, first], 1.0 - share);
    }
    let span = (first.span.clone() << (doublings * share).floor() as isize)
        * real::from_f64((doublings * share).rem_euclid(1.0).exp2(), 64);
    let left: Real = if doublings > -1e-6 {
        real::from_f64(1.0 - share, 64)
    } else {
        (&span - &last.span) / (&first.span - &last.span)
    };
    let center = [0, 1].map(|axis| &last.center[axis] + (&first.center[axis] - &last.center[axis]) * &left);
    Frame { center, span, ..first.clone() }
}

/// A smooth path through evenly spaced frames, by Catmull and Rom's spline.
pub fn frame_along(knots: &[Frame], share: f64) -> Frame {
    let place = share * (knots.len() - 1) as f64;
    let index = (place as usize).min(knots.len() - 2);
    let curve = |value: &dyn Fn(&Frame) -> f64| {
        let [a, b, c, d] = [0, 1, 2, 3].map(|step| value(&knots[(index + step).clamp(1, knots.len()) - 1]));
        let t = place - index as f64;
        mix(b, c, t) + 0.5 * t * (1.0 - t) * mix(2.0 * b - a - c, 2.0 * c - b - d, t)
    };
    Frame {
        center: [0, 1].map(|axis| real::from_f64(curve(&|frame| real::to_f64(&frame.center[axis])), 64)),
        span: real::from_f64(curve(&|frame| real::log2(&frame.span)).exp2(), 64),
        ..knots[0].clone()
    }
}
