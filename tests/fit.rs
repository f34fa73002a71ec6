//! `fernlight fit`, judged by exports of the scenes that it writes.

use image::{GrayImage, Luma, Rgb, RgbImage, Rgba, RgbaImage};
use serde_json::Value;

use crate::support::{Folder, Grid, gasket};

/// Four overlapping maps, two of them mirrored, with no symmetry.
const TANGLE: &str = "
[[map]]
name = 'first'
color = '#ff0000'
matrix = [[0.42, -0.31], [0.25, 0.38]]
offset = [0.8, 0.1]
[[map]]
name = 'second'
color = '#00ff00'
matrix = [[-0.35, 0.2], [0.28, 0.44]]
offset = [-0.7, 0.5]
[[map]]
name = 'third'
color = '#0000ff'
matrix = [[0.1, 0.52], [-0.33, 0.12]]
offset = [-0.2, -0.8]
[[map]]
name = 'fourth'
color = '#ffffff'
matrix = [[0.3, 0.15], [0.21, -0.4]]
offset = [0.3, 0.9]
";

fn hits(folder: &Folder, scene: &str, size: &str) -> Grid {
    folder.hits(&format!("{scene} --size {size} --samples 1e6 --backend cpu"))
}

fn picture(hits: &Grid, shade: impl Fn(f64) -> f64) -> GrayImage {
    let bytes = hits.values.iter().map(|&hits| (255.0 * shade(hits)).round() as u8).collect();
    GrayImage::from_raw(hits.width as u32, hits.height as u32, bytes).unwrap()
}

fn silhouette(hits: &Grid) -> GrayImage {
    picture(hits, |hits| hits.min(1.0))
}

/// A folder with a silhouette of `scene` as `target.png`, and its hits.
fn drawn(scene: &str, size: &str) -> (Folder, Grid) {
    let folder = Folder::with("tangle.toml", TANGLE);
    let target = hits(&folder, scene, size);
    silhouette(&target).save(folder.path("target.png")).unwrap();
    (folder, target)
}

/// Where a pixel is right if the other picture has one within `slack` pixels.
fn f1(one: &Grid, other: &Grid, slack: usize) -> f64 {
    assert_eq!((one.width, one.height), (other.width, other.height));
    let near = |at: usize, side: usize| at.saturating_sub(slack)..(at + slack + 1).min(side);
    let [precision, recall] = [(one, other), (other, one)].map(|(own, other)| {
        let inked: Vec<usize> = (0..own.values.len()).filter(|&index| own.values[index] > 0.0).collect();
        let right = |index: &&usize| {
            let in_row = |y| near(*index % own.width, own.width).any(|x| other.values[y * own.width + x] > 0.0);
            near(*index / own.width, own.height).any(in_row)
        };
        inked.iter().filter(right).count() as f64 / inked.len() as f64
    });
    2.0 * precision * recall / (precision + recall)
}

/// Writes `fit.toml`, and checks what holds for every fit.
fn fit(folder: &Folder, arguments: &str) -> Value {
    let figures: Value = serde_json::from_str(&folder.run(&format!("fit {arguments} -o fit.toml --json")).0).unwrap();
    let [error, contraction, bound, distance] =
        ["collage_error", "contraction", "bound", "distance"].map(|key| figures[key].as_f64().unwrap());
    assert!(contraction < 1.0 && (bound * (1.0 - contraction) - error).abs() < 1e-9, "{arguments}: {figures}");
    assert!(distance <= bound + 1e-3, "{arguments}: {figures}");
    figures
}

/// An export at the scene's own size.
fn result(folder: &Folder) -> Grid {
    folder.hits("fit.toml --samples 1e6 --backend cpu")
}

fn maps(folder: &Folder, scene: &str) -> Vec<toml::Value> {
    let scene: toml::Table = String::from_utf8(folder.read(scene)).unwrap().parse().unwrap();
    scene["map"].as_array().unwrap().clone()
}

/// Every number in `value`, in order.
fn numbers(value: &toml::Value) -> Vec<f64> {
    match value {
        toml::Value::Array(parts) => parts.iter().flat_map(numbers).collect(),
        _ => vec![value.as_float().or(value.as_integer().map(|whole| whole as f64)).unwrap()],
    }
}

