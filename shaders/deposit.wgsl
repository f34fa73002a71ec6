// A cell is four 16-bit sums: red, green, blue and alpha. They wrap, and each wrap is counted in the carries.
// Every add learns what the cell held before it, so it alone knows of its wraps, and no race can lose one.

@group(0) @binding(6) var<storage, read_write> red_green_carries: array<atomic<u32>>;
@group(0) @binding(7) var<storage, read_write> blue_alpha_carries: array<atomic<u32>>;

fn spread_bytes(color: u32, alpha: u32) -> vec2<u32> {
    return vec2((color & 0xffu) | (color & 0xff00u) << 8u, color >> 16u | alpha << 16u);
}

// A sum grows by at most 256, so it has wrapped exactly when its top bit has fallen.
fn carry(cell: u32, before: vec2<u32>, after: vec2<u32>) {
    let fallen = before & ~after & vec2(0x80008000u);
    var wrapped = fallen.x >> 15u | fallen.y >> 14u;
    while wrapped != 0u {
        let bit = wrapped & (0u - wrapped);
        let index = 2u * cell + u32(bit > 0xffffu);
        if (bit & 0x10001u) != 0u {
            atomicAdd(&red_green_carries[index], 1u);
        } else {
            atomicAdd(&blue_alpha_carries[index], 1u);
        }
        wrapped ^= bit;
    }
}
