//! The scene at each phase of an animation, from 0 to 1.

use nalgebra::{DMatrix, DVector};

use super::framing::{settle, view_of_all};
use super::morph::Morph;
use super::zoom::Zoom;
use crate::analysis::{Chain, LinearSystem};
use crate::error::{Error, Result};
use crate::film::Survey;
use crate::number::real;
use crate::scene::{Affine, Map, Scene};

/// Poses that a fitted view is made to hold.
const FITTED_POSES: u32 = 36;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Kind {
    Turn,
    Morph,
    Orbit,
    Zoom,
}

impl Kind {
    pub const NAMES: [(&str, Self); 4] =
        [("turn", Self::Turn), ("morph", Self::Morph), ("orbit", Self::Orbit), ("zoom", Self::Zoom)];
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Ease {
    Linear,
    Smooth,
    In,
    Out,
}

impl Ease {
    pub const NAMES: [(&str, Self); 4] =
        [("linear", Self::Linear), ("smooth", Self::Smooth), ("in", Self::In), ("out", Self::Out)];

    fn apply(self, time: f64) -> f64 {
        match self {
            Self::Linear => time,
            Self::Smooth => time * time * (3.0 - 2.0 * time),
            Self::In => time * time,
            Self::Out => time * (2.0 - time),
        }
    }
}

pub struct Motion {
    path: Path,
    /// The phase at which each leg ends. Only a morph has more than one.
    ends: Vec<f64>,
    ease: Ease,
    /// Whether phase 1 shows what phase 0 does.
    pub loops: bool,
    /// Whether exposure depends on the picture, at some phase.
    pub is_metered: bool,
}

enum Path {
    /// With the point that each map turns about.
    Turn(Scene, DVector<f64>),
    Morph(Vec<Morph>),
    Orbit(Scene),
    Zoom(Zoom),
}

impl Motion {
    /// A loop of one scene.
    pub fn looping(kind: Kind, scene: &Scene, ease: Ease) -> Result<Self> {
        let (mut scene, frame) = settle(scene)?;
        let path = match kind {
            Kind::Morph => return Err(Error::usage("a morph needs two or more scenes, or a file with several")),
            Kind::Zoom => Path::Zoom(Zoom::new(&scene, &frame)?),
            Kind::Orbit => Path::Orbit(scene.clone()),
            Kind::Turn => {
                scene.widen_line_to_plane();
                Path::Turn(scene.clone(), middle(&scene))
            }
        };
        let mut motion = Self { path, ends: vec![1.0], ease, loops: true, is_metered: Survey::is_needed_by(&scene) };
        if kind != Kind::Zoom {
            let poses: Vec<Scene> =
                (0..FITTED_POSES).map(|pose| motion.on_leg(f64::from(pose) / f64::from(FITTED_POSES))).collect();
            if let Path::Turn(own, _) | Path::Orbit(own) = &mut motion.path {
                own.view = view_of_all(&scene, frame.size, &poses)?;
            }
        }
        Ok(motion)
    }

    /// Through `keyframes`, at the first one's size. Each has a time, later than the one before. If it `loops`, the way
    /// back to the first takes as long as the mean leg.
    pub fn morphing(keyframes: &[(Scene, f64)], ease: Ease, loops: bool) -> Result<Self> {
        let [(first, start), .., (_, end)] = keyframes else {
            return keyframes
                .first()
                .map_or(Err(Error::usage("there is no scene")), |(only, _)| Self::looping(Kind::Morph, only, ease));
        };
        let ([width, height], back) =
            (settle(first)?.1.size, (first.clone(), end + (end - start) / (keyframes.len() - 1) as f64));
        let stops: Vec<&(Scene, f64)> = keyframes.iter().chain(loops.then_some(&back)).collect();
        let leg = |(index, pair): (usize, &[&(Scene, f64)])| {
            Morph::new([0, 1].map(|side| pair[side].0.clone().with_size(width, height)))
                .map_err(|error| error.about(format_args!("from keyframe {} to the next", index + 1)))
        };
        let length = stops[stops.len() - 1].1 - start;
        Ok(Self {
            path: Path::Morph(stops.windows(2).enumerate().map(leg).collect::<Result<_>>()?),
            ends: stops[1..].iter().map(|(_, time)| (time - start) / length).collect(),
            ease,
            loops,
            is_metered: keyframes.iter().any(|(scene, _)| Survey::is_needed_by(scene)),
        })
    }

