//! What comes from outside: file text, compile flags, and which files form a program.

mod compiler;
mod decode;
mod discover;
mod driver;
mod files;
mod flags;
mod harmless;

use std::sync::Arc;

pub(crate) use compiler::{Compilers, Toolchain};
pub(crate) use discover::{Discovery, SummaryFile, UnitSpec, discover};
pub use discover::{Footprint, Identity, Options};
pub(crate) use files::{Files, SourceFile, Unreadable};
pub(crate) use flags::{Flags, MacroFlag};

/// A translation unit: a file and how it is compiled.
#[salsa::input(debug)]
#[derive(PartialOrd, Ord)]
pub(crate) struct Unit {
    #[returns(copy)]
    pub(crate) file: SourceFile,
    pub(crate) flags: Arc<Flags>,
    pub(crate) toolchain: Arc<Toolchain>,
}
