//! The library's imports point one way.

use std::fs;
use std::path::{Path, PathBuf};

/// Every module, from the bottom up. Each may use only those before it.
const LAYERS: [(&str, &str); 5] = [
    ("base", "stack maps cancel error tables intern name deferred progress work decode files diagnostic db"),
    ("frontend", "inputs syntax preprocess types"),
    ("pointers", "memory ir modular link sets models summary survey"),
    ("solvers", "andersen demand unify dataflow flow history faults why members"),
    ("answers", "threads cache workspace memo questions summarize snapshot project"),
];

/// The same for the parts of the solver.
const SOLVER: &str =
    "events graph alarm memory network constraints pieces premises retraction solver solution tests";

fn sources_in(folder: &Path) -> Vec<PathBuf> {
    let paths = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let all = paths.flat_map(|path| if path.is_dir() { sources_in(&path) } else { vec![path] });
    all.filter(|path| path.extension().is_some_and(|end| end == "rs")).collect()
}

/// Where a module stands, unless it is a layer itself, or nothing that is listed.
fn rank(path: &[&str]) -> Option<(usize, usize, usize)> {
    let layer = LAYERS.iter().position(|(name, _)| Some(name) == path.first())?;
    let module = LAYERS[layer].1.split(' ').position(|name| Some(&name) == path.get(1))?;
    let part = SOLVER.split(' ').position(|name| path[1] == "andersen" && Some(&name) == path.get(2));
    Some((layer, module, part.unwrap_or(0)))
}

/// What is wrong with the `text` of the module at `own`.
fn faults(own: &[&str], text: &str) -> Vec<String> {
    let is_in_path = |c: char| c.is_alphanumeric() || "_:".contains(c);
    let code =
        text.lines().map(|line| line.split("//").next().unwrap()).filter(|line| !line.contains("pub(in "));
    let mut faults = Vec::new();
    // A module of tests is one level further down.
    let mut inner = own.to_vec();
    for line in code {
        if line.starts_with("mod ") && line.ends_with('{') {
            inner = [own, &["inner"]].concat();
        }
        for word in line.split(|c| !is_in_path(c)) {
            let mut parts = word.split("::").peekable();
            let mut used = match parts.peek() {
                Some(&"crate") if word != "crate" => Vec::new(),
                Some(&"super") if word != "super" => inner.clone(),
                Some(&"salsa") if own[0] == "solvers" => vec!["salsa"],
                _ => continue,
            };
            for part in parts.filter(|&part| part != "crate") {
                if part == "super" { used.pop().map_or((), drop) } else { used.push(part) }
            }
            let is_database = own[0] == "solvers" && used.starts_with(&["base", "db"]);
            if is_database || rank(&used).is_none_or(|used| Some(used) > rank(own)) {
                faults.push(format!("{} uses {word}", own.join("::")));
            }
        }
    }
    faults
}

#[test]
fn no_import_points_up_or_goes_through_the_root() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("queries");
    let mut all = Vec::new();
    for file in sources_in(&root).into_iter().filter(|file| *file != root.join("lib.rs")) {
        let relative = file.strip_prefix(&root).unwrap().with_extension("");
        let own =
            Vec::from_iter(relative.iter().map(|part| part.to_str().unwrap()).filter(|&part| part != "mod"));
        assert!(own.len() == 1 || rank(&own).is_some(), "{} has no place in LAYERS", file.display());
        all.extend(faults(&own, &fs::read_to_string(&file).unwrap()));
    }
    assert!(all.is_empty(), "{}", all.join("\n"));
}

#[test]
fn each_kind_of_wrong_import_is_found() {
    let own = ["solvers", "flow", "plan"];
    assert_eq!(faults(&own, "use super::Flow;\nuse crate::pointers::ir::{Body, Call};"), [""; 0]);
    for wrong in [
        "use crate::answers::workspace::Linked;",
        "use crate::solvers::history::Histories;",
        "use super::super::why::Hop;",
        "use crate::Error;",
        "use crate::{Error, Warning};",
        "use crate::base::db::Db;",
        "#[salsa::tracked]",
    ] {
        assert_eq!(faults(&own, wrong).len(), 1, "{wrong}");
    }
}
