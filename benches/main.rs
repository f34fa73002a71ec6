//! The figures in `docs/performance.md`: whole processes, beside flam3 in the same run.
//!
//! `cargo bench` runs every group, and `cargo bench -- fern zoom` the named ones. Run nothing else meanwhile.

mod affine;
mod flames;
mod timing;

type Group = fn(&timing::Bench);

fn main() {
    let groups: [(&str, Group); 6] = [
        ("fern", affine::fern),
        ("zoom", affine::zoom),
        ("size", affine::size),
        ("flames", flames::iterations),
        ("develop", flames::developing),
        ("files", flames::files),
    ];
    let wanted: Vec<String> = std::env::args().skip(1).filter(|word| !word.starts_with('-')).collect();
    for (name, run) in groups.iter().filter(|(name, _)| wanted.is_empty() || wanted.iter().any(|word| word == name)) {
        println!("\n== {name}");
        run(&timing::Bench::new());
    }
}
