//! What is in the files that `--export` writes.

use crate::support::{BACKENDS, Folder, gasket};

const SMALL_FERN: &str = "fern --size 90x70 --samples 1e6 --backend cpu";

#[test]
fn sixteen_bits_transparency_and_exr_hold_the_same_picture() {
    let folder = Folder::new();
    let plain = folder.picture(&format!("{SMALL_FERN} --background #204060"));
    assert_eq!(plain.values[..3], [32.0, 64.0, 96.0]);
    folder.run(&format!("{SMALL_FERN} --transparent --depth 16 --export deep.png"));
    let (info, bytes) = folder.raw_png("deep.png");
    assert_eq!((info.color_type, info.bit_depth), (png::ColorType::Rgba, png::BitDepth::Sixteen));
    let words: Vec<f64> =
        bytes.as_chunks().0.iter().map(|&word| f64::from(u16::from_be_bytes(word)) / 65535.0).collect();
    for (pixel, shown) in words.chunks(4).zip(plain.values.chunks(3)) {
        let over = |channel: usize| 255.0 * pixel[channel] * pixel[3] + (1.0 - pixel[3]) * plain.values[channel];
        assert!((0..3).all(|channel| (over(channel) - shown[channel]).abs() < 2.0), "{pixel:?} {shown:?}");
    }

    folder.run(&format!("{SMALL_FERN} --brightness 0.2 --export out.exr"));
    let image = exr::prelude::read_first_flat_layer_from_file(folder.path("out.exr")).unwrap();
    let green: Vec<f32> = image.layer_data.channel_data.list[2].sample_data.values_as_f32().collect();
    let dim = folder.picture(&format!("{SMALL_FERN} --brightness 0.2"));
    for (linear, shown) in
        green.iter().zip(dim.values.iter().skip(1).step_by(3)).filter(|(_, shown)| (20.0..200.0).contains(*shown))
    {
        assert!((255.0 * (1.055 * f64::from(*linear).powf(1.0 / 2.4) - 0.055) - shown).abs() < 8.0);
    }
    assert_eq!(green.len(), 90 * 70);
}

#[test]
fn the_four_colourings_follow_their_formulas() {
    let colors = [
        "color = '#ff0000'\ncolor_index = 0",
        "color = '#00ff00'\ncolor_index = 1",
        "color = '#0000ff'\ncolor_index = 0.5",
    ];
    let scene = format!(
        "palette = ['#ff0000', '#0000ff']\n{}[tone]\nbrightness = 1e6\nhighlight_power = 0",
        gasket([6.0, 3.0, 1.0], colors)
    );
    let folder = Folder::with("gasket.toml", scene);
    for backend in BACKENDS {
        let call = |coloring: &str| {
            format!(
                "gasket.toml --center 0.5,0.5 --span 1 --size 2x2 --supersample 1 --filter-radius 0 --samples 1e6 --coloring {coloring} {backend}"
            )
        };
        // The lower right quarter, scaled so that its brightest channel is full.
        let near = |coloring: &str, expected: [f64; 3]| {
            let (found, top) = (folder.picture(&call(coloring)).values, expected.into_iter().fold(0.0, f64::max));
            assert!(
                (0..3).all(|at| (found[9 + at] - 255.0 * expected[at] / top).abs() < 3.0),
                "{coloring} {backend}: {found:?}"
            );
        };
        near("last-map", [0.0, 1.0, 0.0]);
        near("blend", [0.3, 0.65, 0.05]);
        near("palette", [0.325, 0.0, 0.675]);
        let position = 3e5f64.ln() / 6e5f64.ln();
        near("density", [1.0 - position, 0.0, position]);
    }
}

#[test]
fn a_png_opens_again_as_its_scene() {
    let folder = Folder::new();
    folder.run("embers --size 80x60 --samples 4e5 --seed 9 --gamma 2 --zoom 1.5 --palette ice --backend cpu --export first.png");
    folder.run("first.png --backend cpu --export second.png");
    assert!(folder.read("first.png") == folder.read("second.png"));
    folder.write("cut.png", &folder.read("first.png")[..200]);
    folder.refuses("cut.png --export out.png", 1, "damaged");
}

#[test]
fn a_batch_stays_in_its_folder_and_outlives_a_damaged_entry() {
    let entry = |name: &str| format!("{name} {{\n.5 0 0 .5 0 0\n.5 0 0 .5 1 1\n}}\n");
    let folder = Folder::with(
        "all.ifs",
        [entry("../../up"), entry("Twin"), "broken {\n1 2 x\n}\n".into(), entry("twin")].concat(),
    );
    let output = folder.command("all.ifs --entry all --size 16x16 --export {name}.png").output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("all.ifs, line 10"));
    assert_eq!(folder.files(), ["Twin.png", "____up.png", "all.ifs", "twin-4.png"]);
    folder.refuses("all.ifs --entry all --export one.png", 2, "{name} or {n}");
}

#[test]
fn a_line_that_the_metering_strips_miss_is_lit_as_without_tiles() {
    let (folder, call) = (Folder::new(), "cantor --size 6000x6000 --samples 1e7 --backend cpu");
    let light = |options: &str| {
        folder.run(&format!("{call} {options} --export out.png"));
        folder.raw_png("out.png").1.into_iter().map(f64::from).sum::<f64>()
    };
    assert!((light("--memory 300M") / light("--memory 2G") - 1.0).abs() < 0.03);
}
