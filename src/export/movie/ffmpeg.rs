//! MP4 and WebM, through ffmpeg. It gets pixels on a pipe and a scratch file of ours, so it never sees a user's text.

use std::io::{self, Read, Seek, Write};
use std::process::{Command, Stdio};

use super::Footage;
use crate::error::{Error, Result};
use crate::export::PendingFile;

/// Players take only even sizes, and guess at the colours of a film that does not name them.
const COMMON: &str = "-vf pad=ceil(iw/2)*2:ceil(ih/2)*2,scale=out_color_matrix=bt709 -pix_fmt yuv420p \
    -colorspace bt709 -color_primaries bt709 -color_trc iec61966-2-1 -fflags +bitexact";
const MP4: &str = "-c:v libx264 -crf 16 -movflags +faststart -f mp4";
const WEBM: &str = "-c:v libvpx-vp9 -crf 20 -b:v 0 -row-mt 1 -cpu-used 4 -f webm";

fn not_started(cause: io::Error) -> Error {
    Error::system(match cause.kind() {
        io::ErrorKind::NotFound => {
            "MP4 and WebM need ffmpeg, which is not on the PATH; install it, or write .gif, .apng or numbered PNGs"
                .into()
        }
        _ => format!("cannot run ffmpeg: {cause}"),
    })
}

pub fn check() -> Result<()> {
    Command::new("ffmpeg").arg("-version").stdin(Stdio::null()).output().map(drop).map_err(not_started)
}

pub fn write(file: &mut PendingFile, footage: &Footage, webm: bool) -> Result<()> {
    let (first, failed) = (footage.first()?, |cause: io::Error| Error::system(format!("cannot run ffmpeg: {cause}")));
    let (folder, mut log) = (tempfile::tempdir().map_err(failed)?, tempfile::tempfile().map_err(failed)?);
    let film = folder.path().join("film");
    let mut ffmpeg = Command::new("ffmpeg")
        .args("-hide_banner -loglevel error -f rawvideo -pix_fmt rgb24".split(' '))
        .args(["-s", &format!("{}x{}", first.width(), first.height()), "-r", &footage.rate.to_string(), "-i", "pipe:0"])
        .args(COMMON.split(' ').chain(if webm { WEBM } else { MP4 }.split(' ')))
        .arg(&film)
        .stdin(Stdio::piped())
        .stdout(Stdio::null())
        .stderr(log.try_clone().map_err(failed)?)
        .spawn()
        .map_err(not_started)?;
    let mut fed = Ok(());
    if let Some(mut pipe) = ffmpeg.stdin.take() {
        for frame in footage.each(&first) {
            let over_black =
                |pixel: &image::Rgba<u8>| [0, 1, 2].map(|at| (u16::from(pixel[at]) * u16::from(pixel[3]) / 255) as u8);
            match frame.map(|frame| frame.into_rgba8().pixels().flat_map(over_black).collect::<Vec<u8>>()) {
                Ok(bytes) if pipe.write_all(&bytes).is_ok() => continue,
                // If the pipe is shut, ffmpeg's own words say why.
                outcome => fed = outcome.map(drop),
            }
            break;
        }
    }
    let status = ffmpeg.wait().map_err(failed)?;
    fed?;
    if !status.success() {
        let mut words = Vec::new();
        log.rewind().and_then(|()| log.take(2000).read_to_end(&mut words)).map_err(failed)?;
        return Err(Error::system(format!("ffmpeg failed ({status}): {}", String::from_utf8_lossy(&words).trim())));
    }
    let mut film = std::fs::File::open(film).map_err(|_| Error::system("ffmpeg wrote no film"))?;
    file.write_with(|out| io::copy(&mut film, out).map(drop))
}
