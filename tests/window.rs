//! The real window, under Xvfb.

use std::process::{Command, Stdio};

use fernlight::Scene;

use crate::desktop::{Desktop, Running};
use crate::support::{Folder, Grid, wait_until};

/// With the panels, this leaves a canvas of 680x600. A new scene has 400 pixels to a unit there.
const STUDIO: [usize; 2] = [1000, 668];

struct Sitting {
    program: Option<Running>,
    desktop: Desktop,
    folder: Folder,
}

impl Sitting {
    fn new(size: [usize; 2]) -> Self {
        let folder = Folder::new();
        Self { program: None, desktop: Desktop::new(&folder.path(""), size), folder }
    }

    fn open(&mut self, call: &str) {
        self.open_command(&mut self.folder.command(call));
    }

    fn open_command(&mut self, command: &mut Command) {
        self.program = None;
        wait_until("the last window has gone", || self.title().is_empty());
        let log = std::fs::File::create(self.folder.path("log")).unwrap();
        self.program = Some(self.desktop.start(command.stdout(log.try_clone().unwrap()).stderr(log)));
        wait_until("the window draws", || self.title().contains("iterations/s"));
        self.act("search --name fernlight windowfocus --sync");
    }

    fn act(&self, arguments: &str) {
        self.desktop.xdotool(arguments);
    }

    fn title(&self) -> String {
        self.desktop.xdotool("search --name fernlight getwindowname")
    }

    fn wait_for_title(&self, words: &str) {
        wait_until(&format!("the title says {words}"), || self.title().contains(words));
    }

    fn wait_for_log(&self, words: &str) -> String {
        let log = || String::from_utf8(self.folder.read("log")).unwrap();
        wait_until(&format!("it prints {words}"), || log().contains(words) && log().ends_with('\n'));
        log()
    }

    fn canvas(&self) -> Grid {
        let [width, height] = self.desktop.size;
        let (columns, rows) =
            if self.desktop.size == STUDIO { (320..width, 40..height - 28) } else { (0..width, 0..height) };
        let values =
            self.desktop.pixels(columns.clone(), rows.clone()).as_flattened().iter().map(|&byte| byte.into()).collect();
        Grid { width: columns.len(), height: rows.len(), values }
    }

    fn wait_for_picture_of(&self, call: &str) {
        let Grid { width, height, .. } = self.canvas();
        let wanted =
            self.folder.picture(&format!("{call} --size {width}x{height} --samples 3e7 --backend cpu")).blocks(4);
        wait_until(&format!("the window shows {call}"), || self.canvas().blocks(4).psnr(&wanted) > 38.0);
    }

    /// Does `action`, and waits until a dialog has come over the canvas or gone from it.
    fn toggle_dialog(&self, action: &str) {
        let is_dimmed = || self.desktop.pixels(2..3, 2..3)[0][0] < 20;
        let before = is_dimmed();
        self.act(action);
        wait_until(&format!("{action} opens or closes a dialog"), || is_dimmed() != before);
    }

    fn choose_file(&self, name: &str) {
        // The chooser's list is the only wide thing that is so dark.
        wait_until("the chooser shows", || {
            self.desktop.pixels(300..700, 400..401).iter().all(|pixel| *pixel == [17, 18, 21])
        });
        self.act(&format!("sleep 0.3 type {name}"));
        self.toggle_dialog("key Return");
    }

    /// Moves the pointer to a point of a new scene's plane.
    fn at(x: f64, y: f64) -> String {
        format!("mousemove {} {}", (460.0 + 400.0 * x).round(), (540.0 - 400.0 * y).round())
    }

    fn drop_file(&self, name: &str) {
        let window = self.desktop.xdotool("search --name fernlight").trim().parse().unwrap();
        crate::dropping::drop_file(&self.desktop.display, window, &self.folder.path(name));
    }

    fn wait_for_exit(&mut self) {
        let child = &mut self.program.as_mut().unwrap().0;
        wait_until("it quits", || child.try_wait().unwrap().inspect(|status| assert!(status.success())).is_some());
    }
}

