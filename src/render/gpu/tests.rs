//! Shaders against their twins, and against the other platforms' compilers.

use std::cell::Cell;
use std::mem::offset_of;

use super::compose::{Dispatch, LIBRARY, compose};
use super::develop::{Band, source};
use super::device::{Access, dispatch};
use super::wgsl::{number, print};
use super::*;
use crate::formula::{Program, Tape};
use crate::job::{Engine, Options, Shot, Stage};
use crate::plan::Tile;
use crate::random::Stream;
use crate::scene::{Affine, Map, Scene, Term};
use crate::variation::{self, Variation};

fn gpu() -> Arc<Gpu> {
    Gpu::open(
        Gpu::find_adapter(&Gpu::instance(), None, None).expect("an adapter is needed; tests/run installs one"),
        true,
    )
    .unwrap()
}

fn validated(source: &str) -> naga::Module {
    let module =
        naga::front::wgsl::parse_str(source).unwrap_or_else(|error| panic!("{}", error.emit_to_string(source)));
    let info = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all())
        .validate(&module)
        .unwrap();
    let metal = naga::back::msl::Options { lang_version: (2, 4), ..Default::default() };
    naga::back::msl::write_string(&module, &info, &metal, &Default::default()).unwrap();
    naga::back::hlsl::Writer::new(&mut String::new(), &Default::default(), &Default::default())
        .write(&module, &info, None)
        .unwrap();
    module
}

fn layout(module: &naga::Module, name: &str) -> (usize, Vec<(String, usize)>) {
    let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
    let naga::TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
    let members = members.iter().map(|member| (member.name.clone().unwrap(), member.offset as usize));
    (*span as usize, members.filter(|(name, _)| !name.contains("padding")).collect())
}

macro_rules! assert_layout {
    ($module:expr, $name:ident: $($field:ident)*) => {
        let fields = vec![$((stringify!($field).to_owned(), offset_of!($name, $field))),*];
        assert_eq!(layout(&$module, stringify!($name)), (size_of::<$name>(), fields));
    };
}

#[test]
fn shaders_translate_to_metal_and_hlsl_and_share_our_layouts() {
    for (name, _) in crate::format::PRESETS {
        let stage = Stage::new(&Scene::preset(name).unwrap().with_size(64, 64), true).unwrap();
        let module = validated(&compose(&stage.plan(Tile::whole([64, 64])), false, false).source);
        assert_layout!(module, Dispatch: key first_step end_step plot_from plot_until last_walkers rewarm size walker_count block
            choice first_state piece_choice piece_slots piece_numbers state_after map_numbers lookup words);
    }
    #[cfg(feature = "viewer")]
    validated(super::PICTURE_SHADER);
    let zoomed = Scene::preset("julia").unwrap().with_center("1.27658,-0.47967").unwrap().with_span("0.01").unwrap();
    let plan = Stage::new(&zoomed.with_size(9, 9), true).unwrap().plan(Tile::whole([9, 9]));
    assert!(plan.words.is_some());
    for flags in 0..8 {
        let [first, second, third] = [1, 2, 4].map(|bit| flags & bit != 0);
        // Metal has no 64-bit add, so it is never given that form.
        validated(&compose(&plan, false, first).source);
        validated(&source(first, second, third, false));
    }
    let wide = naga::front::wgsl::parse_str(&compose(&plan, true, false).source).unwrap();
    let info = naga::valid::Validator::new(naga::valid::ValidationFlags::all(), naga::valid::Capabilities::all())
        .validate(&wide)
        .unwrap();
    let options = naga::back::hlsl::Options { shader_model: naga::back::hlsl::ShaderModel::V6_6, ..Default::default() };
    naga::back::hlsl::Writer::new(&mut String::new(), &options, &Default::default()).write(&wide, &info, None).unwrap();
    let every = |variation: &&'static Variation| Map {
        terms: Some(vec![Term::new((variation, variation.stage), 0.1)]),
        ..Map::new(Affine::identity(2))
    };
    let all = Scene { maps: variation::all().iter().map(every).collect(), ..Scene::preset("embers").unwrap() };
    validated(&compose(&Stage::new(&all, true).unwrap().plan(Tile::whole([9, 9])), false, false).source);
    let module = validated(&source(true, true, true, true));
    assert_layout!(module, Band: curve width first_row rows margin pixel_size first_tap supersample tap_count discs gradient
        disc_reach count_reach count_scale disc_curve brightness density_of_hit position_of_log early_clip wide_cells first_pixel grades packed_width);
    use crate::film::Curve;
    assert_layout!(module, Curve: background exponent threshold slope vibrancy highlight_power ceiling);
}

#[test]
fn new_numbers_need_no_new_shader() {
    let source = |text: &str| {
        compose(&Stage::new(&Scene::from_toml(text).unwrap(), true).unwrap().plan(Tile::whole([9, 9])), true, false)
            .source
    };
    let text = include_str!("../../../presets/embers.toml");
    assert!(source(text) == source(&text.replace("0.85", "1").replace("swirl = 0.25", "swirl = 0")));
}

