//! The figures in `docs/compression.md`: the pictures in `$FERNLIGHT_CORPUS/images`, beside libjpeg's `cjpeg`.

use std::path::{Path, PathBuf};
use std::process::Command;

use image::{DynamicImage, GrayImage};

use crate::timing::{Bench, best_of};

const RATES: [f64; 3] = [0.25, 0.5, 1.0];

fn photographs() -> Vec<(String, DynamicImage)> {
    let corpus = std::env::var_os("FERNLIGHT_CORPUS").expect("FERNLIGHT_CORPUS names a folder with `images` in it");
    let entries = std::fs::read_dir(Path::new(&corpus).join("images")).expect("a folder of images");
    let mut paths: Vec<PathBuf> = entries.map(|entry| entry.expect("a file").path()).collect();
    paths.sort();
    let name = |path: &Path| path.file_stem().unwrap_or_default().to_string_lossy().into_owned();
    paths.iter().map(|path| (name(path), image::open(path).expect("a picture"))).collect()
}

/// With JPEG's weights, as published figures have it. The image crate's own are those of Rec. 709.
fn in_grey(picture: &DynamicImage) -> GrayImage {
    let color = picture.to_rgb8();
    GrayImage::from_fn(color.width(), color.height(), |x, y| {
        let [red, green, blue] = color[(x, y)].0.map(f64::from);
        [(0.299 * red + 0.587 * green + 0.114 * blue).round() as u8].into()
    })
}

fn psnr(original: &DynamicImage, path: &Path) -> f64 {
    let copy = image::open(path).expect("a decoded picture");
    let pairs = original.as_bytes().iter().zip(copy.as_bytes());
    let error: f64 = pairs.map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0f64.powi(2) * original.as_bytes().len() as f64 / error).log10()
}

fn bytes_in(path: &Path) -> f64 {
    path.metadata().expect("a written file").len() as f64
}

/// Bytes and PSNR at each of JPEG's qualities, with optimised tables.
fn jpeg_curve(bench: &Bench, picture: &DynamicImage) -> Vec<(f64, f64)> {
    let kind = if picture.color().has_color() { "P6" } else { "P5" };
    let header = format!("{kind} {} {} 255\n", picture.width(), picture.height());
    std::fs::write(bench.path("source.pnm"), [header.as_bytes(), picture.as_bytes()].concat())
        .expect("room for a picture");
    let run = |program: &str, arguments: &str| {
        let output = Command::new(program).args(arguments.split(' ')).current_dir(bench.path("")).output();
        let output = output.unwrap_or_else(|cause| panic!("cannot run {program}, of libjpeg-turbo-progs: {cause}"));
        assert!(output.status.success(), "{program} failed: {}", String::from_utf8_lossy(&output.stderr));
    };
    let point = |quality| {
        run("cjpeg", &format!("-optimize -baseline -quality {quality} -outfile rival.jpg source.pnm"));
        run("djpeg", "-outfile rival.pnm rival.jpg");
        (bytes_in(&bench.path("rival.jpg")), psnr(picture, &bench.path("rival.pnm")))
    };
    (1..=100).map(point).collect()
}

/// Between the two qualities on either side of this size.
fn jpeg_psnr(curve: &[(f64, f64)], bytes: f64) -> Option<f64> {
    let [below, above] = curve.array_windows().find(|[below, above]| below.0 <= bytes && bytes < above.0)?;
    Some(below.1 + (above.1 - below.1) * (bytes - below.0) / (above.0 - below.0))
}

/// Seconds to encode `in.png` as `in.pifs`, and to decode that as `out.png`.
fn seconds(bench: &Bench, bpp: f64) -> [f64; 2] {
    [
        best_of(2, || bench.fernlight(&format!("encode in.png --bpp {bpp} --output in.pifs")).0),
        best_of(7, || bench.fernlight("decode in.pifs --output out.png").0),
    ]
}

pub fn quality(bench: &Bench) {
    println!("| picture | size | bpp | PSNR | JPEG | lead | encode | decode |");
    for (name, picture) in photographs() {
        let in_color = picture.color().has_color().then(|| ("colour", picture.to_rgb8().into()));
        for (kind, picture) in [("grey", DynamicImage::from(in_grey(&picture)))].into_iter().chain(in_color) {
            picture.save(bench.path("in.png")).expect("room for a picture");
            let (curve, width, height) = (jpeg_curve(bench, &picture), picture.width(), picture.height());
            for bpp in RATES {
                let [encode, decode] = seconds(bench, bpp);
                let (bytes, own) = (bytes_in(&bench.path("in.pifs")), psnr(&picture, &bench.path("out.png")));
                let rival = jpeg_psnr(&curve, bytes)
                    .map_or("no file of this size | ".into(), |rival| format!("{rival:.2} | {:+.2}", own - rival));
                let (bpp, milliseconds) = (8.0 * bytes / f64::from(width * height), 1e3 * decode);
                println!(
                    "| {name}, {kind} | {width}x{height} | {bpp:.3} | {own:.2} | {rival} \
                     | {encode:.2} s | {milliseconds:.0} ms |"
                );
            }
        }
    }
}

/// Ten times the pixels, and the same kind of detail: each picture, repeated in mirrors.
pub fn size(bench: &Bench) {
    for (name, picture) in photographs() {
        let picture = in_grey(&picture);
        let mirrored =
            |at: u32, side: u32| if (at / side).is_multiple_of(2) { at % side } else { side - 1 - at % side };
        let [small, large] = [512, 1619].map(|side| {
            let pixel = |x, y| picture[(mirrored(x, picture.width()), mirrored(y, picture.height()))];
            GrayImage::from_fn(side, side, pixel).save(bench.path("in.png")).expect("room for a picture");
            seconds(bench, 0.5)
        });
        for (index, work) in ["encode", "decode"].into_iter().enumerate() {
            let (small, large) = (small[index], large[index]);
            println!("{name}, {work}: {small:.3} s at 512x512, {large:.3} s at 1619x1619: {:.1} times", large / small);
        }
    }
}
