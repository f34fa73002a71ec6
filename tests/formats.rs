//! Each quirk of the formats that are read, round trips through those that are written, and fuzzing.

use fernlight::{Scene, SceneFile};
use proptest::prelude::*;
use proptest::test_runner::RngSeed;

use crate::support::Folder;

const ROWS: &str = "0.5 0.1 -0.2 0.4 0 0 0.25\n0.5 0 0 0.5 1 -1.5 0.75\n";
const FLAME: &str = "<flame name='é' size='40 30' scale='10'>\n<xform weight='1' coefs='.5 0 0 .5 -1 0' julian='1' julian_power='3'/>\n\
    <palette count='2' format='RGB'>ff0000 0000ff</palette>\n</flame>\n";

fn open(bytes: impl AsRef<[u8]>) -> fernlight::Result<SceneFile> {
    SceneFile::open(Folder::with("file", bytes).path("file"))
}

fn toml_of(bytes: impl AsRef<[u8]>) -> String {
    open(bytes).unwrap().scene(0).unwrap().0.to_toml()
}

fn maps_of(text: &str) -> String {
    toml_of(text).split_once("[[map]]").unwrap().1.into()
}

fn refusal(text: &str) -> String {
    open(text).and_then(|file| file.scene(0)).expect_err(text).to_string()
}

#[test]
fn dialects_of_ifs_and_of_tables_give_the_same_maps() {
    for text in [
        "a name (2D) { ; note }\n.5 .1 -.2 .4 0 0 .25 ; note\n\n+.5 0 0 5e-1 1 -1.5 .75}\n[Settings]\nXmin=3",
        "comment {\n words\n}\nname\n{\n.5,.1,-.2,.4,\n0,0,.25,.5 0 0\n.5 1 -1.5 .75\n}\n}\n\x1a junk",
        "a,b,c,d,e,f,p\n0.5,0.1,-0.2,0.4,0,0,0.25\n,,,,,,\n0.5,0,0,0.5,1,-1.5,0.75\nTotal,,,,,,1",
        "A title\nw;F;E;d;c;b;a;Probability\nf1;0;0;0,4;-0,2;0,1;0,5;0,25\nf2;-1,5;1;0,5;0;0;0,5;0,75",
        "0.5,0.1,(0.2),0.4,0E+00,0,0.25\n0.5,0,0,0.5,1,(1.5),0.75",
        "1\t0.5\t0.1\t-0.2\t0.4\t0\t0\t0.25\n2\t0.5\t0\t0\t0.5\t1\t-1.5\t0.75",
        "  a b c d e f prob\nf1 0,5 0,1 −0,2 0,4 0 0 0,25\nf2\u{a0}0,5 0 0 0,5 1 −1,5 0,75",
        "\"0,5\",\"0,1\",\"-0,2\",\"0,4\",0,0,\"0,25\"\n\"0,5\",0,0,\"0,5\",1,\"-1,5\",\"0,75\"",
        "0.5 0.1 -0.2 0.4 0 0 0.25 # the first of the 2 maps, with a long note\n0.5 0 0 0.5 1 -1.5 0.75 // map 2",
        "w a b c d e f p Part\nf1 0.5 0.1 -0.2 0.4 0 0 0.25 a note of many more words than numbers\nf2 0.5 0 0 0.5 1 -1.5 0.75 leaf",
        "# a11 a12 b1 a21 a22 b2 weights\n0.5 0.1 0 -0.2 0.4 0 0.25\n0.5 0 1 0 0.5 -1.5 0.75",
        "A = [0.5 0.1 -0.2 0.4 0 0 0.25; 0.5 0 0 0.5 1 -1.5 0.75]; % two maps",
        "0.5 0.1 -0.2 0.4 0 0 0.25 ; 0.4 0 0 0.4 0 0 0.25\n0.5 0 0 0.5 1 -1.5 0.75",
        "a,b,c,d,e,f,color,p\n0.5,0.1,-0.2,0.4,0,0,#ff0000,0.25\n0.5,0,0,0.5,1,-1.5,#00f,0.75",
        "a b c d e f p\n1 stem 0.5 0.1 -0.2 0.4 0 0 0.25\n2 leaf 0.5 0 0 0.5 1 -1.5 0.75",
        "# columns are a11 a12 a21 a22 b1 b2 p\n0.5 0.1 -0.2 0.4 0 0 0.25\n0.5 0 0 0.5 1 -1.5 0.75",
        "% the old value of the second map was this one: 0.4 0 0 0.4 1 1 0.75\n0.5 0.1 -0.2 0.4 0 0 0.25\n0.5 0 0 0.5 1 -1.5 0.75",
        "sep=;\n0.5;0.1;-0.2;0.4;0;0;0.25\n0.5;0;0;0.5;1;-1.5;0.75",
    ] {
        assert_eq!(maps_of(text), maps_of(ROWS), "{text}");
    }
    assert!(maps_of("1/2,0,0,1/2,0,0,25%\n1/2,0,0,1/2,1,0,75%").contains("weight = \"25%\""));
    assert_eq!(maps_of(&format!("seven {{\n{}}}", ".5 0 0 .5 0 1\n".repeat(7))).matches("offset = [0, 1]").count(), 7);
    assert!(maps_of("solid(3d) {\n.5 0 0 0 .5 0 0 0 .5 1 2 3 1\n}").contains("offset = [1, 2, 3]"));
    let negative = maps_of("n {\n.5 0 0 .5 0 0 -.25\n.5 0 0 .5 1 0 .5\n.5 0 0 .5 0 1 .125\n}");
    assert_eq!(
        negative.lines().filter_map(|line| line.strip_prefix("weight = ")).collect::<Vec<_>>(),
        ["0", "0.25", "0.75"]
    );
}

