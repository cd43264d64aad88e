//! Numbers the cells that the program accesses, and knows which of them overlap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitmaps::{Bitmaps, Objects};
use super::sets::{Set, Sets};
use crate::memory::{Cell, Need, Position};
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
    External(Scalar),
    CopyTo,
    Source { kind: Scalar, is_member: bool },
}

const MAX_RECENT: usize = 4096;

pub(super) type Accessed = SmallVec<[(CellId, Objects); 4]>;

struct Known {
    cell: Cell,
    origins: Option<CellId>,
    /// What a load from it reads in its origins, once that has been needed.
    in_origins: Option<SmallVec<[CellId; 2]>>,
    in_like_origins: Option<(CellId, Need)>,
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
        let is_member = self.get(read).is_member();
        let mut accessed = self.look_up(sets, pointer, Lookup::Source { kind, is_member });
        let all = self.objects_of(sets, pointer);
        let like = self
            .in_like_origins(read)
            .map(|(cell, need)| (cell, sets.bitmaps.meeting(all, need, &sets.premises)));
        let everywhere = self.in_origins(read).into_iter().map(|cell| (cell, all));
        for (cell, objects) in everywhere.chain(like).filter(|(_, objects)| !objects.is_empty()) {
            match accessed.binary_search_by_key(&cell, |&(cell, _)| cell) {
                Ok(at) => accessed[at].1 = sets.bitmaps.union(accessed[at].1, objects),
                Err(at) => accessed.insert(at, (cell, objects)),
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
                Some(_) if self.in_like_origins(read).is_some_and(|(own, _)| own == cell) => return pointer,
                Some(kind) => Lookup::Source { kind, is_member: self.get(read).is_member() },
            },
        };
        sets.narrowed(pointer, |bitmaps, position, objects| {
            let touched = self.touched(bitmaps, position, objects, lookup);
            touched.into_iter().flatten().find(|own| own.0 == cell).map_or_else(Objects::default, |own| own.1)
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

    fn in_like_origins(&mut self, id: CellId) -> Option<(CellId, Need)> {
        if self.known[id.0 as usize].in_like_origins.is_none() {
            let found = self.get(id).in_like_origins().map(|(cell, need)| (self.intern(cell), need));
            self.known[id.0 as usize].in_like_origins = found;
        }
        self.known[id.0 as usize].in_like_origins
    }

    fn look_up(&mut self, sets: &mut Sets, pointer: Set, lookup: Lookup) -> Accessed {
        if let Some(known) = self.recent.get(&(pointer, lookup)) {
            return known.clone();
        }
        let groups = SmallVec::<[_; 16]>::from_iter(sets.groups(pointer));
        let touched = |(position, objects)| self.touched(&mut sets.bitmaps, position, objects, lookup);
        let mut accessed: Accessed = groups.into_iter().flat_map(touched).flatten().collect();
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

    /// The cell at `position` in the program's own objects, and that in external ones if it is another.
    fn touched(
        &mut self,
        bitmaps: &mut Bitmaps,
        position: Position,
        objects: Objects,
        lookup: Lookup,
    ) -> [Option<(CellId, Objects)>; 2] {
        let Some(cell) = self.at(position, lookup) else { return [None; 2] };
        let apart = match lookup {
            Lookup::Scalar(kind)
                if !self.get(cell).is_field() && bitmaps.externals(objects).next().is_some() =>
            {
                self.at(position, Lookup::External(kind))
            }
            Lookup::CopyTo if !position.is_unchecked() && bitmaps.externals(objects).next().is_some() => {
                Some(self.intern(Cell::AllOrigins))
            }
            _ => None,
        };
        let Some(apart) = apart else { return [Some((cell, objects)), None] };
        let external = bitmaps.external_part(objects);
        let own = bitmaps.difference(objects, external);
        [(!own.is_empty()).then_some((cell, own)), Some((apart, external))]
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
            Lookup::External(kind) => Cell::in_external(position, kind),
            Lookup::CopyTo => Cell::copied_to(position),
            Lookup::Source { kind, is_member } => Cell::at_source(position, kind, is_member),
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
        self.known.push(Known { cell, origins, in_origins: None, in_like_origins: None, overlaps });
        id
    }
}
