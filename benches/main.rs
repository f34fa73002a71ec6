//! The figures in the docs: whole processes, beside flam3 or libjpeg in the same run.
//!
//! `cargo bench` runs every group, and `cargo bench -- fern zoom` the named ones. Run nothing else meanwhile.

mod affine;
mod batch;
mod codec;
#[path = "../tests/desktop.rs"]
mod desktop;
mod fit;
mod flames;
mod noise;
mod timing;
mod window;

type Group = fn(&timing::Bench);

fn main() {
    let groups: &[(&str, Group)] = &[
        ("fern", affine::fern),
        ("zoom", affine::zoom),
        ("size", affine::size),
        ("flames", flames::iterations),
        ("plotting", flames::plotting),
        ("develop", flames::developing),
        ("files", flames::files),
        ("clean", noise::time_to_clean),
        ("flame-zoom", noise::flame_zoom),
        ("window", window::dragging),
        ("batch", batch::data_set),
        ("fit", fit::scores),
        ("codec", codec::quality),
        ("codec-size", codec::size),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in groups.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name)) {
        println!("\n== {name}");
        run(&timing::Bench::new());
    }
}
