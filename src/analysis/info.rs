//! Everything that can be said about a system, in one place.

use nalgebra::{DMatrix, DVector};

use super::boxes::{Boxes, Line};
use super::contact::Copies;
use super::dimension::{MOST_WORDS, information_dimension};
use super::{Chain, Cloud, Game, LinearSystem, SpectrumPoint, spectrum};
use crate::error::Result;
use crate::scene::{Coloring, Scene};

const AFFINE_POINTS: usize = 1_000_000;
const NONLINEAR_POINTS: usize = 300_000;

/// How far a figure can be trusted.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Certainty {
    /// To the precision of `f64`.
    Exact,
    /// The attractor's true dimension is no larger.
    UpperBound,
    /// From sampling.
    Estimate,
}

/// A dimension, with how far it can be trusted.
#[derive(Clone, Copy, Debug)]
#[non_exhaustive]
pub struct Dimension {
    /// The figure.
    pub value: f64,
    /// How far it can be trusted.
    pub certainty: Certainty,
    /// The standard error of a fitted slope.
    pub uncertainty: Option<f64>,
}

/// One map. All but its weight is `None` for a map that is not affine.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct MapAnalysis {
    /// Its probability.
    pub weight: f64,
    /// Its largest singular value.
    pub contraction: Option<f64>,
    /// Of its matrix.
    pub determinant: Option<f64>,
    /// Also `None` if it has none, or many.
    pub fixed_point: Option<Vec<f64>>,
}

/// The mathematics of a system's attractor, before any final map. A figure that does not apply is `None`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Analysis {
    /// In the scene's order.
    pub maps: Vec<MapAnalysis>,
    /// Whether every map in use contracts.
    pub contracts: Option<bool>,
    /// The top Lyapunov exponent. The system contracts on average if it is negative.
    pub lyapunov: Option<f64>,
    /// Of the choice of maps, in nats for each step.
    pub entropy: f64,
    /// The lowest corner and the highest. Unless the system `contracts`, they are those of the bulk of a sample.
    pub bounds: Option<[Vec<f64>; 2]>,
    /// Exact for an affine system.
    pub mean: Option<Vec<f64>>,
    /// Exact for an affine system.
    pub covariance: Option<Vec<Vec<f64>>>,
    /// Moran's, or for a graph or transitions the one from the spectral radius. It may exceed the space's own.
    pub similarity_dimension: Option<Dimension>,
    /// Falconer's.
    pub affinity_dimension: Option<Dimension>,
    /// That of the measure, which depends on the weights.
    pub information_dimension: Option<Dimension>,
    /// From counting boxes.
    pub box_dimension: Option<Dimension>,
    /// `None` if it is not decided.
    pub connected: Option<bool>,
    /// By increasing order.
    pub spectrum: Vec<SpectrumPoint>,
    spectrum_certainty: Certainty,
    pub(crate) box_counts: Vec<[f64; 2]>,
    pub(crate) box_fit: Option<Line>,
    pub(crate) linear: Option<LinearSystem>,
}

fn rows(matrix: &DMatrix<f64>) -> Vec<Vec<f64>> {
    matrix.row_iter().map(|row| row.iter().copied().collect()).collect()
}

impl Scene {
    /// Whether the attractor is connected, if that can be proved either way. [`Scene::analyze`] gives the same.
    pub fn is_connected(&self) -> Option<bool> {
        self.check().ok()?;
        Copies::of(&LinearSystem::new(self, &Chain::new(self))?)?.is_connected()
    }

    /// Works out the mathematics of the system.
    pub fn analyze(&self) -> Result<Analysis> {
        self.check()?;
        let mut bare = Scene { final_map: None, coloring: Coloring::Density, ..self.clone() };
        bare.maps.iter_mut().for_each(|map| map.opacity = 1.0);
        let chain = Chain::new(&bare);
        let (linear, game) = (LinearSystem::new(&bare, &chain), Game::new(&bare, chain.clone()));
        let describe = |(map, weight): (&crate::scene::Map, f64)| {
            let map = map.as_affine().map(|(matrix, offset)| super::AffineMap { matrix, offset });
            let fixed_point =
                map.as_ref().and_then(|map| map.fixed_point()).map(|point| point.iter().map(|x| x + 0.0).collect());
            MapAnalysis {
                weight,
                contraction: map.as_ref().map(|map| map.contraction()),
                determinant: map.map(|map| map.matrix.determinant()),
                fixed_point,
            }
        };
        let mut analysis = Analysis {
            maps: self.maps.iter().zip(self.probabilities()).map(describe).collect(),
            contracts: linear.as_ref().map(|linear| linear.contracts()),
            lyapunov: linear.is_none().then(|| game.lyapunov_estimate()).flatten(),
            entropy: chain.entropy(),
            bounds: None,
            mean: None,
            covariance: None,
            similarity_dimension: None,
            affinity_dimension: None,
            information_dimension: None,
            box_dimension: None,
            connected: None,
            spectrum: Vec::new(),
            spectrum_certainty: Certainty::Estimate,
            box_counts: Vec::new(),
            box_fit: None,
            linear: None,
        };
        let warm_up = linear.as_ref().map_or_else(|| Ok(game.settling_steps()), |linear| linear.warm_up());
        if let Some(linear) = &linear {
            analysis.derive(linear, warm_up.is_ok());
        }
        if let Ok(steps) = warm_up {
            let count = if linear.is_some() { AFFINE_POINTS / (1 + bare.parts.len()) } else { NONLINEAR_POINTS };
            analysis
                .sample(&Cloud::new(&bare, &game, steps * (1 + 2 * bare.parts.len() as u32), count), linear.is_none());
        }
        Ok(Analysis { linear, ..analysis })
    }
}

