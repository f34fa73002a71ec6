//! The systems and looks between two scenes. Maps turn on the way, where mixing their numbers would collapse them.

use nalgebra::{Complex, DMatrix, Matrix3, Rotation3, UnitQuaternion};

use super::pairing::{Pair, alike, pair_up};
use crate::error::{Error, Result};
use crate::scene::*;

pub struct Blend {
    ends: [Scene; 2],
    /// Empty if the two have the same maps, whose numbers then stay exact.
    pairs: Vec<Pair>,
}

pub fn mix(a: f64, b: f64, share: f64) -> f64 {
    a + (b - a) * share
}

/// In degrees, the shorter way round.
pub fn mix_angles(a: f64, b: f64, share: f64) -> f64 {
    a + ((b - a + 180.0).rem_euclid(360.0) - 180.0) * share
}

impl Blend {
    pub fn new(mut ends: [Scene; 2]) -> Result<Self> {
        if ends[0].dimension() != ends[1].dimension() {
            ends.iter_mut().for_each(Scene::widen_line_to_plane);
        }
        let [first, last] = &ends;
        if first.dimension() != last.dimension() {
            let [from, to] = [first.dimension(), last.dimension()];
            return Err(Error::input(format!("a system of {from} dimensions cannot be mixed with one of {to}")));
        }
        let edges = |scene: &Scene| scene.maps.iter().map(|map| (map.from, map.into)).collect::<Vec<_>>();
        if first.parts.len().max(last.parts.len()) > 0 && edges(first) != edges(last) {
            return Err(Error::input("a graph-directed system can only be mixed with one of the same graph"));
        }
        let colorings = [first.coloring, last.coloring];
        for scene in ends.iter_mut().filter(|_| colorings[0] != colorings[1]) {
            match scene.coloring {
                _ if colorings.contains(&Coloring::Density) => scene.color_by_palette(),
                Coloring::LastMap => {
                    scene.maps.iter_mut().for_each(|map| map.color_speed = 1.0);
                    scene.coloring = Coloring::Blend;
                }
                _ => {}
            }
        }
        let pairs = if ends[0].maps == ends[1].maps && colorings[0] == colorings[1] {
            Vec::new()
        } else {
            pair_up(ends.each_ref())
        };
        Ok(Self { ends, pairs })
    }

    /// The scene `share` of the way. What has no middle, such as the view and the seed, is the nearer end's.
    pub fn at(&self, share: f64) -> Scene {
        let ([first, last], nearer) = (&self.ends, &self.ends[usize::from(share > 0.5)]);
        let mix = |a: f64, b: f64| mix(a, b, share);
        let follows = |pair: &Pair, next: &Pair, side: usize| {
            self.ends[side].maps[pair.sources[side]].transitions.get(next.sources[side]).copied().unwrap_or(1.0)
        };
        let followers = if first.has_transitions() || last.has_transitions() { &self.pairs[..] } else { &[] };
        let map = |pair: &Pair| Map {
            weight: Some(mix(pair.weights[0], pair.weights[1]).into()),
            transitions: followers.iter().map(|next| mix(follows(pair, next, 0), follows(pair, next, 1))).collect(),
            ..between(&pair.maps, share)
        };
        let stated = |a: Option<f64>, b: Option<f64>| a.zip(b).map(|(a, b)| mix(a, b));
        let (camera, other) = (&first.camera, &last.camera);
        let mut scene = Scene {
            maps: if self.pairs.is_empty() { first.maps.clone() } else { self.pairs.iter().map(map).collect() },
            final_map: self.final_map(share).unwrap_or_else(|| nearer.final_map.clone()),
            palette: Palette { colors: palette(&first.palette, &last.palette, share), ..nearer.palette },
            camera: Camera {
                spin: mix_angles(camera.spin, other.spin, share),
                yaw: camera.yaw.zip(other.yaw).map(|(a, b)| mix_angles(a, b, share)),
                pitch: stated(camera.pitch, other.pitch),
                perspective: stated(camera.perspective, other.perspective),
                pivot: camera.pivot.zip(other.pivot).map(|(a, b)| [0, 1, 2].map(|axis| mix(a[axis], b[axis]))),
                shading: stated(camera.shading, other.shading),
                depth_blur: mix(camera.depth_blur, other.depth_blur),
                projection: nearer.camera.projection.clone(),
            },
            tone: tone([&first.tone, &last.tone], share),
            estimator: Estimator {
                radius: mix(first.estimator.radius, last.estimator.radius),
                minimum: mix(first.estimator.minimum, last.estimator.minimum),
                curve: mix(first.estimator.curve, last.estimator.curve),
            },
            ..nearer.clone()
        };
        scene.image.filter.radius = mix(first.image.filter.radius, last.image.filter.radius);
        if first.coloring != last.coloring {
            self.bridge_colorings(&mut scene, share);
        }
        scene
    }

