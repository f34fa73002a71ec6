//! Editing, without a window.

use std::sync::Arc;

use super::*;
use crate::format::SceneFile;
use crate::number::{Real, real};
use crate::scene::{Linear, Scene};

struct Desk {
    document: Document,
    navigation: Navigation,
    selection: Selection,
    pointer: Pointer,
}

impl Desk {
    /// With 400 pixels to a unit, and the unit square in the middle.
    fn new(scene: Scene) -> Self {
        let navigation = Navigation::new(&Scene::empty(), [600, 600], true);
        Self {
            document: Document::new(scene, Origin::default()),
            navigation,
            selection: Selection::default(),
            pointer: Pointer::default(),
        }
    }

    fn stroke(&mut self, points: &[[f64; 2]]) {
        let pixel = |[x, y]: [f64; 2]| Point::new(100.0 + 400.0 * x, 500.0 - 400.0 * y);
        let (scene, navigation, selection) = (&mut self.document.scene, &mut self.navigation, &mut self.selection);
        let table = &mut Table { scene, navigation, selection, density: 1.0, shows_squares: true, in_space: false };
        self.pointer.move_to(table, pixel(points[0]));
        self.pointer.press(table, Button::Main);
        points[1..].iter().for_each(|&point| self.pointer.move_to(table, pixel(point)));
        self.pointer.release(table);
        self.document.commit();
    }

    fn clicks(&mut self, tool: Tool, points: &[[f64; 2]]) {
        self.pointer.set_tool(tool);
        points.iter().for_each(|&point| self.stroke(&[point]));
        self.pointer.set_tool(Tool::Edit);
    }

    fn assert_map(&self, index: usize, expected: [f64; 6]) {
        let found: Vec<f64> =
            self.document.scene.maps[index].affine.numbers().iter().map(|number| number.value()).collect();
        assert!(found.iter().zip(expected).all(|(found, expected)| (found - expected).abs() < 2e-3), "{found:?}");
    }
}

#[test]
fn clicks_make_similarities_reflections_and_affine_maps() {
    let mut desk = Desk::new(Scene::empty());
    desk.clicks(Tool::Similarity, &[[0.1, 0.2], [0.4, 0.6]]);
    desk.assert_map(0, [0.3, -0.4, 0.4, 0.3, 0.1, 0.2]);
    desk.pointer.keys.reflect = true;
    desk.clicks(Tool::Similarity, &[[0.1, 0.2], [0.4, 0.6]]);
    desk.assert_map(1, [0.3, 0.4, 0.4, -0.3, 0.1, 0.2]);
    desk.clicks(Tool::Affine, &[[0.5, 0.5], [0.9, 0.6], [0.4, 0.7]]);
    desk.assert_map(2, [0.4, -0.1, 0.1, 0.2, 0.5, 0.5]);
}

#[test]
fn snapping_gives_exact_fractions() {
    let mut desk = Desk::new(Scene::empty());
    desk.pointer.keys.snap = true;
    desk.clicks(Tool::Similarity, &[[0.66, 0.01], [0.99, -0.012]]);
    assert!(
        desk.document.scene.to_toml().contains("scale = \"1/3\"\noffset = [\"2/3\", 0]"),
        "{}",
        desk.document.scene.to_toml()
    );
}

