//! From an address to its point, to any precision.

use crate::error::{Error, Result};
use crate::number::{Real, real};
use crate::scene::{Address, Scene};

/// The limit of the address's maps, outermost first. A finite address goes on as its last map for ever.
pub fn precise_point(scene: &Scene, address: &Address, bits: usize) -> Result<Vec<Real>> {
    let period =
        if address.period.is_empty() { &address.start[address.start.len() - 1..] } else { &address.period[..] };
    let fault = |cause: &str| Error::input(format!("the address {address} {cause}"));
    let mut maps = vec![None; scene.maps.len()];
    for &index in address.start.iter().chain(period) {
        let map = scene
            .maps
            .get(index)
            .ok_or_else(|| fault(&format!("names a map past the last, which is {}", maps.len())))?;
        if maps[index].is_none() {
            maps[index] = Some(map.as_precise_affine(bits).ok_or_else(|| fault("names a map that is not affine"))?);
        }
    }
    let word: Vec<usize> = address.start.iter().chain(period).chain(&period[..1]).copied().collect();
    for pair in word.windows(2) {
        let (outer, inner) = (&scene.maps[pair[0]], &scene.maps[pair[1]]);
        if outer.from != inner.into || inner.transitions.get(pair[0]) == Some(&0.0) {
            return Err(fault(&format!(
                "is not on the attractor: map {} cannot follow map {}",
                pair[0] + 1,
                pair[1] + 1
            )));
        }
    }
    let apply =
        |inner: Vec<Vec<Real>>, &outer: &usize| real::compose(maps[outer].as_deref().unwrap_or_default(), &inner);
    let identity = real::rows_of(&nalgebra::DMatrix::identity(scene.dimension(), scene.dimension() + 1), bits);
    let mut cycle = period.iter().rev().fold(identity, apply);
    // Each squaring doubles the number of periods, until what is left of the start is below the precision.
    let slope = |rows: &[Vec<Real>]| {
        rows.iter().flat_map(|row| &row[..rows.len()]).map(real::log2).fold(f64::NEG_INFINITY, f64::max)
    };
    for _ in 0..64 {
        if slope(&cycle) < -(bits as f64) {
            let fixed = cycle.into_iter().map(|mut row| row.split_off(row.len() - 1)).collect();
            return Ok(address.start.iter().rev().fold(fixed, apply).into_iter().flatten().collect());
        }
        if slope(&cycle) > 4096.0 {
            break;
        }
        cycle = real::compose(&cycle, &cycle);
    }
    Err(fault("has no point, as its repeated maps do not contract"))
}
