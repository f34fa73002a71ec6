//! Small pictures of scenes, rendered one at a time as they come into sight.

use std::collections::HashMap;
use std::sync::Arc;

use super::{Task, Wake};
use crate::error::Result;
use crate::job::{Backend, Options, render};
use crate::scene::Scene;

const QUALITY: f64 = 40.0;
const MOST_KEPT: usize = 600;

#[derive(Clone)]
pub enum Thumbnail {
    Waiting,
    Ready(egui::TextureHandle),
    Failed(Arc<str>),
}

pub struct Thumbnails {
    wake: Wake,
    known: HashMap<String, Thumbnail>,
    /// The key of the one being rendered.
    key: String,
    task: Option<Task<egui::ColorImage>>,
}

impl Thumbnails {
    pub fn new(wake: &Wake) -> Self {
        Self { wake: wake.clone(), known: HashMap::new(), key: String::new(), task: None }
    }

    pub fn forget(&mut self) {
        (self.known, self.task) = (HashMap::new(), None);
    }

    /// Each that is finished wakes the window, which then asks for the next that it shows. So nothing is rendered that
    /// has scrolled out of sight. `loader` is called only if this one's turn has come.
    pub fn get<L>(
        &mut self,
        context: &egui::Context,
        key: &str,
        size: [u32; 2],
        loader: impl FnOnce() -> L,
    ) -> Thumbnail
    where
        L: FnOnce() -> Result<Scene> + Send + 'static,
    {
        if let Some(outcome) = Task::finished(&mut self.task) {
            let ready =
                |image| Thumbnail::Ready(context.load_texture("thumbnail", image, egui::TextureOptions::LINEAR));
            if self.known.len() >= MOST_KEPT {
                self.known.clear();
            }
            self.known.insert(
                self.key.clone(),
                outcome.map_or_else(|error| Thumbnail::Failed(error.to_string().into()), ready),
            );
        }
        let known = self.known.get(key).cloned();
        if known.is_none() && self.task.is_none() {
            let load = loader();
            (self.key, self.task) =
                (key.into(), Some(Task::start(&self.wake, move |stop, _| draw(load()?, size, stop))));
        }
        known.unwrap_or(Thumbnail::Waiting)
    }
}

fn draw(scene: Scene, [width, height]: [u32; 2], stop: crate::stop::Stop) -> Result<egui::ColorImage> {
    let mut scene = scene.with_size(width, height).with_quality(QUALITY);
    (scene.image.supersample, scene.estimator, scene.image.filter) = (Some(2), Default::default(), Default::default());
    let pixels = render(&scene, &Options::default().backend(Backend::Cpu).stop(stop))?.pixels;
    Ok(egui::ColorImage::from_rgba_unmultiplied([width as usize, height as usize], pixels.as_flattened()))
}
