//! The window, in which the picture sharpens live.

mod live;
mod navigation;
mod screen;

use std::sync::Arc;

use winit::application::ApplicationHandler;
use winit::dpi::PhysicalSize;
use winit::event::{ElementState, MouseButton, MouseScrollDelta, WindowEvent};
use winit::event_loop::{ActiveEventLoop, EventLoop};
use winit::keyboard::{Key, NamedKey};
use winit::window::{Window, WindowId};

use self::live::Live;
use self::navigation::Navigation;
use self::screen::Screen;
use crate::error::{Error, ErrorKind, Result};
use crate::job::Options;
use crate::number::short;
use crate::scene::Scene;

const KEYS: &str = "drag: pan, wheel: zoom, right drag: orbit, left/right: other scenes, F: fit, +/-: brightness, \
    [/]: gamma, S: save a PNG, C: copy the view, Q: quit";
const DEFAULT_SIZE: [u32; 2] = [1280, 800];
/// A touchpad scrolls by pixels. This many count as one notch of a wheel.
const PIXELS_A_NOTCH: f64 = 40.0;

/// The scenes that the arrow keys step through.
pub struct Album<'a> {
    pub count: usize,
    pub first: usize,
    pub load: &'a dyn Fn(usize) -> Result<Scene>,
}

/// Returns when the window is closed. `say` is given what the user should see on the terminal.
pub fn show(album: Album, options: &Options, say: &dyn Fn(Result<String>)) -> Result<()> {
    let scene = (album.load)(album.first)?;
    let navigation = Navigation::new(&scene, scene.image.size.unwrap_or(DEFAULT_SIZE))?;
    let no_window =
        |_| Error::device("cannot open a window, as there is no display; render to a file with --export FILE.png");
    let events = EventLoop::new().map_err(no_window)?;
    let mut app = App {
        index: album.first,
        album,
        options,
        say,
        navigation,
        shown: None,
        held: None,
        hidden: false,
        notice: String::new(),
        clipboard: None,
        failure: None,
    };
    events.run_app(&mut app).map_err(|cause| Error::device(format!("the window failed: {cause}")))?;
    app.failure.map_or(Ok(()), Err)
}

struct App<'a> {
    album: Album<'a>,
    index: usize,
    options: &'a Options,
    say: &'a dyn Fn(Result<String>),
    navigation: Navigation,
    shown: Option<Shown>,
    held: Option<MouseButton>,
    hidden: bool,
    /// The outcome of the last key, for the title.
    notice: String,
    /// On X11 a copy lasts only while its owner does.
    clipboard: Option<arboard::Clipboard>,
    failure: Option<Error>,
}

struct Shown {
    window: Arc<Window>,
    screen: Screen,
    live: Live,
    /// Whether this device has ever drawn, so that opening it again after a failure is worth a try.
    has_drawn: bool,
}

