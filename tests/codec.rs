//! `fernlight encode` and `fernlight decode`, on pictures that are made here.

use image::codecs::jpeg::JpegEncoder;
use image::codecs::png::PngEncoder;
use image::imageops::FilterType;
use image::{ColorType, DynamicImage, GenericImageView, GrayImage, ImageEncoder, Luma, Rgba, RgbaImage};

use crate::support::Folder;

/// Hills with stripes under a shaded sky, and a sun, through a round hole. It can be drawn at any size.
fn landscape(width: u32, height: u32) -> DynamicImage {
    let color_at = |x: f32, y: f32| {
        let color = if y > 0.55 + 0.1 * (7.0 * x).sin() + 0.03 * (23.0 * x).cos() {
            let stripes = 30.0 * (50.0 * (x * y + x)).sin();
            [60.0 + stripes, 110.0 + stripes - 40.0 * x, 40.0]
        } else if (x - 0.65).hypot(y - 0.27) < 0.13 {
            [250.0, 235.0, 130.0]
        } else {
            [70.0 + 120.0 * y, 120.0 + 100.0 * y, 230.0]
        };
        [color[0], color[1], color[2], if (x - 0.5).hypot(y - 0.5) < 0.45 { 255.0 } else { 0.0 }]
    };
    let pixel = |x: u32, y: u32| {
        let within = |at: u32, step: u32, side: u32| (at as f32 + (step as f32 + 0.5) / 3.0) / side as f32;
        let samples: [_; 9] =
            std::array::from_fn(|n| color_at(within(x, n as u32 % 3, width), within(y, n as u32 / 3, height)));
        Rgba([0, 1, 2, 3].map(|channel| (samples.iter().map(|color| color[channel]).sum::<f32>() / 9.0).round() as u8))
    };
    RgbaImage::from_fn(width, height, pixel).into()
}

fn grey(width: u32, height: u32) -> DynamicImage {
    landscape(width, height).into_luma8().into()
}

fn psnr(a: &DynamicImage, b: &DynamicImage) -> f64 {
    assert_eq!((a.dimensions(), a.color()), (b.dimensions(), b.color()));
    let error: f64 = a.as_bytes().iter().zip(b.as_bytes()).map(|(&a, &b)| f64::from(a.abs_diff(b)).powi(2)).sum();
    10.0 * (255.0f64.powi(2) * a.as_bytes().len() as f64 / error).log10()
}

fn greatest_difference(a: &DynamicImage, b: &DynamicImage) -> u8 {
    a.as_bytes().iter().zip(b.as_bytes()).map(|(&a, &b)| a.abs_diff(b)).max().unwrap()
}

/// A folder with the picture as `in.png`, and compressed within its budget as `in.pifs`.
fn compressed(picture: &DynamicImage, bpp: f64) -> Folder {
    let folder = Folder::new();
    picture.save(folder.path("in.png")).unwrap();
    folder.run(&format!("encode in.png --bpp {bpp} --output in.pifs"));
    assert!(share_of_budget(&folder, picture, bpp) <= 1.0);
    folder
}

fn share_of_budget(folder: &Folder, picture: &DynamicImage, bpp: f64) -> f64 {
    8.0 * folder.read("in.pifs").len() as f64 / (bpp * f64::from(picture.width() * picture.height()))
}

fn decoded(folder: &Folder, options: &str) -> DynamicImage {
    folder.run(&format!("decode in.pifs --output out.png {options}"));
    image::open(folder.path("out.png")).unwrap()
}

#[test]
fn more_bits_are_used_and_give_a_better_picture_than_jpeg() {
    let picture = grey(256, 192);
    let mut last = 0.0;
    for bpp in [0.25, 0.5, 1.0] {
        let folder = compressed(&picture, bpp);
        assert!(share_of_budget(&folder, &picture, bpp) > 0.95);
        let quality = psnr(&picture, &decoded(&folder, ""));
        let jpeg_at = |quality| {
            let mut bytes = Vec::new();
            picture.write_with_encoder(JpegEncoder::new_with_quality(&mut bytes, quality)).unwrap();
            bytes
        };
        let larger = (1..=100).map(jpeg_at).find(|bytes| bytes.len() >= folder.read("in.pifs").len()).unwrap();
        let rival = psnr(&picture, &image::load_from_memory(&larger).unwrap());
        assert!(quality > rival.max(last + 2.0), "{quality} dB at {bpp}, after {last}; JPEG has {rival}");
        last = quality;
    }
}

