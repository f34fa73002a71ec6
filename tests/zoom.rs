//! Pieces and tiles give the plain game's picture.

use crate::support::{BACKENDS, Folder, gasket};

const TURNED: &str = "[[map]]\nscale = '1/sqrt(5)'\nrotate = 90\n[[map]]\nscale = 0.55\nrotate = 31\noffset = ['1/3', 0.1]\n\
    [[map]]\nscale = 0.5\nrotate = -70\noffset = [-0.4, 0.3]\n";

#[test]
fn a_shallow_zoom_equals_brute_force() {
    let fern = include_str!("../presets/fern.toml");
    let chain = gasket([3.0, 2.0, 1.0], ["transitions = [0.2, 1, 3]", "transitions = [1, 0, 1]\nopacity = 0.7", ""]);
    let mirrored = gasket([1.0; 3], [""; 3]) + "[[map]]\nrotate = 180\nweight = 1\ncolor_speed = 0\n";
    for (scene, view) in [
        (fern, "--center 1,6 --span 1"),
        (&chain, "--center 0.3013,0.4021 --span 0.2"),
        (&mirrored, "--center 0.2,0.1 --span 0.3"),
        (include_str!("../presets/ring-and-cross.toml"), "--center 1.7,0.5 --span 0.3"),
        (include_str!("../presets/tetrahedron.toml"), "--center 0.1,0.2 --span 0.25 --perspective 0"),
    ] {
        // Space is framed by the attractor's bounds unless a pivot is given.
        let scene = scene.replace("[camera]", "[camera]\npivot = [0, 0.25, 0]");
        let folder = Folder::with("pieces.toml", &scene);
        folder.write("plain.toml", format!("{scene}\n[final]\nvariations = {{ linear = 1, swirl = 0 }}"));
        let call = |name: &str, samples: &str, backend: &str| {
            format!("{name}.toml {view} --size 48x48 --samples {samples} {backend}")
        };
        let plain = call("plain", "6e7", "--backend cpu");
        let (plain_hits, plain_picture) = (folder.hits(&plain), folder.picture(&plain));
        for backend in BACKENDS {
            let pieces = call("pieces", "4e6", backend);
            let hits = folder.hits(&pieces);
            assert!(
                hits.sum() > 0.4 * 4e6 && hits.blocks(4).distance(&plain_hits.blocks(4)) < 0.012,
                "{view} {backend}"
            );
            assert!(folder.picture(&pieces).blocks(4).psnr(&plain_picture.blocks(4)) > 35.0, "{view} {backend}");
        }
    }
}

#[test]
fn a_deep_zoom_repeats_itself_about_a_periodic_point() {
    let folder = Folder::with("turned.toml", TURNED);
    folder.write("chain.toml", gasket([3.0, 2.0, 1.0], ["transitions = [0.2, 1, 3]", "transitions = [1, 0, 1]", ""]));
    for (scene, address, shallow, deep) in [
        ("turned.toml", "(1)", "0.01", "0.01/25^715"),
        ("sierpinski", "23(123)", "2^-12", "2^(-12-3*1100)"),
        ("chain.toml", "(123)", "2^-12", "2^(-12-3*300)"),
        ("ring-and-cross", "(2,13)", "3^-8", "3^(-8-2*400)"),
    ] {
        let call = |span: &str, backend: &str| {
            format!("{scene} --center address:{address} --span {span} --size 64x64 --samples 4e6 {backend}")
        };
        let (hits, picture) = (folder.hits(&call(shallow, BACKENDS[0])), folder.picture(&call(shallow, BACKENDS[0])));
        for backend in BACKENDS {
            let found = folder.hits(&call(deep, backend));
            assert!(found.sum() > 0.4 * 4e6 && found.blocks(4).distance(&hits.blocks(4)) < 0.012, "{scene} {backend}");
            // The outermost maps set the colour, and both views have the same ones.
            assert!(
                folder.picture(&call(deep, backend)).blocks(4).psnr(&picture.blocks(4)) > 33.0,
                "{scene} {backend}"
            );
        }
    }
}

#[test]
fn a_centre_is_exact_as_typed() {
    let folder = Folder::new();
    let third = format!("0.{}", "3".repeat(620));
    let hits = |center: &str| {
        folder.hits(&format!("carpet --center {center} --span 1e-600 --size 32x32 --samples 1e6 --backend cpu"))
    };
    assert!(hits(&format!("{third},1/3")).distance(&hits("address:1(5)")) < 0.02);
}

