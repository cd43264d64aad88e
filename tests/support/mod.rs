//! What more than one suite needs.

#[cfg(target_os = "linux")]
pub mod daemon;
pub mod generator;
pub mod large;
pub mod sandbox;
pub mod seeds;
pub mod split;
pub mod summary_format;
pub mod wrappers;

use std::path::{Path, PathBuf};

use pta::Options;

pub fn in_repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join(path)
}

/// As `-p FOLDER` gives them.
pub fn folder_options(folder: &Path) -> Options {
    let mut options = Options::new(folder);
    options.project = Some(folder.to_owned());
    options
}
