//! The side of the commands that go through a daemon.

use std::io::{self, BufReader, Read};
use std::os::unix::net::UnixStream;

use anyhow::{Context, Result, bail};
use pta::{Identity, Options};

use super::endpoint::Address;
use super::protocol::{self, Call, PATIENCE, Response, Status};
use crate::request::{Output, Request};

pub enum Asked {
    Answered(Output),
    NoDaemon,
    /// The reason continues "pta watch ...".
    Unanswered(String),
}

struct Connection(BufReader<UnixStream>);

/// Nothing is printed until the whole answer is here, so a daemon that dies halfway does no harm.
pub fn ask(options: &Options, request: &Request) -> Asked {
    let Ok(identity) = options.locate() else { return Asked::NoDaemon };
    let Some(mut connection) = Connection::to(&identity) else { return Asked::NoDaemon };
    let call = Call::Ask { build: protocol::build(), identity, request: Box::new(request.clone()) };
    let asked = connection.call(&call).and_then(|response| match response {
        Response::Answer { status, out, err } => {
            Ok(Asked::Answered(Output { status, out: connection.bytes(out)?, err: connection.bytes(err)? }))
        }
        Response::Declined(reason) => Ok(Asked::Unanswered(reason)),
        _ => Err(io::ErrorKind::InvalidData.into()),
    });
    asked.unwrap_or_else(|error| Asked::Unanswered(fault(&error).to_owned()))
}

pub fn status(options: &Options) -> Result<Status> {
    let identity = options.locate()?;
    let mut connection = Connection::to(&identity).with_context(|| {
        format!("pta watch is not running for {}; start it with `pta watch`", identity.home().display())
    })?;
    match connection.call(&Call::Status) {
        Ok(Response::Status(status)) => Ok(status),
        other => unexpected(other),
    }
}

/// Returns the daemon's process id, if there was one, once it has ended.
pub fn stop(options: &Options) -> Result<Option<u32>> {
    let Some(mut connection) = Connection::to(&options.locate()?) else { return Ok(None) };
    match connection.call(&Call::Stop) {
        Ok(Response::Stopping { pid }) => {
            io::copy(&mut connection.0, &mut io::sink())
                .with_context(|| format!("pta watch (pid {pid}) has not ended yet"))?;
            Ok(Some(pid))
        }
        other => unexpected(other),
    }
}

fn unexpected<T>(response: io::Result<Response>) -> Result<T> {
    match response {
        Ok(Response::Declined(reason)) => bail!("pta watch {reason}"),
        Ok(_) => bail!("pta watch {}", fault(&io::ErrorKind::InvalidData.into())),
        Err(error) => bail!("pta watch {}", fault(&error)),
    }
}

fn fault(error: &io::Error) -> &'static str {
    match error.kind() {
        io::ErrorKind::WouldBlock | io::ErrorKind::TimedOut => "does not respond (is it suspended?)",
        io::ErrorKind::InvalidData => "cannot be talked to (is it another version?)",
        _ => "hung up",
    }
}

impl Connection {
    fn to(identity: &Identity) -> Option<Self> {
        let stream = Address::of(identity.home()).connect()?;
        stream.set_read_timeout(Some(PATIENCE)).ok()?;
        stream.set_write_timeout(Some(PATIENCE)).ok()?;
        Some(Self(BufReader::new(stream)))
    }

    fn call(&mut self, call: &Call) -> io::Result<Response> {
        protocol::send(self.0.get_ref(), call)?;
        loop {
            match protocol::receive(&mut self.0)? {
                Response::Working => {}
                response => return Ok(response),
            }
        }
    }

    fn bytes(&mut self, length: u64) -> io::Result<Vec<u8>> {
        let mut bytes = Vec::new();
        let read = self.0.by_ref().take(length).read_to_end(&mut bytes)?;
        if read as u64 == length { Ok(bytes) } else { Err(io::ErrorKind::UnexpectedEof.into()) }
    }
}
