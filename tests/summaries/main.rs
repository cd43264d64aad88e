//! Whether library summaries are exact, private and durable. `benches/summaries.rs` shows how small they are.

mod commands;
#[cfg(target_os = "linux")]
#[allow(dead_code)]
#[path = "../watch/daemon.rs"]
mod daemon;
mod durable;
mod exact;
#[allow(dead_code)]
#[path = "../generator/mod.rs"]
mod generator;
mod private;
mod reduced;
#[allow(dead_code)]
#[path = "../cli/sandbox.rs"]
mod sandbox;
mod split;
#[cfg(target_os = "linux")]
mod watch;

use std::fs;
use std::path::{Path, PathBuf};

use sandbox::Sandbox;
use sha2::{Digest, Sha256};

/// The dereference in the client of [`project`].
const QUESTION: &str = "main.c:3 --summary store.ptasum";
const CLIENT: &str =
    "void put(int *), *get(void);\nint a, b;\nint main(void) { put(&a); return *(int *)get(); }\n";
const STORE: &str =
    "static int *kept;\nvoid put(int *given) { kept = given; }\nvoid *get(void) { return kept; }\n";
const SUMMARIZE: &str = "summarize -p ../store -o store.ptasum";
/// Of the magic number, the version and the length, and of the checksum.
const HEADER: usize = 24;
const CHECKSUM: usize = 32;

/// A client, with the source of its library beside it and the summary of that inside it.
fn project() -> Sandbox {
    let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", CLIENT), ("../store/store.c", STORE)]);
    sandbox.pta(SUMMARIZE).answer();
    sandbox
}

fn fixtures() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/fixtures/summary-version-1")
}

/// A copy of the fixture's library and client.
fn shelf() -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    for name in ["pta.toml", "shelf.h", "secret_memory.c", "secret_shelf.c", "client.c"] {
        sandbox.write(name, fs::read(fixtures().join(name)).unwrap());
    }
    sandbox
}

/// This and [`packed`] follow `docs/summaries.md`, and share no code with pta.
fn unpacked(file: &[u8]) -> Vec<u8> {
    miniz_oxide::inflate::decompress_to_vec(&file[HEADER..file.len() - CHECKSUM]).unwrap()
}

fn packed(version: u32, content: &[u8]) -> Vec<u8> {
    let body = miniz_oxide::deflate::compress_to_vec(content, 1);
    let file =
        [b"\x89PTASUM\0\r\n\x1a\n", &version.to_le_bytes()[..], &(body.len() as u64).to_le_bytes(), &body]
            .concat();
    [&file[..], &Sha256::digest(&file)].concat()
}
