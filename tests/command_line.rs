//! Commands, and what bad input gets.

use crate::support::{Folder, gasket};

#[test]
fn bad_scenes_are_refused_with_file_line_and_cause() {
    let deep = format!("[[map]]\nscale = '{}0.5{}'", "(".repeat(70), ")".repeat(70));
    for (text, cause) in [
        ("", "bad.toml: the file is empty"),
        ("[[map]]\nscale = 0.5\nofset = [0, 0]", "bad.toml, line 3: unknown key `ofset`; did you mean `offset`?"),
        ("[[map]]\nscale = nan", "line 2: `scale`: `nan` is not a finite number"),
        ("[[map]]\nscale = '1/0'", "divides by zero"),
        (&gasket([1.0, -1.0, 1.0], [""; 3]), "line 9: map 2: weight must be 0 or more"),
        (&gasket([0.0; 3], [""; 3]), "all weights are zero"),
        ("[[map]]\nscale = 2\n[[map]]\nscale = 0.9\noffset = [1, 0]", "diverges"),
        ("[[map]]\nrotate = 10", "does not contract"),
        ("[[map]]\nmatrix = [[1, 2], [3]]", "expected 2 entries"),
        ("[[map]]\nvariations = { spherikal = 1 }", "did you mean `spherical`"),
        ("format = 2\n[[map]]", "later fernlight"),
        ("[[map]]\nscale = ", "line 2: this is not valid TOML"),
        ("[[map]]\nscale = 0.5\nfrom = 'B'\ninto = 'A'", "no map leads into part `B`"),
        (&deep, "limit of 64"),
        (&"[[map]]\nscale = 0.5\n".repeat(4097), "limit of 4096"),
        (&"[[map]]\nscale = 0.5\ntransitions = [2]\n".repeat(1025), "limit of 1024"),
    ] {
        let folder = Folder::with("bad.toml", text);
        folder.refuses("bad.toml --export out.png", 1, cause);
        assert_eq!(folder.files(), ["bad.toml"]);
    }
}

#[test]
fn wrong_calls_are_refused() {
    let folder = Folder::new();
    std::fs::File::create(folder.path("huge.flame")).unwrap().set_len(65 << 20).unwrap();
    for (call, code, cause) in [
        ("missing.toml", 1, "cannot read missing.toml"),
        ("fren", 1, "did you mean `fern`"),
        ("huge.flame", 1, "64 MiB"),
        ("fern --size 0x10", 2, "no pixels"),
        ("fern --size 100001x10", 2, "100000"),
        ("fern --span 1e-10001", 2, "1e-10000"),
        ("fern --span -1", 2, "above 0"),
        ("fern --zoom 0", 2, "above 0"),
        ("fern --samples 0", 2, "1 or more"),
        ("fern --gamma nan", 2, "finite"),
        ("fern --threads 0", 2, "threads"),
        ("fern --palette embre", 2, "did you mean `ember`"),
        ("fern --center address:25", 2, "past the last"),
        ("fern --memory 100", 2, "--memory"),
        ("carpet:2", 2, "from 3 to 63"),
    ] {
        folder.refuses(&format!("{call} --export out.png"), code, cause);
    }
    folder.refuses("fern --export out.jpg", 2, ".png, .exr or .npy");
    // So many samples would never end, so the failure comes first.
    folder.refuses("fern --samples 1e15 --export nowhere/out.png", 1, "cannot write nowhere/out.png");
    if cfg!(target_os = "linux") {
        folder.refuses("fern", if cfg!(feature = "viewer") { 1 } else { 2 }, "--export");
    }
    assert_eq!(folder.files(), ["huge.flame"]);
}

