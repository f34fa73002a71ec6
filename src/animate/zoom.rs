//! A zoom that loops. Near the fixed point of a word of maps, the attractor is its own image under that word. So a view
//! that undoes the word bit by bit ends on the picture that it began with.

use nalgebra::{DMatrix, DVector, Matrix2};

use crate::analysis::{Chain, LinearSystem, TintStep};
use crate::error::{Error, Result};
use crate::job::{Backend, Engine, Options, Shot};
use crate::number::{Number, real};
use crate::plan::Frame;
use crate::scene::{Address, Affine, Center, Map, Scene, View};

/// Words that are tried when the user names none.
const CANDIDATES: usize = 40;
/// A loop magnifies by at least this, repeating its word if need be.
const LEAST_MAGNIFICATION: f64 = 3.0;
/// It starts at least this deep, clear of the other copies, and where the maps outside no longer change the colour.
const LEAST_DEPTH: f64 = 1e-4;
const SETTLED_TINT: f64 = 1e-3;
const TRIAL_SIDE: u32 = 48;
/// The share of the samples that may lie elsewhere at the end of a trial than at its start. Noise is about a quarter of it.
const SEAMLESS: f64 = 0.05;

pub struct Zoom {
    scene: Scene,
    /// The matrix of one loop. It keeps orientation and has a real logarithm.
    matrix: Matrix2<f64>,
}

impl Zoom {
    /// Heads for the scene's centre if that is an address, and else for the best point that it can find.
    pub fn new(scene: &Scene, frame: &Frame) -> Result<Self> {
        let mut scene = scene.clone();
        scene.widen_line_to_plane();
        let linear = LinearSystem::new(&scene, &Chain::new(&scene))
            .filter(|linear| linear.dimension == 2 && scene.final_map.is_none() && !scene.camera.is_tilted())
            .ok_or_else(|| Error::input("an endless zoom needs affine maps of the plane, and no final map"))?;
        let (addresses, failure) = match &scene.view.center {
            Some(Center::Address(address)) => {
                (vec![address.clone()], "the attractor does not repeat itself about this address")
            }
            Some(Center::Point(_))
                if !scene.is_flame() && scene.view.span.as_ref().is_some_and(|span| span.value() < 1e-6) =>
            {
                return Err(zoom_needs_address());
            }
            _ => (candidates(&linear), "found no point about which the attractor repeats itself"),
        };
        let options = Options::default().backend(Backend::Cpu).threads(1);
        let (engine, mut best) = (Engine::new(&options)?, None);
        for zoom in addresses.into_iter().filter_map(|address| Self::towards(&scene, frame, &linear, address)) {
            if let Some(merit) =
                zoom.merit(&engine, &options).filter(|&merit| best.as_ref().is_none_or(|(best, _)| merit > *best))
            {
                best = Some((merit, zoom));
            }
        }
        let cause = "copies overlap there, or its maps are flat; try another with --center address:1(23)";
        best.map(|(_, zoom)| zoom).ok_or_else(|| Error::input(format!("{failure}: {cause}")))
    }

    fn towards(scene: &Scene, frame: &Frame, linear: &LinearSystem, address: Address) -> Option<Self> {
        let period =
            if address.period.is_empty() { &address.start[address.start.len() - 1..] } else { &address.period };
        let matrix_of = |word: &[usize]| Matrix2::from_column_slice(linear.word(word).matrix.as_slice());
        let (outer, mut step) = (matrix_of(&address.start), matrix_of(period));
        // A map of the line is flat in the plane, and zooms as if it shrank both ways.
        let on_a_line = linear
            .maps
            .iter()
            .all(|map| map.matrix[(1, 0)] == 0.0 && map.matrix[(1, 1)] == 0.0 && map.offset[1] == 0.0);
        step = if on_a_line { Matrix2::identity() * step[(0, 0)] } else { outer * step * outer.try_inverse()? };
        let shrinks = |matrix: &Matrix2<f64>| matrix.determinant().abs().sqrt();
        if !(1e-12..0.9999).contains(&shrinks(&step)) {
            return None;
        }
        let powers = std::iter::successors(Some(step), |power| Some(power * step)).take(20_000);
        let matrix = powers
            .filter(|power| shrinks(power) * LEAST_MAGNIFICATION <= 1.0)
            .take(2)
            .find(|power| self::power(power, 0.5).is_some())?;
        let kept: f64 = period.iter().map(|&map| TintStep::of_map(scene, map).keep.abs()).product();
        let periods = if kept < 0.9999 { SETTLED_TINT.ln() / kept.ln() } else { 0.0 };
        let outer_size = if on_a_line { outer[(0, 0)].abs() } else { outer.singular_values().min() };
        let depth = outer_size * step.singular_values().min().powf(periods).clamp(1e-40, LEAST_DEPTH);
        let span = Number::from_real(&(&frame.span * real::from_f64(depth, 64)), 6);
        let view =
            View { center: Some(Center::Address(address)), span: Some(span), shrink: None, ..scene.view.clone() };
        Some(Self { scene: Scene { view, ..scene.clone() }, matrix })
    }

