// The baseline: two 32-bit atomics for each sample.

@group(0) @binding(5) var<storage, read_write> cells: array<atomic<u32>>;

const WIDE_CELLS = false;

fn deposit(cell: u32, increment: vec2<u32>) -> u32 {
    let before = vec2(atomicAdd(&cells[2u * cell], increment.x), atomicAdd(&cells[2u * cell + 1u], increment.y));
    return wraps_of(before, increment, before + increment);
}
