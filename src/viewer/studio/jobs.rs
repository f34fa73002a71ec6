//! The studio's work in the background: exporting, fitting, playing a loop, and keeping the figures fresh.

use std::path::Path;
use std::sync::Arc;
use std::time::{Duration, Instant};

use super::Studio;
use crate::analysis::Glance;
use crate::animate::{Ease, Kind, Motion};
use crate::error::Error;
use crate::fit::{Fitted, Ink, Search, Target, fit};
use crate::job::export;
use crate::scene::Scene;
use crate::viewer::command::Showing;
use crate::viewer::edit::Selection;
use crate::viewer::work::Task;

const LOOP_TIME: Duration = Duration::from_secs(10);
/// While a drag goes on, the figures are worked out roughly, and no oftener than this.
const GLANCE_INTERVAL: Duration = Duration::from_millis(120);

#[derive(Default)]
pub struct Jobs {
    export: Option<Task<String, f64>>,
    exported: f64,
    fitting: Option<Task<Fitted, (f64, Fitted)>>,
    fitted_share: f64,
    /// The best so far, or the last fit's result.
    pub fitted: Option<Fitted>,
    /// The loop that playing shows. `None` picks one that suits the scene.
    pub motion: Option<Kind>,
    preparing: Option<Task<Arc<Motion>>>,
    /// With the scene that it was made from.
    playing: Option<(Arc<Motion>, Instant, Scene)>,
    pub glance: Option<Glance>,
    glancing: Option<Task<Glance>>,
    /// The scene last looked at, whether thoroughly, and when.
    glanced: Option<(Scene, bool, Instant)>,
}

impl Jobs {
    pub fn export_progress(&self) -> Option<f64> {
        self.export.as_ref().map(|_| self.exported)
    }

    pub fn cancel_export(&mut self) {
        self.export = None;
    }

    pub fn fit_progress(&self) -> Option<f64> {
        self.fitting.as_ref().map(|_| self.fitted_share)
    }

    /// It ends with the best so far.
    pub fn stop_fitting(&self) {
        self.fitting.iter().for_each(|task| task.stop.request());
    }

    pub fn is_playing(&self) -> bool {
        self.playing.is_some() || self.preparing.is_some()
    }

    pub fn stop_playing(&mut self) {
        (self.playing, self.preparing) = (None, None);
    }

    pub fn played_scene(&self) -> Option<Scene> {
        self.playing.as_ref().map(|(motion, start, _)| motion.at(start.elapsed().div_duration_f64(LOOP_TIME).fract()))
    }

    pub(super) fn forget_scene(&mut self) {
        self.stop_playing();
        (self.fitting, self.fitted, self.glance, self.glancing, self.glanced) = (None, None, None, None, None);
    }

    /// An export that is cut off must first remove its unfinished file.
    pub(super) fn abandon(&mut self) {
        self.export.take().into_iter().for_each(Task::abandon);
    }
}

impl Studio {
    pub(super) fn start_export(&mut self, [width, height]: [u32; 2], quality: f64, path: &Path) {
        if self.jobs.export.is_some() {
            return self.tell(Err(Error::usage("an export is under way; wait for it, or cancel it")));
        }
        let scene = self.navigation.shown(&self.document.scene).with_size(width, height).with_quality(quality);
        let (path, options) = (path.to_owned(), self.options.clone());
        let options = crate::job::Options { time: None, checkpoint: None, ..options };
        self.jobs.exported = 0.0;
        self.jobs.export = Some(Task::start(&self.wake, move |stop, tell| {
            // In whole per cents, or the window would redraw for every round.
            let last = std::sync::atomic::AtomicU32::new(0);
            let listener = move |progress: crate::job::Progress| {
                let percent = (100.0 * progress.done) as u32;
                if last.swap(percent, std::sync::atomic::Ordering::Relaxed) != percent {
                    tell(progress.done);
                }
            };
            let report = export(&scene, &path, &options.stop(stop).on_progress(listener))?;
            Ok([format!("exported {}", path.display())]
                .into_iter()
                .chain(report.warnings)
                .collect::<Vec<_>>()
                .join("; "))
        }));
    }

