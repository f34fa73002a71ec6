//! How soon a picture is clean, which matters more than iterations.

use crate::timing::{Bench, FULL_HD, best_of};

/// Each with the root mean square difference from a converged picture, out of 255, that counts as clean. A flame fills
/// more of its picture with faint light, and takes minutes to come as near as the fern.
const CLEAN: [(&str, f64); 2] = [("fern", 1.0), ("embers", 3.0)];

fn channels(bench: &Bench, name: &str) -> Vec<f64> {
    image::open(bench.path(name)).expect("a picture").into_rgb8().into_raw().into_iter().map(f64::from).collect()
}

fn difference(a: &[f64], b: &[f64]) -> f64 {
    (a.iter().zip(b).map(|(a, b)| (a - b).powi(2)).sum::<f64>() / a.len() as f64).sqrt()
}

/// Doubles the quality until the picture is clean, and interpolates between the last two times. `render` takes a
/// quality, and returns the seconds and the picture.
fn seconds_until_clean(converged: &[f64], clean: f64, render: impl Fn(f64) -> (f64, Vec<f64>)) -> f64 {
    let mut before: Option<(f64, f64)> = None;
    for doublings in 0..12 {
        let (seconds, picture) = render(f64::from(1 << doublings));
        let error = difference(&picture, converged);
        if error <= clean {
            return before.map_or(seconds, |(sooner, worse)| {
                sooner * (seconds / sooner).powf((worse / clean).ln() / (worse / error).ln())
            });
        }
        before = Some((seconds, error));
    }
    f64::INFINITY
}

pub fn time_to_clean(bench: &Bench) {
    CLEAN.into_iter().for_each(|(scene, clean)| time_until_within(bench, scene, clean));
}

fn time_until_within(bench: &Bench, scene: &str, clean: f64) {
    bench.prepare_flame(scene.as_ref(), 0);
    bench.export(&format!("scene.flame --size {FULL_HD} --quality 3000 --seed 1 --backend cpu"));
    let converged = channels(bench, "out.png");
    let flam3 = seconds_until_clean(&converged, clean, |quality| (bench.flam3(quality), channels(bench, "flam3.png")));
    println!("{scene} within {clean}, flam3: {flam3:.2} s");
    for backend in ["cpu", "gpu"] {
        let seconds = seconds_until_clean(&converged, clean, |quality| {
            let call = format!("scene.flame --quality {quality} --backend {backend}");
            (best_of(2, || bench.export(&call)), channels(bench, "out.png"))
        });
        println!("{backend}: {seconds:.2} s, {:.1} times sooner", flam3 / seconds);
    }
}

fn hits(bench: &Bench) -> Vec<f64> {
    let bytes = std::fs::read(bench.path("out.npy")).expect("hits");
    let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
    bytes[start..].as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect()
}

/// The variance between two seeds, for each unit of squared signal, times the seconds: lower is better.
fn cost(bench: &Bench, call: &str) -> f64 {
    let run = |seed: u32| {
        (
            bench.fernlight(&format!("{call} --size 128x128 --supersample 1 --seed {seed} --export out.npy")).0,
            hits(bench),
        )
    };
    let ((first_time, first), (second_time, second)) = (run(1), run(2));
    difference(&first, &second).powi(2) / first.iter().chain(&second).sum::<f64>().powi(2) * (first_time + second_time)
}

pub fn flame_zoom(bench: &Bench) {
    for (scene, center, span) in [
        ("julia", "1.27658,-0.47967", 3.0),
        ("embers", "0.3,0.2", 2.9),
        ("plumes", "0.5,0.3", 3.2),
        ("lace", "0.5,0.3", 2.12),
    ] {
        // A transition too slight to see leaves the plain game.
        bench.fernlight(&format!("convert {scene} plain.toml"));
        let text = std::fs::read_to_string(bench.path("plain.toml")).expect("a scene");
        std::fs::write(
            bench.path("plain.toml"),
            text.replacen("[[map]]\n", "[[map]]\ntransitions = [1.000000001]\n", 1),
        )
        .expect("a scene");
        for (backend, samples) in [("cpu", 2e8), ("gpu", 2e7)] {
            let gain = |zoom: f64| {
                let view = format!("--center {center} --span {} --samples {samples} --backend {backend}", span / zoom);
                cost(bench, &format!("plain.toml {view}")) / cost(bench, &format!("{scene} {view}"))
            };
            let [ten, hundred, thousand] = [10.0, 100.0, 1000.0].map(gain);
            println!(
                "{scene}, {backend}: a given noise comes {ten:.1}, {hundred:.1} and {thousand:.1} times sooner at zooms of 10, 100 and 1000"
            );
        }
    }
}
