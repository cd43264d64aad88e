//! The compiler flags that change what a file means.
//!
//! A command line is read word by word. Include paths and macros are kept for our preprocessor, and the few
//! flags on an allow-list are kept for asking the compiler about itself. All else is ignored, so nothing that a
//! project's files say can make the compiler load or run a program.

use std::path::{Path, PathBuf};

/// All paths are absolute.
#[derive(Clone, Debug, Default, PartialEq, Eq, Hash)]
pub(crate) struct Flags {
    /// `-iquote`
    pub(crate) quote_dirs: Vec<PathBuf>,
    /// `-I`
    pub(crate) include_dirs: Vec<PathBuf>,
    /// `-isystem`
    pub(crate) system_dirs: Vec<PathBuf>,
    /// `-idirafter`
    pub(crate) after_dirs: Vec<PathBuf>,
    /// Where else a project that states no flags may have its headers. These come last, and are not the system's.
    pub(crate) guessed_dirs: Vec<PathBuf>,
    pub(crate) macros: Vec<MacroFlag>,
    /// `-include`, as written: looked for in `directory`, then as `#include "..."` would.
    pub(crate) forced_includes: Vec<String>,
    /// `-imacros`, looked for in the same way.
    pub(crate) macro_includes: Vec<String>,
    /// Where the compiler runs.
    pub(crate) directory: PathBuf,
    /// Known-harmless flags that change the predefined macros or the search path, such as `-std=` and `-m32`.
    pub(crate) toolchain_flags: Vec<String>,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum MacroFlag {
    /// What follows `-D`: `NAME`, `NAME=value` or `NAME(x)=value`.
    Define(String),
    Undefine(String),
}

/// Options whose value is the next word, which must not be read as a flag.
const IGNORED_WITH_VALUE: &str = "-o -MF -MT -MQ -MJ -B -L -T -u -z -x -Xlinker -Xassembler -Xanalyzer -mllvm \
    -arch -target -wrapper -specs -include-pch -isystem-after -iprefix -iwithprefix -iwithprefixbefore --param";

/// Flags that do no more than choose among the compiler's own macros and folders.
const HARMLESS: &str = "-ansi -undef -nostdinc -pthread -m16 -m32 -m64 -mx32 -O -O0 -O1 -O2 -O3 -Os -Oz -Og -Ofast \
    -fsigned-char -funsigned-char -fno-signed-char -fno-unsigned-char -fshort-wchar -fshort-enums \
    -ffreestanding -fhosted -fgnu89-inline -fno-gnu89-inline -fms-extensions -ffast-math";

#[derive(Clone, Copy)]
enum Setting {
    QuoteDir,
    IncludeDir,
    SystemDir,
    AfterDir,
    Define,
    Undefine,
    Include,
    Macros,
    Standard,
    Sysroot,
}

/// The value is joined to the option or is the next word. A long option joins it with `=`.
const SETTINGS: &[(&str, Setting)] = &[
    ("-I", Setting::IncludeDir),
    ("-D", Setting::Define),
    ("-U", Setting::Undefine),
    ("-iquote", Setting::QuoteDir),
    ("-isystem", Setting::SystemDir),
    ("-idirafter", Setting::AfterDir),
    ("-include", Setting::Include),
    ("-imacros", Setting::Macros),
    ("-isysroot", Setting::Sysroot),
    ("-std=", Setting::Standard),
    ("--include-directory", Setting::IncludeDir),
    ("--include-directory-after", Setting::AfterDir),
    ("--define-macro", Setting::Define),
    ("--undefine-macro", Setting::Undefine),
    ("--include", Setting::Include),
    ("--imacros", Setting::Macros),
    ("--sysroot", Setting::Sysroot),
    ("--std", Setting::Standard),
];

impl Flags {
    pub(crate) fn in_directory(directory: &Path) -> Self {
        Self { directory: directory.to_owned(), ..Self::default() }
    }

    /// Adds what `words` say. They were written in the folder `base`; `resolve` tidies an absolute path.
    pub(crate) fn add(&mut self, words: &[String], base: &Path, resolve: &mut dyn FnMut(&Path) -> PathBuf) {
        let mut words = words.iter().flat_map(|word| unwrapped(word));
        while let Some(word) = words.next() {
            if is_among(word, IGNORED_WITH_VALUE) {
                words.next();
            } else if is_among(word, HARMLESS) {
                self.toolchain_flags.push(word.to_owned());
            } else if let Some((setting, joined)) = setting_of(word) {
                let value = if joined.is_empty() { words.next() } else { Some(joined) };
                if let Some(value) = value.filter(|value| !value.is_empty() && *value != "-") {
                    self.set(setting, value, base, resolve);
                }
            }
        }
    }

