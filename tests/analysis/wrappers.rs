//! The work of solving wrappers once for each outermost call.

use std::fs;

use pta::{Analysis, Project};

use crate::support::folder_options;
use crate::support::wrappers::ladder;

#[test]
fn the_ways_through_wrappers_neither_multiply_the_work_nor_merge_the_blocks() {
    let [few, many] = [20, 40].map(|levels| {
        let folder = tempfile::tempdir().unwrap();
        fs::write(folder.path().join("ladder.c"), ladder(levels)).unwrap();
        let mut project = Project::open(&folder_options(folder.path())).unwrap();
        let dump = project.dump(Analysis::Andersen).unwrap();
        let targets = Vec::from_iter(dump.sites.iter().map(|site| &dump.sets[site.set as usize]));
        assert!(matches!(targets[..], [a, b] if a.len() == 1 && b.len() == 1 && a != b), "{targets:?}");
        project.stats(Analysis::Andersen).unwrap().counts["nodes"]
    });
    // Each wrapper is also solved for its unknown callers, so the work grows as the square.
    assert!(many < 4 * few, "{few} nodes, then {many}");
}
