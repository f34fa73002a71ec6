//! The window under Xvfb, watched from outside: how soon its first picture comes, and how often it changes in a drag.

use std::process::{Command, Stdio};
use std::time::{Duration, Instant};

use crate::desktop::Desktop;
use crate::timing::Bench;

const DRAG: Duration = Duration::from_secs(5);
/// The pointer moves a hundred times a second.
const MOVES: u32 = 500;

pub fn dragging(bench: &Bench) {
    let desktop = Desktop::new(&bench.path(""), [1280, 720]);
    // The fern's waist, which no square or handle reaches, and which the fern never leaves in the drag.
    let waist = || desktop.pixels(640..1000, 330..334);
    for backend in ["auto", "gpu"] {
        let mut command = Command::new(env!("CARGO_BIN_EXE_fernlight"));
        command.args(format!("fern --size 1280x720 --center 0,5 --span 13.04 --backend {backend}").split(' '));
        let started = Instant::now();
        let program = desktop.start(command.env("MESA_SHADER_CACHE_DISABLE", "true").stdout(Stdio::null()));
        while !waist().iter().any(|[_, green, blue]| *green > blue.saturating_add(60)) {
            assert!(started.elapsed().as_secs() < 60, "no picture came");
            std::thread::sleep(Duration::from_millis(2));
        }
        let first = started.elapsed().as_secs_f64();

        // With 50 pixels to a unit, the second map's origin is here. A click inside its square chooses it.
        desktop.xdotool("sleep 1 mousemove 830 510 click 1 sleep 0.3 mousemove 800 536 sleep 0.3 mousedown 1");
        let step = |count: u32| {
            let angle = f64::from(count) * 0.15;
            format!("mousemove {:.0} {:.0} sleep 0.01 ", 800.0 + 12.0 * angle.sin(), 543.0 - 7.0 * angle.cos())
        };
        let changes = std::thread::scope(|scope| {
            scope.spawn(|| desktop.xdotool(&(0..MOVES + 50).map(step).collect::<String>()));
            let (started, mut last, mut changes) = (Instant::now(), waist(), 0);
            while started.elapsed() < DRAG {
                let now = waist();
                changes += u32::from(now != last);
                last = now;
                std::thread::sleep(Duration::from_millis(4));
            }
            changes
        });
        desktop.xdotool("mouseup 1");
        let dragged = desktop.xdotool("search --name fernlight getwindowname").contains('*');
        assert!(dragged, "the pointer missed the handle");
        println!(
            "--backend {backend}: first picture after {first:.2} s; {:.1} new pictures a second in a drag",
            f64::from(changes) / DRAG.as_secs_f64()
        );
        drop(program);
        let _ = std::fs::remove_dir_all(bench.path("state"));
        std::thread::sleep(Duration::from_millis(500));
    }
}
