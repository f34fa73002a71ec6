//! What pressing, moving and releasing the pointer does on the canvas, with each tool.

use super::maps::{self, Selection, Slot};
use super::snap::{Snap, grid_step};
use super::{Handle, Navigation, Point, Square};
use crate::scene::{Affine, Scene};

/// In points on the screen: how near a handle the pointer must be, how far from the square the turning handle stands,
/// and how far the pointer must move before a click becomes a drag.
const REACH: f64 = 9.0;
const TURNING_ARM: f64 = 24.0;
const CLICK_SLACK: f64 = 3.0;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub enum Tool {
    #[default]
    Edit,
    Similarity,
    Affine,
    ZoomBox,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Button {
    Main,
    Other,
    Middle,
}

#[derive(Clone, Copy, Debug, Default)]
pub struct Keys {
    pub snap: bool,
    pub reflect: bool,
}

/// What the pointer works on.
pub struct Table<'a> {
    pub scene: &'a mut Scene,
    pub navigation: &'a mut Navigation,
    pub selection: &'a mut Selection,
    /// Pixels in a point on the screen.
    pub density: f64,
    /// If not, they cannot be taken hold of either.
    pub shows_squares: bool,
    pub in_space: bool,
}

enum Gesture {
    Pan,
    Orbit,
    Box,
    Drag(Handle, Affine),
}

#[derive(Default)]
pub struct Pointer {
    tool: Tool,
    pub keys: Keys,
    /// In pixels.
    pub at: Point,
    /// With the pixel where it began, and whether the pointer has left that yet.
    gesture: Option<(Gesture, Point, bool)>,
    /// In the plane: the corners of a new map so far.
    clicks: Vec<Point>,
}

/// In pixels, for a square that is given in pixels. Earlier ones win where they overlap.
pub fn handle_places(square: &Square, density: f64) -> [(Handle, Point); 5] {
    let outwards = square.matrix.column(0).try_normalize(1e-9).unwrap_or(Point::x());
    [
        (Handle::Move, square.origin),
        (Handle::Axis(0), square.at(1.0, 0.0)),
        (Handle::Axis(1), square.at(0.0, 1.0)),
        (Handle::Scale, square.at(1.0, 1.0)),
        (Handle::Turn, square.at(1.0, 0.5) + outwards * TURNING_ARM * density),
    ]
}

impl Table<'_> {
    /// The square of `slot` in pixels. `None` where it cannot be edited on the canvas.
    pub fn square(&self, slot: Slot) -> Option<Square> {
        let view = self.navigation.to_pixels().filter(|_| self.shows_squares && !self.in_space)?;
        Some(view.after(&Square::of(self.selection.shown(self.scene, slot)?)?))
    }

    /// The chosen map's handles come first, then the nearest edge, then the smallest square that is under `pixel`.
    pub fn find(&self, pixel: Point) -> Option<(Slot, Handle)> {
        let (reach, chosen) = (REACH * self.density, self.selection.slot);
        let squares: Vec<(Slot, Square)> =
            Slot::all(self.scene).filter_map(|slot| Some((slot, self.square(slot)?))).collect();
        let own = || squares.iter().filter(|(slot, _)| Some(*slot) == chosen);
        let handles = own().flat_map(|(slot, square)| {
            handle_places(square, self.density).map(|(handle, at)| (*slot, handle, (at - pixel).norm()))
        });
        let handle = handles.filter(|(.., distance)| *distance < reach).min_by(|a, b| a.2.total_cmp(&b.2));
        // Deep inside one square, dragging should move the view.
        let holds = |square: &Square| square.contains(pixel) && square.matrix.amax() < self.navigation.size().max();
        let on_edge = |(_, square): &&(Slot, Square)| square.distance_to_edge(pixel) < 0.5 * reach;
        let area = |(_, square): &&(Slot, Square)| square.matrix.determinant().abs();
        let smallest =
            || own().chain(&squares).filter(|(_, square)| holds(square)).min_by(|a, b| area(a).total_cmp(&area(b)));
        let body = own().chain(&squares).find(on_edge).or_else(smallest);
        handle.map(|(slot, handle, _)| (slot, handle)).or(body.map(|(slot, _)| (*slot, Handle::Move)))
    }

    /// To the grid, and to the corners of every square but that of `moving`.
    fn snap(&self, moving: Option<Slot>) -> Snap {
        let others = Slot::all(self.scene)
            .filter(|slot| Some(*slot) != moving)
            .filter_map(|slot| Square::of(&slot.of(self.scene)?.affine));
        Snap {
            step: grid_step(self.navigation.pixel() * self.density),
            corners: others.flat_map(|square| square.corners()).collect(),
        }
    }
}

impl Pointer {
    pub fn tool(&self) -> Tool {
        self.tool
    }

