//! The thread that keeps the canvas's picture up to date. It always works on the latest request, and sleeps when the
//! picture is finished or nobody is looking.

use std::path::PathBuf;
use std::sync::{Arc, Condvar, Mutex, PoisonError};
use std::thread::JoinHandle;
use std::time::{Duration, Instant};

use super::live::{Finish, Live, Picture, Workshop};
use super::{Wake, lock};
use crate::error::{Error, Result};
use crate::job::Options;
use crate::plan::{Frame, System};
use crate::render::gpu::Gpu;
use crate::scene::Scene;

/// A draft gives way to full quality once nothing has changed for this long.
const SETTLING: Duration = Duration::from_millis(160);
/// A new draft waits this long for its successor before it gets more samples.
const LULL: Duration = Duration::from_millis(80);
/// Drafts get coarser if they take longer than the first, and finer again if they take less than the second.
const DRAFT_TIMES: [Duration; 2] = [Duration::from_millis(33), Duration::from_millis(14)];
const COARSEST: u32 = 3;
const LONGEST_FAREWELL: Duration = Duration::from_secs(3);
/// Walking between two pictures takes the shorter time at first. It grows to the longer, as developing then costs less
/// of the whole and the picture changes little.
const PICTURE_TIMES: [Duration; 2] = [Duration::from_millis(50), Duration::from_millis(500)];

#[derive(Clone, PartialEq)]
pub struct Request {
    pub scene: Scene,
    /// `None` takes the scene's own view.
    pub frame: Option<Frame>,
    pub size: [u32; 2],
}

pub enum News {
    Picture(Picture),
    /// The latest request cannot be drawn.
    Refusal(Error),
    Saved(Result<PathBuf>),
}

#[derive(Default)]
struct Desk {
    request: Option<Request>,
    /// The scene as shown, and where its picture should go.
    snapshot: Option<(Scene, PathBuf)>,
    is_resting: bool,
    is_over: bool,
    news: Vec<News>,
}

pub struct Easel {
    shared: Arc<(Mutex<Desk>, Condvar)>,
    last: Option<Request>,
    thread: JoinHandle<()>,
}

impl Easel {
    pub fn new(gpu: &Arc<Gpu>, options: &Options, wake: &Wake) -> Result<Self> {
        let shared = Arc::new((Mutex::default(), Condvar::new()));
        let mut painter = Painter {
            shared: shared.clone(),
            wake: wake.clone(),
            shop: Workshop::new(gpu, options)?,
            work: None,
            coarseness: 1,
            changed_at: Instant::now(),
            picture_time: PICTURE_TIMES[0],
        };
        Ok(Self { shared, last: None, thread: std::thread::spawn(move || painter.run()) })
    }

    fn tell(&self, change: impl FnOnce(&mut Desk)) {
        change(&mut lock(&self.shared.0));
        self.shared.1.notify_one();
    }

    /// `None` lets it rest, keeping what it has drawn.
    pub fn ask(&mut self, request: Option<Request>) {
        let is_new = request.is_some() && request != self.last;
        self.tell(|desk| {
            desk.is_resting = request.is_none();
            if is_new {
                desk.request.clone_from(&request);
            }
        });
        self.last = request.or(self.last.take());
    }

    /// The next request is answered with a picture, whatever the last was.
    pub fn forget(&mut self) {
        self.last = None;
    }

    pub fn save(&self, shown: Scene, path: PathBuf) {
        self.tell(|desk| desk.snapshot = Some((shown, path)));
    }

    pub fn news(&self) -> Vec<News> {
        std::mem::take(&mut lock(&self.shared.0).news)
    }
}

impl Drop for Easel {
    fn drop(&mut self) {
        self.tell(|desk| desk.is_over = true);
        // It should be off the GPU before the device goes, but planning a deep view must not keep the window open.
        let started = Instant::now();
        while !self.thread.is_finished() && started.elapsed() < LONGEST_FAREWELL {
            std::thread::sleep(Duration::from_millis(2));
        }
    }
}

