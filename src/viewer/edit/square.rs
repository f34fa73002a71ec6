//! A map of the plane as the image of the unit square, and what dragging each of its handles does.

use nalgebra::{Matrix2, Rotation2};

use super::Point;
use super::snap::{Snap, is_fraction, tidy};
use crate::scene::{Affine, Linear};

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Square {
    pub matrix: Matrix2<f64>,
    pub origin: Point,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Handle {
    Move,
    /// About the origin.
    Scale,
    /// About the middle.
    Turn,
    /// The image of (1, 0) or of (0, 1) alone, which stretches and shears.
    Axis(usize),
}

impl Square {
    pub fn of(affine: &Affine) -> Option<Self> {
        (affine.dimension() == 2).then(|| Self {
            matrix: Matrix2::from_column_slice(affine.matrix().as_slice()),
            origin: Point::from_column_slice(affine.translation().as_slice()),
        })
    }

    /// From the images of the origin, of (1, 0) and of (0, 1).
    pub fn through(origin: Point, x: Point, y: Point) -> Self {
        Self { matrix: Matrix2::from_columns(&[x - origin, y - origin]), origin }
    }

    pub fn similarity(origin: Point, x: Point, reflect: bool) -> Self {
        let side = Point::new(origin.y - x.y, x.x - origin.x) * if reflect { -1.0 } else { 1.0 };
        Self::through(origin, x, origin + side)
    }

    pub fn at(&self, x: f64, y: f64) -> Point {
        self.matrix * Point::new(x, y) + self.origin
    }

    pub fn after(&self, inner: &Self) -> Self {
        Self { matrix: self.matrix * inner.matrix, origin: self.at(inner.origin.x, inner.origin.y) }
    }

    /// Round the square, from the origin along x.
    pub fn corners(&self) -> [Point; 4] {
        [self.at(0.0, 0.0), self.at(1.0, 0.0), self.at(1.0, 1.0), self.at(0.0, 1.0)]
    }

    pub fn contains(&self, point: Point) -> bool {
        let own = self.matrix.try_inverse().map(|inverse| inverse * (point - self.origin));
        own.is_some_and(|own| own.iter().all(|part| (0.0..=1.0).contains(part)))
    }

    pub fn distance_to_edge(&self, point: Point) -> f64 {
        let corners = self.corners();
        let to_side = |side: usize| {
            let (along, from) = (corners[(side + 1) % 4] - corners[side], point - corners[side]);
            (from - along * (from.dot(&along) / along.norm_squared().max(1e-300)).clamp(0.0, 1.0)).norm()
        };
        (0..4).map(to_side).fold(f64::INFINITY, f64::min)
    }

    /// After `handle` was taken at `from` and moved `to`.
    pub fn dragged(&self, handle: Handle, from: Point, to: Point, snap: Option<&Snap>) -> Self {
        let place = |start: Point| snap.map_or(start + to - from, |snap| snap.point(start + to - from));
        let (mut matrix, mut origin) = (self.matrix, self.origin);
        match handle {
            Handle::Move => origin = place(origin),
            Handle::Axis(axis) => matrix.set_column(axis, &(place(origin + matrix.column(axis)) - origin)),
            Handle::Scale => {
                let (diagonal, side) =
                    (self.at(1.0, 1.0) - origin, matrix.column(0).norm().max(matrix.column(1).norm()));
                let factor = (diagonal + to - from).dot(&diagonal) / diagonal.norm_squared();
                let factor = snap.map_or(factor.max(0.01), |snap| snap.length(factor * side).max(snap.step) / side);
                matrix *= if factor.is_finite() { factor } else { 1.0 };
            }
            Handle::Turn => {
                let (middle, direction) = (self.at(0.5, 0.5), |vector: Point| vector.y.atan2(vector.x));
                let (angle, own) =
                    (direction(to - middle) - direction(from - middle), direction(matrix.column(0).into()));
                matrix = Rotation2::new(snap.map_or(angle, |snap| snap.angle(own + angle) - own)) * matrix;
                origin = middle - matrix * Point::repeat(0.5);
            }
        }
        Self { matrix, origin }
    }

    /// With numbers good to `precision`. What is the same as in `before` stays as it was written.
    pub fn written(&self, before: Option<&Affine>, precision: f64) -> Affine {
        let old = before.and_then(|before| Some((before, Self::of(before)?)));
        let offset = (0..2).map(|axis| match old {
            Some((before, old)) if old.origin[axis] == self.origin[axis] => before.offset[axis].clone(),
            _ => tidy(self.origin[axis], precision),
        });
        let linear = match old {
            Some((before, old)) if old.matrix == self.matrix => before.linear.clone(),
            _ => self.linear(precision.min(1e-3)),
        };
        Affine { linear, offset: offset.collect() }
    }

    fn linear(&self, precision: f64) -> Linear {
        // Corners on the grid are exact only as a matrix, unless the scale and the angle are fractions too.
        let is_on_grid = self.matrix.iter().all(|&entry| is_fraction(entry));
        if self.is_similarity() && (!is_on_grid || self.scale_and_degrees().into_iter().all(is_fraction)) {
            return self.as_similarity(precision);
        }
        Linear::Matrix(self.matrix.transpose().iter().map(|&entry| tidy(entry, precision)).collect())
    }

    fn scale_and_degrees(&self) -> [f64; 2] {
        [self.matrix.column(0).norm(), self.matrix[(1, 0)].atan2(self.matrix[(0, 0)]).to_degrees()]
    }

    pub fn is_similarity(&self) -> bool {
        let [scale, _] = self.scale_and_degrees();
        scale > 0.0 && (self.matrix.tr_mul(&self.matrix) / (scale * scale)).is_identity(1e-9)
    }

    pub fn as_similarity(&self, precision: f64) -> Linear {
        let [scale, degrees] = self.scale_and_degrees();
        let rotate = tidy(degrees, (precision / scale).to_degrees().min(0.1));
        Linear::Similarity { scale: tidy(scale, precision), rotate, reflect: self.matrix.determinant() < 0.0 }
    }
}
