//! A plan: all that walkers need to fill one grid.

use std::sync::Arc;

use super::piece::{Piece, Splitter, Window, homogeneous, log_sum};
use super::refine::{Goal, refine};
use super::{Cover, Frame, Grid, System, Words, plot};
use crate::analysis::{Alias, Game, TintStep};
use crate::formula::Program;
use crate::number::real;
use crate::scene::{Coloring, Exposure};

/// The side, in cells, of a piece whose cells mostly fit a core's first cache.
const CACHED_SIDE: f64 = 128.0;
/// A grid with fewer cells gets larger pieces, as planning is a large part of its time.
const SMALL_GRID: usize = 1 << 20;
/// A piece has too few samples to gain from being split if its share of the weight is below this, and below that of so
/// many of the grid's cells.
const LIGHT_PIECE: f64 = 1.0 / 1024.0;
const CELLS_A_LIGHT_PIECE: f64 = 4096.0;
/// Walkers are good to about one part in four million, so a piece may be this many cells long.
const LARGEST_SIDE: f64 = 200_000.0;
/// How far `f32` may have moved a sample, as a share of its piece's size and place.
const ROUNDING: f64 = 1.5e-7;
/// A flame with this much of its measure in its own view is played plainly: flam3's density estimation goes by raw
/// counts, so saving the misses would change the picture.
const PLAIN_FLAME_SHARE: f64 = 0.02;

#[derive(Clone)]
pub struct Plan {
    pub game: Arc<Game>,
    pub grid: Grid,
    /// Steps that a new walker takes before it plots.
    pub warm_up: u32,
    /// Whether walkers can blow up, and must be watched.
    pub may_blow_up: bool,
    /// Steps that a walker takes after a restart before it plots again.
    pub rewarm: u32,
    pub plot: Program,
    pub pieces: Pieces,
    /// If present, a sample follows the word of its piece before it is plotted.
    pub words: Option<Arc<Words>>,
    /// Present for a plain affine system in the plane, which has a faster kernel.
    pub planar: Option<Planar>,
}

#[derive(Clone, Debug)]
pub struct Pieces {
    /// For each piece: the rows for column and row, then in space those for w and depth, then its [`TintStep`].
    pub numbers: Vec<f32>,
    pub stride: usize,
    /// Each piece's share of the samples.
    pub shares: Vec<f64>,
    /// If pieces depend on the walker's state, `choice` has a row for each state. Otherwise it has one.
    pub by_state: bool,
    /// Over the slots of `slots`' row.
    pub choice: Alias,
    /// The piece in each column of `choice`, or [`Self::NONE`].
    pub slots: Vec<u32>,
    /// Of the share of the whole measure that the pieces hold.
    pub log_weight: f64,
}

#[derive(Clone)]
pub struct Planar {
    /// For each map: its rows, then its [`TintStep`].
    pub maps: Vec<[f32; 10]>,
    /// Present if the tint is a position on it.
    pub palette: Option<Vec<[u8; 4]>>,
}

impl Pieces {
    /// The walker's state has no piece this time, and its step is not a sample.
    pub const NONE: u32 = u32::MAX;

    pub fn is_empty(&self) -> bool {
        self.shares.is_empty()
    }

    pub fn choose(&self, state: usize, word: u32) -> u32 {
        let row = if self.by_state { state } else { 0 };
        self.slots[row * self.choice.columns() + self.choice.choose(row, word)]
    }
}

impl Plan {
    /// Half the side of the square about a frame's middle that holds any grid with this margin, in heights.
    pub fn reach(frame: &Frame, margin: u32) -> f64 {
        (0.5 * f64::from(frame.size[0].max(frame.size[1])) + f64::from(margin) + 1.0) / f64::from(frame.size[1])
    }

    /// `cover` serves `frame`.
    pub fn new(system: &System, cover: &Cover, frame: &Frame, grid: Grid) -> Self {
        let mut pieces = cover.seen_from(frame);
        let (scene, chain, channels) = (&system.scene, &system.game.chain, system.game.channels);
        let (cells_per_height, middle) = grid.placement(frame.size);
        let planar =
            chain.states() == 1 && channels.parts == 0 && channels.coordinates == 2 && !system.projection.spatial;
        if let Some(solid) = &system.solid {
            let half = grid.size().map(|cells| 0.5 * cells as f64);
            let center = [0, 1].map(|axis| (half[axis] - middle[axis]) / cells_per_height);
            let cached_side = if grid.cells() < SMALL_GRID { 2.0 * CACHED_SIDE } else { CACHED_SIDE };
            let goal = Goal {
                window: Window { center, half: half.map(|cells| cells / cells_per_height) },
                largest: LARGEST_SIDE / cells_per_height,
                cached: if planar { cached_side / cells_per_height } else { f64::INFINITY },
                lightest: (CELLS_A_LIGHT_PIECE / grid.cells() as f64).min(LIGHT_PIECE),
                smallest: 1e-3 / cells_per_height,
            };
            let splitter = Splitter::new(system, solid);
            pieces = refine(&splitter, pieces, &goal);
            let own_view =
                scene.tone.exposure == Exposure::Flame && scene.view.shrink.is_none() && grid.tile.size == frame.size;
            let log_weight = log_sum(pieces.iter().map(|piece| piece.log_weight));
            let roots = || Cover::roots(system, frame);
            let sharp = |roots: &Vec<Piece>| splitter.size(&roots[0].rows) < goal.largest;
            if let Some(roots) =
                (own_view && (PLAIN_FLAME_SHARE.ln()..-1e-6).contains(&log_weight)).then(roots).filter(sharp)
            {
                pieces = roots;
            }
        }
        if let Some(words) = &cover.words {
            pieces = words.rates.iter().map(|rate| Piece { log_weight: rate.ln(), ..pieces[0].clone() }).collect();
        }
        let translucent = system.game.translucent && pieces.iter().all(|piece| !piece.inner);
        let cells_per_unit = cells_per_height / real::to_f64(&frame.span);
        let smooth = scene.coloring == Coloring::Palette && scene.palette.smooth;
        let lens = system.solid.iter().map(|solid| solid.lens_tint);
        let mut tints = (0..scene.maps.len()).map(|index| TintStep::of_map(scene, index)).chain(lens);
        // The faster kernel does not clamp colours, though it does positions on a palette.
        let stays_in_gamut = channels.tints < 3 || tints.all(TintStep::stays_in_gamut);
        let planar =
            system.solid.as_ref().filter(|_| planar && !translucent && !smooth && stays_in_gamut).map(|solid| Planar {
                maps: (0..scene.maps.len())
                    .map(|index| planar_map(&homogeneous(&solid.unit_map(index)), TintStep::of_map(scene, index)))
                    .collect(),
                palette: (scene.coloring == Coloring::Palette).then(|| plot::palette_bytes(system)),
            });
        Self {
            game: system.game.clone(),
            grid,
            warm_up: system.warm_up,
            may_blow_up: system.solid.is_none(),
            rewarm: system.rewarm,
            plot: plot::compile(system, translucent, cells_per_unit),
            pieces: pack(system, pieces, cover.words.is_some(), cells_per_height, middle),
            words: cover.words.clone(),
            planar,
        }
    }

