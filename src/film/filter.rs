//! The spatial filter that weights cells into pixels.

use std::f64::consts::PI;

use crate::scene::{Filter, FilterShape};

/// Weights that sum to 1, centred on a pixel of `supersample` cells. Their number is flam3's.
pub fn taps(filter: Filter, supersample: u32) -> Vec<f32> {
    let width = f64::from(supersample) * filter.radius;
    let mut count = (2.0 * support(filter.shape) * width) as u32 + 1;
    count += (count + supersample) % 2;
    let at = |tap: u32| value(filter.shape, ((f64::from(tap) + 0.5 - 0.5 * f64::from(count)) / width).abs());
    let weights: Vec<f64> = (0..count).map(at).collect();
    let total: f64 = weights.iter().sum();
    // A filter too narrow to reach any cell's middle takes the nearest cells evenly.
    let share = |weight: &f64| if total.abs() > 1e-300 { weight / total } else { 1.0 / f64::from(count) };
    weights.iter().map(|weight| share(weight) as f32).collect()
}

fn support(shape: FilterShape) -> f64 {
    use FilterShape::*;
    match shape {
        Box => 0.5,
        Hermite | Triangle | Blackman | Hann | Hamming => 1.0,
        Gaussian | Bell | Quadratic => 1.5,
        BSpline | Mitchell | CatmullRom | Lanczos2 => 2.0,
        Lanczos3 => 3.0,
    }
}

fn value(shape: FilterShape, t: f64) -> f64 {
    use FilterShape::*;
    let sinc = |x: f64| if x == 0.0 { 1.0 } else { (PI * x).sin() / (PI * x) };
    let cosines = |[a, b, c]: [f64; 3]| sinc(t) * (a + b * (PI * t).cos() + c * (2.0 * PI * t).cos());
    match shape {
        // flam3 evaluates these four wherever a tap falls, even just past their support.
        Gaussian => (-2.0 * t * t).exp(),
        Blackman => cosines([0.42, 0.5, 0.08]),
        Hann => cosines([0.5, 0.5, 0.0]),
        Hamming => cosines([0.54, 0.46, 0.0]),
        _ if t > support(shape) => 0.0,
        Box => 1.0,
        Triangle => 1.0 - t,
        Hermite => cubic(0.0, 0.0, t),
        Bell | Quadratic if t < 0.5 => 0.75 - t * t,
        Bell | Quadratic => 0.5 * (1.5 - t).powi(2),
        BSpline => cubic(1.0, 0.0, t),
        Mitchell => cubic(1.0 / 3.0, 1.0 / 3.0, t),
        CatmullRom => cubic(0.0, 0.5, t),
        Lanczos2 | Lanczos3 => sinc(t) * sinc(t / support(shape)).powi(2),
    }
}

/// Mitchell and Netravali's family of cubics.
fn cubic(b: f64, c: f64, t: f64) -> f64 {
    let coefficients = match t < 1.0 {
        true => [12.0 - 9.0 * b - 6.0 * c, 12.0 * b + 6.0 * c - 18.0, 0.0, 6.0 - 2.0 * b],
        false => [-b - 6.0 * c, 6.0 * b + 30.0 * c, -12.0 * b - 48.0 * c, 8.0 * b + 24.0 * c],
    };
    coefficients.iter().fold(0.0, |sum, coefficient| sum * t + coefficient) / 6.0
}
