//! What the C compiler predefines and where it looks for headers.

use std::path::{Path, PathBuf};
use std::sync::Arc;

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
}

/// Asks the compiler once for each set of flags.
pub(crate) struct Compilers {}

impl Compilers {
    /// `cc` is the user's own choice; without one it is `cc` from PATH.
    pub(crate) fn new(_cc: Option<&Path>) -> Self {
        todo!()
    }

    pub(crate) fn toolchain(&mut self, _flags: &[String]) -> Result<Arc<Toolchain>, crate::Error> {
        todo!()
    }
}
