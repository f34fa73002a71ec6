//! The view on the canvas. It is apart from the scene, so that looking around is no edit.

use std::f64::consts::LOG2_10;

use nalgebra::Matrix2;

use super::{Point, Square};
use crate::limits;
use crate::number::real;
use crate::plan::{Frame, System};
use crate::scene::{Camera, Center, Scene, View};

/// Of the wheel.
pub const NOTCHES_A_DOUBLING: f64 = 3.0;
/// The share of the zoom still to come that each frame makes.
const GLIDE: f64 = 0.5;
const DEGREES_A_PIXEL: f64 = 0.3;
/// A fitted view grows by up to this to hold the maps' squares too.
const ROOM_FOR_SQUARES: f64 = 1.7;

pub struct Navigation {
    pub frame: Frame,
    /// For a system in space, with nothing left to its defaults, so that edits do not move it.
    pub orbit: Option<Camera>,
    /// Whether the user has chosen this view, so that saving should keep it.
    pub is_chosen: bool,
    /// Until something changes, the view is fitted again to each new size.
    follows: Option<(System, View, Vec<Point>)>,
    doublings_to_come: f64,
    /// The pixel that stays put while zooming.
    anchor: Point,
}

impl Navigation {
    /// The scene's own view. Where that is left open, it holds `squares` too if it easily can.
    pub fn new(scene: &Scene, size: [u32; 2], with_squares: bool) -> Self {
        let (turn, center) = (Frame::turn(&scene.view), [0.5; 2].map(|part| real::from_f64(part, 96)));
        let frame = Frame { center, span: real::from_f64(1.5, 96), size, turn };
        let (system, view) = (System::new(scene).ok(), &scene.view);
        let camera = system
            .as_ref()
            .map(|system| &system.projection)
            .filter(|projection| projection.spatial)
            .map(|projection| &projection.camera);
        let is_open =
            with_squares && camera.is_none() && view.center.is_none() && view.span.is_none() && view.shrink.is_none();
        let squares = scene.maps.iter().filter(|_| is_open).filter_map(|map| Square::of(&map.affine));
        let corners = squares.flat_map(|square| square.corners()).collect();
        let orbit = camera.cloned();
        let follows = system.map(|system| (system, view.clone(), corners));
        let mut navigation =
            Self { frame, orbit, is_chosen: false, follows, doublings_to_come: 0.0, anchor: Point::zeros() };
        navigation.refit();
        navigation
    }

    fn refit(&mut self) {
        let Some((system, view, corners)) = &self.follows else { return };
        let Ok(frame) = Frame::new(system, view, Some(self.frame.size)) else { return };
        self.frame = frame;
        if let Some(bounds) = Frame::bounds(system, &self.frame.turn).ok().filter(|_| !corners.is_empty()) {
            let attractor = [bounds.low, bounds.high].map(|corner| self.frame.turn.tr_mul(&Point::from_vec(corner)));
            let wider = self.holding(corners.iter().chain(&attractor), 1.16);
            self.frame = Some(wider)
                .filter(|wider| real::to_f64(&(&wider.span / &self.frame.span)) < ROOM_FOR_SQUARES)
                .unwrap_or(self.frame.clone());
        }
    }

