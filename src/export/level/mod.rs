//! The deterministic algorithm: the Hutchinson operator applied to a shape a number of times, as PNG or SVG.

mod operator;
mod shape;

use std::fmt::Write;
use std::path::Path;

use nalgebra::{Matrix2, Vector2};
use tiny_skia::{FillRule, FilterQuality, Paint, PathBuilder, Pixmap, PixmapPaint, Stroke, Transform};

use self::operator::{MOST_COPIES, Operator, Replica, too_many};
pub use self::shape::Shape;
use super::{FileKind, Layout, PendingFile, PictureFile, Rows};
use crate::error::{Error, Result};
use crate::scene::{Color, Scene};

/// About 20 MB of SVG, which is as much as a browser opens readily.
const MOST_SVG_COPIES: usize = 200_000;
const DEFAULT_SIZE: [u32; 2] = [1024, 1024];
/// Pixels. In a PNG a copy this small is drawn as a dot, and its own copies are not followed.
const DOT: f64 = 0.7;

/// Returns the number of copies drawn.
pub fn export_level(scene: &Scene, level: u32, shape: &Shape, path: &Path) -> Result<usize> {
    let (operator, size, corners) =
        (Operator::new(scene, level)?, scene.image.size.unwrap_or(DEFAULT_SIZE), shape.corners());
    if path.extension().is_some_and(|ending| ending.eq_ignore_ascii_case("svg")) {
        if !operator.walk((Matrix2::identity(), Vector2::zeros()), 0.0, MOST_SVG_COPIES, |_| {}) {
            return Err(too_many("an SVG, though a PNG may hold them", MOST_SVG_COPIES));
        }
        return write_svg(&operator, operator.view(&corners, Vector2::from(size.map(f64::from)))?, shape, size, path);
    }
    if FileKind::of(path).ok() != Some(FileKind::Png) {
        return Err(Error::usage("--level writes .png or .svg"));
    }
    let canvas = (u64::from(size[0]) * u64::from(size[1]) <= crate::limits::PICTURE_PIXELS)
        .then(|| Pixmap::new(size[0], size[1]))
        .flatten();
    let mut canvas = canvas.ok_or_else(|| Error::usage("--level draws up to 100 megapixels"))?;
    let mut file =
        PictureFile::create(path, FileKind::Png, Layout { size, alpha: !scene.tone.is_opaque(), sixteen_bits: false })?;
    let [red, green, blue, alpha] = if scene.tone.transparent { [0; 4] } else { scene.tone.background.to_bytes() };
    canvas.fill(tiny_skia::Color::from_rgba8(red, green, blue, alpha));
    // The attractor lies about as far from a copy's origin as from the scene's, so a dot must be small by that measure too.
    let reach = corners
        .iter()
        .map(Vector2::norm)
        .chain(operator.linear.maps.iter().map(|map| map.offset.norm()))
        .fold(1e-300, f64::max);
    let (view, mut count) = (operator.view(&corners, Vector2::from(size.map(f64::from)))?, 0);
    let draw = |copy: &Replica| {
        count += 1;
        paint(&mut canvas, copy, shape, &corners, copy.matrix.norm() * reach < DOT);
    };
    if !operator.walk(view, DOT / reach, MOST_COPIES, draw) {
        return Err(too_many("a picture", MOST_COPIES));
    }
    file.describe(&scene.to_toml())?;
    for rows in canvas.data().as_chunks::<4>().0.chunks(size[0] as usize * 256) {
        file.write(Rows::Pixels(
            &rows.iter().map(|pixel| pixel.map(|byte| f32::from(byte) / 255.0)).collect::<Vec<_>>(),
        ))?;
    }
    file.finish().map(|()| count)
}

/// A matrix, an offset and a colour.
#[cfg(feature = "viewer")]
type ColoredMap = (Matrix2<f64>, Vector2<f64>, [f64; 3]);

/// Every word of `level` maps, if there are no more than `most`.
#[cfg(feature = "viewer")]
pub fn level_copies(scene: &Scene, level: u32, most: usize) -> Result<Vec<ColoredMap>> {
    let (operator, mut copies) = (Operator::new(scene, level)?, Vec::new());
    let all = operator.walk((Matrix2::identity(), Vector2::zeros()), 0.0, most, |copy| {
        copies.push((copy.matrix, copy.offset, copy.color))
    });
    if all { Ok(copies) } else { Err(Error::input("too many copies to draw")) }
}

