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

    fn spread_of_results(system: &System) -> f32 {
        let starts = [
            Plane::filled(system.size, 128.0),
            Plane::from_fn(system.size, |[x, y]| (x * x * 7 + y * 90) as f32 % 256.0),
        ];
        let [a, b] = starts.map(|start| last_two(system, start).0);
        a.values.iter().zip(&b.values).map(|(a, b)| (a - b).abs()).fold(0.0, f32::max)
    }

    #[test]
    fn a_system_that_remembers_its_start_is_weakened_until_it_does_not() {
        // Columns that each copy the whole tile, mirrored so as to feed its own pattern back.
        let mut ranges: Vec<Block> = Block::roots([4, 4]).collect();
        for axis in [0, 1].repeat(5) {
            ranges =
                ranges.iter().flat_map(|range| range.halves(axis)).filter(|half| !half.is_outside([4, 4])).collect();
        }
        let mut stubborn = 0;
        for choice in 0..16u32.pow(4) / 7 {
            let map = |(index, &range): (usize, &Block)| {
                let turn = ((choice * 7) >> (4 * index)) as u8;
                let domain = Domain { place: Place::CENTERED, symmetry: Symmetry(turn & 7) };
                let contrast = if turn & 8 == 0 { CONTRAST_LEVELS } else { -CONTRAST_LEVELS };
                Map { range, mean: MID_GREY, detail: Some(Detail { domain, contrast }) }
            };
            let maps = ranges.iter().enumerate().map(map).collect();
            let mut system = System { size: [4, 4], quantizer: 1, overlap: 0, maps };
            stubborn += usize::from(spread_of_results(&system) > 2.0);
            ensure_convergence(&mut system);
            assert!(spread_of_results(&system) < 2.0);
        }
        assert!(stubborn > 0);
    }
}
