// One 64-bit atomic for each sample, where the adapter has them.

@group(0) @binding(5) var<storage, read_write> cells: array<atomic<u64>>;

const WIDE_CELLS = true;

fn halves(word: u64) -> vec2<u32> {
    return vec2(u32(word), u32(word >> 32u));
}

fn deposit(cell: u32, increment: vec2<u32>) -> u32 {
    let whole = u64(increment.x) | u64(increment.y) << 32u;
    let before = atomicAdd(&cells[cell], whole);
    return wraps_of(halves(before), increment, halves(before + whole));
}
