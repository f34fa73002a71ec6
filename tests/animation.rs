//! Loops that close, morphs that end on their stills, and the films made of them.

use image::AnimationDecoder;

use crate::support::{BACKENDS, Folder, Grid};

const SMALL: &str = "--size 64x48 --samples 2e6";

fn frame(folder: &Folder, call: &str, number: u32) -> Grid {
    let _ = std::fs::remove_file(folder.path(&format!("{number:04}.png")));
    folder.run(&format!("animate {call} {SMALL} --frame {number} --output {{n}}.png"));
    folder.png(&format!("{number:04}.png"))
}

fn likeness(a: &Grid, b: &Grid) -> f64 {
    a.blocks(4).psnr(&b.blocks(4))
}

#[test]
fn the_frame_after_the_last_is_the_first() {
    for (call, least) in [
        ("leaf", f64::INFINITY),
        ("embers", f64::INFINITY),
        ("tetrahedron --motion orbit", f64::INFINITY),
        ("fern --motion orbit", f64::INFINITY),
        ("fern dragon --loop", f64::INFINITY),
        ("sierpinski --motion zoom", 42.0),
        ("dragon --motion zoom --coloring density", 38.0),
        ("fern --motion zoom --center address:3(2)", 42.0),
    ] {
        let (folder, call) = (Folder::new(), format!("{call} --frames 3000 --backend cpu"));
        let [first, middle, last, next] = [1, 1100, 3000, 3001].map(|number| frame(&folder, &call, number));
        assert!(first.values == next.values || likeness(&first, &next) > least, "{call}");
        // It gets there by degrees, and has been somewhere else on the way.
        assert!(likeness(&last, &next) > 33.0 && first.psnr(&middle) < 28.0, "{call}");
    }
}

#[test]
fn a_morphs_ends_are_the_stills_and_it_leaves_them_gently() {
    let folder = Folder::new();
    folder.run("convert mandala down.flame");
    for (first, last) in [
        ("fern", "sierpinski"),
        ("koch", "carpet"),
        ("embers", "mandala"),
        ("dragon", "down.flame"),
        ("tetrahedron", "menger"),
        ("embers", "down.flame"),
    ] {
        for backend in &BACKENDS[..if first == "fern" { 2 } else { 1 }] {
            let call = format!("{first} {last} --frames 400 {backend}");
            for (scene, end, beside) in [(first, 1, 2), (last, 400, 399)] {
                let still = folder.picture(&format!("{scene} {SMALL} {backend}"));
                assert!(frame(&folder, &call, end).values == still.values, "{call}");
                assert!(likeness(&frame(&folder, &call, beside), &still) > 27.0, "{call}, frame {beside}");
            }
            let lit = frame(&folder, &call, 200).values.iter().filter(|&&value| value > 30.0).count();
            assert!(lit > 150, "{call} collapses");
        }
    }
    folder.refuses("animate fern tetrahedron --output out", 1, "2 dimensions cannot be mixed with one of 3");
}

#[test]
fn a_flame_files_keyframes_keep_their_times() {
    let folder = Folder::new();
    let flame = |(scene, time): (&str, u32)| {
        folder.run(&format!("convert {scene} one.flame"));
        String::from_utf8(folder.read("one.flame")).unwrap().replacen("<flame ", &format!("<flame time=\"{time}\" "), 1)
    };
    folder.write(
        "keys.flame",
        format!("<flames>{}</flames>", [("embers", 0), ("orrery", 10), ("lace", 40)].map(flame).concat()),
    );
    let still = folder.picture(&format!("keys.flame --entry 2 {SMALL} --backend cpu"));
    assert!(frame(&folder, "keys.flame --frames 41 --backend cpu", 11).values == still.values);
}

#[test]
fn motion_blur_is_the_mean_of_the_shutters_moments() {
    // One map to a point at radius 1, seen by a camera that turns: a quarter turn smears it into a quarter circle.
    let folder =
        Folder::with("dot.toml", "[[map]]\nscale = 0.01\noffset = [0.99, 0]\n[view]\ncenter = [0, 0]\nspan = 3\n");
    for backend in BACKENDS {
        let lit = |blur: &str| {
            let picture = frame(&folder, &format!("dot.toml --motion orbit --frames 4 --blur {blur} {backend}"), 1);
            let rows = picture.values.chunks(3 * picture.width).enumerate();
            rows.filter(|(_, row)| row.iter().any(|&value| value > 40.0)).map(|(index, _)| index).collect::<Vec<_>>()
        };
        let (sharp, smeared) = (lit("0"), lit("1"));
        // 16 pixels of radius times the sine of 43 degrees, each way from row 24.
        assert!(
            sharp.len() <= 2 && (12..=14).contains(&smeared[0]) && (21..=24).contains(&smeared.len()),
            "{smeared:?}"
        );
    }
}