    pub fn set_tool(&mut self, tool: Tool) {
        (self.tool, self.clicks) = (tool, Vec::new());
    }

    pub fn is_busy(&self) -> bool {
        self.gesture.is_some()
    }

    /// The handle that is being dragged.
    pub fn held(&self) -> Option<Handle> {
        if let Some((Gesture::Drag(handle, _), ..)) = self.gesture { Some(handle) } else { None }
    }

    pub fn clicks(&self) -> &[Point] {
        &self.clicks
    }

    /// The corners of the rectangle that is being dragged out, in pixels.
    pub fn zoom_box(&self) -> Option<[Point; 2]> {
        if let Some((Gesture::Box, start, _)) = self.gesture { Some([start, self.at]) } else { None }
    }

    /// Where in the plane a click would now fall.
    pub fn aim(&self, table: &Table) -> Option<Point> {
        let point = table.navigation.to_plane(self.at)?;
        Some(if self.keys.snap { table.snap(None).point(point) } else { point })
    }

    /// The map that a click would now make or lead to.
    pub fn preview(&self, table: &Table) -> Option<Square> {
        match (self.tool, &self.clicks[..], self.aim(table)?) {
            (Tool::Affine, &[origin, x], y) => Some(Square::through(origin, x, y)),
            (_, &[origin], x) => Some(Square::similarity(origin, x, self.keys.reflect)),
            _ => None,
        }
    }

    pub fn press(&mut self, table: &mut Table, button: Button) {
        let gesture = match (button, self.tool) {
            (Button::Other, _) => Gesture::Orbit,
            (Button::Middle, _) => Gesture::Pan,
            (_, Tool::ZoomBox) => Gesture::Box,
            (_, Tool::Similarity | Tool::Affine) => return self.click(table),
            (_, Tool::Edit) => match table.find(self.at) {
                None if table.in_space && !self.keys.snap => Gesture::Orbit,
                None => Gesture::Pan,
                Some((slot, handle)) => {
                    table.selection.post &= table.selection.slot == Some(slot);
                    table.selection.slot = Some(slot);
                    table
                        .selection
                        .shown(table.scene, slot)
                        .map_or(Gesture::Pan, |affine| Gesture::Drag(handle, affine.clone()))
                }
            },
        };
        self.gesture = Some((gesture, self.at, false));
    }

    fn click(&mut self, table: &mut Table) {
        let Some(point) = self.aim(table).filter(|point| !self.clicks.contains(point)) else { return };
        let square = self.preview(table).filter(|_| self.clicks.len() == if self.tool == Tool::Affine { 2 } else { 1 });
        let Some(square) = square else { return self.clicks.push(point) };
        let slot = maps::add(table.scene, square.written(None, table.navigation.pixel()));
        *table.selection = Selection { slot, post: false };
        self.clicks.clear();
    }

    pub fn move_to(&mut self, table: &mut Table, pixel: Point) {
        let step = pixel - std::mem::replace(&mut self.at, pixel);
        let Some((gesture, start, has_left)) = &mut self.gesture else { return };
        let step = if *has_left { step } else { pixel - *start };
        *has_left |= step.norm() > CLICK_SLACK * table.density;
        match gesture {
            _ if !*has_left => {}
            Gesture::Pan => table.navigation.pan(step),
            Gesture::Orbit => table.navigation.orbit_by(step),
            Gesture::Box => {}
            Gesture::Drag(handle, before) => {
                let ends = table.navigation.to_plane(*start).zip(table.navigation.to_plane(pixel));
                let (snap, precision) =
                    (self.keys.snap.then(|| table.snap(table.selection.slot)), table.navigation.pixel());
                if let Some((((from, to), square), affine)) =
                    ends.zip(Square::of(before)).zip(table.selection.shown_mut(table.scene))
                {
                    *affine = square.dragged(*handle, from, to, snap.as_ref()).written(Some(before), precision);
                }
            }
        }
    }

    pub fn release(&mut self, table: &mut Table) {
        match self.gesture.take() {
            Some((Gesture::Box, start, true)) => {
                table.navigation.zoom_to([start, self.at]);
                self.tool = Tool::Edit;
            }
            Some((Gesture::Pan, _, false)) => table.selection.slot = None,
            _ => {}
        }
    }

    /// Gives up the drag, the new map or the tool. False if there was none.
    pub fn cancel(&mut self, table: &mut Table) -> bool {
        let gesture = self.gesture.take();
        if let Some(((Gesture::Drag(_, before), ..), affine)) =
            gesture.as_ref().zip(table.selection.shown_mut(table.scene))
        {
            *affine = before.clone();
        }
        gesture.is_some()
            || !std::mem::take(&mut self.clicks).is_empty()
            || std::mem::take(&mut self.tool) != Tool::Edit
    }
}
