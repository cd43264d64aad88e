//! A progress bar on standard error, for a person who has been kept waiting.

use std::io::{self, IsTerminal};
use std::os::fd::AsFd;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::thread::{self, JoinHandle};
use std::time::{Duration, Instant};

use indicatif::{ProgressBar, ProgressStyle};
use pta::Progress;

const PATIENCE: Duration = Duration::from_millis(500);
const TICK: Duration = Duration::from_millis(100);

/// It is wiped when this is dropped.
pub struct Bar(Option<(Sender<Progress>, JoinHandle<()>)>);

impl Bar {
    /// It shows `activity` until it is given a project to follow.
    pub fn new(activity: &'static str) -> Self {
        if !io::stderr().is_terminal() || is_in_background(io::stderr()) {
            return Self(None);
        }
        let (sender, projects) = mpsc::channel();
        let draw = move || {
            let (started, mut progress, mut bar) = (Instant::now(), None, None);
            loop {
                match projects.recv_timeout(TICK) {
                    Ok(own) => progress = Some(own),
                    Err(RecvTimeoutError::Timeout) if started.elapsed() < PATIENCE => {}
                    Err(RecvTimeoutError::Timeout) => {
                        let bar = bar
                            .get_or_insert_with(|| ProgressBar::no_length().with_elapsed(started.elapsed()));
                        update(bar, progress.as_ref(), activity);
                    }
                    Err(RecvTimeoutError::Disconnected) => {
                        return bar.iter().for_each(ProgressBar::finish_and_clear);
                    }
                }
            }
        };
        Self(Some((sender, thread::spawn(draw))))
    }

    pub fn follow(&self, progress: Progress) {
        self.0.iter().for_each(|(sender, _)| _ = sender.send(progress.clone()));
    }
}

/// Whether the terminal belongs to the shell, as after `pta dump &`.
pub fn is_in_background(terminal: impl AsFd) -> bool {
    rustix::termios::tcgetpgrp(terminal).is_ok_and(|group| group != rustix::process::getpgrp())
}

fn update(bar: &ProgressBar, progress: Option<&Progress>, activity: &str) {
    let fraction = progress.and_then(Progress::fraction);
    let template = if fraction.is_some() {
        "{elapsed:>3} [{bar:24}] {wide_msg}"
    } else {
        "{elapsed:>3} {spinner} {wide_msg}"
    };
    let style = ProgressStyle::with_template(template).expect("the templates are valid");
    bar.set_style(style.progress_chars("=> ").tick_chars("-\\|/ "));
    let (done, total) = fraction.unwrap_or_default();
    bar.update(|state| {
        state.set_len(total as u64);
        state.set_pos(done as u64);
    });
    bar.set_message(progress.map_or_else(|| activity.to_owned(), Progress::to_string));
}

impl Drop for Bar {
    fn drop(&mut self) {
        if let Some((sender, drawing)) = self.0.take() {
            drop(sender);
            let _ = drawing.join();
        }
    }
}
