//! Fits the maps' weights: to the shades of a density picture, or so as to light a silhouette evenly.
//!
//! Both rest on how often each map occurs in the addresses of a pixel's points. Its excess over the map's chance is the
//! derivative of the pixel's log density by the log of that weight.

use nalgebra::{DMatrix, DVector};

use super::budget::Budget;
use super::target::Reading;
use super::walk::Ifs;
use crate::scene::normalized;

const POINTS_PER_CELL: usize = 30;
const FEWEST_POINTS: usize = 100_000;
const MOST_POINTS: usize = 600_000;
/// Pixels are merged into squares until the ink has about this many, since more would each get too few points.
const MOST_CELLS: usize = 20_000;
const EVEN_STEPS: usize = 3;
const SHADE_STEPS: usize = 8;
/// The unknown tone curve is a polynomial in the log density with this many terms: enough for a logarithm, a gamma or
/// a straight line, and too few to follow noise.
const TONE_TERMS: usize = 4;
/// An address ends when its piece spans fewer squares than this. Longer ones add more noise than they tell.
const SMALLEST_PIECE: f64 = 2.0;
/// Maps that barely contract would make addresses, and the time to count them, very long.
const LONGEST_ADDRESS: usize = 48;
/// Of an even share. No map is lost altogether.
const LEAST_SHARE: f64 = 0.01;

/// The points that fell into one inked square.
#[derive(Clone)]
struct Tally {
    shade: f64,
    hits: f64,
    /// Occurrences of each map in their addresses.
    uses: Vec<f64>,
}

/// The weights under which the inked pixels are likeliest, by expectation and maximisation.
pub fn evenly(reading: &Reading, mut ifs: Ifs, budget: &Budget) -> Ifs {
    for _ in (0..EVEN_STEPS).take_while(|_| !budget.is_up()) {
        let tallies = tally(reading, &ifs, &ifs.weights);
        let uses = |map: usize| tallies.iter().map(|tally| tally.uses[map] / tally.hits).sum();
        ifs.weights = floored((0..ifs.maps.len()).map(uses).collect());
    }
    ifs
}

/// The weights whose density, through the best tone curve, is nearest to the picture's shades.
///
/// `even` lights the ink evenly. Points are drawn from it and then weighted: points drawn from a trial's own weights
/// are so few in its faint parts that their noise leads to ever more extreme weights.
pub fn by_shade(reading: &Reading, even: &Ifs, budget: &Budget) -> Ifs {
    let mut ifs = even.clone();
    for _ in (0..SHADE_STEPS).take_while(|_| !budget.is_up()) {
        let Some(step) = shade_step(&tally(reading, even, &ifs.weights), &ifs.weights) else { break };
        let moved = ifs.weights.iter().zip(&step).map(|(weight, step)| weight * step.clamp(-0.5, 0.5).exp());
        ifs.weights = floored(moved.collect());
    }
    ifs
}

fn floored(weights: Vec<f64>) -> Vec<f64> {
    let least = LEAST_SHARE / weights.len() as f64;
    normalized(normalized(weights).into_iter().map(|weight| weight.max(least)).collect())
}

/// One Gauss-Newton step in the logs of the weights, with the tone curve free to follow.
fn shade_step(tallies: &[Tally], weights: &[f64]) -> Option<Vec<f64>> {
    let mean = tallies.iter().map(|tally| tally.hits.ln()).sum::<f64>() / tallies.len() as f64;
    let level = |row: usize| tallies[row].hits.ln() - mean;
    let shades = DVector::from_iterator(tallies.len(), tallies.iter().map(|tally| tally.shade));
    let mut terms = DMatrix::from_fn(tallies.len(), TONE_TERMS, |row, power| level(row).powi(power as i32));
    let tone = least_squares(&terms, &shades)?;
    terms.resize_horizontally_mut(TONE_TERMS + weights.len(), 0.0);
    for (row, tally) in tallies.iter().enumerate() {
        let slope: f64 = (1..TONE_TERMS).map(|power| power as f64 * tone[power] * terms[(row, power - 1)]).sum();
        let length: f64 = tally.uses.iter().sum();
        for (map, (&uses, weight)) in tally.uses.iter().zip(weights).enumerate() {
            terms[(row, TONE_TERMS + map)] = slope * (uses - length * weight) / tally.hits;
        }
    }
    Some(least_squares(&terms, &shades)?.as_slice()[TONE_TERMS..].into())
}

/// With a slight pull to zero, since scaling all weights alike changes nothing.
fn least_squares(terms: &DMatrix<f64>, values: &DVector<f64>) -> Option<DVector<f64>> {
    let ridge = DMatrix::identity(terms.ncols(), terms.ncols()) * (1e-5 * terms.nrows() as f64);
    Some((terms.tr_mul(terms) + ridge).cholesky()?.solve(&terms.tr_mul(values)))
}

/// The inked squares that `ifs` hits, as if it had these `weights`. It is in the reading's pixels.
fn tally(reading: &Reading, ifs: &Ifs, weights: &[f64]) -> Vec<Tally> {
    let (mask, inked) = (&reading.mask, reading.fine.cells.len());
    let side = (inked as f64 / MOST_CELLS as f64).sqrt().ceil() as usize;
    let columns = mask.width.div_ceil(side);
    let square = |[column, row]: [usize; 2]| row / side * columns + column / side;
    let mut tallies: Vec<Option<Tally>> = vec![None; columns * mask.height.div_ceil(side)];
    for cell in mask.members() {
        let blank = || Tally { shade: 0.0, hits: 0.0, uses: vec![0.0; ifs.maps.len()] };
        tallies[square(cell)].get_or_insert_with(blank).shade +=
            f64::from(reading.shades[mask.index(cell)]) / (side * side) as f64;
    }
    let contractions: Vec<f64> = ifs.maps.iter().map(|map| map.contraction()).collect();
    let ratios: Vec<f64> = weights.iter().zip(&ifs.weights).map(|(wanted, drawn)| wanted / drawn).collect();
    let walk = ifs.walk((POINTS_PER_CELL * inked).clamp(FEWEST_POINTS, MOST_POINTS));
    for (index, point) in walk.iter().enumerate() {
        let Some(tally) = mask.cell_at(point).and_then(|cell| tallies[square(cell)].as_mut()) else { continue };
        let (mut size, mut importance, mut length) = (reading.fine.side / side as f64, 1.0, 0);
        while size >= SMALLEST_PIECE && length < index.min(LONGEST_ADDRESS) {
            let map = usize::from(walk.choices[index - length]);
            (size, importance, length) = (size * contractions[map], importance * ratios[map], length + 1);
        }
        tally.hits += importance;
        walk.choices[index + 1 - length..=index].iter().for_each(|&map| tally.uses[usize::from(map)] += importance);
    }
    tallies.into_iter().flatten().filter(|tally| tally.hits > 0.0).collect()
}
