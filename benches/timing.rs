//! Runs fernlight and flam3 in a scratch folder, and times them.

use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;

pub const FULL_HD: &str = "1920x1080";
pub const FULL_HD_PIXELS: f64 = 1920.0 * 1080.0;

pub struct Bench {
    folder: tempfile::TempDir,
}

/// The machines are noisy, so the best of a few runs is the fairest.
pub fn best_of(runs: usize, mut seconds: impl FnMut() -> f64) -> f64 {
    (0..runs).map(|_| seconds()).fold(f64::INFINITY, f64::min)
}

fn timed(command: &mut Command) -> (f64, String) {
    let started = Instant::now();
    let output = command.output().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}"));
    assert!(output.status.success(), "{command:?} failed: {}", String::from_utf8_lossy(&output.stderr));
    (started.elapsed().as_secs_f64(), String::from_utf8_lossy(&output.stdout).into())
}

impl Bench {
    pub fn new() -> Self {
        Self { folder: tempfile::tempdir().expect("a scratch folder") }
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.folder.path().join(name)
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        // Otherwise Mesa would keep compiled shaders from run to run.
        command.current_dir(self.folder.path()).env("MESA_SHADER_CACHE_DISABLE", "true");
        command
    }

    /// Seconds, and what was printed.
    pub fn fernlight(&self, arguments: &str) -> (f64, String) {
        timed(self.command(env!("CARGO_BIN_EXE_fernlight")).args(arguments.split(' ')))
    }

    /// Iterations a second at 1920x1080, as `fernlight bench` measures them.
    pub fn rate(&self, view: &str, backend: &str) -> f64 {
        let report = self.fernlight(&format!("bench {view} --json --time 2s --backend {backend}")).1;
        let report: serde_json::Value = serde_json::from_str(&report).expect("JSON");
        report[backend]["iterations_per_second"].as_f64().expect("a rate")
    }

    pub fn export(&self, arguments: &str) -> f64 {
        self.fernlight(&format!("{arguments} --export out.png")).0
    }

    /// Samples a second of a whole export, and of what it takes beyond an export of one sample.
    pub fn rates(&self, arguments: &str, samples: f64, runs: usize) -> [f64; 2] {
        let [whole, fixed] =
            [samples, 1.0].map(|count| best_of(runs, || self.export(&format!("{arguments} --samples {count}"))));
        [samples / whole, samples / (whole - fixed)]
    }

    /// Seconds, and the most memory held in MiB, by GNU time.
    pub fn export_with_memory(&self, arguments: &str) -> (f64, f64) {
        let mut command = self.command("time");
        command.args(["-f", "%M", "-o", "memory", env!("CARGO_BIN_EXE_fernlight"), "--export", "out.png"]);
        let seconds = timed(command.args(arguments.split(' '))).0;
        let kibibytes: f64 = std::fs::read_to_string(self.path("memory"))
            .ok()
            .and_then(|text| text.trim().parse().ok())
            .expect("a size");
        (seconds, kibibytes / 1024.0)
    }

    /// Writes `scene` as `scene.flame`, at 1920x1080 with one cell to a pixel.
    pub fn prepare_flame(&self, scene: &Path, estimator_radius: u32) {
        let settings = format!("scene.flame --size {FULL_HD} --supersample 1 --estimator-radius {estimator_radius}");
        timed(self.command(env!("CARGO_BIN_EXE_fernlight")).arg("convert").arg(scene).args(settings.split(' ')));
    }

    /// Seconds for flam3 to render `scene.flame` at this quality.
    pub fn flam3(&self, quality: f64) -> f64 {
        let text = std::fs::read_to_string(self.path("scene.flame")).expect("a prepared flame");
        let own: f64 =
            text.split(" quality=\"").nth(1).and_then(|rest| rest.split('"').next()?.parse().ok()).expect("a quality");
        let scale = (quality / own).to_string();
        timed(self.command("flam3-render").envs([
            ("in", "scene.flame"),
            ("out", "flam3.png"),
            ("verbose", "0"),
            ("qs", &scale),
        ]))
        .0
    }

    /// flam3's iterations a second on `scene.flame`, from two qualities, so that nothing but iterating counts.
    pub fn flam3_rate(&self, runs: usize, quality: f64) -> f64 {
        (quality - 2.0) * FULL_HD_PIXELS / (best_of(runs, || self.flam3(quality)) - best_of(runs, || self.flam3(2.0)))
    }
}
