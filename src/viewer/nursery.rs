//! Generations of candidates, each bred from the favourites of the one before.

use std::path::Path;

use rayon::prelude::*;

use super::work::{Task, Wake};
use crate::breed::{Parentage, Recipe};
use crate::error::{Error, Result};
use crate::export::{PendingFile, unused_path};
use crate::scene::Scene;

pub const CANDIDATES: u64 = 12;

pub struct Candidate {
    pub scene: Scene,
    pub is_favorite: bool,
    /// Whether it has been saved, or bred from.
    is_used: bool,
}

pub struct Nursery {
    /// In the order that they were bred in, from whichever was shown.
    generations: Vec<Vec<Candidate>>,
    shown: usize,
    seed: u64,
    pub amount: f64,
    task: Option<Task<Vec<Scene>>>,
}

impl Nursery {
    pub fn new(seed: u64) -> Self {
        Self { generations: Vec::new(), shown: 0, seed, amount: 0.25, task: None }
    }

    pub fn is_busy(&self) -> bool {
        self.task.is_some()
    }

    /// The shown generation's number from 1, and how many there are.
    pub fn position(&self) -> [usize; 2] {
        [(self.shown + 1).min(self.generations.len()), self.generations.len()]
    }

    pub fn step(&mut self, by: isize) {
        self.shown = self.shown.saturating_add_signed(by).min(self.generations.len().saturating_sub(1));
    }

    pub fn candidates(&mut self) -> &mut [Candidate] {
        self.generations.get_mut(self.shown).map_or(&mut [], Vec::as_mut_slice)
    }

    pub fn favorites(&self) -> Vec<Scene> {
        let shown = self.generations.get(self.shown).into_iter().flatten();
        shown.filter(|candidate| candidate.is_favorite).map(|candidate| candidate.scene.clone()).collect()
    }

    pub fn has_unsaved_favorites(&self) -> bool {
        self.generations.iter().flatten().any(|candidate| candidate.is_favorite && !candidate.is_used)
    }

    fn mark_favorites_used(&mut self) {
        self.candidates().iter_mut().for_each(|candidate| candidate.is_used |= candidate.is_favorite);
    }

    pub fn holds(&self, scene: &Scene) -> bool {
        self.generations.iter().flatten().any(|candidate| candidate.scene == *scene)
    }

    /// The candidates take turns among `parentages`.
    pub fn breed(&mut self, parentages: Vec<Parentage>, wake: &Wake) {
        self.seed += 1;
        let seed = self.seed;
        self.task = Some(Task::start(wake, move |_, _| {
            let recipes: Vec<Recipe> = parentages.into_iter().map(Recipe::new).collect();
            // Numbered so that each recipe's run on without a gap, and so reach each of its parents.
            let (turns, count) = (recipes.len() as u64, CANDIDATES);
            let child = |index: u64| {
                recipes[(index % turns) as usize].child(seed, index % turns * count + index / turns + 1, None)
            };
            let children: Vec<_> = (0..CANDIDATES).into_par_iter().map(child).collect();
            let passed: Vec<Scene> = children.iter().flatten().map(|child| child.scene.clone()).collect();
            children.into_iter().find_map(Result::err).filter(|_| passed.is_empty()).map_or(Ok(passed), Err)
        }));
    }

    /// Mutants of the favourites, and their crosses if there are several.
    pub fn breed_favorites(&mut self, wake: &Wake) {
        let parents = self.favorites();
        let crosses = (parents.len() > 1).then(|| Parentage::Cross { parents: parents.clone() });
        if !parents.is_empty() {
            self.mark_favorites_used();
            self.breed([Parentage::Mutate { parents, amount: self.amount }].into_iter().chain(crosses).collect(), wake);
        }
    }

    pub fn catch_up(&mut self) -> Result<()> {
        let Some(scenes) = Task::finished(&mut self.task).transpose()? else { return Ok(()) };
        self.generations
            .push(scenes.into_iter().map(|scene| Candidate { scene, is_favorite: false, is_used: false }).collect());
        self.shown = self.generations.len() - 1;
        Ok(())
    }

    /// Each goes to a new file in `folder`. Returns how many there were.
    pub fn save_favorites(&mut self, folder: &Path) -> Result<usize> {
        std::fs::create_dir_all(folder).map_err(|cause| Error::io("make", folder, cause))?;
        let write = |scene: &Scene| {
            PendingFile::write_whole(&unused_path(folder, scene.name(), "toml"), scene.to_toml().as_bytes())
        };
        let favorites = self.favorites();
        favorites.iter().try_for_each(write)?;
        self.mark_favorites_used();
        Ok(favorites.len())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::breed::Species;

    #[test]
    fn favourites_breed_and_earlier_generations_are_kept() {
        let (mut nursery, wake) = (Nursery::new(0), std::sync::Arc::new(|| {}) as Wake);
        let wait = |nursery: &mut Nursery| {
            while nursery.is_busy() {
                nursery.catch_up().unwrap();
            }
        };
        nursery.breed(vec![Parentage::Random { species: Species::Affine, maps: None }], &wake);
        wait(&mut nursery);
        nursery.candidates()[2..4].iter_mut().for_each(|candidate| candidate.is_favorite = true);
        let favorites = nursery.favorites();
        assert!(nursery.has_unsaved_favorites());
        nursery.breed_favorites(&wake);
        wait(&mut nursery);
        assert!(nursery.position() == [2, 2] && nursery.candidates().len() == 12 && nursery.favorites().is_empty());
        nursery.step(-1);
        assert!(nursery.favorites() == favorites && !nursery.has_unsaved_favorites());
        nursery.candidates()[0].is_favorite = true;
        nursery.breed(vec![Parentage::Random { species: Species::Affine, maps: None }], &wake);
        wait(&mut nursery);
        assert!(nursery.position() == [3, 3] && nursery.has_unsaved_favorites());
        nursery.step(-2);
        let folder = tempfile::tempdir().unwrap();
        (0..2).for_each(|_| assert_eq!(nursery.save_favorites(folder.path()).unwrap(), 3));
        assert!(folder.path().read_dir().unwrap().count() == 6 && !nursery.has_unsaved_favorites());
    }
}
