//! Points-to sets, stored once each, so that equal sets have equal ids and repeated operations are looked up.
//!
//! A set is a list of positions, each with a bitmap of the objects that are pointed into there.

use std::sync::Arc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};
use smallvec::SmallVec;

use super::Premises;
use super::bitmaps::{Bitmaps, Objects};
use super::groups::Groups;
use super::lists::{Operation, key, word};
use crate::memory::{Move, Need, Object, Position};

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

/// Where a move takes each position, with what it needs of an object.
type MoveResults = FxHashMap<Position, Option<(Position, Option<Need>)>>;

const LARGE_WORDS: u32 = 12;

/// How many words the bitmaps of a set have, and how many facts.
#[derive(Clone, Copy, Default)]
struct Weight {
    words: u32,
    facts: u32,
}

#[derive(Default)]
pub(crate) struct Sets {
    pub(super) bitmaps: Bitmaps,
    pub(crate) premises: Arc<Premises>,
    pub(super) open_pieces: Vec<super::pieces::OpenPieces>,
    /// Whether all places in an object are one. See [`super::Solver::merge_places`].
    pub(crate) has_merged_places: bool,
    groups: Groups,
    /// Of the flat sets and of the paged ones, as far as they have been asked for.
    weights: [Vec<Weight>; 2],
    moves: IndexMap<Move, MoveResults, FxBuildHasher>,
    moved_sets: FxHashMap<(Set, MoveId), Set>,
    /// Of the running retraction.
    sources: FxHashMap<(Set, MoveId, Set), Set>,
}

impl Sets {
    /// With no detail, which only the solver's own sets have.
    pub(crate) fn address(&mut self, object: Object, position: Position) -> Set {
        self.detailed_address(object, position.plain())
    }

    /// `set` as the other analyses know it.
    pub(super) fn plain(&mut self, set: Set) -> Set {
        let by = self.move_id(Move::AnyElement);
        self.moved(set, by)
    }

    pub(super) fn detailed_address(&mut self, object: Object, position: Position) -> Set {
        let bit = self.bitmaps.bit(object);
        let position = match position {
            _ if self.has_merged_places && position.signature().is_none() => Position::start().unchecked(),
            _ if self.premises.has_no_type_filter => position.unchecked(),
            _ => position,
        };
        Set(self.groups.intern(&[word(position.index(), self.bitmaps.single(bit).0)]))
    }

    /// Whether `set` is more than one place, so that it can be narrowed.
    pub(crate) fn has_several(&self, set: Set) -> bool {
        self.addresses(set).nth(1).is_some()
    }

    pub(super) fn count_positions(&self, set: Set) -> usize {
        self.groups.count(set.0)
    }

    pub(crate) fn groups(&self, set: Set) -> impl Iterator<Item = (Position, Objects)> {
        self.groups.iter(set.0).map(|group| (Position::from_index(key(group)), Objects(group as u32)))
    }

