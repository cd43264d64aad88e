//! Points-to sets, stored once each, so that equal sets have equal ids and repeated operations are looked up.
//!
//! A set is a sorted list of positions, each with a bitmap of the objects that are pointed into there.

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bitmaps::{Bitmaps, Objects};
use super::lists::{Lists, Operation, key, word};
use crate::memory::{Move, Object, Position};
use crate::types::Layout;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Set(u32);

impl Set {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct MoveId(u32);

/// Where a move takes each position, with the struct that an object must be able to contain.
type MoveResults = FxHashMap<Position, Option<(Position, Option<Layout>)>>;

const LARGE_WORDS: usize = 12;

#[derive(Default)]
pub(crate) struct Sets {
    pub(super) bitmaps: Bitmaps,
    groups: Lists,
    moves: IndexMap<Move, MoveResults, FxBuildHasher>,
    moved_sets: FxHashMap<(Set, MoveId), Set>,
}

impl Sets {
    pub(crate) fn address(&mut self, object: Object, position: Position) -> Set {
        let bit = self.bitmaps.bit(object);
        Set(self.groups.intern(&[word(position.index(), self.bitmaps.single(bit).0)]))
    }

    pub(crate) fn groups(&self, set: Set) -> impl Iterator<Item = (Position, Objects)> {
        self.groups.get(set.0).iter().map(|&group| (Position::from_index(key(group)), Objects(group as u32)))
    }

    pub(crate) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bitmaps.objects(objects)
    }

    pub(super) fn all_objects(&mut self, set: Set) -> Objects {
        let groups = self.groups.get(set.0).iter();
        groups.fold(Objects::default(), |all, &group| self.bitmaps.union(all, Objects(group as u32)))
    }

    /// Whether it is of the few sets that take most of the time.
    pub(super) fn is_large(&self, set: Set) -> bool {
        let (groups, mut words) = (self.groups.get(set.0), 0);
        groups.len() > LARGE_WORDS
            || groups.iter().any(|&group| {
                words += self.bitmaps.word_count(Objects(group as u32));
                words > LARGE_WORDS
            })
    }

    #[inline]
    pub(crate) fn union(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.union(Objects(a), Objects(b)).0;
        Set(self.groups.apply(Operation::Union, a.0, b.0, objects))
    }

    pub(crate) fn intersection(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.intersection(Objects(a), Objects(b)).0;
        Set(self.groups.apply(Operation::Intersection, a.0, b.0, objects))
    }

    pub(crate) fn difference(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.difference(Objects(a), Objects(b)).0;
        Set(self.groups.apply(Operation::Difference, a.0, b.0, objects))
    }

    pub(super) fn keep_moves_of(&mut self, old: Self) {
        self.moves = old.moves;
    }

    pub(crate) fn move_id(&mut self, by: Move) -> MoveId {
        let entry = self.moves.entry(by);
        let id = MoveId(entry.index() as u32);
        entry.or_default();
        id
    }

    pub(crate) fn moved(&mut self, set: Set, id: MoveId) -> Set {
        let Some((&by, _)) = self.moves.get_index(id.0 as usize).filter(|_| !set.is_empty()) else {
            return Set::EMPTY;
        };
        if let Move::Recycle(block) = by {
            return self.recycled(set, block);
        }
        if let Some(&moved) = self.moved_sets.get(&(set, id)) {
            return moved;
        }
        let mut groups = std::mem::take(&mut self.groups.scratch);
        groups.clear();
        for at in 0..self.groups.get(set.0).len() {
            let group = self.groups.get(set.0)[at];
            let (position, objects) = (Position::from_index(key(group)), Objects(group as u32));
            let step = || position.moved(by).map(|moved| (moved, position.guessed(by, moved)));
            if let Some((moved, guessed)) = *self.moves[id.0 as usize].entry(position).or_insert_with(step) {
                let objects = guessed.map_or(objects, |record| self.bitmaps.able_to_contain(objects, record));
                groups.extend((!objects.is_empty()).then_some(word(moved.index(), objects.0)));
            }
        }
        groups.sort_unstable();
        groups.dedup_by(|next, kept| {
            let is_same_position = key(*next) == key(*kept);
            if is_same_position {
                *kept = word(key(*kept), self.bitmaps.union(Objects(*kept as u32), Objects(*next as u32)).0);
            }
            is_same_position
        });
        let moved = Set(self.groups.intern(&groups));
        self.groups.scratch = groups;
        self.moved_sets.insert((set, id), moved);
        moved
    }

    fn recycled(&mut self, set: Set, block: Object) -> Set {
        let retyped =
            |(position, objects)| self.objects(objects).next()?.moved(position, Move::Recycle(block));
        let found = self.groups(set).find_map(retyped);
        found.map_or(Set::EMPTY, |(block, start)| self.address(block, start))
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        self.bitmaps.size() + self.groups.size() + 24 * self.moved_sets.len()
    }
}
