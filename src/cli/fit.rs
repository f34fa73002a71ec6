//! `fernlight fit`.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};

use image::ImageFormat;

use super::engine_args::Threads;
use super::progress::{Bar, stop_on_interrupt};
use super::{console, source, values};
use crate::error::{Error, Result};
use crate::export::PendingFile;
use crate::fit::{Fitted, Ink, Search, Target, fit, side_by_side};
use crate::format::open_picture;
use crate::job::{Backend, Engine, Options};
use crate::scene::Scene;

const INKS: [(&str, Ink); 3] = [("auto", Ink::Auto), ("light", Ink::Light), ("dark", Ink::Dark)];

#[derive(clap::Args)]
#[command(after_help = "Example:\n  fernlight fit leaf.png --maps 4 --time 20s --output leaf.toml --compare both.png")]
pub struct Fit {
    /// A silhouette or a density picture
    image: PathBuf,
    /// The scene to write. Its view is the picture's frame
    #[arg(long, short, value_name = "SCENE.toml")]
    output: PathBuf,
    /// How many affine maps to find [default: as many as --from has, or 4]
    #[arg(long, value_name = "N", value_parser = clap::value_parser!(u32).range(1..))]
    maps: Option<u32>,
    /// The longest to search for. A perfect fit ends sooner, and Ctrl-C keeps the best so far
    #[arg(long, value_name = "T", default_value = "20s", value_parser = values::duration)]
    time: Duration,
    /// A fixed amount of work in place of a time, for a result that can be repeated
    #[arg(long, value_name = "N", conflicts_with = "time", value_parser = values::count)]
    rounds: Option<u64>,
    /// Start from this affine scene or preset, whose view is taken for the picture's frame
    #[arg(long, value_name = "SCENE")]
    from: Option<PathBuf>,
    /// Also write the target and the result side by side
    #[arg(long, value_name = "FILE.png")]
    compare: Option<PathBuf>,
    /// Which part of the picture is the shape; auto takes whatever differs from the background
    #[arg(long, default_value = "auto", value_parser = values::choice(&INKS))]
    ink: Ink,
    /// Seeds the search
    #[arg(long, value_name = "N", default_value_t = 0)]
    seed: u64,
    #[command(flatten)]
    threads: Threads,
    /// Print the figures as JSON
    #[arg(long)]
    json: bool,
}

impl Fit {
    pub fn run(&self) -> Result<()> {
        let started = Instant::now();
        let options = Options { threads: self.threads.threads, ..Options::default().backend(Backend::Cpu) };
        let pool = Engine::new(&options)?.pool;
        let mut search = Search { maps: self.maps.unwrap_or(0) as usize, seed: self.seed, ..Search::default() };
        stop_on_interrupt(&search.stop);
        let mut output = self.pending(&self.output, "toml")?;
        let comparison = self.compare.as_deref().map(|path| self.pending(path, "png")).transpose()?;
        let target = pool
            .install(|| Target::new(&open_picture(&self.image)?, self.ink))
            .map_err(|error| error.in_file(self.image.display()))?;
        search.start = self.from.as_deref().map(load_start).transpose()?;
        (search.time, search.rounds) = (self.time.saturating_sub(started.elapsed()), self.rounds);

        let bar = Bar::new();
        let fitted =
            pool.install(|| fit(&target, &search, &|done, best| bar.show(done, &format!("F1 {:.3}", best.f1))));
        bar.clear();
        let fitted = fitted.map_err(|error| error.in_file(self.from.as_ref().unwrap_or(&self.image).display()))?;
        output.write_with(|out| out.write_all(fitted.scene.to_toml().as_bytes()))?;
        output.commit()?;
        if let Some(mut file) = comparison {
            let (picture, mut bytes) = (side_by_side(&target, &fitted, &options)?, std::io::Cursor::new(Vec::new()));
            picture.write_to(&mut bytes, ImageFormat::Png).map_err(Error::system)?;
            file.write_with(|out| out.write_all(bytes.get_ref()))?;
            file.commit()?;
        }
        if search.stop.requests() > 0 {
            console::warn("interrupted; the scene is the best that was found so far");
        }
        console::print(self.report(&fitted, started.elapsed().as_secs_f64()))
    }

    fn pending(&self, path: &Path, ending: &str) -> Result<PendingFile> {
        if !path.extension().is_some_and(|own| own.eq_ignore_ascii_case(ending)) {
            return Err(Error::usage(format!("cannot write {}; end its name in .{ending}", path.display())));
        }
        source::refuse_to_overwrite(&self.image, path)?;
        PendingFile::create(path)
    }

    fn report(&self, fitted: &Fitted, seconds: f64) -> String {
        let Fitted { collage_error, contraction, bound, distance, f1, .. } = fitted;
        let maps = fitted.scene.maps.len();
        if self.json {
            let figures = serde_json::json!({
                "maps": maps, "collage_error": collage_error, "contraction": contraction, "bound": bound,
                "distance": distance, "f1": f1, "seconds": seconds,
            });
            return format!("{figures:#}");
        }
        format!(
            "{}: {} in {seconds:.1} s\n\
             collage error  {collage_error:.2} pixels\n\
             bound          {bound:.2} pixels, as the maps contract by {contraction:.3}\n\
             distance       {distance:.2} pixels\n\
             F1             {f1:.4}",
            self.output.display(),
            console::counted(maps as u64, "map"),
        )
    }
}

fn load_start(name: &Path) -> Result<Scene> {
    source::load_entry(&source::open(name)?, 0)
}