    /// The frame that holds `points` of the plane, with its span times `margin`.
    fn holding<'p>(&self, points: impl IntoIterator<Item = &'p Point>, margin: f64) -> Frame {
        let (turn, size) = (self.frame.turn, self.size());
        let start = (Point::repeat(f64::MAX), Point::repeat(f64::MIN));
        let (low, high) = points
            .into_iter()
            .map(|point| turn * point)
            .fold(start, |(low, high), point| (low.inf(&point), high.sup(&point)));
        let (middle, span) =
            (turn.tr_mul(&(0.5 * (low + high))), margin * (high.y - low.y).max((high.x - low.x) * size.y / size.x));
        let span = real::from_f64(if span.is_normal() && span > 0.0 { span } else { 1.0 }, 96);
        Frame { center: [middle.x, middle.y].map(|part| real::from_f64(part, 96)), span, ..self.frame.clone() }
    }

    pub fn hold(&mut self, points: &[Point]) {
        (self.frame, self.follows, self.doublings_to_come) = (self.holding(points, 1.25), None, 0.0);
    }

    /// The view stays as it is from now on, whatever the size.
    pub fn stay(&mut self) {
        self.follows = None;
    }

    pub fn resize(&mut self, size: [u32; 2]) {
        if size != self.frame.size && !size.contains(&0) {
            self.frame.size = size;
            self.refit();
        }
    }

    pub fn size(&self) -> Point {
        self.frame.size.map(f64::from).into()
    }

    /// A pixel's side in the plane. It is 0 in a view too deep for `f64`.
    pub fn pixel(&self) -> f64 {
        real::to_f64(&self.frame.span) / self.size().y
    }

    /// From the plane to pixels, unless the view is too deep for that to be worked out in `f64`.
    pub fn to_pixels(&self) -> Option<Square> {
        let center = Point::from(self.frame.center.each_ref().map(real::to_f64));
        let matrix: Matrix2<f64> =
            self.frame.turn / Some(self.pixel()).filter(|&pixel| pixel > 1e-12 * center.amax().max(1.0))?;
        Some(Square { matrix, origin: 0.5 * self.size() - matrix * center })
    }

    pub fn to_plane(&self, pixel: Point) -> Option<Point> {
        let forward = self.to_pixels()?;
        Some(self.frame.turn.tr_mul(&(pixel - forward.origin)) * self.pixel())
    }

    /// The corners, in pixels, of a picture that was drawn for `old`. `None` if it is nowhere near.
    pub fn place(&self, old: &Frame) -> Option<[Point; 2]> {
        let (ratio, shift) = old.relation(&self.frame);
        let half = Point::new(f64::from(old.size[0]) / f64::from(old.size[1]), 1.0) * 0.5;
        let corners = [-half, half].map(|corner| 0.5 * self.size() + (corner - shift) * ratio * self.size().y);
        (old.turn == self.frame.turn && corners.iter().all(|corner| corner.amax() < 1e6)).then_some(corners)
    }

    /// Moves the middle by `pixels`, and multiplies the span by `factor` as far as the limits allow.
    fn shift(&mut self, pixels: impl FnOnce(f64) -> Point, doublings: f64) {
        let (now, deepest) = (real::log2(&self.frame.span), -f64::from(limits::SPAN_DIGITS) * LOG2_10);
        let factor = ((now - doublings.clamp(-500.0, 500.0)).clamp(deepest, 900.0) - now).exp2();
        self.frame = self.frame.moved((pixels(factor) / self.size().y).into(), factor);
        (self.is_chosen, self.follows) = (true, None);
    }

    pub fn pan(&mut self, pixels: Point) {
        self.shift(|_| -pixels, 0.0);
    }

    pub fn zoom_to(&mut self, [first, last]: [Point; 2]) {
        let (share, step) =
            ((last - first).abs().component_div(&self.size()).max(), 0.5 * (first + last - self.size()));
        self.shift(|_| step, -share.max(1e-3).log2());
    }

    /// A system in the plane has nothing to orbit, and is panned instead.
    pub fn orbit_by(&mut self, pixels: Point) {
        let Some(camera) = &mut self.orbit else { return self.pan(pixels) };
        for (angle, step) in [&mut camera.yaw, &mut camera.pitch].into_iter().zip(&pixels) {
            *angle = Some(((angle.unwrap_or(0.0) + DEGREES_A_PIXEL * step) * 100.0).round() / 100.0);
        }
        (self.is_chosen, self.follows) = (true, None);
    }

    pub fn scroll(&mut self, notches: f64, at: Point) {
        (self.doublings_to_come, self.anchor) = (self.doublings_to_come + notches / NOTCHES_A_DOUBLING, at);
    }

    pub fn is_gliding(&self) -> bool {
        self.doublings_to_come != 0.0
    }

    /// Makes one frame's part of the zoom.
    pub fn glide(&mut self) {
        if self.is_gliding() {
            let step = if self.doublings_to_come.abs() < 0.05 {
                self.doublings_to_come
            } else {
                GLIDE * self.doublings_to_come
            };
            self.doublings_to_come -= step;
            let from_middle = self.anchor - 0.5 * self.size();
            self.shift(|factor| from_middle * (1.0 - factor), step);
        }
    }

    /// `scene` seen from where the user has orbited to.
    pub fn orbited(&self, scene: &Scene) -> Scene {
        Scene { camera: self.orbit.as_ref().unwrap_or(&scene.camera).clone(), ..scene.clone() }
    }

    /// `scene` as it is now shown, at the canvas's size.
    pub fn shown(&self, scene: &Scene) -> Scene {
        Scene { view: self.frame.written_into(&scene.view), ..self.orbited(scene) }
            .with_size(self.frame.size[0], self.frame.size[1])
    }

    /// `scene` as it should be saved: with this view only if the user chose it.
    pub fn kept(&self, scene: &Scene) -> Scene {
        if self.is_chosen { Scene { image: scene.image.clone(), ..self.shown(scene) } } else { scene.clone() }
    }

    /// The options that give this view on the command line.
    pub fn as_options(&self) -> String {
        let (view, [width, height]) = (self.frame.written_into(&View::default()), self.frame.size);
        let mut options = format!("--size {width}x{height}");
        if let (Some(Center::Point([x, y])), Some(span)) = (view.center, view.span) {
            options += &format!(" --center {x},{y} --span {span}");
        }
        let angles = self.orbit.as_ref().and_then(|camera| camera.yaw.zip(camera.pitch));
        options + &angles.map_or(String::new(), |(yaw, pitch)| format!(" --yaw {yaw} --pitch {pitch}"))
    }
}
