//! Tables that turn equal values into equal small ids.
//!
//! Ids depend on the order in which threads meet values, so nothing that a user sees may be ordered by them.

use std::hash::{BuildHasher, Hash};

use hashbrown::HashTable;
use parking_lot::Mutex;
use rustc_hash::FxBuildHasher;

const SHARDS: usize = 32;

pub(crate) struct Interner<T> {
    values: boxcar::Vec<T>,
    shards: [Mutex<HashTable<(u32, u32)>>; SHARDS],
}

impl<T> Default for Interner<T> {
    fn default() -> Self {
        Self { values: boxcar::Vec::new(), shards: std::array::from_fn(|_| Mutex::default()) }
    }
}

impl<T> Interner<T> {
    pub(crate) fn get(&self, id: u32) -> &T {
        &self.values[id as usize]
    }

    pub(crate) fn len(&self) -> usize {
        self.values.count()
    }

    /// Those that were given out before this call, and maybe some more.
    pub(crate) fn ids(&self) -> impl Iterator<Item = u32> {
        self.values.iter().map(|(id, _)| id as u32)
    }

    /// In order of id. No other thread may be adding any.
    pub(crate) fn values(&self) -> impl Iterator<Item = &T> {
        self.values.iter().map(|(_, value)| value)
    }

    /// The id of the value that `is_same` accepts, which `make` builds if it is new.
    pub(crate) fn intern_with<K: Hash>(
        &self,
        key: K,
        is_same: impl Fn(&T, &K) -> bool,
        make: impl FnOnce(K) -> T,
    ) -> u32 {
        let full_hash = FxBuildHasher.hash_one(&key);
        let hash = full_hash as u32;
        let spread = |hash: u32| u64::from(hash) << 32 | u64::from(hash);
        let mut shard = self.shards[(full_hash >> 40) as usize % SHARDS].lock();
        if let Some(&(_, id)) = shard.find(spread(hash), |&(h, id)| h == hash && is_same(self.get(id), &key))
        {
            return id;
        }
        let id = self.values.push(make(key)) as u32;
        shard.insert_unique(spread(hash), (hash, id), |&(h, _)| spread(h));
        id
    }
}

impl<T: Hash + Eq> Interner<T> {
    pub(crate) fn intern(&self, value: T) -> u32 {
        self.intern_with(value, T::eq, |value| value)
    }
}

/// Declares `$id`, a `Copy` handle that dereferences to a `$data` in its project's table.
macro_rules! interned {
    ($(#[$doc:meta])* $id:ident => $data:ty) => {
        $(#[$doc])*
        #[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord, serde::Serialize, serde::Deserialize)]
        pub(crate) struct $id(u32);

        impl $id {
            $crate::base::tables::project_local! {
                pub(crate) fn table() -> $crate::base::intern::Interner<$data> = Default::default();
            }

            pub(crate) fn new(data: $data) -> Self {
                Self(Self::table().intern(data))
            }

            pub(crate) fn data(self) -> &'static $data {
                Self::table().get(self.0)
            }
        }

        impl std::ops::Deref for $id {
            type Target = $data;

            fn deref(&self) -> &$data {
                self.data()
            }
        }

        impl std::fmt::Debug for $id {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                self.data().fmt(f)
            }
        }
    };
}
pub(crate) use interned;
