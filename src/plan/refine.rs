//! Splits the pieces of a cover further, in `f64`, until few samples are wasted on one window.

use std::collections::BinaryHeap;

use super::piece::{Overlap, Piece, Ranked, Splitter, Window, log_sum};

/// Refining stops once pieces that cross the window's edge hold less than this share of the weight.
const CROSSING_SHARE: f64 = 0.25;
/// Words tried for one window. Any complete set of words is exact, so stopping early only wastes samples.
const MOST_WORDS: usize = 250_000;
const MOST_PIECES: usize = 60_000;

pub struct Goal {
    pub window: Window,
    /// No piece should be larger: `f32` would blur it.
    pub largest: f64,
    /// A heavy piece should be no larger, so that its cells stay in cache.
    pub cached: f64,
    /// The share of the weight that makes a piece heavy.
    pub lightest: f64,
    /// A piece this small is a point.
    pub smallest: f64,
}

struct Refinement<'a> {
    splitter: &'a Splitter<'a>,
    goal: &'a Goal,
    settled: Vec<Piece>,
    crossing: BinaryHeap<Ranked<Piece>>,
    words: usize,
}

pub fn refine(splitter: &Splitter, pieces: Vec<Piece>, goal: &Goal) -> Vec<Piece> {
    let serves_whole = |piece: &Piece| {
        let small = splitter.size(&piece.rows) <= goal.cached.min(goal.largest);
        !piece.inner && small && splitter.overlap(&piece.rows, &goal.window) == Overlap::Inside
    };
    if pieces.iter().all(serves_whole) {
        return pieces;
    }
    let mut work = Refinement { splitter, goal, settled: Vec::new(), crossing: BinaryHeap::new(), words: 0 };
    // Once one word is longer than empty all must be, as the walkers' own visibility then no longer applies.
    work.sort(pieces, |piece| !piece.inner);
    while work.has_room() && work.crossing_share() > CROSSING_SHARE {
        work.split_heaviest_crossing();
    }
    let pieces = work.take_all();
    work.sort(pieces, |piece| splitter.size(&piece.rows) > goal.largest);
    let pieces = work.take_all();
    let lightest = log_sum(pieces.iter().map(|piece| piece.log_weight)) + goal.lightest.ln();
    work.sort(pieces, |piece| piece.log_weight > lightest && splitter.size(&piece.rows) > goal.cached);
    work.take_all()
}

impl Refinement<'_> {
    fn has_room(&self) -> bool {
        self.words < MOST_WORDS && self.settled.len() + self.crossing.len() < MOST_PIECES
    }

    /// Files `pieces` by where they lie, first splitting those that `must_split` for as long as there is room.
    fn sort(&mut self, mut pieces: Vec<Piece>, must_split: impl Fn(&Piece) -> bool) {
        while let Some(piece) = pieces.pop() {
            self.words += 1;
            match self.splitter.overlap(&piece.rows, &self.goal.window) {
                Overlap::Outside => {}
                _ if must_split(&piece) && (self.has_room() || !piece.inner) => {
                    pieces.extend(self.splitter.children(&piece).map(|(_, child)| child));
                }
                Overlap::Partial if self.splitter.size(&piece.rows) > self.goal.smallest => {
                    self.crossing.push(Ranked(piece.log_weight, piece));
                }
                _ => self.settled.push(piece),
            }
        }
    }

    fn crossing_share(&self) -> f64 {
        let crossing = log_sum(self.crossing.iter().map(|Ranked(log_weight, _)| *log_weight));
        let settled = log_sum(self.settled.iter().map(|piece| piece.log_weight));
        if self.crossing.is_empty() { 0.0 } else { 1.0 / (1.0 + (settled - crossing).exp()) }
    }

    /// Summing the weights costs as much as the lists are long, so a batch is split between two sums.
    fn split_heaviest_crossing(&mut self) {
        for _ in 0..1 + (self.crossing.len() + self.settled.len()) / 16 {
            let Some(Ranked(_, piece)) = self.has_room().then(|| self.crossing.pop()).flatten() else { break };
            self.sort(self.splitter.children(&piece).map(|(_, child)| child).collect(), |_| false);
        }
    }

    fn take_all(&mut self) -> Vec<Piece> {
        let crossing = std::mem::take(&mut self.crossing).into_iter().map(|Ranked(_, piece)| piece);
        std::mem::take(&mut self.settled).into_iter().chain(crossing).collect()
    }
}
