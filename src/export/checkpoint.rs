//! Checkpoints: the exact histogram of every tile, and how far each has come. `docs/large.md` gives the layout.

use std::fs::File;
use std::io::{self, BufReader, BufWriter, Read, Seek, SeekFrom, Write};
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::{PendingFile, sums};
use crate::error::{Error, Result};
use crate::film::Histogram;
use crate::render::Tally;
use crate::scene::Scene;
use crate::shard::Shard;

const MAGIC: &[u8; 20] = b"fernlight checkpoint";
const VERSION: u32 = 1;
const PREAMBLE_BYTES: u64 = MAGIC.len() as u64 + 4 + 8;

/// How far a tile has come.
#[derive(Clone, Copy, Debug, Default, Serialize, Deserialize)]
pub struct Position {
    pub rounds: u64,
    /// The samples that those rounds were to draw, on all shards together.
    pub issued: u64,
    /// A hash of the rounds' sizes, which shards must agree on.
    pub history: u32,
    pub tally: Tally,
    /// Of the share of the measure that the samples were drawn from.
    pub log_weight: f64,
}

impl Position {
    /// As it would stand had the same hits come from pieces of another weight, such as another backend's.
    pub fn reweighted(self, log_weight: f64) -> Self {
        let ratio = (log_weight - self.log_weight).exp();
        if (ratio - 1.0).abs() < 1e-9 {
            return self;
        }
        let scaled = |count: u64| (count as f64 * ratio).round() as u64;
        let tally = Tally { misses: scaled(self.tally.samples()).saturating_sub(self.tally.hits), ..self.tally };
        Self { issued: scaled(self.issued), tally, log_weight, ..self }
    }
}

#[derive(Default, Serialize, Deserialize)]
pub(super) struct Header {
    scene: String,
    /// The scene of the first run, with its view and camera written out.
    framed: String,
    pub margin: u32,
    pub tile: [u32; 2],
    /// Those asked for, over all shards, and whether this shard has drawn its part of them.
    pub samples: u64,
    pub finished: bool,
    pub shard: Shard,
    pub on_gpu: bool,
    records: Vec<Record>,
}

#[derive(Clone, Copy, Serialize, Deserialize)]
struct Record {
    tile: usize,
    position: Position,
    bytes: u64,
    /// Where its sums lie: in the spool, or else in the saved file.
    #[serde(skip)]
    place: (bool, u64),
}

pub struct Checkpoint {
    pub(super) path: PathBuf,
    pub(super) header: Header,
    saved: Option<File>,
    /// Holds what has been stored since the last save.
    spool: Option<File>,
    changed: bool,
}

impl Checkpoint {
    /// Checks an existing file from end to end, and that `path` can be written. `scene` has its size and supersampling.
    pub fn open(path: &Path, scene: &Scene, framed: &Scene, margin: u32, shard: Shard) -> Result<Self> {
        let mut checkpoint = match File::open(path) {
            Ok(file) => Self::of_file(path, file).and_then(|stored| stored.if_it_suits(scene, margin, shard)),
            Err(cause) if cause.kind() == io::ErrorKind::NotFound => {
                let header = Header { framed: framed.to_toml(), margin, shard, ..Header::default() };
                Ok(Self { path: path.into(), header, saved: None, spool: None, changed: true })
            }
            Err(cause) => return Err(Error::io("read", path, cause)),
        }
        .map_err(|cause| {
            Error::input(format!("{cause}. It is left as it is; remove it, or name another checkpoint"))
                .in_file(path.display())
        })?;
        // A merge takes its tone from the shares. A whole checkpoint is not written again for a new tone alone.
        let text = scene.to_toml();
        checkpoint.changed |= !shard.is_whole() && checkpoint.header.scene != text;
        checkpoint.header.scene = text;
        PendingFile::create(path).map(|_| checkpoint)
    }

    /// For adding up only. It keeps no file open, as there may be thousands.
    pub(super) fn read(path: &Path) -> Result<Self> {
        let file = File::open(path).map_err(|cause| Error::io("read", path, cause))?;
        Ok(Self { saved: None, ..Self::of_file(path, file).map_err(|error| error.in_file(path.display()))? })
    }

