//! The library as a tool uses it, and `why`: every target has a chain, and the chain is one that a run takes.

mod chains;
#[path = "../generator/mod.rs"]
#[expect(dead_code, reason = "only the tests of edits take statements out")]
mod generator;
mod library;
mod property;

use std::path::Path;

use pta::{Options, Project};

fn open(folder: &Path) -> Project {
    let mut options = Options::new(folder);
    options.project = Some(folder.to_owned());
    Project::open(&options).unwrap()
}
