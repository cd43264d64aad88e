//! Whether library summaries are exact, private and durable. `benches/summaries.rs` shows how small they are.

mod commands;
#[cfg(target_os = "linux")]
#[allow(dead_code)]
#[path = "../watch/daemon.rs"]
mod daemon;
mod durable;
mod exact;
mod format;
#[allow(dead_code)]
#[path = "../generator/mod.rs"]
mod generator;
mod ordered;
mod private;
mod reduced;
#[allow(dead_code)]
#[path = "../cli/sandbox.rs"]
mod sandbox;
#[path = "../analysis/seeds.rs"]
mod seeds;
mod split;
#[cfg(target_os = "linux")]
mod watch;

use std::fs;

use format::fixtures;
use sandbox::Sandbox;

/// The dereference in the client of [`project`].
const QUESTION: &str = "main.c:3 --summary store.ptasum";
const CLIENT: &str =
    "void put(int *), *get(void);\nint a, b;\nint main(void) { put(&a); return *(int *)get(); }\n";
const STORE: &str =
    "static int *kept;\nvoid put(int *given) { kept = given; }\nvoid *get(void) { return kept; }\n";
const SUMMARIZE: &str = "summarize -p ../store -o store.ptasum";

/// A client, with the source of its library beside it and the summary of that inside it.
fn project() -> Sandbox {
    let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", CLIENT), ("../store/store.c", STORE)]);
    sandbox.pta(SUMMARIZE).answer();
    sandbox
}

/// A copy of the fixture's library and client.
fn shelf() -> Sandbox {
    let sandbox = Sandbox::new(&[]);
    for name in ["pta.toml", "shelf.h", "secret_memory.c", "secret_shelf.c", "client.c"] {
        sandbox.write(name, fs::read(fixtures().join(name)).unwrap());
    }
    sandbox
}