fn close(one: &[f64], other: &[f64], tolerance: f64) -> bool {
    one.len() == other.len() && one.iter().zip(other).all(|(a, b)| (a - b).abs() < tolerance)
}

#[test]
fn an_export_lies_exactly_over_a_picture_of_any_shape() {
    for size in ["201x140", "120x191"] {
        let (folder, target) = drawn("tangle.toml", size);
        let figures = fit(&folder, "target.png --maps 4 --rounds 8 --compare both.png");
        let result = result(&folder);
        assert!(f1(&target, &result, 0) > 0.96, "{size}: {}", f1(&target, &result, 0));
        assert!((figures["f1"].as_f64().unwrap() - f1(&target, &result, 1)).abs() < 0.002, "{figures}");
        assert!(figures["collage_error"].as_f64().unwrap() < 2.5, "{figures}");

        let both = folder.png("both.png");
        assert_eq!((both.width, both.height), (2 * target.width, target.height));
        for half in 0..2 {
            let rows = both.values.chunks(3 * target.width).skip(half).step_by(2);
            let values = rows.flat_map(|row| row.chunks(3).map(|pixel| pixel.iter().sum())).collect();
            assert!(f1(&target, &Grid { values, ..target }, 1) > 0.98);
        }
    }
}

#[test]
fn the_fern_is_recovered() {
    let (folder, target) = drawn("fern", "256x256");
    fit(&folder, "target.png --maps 4 --rounds 30");
    assert!(f1(&target, &result(&folder), 1) > 0.995);
    let found: Vec<Vec<f64>> = maps(&folder, "fit.toml").iter().map(|map| numbers(&map["matrix"])).collect();
    for matrix in [[0.85, 0.04, -0.04, 0.85], [0.2, -0.26, 0.23, 0.22], [-0.15, 0.28, 0.26, 0.24]] {
        assert!(found.iter().any(|found| close(found, &matrix, 0.025)), "{matrix:?} in {found:?}");
    }
    assert!(found.iter().any(|stem| (stem[0] * stem[3] - stem[1] * stem[2]).abs() < 0.005), "{found:?}");
}

#[test]
fn a_gasket_gets_its_plain_maps_and_the_weights_of_its_shades() {
    let folder = Folder::with("gasket.toml", gasket([0.5, 0.3, 0.2], [""; 3]));
    let target = hits(&folder, "gasket.toml", "200x200");
    let most = target.values.iter().copied().fold(0.0, f64::max);
    let shaded = picture(&target, |hits| hits.ln_1p() / most.ln_1p());
    for (picture, expected) in [(shaded, [0.2, 0.3, 0.5]), (silhouette(&target), [1.0 / 3.0; 3])] {
        picture.save(folder.path("target.png")).unwrap();
        fit(&folder, "target.png --maps 3 --rounds 4");
        let maps = maps(&folder, "fit.toml");
        assert!(maps.iter().all(|map| close(&numbers(&map["matrix"]), &[0.5, 0.0, 0.0, 0.5], 0.01)), "{maps:?}");
        let mut weights: Vec<f64> = maps.iter().flat_map(|map| numbers(&map["weight"])).collect();
        weights.sort_by(f64::total_cmp);
        assert!(close(&weights, &expected, 0.05), "{weights:?}");
    }
}

