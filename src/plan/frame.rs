//! A view with nothing left open: an exact centre and span, and a size in pixels.

use nalgebra::{DVector, Matrix2, Vector2};

use super::System;
use crate::analysis::Bounds;
use crate::error::{Error, Result};
use crate::number::{Number, Real, real};
use crate::scene::{Address, Center, View};

/// Pixels in a picture whose size is not given.
const DEFAULT_PIXELS: f64 = 1024.0 * 1024.0;
/// Bits kept beyond those that tell the view from the attractor as a whole.
const GUARD_BITS: usize = 96;

#[derive(Clone, Debug, PartialEq)]
pub struct Frame {
    pub center: [Real; 2],
    pub span: Real,
    pub size: [u32; 2],
    /// From a step in the plane to a step right and down in the picture.
    pub turn: Matrix2<f64>,
}

impl Frame {
    /// The fitted view is this much larger than the attractor.
    pub const MARGIN: f64 = 1.08;

    pub fn turn(view: &View) -> Matrix2<f64> {
        let (sin, cos) = real::sin_cos_degrees(&real::from_f64(view.rotate, 64));
        let (sin, cos, down) = (real::to_f64(&sin), real::to_f64(&cos), if view.y_down { 1.0 } else { -1.0 });
        Matrix2::new(cos, -sin, down * sin, down * cos)
    }

    /// The box round the picture, along the picture's own axes.
    pub fn bounds(system: &System, turn: &Matrix2<f64>) -> Result<Bounds> {
        let flat = system.solid.as_ref().filter(|_| !system.projection.spatial && !system.game.translucent);
        if let Some((solid, balls)) = flat.and_then(|solid| Some((solid, solid.linear.balls()?))) {
            let (linear, seen) = (&solid.linear, turn * system.projection.rows.rows(0, 2));
            let shown = linear.chain.shown_states();
            let side = |sign: f64, axis: usize| {
                let direction =
                    DVector::from_iterator(linear.dimension, seen.row(axis).iter().copied().take(linear.dimension));
                let reach = linear.support(&balls, &shown, &(solid.lens.matrix.tr_mul(&direction) * sign));
                sign * reach + direction.dot(&solid.lens.offset) + seen[(axis, linear.dimension)]
            };
            return Ok(Bounds { low: vec![side(-1.0, 0), side(-1.0, 1)], high: vec![side(1.0, 0), side(1.0, 1)] });
        }
        let seen = system.cloud().mapped(|point| Some((turn * Vector2::from(system.projection.see(point)?)).into()));
        let bounded = system.solid.as_ref().is_some_and(|solid| solid.linear.contracts());
        if bounded { seen.bounds() } else { seen.bulk() }.ok_or_else(|| {
            Error::input("there is nothing to frame: the system diverges, or all of its maps are invisible")
        })
    }

    pub fn new(system: &System, view: &View, size: Option<[u32; 2]>) -> Result<Self> {
        let turn = Self::turn(view);
        let fitted =
            if view.center.is_none() || view.span.is_none() { Some(Self::bounds(system, &turn)?) } else { None };
        let (middle, half) = fitted.map_or((Vector2::zeros(), [1.0; 2]), |fitted| {
            let half = fitted.half_sizes();
            let middle = turn.transpose() * Vector2::from_vec(fitted.center());
            // A single point has no size of its own to go by.
            let point = half[0].max(half[1]) <= 1e-13 * middle.amax();
            (middle, if point { [0.5 * middle.amax().max(1.0); 2] } else { [half[0], half[1]] })
        });
        let size = size.unwrap_or_else(|| {
            let aspect =
                if view.span.is_some() || view.shrink.is_some() { 1.0 } else { (half[0] / half[1]).clamp(0.6, 2.5) };
            [aspect, 1.0 / aspect].map(|ratio| ((DEFAULT_PIXELS * ratio).sqrt() / 16.0) as u32 * 16)
        });
        let fitted_span = 2.0 * Self::MARGIN * half[1].max(half[0] * f64::from(size[1]) / f64::from(size[0]));
        let span = view.span.clone().unwrap_or(fitted_span.into()).precise(GUARD_BITS)
            * view.shrink.as_ref().map_or(Real::ONE, |shrink| shrink.precise(GUARD_BITS));
        let bits = bits_for(system, &span);
        let center = match &view.center {
            None => [middle.x, middle.y].map(|part| real::from_f64(part, bits)),
            Some(Center::Point(point)) => [point[0].precise(bits), point[1].precise(bits)],
            Some(Center::Address(address)) => locate(system, address, bits)?,
        };
        Ok(Self { center, span, size, turn })
    }

