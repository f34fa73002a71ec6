//! Renders on a GPU that has been tampered with.

use std::sync::Arc;

use super::doctor::Comparison;
use super::{Engine, Options, Shot};
use crate::render::gpu::Gpu;
use crate::scene::Scene;

/// Hardware gets a `switch`, teams and many walkers where lavapipe gets none, so that form is run here on purpose.
#[test]
fn the_shader_for_hardware_draws_the_cpus_picture() {
    let mut hardware = Gpu::for_tests();
    Arc::get_mut(&mut hardware).unwrap().software = false;
    let mut rare = Scene::preset("embers").unwrap();
    (rare.maps[1].weight, rare.maps[2].opacity) = (Some(0.02.into()), 0.8);
    let zoomed = Scene::preset("julia").unwrap().with_center("1.27658,-0.47967").unwrap().with_span("0.01").unwrap();
    for scene in [Scene::preset("fern").unwrap(), Scene::preset("plumes").unwrap(), rare, zoomed] {
        let (shot, options) = (Shot::new(&scene.with_size(8, 8).with_samples(8_000_000)).unwrap(), Options::default());
        let [on_gpu, on_cpu] = [Some(hardware.clone()), None]
            .map(|gpu| shot.render(&Engine::with_gpu(&options, gpu).unwrap(), &options).unwrap());
        let found = Comparison::new("", &on_gpu, &on_cpu);
        assert!(found.moved < 0.0075 && found.levels < 1.0, "{}: {}", shot.stage.scene().name(), found.moved);
        assert_eq!(on_gpu.report.warnings, on_cpu.report.warnings);
    }
}

#[test]
fn a_lost_device_is_reported_and_the_cpu_finishes() {
    let (gpu, scene) = (Gpu::for_tests(), Scene::preset("fern").unwrap().with_size(50, 50).with_samples(30_000_000));
    let doomed = gpu.clone();
    let options = Options::default().on_progress(move |progress| {
        if progress.done > 0.3 {
            doomed.device.destroy()
        }
    });
    let picture = Shot::new(&scene).unwrap().render(&Engine::with_gpu(&options, Some(gpu)).unwrap(), &options).unwrap();
    assert!(picture.report.warnings[0].ends_with("finishing on the CPU"), "{:?}", picture.report.warnings);
    assert_eq!((picture.hits.iter().sum::<f64>(), picture.pixels.len()), (3e7, 2500));
}
