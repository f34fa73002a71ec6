//! A batch's parameters as CSV, one row for each map, and the merging of the tables that its shards wrote.

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

use super::Child;
use super::dice::rounded;
use crate::error::{Error, Result, excerpt};
use crate::export::{PendingFile, SHEET_PICTURES, write_sheet};
use crate::format::decode_text;
use crate::scene::Center;
use crate::shard::require_each_once;

const VERSION: u32 = 1;
const COLUMNS: &str = "picture,file,map,a,b,c,d,e,f,weight,variations,center_x,center_y,span,coverage,dimension,contrast,pictures,batch\n";

/// What all rows of one batch have in common.
pub struct Batch {
    pictures: u64,
    mark: String,
}

impl Batch {
    /// `job` describes it in full.
    pub fn new(job: &str, pictures: u64) -> Self {
        Self { pictures, mark: format!("v{VERSION}-{:08x}", crc32fast::hash(job.as_bytes())) }
    }
}

/// In the order of [`COLUMNS`].
#[derive(Serialize, Deserialize)]
pub struct Row {
    picture: u64,
    file: String,
    map: usize,
    /// a to f, for a system of the plane.
    numbers: [Option<f64>; 6],
    weight: f64,
    variations: String,
    /// The view's centre and span.
    view: [Option<f64>; 3],
    measures: [f64; 3],
    pictures: u64,
    batch: String,
}

impl Row {
    pub fn all_of(Child { scene, measures }: &Child, picture: u64, file: &str, batch: &Batch) -> Vec<Self> {
        let center = |axis: usize| {
            if let Some(Center::Point(point)) = &scene.view.center { Some(point[axis].value()) } else { None }
        };
        let row = |(index, (map, weight)): (usize, (&crate::scene::Map, f64))| {
            let numbers = Some(map.affine.numbers()).filter(|numbers| numbers.len() == 6);
            let terms = map.terms.iter().flatten().map(|term| format!("{}={}", term.name(), term.weight));
            Self {
                picture,
                file: file.into(),
                map: index + 1,
                numbers: std::array::from_fn(|at| Some(numbers.as_ref()?[at].value())),
                weight,
                variations: terms.collect::<Vec<_>>().join(" "),
                view: [center(0), center(1), scene.view.span.as_ref().map(|span| span.value())],
                measures: [measures.coverage, measures.dimension, measures.contrast].map(rounded),
                pictures: batch.pictures,
                batch: batch.mark.clone(),
            }
        };
        scene.maps.iter().zip(scene.probabilities()).enumerate().map(row).collect()
    }
}

pub struct Table(PendingFile);

impl Table {
    pub fn create(path: &Path) -> Result<Self> {
        let mut file = PendingFile::create(path)?;
        file.write_with(|out| std::io::Write::write_all(out, COLUMNS.as_bytes())).map(|()| Self(file))
    }

    pub fn add(&mut self, row: &Row) -> Result<()> {
        self.0.write_with(|out| {
            let mut line = csv::WriterBuilder::new().has_headers(false).buffer_capacity(512).from_writer(Vec::new());
            line.serialize(row)?;
            std::io::Write::write_all(out, &line.into_inner().map_err(|failure| failure.into_error())?)
        })
    }

    pub fn finish(self) -> Result<()> {
        self.0.commit()
    }
}

/// A spreadsheet may have changed the separator, the spacing, or the order of the columns.
fn read_rows(text: &str, warn: &dyn Fn(String)) -> Result<Vec<Row>> {
    let header = text.lines().next().unwrap_or_default();
    let separator = [b'\t', b';'].into_iter().find(|own| header.as_bytes().contains(own)).unwrap_or(b',');
    let mut reader =
        csv::ReaderBuilder::new().delimiter(separator).trim(csv::Trim::All).flexible(true).from_reader(text.as_bytes());
    let damaged = |cause: csv::Error| Error::input(format!("the table is damaged: {cause}"));
    let names = reader.headers().map_err(damaged)?;
    let column = |name: &str| {
        let missing =
            || Error::input(format!("this is not a table of parameters from a batch: its first line has no `{name}`"));
        names.iter().position(|own| own.eq_ignore_ascii_case(name)).ok_or_else(missing)
    };
    let columns: Vec<usize> = COLUMNS.trim_end().split(',').map(column).collect::<Result<_>>()?;
    for (_, name) in names.iter().enumerate().filter(|(at, name)| !columns.contains(at) && !name.is_empty()) {
        warn(format!("the column `{}` is not a batch's own, and is left out", excerpt(name)));
    }
    let mut rows = Vec::new();
    for record in reader.records() {
        let record = record.map_err(damaged)?;
        let mut ordered: csv::StringRecord = columns.iter().map_while(|&column| record.get(column)).collect();
        ordered.set_position(record.position().cloned());
        if record.iter().any(|cell| !cell.is_empty()) {
            rows.push(ordered.deserialize(None).map_err(damaged)?);
        }
    }
    Ok(rows)
}

/// Joins the tables at `paths` into `output`, and puts the batch's contact sheet beside that. Returns the number of
/// pictures.
pub fn merge_tables(paths: &[PathBuf], output: &Path, warn: &dyn Fn(String)) -> Result<u64> {
    let mut rows: Vec<(Row, &PathBuf)> = Vec::new();
    for path in paths {
        let refuse = |cause: String| Error::input(cause).in_file(path.display());
        let bytes = std::fs::read(path).map_err(|cause| Error::io("read", path, cause))?;
        for row in decode_text(&bytes)
            .and_then(|text| read_rows(&text, warn))
            .map_err(|error| error.in_file(path.display()))?
        {
            if !row.batch.starts_with(&format!("v{VERSION}-")) {
                return Err(refuse(
                    "this table was written by a later fernlight, or its column `batch` was changed".into(),
                ));
            }
            if let Some((_, first)) =
                rows.first().filter(|(first, _)| (&first.batch, first.pictures) != (&row.batch, row.pictures))
            {
                return Err(refuse(format!("this table belongs to another job than {}", first.display())));
            }
            rows.push((row, path));
        }
    }
    let pictures = rows.first().ok_or_else(|| Error::input("these tables have no rows"))?.0.pictures;
    rows.sort_by_key(|(row, _)| row.picture);
    let firsts = || rows.iter().filter(|(row, _)| row.map == 1);
    require_each_once("picture", pictures, firsts().map(|(row, path)| (row.picture, path.display().to_string())))?;
    let mut table = Table::create(output)?;
    rows.iter().try_for_each(|(row, _)| table.add(row))?;
    let beside =
        |(row, path): &(Row, &PathBuf)| path.with_file_name(Path::new(&row.file).file_name().unwrap_or_default());
    write_sheet(&firsts().take(SHEET_PICTURES).map(beside).collect::<Vec<_>>(), &output.with_file_name("sheet.png"))?;
    table.finish().map(|()| pictures)
}