    /// Blending colours and blending positions on a palette agree where the palette is a straight line. So one end's
    /// colours move onto such a line, and in the other half the line bends into the other end's palette.
    fn bridge_colorings(&self, scene: &mut Scene, share: f64) {
        let side = usize::from(self.ends[1].coloring == Coloring::Blend);
        let (bent, away) = (&self.ends[1 - side].palette, if side == 0 { share } else { 1.0 - share });
        let line = Palette::new(vec![bent.at(0.0), bent.at(1.0)]);
        scene.coloring = if away < 0.5 { Coloring::Blend } else { Coloring::Palette };
        scene.palette = Palette { colors: palette(&line, bent, (2.0 * away - 1.0).max(0.0)), ..*bent };
        for (map, pair) in scene.maps.iter_mut().zip(&self.pairs) {
            let on_line = line.at(map.color_index.unwrap_or(0.0));
            map.color = pair.maps[side].color.filter(|_| away < 0.5).map(|own| own.mix(on_line, 2.0 * away));
        }
    }

    /// `None` if there is nothing to mix, or no way to.
    fn final_map(&self, share: f64) -> Option<Option<Map>> {
        let own = self.ends.each_ref().map(|scene| scene.final_map.as_ref());
        let idle = Map { color_speed: 0.0, ..Map::new(Affine::identity(self.ends[0].dimension())) };
        let mut maps = alike(Some(own).filter(|_| own[0] != own[1])?.map(|map| map.unwrap_or(&idle)))?;
        maps.iter_mut()
            .filter(|map| map.color.is_none() && map.color_index.is_none())
            .for_each(|map| map.color_speed = 0.0);
        Some(Some(between(&maps, share)))
    }
}

fn between([first, last]: &[Map; 2], share: f64) -> Map {
    let mix = |a: f64, b: f64| mix(a, b, share);
    let term = |(a, b): (&Term, &Term)| Term {
        weight: mix(a.weight, b.weight),
        values: a.values.iter().zip(&b.values).map(|(&a, &b)| mix(a, b)).collect(),
        ..a.clone()
    };
    let (colors, indices) = ([first.color, last.color], [first.color_index, last.color_index]);
    Map {
        affine: affine(&first.affine, &last.affine, share),
        post: first.post.as_ref().zip(last.post.as_ref()).map(|(a, b)| affine(a, b, share)),
        terms: first.terms.as_ref().zip(last.terms.as_ref()).map(|(a, b)| a.iter().zip(b).map(term).collect()),
        color: colors.into_iter().flatten().reduce(|a, b| a.mix(b, share)),
        color_index: indices.into_iter().flatten().reduce(mix),
        color_speed: mix(first.color_speed, last.color_speed),
        opacity: mix(first.opacity, last.opacity),
        ..first.clone()
    }
}

fn affine(first: &Affine, last: &Affine, share: f64) -> Affine {
    if first == last {
        return first.clone();
    }
    let (a, b) = (first.matrix(), last.matrix());
    let matrix = match a.nrows() {
        2 => Some(in_plane(&a, &b, share)),
        3 => in_space(&a, &b, share),
        _ => None,
    };
    let matrix = matrix.unwrap_or_else(|| &a + (&b - &a) * share);
    Affine::from_values(&matrix, &first.translation().lerp(&last.translation(), share))
}

