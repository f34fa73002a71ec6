//! What the pointer and the keys do to the view. It needs no window.

use std::f64::consts::LOG2_10;
use std::sync::Arc;

use crate::error::Result;
use crate::limits;
use crate::number::real;
use crate::plan::{Frame, System};
use crate::scene::{Center, Scene};

/// Doublings for each notch of the wheel.
const DOUBLINGS_A_NOTCH: f64 = 1.0 / 3.0;
/// The share of the zoom still to come that each frame makes.
const GLIDE: f64 = 0.5;
const DEGREES_A_PIXEL: f64 = 0.3;

pub struct Navigation {
    /// With the tone as the keys have left it. Its view is the one that it was opened with.
    pub scene: Scene,
    pub system: Arc<System>,
    pub frame: Frame,
    /// In pixels.
    pub pointer: [f64; 2],
    /// Until the user moves it, the view is fitted again to each new size.
    moved: bool,
    doublings_to_come: f64,
    /// The pixel that stays put while zooming.
    anchor: [f64; 2],
}

impl Navigation {
    pub fn new(scene: &Scene, size: [u32; 2]) -> Result<Self> {
        let system = Arc::new(System::new(scene)?);
        let (frame, middle) = (Frame::new(&system, &scene.view, Some(size))?, size.map(|side| 0.5 * f64::from(side)));
        Ok(Self {
            scene: scene.clone(),
            system,
            frame,
            pointer: middle,
            moved: false,
            doublings_to_come: 0.0,
            anchor: middle,
        })
    }

    pub fn resize(&mut self, size: [u32; 2]) -> Result<()> {
        if size == self.frame.size || size.contains(&0) {
            return Ok(());
        }
        self.frame.size = size;
        if self.moved { Ok(()) } else { self.reset() }
    }

    pub fn reset(&mut self) -> Result<()> {
        (self.moved, self.doublings_to_come) = (false, 0.0);
        self.frame = Frame::new(&self.system, &self.scene.view, Some(self.frame.size))?;
        Ok(())
    }

    fn shift(&mut self, pixels: [f64; 2], factor: f64) {
        self.frame = self.frame.moved(&self.system, pixels.map(|step| step / f64::from(self.frame.size[1])), factor);
        self.moved = true;
    }

    pub fn drag_to(&mut self, pointer: [f64; 2]) {
        let from = std::mem::replace(&mut self.pointer, pointer);
        self.shift([from[0] - pointer[0], from[1] - pointer[1]], 1.0);
    }

    /// A system in the plane has nothing to orbit, and is dragged instead.
    pub fn orbit_to(&mut self, pointer: [f64; 2]) -> Result<()> {
        if !self.system.projection.spatial {
            self.drag_to(pointer);
            return Ok(());
        }
        let (from, mut camera) = (std::mem::replace(&mut self.pointer, pointer), self.system.projection.camera.clone());
        for (axis, angle) in [&mut camera.yaw, &mut camera.pitch].into_iter().enumerate() {
            *angle =
                Some(((angle.unwrap_or(0.0) + DEGREES_A_PIXEL * (pointer[axis] - from[axis])) * 100.0).round() / 100.0);
        }
        self.scene.camera = camera;
        (self.system, self.moved) = (Arc::new(System::new(&self.scene)?), true);
        Ok(())
    }

    pub fn scroll(&mut self, notches: f64) {
        (self.doublings_to_come, self.anchor) = (self.doublings_to_come + notches * DOUBLINGS_A_NOTCH, self.pointer);
    }

    pub fn is_gliding(&self) -> bool {
        self.doublings_to_come != 0.0
    }

    /// Makes one frame's part of the zoom.
    pub fn glide(&mut self) {
        if !self.is_gliding() {
            return;
        }
        let step =
            if self.doublings_to_come.abs() < 0.05 { self.doublings_to_come } else { GLIDE * self.doublings_to_come };
        self.doublings_to_come -= step;
        let (now, deepest) = (real::log2(&self.frame.span), -f64::from(limits::SPAN_DIGITS) * LOG2_10);
        let factor = ((now - step.clamp(-500.0, 500.0)).clamp(deepest, 900.0) - now).exp2();
        self.shift(
            [0, 1].map(|axis| (self.anchor[axis] - 0.5 * f64::from(self.frame.size[axis])) * (1.0 - factor)),
            factor,
        );
    }

    pub fn retone(&mut self, brightness: f64, gamma: f64) {
        let tone = &mut self.scene.tone;
        (tone.brightness, tone.gamma) =
            ((tone.brightness * brightness).min(1e6), (tone.gamma * gamma).clamp(0.1, 100.0));
    }

    /// The scene as it is now shown.
    pub fn shown_scene(&self) -> Scene {
        let mut scene = self.scene.clone();
        scene.image.size = Some(self.frame.size);
        if self.moved {
            scene.view = self.frame.written_into(&scene.view);
        }
        scene
    }

    /// The options that give this view on the command line.
    pub fn as_options(&self) -> String {
        let (view, [width, height]) = (self.frame.written_into(&self.scene.view), self.frame.size);
        let mut options = format!("--size {width}x{height}");
        if let (Some(Center::Point([x, y])), Some(span)) = (view.center, view.span) {
            options += &format!(" --center {x},{y} --span {span}");
        }
        if let (Some(yaw), Some(pitch)) = (self.scene.camera.yaw, self.scene.camera.pitch) {
            options += &format!(" --yaw {yaw} --pitch {pitch}");
        }
        options
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::number::Real;

    fn under_pointer(navigation: &Navigation) -> [Real; 2] {
        let step = [0, 1].map(|axis| (navigation.pointer[axis] - 0.5 * f64::from(navigation.frame.size[axis])) / 200.0);
        navigation.frame.moved(&navigation.system, step, 1.0).center
    }

    fn pixels_between(navigation: &Navigation, point: &[Real; 2]) -> f64 {
        let now = under_pointer(navigation);
        (0..2).map(|axis| 200.0 * real::to_f64(&((&now[axis] - &point[axis]) / &navigation.frame.span)).abs()).sum()
    }

    #[test]
    fn the_point_under_the_pointer_stays_there_at_any_depth() {
        let scene = Scene::preset("fern").unwrap().with_center("address:23(42)").unwrap().with_span("1e-400").unwrap();
        let mut navigation = Navigation::new(&scene, [300, 200]).unwrap();
        navigation.pointer = [40.0, 170.0];
        let (point, span) = (under_pointer(&navigation), real::log2(&navigation.frame.span));
        navigation.scroll(9.0);
        while navigation.is_gliding() {
            navigation.glide();
        }
        assert!((span - real::log2(&navigation.frame.span) - 3.0).abs() < 1e-9);
        assert!(pixels_between(&navigation, &point) < 1e-6);
        navigation.drag_to([250.0, 10.0]);
        assert!(pixels_between(&navigation, &point) < 1e-6);

        let mut reopened = Navigation::new(&navigation.shown_scene(), [300, 200]).unwrap();
        reopened.pointer = navigation.pointer;
        assert!(pixels_between(&reopened, &point) < 1e-3);
    }
}
