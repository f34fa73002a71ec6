//! The chaos game with its history kept, so that each point can be traced back to the maps that made it.

use super::plane::{PlaneMap, Point};
use crate::random::Stream;
use crate::scene::normalized;

/// Chances are rounded to parts of this many. The table still fits in the fastest cache.
const CHOICES: usize = 1 << 13;

/// Maps that contract, and their chances.
#[derive(Clone, Debug)]
pub struct Ifs {
    pub maps: Vec<PlaneMap>,
    pub weights: Vec<f64>,
}

/// Point i is the image of point i - 1 under map `choices[i]`.
#[derive(Default)]
pub struct Walk {
    pub points: Vec<[f32; 2]>,
    pub choices: Vec<u8>,
}

impl Ifs {
    pub fn by_area(maps: Vec<PlaneMap>) -> Self {
        Self { weights: normalized(maps.iter().map(PlaneMap::bulk).collect()), maps }
    }

    /// The same system in the coordinates that `change` leads to.
    pub fn through(&self, change: &PlaneMap) -> Self {
        Self { maps: self.maps.iter().map(|map| map.through(change)).collect(), weights: self.weights.clone() }
    }

    pub fn contraction(&self) -> f64 {
        self.maps.iter().map(PlaneMap::contraction).fold(0.0, f64::max)
    }

    /// The choices depend on the weights alone, so two walks differ only as their maps do, and not by luck.
    pub fn walk(&self, steps: usize) -> Walk {
        let mut table = Vec::with_capacity(CHOICES);
        let mut reached = 0.0;
        for (index, weight) in self.weights.iter().enumerate() {
            reached += weight;
            table.resize((reached * CHOICES as f64).round() as usize, index as u8);
        }
        let mut stream = Stream::new(0, 0);
        let choices: Vec<u8> = (0..steps).map(|_| table[stream.bits() as usize % CHOICES]).collect();
        let rows: Vec<_> = self.maps.iter().map(PlaneMap::rows).collect();
        // A fixed point is on the attractor, so there is no need to warm up.
        let mut point: [f32; 2] = self.maps[usize::from(table[0])].fixed_point().cast().into();
        let step = |&choice: &u8| {
            point = rows[usize::from(choice)].map(|[a, b, offset]| a * point[0] + (b * point[1] + offset));
            point
        };
        Walk { points: choices.iter().map(step).collect(), choices }
    }
}

impl Walk {
    pub fn point(&self, index: usize) -> Point {
        Point::from(self.points[index].map(f64::from))
    }

    pub fn iter(&self) -> impl Iterator<Item = Point> {
        self.points.iter().map(|point| Point::from(point.map(f64::from)))
    }

    /// The steps that led to point `index`, the last one first: each map's number, and the point that it was given.
    pub fn history(&self, index: usize) -> impl Iterator<Item = (usize, Point)> {
        (1..=index).rev().map(|step| (usize::from(self.choices[step]), self.point(step - 1)))
    }
}
