// One 64-bit atomic for each sample, where the adapter has them.

@group(0) @binding(5) var<storage, read_write> cells: array<atomic<u64>>;

fn halves(word: u64) -> vec2<u32> {
    return vec2(u32(word), u32(word >> 32u));
}

fn deposit(cell: u32, color: u32, alpha: u32) -> u32 {
    let bytes = spread_bytes(color, alpha);
    let increment = u64(bytes.x) | u64(bytes.y) << 32u;
    let before = atomicAdd(&cells[cell], increment);
    return wraps_of(halves(before), halves(before + increment));
}