impl Analysis {
    /// Where a walker that starts at `start` is after `steps`, on average. `None` unless the system is affine and
    /// `start` has as many coordinates as it has.
    pub fn expected_position(&self, start: &[f64], steps: u32) -> Option<Vec<f64>> {
        let linear = self.linear.as_ref().filter(|linear| linear.dimension == start.len())?;
        Some(linear.expected_position(start, steps).as_slice().into())
    }

    pub(crate) fn contracts_on_average(&self) -> Option<bool> {
        self.lyapunov.map(|exponent| exponent < LinearSystem::CONTRACTING.ln())
    }

    /// For the figures that carry none of their own.
    pub(crate) fn certainties(&self) -> [(&'static str, Certainty); 5] {
        let exact_if = |exact: bool| if exact { Certainty::Exact } else { Certainty::Estimate };
        [
            ("bounds", exact_if(self.contracts == Some(true))),
            ("mean", exact_if(self.linear.is_some())),
            ("covariance", exact_if(self.linear.is_some())),
            ("lyapunov", exact_if(self.linear.as_ref().is_some_and(|linear| linear.ratios().is_some()))),
            ("spectrum", self.spectrum_certainty),
        ]
    }

    /// What follows from the matrices.
    fn derive(&mut self, linear: &LinearSystem, settles: bool) {
        let exponents = linear.lyapunov_exponents();
        self.lyapunov = Some(exponents[0]);
        if !settles {
            return;
        }
        if let Some(moments) = linear.moments() {
            (self.mean, self.covariance) =
                (Some(moments.mean.as_slice().into()), moments.covariance.as_ref().map(rows));
        }
        let bounds = linear.balls().map(|balls| linear.bounds(&balls, &linear.chain.shown_states()));
        let copies = bounds.as_ref().and_then(|bounds| Copies::new(linear, bounds));
        let ratios = linear.ratios();
        let separated = ratios.is_some() && copies.as_ref().is_some_and(Copies::are_separated);
        let proved = if separated { Certainty::Exact } else { Certainty::UpperBound };
        let figure = |value: f64, certainty| {
            Some(Dimension { value, certainty, uncertainty: None }).filter(|_| value.is_finite())
        };
        let certainty = if ratios.is_some() { proved } else { Certainty::Estimate };
        self.information_dimension = figure(information_dimension(self.entropy, &exponents), certainty);
        if bounds.is_some() {
            let similarity = ratios.as_ref().map(|ratios| linear.similarity_dimension(ratios));
            self.similarity_dimension = similarity.and_then(|value| figure(value, proved));
            self.affinity_dimension = figure(
                similarity.unwrap_or_else(|| linear.affinity_dimension(MOST_WORDS)).min(linear.dimension as f64),
                proved,
            );
        }
        if let Some((ratios, copies)) = ratios.zip(copies.as_ref()).filter(|(ratios, _)| !ratios.contains(&0.0)) {
            let maps: Vec<(f64, f64)> =
                copies.indices.iter().map(|&map| (self.maps[map].weight, ratios[map])).collect();
            (self.spectrum, self.spectrum_certainty) = (spectrum::of_similarities(&maps), proved);
        }
        self.connected = copies.and_then(|copies| copies.is_connected());
        self.bounds = bounds.map(|bounds| [bounds.low, bounds.high]);
    }

    /// Fills what is left with estimates.
    fn sample(&mut self, cloud: &Cloud, nonlinear: bool) {
        let Some(bounds) = self.bounds.clone().map(|[low, high]| super::Bounds { low, high }).or_else(|| cloud.bulk())
        else {
            return;
        };
        let boxes = Boxes::new(cloud, &bounds);
        let estimate = |value: f64, uncertainty| Dimension {
            value: value.clamp(0.0, cloud.dimension as f64),
            certainty: Certainty::Estimate,
            uncertainty,
        };
        (self.box_counts, self.box_fit, self.bounds) =
            (boxes.counts(), boxes.box_fit(), Some([bounds.low, bounds.high]));
        self.box_dimension = self.box_fit.map(|line| estimate(line.slope, Some(line.error)));
        if self.spectrum.is_empty() {
            self.spectrum = boxes.spectrum();
        }
        if nonlinear {
            self.information_dimension =
                self.spectrum.iter().find(|point| point.q == 1.0).map(|point| estimate(point.alpha, None));
            let points =
                DMatrix::from_iterator(cloud.dimension, cloud.points().len(), cloud.points().flatten().copied());
            let mean: DVector<f64> = points.column_mean();
            let centered =
                DMatrix::from_fn(points.nrows(), points.ncols(), |row, column| points[(row, column)] - mean[row]);
            (self.covariance, self.mean) =
                (Some(rows(&(&centered * centered.transpose() / points.ncols() as f64))), Some(mean.as_slice().into()));
        }
    }
}