fn bytes_of(copy: &Replica) -> [u8; 4] {
    Color([copy.color[0], copy.color[1], copy.color[2], 1.0]).to_bytes()
}

/// From a picture's pixels, through the unit square, to the copy.
fn picture_transform(copy: &Replica, picture: &Pixmap) -> [f64; 6] {
    let (across, down) =
        (copy.matrix.column(0) / f64::from(picture.width()), copy.matrix.column(1) / -f64::from(picture.height()));
    let corner = copy.apply(&Vector2::y());
    [across.x, across.y, down.x, down.y, corner.x, corner.y]
}

fn paint(canvas: &mut Pixmap, copy: &Replica, shape: &Shape, corners: &[Vector2<f64>], is_dot: bool) {
    let (width, height, color) = (canvas.width(), canvas.height(), bytes_of(copy));
    if is_dot {
        let at = copy.apply(&corners[0]);
        if (0.0..f64::from(width)).contains(&at.x) && (0.0..f64::from(height)).contains(&at.y) {
            canvas.data_mut().as_chunks_mut().0[at.y as usize * width as usize + at.x as usize] = color;
        }
    } else if let Shape::Picture(picture) = shape {
        let [a, b, c, d, e, f] = picture_transform(copy, picture).map(|number| number as f32);
        let paint = PixmapPaint { quality: FilterQuality::Bilinear, ..PixmapPaint::default() };
        canvas.draw_pixmap(0, 0, picture.as_ref(), &paint, Transform::from_row(a, b, c, d, e, f), None);
    } else {
        let (mut outline, mut paint) = (PathBuilder::new(), Paint::default());
        for point in corners.iter().map(|corner| copy.apply(corner).cast::<f32>()) {
            if outline.is_empty() { outline.move_to(point.x, point.y) } else { outline.line_to(point.x, point.y) }
        }
        outline.close();
        paint.set_color_rgba8(color[0], color[1], color[2], color[3]);
        if let Some(outline) = outline.finish() {
            canvas.fill_path(&outline, &paint, FillRule::Winding, Transform::identity(), None);
            // A hairline shows flat copies, and closes the seams between those that abut.
            canvas.stroke_path(
                &outline,
                &paint,
                &Stroke { width: 0.0, ..Stroke::default() },
                Transform::identity(),
                None,
            );
        }
    }
}

fn write_svg(
    operator: &Operator,
    view: (Matrix2<f64>, Vector2<f64>),
    shape: &Shape,
    [width, height]: [u32; 2],
    path: &Path,
) -> Result<usize> {
    use base64::Engine;
    let hex = |[red, green, blue, _]: [u8; 4]| format!("#{red:02x}{green:02x}{blue:02x}");
    let mut svg = format!(
        "<svg xmlns='http://www.w3.org/2000/svg' width='{width}' height='{height}' stroke-width='0.5' stroke-linejoin='round'>\n"
    );
    let tone = &operator.scene.tone;
    svg.extend(
        tone.is_opaque()
            .then(|| format!("<rect width='{width}' height='{height}' fill='{}'/>\n", hex(tone.background.to_bytes()))),
    );
    if let Shape::Picture(picture) = shape {
        let data = base64::engine::general_purpose::STANDARD.encode(picture.encode_png().map_err(Error::system)?);
        let _ = writeln!(
            svg,
            "<defs><image id='p' width='{}' height='{}' href='data:image/png;base64,{data}'/></defs>",
            picture.width(),
            picture.height()
        );
    }
    let (corners, mut count) = (shape.corners(), 0);
    operator.walk(view, 0.0, MOST_SVG_COPIES, |copy| {
        count += 1;
        let _ = match shape {
            Shape::Picture(picture) => writeln!(
                svg,
                "<use href='#p' transform='matrix({})'/>",
                picture_transform(copy, picture).map(|number| (number as f32).to_string()).join(" ")
            ),
            Shape::Polygon(_) => {
                let points: Vec<String> = corners
                    .iter()
                    .map(|corner| copy.apply(corner))
                    .map(|point| format!("{:.2},{:.2}", point.x, point.y))
                    .collect();
                writeln!(svg, "<polygon points='{}' fill='{1}' stroke='{1}'/>", points.join(" "), hex(bytes_of(copy)))
            }
        };
    });
    PendingFile::write_whole(path, (svg + "</svg>\n").as_bytes()).map(|()| count)
}
