// A cell is four 16-bit sums: red, green, blue and alpha. They wrap, and each wrap is counted in the carries.
// Every add learns what the cell held before it, so it alone knows of its wraps, and no race can lose one.

@group(0) @binding(6) var<storage, read_write> red_green_carries: array<atomic<u32>>;
@group(0) @binding(7) var<storage, read_write> blue_alpha_carries: array<atomic<u32>>;

// What `weight` hits add to a cell's two words. What is too large for those goes straight into the carries.
fn increment_of(cell: u32, color: u32, alpha: u32, weight: u32) -> vec2<u32> {
    if !BY_WORDS {
        return vec2((color & 0xffu) | (color & 0xff00u) << 8u, color >> 16u | alpha << 16u);
    }
    var sums = vec4(color & 0xffu, color >> 8u & 0xffu, color >> 16u, alpha) * weight;
    // A carry is expected to have run on into the next sum of the same word.
    sums.y += sums.x >> 16u;
    sums.z += select(0u, sums.y >> 16u, WIDE_CELLS);
    sums.w += sums.z >> 16u;
    if any(sums > vec4(0xffffu)) {
        atomicAdd(&red_green_carries[2u * cell], sums.x >> 16u);
        atomicAdd(&red_green_carries[2u * cell + 1u], sums.y >> 16u);
        atomicAdd(&blue_alpha_carries[2u * cell], sums.z >> 16u);
        atomicAdd(&blue_alpha_carries[2u * cell + 1u], sums.w >> 16u);
    }
    return vec2((sums.x & 0xffffu) | sums.y << 16u, (sums.z & 0xffffu) | sums.w << 16u);
}

// Wraps are rare, so those of a run of samples are carried together: four bits for each sample, the latest lowest.
const RUN: u32 = 8u;
var<private> wraps: u32;
var<private> later_cells: vec4<u32>;
var<private> earlier_cells: vec4<u32>;

fn wraps_of(before: vec2<u32>, increment: vec2<u32>, after: vec2<u32>) -> u32 {
    // One hit adds at most 256, so a sum has wrapped exactly when its top bit has fallen. Many need the full rule.
    var fallen = before & ~after;
    if BY_WORDS {
        fallen |= increment & (before | ~after);
    }
    fallen &= vec2(0x80008000u);
    let bits = fallen.x >> 15u | fallen.y >> 13u;
    return (bits | bits >> 15u) & 15u;
}

fn note_wraps(cell: u32, bits: u32) {
    wraps = wraps << 4u | bits;
    earlier_cells = vec4(later_cells.w, earlier_cells.xyz);
    later_cells = vec4(cell, later_cells.xyz);
}

fn carry() {
    while wraps != 0u {
        let bit = firstTrailingBit(wraps);
        let four = select(later_cells, earlier_cells, (bit & 16u) != 0u);
        let two = select(four.xy, four.zw, (bit & 8u) != 0u);
        let index = 2u * select(two.x, two.y, (bit & 4u) != 0u) + (bit & 1u);
        if (bit & 2u) == 0u {
            atomicAdd(&red_green_carries[index], 1u);
        } else {
            atomicAdd(&blue_alpha_carries[index], 1u);
        }
        wraps &= wraps - 1u;
    }
}
