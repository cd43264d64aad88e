//! Gives each object the number of its bit in a bitmap.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::table::Table;
use crate::base::maps::rekey;
use crate::pointers::memory::{Object, ObjectData};

/// An object's number.
pub(crate) type Bit = u32;

/// The 32 objects of one word are of one class, which keeps bitmaps dense.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Class {
    Function,
    Static,
    Local,
    Heap,
    String,
    External,
}

impl Class {
    fn of(object: Object) -> Self {
        match *object {
            ObjectData::Function(_) => Self::Function,
            ObjectData::Global(_) | ObjectData::Static(..) | ObjectData::Narrowed => Self::Static,
            ObjectData::Local(..) => Self::Local,
            ObjectData::Heap(_) => Self::Heap,
            ObjectData::String(..) => Self::String,
            ObjectData::Argument(..)
            | ObjectData::CallerMemory
            | ObjectData::Numeric
            | ObjectData::Unknown => Self::External,
        }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Words {
    bits: FxHashMap<Object, Bit>,
    objects: Vec<(Class, Vec<Object>)>,
    /// The word of each class that is being filled.
    latest: FxHashMap<Class, usize>,
}

impl Words {
    fn push(&mut self, object: Object) -> Bit {
        let class = Class::of(object);
        let latest = self.latest.entry(class).or_insert(usize::MAX);
        if self.objects.get(*latest).is_none_or(|(_, objects)| objects.len() == 32) {
            *latest = self.objects.len();
            self.objects.push((class, Vec::new()));
        }
        let objects = &mut self.objects[*latest].1;
        objects.push(object);
        *self.bits.entry(object).or_insert((32 * *latest + objects.len() - 1) as Bit)
    }
}

/// An object that only a reader has met, such as a private local, has a word to itself.
pub(super) type Numbering = Table<Words, Object>;

impl Numbering {
    pub(super) fn find(&self, object: Object) -> Option<Bit> {
        self.get().bits.get(&object).copied()
    }

    /// For an object that [`Self::find`] does not know.
    pub(super) fn add(&mut self, object: Object) -> Bit {
        match self {
            Self::Growing(words) => words.push(object),
            Self::Frozen(shared) => 32 * (shared.0.objects.len() as u32 + shared.1.intern(object)),
        }
    }

    /// No two objects may get the same `new` name, and none may change its class.
    pub(super) fn rename(&mut self, new: impl Fn(Object) -> Object) {
        let Self::Growing(Words { bits, objects, .. }) = self else { unreachable!("only a solver renames") };
        rekey(bits, new);
        bits.iter().for_each(|(&object, &bit)| objects[bit as usize / 32].1[bit as usize % 32] = object);
    }

    #[inline]
    pub(super) fn object(&self, bit: Bit) -> Object {
        let words = &self.get().objects;
        match words.get(bit as usize / 32) {
            Some((_, objects)) => objects[bit as usize % 32],
            None => *self.added().get(bit / 32 - words.len() as u32),
        }
    }

    /// Whether the objects of this word are memory of code that was not seen.
    #[inline]
    pub(super) fn is_external(&self, word: u32) -> bool {
        let known = self.get().objects.get(word as usize).map(|&(class, _)| class);
        known.unwrap_or_else(|| Class::of(self.object(32 * word))) == Class::External
    }
}
