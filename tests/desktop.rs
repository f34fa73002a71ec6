//! A display of its own under Xvfb, whose pixels can be read and whose pointer and keys can be worked.

use std::io::{BufRead, BufReader, Read, Seek, SeekFrom};
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Child, Command, Stdio};

/// Killed when it is dropped.
pub struct Running(pub Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

pub struct Desktop {
    folder: PathBuf,
    pub display: String,
    pub size: [usize; 2],
    _server: Running,
}

impl Desktop {
    pub fn new(folder: &Path, size @ [width, height]: [usize; 2]) -> Self {
        let mut server = Command::new("Xvfb");
        server.args(
            format!("-displayfd 1 -nolisten tcp -noreset -screen 0 {width}x{height}x24 -nocursor -fbdir .").split(' '),
        );
        let server = server.current_dir(folder).stdout(Stdio::piped()).stderr(Stdio::null()).spawn();
        let mut server = Running(server.expect("Xvfb is needed; tests/run installs it"));
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { folder: folder.into(), display: format!(":{number}"), size, _server: server }
    }

    /// Its unsaved work goes into the folder, and not among the user's own.
    pub fn start(&self, command: &mut Command) -> Running {
        command
            .env("DISPLAY", &self.display)
            .env_remove("WAYLAND_DISPLAY")
            .env("XDG_STATE_HOME", self.folder.join("state"));
        Running(
            command.current_dir(&self.folder).spawn().unwrap_or_else(|cause| panic!("cannot run {command:?}: {cause}")),
        )
    }

    pub fn xdotool(&self, arguments: &str) -> String {
        let output = Command::new("xdotool").args(arguments.split_whitespace()).env("DISPLAY", &self.display).output();
        String::from_utf8_lossy(&output.expect("xdotool is needed; tests/run installs it").stdout).into()
    }

    /// Red, green and blue. Xvfb keeps its screen in a file, which ends with the pixels.
    pub fn pixels(&self, columns: Range<usize>, rows: Range<usize>) -> Vec<[u8; 3]> {
        let (mut file, [width, height]) = (std::fs::File::open(self.folder.join("Xvfb_screen0")).unwrap(), self.size);
        let mut bytes = vec![0; 4 * width * rows.len()];
        file.seek(SeekFrom::End(-((4 * width * (height - rows.start)) as i64)))
            .and_then(|_| file.read_exact(&mut bytes))
            .unwrap();
        let lines = bytes.as_chunks::<4>().0.chunks(width);
        lines.flat_map(|line| &line[columns.clone()]).map(|&[blue, green, red, _]| [red, green, blue]).collect()
    }
}
