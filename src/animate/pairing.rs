//! Which map of one system becomes which of another.

use crate::scene::{Affine, Map, Scene, Term};
use crate::variation::Stage;

/// A map at both ends of a morph. Its two forms have the same variations in the same order.
pub struct Pair {
    pub maps: [Map; 2],
    pub weights: [f64; 2],
    /// The map of each system whose transitions it has there.
    pub sources: [usize; 2],
}

/// Maps pair up in order. For each that is left over, the other system's nearest map is split in two that share its
/// weight, which changes nothing in that system's picture.
pub fn pair_up(scenes: [&Scene; 2]) -> Vec<Pair> {
    let (count, probabilities) = (scenes[0].maps.len().max(scenes[1].maps.len()), scenes.map(Scene::probabilities));
    let source = |side: usize, index: usize| {
        let own = &scenes[side].maps;
        let distance = |map: usize| distance(&own[map], &scenes[1 - side].maps[index]);
        let in_use = (0..own.len()).filter(|&map| probabilities[side][map] > 0.0);
        if index < own.len() { index } else { in_use.min_by(|&a, &b| distance(a).total_cmp(&distance(b))).unwrap_or(0) }
    };
    let sources: Vec<[usize; 2]> = (0..count).map(|index| [0, 1].map(|side| source(side, index))).collect();
    let pairs_of = |&own: &[usize; 2]| {
        let copies = |side: usize| sources.iter().filter(|other| other[side] == own[side]).count() as f64;
        let weights = [0, 1].map(|side| probabilities[side][own[side]] / copies(side));
        let [first, last] = [0, 1].map(|side| with_stated_color(scenes[side], own[side]));
        match alike([&first, &last]) {
            Some(maps) => vec![Pair { maps, weights, sources: own }],
            None => vec![
                Pair { maps: [first.clone(), first], weights: [weights[0], 0.0], sources: own },
                Pair { maps: [last.clone(), last], weights: [0.0, weights[1]], sources: own },
            ],
        }
    };
    sources.iter().flat_map(pairs_of).collect()
}

fn with_stated_color(scene: &Scene, index: usize) -> Map {
    Map {
        color: Some(scene.map_color(index)),
        color_index: Some(scene.color_index(index)),
        ..scene.maps[index].clone()
    }
}

fn distance(a: &Map, b: &Map) -> f64 {
    (a.affine.matrix() - b.affine.matrix()).norm() + (a.affine.translation() - b.affine.translation()).norm()
}

/// The two maps, each with the variations and the post transform that only the other has, made to do nothing. `None`
/// if that cannot be done: a variation that replaces the point does not vanish with its weight.
pub fn alike(maps: [&Map; 2]) -> Option<[Map; 2]> {
    let mut maps = maps.map(Map::clone);
    if maps.iter().any(|map| map.post.is_some()) {
        maps.iter_mut().for_each(|map| _ = map.post.get_or_insert(Affine::identity(map.affine.dimension())));
    }
    if maps.iter().all(|map| map.terms.is_none()) {
        return Some(maps);
    }
    let [first, mut unmatched] = maps.each_mut().map(|map| map.terms_or_linear().clone());
    let idle = |term: &Term| {
        (term.stage == Stage::Sum || term.variation.displaces).then(|| Term { weight: 0.0, ..term.clone() })
    };
    let mut terms: Vec<[Term; 2]> = Vec::new();
    for term in first {
        let twin = unmatched.iter().position(|other| (other.variation, other.stage) == (term.variation, term.stage));
        let twin = twin.map(|at| unmatched.remove(at)).or_else(|| idle(&term))?;
        terms.push([term, twin]);
    }
    for term in unmatched {
        terms.push([idle(&term)?, term]);
    }
    for (side, map) in maps.iter_mut().enumerate() {
        map.terms = Some(terms.iter().map(|pair| pair[side].clone()).collect());
    }
    Some(maps)
}