#[test]
fn ink_is_told_from_any_background() {
    let (folder, target) = drawn("tangle.toml", "160x160");
    let mask = silhouette(&target);
    let inked = |x: u32, y: u32| mask[(x, y)][0] > 0;
    let either =
        |ink: [u8; 3], ground: [u8; 3]| RgbImage::from_fn(160, 160, |x, y| Rgb(if inked(x, y) { ink } else { ground }));
    either([0; 3], [255; 3]).save(folder.path("dark.jpg")).unwrap();
    either([200, 60, 60], [60, 120, 60]).save(folder.path("colour.png")).unwrap();
    let clear = |x: u32, y: u32| Rgba([x as u8, y as u8, 0, if inked(x, y) { 255 } else { 0 }]);
    RgbaImage::from_fn(160, 160, clear).save(folder.path("alpha.png")).unwrap();
    let grain = |x: u32, y: u32| Luma([if inked(x, y) { 40 } else { 150 } + ((x * 7919 + y * y * 104_729) % 23) as u8]);
    GrayImage::from_fn(160, 160, grain).save(folder.path("grain.png")).unwrap();
    let deep = |x: u32, y: u32| Luma([if inked(x, y) { 40u16 } else { 0 }]);
    image::ImageBuffer::from_fn(160, 160, deep).save(folder.path("deep.png")).unwrap();
    let dusty = |x: u32, y: u32| Luma([if inked(x, y) || (x % 13, y % 13) == (5, 5) { 255u8 } else { 0 }]);
    GrayImage::from_fn(160, 160, dusty).save(folder.path("dust.png")).unwrap();
    for name in ["dark.jpg", "colour.png", "alpha.png", "grain.png", "deep.png", "dust.png"] {
        fit(&folder, &format!("{name} --rounds 6"));
        assert!(f1(&target, &result(&folder), 1) > 0.99, "{name}");
    }
}

#[test]
fn ink_that_fills_the_rim_can_be_named() {
    let (folder, target) = drawn("carpet --center 0.5,0.5 --span 0.9999", "81x81");
    fit(&folder, "target.png --maps 8 --rounds 4 --ink light");
    assert!(f1(&target, &result(&folder), 0) > 0.9);
}

#[test]
fn a_shape_one_pixel_thick_is_fitted() {
    let (folder, target) = drawn("cantor", "300x41");
    fit(&folder, "target.png --maps 2 --rounds 8");
    assert!(f1(&target, &result(&folder), 1) > 0.99);
}

#[test]
fn a_large_picture_keeps_its_size_and_its_frame() {
    let (folder, target) = drawn("sierpinski", "1501x403");
    fit(&folder, "target.png --maps 3 --rounds 2");
    assert!(f1(&target, &result(&folder), 1) > 0.99);
}

#[test]
fn tiny_pictures_and_any_number_of_maps_give_a_scene() {
    let folder = Folder::new();
    for (width, height, count) in [(1, 3, 1), (3, 3, 2), (9, 2, 5), (16, 16, 30)] {
        let pixel = |x: u32, y: u32| Luma([if (x, y) == (width / 2, 1) || (x == y && x > 3) { 255 } else { 0 }]);
        GrayImage::from_fn(width, height, pixel).save(folder.path("tiny.png")).unwrap();
        let figures = fit(&folder, &format!("tiny.png --maps {count} --rounds 1"));
        assert!(figures["f1"].as_f64().unwrap() > 0.9, "{width}x{height}: {figures}");
        assert_eq!(maps(&folder, "fit.toml").len(), count);
        assert!(result(&folder).values[(width + width / 2) as usize] > 0.0);
    }
}

#[test]
fn a_start_keeps_its_order_names_colours_and_coordinates() {
    let view = "[view]\ncenter = [0.1, 0.1]\nspan = 4.5\nrotate = 30\n";
    let folder = Folder::with("true.toml", format!("{TANGLE}{view}"));
    silhouette(&hits(&folder, "true.toml", "240x200")).save(folder.path("target.png")).unwrap();
    let nudged = TANGLE.replace("0.42", "0.5").replace("-0.7", "-0.6").replace("0.52", "0.45");
    let lost = nudged.replace("[[0.3, 0.15], [0.21, -0.4]]", "[[1.2, 0], [0, 0.2]]");
    for (start, count) in [(nudged, 4), (lost, 4), (TANGLE.into(), 5)] {
        folder.write("start.toml", start + view);
        fit(&folder, &format!("target.png --from start.toml --maps {count} --rounds 8"));
        let found = maps(&folder, "fit.toml");
        assert_eq!(found.len(), count);
        for (found, expected) in found.iter().zip(maps(&folder, "true.toml")) {
            assert_eq!((&found["name"], &found["color"]), (&expected["name"], &expected["color"]));
            for key in ["matrix", "offset"] {
                assert!(close(&numbers(&found[key]), &numbers(&expected[key]), 0.02), "{found} for {expected}");
            }
        }
    }
}

