//! A system whose maps are all affine, as matrices.

use nalgebra::{DMatrix, DVector};

use super::{Alias, Chain};
use crate::error::{Error, Result};
use crate::random::Stream;
use crate::scene::Scene;

/// A warm-up shrinks the distance to the attractor by this much, which leaves less than `f32` resolves.
const FORGOTTEN: f64 = 1e-7;
const LONGEST_WARM_UP: u32 = 200_000;

#[derive(Clone, Debug)]
pub struct AffineMap {
    pub matrix: DMatrix<f64>,
    pub offset: DVector<f64>,
}

impl AffineMap {
    pub fn identity(dimension: usize) -> Self {
        Self { matrix: DMatrix::identity(dimension, dimension), offset: DVector::zeros(dimension) }
    }

    pub fn apply(&self, point: &DVector<f64>) -> DVector<f64> {
        &self.matrix * point + &self.offset
    }

    /// `self` after `inner`.
    pub fn after(&self, inner: &Self) -> Self {
        Self { matrix: &self.matrix * &inner.matrix, offset: self.apply(&inner.offset) }
    }

    /// Largest first.
    pub fn singular_values(&self) -> Vec<f64> {
        // Scaling first keeps the squares within range.
        let size = self.matrix.amax();
        if size == 0.0 || !size.is_finite() {
            return vec![size; self.matrix.nrows()];
        }
        (&self.matrix / size).singular_values().iter().map(|value| value * size).collect()
    }

    /// The most that it stretches any distance.
    pub fn contraction(&self) -> f64 {
        self.singular_values()[0]
    }

    /// `None` if it has none, or many.
    pub fn fixed_point(&self) -> Option<DVector<f64>> {
        let gap = Self { matrix: Self::identity(self.offset.len()).matrix - &self.matrix, offset: self.offset.clone() };
        let regular = gap.singular_values().last().is_some_and(|&least| least > 1e-14);
        gap.matrix.lu().solve(&gap.offset).filter(|point| regular && point.iter().all(|value| value.is_finite()))
    }
}

#[derive(Clone, Debug)]
pub struct LinearSystem {
    pub dimension: usize,
    pub maps: Vec<AffineMap>,
    pub chain: Chain,
}

impl LinearSystem {
    /// A map contracts if it scales by less than this. Rounding can leave a rotation a hair under 1.
    pub const CONTRACTING: f64 = 1.0 - 1e-9;

    /// `None` if some map is not affine. The final map has no part in it.
    pub fn new(scene: &Scene, chain: &Chain) -> Option<Self> {
        let maps = scene.maps.iter().map(|map| map.as_affine().map(|(matrix, offset)| AffineMap { matrix, offset }));
        Some(Self { dimension: scene.dimension(), maps: maps.collect::<Option<_>>()?, chain: chain.clone() })
    }

    /// The maps that have a part in the picture.
    pub fn maps_in_use(&self) -> Vec<usize> {
        let edges = self.chain.states_in_use().into_iter().flat_map(|state| &self.chain.edges[state]);
        let mut maps: Vec<usize> = edges.map(|edge| edge.map).collect();
        maps.sort_unstable();
        maps.dedup();
        maps
    }

    /// The largest contraction among the maps in use.
    pub fn contraction(&self) -> f64 {
        self.maps_in_use().into_iter().map(|map| self.maps[map].contraction()).fold(0.0, f64::max)
    }

    pub fn contracts(&self) -> bool {
        self.contraction() < Self::CONTRACTING
    }

    /// Follows random words inwards from `state`, and yields the logarithm of each one's norm.
    pub fn log_norms(&self, mut state: usize, mut stream: Stream) -> impl Iterator<Item = f64> {
        let mut tables: Vec<Option<Alias>> = vec![None; self.chain.states()];
        let mut product = DMatrix::identity(self.dimension, self.dimension);
        let (mut next, mut log_norm) = (product.clone(), 0.0);
        std::iter::repeat_with(move || {
            let edges = &self.chain.edges[state];
            let table = tables[state]
                .get_or_insert_with(|| Alias::new(&[edges.iter().map(|edge| edge.probability).collect::<Vec<_>>()]));
            let edge = edges[table.choose(0, stream.bits())];
            product.mul_to(&self.maps[edge.map].matrix, &mut next);
            std::mem::swap(&mut product, &mut next);
            let size = product.amax();
            if size > 0.0 {
                product /= size;
            }
            state = edge.from;
            log_norm += size.ln();
            log_norm
        })
    }

    /// Steps after which a walker is on the attractor. An error if the system has none.
    pub fn warm_up(&self) -> Result<u32> {
        let states = self.chain.states_in_use();
        let (mut longest, mut spent) = (1, 0);
        for (trial, &state) in states.iter().cycle().take(states.len().clamp(16, 64)).enumerate() {
            let mut last = 0.0;
            let norms = self.log_norms(state, Stream::new(3, trial as u64)).take(LONGEST_WARM_UP as usize);
            // A word may dip by chance in a system that grows, so it must go on to shrink twice as far.
            let Some(steps) = norms.inspect(|&norm| last = norm).position(|norm| norm < 2.0 * FORGOTTEN.ln()) else {
                return Err(self.no_attractor(last / f64::from(LONGEST_WARM_UP)));
            };
            longest = longest.max(steps as u32 * 2 / 3 + 2);
            spent += steps;
            if spent > 4 * LONGEST_WARM_UP as usize {
                break;
            }
        }
        Ok(longest)
    }

    fn no_attractor(&self, growth: f64) -> Error {
        let contractions = self.maps_in_use().into_iter().map(|map| (map + 1, self.maps[map].contraction()));
        let (worst, factor) = contractions.max_by(|a, b| a.1.total_cmp(&b.1)).unwrap_or_default();
        let fault = match growth {
            _ if growth.is_nan() || growth > 5e-6 => {
                format!("diverges: on average a step stretches by {:.4}", growth.exp())
            }
            _ if growth > -5e-6 => "does not contract, so its walkers drift or diverge".into(),
            _ => format!("contracts too slowly to settle: on average a step shrinks by only {:.7}", growth.exp()),
        };
        Error::input(format!(
            "the system {fault}. Map {worst} scales by up to {factor:.4}; shrink it, or lower its weight"
        ))
    }
}
