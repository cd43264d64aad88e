//! Holds the analyses against what Lua's pointers reached in a real run.
//!
//! The tools do the laying out and the judging, so these figures are the ones that `tools/precision` prints.

use std::fs::{self, File};
use std::process::Command;

use pta::Analysis;
use serde_json::Value;

use crate::{ANALYSES, folder_options, in_repository, open_clean, output_of};

const MAX_MEAN_CALL_TARGETS: f64 = 29.0;
/// Unification does not tell apart the function pointers in different fields.
const MAX_MEAN_UNIFIED_CALL_TARGETS: f64 = 30.0;

fn tool(name: &str) -> Command {
    let mut command = Command::new("python3");
    command.arg(in_repository("tools").join(name));
    command
}

#[test]
fn lua_has_no_missed_fact_and_few_call_targets() {
    let folder = tempfile::tempdir().unwrap();
    output_of(tool("corpus").arg(folder.path()).arg("lua")).unwrap();
    let mut project = open_clean(&folder_options(&folder.path().join("lua"))).unwrap();
    for (name, analysis) in ANALYSES {
        let stats = project.stats(analysis).unwrap();
        assert_eq!(stats.skipped_functions, [""; 0]);
        assert_eq!(stats.unknown_functions, [""; 0]);

        let dump = folder.path().join("dump.json");
        fs::write(&dump, serde_json::to_vec(&project.dump(analysis).unwrap()).unwrap()).unwrap();
        let mut check = tool("check");
        check.arg(in_repository("corpus/lua.facts.tsv.gz")).arg("--json").stdin(File::open(dump).unwrap());
        let output = check.output().unwrap();
        let result: Value = serde_json::from_slice(&output.stdout)
            .unwrap_or_else(|_| panic!("{}", String::from_utf8_lossy(&output.stderr)));
        assert!(output.status.success(), "{name} misses facts: {result:#}");
        let mean = result["call"]["mean"].as_f64().unwrap();
        let is_unified = matches!(analysis, Analysis::Steensgaard | Analysis::OneLevel);
        let most = if is_unified { MAX_MEAN_UNIFIED_CALL_TARGETS } else { MAX_MEAN_CALL_TARGETS };
        assert!(mean <= most, "{name} gives a call {mean:.2} targets");
    }
}