/// A matrix of the plane is z to αz + βz̄, and stretches by at most |α| + |β|. Mixing each one's size and angle apart
/// turns the map, and keeps a contraction a contraction.
fn in_plane(a: &DMatrix<f64>, b: &DMatrix<f64>, share: f64) -> DMatrix<f64> {
    let parts = |m: &DMatrix<f64>| {
        [1.0, -1.0].map(|sign| Complex::new(m[(0, 0)] + sign * m[(1, 1)], m[(1, 0)] - sign * m[(0, 1)]) * 0.5)
    };
    let (a, b) = (parts(a), parts(b));
    let [alpha, beta] = [0, 1].map(|part| {
        let (sizes, angles) =
            ([a[part], b[part]].map(|z| z.re.hypot(z.im)), [a[part], b[part]].map(|z| z.im.atan2(z.re).to_degrees()));
        // A part that is next to nothing has no angle of its own.
        let [from, to] = [0, 1].map(|side| angles[if sizes[side] < 1e-6 * sizes[1 - side] { 1 - side } else { side }]);
        let (sin, cos) = mix_angles(from, to, share).to_radians().sin_cos();
        Complex::new(cos, sin) * mix(sizes[0], sizes[1], share)
    });
    DMatrix::from_row_slice(2, 2, &[alpha.re + beta.re, beta.im - alpha.im, alpha.im + beta.im, alpha.re - beta.re])
}

/// A rotation after a stretch, each mixed in its own way.
fn in_space(a: &DMatrix<f64>, b: &DMatrix<f64>, share: f64) -> Option<DMatrix<f64>> {
    let polar = |matrix: &DMatrix<f64>| {
        let matrix = Matrix3::from_column_slice(matrix.as_slice());
        let svd = matrix.try_svd(true, true, 1e-14, 200)?;
        let (mut left, right) = (svd.u?, svd.v_t?);
        let handedness = (left * right).determinant().signum();
        left.column_mut(2).scale_mut(handedness);
        let turn = left * right;
        Some((UnitQuaternion::from(Rotation3::from_matrix_unchecked(turn)), turn.tr_mul(&matrix)))
    };
    let ((first_turn, first), (last_turn, last)) = (polar(a)?, polar(b)?);
    let turn = first_turn.try_slerp(&last_turn, share, 1e-9).unwrap_or(first_turn);
    Some(DMatrix::from_column_slice(3, 3, (turn.to_rotation_matrix() * (first + (last - first) * share)).as_slice()))
}

fn palette(first: &Palette, last: &Palette, share: f64) -> Vec<Color> {
    if first.colors == last.colors {
        return first.colors.clone();
    }
    let positions = (0..Palette::ENTRIES).map(|entry| entry as f64 / (Palette::ENTRIES - 1) as f64);
    positions.map(|at| Color::from_bytes(first.at(at).mix(last.at(at), share).to_bytes())).collect()
}

fn tone([first, last]: [&Tone; 2], share: f64) -> Tone {
    let mix = |a: f64, b: f64| mix(a, b, share);
    // The two kinds of exposure give brightness different meanings. Between them, the automatic one lights any system.
    let automatic =
        [first, last].into_iter().find(|tone| first.exposure != last.exposure && tone.exposure == Exposure::Auto);
    Tone {
        exposure: automatic.unwrap_or(first).exposure,
        brightness: automatic.map_or(mix(first.brightness, last.brightness), |tone| tone.brightness),
        gamma: mix(first.gamma, last.gamma),
        gamma_threshold: mix(first.gamma_threshold, last.gamma_threshold),
        vibrancy: mix(first.vibrancy, last.vibrancy),
        highlight_power: mix(first.highlight_power, last.highlight_power),
        background: first.background.mix(last.background, share),
        ..if share > 0.5 { last } else { first }.clone()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_half_turn_keeps_its_size_on_the_way() {
        for dimension in [2, 3] {
            let flip = |sign: f64| {
                let matrix = DMatrix::from_fn(dimension, dimension, |row, column| match (row == column, row < 2) {
                    (true, true) => 0.5 * sign,
                    (true, false) => 0.5,
                    _ => 0.0,
                });
                Affine::from_values(&matrix, &nalgebra::DVector::zeros(dimension))
            };
            let middle = affine(&flip(1.0), &flip(-1.0), 0.5).matrix();
            assert!(middle.singular_values().iter().all(|value| (value - 0.5).abs() < 1e-12), "{middle}");
        }
    }

    #[test]
    fn any_matrix_is_itself_at_its_end() {
        let [fern, leaf] = ["fern", "leaf"].map(|name| Scene::preset(name).unwrap());
        for (a, b) in fern.maps.iter().zip(&leaf.maps) {
            assert!((affine(&a.affine, &b.affine, 0.0).matrix() - a.affine.matrix()).amax() < 1e-6);
            assert!((affine(&a.affine, &b.affine, 1.0).matrix() - b.affine.matrix()).amax() < 1e-6);
        }
    }
}
