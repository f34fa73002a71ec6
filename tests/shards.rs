//! Shares of a job, merged, are the job.

use crate::support::Folder;

#[test]
fn merged_shares_are_byte_for_byte_one_process() {
    // Lost steps, pieces by state, tiles and favoured words each take their own way through the schedule.
    let lossy = "[[map]]\nscale = 0.6\n[[map]]\nscale = 9\noffset = [1, 1]\nvariations = { exponential = 1 }\nweight = 0.3\n\
        [view]\ncenter = [0, 0]\nspan = 4\n";
    for call in [
        "fern --samples 2e7 --backend cpu",
        "fern --samples 2e7 --backend gpu",
        "lossy.toml --samples 1e7 --backend cpu",
        "lossy.toml --samples 1e7 --backend gpu",
        "ring-and-cross --zoom 3 --samples 1e7 --backend cpu",
        "leaf --samples 2e7 --memory 300K --backend cpu",
        "julia --center 1.27658,-0.47967 --span 0.01 --samples 6e6 --backend cpu",
    ] {
        let (folder, call) = (Folder::with("lossy.toml", lossy), format!("{call} --size 90x60"));
        for share in 1..=3 {
            folder.run(&format!("{call} --shard {share}/3 --checkpoint {share} --threads {share}"));
        }
        for ending in ["png", "npy"] {
            folder.run(&format!("{call} --export one.{ending}"));
            folder.run(&format!("merge 3 1 2 --export many.{ending}"));
            assert!(folder.read(&format!("one.{ending}")) == folder.read(&format!("many.{ending}")), "{call}");
        }
    }
}

#[test]
fn each_share_draws_only_its_part_and_a_merge_can_change_the_tone() {
    let (folder, call) = (Folder::new(), "fern --size 200x200 --samples 4e7 --backend cpu");
    for share in 1..=4 {
        let hits = folder.hits(&format!("{call} --shard {share}/4 --checkpoint {share}")).sum();
        assert!((hits - 1e7).abs() < 1.1e6, "{hits}");
    }
    folder.run("merge 1 2 3 4 --brightness 2 --export many.png");
    assert!(folder.png("many.png").values == folder.picture(&format!("{call} --brightness 2")).values);
    folder.refuses("merge 1 2 3 4 --palette ember --export many.png", 2, "only the tone can change");
}

#[test]
fn shares_take_a_new_tone_and_must_have_come_the_same_way() {
    let (folder, call) = (Folder::new(), "fern --size 40x40 --backend cpu");
    let draw =
        |share: u32, options: &str| folder.run(&format!("{call} {options} --shard {share}/2 --checkpoint {share}"));
    (1..=2).for_each(|share| _ = draw(share, "--samples 4e6"));
    draw(1, "--samples 4e6 --gamma 5");
    folder.refuses("merge 1 2 --export many.png", 1, "the tone differs");
    draw(2, "--samples 4e6 --gamma 5");
    folder.run("merge 1 2 --export many.png");
    assert!(folder.png("many.png").values == folder.picture(&format!("{call} --samples 4e6 --gamma 5")).values);
    draw(1, "--samples 4.5e6");
    (1..=2).for_each(|share| _ = draw(share, "--samples 6e6"));
    folder.refuses("merge 1 2 --export many.png", 1, "different steps");
}

#[test]
fn wrong_shares_are_refused_and_missing_ones_named() {
    let folder = Folder::new();
    let call = |options: &str, file: &str| format!("fern --size 30x30 --backend cpu {options} --checkpoint {file}");
    for (options, file) in [
        ("--samples 1e5 --shard 1/3", "a"),
        ("--samples 1e5 --shard 2/3", "b"),
        ("--samples 1e5 --shard 3/3", "c"),
        ("--samples 1e5 --shard 3/3 --seed 1", "seed"),
        ("--samples 2e5 --shard 3/3", "more"),
        ("--samples 1e5 --shard 3/4", "four"),
    ] {
        folder.run(&call(options, file));
    }
    folder.run(&call("--samples 1e5 --shard 3/3", "gpu").replace("cpu", "gpu"));
    folder.refuses(&call("--samples 2e5 --shard 3/3", "gpu"), 1, "begun with --backend gpu");
    folder.write("copy", folder.read("b"));
    folder.write("cut", &folder.read("c")[..100]);
    for (files, cause) in [
        ("a c", "share 2/3 is missing"),
        ("b", "shares 1/3, 3/3 are missing"),
        ("a b copy c", "share 2/3 is repeated: it is in b and in copy"),
        ("a b seed", "another job than a: the seed differs"),
        ("a b more", "the number of samples differs"),
        ("a b four", "another number of shares"),
        ("a b gpu", "the same --backend"),
        ("a b cut", "cut: the checkpoint is damaged"),
    ] {
        folder.refuses(&format!("merge {files} --export out.png"), 1, cause);
    }
    assert!(!folder.path("out.png").exists());
    folder.refuses(&call("--samples 1e5 --shard 1/3", "b"), 1, "holds only share 2/3");
    folder.refuses(&call("--samples 1e5 --export out.png", "b"), 1, "holds only share 2/3");
    folder.refuses("fern --shard 1/2 --export out.png", 2, "needs --checkpoint");
    ["0/2", "3/2", "2", "1/0"]
        .iter()
        .for_each(|shard| folder.refuses(&call(&format!("--shard {shard}"), "d"), 2, "I/N"));
}

