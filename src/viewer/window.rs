//! The event loop. It owns all that dies with the GPU's device, and makes that again without touching the work.

use std::sync::Arc;
use std::time::{Duration, Instant};

use winit::application::ApplicationHandler;
use winit::dpi::{LogicalSize, PhysicalSize, Size};
use winit::event::WindowEvent;
use winit::event_loop::{ActiveEventLoop, ControlFlow, EventLoop};
use winit::window::{Window, WindowId};

use super::Start;
use super::command::Command;
use super::screen::Screen;
use super::studio::Studio;
use super::ui::{Interface, hold_back};
use super::work::{Easel, News, Wake};
use crate::error::{Error, ErrorKind, Result};
use crate::job::{Backend, Options};
use crate::render::gpu::Gpu;

/// In points.
const DEFAULT_SIZE: [f64; 2] = [1280.0, 800.0];
/// A software adapter takes its time from the walkers, so it draws no oftener than this unless it has a new picture.
const SOFTWARE_FRAME: Duration = Duration::from_millis(45);
/// After so many failures with no picture between them, the walkers move to the CPU. After one more the window gives up.
const FAILURES_BEFORE_CPU: u32 = 2;

/// Returns when the window is closed. `say` is given what the user should see on the terminal too.
pub fn show(start: Start, options: &Options, say: &dyn Fn(Result<String>)) -> Result<()> {
    // A scene that cannot be drawn at all is an error like any other, with or without a display.
    crate::plan::Frame::new(&crate::plan::System::new(&start.scene)?, &start.scene.view, Some([1, 1]))?;
    let no_window =
        |_| Error::device("cannot open a window, as there is no display; render to a file with --export FILE.png");
    let mut builder = EventLoop::with_user_event();
    // The default menu's Quit ends the program with no event, and so with no question about unsaved work.
    #[cfg(target_os = "macos")]
    winit::platform::macos::EventLoopBuilderExtMacOS::with_default_menu(&mut builder, false);
    let events = builder.build().map_err(no_window)?;
    let proxy = events.create_proxy();
    let wake: Wake = Arc::new(move || _ = proxy.send_event(()));
    let mut app = App {
        size: start.window_size,
        interface: Interface::new(&wake),
        studio: Studio::new(start, options, wake),
        say,
        shown: None,
        is_hidden: false,
        due: None,
        drawn_at: Instant::now(),
        failures: 0,
        failure: None,
    };
    let ran = events.run_app(&mut app).map_err(|cause| Error::device(format!("the window failed: {cause}")));
    app.failure.map_or(ran, Err)
}

struct App<'a> {
    size: Option<[u32; 2]>,
    studio: Studio,
    interface: Interface,
    say: &'a dyn Fn(Result<String>),
    shown: Option<Shown>,
    is_hidden: bool,
    /// When the next frame is wanted.
    due: Option<Instant>,
    drawn_at: Instant,
    /// Of the device, since the last picture.
    failures: u32,
    failure: Option<Error>,
}

struct Shown {
    easel: Easel,
    screen: Screen,
    input: egui_winit::State,
    window: Arc<Window>,
    title: String,
}

