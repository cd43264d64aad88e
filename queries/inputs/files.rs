//! File text as salsa inputs, read when first needed.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use crate::db::{Database, Db};

/// A path that was looked at. One that is missing is an input too, so that its creation is a change.
#[salsa::input(debug)]
pub(crate) struct SourceFile {
    /// Absolute, without `.` or `..`.
    pub(crate) path: PathBuf,
    /// UTF-8 with `\n` line ends, or why there is none.
    pub(crate) text: Result<Arc<str>, Unreadable>,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) enum Unreadable {
    Missing,
    Refused(String),
}

#[derive(Default)]
pub(crate) struct Files {}

impl Files {
    pub(crate) fn get(&self, _db: &dyn Db, _path: &Path) -> SourceFile {
        todo!()
    }

    /// A file whose text is built into pta.
    pub(crate) fn built_in(&self, _db: &dyn Db, _path: &Path, _text: &str) -> SourceFile {
        todo!()
    }

    /// Every path on disk that was looked at, found or not.
    pub(crate) fn known(&self) -> Vec<SourceFile> {
        todo!()
    }

    /// Reads again the known files at or under `paths`, and returns those whose text changed.
    pub(crate) fn refresh(_db: &mut Database, _paths: &[PathBuf]) -> Vec<SourceFile> {
        todo!()
    }
}
