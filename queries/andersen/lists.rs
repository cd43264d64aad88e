//! Sorted lists of words, each with a key in the upper half and a value in the lower. A list is stored once, so
//! equal lists have equal ids, and recent operations on them are looked up.

use std::cmp::Ordering;
use std::hash::BuildHasher;

use hashbrown::HashTable;
use rustc_hash::FxBuildHasher;

/// The cache grows with the number of lists. Both are powers of two.
const CACHE_SLOTS: std::ops::Range<usize> = 1 << 8..1 << 16;
const CHUNK_WORDS: usize = 1 << 15;

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Operation {
    Union = 1,
    Intersection,
    Difference,
}

pub(super) fn word(key: u32, value: u32) -> u64 {
    u64::from(key) << 32 | u64::from(value)
}

#[inline]
pub(super) fn key(word: u64) -> u32 {
    (word >> 32) as u32
}

#[derive(Clone, Copy, Default)]
struct Extent {
    chunk: u32,
    start: u32,
    end: u32,
}

pub(super) struct Lists {
    /// A chunk never grows, since growing would need twice the memory for a while.
    chunks: Vec<Vec<u64>>,
    extents: Vec<Extent>,
    ids: HashTable<(u32, u32)>,
    /// Recent operations: both operands, the operation and its result.
    cache: Vec<[u32; 4]>,
    pub(super) scratch: Vec<u64>,
}

impl Default for Lists {
    fn default() -> Self {
        let cache = vec![[0; 4]; CACHE_SLOTS.start];
        Self {
            chunks: vec![Vec::new()],
            extents: vec![Extent::default()],
            ids: HashTable::new(),
            cache,
            scratch: Vec::new(),
        }
    }
}

impl Lists {
    pub(super) fn len(&self) -> usize {
        self.extents.len()
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        8 * self.chunks.iter().map(Vec::len).sum::<usize>() + 24 * self.extents.len()
    }

    pub(super) fn get(&self, id: u32) -> &[u64] {
        let Extent { chunk, start, end } = self.extents[id as usize];
        &self.chunks[chunk as usize][start as usize..end as usize]
    }

    pub(super) fn intern(&mut self, list: &[u64]) -> u32 {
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
        if self.chunks.last().is_none_or(|chunk| chunk.len() + list.len() > chunk.capacity()) {
            self.chunks.push(Vec::with_capacity(CHUNK_WORDS.max(list.len())));
        }
        let (id, chunk) = (self.extents.len() as u32, self.chunks.len() - 1);
        let start = self.chunks[chunk].len() as u32;
        self.chunks[chunk].extend_from_slice(list);
        self.extents.push(Extent { chunk: chunk as u32, start, end: start + list.len() as u32 });
        self.ids.insert_unique(word(hash, hash), (hash, id), |&(hash, _)| word(hash, hash));
        id
    }

    /// `combine` gives the value for a key that both lists have; zero drops the key.
    #[inline]
    pub(super) fn apply(
        &mut self,
        operation: Operation,
        a: u32,
        b: u32,
        combine: impl FnMut(u32, u32) -> u32,
    ) -> u32 {
        match operation {
            Operation::Union if a == b || b == 0 => a,
            Operation::Union if a == 0 => b,
            Operation::Intersection if a == b => a,
            Operation::Intersection if a == 0 || b == 0 => 0,
            Operation::Difference if a == b || a == 0 => 0,
            Operation::Difference if b == 0 => a,
            _ => {
                let slot =
                    (FxBuildHasher.hash_one(word(a, b) + operation as u64) as usize) & (self.cache.len() - 1);
                if self.cache[slot][..3] != [a, b, operation as u32] {
                    self.cache[slot] = [a, b, operation as u32, self.merge(operation, a, b, combine)];
                    if self.cache.len() < (4 * self.len()).min(CACHE_SLOTS.end) {
                        // An entry's slot in the larger cache is its old one in either half.
                        self.cache.extend_from_within(..);
                    }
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
