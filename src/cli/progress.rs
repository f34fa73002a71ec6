//! Showing how far long work has come, and hearing Ctrl-C.

use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};

use crate::stop::Stop;

/// Shorter work shows no bar.
const QUIET_TIME: Duration = Duration::from_millis(700);
const STEPS: f64 = 10_000.0;

/// Draws nothing unless standard error is a terminal.
#[derive(Clone)]
pub struct Bar {
    bar: ProgressBar,
    started: Instant,
}

impl Bar {
    pub fn new() -> Self {
        let style = ProgressStyle::with_template("{bar:40.green} {percent:>3}%, {eta} left  {msg}")
            .unwrap_or_else(|_| ProgressStyle::default_bar());
        Self { bar: ProgressBar::new(STEPS as u64).with_style(style), started: Instant::now() }
    }

    /// `done` runs from 0 to 1.
    pub fn show(&self, done: f64, note: &str) {
        if self.started.elapsed() > QUIET_TIME {
            if self.bar.message() != note {
                self.bar.set_message(note.to_owned());
            }
            self.bar.set_position((done * STEPS) as u64);
        }
    }

    pub fn clear(&self) {
        self.bar.finish_and_clear();
    }
}

/// The first two of Ctrl-C go to `stop`, and a third ends the program. A request to terminate counts as two, so that
/// checkpoints are saved but no scheduler takes half a picture for a finished one.
pub fn stop_on_interrupt(stop: &Stop) {
    let own = stop.clone();
    // Without a handler a signal merely ends the program, which is no reason to refuse the work.
    let _ = ctrlc::set_handler(move || if own.requests() < 2 { own.request() } else { std::process::exit(1) });
    #[cfg(unix)]
    {
        use signal_hook::consts::{SIGHUP, SIGTERM};
        // `nohup` takes standard error off the terminal, and its hang-ups must stay ignored.
        let hang_up = std::io::IsTerminal::is_terminal(&std::io::stderr()).then_some(SIGHUP);
        if let Ok(mut signals) = signal_hook::iterator::Signals::new([SIGTERM].into_iter().chain(hang_up)) {
            let stop = stop.clone();
            std::thread::spawn(move || signals.forever().for_each(|_| stop.abandon()));
        }
    }
}
