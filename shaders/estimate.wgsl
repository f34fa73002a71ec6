// Density estimation: the twin of src/film/estimate.rs. It gathers rather than scatters, so it needs no float atomics.

const EXACT_COUNTS: u32 = 100u;

fn squares_across() -> u32 {
    return (band.width + SQUARE - 1u) / SQUARE;
}

fn reach_note(square: vec2<u32>) -> u32 {
    return 2u * band.width * band.rows + square.y * squares_across() + square.x;
}

// Gives each cell its disc, from the hits round it.
@compute @workgroup_size(64)
fn size_discs(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= band.width {
        return;
    }
    let near = band.count_reach;
    let here = at.y * band.width + at.x;
    let exposed = source[here];
    var disc = vec2(0.0);
    if exposed.w > 0.0 && all(at.xy >= vec2(near)) && all(at.xy + near < vec2(band.width, band.rows)) {
        var hits = 0.0;
        for (var row = at.y - near; row <= at.y + near; row++) {
            for (var column = at.x - near; column <= at.x + near; column++) {
                hits += bitcast<f32>(atomicLoad(&notes[row * band.width + column]));
            }
        }
        hits *= band.count_scale * (1.0 - 1e-6);
        let past = hits - f32(EXACT_COUNTS);
        let index = select(u32(hits), EXACT_COUNTS + u32(min(power(past, band.disc_curve), 1e6)), past > 0.0);
        let entry = band.discs.x + 2u * min(index, band.discs.y - 1u);
        disc = vec2(table[entry], table[entry + 1u]);
        atomicMax(&notes[reach_note(at.xy / SQUARE)], u32(ceil(disc.x)));
    }
    atomicStore(&notes[band.width * band.rows + here], bitcast<u32>(disc.x));
    result[here] = exposed * disc.y;
}

fn outer(color: vec4<f32>, weights: vec4<f32>) -> mat4x4<f32> {
    return mat4x4(color * weights.x, color * weights.y, color * weights.z, color * weights.w);
}

fn keep(corner: vec2<u32>, row: u32, sums: mat4x4<f32>) {
    var cells_here = sums;
    for (var column = 0u; column < 4u; column++) {
        let at = corner + vec2(column, row);
        if all(at < vec2(band.width, band.rows)) {
            result[at.y * band.width + at.x] = clip_early(cells_here[column]);
        }
    }
}

// Each invocation sums a square of 4 by 4 cells, so that one read of a source serves sixteen.
@compute @workgroup_size(4, 16)
fn spread(@builtin(global_invocation_id) at: vec3<u32>) {
    let size = vec2<i32>(vec2(band.width, band.rows));
    let corner = vec2<i32>(at.xy * 4u);
    let side = i32(SQUARE);
    // Only squares whose own discs come this far count towards the reach.
    var reach = -1;
    let widest = i32(band.disc_reach);
    let last_square = min(corner + 3 + widest, size - 1) / side;
    for (var y = max(corner.y - widest, 0) / side; y <= last_square.y; y++) {
        for (var x = max(corner.x - widest, 0) / side; x <= last_square.x; x++) {
            let own = i32(atomicLoad(&notes[reach_note(vec2<u32>(vec2(x, y)))])) - 1;
            let gap = max(vec2(x, y) * side - (corner + 3), corner - (vec2(x, y) * side + side - 1));
            reach = select(reach, max(reach, own), own >= max(gap.x, gap.y));
        }
    }
    var row0 = mat4x4<f32>();
    var row1 = row0;
    var row2 = row0;
    var row3 = row0;
    let low = max(corner - reach, vec2(0));
    let high = select(min(corner + 3 + reach, size - 1), vec2(-1), reach < 0);
    let radii = band.width * band.rows;
    let steps = vec4(0.0, 1.0, 2.0, 3.0);
    for (var y = low.y; y <= high.y; y++) {
        let y_offsets = f32(corner.y - y) + steps;
        let y_squares = y_offsets * y_offsets;
        for (var x = low.x; x <= high.x; x++) {
            let there = u32(y * size.x + x);
            let radius = bitcast<f32>(atomicLoad(&notes[radii + there]));
            if radius > 0.0 {
                let color = source[there];
                let x_offsets = f32(corner.x - x) + steps;
                let x_squares = x_offsets * x_offsets;
                let limit = radius * radius;
                let falloff = -4.5 / limit;
                let across = select(vec4(0.0), exp(x_squares * falloff), x_squares < vec4(limit));
                let down = select(vec4(0.0), exp(y_squares * falloff), y_squares < vec4(limit));
                row0 += outer(color, select(vec4(0.0), across * down[0], x_squares + y_squares[0] <= vec4(limit)));
                row1 += outer(color, select(vec4(0.0), across * down[1], x_squares + y_squares[1] <= vec4(limit)));
                row2 += outer(color, select(vec4(0.0), across * down[2], x_squares + y_squares[2] <= vec4(limit)));
                row3 += outer(color, select(vec4(0.0), across * down[3], x_squares + y_squares[3] <= vec4(limit)));
            }
        }
    }
    keep(at.xy * 4u, 0u, row0);
    keep(at.xy * 4u, 1u, row1);
    keep(at.xy * 4u, 2u, row2);
    keep(at.xy * 4u, 3u, row3);
}