impl Drop for Sitting {
    fn drop(&mut self) {
        if std::thread::panicking() {
            let [width, height] = self.desktop.size;
            let pixels = self.desktop.pixels(0..width, 0..height);
            let _ = image::save_buffer(
                self.folder.path("screen.png"),
                pixels.as_flattened(),
                width as u32,
                height as u32,
                image::ColorType::Rgb8,
            );
        }
    }
}

fn gasket_at(third: &str) -> String {
    ["0, 0", "0.5, 0", third].map(|offset| format!("[[map]]\nscale = 0.5\noffset = [{offset}]\n")).concat()
}

#[test]
fn a_gasket_is_built_by_clicks_dragged_undone_saved_and_opened_again() {
    let mut sitting = Sitting::new(STUDIO);
    sitting.open("fern --size 1000x668 --samples 1e7");
    sitting.act("key ctrl+n");
    sitting.wait_for_title("untitled");
    for (x, y) in [(0.0, 0.0), (0.5, 0.0), (0.5, 0.0), (1.0, 0.0), (0.0, 0.5), (0.5, 0.5)] {
        sitting.act(&format!("{} keydown shift click 1 keyup shift", Sitting::at(x + 0.007, y - 0.005)));
    }
    sitting.folder.write("right.toml", gasket_at("0, 0.5"));
    sitting.folder.write("leaning.toml", gasket_at("0.25, 0.5"));
    sitting.act("key Escape key m");
    sitting.wait_for_picture_of("right.toml --center 0.5,0.5 --span 1.5");

    sitting.act(&format!(
        "key m {} mousedown 1 {} {} mouseup 1 key m",
        Sitting::at(0.2, 0.7),
        Sitting::at(0.3, 0.9),
        Sitting::at(0.45, 0.7)
    ));
    sitting.wait_for_picture_of("leaning.toml --center 0.5,0.5 --span 1.5");
    sitting.act("key ctrl+z");
    sitting.wait_for_picture_of("right.toml --center 0.5,0.5 --span 1.5");

    sitting.toggle_dialog("key ctrl+s");
    sitting.choose_file("mine");
    assert_eq!(Scene::open(sitting.folder.path("mine.toml")).unwrap(), Scene::from_toml(&gasket_at("0, 0.5")).unwrap());
    sitting.act("key ctrl+y");
    sitting.wait_for_title("mine*");
    sitting.toggle_dialog("key q");
    sitting.toggle_dialog("key Escape");
    sitting.toggle_dialog("key q");
    sitting.act("key Return");
    sitting.wait_for_exit();
    assert_eq!(
        Scene::open(sitting.folder.path("mine.toml")).unwrap(),
        Scene::from_toml(&gasket_at("0.25, 0.5")).unwrap()
    );

    sitting.open("fern --size 1000x668 --samples 1e7");
    sitting.toggle_dialog("key m key ctrl+o");
    sitting.choose_file("mine.toml");
    sitting.wait_for_picture_of("leaning.toml");
}

