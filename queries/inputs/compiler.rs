//! What the C compiler predefines and where it looks for headers.

use std::ffi::OsStr;
use std::io::Read;
use std::path::{Path, PathBuf};
use std::process::{Command, Stdio};
use std::sync::{Arc, mpsc};
use std::time::Duration;
use std::{env, fs, thread};

use rustc_hash::FxHashMap;

use crate::Error;

const PATIENCE: Duration = Duration::from_secs(20);
const MAX_ANSWER_BYTES: u64 = 1 << 22;

#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct Toolchain {
    /// `#define` lines.
    pub(crate) predefined: String,
    pub(crate) system_dirs: Vec<PathBuf>,
    /// Why built-in defaults stand in for the compiler's answer, if they do.
    pub(crate) note: Option<String>,
}

impl Toolchain {
    /// The replacement text of a predefined object-like macro.
    pub(crate) fn value_of(&self, name: &str) -> Option<&str> {
        self.predefined
            .lines()
            .find_map(|line| line.strip_prefix("#define ")?.strip_prefix(name)?.strip_prefix(' '))
    }

    /// A GNU C compiler for 64-bit Linux, with no headers.
    pub(crate) fn built_in() -> Self {
        Self { predefined: include_str!("predefined.h").to_owned(), ..Self::default() }
    }

    fn without_compiler(reason: &str) -> Self {
        let multiarch = format!("/usr/include/{}-linux-gnu", env::consts::ARCH);
        let dirs = ["/usr/local/include", &multiarch, "/usr/include"].map(PathBuf::from);
        let note = format!(
            "{reason}, so built-in defaults for 64-bit Linux stand in for its macros and headers; \
             name a compiler with --cc"
        );
        let system_dirs = dirs.into_iter().filter(|dir| dir.is_dir()).collect();
        Self { system_dirs, note: Some(note), ..Self::built_in() }
    }
}

/// Asks the compiler once for each set of flags.
pub(crate) struct Compilers {
    chosen: Option<PathBuf>,
    answers: FxHashMap<Vec<String>, Arc<Toolchain>>,
}

impl Compilers {
    /// `cc` is the user's own choice; without one it is `cc` from PATH.
    pub(crate) fn new(cc: Option<&Path>) -> Self {
        Self { chosen: cc.map(Path::to_owned), answers: FxHashMap::default() }
    }

    /// `flags` are the known-harmless `Flags::toolchain_flags`.
    pub(crate) fn toolchain(&mut self, flags: &[String]) -> Result<Arc<Toolchain>, Error> {
        if let Some(known) = self.answers.get(flags) {
            return Ok(known.clone());
        }
        let answer = locate(self.chosen.as_deref().unwrap_or(Path::new("cc")))
            .and_then(|program| ask_leniently(&program, flags));
        let toolchain = Arc::new(match (answer, &self.chosen) {
            (Ok(toolchain), _) => toolchain,
            (Err(reason), None) => Toolchain::without_compiler(&format!("the C compiler `cc` {reason}")),
            (Err(reason), Some(cc)) => {
                let advice = "give --cc a compiler that takes gcc's options, or leave it out";
                return Err(Error::Project(format!("the C compiler `{}` {reason}; {advice}", cc.display())));
            }
        });
        self.answers.insert(flags.to_vec(), toolchain.clone());
        Ok(toolchain)
    }
}

/// Relative entries of PATH are passed over: they would find a program in the project's own folder.
fn locate(program: &Path) -> Result<PathBuf, String> {
    if program.components().count() > 1 {
        return std::path::absolute(program).map_err(|error| format!("could not be found: {error}"));
    }
    let search_path = env::var_os("PATH").unwrap_or_default();
    let mut candidates = absolute_dirs(&search_path).map(|dir| dir.join(program));
    let can_run =
        |path: &PathBuf| path.is_file() && rustix::fs::access(path, rustix::fs::Access::EXEC_OK).is_ok();
    candidates.find(can_run).ok_or_else(|| "is not on PATH".to_owned())
}

fn absolute_dirs(search_path: &OsStr) -> impl Iterator<Item = PathBuf> {
    env::split_paths(search_path).filter(|dir| dir.is_absolute())
}

/// The flags may be meant for another compiler than this one.
fn ask_leniently(program: &Path, flags: &[String]) -> Result<Toolchain, String> {
    let reason = match ask(program, flags) {
        Err(Failure::Refused(reason)) if !flags.is_empty() => reason,
        answer => return answer.map_err(Failure::into_reason),
    };
    let draft_name = |flag: &String| match flag.as_str() {
        "-std=c23" | "-std=gnu23" => flag.replace("23", "2x"),
        _ => flag.clone(),
    };
    let renamed: Vec<_> = flags.iter().map(draft_name).collect();
    if renamed != flags
        && let Ok(toolchain) = ask(program, &renamed)
    {
        return Ok(toolchain);
    }
    let note = format!("with `{}` the C compiler {reason}; its defaults are used instead", flags.join(" "));
    Ok(Toolchain { note: Some(note), ..ask(program, &[]).map_err(Failure::into_reason)? })
}

enum Failure {
    Refused(String),
    NoAnswer(String),
}

impl Failure {
    fn into_reason(self) -> String {
        let (Self::Refused(reason) | Self::NoAnswer(reason)) = self;
        reason
    }
}

