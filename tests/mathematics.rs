//! `info` and the deterministic algorithm against known values.

use std::collections::{BTreeSet, HashSet};

use fernlight::{Backend, Certainty, Options, Scene};
use proptest::prelude::*;
use serde_json::{Value, json};

use crate::support::Folder;

fn info(folder: &Folder, call: &str) -> Value {
    serde_json::from_str(&folder.run(&format!("info {call} --json")).0).unwrap()
}

fn numbers(value: &Value) -> Vec<f64> {
    value.as_array().map_or_else(|| vec![value.as_f64().unwrap()], |items| items.iter().flat_map(numbers).collect())
}

#[track_caller]
fn assert_near(value: &Value, expected: &[f64], within: f64) {
    let found = numbers(value);
    assert!(
        found.len() == expected.len() && found.iter().zip(expected).all(|(a, b)| (a - b).abs() <= within),
        "{found:?}, not {expected:?}"
    );
}

#[test]
fn the_ferns_have_their_bounds_and_moments() {
    let folder = Folder::new();
    for (name, bounds, mean, [xx, xy, yy]) in [
        ("", [-2.181921, 0.0, 2.655783, 9.998265], [0.796833, 6.167579], [1.436309, 1.297832, 6.249628]),
        (
            "-leptosporangiate",
            [-1.554135, -0.186667, 1.554135, 5.792327],
            [0.193127, 3.287762],
            [0.394085, 0.278526, 2.401713],
        ),
        ("-fishbone", [-0.826389, -0.533333, 0.822177, 7.135847], [0.006952, 1.962340], [0.058537, 0.030586, 2.538398]),
        (
            "-thelypteridaceae",
            [-1.486192, -0.533333, 1.475977, 7.095541],
            [0.124872, 3.577712],
            [0.323052, 0.286518, 4.218528],
        ),
    ] {
        let report = info(&folder, &format!("fern{name}"));
        assert_near(
            &json!([report["bounds"], report["mean"], report["covariance"]]),
            &[&bounds[..], &mean, &[xx, xy, xy, yy]].concat(),
            2e-6,
        );
    }
    let fern = info(&folder, "fern --steps 1 --start 0,1");
    assert_near(
        &Value::from_iter((0..4).map(|map| fern["maps"][map]["contraction"].clone())),
        &[0.16, 0.850941, 0.340712, 0.379152],
        1e-6,
    );
    assert_near(&fern["maps"][1]["fixed_point"], &[2.655602, 9.958506], 1e-6);
    assert_near(&fern["lyapunov"], &[-0.316], 0.002);
    assert_near(&fern["dimension"]["affinity"], &[1.84], 0.015);
    assert_near(&fern["expected_position"], &[0.0354, 2.2591], 1e-9);
    assert!(fern["dimension"]["similarity"].is_null());
    assert_near(&json!([info(&folder, "levy")["mean"], info(&folder, "dragon")["mean"]]), &[1.0, 0.0, 0.4, 0.2], 1e-9);
}

#[test]
fn the_classics_have_their_dimensions() {
    for (name, dimension, connected, certainty) in [
        ("sierpinski", 1.584963, true, Certainty::Exact),
        ("carpet", 1.892789, true, Certainty::Exact),
        ("koch", 1.261860, true, Certainty::Exact),
        ("cantor", 0.630930, false, Certainty::Exact),
        ("cantor-dust", 1.261860, false, Certainty::Exact),
        ("levy", 2.0, true, Certainty::UpperBound),
        ("dragon", 2.0, true, Certainty::UpperBound),
        ("cesaro", 1.285020, true, Certainty::UpperBound),
        ("menger", 2.726833, true, Certainty::Exact),
    ] {
        let analysis = Scene::preset(name).unwrap().analyze().unwrap();
        let (found, boxes) = (analysis.similarity_dimension.unwrap(), analysis.box_dimension.unwrap().value);
        assert!((found.value - dimension).abs() < 1e-5, "{name}: {found:?}");
        assert_eq!((analysis.connected, found.certainty), (Some(connected), certainty), "{name}");
        assert!(
            !["sierpinski", "carpet", "koch"].contains(&name) || (boxes - dimension).abs() < 0.03,
            "{name}: {boxes}"
        );
    }
}

