//! Makes sure that a system has one fixed point, which iteration reaches soon.
//!
//! Taking away a domain's mean can double a difference between two pictures, so only contrasts under a half are sure
//! to contract. Shrinking averages most differences away, and a chain of maps that keeps one alive is rare. So the
//! system is tried from two very different starts, and weakened wherever they fail to meet.

use crate::codec::map::{Detail, System};
use crate::codec::operator::{MOST_ITERATIONS, Operator};
use crate::codec::plane::Plane;
use crate::random::Stream;

/// Grey levels by which the two results may differ.
const TOLERANCE: f32 = 0.5;

/// Changes contrasts only, and so hardly the size.
pub fn ensure_convergence(system: &mut System) {
    loop {
        let mut stream = Stream::new(0, 0);
        let noise = Plane::from_fn(system.size, |_| (stream.bits() >> 24) as f32);
        let ((smooth, smooth_next), (rough, _)) =
            rayon::join(|| last_two(system, Plane::filled(system.size, 0.0)), || last_two(system, noise));
        let mut weakened = false;
        for map in &mut system.maps {
            let pixels = |plane| Plane::rows(plane, map.range.corner(), map.range.shape.sides()).flatten();
            let strays = |other| pixels(&smooth).zip(pixels(other)).any(|(a, b)| (a - b).abs() > TOLERANCE);
            if let Some(detail) = map.detail.filter(|_| strays(&rough) || strays(&smooth_next)) {
                let contrast = detail.contrast - detail.contrast.signum();
                map.detail = (contrast != 0).then_some(Detail { contrast, ..detail });
                weakened = true;
            }
        }
        if !weakened {
            return;
        }
    }
}

/// Where iteration stands after half the decoder's patience at most, and one step later.
fn last_two(system: &System, mut picture: Plane) -> (Plane, Plane) {
    let mut operator = Operator::new(system, 1);
    operator.iterate(&system.maps, &mut picture, MOST_ITERATIONS / 2);
    let mut next = picture.clone();
    operator.iterate(&system.maps, &mut next, 1);
    (picture, next)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::codec::block::Block;
    use crate::codec::map::{CONTRAST_LEVELS, Domain, MID_GREY, Map, Place, Symmetry};

    #[test]
    fn a_system_that_remembers_its_start_is_weakened_until_it_does_not() {
        let mut ranges: Vec<Block> = Block::roots([64, 64]).collect();
        for axis in [0, 1].repeat(5) {
            ranges = ranges.iter().flat_map(|range| range.halves(axis)).collect();
        }
        let domain = Domain { place: Place::CENTERED, symmetry: Symmetry(0) };
        let detail = Some(Detail { domain, contrast: CONTRAST_LEVELS });
        let maps = ranges.into_iter().map(|range| Map { range, mean: MID_GREY, detail }).collect();
        let mut system = System { size: [64, 64], quantizer: 1, overlap: 0, maps };
        // Squares that straddle the corners of 2x2 ranges shrink onto themselves, and fade only by the contrast.
        let checks = Plane::from_fn(system.size, |[x, y]| ((x.div_ceil(2) + y.div_ceil(2)) % 2 * 255) as f32);
        let fixed_point = Plane::filled(system.size, 127.5);
        assert!(!last_two(&system, checks.clone()).0.is_within(10.0, &fixed_point));
        ensure_convergence(&mut system);
        assert!(last_two(&system, checks).0.is_within(2.0, &fixed_point));
        assert!(system.maps.iter().all(|map| map.detail.is_some()));
    }
}