#[test]
fn encodings_and_line_ends_change_nothing() {
    let scene = "name = 'é'\n[[map]]\nscale = 0.5\noffset = [-1, '-1/3']\n";
    for text in [FLAME, scene, &format!("é {{\n{ROWS}}}\n"), &format!("é\n{ROWS}")] {
        let utf16 = |mark: &str, bytes: fn(u16) -> [u8; 2]| {
            format!("{mark}{text}").encode_utf16().flat_map(bytes).collect::<Vec<u8>>()
        };
        for bytes in [
            format!("\u{feff}{}", text.replace('\n', "\r\n")).into_bytes(),
            text.replace('\n', "\r").into_bytes(),
            format!("```text\n{text}```\n").into_bytes(),
            [text.as_bytes(), b"\xa0"].concat(),
            text.replace('-', "−").replace(' ', "\u{a0}").into_bytes(),
            text.chars().map(|character| character as u8).collect(),
            utf16("\u{feff}", u16::to_be_bytes),
            utf16("", u16::to_le_bytes),
        ] {
            assert_eq!(toml_of(bytes), toml_of(text), "{text}");
        }
    }
    let folder = Folder::with("scene", FLAME);
    let listed = folder.command("list -").stdin(std::fs::File::open(folder.path("scene")).unwrap()).output().unwrap();
    assert_eq!(listed.stdout, "1 é\n".as_bytes());
}

#[test]
fn quirks_of_flames_are_read_as_their_programs_mean_them() {
    let history = format!("{}<xform weight='9'/>{}</flame>", "<edit>".repeat(100_000), "</edit>".repeat(100_000));
    for (from, to) in [
        ("</flame>", history.as_str()),
        ("weight='1'", "weight=1"),
        ("<xform", "<!-- <xform/> --></stray><xform"),
        ("julian='1'", "julian='1' idle='0'"),
    ] {
        assert_eq!(toml_of(FLAME.replace(from, to)), toml_of(FLAME), "{from}");
    }
    let padded = format!("<palette count='8' format='RGB'>\n      {}\n</palette>", " b 41c".repeat(8));
    for (head, xform, after, expected) in [
        ("version='Apophysis 7x'", "symmetry='.5' color_speed='.5'", "", "color_speed = 0.25"),
        ("version='Apophysis 2.09'", "opacity='.1'", "", "opacity = 0.5"),
        ("version='Apophysis 2.09' angle='-1' rotate='5'", "", "", "rotate = 57.29"),
        ("version='EMBER-WIN-1'", "pre_blur='2'", "", "pre_plain_blur"),
        ("version='JWildfire V7' cam_zoom='2'", "log='1' log#1#='2'", "", "span = 1.5"),
        ("version='0.16 (2011)' cam_zoom='1' rotate='3.141592653589793'", "", "", "rotate = 180"),
        ("", "linear3D='2' post_bwraps7='1' post_bwraps7_gain='3'", "", "gain = 3"),
        ("", "Mobius='1' Re_A='4'", "", "re_a = 4"),
        ("", "var1='3' plotmode='off'", "", "swirl = 1"),
        ("cam_pitch='1'", "", "", "[camera]"),
        ("", "", &padded, "\"#0b041c\""),
        ("", "", "<symmetry kind='-2'/>", "reflect = true"),
    ] {
        let text = FLAME.replace("scale=", &format!("{head} scale=")).replace("julian=", &format!("{xform} julian="));
        assert!(toml_of(text.replace("</flame>", &format!("{after}</flame>"))).contains(expected), "{expected}");
    }
    assert_eq!(open(format!("<flames>{}{FLAME}", &FLAME[..60])).unwrap().scene(1).unwrap().0.name(), "é");
}

