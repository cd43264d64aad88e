//! Points-to sets, stored once each, so that equal sets have equal ids and repeated operations are looked up.
//!
//! A set is a list of positions, each with a bitmap of the objects that are pointed into there.
//!
//! A solver has its [`Sets`] alone, and *freezes* them when it is done. Each reader of the solution then gets a
//! [`Sets::share`], in which it makes the further sets that its question needs.

mod arena;
mod bitmaps;
mod callable;
mod groups;
mod keys;
mod lists;
mod numbering;
mod pieces;
mod relayout;
mod table;

use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub(crate) use self::bitmaps::{Bitmaps, Objects, Word};
use self::groups::Groups;
use self::keys::Keys;
use self::lists::{Operation, key, word};
pub(crate) use self::numbering::Bit;
use self::pieces::OpenPieces;
use crate::pointers::link::Premises;
use crate::pointers::memory::{Move, Need, Object, Position};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Set(u32);

impl Set {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

/// What an analysis says of one site: where its pointer points, and what the memory there holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SiteSets {
    pub(crate) pointer: Set,
    pub(crate) holds: Set,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct MoveId(u32);

/// Where a move takes a position, with what it needs of the object, unless no valid run makes that move.
type Landing = Option<(Position, Option<Need>)>;

/// A set whose bitmaps have more words than this is *large*.
const LARGE_WORDS: u32 = 12;

/// How many words the bitmaps of a set have, and how many facts.
#[derive(Clone, Copy, Default)]
struct Weight {
    words: u32,
    facts: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Sets {
    pub(crate) bitmaps: Bitmaps,
    #[serde(skip)]
    pub(crate) premises: Arc<Premises>,
    open_pieces: Arc<[OpenPieces]>,
    /// Whether all places in an object are one, which a solver falls back on where types keep nothing apart.
    pub(crate) has_merged_places: bool,
    groups: Groups,
    keys: Arc<Keys>,
    moves: IndexSet<Move, FxBuildHasher>,
    #[serde(skip)]
    memo: Memo,
}

/// What has been worked out before.
#[derive(Clone, Default)]
struct Memo {
    /// Of the flat sets and of the paged ones.
    weights: [Vec<Weight>; 2],
    landings: FxHashMap<(Position, MoveId), Landing>,
    moved: FxHashMap<(Set, MoveId), Set>,
    /// The results of [`Sets::moving_to`].
    sources: FxHashMap<(Set, MoveId, Set), Set>,
}

impl Memo {
    fn landing(&mut self, position: Position, id: MoveId, by: Move) -> Landing {
        *self.landings.entry((position, id)).or_insert_with(|| position.moved(by))
    }
}

impl Sets {
    pub(crate) fn freeze(&mut self) {
        self.bitmaps.freeze();
        self.groups.freeze();
    }

    /// Undoes [`Self::freeze`]. The sets that readers have made mean nothing here.
    pub(crate) fn thaw(&mut self) {
        self.bitmaps.thaw();
        self.groups.thaw();
    }

    /// A reader's view of frozen sets. A [`Set`] means the same in all views, and a [`MoveId`] does not.
    pub(crate) fn share(&self) -> Self {
        Self {
            bitmaps: self.bitmaps.share(),
            premises: self.premises.clone(),
            open_pieces: self.open_pieces.clone(),
            has_merged_places: self.has_merged_places,
            groups: self.groups.share(),
            keys: self.keys.clone(),
            ..Self::default()
        }
    }

    /// With no detail, which only the solver's own sets have.
    pub(crate) fn address(&mut self, object: Object, position: Position) -> Set {
        self.detailed_address(object, position.plain())
    }

    /// One `position` in each of `objects`.
    pub(crate) fn at(&mut self, position: Position, objects: Objects) -> Set {
        if objects.is_empty() {
            Set::EMPTY
        } else {
            Set(self.groups.intern(&[word(self.keys.of(position), objects.0)]))
        }
    }

    pub(crate) fn of_addresses(&mut self, mut addresses: Vec<(Object, Position)>) -> Set {
        addresses.sort_unstable_by_key(|&(_, position)| self.keys.of(position));
        let group = |same: &[(Object, Position)]| {
            word(self.keys.of(same[0].1), self.bitmaps.of(same.iter().map(|own| own.0)).0)
        };
        let groups = Vec::from_iter(addresses.chunk_by(|a, b| a.1 == b.1).map(group));
        Set(self.groups.intern(&groups))
    }

    /// `set` as the other analyses know it.
    pub(crate) fn plain(&mut self, set: Set) -> Set {
        self.offset(set, Move::AnyElement)
    }

    pub(crate) fn detailed_address(&mut self, object: Object, position: Position) -> Set {
        let bit = self.bitmaps.bit(object);
        let position = match position {
            _ if self.has_merged_places && position.signature().is_none() => Position::start().unchecked(),
            _ if self.premises.has_no_type_filter => position.unchecked(),
            _ => position,
        };
        Set(self.groups.intern(&[word(self.keys.of(position), self.bitmaps.single(bit).0)]))
    }