#[test]
fn deep_views_are_lit_and_empty_ones_are_reported() {
    let folder = Folder::new();
    folder.run("convert sierpinski gasket.flame");
    for view in [
        "fern --center address:2324(234) --span 1e-30",
        "fern-3d --center address:(23) --span 1e-12",
        "gasket.flame --center address:(12) --span 1e-300",
    ] {
        let picture = folder.picture(&format!("{view} --size 64x64 --samples 1e6 --backend cpu"));
        assert!((4.0..200.0).contains(&(picture.sum() / picture.values.len() as f64)), "{view}");
    }
    let (_, warning) =
        folder.run("sierpinski --center 0.5,0.3 --span 1e-900 --samples 1e15 --size 64x64 --export empty.png");
    assert!(warning.contains("the view holds no points"));
}

#[test]
fn tiles_leave_no_seams() {
    let folder = Folder::new();
    for backend in BACKENDS {
        for scene in [
            "fern --estimator-radius 4 --filter-radius 1.5 --zoom 1.5",
            "leaf --coloring density",
            "lace --supersample 1",
        ] {
            let call = |options: &str| format!("{scene} --size 192x128 --quality 120 {backend} {options}");
            let (whole, again) = (folder.picture(&call("")), folder.picture(&call("--seed 5")));
            let (summary, _) = folder.run(&call("--memory 500K --export tiled.png"));
            assert!(summary.contains(" tiles"), "{summary}");
            assert!(folder.png("tiled.png").psnr(&whole) > again.psnr(&whole) - 1.5, "{scene} {backend}");
            assert!(folder.png("tiled.png").blocks(8).psnr(&whole.blocks(8)) > 44.0, "{scene} {backend}");
        }
        let hits =
            |options: &str| folder.hits(&format!("dragon --size 256x64 --samples 4e6 {backend} {options}")).blocks(8);
        let (tiled, whole) = (hits("--memory 100K"), hits(""));
        assert!(tiled.distance(&whole) < 0.01 && (tiled.sum() / whole.sum() - 1.0).abs() < 0.005, "{backend}");
    }
}

#[test]
fn favoured_words_give_the_plain_games_picture_with_less_noise() {
    let bent = gasket(
        [3.0, 2.0, 1.0],
        ["variations = { linear = 0.9, swirl = 0.1 }", "opacity = 0.8", "variations = { sinusoidal = 1 }"],
    );
    for (scene, view) in [
        (
            format!("{bent}[final]\nvariations = {{ eyefish = 0.5 }}\n[tone]\nexposure = 'flame'\nbrightness = 0.2\n"),
            "--center 0.33,0.1 --span 0.016",
        ),
        (include_str!("../presets/julia.toml").into(), "--center 1.27658,-0.47967 --span 0.03"),
    ] {
        // A transition too slight to see leaves the plain game.
        let folder =
            Folder::with("plain.toml", scene.replacen("[[map]]\n", "[[map]]\ntransitions = [1.000000001]\n", 1));
        folder.write("words.toml", scene);
        let call = |name: &str, options: &str| format!("{name}.toml {view} --size 32x32 {options}");
        let plain = call("plain", "--samples 4e8 --backend cpu");
        let (hits, picture) = (folder.hits(&plain).blocks(2), folder.picture(&plain).blocks(4));
        let plain_error = folder.hits(&call("plain", "--samples 1e7 --seed 1 --backend cpu")).blocks(2).distance(&hits);
        for backend in [BACKENDS[0], BACKENDS[1], "--backend gpu --atomics 32"] {
            let words = call("words", &format!("--samples 1e7 {backend}"));
            let error = folder.hits(&words).blocks(2).distance(&hits);
            assert!(error < 0.02 && error < 0.5 * plain_error, "{view} {backend}: {error} beside {plain_error}");
            assert!(folder.picture(&words).blocks(4).psnr(&picture) > 33.0, "{view} {backend}");
        }
    }
}

#[test]
fn a_system_that_contracts_only_on_average_is_planned_or_played_plainly() {
    let wild = include_str!("../presets/fern.toml").replace("[[0.85,", "[[1.3,");
    let folder = Folder::with("plain.toml", format!("{wild}\n[final]\nvariations = {{ linear = 1, swirl = 0 }}"));
    folder.write("wild.toml", wild);
    let hits = |call: &str| folder.hits(&format!("{call} --size 16x16 --samples 1e7 --backend cpu"));
    assert!(hits("wild.toml --center 0,5 --span 12").distance(&hits("plain.toml --center 0,5 --span 12")) < 0.01);
    for (stretch, span) in [("1.02", "1e-20"), ("1.05", "1e-3")] {
        folder.write("tame.toml", include_str!("../presets/fern.toml").replace("[[0.85,", &format!("[[{stretch},")));
        assert!(hits(&format!("tame.toml --center address:(3) --span {span}")).sum() > 1e3, "{stretch}");
    }
    folder.refuses("wild.toml --center address:(3) --export out.png", 1, "long tails");
}