#[test]
fn what_cannot_be_drawn_is_refused_by_name() {
    let unknown = FLAME.replace("julian=", "blur='1' blur_heart='1' blur_heart_p='2' julian=");
    assert!(refusal(&unknown).contains("line 2: unknown variation or feature `blur_heart`;"));
    assert!(open(&unknown).unwrap().skip_unknown(true).scene(0).unwrap().1[0].contains("without `blur_heart`"));
    for (text, cause) in [
        (&FLAME[..100], "cut off"),
        ("<html><body>1 2 3</body></html>", "no <flame>"),
        ("name,age\nAda,36\n", "not a system"),
        ("void main() {\n return;\n}", "not a system"),
        ("x (3D) {\n.5 0 0 .5 0 0 1\n}", "line 2"),
        ("a,b,c,d,e,p\n.5,0,0,.5,0,1", "no column `f`"),
        ("a,b,c,d,e,f\n.5,0,0,.5,0,0\n.5,0,O,.5,1,0", "line 3: `O` in column 3"),
        ("#REF!,0,0,.5,0,0,.5\n.5,0,0,.5,1,0,.5", "line 1"),
        ("a,b,c,d,e,f\n.5,0,0,.5,0,0\n?,?,?,?,?,?", "line 3: `?`"),
        ("0,0,0,.5,0,0,.5\n1,0,0,.1,0,0,.5", "ambiguous"),
    ] {
        assert!(refusal(text).contains(cause), "{text}: {}", refusal(text));
    }
}

#[test]
fn palettes_are_read_in_every_form() {
    let folder = Folder::with("p.map", "255 0 0 red\n0 0 252\n");
    folder.write("p.ugr", "one {\ngradient:\n title=\"a } b\" index=0 color=1\n}\ntwo {\ngradient:\n index=0 color=255 index=399 color=16515072\n}");
    folder.write("p.txt", "#add notes\n#ff0000 blue\n0000fc the sea\n");
    folder.write("short.txt", "#f00 red\n#0000fc\n");
    folder.write("noted.map", "#facade colours\n255 0 0\n0 0 252\n");
    for palette in ["p.map", "p.txt", "short.txt", "noted.map", "p.ugr#two", "p.ugr#2", "#f00,0000fc"] {
        folder.run(&format!("convert fern out.toml --palette {palette}"));
        let text = String::from_utf8(folder.read("out.toml")).unwrap();
        assert!(text.contains("\"#ff0000\"") && text.contains("\"#0000fc\""), "{palette}");
        assert!(!text.contains("#facade") && !text.contains("#aadddd") && !text.contains("#0000ff"), "{palette}");
    }
}

#[test]
fn an_angle_in_degrees_may_say_so() {
    let scene = |angle: &str| {
        format!("[[map]]\nscale = 0.5\nrotate = {angle}\n[view]\nrotate = {angle}\n[camera]\nyaw = {angle}")
    };
    assert_eq!(toml_of(scene("'60°'")), toml_of(scene("60")));
    assert!(toml_of(scene("'atan(1)/1°'")).contains("yaw = 45"));
}

