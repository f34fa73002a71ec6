//! Histograms against mathematics, on every path.

use crate::support::{BACKENDS, Folder, Grid, gasket};

const UNIT_SQUARE: &str = "--center 0.5,0.5 --span 1 --supersample 1";

/// Both atomic widths, and every vector level that this processor has.
fn paths() -> Vec<String> {
    let refusal = String::from_utf8(Folder::new().command("fern --simd none").output().unwrap().stderr).unwrap();
    let levels = refusal.split("this processor has ").nth(1).unwrap().lines().next().unwrap().split(", ");
    let gpu = [32, 64].map(|bits| format!("--backend gpu --atomics {bits}"));
    levels.map(|level| format!("--backend cpu --simd {level}")).chain(gpu).collect()
}

/// The largest relative error of a cell, whose mass is the product of `chance` over its digits in `base`.
fn worst_error(hits: &Grid, base: usize, chance: impl Fn(usize, usize) -> f64) -> f64 {
    let total = hits.sum();
    let error = |(index, hits_here): (usize, &f64)| {
        let (x, y) = (index % hits.width, hits.height - 1 - index / hits.width);
        let mass: f64 = (0..hits.width.ilog(base))
            .map(|place| chance(x / base.pow(place) % base, y / base.pow(place) % base))
            .product();
        // Points on a cell's very edge may round into an empty neighbour.
        if mass == 0.0 { hits_here / total * 100.0 } else { (hits_here / total / mass - 1.0).abs() }
    };
    hits.values.iter().enumerate().map(error).fold(0.0, f64::max)
}

#[test]
fn the_gaskets_cells_have_their_exact_masses() {
    let chance = |x: usize, y: usize| [[0.5, 0.2], [0.3, 0.0]][x][y];
    // A variation of weight zero changes nothing, but takes the system to the kernels for flames.
    for extra in ["", "variations = { linear = 1, sinusoidal = 0 }"] {
        let folder = Folder::with("right.toml", gasket([0.5, 0.3, 0.2], [extra; 3]));
        folder.write("wrong.toml", gasket([0.5, 0.3, 0.206], [extra; 3]));
        for path in paths() {
            let hits = |name| folder.hits(&format!("{name}.toml {UNIT_SQUARE} --size 8x8 --samples 10000019 {path}"));
            let right = hits("right");
            assert!((right.sum() - 10_000_019.0).abs() < 200.0, "{path}: {}", right.sum());
            assert!(worst_error(&right, 2, chance) < 0.02, "{path} {extra}");
            assert!(worst_error(&hits("wrong"), 2, chance) > 0.04, "{path} {extra}");
        }
    }
}

#[test]
fn carpets_of_few_and_of_many_maps_are_even() {
    let folder = Folder::new();
    folder.run("convert carpet carpet.csv");
    folder.write("wrong.csv", String::from_utf8(folder.read("carpet.csv")).unwrap().replacen(",0.125", ",0.13", 1));
    for path in paths() {
        let error =
            |scene: &str, base: usize, side: usize| {
                let hits = folder.hits(&format!("{scene} {UNIT_SQUARE} --size {side}x{side} --samples 2e7 {path}"));
                worst_error(&hits, base, |x, y| {
                    if (x, y) == (base / 2, base / 2) { 0.0 } else { 1.0 / (base * base - 1) as f64 }
                })
            };
        assert!(error("carpet", 3, 9) < 0.015 && error("wrong.csv", 3, 9) > 0.04, "{path}");
        assert!(error("carpet:31", 31, 31) < 0.04, "{path}");
    }
}

/// Mean, then covariance, of a square view of 12 about (0, 5).
fn moments(hits: &Grid) -> [f64; 5] {
    let (total, pixel) = (hits.sum(), 12.0 / hits.width as f64);
    let mean = |value: &dyn Fn(f64, f64) -> f64| {
        let at = |index: usize| {
            value(((index % hits.width) as f64 + 0.5) * pixel - 6.0, 11.0 - ((index / hits.width) as f64 + 0.5) * pixel)
        };
        hits.values.iter().enumerate().map(|(index, hits)| hits * at(index)).sum::<f64>() / total
    };
    let (mx, my) = (mean(&|x, _| x), mean(&|_, y| y));
    [mx, my, mean(&|x, _| (x - mx).powi(2)), mean(&|x, y| (x - mx) * (y - my)), mean(&|_, y| (y - my).powi(2))]
}

