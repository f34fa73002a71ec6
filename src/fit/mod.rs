//! The inverse problem: from a picture to affine maps whose attractor looks like it.
//!
//! Chains anneal collages of the ink, one copy at a time. The best collages are polished against their attractors, and
//! the best of those get their weights.

mod anneal;
mod budget;
mod collage;
mod compare;
mod descent;
mod hunt;
mod ink;
mod mask;
mod measure;
mod place;
mod plane;
mod polish;
mod propose;
mod samples;
mod shape;
mod symmetry;
mod target;
#[cfg(test)]
mod tests;
mod walk;
mod weigh;

use std::time::{Duration, Instant};

pub use compare::side_by_side;
pub use ink::Ink;
pub use target::Target;

use self::budget::Budget;
use self::collage::Board;
use self::hunt::{Candidate, Hunt};
use self::place::Placement;
use crate::error::{Error, Result};
use crate::scene::Scene;
use crate::stop::Stop;

/// A step of the polish grows as the cube of this.
const MOST_MAPS: usize = 128;
const DEFAULT_MAPS: usize = 4;
/// The right maps score this, against a picture drawn with other random numbers. Past it there is nothing to find.
const PERFECT_F1: f64 = 0.999;
/// Of the time. The rest is for polishing the last finds.
const SEARCHING_SHARE: f64 = 0.9;
/// After this share of the work, a reading of the picture is given up if its merit is this far behind.
const UNDECIDED_SHARE: f64 = 0.4;
const HOPELESS: f64 = 0.05;
const REPORT_EVERY: Duration = Duration::from_millis(200);

#[derive(Default)]
pub struct Search {
    /// 0 takes as many as the start has, or else four. Any more are added after those of the start.
    pub maps: usize,
    pub time: Duration,
    /// A fixed amount of work in place of `time`. The result then depends on nothing but the picture and the search.
    pub rounds: Option<u64>,
    pub seed: u64,
    /// Its maps keep their order, names and colours, and the result's F1 is never below its own.
    pub start: Option<Scene>,
    /// The picture's left, bottom, right and top in scene units, y up. By default it is what an export of the start
    /// shows at the picture's size; without a start the picture is one unit high, with its lower left at the origin.
    pub frame: Option<[f64; 4]>,
    /// Ends the search with the best system so far.
    pub stop: Stop,
}

/// Distances are in pixels of the picture.
#[derive(Clone, Debug)]
pub struct Fitted {
    /// Its view and size are the picture's.
    pub scene: Scene,
    /// The Hausdorff distance between the ink and the union of its copies.
    pub collage_error: f64,
    /// The largest singular value of any map.
    pub contraction: f64,
    /// How far the attractor can be from the ink, by the collage theorem.
    pub bound: f64,
    /// The Hausdorff distance between the ink and the attractor as drawn.
    pub distance: f64,
    /// Of the ink against the attractor's pixels, where a pixel is right if the other set has one beside it.
    pub f1: f64,
    /// Which of the target's readings these figures are for.
    reading: usize,
}

/// Runs on the current rayon pool. `progress` gets the share done and the best so far, a few times a second.
pub fn fit(target: &Target, search: &Search, progress: &(dyn Fn(f64, &Fitted) + Sync)) -> Result<Fitted> {
    let budget = Budget::new(search.time, search.rounds, &search.stop);
    let (searching, count) = (budget.part(SEARCHING_SHARE), search.count()?);
    let placement = Placement::new(target, count, search.start.as_ref(), search.frame)?;
    let boards: Vec<Board> =
        target.readings.iter().map(|reading| Board::new(&reading.coarse, count, search.seed)).collect();
    let hunt = |(reading, board)| Hunt::new(reading, board, count, placement.start.as_ref(), search.seed);
    let mut hunts: Vec<Hunt> = target.readings.iter().zip(&boards).map(hunt).collect();
    let mut reporter = Reporter { target, placement: &placement, known: None };
    progress(0.0, reporter.best_of(&hunts));
    if search.start.is_some() {
        hunts.iter_mut().for_each(|hunt| hunt.refine(&budget));
    }

    let mut reported = Instant::now();
    for round in 1.. {
        let best = hunts[leader(&hunts)].best.score;
        // A first collage that happens to score well has not had its weights fitted.
        if best.f1 >= PERFECT_F1 && (round > 1 || search.start.is_some()) {
            break;
        }
        let (done, undecided) = (searching.used(round), searching.used(round - 1) < UNDECIDED_SHARE);
        for hunt in hunts.iter_mut().filter(|hunt| undecided || hunt.best.score.merit > best.merit - HOPELESS) {
            hunt.round(&searching, &budget, done >= 1.0);
        }
        if done >= 1.0 {
            break;
        }
        if reported.elapsed() >= REPORT_EVERY {
            progress(budget.used(round), reporter.best_of(&hunts));
            reported = Instant::now();
        }
    }
    let best = reporter.best_of(&hunts);
    progress(1.0, best);
    Ok(best.clone())
}

impl Search {
    fn count(&self) -> Result<usize> {
        let given = self.start.as_ref().map(|start| start.maps.len());
        match if self.maps == 0 { given.unwrap_or(DEFAULT_MAPS) } else { self.maps } {
            count if count > MOST_MAPS => Err(Error::usage(format!("a fit has at most {MOST_MAPS} maps, not {count}"))),
            count => match given.filter(|&given| given > count) {
                Some(given) => {
                    Err(Error::usage(format!("the start has {given} maps, so a fit cannot have only {count}")))
                }
                None => Ok(count),
            },
        }
    }
}

/// The first of those with the most merit.
fn leader(hunts: &[Hunt]) -> usize {
    let merit = |index: &usize| hunts[*index].best.score.merit;
    (0..hunts.len()).rev().max_by(|a, b| merit(a).total_cmp(&merit(b))).unwrap_or(0)
}

/// Measures the best system, but only when it has changed.
struct Reporter<'a> {
    target: &'a Target,
    placement: &'a Placement,
    /// With its merit.
    known: Option<(f64, Fitted)>,
}

impl Reporter<'_> {
    fn best_of(&mut self, hunts: &[Hunt]) -> &Fitted {
        let index = leader(hunts);
        let (Candidate { ifs, score }, reading) = (&hunts[index].best, &self.target.readings[index]);
        self.known.take_if(|(merit, _)| *merit != score.merit);
        let measured = || {
            let (distances, pixel) = (measure::distances(reading, ifs), f64::from(self.target.merged));
            let (collage_error, contraction) = (pixel * distances.to_collage, ifs.contraction());
            let fitted = Fitted {
                scene: self.placement.scene(ifs, &reading.coarse),
                collage_error,
                contraction,
                bound: collage_error / (1.0 - contraction),
                distance: pixel * distances.to_attractor,
                f1: score.f1,
                reading: index,
            };
            (score.merit, fitted)
        };
        &self.known.get_or_insert_with(measured).1
    }
}

/// How far each pixel is from the background, from 0 to 1, row by row.
#[cfg(feature = "viewer")]
pub fn ink_shades(picture: &image::DynamicImage) -> Result<Vec<f32>> {
    ink::Contrast::new(picture, 1, Ink::Auto).map(|contrast| contrast.shades)
}
