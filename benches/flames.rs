//! Flames beside flam3. They are those that `FERNLIGHT_CORPUS`'s `parity.txt` lists, or else our presets.

use std::path::PathBuf;

use crate::timing::{Bench, FULL_HD_PIXELS, best_of};

const PRESETS: [&str; 8] = ["plumes", "mandala", "nautilus", "embers", "lace", "bubbles", "silk", "orrery"];

fn flames() -> Vec<PathBuf> {
    let Some(corpus) = std::env::var_os("FERNLIGHT_CORPUS").map(PathBuf::from) else {
        println!("FERNLIGHT_CORPUS is not set, so the presets stand in for real flames");
        return PRESETS.map(PathBuf::from).into();
    };
    let listed = std::fs::read_to_string(corpus.join("parity.txt")).expect("the corpus's list");
    listed
        .split_whitespace()
        .skip(2)
        .step_by(3)
        .map(|name| corpus.join(name).canonicalize().expect("a listed flame"))
        .collect()
}

fn geometric_mean(values: impl ExactSizeIterator<Item = f64>) -> f64 {
    let count = values.len() as f64;
    (values.map(f64::ln).sum::<f64>() / count).exp()
}

pub fn iterations(bench: &Bench) {
    let paths = [("cpu", 3e8), ("cpu --simd avx2", 3e8), ("gpu", 1.5e8)];
    let ratios = |flame: PathBuf| {
        bench.prepare_flame(&flame, 0);
        let flam3 = bench.flam3_rate(1, 14.0);
        let ratios = paths.map(|(path, samples)| {
            bench.rates(&format!("scene.flame --backend {path}"), samples, 1).map(|rate| rate / flam3)
        });
        println!("{:?}: flam3 {:.1}M/s, times flam3 {ratios:.1?}", flame.file_name().unwrap_or_default(), flam3 / 1e6);
        ratios
    };
    let all: Vec<[[f64; 2]; 3]> = flames().into_iter().map(ratios).collect();
    for (index, (path, _)) in paths.iter().enumerate() {
        let [whole, alone] = [0, 1].map(|kind| geometric_mean(all.iter().map(|ratios| ratios[index][kind])));
        println!("{path}: {whole:.1} times flam3, or {alone:.1} iterating alone");
    }
}

/// A view far from a flame leaves its walkers nothing to plot.
pub fn plotting(bench: &Bench) {
    for backend in ["cpu", "gpu"] {
        let share = |flame: &&str| {
            bench.rate(flame, backend) / bench.rate(&format!("{flame} --center 1e5,1e5 --span 1"), backend)
        };
        let mean = geometric_mean(["embers", "nautilus"].iter().map(share));
        println!("{backend}: flames run at {mean:.2} of their rate with nothing to plot");
    }
}

/// Everything but iterating, with density estimation at its usual radius.
pub fn developing(bench: &Bench) {
    const QUALITY: f64 = 10.0;
    let shares = |flame: PathBuf| {
        bench.prepare_flame(&flame, 0);
        let flam3_iterating = QUALITY * FULL_HD_PIXELS / bench.flam3_rate(1, 14.0);
        let npy = |backend: &str| {
            bench.fernlight(&format!("scene.flame --quality {QUALITY} --backend {backend} --export out.npy")).0
        };
        let iterating = ["cpu", "gpu"].map(npy);
        bench.prepare_flame(&flame, 9);
        let flam3 = bench.flam3(QUALITY) - flam3_iterating;
        let ours = [("cpu", iterating[0]), ("gpu", iterating[1])].map(|(backend, iterating)| {
            bench.export(&format!("scene.flame --quality {QUALITY} --backend {backend}")) - iterating
        });
        println!("{:?}: flam3 {flam3:.2} s, CPU and GPU {ours:.2?} s", flame.file_name().unwrap_or_default());
        [flam3, ours[0], ours[1]]
    };
    let all: Vec<[f64; 3]> = flames().into_iter().step_by(2).map(shares).collect();
    let [flam3, cpu, gpu] = [0, 1, 2].map(|index| all.iter().map(|seconds| seconds[index]).sum::<f64>());
    println!("share of flam3's time: {:.2} on the CPU, {:.2} on the GPU", cpu / flam3, gpu / flam3);
}

/// A shader for 52 maps that all differ, and a batch of 50 MB.
pub fn files(bench: &Bench) {
    let listed = bench.fernlight("list --variations").1;
    let names: Vec<&str> = listed.lines().filter_map(|line| line.split(' ').next()).step_by(2).take(52).collect();
    let xforms: String = names
        .iter()
        .map(|name| format!("<xform weight='1' coefs='.5 0 .1 .5 .2 .1' linear='.5' {name}='.3'/>\n"))
        .collect();
    let flame = format!("<flame name='many' size='64 64'>\n{xforms}<color index='0' rgb='9 9 9'/></flame>\n");
    std::fs::write(bench.path("many.flame"), &flame).expect("a scratch file");
    let seconds = best_of(2, || bench.fernlight("many.flame --samples 1000 --backend gpu --export out.npy").0);
    println!("52 different maps on the GPU, from start to end: {seconds:.2} s");
    std::fs::write(bench.path("batch.flame"), flame.repeat(50_000_000 / flame.len())).expect("a scratch file");
    println!("listing a batch of 50 MB: {:.2} s", best_of(2, || bench.fernlight("list batch.flame").0));
}
