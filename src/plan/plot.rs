//! The program that takes a walker to a cell and a colour: final map, piece, camera and palette.

use super::System;
use crate::analysis::record_final_map;
use crate::formula::{Num, Program, Tape};
use crate::scene::{Color, Coloring};

/// Inputs: a walker's point and tint, its visibility, then a piece's numbers in the order that `Pieces` stores them.
/// Outputs: column, row, red + 256 green + 65536 blue, and alpha. Colours are bytes, multiplied by alpha.
pub fn compile(system: &System, translucent: bool, cells_per_unit: f64) -> Program {
    let (channels, projection) = (system.game.channels, &system.projection);
    let tape = Tape::default();
    // The pieces of an affine system have the final map in them already.
    let values = match system.solid {
        Some(_) => (0..channels.per_point()).map(|channel| tape.input(channel)).collect(),
        None => record_final_map(&system.scene, channels, &tape),
    };
    let (point, tints) = values.split_at(channels.coordinates);
    let visibility = translucent.then(|| tape.input(channels.per_point()));
    let mut numbers = (channels.per_point() + 1..).map(|index| tape.input(index));
    let mut take = |count: usize| numbers.by_ref().take(count).collect::<Vec<_>>();
    let mut project = || {
        let row = take(point.len() + 1);
        row[point.len()].plus_dot(&row, point)
    };
    let (mut column, mut row) = (project(), project());
    let mut shade = None;
    if projection.spatial {
        let (w, depth) = (project(), project());
        if projection.depth_blur != 0.0 {
            let radius = tape.random() * depth * tape.constant(projection.depth_blur * cells_per_unit);
            let angle = tape.random() * std::f64::consts::TAU;
            (column, row) = (column + radius * angle.cos(), row + radius * angle.sin());
        }
        (column, row) = (w.above(1e-9).pick(column / w, -1.0), row / w);
        let [slope, level] = projection.shade.map(|value| tape.constant(value));
        shade = (projection.shade[0] != 0.0).then(|| (depth * slope + level).clamp(0.0, 1.0));
    }
    let step = take(tints.len() + 1);
    let tints: Vec<Num> = match system.solid {
        Some(_) => tints.iter().zip(&step[1..]).map(|(&tint, &add)| tint * step[0] + add).collect(),
        None => tints.to_vec(),
    };
    let (color, alpha) = deposit(system, &tape, &tints, visibility, shade);
    tape.finish(&[column, row, color, alpha])
}

/// The palette's entries as bytes, multiplied by their alpha.
pub fn palette_bytes(system: &System) -> Vec<[u8; 4]> {
    let premultiplied =
        |Color([red, green, blue, alpha])| Color([red, green, blue, 1.0].map(|part| part.clamp(0.0, 1.0) * alpha));
    system.scene.palette.entries().into_iter().map(|color| premultiplied(color).to_bytes()).collect()
}

fn deposit<'t>(
    system: &System,
    tape: &'t Tape,
    tints: &[Num<'t>],
    mut visibility: Option<Num<'t>>,
    shade: Option<Num<'t>>,
) -> (Num<'t>, Num<'t>) {
    let mut alpha = tape.literal(255.0);
    let rgb = match system.scene.coloring {
        Coloring::Blend | Coloring::LastMap => [0, 1, 2].map(|channel| tints[channel].clamp(0.0, 1.0) * 255.0),
        Coloring::Density => [alpha; 3],
        Coloring::Palette => {
            let entries = palette_bytes(system);
            let mut position = tints[0] * entries.len() as f64;
            if system.scene.palette.smooth {
                // Choosing between two entries by chance mixes them, for one lookup.
                position = position + tape.random();
            }
            let packed = entries.iter().map(|&[red, green, blue, _]| u32::from_le_bytes([red, green, blue, 0]) as f32);
            let packed = tape.lookup(packed, position);
            if entries.iter().any(|entry| entry[3] != 255) {
                alpha = tape.lookup(entries.iter().map(|entry| f32::from(entry[3])), position);
            }
            if visibility.is_none() && shade.is_none() {
                return (packed, alpha);
            }
            let (blue, upper) = ((packed / 65536.0).floor(), (packed / 256.0).floor());
            [packed - 256.0 * upper, upper - 256.0 * blue, blue]
        }
    };
    // Rounding by chance keeps a faint map's share exact. One number serves all, so no channel passes alpha.
    let rounding = if visibility.is_some() { tape.random() * 0.9999 } else { tape.literal(0.5) };
    let visibility = *visibility.get_or_insert(tape.literal(1.0));
    let byte = |value: Num<'t>| (value * visibility + rounding).floor();
    let [red, green, blue] = rgb.map(|channel| byte(shade.map_or(channel, |shade| channel * shade)));
    (red + 256.0 * green + 65536.0 * blue, byte(alpha))
}
