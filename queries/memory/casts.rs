//! Which function types the program's casts relate to each other.

use rustc_hash::FxHashSet;

use super::Position;
use crate::types::Signature;

/// A function pointer is converted to another type, or laid over one.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Cast {
    pub(crate) from: Signature,
    /// The other type, if that is passed more or fewer arguments, or other kinds.
    pub(crate) to: Option<Signature>,
}

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Casts {
    /// The types that are cast at all. A call reaches them if it passes the same kinds of argument.
    loose: FxHashSet<Signature>,
    pairs: FxHashSet<(Signature, Signature)>,
}

impl FromIterator<Cast> for Casts {
    fn from_iter<I: IntoIterator<Item = Cast>>(all: I) -> Self {
        let mut casts = Self::default();
        for Cast { from, to } in all {
            casts.loose.insert(from);
            casts.pairs.extend(to.map(|to| (from, to)));
        }
        casts
    }
}

impl Casts {
    /// Whether `position` is the address of a function that a `call` through that type may reach.
    pub(crate) fn may_call(&self, call: Signature, position: Position) -> bool {
        position.signature().is_some_and(|own| {
            let is_cast = |&(from, to): &(Signature, Signature)| from.may_call(own) && call.may_call(to);
            position.is_unchecked()
                || call.may_call(own)
                || ((!own.is_exact || self.loose.contains(&own))
                    && (call.passes_alike(own) || self.pairs.iter().any(is_cast)))
        })
    }
}
