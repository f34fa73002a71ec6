//! Stopping, killing and resuming.

use std::process::Stdio;

use crate::support::{Folder, wait_until};

#[test]
fn a_killed_render_resumes_to_the_same_bytes() {
    for call in [
        "fern --size 300x300 --samples 2.5e9 --backend cpu --threads 1",
        "fern --size 300x300 --samples 2e9 --backend cpu --threads 1 --memory 4M",
        "julia --size 100x100 --samples 2e8 --backend gpu",
    ] {
        let folder = Folder::new();
        folder.run(&format!("{call} --export whole.png"));
        let resumable = format!("{call} --checkpoint state --export resumed.png");
        let mut child = folder.command(&resumable).stdout(Stdio::null()).spawn().unwrap();
        wait_until("the first checkpoint", || folder.path("state").exists());
        child.kill().and_then(|()| child.wait()).unwrap();
        folder.run(&resumable);
        assert!(folder.read("whole.png") == folder.read("resumed.png"), "{call}");
    }
}

#[test]
fn more_samples_add_and_new_tone_only_develops() {
    let folder = Folder::new();
    let call = |options: &str| format!("fern --size 80x80 --checkpoint state {options}");
    let first = folder.hits(&call("--samples 1e6 --backend cpu"));
    let more = folder.hits(&call("--samples 3e6 --backend gpu"));
    assert!(more.sum() == 3e6 && more.values.iter().zip(&first.values).all(|(more, first)| more >= first));
    let saved = folder.read("state");
    assert!(
        folder.picture(&call("--samples 3e6 --brightness 2")).sum()
            > 1.1 * folder.picture(&call("--samples 3e6")).sum()
    );
    assert!(saved == folder.read("state"));
}

#[test]
fn a_damaged_or_foreign_checkpoint_is_refused_and_kept() {
    let folder = Folder::new();
    let call =
        |scene: &str| format!("{scene} --size 40x40 --samples 1e5 --backend cpu --checkpoint state --export out.png");
    folder.run(&call("fern"));
    let good = folder.read("state");
    let mut flipped = good.clone();
    flipped[good.len() - 100] ^= 1;
    for (bytes, scene, cause) in [
        (&good[..], "dragon", "the maps differ"),
        (&good, "fern --seed 2", "the seed differs"),
        (&good, "fern --zoom 2", "the view differs"),
        (&flipped, "fern", "damaged"),
        (&good[..good.len() / 2], "fern", "damaged"),
        (&good[..22], "fern", "damaged"),
        (b"", "fern", "not a fernlight checkpoint"),
    ] {
        folder.write("state", bytes);
        folder.refuses(&call(scene), 1, cause);
        assert!(folder.read("state") == bytes);
    }
}

#[cfg(unix)]
#[test]
fn a_full_disk_keeps_the_last_good_files() {
    let folder = Folder::new();
    let call = |samples: &str| {
        format!("fern --size 300x300 --samples {samples} --backend cpu --checkpoint state --export out.png")
    };
    folder.run(&call("1e6"));
    let before = (folder.read("state"), folder.read("out.png"));
    // A limit on the size of files makes writes fail as a full disk does.
    let script = format!("trap '' XFSZ; ulimit -f 20; exec \"$0\" {}", call("2e6"));
    let output = std::process::Command::new("sh")
        .args(["-c", &script, env!("CARGO_BIN_EXE_fernlight")])
        .current_dir(folder.path(""))
        .output()
        .unwrap();
    assert!(output.status.code() == Some(1) && String::from_utf8_lossy(&output.stderr).contains("cannot write state"));
    assert!(before == (folder.read("state"), folder.read("out.png")));
    assert_eq!(folder.files(), ["out.png", "state"]);
}

#[cfg(unix)]
#[test]
fn ctrl_c_saves_what_has_been_drawn() {
    let folder = Folder::new();
    let call = "fern --size 100x100 --backend cpu";
    let child = folder
        .command(&format!("{call} --samples 1e14 --checkpoint state --export out.png"))
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap();
    wait_until("the render runs", || folder.path("state").exists());
    crate::support::signal(&child, "INT");
    let output = child.wait_with_output().unwrap();
    assert!(output.status.success() && String::from_utf8_lossy(&output.stderr).contains("interrupted"));
    assert!(folder.png("out.png").psnr(&folder.picture(&format!("{call} --samples 1e8"))) > 35.0);
}

