//! Points-to sets, stored once each, so that equal sets have equal ids and repeated operations are looked up.
//!
//! A set is a sorted list of positions, each with a sparse bitmap of the objects that are pointed into there.
//! Both levels are lists of words with a key in the upper half and a value in the lower.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use crate::memory::{Move, Object, ObjectData, Position};
use crate::types::Layout;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Set(u32);

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Objects(u32);

impl Set {
    pub(crate) const EMPTY: Self = Self(0);

    pub(crate) fn is_empty(self) -> bool {
        self == Self::EMPTY
    }
}

impl Objects {
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

/// An object's bit. Each kind of object has a range of its own, which keeps bitmaps dense.
pub(super) type Bit = u32;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct MoveId(u32);

/// Where a move takes each position, with the struct that an object must be able to contain.
type MoveResults = FxHashMap<Position, Option<(Position, Option<Layout>)>>;

const KINDS: usize = 6;
const KIND_SHIFT: u32 = 28;
const LARGE_WORDS: usize = 24;
const CACHE_BITS: u32 = 16;

#[derive(Clone, Copy, PartialEq, Eq)]
enum Operation {
    Union = 1,
    Intersection,
    Difference,
}

fn word(key: u32, value: u32) -> u64 {
    u64::from(key) << 32 | u64::from(value)
}

#[inline]
fn key(word: u64) -> u32 {
    (word >> 32) as u32
}

fn bits_of(words: &[u64]) -> impl Iterator<Item = Bit> {
    words.iter().flat_map(|&word| {
        let rest = std::iter::successors(Some(word as u32), |bits| {
            Some(bits & (bits - 1)).filter(|&rest| rest != 0)
        });
        rest.map(move |bits| key(word) * 32 + bits.trailing_zeros())
    })
}

/// One level of sets.
struct Lists {
    words: Vec<u64>,
    /// Where each list starts, and where the last one ends.
    starts: Vec<u32>,
    ids: HashTable<(u32, u32)>,
    /// Recent operations: both operands, the operation and its result.
    cache: Vec<[u32; 4]>,
    scratch: Vec<u64>,
}

impl Default for Lists {
    fn default() -> Self {
        let cache = vec![[0; 4]; 1 << CACHE_BITS];
        Self { words: Vec::new(), starts: vec![0, 0], ids: HashTable::new(), cache, scratch: Vec::new() }
    }
}

impl Lists {
    fn get(&self, id: u32) -> &[u64] {
        &self.words[self.starts[id as usize] as usize..self.starts[id as usize + 1] as usize]
    }

    fn intern(&mut self, list: &[u64]) -> u32 {
        if list.is_empty() {
            return 0;
        }
        let hash = list
            .iter()
            .fold(0u64, |hash, word| (hash.rotate_left(23) ^ word).wrapping_mul(0x9e37_79b9_7f4a_7c15));
        let hash = (hash >> 32) as u32;
        if let Some(&(_, id)) =
            self.ids.find(word(hash, hash), |&(other, id)| other == hash && self.get(id) == list)
        {
            return id;
        }
        let id = self.starts.len() as u32 - 1;
        self.words.extend_from_slice(list);
        self.starts.push(self.words.len() as u32);
        self.ids.insert_unique(word(hash, hash), (hash, id), |&(hash, _)| word(hash, hash));
        id
    }

    /// `combine` gives the value for a key that both lists have; zero drops the key.
    #[inline]
    fn apply(&mut self, operation: Operation, a: u32, b: u32, combine: impl FnMut(u32, u32) -> u32) -> u32 {
        match operation {
            Operation::Union if a == b || b == 0 => a,
            Operation::Union if a == 0 => b,
            Operation::Intersection if a == b => a,
            Operation::Intersection if a == 0 || b == 0 => 0,
            Operation::Difference if a == b || a == 0 => 0,
            Operation::Difference if b == 0 => a,
            _ => {
                let slot = (FxBuildHasher.hash_one(word(a, b) + operation as u64) as usize)
                    & ((1 << CACHE_BITS) - 1);
                if self.cache[slot][..3] != [a, b, operation as u32] {
                    self.cache[slot] = [a, b, operation as u32, self.merge(operation, a, b, combine)];
                }
                self.cache[slot][3]
            }
        }
    }

