//! Links the project's library summaries. Each is a unit that has effects and no code.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::{UnitState, Workspace};
use crate::Error;
use crate::db::Db;
use crate::inputs::{SummaryFile, Toolchain, Unit};
use crate::library::LinkedSummary;

impl Workspace {
    pub(crate) fn summaries(&self) -> impl Iterator<Item = &LinkedSummary> {
        self.summaries.iter().map(|(_, summary)| &**summary)
    }

    /// The summary that `unit` stands for.
    pub(crate) fn summary(&self, unit: Unit) -> Option<&LinkedSummary> {
        self.summaries().find(|summary| summary.unit == unit)
    }

    /// Makes the summaries those that were discovered, and returns the paths of those that are new, gone or changed.
    /// If one is refused, all stay as they were.
    pub(super) fn adopt_summaries(&mut self) -> Result<Vec<PathBuf>, Error> {
        let (files, mut new) = (self.discovery.summaries.clone(), Vec::new());
        for file in &files {
            let name = self.library_name(&file.path, &files);
            let summary =
                match self.summaries.iter().find(|(old, summary)| old == file && summary.name == name) {
                    Some((_, summary)) => summary.clone(),
                    None => {
                        let unit = self.summary_unit(&file.path);
                        Arc::new(LinkedSummary::read(&self.db, unit, name, &file.bytes)?)
                    }
                };
            summary.check_target(&self.db, &self.order)?;
            new.push((file.clone(), summary));
        }
        let old = std::mem::replace(&mut self.summaries, new.clone());
        let mut changed = Vec::new();
        for (file, summary) in
            old.iter().filter(|(_, own)| !new.iter().any(|(_, other)| Arc::ptr_eq(own, other)))
        {
            self.links.replace(&self.units.remove(&summary.unit).unwrap_or_default(), &UnitState::default());
            changed.push(file.path.clone());
        }
        for (file, summary) in new {
            if !self.units.contains_key(&summary.unit) {
                let state = UnitState::of_summary(&summary);
                self.links.replace(&UnitState::default(), &state);
                self.units.insert(summary.unit, state);
                changed.push(file.path);
            }
        }
        // A summary's variables are known by number, so a new one has little in common with the old.
        self.needs_new_solvers |= !changed.is_empty();
        Ok(changed)
    }

    pub(super) fn note_gaps_of_summaries(&mut self) {
        for (_, summary) in self.summaries.clone() {
            let has_gaps = summary.has_gaps || summary.replaced(self).next().is_some();
            self.units.entry(summary.unit).and_modify(|state| state.has_gaps = has_gaps);
        }
    }

    /// The file's name without its extension, unless another summary has the same.
    fn library_name(&self, path: &Path, all: &[SummaryFile]) -> String {
        let stem = path
            .file_stem()
            .filter(|&stem| all.iter().filter(|file| file.path.file_stem() == Some(stem)).count() == 1);
        stem.map_or_else(|| super::display(self.root(), path), |stem| stem.to_string_lossy().into_owned())
    }

    fn summary_unit(&mut self, path: &Path) -> Unit {
        let db = &self.db;
        *self.known_units.entry((path.to_owned(), super::UnitKind::Summary)).or_insert_with(|| {
            Unit::new(db, db.files().built_in(db, path, ""), Arc::default(), Arc::new(Toolchain::default()))
        })
    }
}
