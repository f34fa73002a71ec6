//! The kernel for every other system. At each step the walkers are put in the order of their maps, so that each map runs
//! over an unbroken array.

use std::ops::Range;

use fearless_simd::{f32x16, mask32x16, prelude::*, u32x16};

use super::canvas::{BATCH, Canvas};
use super::lanes::{LANES, Streams, whole};
use super::machine::{Memory, Place, Routine};
use super::shuffle::{riffle, scatter};
use crate::analysis::LOST_BEYOND;
use crate::plan::{Pieces, Plan, Words};
use crate::random::Stream;
use crate::render::Round;

/// 2^32 over the golden ratio. Its multiples fill the range of a word evenly.
const GOLDEN: u32 = 0x9E37_79B9;

pub struct Kernel {
    pub round_samples: u64,
    walkers: usize,
    arrays: Arrays,
    memory: Memory,
    maps: Vec<Routine>,
    plot: Routine,
    /// Whether every sample is plotted through the same numbers, which are then shared.
    one_piece: bool,
}

/// The first of each group of arrays. Those that maps read come first, from 0.
#[derive(Clone, Copy)]
struct Arrays {
    /// What maps write: the carried channels, then visibility.
    moved: usize,
    /// Column, row, colour and alpha.
    plotted: usize,
    piece: usize,
}

/// One round's walkers.
struct Flock<'a, S: Simd> {
    kernel: &'a Kernel,
    plan: &'a Plan,
    memory: Memory,
    streams: Streams<S>,
    /// For restarts.
    stream: Stream,
    /// Runs of walkers, each with the state that they are in.
    groups: Vec<(usize, Range<usize>)>,
    /// Steps before each walker may plot again, and how many of them are above zero.
    waits: Vec<u32>,
    waiting: usize,
    /// All bits set for a walker that has a piece to be plotted through.
    placed: Vec<u32>,
    /// For each state, its position in the sequence that chooses pieces.
    piece_words: Vec<u32>,
    choices: Vec<u32>,
    targets: Vec<u32>,
    counts: Vec<u32>,
    /// Where the walkers were before they followed a word.
    set_aside: Vec<f32>,
}

impl Kernel {
    pub fn new(plan: &Plan) -> Self {
        let (game, channels) = (&plan.game, plan.game.channels);
        // More maps mean shorter runs, so more walkers are needed to fill the vectors.
        let walkers = (64 * game.maps.len()).next_power_of_two().clamp(1024, 4096);
        let one_piece = !plan.pieces.by_state && plan.pieces.shares.len() == 1 || plan.words.is_some();
        let moved = channels.carried();
        let arrays = Arrays { moved, plotted: 2 * moved + 1, piece: 2 * moved + 5 };
        let mut memory = Memory::new(walkers, arrays.piece + plan.pieces.stride, plan.pieces.stride);
        if one_piece {
            let numbers = plan.pieces.numbers.iter().take(plan.pieces.stride);
            numbers.enumerate().for_each(|(index, &number)| memory.set_shared(index, number));
        }
        let outputs: Vec<usize> = (moved..arrays.plotted).collect();
        let maps = game.maps.iter().map(|map| memory.compile(map, Place::Array, &outputs)).collect();
        let plot_input = |index: usize| match index.checked_sub(channels.per_point()) {
            None => Place::Array(moved + index),
            Some(0) => Place::Array(2 * moved),
            Some(number) if one_piece => Place::Shared(number - 1),
            Some(number) => Place::Array(arrays.piece + number - 1),
        };
        let plot = memory.compile(&plan.plot, plot_input, &[0, 1, 2, 3].map(|output| arrays.plotted + output));
        let steps = (24 * u64::from(plan.warm_up)).max((1 << 20) / walkers as u64);
        Self { round_samples: steps * walkers as u64, walkers, arrays, memory, maps, plot, one_piece }
    }