    /// With no number of `maps`, it refines those that are there.
    pub fn start_fitting(&mut self, maps: Option<usize>, time: Duration) {
        let Some(reference) = &self.reference else { return };
        let (picture, frame) = (reference.picture.clone(), Some(reference.frame()));
        let start = maps.is_none().then(|| self.document.scene.clone());
        (self.jobs.fitted_share, self.jobs.fitted, self.showing) = (0.0, None, Showing::Game);
        self.jobs.fitting = Some(Task::start(&self.wake, move |stop, tell| {
            let search = Search { maps: maps.unwrap_or(0), time, start, frame, stop, ..Search::default() };
            fit(&Target::new(&picture, Ink::Auto)?, &search, &|done, best| tell((done, best.clone())))
        }));
    }

    /// The fitted system takes the place of the scene's. The look stays.
    fn take_fit(&mut self, fitted: Fitted) {
        let (scene, found) = (&mut self.document.scene, &fitted.scene);
        let was_flipped = scene.view.y_down || scene.view.rotate != 0.0 || self.navigation.orbit.is_some();
        (scene.maps, scene.final_map, scene.parts, scene.shown_part) = (found.maps.clone(), None, Vec::new(), None);
        (scene.view, scene.camera, scene.image.size) = (found.view.clone(), found.camera.clone(), found.image.size);
        if was_flipped {
            self.show_own_view();
        }
        (self.jobs.fitted, self.selection) = (Some(fitted), Selection::default());
    }

    pub(super) fn toggle_playing(&mut self) {
        if self.jobs.is_playing() {
            return self.jobs.stop_playing();
        }
        let kind = self.jobs.motion.unwrap_or(if self.navigation.orbit.is_some() { Kind::Orbit } else { Kind::Turn });
        let [width, height] = self.navigation.frame.size;
        let scene = self.navigation.kept(&self.document.scene).with_size(width, height);
        self.showing = Showing::Game;
        self.jobs.preparing =
            Some(Task::start(&self.wake, move |_, _| Motion::looping(kind, &scene, Ease::Linear).map(Arc::new)));
    }

    pub(super) fn catch_up_with_jobs(&mut self) {
        let jobs = &mut self.jobs;
        jobs.exported = jobs.export.as_ref().and_then(Task::progress).unwrap_or(jobs.exported);
        if let Some(outcome) = Task::finished(&mut jobs.export) {
            self.announce(outcome);
        }
        if let Some((done, best)) = self.jobs.fitting.as_ref().and_then(Task::progress) {
            self.jobs.fitted_share = done;
            self.take_fit(best);
        }
        if let Some(outcome) = Task::finished(&mut self.jobs.fitting) {
            let taken = outcome.map(|fitted| self.take_fit(fitted));
            self.tell(taken.map(|()| String::new()));
        }
        if let Some(outcome) = Task::finished(&mut self.jobs.preparing) {
            let started =
                outcome.map(|motion| self.jobs.playing = Some((motion, Instant::now(), self.document.scene.clone())));
            self.tell(started.map(|()| String::new()));
        }
        if self.jobs.playing.as_ref().is_some_and(|(.., scene)| *scene != self.document.scene) {
            self.jobs.stop_playing();
        }
    }

    /// `is_resting` if no edit is under way.
    pub fn refresh_figures(&mut self, is_resting: bool) {
        let (jobs, scene) = (&mut self.jobs, &self.document.scene);
        if let Some(outcome) = Task::finished(&mut jobs.glancing) {
            jobs.glance = outcome.ok();
        }
        let is_stale = jobs.glanced.as_ref().is_none_or(|(seen, thorough, time)| {
            let differs = seen.maps != scene.maps;
            if is_resting { differs || !thorough } else { differs && time.elapsed() > GLANCE_INTERVAL }
        });
        // The picture comes first.
        let can_wait =
            self.picture.is_none() && self.refusal.is_none() && self.showing == Showing::Game && self.shows_canvas;
        if is_stale && jobs.glancing.is_none() && !can_wait {
            let (scene, thorough) = (scene.clone(), is_resting && jobs.glance.is_some());
            jobs.glanced = Some((scene.clone(), thorough || is_resting && scene.check().is_err(), Instant::now()));
            jobs.glancing = Some(Task::start(&self.wake, move |_, _| Glance::of(&scene, thorough)));
        }
    }
}
