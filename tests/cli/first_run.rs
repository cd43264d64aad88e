//! A checkout that nobody has set up: what is taken as the program, and what `pta doctor` advises.

use std::fmt::Write;

use serde_json::Value;

use super::targets;
use crate::support::daemon::Daemon;
use crate::support::sandbox::{Sandbox, assert_mentions};

const MAIN: &str = "int a, *p = &a;\nint main(void) { return *p; }\n";

/// The messages and fixes of that kind.
fn advice(sandbox: &Sandbox, kind: &str) -> String {
    let reply = sandbox.json("doctor");
    let own = reply["findings"].as_array().unwrap().iter().filter(|own| own["kind"] == kind);
    own.flat_map(|own| [&own["message"], &own["fix"]])
        .filter_map(Value::as_str)
        .collect::<Vec<_>>()
        .join("\n")
}

#[test]
fn a_project_of_some_size_is_introduced_once() {
    let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", MAIN)]);
    assert_eq!(sandbox.pta("query main.c:2").err, "");
    (0..20)
        .for_each(|at| sandbox.write(&format!("part{at}.c"), format!("int v{at};{}\n", " ".repeat(30_000))));
    assert_mentions(
        &sandbox.pta("query main.c:2").err,
        &["the 21 C files under", "guessed flags", "pta doctor"],
    );
    assert_eq!(sandbox.pta("query main.c:2").err, "");
    sandbox.write("compile_flags.txt", "-DX\n");
    assert_mentions(&sandbox.pta("query main.c:2 --no-daemon").err, &["the flags of compile_flags.txt"]);
}

#[test]
fn warnings_with_one_cause_are_one_line() {
    let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", MAIN)]);
    (0..7).for_each(|at| {
        sandbox.write(
            &format!("{at}.c"),
            format!("#include \"config.h\"\nint f{at}(void) {{ return LIMIT{at}; }}\n"),
        )
    });
    let err = sandbox.pta("query main.c:2").err;
    assert_eq!(err.lines().count(), 2, "{err}");
    assert_mentions(&err, &["\"config.h\"", "(and in 6 more places)", "(and 6 more like it: 'LIMIT1', "]);
    assert_eq!(sandbox.pta("query main.c:2 --all").err.lines().count(), 14);
}

fn two_programs() -> Sandbox {
    Sandbox::new(&[
        ("pta.toml", ""),
        ("app/main.c", "int *load(void); void keep(int *);\nint main(void) { keep(load()); }\n"),
        ("app/disk.c", "static int disk; void mount(void) {}\nint *load(void) { return &disk; }\n"),
        ("lib/keep.c", "int *kept;\nvoid keep(int *p) { kept = p; *p = 1; }\n"),
        ("tests/mock.c", "static int mock; void expect(void) {}\nint *load(void) { return &mock; }\n"),
        (
            "tests/test.c",
            "int *load(void); void expect(void);\nint main(void) { expect(); return *load(); }\n",
        ),
    ])
}

#[test]
fn each_program_is_linked_from_the_files_that_it_needs() {
    let sandbox = two_programs();
    assert_eq!(targets(&sandbox, "tests/test.c:2"), ["mock"]);
    // Nothing tells which of the two it is built with.
    assert_eq!(targets(&sandbox, "lib/keep.c:2"), ["disk", "mock"]);
    let _daemon = Daemon::start(&sandbox, "");
    sandbox.write(
        "app/main.c",
        "int *load(void); void keep(int *), mount(void);\nint main(void) { mount(); keep(load()); }\n",
    );
    assert_eq!(targets(&sandbox, "lib/keep.c:2"), ["disk"]);
    assert_eq!(sandbox.json("dump"), sandbox.json("dump --no-daemon"));
}

#[test]
fn only_the_programs_that_have_the_file_are_solved() {
    let run = two_programs().pta("query lib/keep.c:2 --analysis andersen --timings");
    assert_eq!(run.runs("global solution"), 1);
}

#[test]
fn a_file_that_no_program_needs_joins_those_that_it_can_affect() {
    let sandbox = two_programs();
    sandbox.write("app/irq.c", "void keep(int *); volatile int count;\nstatic int sample; void adc_irq(void) { count++; keep(&sample); }\n");
    sandbox.write("lib/early.c", "extern int *kept; static int early;\n__attribute__((constructor)) static void up(void) { kept = &early; *kept = 1; }\n");
    sandbox.write("lib/alone.c", "static int own, *p = &own;\nint get(void) { return *p; }\n");
    assert!(targets(&sandbox, "lib/keep.c:2 '*p'").contains(&"sample".into()));
    assert!(targets(&sandbox, "lib/keep.c:2 kept --analysis andersen").contains(&"early".into()));
    assert_eq!(targets(&sandbox, "lib/alone.c:2"), ["own"]);
}