impl App<'_> {
    fn open(&mut self, events: &ActiveEventLoop) -> Result<()> {
        // Wayland names no primary monitor.
        let monitor = events.primary_monitor().or_else(|| events.available_monitors().next());
        let (room, density) =
            monitor.map_or(([4096.0; 2], 1.0), |monitor| (monitor.size().into(), monitor.scale_factor()));
        let size: Size = match self.size.map(|size| size.map(f64::from)) {
            Some(wanted) => {
                let fit = (room[0] / wanted[0]).min(room[1] / wanted[1]).min(1.0);
                PhysicalSize::<f64>::from(wanted.map(|side| (side * fit).max(1.0))).into()
            }
            // In points, since on Wayland a window learns its density only once it is open.
            None => LogicalSize::<f64>::from([0, 1].map(|axis| DEFAULT_SIZE[axis].min(room[axis] / density))).into(),
        };
        let attributes =
            Window::default_attributes().with_title("fernlight").with_min_inner_size(LogicalSize::new(16, 16));
        let failed = |cause| Error::device(format!("cannot open a window: {cause}; try --export FILE.png"));
        self.attach(Arc::new(events.create_window(attributes.with_inner_size(size)).map_err(failed)?))
    }

    fn attach(&mut self, window: Arc<Window>) -> Result<()> {
        let screen = Screen::new(window.clone(), &self.studio.options)?;
        let (context, density) = (self.interface.new_context(), Some(window.scale_factor() as f32));
        let input = egui_winit::State::new(
            context,
            egui::ViewportId::ROOT,
            &window,
            density,
            None,
            Some(screen.largest_side() as usize),
        );
        let easel = Easel::new(&screen.gpu, &self.studio.options, &self.studio.wake)?;
        self.studio.picture = None;
        window.request_redraw();
        self.shown = Some(Shown { easel, screen, input, window, title: String::new() });
        Ok(())
    }

    fn redraw(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let Some(shown) = &mut self.shown else { return Ok(()) };
        (self.due, self.drawn_at) = (None, Instant::now());
        if self.is_hidden
            || shown.window.is_minimized() == Some(true)
            || <[u32; 2]>::from(shown.window.inner_size()).contains(&0)
        {
            shown.easel.ask(None);
            return Ok(());
        }
        for news in shown.easel.news() {
            match news {
                News::Picture(picture) => {
                    self.failures = 0;
                    shown.screen.adopt(&picture.texture)?;
                    self.studio.take_picture(picture.frame, picture.progress)
                }
                News::Refusal(error) if error.kind() == ErrorKind::Device => return Err(error),
                News::Refusal(error) => self.studio.refusal = Some(error.to_string()),
                News::Saved(outcome) => self.studio.announce(outcome.map(|path| format!("saved {}", path.display()))),
            }
        }
        self.studio.catch_up();
        let (context, mut input) = (shown.input.egui_ctx().clone(), shown.input.take_egui_input(&shown.window));
        shown.input.egui_input_mut().events = hold_back(&context, &mut input.events);
        if !shown.input.egui_input().events.is_empty() {
            shown.window.request_redraw();
        }
        let output = context.run_ui(input, |ui| self.interface.show(ui, &mut self.studio));
        shown.input.handle_platform_output(&shown.window, output.platform_output);
        if std::mem::take(&mut self.studio.has_new_document) {
            shown.easel.forget();
        }
        shown.easel.ask(self.studio.request());
        self.studio.snapshot.take().into_iter().for_each(|(scene, path)| shown.easel.save(scene, path));
        self.studio.announcements.drain(..).for_each(self.say);
        let shapes = context.tessellate(output.shapes, output.pixels_per_point);
        let presented = shown.screen.present(&shown.window, &shapes, output.textures_delta, output.pixels_per_point)?;

        let title = self.studio.title();
        if title != shown.title {
            shown.window.set_title(&title);
            shown.title = title;
        }
        let delay = output
            .viewport_output
            .get(&egui::ViewportId::ROOT)
            .map_or(Duration::MAX, |viewport| viewport.repaint_delay);
        self.due = Instant::now().checked_add(if presented { delay } else { SOFTWARE_FRAME });
        if std::mem::take(&mut self.studio.wants_new_device) {
            shown.screen.gpu.device.destroy();
            self.due = Some(Instant::now());
        }
        if self.studio.is_over {
            events.exit();
        }
        Ok(())
    }

    /// A lost surface or device is opened again. Any other failure closes the window, and leaves the work to recover.
    fn recover(&mut self, events: &ActiveEventLoop, error: Error) {
        self.failures += 1;
        if self.failures == FAILURES_BEFORE_CPU {
            self.studio.options.backend = Backend::Cpu;
        }
        let is_worth_it = error.kind() == ErrorKind::Device && self.failures <= FAILURES_BEFORE_CPU;
        match self.shown.take().filter(|_| is_worth_it).map(|shown| shown.window).map(|window| self.attach(window)) {
            Some(Ok(())) => (self.say)(Err(Error::device(format!("{error}; it has been opened again")))),
            _ => {
                self.failure = Some(error);
                events.exit();
            }
        }
    }
}

impl ApplicationHandler for App<'_> {
    fn resumed(&mut self, events: &ActiveEventLoop) {
        if self.shown.is_none() {
            self.open(events).unwrap_or_else(|error| self.recover(events, error));
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        let Some(shown) = &mut self.shown else { return };
        let mut wants_frame = shown.input.on_window_event(&shown.window, &event).repaint;
        match event {
            WindowEvent::RedrawRequested => {
                return self.redraw(events).unwrap_or_else(|error| self.recover(events, error));
            }
            WindowEvent::Destroyed => events.exit(),
            WindowEvent::CloseRequested => {
                (self.is_hidden, wants_frame) = (false, true);
                self.studio.run(Command::Quit);
                if self.studio.is_over { events.exit() } else { shown.window.set_minimized(false) }
            }
            WindowEvent::Occluded(is_hidden) => {
                (self.is_hidden, wants_frame) = (is_hidden, true);
                // A hidden window may never be asked to draw, and so never get to say that.
                if is_hidden {
                    shown.easel.ask(None);
                }
            }
            _ => {}
        }
        if wants_frame {
            self.due = Some(Instant::now());
        }
    }

    fn user_event(&mut self, _: &ActiveEventLoop, (): ()) {
        self.shown.iter().for_each(|shown| shown.window.request_redraw());
    }

    fn about_to_wait(&mut self, events: &ActiveEventLoop) {
        let Some(shown) = &self.shown else { return };
        let pause = if Gpu::is_software(&shown.screen.gpu.adapter) { SOFTWARE_FRAME } else { Duration::ZERO };
        let due = self.due.map(|due| due.max(self.drawn_at + pause));
        if due.is_some_and(|due| due <= Instant::now()) {
            shown.window.request_redraw();
            self.due = None;
        }
        events.set_control_flow(due.filter(|_| self.due.is_some()).map_or(ControlFlow::Wait, ControlFlow::WaitUntil));
    }

    // The surface and the clipboard must go before the connection to the display does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.studio.close();
        self.shown = None;
    }
}