impl App<'_> {
    fn open(&mut self, events: &ActiveEventLoop) -> Result<()> {
        let monitor = events.primary_monitor().map_or([4096; 2], |monitor| monitor.size().into());
        let [width, height] = self.navigation.frame.size;
        let fit = (f64::from(monitor[0]) / f64::from(width)).min(f64::from(monitor[1]) / f64::from(height)).min(1.0);
        let size = PhysicalSize::new((f64::from(width) * fit).max(1.0), (f64::from(height) * fit).max(1.0));
        let window = events.create_window(Window::default_attributes().with_title("fernlight").with_inner_size(size));
        self.attach(Arc::new(
            window.map_err(|cause| Error::device(format!("cannot open a window: {cause}; try --export FILE.png")))?,
        ))
    }

    fn attach(&mut self, window: Arc<Window>) -> Result<()> {
        let screen = Screen::new(window.clone(), self.options)?;
        self.navigation.resize(window.inner_size().into())?;
        self.shown = Some(Shown {
            live: Live::new(&screen.gpu, self.options, &self.navigation)?,
            window,
            screen,
            has_drawn: false,
        });
        Ok(())
    }

    fn redraw(&mut self) -> Result<()> {
        let Some(shown) = &mut self.shown else { return Ok(()) };
        let size: [u32; 2] = shown.window.inner_size().into();
        if self.hidden || size.contains(&0) {
            return Ok(());
        }
        self.navigation.resize(size)?;
        self.navigation.glide();
        let busy = shown.live.advance(&self.navigation, shown.screen.pixels(size)?)?;
        let presented = shown.screen.present()?;
        shown.has_drawn = true;
        let name = Some(self.navigation.scene.name()).filter(|name| !name.is_empty()).unwrap_or("untitled");
        let pace = if busy {
            format!("{} iterations/s", short(shown.live.rate))
        } else {
            format!("done at {} iterations/s", short(shown.live.rate))
        };
        let samples = short(shown.live.samples as f64);
        let title = format!("fernlight - {name} - {pace}, {samples} samples{}{}", shown.live.remark(), self.notice);
        shown.window.set_title(&title.replace(char::is_control, " "));
        if busy || !presented || self.navigation.is_gliding() {
            shown.window.request_redraw();
        }
        Ok(())
    }

    /// Scenes that cannot be drawn are reported and passed over.
    fn step(&mut self, by: usize) {
        for _ in 0..self.album.count {
            self.index = (self.index + by) % self.album.count;
            match (self.album.load)(self.index).and_then(|scene| Navigation::new(&scene, self.navigation.frame.size)) {
                Ok(navigation) => return self.navigation = navigation,
                Err(error) => (self.say)(Err(error)),
            }
        }
    }

    fn press(&mut self, key: &Key, events: &ActiveEventLoop) -> Result<String> {
        let letter = key.to_text().unwrap_or_default().to_lowercase();
        match (key, letter.as_str()) {
            (Key::Named(NamedKey::Escape), _) | (_, "q") => events.exit(),
            (Key::Named(NamedKey::ArrowRight | NamedKey::PageDown | NamedKey::Space), _) | (_, "n") => self.step(1),
            (Key::Named(NamedKey::ArrowLeft | NamedKey::PageUp), _) | (_, "p") => self.step(self.album.count - 1),
            (Key::Named(NamedKey::Home), _) | (_, "f") => self.navigation.reset()?,
            (_, "+" | "=") => self.navigation.retone(1.25, 1.0),
            (_, "-") => self.navigation.retone(0.8, 1.0),
            (_, "]") => self.navigation.retone(1.0, 1.1),
            (_, "[") => self.navigation.retone(1.0, 1.0 / 1.1),
            (_, "?" | "h") => return Ok(KEYS.into()),
            (_, "s") if let Some(shown) = &mut self.shown => {
                return Ok(format!("saved {}", shown.live.save(&self.navigation)?.display()));
            }
            (_, "c") => {
                let options = self.navigation.as_options();
                self.clipboard = self.clipboard.take().or_else(|| arboard::Clipboard::new().ok());
                // They are printed as well, which serves where there is no clipboard.
                let _ = self.clipboard.as_mut().map(|clipboard| clipboard.set_text(&options));
                return Ok(options);
            }
            _ => {}
        }
        Ok(String::new())
    }

    fn handle(&mut self, events: &ActiveEventLoop, event: WindowEvent) -> Result<()> {
        match event {
            WindowEvent::RedrawRequested => return self.redraw(),
            WindowEvent::CloseRequested | WindowEvent::Destroyed => events.exit(),
            WindowEvent::Resized(_) => {}
            WindowEvent::Occluded(hidden) => self.hidden = hidden,
            WindowEvent::MouseInput { state, button, .. } => self.held = state.is_pressed().then_some(button),
            WindowEvent::CursorMoved { position, .. } => match self.held {
                Some(MouseButton::Right) => self.navigation.orbit_to(position.into())?,
                Some(_) => self.navigation.drag_to(position.into()),
                None => {
                    self.navigation.pointer = position.into();
                    return Ok(());
                }
            },
            WindowEvent::MouseWheel { delta: MouseScrollDelta::LineDelta(_, notches), .. } => {
                self.navigation.scroll(notches.into())
            }
            WindowEvent::MouseWheel { delta: MouseScrollDelta::PixelDelta(moved), .. } => {
                self.navigation.scroll(moved.y / PIXELS_A_NOTCH)
            }
            WindowEvent::KeyboardInput { event, is_synthetic: false, .. } if event.state == ElementState::Pressed => {
                let outcome = self.press(&event.logical_key, events);
                let text = outcome.clone().unwrap_or_else(|error| error.to_string());
                self.notice =
                    if text.is_empty() { text } else { format!(" - {}", text.chars().take(200).collect::<String>()) };
                if !self.notice.is_empty() {
                    (self.say)(outcome);
                }
            }
            _ => return Ok(()),
        }
        self.shown.iter().for_each(|shown| shown.window.request_redraw());
        Ok(())
    }

    /// A lost device is opened again. Any other failure closes the window.
    fn recover(&mut self, events: &ActiveEventLoop, error: Error) {
        let window = self
            .shown
            .take()
            .filter(|shown| shown.has_drawn && error.kind() == ErrorKind::Device)
            .map(|shown| shown.window);
        match window.map(|window| self.attach(window.clone()).map(|()| window.request_redraw())) {
            Some(Ok(())) => (self.say)(Err(error)),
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
            match self.open(events) {
                Ok(()) => (self.say)(Ok(KEYS.into())),
                Err(error) => self.recover(events, error),
            }
        }
    }

    fn window_event(&mut self, events: &ActiveEventLoop, _: WindowId, event: WindowEvent) {
        self.handle(events, event).unwrap_or_else(|error| self.recover(events, error));
    }

    // The surface must go before the connection to the display does.
    fn exiting(&mut self, _: &ActiveEventLoop) {
        self.shown = None;
    }
}