fn ask(program: &Path, flags: &[String]) -> Result<Toolchain, Failure> {
    let (predefined, log) = run(Command::new(program).args(flags).args(["-E", "-dM", "-v", "-x", "c", "-"]))?;
    if !predefined.contains("#define ") {
        return Err(Failure::Refused("did not list its macros".to_owned()));
    }
    let system_dirs = log
        .lines()
        .skip_while(|line| !line.starts_with("#include <...>"))
        .skip(1)
        .map_while(|line| line.strip_prefix(' '))
        .filter(|dir| !dir.ends_with("(framework directory)"))
        .filter_map(|dir| fs::canonicalize(Path::new("/").join(dir)).ok())
        .collect();
    Ok(Toolchain { predefined, system_dirs, note: None })
}

/// Standard output and standard error.
fn run(command: &mut Command) -> Result<(String, String), Failure> {
    let not_run = |error| Failure::NoAnswer(format!("could not be run: {error}"));
    command.current_dir("/").env("LC_ALL", "C");
    // These would make the compiler write a file.
    command.env_remove("DEPENDENCIES_OUTPUT").env_remove("SUNPRO_DEPENDENCIES");
    command.stdin(Stdio::null()).stdout(Stdio::piped()).stderr(Stdio::piped());
    let mut child = command.spawn().map_err(not_run)?;
    let (output, log) = (drain(child.stdout.take()), drain(child.stderr.take()));
    let texts = output.recv_timeout(PATIENCE).and_then(|output| Ok((output, log.recv_timeout(PATIENCE)?)));
    let Ok((output, log)) = texts else {
        child.kill().and_then(|()| child.wait()).map_err(not_run)?;
        return Err(Failure::NoAnswer(format!("did not answer in {} seconds", PATIENCE.as_secs())));
    };
    let status = child.wait().map_err(not_run)?;
    if status.success() {
        return Ok((output, log));
    }
    let complaint = log.lines().find(|line| line.contains("error")).map_or(status.to_string(), str::to_owned);
    Err(Failure::Refused(format!("failed ({complaint})")))
}

fn drain(pipe: Option<impl Read + Send + 'static>) -> mpsc::Receiver<String> {
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || {
        let mut bytes = Vec::new();
        pipe?.take(MAX_ANSWER_BYTES).read_to_end(&mut bytes).ok()?;
        sender.send(String::from_utf8_lossy(&bytes).into_owned()).ok()
    });
    receiver
}

#[cfg(test)]
mod tests {
    use tempfile::TempDir;

    use super::*;

    /// A compiler that runs `script`. Another process writes it, as a file that one of our threads may have
    /// passed on to a child while it was open cannot be run.
    fn fake(script: &str) -> (TempDir, Compilers) {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("fake cc");
        let write = r#"printf '#!/bin/sh\n%s\n' "$1" >"$0" && chmod +x "$0""#;
        assert!(Command::new("sh").args(["-c", write]).arg(&path).arg(script).status().unwrap().success());
        (folder, Compilers::new(Some(&path)))
    }

    #[test]
    fn the_compiler_is_asked_once_and_away_from_the_project() {
        let (folder, mut compilers) = fake(
            r##"echo "$PWD $*" >>"$0.log"; echo '#define A 1'
            printf '#include <...> search starts here:\n /usr\n /no/such\nEnd of search list.\n' >&2"##,
        );
        for _ in 0..2 {
            let toolchain = compilers.toolchain(&["-m32".into()]).unwrap();
            assert_eq!(toolchain.value_of("A"), Some("1"));
            assert_eq!(toolchain.system_dirs, [Path::new("/usr")]);
        }
        assert_eq!(
            fs::read_to_string(folder.path().join("fake cc.log")).unwrap(),
            "/ -m32 -E -dM -v -x c -\n"
        );
    }

    #[test]
    fn refused_flags_are_renamed_or_dropped() {
        let (_folder, mut compilers) =
            fake(r##"case $1 in -m16|*23) echo "error: $1" >&2; exit 1;; esac; echo "#define FIRST $1""##);
        let renamed = compilers.toolchain(&["-std=c23".into()]).unwrap();
        assert_eq!((renamed.value_of("FIRST"), &renamed.note), (Some("-std=c2x"), &None));
        let dropped = compilers.toolchain(&["-m16".into()]).unwrap();
        assert_eq!(dropped.value_of("FIRST"), Some("-E"));
        assert!(dropped.note.as_ref().unwrap().contains("failed (error: -m16)"));
    }

    #[test]
    fn a_chosen_compiler_that_does_not_work_is_an_error() {
        let error = |compilers: &mut Compilers| compilers.toolchain(&[]).unwrap_err().to_string();
        assert!(error(&mut fake("echo hello").1).contains("did not list its macros"));
        assert!(error(&mut Compilers::new(Some(Path::new("no-such-cc")))).contains("is not on PATH"));
    }

    #[test]
    fn relative_entries_of_the_path_are_passed_over() {
        assert_eq!(absolute_dirs(".::bin:/usr/bin".as_ref()).collect::<Vec<_>>(), [Path::new("/usr/bin")]);
    }

    #[test]
    fn defaults_stand_in_for_a_missing_compiler() {
        let toolchain = Toolchain::without_compiler("there is none");
        assert_eq!(toolchain.value_of("__SIZEOF_POINTER__"), Some("8"));
        assert!(toolchain.note.unwrap().ends_with("name a compiler with --cc"));
    }
}