    /// The samples that one sweep over the pieces should have, so that cells are hit often once they are in cache.
    pub fn sweep_samples(&self, for_each_cell: u64) -> u64 {
        let is_cut_up = self.planar.is_some() && self.pieces.shares.len() > 1;
        if is_cut_up { (for_each_cell * self.grid.cells() as u64).min(1 << 28) } else { 1 }
    }
}

fn planar_map(rows: &nalgebra::DMatrix<f64>, tint: TintStep) -> [f32; 10] {
    std::array::from_fn(|index| match index {
        0..6 => rows[(index / 3, index % 3)],
        6 => tint.keep,
        _ => tint.add[index - 7],
    } as f32)
}

fn pack(system: &System, mut pieces: Vec<Piece>, by_words: bool, cells_per_height: f64, middle: [f64; 2]) -> Pieces {
    let (chain, channels) = (&system.game.chain, system.game.channels);
    // Empty words over every state are the plain game, whatever state the walker is in.
    let plain = system.solid.is_none() && system.scene.shown_part.is_none()
        || pieces.iter().all(|piece| !piece.inner) && chain.shown == chain.occupancy && !pieces.is_empty();
    let plain = plain && !by_words;
    if plain {
        pieces.truncate(1);
        pieces[0].log_weight = 0.0;
    } else if system.solid.is_none() {
        pieces[0].state = system.scene.shown_part.unwrap_or(0);
    }
    let by_state = !plain && chain.states() > 1;
    let log_weight = log_sum(pieces.iter().map(|piece| piece.log_weight));
    let shares: Vec<f64> = pieces.iter().map(|piece| (piece.log_weight - log_weight).exp()).collect();

    let rows_used = if system.projection.spatial { 4 } else { 2 };
    let mut numbers = Vec::new();
    for piece in &pieces {
        let mut rows = system.solid.as_ref().map_or(piece.rows.clone(), |solid| &piece.rows * homogeneous(&solid.unit));
        for (axis, middle) in middle.into_iter().enumerate() {
            rows.set_row(axis, &(rows.row(axis) * cells_per_height + rows.row(2) * middle));
            // A pixel owns its edges of least x and y. Attractors often lie right along those, so rounding must not decide.
            let nudge = (ROUNDING * rows.row(axis).abs().sum()).min(0.01);
            rows[(axis, channels.coordinates)] += if axis == 0 || system.scene.view.y_down { nudge } else { -nudge };
        }
        numbers.extend(rows.rows(0, rows_used).transpose().iter().map(|&entry| entry.clamp(-1e25, 1e25) as f32));
        numbers.extend([piece.tint.keep].iter().chain(&piece.tint.add[..channels.tints]).map(|&value| value as f32));
    }

    // A state's pieces are drawn as often as the state is rare. What its row has left over goes to no piece.
    let mut rows: Vec<Vec<(u32, f64)>> = vec![Vec::new(); if by_state { chain.states() } else { 1 }];
    for (index, (piece, share)) in pieces.iter().zip(&shares).enumerate() {
        let (row, occupancy) = if by_state { (piece.state, chain.occupancy[piece.state]) } else { (0, 1.0) };
        rows[row].push((index as u32, share / occupancy));
    }
    let total = |row: &Vec<(u32, f64)>| row.iter().map(|(_, weight)| weight).sum::<f64>();
    let fullest = rows.iter().map(total).fold(f64::MIN_POSITIVE, f64::max);
    let columns = (rows.iter().map(Vec::len).max().unwrap_or(0) + 1).next_power_of_two().max(2);
    for row in &mut rows {
        row.push((Pieces::NONE, fullest - total(row)));
        row.resize(columns, (Pieces::NONE, 0.0));
    }
    Pieces {
        numbers,
        stride: rows_used * (channels.coordinates + 1) + channels.tints + 1,
        shares,
        by_state,
        choice: Alias::new(
            &rows.iter().map(|row| row.iter().map(|(_, weight)| *weight).collect::<Vec<_>>()).collect::<Vec<_>>(),
        ),
        slots: rows.iter().flatten().map(|(piece, _)| *piece).collect(),
        log_weight,
    }
}
