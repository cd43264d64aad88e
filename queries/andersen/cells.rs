//! Numbers the cells that the program accesses, and knows which of them overlap.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::sets::{Objects, Set, Sets};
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

pub(super) type Accessed = SmallVec<[(CellId, Objects); 4]>;

struct Known {
    cell: Cell,
    origins: Option<CellId>,
    /// Of a field, the fields that it overlaps, itself included.
    overlaps: SmallVec<[CellId; 4]>,
}

#[derive(Default)]
pub(super) struct Cells {
    known: Vec<Known>,
    ids: FxHashMap<Cell, CellId>,
    seekers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
    offerers: FxHashMap<u64, SmallVec<[CellId; 4]>>,
    at: FxHashMap<(Position, Mode), SmallVec<[CellId; 2]>>,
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
        let mut accessed = Accessed::new();
        for (position, objects) in sets.groups(pointer) {
            match self.at.get(&(position, mode)) {
                Some(cells) => accessed.extend(cells.iter().map(|&cell| (cell, objects))),
                None => {
                    let cells = self.find(position, mode);
                    accessed.extend(cells.iter().map(|&cell| (cell, objects)));
                    self.at.insert((position, mode), cells);
                }
            }
        }
        accessed.sort_unstable();
        accessed.dedup_by(|next, kept| {
            if next.0 == kept.0 {
                kept.1 = sets.join_objects(kept.1, next.1);
            }
            next.0 == kept.0
        });
        accessed
    }

    fn find(&mut self, position: Position, mode: Mode) -> SmallVec<[CellId; 2]> {
        let cells = match mode {
            Mode::Scalar(kind) => Cell::at(position, kind).into_iter().collect(),
            Mode::CopyTo => Cell::copied_to(position).into_iter().collect(),
            Mode::InOrigin(cell) => self.get(cell).in_origin(position),
        };
        cells.into_iter().map(|cell| self.intern(cell)).collect()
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
        self.known.push(Known { cell, origins, overlaps });
        id
    }
}
