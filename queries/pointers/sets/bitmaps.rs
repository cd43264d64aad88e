//! Sets of objects, as sparse bitmaps that are stored once each.

use std::num::NonZeroU64;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};
use serde::{Deserialize, Serialize};

use super::lists::{Lists, Operation, common, key, word};
use super::numbering::{Bit, Numbering};
use crate::base::deferred::Deferred;
use crate::base::maps::rekey;
use crate::pointers::link::Premises;
use crate::pointers::memory::{Need, Object, Relayout, Storage};

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Objects(pub(super) u32);

impl Objects {
    pub(crate) fn is_empty(self) -> bool {
        self.0 == 0
    }
}

pub(crate) type Word = NonZeroU64;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Bitmaps {
    lists: Lists,
    numbering: Numbering,
    read_only: Objects,
    /// The read-only objects that are not yet in that.
    new_read_only: Vec<Bit>,
    verdicts: Deferred<FxHashMap<Need, Verdicts>>,
    #[serde(skip)]
    capacities: Capacities,
}

/// What has been tested for one need.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Verdicts {
    tested: Objects,
    /// Those of them that do not meet it.
    unfit: Objects,
    /// The same two for the indices of [`Capacities`], since many objects have one capacity.
    #[serde(skip)]
    tested_classes: FixedBitSet,
    #[serde(skip)]
    unfit_classes: FixedBitSet,
}

/// The [`Premises::capacity`] of each object, worked out once.
#[derive(Clone, Default)]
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
pub(crate) struct Dense {
    first: u32,
    words: smallvec::SmallVec<[u32; 64]>,
}

impl Dense {
    fn word(&self, key: u32) -> u32 {
        self.words.get(key.wrapping_sub(self.first) as usize).copied().unwrap_or(0)
    }

    pub(crate) fn meets(&self, word: Word) -> bool {
        self.word(key(word.get())) & word.get() as u32 != 0
    }
}

impl Bitmaps {
    pub(super) fn freeze(&mut self) {
        self.lists.freeze();
        self.numbering.freeze();
    }

    pub(super) fn thaw(&mut self) {
        self.lists.thaw();
        self.numbering.thaw();
    }

    pub(super) fn share(&self) -> Self {
        Self { lists: self.lists.share(), numbering: self.numbering.clone(), ..Self::default() }
    }

    pub(crate) fn bit(&mut self, object: Object) -> Bit {
        self.numbering.find(object).unwrap_or_else(|| {
            let bit = self.numbering.add(object);
            if object.is_read_only() && matches!(self.numbering, Numbering::Growing(_)) {
                self.new_read_only.push(bit);
            }
            bit
        })
    }

    pub(crate) fn single(&mut self, bit: Bit) -> Objects {
        Objects(self.lists.intern(&[word(bit / 32, 1 << (bit % 32))]))
    }

    pub(crate) fn of(&mut self, objects: impl IntoIterator<Item = Object>) -> Objects {
        let bits = Vec::from_iter(objects.into_iter().map(|object| self.bit(object)));
        self.of_bits(bits)
    }

    fn of_bits(&mut self, mut bits: Vec<Bit>) -> Objects {
        bits.sort_unstable();
        let joined = |bits: &[Bit]| word(bits[0] / 32, bits.iter().fold(0, |all, bit| all | 1 << (bit % 32)));
        Objects(self.lists.intern(&Vec::from_iter(bits.chunk_by(|a, b| a / 32 == b / 32).map(joined))))
    }

    pub(crate) fn bits(&self, objects: Objects) -> impl Iterator<Item = Bit> {
        self.lists.get(objects.0).iter().flat_map(bits_of)
    }

    pub(crate) fn objects(&self, objects: Objects) -> impl Iterator<Item = Object> {
        self.bits(objects).map(|bit| self.numbering.object(bit))
    }

    pub(crate) fn externals(&self, objects: Objects) -> impl Iterator<Item = Object> {
        let is_external = |word: &&u64| self.numbering.is_external(key(**word));
        self.lists
            .get(objects.0)
            .iter()
            .filter(is_external)
            .flat_map(bits_of)
            .map(|bit| self.numbering.object(bit))
    }

    pub(crate) fn external_part(&mut self, objects: Objects) -> Objects {
        let is_external = |word: &u64| self.numbering.is_external(key(*word));
        let words: Vec<u64> = self.lists.get(objects.0).iter().copied().filter(is_external).collect();
        Objects(self.lists.intern(&words))
    }

    pub(crate) fn word_count(&self, objects: Objects) -> usize {
        self.lists.get(objects.0).len()
    }

    pub(crate) fn count(&self, objects: Objects) -> usize {
        self.lists.ones(objects.0)
    }

