//! How near a system comes to a picture. Everything here is in the pixels of a reading.

use super::mask::Mask;
use super::plane::Point;
use super::shape::Shape;
use super::target::Reading;
use super::walk::{Ifs, Walk};

/// Points for each inked pixel: about as many as a good picture is drawn with.
const POINTS_PER_PIXEL: usize = 60;
const FEWEST_POINTS: usize = 1_000_000;
const MOST_POINTS: usize = 4_000_000;
/// F1 forgives a pixel's shift, so a little of the exact overlap decides between fits that it finds equal.
const EXACT_WEIGHT: f64 = 0.05;

#[derive(Clone, Copy, Debug)]
pub struct Score {
    pub f1: f64,
    /// What systems are ranked by.
    pub merit: f64,
}

/// Hausdorff distances from the middles of the inked pixels.
#[derive(Clone, Copy, Debug)]
pub struct Distances {
    pub to_collage: f64,
    pub to_attractor: f64,
}

fn draw(reading: &Reading, ifs: &Ifs) -> Walk {
    ifs.walk((POINTS_PER_PIXEL * reading.fine.cells.len()).clamp(FEWEST_POINTS, MOST_POINTS))
}

pub fn score(reading: &Reading, ifs: &Ifs) -> Score {
    let (ink, walk) = (&reading.mask, draw(reading, ifs));
    let (mut hit, mut outside) = (Mask::empty(ink.width, ink.height), 0.0);
    let middle = Point::new(ink.width as f64, ink.height as f64) / 2.0;
    for point in walk.iter() {
        match ink.cell_at(point) {
            Some(cell) => hit.cells[ink.index(cell)] = true,
            // A picture may be cut so close that a whole edge of the attractor is a hair outside it.
            None if (point - middle).abs() <= middle.add_scalar(1.0) => {}
            None => outside += 1.0,
        }
    }
    let (f1, exact) = (ink.f1(&hit), ink.overlap(&hit));
    // An export does not show what falls outside the picture, but it is no part of a good fit.
    Score { f1, merit: f1 + EXACT_WEIGHT * exact - outside / walk.points.len() as f64 }
}

pub fn distances(reading: &Reading, ifs: &Ifs) -> Distances {
    let shape = &reading.fine;
    let maps = ifs.through(&shape.from_source).maps;
    let copies = maps.iter().flat_map(|map| shape.cells.iter().map(|&cell| map.apply(shape.middle_of(cell))));
    let attractor = draw(reading, ifs);
    Distances {
        to_collage: hausdorff(shape, copies),
        to_attractor: hausdorff(shape, attractor.iter().map(|point| shape.from_source.apply(point))),
    }
}

/// Never too small, and too large by about a cell at most: each cell keeps only the point nearest to its middle.
fn hausdorff(shape: &Shape, points: impl Iterator<Item = Point>) -> f64 {
    let mut hit = Mask::empty(shape.mask.width, shape.mask.height);
    let mut kept = vec![Point::repeat(f64::INFINITY); hit.cells.len()];
    let mut farthest: f64 = 0.0;
    for point in points {
        let cell = shape.cell_at(point);
        let (index, middle) = (hit.index(cell), shape.middle_of(cell));
        farthest = farthest.max((point - shape.middle_of(shape.nearest[index].map(usize::from))).norm_squared());
        if (point - middle).norm_squared() < (kept[index] - middle).norm_squared() {
            (hit.cells[index], kept[index]) = (true, point);
        }
    }
    let nearest = hit.nearest();
    let gap =
        |&cell| (kept[hit.index(nearest[hit.index(cell)].map(usize::from))] - shape.middle_of(cell)).norm_squared();
    shape.cells.iter().map(gap).fold(farthest, f64::max).sqrt()
}
