//! The scene inside a PNG: ours, or the genome that flam3 stores.

use std::io::Read;

use png::text_metadata::{ITXtChunk, TEXtChunk};

use crate::error::{Error, Result};
use crate::limits;

pub const SIGNATURE: &[u8; 8] = b"\x89PNG\r\n\x1a\n";
/// The keyword of the text chunk that holds our scene.
pub const KEYWORD: &str = "fernlight";
const KEYWORDS: [&str; 3] = [KEYWORD, "flam3_genome", "ember_genome"];

/// `input` is what follows the signature. Image data is passed over, so a picture of any size takes little memory.
pub fn scene_bytes(mut input: impl Read) -> Result<Vec<u8>> {
    let damaged = |_| Error::input("this PNG is damaged or cut short, and no scene was found in it");
    loop {
        let mut head = [[0; 4]; 2];
        input.read_exact(head.as_flattened_mut()).map_err(damaged)?;
        let (length, kind) = (u64::from(u32::from_be_bytes(head[0])), &head[1]);
        if kind == b"IEND" {
            return Err(Error::input(
                "this PNG has no scene inside; only those that fernlight or flam3 wrote have one",
            ));
        }
        let mut chunk = input.by_ref().take(length + 4);
        if ![b"tEXt", b"zTXt", b"iTXt"].contains(&kind) || length > limits::FILE_BYTES {
            std::io::copy(&mut chunk, &mut std::io::sink()).map_err(damaged)?;
            continue;
        }
        let mut data = Vec::new();
        chunk.read_to_end(&mut data).map_err(damaged)?;
        if KEYWORDS
            .iter()
            .any(|keyword| data.strip_prefix(keyword.as_bytes()).is_some_and(|rest| rest.starts_with(&[0])))
        {
            return text_of(&[head.as_flattened(), &data].concat())
                .map_err(|cause| Error::input(format!("the scene in this PNG is damaged: {cause}")));
        }
    }
}

/// Gives the decoder a picture that is nothing but this chunk, and lets it check and unpack the text.
fn text_of(chunk: &[u8]) -> Result<Vec<u8>, Box<dyn std::error::Error>> {
    const HEADER_END: usize = 33;
    let mut picture = Vec::new();
    png::Encoder::new(&mut picture, 1, 1).write_header()?.write_image_data(&[0])?;
    picture.splice(HEADER_END..HEADER_END, chunk.iter().copied());
    let limit = limits::FILE_BYTES as usize;
    let mut info = png::Decoder::new_with_limits(std::io::Cursor::new(picture), png::Limits { bytes: 4 * limit })
        .read_info()?
        .info()
        .clone();
    // These chunks are Latin-1 by the standard, but flam3 puts its file's bytes in them as they are.
    let bytes = |text: &str| text.chars().map(|character| character as u8).collect();
    if let Some(mut chunk) = info.compressed_latin1_text.pop() {
        chunk.decompress_text_with_limit(limit)?;
        return Ok(bytes(&chunk.get_text()?));
    }
    let unicode = |mut chunk: ITXtChunk| {
        chunk.decompress_text_with_limit(limit).and_then(|()| chunk.get_text()).map(String::into_bytes)
    };
    let plain = info.uncompressed_latin1_text.pop().map(|chunk: TEXtChunk| bytes(&chunk.text));
    Ok(plain.or(info.utf8_text.pop().map(unicode).transpose()?).ok_or("its checksum is wrong")?)
}