#[test]
fn every_start_leads_to_the_same_picture() {
    let folder = compressed(&landscape(120, 90), 1.0);
    let checks = GrayImage::from_fn(37, 61, |x, y| Luma([255 * ((x / 2 + y / 3) % 2) as u8]));
    checks.save(folder.path("checks.png")).unwrap();
    let (fixed_point, early) = (decoded(&folder, ""), decoded(&folder, "--iterations 1"));
    assert!(greatest_difference(&early, &decoded(&folder, "--start checks.png --iterations 1")) > 50);
    for start in ["0", "255", "checks.png", "in.png"] {
        let reached = decoded(&folder, &format!("--start {start}")).into_rgb8().into();
        assert!(greatest_difference(&fixed_point.to_rgb8().into(), &reached) <= 2, "{start}");
    }
}

#[test]
fn each_iteration_is_written_and_comes_closer() {
    let picture = grey(128, 128);
    let folder = compressed(&picture, 0.5);
    let result = decoded(&folder, "--start 10 --each-iteration step-{n}.png");
    let names = folder.files().into_iter().filter(|name| name.starts_with("step-"));
    let steps: Vec<DynamicImage> = names.map(|name| image::open(folder.path(&name)).unwrap()).collect();
    assert!(steps[0].as_bytes().iter().all(|&level| level == 10));
    assert!(steps[..5].is_sorted_by(|a, b| psnr(a, &picture) < psnr(b, &picture)));
    // The first iteration shows the blocks' means. The rest is the work of the domains.
    assert!(psnr(&result, &picture) > psnr(&steps[1], &picture) + 5.0);
    assert!(steps.last() == Some(&result) && steps[2] == decoded(&folder, "--start 10 --iterations 2"));
}

#[test]
fn a_larger_scale_draws_the_same_attractor_with_sharper_edges() {
    let folder = compressed(&grey(96, 96), 2.0);
    let (small, large, truth) = (decoded(&folder, ""), decoded(&folder, "--scale 3"), grey(288, 288));
    assert!(psnr(&large.thumbnail_exact(96, 96), &small) > 40.0);
    assert!(psnr(&large, &truth) > psnr(&small.resize_exact(288, 288, FilterType::Nearest), &truth) + 1.0);
}

#[test]
fn any_size_keeps_its_size_and_its_looks() {
    for (width, height) in [(1, 1), (2, 1), (1, 700), (700, 1), (3, 5), (65, 63), (515, 9), (9, 1027)] {
        for picture in [grey(width, height), landscape(width, height).into_rgb8().into()] {
            let folder = compressed(&picture, 1000.0);
            assert!(psnr(&picture, &decoded(&folder, "")) > 20.0, "{width}x{height}");
            assert_eq!(decoded(&folder, "--scale 2").dimensions(), (2 * width, 2 * height));
        }
    }
}

#[test]
fn many_tiles_share_the_budget_and_do_not_depend_on_the_threads() {
    // Eighteen tiles, which is two batches.
    let picture = grey(8800, 33);
    let folder = compressed(&picture, 0.4);
    assert!(share_of_budget(&folder, &picture, 0.4) > 0.97);
    let result = decoded(&folder, "");
    assert!(psnr(&picture, &result) > 33.0);
    for threads in [1, 5] {
        folder.run(&format!("encode in.png --bpp 0.4 --output again.pifs --threads {threads}"));
        assert!(folder.read("again.pifs") == folder.read("in.pifs"));
        assert!(decoded(&folder, &format!("--threads {threads}")) == result);
    }
}

#[test]
fn a_blank_picture_is_exact_and_tiny() {
    for level in [0, 77, 255] {
        let picture = GrayImage::from_pixel(600, 100, Luma([level])).into();
        let folder = compressed(&picture, 1.0);
        assert!(folder.read("in.pifs").len() < 60 && decoded(&folder, "") == picture, "{level}");
    }
}

#[test]
fn alpha_is_kept_or_its_loss_is_named() {
    let picture = landscape(100, 100);
    for picture in [picture.to_luma_alpha8().into(), picture] {
        let folder = compressed(&picture, 1.5);
        let result = decoded(&folder, "");
        assert!(psnr(&picture, &result) > 30.0);
        assert_eq!([result.get_pixel(2, 2)[3], result.get_pixel(50, 50)[3]], [0, 255]);
        for ending in ["webp", "tif", "bmp"] {
            assert_eq!(folder.run(&format!("decode in.pifs --output out.{ending}")).1, "");
            assert!(image::open(folder.path(&format!("out.{ending}"))).unwrap().into_rgba8() == result.to_rgba8());
        }
        for ending in ["jpg", "pgm", "ppm"] {
            assert!(
                folder.run(&format!("decode in.pifs --output out.{ending}")).1.contains("leaves out: transparency")
            );
            let saved = image::open(folder.path(&format!("out.{ending}"))).unwrap();
            assert!(psnr(&saved.into_luma8().into(), &result.to_luma8().into()) > 35.0);
        }
    }
}

