//! `--max-memory`, and the limits that the system sets.

use std::fmt::Write;

use crate::support::daemon::Daemon;
use crate::support::sandbox::{Run, Sandbox, assert_mentions, target_names};
use crate::support::wrappers::ladder;

const QUESTION: &str = "query main.c:2 --format json";

/// Its files share a long header, which takes far more memory with all the memos than read in passing.
fn hungry() -> Sandbox {
    let mut header = String::new();
    (0..12_000).for_each(|at| writeln!(header, "int f{at}(int *p, SIZE n);").unwrap());
    let main = "int a, *p = &a;\nint main(void) { return *p; }\n";
    let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", main), ("all.h", &header)]);
    for at in 0..240 {
        let text =
            format!("#define SIZE long\n#include \"all.h\"\nint g{at}(int *p) {{ return f{at}(p, 0); }}\n");
        sandbox.write(&format!("part{at}.c"), text);
    }
    sandbox
}

#[test]
fn a_project_that_does_not_fit_at_all_is_refused() {
    let run = hungry().pta(&format!("{QUESTION} --max-memory 1M"));
    run.assert_refused(&["needs more memory than 1 MB, even when it is analysed by member", "--max-memory"]);
}

#[test]
fn a_project_that_fits_only_by_member_is_answered_with_a_note() {
    let sandbox = hungry();
    assert_eq!(sandbox.pta(&format!("{QUESTION} --no-daemon --max-memory 4G")).err, "");
    let run = sandbox.pta(&format!("{QUESTION} --no-daemon --max-memory 220M"));
    assert_mentions(&run.err, &["memory ran short"]);
    let reply: serde_json::Value = serde_json::from_str(&run.answer()).unwrap();
    assert_eq!(target_names(&reply["answers"]), ["a"]);
    assert_mentions(&reply["answers"][0]["notes"].to_string(), &["by member"]);
}

#[test]
fn a_solution_that_outgrows_its_program_is_given_up_for_one_by_member() {
    let sandbox = Sandbox::new(&[("main.c", &ladder(1000))]);
    let run = sandbox.pta("query main.c:1004 *a --no-daemon --format json");
    assert_mentions(&run.err, &["by member"]);
    let reply: serde_json::Value = serde_json::from_str(&run.answer()).unwrap();
    assert_eq!(target_names(&reply["answers"]).len(), 1);
}

#[test]
fn a_daemon_that_ran_short_still_serves_commands() {
    let sandbox = hungry();
    let _daemon = Daemon::start(&sandbox, "--max-memory 130M");
    let run = sandbox.pta(QUESTION);
    assert_mentions(&run.err, &["memory ran short"]);
    assert_mentions(&run.answer(), &["\"daemon\""]);
}

#[test]
fn a_failed_allocation_does_not_abort() {
    // The stacks of the two threads take 512 MB of this. Unlike `-v`, it does not count the size of the binary.
    let script = "ulimit -d 700000 && exec \"$0\" dump --no-type-filter --max-memory 100G";
    let run = Run::of(hungry().program("sh").args(["-c", script, env!("CARGO_BIN_EXE_pta")]));
    run.assert_refused(&["needs more memory than the system gives pta"]);
}

#[test]
fn a_size_without_its_unit_is_refused() {
    super::list().pta("dump --max-memory 2").assert_refused(&["such as 500M or 2G"]);
}
