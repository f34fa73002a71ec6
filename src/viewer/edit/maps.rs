//! Adding, copying and removing maps, with the weights, colours and transitions that go with them.

use std::collections::HashMap;

use crate::limits;
use crate::scene::{Affine, Center, Map, Palette, Scene, View};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Slot {
    Map(usize),
    Final,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Selection {
    pub slot: Option<Slot>,
    /// Whether the canvas shows the chosen map's post transform, in place of its first one.
    pub post: bool,
}

impl Slot {
    pub fn of(self, scene: &Scene) -> Option<&Map> {
        match self {
            Self::Map(index) => scene.maps.get(index),
            Self::Final => scene.final_map.as_ref(),
        }
    }

    pub fn of_mut(self, scene: &mut Scene) -> Option<&mut Map> {
        match self {
            Self::Map(index) => scene.maps.get_mut(index),
            Self::Final => scene.final_map.as_mut(),
        }
    }

    pub fn all(scene: &Scene) -> impl DoubleEndedIterator<Item = Self> + use<> {
        (0..scene.maps.len()).map(Self::Map).chain(scene.final_map.as_ref().map(|_| Self::Final))
    }
}

impl Selection {
    /// The map with the largest square, whose handles are the easiest to tell apart.
    pub fn first(scene: &Scene) -> Self {
        let area = |index: &usize| scene.maps[*index].affine.matrix().determinant().abs();
        Self {
            slot: (0..scene.maps.len()).rev().max_by(|a, b| area(a).total_cmp(&area(b))).map(Slot::Map),
            post: false,
        }
    }

    /// The transform of `slot` that the canvas shows.
    pub fn shown(self, scene: &Scene, slot: Slot) -> Option<&Affine> {
        let map = slot.of(scene)?;
        Some(map.post.as_ref().filter(|_| self.post && self.slot == Some(slot)).unwrap_or(&map.affine))
    }

    pub fn shown_mut(self, scene: &mut Scene) -> Option<&mut Affine> {
        let map = self.slot?.of_mut(scene)?;
        Some(map.post.as_mut().filter(|_| self.post).unwrap_or(&mut map.affine))
    }
}

/// `None` if the scene is full. The map gets a weight, a colour and variations if the others have theirs written out.
pub fn add(scene: &mut Scene, affine: Affine) -> Option<Slot> {
    let (count, mut map) = (Some(scene.maps.len()).filter(|&count| count < limits::MAPS)?, Map::new(affine));
    let total: f64 = scene.maps.iter().filter_map(|map| map.weight.as_ref()).map(|weight| weight.value()).sum();
    if total > 0.0 {
        let share = if scene.is_flame() {
            1.0 / count as f64
        } else {
            map.affine.matrix().determinant().abs().clamp(0.02, 1.0)
        };
        map.weight = Some(format!("{:.2e}", total * share).parse::<f64>().unwrap_or(total).into());
    }
    // Steps of the golden ratio keep each new colour far from the earlier ones.
    let position = ((count as f64 * 0.618).fract() * 100.0).round() / 100.0;
    map.color_index = scene.maps.iter().any(|map| map.color_index.is_some()).then_some(position);
    map.color = scene
        .maps
        .iter()
        .any(|map| map.color.is_some())
        .then(|| crate::scene::Color::from_bytes(Palette::default().at(position).to_bytes()));
    if scene.is_flame() {
        map.terms_or_linear();
    }
    scene.maps.push(map);
    Some(Slot::Map(count))
}

/// The copy comes last, moved by `shift` along x so that it can be seen, and is followed as its original is.
pub fn duplicate(scene: &mut Scene, index: usize, shift: f64) -> Option<Slot> {
    let count = Some(scene.maps.len()).filter(|&count| count < limits::MAPS)?;
    for map in scene.maps.iter_mut().filter(|map| index < map.transitions.len()) {
        map.transitions.resize(count, 1.0);
        map.transitions.push(map.transitions[index]);
    }
    let mut copy = scene.maps.get(index)?.clone();
    copy.affine.offset[0] = super::snap::tidy(copy.affine.offset[0].value() + shift, 1e-3 * shift);
    scene.maps.push(copy);
    Some(Slot::Map(count))
}

/// Returns the map to choose in its place.
pub fn remove(scene: &mut Scene, slot: Slot) -> Option<Slot> {
    let Slot::Map(index) = slot else {
        scene.final_map = None;
        return None;
    };
    scene.maps.get(index)?;
    scene.maps.remove(index);
    scene.maps.iter_mut().filter(|map| index < map.transitions.len()).for_each(|map| _ = map.transitions.remove(index));
    // An address counts maps, so it no longer means what it did.
    if let Some(Center::Address(_)) = scene.view.center {
        scene.view = View { center: None, span: None, shrink: None, ..scene.view.clone() };
    }
    scene.maps.len().checked_sub(1).map(|last| Slot::Map(index.min(last)))
}

/// The opacities that hidden maps had. A hidden map still moves the walkers, but its own copy is not drawn.
#[derive(Default)]
pub struct Hidden(HashMap<Slot, f64>);

impl Hidden {
    pub fn toggle(&mut self, scene: &mut Scene, slot: Slot) {
        let Some(map) = slot.of_mut(scene) else { return };
        if map.opacity > 0.0 {
            self.0.insert(slot, std::mem::take(&mut map.opacity));
        } else {
            map.opacity = self.0.get(&slot).copied().unwrap_or(1.0);
        }
    }
}
