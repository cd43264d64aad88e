//! Library summaries, after Rountev and Ryder.

use crate::program::Workspace;
use crate::{Error, Warning};

/// How to summarise a library.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
#[non_exhaustive]
pub struct SummaryOptions {
    /// Only hide names, and reduce nothing.
    pub baseline: bool,
    /// Globs for the names that the library exports. Without any, it exports all that is not `static`.
    pub exports: Vec<String>,
}

/// What a library does to pointers, for [`Options::summaries`](crate::Options::summaries).
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Summary {
    /// The content of its file.
    pub bytes: Vec<u8>,
    pub files: usize,
    pub exports: usize,
    /// How many statements the library has, and how many of them are left.
    pub statements: (usize, usize),
    /// What was left out.
    pub warnings: Vec<Warning>,
}

pub(crate) fn summarize(_: &Workspace, _: &SummaryOptions) -> Result<Summary, Error> {
    Err(Error::Project("summaries cannot be made yet".into()))
}