struct Painter {
    shared: Arc<(Mutex<Desk>, Condvar)>,
    wake: Wake,
    shop: Workshop,
    /// With the scene whose tone it is shown in.
    work: Option<(Live, Scene)>,
    coarseness: u32,
    changed_at: Instant,
    picture_time: Duration,
}

impl Painter {
    fn run(&mut self) {
        loop {
            let is_busy =
                self.work.as_ref().is_some_and(|(live, look)| live.finish != Finish::Full || !live.is_finished(look));
            let is_idle = |desk: &mut Desk| {
                !desk.is_over && desk.snapshot.is_none() && (desk.is_resting || desk.request.is_none() && !is_busy)
            };
            let mut desk =
                self.shared.1.wait_while(lock(&self.shared.0), is_idle).unwrap_or_else(PoisonError::into_inner);
            // The next request of a drag comes with the next frame, which more walking would only hold up.
            let lull = LULL.saturating_sub(self.changed_at.elapsed());
            let is_quiet = |desk: &mut Desk| !desk.is_over && desk.snapshot.is_none() && desk.request.is_none();
            desk = self.shared.1.wait_timeout_while(desk, lull, is_quiet).unwrap_or_else(PoisonError::into_inner).0;
            if desk.is_over {
                return;
            }
            let (request, snapshot) = (desk.request.take(), desk.snapshot.take());
            drop(desk);
            let step = std::panic::AssertUnwindSafe(|| match request {
                Some(request) => self.take_up(request).map(Some),
                None => self.go_on(snapshot.is_some()),
            });
            match std::panic::catch_unwind(step)
                .unwrap_or_else(|_| Err(Error::system("drawing failed inside fernlight")))
            {
                Ok(picture) => picture.into_iter().for_each(|picture| self.report(News::Picture(picture))),
                Err(error) => {
                    self.work = None;
                    self.report(News::Refusal(error));
                }
            }
            if let Some((shown, path)) = snapshot {
                let saved = self.save(&shown, &path).map(|()| path);
                self.report(News::Saved(saved));
            }
        }
    }

    fn report(&self, news: News) {
        let mut desk = lock(&self.shared.0);
        // A picture that nobody has fetched is out of date now.
        desk.news.retain(|old| !matches!((old, &news), (News::Picture(_), News::Picture(_))));
        desk.news.push(news);
        drop(desk);
        (self.wake)();
    }

    fn take_up(&mut self, Request { scene, frame, size }: Request) -> Result<Picture> {
        let (started, mut earlier) = (Instant::now(), self.work.take().map(|(live, _)| live));
        scene.check()?;
        let same = earlier
            .as_ref()
            .map(|live| &live.stage.system)
            .filter(|system| system.scene.histogram_difference(&scene).is_none());
        let system = same.cloned().map_or_else(|| System::new(&scene).map(Arc::new), Ok)?;
        let frame = frame.map_or_else(|| Frame::new(&system, &scene.view, Some(size)), Ok)?;
        // If only the tone has changed, the walkers go on.
        let serves =
            |live: &mut Live| Arc::ptr_eq(&live.stage.system, &system) && live.frame == frame && live.retone(&scene);
        if let Some(mut live) = earlier.take_if(serves) {
            let picture = live.picture(&mut self.shop, &scene);
            self.work = Some((live, scene));
            return picture;
        }
        let mut live = Live::new(&self.shop, system, &scene, &frame, Finish::Draft(self.coarseness), earlier)?;
        let planned = Instant::now();
        live.walk(&mut self.shop, &scene, || false)?;
        let picture = live.picture(&mut self.shop, &scene);
        // Only while requests come thick and fast, and only for the part of the time that a coarser draft would save.
        if started - self.changed_at < SETTLING {
            match planned.elapsed() {
                time if time > DRAFT_TIMES[0] => self.coarseness = (self.coarseness + 1).min(COARSEST),
                time if time < DRAFT_TIMES[1] => self.coarseness = (self.coarseness - 1).max(1),
                _ => {}
            }
        }
        (self.work, self.changed_at) = (Some((live, scene)), Instant::now());
        picture
    }

