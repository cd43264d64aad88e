//! The C preprocessor.

use std::sync::Arc;

use crate::db::Db;
use crate::diagnostic::Diagnostic;
use crate::inputs::{SourceFile, Unit};
use crate::name::Name;
use crate::syntax::Item;

/// Lines and columns start at 1; a column counts characters.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Place {
    pub(crate) file: SourceFile,
    pub(crate) line: u32,
    pub(crate) column: u32,
}

/// The source text that a token stands for: itself, or the whole use of the macro whose body it is from.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct TokenSpan {
    pub(crate) start: Place,
    pub(crate) end_line: u32,
    /// Just past the last character.
    pub(crate) end_column: u32,
    pub(crate) from_macro_body: bool,
}

/// An item where it stands in a translation unit.
#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct PlacedItem {
    pub(crate) item: Item,
    /// The file of the first token.
    pub(crate) file: SourceFile,
    pub(crate) in_system_header: bool,
}

impl PlacedItem {
    /// Where `item.tokens()[token]` is.
    pub(crate) fn span(&self, _token: u32) -> TokenSpan {
        todo!()
    }

    /// The lines of `file` that the item has tokens on, first to last.
    pub(crate) fn lines_in(&self, _file: SourceFile) -> Option<std::ops::RangeInclusive<u32>> {
        todo!()
    }
}

#[derive(Debug, PartialEq, Eq)]
pub(crate) struct Preprocessed {
    pub(crate) items: Vec<PlacedItem>,
    pub(crate) diagnostics: Vec<Diagnostic>,
    /// Every file that was read or looked for.
    pub(crate) files: Arc<[SourceFile]>,
}

#[derive(Default)]
pub(crate) struct PreprocessorCache {}

#[salsa::tracked]
pub(crate) fn preprocess(_db: &dyn Db, _unit: Unit) -> Preprocessed {
    todo!()
}

/// The tokens of `text`, with the macros expanded that are defined at `line` of `file`.
pub(crate) fn expand_at(
    _db: &dyn Db,
    _unit: Unit,
    _file: SourceFile,
    _line: u32,
    _text: &str,
) -> Result<Vec<Name>, String> {
    todo!()
}
