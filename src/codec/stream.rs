//! A system to its bytes and back: a walk of the partition tree, with a map at each leaf.

use super::arithmetic::{Coder, Reader, Writer};
use super::block::{Block, Pair};
use super::map::{Map, System};
use super::neighbors::Neighbors;
use super::syntax::{self, CONTEXTS, MeanScale};
use super::window::OVERLAPS;

pub fn write_system(system: &System) -> Vec<u8> {
    let mut writer = Writer::new(CONTEXTS);
    pass_system(&mut writer, system);
    writer.finish()
}

/// Sends every bit of `system` through `coder`.
pub fn pass_system(coder: &mut impl Coder, system: &System) {
    let mut walk = Walk::begin(coder, system);
    Block::roots(system.size).for_each(|root| walk.visit(root));
    debug_assert_eq!(walk.found, *system);
}

/// Nothing, if the bytes end before the partition does, or go on after it.
pub fn read_system(bytes: &[u8], size: Pair) -> Option<System> {
    let mut reader = Reader::new(CONTEXTS, bytes);
    let unknown = System { size, quantizer: 0, overlap: 0, maps: Vec::new() };
    let mut walk = Walk::begin(&mut reader, &unknown);
    for root in Block::roots(size) {
        walk.visit(root);
        if walk.coder.bytes_left() < 0 {
            return None;
        }
    }
    (walk.coder.bytes_left() == 0).then_some(walk.found)
}

struct Walk<'a, C> {
    coder: &'a mut C,
    /// Empty when reading.
    given: &'a [Map],
    found: System,
    neighbors: Neighbors,
}

impl<'a, C: Coder> Walk<'a, C> {
    fn begin(coder: &'a mut C, given: &'a System) -> Self {
        let quantizer = syntax::plain(coder, u8::BITS, given.quantizer.into()) as u8;
        let overlap = syntax::plain(coder, OVERLAPS.ilog2(), given.overlap.into()) as u8;
        let found = System { size: given.size, quantizer, overlap, maps: Vec::with_capacity(given.maps.len()) };
        Self { coder, given: &given.maps, found, neighbors: Neighbors::new(given.size) }
    }

    fn visit(&mut self, block: Block) {
        let tile = self.found.size;
        if block.is_outside(tile) {
            return;
        }
        if let Some(axis) = block.overhang(tile) {
            return block.halves(axis).into_iter().for_each(|half| self.visit(half));
        }
        let coming = self.given.get(self.found.maps.len()..).unwrap_or_default();
        let around = self.neighbors.around(block);
        if let Some(axis) = syntax::split(self.coder, block.shape, &around, split_of(block, coming)) {
            return block.halves(axis).into_iter().for_each(|half| self.visit(half));
        }
        let detail = syntax::detail(self.coder, tile, block, &around, coming.first().and_then(|map| map.detail));
        let scale = MeanScale::new(self.found.quantizer, block.shape, &around);
        let steps = scale.code(self.coder, detail.is_some(), coming.first().map_or(0, |map| scale.steps_of(map.mean)));
        let map = Map { range: block, mean: scale.mean_at(steps), detail };
        self.neighbors.record(&map);
        self.found.maps.push(map);
    }
}

/// The axis along which `block` was halved, told from the maps that begin with its own.
fn split_of(block: Block, coming: &[Map]) -> Option<usize> {
    if coming.first()?.range == block {
        return None;
    }
    // Halved across, the left half is filled before any range reaches beyond it. Halved down, it cannot be.
    let middle = block.corner()[0] + block.shape.sides()[0] / 2;
    let mut filled = 0;
    let mut on_the_left = coming.iter().take_while(|map| map.range.corner()[0] + map.range.shape.sides()[0] <= middle);
    let fills_the_left = on_the_left.any(|map| {
        filled += map.range.shape.area();
        filled == block.shape.area() / 2
    });
    Some(usize::from(!fills_the_left))
}