#[test]
fn every_plug_in_that_may_be_loaded_is_linked() {
    let sandbox = two_programs();
    let host = "void *dlsym(void *, const char *);\nint main(void) { int *(*get)(void) = dlsym(0, \"get\");\nreturn *get(); }\n";
    sandbox.write("host.c", host);
    ["one", "two"].iter().for_each(|name| {
        sandbox
            .write(&format!("{name}.c"), format!("static int {name}; int *get(void) {{ return &{name}; }}\n"))
    });
    assert_mentions(&targets(&sandbox, "host.c:3 '*get()'").join(" "), &["one", "two"]);
}

#[test]
fn an_answer_has_no_note_about_another_programs_gaps() {
    let sandbox = two_programs();
    sandbox.write("tests/test.c", "#include \"unity.h\"\nvoid expect(void);\nint main(void) { expect(); }\n");
    assert_eq!(sandbox.json("query lib/keep.c:2")["answers"][0]["notes"], serde_json::json!([]));
    assert_mentions(&sandbox.json("dump")["notes"].to_string(), &["left out"]);
}

#[test]
fn files_for_another_platform_are_left_out_and_named() {
    let port = |head: &str, name: &str| {
        format!("{head}\nstatic int {name};\nint *clock_of(void) {{ int *p = &{name}; *p = 0; return p; }}\n")
    };
    let sandbox = Sandbox::new(&[
        ("pta.toml", ""),
        ("main.c", "int *clock_of(void);\nint main(void) { return *clock_of(); }\n"),
        ("port/posix.c", &port("", "posix")),
        ("port/win.c", &port("#include <windows.h>", "windows")),
        ("port/pic.c", &port("#include <xc.h>", "pic")),
        ("port/dsp.c", "#error only for the DSP\nint dsp(void) { return 0; }\n"),
    ]);
    assert_eq!(targets(&sandbox, "main.c:2"), ["posix"]);
    assert_mentions(
        &sandbox.pta("query main.c:2").err,
        &[
            "'port/win.c' seems to be for another platform, and is left out: it stops at <windows.h>",
            "'port/pic.c'",
            "'port/dsp.c'",
        ],
    );
    assert_mentions(
        &advice(&sandbox, "other-platform"),
        &["port/win.c: needs <windows.h>", "only for the DSP"],
    );
    assert_eq!(targets(&sandbox, "port/win.c:3"), ["windows"]);
    assert_eq!(targets(&sandbox, "main.c:2 --files main.c port/posix.c port/win.c"), ["posix", "windows"]);

    // With no other port, they are needed.
    let _daemon = Daemon::start(&sandbox, "");
    assert_eq!(targets(&sandbox, "main.c:2"), ["posix"]);
    sandbox.write("port/posix.c", "");
    assert_eq!(sandbox.json("dump"), sandbox.json("dump --no-daemon"));
    assert_eq!(targets(&sandbox, "main.c:2"), ["pic"]);
}

#[test]
fn each_build_has_its_command_and_none_is_run() {
    let builds = [
        ("CMakeLists.txt", "-DCMAKE_EXPORT_COMPILE_COMMANDS=ON"),
        ("meson.build", "meson setup build"),
        ("configure.ac", "autoreconf -i && ./configure && bear -- make"),
        ("auto/configure", "auto/configure && bear -- make"),
        (
            "scripts/clang-tools/gen_compile_commands.py",
            "make && scripts/clang-tools/gen_compile_commands.py",
        ),
        ("Makefile", "bear -- make"),
    ];
    for (file, command) in builds {
        let sandbox = Sandbox::new(&[("pta.toml", ""), ("main.c", MAIN), (file, "all:\n\ttouch ran\n")]);
        assert_mentions(&advice(&sandbox, "no-database"), &[command]);
        assert!(!sandbox.path("ran").exists());
        let entry =
            serde_json::json!([{"directory": sandbox.root(), "file": "main.c", "command": "cc main.c"}]);
        sandbox.write("compile_commands.json", entry.to_string());
        assert_mentions(&sandbox.pta("doctor").answer(), &["Nothing is wrong."]);
    }
}

