//! The camera as a matrix: from a system's coordinates to the plane that the view frames.

use nalgebra::{DMatrix, DVector, Rotation3, Vector3};

use crate::analysis::Bounds;
use crate::error::{Error, Result};
use crate::scene::Camera;

/// A three-quarter view from slightly above, in degrees.
const DEFAULT_YAW: f64 = 25.0;
const DEFAULT_PITCH: f64 = 18.0;
/// The eye stands this many radii from the pivot.
const DEFAULT_DISTANCE: f64 = 4.0;
const DEFAULT_SHADING: f64 = 0.7;

#[derive(Clone, Debug, Default)]
pub struct Projection {
    /// Rows x, y, w and depth, each ending with its offset. A point is seen at (x / w, y / w).
    pub rows: DMatrix<f64>,
    /// Whether w and depth vary.
    pub spatial: bool,
    /// A colour is multiplied by `shade[0]` times the depth, plus `shade[1]`.
    pub shade: [f64; 2],
    pub depth_blur: f64,
    /// The camera with every default filled in.
    pub camera: Camera,
}

impl Projection {
    /// `extent` bounds the attractor, and is called only if a default needs it.
    pub fn new(camera: &Camera, dimension: usize, extent: impl FnOnce() -> Option<Bounds>) -> Result<Self> {
        let to_space = DMatrix::from_fn(3, dimension, |row, column| match &camera.projection {
            Some(rows) => rows.get(row).and_then(|row| row.get(column)).copied().unwrap_or(0.0),
            // Further axes lean along different diagonals, so that none is hidden.
            None if column >= 3 => 0.45 * (column as f64 * 2.4 + row as f64 * 2.1).cos(),
            None => f64::from(u8::from(row == column)),
        });
        let solid = to_space.row(2).amax() > 0.0 && camera.pivot.is_none();
        let spatial = solid || camera.is_tilted() || camera.shading.is_some_and(|shading| shading > 0.0);
        let or_default = |value: Option<f64>, default: f64| value.unwrap_or(if solid { default } else { 0.0 });
        let shading = or_default(camera.shading, DEFAULT_SHADING);

        let (mut middle, mut radius) = (Vector3::zeros(), 1.0);
        if spatial && (camera.pivot.is_none() || shading > 0.0) {
            let extent = extent()
                .ok_or_else(|| Error::input("the system diverges, so there is nothing to aim the camera at"))?;
            // Rounded, so that a stored view does not hang on the last digits of the bounds.
            let length = (to_space.abs() * DVector::from_vec(extent.half_sizes())).norm();
            let step = if length > 0.0 { 2f64.powi(length.log2().floor() as i32 - 8) } else { 1.0 };
            middle
                .copy_from(&(&to_space * DVector::from_vec(extent.center())).map(|part| (part / step).round() * step));
            radius = (length / step).round().max(1.0) * step;
        }
        let pivot = camera.pivot.map_or(middle, Vector3::from);
        let (yaw, pitch) = (or_default(camera.yaw, DEFAULT_YAW), or_default(camera.pitch, DEFAULT_PITCH));
        let perspective = or_default(camera.perspective, 1.0 / (DEFAULT_DISTANCE * radius));
        let about = |axis, degrees: f64| Rotation3::from_axis_angle(&axis, degrees.to_radians());
        let turn =
            about(Vector3::x_axis(), pitch) * about(Vector3::y_axis(), yaw) * about(Vector3::z_axis(), camera.spin);

        let mut turned = DMatrix::zeros(3, dimension + 1);
        turned.columns_mut(0, dimension).copy_from(&(turn.matrix() * to_space));
        turned.set_column(dimension, &-(turn * pivot));
        let mut w = turned.row(2) * -perspective;
        w[dimension] += 1.0;
        // The pivot keeps its own x and y, so that an unturned camera shows the plane as it is.
        let rows = [turned.row(0) + &w * pivot.x, turned.row(1) + &w * pivot.y, w, turned.row(2).into()];
        let slope = 0.5 * shading / (0.75 * radius);
        Ok(Self {
            rows: DMatrix::from_rows(&rows),
            spatial,
            shade: [slope, 1.0 - 0.5 * shading - slope * (turn * (middle - pivot)).z],
            depth_blur: camera.depth_blur,
            camera: Camera {
                yaw: Some(yaw),
                pitch: Some(pitch),
                perspective: Some(perspective),
                pivot: Some(pivot.into()),
                shading: Some(shading),
                ..camera.clone()
            },
        })
    }

    /// Where `point` is seen. `None` if it is behind the eye.
    pub fn see(&self, point: &[f64]) -> Option<[f64; 2]> {
        let (columns, _) = self.rows.as_slice().as_chunks::<4>();
        let along = |row: usize| columns.iter().zip(point.iter().chain([&1.0])).map(|(a, b)| a[row] * b).sum::<f64>();
        let w = along(2);
        (w > 0.0).then(|| [along(0) / w, along(1) / w])
    }
}
