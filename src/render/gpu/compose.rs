//! Writes the walk shader for a plan. The text depends only on the plan's structure; its numbers go into buffers.

use std::fmt::Write;

use bytemuck::{Pod, Zeroable};

use super::wgsl::{number, print};
use crate::analysis::{Alias, LOST_BEYOND};
use crate::formula::{Code, Program};
use crate::plan::{Plan, Words};

/// Up to this many maps are told apart by comparisons, which cost less than reading a table in each lane.
const FEW_MAPS: usize = 8;
/// Past this many maps, testing for each by number would outweigh the gain of not branching.
const MOST_UNBRANCHED: usize = 64;
/// Channels that walkers can change teams with, within the 16 KiB that any workgroup has.
const MOST_DEALT: usize = 6;
/// Numbers that the uniform buffer is asked to hold, well within any adapter's limit.
const MOST_UNIFORM_NUMBERS: usize = 2048;

/// Shared with `shaders/walk.wgsl`, which explains the fields.
#[derive(Clone, Copy, Debug, Default, Pod, Zeroable)]
#[repr(C)]
pub struct Dispatch {
    pub key: [u32; 2],
    pub first_step: u32,
    pub end_step: u32,
    pub plot_from: u32,
    pub plot_until: u32,
    pub last_walkers: u32,
    pub rewarm: u32,
    pub size: [u32; 2],
    pub walker_count: u32,
    pub block: u32,
    pub choice: [u32; 2],
    pub first_state: [u32; 2],
    pub piece_choice: [u32; 2],
    pub piece_slots: u32,
    pub piece_numbers: u32,
    pub state_after: u32,
    pub map_numbers: u32,
    pub lookup: u32,
    pub words: u32,
}

pub struct Composed {
    pub source: String,
    pub numbers: Vec<u32>,
    pub tables: Vec<u32>,
    pub workgroup: u32,
    /// With the fields that the plan fixes.
    pub dispatch: Dispatch,
}

pub const LIBRARY: &str =
    concat!(include_str!("../../../shaders/random.wgsl"), include_str!("../../../shaders/math.wgsl"));

/// A `software` adapter runs every branch in any case, and one after another. Given no branches, it overlaps them,
/// and teams only cost it their barriers.
pub fn compose(plan: &Plan, wide_atomics: bool, software: bool) -> Composed {
    let (game, pieces) = (&plan.game, &plan.pieces);
    let is_varied = game.maps.iter().any(|map| map.code != game.maps[0].code);
    let can_deal = game.chain.states() == 1 && game.channels.carried() <= MOST_DEALT;
    let in_teams = !software && plan.may_blow_up && is_varied && can_deal;
    // A team should be as wide as the lanes that run together, which is 32 on most hardware.
    let workgroup = if in_teams { 256 } else { 64 };
    let mut shader = Composed {
        source: String::new(),
        numbers: Vec::new(),
        tables: Vec::new(),
        workgroup,
        dispatch: Dispatch::default(),
    };
    shader.dispatch = Dispatch {
        rewarm: plan.rewarm,
        size: plan.grid.size().map(|cells| cells as u32),
        choice: shader.alias(&game.choice),
        first_state: shader.alias(&game.first_state),
        piece_choice: shader.alias(&pieces.choice),
        piece_slots: shader.table(pieces.slots.iter().copied()),
        piece_numbers: shader.table(pieces.numbers.iter().map(|number| number.to_bits())),
        state_after: shader.table(game.chain.after.iter().map(|&state| state as u32)),
        lookup: shader.table(plan.plot.table.iter().map(|number| number.to_bits())),
        words: plan.words.as_ref().map_or(0, |words| shader.words(words)),
        ..Dispatch::default()
    };
    let functions = [
        walker_functions(plan, if in_teams { game.channels.carried() + usize::from(game.translucent) } else { 0 }),
        shader.choose_map(plan),
        shader.apply(plan, !software || game.maps.len() > MOST_UNBRANCHED),
        shader.project(plan),
    ]
    .concat();
    let loads: String =
        (0..shader.numbers.len()).map(|at| format!("n{at} = numbers[{}][{}];\n", at / 4, at % 4)).collect();
    let names: String = (0..shader.numbers.len()).map(|at| format!("var<private> n{at}: u32;\n")).collect();
    shader.numbers.resize((shader.numbers.len() + 1).next_multiple_of(4), 0);
    let constants = format!(
        "const WORKGROUP = {workgroup}u;\nconst IN_TEAMS = {in_teams};\n\
         const NUMBER_VECTORS = {}u;\nconst PIECES_BY_STATE = {};\nconst BY_WORDS = {};\n\
         const MAY_BLOW_UP = {};\n{names}fn load_numbers() {{\n{loads}}}\n",
        shader.numbers.len() / 4,
        pieces.by_state,
        plan.words.is_some(),
        plan.may_blow_up,
    );
    let atomics = if wide_atomics {
        include_str!("../../../shaders/deposit_64.wgsl")
    } else {
        include_str!("../../../shaders/deposit_32.wgsl")
    };
    let fixed = concat!(
        include_str!("../../../shaders/walk.wgsl"),
        include_str!("../../../shaders/teams.wgsl"),
        include_str!("../../../shaders/deposit.wgsl")
    );
    shader.source = [LIBRARY, fixed, atomics, &constants, &functions].concat();
    shader
}

