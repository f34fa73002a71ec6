//! Small random pictures for a data set.

use crate::timing::{Bench, best_of};

const PICTURES: u32 = 4000;

pub fn data_set(bench: &Bench) {
    for (kind, count, options) in
        [("affine", PICTURES, ""), ("affine", PICTURES, " --no-scenes"), ("flame", PICTURES / 10, " --no-scenes")]
    {
        let call = format!(
            "random --kind {kind} --count {count} --size 256x256 --samples 1e5 --backend cpu --output data{options}"
        );
        let seconds = best_of(2, || {
            let _ = std::fs::remove_dir_all(bench.path("data"));
            bench.fernlight(&call).0
        });
        println!("{kind}{options}: {:.0} PNGs a second", f64::from(count) / seconds);
    }
}
