// From the histogram to pixels, one band of rows at a time: the twin of src/film/develop.rs and meter.rs.

struct Band {
    curve: Curve,
    // Cells in a row, and the band's rows of cells: all that it reads, density estimation included.
    width: u32,
    first_row: u32,
    rows: u32,
    margin: u32,
    // The band's pixels, and the cell of the band under its first pixel's first tap.
    pixel_size: vec2<u32>,
    first_tap: vec2<u32>,
    supersample: u32,
    tap_count: u32,
    // Where the discs and the gradient start in the table, after the taps, and their lengths.
    discs: vec2<u32>,
    gradient: vec2<u32>,
    disc_reach: u32,
    count_reach: u32,
    count_scale: f32,
    disc_curve: f32,
    brightness: f32,
    density_of_hit: f32,
    position_of_log: f32,
    early_clip: u32,
    // 1 if a cell was added to as one word, so that green's wraps ran on into blue.
    wide_cells: u32,
    // Where the band's first pixel goes in `packed`.
    first_pixel: u32,
    // Where the tone curves start in the table, or 0 if there are none.
    grades: u32,
    // Words from one row of `packed` to the next.
    packed_width: u32,
    padding: vec2<u32>,
}

// Density estimation keeps the widest reach for each square of this many cells a side.
const SQUARE: u32 = 8u;
// Rows that one invocation surveys.
const SURVEY_ROWS: u32 = 128u;
const GRADE_ENTRIES: u32 = 1024u;

// Binding 0 is `band`, which develop.rs declares.
@group(0) @binding(1) var<storage, read> table: array<f32>;
@group(0) @binding(2) var<storage, read> cells: array<vec2<u32>>;
@group(0) @binding(3) var<storage, read> red_green_carries: array<vec2<u32>>;
@group(0) @binding(4) var<storage, read> blue_alpha_carries: array<vec2<u32>>;
// Each pass reads one of these and writes the other.
@group(0) @binding(5) var<storage, read_write> source: array<vec4<f32>>;
@group(0) @binding(6) var<storage, read_write> result: array<vec4<f32>>;
// For density estimation: each cell's hits, then each cell's radius, then each square's reach.
@group(0) @binding(7) var<storage, read_write> notes: array<atomic<u32>>;
@group(0) @binding(8) var<storage, read_write> packed: array<u32>;

fn sums_of(cell: u32) -> vec4<f32> {
    let words = cells[cell];
    let low = vec4<f32>(vec4(words.x & 0xffffu, words.x >> 16u, words.y & 0xffffu, words.y >> 16u));
    let carries = vec4<f32>(vec4(red_green_carries[cell], blue_alpha_carries[cell]));
    // A wrap also added one to the next sum in the same word.
    let leaked = vec4(0.0, carries.x, carries.y * f32(band.wide_cells), carries.z);
    return carries * 65536.0 + (low - leaked);
}

fn ln_1p(value: f32) -> f32 {
    return select(log(1.0 + value), value - 0.5 * value * value, value < 0.01);
}

fn clip_early(exposed: vec4<f32>) -> vec4<f32> {
    if band.early_clip != 0u {
        return tone(band.curve, exposed);
    }
    return exposed;
}

fn graded(channel: u32, value: f32) -> f32 {
    let place = saturate(value) * f32(GRADE_ENTRIES - 1u);
    let index = min(u32(place), GRADE_ENTRIES - 2u);
    let entry = band.grades + channel * GRADE_ENTRIES + index;
    return mix(table[entry], table[entry + 1u], place - f32(index));
}

@compute @workgroup_size(64)
fn survey(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= band.width {
        return;
    }
    var found = vec4(0.0);
    if at.x >= band.margin && at.x < band.width - band.margin {
        for (var row = at.y * SURVEY_ROWS; row < min((at.y + 1u) * SURVEY_ROWS, band.rows); row++) {
            let hits = sums_of((band.first_row + row) * band.width + at.x).w / 255.0;
            if hits > 0.0 {
                found = vec4(found.x + 1.0, found.y + log(hits), max(found.z, hits), 0.0);
            }
        }
    }
    result[at.y * band.width + at.x] = found;
}

@compute @workgroup_size(64)
fn expose(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= band.width {
        return;
    }
    let here = at.y * band.width + at.x;
    let sums = sums_of(band.first_row * band.width + here);
    let hits = sums.w / 255.0;
    var exposed = sums * (band.brightness * ln_1p(hits * band.density_of_hit) / max(sums.w, 1.0));
    if GRADIENT && hits > 0.0 {
        let last = band.gradient.y - 1u;
        let entry = band.gradient.x + 4u * min(u32(ln_1p(hits) * band.position_of_log * f32(last) + 0.5), last);
        exposed = vec4(table[entry], table[entry + 1u], table[entry + 2u], table[entry + 3u]) * band.brightness;
    }
    if ESTIMATE {
        atomicStore(&notes[here], bitcast<u32>(hits));
        result[here] = exposed;
    } else {
        result[here] = clip_early(exposed);
    }
}

@compute @workgroup_size(64)
fn filter_rows(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= band.pixel_size.x {
        return;
    }
    let first = (band.first_tap.y + at.y) * band.width + band.first_tap.x + at.x * band.supersample;
    var sum = vec4(0.0);
    for (var tap = 0u; tap < band.tap_count; tap++) {
        sum += table[tap] * source[first + tap];
    }
    result[at.y * band.pixel_size.x + at.x] = sum;
}

@compute @workgroup_size(64)
fn filter_columns(@builtin(global_invocation_id) at: vec3<u32>) {
    if at.x >= band.pixel_size.x {
        return;
    }
    var pixel = vec4(0.0);
    for (var tap = 0u; tap < band.tap_count; tap++) {
        pixel += table[tap] * source[(at.y * band.supersample + tap) * band.pixel_size.x + at.x];
    }
    if band.early_clip == 0u {
        pixel = tone(band.curve, pixel);
    }
    if band.grades != 0u {
        let straight = pixel.rgb / max(pixel.a, 1e-9);
        pixel = pixel.a * vec4(graded(0u, straight.r), graded(1u, straight.g), graded(2u, straight.b), 1.0);
    }
    if PACK {
        let bytes = vec4<u32>(clamp(pixel * 256.0, vec4(0.0), vec4(255.0)));
        packed[band.first_pixel + at.y * band.packed_width + at.x] = bytes.r | bytes.g << 8u | bytes.b << 16u | bytes.a << 24u;
    } else {
        result[at.y * band.pixel_size.x + at.x] = pixel;
    }
}