    pub(crate) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bitmaps.objects(objects)
    }

    pub(super) fn all_objects(&mut self, set: Set) -> Objects {
        self.groups
            .iter(set.0)
            .fold(Objects::default(), |all, group| self.bitmaps.union(all, Objects(group as u32)))
    }

    /// Whether it is of the few sets that take most of the time.
    #[inline]
    pub(super) fn is_large(&mut self, set: Set) -> bool {
        self.weight(set) > 0
    }

    /// How many facts a large set has. Zero for any other.
    #[inline]
    pub(super) fn weight(&mut self, set: Set) -> u32 {
        let Weight { words, facts } = self.weigh(set.0);
        if words > LARGE_WORDS { facts } else { 0 }
    }

    #[inline]
    fn weigh(&mut self, id: u32) -> Weight {
        let known = self.weights[usize::from(Groups::is_paged(id))].get(Groups::index(id));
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
        let (known, at) = (&mut self.weights[usize::from(Groups::is_paged(id))], Groups::index(id));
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
    pub(super) fn without(&mut self, set: Set, objects: Objects) -> Set {
        self.narrowed(set, |bitmaps, _, own| bitmaps.difference(own, objects))
    }

    /// The facts of `set` that are about `objects`.
    pub(super) fn about(&mut self, set: Set, objects: Objects) -> Set {
        self.narrowed(set, |bitmaps, _, own| bitmaps.intersection(own, objects))
    }

    pub(super) fn is_about(&self, set: Set, objects: Objects) -> bool {
        self.groups(set).any(|(_, own)| self.bitmaps.meet(own, objects))
    }

    /// The facts of `set` that a move may take to some that are `wanted`.
    pub(super) fn moving_to(&mut self, set: Set, id: MoveId, wanted: Set) -> Set {
        if wanted.is_empty() || self.is_recycling(id) {
            return if wanted.is_empty() { wanted } else { set };
        }
        if let Some(&known) = self.sources.get(&(set, id, wanted)) {
            return known;
        }
        let results = &self.moves[id.0 as usize];
        let source = |group: u64| {
            let (moved, _) = (*results.get(&Position::from_index(key(group)))?)?;
            let landed = self.groups.find(wanted.0, moved.index())?;
            let common = self.bitmaps.intersection(Objects(group as u32), Objects(landed));
            (!common.is_empty()).then_some(word(key(group), common.0))
        };
        let mut groups: SmallVec<[u64; 32]> = self.groups.iter(set.0).filter_map(source).collect();
        groups.sort_unstable();
        self.groups.add_work(4 * self.groups.count(set.0));
        let sources = Set(self.groups.intern(&groups));
        self.sources.insert((set, id, wanted), sources);
        sources
    }

    pub(super) fn forget_sources(&mut self) {
        self.sources = FxHashMap::default();
    }

    /// Keeps some of the objects at each position.
    pub(super) fn narrowed(
        &mut self,
        set: Set,
        mut kept: impl FnMut(&mut Bitmaps, Position, Objects) -> Objects,
    ) -> Set {
        let mut is_whole = true;
        let rest = |group: u64| {
            let left = kept(&mut self.bitmaps, Position::from_index(key(group)), Objects(group as u32));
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

    /// Every other move leads to the same object.
    pub(super) fn is_recycling(&self, id: MoveId) -> bool {
        matches!(self.moves.get_index(id.0 as usize), Some((Move::Recycle(_), _)))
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

    pub(super) fn move_of(&self, id: MoveId) -> Move {
        *self.moves.get_index(id.0 as usize).expect("only this table gives out ids").0
    }

    pub(crate) fn moved(&mut self, set: Set, id: MoveId) -> Set {
        if set.is_empty() {
            return set;
        }
        if let Some(&moved) = self.moved_sets.get(&(set, id)) {
            return moved;
        }
        let moved = match self.moves.get_index(id.0 as usize) {
            Some((&Move::Recycle(block), _)) => self.recycled(set, block),
            Some(_) if Groups::is_paged(set.0) => self.move_pages(set, id),
            Some((&by, _)) => self.move_groups(set, id, by),
            None => Set::EMPTY,
        };
        self.moved_sets.insert((set, id), moved);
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
        let results = &mut self.moves[id.0 as usize];
        let mut landings: SmallVec<[_; 64]> = SmallVec::new();
        for &group in self.groups.page(set.0) {
            let position = Position::from_index(key(group));
            if let Some((moved, need)) = *results.entry(position).or_insert_with(|| position.moved(by)) {
                landings.push((moved, need, Objects(group as u32)));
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
            groups.extend((!objects.is_empty()).then_some(word(at_position[0].0.index(), objects.0)));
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
    pub(super) fn work(&self) -> u64 {
        self.groups.work() + self.bitmaps.work()
    }

    pub(super) fn len(&self) -> usize {
        self.groups.len()
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        self.bitmaps.size() + self.groups.size() + 24 * self.moved_sets.len()
    }
}