#[test]
fn uneven_systems_graphs_and_addresses() {
    let folder = Folder::with(
        "uneven.toml",
        "[[map]]\nscale = 0.5\nweight = 0.3\n[[map]]\nscale = 0.25\noffset = [0.75, 0]\nweight = 0.7",
    );
    let report = info(&folder, "uneven.toml --spectrum-plot f.svg --box-plot n.svg");
    assert_near(
        &json!([report["dimension"]["similarity"], report["dimension"]["information"]]),
        &[0.694242, 0.518406],
        1e-6,
    );
    assert_near(&json!([report["spectrum"][40]["f"], report["spectrum"][44]["alpha"]]), &[0.694242, 0.518406], 1e-6);
    assert!(folder.read("f.svg").starts_with(b"<svg") && folder.read("n.svg").ends_with(b"</svg>\n"));

    let edge = |at: usize| {
        format!("[[map]]\nscale = '2^(-1/3)'\noffset = [{at}, 0]\nfrom = '{}'\ninto = '{}'\n", at / 2, at % 2)
    };
    folder.write("graph.toml", (0..4).map(edge).collect::<String>());
    let graph = info(&folder, "graph.toml");
    assert_near(&json!([graph["dimension"]["graph_directed"], graph["dimension"]["affinity"]]), &[3.0, 2.0], 1e-9);

    assert_near(&info(&folder, "cantor --address (12)")["point"], &[0.25, 0.0], 1e-15);
    assert_eq!(info(&folder, "cantor --point 1/4,0")["addresses"], json!(["(12)"]));
    assert_eq!(info(&folder, "cantor --point 1/2,0")["addresses"], json!([]));
    assert_eq!(Scene::preset("sierpinski").unwrap().addresses_of(&[0.5, 0.0]).unwrap(), ["1(2)", "2(1)"]);

    let julia = info(&folder, "julia:0,0");
    assert_near(
        &json!([julia["dimension"]["box"], julia["dimension"]["information"], julia["lyapunov"]]),
        &[1.0, 1.0, -std::f64::consts::LN_2],
        0.03,
    );
    assert!(julia["dimension"]["affinity"].is_null() && julia["connected"].is_null());
}

#[test]
fn the_sierpinski_relatives_are_456_sets_in_232_classes() {
    let (mut sets, mut classes, mut connected) = (HashSet::new(), HashSet::new(), 0);
    for rule in 0..512 {
        let scene = Scene::preset(&format!("relative:{},{},{}", rule / 64, rule / 8 % 8, rule % 8)).unwrap();
        connected += usize::from(scene.is_connected().unwrap_or_else(|| panic!("rule {rule:o} is undecided")));
        let framed =
            scene.with_size(64, 64).with_center("0.5,0.5").unwrap().with_span("1").unwrap().with_samples(200_000);
        let hits = fernlight::render(&framed, &Options::default().backend(Backend::Cpu).threads(1)).unwrap().hits;
        let cells: BTreeSet<(usize, usize)> =
            (0..4096).filter(|&at| hits[at] > 100.0).map(|at| (at % 64, 63 - at / 64)).collect();
        classes.insert(cells.clone().min(cells.iter().map(|&(x, y)| (y, x)).collect()));
        sets.insert(cells);
    }
    assert_eq!((sets.len(), classes.len(), connected), (456, 232, 380));
    assert_eq!(Scene::preset("relative:0,5,4").unwrap().is_connected(), Some(false));
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 12, rng_seed: proptest::test_runner::RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() })]
    #[test]
    fn exact_moments_and_bounds_hold_for_rendered_samples(rows in prop::collection::vec((prop::array::uniform6(-0.45..0.45f64), 0.3..1.0f64), 2..5)) {
        let map = |([a, b, c, d, e, f], p): &([f64; 6], f64)| format!("[[map]]\nmatrix = [[{a}, {b}], [{c}, {d}]]\noffset = [{e}, {f}]\nweight = {p}\n");
        let scene = Scene::from_toml(&rows.iter().map(map).collect::<String>()).unwrap();
        let analysis = scene.analyze().unwrap();
        let scene = scene.with_size(800, 800).with_center("0,0").unwrap().with_span("4").unwrap().with_samples(8_000_000);
        let hits = fernlight::render(&scene, &Options::default().backend(Backend::Cpu)).unwrap().hits;
        let points: Vec<([f64; 2], f64)> = (0..640_000).filter(|&at| hits[at] > 0.0).map(|at| ([(at % 800) as f64 - 399.5, 399.5 - (at / 800) as f64].map(|x| x / 200.0), hits[at] / 8e6)).collect();
        let ([low, high], mean, covariance) = (analysis.bounds.unwrap(), analysis.mean.unwrap(), analysis.covariance.unwrap());
        for axis in 0..2 {
            let along = || points.iter().map(|(point, _)| point[axis]);
            prop_assert!((along().fold(9.0, f64::min) - low[axis]).abs() < 0.006 && (along().fold(-9.0, f64::max) - high[axis]).abs() < 0.006);
            prop_assert!((points.iter().map(|(point, share)| point[axis] * share).sum::<f64>() - mean[axis]).abs() < 0.003);
            let found: f64 = points.iter().map(|(point, share)| (point[0] - mean[0]) * (point[axis] - mean[axis]) * share).sum();
            prop_assert!((found - covariance[0][axis]).abs() < 0.002);
        }
    }
}