    /// Whether `set` is more than one place, so that it can be narrowed.
    pub(crate) fn has_several(&self, set: Set) -> bool {
        self.addresses(set).nth(1).is_some()
    }

    pub(crate) fn count_positions(&self, set: Set) -> usize {
        self.groups.count(set.0)
    }

    pub(crate) fn groups(&self, set: Set) -> impl Iterator<Item = (Position, Objects)> {
        self.groups.iter(set.0).map(|group| (self.keys.position(key(group)), Objects(group as u32)))
    }

    pub(crate) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bitmaps.objects(objects)
    }

    pub(crate) fn addresses(&self, set: Set) -> impl Iterator<Item = (Object, Position)> {
        self.groups(set).flat_map(|(position, objects)| self.objects(objects).map(move |own| (own, position)))
    }

    /// Each once.
    pub(crate) fn objects_of(&mut self, set: Set) -> impl Iterator<Item = Object> {
        let all = self.all_objects(set);
        self.objects(all)
    }

    pub(crate) fn all_objects(&mut self, set: Set) -> Objects {
        self.groups
            .iter(set.0)
            .fold(Objects::default(), |all, group| self.bitmaps.union(all, Objects(group as u32)))
    }

    /// Whether it is of the few sets that take most of the time.
    #[inline]
    pub(crate) fn is_large(&mut self, set: Set) -> bool {
        self.weight(set) > 0
    }

    /// How many addresses it has.
    pub(crate) fn count(&mut self, set: Set) -> u32 {
        self.weigh(set.0).facts
    }

    /// How many facts a large set has. Zero for any other.
    #[inline]
    pub(crate) fn weight(&mut self, set: Set) -> u32 {
        let Weight { words, facts } = self.weigh(set.0);
        if words > LARGE_WORDS { facts } else { 0 }
    }

    #[inline]
    fn weigh(&mut self, id: u32) -> Weight {
        let known = self.memo.weights[usize::from(Groups::is_paged(id))].get(Groups::index(id));
        known.copied().filter(|own| own.words > 0 || id == 0).unwrap_or_else(|| self.weigh_anew(id))
    }

