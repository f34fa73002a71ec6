//! A batch of children in a folder: a picture and a scene for each, a table of them all, and a contact sheet.

use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering};

use super::table::{Batch, Row, Table};
use super::{Child, Recipe};
use crate::error::{Error, Result};
use crate::export::{PendingFile, SHEET_PICTURES, write_sheet};
use crate::job::{Engine, Options, Shot, planned_samples};
use crate::scene::Scene;

/// Children whose rows wait in memory, so that the table comes out in order.
const CHUNK: usize = 2048;
/// With fewer samples a pixel than this, noise hides what supersampling would mend.
const SUPERSAMPLED_QUALITY: u64 = 8;

pub struct Brood<'a> {
    pub recipe: &'a Recipe,
    pub seed: u64,
    pub count: u64,
    pub size: [u32; 2],
    /// Sets each child's look and samples.
    pub adjust: &'a (dyn Fn(Scene) -> Result<Scene> + Sync),
    pub folder: &'a Path,
    /// Whether each child gets a `.toml` beside the scene in its PNG.
    pub with_scenes: bool,
}

impl Brood<'_> {
    /// Writes the children that `options.shard` owns, and returns how many. `progress` is told the share that is done.
    pub fn write(&self, options: &Options, progress: &(dyn Fn(f64) + Sync)) -> Result<u64> {
        // A first child shows that the recipe works, and what the options do, before anything is written.
        let sample = self.picture_of(&self.child(1)?)?.to_toml();
        let batch = Batch::new(&format!("{:?}\n{sample}", self.recipe), self.count);
        std::fs::create_dir_all(self.folder).map_err(|cause| Error::io("make", self.folder, cause))?;
        let name = match options.shard {
            shard if shard.is_whole() => "parameters.csv".into(),
            shard => format!("parameters-{}-of-{}.csv", shard.number(), shard.count()),
        };
        let (mut table, engines) = (Table::create(&self.folder.join(name))?, engines(options)?);
        let (mut numbers, mut written) = ((1..=self.count).filter(|number| options.shard.owns(number - 1)), 0);
        let whole = Options { shard: Default::default(), ..options.clone() };
        loop {
            let chunk: Vec<u64> = numbers.by_ref().take(CHUNK).collect();
            if chunk.is_empty() {
                break;
            }
            let done =
                |index: usize| progress(((written + index as u64) * options.shard.count()) as f64 / self.count as f64);
            let rows = in_parallel(&engines, chunk.len(), |engine, index| {
                done(index);
                self.write_child(engine, &whole, chunk[index], &batch)
            })?;
            rows.iter().flatten().try_for_each(|row| table.add(row))?;
            written += chunk.len() as u64;
        }
        table.finish()?;
        if options.shard.is_whole() {
            let first: Vec<PathBuf> =
                (1..=self.count).take(SHEET_PICTURES).map(|number| self.folder.join(self.file(number))).collect();
            Engine::with_gpu(options, None)?.pool.install(|| write_sheet(&first, &self.folder.join("sheet.png")))?;
        }
        Ok(written)
    }

    /// The file of this batch that has `path`'s name, if there is one.
    pub fn file_named_like(&self, path: &Path) -> Option<PathBuf> {
        let number = path.file_stem()?.to_str()?.parse().ok().filter(|number| (1..=self.count).contains(number))?;
        Some(self.folder.join(self.file(number)).with_extension(path.extension()?))
    }

    pub fn has_leftovers(&self) -> bool {
        self.folder.join(self.file(self.count.saturating_add(1))).exists()
    }

    fn child(&self, number: u64) -> Result<Child> {
        let child = self.recipe.child(self.seed, number, Some(self.size))?;
        Ok(Child { scene: (self.adjust)(child.scene)?, ..child })
    }

    fn picture_of(&self, child: &Child) -> Result<Scene> {
        let (mut scene, [width, height]) = (child.scene.clone(), self.size.map(u64::from));
        if planned_samples(&scene.image, self.size)? < SUPERSAMPLED_QUALITY * width * height {
            scene.image.supersample.get_or_insert(1);
        }
        // Smoothing is in pixels, and was meant for a larger picture.
        let shrunk = height as f64 / f64::from(child.scene_for_keeping().image.size.map_or(1, |size| size[1]));
        (scene.estimator.radius, scene.estimator.minimum) =
            (shrunk * scene.estimator.radius, shrunk * scene.estimator.minimum);
        Ok(scene)
    }

    fn file(&self, number: u64) -> String {
        format!("{number:0digits$}.png", digits = self.count.to_string().len().max(4))
    }

    fn write_child(&self, engine: &Engine, options: &Options, number: u64, batch: &Batch) -> Result<Vec<Row>> {
        let interrupted = || Error::stopped("interrupted before the batch was finished");
        let (child, file) = (self.child(number)?, self.file(number));
        let path = self.folder.join(&file);
        let (picture, _) = Shot::new(&self.picture_of(&child)?)?.prepare_file(engine, &path, options)?;
        if options.stop.requests() > 0 {
            return Err(interrupted());
        }
        picture.finish()?;
        if self.with_scenes {
            PendingFile::write_whole(&path.with_extension("toml"), child.scene_for_keeping().to_toml().as_bytes())?;
        }
        Ok(Row::all_of(&child, number, &file, batch))
    }
}

/// Small pictures are quickest with one to each core. A GPU takes them in turn.
fn engines(options: &Options) -> Result<Vec<Engine>> {
    let whole = Engine::new(options)?;
    if whole.gpu.is_some() {
        return Ok(vec![whole]);
    }
    (0..whole.pool.current_num_threads()).map(|_| Engine::with_gpu(&options.clone().threads(1), None)).collect()
}

/// The results for the indices up to `count`, in order. The first error ends the work.
fn in_parallel<T: Send>(
    engines: &[Engine],
    count: usize,
    work: impl Fn(&Engine, usize) -> Result<T> + Sync,
) -> Result<Vec<T>> {
    let next = AtomicUsize::new(0);
    let serve = |engine: &Engine| {
        let indices =
            std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed)).take_while(|&index| index < count);
        let results: Result<Vec<_>> = indices.map(|index| Ok((index, work(engine, index)?))).collect();
        results.inspect_err(|_| next.store(count, Ordering::Relaxed))
    };
    let mut results = std::thread::scope(|scope| {
        let workers: Vec<_> =
            engines.iter().map(|engine| scope.spawn(|| engine.pool.install(|| serve(engine)))).collect();
        let joined =
            workers.into_iter().map(|worker| worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
        joined.collect::<Result<Vec<_>>>().map(|parts| parts.into_iter().flatten().collect::<Vec<_>>())
    })?;
    results.sort_unstable_by_key(|(index, _)| *index);
    Ok(results.into_iter().map(|(_, result)| result).collect())
}
