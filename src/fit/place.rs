//! Between scenes and the search: where the picture lies in a scene's plane, and whose maps the found ones are.

use nalgebra::Matrix2;

use super::plane::{PlaneMap, Point};
use super::polish::MOST_CONTRACTION;
use super::shape::Shape;
use super::target::Target;
use super::walk::Ifs;
use crate::error::{Error, Result};
use crate::number::real;
use crate::plan::{Frame, System};
use crate::scene::{Affine, Camera, Center, Linear, Map, Scene, View};

/// Decimals that are written, for a picture one unit high: a hundredth of a pixel, at the largest size.
const DECIMALS: i32 = 7;
/// Pixels. Past this, `f32` cannot place a point on a pixel.
const FARTHEST: f64 = 1e6;

pub struct Placement {
    /// The result but for its maps' numbers: the start, if any, with a view of the picture.
    scene: Scene,
    /// From the scene's plane to a reading's pixels.
    to_pixels: PlaneMap,
    center: Point,
    span: f64,
    /// In a reading's pixels.
    pub start: Option<Ifs>,
    /// How many of its maps are the user's own.
    given: usize,
}

impl Placement {
    pub fn new(target: &Target, count: usize, start: Option<&Scene>, frame: Option<[f64; 4]>) -> Result<Self> {
        let given = start.map(contracting_maps).transpose()?;
        let mut scene = start.cloned().unwrap_or_else(Scene::empty);
        scene.camera = Camera::default();
        let size = Point::from(target.size.map(f64::from));
        let (center, span, turn) = match (frame, &given) {
            (None, Some(given)) => own_view(&with_maps(&scene, given), target.size)?,
            _ => {
                scene.view = View::default();
                let (center, span) = framed(frame.unwrap_or([0.0, 0.0, size.x / size.y, 1.0]), size)?;
                (center, span, Matrix2::new(1.0, 0.0, 0.0, -1.0))
            }
        };
        // Below this an `f64` cannot tell one pixel from the next.
        if !(span > 1e-9 * center.amax().max(1e-90) && span < 1e100) {
            return Err(Error::input(
                "the view is too deep or too wide to fit a picture in; give the scene a plain one",
            ));
        }
        let matrix = turn * (size.y / span / f64::from(target.merged));
        let to_pixels = PlaneMap { matrix, offset: size / f64::from(2 * target.merged) - matrix * center };
        scene.view.center = Some(Center::Point([center.x.into(), center.y.into()]));
        (scene.view.span, scene.view.shrink) = (Some(span.into()), None);
        let scene = scene.with_size(target.size[0], target.size[1]);
        let start = given.map(|given| padded(given, count).through(&to_pixels));
        if start.iter().flat_map(|start| &start.maps).any(|map| map.offset.amax() > FARTHEST) {
            return Err(Error::input(
                "the scene's maps reach far outside its view; give it a view of the whole attractor",
            ));
        }
        Ok(Self { given: scene.maps.len(), scene, to_pixels, center, span, start })
    }

    /// `ifs` is in the pixels that `shape` was made of.
    pub fn scene(&self, ifs: &Ifs, shape: &Shape) -> Scene {
        let mut ifs = self.in_users_order(ifs, shape).through(&self.to_pixels.inverse().unwrap_or(self.to_pixels));
        let decimals = DECIMALS - self.span.log10().floor() as i32;
        ifs.weights.iter_mut().for_each(|weight| *weight = rounded(*weight, DECIMALS));
        for map in &mut ifs.maps {
            // The offset makes up for the rounding, however far the picture is from the origin.
            let matrix = map.matrix.map(|entry| rounded(entry, DECIMALS));
            let offset = (map.apply(self.center) - matrix * self.center).map(|part| rounded(part, decimals));
            *map = PlaneMap { matrix, offset };
        }
        with_maps(&self.scene, &ifs)
    }

    /// Each of the user's maps is succeeded by the found one whose copy is most like its own, the closest pairs first.
    fn in_users_order(&self, ifs: &Ifs, shape: &Shape) -> Ifs {
        let Some(start) = &self.start else { return ifs.clone() };
        let (old, new) = (start.through(&shape.from_source).maps, ifs.through(&shape.from_source).maps);
        let apart = |&(place, found): &(usize, usize)| {
            let (old, new) = (old[place], new[found]);
            (old.offset - new.offset).norm_squared() + 0.25 * ((old.matrix - new.matrix) * shape.spread).norm_squared()
        };
        let mut pairs: Vec<_> =
            (0..self.given).flat_map(|place| (0..new.len()).map(move |found| (place, found))).collect();
        pairs.sort_by(|a, b| apart(a).total_cmp(&apart(b)));
        let mut places = vec![None; new.len()];
        for (place, found) in pairs {
            if places[found].is_none() && !places.contains(&Some(place)) {
                places[found] = Some(place);
            }
        }
        let mut order: Vec<usize> = (0..new.len()).collect();
        order.sort_by_key(|&found| places[found].unwrap_or(usize::MAX));
        let (maps, weights) = order.into_iter().map(|found| (ifs.maps[found], ifs.weights[found])).unzip();
        Ifs { maps, weights }
    }
}