    fn merge(
        &mut self,
        operation: Operation,
        a: u32,
        b: u32,
        mut combine: impl FnMut(u32, u32) -> u32,
    ) -> u32 {
        let mut merged = std::mem::take(&mut self.scratch);
        merged.clear();
        let (keeps_left, keeps_right) = (operation != Operation::Intersection, operation == Operation::Union);
        let (left, right) = (self.get(a), self.get(b));
        let (mut i, mut j) = (0, 0);
        while let (Some(&x), Some(&y)) = (left.get(i), right.get(j)) {
            match key(x).cmp(&key(y)) {
                Ordering::Less => {
                    merged.extend(keeps_left.then_some(x));
                    i += 1;
                }
                Ordering::Greater => {
                    merged.extend(keeps_right.then_some(y));
                    j += 1;
                }
                Ordering::Equal => {
                    let value = combine(x as u32, y as u32);
                    merged.extend((value != 0).then_some(word(key(x), value)));
                    (i, j) = (i + 1, j + 1);
                }
            }
        }
        merged.extend_from_slice(if keeps_left { &left[i..] } else { &[] });
        merged.extend_from_slice(if keeps_right { &right[j..] } else { &[] });
        let id = if merged == left {
            a
        } else if merged == right {
            b
        } else {
            self.intern(&merged)
        };
        self.scratch = merged;
        id
    }
}

#[derive(Default)]
pub(crate) struct Sets {
    bitmaps: Lists,
    groups: Lists,
    bits: FxHashMap<Object, Bit>,
    objects: [Vec<Object>; KINDS],
    moves: IndexMap<Move, MoveResults, FxBuildHasher>,
    moved_sets: FxHashMap<(Set, MoveId), Set>,
    /// For each struct, the objects that have been tested for it, and those of them that cannot contain it.
    unfit: FxHashMap<Layout, (Objects, Objects)>,
}

impl Sets {
    pub(super) fn address(&mut self, object: Object, position: Position) -> Set {
        let kind = match *object {
            ObjectData::Function(_) => 0,
            ObjectData::Global(_) | ObjectData::Static(..) | ObjectData::Narrowed => 1,
            ObjectData::Local(..) => 2,
            ObjectData::Heap(_) => 3,
            ObjectData::String(..) => 4,
            ObjectData::Argument(..) | ObjectData::CallerMemory | ObjectData::Unknown => 5,
        };
        let bit = *self.bits.entry(object).or_insert_with(|| {
            self.objects[kind].push(object);
            (kind as u32) << KIND_SHIFT | (self.objects[kind].len() as u32 - 1)
        });
        let objects = self.single(bit).0;
        Set(self.groups.intern(&[word(position.index(), objects)]))
    }

    pub(super) fn single(&mut self, bit: Bit) -> Objects {
        Objects(self.bitmaps.intern(&[word(bit / 32, 1 << (bit % 32))]))
    }

    pub(super) fn has(&self, objects: Objects, bit: Bit) -> bool {
        let words = self.bitmaps.get(objects.0);
        words
            .binary_search_by_key(&(bit / 32), |&word| key(word))
            .is_ok_and(|at| words[at] >> (bit % 32) & 1 == 1)
    }

    pub(crate) fn groups(&self, set: Set) -> impl Iterator<Item = (Position, Objects)> {
        self.groups.get(set.0).iter().map(|&group| (Position::from_index(key(group)), Objects(group as u32)))
    }

    pub(super) fn bits(&self, objects: Objects) -> impl Iterator<Item = Bit> {
        bits_of(self.bitmaps.get(objects.0))
    }

    pub(crate) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bits(objects).map(|bit| self.object(bit))
    }

    fn object(&self, bit: Bit) -> Object {
        self.objects[(bit >> KIND_SHIFT) as usize][(bit & ((1 << KIND_SHIFT) - 1)) as usize]
    }

    /// The external objects among `objects`, which are the last kind.
    pub(super) fn externals(&self, objects: Objects) -> impl Iterator<Item = Object> {
        let words = self.bitmaps.get(objects.0);
        let first = words.partition_point(|&word| key(word) < ((KINDS as u32 - 1) << KIND_SHIFT) / 32);
        bits_of(&words[first..]).map(|bit| self.object(bit))
    }

    /// Whether it is of the few sets that take most of the time.
    pub(super) fn is_large(&self, set: Set) -> bool {
        let mut words = 0;
        self.groups.get(set.0).iter().any(|&group| {
            words += self.bitmaps.get(group as u32).len();
            words > LARGE_WORDS
        })
    }

    pub(super) fn count(&self, objects: Objects) -> usize {
        self.bitmaps.get(objects.0).iter().map(|&word| (word as u32).count_ones() as usize).sum()
    }