    fn of_file(path: &Path, file: File) -> Result<Self> {
        let header = read_header(&file).map_err(Error::input)?;
        Ok(Self { path: path.into(), header, saved: Some(file), spool: None, changed: false })
    }

    fn if_it_suits(self, scene: &Scene, margin: u32, shard: Shard) -> Result<Self> {
        match (self.difference(scene, margin)?, self.header.shard) {
            (Some(what), _) => Err(Error::input(format!("this checkpoint belongs to another scene: {what}"))),
            (None, own) if own == shard => Ok(self),
            (None, own) if own.is_whole() => Err(Error::input(format!("this checkpoint is whole, not share {shard}"))),
            (None, own) => Err(Error::input(format!("this checkpoint holds only share {own} of its picture"))),
        }
    }

    pub(super) fn scene(&self) -> Result<Scene> {
        stored_scene(&self.header.scene)
    }

    pub fn framed(&self) -> Result<Scene> {
        stored_scene(&self.header.framed)
    }

    /// Whether every tile of both has had the same rounds.
    pub(super) fn has_history_of(&self, other: &Self) -> bool {
        let agrees = |own: &Record| other.position(own.tile).is_none_or(|other| other.history == own.position.history);
        self.header.records.iter().all(agrees)
    }

    /// What keeps its sums from being those of `scene`, if anything does.
    pub(super) fn difference(&self, scene: &Scene, margin: u32) -> Result<Option<&'static str>> {
        let reach = (self.header.margin != margin).then_some("the filter or the estimator has another radius");
        Ok(self.scene()?.histogram_difference(scene).or(reach))
    }

    /// The size of its tiles, if it has any yet.
    pub fn tile(&self) -> Option<[u32; 2]> {
        Some(self.header.tile).filter(|tile| !tile.contains(&0) && !self.header.records.is_empty())
    }

    /// The two backends cut a job into different parts, so a share must end on the one that it began on.
    pub fn set_job(&mut self, tile: [u32; 2], samples: u64, on_gpu: bool) -> Result<()> {
        let header = &mut self.header;
        if !header.shard.is_whole() && !header.records.is_empty() && header.on_gpu != on_gpu {
            let own = if header.on_gpu { "gpu" } else { "cpu" };
            return Err(Error::input(format!("this share was begun with --backend {own}, and must go on with it"))
                .in_file(self.path.display()));
        }
        header.finished &= samples <= header.samples;
        (header.tile, header.on_gpu) = (tile, on_gpu);
        header.samples = if header.finished { header.samples } else { samples };
        Ok(())
    }

    pub fn mark_finished(&mut self) {
        self.changed |= !std::mem::replace(&mut self.header.finished, true);
    }

    pub fn position(&self, tile: usize) -> Option<Position> {
        self.record(tile).map(|record| record.position)
    }

    fn record(&self, tile: usize) -> Option<&Record> {
        self.header.records.iter().find(|record| record.tile == tile)
    }

    fn sums_of(&self, record: &Record) -> io::Result<impl io::BufRead + use<>> {
        let (spooled, offset) = record.place;
        let open = if spooled { self.spool.as_ref() } else { self.saved.as_ref() };
        let mut file = open.map_or_else(|| File::open(&self.path), File::try_clone)?;
        file.seek(SeekFrom::Start(offset))?;
        Ok(BufReader::with_capacity(1 << 16, file.take(record.bytes)))
    }

    pub fn add_to(&self, tile: usize, histogram: &Histogram) -> Result<()> {
        let Some(record) = self.record(tile) else { return Ok(()) };
        self.sums_of(record)
            .and_then(|mut input| sums::read(&mut input, histogram))
            .map_err(|cause| Error::io("read", &self.path, cause))
    }

    /// Takes a tile's state, which the next [`Self::save`] makes last.
    pub fn store(&mut self, tile: usize, position: Position, histogram: &Histogram) -> Result<()> {
        let folder = self.path.parent().filter(|folder| folder.is_dir()).unwrap_or(Path::new("."));
        let mut append = || {
            let spool = self.spool.take().map_or_else(|| tempfile::tempfile_in(folder), Ok)?;
            let mut out = BufWriter::new(&*self.spool.insert(spool));
            let start = out.seek(SeekFrom::End(0))?;
            sums::write(&mut out, histogram)?;
            Ok::<_, io::Error>((start, out.stream_position()?))
        };
        let (start, end) = append().map_err(|cause| Error::io("write", &self.path, cause))?;
        self.changed = true;
        self.header.records.retain(|record| record.tile != tile);
        self.header.records.push(Record { tile, position, bytes: end - start, place: (true, start) });
        Ok(())
    }

    /// Replaces the file in one step. If that fails, the last good one stays.
    pub fn save(&mut self) -> Result<()> {
        if !self.changed {
            return Ok(());
        }
        let header = serde_json::to_vec(&self.header).map_err(Error::system)?;
        let mut file = PendingFile::create(&self.path)?;
        file.write_with(|out| {
            let mut out = Summed(out, crc32fast::Hasher::new());
            out.write_all(
                &[&MAGIC[..], &VERSION.to_le_bytes(), &(header.len() as u64).to_le_bytes(), &header].concat(),
            )?;
            self.header
                .records
                .iter()
                .try_for_each(|record| io::copy(&mut self.sums_of(record)?, &mut out).map(drop))?;
            out.0.write_all(&out.1.finalize().to_le_bytes())
        })?;
        file.sync()?;
        // Some systems cannot replace a file that is open.
        (self.saved, self.spool) = (None, None);
        file.commit()?;
        self.saved = Some(File::open(&self.path).map_err(|cause| Error::io("read", &self.path, cause))?);
        lay_out(&mut self.header.records, header.len() as u64);
        self.changed = false;
        Ok(())
    }
}

