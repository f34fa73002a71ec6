// Lanes that take different maps wait for each other. So each of a workgroup's eight teams chooses one map for all its
// walkers, and after every step the walkers are dealt out to new teams; else those of one team would fall onto each
// other. Each walker's choices are still independent and have the right odds.

const TEAMS: u32 = 8u;
const TEAM: u32 = WORKGROUP / TEAMS;

// Steps take turns with its two halves, so that one barrier a step is enough.
var<workgroup> table_of_walkers: array<f32, 2u * WORKGROUP * DEALT_NUMBERS>;

fn team_key(walker: u32) -> vec2<u32> {
    return vec2(hash(hash(walker / TEAM) + job.key.y), hash(walker / TEAM + job.key.x));
}

fn team_word(key: vec2<u32>, step: u32) -> u32 {
    return hash(hash(step ^ key.x) + key.y);
}

// Returns the new walker's `wait`.
fn change_teams(walker: u32, step: u32, word: u32, wait: u32) -> u32 {
    let half = (step & 1u) * WORKGROUP * DEALT_NUMBERS;
    let own = walker % WORKGROUP;
    let lane = own % TEAM;
    let place = half + (lane + word) % TEAMS * TEAM + own / TEAM * (TEAM / TEAMS) + lane / TEAMS;
    table_of_walkers[place] = f32(wait);
    lay_down(place + WORKGROUP);
    workgroupBarrier();
    pick_up(half + own + WORKGROUP);
    return u32(table_of_walkers[half + own]);
}
