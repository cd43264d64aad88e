//! What a command and the daemon say to each other: one call, then responses, each a line of JSON.
//!
//! `Status` and `Stop` keep their form between versions, so that a new pta can stop an old daemon.

use std::io::{self, BufRead, Read, Write};
use std::time::Duration;

use pta::Identity;
use serde::de::DeserializeOwned;
use serde::{Deserialize, Serialize};

use crate::request::Request;

/// How often a busy daemon says that it is still there.
pub const HEARTBEAT: Duration = Duration::from_millis(500);
/// How long either side waits for a word from the other.
pub const PATIENCE: Duration = Duration::from_secs(5);
const MAX_LINE: u64 = 16 << 20;

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Call {
    Status,
    Stop,
    Ask {
        build: String,
        identity: Identity,
        request: Box<Request>,
    },
    /// Lets a test see what a bug in the analysis does to the daemon.
    #[cfg(debug_assertions)]
    Panic,
}

#[derive(Serialize, Deserialize)]
#[serde(rename_all = "snake_case")]
pub enum Response {
    Working,
    Status(Status),
    /// The connection closes when the daemon has ended.
    Stopping {
        pid: u32,
    },
    /// Followed by this many bytes for standard output, and then for standard error.
    Answer {
        status: u8,
        out: u64,
        err: u64,
    },
    /// The command is to analyse by itself. The reason continues "pta watch ...".
    Declined(String),
}

#[derive(Clone, Default, Serialize, Deserialize)]
#[serde(default)]
pub struct Status {
    pub pid: u32,
    pub root: String,
    pub uptime_seconds: u64,
    /// Resident, where the system tells.
    pub memory_bytes: Option<u64>,
    pub busy: bool,
    pub polling: bool,
    pub socket: String,
    pub build: String,
}

/// The version, and the program's size, which tells apart two builds of one version.
pub fn build() -> String {
    let size = std::env::current_exe().and_then(|program| program.metadata()).map_or(0, |found| found.len());
    format!("{}+{size:x}", env!("CARGO_PKG_VERSION"))
}

pub fn send(mut stream: impl Write, message: &impl Serialize) -> io::Result<()> {
    let mut line = serde_json::to_vec(message)?;
    line.push(b'\n');
    stream.write_all(&line)
}

pub fn receive<T: DeserializeOwned>(stream: &mut impl BufRead) -> io::Result<T> {
    let mut line = Vec::new();
    stream.take(MAX_LINE).read_until(b'\n', &mut line)?;
    Ok(serde_json::from_slice(&line)?)
}