#[cfg(unix)]
#[test]
fn an_interrupted_share_fails_and_cannot_be_merged() {
    let folder = Folder::new();
    let mut command = folder.command("fern --size 30x30 --samples 1e14 --backend cpu --shard 1/1 --checkpoint a");
    let child = command.stderr(std::process::Stdio::piped()).spawn().unwrap();
    crate::support::wait_until("it saves", || folder.path("a").exists());
    crate::support::signal(&child, "TERM");
    assert_eq!(child.wait_with_output().unwrap().status.code(), Some(1));
    folder.refuses("merge a --export out.png", 1, "share 1/1 is not finished");
}

#[test]
fn entries_frames_and_batches_are_shared_out() {
    let folder = Folder::with(
        "three.ifs",
        ["a", "a", "b"].map(|name| format!("{name} {{\n.5 0 0 .5 0 0 .5\n.5 0 0 .5 1 1 .5\n}}\n")).concat(),
    );
    let entries = "three.ifs --entry all --size 9x9 --samples 99 --export {name}.png";
    folder.run(&format!("{entries} --shard 2/2"));
    assert_eq!(folder.files(), ["a-2.png", "three.ifs"]);

    let (frames, batch) =
        ("animate dragon --frames 11 --size 40x40 --quality 9", "random --count 7 --size 40x40 --quality 9");
    folder.run(&format!("{frames} --output one.gif"));
    folder.run(&format!("{batch} --output one"));
    let all: Vec<String> = (1..=11).map(|frame| format!("frames/frame-{frame:04}.png")).collect();
    for share in [2, 1] {
        folder.run(&format!("{frames} --output frames --shard {share}/2"));
        folder.run(&format!("{batch} --output many --shard {share}/2"));
        if share == 2 {
            folder.refuses(&format!("merge {} {} --export many.gif", all[1], all[3]), 1, "frames 1/11, 3/11, 5/11");
            folder.refuses(
                "merge many/parameters-2-of-2.csv --export all.csv",
                1,
                "pictures 1/7, 3/7, 5/7, 7/7 are missing",
            );
        }
    }
    folder.run(&format!("merge {} --export many.gif", all.join(" ")));
    let table = String::from_utf8(folder.read("many/parameters-2-of-2.csv")).unwrap();
    let resaved: String = table
        .replacen("picture", "Picture", 1)
        .lines()
        .map(|line| format!("x; {};\r\n", line.replace(',', "; ")))
        .collect();
    let utf16: Vec<u8> = format!("\u{feff}{resaved};;;\r\n").encode_utf16().flat_map(u16::to_le_bytes).collect();
    std::fs::write(folder.path("many/parameters-2-of-2.csv"), utf16).unwrap();
    folder.run("merge many/parameters-2-of-2.csv many/parameters-1-of-2.csv --export many/parameters.csv");
    assert!(folder.read("one.gif") == folder.read("many.gif"));
    for file in ["parameters.csv", "sheet.png", "0004.png", "0007.toml"] {
        assert!(folder.read(&format!("one/{file}")) == folder.read(&format!("many/{file}")), "{file}");
    }
    folder.run(&format!("{batch} --seed 1 --output other"));
    folder.refuses("merge many/parameters-1-of-2.csv other/parameters.csv --export all.csv", 1, "another job");
    folder.run(&format!("{frames} --gamma 3 --frame 1 --output other"));
    folder.refuses(&format!("merge {} other/frame-0001.png --export many.gif", all[1..].join(" ")), 1, "another job");
}

#[test]
fn a_frame_and_a_table_of_version_1_still_merge() {
    let folder = Folder::with("0001.png", include_bytes!("fixtures/version-1-frame.png"));
    folder.write("old.csv", include_bytes!("fixtures/version-1.csv"));
    assert!(folder.run("merge 0001.png --export film.gif").0.contains("1 frame"));
    folder.run("merge old.csv --export new.csv");
    assert!(folder.read("old.csv") == folder.read("new.csv"));
    folder.write("old.csv", include_str!("fixtures/version-1.csv").replace("v1-", "v9-"));
    folder.refuses("merge old.csv --export new.csv", 1, "a later fernlight");
}
