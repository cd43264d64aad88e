//! Which files are the program.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Flags;
use crate::{Error, Warning};

/// How to find and read a project. All paths are absolute.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Options {
    /// The file or folder from which to look for the project.
    pub start: PathBuf,
    /// A folder or a `compile_commands.json`, instead of looking.
    pub project: Option<PathBuf>,
    /// Exactly these files are the program.
    pub files: Vec<PathBuf>,
    /// Compiler flags added to each file's own.
    pub flags: Vec<String>,
    /// The compiler to ask for predefined macros, instead of `cc`.
    pub cc: Option<PathBuf>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct UnitSpec {
    pub(crate) path: PathBuf,
    pub(crate) flags: Arc<Flags>,
}

/// What `pta.toml` tells the analysis.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Config {
    /// Functions whose every call names a heap object.
    pub(crate) allocators: Vec<String>,
    /// C files whose functions stand in for those of other libraries.
    pub(crate) models: Vec<UnitSpec>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct Discovery {
    pub(crate) root: PathBuf,
    /// In order of path, one for each file.
    pub(crate) units: Vec<UnitSpec>,
    pub(crate) config: Config,
    pub(crate) warnings: Vec<Warning>,
}

impl Discovery {
    /// Whether a change at `path` may change what [`discover`] finds.
    pub(crate) fn may_depend_on(&self, _path: &std::path::Path) -> bool {
        todo!()
    }
}

pub(crate) fn discover(_options: &Options) -> Result<Discovery, Error> {
    todo!()
}