#[test]
fn levels_draw_the_right_copies() {
    let folder = Folder::new();
    let lit = |options: &str| {
        let picture = folder.picture(&format!("carpet --center 0.5,0.5 --span 1 --size 900x900 {options}"));
        picture.values.chunks(3).filter(|pixel| pixel.iter().sum::<f64>() > 150.0).count() as f64 / 810_000.0
    };
    assert!(
        (lit("--level 2") - 64.0 / 81.0).abs() < 0.01
            && (lit("--level 1 --shape 0,0;1,0;0,1") - 4.0 / 9.0).abs() < 0.01
    );
    folder.run("carpet --center 0.5,0.5 --span 1 --size 270x270 --level 1 --export ring.png");
    assert!((lit("--level 1 --shape ring.png") - 64.0 / 81.0).abs() < 0.01);
    folder.run("sierpinski --level 4 --export out.svg");
    assert_eq!(String::from_utf8(folder.read("out.svg")).unwrap().matches("<polygon").count(), 81);
    folder.refuses("carpet --level 9 --export out.svg", 2, "too many for an SVG");
}

#[test]
fn space_is_seen_in_perspective_and_shaded_by_depth() {
    let point = |z: f64| format!("[[map]]\nscale = 0\noffset = [1, 0, {z}]\ncolor = '#ffffff'\ncolor_speed = 1\n");
    let folder = Folder::with(
        "pair.toml",
        point(1.0)
            + &point(-1.0)
            + "[camera]\npivot = [0, 0, 0]\nperspective = 0.5\nshading = 0.6\n[image]\nsupersample = 1",
    );
    for backend in crate::support::BACKENDS {
        let picture =
            folder.picture(&format!("pair.toml --center 0.01,0 --span 0.1 --size 50x1 --samples 1e4 {backend}"));
        let lit: Vec<(usize, f64)> =
            picture.values.iter().copied().step_by(3).enumerate().filter(|(_, red)| *red > 5.0).collect();
        // At 1 / (1 + 0.5) and at 1 / (1 - 0.5).
        assert!(matches!(lit[..], [(31, far), (44, near)] if near > 2.0 * far), "{backend}: {lit:?}");
    }
}

#[test]
fn a_rotation_does_not_contract_whatever_the_rounding() {
    for degrees in [10, 20, 35, 50] {
        let text =
            format!("[[map]]\nrotate = {degrees}\nweight = 1\n[[map]]\nscale = 0.3\noffset = [1, 0]\nweight = 1");
        assert_eq!(fernlight::Scene::from_toml(&text).unwrap().analyze().unwrap().contracts, Some(false));
    }
}