#[test]
fn every_preset_and_family_draws_without_a_warning() {
    let folder = Folder::new();
    let listed = folder.run("list").0;
    let presets: Vec<&str> = listed.lines().map(|line| line.split_once(' ').unwrap().1).collect();
    assert_eq!(presets.len(), std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/presets")).unwrap().count());
    let families = [
        "relative:0,5,4",
        "carpet:5",
        "cesaro:0.5,0.3",
        "koch-peano:0.6,0.37",
        "polygon:7",
        "polygon:4,0.4",
        "julia:-1,0",
    ];
    for name in presets.into_iter().chain(families) {
        assert_eq!(folder.run(&format!("{name} --size 64x64 --quality 50 --export out.png")).1, "", "{name}");
        assert!(folder.png("out.png").values.iter().filter(|&&value| value > 50.0).count() > 50, "{name}");
    }
}

#[test]
fn bench_reports_every_path() {
    let report: serde_json::Value =
        serde_json::from_str(&Folder::new().run("bench --json --time 50ms --size 200x200").0).unwrap();
    let rate = |path: &str| report[path]["iterations_per_second"].as_f64().unwrap();
    assert!(rate("gpu") > 0.0 && report["gpu"]["software"].is_boolean() && report["cpu"]["vector_bits"].is_u64());
    assert!((report["ratios"]["cpu_to_scalar"].as_f64().unwrap() * rate("scalar") / rate("cpu") - 1.0).abs() < 1e-9);
}

#[test]
fn a_time_limit_ends_a_render() {
    for options in ["--backend cpu", "--backend gpu", "--backend cpu --memory 300K"] {
        assert!(Folder::new().hits(&format!("fern --size 100x100 --time 300ms {options}")).sum() > 1e4, "{options}");
    }
}

#[test]
fn the_page_of_variations_is_what_the_program_lists() {
    assert!(include_str!("../docs/variations.md").contains(&Folder::new().run("list --variations").0));
}

#[test]
fn the_doctor_compares_every_path_and_an_adapter_can_be_chosen() {
    let folder = Folder::new();
    let report = folder.run("doctor").0;
    for words in
        ["vector width", "Adapter 1:", "storage binding", "ok      32-bit atomics, embers", "Every path agrees"]
    {
        assert!(report.contains(words), "{report}");
    }
    let name = report.split("Adapter 1: ").nth(1).unwrap().split([' ', '\n']).next().unwrap();
    for adapter in ["1", &name.to_uppercase()] {
        assert!(folder.run(&format!("fern --size 9x9 --adapter {adapter} --export out.png")).0.contains(name));
    }
    folder.refuses("fern --adapter abacus --export out.png", 2, &format!("this machine has 1 {name}"));
    let alone = folder.command("doctor").env("WGPU_BACKEND", "noop").output().unwrap();
    assert!(alone.status.success() && String::from_utf8_lossy(&alone.stdout).contains("Exports run on the CPU"));
}

#[test]
fn completions_and_manual_pages_know_every_command() {
    let folder = Folder::new();
    let (script, page) = (folder.run("completions bash").0, folder.run("man").0);
    folder.run("man --output pages");
    for command in "list bench info convert fit encode decode random mutate cross animate merge doctor".split(' ') {
        assert!(script.contains(command) && page.contains(command), "{command}");
        assert!(folder.path(&format!("pages/fernlight-{command}.1")).exists());
        assert!(
            command == "doctor"
                || folder.run(&format!("{command} --help")).0.contains(&format!("  fernlight {command} "))
        );
    }
}

#[test]
fn no_command_overwrites_its_input_or_ignores_an_option() {
    let folder = Folder::with("pack.ifs", "a {\n.5 0 0 .5 0 0\n}\nb {\n.5 0 0 .5 1 1\n}\n");
    folder.run("fern --size 32x32 --samples 1e4 --export in.png");
    folder.run("encode in.png --bpp 4 --output in.pifs");
    folder.run("animate fern --size 8x8 --frames 1 --output {n}.png");
    let before = folder.files().iter().map(|name| folder.read(name)).collect::<Vec<_>>();
    for (call, cause) in [
        ("convert pack.ifs ./pack.ifs", "the input too"),
        ("info pack.ifs --box-plot pack.ifs", ".svg"),
        ("decode in.pifs --start in.png --output in.png", "the input too"),
        ("sierpinski --level 2 --shape in.png --export in.png", "the input too"),
        ("animate in.png --output in.png", "the input too"),
        ("encode 0001.png --bpp 4 --output in.png", ".pifs"),
        ("fern --checkpoint ./new.png --export new.png", "different files"),
        ("random --output new.jpg", "cannot tell what to write"),
        ("fern --depth 16 --export new.exr", "for a PNG"),
        ("merge 0001.png --gamma 3 --export new.gif", "only checkpoints"),
        ("animate sierpinski --motion zoom --center 0.3,0.1 --output new.gif", "periodic point"),
        ("info pack.ifs --entry all", "one entry"),
    ] {
        folder.refuses(call, 2, cause);
    }
    folder.refuses("cross fern dragon tetrahedron --count 9 --output new", 1, "parent 3");
    assert!(before == folder.files().iter().map(|name| folder.read(name)).collect::<Vec<_>>());
}