#[test]
fn a_grammar_is_missed_until_its_output_is_a_source() {
    let main = "int *parse(void);\nint main(void) { return *parse(); }\n";
    let sandbox = Sandbox::new(&[
        ("pta.toml", ""),
        ("main.c", main),
        ("cmd.y", "%%\n"),
        ("ls.l", ".TH LS\n"),
        (".gitignore", "cmd.c\n"),
    ]);
    let run = sandbox.pta("query main.c:2");
    assert_mentions(&run.err, &["cmd.y", "cmd.c is not generated yet"]);
    assert!(!run.err.contains("ls.l"));
    assert_mentions(&run.answer(), &["targets may be missing"]);
    assert_mentions(&advice(&sandbox, "not-generated"), &["cmd.y"]);

    sandbox.write("cmd.c", "static int tree;\nint *parse(void) { return &tree; }\n");
    assert_mentions(&advice(&sandbox, "ignored-source"), &["sources = [\"cmd.c\"]"]);
    sandbox.write("pta.toml", "sources = [\"cmd.c\"]\n");
    assert_eq!(
        (targets(&sandbox, "main.c:2"), sandbox.pta("query main.c:2").err),
        (vec!["tree".into()], String::new())
    );
}

#[test]
fn a_missing_header_is_looked_for() {
    let main = "#include \"config.h\"\n#include <hal/gpio.h>\n#include <absent.h>\nint main(void) {}\n";
    let sandbox = Sandbox::new(&[
        ("pta.toml", ""),
        ("main.c", main),
        ("config.h.in", ""),
        ("vendor/inc/hal/gpio.h", ""),
    ]);
    assert_mentions(
        &advice(&sandbox, "missing-header"),
        &["from config.h.in", "flags = [\"-Ivendor/inc\"]", "<absent.h>", "nowhere"],
    );
}

#[test]
fn the_advice_on_ports_leaves_one() {
    let sandbox = Sandbox::new(&[
        ("pta.toml", ""),
        ("main.c", "int *start(void);\nint main(void) { return *start(); }\n"),
    ]);
    (0..7).for_each(|at| {
        sandbox.write(
            &format!("ports/cpu{at}/port.c"),
            format!("static int s{at};\nint *start(void) {{ return &s{at}; }}\n"),
        )
    });
    let advice = advice(&sandbox, "rival-definitions");
    sandbox.write("pta.toml", advice.split('`').nth(1).unwrap());
    assert_eq!(targets(&sandbox, "main.c:2"), ["s0"]);
}

/// Twenty variables go through `keep`, and what `next` returns is read.
fn through(declarations: &str) -> Sandbox {
    let mut text = format!("{declarations}\n");
    (0..20).for_each(|at| writeln!(text, "struct item v{at};").unwrap());
    text += "int main(void) {\n";
    (0..20).for_each(|at| writeln!(text, "keep(&v{at});").unwrap());
    Sandbox::new(&[
        ("pta.toml", ""),
        ("a.c", &(text + "struct item *item = next();\nreturn item->size;\n}\n")),
    ])
}

#[test]
fn the_stub_for_an_unseen_function_makes_answers_small() {
    let sandbox = through("struct item { int size; }; void keep(struct item *); struct item *next(void);");
    assert!(targets(&sandbox, "a.c:44").len() > 20);
    assert_mentions(&sandbox.pta("query a.c:44").answer(), &["21  only by way of unseen code"]);
    let advice = advice(&sandbox, "unseen-function");
    assert_mentions(&advice, &["keep()", "is given 20 objects"]);
    sandbox.write("models.c", advice.lines().last().unwrap());
    sandbox.write("pta.toml", advice.split('`').nth(1).unwrap());
    assert_eq!(targets(&sandbox, "a.c:44").len(), 1);
}

#[test]
fn a_model_that_stands_for_unseen_code_is_named_until_it_has_a_stub() {
    let sandbox = through(
        "struct item { int size; }; long syscall(long, ...); void *dlsym(void *, const char *);\n\
         #define keep(item) syscall(1, item)\n#define next() dlsym(0, \"item\")\n",
    );
    assert_mentions(
        &advice(&sandbox, "unseen-function"),
        &["dlsym() may find", "syscall(), which has no source"],
    );
    sandbox.write("pta.toml", "models = [\"models.c\"]\n");
    sandbox.write("models.c", "void *dlsym(void *library, const char *name) { return 0; }\n");
    assert!(!advice(&sandbox, "unseen-function").contains("dlsym"));
}

#[test]
fn a_container_that_large_answers_pass_through_is_named() {
    let sandbox = through(
        "struct item { int size; }; struct queue { void *slots[32]; int count; } queue; \
         static void keep(void *item) { queue.slots[queue.count++] = item; } \
         static void *next(void) { struct queue *own = &queue; return own->slots[--own->count]; }",
    );
    assert_mentions(
        &advice(&sandbox, "container"),
        &["1 of the 1 large answers", "come out of the variable queue.slots", "models"],
    );
}
