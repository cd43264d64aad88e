//! Small helpers for maps and lists.

use std::hash::Hash;

use im::ordmap::DiffItem;
use rustc_hash::FxHashMap;

/// The keys whose values differ, or that only one map has. One that both have comes twice.
pub(crate) fn changed_keys<'a, K: Copy + Eq + Hash, V: PartialEq>(
    old: &'a FxHashMap<K, V>,
    new: &'a FxHashMap<K, V>,
) -> impl Iterator<Item = K> {
    old.keys().chain(new.keys()).copied().filter(|key| old.get(key) != new.get(key))
}

/// The same for ordered maps, each key once. The parts that the two share are skipped.
pub(crate) fn differing_keys<K: Copy + Ord, V: PartialEq>(
    old: &im::OrdMap<K, V>,
    new: &im::OrdMap<K, V>,
) -> impl Iterator<Item = K> {
    old.diff(new).map(
        |(DiffItem::Add(key, _) | DiffItem::Remove(key, _) | DiffItem::Update { new: (key, _), .. })| *key,
    )
}

/// Gives `key` this `value`, or removes it if there is none. Returns whether that changed the map.
pub(crate) fn set_entry<K: Eq + Hash, V: PartialEq>(
    map: &mut FxHashMap<K, V>,
    key: K,
    value: Option<V>,
) -> bool {
    let is_new = map.get(&key) != value.as_ref();
    if is_new {
        match value {
            Some(value) => map.insert(key, value),
            None => map.remove(&key),
        };
    }
    is_new
}

pub(crate) fn add_once<T: PartialEq>(all: &mut Vec<T>, item: T) {
    if !all.contains(&item) {
        all.push(item);
    }
}

/// Moves each entry to its `new` key. No two may get the same one.
pub(crate) fn rekey<K: Copy + Eq + Hash, V>(map: &mut FxHashMap<K, V>, new: impl Fn(K) -> K) {
    let moved = Vec::from_iter(map.extract_if(|&key, _| new(key) != key));
    for (key, value) in moved {
        let displaced = map.insert(new(key), value);
        debug_assert!(displaced.is_none(), "no two keys become one");
    }
}
