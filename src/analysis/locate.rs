//! Addresses for the library: the point of one, and those of a point.

use nalgebra::DVector;

use super::contact::Copies;
use super::{AffineMap, Chain, LinearSystem, precise_point};
use crate::error::{Error, Result};
use crate::number::real;
use crate::scene::{Address, Scene};

/// A point is on a copy if it is this near, as a share of the attractor's size.
const NEAR: f64 = 1e-9;
/// Copies are followed down to this size.
const SMALLEST: f64 = 1e-7;
const MOST_ADDRESSES: usize = 64;
const MOST_WORDS: usize = 300_000;

impl Scene {
    /// The point with an address such as `231(12)`. A finite address goes on as its last map for ever.
    pub fn point_at(&self, address: &str) -> Result<Vec<f64>> {
        Ok(precise_point(self, &address.parse()?, 160)?.iter().map(real::to_f64).collect())
    }

    /// Up to 64 addresses of `point`, and none if it is off the attractor. One that is not seen to repeat is given as
    /// far as it places the point to seven digits.
    pub fn addresses_of(&self, point: &[f64]) -> Result<Vec<String>> {
        let unfit = || {
            Error::input("the addresses of a point need affine maps that all contract, with no graph or transitions")
        };
        let linear = LinearSystem::new(self, &Chain::new(self)).ok_or_else(unfit)?;
        if point.len() != linear.dimension {
            return Err(Error::usage(format!("a point of this system has {} coordinates", linear.dimension)));
        }
        let copies = Copies::of(&linear).ok_or_else(unfit)?;
        let wanted = (DVector::from_column_slice(point) - &copies.to_scene.offset) / copies.to_scene.matrix[0];
        let (mut open, mut found, mut tried) =
            (vec![(Vec::new(), AffineMap::identity(linear.dimension))], Vec::new(), 0);
        while let Some((word, map)) = open.pop().filter(|_| found.len() < MOST_ADDRESSES) {
            tried += 1;
            if tried > MOST_WORDS || word.len() > 2000 {
                return if found.is_empty() {
                    Err(Error::input("too many copies lie near this point to decide its addresses"))
                } else {
                    Ok(found)
                };
            }
            match map.contraction() {
                size if map.offset.metric_distance(&wanted) > size + NEAR => {}
                size if size < SMALLEST => found.extend(
                    Some(spelled(&linear, word, point, copies.to_scene.matrix[0])).filter(|new| !found.contains(new)),
                ),
                _ => open.extend(
                    copies
                        .maps
                        .iter()
                        .zip(&copies.indices)
                        .rev()
                        .map(|((inner, _), index)| ([&word[..], &[*index]].concat(), map.after(inner))),
                ),
            }
        }
        // Beside an address that reaches the point exactly, those that only come near it are its neighbours.
        let exact: Vec<String> = found.iter().filter(|address| address.ends_with(')')).cloned().collect();
        Ok(if exact.is_empty() { found } else { exact })
    }
}

/// The shortest periodic address that starts as `word` does and gives `point`, or else `word`.
fn spelled(linear: &LinearSystem, word: Vec<usize>, point: &[f64], size: f64) -> String {
    let splits = (1..=(word.len() * 2 / 3).min(40)).flat_map(|end| (0..end).map(move |start| (start, end)));
    let reaches = |&(start, end): &(usize, usize)| {
        let repeats = (end..word.len() * 2 / 3).all(|at| word[at] == word[at - (end - start)]);
        let reached = || Some(linear.word(&word[..start]).apply(&linear.word(&word[start..end]).fixed_point()?));
        repeats
            && reached()
                .is_some_and(|reached| reached.metric_distance(&DVector::from_column_slice(point)) < 1e-12 * size)
    };
    let (start, end) = splits.into_iter().find(reaches).unwrap_or((word.len(), word.len()));
    Address { start: word[..start].into(), period: word[start..end].into() }.to_string()
}
