//! Reads a `compile_commands.json`. Its commands are only read for their flags, never run.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rustc_hash::FxHashSet;
use serde::Deserialize;

use super::folder::is_source;
use super::locate::marked_root;
use super::paths::{Resolver, real, tidy};
use super::{CONFIG, Footprint, Survey, UnitSpec, words};
use crate::Error;
use crate::inputs::Flags;

pub(super) struct Database {
    path: PathBuf,
    entries: Vec<Entry>,
}

#[derive(Deserialize)]
#[serde(expecting = "an entry with `directory`, `file`, and `command` or `arguments`")]
struct Entry {
    #[serde(default)]
    directory: PathBuf,
    file: PathBuf,
    arguments: Option<Vec<String>>,
    command: Option<String>,
}

/// The entries that did not become units.
#[derive(Default)]
struct Skipped {
    not_c: Vec<PathBuf>,
    missing: Vec<PathBuf>,
}

impl Database {
    pub(super) fn read(path: &Path, footprint: &mut Footprint) -> Result<Self, Error> {
        let mut entries: Vec<Entry> = serde_json::from_str(&footprint.read(path)?).map_err(|error| {
            let fault = error.to_string().replace("expected a sequence", "expected a list");
            Error::Project(format!(
                "{} is not a compilation database: {fault}; generate it again, or name the sources with --files",
                path.display()
            ))
        })?;
        // A link to the database of a build folder means that folder by `.`.
        let place = if path.is_symlink() { real(path) } else { path.to_owned() };
        for entry in &mut entries {
            entry.directory = place.with_file_name("").join(&entry.directory);
            entry.file = entry.directory.join(&entry.file);
        }
        Ok(Self { path: path.to_owned(), entries })
    }

    /// The root of the sources: `home` if most are under it, else the project that holds them.
    pub(super) fn root(&self, home: &Path) -> PathBuf {
        let mut resolver = Resolver::new(home);
        let files = self.entries.iter().map(|entry| resolver.file(&entry.file));
        let (inside, outside): (Vec<_>, Vec<_>) = files.partition(|file| file.starts_with(home));
        if outside.is_empty() || inside.len() > outside.len() {
            return home.to_owned();
        }
        let common = common_folder(inside.iter().chain(&outside)).or_else(|| common_folder(outside.iter()));
        let common = real(common.unwrap_or(home));
        marked_root(&common, &mut Footprint::default()).unwrap_or(&common).to_owned()
    }

    /// A file that is listed twice keeps its first entry.
    pub(super) fn units(&self, survey: &mut Survey) -> Result<Vec<UnitSpec>, Error> {
        let mut units = Vec::new();
        let mut seen = FxHashSet::default();
        let mut skipped = Skipped::default();
        let mut shared = FxHashSet::<Arc<Flags>>::default();
        for entry in &self.entries {
            let path = survey.resolver.file(&entry.file);
            if seen.contains(&path) || survey.settings.leaves_out(&path, false) {
                continue;
            }
            let directory = survey.resolver.folder(&entry.directory);
            let words = words::with_response_files(entry.words(), &directory, survey);
            if !entry.is_c(&words) {
                skipped.not_c.push(path);
                continue;
            }
            seen.insert(path.clone());
            if survey.footprint.has_source(&path) {
                let flags = Arc::new(survey.flags(&words, &directory));
                shared.insert(flags.clone());
                units.push(UnitSpec { path, flags: shared.get(&flags).cloned().unwrap_or(flags) });
            } else {
                skipped.missing.push(path);
            }
        }
        skipped.not_c.retain(|path| seen.insert(path.clone()));
        survey.has_foreign_code = !skipped.not_c.is_empty();
        match units.first() {
            Some(unit) => self.report(&skipped, &unit.path, survey),
            None => return Err(self.why_empty(&skipped)),
        }
        Ok(units)
    }

    fn report(&self, skipped: &Skipped, source: &Path, survey: &mut Survey) {
        let name = survey.resolver.show(&self.path);
        let groups = [("are not C (C++, assembly)", &skipped.not_c), ("do not exist", &skipped.missing)];
        for (fault, files) in groups.into_iter().filter(|(_, files)| !files.is_empty()) {
            let shown: Vec<_> = files.iter().take(3).map(|file| survey.resolver.show(file)).collect();
            let more = match files.len() - shown.len() {
                0 => String::new(),
                count => format!(" and {count} more"),
            };
            survey.warn(format!("{name}: skipped files that {fault}: {}{more}", shown.join(", ")));
        }
        let twin = source.strip_prefix(survey.root()).map(|inside| self.path.with_file_name(inside));
        if !self.path.starts_with(survey.root()) && twin.is_ok_and(|twin| twin.is_file()) {
            let root = survey.root().display().to_string();
            survey.warn(format!(
                "{name} lists the files in {root}, not the copies beside it; generate it again"
            ));
        }
    }

    fn why_empty(&self, skipped: &Skipped) -> Error {
        let why = match (skipped.missing.first(), skipped.not_c.first()) {
            (Some(file), _) => format!(
                "lists no C file that exists (the first is {}); if the project has moved, generate it again",
                file.display()
            ),
            (None, Some(file)) => format!("lists no C file, only others such as {}", file.display()),
            (None, None) if self.entries.is_empty() => {
                "lists no files; generate it again from a clean build, or delete it".to_owned()
            }
            (None, None) => format!("lists only files that {CONFIG} excludes"),
        };
        Error::Project(format!("{} {why}", self.path.display()))
    }
}

impl Entry {
    fn words(&self) -> Vec<String> {
        self.arguments.clone().or_else(|| self.command.as_deref().map(words::of_command)).unwrap_or_default()
    }

    /// Decided by the last `-x` before the file, else by the file's extension.
    fn is_c(&self, words: &[String]) -> bool {
        let is_file = |word: &String| {
            Path::new(word).file_name() == self.file.file_name()
                && tidy(&self.directory.join(word)) == tidy(&self.file)
        };
        let before = &words[..words.iter().rposition(is_file).unwrap_or(words.len())];
        let language =
            before.iter().enumerate().rev().find_map(|(index, word)| match word.strip_prefix("-x")? {
                "" => words.get(index + 1).map(String::as_str),
                // Intel's compiler spells processors so: `-xHost`.
                joined => joined.starts_with(|c: char| c.is_ascii_lowercase()).then_some(joined),
            });
        match language {
            None | Some("none") => is_source(&self.file),
            Some(language) => matches!(language, "c" | "cpp-output"),
        }
    }
}

/// The deepest folder that holds all `files`, unless that is the whole disk.
fn common_folder<'a>(mut files: impl Iterator<Item = &'a PathBuf>) -> Option<&'a Path> {
    let first = files.next()?.parent()?;
    let common =
        files.try_fold(first, |common, file| common.ancestors().find(|above| file.starts_with(above)));
    common.filter(|common| common.parent().is_some())
}