    #[inline(always)]
    pub fn run<S: Simd>(&self, simd: S, plan: &Plan, round: Round, canvas: &mut Canvas) {
        let mut flock = Flock::new(simd, self, plan, round.key);
        let (mut warm_up, mut steps, mut drawn, walkers) = (plan.warm_up, 0, 0, self.walkers as u64);
        while drawn < round.samples && !round.is_hopeless(steps, drawn, walkers) {
            if plan.game.chain.states() == 1 {
                flock.deal()
            } else {
                flock.sort()
            }
            flock.apply_maps();
            if plan.may_blow_up {
                flock.restart_lost();
            }
            if warm_up > 0 {
                warm_up -= 1;
                continue;
            }
            let weight = plan.words.as_ref().map_or(
                1,
                #[inline(always)]
                |words| flock.follow_word(words),
            );
            drawn += flock.plot((round.samples - drawn).min(walkers) as usize, weight, canvas);
            steps += walkers;
            if plan.words.is_some() {
                flock.come_back();
            }
        }
    }
}

impl<'a, S: Simd> Flock<'a, S> {
    #[inline(always)]
    fn new(simd: S, kernel: &'a Kernel, plan: &'a Plan, key: u64) -> Self {
        let (walkers, game) = (kernel.walkers, &plan.game);
        let mut stream = Stream::new(key, u64::MAX);
        let mut flock = Self {
            kernel,
            plan,
            memory: kernel.memory.clone(),
            streams: Streams::new(simd, key),
            groups: (0..walkers)
                .map(|walker| (game.first_state.choose(0, stream.bits()), walker..walker + 1))
                .collect(),
            waits: vec![0; walkers + LANES],
            waiting: 0,
            placed: vec![u32::MAX; walkers + LANES],
            piece_words: (0..game.chain.states()).map(|_| stream.bits()).collect(),
            choices: vec![0; walkers],
            targets: vec![0; walkers],
            counts: vec![0; game.choice.columns()],
            set_aside: Vec::new(),
            stream,
        };
        (0..walkers).for_each(|walker| flock.restart(walker, true));
        flock
    }

    /// Anywhere in the square of ±1, or at its middle for an affine system. Only a `newborn` gets a new tint, as in flam3.
    fn restart(&mut self, walker: usize, newborn: bool) {
        let channels = self.plan.game.channels;
        for channel in 0..channels.carried() {
            let (chance, value) =
                (self.stream.unit() as f32, &mut self.memory.array(self.kernel.arrays.moved + channel)[walker]);
            *value = match channel % channels.per_point() {
                within if within >= channels.coordinates => {
                    if newborn || !value.is_finite() {
                        chance
                    } else {
                        *value
                    }
                }
                0 | 1 if self.plan.may_blow_up => 2.0 * chance - 1.0,
                _ => 0.0,
            };
        }
    }

    /// Gives each map its share of the places, and shuffles the walkers into them. Choosing one by one and sorting took a
    /// quarter of a flame's time. The shuffle starts at a random place, so each walker's choice still has the right odds
    /// whatever its past. Leaves each map's start in `counts`.
    #[inline(always)]
    fn deal(&mut self) {
        let (simd, walkers, pitch) = (self.streams.token(), self.kernel.walkers, self.memory.pitch());
        let (rounding, start) = (self.stream.unit(), self.stream.bits() as usize);
        let mut before = 0.0;
        self.counts.fill(walkers as u32);
        for (first, chance) in self.counts.iter_mut().zip(&self.plan.game.chain.rows[0]) {
            *first = ((before * walkers as f64 + rounding) as u32).min(walkers as u32);
            before += chance;
        }
        self.groups.clear();
        let (dealt, undealt) = self.memory.floats().split_at_mut(self.kernel.arrays.moved * pitch);
        for (dealt, undealt) in dealt.chunks_mut(pitch).zip(undealt.chunks_mut(pitch)) {
            riffle(simd, start, bytemuck::cast_slice_mut(undealt), bytemuck::cast_slice_mut(&mut dealt[..walkers]));
        }
        if self.waiting > 0 {
            riffle(simd, start, &mut self.waits, &mut self.choices);
            self.count_down();
        }
    }