fn lines(count: usize, line: impl Fn(usize) -> String) -> String {
    (0..count).map(|index| line(index) + "\n").collect()
}

/// The walker's channels are `v0`, `v1` and so on; its piece's numbers `p0`, `p1` and so on. The first
/// `dealt` channels go with it to another team.
fn walker_functions(plan: &Plan, dealt: usize) -> String {
    let (channels, stride) = (plan.game.channels, plan.pieces.stride);
    let carried = channels.carried();
    let start = |channel: usize| match channel % channels.per_point() {
        within if within >= channels.coordinates => format!("if newborn {{ v{channel} = random_unit(); }}"),
        0 | 1 if plan.may_blow_up => format!("v{channel} = 2.0 * random_unit() - 1.0;"),
        _ => format!("v{channel} = 0.0;"),
    };
    let sound =
        (0..channels.coordinates).map(|axis| format!("is_below(abs(v{axis}), {LOST_BEYOND:e})")).collect::<Vec<_>>();
    format!(
        "{}{}fn load_walker(at: u32) {{\n{}}}\nfn save_walker(at: u32) {{\n{}}}\nfn restart(newborn: bool) {{\n{}}}\n\
         fn is_sound() -> bool {{\nreturn {};\n}}\nfn load_piece(piece: u32) {{\n{}}}\n\
         fn set_aside() {{\n{}}}\nfn come_back() {{\n{}}}\n\
         const DEALT_NUMBERS = {dealt}u + 1u;\nfn lay_down(at: u32) {{\n{}}}\nfn pick_up(at: u32) {{\n{}}}\n",
        lines(carried + 1, |at| format!("var<private> v{at}: f32;\nvar<private> aside{at}: f32;")),
        lines(stride, |at| format!("var<private> p{at}: f32;")),
        lines(carried, |at| format!("v{at} = bitcast<f32>(walkers[at + {at}u * job.walker_count]);")),
        lines(carried, |at| format!("walkers[at + {at}u * job.walker_count] = bitcast<u32>(v{at});")),
        lines(carried, start),
        sound.join(" & "),
        lines(stride, |at| format!("p{at} = table_number(job.piece_numbers + piece * {stride}u + {at}u);")),
        lines(carried, |at| format!("aside{at} = v{at};")),
        lines(carried, |at| format!("v{at} = aside{at};")),
        lines(dealt, |at| format!("table_of_walkers[at + {at}u * WORKGROUP] = v{at};")),
        lines(dealt, |at| format!("v{at} = table_of_walkers[at + {at}u * WORKGROUP];")),
    )
}

impl Composed {
    fn table(&mut self, words: impl IntoIterator<Item = u32>) -> u32 {
        let start = self.tables.len() as u32;
        self.tables.extend(words);
        start
    }

    fn alias(&mut self, alias: &Alias) -> [u32; 2] {
        [self.table(bytemuck::cast_slice(&alias.entries).iter().copied()), alias.shift]
    }

    fn word(&mut self, word: u32) -> String {
        self.numbers.push(word);
        format!("n{}", self.numbers.len() - 1)
    }

    fn float(&mut self, value: f64) -> String {
        format!("bitcast<f32>({})", self.word(number(value).to_bits()))
    }

    fn words(&mut self, words: &Words) -> u32 {
        let entry = |(maps, &weight): (&Vec<u32>, &u32)| {
            let start = self.table(maps.iter().copied());
            [start, start + maps.len() as u32, weight]
        };
        let entries: Vec<u32> = words.maps.iter().zip(&words.weights).flat_map(entry).collect();
        self.table(entries)
    }

