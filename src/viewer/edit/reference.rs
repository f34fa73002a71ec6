//! A picture to lay maps over, for making a collage.

use std::sync::atomic::{AtomicUsize, Ordering};

use image::DynamicImage;

use super::{Point, Square};

/// More is never seen, and some GPUs take no larger texture.
const LONGEST_SIDE: u32 = 2048;

pub struct Reference {
    pub picture: DynamicImage,
    pub name: String,
    /// Tells it from every earlier one.
    pub number: usize,
    pub opacity: f32,
    pub shows_copies: bool,
}

impl Reference {
    pub fn new(picture: DynamicImage, name: String) -> Self {
        static COUNT: AtomicUsize = AtomicUsize::new(1);
        let is_large = picture.width().max(picture.height()) > LONGEST_SIDE;
        let picture = if is_large { picture.thumbnail(LONGEST_SIDE, LONGEST_SIDE) } else { picture };
        Self { picture, name, number: COUNT.fetch_add(1, Ordering::Relaxed), opacity: 0.35, shows_copies: true }
    }

    /// Left, bottom, right and top. It lies in the middle of the unit square, so each map's square frames its copy.
    pub fn frame(&self) -> [f64; 4] {
        let size = Point::new(self.picture.width().into(), self.picture.height().into());
        let half = 0.5 * size / size.max();
        [0.5 - half.x, 0.5 - half.y, 0.5 + half.x, 0.5 + half.y]
    }

    /// From the picture's own unit square, whose origin is its top left corner, to the plane.
    pub fn placement(&self, y_down: bool) -> Square {
        let [left, bottom, right, top] = self.frame();
        let [first, last] = if y_down { [bottom, top] } else { [top, bottom] };
        Square::through(Point::new(left, first), Point::new(right, first), Point::new(left, last))
    }
}