    /// Takes the waits from `choices`, where they have been put in their new order.
    #[inline(always)]
    fn count_down(&mut self) {
        self.waits.iter_mut().zip(&self.choices).for_each(|(wait, before)| *wait = before.saturating_sub(1));
        self.waiting = self.waits[..self.kernel.walkers].iter().filter(|&&wait| wait > 0).count();
    }

    /// Where the odds depend on a walker's state: lets each choose, and moves it to its place in the arrays that maps read.
    /// Leaves each map's start in `counts`.
    #[inline(always)]
    fn sort(&mut self) {
        for words in self.choices.as_chunks_mut::<LANES>().0 {
            self.streams.bits().store_array(words);
        }
        let (choice, counts) = (&self.plan.game.choice, &mut self.counts[..]);
        counts.fill(0);
        for (state, walkers) in self.groups.drain(..) {
            let (entries, shift) = (&choice.entries[state * counts.len()..][..counts.len()], choice.shift);
            for (word, rank) in self.choices[walkers.clone()].iter_mut().zip(&mut self.targets[walkers]) {
                let (column, entry) = (*word >> shift, entries[(*word >> shift) as usize]);
                *word = std::hint::select_unpredictable(*word < entry.threshold, column, entry.alias);
                *rank = counts[*word as usize];
                counts[*word as usize] += 1;
            }
        }
        counts.iter_mut().fold(0, |start, count| start + std::mem::replace(count, start));
        self.targets.iter_mut().zip(&self.choices).for_each(|(target, &map)| *target += counts[map as usize]);

        let (pitch, moved) = (self.memory.pitch(), self.kernel.arrays.moved);
        let (sorted, unsorted) = self.memory.floats().split_at_mut(moved * pitch);
        for (sorted, unsorted) in sorted.chunks_mut(pitch).zip(unsorted.chunks(pitch)) {
            scatter(&self.targets, unsorted, sorted);
        }
        if self.waiting > 0 {
            scatter(&self.targets, &self.waits, &mut self.choices);
            self.count_down();
        }
    }

    #[inline(always)]
    fn apply_maps(&mut self) {
        for (map, routine) in self.kernel.maps.iter().enumerate() {
            let start = self.counts[map] as usize;
            let end = self.counts.get(map + 1).map_or(self.kernel.walkers, |&end| end as usize);
            if start == end {
                continue;
            }
            routine.run(&mut self.memory, start, end - start, &mut self.streams);
            match (self.groups.last_mut(), self.plan.game.chain.after[map]) {
                (Some((last, walkers)), state) if *last == state => walkers.end = end,
                (_, state) => self.groups.push((state, start..end)),
            }
        }
    }

    /// A bit for each walker of the vector at `start` that has blown up.
    #[inline(always)]
    fn blown_up(&mut self, start: usize) -> u64 {
        let (simd, moved) = (self.streams.token(), self.kernel.arrays.moved);
        let mut sound = mask32x16::splat(simd, true);
        for axis in 0..self.plan.game.channels.coordinates {
            let values = f32x16::from_slice(simd, &self.memory.array(moved + axis)[start..start + LANES]);
            sound &= values.abs().simd_lt(LOST_BEYOND);
        }
        (!sound).to_bitmask()
    }

    #[inline(always)]
    fn restart_lost(&mut self) {
        for start in (0..self.kernel.walkers).step_by(LANES) {
            let mut lost = self.blown_up(start);
            while lost != 0 {
                let walker = start + lost.trailing_zeros() as usize;
                self.restart(walker, false);
                self.waits[walker] = self.plan.rewarm + 1;
                self.waiting += 1;
                lost &= lost - 1;
            }
        }
    }

    /// Gives each vector of walkers in one state the next piece in an evenly spread sequence.
    #[inline(always)]
    fn choose_pieces(&mut self) {
        let (pieces, first_array) = (&self.plan.pieces, self.kernel.arrays.piece);
        for (state, walkers) in &self.groups {
            for start in walkers.clone().step_by(LANES) {
                let word = &mut self.piece_words[*state];
                *word = word.wrapping_add(GOLDEN);
                let piece = pieces.choose(*state, *word);
                self.placed[start..start + LANES].fill(if piece == Pieces::NONE { 0 } else { u32::MAX });
                let numbers = pieces.numbers.chunks(pieces.stride).nth(piece as usize).unwrap_or_default();
                for (index, &number) in numbers.iter().enumerate() {
                    self.memory.array(first_array + index)[start..start + LANES].fill(number);
                }
            }
        }
    }