fn stored_scene(text: &str) -> Result<Scene> {
    Scene::from_toml(text).map_err(|_| Error::input("the checkpoint's scene cannot be read"))
}

/// Notes where each record lies in a saved file, and returns the end of the last.
fn lay_out(records: &mut [Record], header_bytes: u64) -> u64 {
    records.iter_mut().fold(PREAMBLE_BYTES + header_bytes, |offset, record| {
        record.place = (false, offset);
        offset.saturating_add(record.bytes)
    })
}

fn read_header(mut file: &File) -> io::Result<Header> {
    let damaged = || io::Error::other("the checkpoint is damaged or cut short");
    let mut preamble = Vec::new();
    file.take(PREAMBLE_BYTES).read_to_end(&mut preamble)?;
    let rest = preamble
        .strip_prefix(MAGIC)
        .ok_or_else(|| io::Error::other("this is not a fernlight checkpoint, or its start is damaged"))?;
    let (version, header_bytes) = rest.split_first_chunk().ok_or_else(damaged)?;
    let header_bytes = u64::from_le_bytes(header_bytes.try_into().map_err(|_| damaged())?);

    let (length, mut sum, mut stated) =
        (file.metadata()?.len() - 4, Summed(io::sink(), crc32fast::Hasher::new()), [0; 4]);
    file.rewind()?;
    io::copy(&mut BufReader::with_capacity(1 << 16, file.take(length)), &mut sum)?;
    file.read_exact(&mut stated)?;
    if sum.1.finalize() != u32::from_le_bytes(stated) || header_bytes > length {
        return Err(damaged());
    }
    if u32::from_le_bytes(*version) > VERSION {
        return Err(io::Error::other("this checkpoint was written by a later fernlight"));
    }
    file.seek(SeekFrom::Start(PREAMBLE_BYTES))?;
    let mut header: Header = serde_json::from_reader(BufReader::new(file.take(header_bytes))).map_err(|_| damaged())?;
    if lay_out(&mut header.records, header_bytes) == length { Ok(header) } else { Err(damaged()) }
}

/// A writer that keeps the checksum of all that passes through it.
struct Summed<W>(W, crc32fast::Hasher);

impl<W: Write> Write for Summed<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.write(bytes).inspect(|&written| self.1.update(&bytes[..written]))
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}
