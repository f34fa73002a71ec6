// The chaos game: one walker for each invocation. The functions that depend on the scene's structure are written by
// src/render/gpu/compose.rs: load_walker, save_walker, restart, choose_map, apply, is_sound, set_aside, come_back,
// lay_down, pick_up, load_piece and project.

struct Dispatch {
    key: vec2<u32>,
    // Steps count from the walker's birth, so the warm-up comes first.
    first_step: u32,
    end_step: u32,
    // Every walker plots from this step up to `plot_until`, and the first `last_walkers` of them plot one more.
    plot_from: u32,
    plot_until: u32,
    last_walkers: u32,
    rewarm: u32,
    size: vec2<u32>,
    walker_count: u32,
    // Steps for which a walker keeps its piece. Dispatches start and end at whole blocks, and plotting starts at one.
    block: u32,
    // Where each table starts. An alias table has its shift beside it.
    choice: vec2<u32>,
    first_state: vec2<u32>,
    piece_choice: vec2<u32>,
    piece_slots: u32,
    piece_numbers: u32,
    state_after: u32,
    map_numbers: u32,
    lookup: u32,
    // For each piece: where the maps of its word start and end, and its weight.
    words: u32,
}

const NO_PIECE: u32 = 0xffffffffu;

@group(0) @binding(0) var<uniform> job: Dispatch;
@group(0) @binding(1) var<uniform> numbers: array<vec4<u32>, NUMBER_VECTORS>;
@group(0) @binding(2) var<storage, read> tables: array<u32>;
@group(0) @binding(3) var<storage, read_write> walkers: array<u32>;
// Hits, samples and lost steps, each as a low and a high word.
@group(0) @binding(4) var<storage, read_write> tally: array<atomic<u32>, 6>;

var<private> state: u32;

fn table_number(index: u32) -> f32 {
    return bitcast<f32>(tables[index]);
}

// The entry of an alias table that `word` falls on, counted from the start of the table.
fn choose(table: vec2<u32>, row: u32, word: u32) -> u32 {
    let first = row << (32u - table.y);
    let column = word >> table.y;
    let entry = table.x + 2u * (first + column);
    return select(tables[entry + 1u], column, word < tables[entry]);
}

fn choose_piece(row: u32, word: u32) -> u32 {
    return tables[job.piece_slots + (row << (32u - job.piece_choice.y)) + choose(job.piece_choice, row, word)];
}

// The steps to be plotted are laid end to end, workgroup by workgroup and within each block by block, and that row is
// stretched over the range of a word from a random start. So each piece gets its exact share, and a workgroup stays on
// one piece for as long as it can, with those cells in its cache.
fn sweep_word(walker: u32, block: u32) -> u32 {
    let steps = job.plot_until - job.plot_from;
    let done = block - job.plot_from;
    let first = walker & ~(WORKGROUP - 1u);
    let longer = min(select(first, walker, steps - done < job.block), job.last_walkers);
    let within = done * WORKGROUP + (walker - first) * min(job.block, steps - done) + longer;
    let place = (f32(first) * f32(steps) + f32(within)) / (f32(job.walker_count) * f32(steps) + f32(job.last_walkers));
    return u32(place * 4294967296.0) + hash(job.key.x + job.plot_from);
}

fn count(counter: u32, amount: u32) {
    let before = atomicAdd(&tally[2u * counter], amount);
    if before + amount < before {
        atomicAdd(&tally[2u * counter + 1u], 1u);
    }
}

@compute @workgroup_size(WORKGROUP)
fn main(@builtin(global_invocation_id) invocation: vec3<u32>) {
    let walker = invocation.x;
    // The hash is one to one, so no two walkers of a round share a state, and hardly any an increment.
    stream_increment = hash(walker + job.key.y) | 1u;
    var wait = 0u;
    if job.first_step == 0u {
        stream_state = hash(hash(walker) ^ job.key.x);
        state = choose(job.first_state, 0u, random_bits());
        restart(true);
    } else {
        stream_state = walkers[walker];
        state = walkers[job.walker_count + walker];
        wait = walkers[2u * job.walker_count + walker];
        load_walker(3u * job.walker_count + walker);
    }

    let size = job.size;
    let limit = vec2<f32>(size);
    let plot_from = job.plot_from;
    let block_steps = job.block;
    let rewarm = job.rewarm;
    let plotting_steps = job.plot_until + u32(walker < job.last_walkers) - plot_from;
    var hits = 0u;
    var samples = 0u;
    var lost = 0u;
    let team = team_key(walker);
    load_numbers();
    for (var block = job.first_step; block < job.end_step; block += block_steps) {
        var piece = 0u;
        var word = vec3(0u, 0u, 1u);
        if !PIECES_BY_STATE {
            piece = choose_piece(0u, sweep_word(walker, block));
            load_piece(piece);
        }
        if BY_WORDS && block >= plot_from {
            let entry = job.words + 3u * piece;
            word = vec3(tables[entry], tables[entry + 1u], tables[entry + 2u]);
        }
        for (var run = block; run < block + block_steps; run += RUN) {
            for (var step = run; step < run + RUN; step++) {
                var choice = 0u;
                if IN_TEAMS {
                    choice = team_word(team, step);
                } else {
                    choice = random_bits();
                }
                apply(choose_map(choice));
                if MAY_BLOW_UP {
                    wait = max(wait, 1u) - 1u;
                    if !is_sound() {
                        restart(false);
                        wait = rewarm + 1u;
                    }
                }
                if IN_TEAMS {
                    wait = change_teams(walker, step, choice, wait);
                }
                if PIECES_BY_STATE {
                    piece = choose_piece(state, random_bits());
                    load_piece(select(piece, 0u, piece == NO_PIECE));
                }
                var sound = wait == 0u;
                if BY_WORDS {
                    set_aside();
                    for (var at = word.x; at < word.y; at++) {
                        apply(tables[at]);
                        sound &= is_sound();
                    }
                }
                let sample = project();
                if BY_WORDS {
                    come_back();
                }
                let due = step - plot_from < plotting_steps;
                let live = due && sound && piece != NO_PIECE;
                let hit = live && is_below(sample.x, limit.x) && is_below(sample.y, limit.y);
                lost += u32(due && !sound);
                samples += u32(live);
                hits += u32(hit);
                let cell = u32(i32(sample.y)) * size.x + u32(i32(sample.x));
                var wrapped = 0u;
                if hit {
                    wrapped = deposit(cell, increment_of(cell, u32(i32(sample.z)), u32(i32(sample.w)), word.z));
                }
                note_wraps(cell, wrapped);
            }
            carry();
        }
    }

    walkers[walker] = stream_state;
    walkers[job.walker_count + walker] = state;
    walkers[2u * job.walker_count + walker] = wait;
    save_walker(3u * job.walker_count + walker);
    count(0u, hits);
    count(1u, samples);
    count(2u, lost);
}