    fn weigh_anew(&mut self, id: u32) -> Weight {
        let mut weight = Weight::default();
        if Groups::is_paged(id) {
            for page in SmallVec::<[u32; 64]>::from_iter(self.groups.pages(id)) {
                let Weight { words, facts } = self.weigh(page);
                weight = Weight { words: weight.words + words, facts: weight.facts + facts };
            }
        } else {
            for &group in self.groups.page(id) {
                weight.words += self.bitmaps.word_count(Objects(group as u32)) as u32;
                weight.facts += self.bitmaps.count(Objects(group as u32)) as u32;
            }
        }
        let (known, at) = (&mut self.memo.weights[usize::from(Groups::is_paged(id))], Groups::index(id));
        if known.len() <= at {
            known.resize(at + 1, Weight::default());
        }
        known[at] = weight;
        weight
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

    /// The facts of `set` that are not about `objects`.
    pub(crate) fn without(&mut self, set: Set, objects: Objects) -> Set {
        self.narrowed(set, |bitmaps, _, own| bitmaps.difference(own, objects))
    }

    /// The facts of `set` that are about `objects`.
    pub(crate) fn about(&mut self, set: Set, objects: Objects) -> Set {
        self.narrowed(set, |bitmaps, _, own| bitmaps.intersection(own, objects))
    }

    pub(crate) fn is_about(&self, set: Set, objects: Objects) -> bool {
        self.groups(set).any(|(_, own)| self.bitmaps.meet(own, objects))
    }

    /// The facts of `set` that a move may take to some that are `wanted`.
    pub(crate) fn moving_to(&mut self, set: Set, id: MoveId, wanted: Set) -> Set {
        if wanted.is_empty() || self.is_recycling(id) {
            return if wanted.is_empty() { wanted } else { set };
        }
        if let Some(&known) = self.memo.sources.get(&(set, id, wanted)) {
            return known;
        }
        let by = self.move_of(id);
        let source = |group: u64| {
            let (moved, _) = self.memo.landing(self.keys.position(key(group)), id, by)?;
            let landed = self.groups.find(wanted.0, self.keys.of(moved))?;
            let common = self.bitmaps.intersection(Objects(group as u32), Objects(landed));
            (!common.is_empty()).then_some(word(key(group), common.0))
        };
        let mut groups: SmallVec<[u64; 32]> = self.groups.iter(set.0).filter_map(source).collect();
        groups.sort_unstable();
        self.groups.add_work(4 * self.groups.count(set.0));
        let sources = Set(self.groups.intern(&groups));
        self.memo.sources.insert((set, id, wanted), sources);
        sources
    }

    pub(crate) fn forget_sources(&mut self) {
        self.memo.sources = FxHashMap::default();
    }

    /// Keeps some of the objects at each position.
    pub(crate) fn narrowed(
        &mut self,
        set: Set,
        mut kept: impl FnMut(&mut Bitmaps, Position, Objects) -> Objects,
    ) -> Set {
        let mut is_whole = true;
        let rest = |group: u64| {
            let left = kept(&mut self.bitmaps, self.keys.position(key(group)), Objects(group as u32));
            is_whole &= left.0 == group as u32;
            (!left.is_empty()).then_some(word(key(group), left.0))
        };
        let mut groups: SmallVec<[u64; 32]> = self.groups.iter(set.0).filter_map(rest).collect();
        if is_whole {
            return set;
        }
        groups.sort_unstable();
        Set(self.groups.intern(&groups))
    }

    /// Whether the move gives a block a new name. Every other one leads to the same object.
    pub(crate) fn is_recycling(&self, id: MoveId) -> bool {
        matches!(self.move_of(id), Move::Recycle(_))
    }

    /// Takes over where moves take positions, which holds for any program.
    pub(crate) fn keep_moves_of(&mut self, old: Self) {
        (self.moves, self.memo.landings) = (old.moves, old.memo.landings);
    }

    pub(crate) fn move_id(&mut self, by: Move) -> MoveId {
        MoveId(self.moves.insert_full(by).0 as u32)
    }

    pub(crate) fn move_of(&self, id: MoveId) -> Move {
        self.moves[id.0 as usize]
    }

    pub(crate) fn offset(&mut self, set: Set, by: Move) -> Set {
        let by = self.move_id(by);
        self.moved(set, by)
    }

    pub(crate) fn moved(&mut self, set: Set, id: MoveId) -> Set {
        if set.is_empty() {
            return set;
        }
        if let Some(&moved) = self.memo.moved.get(&(set, id)) {
            return moved;
        }
        let moved = match self.move_of(id) {
            Move::Recycle(block) => self.recycled(set, block),
            _ if Groups::is_paged(set.0) => self.move_pages(set, id),
            by => self.move_groups(set, id, by),
        };
        self.memo.moved.insert((set, id), moved);
        moved
    }

    /// Most of its pages have made this move before, as part of another set.
    fn move_pages(&mut self, set: Set, id: MoveId) -> Set {
        let pages = SmallVec::<[u32; 64]>::from_iter(self.groups.pages(set.0));
        let mut parts =
            SmallVec::<[Set; 64]>::from_iter(pages.into_iter().map(|page| self.moved(Set(page), id)));
        parts.sort_unstable();
        parts.dedup();
        let mut groups = Vec::from_iter(parts.iter().flat_map(|part| self.groups.iter(part.0)));
        groups.sort_unstable();
        groups.dedup_by(|next, kept| {
            let is_same = key(*next) == key(*kept);
            if is_same {
                *kept = word(key(*kept), self.bitmaps.union(Objects(*kept as u32), Objects(*next as u32)).0);
            }
            is_same
        });
        Set(self.groups.intern(&groups))
    }

    fn move_groups(&mut self, set: Set, id: MoveId, by: Move) -> Set {
        let mut landings: SmallVec<[_; 64]> = SmallVec::new();
        for &group in self.groups.page(set.0) {
            let position = self.keys.position(key(group));
            if let Some((moved, need)) = self.memo.landing(position, id, by) {
                landings.push((self.keys.of(moved), need, Objects(group as u32)));
            }
        }
        landings.sort_unstable();
        let mut groups = SmallVec::<[u64; 64]>::new();
        for at_position in landings.chunk_by(|a, b| a.0 == b.0) {
            let mut objects = Objects::default();
            // Joining comes before filtering, since many moves join the same groups.
            for alike in at_position.chunk_by(|a, b| a.1 == b.1) {
                let joined = alike.iter().fold(Objects::default(), |all, own| self.bitmaps.union(all, own.2));
                let fit =
                    alike[0].1.map_or(joined, |need| self.bitmaps.meeting(joined, need, &self.premises));
                objects = self.bitmaps.union(objects, fit);
            }
            if !objects.is_empty() {
                groups.push(word(at_position[0].0, objects.0));
            }
        }
        Set(self.groups.intern(&groups))
    }

    fn recycled(&mut self, set: Set, block: Object) -> Set {
        let retyped = |(position, objects)| {
            self.objects(objects).find_map(|own| own.moved(position, Move::Recycle(block)))
        };
        let found = self.groups(set).find_map(retyped);
        found.map_or(Set::EMPTY, |(block, start)| self.address(block, start))
    }

    /// How many words have been merged.
    pub(crate) fn work(&self) -> u64 {
        self.groups.work() + self.bitmaps.work()
    }

    pub(crate) fn len(&self) -> usize {
        self.groups.len()
    }

    /// Roughly, in bytes.
    pub(crate) fn size(&self) -> usize {
        self.bitmaps.size() + self.groups.size() + 24 * self.memo.moved.len()
    }
}
