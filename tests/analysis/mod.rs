//! Whether the analyses give the right answers, through the library's public interface.

mod alias;
mod cache;
mod cases;
mod check;
mod corpus;
mod edits;
mod emptiness;
mod flow;
mod from;
mod generated;
mod history;
mod linkage;
mod misuse;
mod naive;
mod relayout;
mod sample;
mod snapshots;
mod spelling;
mod tangle;
mod unify;
mod walk;
mod work;
mod wrappers;

use std::process::Command;

use pta::{Analysis, Options, Project};

/// The analyses under test, each with the name that cases use for it.
const ANALYSES: [(&str, Analysis); 6] = [
    ("steensgaard", Analysis::Steensgaard),
    ("one-level", Analysis::OneLevel),
    ("andersen", Analysis::Andersen),
    ("flow", Analysis::Flow),
    ("history", Analysis::History),
    ("best", Analysis::Best),
];

/// Opens a project in which nothing is wrong, so that any warning is the analysis's fault.
fn open_clean(options: &Options) -> Result<Project, String> {
    let mut project = Project::open(options).map_err(|error| error.to_string())?;
    match project.warnings().map_err(|error| error.to_string())?.first() {
        Some(warning) => Err(format!("{warning:?}")),
        None => Ok(project),
    }
}

/// The standard output of a command that has to succeed.
fn output_of(command: &mut Command) -> Result<String, String> {
    let output = command.output().map_err(|error| format!("cannot run {command:?}: {error}"))?;
    if !output.status.success() {
        return Err(format!("{command:?}: {}\n{}", output.status, String::from_utf8_lossy(&output.stderr)));
    }
    Ok(String::from_utf8_lossy(&output.stdout).into_owned())
}

/// Turns a panic into a failure, so that the remaining programs are still tried.
fn failures_of(check: impl FnOnce() -> Result<Vec<String>, String>) -> Vec<String> {
    let outcome = std::panic::catch_unwind(std::panic::AssertUnwindSafe(check));
    outcome.unwrap_or_else(|_| Err("panicked".into())).unwrap_or_else(|failure| vec![failure])
}
