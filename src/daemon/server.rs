//! Takes calls on the socket. Each client has a thread, so that none can hold up the analysis or another client.

use std::io::{self, BufReader, Write};
use std::os::unix::net::{UnixListener, UnixStream};
use std::path::Path;
use std::sync::mpsc::{self, RecvTimeoutError, Sender};
use std::sync::{Arc, Weak};
use std::thread;
use std::time::Instant;

use anyhow::Result;
use parking_lot::Mutex;
use pta::Options;

use super::Message;
use super::console::Console;
use super::endpoint::{Address, Claim, is_this_user};
use super::protocol::{self, Call, HEARTBEAT, PATIENCE, Response, Status};
use crate::request::{Output, Request};

pub struct Server {
    options: Options,
    started: Instant,
    claim: Mutex<Option<Claim>>,
    status: Mutex<Status>,
    messages: Sender<Message>,
    console: Console,
}

pub enum Task {
    Answer(Box<Request>),
    #[cfg(debug_assertions)]
    Panic,
}

/// A task whose client is waiting. Dropping it tells the client to analyse by itself.
pub struct Job {
    pub task: Task,
    pub reply: Sender<Output>,
    client: Weak<()>,
}

impl Job {
    pub fn is_abandoned(&self) -> bool {
        self.client.strong_count() == 0
    }
}

impl Server {
    pub fn new(options: Options, messages: Sender<Message>, console: Console) -> Arc<Self> {
        let status = Status { pid: std::process::id(), build: protocol::build(), ..Status::default() };
        let (claim, status) = (Mutex::new(None), Mutex::new(status));
        Arc::new(Self { options, started: Instant::now(), claim, status, messages, console })
    }

    /// Listens for the project at `home`. It is called again and again, since the project's home can move, and a
    /// cleaner of temporary files can take the socket.
    pub fn listen(self: &Arc<Self>, home: &Path) -> Result<()> {
        let mut claim = self.claim.lock();
        if claim.as_ref().is_some_and(|claim| claim.holds(home)) {
            return Ok(());
        }
        *claim = None;
        let address = Address::of(home);
        let (new_claim, listener) = address.claim()?;
        *claim = Some(new_claim);
        self.status.lock().socket = address.socket().display().to_string();
        let server = self.clone();
        thread::spawn(move || server.accept(&listener));
        Ok(())
    }

    pub fn update_status(&self, update: impl FnOnce(&mut Status)) {
        update(&mut self.status.lock());
    }

    /// Ends the process from any thread, without waiting for the analysis or freeing it.
    pub fn exit(&self, status: u8) -> ! {
        // The lock is kept, so that nothing listens again.
        let mut claim = self.claim.lock();
        *claim = None;
        self.console.flush();
        std::process::exit(status.into())
    }

    fn accept(self: Arc<Self>, listener: &UnixListener) {
        for stream in listener.incoming() {
            match stream {
                Ok(stream) if is_this_user(&stream) => {
                    let server = self.clone();
                    // A client that gets no thread, or no answer, analyses by itself.
                    let _ = thread::Builder::new().spawn(move || server.serve(&stream));
                }
                Ok(_) => {}
                // Out of file descriptors, until some clients have left.
                Err(_) => thread::sleep(HEARTBEAT),
            }
        }
    }

    fn serve(&self, stream: &UnixStream) -> io::Result<()> {
        stream.set_read_timeout(Some(PATIENCE))?;
        stream.set_write_timeout(Some(PATIENCE))?;
        let decline = |reason: &str| protocol::send(stream, &Response::Declined(reason.to_owned()));
        match protocol::receive(&mut BufReader::new(stream)) {
            Ok(Call::Status) => {
                let (uptime_seconds, memory_bytes) = (self.started.elapsed().as_secs(), resident_memory());
                let status = Status { uptime_seconds, memory_bytes, ..self.status.lock().clone() };
                protocol::send(stream, &Response::Status(status))
            }
            Ok(Call::Stop) => {
                let _ = protocol::send(stream, &Response::Stopping { pid: std::process::id() });
                self.exit(0)
            }
            Ok(Call::Ask { build, .. }) if build != self.status.lock().build => {
                decline("is another version of pta")
            }
            Ok(Call::Ask { identity, .. }) if self.options.locate().as_ref() != Ok(&identity) => {
                decline("was started with other options")
            }
            Ok(Call::Ask { request, .. }) => self.run(Task::Answer(request), stream),
            #[cfg(debug_assertions)]
            Ok(Call::Panic) => self.run(Task::Panic, stream),
            Err(_) => decline("did not understand the request (is it another version?)"),
        }
    }

    fn run(&self, task: Task, mut stream: &UnixStream) -> io::Result<()> {
        let (reply, replies) = mpsc::channel();
        let presence = Arc::new(());
        let _ = self.messages.send(Message::Job(Job { task, reply, client: Arc::downgrade(&presence) }));
        loop {
            match replies.recv_timeout(HEARTBEAT) {
                Ok(Output { status, out, err }) => {
                    let header = Response::Answer { status, out: out.len() as u64, err: err.len() as u64 };
                    protocol::send(stream, &header)?;
                    stream.write_all(&out)?;
                    return stream.write_all(&err);
                }
                Err(RecvTimeoutError::Timeout) => protocol::send(stream, &Response::Working)?,
                Err(RecvTimeoutError::Disconnected) => {
                    return protocol::send(stream, &Response::Declined("failed on this request".to_owned()));
                }
            }
        }
    }
}

fn resident_memory() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let kilobytes =
        status.lines().find_map(|line| line.strip_prefix("VmRSS:")?.trim().strip_suffix(" kB"))?;
    Some(kilobytes.parse::<u64>().ok()? * 1024)
}