/// The maps of a plain affine system in the plane, with any that does not contract shrunk until it does.
fn contracting_maps(scene: &Scene) -> Result<Ifs> {
    scene.check()?;
    let refusal = |fault: &str| Error::input(format!("a fit starts from plain affine maps of the plane, but {fault}"));
    let faults = [
        (scene.dimension() != 2, "this scene has another number of dimensions"),
        (!scene.parts.is_empty(), "this scene has parts"),
        (scene.has_transitions(), "this scene has transitions"),
        (scene.final_map.is_some(), "this scene has a final map"),
    ];
    if let Some((_, fault)) = faults.iter().find(|(found, _)| *found) {
        return Err(refusal(fault));
    }
    let plain = |(index, map): (usize, &Map)| {
        let (matrix, offset) = map.as_affine().ok_or_else(|| refusal(&format!("map {} has variations", index + 1)))?;
        let map = PlaneMap { matrix: matrix.fixed_view::<2, 2>(0, 0).into(), offset: offset.fixed_rows::<2>(0).into() };
        if matrix.amax().max(offset.amax()) > 1e100 {
            return Err(refusal(&format!("map {} has numbers past 1e100", index + 1)));
        }
        Ok(if map.contraction() < 0.999 { map } else { map.limited(MOST_CONTRACTION) })
    };
    Ok(Ifs { maps: scene.maps.iter().enumerate().map(plain).collect::<Result<_>>()?, weights: scene.probabilities() })
}

/// Up to `count` maps, by splitting some into twins, which changes nothing in the picture.
fn padded(mut ifs: Ifs, count: usize) -> Ifs {
    for twin in 0..count - ifs.maps.len() {
        ifs.weights[twin] /= 2.0;
        ifs.maps.push(ifs.maps[twin]);
        ifs.weights.push(ifs.weights[twin]);
    }
    ifs
}

/// The centre and span that an export of this size would have, and its turn from the plane to right and down.
fn own_view(scene: &Scene, size: [u32; 2]) -> Result<(Point, f64, Matrix2<f64>)> {
    let frame = Frame::new(&System::new(scene)?, &scene.view, Some(size))?;
    Ok((frame.center.each_ref().map(real::to_f64).into(), real::to_f64(&frame.span), frame.turn))
}

fn framed([left, bottom, right, top]: [f64; 4], size: Point) -> Result<(Point, f64)> {
    let (width, height) = (right - left, top - bottom);
    // A view has square pixels, so it could not lie over a stretched picture.
    if !(height > 0.0 && (width / height * size.y - size.x).abs() <= 1.0f64.max(0.005 * size.x)) {
        let (columns, rows) = (size.x, size.y);
        return Err(Error::usage(format!(
            "a frame of {width} by {height} is not the shape of a {columns}x{rows} picture"
        )));
    }
    Ok((Point::new(left + right, bottom + top) / 2.0, height))
}

/// `scene` with the maps of `ifs`, which take the names and colours of those in their places.
fn with_maps(scene: &Scene, ifs: &Ifs) -> Scene {
    let renewed = |(index, (map, &chance)): (usize, (&PlaneMap, &f64))| {
        let linear = Linear::Matrix(map.matrix.transpose().iter().map(|&entry| entry.into()).collect());
        let affine = Affine { linear, offset: vec![map.offset.x.into(), map.offset.y.into()] };
        let mut new = Map { weight: Some(chance.into()), ..Map::new(affine) };
        if let Some(old) = scene.maps.get(index) {
            (new.name, new.color, new.color_speed) = (old.name.clone(), old.color, old.color_speed);
            // Added maps would shift the places on the palette that go by number.
            new.color_index = old.color_index.or((ifs.maps.len() > scene.maps.len()).then(|| scene.color_index(index)));
        }
        new
    };
    Scene { maps: ifs.maps.iter().zip(&ifs.weights).enumerate().map(renewed).collect(), ..scene.clone() }
}

/// Through decimal text, so that it prints as short as it was rounded.
fn rounded(value: f64, decimals: i32) -> f64 {
    format!("{value:.*}", decimals.max(0) as usize).parse().unwrap_or(value)
}
