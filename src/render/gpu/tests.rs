//! Shaders against their twins, and against the other platforms' compilers.

use std::cell::Cell;
use std::mem::offset_of;

use super::compose::{Dispatch, LIBRARY, compose};
use super::develop::{Band, source};
use super::device::{Access, dispatch};
use super::wgsl::{number, print};
use super::*;
use crate::formula::{Program, Tape};
use crate::plan::{Cover, Frame, Grid, System, Tile, Words};
use crate::random::Stream;
use crate::scene::{Affine, Map, Scene, Term};
use crate::variation::{self, Variation};

/// For a small picture.
fn plan_of(scene: &Scene, darkroom: &Darkroom) -> Plan {
    let system = System::new(scene).unwrap();
    let frame = Frame::new(&system, &scene.view, Some([70, 50])).unwrap();
    let mut cover = Cover::new(&system, &frame, Plan::reach(&frame, darkroom.margin()), 0);
    cover.words = Words::new(&system, &frame).map(Arc::new);
    let grid = Grid { tile: Tile::whole(frame.size), supersample: darkroom.supersample, margin: darkroom.margin() };
    Plan::new(&system, &cover, &frame, grid)
}

fn plain_plan(scene: &Scene) -> Plan {
    plan_of(scene, &Darkroom::new(scene, 1, true))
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
        let module = validated(&compose(&plain_plan(&Scene::preset(name).unwrap()), false, false).source);
        assert_layout!(module, Dispatch: key first_step end_step plot_from plot_until last_walkers rewarm size walker_count block
            choice first_state piece_choice piece_slots piece_numbers state_after map_numbers lookup words);
    }
    #[cfg(feature = "viewer")]
    validated(super::PICTURE_SHADER);
    let zoomed = Scene::preset("julia").unwrap().with_center("1.27658,-0.47967").unwrap().with_span("0.01").unwrap();
    let plan = plain_plan(&zoomed);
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
    validated(&compose(&plain_plan(&all), false, false).source);
    let module = validated(&source(true, true, true, true));
    assert_layout!(module, Band: curve width first_row rows margin pixel_size first_tap supersample tap_count discs gradient
        disc_reach count_reach count_scale disc_curve brightness density_of_hit position_of_log early_clip wide_cells first_pixel grades packed_width);
    use crate::film::Curve;
    assert_layout!(module, Curve: background exponent threshold slope vibrancy highlight_power ceiling);
}

#[test]
fn new_numbers_need_no_new_shader() {
    let source = |text: &str| compose(&plain_plan(&Scene::from_toml(text).unwrap()), true, false).source;
    let text = include_str!("../../../presets/embers.toml");
    assert!(source(text) == source(&text.replace("0.85", "1").replace("swirl = 0.25", "swirl = 0")));
}

#[test]
fn developing_agrees_with_the_cpu() {
    let gpu = Gpu::for_tests();
    for (name, supersample, radius) in [("embers", 1, 9.0), ("embers", 2, 4.0), ("fern", 3, 0.0)] {
        let mut scene = Scene::preset(name).unwrap();
        (scene.estimator.radius, scene.tone.vibrancy) = (radius, 0.8);
        scene.tone.curves[1] = vec![[0.0, 0.1], [0.4, 0.6], [1.0, 1.0]];
        let darkroom = Darkroom::new(&scene, supersample, true);
        let mut renderer = GpuRenderer::new(&gpu, &plan_of(&scene, &darkroom)).unwrap();
        renderer.run(&mut [Round { key: 1, samples: 300_000, shard: Default::default() }].into_iter()).unwrap();
        let survey = renderer.survey().unwrap();
        let light = Light::new(&scene, &survey, 0.001 * f64::from(supersample * supersample));
        let (mut on_gpu, mut on_cpu) = (vec![[0.0; 4]; 3500], vec![[0.0; 4]; 3500]);
        renderer.develop(&darkroom, light, 0, &mut on_gpu).unwrap();
        darkroom.develop(VectorLevel::best().level, renderer.histogram().unwrap(), light, 0, &mut on_cpu);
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
    let (gpu, mut faults) = (Gpu::for_tests(), Vec::new());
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
