//! What `pta check` finds, as diagnostics.

use std::collections::{BTreeMap, BTreeSet};
use std::path::PathBuf;

use pta::{Error, Finding, Warning};
use serde_json::{Value, json};

use super::client::{self, Severity};
use super::documents::Documents;
use super::view::View;
use crate::render::place_prefix;

/// Past this many at once, warnings tell of one cause, such as a missing flag.
const WARNINGS_LOGGED: usize = 20;

/// What the latest check of one project found.
#[derive(Default)]
pub(super) struct Checked {
    diagnostics: Vec<(PathBuf, Value)>,
    /// Those that the editor has been told.
    warnings: BTreeSet<String>,
}

/// What the editor has been told.
#[derive(Default)]
pub(super) struct Published {
    /// The files that have diagnostics.
    uris: BTreeSet<String>,
}

impl Published {
    pub(super) fn update<'a>(&mut self, projects: impl Iterator<Item = &'a Checked>, documents: &Documents) {
        let mut files = BTreeMap::from_iter(documents.paths().map(|path| (path, Vec::new())));
        for (path, diagnostic) in projects.flat_map(|project| &project.diagnostics) {
            let known = files.entry(path).or_default();
            if !known.contains(&diagnostic) {
                known.push(diagnostic);
            }
        }
        let mut all = BTreeMap::from_iter(
            std::mem::take(&mut self.uris).into_iter().map(|uri| (uri, (None, Vec::new()))),
        );
        for (path, diagnostics) in files {
            let version = documents.get(path).and_then(|document| document.version);
            all.insert(documents.uri_of(path), (version, diagnostics));
        }
        for (uri, (version, diagnostics)) in all {
            self.uris.extend((!diagnostics.is_empty()).then(|| uri.clone()));
            let mut params = json!({"uri": uri, "diagnostics": diagnostics});
            version.into_iter().for_each(|version| params["version"] = version.into());
            client::notify("textDocument/publishDiagnostics", params);
        }
    }
}

impl Checked {
    pub(super) fn update(&mut self, view: &mut View) -> Result<(), Error> {
        let findings = view.project.check(view.method)?.findings;
        self.log(view.project.warnings()?);
        self.diagnostics =
            findings.iter().map(|own| (view.path(&own.location.file), diagnostic(view, own))).collect();
        Ok(())
    }

    /// By message alone, since an edit moves the warnings below it.
    fn log(&mut self, warnings: Vec<Warning>) {
        let new = warnings.iter().filter(|warning| !self.warnings.contains(&warning.message));
        for Warning { location, message, .. } in new.take(WARNINGS_LOGGED) {
            let place = place_prefix(location.as_ref());
            client::tell(Severity::Warning, &format!("{place}{message}"));
        }
        self.warnings = warnings.into_iter().map(|warning| warning.message).collect();
    }
}

fn diagnostic(view: &mut View, finding: &Finding) -> Value {
    let related = |note: &Warning| {
        Some(json!({"location": view.span_at(note.location.as_ref()?, None), "message": note.message}))
    };
    let related: Vec<Value> = finding.notes.iter().filter_map(related).collect();
    // A message about a dereference starts by quoting it.
    let quoted = finding.message.strip_prefix('\'').and_then(|rest| Some(rest.split_once("' ")?.0));
    json!({
        "range": view.span_at(&finding.location, quoted).range,
        "severity": Severity::Warning as u8,
        "source": "pta",
        "code": finding.kind,
        "message": finding.message,
        "relatedInformation": related,
    })
}
