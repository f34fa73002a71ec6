//! A piece: one copy of the attractor, as the view sees it.
//!
//! The attractor's measure is the sum, over any complete set of words, of each word's probability times its image of
//! the measure. Words whose image misses the view can be dropped, and the rest sampled by weight.

use nalgebra::DMatrix;

use super::System;
use super::system::Solid;
use crate::analysis::{AffineMap, TintStep};

#[derive(Clone, Debug)]
pub struct Piece {
    /// The rows of the projection after the word. x and y count picture heights right and down from the middle.
    pub rows: DMatrix<f64>,
    /// The state whose measure the word is applied to.
    pub state: usize,
    /// Of the word's probability, which at depth is far below what `f64` holds.
    pub log_weight: f64,
    pub tint: TintStep,
    /// False for the empty word. Otherwise the weight includes the visibility of the outermost map.
    pub inner: bool,
}

/// A rectangle in the units of a piece's x and y.
#[derive(Clone, Copy, Debug)]
pub struct Window {
    pub center: [f64; 2],
    pub half: [f64; 2],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Overlap {
    Outside,
    Partial,
    Inside,
}

/// What is needed to split pieces and to place them.
pub struct Splitter<'a> {
    pub solid: &'a Solid,
    /// Each map with a last row of (0, ..., 1).
    maps: Vec<DMatrix<f64>>,
    tints: Vec<TintStep>,
    log_visibilities: Vec<f64>,
    center: Vec<f64>,
    half_sizes: Vec<f64>,
}

pub fn homogeneous(map: &AffineMap) -> DMatrix<f64> {
    let size = map.offset.len();
    let mut matrix = DMatrix::identity(size + 1, size + 1);
    matrix.view_mut((0, 0), (size, size)).copy_from(&map.matrix);
    matrix.view_mut((0, size), (size, 1)).copy_from(&map.offset);
    matrix
}

impl<'a> Splitter<'a> {
    pub fn new(system: &System, solid: &'a Solid) -> Self {
        let scene = &system.scene;
        // The hull is found from inside, so it may fall short by a hair.
        let hull = solid.hull.scaled(1.001);
        Self {
            solid,
            maps: solid.linear.maps.iter().map(homogeneous).collect(),
            tints: (0..scene.maps.len()).map(|index| TintStep::of_map(scene, index)).collect(),
            log_visibilities: scene.maps.iter().map(|map| map.visibility().ln()).collect(),
            center: hull.center(),
            half_sizes: hull.half_sizes(),
        }
    }

    /// The empty words, with `rows` as their projection.
    pub fn roots(&self, rows: &DMatrix<f64>) -> Vec<Piece> {
        let shown = self.solid.linear.chain.shown.iter().enumerate().filter(|(_, share)| **share > 0.0);
        let tint = self.solid.lens_tint;
        shown
            .map(|(state, share)| Piece { rows: rows.clone(), state, log_weight: share.ln(), tint, inner: false })
            .collect()
    }

    /// The visible copies within `piece`, each with the map that leads to it.
    pub fn children(&self, piece: &Piece) -> impl Iterator<Item = (usize, Piece)> {
        self.solid.linear.chain.edges[piece.state].iter().filter_map(move |edge| {
            let log_visibility = if piece.inner { 0.0 } else { self.log_visibilities[edge.map] };
            let log_weight = piece.log_weight + edge.probability.ln() + log_visibility;
            let (rows, tint) = (&piece.rows * &self.maps[edge.map], piece.tint.after(self.tints[edge.map]));
            log_weight
                .is_finite()
                .then_some((edge.map, Piece { rows, state: edge.from, log_weight, tint, inner: true }))
        })
    }

    /// The middle of the range of `row` · x over the hull, and half its length.
    fn range(&self, row: impl Fn(usize) -> f64) -> (f64, f64) {
        let axes = self.center.iter().zip(&self.half_sizes).enumerate();
        axes.fold((row(self.center.len()), 0.0), |(middle, half), (axis, (center, size))| {
            (middle + row(axis) * center, half + row(axis).abs() * size)
        })
    }

    /// The longer side of the box round a piece.
    pub fn size(&self, rows: &DMatrix<f64>) -> f64 {
        2.0 * self.range(|axis| rows[(0, axis)]).1.max(self.range(|axis| rows[(1, axis)]).1)
    }

    /// The area of a piece's hull.
    pub fn area(&self, rows: &DMatrix<f64>) -> f64 {
        let pairs = (0..self.center.len()).flat_map(|first| (0..first).map(move |second| (first, second)));
        let cross = |a: usize, b: usize| (rows[(0, a)] * rows[(1, b)] - rows[(0, b)] * rows[(1, a)]).abs();
        pairs.map(|(a, b)| 4.0 * cross(a, b) * self.half_sizes[a] * self.half_sizes[b]).sum()
    }

    /// Looks for a line between the piece's hull and the window, along the sides of either.
    pub fn overlap(&self, rows: &DMatrix<f64>, window: &Window) -> Overlap {
        let (w, w_half) = self.range(|axis| rows[(2, axis)]);
        let centered = |row: usize, axis: usize| rows[(row, axis)] - window.center[row] * rows[(2, axis)];
        // What rounding may have moved the piece by.
        let doubt = |row: usize| {
            let terms = self.center.iter().zip(&self.half_sizes).map(|(center, half)| center.abs() + half).chain([1.0]);
            1e-14 * terms.enumerate().map(|(axis, reach)| centered(row, axis).abs() * reach).sum::<f64>()
        };
        let reach = [0, 1].map(|row| window.half[row] * (w + w_half) + doubt(row));
        let along = |[x, y]: [f64; 2]| self.range(|axis| x * centered(0, axis) + y * centered(1, axis));
        let parted = |normal: [f64; 2]| {
            let (middle, half) = along(normal);
            middle.abs() - half > normal[0].abs() * reach[0] + normal[1].abs() * reach[1]
        };
        let axes = [[1.0, 0.0], [0.0, 1.0]];
        let sides = (0..self.center.len()).map(|axis| [centered(1, axis), -centered(0, axis)]);
        if w + w_half <= 0.0 || axes.into_iter().chain(sides).any(parted) {
            return Overlap::Outside;
        }
        let within = |row: usize| along(axes[row]).0.abs() + along(axes[row]).1 <= window.half[row] * (w - w_half);
        if within(0) && within(1) { Overlap::Inside } else { Overlap::Partial }
    }
}

/// The logarithm of the sum of the numbers with these logarithms.
pub fn log_sum(logs: impl Iterator<Item = f64> + Clone) -> f64 {
    let largest = logs.clone().fold(f64::NEG_INFINITY, f64::max);
    if largest.is_finite() { largest + logs.map(|log| (log - largest).exp()).sum::<f64>().ln() } else { largest }
}

/// Something in a heap, where the highest rank comes out first.
pub struct Ranked<T>(pub f64, pub T);

impl<T> Ord for Ranked<T> {
    fn cmp(&self, other: &Self) -> std::cmp::Ordering {
        self.0.total_cmp(&other.0)
    }
}

impl<T> PartialOrd for Ranked<T> {
    fn partial_cmp(&self, other: &Self) -> Option<std::cmp::Ordering> {
        Some(self.cmp(other))
    }
}

impl<T> PartialEq for Ranked<T> {
    fn eq(&self, other: &Self) -> bool {
        self.cmp(other).is_eq()
    }
}

impl<T> Eq for Ranked<T> {}
