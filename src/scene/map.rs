//! One map of a system: an affine map, then perhaps variations, then perhaps another affine map.

use std::cell::Cell;

use nalgebra::{DMatrix, DVector};

use super::{Affine, Color};
use crate::formula::{Num, Tape};
use crate::number::{Number, Real, real};
use crate::variation::{self, Point, Site, Stage, Variation};

#[derive(Clone, Debug, PartialEq)]
pub struct Map {
    pub name: String,
    pub affine: Affine,
    /// `None` leaves the point alone. An empty list is an empty sum, which sends it to the origin.
    pub terms: Option<Vec<Term>>,
    pub post: Option<Affine>,
    /// Relative. `None` goes by area.
    pub weight: Option<Number>,
    pub color: Option<Color>,
    /// A position on the palette, from 0 to 1.
    pub color_index: Option<f64>,
    /// The share of the way that a point's colour moves to this map's.
    pub color_speed: f64,
    pub opacity: f64,
    /// Whether it turns in a loop. By default all do but those that only make a symmetry.
    pub animate: Option<bool>,
    /// Entry j multiplies the weight of map j as the next choice. Missing entries are 1.
    pub transitions: Vec<f64>,
    /// Part `into` holds this map's copy of part `from`. Both are 0 without a graph.
    pub from: usize,
    pub into: usize,
}

/// A variation as one map uses it.
#[derive(Clone, Debug, PartialEq)]
pub struct Term {
    pub variation: &'static Variation,
    pub stage: Stage,
    pub weight: f64,
    /// In the order of the variation's parameters.
    pub values: Vec<f64>,
}

impl Term {
    pub fn new((variation, stage): (&'static Variation, Stage), weight: f64) -> Self {
        Self { variation, stage, weight, values: variation.parameters.iter().map(|(_, default)| *default).collect() }
    }

    pub fn name(&self) -> String {
        self.variation.name_at(self.stage)
    }
}

impl Map {
    pub fn new(affine: Affine) -> Self {
        Self {
            name: String::new(),
            affine,
            terms: None,
            post: None,
            weight: None,
            color: None,
            color_index: None,
            color_speed: 0.5,
            opacity: 1.0,
            animate: None,
            transitions: Vec::new(),
            from: 0,
            into: 0,
        }
    }

    /// The share of a hit that a point from this map counts for. flam3's curve: half opacity is a tenth.
    pub fn visibility(&self) -> f64 {
        self.opacity.powf(std::f64::consts::LOG2_10)
    }

    /// Its variations, with `linear` written out if it has none.
    pub fn terms_or_linear(&mut self) -> &mut Vec<Term> {
        self.terms
            .get_or_insert_with(|| variation::find("linear").map(|linear| Term::new(linear, 1.0)).into_iter().collect())
    }

    /// The factor that the variations come to, if they are all `linear`.
    fn linear_gain(&self) -> Option<f64> {
        let Some(terms) = &self.terms else { return Some(1.0) };
        let linear = |term: &Term| (term.variation.name == "linear" && term.stage == Stage::Sum).then_some(term.weight);
        terms.iter().map(linear).sum()
    }

    /// The whole map as a matrix and an offset, if it is affine.
    pub fn as_affine(&self) -> Option<(DMatrix<f64>, DVector<f64>)> {
        let gain = self.linear_gain()?;
        let (matrix, offset) = (self.affine.matrix() * gain, self.affine.translation() * gain);
        Some(match &self.post {
            None => (matrix, offset),
            Some(post) => (post.matrix() * matrix, post.matrix() * offset + post.translation()),
        })
    }

    /// [`Self::as_affine`], with its numbers as written if they stand alone.
    pub fn as_single_affine(&self) -> Option<Affine> {
        let alone = self.linear_gain()? == 1.0 && self.post.is_none();
        self.as_affine()
            .map(|(matrix, offset)| if alone { self.affine.clone() } else { Affine::from_values(&matrix, &offset) })
    }

    /// [`Self::as_affine`] to any precision, as rows that end with their offset.
    pub fn as_precise_affine(&self, bits: usize) -> Option<Vec<Vec<Real>>> {
        let gain = Number::from(self.linear_gain()?).precise(bits);
        let rows_of = |affine: &Affine| -> Vec<Vec<Real>> {
            let entries = affine.precise_matrix(bits);
            let rows = entries.chunks(affine.dimension()).zip(&affine.offset);
            rows.map(|(row, offset)| row.iter().cloned().chain([offset.precise(bits)]).collect()).collect()
        };
        let mut rows = rows_of(&self.affine);
        rows.iter_mut().flatten().for_each(|entry| *entry *= &gain);
        Some(match &self.post {
            None => rows,
            Some(post) => real::compose(&rows_of(post), &rows),
        })
    }

    /// Records the map's action on `point`, which has at least as many coordinates as the map's matrix.
    /// A few variations also move the point's `position` on the palette, if it has one.
    pub fn record<'t>(&self, tape: &'t Tape, point: &[Num<'t>], position: &Cell<Option<Num<'t>>>) -> Vec<Num<'t>> {
        let (mut point, matrix, offset) = record_affine(tape, &self.affine, point);
        if let Some(terms) = &self.terms {
            let zero = tape.literal(0.0);
            let apply = |term: &Term, Point { x, y, z }: Point<'t>| {
                let site = Site {
                    tape,
                    x,
                    y,
                    z,
                    weight: tape.constant(term.weight),
                    values: term.values.iter().map(|&value| tape.constant(value)).collect(),
                    column: [matrix[0][1], matrix[1][1]],
                    offset: [offset[0], offset[1]],
                    tint_shift: Cell::new(None),
                };
                let image = (term.variation.formula)(&site);
                if let Some(shift) = site.tint_shift.get() {
                    position.set(position.get().map(|position| (position + shift).fmod(1.0).abs()));
                }
                image
            };
            let alter = |point: Point<'t>, term: &Term| match term.variation.displaces {
                true => point.plus(apply(term, Point { z: zero, ..point })),
                false => apply(term, point),
            };
            let at = |stage: Stage| terms.iter().filter(move |term| term.stage == stage);
            let start = Point { x: point[0], y: point[1], z: point.get(2).copied().unwrap_or(zero) };
            let seen = at(Stage::Pre).fold(start, alter);
            let sum = at(Stage::Sum).fold(Point { x: zero, y: zero, z: zero }, |sum, term| sum.plus(apply(term, seen)));
            let end = at(Stage::Post).fold(sum, alter);
            point.iter_mut().zip([end.x, end.y, end.z]).for_each(|(coordinate, value)| *coordinate = value);
        }
        match &self.post {
            Some(post) => record_affine(tape, post, &point).0,
            None => point,
        }
    }
}

/// The image of `point`, with the matrix and the offset that were recorded for it.
fn record_affine<'t>(
    tape: &'t Tape,
    affine: &Affine,
    point: &[Num<'t>],
) -> (Vec<Num<'t>>, Vec<Vec<Num<'t>>>, Vec<Num<'t>>) {
    let rows: Vec<Vec<Num>> =
        affine.matrix().row_iter().map(|row| row.iter().map(|&entry| tape.constant(entry)).collect()).collect();
    let offset: Vec<Num> = affine.offset.iter().map(|entry| tape.constant(entry.value())).collect();
    let mut image = point.to_vec();
    for ((coordinate, row), &shift) in image.iter_mut().zip(&rows).zip(&offset) {
        *coordinate = shift.plus_dot(row, point);
    }
    (image, rows, offset)
}