#[test]
fn a_start_is_never_made_worse() {
    let (folder, target) = drawn("fern", "128x128");
    for limit in ["--time 1ms", "--rounds 1"] {
        fit(&folder, &format!("target.png --from fern {limit}"));
        assert!(f1(&target, &result(&folder), 1) > 0.999, "{limit}");
    }
}

#[test]
fn fixed_work_gives_the_same_scene_on_any_number_of_threads() {
    let (folder, _) = drawn("tangle.toml", "96x96");
    let scenes = ["--threads 1", "--threads 5", "--seed 1"].map(|option| {
        fit(&folder, &format!("target.png --maps 3 --rounds 3 {option}"));
        folder.read("fit.toml")
    });
    assert!(scenes[0] == scenes[1] && scenes[0] != scenes[2]);
}

#[cfg(unix)]
#[test]
fn an_interrupt_keeps_the_best_so_far() {
    use std::process::{Command, Stdio};
    let (folder, target) = drawn("tangle.toml", "128x128");
    let mut command = folder.command("fit target.png --maps 2 --time 10m --output fit.toml");
    let child = command.stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap();
    crate::support::wait_until("the output is opened", || folder.files().iter().any(|name| name.ends_with(".part")));
    assert!(Command::new("sh").args(["-c", &format!("kill -INT {}", child.id())]).status().unwrap().success());
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("interrupted"));
    assert!(String::from_utf8_lossy(&output.stdout).contains("collage error"));
    assert!(result(&folder).sum() > 0.0 && result(&folder).width == target.width);
}

#[test]
fn bad_calls_and_bad_pictures_are_refused_before_any_search() {
    let (folder, _) = drawn("tangle.toml", "64x64");
    GrayImage::from_pixel(40, 30, Luma([90])).save(folder.path("blank.png")).unwrap();
    RgbaImage::from_fn(40, 30, |x, _| Rgba([x as u8, 0, 0, 0])).save(folder.path("clear.png")).unwrap();
    GrayImage::from_fn(40, 30, |x, y| Luma([90 + ((x * 31 + y * y * 17) % 5) as u8]))
        .save(folder.path("noise.png"))
        .unwrap();
    folder.write("huge.pgm", "P5 20000 20000 255\n");
    folder.write("deep.toml", format!("{TANGLE}[view]\ncenter = [0, 0]\nspan = 1e-30\n"));
    let before = folder.files();
    for (arguments, code, cause) in [
        ("blank.png -o fit.toml", 1, "blank.png: the picture is blank"),
        ("clear.png -o fit.toml", 1, "blank"),
        ("noise.png -o fit.toml", 1, "noise"),
        ("huge.pgm -o fit.toml", 1, "100 megapixels"),
        ("tangle.toml -o fit.toml", 1, "cannot read the picture"),
        ("absent.png -o fit.toml", 1, "absent.png"),
        ("target.png --maps 2 -o nowhere/fit.toml", 1, "does not exist"),
        ("target.png --maps 2 -o fit.toml --compare nowhere/both.png", 1, "does not exist"),
        ("target.png -o fit.png", 2, ".toml"),
        ("target.png -o fit.toml --compare target.png", 2, "is the input too"),
        ("target.png -o fit.toml --maps 0", 2, "--maps"),
        ("target.png -o fit.toml --maps 129", 2, "at most 128"),
        ("target.png -o fit.toml --threads 0", 2, "threads"),
        ("target.png -o fit.toml --rounds 2", 2, "--time"),
        ("target.png -o fit.toml --from fern --maps 3", 2, "has 4 maps"),
        ("target.png -o fit.toml --from julia", 1, "variations"),
        ("target.png -o fit.toml --from menger", 1, "dimensions"),
        ("target.png -o fit.toml --from deep.toml", 1, "deep.toml: the scene's maps reach far outside"),
    ] {
        folder.refuses(&format!("fit {arguments} --time 10m"), code, cause);
    }
    assert_eq!(folder.files(), before);
}