    /// Whether `test` holds for the bits of some word of `a` and those of the same word of `b`.
    fn any_word(&self, a: Objects, b: Objects, mut test: impl FnMut(u32, u32) -> bool) -> bool {
        let (few, mut rest) = (self.bitmaps.get(a.0), self.bitmaps.get(b.0));
        let is_sparse = few.len() * 4 < rest.len();
        few.iter().any(|&x| {
            let is_before = |&y: &u64| key(y) < key(x);
            rest = &rest[if is_sparse {
                rest.partition_point(is_before)
            } else {
                rest.iter().take_while(|y| is_before(y)).count()
            }..];
            test(x as u32, rest.first().filter(|&&y| key(y) == key(x)).map_or(0, |&y| y as u32))
        })
    }

    pub(super) fn overlap(&self, a: Objects, b: Objects) -> bool {
        let is_shorter = self.bitmaps.get(a.0).len() < self.bitmaps.get(b.0).len();
        let (a, b) = if is_shorter { (a, b) } else { (b, a) };
        self.any_word(a, b, |x, y| x & y != 0)
    }

    pub(super) fn includes(&self, all: Objects, part: Objects) -> bool {
        !self.any_word(part, all, |x, y| x & !y != 0)
    }

    pub(super) fn count_common(&self, a: Objects, b: Objects) -> usize {
        let mut count = 0;
        self.any_word(a, b, |x, y| {
            count += (x & y).count_ones() as usize;
            false
        });
        count
    }

    pub(super) fn common_objects(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.bitmaps.apply(Operation::Intersection, a.0, b.0, |a, b| a & b))
    }

    pub(super) fn join_objects(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.bitmaps.apply(Operation::Union, a.0, b.0, |a, b| a | b))
    }

    pub(super) fn without_objects(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.bitmaps.apply(Operation::Difference, a.0, b.0, |a, b| a & !b))
    }

    #[inline]
    pub(crate) fn union(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.apply(Operation::Union, a, b, |a, b| a | b);
        Set(self.groups.apply(Operation::Union, a.0, b.0, objects))
    }

    pub(super) fn intersection(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.apply(Operation::Intersection, a, b, |a, b| a & b);
        Set(self.groups.apply(Operation::Intersection, a.0, b.0, objects))
    }

    pub(super) fn difference(&mut self, a: Set, b: Set) -> Set {
        let objects = |a, b| self.bitmaps.apply(Operation::Difference, a, b, |a, b| a & !b);
        Set(self.groups.apply(Operation::Difference, a.0, b.0, objects))
    }

    pub(super) fn move_id(&mut self, by: Move) -> MoveId {
        let entry = self.moves.entry(by);
        let id = MoveId(entry.index() as u32);
        entry.or_default();
        id
    }

    pub(super) fn moved(&mut self, set: Set, id: MoveId) -> Set {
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
                let objects = guessed.map_or(objects, |record| self.able_to_contain(objects, record));
                groups.extend((!objects.is_empty()).then_some(word(moved.index(), objects.0)));
            }
        }
        groups.sort_unstable();
        groups.dedup_by(|next, kept| {
            let is_same_position = key(*next) == key(*kept);
            if is_same_position {
                *kept = word(key(*kept), self.join_objects(Objects(*kept as u32), Objects(*next as u32)).0);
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

    fn able_to_contain(&mut self, objects: Objects, record: Layout) -> Objects {
        let (mut tested, mut unfit) = self.unfit.get(&record).copied().unwrap_or_default();
        let new = self.without_objects(objects, tested);
        if !new.is_empty() {
            let mut words: Vec<u64> = Vec::new();
            for (bit, _) in
                self.bits(new).zip(self.objects(new)).filter(|(_, object)| !object.may_contain(record))
            {
                match words.last_mut().filter(|last| key(**last) == bit / 32) {
                    Some(last) => *last |= 1 << (bit % 32),
                    None => words.push(word(bit / 32, 1 << (bit % 32))),
                }
            }
            let found = Objects(self.bitmaps.intern(&words));
            (tested, unfit) = (self.join_objects(tested, new), self.join_objects(unfit, found));
            self.unfit.insert(record, (tested, unfit));
        }
        self.without_objects(objects, unfit)
    }

    pub(super) fn len(&self) -> usize {
        self.groups.starts.len() - 1
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        let size = |lists: &Lists| 8 * lists.words.len() + 16 * lists.starts.len();
        size(&self.bitmaps) + size(&self.groups) + 24 * self.moved_sets.len()
    }
}