#[test]
fn exposure_holds_steady_where_a_frames_own_would_jump() {
    // The left half stands still. The right half turns, and its densest cell changes by leaps.
    let scene = "coloring = 'density'\npalette = 'gray'\n[view]\ncenter = [2, 0.5]\nspan = 3.5\n".to_owned()
        + &["0, 0", "0.5, 0", "0, 0.5", "0.5, 0.5"]
            .map(|offset| {
                format!("[[map]]\nscale = 0.5\noffset = [{offset}]\nfrom = 'a'\ninto = 'a'\nanimate = false\n")
            })
            .concat()
        + "[[map]]\nmatrix = [[0.6, 0], [0, 0]]\noffset = [1.2, 0.5]\nfrom = 'b'\ninto = 'b'\n[[map]]\nmatrix = [[0.6, 0], [0, 0]]\noffset = [1.6, 0.5]\nfrom = 'b'\ninto = 'b'\n";
    let folder = Folder::with("scene.toml", scene);
    folder.run(&format!("animate scene.toml --frames 48 {SMALL} --backend cpu --output {{n}}.png"));
    let level =
        |picture: Grid| (20..28).flat_map(|row| &picture.values[3 * (row * 64 + 7)..][..24]).sum::<f64>() / 192.0;
    let roughness =
        |levels: Vec<f64>| levels.windows(3).map(|three| (three[0] - 2.0 * three[1] + three[2]).abs()).sum::<f64>();
    let steady = roughness((1..=48).map(|number| level(folder.png(&format!("{number:04}.png")))).collect());
    let own =
        roughness((1..=48).map(|number| level(folder.picture(&format!("{number:04}.png --backend cpu")))).collect());
    assert!(steady < 0.4 * own && own > 20.0, "{steady} beside {own}");
}

#[test]
fn finished_frames_are_skipped_and_stale_or_cut_ones_are_not() {
    let (folder, call) = (Folder::new(), "animate dragon --frames 12 --size 32x32 --quality 20 --output out/f%02d.png");
    assert!(folder.run(call).0.contains("12 rendered, 0 skipped"));
    let whole = folder.read("out/f05.png");
    folder.write("out/f05.png", &whole[..whole.len() - 20]);
    std::fs::remove_file(folder.path("out/f12.png")).unwrap();
    assert!(folder.run(call).0.contains("2 rendered, 10 skipped") && folder.read("out/f05.png") == whole);
    assert!(folder.run(&format!("{call} --gamma 3")).0.contains("12 rendered"));
}

#[test]
fn films_hold_the_frames_at_their_rate() {
    let (folder, call) = (Folder::new(), "animate leaf --frames 6 --fps 30 --size 65x49 --quality 50");
    folder.run(&format!("{call} --output frames"));
    let wanted: Vec<Grid> = (1..=6).map(|number| folder.png(&format!("frames/frame-{number:04}.png"))).collect();
    let grid = |rgb: &mut dyn Iterator<Item = u8>| Grid { width: 65, height: 49, values: rgb.map(f64::from).collect() };
    for (name, least) in [("film.apng", 90.0), ("film.gif", 38.0)] {
        folder.run(&format!("{call} --output {name}"));
        let bytes = std::io::Cursor::new(folder.read(name));
        let frames = match name {
            "film.gif" => image::codecs::gif::GifDecoder::new(bytes).unwrap().into_frames(),
            _ => image::codecs::png::PngDecoder::new(bytes).unwrap().apng().unwrap().into_frames(),
        };
        let frames = frames.collect_frames().unwrap();
        let length: std::time::Duration = frames.iter().map(|frame| std::time::Duration::from(frame.delay())).sum();
        assert!(frames.len() == 6 && (length.as_secs_f64() - 0.2).abs() < 1e-3, "{name}");
        for (frame, wanted) in frames.iter().zip(&wanted) {
            assert!(
                grid(&mut frame.buffer().pixels().flat_map(|pixel| [pixel[0], pixel[1], pixel[2]])).psnr(wanted)
                    > least,
                "{name}"
            );
        }
    }
    for name in ["-i;$(x)'a'.mp4", "concat:a|b.webm"] {
        folder.run(&format!("{call} --output={name}"));
        let mut ffmpeg = std::process::Command::new("ffmpeg");
        ffmpeg.arg("-i").arg(folder.path(name)).args("-vf format=rgb24,crop=65:49:0:0 -f rawvideo -".split(' '));
        let pixels = ffmpeg.output().expect("ffmpeg is needed; tests/run installs it").stdout;
        assert_eq!(pixels.len(), 6 * 65 * 49 * 3, "{name}");
        assert!(
            pixels
                .chunks(65 * 49 * 3)
                .zip(&wanted)
                .all(|(found, wanted)| grid(&mut found.iter().copied()).psnr(wanted) > 24.0),
            "{name}"
        );
    }
    assert_eq!(folder.files().len(), 5, "{:?}", folder.files());

    let output = folder.command(&format!("{call} --output none.mp4")).env("PATH", "").output().unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("need ffmpeg"));
    folder.refuses("animate leaf --output film.avi", 2, "cannot tell what to write");
    folder.refuses("animate embers --motion zoom --output zoom", 1, "needs affine maps");
    assert_eq!(folder.files().len(), 5);
}

#[test]
fn a_morph_to_a_scenes_own_flame_never_flattens() {
    let folder = Folder::new();
    folder.run("convert embers same.flame");
    folder.run("animate embers same.flame --frames 3 --size 48x48 --quality 300 --output {n}.png");
    assert!(folder.png("0002.png").blocks(4).distance(&folder.png("0001.png").blocks(4)) < 0.1);
}

#[test]
fn a_morph_between_stated_views_keeps_its_attractor_in_sight() {
    let far = "[[map]]\nscale = 0.8\noffset = [-3, 2]\n[[map]]\nscale = 0.8\noffset = [-3.01, 2.01]\n\
        [view]\ncenter = [-15, 10]\nspan = 0.2\ny_down = true\n";
    let folder = Folder::with("far.toml", far);
    let warnings =
        folder.run("animate mandala far.toml --frames 9 --ease linear --size 32x32 --quality 9 --output out").1;
    assert!(warnings.is_empty(), "{warnings}");
}
