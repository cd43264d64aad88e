//! The sizes that differ between machines, read from the compiler's predefined macros.

use crate::db::Db;
use crate::inputs::Unit;
use crate::syntax::ast::{FloatFormat, IntegerRank};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Target {
    pub(crate) pointer: u64,
    int: u64,
    long: u64,
    long_double: u64,
    /// No scalar is aligned more strictly than this.
    pub(crate) max_scalar_align: u64,
    pub(crate) char_is_unsigned: bool,
}

#[salsa::tracked(returns(copy))]
pub(crate) fn target(db: &dyn Db, unit: Unit) -> Target {
    let toolchain = unit.toolchain(db);
    let size = |name, default| {
        toolchain.value_of(name).and_then(|text| text.parse().ok()).filter(|&n| n > 0).unwrap_or(default)
    };
    Target {
        pointer: size("__SIZEOF_POINTER__", 8),
        int: size("__SIZEOF_INT__", 4),
        long: size("__SIZEOF_LONG__", 8),
        long_double: size("__SIZEOF_LONG_DOUBLE__", 16),
        max_scalar_align: if toolchain.value_of("__i386__").is_some() { 4 } else { 16 },
        char_is_unsigned: toolchain.value_of("__CHAR_UNSIGNED__").is_some(),
    }
}

/// Of a pointer, an `int`, a `long` and a `long double`.
pub(crate) fn sizes(db: &dyn Db, unit: Unit) -> [u64; 4] {
    let Target { pointer, int, long, long_double, .. } = target(db, unit);
    [pointer, int, long, long_double]
}

impl Target {
    pub(crate) fn integer_size(self, rank: IntegerRank) -> u64 {
        match rank {
            IntegerRank::Bool | IntegerRank::Char => 1,
            IntegerRank::Short => 2,
            IntegerRank::Int => self.int,
            IntegerRank::Long => self.long,
            IntegerRank::LongLong => 8,
            IntegerRank::Int128 => 16,
        }
    }

    pub(crate) fn float_size(self, format: FloatFormat) -> u64 {
        match format {
            FloatFormat::Half => 2,
            FloatFormat::Float => 4,
            FloatFormat::Double => 8,
            FloatFormat::LongDouble => self.long_double,
            FloatFormat::Quad => 16,
        }
    }
}
