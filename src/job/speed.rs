//! Iterations a second, with no setting up or developing counted.

use std::time::{Duration, Instant};

use nalgebra::Vector2;
use rand::{RngExt, SeedableRng};

use super::schedule::Schedule;
use super::{Engine, Stage};
use crate::analysis::{Cloud, Game};
use crate::error::{Error, Result};
use crate::export::Position;
use crate::number::real;
use crate::plan::Tile;
use crate::render::Renderer;
use crate::render::cpu::CpuRenderer;
use crate::render::gpu::GpuRenderer;

const MOST_CELLS: usize = 1 << 26;

fn whole_tile(stage: &Stage) -> Result<Tile> {
    let tile = Some(Tile::whole(stage.frame.size)).filter(|&tile| stage.grid(tile).cells() <= MOST_CELLS);
    tile.ok_or_else(|| Error::usage("this size is too large for one histogram; time an --export instead"))
}

pub fn of_engine(engine: &Engine, stage: &Stage, time: Duration) -> Result<f64> {
    let plan = stage.plan(whole_tile(stage)?);
    if plan.pieces.is_empty() {
        return Err(Error::input("the view holds no points, so there is nothing to measure"));
    }
    let mut renderer: Box<dyn Renderer> = match &engine.gpu {
        Some(gpu) => Box::new(GpuRenderer::new(gpu, &plan)?),
        None => Box::new(CpuRenderer::new(plan, engine.vectors.level, engine.pool.current_num_threads())?),
    };
    let mut run_for = |time: Duration| {
        let (started, mut position) = (Instant::now(), Position::default());
        let schedule = Schedule {
            key: 0,
            target: u64::MAX,
            shard: Default::default(),
            deadline: Some(started + time),
            pause: &|_| false,
        };
        engine.pool.install(|| schedule.run(&mut *renderer, &mut position))?;
        Ok(position.tally.samples() as f64 / started.elapsed().as_secs_f64())
    };
    // The first run compiles, and touches the histogram's pages.
    run_for(time / 5).and_then(|_| run_for(time))
}

/// The textbook loop for a plain affine system, and the `f64` reference walker for any other.
pub fn of_plain_loop(stage: &Stage, time: Duration) -> Result<f64> {
    const BATCH: usize = 100_000;
    let (system, [width, height]) = (&stage.system, whole_tile(stage)?.size.map(f64::from));
    let (center, turn) = (
        Vector2::from(stage.frame.center.each_ref().map(real::to_f64)),
        stage.frame.turn * height / real::to_f64(&stage.frame.span),
    );
    let mut counts = vec![0u32; (width * height) as usize];
    let mut plot = |point: [f64; 2]| {
        let at = turn * (Vector2::from(point) - center) + Vector2::new(0.5 * width, 0.5 * height);
        if (0.0..width).contains(&at.x) && (0.0..height).contains(&at.y) {
            let count = &mut counts[at.y as usize * width as usize + at.x as usize];
            *count = count.wrapping_add(1);
        }
    };
    let plain = system
        .solid
        .as_ref()
        .map(|solid| &solid.linear)
        .filter(|linear| linear.dimension == 2 && linear.chain.states() == 1);
    let (started, mut iterations) = (Instant::now(), 0);
    if let Some(linear) = plain {
        let maps: Vec<[f64; 6]> = linear
            .maps
            .iter()
            .map(|map| [0, 2, 1, 3, 4, 5].map(|at| if at < 4 { map.matrix[at] } else { map.offset[at - 4] }))
            .collect();
        let ends: Vec<f64> = (1..maps.len()).map(|count| linear.chain.rows[0][..count].iter().sum()).collect();
        let (mut random, [mut x, mut y]) = (rand_pcg::Pcg32::seed_from_u64(0), [0.0; 2]);
        while started.elapsed() < time {
            for _ in 0..BATCH {
                let chance = f64::from(random.random::<f32>());
                let [a, b, c, d, e, f] = maps[ends.iter().filter(|&&end| end <= chance).count()];
                (x, y) = (a * x + b * y + e, c * x + d * y + f);
                plot([x, y]);
            }
            iterations += BATCH;
        }
    } else {
        let game = Game::new(&system.scene, system.game.chain.clone());
        while started.elapsed() < time {
            Cloud::new(&system.scene, &game, 0, BATCH)
                .points()
                .filter_map(|point| system.projection.see(point))
                .for_each(&mut plot);
            iterations += BATCH;
        }
    }
    std::hint::black_box(&counts);
    Ok(iterations as f64 / started.elapsed().as_secs_f64())
}
