//! What the editor says of itself in `initialize`.

use std::path::PathBuf;

use serde_json::Value;

use super::documents::path_of;

pub(super) struct Offer {
    pub(super) root: Option<PathBuf>,
    pub(super) shows_progress: bool,
    pub(super) markup: Markup,
}

/// How a hover is written.
#[derive(Clone, Copy)]
pub(super) enum Markup {
    Plain,
    Markdown,
}

impl Offer {
    /// What is missing or malformed counts as not offered.
    pub(super) fn read(params: &Value) -> Self {
        let roots = ["/rootUri", "/workspaceFolders/0/uri"].map(|key| params.pointer(key)?.as_str());
        let formats = params["capabilities"]["textDocument"]["hover"]["contentFormat"].as_array();
        let shows_markdown = formats.is_some_and(|all| all.contains(&"markdown".into()));
        Self {
            root: roots.into_iter().flatten().find_map(path_of),
            shows_progress: params["capabilities"]["window"]["workDoneProgress"] == true,
            markup: if shows_markdown { Markup::Markdown } else { Markup::Plain },
        }
    }
}