#[test]
fn the_ferns_have_their_means_and_covariances() {
    let fern = [0.796833, 6.167579, 1.436309, 1.297832, 6.249628];
    let folder =
        Folder::with("wrong.toml", include_str!("../presets/fern.toml").replacen("weight = 0.07", "weight = 0.072", 1));
    for backend in BACKENDS {
        let error = |scene: &str, expected: [f64; 5]| {
            let found = moments(&folder.hits(&format!(
                "{scene} --center 0,5 --span 12 --size 1201x1201 --supersample 1 --samples 2e7 {backend}"
            )));
            found.iter().zip(expected).map(|(found, expected)| (found - expected).abs()).fold(0.0, f64::max)
        };
        for (scene, expected) in [
            ("fern", fern),
            ("fern-leptosporangiate", [0.193127, 3.287762, 0.394085, 0.278526, 2.401713]),
            ("fern-fishbone", [0.006952, 1.962340, 0.058537, 0.030586, 2.538398]),
            ("fern-thelypteridaceae", [0.124872, 3.577712, 0.323052, 0.286518, 4.218528]),
        ] {
            assert!(error(scene, expected) < 0.012, "{scene} {backend}: {}", error(scene, expected));
        }
        assert!(error("wrong.toml", fern) > 0.02, "{backend}");
    }
}

#[test]
fn every_sample_is_a_hit_or_a_miss() {
    for backend in [fernlight::Backend::Cpu, fernlight::Backend::Gpu] {
        let options = fernlight::Options::default().backend(backend);
        for (name, samples) in [("fern", 1), ("fern", 3_000_017), ("julia", 1_234_567), ("tetrahedron", 777)] {
            let scene = fernlight::Scene::preset(name).unwrap().with_size(60, 60).with_samples(samples);
            let picture = fernlight::render(&scene, &options).unwrap();
            assert_eq!(
                (picture.report.samples, picture.hits.iter().sum::<f64>() as u64 + picture.report.misses),
                (samples, samples),
                "{name}"
            );
        }
        let text = format!("{}[image]\nsupersample = 1\nfilter_radius = 0", include_str!("../presets/apollonian.toml"));
        let scene = fernlight::Scene::from_toml(&text)
            .unwrap()
            .with_span("0.5")
            .unwrap()
            .with_size(50, 50)
            .with_samples(500_001);
        let picture = fernlight::render(&scene, &options).unwrap();
        assert!(picture.report.misses > 100_000);
        assert_eq!(picture.hits.iter().sum::<f64>() as u64 + picture.report.misses, 500_001);
    }
}

#[test]
fn one_pixel_keeps_five_billion_samples_and_their_colour() {
    let point = "[[map]]\nscale = 0.5\noffset = [1, 2]\ncolor = '#c86432'\n[tone]\nbrightness = 2.1277\n[image]\nsupersample = 1\nfilter_radius = 0";
    let folder = Folder::with("point.toml", point);
    for (path, samples) in [("cpu", 5e9), ("gpu --atomics 64", 5e9), ("gpu --atomics 32", 1e8)] {
        let call = format!(
            "point.toml --size 3x3 --samples {samples} --backend {path} --checkpoint {}",
            path.replace(' ', "")
        );
        assert_eq!(folder.hits(&call).values[4], samples, "{path}");
        let color = &folder.picture(&call).values[12..15];
        assert!(
            color.iter().zip([200.0, 100.0, 50.0]).all(|(found, wanted)| (found - wanted).abs() <= 1.0),
            "{path}: {color:?}"
        );
    }
}

#[test]
fn noise_still_falls_past_four_billion_samples() {
    let folder = Folder::with(
        "square.toml",
        gasket([1.0; 3], [""; 3]) + "[[map]]\nscale = 0.5\noffset = [0.5, 0.5]\nweight = 1",
    );
    // A generator that had come round again would leave the noise of 2^32 samples, nearly twice this.
    let hits = folder.hits(&format!("square.toml {UNIT_SQUARE} --size 64x64 --samples 1.5e10 --backend cpu"));
    let mean = hits.sum() / 4096.0;
    let variance = hits.values.iter().map(|hits| (hits - mean).powi(2)).sum::<f64>() / 4096.0;
    assert!((0.7..1.4).contains(&(variance / mean)), "{}", variance / mean);
}

#[test]
fn a_weight_of_one_in_a_million_is_honoured() {
    let folder = Folder::with("rare.toml", gasket([0.5, 0.5, 1e-6], [""; 3]));
    for backend in BACKENDS {
        let hits = folder.hits(&format!("rare.toml {UNIT_SQUARE} --size 2x2 --samples 2e8 {backend}"));
        assert!((140.0..260.0).contains(&hits.values[0]), "{backend}: {:?}", hits.values);
    }
}

#[test]
fn a_seed_gives_the_same_bytes_on_any_number_of_threads() {
    let folder = Folder::new();
    for (scene, backend) in [("fern", "cpu"), ("embers", "cpu"), ("embers", "gpu"), ("fern --memory 2M", "cpu")] {
        let bytes = |options: &str| {
            folder.run(&format!("{scene} --size 300x300 --samples 9e6 --backend {backend} {options} --export out.png"));
            folder.raw_png("out.png").1
        };
        let first = bytes("--threads 1");
        assert!(
            first == bytes("--threads 2") && first == bytes("--threads 5") && first != bytes("--seed 1"),
            "{scene} {backend}"
        );
    }
}