#[test]
fn each_handle_does_its_job_and_each_drag_is_one_step_back() {
    let start = Scene::from_toml("[[map]]\nscale = '1/2'\noffset = ['1/4', 0.25]").unwrap();
    for (from, to, expected) in [
        ([0.5, 0.5], [0.6, 0.3], [0.5, 0.0, 0.0, 0.5, 0.35, 0.05]),
        ([0.75, 0.75], [0.5, 0.5], [0.25, 0.0, 0.0, 0.25, 0.25, 0.25]),
        ([0.81, 0.5], [0.5, 0.9], [0.0, -0.5, 0.5, 0.0, 0.75, 0.25]),
        ([0.25, 0.75], [0.45, 0.75], [0.5, 0.2, 0.0, 0.5, 0.25, 0.25]),
    ] {
        let mut desk = Desk::new(start.clone());
        desk.stroke(&[[0.5, 0.5]]);
        assert!(!desk.document.has_unsaved_work());
        desk.stroke(&[from, [0.1, 0.1], to]);
        desk.assert_map(0, expected);
        desk.document.undo();
        assert!(desk.document.scene == start && !desk.document.can_undo() && !desk.document.has_unsaved_work());
        desk.document.redo();
        desk.assert_map(0, expected);
    }
    let mut desk = Desk::new(start);
    desk.stroke(&[[0.5, 0.5], [0.5, 0.7]]);
    let affine = &desk.document.scene.maps[0].affine;
    assert!(matches!(&affine.linear, Linear::Similarity { scale, .. } if scale.to_string() == "1/2"));
    assert_eq!(affine.offset[0].to_string(), "1/4");
}

#[test]
fn transitions_follow_their_maps() {
    let mut scene = Scene::preset("sierpinski").unwrap();
    scene.maps[0].transitions = vec![2.0, 0.0];
    maps::duplicate(&mut scene, 1, 0.1);
    assert_eq!(scene.maps[0].transitions, [2.0, 0.0, 1.0, 0.0]);
    assert_eq!(maps::remove(&mut scene, Slot::Map(1)), Some(Slot::Map(1)));
    assert_eq!(scene.maps[0].transitions, [2.0, 1.0, 0.0]);

    let mut fern = Scene::preset("fern").unwrap();
    maps::add(&mut fern, scene.maps[0].affine.clone());
    assert!((fern.probabilities()[4] - 0.2).abs() < 1e-9);
}

#[test]
fn a_file_is_reloaded_unless_it_is_wrong_and_no_edit_is_lost() {
    let folder = tempfile::tempdir().unwrap();
    let (path, text) = (folder.path().join("scene.toml"), |scale: &str| format!("[[map]]\nscale = {scale}\n"));
    std::fs::write(&path, text("0.5")).unwrap();
    let origin = Origin { path: Some(path.clone()), file: Some((Arc::new(SceneFile::open(&path).unwrap()), 0)) };
    let mut document = Document::new(Scene::open(&path).unwrap(), origin);
    document.scene.name = "mine".into();
    std::fs::write(&path, text("half")).unwrap();
    assert!(document.reload().unwrap_err().to_string().contains("line 2") && document.scene.name == "mine");
    std::fs::write(&path, text("0.25")).unwrap();
    assert!(document.reload().unwrap() == Some(false) && document.scene == Scene::open(&path).unwrap());
    document.undo();
    assert!(document.scene.name == "mine" && document.has_unsaved_work());
    assert!(document.save(document.scene.clone(), &path).unwrap().is_empty() && !document.has_unsaved_work());
    assert_eq!(document.reload().unwrap(), None);

    document.scene.maps[0].weight = Some(0.0.into());
    assert!(document.save(document.scene.clone(), &path).is_err() && Scene::open(&path).is_ok());
}

#[test]
fn work_is_offered_again_only_once_its_window_is_gone() {
    let (folder, scene) = (tempfile::tempdir().unwrap(), Scene::preset("leaf").unwrap());
    let (mut first, mut second) = (Recovery::new(folder.path().into()), Recovery::new(folder.path().into()));
    first.keep(&scene, Some(&folder.path().join("leaf.toml"))).unwrap();
    assert!(second.orphan().is_none());
    drop(first);
    let orphan = second.orphan().unwrap();
    assert_eq!(second.adopt(orphan), (scene, Some(folder.path().join("leaf.toml"))));
    second.clear();
    assert_eq!(folder.path().read_dir().unwrap().count(), 0);
}