    /// The floats of the channels that walkers carry, as maps have left them.
    #[inline(always)]
    fn carried(&self) -> Range<usize> {
        let floats = self.kernel.arrays.moved * self.memory.pitch();
        floats..2 * floats
    }

    /// Sends the whole flock through the next word, which needs no sorting. Returns the word's weight.
    #[inline(always)]
    fn follow_word(&mut self, words: &Words) -> u32 {
        self.piece_words[0] = self.piece_words[0].wrapping_add(GOLDEN);
        let (word, carried) = (self.plan.pieces.choose(0, self.piece_words[0]) as usize, self.carried());
        self.memory.floats()[carried.clone()].clone_into(&mut self.set_aside);
        self.placed.fill(u32::MAX);
        for &map in &words.maps[word] {
            self.memory.floats().copy_within(carried.clone(), 0);
            self.kernel.maps[map as usize].run(&mut self.memory, 0, self.kernel.walkers, &mut self.streams);
            for start in (0..self.kernel.walkers).step_by(LANES) {
                let mut lost = self.blown_up(start);
                while lost != 0 {
                    self.placed[start + lost.trailing_zeros() as usize] = 0;
                    lost &= lost - 1;
                }
            }
        }
        words.weights[word]
    }

    #[inline(always)]
    fn come_back(&mut self) {
        let carried = self.carried();
        self.memory.floats()[carried].copy_from_slice(&self.set_aside);
    }

    /// Plots `count` of the walkers, each as `weight` hits. Returns how many of them gave a sample.
    #[inline(always)]
    fn plot(&mut self, count: usize, weight: u32, canvas: &mut Canvas) -> u64 {
        let (simd, walkers) = (self.streams.token(), self.kernel.walkers);
        if !self.kernel.one_piece {
            self.choose_pieces();
        }
        self.kernel.plot.run(&mut self.memory, 0, walkers, &mut self.streams);
        let (placer, pitch) = (canvas.placer(simd), self.memory.pitch());
        let plotted = &self.memory.floats()[self.kernel.arrays.plotted * pitch..];
        // The walkers are in the order of their maps, so a part of them must be taken from all over.
        let (offset, lanes) = (self.stream.bits(), u32x16::from_fn(simd, |lane| lane as u32));
        let (mut hits, mut samples, mut lost) = (0, 0, 0);
        for first in (0..walkers).step_by(BATCH * LANES) {
            let (vectors, hits_before) = (((walkers - first) / LANES).min(BATCH), hits);
            for slot in 0..vectors {
                let start = first + slot * LANES;
                let mut outputs = [f32x16::splat(simd, 0.0); 4];
                for (index, output) in outputs.iter_mut().enumerate() {
                    *output = f32x16::from_slice(simd, &plotted[index * pitch + start..][..LANES]);
                }
                let [column, row, color, alpha] = outputs;
                let due = (((lanes + start as u32) * GOLDEN + offset) & (walkers as u32 - 1)).simd_lt(count as u32);
                let warm = u32x16::from_slice(simd, &self.waits[start..start + LANES]).simd_eq(0);
                let live = due & warm & u32x16::from_slice(simd, &self.placed[start..start + LANES]).simd_eq(u32::MAX);
                let hit = placer.place(&mut canvas.batch[slot], [column, row], whole(color) | whole(alpha) << 24, live);
                hits += u64::from(hit.to_bitmask().count_ones());
                samples += u64::from(live.to_bitmask().count_ones());
                lost += u64::from((due & !warm).to_bitmask().count_ones());
            }
            match (hits - hits_before, weight) {
                (0, _) => {}
                (_, 1) => canvas.flush(vectors),
                _ => canvas.flush_heavy(vectors, weight),
            }
        }
        canvas.tally += crate::render::Tally { hits, misses: samples - hits, lost };
        samples
    }
}
