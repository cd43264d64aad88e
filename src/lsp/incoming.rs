//! Reads the editor's messages. One that cannot be decoded costs only itself, since its header says where it ends.

use std::io::{BufRead, Read};

use anyhow::{Context, Result, ensure};
use lsp_server::Message;

use super::client;

/// The next message that can be understood, unless the input has ended.
pub(super) fn read(input: &mut impl BufRead) -> Result<Option<Message>> {
    while let Some(body) =
        body(input).context("the editor's message is not of the Language Server Protocol")?
    {
        let error = match serde_json::from_slice(&body) {
            Ok(message) => return Ok(Some(message)),
            Err(error) => error.to_string(),
        };
        // Neovim sends a Latin-1 buffer as it is. An edit that was dropped would put all later ones out of place.
        match serde_json::from_str(&with_latin_1(&body)) {
            Ok(Message::Request(request)) => client::refuse_message(Some(request.id), &error),
            Ok(message) => {
                client::refuse_message(None, &format!("{error}; it is read as Latin-1"));
                return Ok(Some(message));
            }
            Err(_) => client::refuse_message(None, &error),
        }
    }
    Ok(None)
}

fn body(input: &mut impl BufRead) -> Result<Option<Vec<u8>>> {
    let mut length = None;
    for line in input.by_ref().lines() {
        let line = line?;
        if line.is_empty() {
            let (length, mut body) = (length.context("it has no Content-Length")?, Vec::new());
            input.take(length).read_to_end(&mut body)?;
            ensure!(body.len() as u64 == length, "it ends before its Content-Length");
            return Ok(Some(body));
        }
        let (name, value) = line.split_once(':').with_context(|| format!("{line:?} is no header"))?;
        if name.eq_ignore_ascii_case("Content-Length") {
            length = Some(value.trim().parse::<u64>()?);
        }
    }
    Ok(None)
}

/// Each byte that is not UTF-8 becomes one character, which is how editors count it in positions.
fn with_latin_1(bytes: &[u8]) -> String {
    let chunks = bytes.utf8_chunks();
    chunks
        .flat_map(|own| own.valid().chars().chain(own.invalid().iter().map(|&byte| char::from(byte))))
        .collect()
}
