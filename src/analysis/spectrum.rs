//! The multifractal spectrum.

use super::dimension::falling_root;

/// The points where mass scales as size to the `alpha` form a set of dimension `f`.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct SpectrumPoint {
    /// The order of the moment.
    pub q: f64,
    /// The exponent with Σ p^q r^τ = 1.
    pub tau: f64,
    /// -dτ/dq.
    pub alpha: f64,
    /// q α + τ.
    pub f: f64,
}

/// For similarities with these probabilities and ratios, all above 0.
pub fn of_similarities(maps: &[(f64, f64)]) -> Vec<SpectrumPoint> {
    let point = |step: i32| {
        let q = f64::from(step) / 4.0;
        let term = |&(chance, ratio): &(f64, f64), tau: f64| (q * chance.ln() + tau * ratio.ln()).exp();
        let tau = falling_root(-1e5, 1e5, 70, |tau| maps.iter().map(|map| term(map, tau)).sum::<f64>() - 1.0);
        let mean = |value: fn(&(f64, f64)) -> f64| maps.iter().map(|map| term(map, tau) * value(map).ln()).sum::<f64>();
        let alpha = mean(|map| map.0) / mean(|map| map.1);
        SpectrumPoint { q, tau, alpha, f: (q * alpha + tau).max(0.0) }
    };
    (-40..=40).map(point).collect()
}
