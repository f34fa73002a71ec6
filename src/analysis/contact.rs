//! Whether the copies of a plain affine attractor meet, and whether they overlap.
//!
//! The arguments are proofs, carried out in `f64`: numbers that agree to about twelve digits count as equal.

use std::collections::HashSet;

use nalgebra::DVector;

use super::{AffineMap, Bounds, LinearSystem};

const TOLERANCE: f64 = 1e-12;
/// Pairs of words that are tried for one pair of copies, and for all.
const WORK: [usize; 2] = [20_000, 150_000];
/// Below this share of the attractor's size, rounding would drown a proof.
const SMALLEST: f64 = 1e-5;

/// The maps in use, in coordinates where the attractor lies in the unit ball.
pub struct Copies {
    pub indices: Vec<usize>,
    pub maps: Vec<(AffineMap, f64)>,
    pub to_scene: AffineMap,
}

impl Copies {
    /// `None` unless every map contracts and any may follow any other.
    pub fn new(system: &LinearSystem, bounds: &Bounds) -> Option<Self> {
        let (center, radius) =
            (DVector::from_vec(bounds.center()), DVector::from_vec(bounds.half_sizes()).norm() * (1.0 + 1e-6));
        let (indices, radius) = (system.maps_in_use(), if radius > 0.0 { radius } else { 1.0 });
        let conjugate = |&index: &usize| {
            let map = &system.maps[index];
            (
                AffineMap { matrix: map.matrix.clone(), offset: (map.apply(&center) - &center) / radius },
                map.contraction(),
            )
        };
        let maps = indices.iter().map(conjugate).collect();
        let to_scene = AffineMap { matrix: AffineMap::identity(system.dimension).matrix * radius, offset: center };
        (system.chain.states() == 1 && system.contracts()).then_some(Self { indices, maps, to_scene })
    }

    /// [`Self::new`], for a caller that does not have the bounds already.
    pub fn of(system: &LinearSystem) -> Option<Self> {
        let balls = (system.chain.states() == 1).then(|| system.balls())??;
        Self::new(system, &system.bounds(&balls, &[0]))
    }

    fn near_pairs(&self) -> Vec<(usize, usize)> {
        let pairs = (0..self.maps.len()).flat_map(|second| (0..second).map(move |first| (first, second)));
        pairs.filter(|&(first, second)| !apart(&self.maps[first], &self.maps[second])).collect()
    }

    /// By Hata's theorem the attractor is connected exactly if the graph of copies that meet is.
    pub fn is_connected(&self) -> Option<bool> {
        let (mut sure, mut possible): (Vec<usize>, Vec<usize>) =
            ((0..self.maps.len()).collect(), (0..self.maps.len()).collect());
        let join = |labels: &mut Vec<usize>, first: usize, second: usize| {
            let (kept, dropped) = (labels[first].min(labels[second]), labels[first].max(labels[second]));
            labels.iter_mut().filter(|label| **label == dropped).for_each(|label| *label = kept);
        };
        let (mut search, marks) =
            (Search { copies: self, parted: HashSet::new(), trail: Vec::new(), work: 0, limit: 0 }, self.landmarks());
        for (first, second) in self.near_pairs() {
            if sure[first] == sure[second] {
                continue;
            }
            search.limit = (search.work + WORK[0]).min(WORK[1]);
            let [own, other] =
                [first, second].map(|copy| marks.iter().map(|mark| self.maps[copy].0.apply(mark)).collect::<Vec<_>>());
            let shares_a_point = own.iter().any(|own| other.iter().any(|other| own.metric_distance(other) < TOLERANCE));
            let meets = if shares_a_point { Some(true) } else { search.meets(&self.maps[first], &self.maps[second]) };
            if meets == Some(true) {
                join(&mut sure, first, second);
            }
            if meets != Some(false) {
                join(&mut possible, first, second);
            }
        }
        let whole = |labels: &[usize]| labels.iter().all(|&label| label == 0);
        (whole(&sure) == whole(&possible)).then(|| whole(&sure))
    }

    /// Points of the attractor at which copies often touch: the outermost fixed points, and with few maps their images.
    fn landmarks(&self) -> Vec<DVector<f64>> {
        let mut marks: Vec<_> = self.maps.iter().filter_map(|(map, _)| map.fixed_point()).collect();
        marks.sort_by(|a, b| b.norm().total_cmp(&a.norm()));
        marks.truncate(20);
        while (1..=100).contains(&(marks.len() * self.maps.len())) && self.maps.len() > 1 {
            marks = self.maps.iter().flat_map(|(map, _)| marks.iter().map(|mark| map.apply(mark))).collect();
        }
        marks
    }

