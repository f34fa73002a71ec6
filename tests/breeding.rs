//! Random systems, mutants and crosses.

use fernlight::Scene;

use crate::support::Folder;

#[test]
fn a_batch_repeats_from_its_seed_and_its_table_gives_its_pictures() {
    let (folder, call) = (Folder::new(), "random --count 12 --maps 3 --size 48x64 --samples 2e5");
    for (name, options) in [("a", "--seed 5 --threads 1"), ("b", "--seed 5 --threads 3"), ("c", "--seed 6")] {
        folder.run(&format!("{call} {options} --output {name}"));
    }
    for file in ["parameters.csv", "sheet.png", "0012.png", "0003.toml"] {
        let [a, b, c] = ["a", "b", "c"].map(|name| folder.read(&format!("{name}/{file}")));
        assert!(a == b && a != c, "{file}");
    }
    let table = String::from_utf8(folder.read("a/parameters.csv")).unwrap();
    let rows: Vec<Vec<&str>> = table.lines().skip(1).map(|line| line.split(',').collect()).collect();
    assert_eq!(rows.len(), 36);
    for maps in rows.chunks(3) {
        let map = |row: &Vec<&str>| {
            format!(
                "[[map]]\nmatrix = [[{}], [{}]]\noffset = [{}]\nweight = {}\n",
                row[3..5].join(","),
                row[5..7].join(","),
                row[7..9].join(","),
                row[9]
            )
        };
        folder.write("row.toml", maps.iter().map(map).collect::<String>());
        let from_table = folder.hits(&format!(
            "row.toml --center {} --span {} --size 48x64 --samples 2e5",
            maps[0][11..13].join(","),
            maps[0][13]
        ));
        assert!(from_table.distance(&folder.hits(&format!("a/{}", maps[0][1]))) < 0.08);
        // Framed: all of it is in view, and it reaches near two opposite edges.
        assert!(from_table.sum() > 0.995 * 2e5);
        let lit: Vec<usize> = (0..48 * 64).filter(|&at| from_table.values[at] > 0.0).collect();
        let extent =
            |along: fn(&usize) -> usize| lit.iter().map(along).max().unwrap() - lit.iter().map(along).min().unwrap();
        assert!(extent(|at| at % 48) >= 38 || extent(|at| at / 48) >= 51);
    }
}

#[test]
fn flames_are_lit_and_can_be_written_for_other_programs() {
    let folder = Folder::new();
    for seed in 0..6 {
        folder.run(&format!("random --kind flame --seed {seed} --output new.flame"));
        let picture = folder.picture("new.flame --size 64x64 --quality 100");
        assert!((5.0..170.0).contains(&(picture.sum() / picture.values.len() as f64)), "{seed}");
    }
    let printed = folder.run("random --kind flame --maps 5").0;
    assert_eq!(Scene::from_toml(&printed).unwrap().analyze().unwrap().maps.len(), 5);
    folder.refuses("random --count 3 --output one.png", 2, "names a folder");
}

#[test]
fn mutants_stay_nearer_for_a_smaller_amount() {
    let folder = Folder::new();
    let view = "--center 0,5 --span 16 --size 32x32 --samples 1e5";
    let parent = folder.hits(&format!("fern {view}"));
    let strayed = |amount: &str| -> f64 {
        folder.run(&format!("mutate fern --amount {amount} --count 6 --size 16x16 --output young"));
        (1..=6).map(|number| folder.hits(&format!("young/000{number}.toml {view}")).distance(&parent) / 6.0).sum()
    };
    let (near, far) = (strayed("0.02"), strayed("0.6"));
    assert!(near > 0.02 && near < 0.6 * far, "{near} and {far}");
    let parent = folder.read("young/0002.toml");
    for output in ["young --count 3", "young/0002.toml"] {
        folder.refuses(&format!("mutate young/0002.toml --output {output}"), 2, "is the input too");
    }
    assert_eq!(folder.read("young/0002.toml"), parent);
    assert!(Scene::open(folder.path("young/0001.toml")).unwrap().analyze().unwrap().maps[0].contraction.is_some());
}

#[test]
fn children_take_after_both_parents() {
    let folder = Folder::new();
    folder.run("cross embers mandala --count 8 --size 16x16 --output young");
    let texts = (1..=8).map(|number| String::from_utf8(folder.read(&format!("young/000{number}.toml"))).unwrap());
    let mixed = texts.filter(|text| {
        text.contains("julian") && ["swirl", "spherical", "horseshoe"].iter().any(|own| text.contains(own))
    });
    assert!(mixed.count() >= 5);
    folder.refuses("cross fern", 2, "two or more scenes");
    for parent in ["tetrahedron", "ring-and-cross", "cantor", "apollonian", "carpet"] {
        folder.run(&format!("mutate {parent} --size 32x32 --output young.png"));
    }
    folder.write("dot.toml", "[[map]]\nscale = 0.5\n");
    folder.refuses("mutate dot.toml", 1, "worth keeping");
}
