//! Other programs' real files, in the folder that `FERNLIGHT_CORPUS` names.

use std::io::Write;

use fernlight::{Backend, Options, SceneFile};

#[test]
fn real_files_draw_or_are_refused_with_file_and_line() {
    let Some(corpus) = std::env::var_os("FERNLIGHT_CORPUS").map(std::path::PathBuf::from) else {
        assert!(std::env::var_os("CI").is_none(), "CI must set FERNLIGHT_CORPUS");
        return writeln!(std::io::stderr(), "NOT RUN: the corpus test needs FERNLIGHT_CORPUS").unwrap();
    };
    let files = |kind: &str| std::fs::read_dir(corpus.join(kind)).unwrap().map(|entry| entry.unwrap().path());
    for (kind, least_share) in [("flame", 0.9), ("ifs", 0.95), ("tables", 1.0)] {
        let (mut whole, mut all) = (0, 0);
        for path in files(kind) {
            let file = SceneFile::open(&path).unwrap();
            for index in 0..file.names().len() {
                all += 1;
                match file.scene(index) {
                    Ok((scene, warnings)) => {
                        assert_eq!(fernlight::Scene::from_toml(&scene.to_toml()).unwrap(), scene, "{path:?}");
                        let picture = fernlight::render(
                            &scene.with_size(24, 24).with_samples(20_000),
                            &Options::default().backend(Backend::Cpu),
                        )
                        .unwrap();
                        assert!(
                            picture.hits.iter().any(|&hits| hits > 0.0) || !picture.report.warnings.is_empty(),
                            "{path:?}"
                        );
                        whole += usize::from(!warnings.iter().any(|warning| warning.contains("without")));
                    }
                    Err(error) => assert!(error.to_string().contains(&format!("{}, line ", path.display())), "{error}"),
                }
            }
        }
        assert!(whole as f64 >= least_share * f64::from(all), "{whole} of {all} in {kind}");
    }
    for palette in files("map") {
        let folder = crate::support::Folder::with("colors", std::fs::read(&palette).unwrap());
        assert!(folder.picture("fern --size 16x16 --coloring palette --palette colors").sum() > 0.0, "{palette:?}");
    }
}
