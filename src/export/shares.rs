//! The checkpoints that the shards of one job have left, checked to make up the whole of it.

use std::path::PathBuf;

use super::{Checkpoint, Position};
use crate::error::{Error, Result};
use crate::film::Histogram;
use crate::scene::Scene;
use crate::shard::require_each_once;

/// Never empty.
pub struct Shares(Vec<Checkpoint>);

impl Shares {
    pub fn open(paths: &[PathBuf]) -> Result<Self> {
        let shares = paths.iter().map(|path| Checkpoint::read(path)).collect::<Result<Vec<_>>>()?;
        let first = shares.first().ok_or_else(|| Error::usage("there is nothing to merge"))?;
        let (job, scene, framed) = (&first.header, first.scene()?, first.framed()?);
        let look = |scene: Scene| (scene.tone, scene.estimator, scene.image.filter, scene.palette);
        let first_look = look(scene.clone());
        for share in &shares {
            let (own, own_framed) = (&share.header, share.framed()?);
            let differences = [
                (own.shard.count() != job.shard.count(), "it is cut into another number of shares"),
                (own.samples != job.samples, "the number of samples differs"),
                (own.on_gpu != job.on_gpu, "one is from a GPU and one from a CPU; give every share the same --backend"),
                (own.tile != job.tile, "the tiles differ; give every share the same --memory"),
                (
                    (&own_framed.view, &own_framed.camera) != (&framed.view, &framed.camera),
                    "their machines fitted different views; give every share the same --center and --span",
                ),
                (look(share.scene()?) != first_look, "the tone differs; run its command again with the same options"),
                (
                    own.finished && job.finished && !share.has_history_of(first),
                    "they came to their --samples by different steps; remove the odd share and draw it again",
                ),
            ];
            let difference = differences.into_iter().find_map(|(differs, what)| differs.then_some(what));
            let cause = match share.difference(&scene, job.margin)?.or(difference) {
                Some(what) => format!("this share belongs to another job than {}: {what}", first.path.display()),
                None if own.finished => continue,
                None => format!(
                    "share {} is not finished; run its command again, and it will go on{}",
                    own.shard,
                    if own.shard.is_whole() { ", or add --export to that to see it now" } else { "" }
                ),
            };
            return Err(Error::input(cause).in_file(share.path.display()));
        }
        let found = shares.iter().map(|share| (share.header.shard.number(), share.path.display().to_string()));
        require_each_once("share", job.shard.count(), found)?;
        Ok(Self(shares))
    }

    /// The scene that they were drawn from, with their number of samples.
    pub fn scene(&self) -> Result<Scene> {
        self.0[0].scene()
    }

    pub fn framed(&self) -> Result<Scene> {
        self.0[0].framed()
    }

    pub fn tile(&self) -> [u32; 2] {
        self.0[0].header.tile
    }

    pub fn were_drawn_on_gpu(&self) -> bool {
        self.0[0].header.on_gpu
    }

    /// An error unless they can be developed as `scene`.
    pub fn require_scene(&self, scene: &Scene, margin: u32) -> Result<()> {
        let refuse = |what| Err(Error::usage(format!("only the tone can change in a merge, but {what}")));
        self.0[0].difference(scene, margin)?.map_or(Ok(()), refuse)
    }

    /// Adds up all that they hold for `slot`, as samples from pieces of `log_weight`. `None` unless each holds it.
    pub fn add_to(&self, slot: usize, histogram: &Histogram, log_weight: f64) -> Result<Option<Position>> {
        let position = |share: &Checkpoint| Some(share.position(slot)?.reweighted(log_weight));
        let Some(positions) = self.0.iter().map(position).collect::<Option<Vec<_>>>() else { return Ok(None) };
        self.0.iter().try_for_each(|share| share.add_to(slot, histogram))?;
        Ok(positions.into_iter().reduce(|mut sum, position| {
            sum.tally += position.tally;
            sum
        }))
    }
}
