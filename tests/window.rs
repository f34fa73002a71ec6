//! The real window, under Xvfb.

use std::io::{BufRead, BufReader};
use std::process::{Child, Command, Stdio};

use crate::support::{Folder, Grid, wait_until};

struct Running(Child);

impl Drop for Running {
    fn drop(&mut self) {
        let _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

struct Desktop {
    folder: Folder,
    display: String,
    _server: Running,
}

impl Desktop {
    fn new() -> Self {
        let folder = Folder::new();
        let mut server = Command::new("Xvfb");
        server
            .args("-displayfd 1 -nolisten tcp -screen 0 320x240x24 -nocursor -fbdir .".split(' '))
            .current_dir(folder.path(""));
        let mut server = Running(
            server.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().expect("Xvfb is needed; tests/run installs it"),
        );
        let number = BufReader::new(server.0.stdout.take().unwrap()).lines().next().unwrap().unwrap();
        Self { folder, display: format!(":{number}"), _server: server }
    }

    fn xdotool(&self, arguments: &str) -> String {
        String::from_utf8_lossy(
            &Command::new("xdotool").args(arguments.split(' ')).env("DISPLAY", &self.display).output().unwrap().stdout,
        )
        .into()
    }

    /// Xvfb keeps its screen in a file, which ends with the pixels.
    fn screen(&self) -> Grid {
        let bytes = self.folder.read("Xvfb_screen0");
        let pixels = bytes[bytes.len() - 320 * 240 * 4..].chunks(4);
        Grid {
            width: 320,
            height: 240,
            values: pixels.flat_map(|pixel| [pixel[2], pixel[1], pixel[0]].map(f64::from)).collect(),
        }
    }

    fn wait_for_picture_of(&self, call: &str) {
        let wanted = self.folder.picture(&format!("{call} --size 320x240 --samples 2e7")).blocks(4);
        wait_until(&format!("the window shows {call}"), || self.screen().blocks(4).psnr(&wanted) > 38.0);
        wait_until("it rests", || self.xdotool("search --name fernlight getwindowname").contains("done at"));
    }
}

#[test]
fn the_window_pans_zooms_steps_and_saves_what_it_shows() {
    for backend in ["gpu", "cpu"] {
        let desktop = Desktop::new();
        let mut command = desktop
            .folder
            .command(&format!("fern --size 320x240 --center 0,5 --span 12 --samples 2e7 --backend {backend}"));
        let mut program = Running(command.env("DISPLAY", &desktop.display).stdout(Stdio::null()).spawn().unwrap());
        desktop.wait_for_picture_of("fern --center 0,5 --span 12");
        assert!(desktop.xdotool("search --name fernlight getwindowname").contains("iterations/s"));

        desktop.xdotool("search --name fernlight windowfocus --sync");
        desktop.xdotool("mousemove 160 120 sleep 0.2 mousedown 1 mousemove 180 130 mousemove 200 140 mouseup 1");
        desktop.wait_for_picture_of("fern --center -2,6 --span 12");
        // The pointer is over (0, 5). Under Xvfb a click of the wheel arrives as two notches, and three make a doubling.
        desktop.xdotool("click --repeat 3 4");
        desktop.wait_for_picture_of("fern --center -0.5,5.25 --span 3");

        desktop.xdotool("key s");
        wait_until("a PNG is saved", || desktop.folder.path("barnsley_s-fern-1.png").exists());
        let saved = desktop.folder.png("barnsley_s-fern-1.png");
        assert!(
            saved.values.iter().zip(desktop.screen().values).all(|(saved, shown)| (saved - shown).abs() <= 1.0),
            "{backend}"
        );

        desktop.xdotool("key Right");
        desktop.wait_for_picture_of("fern-leptosporangiate");
        desktop.xdotool("key q");
        wait_until("it quits", || program.0.try_wait().unwrap().inspect(|status| assert!(status.success())).is_some());
    }
}
