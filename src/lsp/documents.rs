//! The editor's open buffers, and its names for files.

use std::collections::{BTreeMap, BTreeSet};
use std::ffi::OsString;
use std::os::unix::ffi::{OsStrExt, OsStringExt};
use std::path::{Path, PathBuf};

use percent_encoding::{AsciiSet, NON_ALPHANUMERIC, percent_decode_str, percent_encode};
use pta::Project;
use serde::Deserialize;

use super::text::{Range, offset_of};

const ESCAPED: &AsciiSet = &NON_ALPHANUMERIC.remove(b'/').remove(b'.').remove(b'-').remove(b'_').remove(b'~');

/// The parameters of `didOpen`, `didChange` and `didClose`.
#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Notice {
    text_document: Document,
    #[serde(default)]
    content_changes: Vec<Change>,
}

#[derive(Deserialize)]
pub(super) struct Document {
    pub(super) uri: String,
    pub(super) version: Option<i64>,
    #[serde(default)]
    text: String,
}

#[derive(Deserialize)]
struct Change {
    /// Absent for the whole text.
    range: Option<Range>,
    text: String,
}

#[derive(Default)]
pub(super) struct Documents {
    /// By their paths without symbolic links.
    open: BTreeMap<PathBuf, Document>,
}

/// Each notice returns the path of the buffer, if it is a file's.
impl Documents {
    pub(super) fn open(&mut self, Notice { text_document: document, .. }: Notice) -> Option<PathBuf> {
        let path = path_of(&document.uri)?;
        self.open.insert(path.clone(), document);
        Some(path)
    }

    pub(super) fn change(&mut self, notice: Notice) -> Option<PathBuf> {
        let found = self.open.iter_mut().find(|(_, own)| own.uri == notice.text_document.uri);
        let (path, Document { text, version, .. }) = found?;
        for change in notice.content_changes {
            let [start, end] = change
                .range
                .map_or([0, text.len()], |own| [own.start, own.end].map(|at| offset_of(text, at)));
            text.replace_range(start.min(end)..end.max(start), &change.text);
        }
        *version = notice.text_document.version;
        Some(path.clone())
    }

    pub(super) fn close(&mut self, notice: Notice) -> Option<PathBuf> {
        self.open.extract_if(.., |_, own| own.uri == notice.text_document.uri).next().map(|(path, _)| path)
    }

    pub(super) fn hand_over(&self, paths: BTreeSet<PathBuf>, project: &mut Project) {
        for path in paths {
            match self.open.get(&path) {
                Some(document) => project.set_text(&path, &document.text),
                None => project.reset_text(&path),
            }
        }
    }

    pub(super) fn paths(&self) -> impl Iterator<Item = &Path> {
        self.open.keys().map(PathBuf::as_path)
    }

    pub(super) fn get(&self, path: &Path) -> Option<&Document> {
        self.open.get(path).or_else(|| self.open.get(&real(path)))
    }

    /// An open file is named as the editor named it.
    pub(super) fn uri_of(&self, path: &Path) -> String {
        let encoded = || format!("file://{}", percent_encode(path.as_os_str().as_bytes(), ESCAPED));
        self.get(path).map_or_else(encoded, |document| document.uri.clone())
    }
}

/// Absent unless it names a file of this machine.
pub(super) fn path_of(uri: &str) -> Option<PathBuf> {
    let rest = uri.strip_prefix("file:")?;
    let path = ["//localhost", "//"].iter().find_map(|host| rest.strip_prefix(host)).unwrap_or(rest);
    let path = PathBuf::from(OsString::from_vec(percent_decode_str(path).collect()));
    path.is_absolute().then(|| real(&path))
}

fn real(path: &Path) -> PathBuf {
    let unsaved = || Some(path.parent()?.canonicalize().ok()?.join(path.file_name()?));
    path.canonicalize().ok().or_else(unsaved).unwrap_or_else(|| path.to_owned())
}