    /// Adds samples, and develops them unless a new request has come meanwhile.
    fn go_on(&mut self, is_urgent: bool) -> Result<Option<Picture>> {
        let Some((mut live, look)) = self.work.take() else { return Ok(None) };
        if live.finish != Finish::Full && (is_urgent || self.changed_at.elapsed() >= SETTLING) {
            let (system, frame) = (live.stage.system.clone(), live.frame.clone());
            (live, self.picture_time) =
                (Live::new(&self.shop, system, &look, &frame, Finish::Full, Some(live))?, PICTURE_TIMES[0]);
        }
        let is_wanted = || {
            let desk = lock(&self.shared.0);
            desk.request.is_none() && !desk.is_resting && !desk.is_over
        };
        let end = Instant::now() + if live.finish == Finish::Full { self.picture_time } else { SETTLING / 2 };
        if live.finish != Finish::Full || !live.is_finished(&look) {
            live.walk(&mut self.shop, &look, || Instant::now() < end && is_wanted())?;
        }
        self.picture_time = self.picture_time.mul_f32(1.5).min(PICTURE_TIMES[1]);
        let is_last = live.finish == Finish::Full && live.is_finished(&look);
        let picture = (is_last || is_wanted()).then(|| live.picture(&mut self.shop, &look)).transpose();
        self.work = Some((live, look));
        picture
    }

    fn save(&mut self, shown: &Scene, path: &std::path::Path) -> Result<()> {
        if self.work.as_ref().is_some_and(|(live, _)| live.finish != Finish::Full) {
            self.go_on(true)?.into_iter().for_each(|picture| self.report(News::Picture(picture)));
        }
        let (live, _) = self.work.as_mut().ok_or_else(|| Error::input("there is no picture to save"))?;
        live.save(&mut self.shop, shown, path)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::job::Backend;

    fn next_picture(easel: &Easel, is_awaited: impl Fn(&Picture) -> bool) -> Picture {
        let started = Instant::now();
        while started.elapsed().as_secs() < 120 {
            for news in easel.news() {
                match news {
                    News::Picture(picture) if is_awaited(&picture) => return picture,
                    News::Refusal(error) => panic!("{error}"),
                    _ => {}
                }
            }
            std::thread::sleep(Duration::from_millis(2));
        }
        panic!("no picture came");
    }

    #[test]
    fn dragging_compiles_nothing_and_tone_restarts_nothing() {
        let gpu = Gpu::open(Gpu::find_adapter(&Gpu::instance(), None, None).unwrap(), true).unwrap();
        let mut easel =
            Easel::new(&gpu, &Options::default().backend(Backend::Gpu), &(Arc::new(|| {}) as Wake)).unwrap();
        for name in ["fern", "embers"] {
            let mut scene = Scene::preset(name).unwrap().with_samples(3_000_000);
            let frame = Some(Frame::new(&System::new(&scene).unwrap(), &scene.view, Some([400, 300])).unwrap());
            let mut finished = |scene: &Scene| {
                easel.ask(Some(Request { scene: scene.clone(), frame: frame.clone(), size: [400, 300] }));
                next_picture(&easel, |picture| picture.progress.is_finished).progress.samples
            };
            finished(&scene);
            let compiled = gpu.pipelines_compiled();
            for step in [0.0, 0.3, -1.0, 1.0] {
                scene.maps[1].affine.offset[0] = (step + 0.01).into();
                finished(&scene);
            }
            scene.maps[2].weight = Some(0.5.into());
            let samples = finished(&scene);
            assert_eq!(gpu.pipelines_compiled(), compiled, "{name}");

            (scene.tone.brightness, scene.tone.gamma, scene.image.samples) = (3.0, 1.0, Some(1));
            assert_eq!(finished(&scene), samples, "{name}");
        }
    }
}
