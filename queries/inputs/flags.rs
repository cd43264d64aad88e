//! The compiler flags that change what a file means.

use std::path::PathBuf;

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