/// Hardware gets a `switch`, teams and many walkers where lavapipe gets none, so that form is run here on purpose.
#[test]
fn the_shader_for_hardware_draws_the_cpus_picture() {
    let mut hardware = gpu();
    Arc::get_mut(&mut hardware).unwrap().software = false;
    let mut rare = Scene::preset("embers").unwrap();
    (rare.maps[1].weight, rare.maps[2].opacity) = (Some(0.02.into()), 0.8);
    let zoomed = Scene::preset("julia").unwrap().with_center("1.27658,-0.47967").unwrap().with_span("0.01").unwrap();
    for scene in [Scene::preset("fern").unwrap(), Scene::preset("plumes").unwrap(), rare, zoomed] {
        let (shot, options) = (Shot::new(&scene.with_size(8, 8).with_samples(8_000_000)).unwrap(), Options::default());
        let [on_gpu, on_cpu] = [Some(hardware.clone()), None]
            .map(|gpu| shot.render(&Engine::with_gpu(&options, gpu).unwrap(), &options).unwrap());
        let moved = on_gpu.hits.iter().zip(&on_cpu.hits).map(|(a, b)| (a - b).abs()).sum::<f64>()
            / on_cpu.hits.iter().sum::<f64>();
        let colors = on_gpu
            .pixels
            .as_flattened()
            .iter()
            .zip(on_cpu.pixels.as_flattened())
            .map(|(a, b)| f64::from(a.abs_diff(*b)));
        assert!(
            moved < 0.015 && colors.sum::<f64>() < 256.0 && on_gpu.report.warnings == on_cpu.report.warnings,
            "{}: {moved}",
            shot.stage.scene().name()
        );
    }
}

