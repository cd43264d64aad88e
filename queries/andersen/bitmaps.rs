//! Sets of objects, as sparse bitmaps that are stored once each.

use std::num::NonZeroU64;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::Premises;
use super::lists::{Lists, Operation, common, key, word};
use crate::memory::{Need, Object, ObjectData, Storage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Objects(pub(super) u32);

impl Objects {
    pub(super) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

pub(super) type Word = NonZeroU64;

/// An object's number.
pub(super) type Bit = u32;

/// The objects of one word are of one class, which keeps bitmaps dense.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Class {
    Function,
    Static,
    Local,
    Heap,
    String,
    External,
}

#[derive(Default)]
pub(super) struct Bitmaps {
    lists: Lists,
    bits: FxHashMap<Object, Bit>,
    /// The objects of each word.
    words: Vec<(Class, Vec<Object>)>,
    /// The word that is being filled.
    latest_words: FxHashMap<Class, usize>,
    read_only: Objects,
    /// The read-only objects that are not yet in that.
    new_read_only: Vec<Bit>,
    /// For each need, the objects that have been tested for it, and those of them that do not meet it.
    unfit: FxHashMap<Need, (Objects, Objects)>,
    capacities: Capacities,
}

/// The [`Premises::capacity`] of each object, worked out once.
#[derive(Default)]
struct Capacities {
    distinct: IndexSet<(Storage, bool), FxBuildHasher>,
    /// For each bit, an index into those.
    classes: Vec<Option<u32>>,
}

impl Capacities {
    fn class_of(&mut self, bit: Bit, capacity: impl FnOnce() -> (Storage, bool)) -> usize {
        if self.classes.len() <= bit as usize {
            self.classes.resize(bit as usize + 1, None);
        }
        *self.classes[bit as usize].get_or_insert_with(|| self.distinct.insert_full(capacity()).0 as u32)
            as usize
    }
}

/// A bitmap with its zero words written out, for comparing it with many others.
pub(super) struct Dense {
    first: u32,
    words: smallvec::SmallVec<[u32; 64]>,
}

impl Dense {
    fn word(&self, key: u32) -> u32 {
        self.words.get(key.wrapping_sub(self.first) as usize).copied().unwrap_or(0)
    }

    pub(super) fn meets(&self, word: Word) -> bool {
        self.word(key(word.get())) & word.get() as u32 != 0
    }
}

impl Bitmaps {
    pub(super) fn bit(&mut self, object: Object) -> Bit {
        *self.bits.entry(object).or_insert_with(|| {
            let class = match *object {
                ObjectData::Function(_) => Class::Function,
                ObjectData::Global(_) | ObjectData::Static(..) | ObjectData::Narrowed => Class::Static,
                ObjectData::Local(..) => Class::Local,
                ObjectData::Heap(_) => Class::Heap,
                ObjectData::String(..) => Class::String,
                ObjectData::Argument(..)
                | ObjectData::CallerMemory
                | ObjectData::Numeric
                | ObjectData::Unknown => Class::External,
            };
            let latest = self.latest_words.entry(class).or_insert(usize::MAX);
            if self.words.get(*latest).is_none_or(|(_, objects)| objects.len() == 32) {
                *latest = self.words.len();
                self.words.push((class, Vec::new()));
            }
            let objects = &mut self.words[*latest].1;
            objects.push(object);
            let bit = (32 * *latest + objects.len() - 1) as Bit;
            self.new_read_only.extend(object.is_read_only().then_some(bit));
            bit
        })
    }

    /// Gives neighbouring bits to objects that are likely to be in the same sets.
    pub(super) fn number_together(&mut self, mut objects: Vec<Object>) {
        objects.sort_by_key(|object| object.layout());
        for object in objects {
            self.bit(object);
        }
    }

    pub(super) fn single(&mut self, bit: Bit) -> Objects {
        Objects(self.lists.intern(&[word(bit / 32, 1 << (bit % 32))]))
    }

    pub(super) fn has(&self, objects: Objects, bit: Bit) -> bool {
        let words = self.lists.get(objects.0);
        let found = words.binary_search_by_key(&(bit / 32), |&word| key(word));
        found.is_ok_and(|at| words[at] >> (bit % 32) & 1 == 1)
    }

    pub(super) fn bits(&self, objects: Objects) -> impl Iterator<Item = Bit> {
        self.lists.get(objects.0).iter().flat_map(bits_of)
    }

    fn object(&self, bit: Bit) -> Object {
        self.words[bit as usize / 32].1[bit as usize % 32]
    }

    pub(super) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bits(objects).map(|bit| self.object(bit))
    }

    pub(super) fn externals(&self, objects: Objects) -> impl Iterator<Item = Object> {
        let is_external = |word: &&u64| self.words[key(**word) as usize].0 == Class::External;
        self.lists.get(objects.0).iter().filter(is_external).flat_map(bits_of).map(|bit| self.object(bit))
    }

    pub(super) fn external_part(&mut self, objects: Objects) -> Objects {
        let is_external = |word: &u64| self.words[key(*word) as usize].0 == Class::External;
        let words: Vec<u64> = self.lists.get(objects.0).iter().copied().filter(is_external).collect();
        Objects(self.lists.intern(&words))
    }

    pub(super) fn word_count(&self, objects: Objects) -> usize {
        self.lists.get(objects.0).len()
    }

    pub(super) fn count(&self, objects: Objects) -> usize {
        self.lists.ones(objects.0)
    }

    pub(super) fn dense(&self, objects: Objects) -> Dense {
        let words = self.lists.get(objects.0);
        let (first, end) = words.first().zip(words.last()).map_or((0, 0), |(&a, &b)| (key(a), key(b) + 1));
        let mut dense = Dense { first, words: smallvec::smallvec![0; (end - first) as usize] };
        words.iter().for_each(|&word| dense.words[(key(word) - first) as usize] = word as u32);
        dense
    }

    /// Its one word, if it has no more, which spares a look at the bitmap.
    pub(super) fn only_word(&self, objects: Objects) -> Option<Word> {
        <[u64; 1]>::try_from(self.lists.get(objects.0)).ok().and_then(|[word]| NonZeroU64::new(word))
    }

    pub(super) fn meet(&self, a: Objects, b: Objects) -> bool {
        common(self.lists.get(a.0), self.lists.get(b.0)).any(|(a, b)| (a & b) as u32 != 0)
    }

    pub(super) fn count_common(&self, a: &Dense, b: Objects) -> usize {
        self.lists.get(b.0).iter().map(|&word| (a.word(key(word)) & word as u32).count_ones() as usize).sum()
    }

    #[inline]
    pub(super) fn union(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Union, a.0, b.0, |a, b| a | b))
    }

    pub(super) fn intersection(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Intersection, a.0, b.0, |a, b| a & b))
    }

    pub(super) fn difference(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Difference, a.0, b.0, |a, b| a & !b))
    }

    pub(super) fn writable(&mut self, objects: Objects) -> Objects {
        if !self.new_read_only.is_empty() {
            self.new_read_only.sort_unstable();
            let joined = |bits: &[Bit]| word(bits[0] / 32, bits.iter().map(|bit| 1 << (bit % 32)).sum());
            let words: Vec<u64> = self.new_read_only.chunk_by(|a, b| a / 32 == b / 32).map(joined).collect();
            let new = Objects(self.lists.intern(&words));
            self.read_only = self.union(self.read_only, new);
            self.new_read_only.clear();
        }
        self.difference(objects, self.read_only)
    }

    pub(super) fn meeting(&mut self, objects: Objects, need: Need, premises: &Premises) -> Objects {
        let (mut tested, mut unfit) = self.unfit.get(&need).copied().unwrap_or_default();
        let new = self.difference(objects, tested);
        if !new.is_empty() {
            let mut capacities = std::mem::take(&mut self.capacities);
            let mut latest = None;
            let mut is_unfit = |bit: &Bit| {
                let class = capacities.class_of(*bit, || premises.capacity(self.object(*bit)));
                // Neighbours are often of one class, as all literals are.
                if latest.is_none_or(|(own, _)| own != class) {
                    latest = Some((class, premises.allows(need, capacities.distinct[class])));
                }
                latest.is_some_and(|(_, is_fit)| !is_fit)
            };
            let unfit_part = |old: &u64| {
                let bits = bits_of(old).filter(&mut is_unfit).fold(0, |bits, bit| bits | 1 << (bit % 32));
                (bits != 0).then_some(word(key(*old), bits))
            };
            let words: Vec<u64> = self.lists.get(new.0).iter().filter_map(unfit_part).collect();
            self.capacities = capacities;
            let found = Objects(self.lists.intern(&words));
            (tested, unfit) = (self.union(tested, new), self.union(unfit, found));
            self.unfit.insert(need, (tested, unfit));
        }
        self.difference(objects, unfit)
    }

    pub(super) fn work(&self) -> u64 {
        self.lists.work
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        self.lists.size()
    }
}

fn bits_of(word: &u64) -> impl Iterator<Item = Bit> + use<> {
    let without_lowest = |bits: &u32| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
    let first = key(*word) * 32;
    std::iter::successors(Some(*word as u32), without_lowest).map(move |bits| first + bits.trailing_zeros())
}
