//! The names of structs and members, as far as layouts depend on them.
//!
//! A label is known by a digest, so a library summary can have the same layouts as its client and hold no name.
//! The digests are part of the summary format, and must never change.

use std::fmt;
use std::sync::{LazyLock, OnceLock};

use sha2::{Digest as _, Sha256};

use crate::intern::Interner;
use crate::name::Name;

/// The first bytes of a SHA-256.
pub(crate) type Digest = [u8; 8];

#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Label(u32);

struct Known {
    key: (Digest, u32),
    /// Whether it is set depends on what the process has read, which no answer may.
    spelling: OnceLock<Name>,
}

static LABELS: LazyLock<Interner<Known>> = LazyLock::new(Interner::default);
static BY_NAME: LazyLock<Interner<(Name, Label)>> = LazyLock::new(Interner::default);

impl Label {
    /// Of a tag, a typedef or a first member, which are compared from one struct to another.
    pub(crate) fn of(name: Name) -> Self {
        let make = |name: Name| (name, Self::hidden(digest([name.as_str()]), 0).spelt(name));
        BY_NAME.get(BY_NAME.intern_with(name, |known, name| known.0 == *name, make)).1
    }

    /// Of each member of the struct `tag`. All but the first share one digest, so that none can be guessed alone.
    pub(super) fn of_members(
        tag: Option<Name>,
        names: &[Option<Name>],
    ) -> impl Iterator<Item = Option<Self>> {
        let all = digest([&tag].into_iter().chain(names).map(|name| name.map_or("", Name::as_str)));
        names.iter().zip(0..).map(move |(name, index)| {
            name.map(|name| if index == 0 { Self::of(name) } else { Self::hidden(all, index).spelt(name) })
        })
    }

    /// `index` is that of a member, and zero for a tag.
    pub(crate) fn hidden(digest: Digest, index: u32) -> Self {
        let make = |key| Known { key, spelling: OnceLock::new() };
        Self(LABELS.intern_with((digest, index), |known, key| known.key == *key, make))
    }

    fn spelt(self, name: Name) -> Self {
        LABELS.get(self.0).spelling.get_or_init(|| name);
        self
    }

    pub(crate) fn digest(self) -> Digest {
        LABELS.get(self.0).key.0
    }
}

/// Each word ends in a zero byte.
fn digest<'a>(words: impl IntoIterator<Item = &'a str>) -> Digest {
    let hasher =
        words.into_iter().fold(Sha256::new(), |hasher, word| hasher.chain_update(word).chain_update([0]));
    let whole = hasher.finalize();
    std::array::from_fn(|at| whole[at])
}

impl fmt::Display for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(LABELS.get(self.0).spelling.get().map_or("?", |name| name.as_str()))
    }
}

impl fmt::Debug for Label {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        fmt::Display::fmt(self, f)
    }
}