    /// Whether the open set condition is proved: a plane parts the convex hulls of every two copies.
    pub fn are_separated(&self) -> bool {
        let Some(corners) = self.hull() else { return false };
        let image = |copy: usize| corners.iter().map(|corner| self.maps[copy].0.apply(corner)).collect::<Vec<_>>();
        let parted = |&(first, second): &(usize, usize)| {
            let (own, other, size) = (image(first), image(second), corners[0].len());
            let sides = [&own, &other]
                .into_iter()
                .filter(|_| size == 2)
                .flat_map(|hull| hull.iter().zip(hull.iter().cycle().skip(1)));
            let normals = sides.map(|(from, to)| DVector::from_vec(vec![to[1] - from[1], from[0] - to[0]]));
            let axes = (0..size).map(|axis| DVector::from_fn(size, |row, _| f64::from(u8::from(row == axis))));
            axes.chain([&own[0] - &other[0]]).chain(normals).any(|direction| {
                let range = |hull: &[DVector<f64>]| {
                    hull.iter()
                        .map(|point| point.dot(&direction))
                        .fold([f64::MAX, f64::MIN], |[low, high], x| [low.min(x), high.max(x)])
                };
                let ([low, high], [other_low, other_high]) = (range(&own), range(&other));
                (high - low).min(other_high - other_low) > 1e-6 * direction.norm()
                    && high.min(other_high) - low.max(other_low) <= TOLERANCE * direction.norm()
            })
        };
        self.near_pairs().iter().all(parted)
    }

    /// The corners of the convex hull, where they are few.
    fn hull(&self) -> Option<Vec<DVector<f64>>> {
        let mut corners: Vec<_> = self.maps.iter().map(|(map, _)| map.fixed_point()).collect::<Option<_>>()?;
        if corners[0].len() != 2 {
            let unturned = self.maps.iter().all(|(map, ratio)| (&map.matrix / *ratio).is_identity(TOLERANCE));
            return unturned.then_some(corners).filter(|corners| corners.len() <= 64);
        }
        for _ in 0..200 {
            corners = plane_hull(corners);
            let next = plane_hull(
                self.maps.iter().flat_map(|(map, _)| corners.iter().map(|corner| map.apply(corner))).collect(),
            );
            if next.iter().all(|new| corners.iter().any(|old| old.metric_distance(new) < 0.1 * TOLERANCE))
                || next.len() > 300
            {
                return (next.len() <= 300).then_some(next);
            }
            corners.extend(next);
        }
        None
    }
}

/// Andrew's monotone chain.
fn plane_hull(mut points: Vec<DVector<f64>>) -> Vec<DVector<f64>> {
    let rounded = |value: f64| (value / TOLERANCE).round() + 0.0;
    points.sort_by(|a, b| rounded(a[0]).total_cmp(&rounded(b[0])).then(a[1].total_cmp(&b[1])));
    let half = |points: &mut dyn Iterator<Item = &DVector<f64>>| {
        let mut chain: Vec<DVector<f64>> = Vec::new();
        for point in points {
            while matches!(&chain[..], [.., a, b] if (b[0] - a[0]) * (point[1] - a[1]) - (b[1] - a[1]) * (point[0] - a[0]) <= 0.01 * TOLERANCE)
            {
                chain.pop();
            }
            chain.push(point.clone());
        }
        chain.truncate((chain.len() - 1).max(1));
        chain
    };
    [half(&mut points.iter()), half(&mut points.iter().rev())].concat()
}

/// Each word comes with a bound on its contraction, which is the radius of a ball round its copy.
fn apart(first: &(AffineMap, f64), second: &(AffineMap, f64)) -> bool {
    first.0.offset.metric_distance(&second.0.offset) > first.1 + second.1 + TOLERANCE
}

struct Search<'a> {
    copies: &'a Copies,
    /// Relative positions of two copies that are known not to meet.
    parted: HashSet<Vec<i64>>,
    /// Those of the pairs that lead to the present one.
    trail: Vec<Vec<f64>>,
    work: usize,
    limit: usize,
}

impl Search<'_> {
    /// Copies are apart if all their parts are. They meet if a pair of parts lies as they do themselves, since then
    /// parts of any smallness lie so.
    fn meets(&mut self, first: &(AffineMap, f64), second: &(AffineMap, f64)) -> Option<bool> {
        self.work += 1;
        if apart(first, second) {
            return Some(false);
        }
        let relative = first.0.matrix.clone().try_inverse().map(|inverse| {
            (&inverse * &second.0.matrix)
                .iter()
                .chain(&(inverse * (&second.0.offset - &first.0.offset)))
                .copied()
                .collect::<Vec<f64>>()
        });
        let doubt = 0.01 * TOLERANCE / first.0.singular_values().last().copied().unwrap_or(0.0);
        let relative = relative.filter(|_| doubt < 1e-8);
        let key = relative
            .as_ref()
            .map(|numbers| numbers.iter().map(|number| (number * 1e9).round() as i64).collect::<Vec<_>>());
        if key.as_ref().is_some_and(|key| self.parted.contains(key)) {
            return Some(false);
        }
        if relative.as_ref().is_some_and(|now| {
            self.trail.iter().any(|before| before.iter().zip(now).all(|(a, b)| (a - b).abs() <= doubt))
        }) {
            return Some(true);
        }
        if self.work > self.limit || first.1.max(second.1) < SMALLEST || self.trail.len() > 400 {
            return None;
        }
        self.trail.push(relative.unwrap_or(vec![f64::NAN]));
        let (splits_first, mut outcome) = (first.1 >= second.1 * (1.0 - 1e-9), Some(false));
        for (map, _) in &self.copies.maps {
            let part = if splits_first { &first.0 } else { &second.0 }.after(map);
            let part = (part.clone(), part.contraction());
            match if splits_first { self.meets(&part, second) } else { self.meets(first, &part) } {
                Some(false) => {}
                None => outcome = None,
                met => {
                    outcome = met;
                    break;
                }
            }
        }
        self.trail.pop();
        self.parted.extend(key.filter(|_| outcome == Some(false)));
        outcome
    }
}
