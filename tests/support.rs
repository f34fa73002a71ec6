//! A scratch folder to run the program in, and readers for what it writes.

use std::path::PathBuf;
use std::process::{Command, Output};

pub const BACKENDS: [&str; 2] = ["--backend cpu", "--backend gpu"];

pub struct Folder(Option<tempfile::TempDir>);

/// Hits in each pixel, or one channel after another of each.
pub struct Grid {
    pub width: usize,
    pub height: usize,
    pub values: Vec<f64>,
}

impl Folder {
    pub fn new() -> Self {
        Self(Some(tempfile::tempdir().unwrap()))
    }

    pub fn with(name: &str, contents: impl AsRef<[u8]>) -> Self {
        let folder = Self::new();
        folder.write(name, contents);
        folder
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.as_ref().unwrap().path().join(name)
    }

    pub fn write(&self, name: &str, contents: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), contents).unwrap();
    }

    pub fn read(&self, name: &str) -> Vec<u8> {
        std::fs::read(self.path(name)).unwrap()
    }

    pub fn files(&self) -> Vec<String> {
        let mut names: Vec<String> = std::fs::read_dir(self.path(""))
            .unwrap()
            .map(|entry| entry.unwrap().file_name().into_string().unwrap())
            .collect();
        names.sort();
        names
    }

    pub fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fernlight"));
        command
            .args(arguments.split_whitespace())
            .current_dir(self.path(""))
            .env_remove("DISPLAY")
            .env_remove("WAYLAND_DISPLAY");
        command
    }

    /// Standard output and standard error of a call that succeeds, on the backend that it asks for.
    pub fn run(&self, arguments: &str) -> (String, String) {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        let (stdout, stderr) = (String::from_utf8(stdout).unwrap(), String::from_utf8(stderr).unwrap());
        assert!(status.success() && !stderr.contains("finishing on the CPU"), "{arguments}: {stderr}");
        (stdout, stderr)
    }

    /// Asserts that the call fails with `code` and one message that holds `cause`.
    pub fn refuses(&self, arguments: &str, code: i32, cause: &str) {
        let output = self.command(arguments).output().unwrap();
        let message = String::from_utf8_lossy(&output.stderr);
        assert!(
            output.status.code() == Some(code) && message.contains(cause),
            "{arguments}: {}: {message}",
            output.status
        );
        assert_eq!(message.matches("error:").count(), 1, "{message}");
    }

    pub fn hits(&self, arguments: &str) -> Grid {
        self.run(&format!("{arguments} --export hits.npy"));
        let bytes = self.read("hits.npy");
        let start = 10 + usize::from(u16::from_le_bytes([bytes[8], bytes[9]]));
        let header = String::from_utf8_lossy(&bytes[10..start]);
        let shape: Vec<usize> =
            header.split(['(', ')']).nth(1).unwrap().split(", ").map(|side| side.parse().unwrap()).collect();
        let values: Vec<f64> = bytes[start..].as_chunks().0.iter().map(|&value| f64::from_le_bytes(value)).collect();
        assert_eq!((start % 64, values.len()), (0, shape[0] * shape[1]));
        Grid { width: shape[1], height: shape[0], values }
    }

    pub fn picture(&self, arguments: &str) -> Grid {
        self.run(&format!("{arguments} --export picture.png"));
        self.png("picture.png")
    }

    /// Red, green and blue from 0 to 255.
    pub fn png(&self, name: &str) -> Grid {
        let (info, bytes) = self.raw_png(name);
        let pixels = bytes.chunks(info.color_type.samples());
        Grid {
            width: info.width as usize,
            height: info.height as usize,
            values: pixels.flat_map(|pixel| &pixel[..3]).map(|&byte| byte.into()).collect(),
        }
    }

    pub fn raw_png(&self, name: &str) -> (png::OutputInfo, Vec<u8>) {
        let mut decoder = png::Decoder::new(std::io::Cursor::new(self.read(name)));
        decoder.ignore_checksums(false);
        let mut reader = decoder.read_info().unwrap();
        let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
        (reader.next_frame(&mut bytes).unwrap(), bytes)
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        if std::thread::panicking() {
            eprintln!("this test's pictures are kept in {}", self.0.take().unwrap().keep().display());
        }
    }
}

impl Grid {
    pub fn sum(&self) -> f64 {
        self.values.iter().sum()
    }

    /// Means over squares of `side` pixels.
    pub fn blocks(&self, side: usize) -> Grid {
        let (width, height, channels) =
            (self.width / side, self.height / side, self.values.len() / (self.width * self.height));
        let mut values = vec![0.0; width * height * channels];
        for (index, value) in self.values.iter().enumerate() {
            let (x, y) = (index / channels % self.width, index / channels / self.width);
            values[(y / side * width + x / side) * channels + index % channels] += value / (side * side) as f64;
        }
        Grid { width, height, values }
    }

    pub fn psnr(&self, other: &Grid) -> f64 {
        assert_eq!((self.width, self.height), (other.width, other.height));
        let error: f64 = self.values.iter().zip(&other.values).map(|(a, b)| (a - b).powi(2)).sum();
        10.0 * (255.0f64.powi(2) * self.values.len() as f64 / error.max(1e-9)).log10()
    }

    /// The share of the mass that would have to move to make the two agree.
    pub fn distance(&self, other: &Grid) -> f64 {
        let (own, others) = (self.sum(), other.sum());
        assert!(own > 0.0 && others > 0.0);
        0.5 * self.values.iter().zip(&other.values).map(|(a, b)| (a / own - b / others).abs()).sum::<f64>()
    }
}

/// Three halves of the unit square: lower left, lower right, upper left.
pub fn gasket([first, second, third]: [f64; 3], extra: [&str; 3]) -> String {
    let map = |(offset, weight, extra): (&str, f64, &str)| {
        format!("[[map]]\nscale = 0.5\noffset = [{offset}]\nweight = {weight}\n{extra}\n")
    };
    [("0, 0", first, extra[0]), ("0.5, 0", second, extra[1]), ("0, 0.5", third, extra[2])].map(map).concat()
}

pub fn wait_until(what: &str, mut holds: impl FnMut() -> bool) {
    let started = std::time::Instant::now();
    while !holds() {
        assert!(started.elapsed().as_secs() < 120, "gave up waiting until {what}");
        std::thread::sleep(std::time::Duration::from_millis(30));
    }
}

#[cfg(unix)]
pub fn signal(child: &std::process::Child, name: &str) {
    assert!(Command::new("sh").args(["-c", &format!("kill -{name} {}", child.id())]).status().unwrap().success());
}