#[test]
fn work_outlives_a_bad_edit_outside_a_lost_device_a_resize_and_a_crash() {
    let mut sitting = Sitting::new(STUDIO);
    let scene = |third: &str| {
        format!("name = 'mine'\n{}[view]\ncenter = [0.5, 0.5]\nspan = 1.5\n[image]\nsamples = 1e7\n", gasket_at(third))
    };
    sitting.folder.write("mine.toml", scene("0, 0.5"));
    sitting.folder.write("leaning.toml", scene("0.25, 0.5"));
    sitting.folder.write("edited.toml", scene("0.5, 0.5"));
    sitting.open("mine.toml --size 1000x668 --backend gpu");
    sitting.act("key m");
    sitting.wait_for_picture_of("mine.toml");

    let before = sitting.canvas();
    sitting.folder.write("mine.toml", scene("0.25, half"));
    sitting.wait_for_log("mine.toml, line 10");
    let lower = |grid: &Grid| Grid { width: 680, height: 480, values: grid.values[3 * 680 * 120..].into() }.blocks(4);
    wait_until("the mistake shows", || sitting.canvas().values[..3 * 680 * 60].iter().sum::<f64>() > 1e5);
    assert!(lower(&sitting.canvas()).psnr(&lower(&before)) > 36.0);
    sitting.folder.write("mine.toml", scene("0.25, 0.5"));
    sitting.wait_for_title("mine - ");
    wait_until("it is reloaded", || lower(&sitting.canvas()).psnr(&lower(&before)) < 25.0);

    sitting.act(&format!("key m {} mousedown 1 {} mouseup 1 key m", Sitting::at(0.5, 0.7), Sitting::at(0.75, 0.7)));
    sitting.wait_for_title("mine*");
    sitting.act("key F5");
    sitting.wait_for_log("it has been opened again");
    sitting.act("search --name fernlight windowsize --sync 17 19 sleep 0.3 windowunmap --sync windowmap --sync windowsize --sync 1000 668 windowfocus");
    sitting.wait_for_picture_of("edited.toml");

    sitting.open("fern --size 1000x668 --samples 1e7");
    sitting.act("key Return");
    sitting.wait_for_title("mine*");
    sitting.act("key ctrl+s key q");
    sitting.wait_for_exit();
    assert_eq!(
        Scene::open(sitting.folder.path("mine.toml")).unwrap(),
        Scene::open(sitting.folder.path("edited.toml")).unwrap()
    );
    assert_eq!(sitting.folder.path("state/fernlight/unsaved").read_dir().unwrap().count(), 0);
}

#[test]
fn an_export_has_the_canvass_colours_and_a_pasted_picture_lies_under_the_maps() {
    let mut sitting = Sitting::new(STUDIO);
    let mut command = sitting.folder.command("embers --size 1000x668 --quality 250 --estimator-radius 0");
    sitting.open_command(command.env("WINIT_X11_SCALE_FACTOR", "1"));
    sitting.toggle_dialog("key m key ctrl+e");
    sitting.act("key Return");
    sitting.choose_file("out.png");
    sitting.wait_for_log("exported");
    wait_until("the canvas is the export", || {
        sitting.canvas().blocks(8).psnr(&sitting.folder.png("out.png").blocks(8)) > 42.0
    });

    let red = image::RgbImage::from_fn(20, 20, |x, _| image::Rgb([if x < 10 { 255 } else { 0 }, 0, 0]));
    red.save(sitting.folder.path("red.png")).unwrap();
    sitting.act("key ctrl+n");
    sitting.wait_for_title("untitled");
    let _owner = sitting.desktop.start(
        Command::new("xclip").args("-quiet -selection clipboard -t image/png red.png".split(' ')).stderr(Stdio::null()),
    );
    wait_until("the picture is pasted", || {
        sitting.act("key ctrl+v sleep 0.3");
        let [left, right] = [550, 770].map(|x| sitting.desktop.pixels(x..x + 1, 350..351)[0]);
        left[0] > 60 && left[1] < 20 && right[0] < 20
    });
}

#[test]
fn a_scene_a_palette_and_a_picture_can_be_dropped() {
    let mut sitting = Sitting::new(STUDIO);
    sitting.folder.write("my gasket.toml", gasket_at("0, 0.5"));
    sitting.folder.write("warm.map", "255 0 0\n255 255 0\n");
    image::RgbImage::from_pixel(20, 20, image::Rgb([0, 0, 255])).save(sitting.folder.path("blue.png")).unwrap();
    sitting.open("fern --size 1000x668 --samples 1e7");
    sitting.act("key m");
    sitting.drop_file("my gasket.toml");
    sitting.wait_for_title("my gasket");
    sitting.drop_file("warm.map");
    sitting.folder.write("copy.toml", gasket_at("0, 0.5"));
    sitting.wait_for_picture_of("copy.toml --palette warm.map");
    sitting.drop_file("blue.png");
    wait_until("the picture lies on the canvas", || sitting.desktop.pixels(850..851, 150..151)[0][2] > 60);
}