    pub(crate) fn dense(&self, objects: Objects) -> Dense {
        let words = self.lists.get(objects.0);
        let (first, end) = words.first().zip(words.last()).map_or((0, 0), |(&a, &b)| (key(a), key(b) + 1));
        let mut dense = Dense { first, words: smallvec::smallvec![0; (end - first) as usize] };
        words.iter().for_each(|&word| dense.words[(key(word) - first) as usize] = word as u32);
        dense
    }

    /// Its one word, if it has no more, which spares a look at the bitmap.
    pub(crate) fn only_word(&self, objects: Objects) -> Option<Word> {
        <[u64; 1]>::try_from(self.lists.get(objects.0)).ok().and_then(|[word]| NonZeroU64::new(word))
    }

    pub(crate) fn meet(&self, a: Objects, b: Objects) -> bool {
        common(self.lists.get(a.0), self.lists.get(b.0)).any(|(a, b)| (a & b) as u32 != 0)
    }

    /// As [`Self::meet`], for a set that is compared with many others.
    pub(crate) fn meets(&self, a: &Dense, b: Objects) -> bool {
        self.lists.get(b.0).iter().any(|&word| a.word(key(word)) & word as u32 != 0)
    }

    #[inline]
    pub(crate) fn union(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Union, a.0, b.0, |a, b| a | b))
    }

    pub(crate) fn intersection(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Intersection, a.0, b.0, |a, b| a & b))
    }

    pub(crate) fn difference(&mut self, a: Objects, b: Objects) -> Objects {
        Objects(self.lists.apply(Operation::Difference, a.0, b.0, |a, b| a & !b))
    }

    /// For the solver alone.
    pub(crate) fn writable(&mut self, objects: Objects) -> Objects {
        if !self.new_read_only.is_empty() {
            let new = std::mem::take(&mut self.new_read_only);
            let new = self.of_bits(new);
            self.read_only = self.union(self.read_only, new);
        }
        self.difference(objects, self.read_only)
    }

    pub(crate) fn meeting(&mut self, objects: Objects, need: Need, premises: &Premises) -> Objects {
        let (tested, unfit) = self.verdicts.get(&need).map(|own| (own.tested, own.unfit)).unwrap_or_default();
        let new = self.difference(objects, tested);
        if new.is_empty() {
            return self.difference(objects, unfit);
        }
        let Self { lists, numbering, verdicts, capacities, .. } = self;
        let known = verdicts.entry(need).or_default();
        let mut is_unfit = |bit: &Bit| {
            let class = capacities.class_of(*bit, || premises.capacity(numbering.object(*bit)));
            if !known.tested_classes.contains(class) {
                known.tested_classes.grow_and_insert(class);
                if !premises.allows(need, capacities.distinct[class]) {
                    known.unfit_classes.grow_and_insert(class);
                }
            }
            known.unfit_classes.contains(class)
        };
        let unfit_part = |old: &u64| {
            let bits = bits_of(old).filter(&mut is_unfit).fold(0, |bits, bit| bits | 1 << (bit % 32));
            (bits != 0).then_some(word(key(*old), bits))
        };
        let words: Vec<u64> = lists.get(new.0).iter().filter_map(unfit_part).collect();
        let found = lists.intern(&words);
        let [tested, unfit] = [(tested, new.0), (unfit, found)]
            .map(|(old, more)| Objects(lists.apply(Operation::Union, old.0, more, |a, b| a | b)));
        (known.tested, known.unfit) = (tested, unfit);
        self.difference(objects, unfit)
    }

    /// Gives each bit and each verdict to the counterpart of its object and of its need.
    pub(super) fn swap(&mut self, relayout: &Relayout) {
        self.numbering.rename(|object| relayout.object(object));
        rekey(&mut self.verdicts, |need| relayout.need(need));
    }

    /// Whether all that [`Self::meeting`] has said holds under these `premises` too. If not, it must not be asked again.
    pub(crate) fn keeps_verdicts(&mut self, premises: &Premises) -> bool {
        self.capacities = Capacities::default();
        std::mem::take(&mut *self.verdicts).into_iter().all(|(need, old)| {
            self.meeting(old.tested, need, premises) == self.difference(old.tested, old.unfit)
        })
    }

    pub(crate) fn work(&self) -> u64 {
        self.lists.work
    }

    /// Roughly, in bytes.
    pub(crate) fn size(&self) -> usize {
        self.lists.size()
    }
}

fn bits_of(word: &u64) -> impl Iterator<Item = Bit> + use<> {
    let without_lowest = |bits: &u32| Some(bits & (bits - 1)).filter(|&rest| rest != 0);
    let first = key(*word) * 32;
    std::iter::successors(Some(*word as u32), without_lowest).map(move |bits| first + bits.trailing_zeros())
}
