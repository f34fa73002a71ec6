//! The decoder against damaged files, and the parts of the format against each other.

use std::sync::LazyLock;

use image::{DynamicImage, Rgba, RgbaImage};
use proptest::collection::vec;
use proptest::prelude::*;
use proptest::sample::Index;

use super::arithmetic::{Coder, Reader, Writer};
use super::block::Block;
use super::channels::{Channel, Layout};
use super::container::{self, Header};
use super::map::lattice_logs;
use super::map::{CONTRAST_LEVELS, Detail, Domain, MID_GREY, Map, NEAR_REACH, Place, Symmetry, System, has_domains};
use super::operator::Operator;
use super::plane::Plane;
use super::stream::{read_system, write_system};
use super::tiling::Tile;
use super::window::OVERLAPS;
use super::{Compressed, Start, encode};
use crate::random::Stream;
use crate::render::cpu::VectorLevel;

fn rings() -> DynamicImage {
    let wave = |x: u32, y: u32, period: f32| (128.0 + 100.0 * ((x * x + 2 * y * y) as f32 / period).sin()) as u8;
    RgbaImage::from_fn(75, 50, |x, y| Rgba([wave(x, y, 90.0), wave(y, x, 400.0), (3 * x) as u8, (5 * y) as u8])).into()
}

static SOUND_FILE: LazyLock<Vec<u8>> =
    LazyLock::new(|| encode(rings(), 1.4, VectorLevel::best().level, &|_| Ok(())).unwrap());

/// Any partition, with any domains. All means are mid-grey, which every quantiser can give.
fn random_system(size: [usize; 2], seed: u64) -> System {
    let mut stream = Stream::new(seed, 0);
    let mut below = |count: usize| stream.bits() as usize % count;
    let (mut waiting, mut maps) = (Block::roots(size).collect::<Vec<_>>(), Vec::new());
    waiting.reverse();
    while let Some(range) = waiting.pop() {
        let chosen = Some(below(3)).filter(|&axis| axis < 2 && range.shape.can_halve(axis));
        if let Some(axis) = range.overhang(size).or(chosen) {
            waiting.extend(range.halves(axis).into_iter().rev().filter(|half| !half.is_outside(size)));
            continue;
        }
        let detail = (has_domains(range.shape, size) && below(4) > 0).then(|| {
            let symmetry = Symmetry(below(8) as u8);
            let shape = range.shape.transposed_if(symmetry.transposes());
            let (room, logs) = (|axis: usize| size[axis] - 2 * shape.sides()[axis] + 1, lattice_logs(shape));
            let place = match below(2) {
                0 => Place::Near([(); 2].map(|()| below(2 * NEAR_REACH as usize + 1) as i16 - NEAR_REACH)),
                _ => Place::Far([0, 1].map(|axis| (below(room(axis)) >> logs[axis] << logs[axis]) as u16)),
            };
            let contrast = (1 + below(CONTRAST_LEVELS as usize) as i8) * [1, -1][below(2)];
            Detail { domain: Domain { place, symmetry }, contrast }
        });
        maps.push(Map { range, mean: MID_GREY, detail });
    }
    System { size, quantizer: below(256) as u8, overlap: below(OVERLAPS.into()) as u8, maps }
}

fn with_checksum(mut body: Vec<u8>) -> Vec<u8> {
    body.extend(crc32fast::hash(&body).to_le_bytes());
    body
}