    pub fn at(&self, phase: f64) -> Scene {
        let lens = power(&self.matrix, -phase).unwrap_or(Matrix2::identity());
        let lens = Affine::from_values(&DMatrix::from_column_slice(2, 2, lens.as_slice()), &DVector::zeros(2));
        Scene { final_map: Some(Map::new(lens)), ..self.scene.clone() }
    }

    /// `None` if it does not loop. Best is a picture that is neither empty nor full, and is magnified evenly.
    fn merit(&self, engine: &Engine, options: &Options) -> Option<f64> {
        let shares = |phase: f64| {
            let trial = self.at(phase).with_size(TRIAL_SIDE, TRIAL_SIDE).with_samples(2_000_000);
            let hits = Shot::new(&trial).and_then(|shot| shot.render(engine, options)).ok()?.hits;
            let total = Some(hits.iter().sum::<f64>()).filter(|&total| total > 0.0)?;
            Some(hits.into_iter().map(|hits| hits / total).collect::<Vec<_>>())
        };
        let (start, end) = (shares(0.0)?, shares(1.0)?);
        let moved = 0.5 * start.iter().zip(&end).map(|(a, b)| (a - b).abs()).sum::<f64>();
        let lit = start.iter().filter(|&&share| share > 0.0).count() as f64 / start.len() as f64;
        let stretches = self.matrix.singular_values();
        (moved < SEAMLESS)
            .then(|| (lit * (1.001 - lit)) * (stretches.min() / stretches.max()).powi(4) * stretches.max().powf(0.1))
    }
}

/// Single maps, then longer and longer words that repeat no shorter one, spread evenly if there are too many.
fn candidates(linear: &LinearSystem) -> Vec<Address> {
    let (maps, mut words) = (linear.maps_in_use(), Vec::new());
    for length in 1..=6 {
        let count = (maps.len() as u64).saturating_pow(length);
        let room = (CANDIDATES - words.len()).min(CANDIDATES / 2) as u64;
        let word = |number: u64| {
            (0..length).map(|place| maps[(number / (maps.len() as u64).pow(place)) as usize % maps.len()]).collect()
        };
        let is_new = |word: &Vec<usize>| {
            (1..word.len())
                .all(|shift| word[shift..] != word[..word.len() - shift] || !word.len().is_multiple_of(shift))
        };
        words.extend((0..count.min(room)).map(|index| word(index * count / count.min(room))).filter(is_new));
        if words.len() >= CANDIDATES || count > 1000 {
            break;
        }
    }
    words.into_iter().map(|period| Address { start: Vec::new(), period }).collect()
}

/// A real power. Divided by the root of its determinant, the matrix is c + N with N² a number, so its powers follow
/// circular or hyperbolic functions. `None` if it reflects, or stretches two ways and reverses both.
fn power(matrix: &Matrix2<f64>, exponent: f64) -> Option<Matrix2<f64>> {
    let size = Some(matrix.determinant()).filter(|&area| area > 0.0)?.sqrt();
    let middle = 0.5 * matrix.trace() / size;
    let mut rest = matrix / size - Matrix2::identity() * middle;
    let square = -rest.determinant();
    let (even, odd) = if square < -1e-20 {
        let angle = (-square).sqrt().atan2(middle);
        ((exponent * angle).cos(), (exponent * angle).sin() / (-square).sqrt())
    } else if middle > 0.0 {
        let rate = square.max(1e-20).sqrt();
        ((exponent * rate.asinh()).cosh(), (exponent * rate.asinh()).sinh() / rate)
    } else if rest.amax() < 1e-9 {
        rest = Matrix2::new(0.0, -1.0, 1.0, 0.0);
        ((exponent * std::f64::consts::PI).cos(), (exponent * std::f64::consts::PI).sin())
    } else {
        return None;
    };
    Some((Matrix2::identity() * even + rest * odd) * size.powf(exponent))
}

pub fn zoom_needs_address() -> Error {
    Error::usage("an endless zoom heads for a periodic point; give it as --center address:1(23)")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn two_half_powers_make_the_matrix() {
        for entries in [[0.5, -0.3, 0.3, 0.5], [0.6, 0.1, 0.0, 0.2], [-0.5, 0.0, 0.0, -0.5], [0.5, 0.2, 0.0, 0.5]] {
            let matrix = Matrix2::from_row_slice(&entries);
            let half = power(&matrix, 0.5).unwrap();
            assert!((half * half - matrix).amax() < 1e-9, "{matrix}");
        }
        assert!(power(&Matrix2::new(0.5, 0.0, 0.0, -0.5), 0.5).is_none());
    }
}