#[test]
fn typing_replaces_a_whole_number_and_a_stretching_map_stalls_nothing() {
    let mut sitting = Sitting::new(STUDIO);
    let fern = include_str!("../presets/fern.toml");
    sitting.folder.write("mine.toml", fern.replace("[[0.85,", "[['sqrt(0.7225)',"));
    sitting.folder.write("wild.toml", fern.replace("[[0.85,", "[[1.3,"));
    let view = "--center 0,5 --span 12";
    sitting.open(&format!("mine.toml {view} --size 1000x668 --samples 3e7"));
    // The second map's row, then the first entry of its matrix.
    sitting.act(
        "key m mousemove 100 155 sleep 0.3 click 1 sleep 0.5 mousemove 136 293 sleep 0.3 click 1 sleep 0.5 type 1.3",
    );
    sitting.act("key ctrl+s");
    wait_until("it is saved", || String::from_utf8_lossy(&sitting.folder.read("mine.toml")).contains("[[1.3, 0.04]"));
    sitting.act("key ctrl+z");
    sitting.wait_for_picture_of(&format!("fern {view}"));
    // The scene that is shown already must be drawn again when it is opened again.
    sitting.act("key ctrl+s");
    for _ in 0..2 {
        sitting.toggle_dialog("key ctrl+o");
        sitting.choose_file("mine.toml");
        sitting.wait_for_title("done at");
    }
    assert!(sitting.folder.hits(&format!("wild.toml {view} --size 32x32 --samples 1e6")).sum() > 1e5);
}

#[test]
fn the_bare_canvas_pans_zooms_steps_saves_what_it_shows_and_idles() {
    for (backend, density) in [("gpu", "1"), ("cpu", "2")] {
        let mut sitting = Sitting::new([320, 240]);
        let mut command = sitting
            .folder
            .command(&format!("fern --size 320x240 --center 0,5 --span 12 --samples 2e7 --backend {backend}"));
        sitting.open_command(command.env("WINIT_X11_SCALE_FACTOR", density));
        sitting.wait_for_picture_of("fern --center 0,5 --span 12");
        sitting.act("mousemove 160 120 mousedown 1 mousemove 180 130 mousemove 200 140 mouseup 1");
        sitting.wait_for_picture_of("fern --center -2,6 --span 12");
        // The pointer is over (0, 5). Under Xvfb a click of the wheel arrives as two notches, and three make a doubling.
        sitting.act("click --repeat 3 4");
        sitting.wait_for_picture_of("fern --center -0.5,5.25 --span 3");
        sitting.wait_for_title("done at");

        sitting.act("key s");
        sitting.wait_for_log("saved barnsley_s-fern-1.png");
        let saved = sitting.folder.png("barnsley_s-fern-1.png");
        assert!(
            saved.values.iter().zip(sitting.canvas().values).all(|(saved, shown)| (saved - shown).abs() <= 1.0),
            "{backend}"
        );

        let status = format!("/proc/{}/stat", sitting.program.as_ref().unwrap().0.id());
        let busy_ticks = || {
            std::fs::read_to_string(&status)
                .unwrap()
                .split(' ')
                .skip(13)
                .take(2)
                .map(|ticks| ticks.parse::<u64>().unwrap())
                .sum::<u64>()
        };
        wait_until("it uses no processor", || {
            let before = busy_ticks();
            std::thread::sleep(std::time::Duration::from_secs(1));
            busy_ticks() == before
        });

        sitting.act("key Right");
        sitting.wait_for_picture_of("fern-leptosporangiate");
        sitting.act("key q");
        sitting.wait_for_exit();
    }
}

#[test]
fn the_window_zooms_on_from_any_depth_and_copies_its_view() {
    let mut sitting = Sitting::new([320, 240]);
    // On the boundary, where a wrong view shows plainly.
    let view = "dragon --center address:121(1)";
    sitting.open(&format!("{view} --span 1e-1000 --size 320x240 --samples 3e7"));
    sitting.act("mousemove 160 120 click --repeat 6 4");
    sitting.wait_for_picture_of(&format!("{view} --span 1e-1000/16"));
    sitting.act("mousedown 1 mousemove 110 150 mouseup 1 key c");
    let options = sitting.wait_for_log("--span");
    assert!(options.len() > 2000);
    sitting.wait_for_picture_of(&format!("dragon {}", options.replace("--size 320x240", "")));
}
