//! Whole pictures against flam3-render's.

use std::process::Command;

use crate::support::{BACKENDS, Folder, Grid};

const PALETTE: &str =
    "<color index='0' rgb='255 60 20'/><color index='128' rgb='40 220 120'/><color index='255' rgb='90 90 255'/>";
const XFORMS: &str = "<xform weight='1' color='0' coefs='.6 .2 -.2 .6 .3 0' linear='.7' swirl='.2'/>\
    <xform weight='1' color='1' coefs='.5 -.3 .3 .5 -.4 .2' spherical='.3' linear='.4'/>";

fn flame(settings: &str, body: &str) -> String {
    format!("<flame size='96 72' scale='30' quality='600' {settings}>{body}{PALETTE}</flame>")
}

fn by_flam3(folder: &Folder, settings: &[(&str, &str)]) -> Grid {
    let mut command = Command::new("flam3-render");
    command.current_dir(folder.path("")).envs([
        ("in", "scene.flame"),
        ("out", "flam3.png"),
        ("verbose", "0"),
        ("nthreads", "1"),
    ]);
    command.env("isaac_seed", "fixed");
    let output =
        command.envs(settings.iter().copied()).output().expect("flam3-render is needed; tests/run installs it");
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    folder.png("flam3.png").blocks(4)
}

fn assert_matches(text: &str, backends: &[&str], (options, settings): (&str, &[(&str, &str)])) {
    let folder = Folder::with("scene.flame", text);
    let reference = by_flam3(&folder, settings);
    assert!(reference.values.iter().any(|&value| value > 30.0), "flam3 draws nothing of {text}");
    for backend in backends {
        let psnr = folder.picture(&format!("scene.flame {backend} {options}")).blocks(4).psnr(&reference);
        assert!(psnr > 38.0, "{psnr:.1} dB with {backend} for {text}");
    }
}

#[test]
fn settings_give_flam3s_picture() {
    let more = "<xform weight='.5' color='.4' symmetry='.6' opacity='.6' chaos='0 2 1' julia='.6' post='1 .2 0 1 .1 0'/>\
        <finalxform color='.5' color_speed='.2' opacity='.7' coefs='1 0 0 1 .1 0' eyefish='.8'/>";
    for text in [
        flame("", XFORMS),
        flame("supersample='2' filter='1.2' estimator_radius='5' estimator_minimum='1' estimator_curve='.6'", XFORMS),
        flame(
            "oversample='3' estimator_radius='0' rotate='30' zoom='.5' center='.2 -.1' palette_mode='linear'",
            XFORMS,
        ),
        flame(
            "brightness='30' gamma='2' vibrancy='.4' highlight_power='1.5' gamma_threshold='.2' background='.1 .2 .3'",
            XFORMS,
        ),
        flame("brightness='60' highlight_power='-.4' palette='15' hue='.3'", &format!("{XFORMS}{more}")),
        flame("", &format!("<symmetry kind='-3'/>{XFORMS}")),
    ] {
        assert_matches(&text, &BACKENDS, ("", &[]));
    }
    assert_matches(
        &flame("brightness='40' supersample='2'", XFORMS),
        &BACKENDS,
        ("--early-clip", &[("earlyclip", "1")]),
    );
}

#[test]
fn every_filter_is_flam3s() {
    for shape in "gaussian hermite box triangle bell bspline quadratic lanczos3 lanczos2 mitchell blackman catrom hamming hanning".split(' ') {
        let text = flame(&format!("filter='5' filter_shape='{shape}' estimator_radius='0' gamma='1.5'"), XFORMS);
        // Without early clip, flam3 turns a filter's negative lobes white.
        assert_matches(&text.replace("'600'", "'150'"), &BACKENDS[..1], ("--early-clip", &[("earlyclip", "1")]));
    }
}

/// Each variation bends an even square once, as the final xform. Unit tests tie SIMD and WGSL to the `f64` form.
#[test]
fn each_of_the_99_variations_is_flam3s() {
    let listed = Folder::new().run("list --variations").0;
    let names = include_str!("../src/variation/mod.rs")
        .split("FLAM3_NAMES: &str = \"")
        .nth(1)
        .unwrap()
        .split('"')
        .next()
        .unwrap();
    let names: Vec<&str> = names.split_whitespace().filter(|name| *name != "\\").collect();
    assert_eq!(names.len(), 99);
    for name in names {
        let line = listed.lines().find(|line| line.split(' ').next() == Some(name)).unwrap();
        let parameters = line.strip_suffix(')').map_or("", |line| line.rsplit_once(" (").unwrap().1).split(", ");
        let value = |(parameter, index): (&str, usize)| {
            let parameter = parameter.split(' ').next().unwrap().replace("strength", "weight");
            let value = if ["power", "sides", "slices", "count"].contains(&parameter.as_str()) {
                3.0
            } else {
                [0.7, 0.35, 1.3, -0.45, 0.9][index % 5]
            };
            if ["", "base"].contains(&parameter.as_str()) {
                String::new()
            } else {
                format!(" {name}_{parameter}='{value}'")
            }
        };
        let (parameters, carrier) =
            (parameters.zip(0..).map(value).collect::<String>(), if name == "pre_blur" { "linear='1'" } else { "" });
        let corner = |(x, y): (f64, f64)| {
            format!("<xform weight='1' color='{}' linear='1' coefs='.5 0 0 .5 {x} {y}'/>", 0.5 + 0.5 * x + 0.25 * y)
        };
        let square = [(-0.6, -0.6), (0.6, -0.6), (-0.6, 0.6), (0.6, 0.6)].map(corner).concat();
        let bend =
            format!("<finalxform color_speed='0' coefs='1 .2 -.3 .9 .35 -.25' {name}='.8' {carrier}{parameters}/>");
        assert_matches(
            &flame("estimator_radius='0' gamma='2'", &(square + &bend)).replace("'600'", "'200'"),
            &BACKENDS[..1],
            ("", &[]),
        );
    }
}

#[test]
fn flam3_draws_our_flames_as_we_do_and_we_read_its_pngs() {
    for scene in ["fern", "embers", "apollonian"] {
        let folder = Folder::new();
        folder.run(&format!("convert {scene} scene.flame --size 96x72 --rotate 20"));
        let reference = by_flam3(&folder, &[]);
        assert!(folder.picture("scene.flame").blocks(4).psnr(&reference) > 38.0, "{scene}");
        assert!(folder.picture("flam3.png").blocks(4).psnr(&reference) > 38.0, "{scene}");
        let hits = |source: &str| folder.hits(&format!("{source} --samples 2e6 --backend cpu")).blocks(4);
        assert!(hits("scene.flame").distance(&hits(&format!("{scene} --size 96x72 --rotate 20"))) < 0.02, "{scene}");
    }
}

#[test]
fn without_flam3s_palettes_there_is_a_warning() {
    let folder = Folder::with("scene.flame", flame("palette='15'", XFORMS));
    let output = folder
        .command("scene.flame --quality 1 --export out.png")
        .env("flam3_palettes", "nowhere.xml")
        .output()
        .unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("flam3-palettes.xml"));
}