#[test]
fn converting_keeps_awkward_scenes_or_says_what_it_drops() {
    let convert = |scene: &str, ending: &str| {
        let folder = Folder::with("in", scene);
        let warnings = folder.run(&format!("convert in out.{ending}")).1;
        (String::from_utf8(folder.read(&format!("out.{ending}"))).unwrap(), warnings)
    };
    let twice = convert(&FLAME.replace("julian=", "linear='.25' linear3D='.5' julian="), "flame").0;
    assert!(twice.contains("linear=\"0.75\"") && !twice.contains('#'));
    let ordered = "[[map]]\nscale = 0.5\nvariations = { blur = 1, post_sinusoidal = 1, post_spherical = 1 }";
    let again = toml_of(convert(ordered, "flame").0);
    assert!(again.find("post_sinusoidal").unwrap() < again.find("post_spherical").unwrap());
    let line = "[[map]]\nscale = 0.5\noffset = [0]\n[[map]]\nscale = 0.3\noffset = [1]\n[final]\npost = { scale = 2 }";
    assert!(convert(line, "flame").0.contains("post=\"2 0 0 0 0 0\""));
    assert!(convert(&format!("{ordered}\n[camera]\nyaw = 50"), "flame").1.contains("yaw"));
    for (name, ending) in
        ["map = [", "</flame><xform <flame "].into_iter().flat_map(|name| [(name, "ifs"), (name, "csv")])
    {
        let text = convert(&format!("name = '{name}'\n[[map]]{}", maps_of(ROWS)), ending).0;
        assert_eq!(maps_of(&text), maps_of(ROWS), "{text}");
    }
    let warning = |text: &str| open(text).unwrap().scene(0).unwrap().1.concat();
    assert!(warning(&format!("r s theta phi e f p\n{ROWS}")).contains("column names are unknown"));
    assert!(warning(&format!("a b c d e f odds\n{ROWS}")).contains("column 7 is left out"));
}

fn seeded(cases: u32) -> ProptestConfig {
    ProptestConfig { cases, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..ProptestConfig::default() }
}

proptest! {
    #![proptest_config(seeded(40))]
    #[test]
    fn maps_and_names_survive_every_format(
        name in "[=+@\"'<>&{};,#( \n]{0,3}[a-zé]{1,4}[\"'<>&{};,\n 0-9]{0,9}",
        rows in prop::collection::vec(prop::array::uniform6(-0.45..0.45f64), 2..5),
    ) {
        let map = |[a, b, c, d, e, f]: &[f64; 6]| format!("[[map]]\nmatrix = [[{a}, {b}], [{c}, {d}]]\noffset = [{e}, {f}]\n");
        let text = format!("name = {name:?}\n{}[view]\ny_down = true\n[image]\nsize = [16, 16]", rows.iter().map(map).collect::<String>());
        let (scene, folder) = (Scene::from_toml(&text).unwrap(), Folder::with("in.toml", &text));
        let numbers = |scene: &Scene| scene.to_toml().lines().filter(|line| line.starts_with("matrix") || line.starts_with("offset")).collect::<String>();
        for ending in ["toml", "flame", "ifs", "csv"] {
            let warning = folder.run(&format!("convert in.toml out.{ending}")).1;
            let again = Scene::open(folder.path(&format!("out.{ending}"))).unwrap();
            prop_assert_eq!(numbers(&again), numbers(&scene));
            prop_assert!(again.name() == name || warning.contains("name"), "{}: {:?}", ending, again.name());
            prop_assert!(ending != "toml" || again == scene && warning.is_empty());
        }
        prop_assert!(folder.read("out.csv")[1] == b'\'' || name.starts_with(char::is_alphabetic));
    }
}

proptest! {
    #![proptest_config(seeded(4000))]
    #[test]
    fn no_damage_makes_a_reader_panic(
        sample in 0..5usize,
        edits in prop::collection::vec((any::<prop::sample::Index>(), 0..4usize, "[-0-9.e,;{}<>/='\" \n#&(é−]{0,3}|1e308|nan|4294967296"), 1..4),
    ) {
        let samples = [FLAME, include_str!("fixtures/version-1.toml"), &format!("x (3D) y {{\n{ROWS}}}"), &format!("t\na b c d e f p\n{ROWS}"), ROWS];
        let mut text: Vec<char> = samples[sample].chars().collect();
        for (place, length, insert) in edits {
            let start = place.index(text.len());
            text.splice(start..(start + length).min(text.len()), insert.chars());
        }
        if let Ok((scene, _)) = open(String::from_iter(text)).and_then(|file| file.scene(0)) {
            prop_assert_eq!(&Scene::from_toml(&scene.to_toml()).unwrap(), &scene);
        }
    }
}
