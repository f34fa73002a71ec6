//! Affine systems: the fern beside flam3, deep zoom, and large pictures.

use std::path::Path;

use crate::timing::{Bench, FULL_HD, best_of};

pub fn fern(bench: &Bench) {
    bench.prepare_flame(Path::new("fern"), 0);
    let flam3 = bench.flam3_rate(2, 40.0);
    println!("flam3: {:.1}M/s", flam3 / 1e6);
    for (path, samples) in [("cpu", 3e9), ("cpu --simd avx2", 3e9), ("gpu", 5e8), ("gpu --atomics 32", 5e8)] {
        let [rate, alone] = bench.rates(&format!("fern --size {FULL_HD} --backend {path}"), samples, 2);
        println!(
            "{path}: {:.0}M/s, {:.1} times flam3, or {:.1} iterating alone",
            rate / 1e6,
            rate / flam3,
            alone / flam3
        );
    }
    let memory = bench.export_with_memory(&format!("fern --size {FULL_HD} --samples 1e10 --backend cpu")).1;
    println!("memory at 1e10 samples: {memory:.0} MiB");
    let small = best_of(10, || bench.export("fern --size 256x256 --samples 1e6 --backend cpu"));
    println!("256x256 with 1e6 samples: {:.1} ms", small * 1e3);
}

pub fn zoom(bench: &Bench) {
    for (scene, address, span) in
        [("fern", "2324(234)", "1e-30"), ("dragon", "121(2112)", "1e-1000"), ("tetrahedron", "12(341)", "1e-1000")]
    {
        let view = format!("{scene} --center address:{address} --span {span}");
        let planning = best_of(3, || bench.export(&format!("{view} --size 64x64 --samples 1 --backend cpu")));
        let summary =
            bench.fernlight(&format!("{view} --size {FULL_HD} --samples 1e7 --backend cpu --export out.png")).1;
        let in_view = summary.split(", ").find(|part| part.ends_with("in view")).expect("a share");
        let [cpu, gpu] = ["cpu", "gpu"].map(|backend| bench.rate(&view, backend) / bench.rate(scene, backend));
        println!(
            "{scene} at {span}: planned within {planning:.3} s, {in_view}, rate {cpu:.2} of unzoomed on the CPU, {gpu:.2} on the GPU"
        );
    }
}

pub fn size(bench: &Bench) {
    for (backend, samples) in [("cpu", 4e9), ("gpu", 5e8)] {
        // The difference of two runs leaves out developing and compressing.
        let rate = |size: &str| {
            let seconds = |samples: f64| {
                best_of(2, || bench.export(&format!("fern --size {size} --samples {samples} --backend {backend}")))
            };
            samples / (seconds(1.5 * samples) - seconds(0.5 * samples))
        };
        println!("{backend}: the rate at 7680x4320 is {:.2} of that at {FULL_HD}", rate("7680x4320") / rate(FULL_HD));
    }
    let (seconds, memory) = bench.export_with_memory("fern --size 24000x42000 --samples 1e10 --backend cpu");
    println!("24000x42000 with 1e10 samples: {seconds:.1} s, {memory:.0} MiB");
}
