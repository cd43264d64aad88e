//! Top-level items, parsed one by one with lang-c.

pub(crate) mod ast;
mod item;

pub(crate) use item::{Declared, DeclaredKind, Item, Outline};

use crate::name::Name;

#[derive(Clone, Debug, PartialEq, Eq)]
pub(crate) struct SyntaxError {
    /// The index of the token at fault.
    pub(crate) token: u32,
    pub(crate) message: String,
}

/// `typedefs` are the item's identifiers that name a type at file scope.
pub(crate) fn parse_item(_item: &Item, _typedefs: &[Name]) -> Result<Vec<ast::External>, SyntaxError> {
    todo!()
}

pub(crate) fn parse_expression(_tokens: &[Name], _typedefs: &[Name]) -> Result<ast::Expr, SyntaxError> {
    todo!()
}
