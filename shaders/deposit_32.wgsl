// The baseline: two 32-bit atomics for each sample.

@group(0) @binding(5) var<storage, read_write> cells: array<atomic<u32>>;

fn deposit(cell: u32, color: u32, alpha: u32) -> u32 {
    let increment = spread_bytes(color, alpha);
    let before = vec2(atomicAdd(&cells[2u * cell], increment.x), atomicAdd(&cells[2u * cell + 1u], increment.y));
    return wraps_of(before, before + increment);
}
