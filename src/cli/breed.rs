//! `fernlight random`, `mutate` and `cross`.

use std::path::{Path, PathBuf};
use std::time::Instant;

use super::engine_args::EngineArgs;
use super::progress::{Bar, stop_on_interrupt};
use super::scene_args::{AmountArgs, LookArgs};
use super::source::{self, Source, Sources};
use super::{console, convert, values};
use crate::breed::{Brood, Parentage, Recipe, Species};
use crate::error::{Error, Result};
use crate::export::{FileKind, PendingFile};
use crate::format::TextFormat;
use crate::job::{Engine, Options, Shot};
use crate::scene::Scene;
use crate::shard::Shard;

const BATCH_SIZE: [u32; 2] = [256, 256];
const BATCH_QUALITY: f64 = 100.0;

#[derive(clap::Args)]
#[command(after_help = "Examples:\n  fernlight random --kind flame --seed 7 --output flame.toml\n  \
    fernlight random --kind flame --count 100 --output flames\n  \
    fernlight random --count 100000 --size 256x256 --samples 1e5 --no-scenes --output data")]
pub struct Random {
    /// Affine maps alone, or a flame with variations
    #[arg(long, default_value = "affine", value_parser = values::choice(&Species::NAMES))]
    kind: Species,
    /// Maps in each system [default: from 2 to 8]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u16).range(2..=64))]
    maps: Option<u16>,
    #[command(flatten)]
    brood: BroodArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight mutate fern --count 25 --output ferns")]
#[command(mut_arg("scene", |argument| argument.required(true).default_value(None)))]
pub struct Mutate {
    #[command(flatten)]
    source: Source,
    /// How far children stray, from 0 to 1
    #[arg(long, value_name = "A", default_value = "0.25", value_parser = values::share)]
    amount: f64,
    #[command(flatten)]
    brood: BroodArgs,
}

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight cross mandala embers --count 25 --output children")]
pub struct Cross {
    #[command(flatten)]
    sources: Sources,
    #[command(flatten)]
    brood: BroodArgs,
}

#[derive(clap::Args)]
struct BroodArgs {
    /// A folder for a batch; or for one system a .toml, .flame, .ifs, .csv, .png, .exr or .npy file [default: print it]
    #[arg(long, short, value_name = "PATH", visible_alias = "export", required_if_eq("no_scenes", "true"))]
    output: Option<PathBuf>,
    /// Write this many into the folder, with a table of parameters and a contact sheet
    #[arg(long, value_name = "N", value_parser = values::count, requires = "output")]
    count: Option<u64>,
    /// The same seed gives the same systems
    #[arg(long, value_name = "N", default_value = "0")]
    seed: u64,
    /// Write no .toml beside each picture of a batch; the PNG holds its scene anyway
    #[arg(long)]
    no_scenes: bool,
    /// Write only share I of N of the batch, from 1; `merge` joins the tables
    #[arg(long, value_name = "I/N", requires = "count")]
    shard: Option<Shard>,
    /// In pixels [default: 256x256 in a batch]
    #[arg(long, value_name = "WxH", value_parser = values::size)]
    size: Option<[u32; 2]>,
    #[command(flatten)]
    amount: AmountArgs,
    #[command(flatten)]
    look: LookArgs,
    #[command(flatten)]
    engine: EngineArgs,
}

impl Random {
    pub fn run(&self) -> Result<()> {
        self.brood.run(Parentage::Random { species: self.kind, maps: self.maps.map(usize::from) }, &[])
    }
}

impl Mutate {
    pub fn run(&self) -> Result<()> {
        let recipe = Parentage::Mutate { parents: self.source.load_each()?, amount: self.amount };
        self.brood.run(recipe, std::slice::from_ref(&self.source.scene)).map_err(|error| self.source.blame(error))
    }
}

impl Cross {
    pub fn run(&self) -> Result<()> {
        let parents: Vec<Scene> = self.sources.load(true)?.into_iter().map(|(scene, _)| scene).collect();
        self.brood.run(Parentage::cross_of(parents)?, &self.sources.scenes)
    }
}

impl BroodArgs {
    fn run(&self, parentage: Parentage, parents: &[PathBuf]) -> Result<()> {
        let parents: Vec<&Path> = parents.iter().filter_map(|name| source::as_file(name)).collect();
        let recipe = &Recipe::new(parentage);
        let options = Options { shard: self.shard.unwrap_or_default(), ..self.engine.options() };
        crate::scene::Image { size: self.size, ..Default::default() }.check().map_err(Error::into_usage)?;
        let is_file = |path: &&Path| !path.is_dir() && (TextFormat::of(path).is_ok() || FileKind::of(path).is_ok());
        let file = self.output.as_deref().filter(is_file);
        if let Some(folder) = self.output.as_deref().filter(|_| file.is_none()) {
            if self.count.is_none() && !source::names_a_folder(folder) {
                return Err(Error::usage(format!(
                    "cannot tell what to write to {}; name a .toml, .flame, .ifs, .csv, .png, .exr or .npy file, or end \
                     a folder's name in /",
                    folder.display()
                )));
            }
            return self.write_batch(recipe, &parents, folder, &options);
        }
        if self.count.is_some_and(|count| count > 1) || self.shard.is_some() {
            return Err(Error::usage("with --count, --output names a folder, not a file"));
        }
        let scene = self.adjust(recipe.child(self.seed, 1, self.size)?.scene)?;
        let Some(path) = file else { return console::print(scene.to_toml().trim_end()) };
        parents.iter().try_for_each(|parent| source::refuse_to_overwrite(parent, path))?;
        match TextFormat::of(path) {
            Ok(format) => PendingFile::write_whole(path, convert::text_of(&scene, format, path)?.as_bytes()),
            Err(_) => Shot::for_file(&scene, path)?.export(&Engine::new(&options)?, path, &options).map(drop),
        }?;
        console::print(format_args!("{}: {}", console::tidy(&path.to_string_lossy()), scene.name()))
    }

    fn adjust(&self, scene: Scene) -> Result<Scene> {
        self.amount.apply(self.look.apply(scene)?)
    }

    fn write_batch(&self, recipe: &Recipe, parents: &[&Path], folder: &Path, options: &Options) -> Result<()> {
        let adjust = |scene: Scene| self.adjust(scene.with_quality(BATCH_QUALITY));
        let (seed, count, size) = (self.seed, self.count.unwrap_or(1), self.size.unwrap_or(BATCH_SIZE));
        let brood = Brood { recipe, seed, count, size, adjust: &adjust, folder, with_scenes: !self.no_scenes };
        for parent in parents {
            brood.file_named_like(parent).map_or(Ok(()), |own| source::refuse_to_overwrite(parent, &own))?;
        }
        if brood.has_leftovers() {
            console::warn(format_args!(
                "{} holds a larger batch, whose pictures after number {count} stay",
                folder.display()
            ));
        }
        stop_on_interrupt(&options.stop);
        let (started, bar) = (Instant::now(), Bar::new());
        let written = brood.write(options, &|done| bar.show(done, ""));
        bar.clear();
        let (written, seconds) = (written?, started.elapsed().as_secs_f64());
        let sheet = if options.shard.is_whole() { "; sheet.png shows them" } else { "" };
        let folder = console::tidy(&folder.to_string_lossy());
        console::print(format_args!(
            "{folder}: {} in {seconds:.2} s, {:.0} a second{sheet}",
            console::counted(written, "picture"),
            written as f64 / seconds
        ))
    }
}