    /// Precision enough to place this view on `system`.
    pub fn bits(&self, system: &System) -> usize {
        bits_for(system, &self.span)
    }

    /// The frame about the point `step` away, in picture heights right and down, with its span times `factor`.
    pub fn moved(&self, step: [f64; 2], factor: f64) -> Self {
        let span = &self.span * real::from_f64(factor, GUARD_BITS);
        let reach = self.center.iter().map(real::log2).fold(0.0, f64::max);
        let bits = (reach - real::log2(&span)).max(0.0) as usize + GUARD_BITS;
        let step = self.turn.transpose() * Vector2::from(step);
        let along = |axis: usize| {
            real::with_bits(self.center[axis].clone(), bits) + &self.span * real::from_f64(step[axis], bits)
        };
        Self { center: [along(0), along(1)], span, ..self.clone() }
    }

    /// How many times smaller `other` is, and where its middle lies, in this frame's heights right and down.
    pub fn relation(&self, other: &Self) -> (f64, Vector2<f64>) {
        let shift = [0, 1].map(|axis| real::to_f64(&((&other.center[axis] - &self.center[axis]) / &self.span)));
        (real::to_f64(&(&self.span / &other.span)), other.turn * Vector2::from(shift))
    }

    /// `view` set to this frame, with as many digits as place it to a small part of a pixel.
    pub fn written_into(&self, view: &View) -> View {
        let digits = |part: &Real| {
            ((real::log2(part) - real::log2(&self.span)) * std::f64::consts::LOG10_2).max(0.0) as usize + 9
        };
        View {
            center: Some(Center::Point(self.center.each_ref().map(|part| Number::from_real(part, digits(part))))),
            span: Some(Number::from_real(&self.span, 9)),
            shrink: None,
            ..view.clone()
        }
    }
}

fn bits_for(system: &System, span: &Real) -> usize {
    let sides = system.solid.iter().flat_map(|solid| solid.hull.low.iter().chain(&solid.hull.high));
    let reach = sides.fold(1.0, |reach: f64, side| reach.max(side.abs()));
    (reach.log2() - real::log2(span)).max(0.0) as usize + GUARD_BITS
}

/// Where the point with this address is seen. A finite address goes on as its last map for ever.
fn locate(system: &System, address: &Address, bits: usize) -> Result<[Real; 2]> {
    let nonlinear = || {
        Error::input("an address needs an affine system that contracts and has no long tails; give the centre as X,Y")
    };
    system.solid.as_ref().ok_or_else(nonlinear)?;
    let mut point: Vec<Vec<Real>> =
        crate::analysis::precise_point(&system.scene, address, bits)?.into_iter().map(|x| vec![x]).collect();
    if let Some(lens) = &system.scene.final_map {
        point = real::compose(&lens.as_precise_affine(bits).ok_or_else(nonlinear)?, &point);
    }
    let seen = real::compose(&real::rows_of(&system.projection.rows, bits), &point);
    if seen[2][0] <= Real::ZERO {
        return Err(Error::input(format!("the point at address {address} lies behind the camera")));
    }
    Ok([&seen[0][0] / &seen[2][0], &seen[1][0] / &seen[2][0]])
}
