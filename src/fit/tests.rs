use std::sync::Mutex;

use image::{DynamicImage, GrayImage, Luma};
use nalgebra::Matrix2;

use super::mask::Mask;
use super::plane::{PlaneMap, Point};
use super::walk::Ifs;
use super::*;
use crate::error::ErrorKind;
use crate::random::Stream;

/// Pascal's triangle modulo 2: halves of the picture at its top left, top right and bottom left.
fn gasket() -> Target {
    let pixel = |x: u32, y: u32| Luma([if x & y == 0 { 255 } else { 0 }]);
    Target::new(&GrayImage::from_fn(128, 128, pixel).into(), Ink::Auto).unwrap()
}

fn rounds(rounds: u64) -> Search {
    Search { maps: 3, rounds: Some(rounds), ..Search::default() }
}

fn maps_of(scene: &Scene) -> Vec<PlaneMap> {
    let plain = |(matrix, offset): (nalgebra::DMatrix<f64>, nalgebra::DVector<f64>)| PlaneMap {
        matrix: matrix.fixed_view::<2, 2>(0, 0).into(),
        offset: offset.fixed_rows::<2>(0).into(),
    };
    scene.maps.iter().map(|map| plain(map.as_affine().unwrap())).collect()
}

#[test]
fn the_nearest_member_is_the_one_that_a_full_search_finds() {
    let mut stream = Stream::new(1, 0);
    for (width, height, share) in [(37, 23, 0.01), (19, 40, 0.3), (1, 30, 0.2), (30, 1, 0.2)] {
        let mask = Mask { width, height, cells: (0..width * height).map(|_| stream.unit() < share).collect() };
        let nearest = mask.nearest();
        assert_eq!(nearest.len(), width * height);
        for (index, found) in nearest.into_iter().map(|cell| cell.map(usize::from)).enumerate() {
            let squared = |[x, y]: [usize; 2]| x.abs_diff(index % width).pow(2) + y.abs_diff(index / width).pow(2);
            assert!(mask.cells[mask.index(found)]);
            assert_eq!(Some(squared(found)), mask.members().map(squared).min());
        }
    }
}

#[test]
fn limiting_a_map_cuts_only_the_singular_values_above_the_limit() {
    let mut stream = Stream::new(2, 0);
    for _ in 0..200 {
        let map = PlaneMap { matrix: Matrix2::from_fn(|_, _| 2.0 * stream.unit() - 1.0), offset: Point::zeros() };
        let mut expected = map.matrix.svd(true, true);
        assert!((Point::from(map.singular_values()) - expected.singular_values).amax() < 1e-9);
        expected.singular_values.apply(|value| *value = value.min(0.6));
        assert!((map.limited(0.6).matrix - expected.recompose().unwrap()).amax() < 1e-9);
    }
}

#[test]
fn the_figures_of_a_wrong_system_are_those_worked_out_by_hand() {
    // The ink is the line from 10.5 to 110.5. One map halves it towards its left end, which is then the attractor.
    let pixel = |x: u32, y: u32| Luma([if y == 5 && (10..=110).contains(&x) { 255 } else { 0 }]);
    let target = Target::new(&GrayImage::from_fn(128, 11, pixel).into(), Ink::Auto).unwrap();
    let ifs = Ifs::by_area(vec![PlaneMap::stretch([0.5; 2], Point::new(10.5, 5.5) / 2.0)]);
    let distances = measure::distances(&target.readings[0], &ifs);
    assert!((distances.to_collage - 50.0).abs() < 1e-3 && (distances.to_attractor - 100.0).abs() < 1e-3);
    let recall = 2.0 / 101.0;
    assert!((measure::score(&target.readings[0], &ifs).f1 - 2.0 * recall / (1.0 + recall)).abs() < 1e-9);
}

#[test]
fn the_maps_are_in_the_coordinates_of_the_frame() {
    let search = Search { frame: Some([1000.0, -30.0, 1008.0, -22.0]), ..rounds(4) };
    let maps = maps_of(&fit(&gasket(), &search, &|_, _| {}).unwrap().scene);
    // However a copy is turned, its centroid is halfway from the whole one's to a corner.
    let corners = [[1000.0, -22.0], [1008.0, -22.0], [1000.0, -30.0]].map(Point::from);
    let centroid = corners.iter().sum::<Point>() / 3.0;
    for expected in corners.map(|corner| (corner + centroid) / 2.0) {
        assert!(maps.iter().any(|map| (map.apply(centroid) - expected).amax() < 0.05), "{expected} in {maps:?}");
    }
    let stretched = Search { frame: Some([0.0, 0.0, 2.0, 1.0]), ..rounds(1) };
    assert_eq!(fit(&gasket(), &stretched, &|_, _| {}).unwrap_err().kind(), ErrorKind::Usage);
}

#[test]
fn a_frame_outranks_the_view_of_the_start() {
    let map = |offset: &str| format!("[[map]]\nscale = 0.45\noffset = [{offset}]\n");
    let text = ["0.1, 0", "1, 1.1", "0, 1"].map(map).concat() + "[view]\nspan = 50\nrotate = 40\n";
    let start = Some(Scene::from_toml(&text).unwrap());
    let fitted = fit(&gasket(), &Search { start, frame: Some([0.0, 0.0, 2.0, 2.0]), ..rounds(2) }, &|_, _| {}).unwrap();
    assert_eq!((fitted.scene.view.rotate, fitted.scene.view.span.as_ref().unwrap().value()), (0.0, 2.0));
    for (found, corner) in
        maps_of(&fitted.scene).iter().map(PlaneMap::fixed_point).zip([[0.0, 0.0], [2.0, 2.0], [0.0, 2.0]])
    {
        assert!((found - Point::from(corner)).amax() < 0.03, "{found} for {corner:?}");
    }
}

#[test]
fn progress_runs_from_nothing_to_the_result() {
    let seen = Mutex::new(Vec::new());
    let listener = |done: f64, best: &Fitted| seen.lock().unwrap().push((done, best.scene.clone()));
    let fitted = fit(&gasket(), &Search { maps: 2, ..rounds(3) }, &listener).unwrap();
    let seen = seen.into_inner().unwrap();
    assert!(seen[0].0 == 0.0 && seen.is_sorted_by_key(|(done, _)| *done));
    assert_eq!(seen.last(), Some(&(1.0, fitted.scene)));
}

#[test]
fn a_stop_ends_an_endless_search_with_a_whole_scene() {
    let search = Search { maps: 2, ..rounds(u64::MAX) };
    let fitted = fit(&gasket(), &search, &|_, _| search.stop.request()).unwrap();
    assert!(fitted.scene.check().is_ok() && fitted.scene.maps.len() == 2 && fitted.f1 > 0.1);
}

#[test]
fn pictures_without_pixels_or_without_numbers_are_refused() {
    let not_numbers = image::Rgb32FImage::from_pixel(8, 8, image::Rgb([f32::NAN, f32::INFINITY, 0.0]));
    for (picture, cause) in [(DynamicImage::new_luma8(0, 4), "0x4"), (not_numbers.into(), "blank")] {
        assert!(Target::new(&picture, Ink::Auto).is_err_and(|error| error.to_string().contains(cause)));
    }
}
