//! `pta watch`, and how other commands reach it.
//!
//! One thread owns the project and runs [`Engine`]. The watcher, the clients and the terminal send it messages.

pub mod client;
mod console;
mod endpoint;
mod engine;
mod protocol;
mod server;
pub mod standing;

use std::convert::Infallible;
use std::path::PathBuf;
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, Sender};

use anyhow::Result;
use pta::{Method, Options};
use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::iterator::Signals;

use self::console::Console;
use self::endpoint::Address;
use self::engine::Engine;
pub use self::protocol::Status;
use self::server::{Job, Server};
use self::standing::Standing;
use crate::WRONG;
use crate::render::{self, Presentation};
use crate::session::{Interrupter, Session};
use crate::watcher::{Urgency, Watcher};

pub struct Settings {
    pub options: Options,
    pub method: Method,
    pub presentation: Presentation,
    pub standing: Vec<Standing>,
    /// At 0, everything is polled.
    pub max_watches: usize,
    /// Where typed questions start from.
    pub folder: PathBuf,
}

enum Message {
    /// The watcher has something to take.
    Changed,
    Job(Job),
    Typed(String),
}

pub fn watch(settings: Settings) -> Result<Infallible> {
    let (sender, messages) = mpsc::channel();
    let console = Console::new();
    let server = Server::new(settings.options.clone(), sender.clone(), console.clone());

    let mut signals = Signals::new([SIGINT, SIGTERM])?;
    let signalled = server.clone();
    std::thread::spawn(move || signals.forever().next().map(|_| signalled.exit(0)));

    let style = settings.presentation.err;
    let Err(error) = serve(settings, &server, &console, sender, &messages);
    console.err(|err| render::error(err, style, &format!("{error:#}")));
    server.exit(WRONG)
}

fn serve(
    settings: Settings,
    server: &Arc<Server>,
    console: &Console,
    sender: Sender<Message>,
    messages: &Receiver<Message>,
) -> Result<Infallible> {
    let home = settings.options.locate()?.home().to_owned();
    server.update_status(|status| (status.root, status.busy) = (home.display().to_string(), true));
    server.listen(&home)?;

    let interrupter = Interrupter::default();
    let (on_save, changes) = (interrupter.clone(), sender.clone());
    let watcher = Watcher::new(Address::of(&home).stem().to_owned(), settings.max_watches, move |urgency| {
        if urgency == Urgency::Saved {
            on_save.interrupt();
        }
        let _ = changes.send(Message::Changed);
    });
    let session = Session::open(settings.options.clone(), watcher, interrupter)?;
    console::read_typed_lines(move |line| _ = sender.send(Message::Typed(line)));
    Engine::new(settings, session, server.clone(), console.clone()).run(messages)
}
