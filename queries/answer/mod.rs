//! A position and an expression in, named objects out.

pub(crate) mod report;