/// Draws the file if it is accepted. A panic fails the test.
fn try_to_draw(bytes: &[u8]) {
    if let Ok(file) = Compressed::read(bytes) {
        file.draw(file.scale(1).unwrap(), &Start::grey(0), Some(3));
    }
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 1500, failure_persistence: None, ..ProptestConfig::default() })]

    #[test]
    fn bits_come_back_and_use_up_their_bytes(bits in vec((0..3usize, prop::bool::weighted(0.9)), 0..2000)) {
        fn pass(coder: &mut impl Coder, (context, bit): (usize, bool)) -> bool {
            if context == 2 { coder.even_bit(bit) } else { coder.bit(context, bit) }
        }
        let mut writer = Writer::new(2);
        bits.iter().for_each(|&bit| _ = pass(&mut writer, bit));
        let bytes = writer.finish();
        let mut reader = Reader::new(2, &bytes);
        prop_assert!(bits.iter().all(|&(context, bit)| pass(&mut reader, (context, false)) == bit));
        prop_assert_eq!(reader.bytes_left(), 0);
    }

    #[test]
    fn any_system_comes_back_and_can_be_drawn(half_size in [1..70usize, 1..70], seed: u64, scale in 1..4usize) {
        let system = random_system(half_size.map(|half| 2 * half), seed);
        prop_assert_eq!(&read_system(&write_system(&system), system.size).unwrap(), &system);
        // The windows sum to one and a domain's mean is taken away, so any even level becomes the maps' mean.
        let mut picture = Plane::filled(system.size.map(|side| side * scale), 40.0);
        Operator::new(&system, scale).iterate(&system.maps, &mut picture, 1);
        prop_assert!(picture.is_within(1e-3, &Plane::filled(picture.size, 127.5)));
    }

    #[test]
    fn damage_under_a_true_checksum_is_survived(changes in vec(any::<(Index, u8)>(), 1..4), cut: Option<Index>) {
        let mut body = SOUND_FILE[..SOUND_FILE.len() - 4].to_vec();
        changes.iter().for_each(|(at, byte)| *at.get_mut(&mut body) = *byte);
        body.truncate(cut.map_or(usize::MAX, |at| at.index(body.len())));
        try_to_draw(&with_checksum(body));
    }

    #[test]
    fn noise_for_a_stream_is_survived(size in [1..40usize, 1..40], noise in vec(any::<u8>(), 400)) {
        // The length that the reader accepts is searched for, so that the noise gets as far as being drawn.
        let header = Header::new(size, Layout { has_color: false, has_alpha: false, halved: false }).unwrap();
        (0..noise.len()).for_each(|length| try_to_draw(&container::pack(header, &[noise[..length].to_vec()])));
    }
}

#[test]
fn every_cut_and_every_flipped_bit_is_refused() {
    assert!(Compressed::read(&SOUND_FILE).is_ok());
    for at in 0..SOUND_FILE.len() {
        let refusal = Compressed::read(&SOUND_FILE[..at]).err().unwrap();
        assert!(refusal.to_string().contains("cut short"), "{refusal}");
        for bit in 0..8 {
            let mut bytes = SOUND_FILE.clone();
            bytes[at] ^= 1 << bit;
            assert!(Compressed::read(&bytes).is_err());
        }
    }
}

#[test]
fn a_header_that_claims_a_huge_picture_is_refused() {
    for (side, cause) in [(10_000, "do not match its size"), (10_001, "100 megapixels"), (u32::MAX, "along a side")] {
        let mut body = SOUND_FILE[..SOUND_FILE.len() - 4].to_vec();
        body[6..14].copy_from_slice(&side.to_le_bytes().repeat(2));
        let refusal = Compressed::read(&with_checksum(body)).err().unwrap();
        assert!(refusal.to_string().contains(cause), "{refusal}");
    }
}

#[test]
fn every_vector_level_writes_the_same_bytes() {
    for vectors in VectorLevel::available() {
        assert!(encode(rings(), 1.4, vectors.level, &|_| Ok(())).unwrap() == *SOUND_FILE, "{}", vectors.name);
    }
}

#[test]
fn the_encoder_uses_near_and_far_domains_in_all_eight_symmetries() {
    let file = encode(rings().into_luma8().into(), 3.0, VectorLevel::best().level, &|_| Ok(())).unwrap();
    let (tile, stream) = container::unpack(&file).unwrap().1[0];
    let maps = read_system(stream, tile.coded_size()).unwrap().maps;
    let domains: Vec<Domain> = maps.iter().filter_map(|map| Some(map.detail?.domain)).collect();
    assert!((0..8).all(|turn| domains.iter().any(|domain| domain.symmetry == Symmetry(turn))));
    assert!(domains.iter().any(|domain| matches!(domain.place, Place::Far(_))));
    assert!(domains.iter().any(|domain| matches!(domain.place, Place::Near(_))));
}

#[test]
fn tiles_cover_any_side_without_slivers() {
    for side in (1..3000).chain([99_999, 100_000]) {
        let mut end = 0;
        for tile in Tile::all(Channel::Luma, [side, 1]) {
            assert!(tile.corner[0] == end && (side.min(192)..=512).contains(&tile.size[0]), "{side}");
            end += tile.size[0];
        }
        assert_eq!(end, side);
    }
}