#[test]
fn deep_palette_and_turned_pictures_are_read_as_they_look() {
    let picture = grey(48, 32);
    let folder = compressed(&picture, 2.0);
    picture.to_luma16().save(folder.path("deep.png")).unwrap();

    let (mut turned, on_its_side) = (Vec::new(), picture.rotate270());
    let mut encoder = PngEncoder::new(&mut turned);
    // A TIFF header and one entry: orientation 6, a quarter turn clockwise.
    encoder.set_exif_metadata(b"II*\0\x08\0\0\0\x01\0\x12\x01\x03\0\x01\0\0\0\x06\0\0\0\0\0\0\0".into()).unwrap();
    on_its_side.write_with_encoder(encoder).unwrap();
    folder.write("turned.png", turned);
    for name in ["deep.png", "turned.png"] {
        folder.run(&format!("encode {name} --bpp 2 --output other.pifs"));
        assert!(folder.read("other.pifs") == folder.read("in.pifs"), "{name}");
    }

    let mut encoder = png::Encoder::new(std::fs::File::create(folder.path("palette.png")).unwrap(), 48, 32);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette((0..=255).flat_map(|index| [255 - index, index, 30]).collect::<Vec<u8>>());
    encoder.write_header().unwrap().write_image_data(picture.as_bytes()).unwrap();
    folder.run("encode palette.png --bpp 4 --output in.pifs");
    assert!(psnr(&image::open(folder.path("palette.png")).unwrap(), &decoded(&folder, "")) > 30.0);
}

#[test]
fn the_least_rate_that_a_refusal_names_is_accepted() {
    let picture = landscape(130, 70);
    let folder = compressed(&picture, 1.0);
    let refusal = folder.command("encode in.png --bpp 0.001 --output in.pifs").output().unwrap();
    let message = String::from_utf8(refusal.stderr).unwrap();
    let least: f64 = message.rsplit(' ').nth(2).unwrap().parse().unwrap();
    assert_eq!(refusal.status.code(), Some(2));
    for bpp in [least, 1.1 * least, 2.0 * least] {
        assert_eq!(decoded(&compressed(&picture, bpp), "").dimensions(), (130, 70));
    }
}

#[test]
fn wrong_calls_and_bad_files_are_refused_and_leave_nothing() {
    let folder = compressed(&grey(200, 200), 0.1);
    let sound = folder.read("in.pifs");
    folder.write("cut.pifs", &sound[..sound.len() / 2]);
    folder.write("newer.pifs", [b"fIFS\x02", &sound[5..]].concat());
    GrayImage::new(100_001, 1).save(folder.path("long.png")).unwrap();
    let before = folder.files();
    for (call, code, cause) in [
        ("encode in.png --bpp 0 --output x", 2, "above 0"),
        ("encode in.png --bpp -1 --output x", 2, "above 0"),
        ("encode in.png --bpp 0.0001 --output x", 2, "even a blank file"),
        ("encode in.png --bpp 1 --output ./in.png", 2, "is the input too"),
        ("encode in.png --bpp 1 --output x --threads 0", 2, "threads"),
        ("encode in.png --bpp 1 --output nowhere/x", 1, "does not exist"),
        ("encode in.pifs --bpp 1 --output x", 1, "cannot read the picture"),
        ("encode long.png --bpp 1 --output x", 1, "100000 pixels along a side"),
        ("decode in.pifs --output x.svg", 2, "end its name in .png"),
        ("decode in.png --output in.png", 2, "is the input too"),
        ("decode in.pifs --output x.png --scale 0", 2, "from 1"),
        ("decode in.pifs --output x.png --scale 51", 2, "100 megapixels"),
        ("decode in.pifs --output x.png --start 256", 2, "from 0 to 255"),
        ("decode in.pifs --output x.png --each-iteration step.png", 2, "{n}"),
        ("decode missing.pifs --output x.png", 1, "cannot read missing.pifs"),
        ("decode in.png --output x.png", 1, "not written by `fernlight encode`"),
        ("decode cut.pifs --output x.png", 1, "cut.pifs: the file is cut short"),
        ("decode newer.pifs --output x.png", 1, "version 2"),
    ] {
        folder.refuses(call, code, cause);
    }
    assert_eq!(folder.files(), before);
}

/// The file is `landscape(530, 67)` at 0.8 bits a pixel: two tiles across, halved chroma, and alpha.
#[test]
fn a_file_of_version_1_decodes_as_it_always_has() {
    let folder = Folder::with("in.pifs", include_bytes!("fixtures/version-1.pifs"));
    let result = decoded(&folder, "");
    assert!(result.color() == ColorType::Rgba8 && psnr(&result, &landscape(530, 67)) > 32.0);
    let checksums = [result, decoded(&folder, "--scale 2")].map(|picture| crc32fast::hash(picture.as_bytes()));
    assert_eq!(checksums, [0x6b4f3ad3, 0x23f1d425]);
}