#[test]
fn transitions_and_opacity_give_their_masses() {
    let folder = Folder::with("chain.toml", gasket([1.0; 3], ["transitions = [0, 1, 1]", "", ""]));
    folder.write("faint.toml", gasket([1.0; 3], ["", "opacity = 0.5", "opacity = 0"]));
    for backend in BACKENDS {
        let shares = |name: &str| {
            let hits = folder.hits(&format!("{name}.toml {UNIT_SQUARE} --size 2x2 --samples 4e6 {backend}"));
            [2, 3, 0].map(|index| hits.values[index] / hits.sum())
        };
        for (name, expected) in [("chain", [0.25, 0.375, 0.375]), ("faint", [1.0 / 1.1, 0.1 / 1.1, 0.0])] {
            assert!(
                shares(name).iter().zip(expected).all(|(found, wanted)| (found - wanted).abs() < 0.002),
                "{name} {backend}"
            );
        }
    }
}

#[test]
fn a_graph_draws_all_parts_or_one_even_if_it_is_not_strongly_connected() {
    let map =
        |from, into, offset| format!("[[map]]\nscale = 0.5\noffset = [{offset}]\nfrom = '{from}'\ninto = '{into}'\n");
    // B is the bottom edge. A is the lines at heights 1/2, 3/4, ..., each half as long as the last.
    let folder = Folder::with(
        "graph.toml",
        [map("B", "B", "0, 0"), map("B", "B", "0.5, 0"), map("B", "A", "0, 0.5"), map("A", "A", "0, 0.5")].concat(),
    );
    for backend in BACKENDS {
        let rows = |part: &str| {
            let hits = folder
                .hits(&format!("graph.toml {part} --center 0.5,0.49 --span 1.0 --size 8x8 --samples 2e6 {backend}"));
            [7, 3, 1].map(|row| hits.values[8 * row..][..8].iter().sum::<f64>() / 2e6)
        };
        for (part, expected) in
            [("", [0.5, 0.25, 0.125]), ("--part A", [0.0, 0.5, 0.25]), ("--part B", [1.0, 0.0, 0.0])]
        {
            let found = rows(part);
            let scale = found[0].max(found[1]) / f64::max(expected[0], expected[1]);
            assert!(
                scale > 0.8 && found.iter().zip(expected).all(|(found, wanted)| (found / scale - wanted).abs() < 0.01),
                "{part} {backend}: {found:?}"
            );
        }
    }
}

#[test]
fn walkers_that_blow_up_leave_no_ghost() {
    let bomb = "[[map]]\nscale = 1e15\noffset = [1e15, 0]\nweight = 0.02\nvariations = { linear = 1, swirl = 0 }";
    let folder = Folder::with("bomb.toml", gasket([1.0; 3], [""; 3]) + bomb);
    for backend in BACKENDS {
        let strays = |option: &str| {
            let hits = folder.hits(&format!(
                "bomb.toml --center 0.02,0.02 --span 2.2 --size 22x22 --samples 2e6 {backend} {option}"
            ));
            assert!((hits.sum() / 2e6 - 1.0).abs() < 1e-3);
            hits.values.chunks(22).map(|row| row[..10].iter().sum::<f64>()).sum::<f64>()
        };
        assert_eq!(strays(""), 0.0, "{backend}");
        assert!(strays("--plot-restarts") > 1000.0, "{backend}");
    }
}

#[test]
fn odd_systems_are_framed() {
    let folder = Folder::with("point.toml", "[[map]]\nscale = 0.5\noffset = [3, 4]");
    folder.write(
        "average.toml",
        "[[map]]\nscale = 1.3\nrotate = 40\nweight = 1\n[[map]]\nscale = 0.2\noffset = [1, 0]\nweight = 1",
    );
    folder.write(
        "far.toml",
        gasket([1.0; 3], [""; 3])
            .replace("[0, 0]", "[5e8, 0]")
            .replace("[0.5, 0]", "[500000000.5, 0]")
            .replace("[0, 0.5]", "[5e8, 0.5]"),
    );
    folder.write("line.toml", "[[map]]\nscale = '1/3'\noffset = 0\n[[map]]\nscale = '1/3'\noffset = '2/3'");
    for (scene, least_occupied) in
        [("point.toml", 1), ("cantor", 20), ("line.toml", 20), ("average.toml", 300), ("far.toml", 1000)]
    {
        let hits = folder.hits(&format!("{scene} --size 100x100 --samples 1e6 --backend cpu"));
        assert!(
            hits.sum() > 0.9e6 && hits.values.iter().filter(|&&hits| hits > 0.0).count() >= least_occupied,
            "{scene}"
        );
    }
}