#[cfg(unix)]
#[test]
fn a_request_to_terminate_keeps_the_checkpoint_and_the_old_picture() {
    let folder = Folder::with("out.npy", "old");
    let call = "fern --size 100x100 --memory 1M --backend cpu --checkpoint state";
    let mut child =
        folder.command(&format!("{call} --samples 1e14 --export out.npy")).stderr(Stdio::null()).spawn().unwrap();
    wait_until("the render runs", || folder.path("state").exists());
    crate::support::signal(&child, "TERM");
    assert!(child.wait().unwrap().code() == Some(1) && folder.read("out.npy") == b"old");
    assert_eq!(folder.files(), ["out.npy", "state"]);
    // Its first tile now has far more samples than the others will get.
    let (uneven, even) =
        (folder.hits(&format!("{call} --samples 2e6")), folder.hits("fern --size 100x100 --samples 2e6"));
    assert!(uneven.blocks(10).distance(&even.blocks(10)) < 0.01);
}

#[test]
fn a_render_that_is_abandoned_while_it_develops_keeps_its_checkpoint() {
    let (folder, stop) = (Folder::new(), fernlight::Stop::default());
    let options = fernlight::Options::default().checkpoint(folder.path("state")).stop(stop.clone());
    let options =
        options.on_progress(move |progress| (0..2).filter(|_| progress.done == 1.0).for_each(|_| stop.request()));
    let scene = fernlight::Scene::preset("fern").unwrap().with_size(20, 20).with_samples(1000);
    let error = fernlight::export(&scene, folder.path("out.png"), &options).unwrap_err();
    assert!(error.kind() == fernlight::ErrorKind::Stopped && folder.files() == ["state"]);
}

#[test]
fn a_fitted_view_of_version_1_stays_where_it_was() {
    let folder = Folder::with("state", include_bytes!("fixtures/version-1-fitted.checkpoint"));
    folder.write("old.png", include_bytes!("fixtures/version-1-fitted.png"));
    for options in ["", "--checkpoint state"] {
        let again = folder.picture(&format!("old.png --samples 4e6 --backend cpu {options}"));
        assert!(again.psnr(&folder.png("old.png")) > 38.0, "{options}");
    }
}

#[test]
fn a_checkpoint_goes_on_in_the_frame_that_it_began_in() {
    let (folder, call) = (Folder::new(), "sierpinski --size 20x20 --backend cpu");
    folder.run(&format!("{call} --samples 1 --center 0.2,0.2 --span 0.5 --checkpoint state --export out.png"));
    // It becomes the checkpoint of a scene with an open view, which another machine fitted otherwise.
    let mut bytes = folder.read("state");
    let view = bytes.windows(6).position(|window| window == b"[view]").unwrap();
    let end = view + bytes[view..].windows(4).position(|window| window == br"\n\n").unwrap();
    bytes[view..end].fill(b' ');
    let (body, sum) = bytes.split_last_chunk_mut().unwrap();
    *sum = crc32fast::hash(body).to_le_bytes();
    folder.write("state", bytes);
    let resumed = folder.hits(&format!("{call} --samples 4e6 --checkpoint state"));
    assert!(resumed.distance(&folder.hits(&format!("{call} --samples 4e6 --center 0.2,0.2 --span 0.5"))) < 0.02);
}

#[test]
fn files_of_format_version_1_still_open() {
    let folder = Folder::with("state", include_bytes!("fixtures/version-1.checkpoint"));
    folder.write("old.png", include_bytes!("fixtures/version-1.png"));
    folder.write("old.toml", include_str!("fixtures/version-1.toml"));
    assert!(folder.picture("old.png --checkpoint state --backend cpu").psnr(&folder.png("old.png")) > 50.0);
    assert!(folder.picture("old.toml --checkpoint state --backend cpu").psnr(&folder.png("old.png")) > 50.0);
    assert!(folder.read("state") == include_bytes!("fixtures/version-1.checkpoint"));
}