#[test]
fn the_point_under_the_pointer_stays_there_at_any_depth() {
    let under = |navigation: &Navigation, pixel: Point| {
        navigation.frame.moved(((pixel - 0.5 * navigation.size()) / 200.0).into(), 1.0).center
    };
    let pixels_between = |navigation: &Navigation, pixel: Point, point: &[Real; 2]| -> f64 {
        let now = under(navigation, pixel);
        (0..2).map(|axis| 200.0 * real::to_f64(&((&now[axis] - &point[axis]) / &navigation.frame.span)).abs()).sum()
    };
    let scene = Scene::preset("fern").unwrap().with_center("address:23(42)").unwrap().with_span("1e-400").unwrap();
    let (mut navigation, pixel, later) =
        (Navigation::new(&scene, [300, 200], true), Point::new(40.0, 170.0), Point::new(250.0, 10.0));
    let (point, span) = (under(&navigation, pixel), real::log2(&navigation.frame.span));
    navigation.scroll(9.0, pixel);
    while navigation.is_gliding() {
        navigation.glide();
    }
    assert!((span - real::log2(&navigation.frame.span) - 3.0).abs() < 1e-9);
    assert!(pixels_between(&navigation, pixel, &point) < 1e-6);
    navigation.pan(later - pixel);
    assert!(pixels_between(&navigation, later, &point) < 1e-6);
    assert!(pixels_between(&Navigation::new(&navigation.kept(&scene), [300, 200], true), later, &point) < 1e-3);
    navigation.zoom_to([later - Point::new(15.0, 5.0), later + Point::new(15.0, 5.0)]);
    assert!(pixels_between(&navigation, Point::new(150.0, 100.0), &point) < 1e-4);
    assert!((span - real::log2(&navigation.frame.span) - 3.0 - 10f64.log2()).abs() < 1e-9);
}

#[test]
fn a_pack_and_comments_are_safe_from_saving_and_an_entry_is_followed_by_name() {
    let folder = tempfile::tempdir().unwrap();
    let open = |name: &str, text: &str, entry: usize| {
        let path = folder.path().join(name);
        std::fs::write(&path, text).unwrap();
        let file = SceneFile::open(&path).unwrap();
        let scene = file.scene(entry).unwrap().0;
        (Document::new(scene, Origin { path: Some(path.clone()), file: Some((Arc::new(file), entry)) }), path)
    };
    let pack =
        |names: &[&str]| names.iter().map(|name| format!("{name} {{\n.5 0 0 .5 0 0 1\n}}\n")).collect::<String>();
    let (mut document, path) = open("pack.ifs", &pack(&["a", "b", "c"]), 1);
    assert!(document.save(document.scene.clone(), &path).unwrap_err().to_string().contains("holds 3 scenes"));
    std::fs::write(&path, pack(&["b", "c"])).unwrap();
    assert!(document.reload().unwrap().is_none() && document.scene.name == "b");

    let (mut document, path) = open("one.ifs", &pack(&["a"]), 0);
    (document.scene.maps[0].opacity, document.scene.maps[0].affine.offset[0]) = (0.5, 1.0.into());
    assert_eq!(document.save(document.scene.clone(), &path).unwrap(), ["opacity"]);
    assert!(document.reload().unwrap().is_none() && document.has_unsaved_work());

    assert!(open("plain.toml", "[[map]]\ncolor = '#f00'", 0).0.own_file().is_some());
    assert!(open("noted.toml", "[[map]]\ncolor = '#f00' # red", 0).0.own_file().is_none());
}

#[test]
fn the_chosen_one_of_stacked_squares_moves_and_hiding_keeps_opacity() {
    let mut desk = Desk::new(Scene::from_toml(&"[[map]]\nscale = 0.5\nopacity = 0.4\n".repeat(2)).unwrap());
    desk.selection.slot = Some(Slot::Map(1));
    desk.stroke(&[[0.2, 0.2], [0.4, 0.2]]);
    desk.assert_map(1, [0.5, 0.0, 0.0, 0.5, 0.2, 0.0]);
    let mut hidden = Hidden::default();
    for expected in [0.0, 0.4] {
        hidden.toggle(&mut desk.document.scene, Slot::Map(1));
        assert_eq!(desk.document.scene.maps[1].opacity, expected);
    }
}
