//! Numbers the cells that the program accesses, and knows which of them overlap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitmaps::Objects;
use super::sets::{Set, Sets};
use crate::memory::{Cell, Position};
use crate::types::Scalar;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CellId(pub(super) u32);

/// How an access finds its cells from a position.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Mode {
    Scalar(Scalar),
    /// The target of an untyped copy.
    CopyTo,
    /// The source of an untyped copy, for a load of this cell from the copy.
    InOrigin(CellId),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Lookup {
    Scalar(Scalar),
    CopyTo,
    Source { kind: Scalar, is_field: bool },
}

const MAX_RECENT: usize = 4096;

pub(super) type Accessed = SmallVec<[(CellId, Objects); 4]>;

struct Known {
    cell: Cell,
    origins: Option<CellId>,
    /// What a load from it reads in its origins, once that has been needed.
    in_origins: Option<SmallVec<[CellId; 2]>>,
    /// Of a field, the fields that it overlaps, itself included.
    overlaps: SmallVec<[CellId; 4]>,
}

#[derive(Default)]
pub(super) struct Cells {
    known: Vec<Known>,
    ids: FxHashMap<Cell, CellId>,
    seekers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
    offerers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
    at: FxHashMap<(Position, Lookup), Option<CellId>>,
    /// Many accesses go through equal sets. Emptied now and then, as most sets are soon outgrown.
    recent: FxHashMap<(Set, Lookup), Accessed>,
    recent_objects: FxHashMap<Set, Objects>,
}

impl Cells {
    pub(super) fn get(&self, id: CellId) -> &Cell {
        &self.known[id.0 as usize].cell
    }

    pub(super) fn origins(&self, id: CellId) -> Option<CellId> {
        self.known[id.0 as usize].origins
    }

    pub(super) fn overlapping_fields(&self, id: CellId) -> &[CellId] {
        &self.known[id.0 as usize].overlaps
    }

    /// What an access through `pointer` touches, with each cell once.
    pub(super) fn accessed(&mut self, sets: &mut Sets, pointer: Set, mode: Mode) -> Accessed {
        let read = match mode {
            Mode::Scalar(kind) => return self.look_up(sets, pointer, Lookup::Scalar(kind)),
            Mode::CopyTo => return self.look_up(sets, pointer, Lookup::CopyTo),
            Mode::InOrigin(cell) => cell,
        };
        let Some(kind) = self.get(read).kind().filter(|_| !pointer.is_empty()) else {
            return Accessed::new();
        };
        let is_field = self.get(read).is_field();
        let mut accessed = self.look_up(sets, pointer, Lookup::Source { kind, is_field });
        let all = self.objects_of(sets, pointer);
        for cell in self.in_origins(read) {
            match accessed.binary_search_by_key(&cell, |&(cell, _)| cell) {
                Ok(at) => accessed[at].1 = all,
                Err(at) => accessed.insert(at, (cell, all)),
            }
        }
        accessed
    }

    /// The objects whose `cell` an access through `pointer` touches.
    pub(super) fn objects_in(&mut self, sets: &mut Sets, pointer: Set, mode: Mode, cell: CellId) -> Objects {
        let accessed = self.accessed(sets, pointer, mode);
        accessed
            .binary_search_by_key(&cell, |&(cell, _)| cell)
            .map_or_else(|_| Objects::default(), |at| accessed[at].1)
    }

    /// The facts of `pointer` by which an access touches `cell`.
    pub(super) fn reaching(&mut self, sets: &mut Sets, pointer: Set, mode: Mode, cell: CellId) -> Set {
        let lookup = match mode {
            Mode::Scalar(kind) => Lookup::Scalar(kind),
            Mode::CopyTo => Lookup::CopyTo,
            Mode::InOrigin(read) => match self.get(read).kind() {
                None => return Set::EMPTY,
                Some(_) if self.in_origins(read).contains(&cell) => return pointer,
                Some(kind) => Lookup::Source { kind, is_field: self.get(read).is_field() },
            },
        };
        sets.narrowed(pointer, |_, position, objects| {
            if self.at(position, lookup) == Some(cell) { objects } else { Objects::default() }
        })
    }

    pub(super) fn objects_of(&mut self, sets: &mut Sets, set: Set) -> Objects {
        *self.recent_objects.entry(set).or_insert_with(|| sets.all_objects(set))
    }

    fn in_origins(&mut self, id: CellId) -> SmallVec<[CellId; 2]> {
        let cells = self.known[id.0 as usize].in_origins.take();
        let cells = cells
            .unwrap_or_else(|| self.get(id).in_origins().into_iter().map(|cell| self.intern(cell)).collect());
        self.known[id.0 as usize].in_origins.insert(cells).clone()
    }

    fn look_up(&mut self, sets: &mut Sets, pointer: Set, lookup: Lookup) -> Accessed {
        if let Some(known) = self.recent.get(&(pointer, lookup)) {
            return known.clone();
        }
        let mut accessed: Accessed = sets
            .groups(pointer)
            .filter_map(|(position, objects)| Some((self.at(position, lookup)?, objects)))
            .collect();
        accessed.sort_unstable();
        accessed.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = sets.bitmaps.union(kept.1, next.1);
            }
            next.0 == kept.0
        });
        if self.recent.len() == MAX_RECENT {
            self.forget_sets();
        }
        self.recent.insert((pointer, lookup), accessed.clone());
        accessed
    }

    pub(super) fn forget_sets(&mut self) {
        self.recent.clear();
        self.recent_objects.clear();
    }

    fn at(&mut self, position: Position, lookup: Lookup) -> Option<CellId> {
        if let Some(&known) = self.at.get(&(position, lookup)) {
            return known;
        }
        let cell = match lookup {
            Lookup::Scalar(kind) => Cell::at(position, kind),
            Lookup::CopyTo => Cell::copied_to(position),
            Lookup::Source { kind, is_field } => Cell::at_source(position, kind, is_field),
        };
        let cell = cell.map(|cell| self.intern(cell));
        self.at.insert((position, lookup), cell);
        cell
    }

    fn intern(&mut self, cell: Cell) -> CellId {
        if let Some(&id) = self.ids.get(&cell) {
            return id;
        }
        let origins = cell.origins().map(|origins| self.intern(origins));
        let id = CellId(self.known.len() as u32);
        let keys = cell.keys();
        let offering = keys.seeks.iter().filter_map(|key| self.offerers.get(key));
        let seeking = keys.offers.iter().filter_map(|key| self.seekers.get(key));
        let mut overlaps: SmallVec<[CellId; 4]> = offering.chain(seeking).flatten().copied().collect();
        overlaps.sort_unstable();
        overlaps.dedup();
        overlaps.retain(|&mut other| !cell.is_beside(self.get(other)));
        overlaps.iter().for_each(|other| self.known[other.0 as usize].overlaps.push(id));
        overlaps.extend(cell.is_field().then_some(id));
        keys.seeks.iter().for_each(|&key| self.seekers.entry(key).or_default().push(id));
        keys.offers.iter().for_each(|&key| self.offerers.entry(key).or_default().push(id));
        self.ids.insert(cell.clone(), id);
        self.known.push(Known { cell, origins, in_origins: None, overlaps });
        id
    }
}