    fn choose_map(&mut self, plan: &Plan) -> String {
        let (game, chain) = (&plan.game, &plan.game.chain);
        let mut text = String::from("fn choose_map(word: u32) -> u32 {\n");
        if chain.states() == 1 && game.maps.len() <= FEW_MAPS {
            // A threshold of 2^32 cannot be written, so words are compared without their lowest bit.
            let (shares, mut end) = (Alias::shares(&chain.rows[0]), 0);
            text += "let map = 0u";
            for share in &shares[..shares.len() - 1] {
                end += share;
                let _ = write!(text, " + u32((word >> 1u) >= {})", self.word(end.div_ceil(2) as u32));
            }
            text += ";\n";
        } else {
            text += "let map = choose(job.choice, state, word);\n";
        }
        if chain.states() > 1 {
            text += "state = tables[job.state_after + map];\n";
        }
        text + "return map;\n}\n"
    }

    /// Maps with the same code share one branch, so that fewer lanes diverge and the shader stays short.
    fn apply(&mut self, plan: &Plan, branching: bool) -> String {
        let (game, mut text) = (&plan.game, String::from("fn apply(map: u32) {\n"));
        let mut groups: Vec<(&Code, Vec<usize>)> = Vec::new();
        for (index, map) in game.maps.iter().enumerate() {
            match groups.iter_mut().find(|(code, _)| **code == map.code) {
                Some((_, members)) => members.push(index),
                None => groups.push((&map.code, vec![index])),
            }
        }
        let bits = |map: &Program| map.constants.iter().map(|&value| number(value).to_bits()).collect::<Vec<_>>();
        let starts: Vec<u32> = game.maps.iter().map(|map| self.table(bits(map))).collect();
        self.dispatch.map_numbers = self.table(starts);
        let channels = game.channels.carried() + 1;
        text += &lines(channels, |at| format!("let u{at} = v{at};"));
        text += if branching { "switch map {\n" } else { "{\n" };
        for (place, (code, members)) in groups.iter().enumerate() {
            let constants = self.constants(&game.maps, members);
            let (body, outputs) = print(code, |at| format!("u{at}"), |at| format!("k{at}"), "job.lookup");
            let each =
                |form: fn(&usize) -> String, between: &str| members.iter().map(form).collect::<Vec<_>>().join(between);
            let (label, chosen) = match (branching, place) {
                (true, 0) => ("default:".into(), "true".into()),
                (true, _) => (format!("case {}:", each(|map| format!("{map}u"), ", ")), "true".into()),
                (false, _) if groups.len() == 1 => (String::new(), "true".into()),
                (false, _) => (String::new(), each(|map| format!("(map == {map}u)"), " | ")),
            };
            let changed = outputs.iter().enumerate().filter(|(at, output)| **output != format!("u{at}"));
            let assign: String =
                changed.map(|(at, output)| format!("v{at} = select(v{at}, {output}, chosen);\n")).collect();
            let _ = write!(text, "{label} {{\nlet chosen = {chosen};\n{constants}{body}{assign}}}\n");
        }
        text + "}\n}\n"
    }

    /// Statements that set `k0`, `k1` and so on to the constants of whichever of `members` was chosen.
    fn constants(&mut self, maps: &[Program], members: &[usize]) -> String {
        let count = maps[members[0]].constants.len();
        if members.len() > 2 * FEW_MAPS || self.numbers.len() + count * members.len() > MOST_UNIFORM_NUMBERS {
            let reads = lines(count, |at| format!("let k{at} = table_number(first + {at}u);"));
            return format!("let first = tables[job.map_numbers + map];\n{reads}");
        }
        let mut text = String::new();
        for at in 0..count {
            let mut value = self.float(maps[members[0]].constants[at]);
            for &map in &members[1..] {
                value = format!("select({value}, {}, map == {map}u)", self.float(maps[map].constants[at]));
            }
            let _ = writeln!(text, "let k{at} = {value};");
        }
        text
    }

    fn project(&mut self, plan: &Plan) -> String {
        let channels = plan.game.channels;
        let constants: Vec<String> = plan.plot.constants.iter().map(|&value| self.float(value)).collect();
        let input = |index: usize| match index.checked_sub(channels.per_point()) {
            None => format!("v{index}"),
            Some(0) => format!("v{}", channels.carried()),
            Some(number) => format!("p{}", number - 1),
        };
        let (body, outputs) = print(&plan.plot.code, input, |at| constants[at].clone(), "job.lookup");
        format!("fn project() -> vec4<f32> {{\n{body}return vec4({});\n}}\n", outputs.join(", "))
    }
}