    fn set(&mut self, setting: Setting, value: &str, base: &Path, resolve: &mut dyn FnMut(&Path) -> PathBuf) {
        let mut path = || resolve(&base.join(value));
        // A file named in another folder than the compiler's would not be found from there.
        let elsewhere = base != self.directory;
        let file = || match base.join(value) {
            file if elsewhere && file.is_file() => file.to_string_lossy().into_owned(),
            _ => value.to_owned(),
        };
        match setting {
            Setting::QuoteDir => self.quote_dirs.push(path()),
            Setting::IncludeDir => self.include_dirs.push(path()),
            Setting::SystemDir => self.system_dirs.push(path()),
            Setting::AfterDir => self.after_dirs.push(path()),
            Setting::Define => self.macros.push(MacroFlag::Define(value.to_owned())),
            Setting::Undefine => self.macros.push(MacroFlag::Undefine(value.to_owned())),
            Setting::Include => self.forced_includes.push(file()),
            Setting::Macros => self.macro_includes.push(file()),
            Setting::Sysroot => self.toolchain_flags.push(format!("--sysroot={}", path().display())),
            Setting::Standard if is_c_standard(value) => self.toolchain_flags.push(format!("-std={value}")),
            Setting::Standard => {}
        }
    }
}

/// Whether `name` can follow `-std=` for C: `c99`, `gnu2x`, `iso9899:2011` and the like.
pub(crate) fn is_c_standard(name: &str) -> bool {
    let year = ["c", "gnu", "iso9899:"].iter().find_map(|family| name.strip_prefix(family));
    year.is_some_and(|year| {
        year.starts_with(|c: char| c.is_ascii_digit()) && year.bytes().all(|c| c.is_ascii_alphanumeric())
    })
}

fn is_among(word: &str, list: &str) -> bool {
    list.split(' ').any(|known| known == word)
}

/// The flags in `word`, without the wrapping that hands them to one stage of the compiler.
fn unwrapped(word: &str) -> Vec<&str> {
    match word {
        "-Xclang" | "-Xpreprocessor" => Vec::new(),
        _ => word.strip_prefix("-Wp,").map_or_else(|| vec![word], |list| list.split(',').collect()),
    }
}

fn setting_of(word: &str) -> Option<(Setting, &str)> {
    SETTINGS.iter().find_map(|&(option, setting)| {
        let rest = word.strip_prefix(option)?;
        let value = if option.starts_with("--") && !rest.is_empty() { rest.strip_prefix('=')? } else { rest };
        Some((setting, value))
    })
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(line: &str) -> Flags {
        let mut flags = Flags::in_directory(Path::new("/p"));
        flags.add(&shlex::split(line).unwrap(), Path::new("/p"), &mut Path::to_owned);
        flags
    }

    #[test]
    fn every_spelling_means_the_same() {
        let plain = read("-Iinc -DA=1 -UB -include pre.h -std=c99");
        assert_eq!(plain.include_dirs, [Path::new("/p/inc")]);
        assert_eq!(plain.macros, [MacroFlag::Define("A=1".into()), MacroFlag::Undefine("B".into())]);
        assert_eq!(plain.forced_includes, ["pre.h"]);
        assert_eq!(plain.toolchain_flags, ["-std=c99"]);
        for line in [
            "ccache cc -I inc -D A=1 -U B -includepre.h --std c99 -Wall -o -Dout -c a.c",
            "-Wp,-Iinc,-DA=1 -Xpreprocessor -UB -Xclang -include -Xclang pre.h --std=c99",
            "--include-directory=inc --define-macro A=1 --undefine-macro=B --include=pre.h -std=c99 -I- -D",
            "-Iinc -DA=1 -UB -Xclang -include-pch -Xclang pre.pch -include pre.h -std=c99 -Xlinker -O1",
        ] {
            assert_eq!(read(line), plain, "{line}");
        }
    }

    #[test]
    fn only_harmless_flags_reach_the_compiler() {
        let flags = read(
            "./cc -B. -B -m64 -fplugin=./x.so -specs=x -wrapper ./x @more -Xclang -load -Xclang x.so --config=x \
             -std=c++17 '-std=c99 -B.' -O2x -m32 -O2 -pthread -funsigned-char --sysroot sys",
        );
        assert_eq!(flags.toolchain_flags, ["-m32", "-O2", "-pthread", "-funsigned-char", "--sysroot=/p/sys"]);
    }
}
