//! The real folders that the system watches, within a limit.

use std::collections::BTreeSet;
use std::io;
use std::ops::Bound;
use std::path::{Path, PathBuf};

use notify::{ErrorKind, RecommendedWatcher, RecursiveMode, Watcher};

pub(super) struct Watches {
    system: RecommendedWatcher,
    folders: BTreeSet<PathBuf>,
    limit: usize,
    warning: Option<String>,
    has_warned: bool,
}

impl Watches {
    pub(super) fn new(system: RecommendedWatcher, limit: usize) -> Self {
        Self { system, folders: BTreeSet::new(), limit, warning: None, has_warned: false }
    }

    /// Watches the folder that `cookie` is made in, which does not count against the limit.
    pub(super) fn add_for_cookie(&mut self, cookie: &Path) -> notify::Result<()> {
        self.system.watch(&cookie.with_file_name(""), RecursiveMode::NonRecursive)
    }

    /// Returns whether events will tell of changes in `folder`.
    pub(super) fn add(&mut self, folder: &Path) -> bool {
        if self.folders.contains(folder) {
            return true;
        }
        let added = if self.folders.len() < self.limit {
            self.system.watch(folder, RecursiveMode::NonRecursive)
        } else {
            Err(notify::Error::new(ErrorKind::MaxFilesWatch))
        };
        let Err(error) = added else { return self.folders.insert(folder.to_owned()) };
        match &error.kind {
            // It has just gone, and the folder above tells of that.
            ErrorKind::PathNotFound => return true,
            ErrorKind::Io(cause) if cause.kind() == io::ErrorKind::PermissionDenied => {}
            _ if self.has_warned => {}
            _ => (self.warning, self.has_warned) = (Some(explain(&error)), true),
        }
        false
    }

    pub(super) fn take_warning(&mut self) -> Option<String> {
        self.warning.take()
    }

    pub(super) fn remove_under(&mut self, path: &Path) {
        let under =
            self.folders.range::<Path, _>(onwards(path)).take_while(|folder| folder.starts_with(path));
        for folder in under.cloned().collect::<Vec<_>>() {
            // The system has already dropped the watch of a deleted folder.
            let _ = self.system.unwatch(&folder);
            self.folders.remove(&folder);
        }
    }
}

pub(super) fn explain(error: &notify::Error) -> String {
    let cause = match error.kind {
        ErrorKind::MaxFilesWatch => {
            "there are no file watches left (see fs.inotify.max_user_watches and --max-watches)".to_owned()
        }
        _ => format!("files cannot be watched: {error}"),
    };
    format!("{cause}; polling instead, which makes answers slower")
}

/// In order of path, all that lies under `path` comes first in this range.
pub(super) fn onwards(path: &Path) -> (Bound<&Path>, Bound<&Path>) {
    (Bound::Included(path), Bound::Unbounded)
}