    pub fn legs(&self) -> usize {
        self.ends.len()
    }

    /// How many legs have been covered at `phase`, after easing.
    pub fn progress(&self, phase: f64) -> f64 {
        let phase =
            if self.loops && !(0.0..=1.0).contains(&phase) { phase.rem_euclid(1.0) } else { phase.clamp(0.0, 1.0) };
        let leg = self.ends.partition_point(|&end| end < phase).min(self.legs() - 1);
        let start = leg.checked_sub(1).map_or(0.0, |before| self.ends[before]);
        let progress = leg as f64 + self.ease.apply((phase - start) / (self.ends[leg] - start));
        // A frame that falls on a keyframe must be that keyframe, whatever the rounding.
        if (progress - progress.round()).abs() < 1e-12 { progress.round() } else { progress }
    }

    pub fn at(&self, phase: f64) -> Scene {
        self.on_leg(self.progress(phase))
    }

    /// The scene after so many legs.
    pub fn on_leg(&self, progress: f64) -> Scene {
        match &self.path {
            Path::Turn(scene, middle) => turned(scene, middle, 360.0 * progress),
            Path::Orbit(scene) => orbited(scene, 360.0 * progress),
            Path::Zoom(zoom) => zoom.at(progress),
            Path::Morph(legs) => {
                let leg = (progress as usize).min(legs.len() - 1);
                legs[leg].at(progress - leg as f64)
            }
        }
    }
}

/// A flame's maps turn about the origin, as in flam3. Any other affine system's turn about its mean, so that each copy
/// spins where it lies.
fn middle(scene: &Scene) -> DVector<f64> {
    let linear = LinearSystem::new(scene, &Chain::new(scene)).filter(|_| !scene.is_flame());
    linear.and_then(|linear| linear.moments()).map_or(DVector::zeros(scene.dimension()), |moments| moments.mean)
}

/// A map that only makes a symmetry stands still, or the symmetry would smear into a disc.
fn would_turn(map: &Map) -> bool {
    let is_rigid = |(matrix, _): (DMatrix<f64>, _)| matrix.tr_mul(&matrix).is_identity(1e-4);
    map.animate.unwrap_or_else(|| !map.as_affine().is_some_and(is_rigid))
}

fn turned(scene: &Scene, middle: &DVector<f64>, degrees: f64) -> Scene {
    // Exact at a whole turn, so that the loop closes to the last bit.
    let (sin, cos) = real::sin_cos_degrees(&real::from_f64(degrees, 64));
    let (sin, cos, size) = (real::to_f64(&sin), real::to_f64(&cos), scene.dimension());
    // In space y is up, and copies turn about it.
    let (mut turn, other) = (DMatrix::identity(size, size), if size == 2 { 1 } else { 2 });
    [turn[(0, 0)], turn[(0, other)], turn[(other, 0)], turn[(other, other)]] = [cos, -sin, sin, cos];
    let (mut turned, any) = (scene.clone(), scene.maps.iter().any(would_turn));
    for (map, weight) in turned.maps.iter_mut().zip(scene.probabilities()) {
        map.weight = Some(weight.into());
        if would_turn(map) || !any {
            let matrix = map.affine.matrix();
            map.affine = Affine::from_values(
                &(&matrix * &turn),
                &(map.affine.translation() + matrix * (middle - &turn * middle)),
            );
        }
    }
    turned
}

fn orbited(scene: &Scene, degrees: f64) -> Scene {
    let (mut scene, degrees) = (scene.clone(), degrees % 360.0);
    match &mut scene.camera.yaw {
        Some(yaw) if scene.maps[0].affine.dimension() > 2 => *yaw += degrees,
        // A flame lies flat, with z up.
        Some(_) => scene.camera.spin += degrees,
        None => scene.view.rotate += degrees,
    }
    scene
}
