//! The copies that a level is made of, and the view that holds them.

use nalgebra::{Matrix2, Vector2};

use crate::analysis::{Chain, LinearSystem};
use crate::error::{Error, Result};
use crate::number::real;
use crate::plan::Frame;
use crate::scene::{Center, Scene};

pub const MOST_COPIES: usize = 8_000_000;

#[derive(Clone, Copy)]
pub struct Replica {
    pub matrix: Matrix2<f64>,
    pub offset: Vector2<f64>,
    state: usize,
    depth: u32,
    pub color: [f64; 3],
}

impl Replica {
    pub fn apply(&self, point: &Vector2<f64>) -> Vector2<f64> {
        self.matrix * point + self.offset
    }
}

pub struct Operator<'a> {
    pub scene: &'a Scene,
    pub linear: LinearSystem,
    pub level: u32,
}

impl<'a> Operator<'a> {
    pub fn new(scene: &'a Scene, level: u32) -> Result<Self> {
        let linear = LinearSystem::new(scene, &Chain::new(scene))
            .filter(|linear| linear.dimension <= 2 && scene.final_map.is_none());
        let unfit = || Error::input("copies of a shape need affine maps of the line or the plane, and no final map");
        Ok(Self { scene, linear: linear.ok_or_else(unfit)?, level })
    }

    /// Visits every word of the level's length after `view`, or a shorter one that shrinks below `least`.
    pub fn walk(
        &self,
        view: (Matrix2<f64>, Vector2<f64>),
        least: f64,
        most: usize,
        mut visit: impl FnMut(&Replica),
    ) -> bool {
        let shown = self.linear.chain.shown_states().into_iter();
        let color = self.scene.palette.at(0.5).rgb();
        let (mut open, mut count) = (
            shown.map(|state| Replica { matrix: view.0, offset: view.1, state, depth: 0, color }).collect::<Vec<_>>(),
            0,
        );
        while let Some(copy) = open.pop() {
            if copy.depth == self.level || copy.matrix.norm() < least {
                count += 1;
                if count > most {
                    return false;
                }
                visit(&copy);
                continue;
            }
            open.extend(self.linear.chain.edges[copy.state].iter().map(|edge| {
                let (map, own) = (&self.linear.maps[edge.map], self.scene.map_color(edge.map).rgb());
                let matrix = Matrix2::from_fn(|row, column| {
                    map.matrix.get((row, column)).copied().unwrap_or(if row == column {
                        map.matrix[0].abs()
                    } else {
                        0.0
                    })
                });
                let offset = Vector2::from_fn(|row, _| map.offset.get(row).copied().unwrap_or(0.0));
                // The outermost map counts most, as in the chaos game's blend.
                let color = std::array::from_fn(|at| {
                    copy.color[at] + (own[at] - copy.color[at]) / (2f64.powi(copy.depth as i32 + 1) - 1.0)
                });
                Replica {
                    matrix: copy.matrix * matrix,
                    offset: copy.apply(&offset),
                    state: edge.from,
                    depth: copy.depth + 1,
                    color,
                }
            }));
        }
        true
    }

    /// From the plane to pixels. What the scene's view leaves open is fitted to the copies.
    pub fn view(&self, corners: &[Vector2<f64>], size: Vector2<f64>) -> Result<(Matrix2<f64>, Vector2<f64>)> {
        let view = &self.scene.view;
        let turn = Frame::turn(view);
        let (mut low, mut high) = (Vector2::repeat(f64::MAX), Vector2::repeat(f64::MIN));
        let mut include = |copy: &Replica| {
            corners
                .iter()
                .for_each(|corner| (low, high) = (low.inf(&copy.apply(corner)), high.sup(&copy.apply(corner))))
        };
        if !self.walk((turn, Vector2::zeros()), 3e-3, MOST_COPIES, &mut include) {
            return Err(too_many("a picture", MOST_COPIES));
        }
        let center = match &view.center {
            None => 0.5 * (low + high),
            Some(Center::Point([x, y])) => turn * Vector2::new(x.value(), y.value()),
            Some(Center::Address(address)) => {
                let point = crate::analysis::precise_point(self.scene, address, 64)?;
                turn * Vector2::from_fn(|row, _| point.get(row).map_or(0.0, real::to_f64))
            }
        };
        let fitted = Frame::MARGIN * (high.y - low.y).max((high.x - low.x) * size.y / size.x);
        let scale = size.y
            / view.span.as_ref().map_or(fitted, |span| span.value())
            / view.shrink.as_ref().map_or(1.0, |shrink| shrink.value());
        if !(1e-30..1e12).contains(&scale) {
            return Err(Error::usage("at this level the view is too deep or too wide to draw"));
        }
        Ok((turn * scale, 0.5 * size - center * scale))
    }
}

pub fn too_many(what: &str, most: usize) -> Error {
    Error::usage(format!("this level has more than {most} copies, too many for {what}; lower --level"))
}