#[test]
fn a_lost_device_is_reported_and_the_cpu_finishes() {
    let (gpu, scene) = (gpu(), Scene::preset("fern").unwrap().with_size(50, 50).with_samples(30_000_000));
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

#[test]
fn developing_agrees_with_the_cpu() {
    let gpu = gpu();
    for (name, supersample, radius) in [("embers", 1, 9.0), ("embers", 2, 4.0), ("fern", 3, 0.0)] {
        let mut scene = Scene::preset(name).unwrap().with_size(70, 50);
        (scene.image.supersample, scene.estimator.radius, scene.tone.vibrancy) = (Some(supersample), radius, 0.8);
        scene.tone.curves[1] = vec![[0.0, 0.1], [0.4, 0.6], [1.0, 1.0]];
        let stage = Stage::new(&scene, true).unwrap();
        let mut renderer = GpuRenderer::new(&gpu, &stage.plan(Tile::whole([70, 50]))).unwrap();
        renderer.run(&mut [Round { key: 1, samples: 300_000, shard: Default::default() }].into_iter()).unwrap();
        let survey = renderer.survey().unwrap();
        let light = Light::new(&scene, &survey, stage.flame_density(0.0, 3e5));
        let (mut on_gpu, mut on_cpu) = (vec![[0.0; 4]; 3500], vec![[0.0; 4]; 3500]);
        renderer.develop(&stage.darkroom, light, 0, &mut on_gpu).unwrap();
        stage.darkroom.develop(VectorLevel::best().level, renderer.histogram().unwrap(), light, 0, &mut on_cpu);
        assert!((Survey::of(renderer.histogram().unwrap()).log_hits / survey.log_hits - 1.0).abs() < 1e-4);
        assert!(
            on_gpu.as_flattened().iter().zip(on_cpu.as_flattened()).all(|(a, b)| (a - b).abs() < 1.0 / 256.0),
            "{name} {supersample}"
        );
    }
}

fn program(variation: &'static Variation) -> Program {
    let mut term = Term::new((variation, variation.stage), 0.8);
    term.values.iter_mut().zip([0.7, 1.35, 2.0, -0.45].iter().cycle()).for_each(|(value, change)| *value += change);
    let affine = Affine { offset: vec![0.5.into(), (-0.25).into()], ..Affine::identity(2) };
    let carrier = variation::find("linear")
        .filter(|_| variation.stage != variation::Stage::Sum)
        .map(|linear| Term::new(linear, 1.0));
    let (map, tape) =
        (Map { terms: Some([term].into_iter().chain(carrier).collect()), ..Map::new(affine) }, Tape::default());
    tape.finish(&map.record(&tape, &[0, 1, 2].map(|axis| tape.input(axis)), &Cell::new(None)))
}

fn stream_of(point: usize) -> Stream {
    Stream::new(point as u64 / 16, point as u64 % 16)
}

fn on_gpu(gpu: &Gpu, program: &Program, points: &[[f32; 3]]) -> Vec<[f32; 3]> {
    let (body, outputs) = print(
        &program.code,
        |at| format!("bitcast<f32>(inputs[5u * at.x + {at}u])"),
        |at| format!("constants[{at}]"),
        "",
    );
    let source = format!(
        "{LIBRARY}@group(0) @binding(0) var<storage, read> inputs: array<u32>;\n@group(0) @binding(1) var<storage, read> constants: array<f32>;\n\
         @group(0) @binding(2) var<storage, read_write> outputs: array<array<f32, 3>>;\n\
         @compute @workgroup_size(16) fn main(@builtin(global_invocation_id) at: vec3<u32>) {{\n\
         stream_state = inputs[5u * at.x + 3u];\nstream_increment = inputs[5u * at.x + 4u];\n{body}outputs[at.x] = array({});\n}}",
        outputs.join(", ")
    );
    let input = |(index, &[x, y, z]): (usize, &[f32; 3])| {
        [x.to_bits(), y.to_bits(), z.to_bits(), stream_of(index).state, stream_of(index).increment]
    };
    let inputs = gpu.filled(Access::Read, &points.iter().enumerate().map(input).collect::<Vec<_>>()).unwrap();
    let constants =
        gpu.filled(Access::Read, &program.constants.iter().map(|&value| number(value)).collect::<Vec<_>>()).unwrap();
    let (mut results, buffer) = (points.to_vec(), gpu.storage(12 * points.len() as u64));
    let (layout, group) = gpu.bind(
        wgpu::ShaderStages::COMPUTE,
        &[(Access::Read, &inputs), (Access::Read, &constants), (Access::Write, &buffer)],
    );
    let mut encoder = gpu.encoder();
    dispatch(&mut encoder, &gpu.pipeline(&source, "main", &layout).unwrap(), &group, [points.len() as u32 / 16, 1]);
    gpu.submit(encoder).and_then(|_| gpu.read(&buffer, 0, &mut results)).unwrap();
    results
}

#[test]
fn each_variations_simd_and_wgsl_forms_follow_its_f64_form() {
    let mut stream = Stream::new(9, 9);
    let mut points: Vec<[f32; 3]> = (0..240).map(|_| [(); 3].map(|()| (4.0 * stream.unit() - 2.0) as f32)).collect();
    // After the map's offset: the origin, the axes, the unit circle's poles and the diagonal. Then huge arguments.
    let singular =
        [[0.0, 0.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0], [0.75, 0.75], [0.0, 0.375], [0.375, 0.0]];
    points.extend(singular.map(|[x, y]: [f32; 2]| [x - 0.5, y + 0.25, 0.0]));
    points.extend(
        [[50.3, 0.1], [0.1, -95.7], [3e3, 7e2], [-4e5, 0.3], [0.3, 8e6], [9e9, 9e8], [-7e8, 3.0], [1e9, -2e9]]
            .map(|[x, y]| [x, y, 0.0]),
    );
    let (gpu, mut faults) = (gpu(), Vec::new());
    for variation in variation::all() {
        let program = program(variation);
        let reference = |index: usize, [dx, dy]: [f64; 2]| {
            let ([x, y, z], mut stream) = (points[index].map(f64::from), stream_of(index));
            let reach = 2.1371e-5 * x.abs().max(y.abs()).max(1.0);
            let mut values = [x + dx * reach, y + dy * reach, z];
            program.evaluate(&mut values, &mut Vec::new(), || stream.unit());
            values
        };
        let simd = VectorLevel::available()
            .into_iter()
            .map(|vectors| (vectors.name, crate::render::cpu::evaluate(vectors.level, &program, &points, 0)));
        for (form, results) in simd.chain([("wgsl", on_gpu(&gpu, &program, &points))]) {
            for (index, result) in results.iter().enumerate() {
                // f32 may be off by as much as a small step in the argument changes the value. Past 1e10 a walker is lost.
                let (exact, near) = (
                    reference(index, [0.0; 2]),
                    [[1.0, 0.3], [-0.93, -0.31], [-0.29, 0.97], [0.27, -0.89], [0.61, 0.53], [-0.47, 0.71]]
                        .map(|step| reference(index, step)),
                );
                let is_lost = |values: &[f64; 3]| !values.iter().all(|value| value.abs() < 1e9);
                let (result, size) =
                    (result.map(f64::from), exact.iter().fold(1.0, |size: f64, value| size.max(value.abs())));
                let doubt = near
                    .iter()
                    .flat_map(|near| (0..3).map(|axis| (near[axis] - exact[axis]).abs()))
                    .fold(0.0, f64::max);
                let close = (0..3).all(|axis| (result[axis] - exact[axis]).abs() <= 3e-4 * size + 3.0 * doubt);
                let lost_alike = is_lost(&exact) && is_lost(&result)
                    || is_lost(&exact) != near.iter().all(is_lost)
                    || !is_lost(&exact) && near.iter().any(is_lost);
                if !close && !lost_alike {
                    faults.push(format!(
                        "{} in {form} at {:?}: {result:?}, not {exact:?}",
                        variation.name, points[index]
                    ));
                }
            }
        }
    }
    assert!(faults.is_empty(), "{}", faults.join("\n"));
}
