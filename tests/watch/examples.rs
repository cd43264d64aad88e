//! Replays the terminal sessions in the README of each of `watch-examples/`.
//!
//! `UPDATE_EXAMPLES=1 cargo test --test main watch::examples` writes what was printed into them.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::daemon::Daemon;
use crate::support::sandbox::{Run, Sandbox};

struct Replay<'a> {
    files: &'a Sandbox,
    daemon: Option<Daemon<'a>>,
}

impl Replay<'_> {
    /// What a terminal shows after `command`, the daemon's lines included.
    fn run(&mut self, command: &str) -> String {
        let Some(arguments) = command.strip_prefix("pta ") else {
            Run::of(self.files.program("sh").args(["-c", command])).answer();
            let daemon = self.daemon.as_ref().expect("an edit comes after `pta watch &`");
            let mut shown = String::new();
            while !shown.contains(" ms") && !shown.contains(" s |") && !shown.ends_with(" s\n") {
                shown += &(daemon.out.line() + "\n");
            }
            let [kept, fresh] =
                ["dump --format json", "dump --format json --no-daemon"].map(|own| self.pta(own));
            assert_eq!(kept, fresh);
            return shown;
        };
        if let Some(arguments) = arguments.strip_suffix(" &") {
            return self.start(arguments);
        }
        let run = self.pta(arguments);
        let err = run.err.clone();
        run.answer() + &err
    }

    fn pta(&self, arguments: &str) -> Run {
        Run::of(with_cross_compiler(&mut self.files.command(arguments), self.files))
    }

    fn start(&mut self, arguments: &str) -> String {
        let mut shell = self.files.program("sh");
        shell.args(["-c", &format!("exec \"$0\" {arguments} 2>&1"), env!("CARGO_BIN_EXE_pta")]);
        let daemon =
            self.daemon.insert(Daemon::spawn(self.files, with_cross_compiler(&mut shell, self.files)));
        let heading = daemon.out.line();
        assert!(heading.starts_with("watching "), "{heading}");
        // The heading has a temporary path and counts that depend on the system's headers. The first answers follow.
        let (_, question) = arguments.split_once("--query ").expect("an example has one standing query");
        let answer = self.files.pta(&format!("query {}", shlex::split(question).unwrap()[0])).answer();
        answer.lines().fold("watching ...\n".to_owned(), |shown, _| shown + &daemon.out.line() + "\n")
    }
}

/// Has `cc` play the firmware's compiler, so that what is printed does not depend on whether that is installed.
fn with_cross_compiler<'a>(command: &'a mut Command, files: &Sandbox) -> &'a mut Command {
    let folder = files.root().with_file_name("bin");
    if fs::create_dir(&folder).is_ok() {
        let write = r#"printf '#!/bin/sh\nexec cc -E -dM -v -x c -\n' >"$0" && chmod +x "$0""#;
        Run::of(files.program("sh").args(["-c", write]).arg(folder.join("arm-none-eabi-gcc"))).answer();
    }
    command.env("PATH", format!("{}:{}", folder.display(), std::env::var("PATH").unwrap()))
}

/// Without times and process ids.
fn steady(text: &str) -> String {
    let words: Vec<_> = text.split_inclusive([' ', '\n']).collect();
    let is_unit = |word: &str| matches!(word.trim_end(), "ms" | "s");
    let varies = |index: usize| {
        is_unit(words[index])
            || words.get(index + 1).is_some_and(|next| is_unit(next))
            || (index > 0 && words[index - 1] == "(pid ")
    };
    (0..words.len()).map(|index| if varies(index) { "_" } else { words[index] }).collect()
}

fn replay(example: &Path) {
    let files = Sandbox::new(&[]);
    Run::of(files.program("cp").arg("-R").arg(example.join(".")).arg(".")).answer();
    let mut replay = Replay { files: &files, daemon: None };
    let readme = example.join("README.md");
    let written = fs::read_to_string(&readme).unwrap();
    let (mut replayed, mut is_session, mut edits) = (String::new(), false, 0);
    for line in written.lines() {
        is_session &= line != "```";
        let command = line.strip_prefix("$ ").filter(|_| is_session);
        if !is_session || command.is_some() {
            replayed += &format!("{line}\n");
        }
        if let Some(command) = command {
            replayed += &replay.run(command);
            edits += usize::from(command.starts_with("patch "));
        }
        is_session |= line == "```console";
    }
    assert_eq!(edits, fs::read_dir(example.join("edits")).unwrap().count(), "an edit is not in the README");
    if std::env::var_os("UPDATE_EXAMPLES").is_some() {
        fs::write(readme, replayed).unwrap();
    } else {
        assert!(steady(&written) == steady(&replayed), "{} now reads:\n{replayed}", readme.display());
    }
}

#[test]
fn each_example_gives_the_answers_in_its_readme() {
    let folder = Path::new(env!("CARGO_MANIFEST_DIR")).join("watch-examples");
    let entries = fs::read_dir(folder).unwrap().map(|entry| entry.unwrap().path());
    let examples: Vec<_> = entries.filter(|path| path.is_dir()).collect();
    assert!(examples.len() >= 3);
    examples.iter().for_each(|example| replay(example));
}
