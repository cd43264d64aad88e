//! Finds the hubs that share memory with a given one: their cells overlap, and so do their objects.
//!
//! Hubs are listed on *shelves* by their cell, so that a search looks only at those whose cells may overlap its own.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::cells::{CellId, Cells};
use crate::frontend::types::Scalar;
use crate::pointers::memory::Cell;
use crate::pointers::sets::{Bit, Bitmaps, Objects, Word};
use crate::solvers::andersen::graph::NodeId;

/// A hub of at most this many objects is *small*, and is listed under each of them too.
pub(crate) const SMALL: usize = 6;

/// A hub, and its cell.
type Listed = (NodeId, CellId);

#[derive(Clone, Copy, Debug, Serialize, Deserialize)]
struct Entry {
    hub: NodeId,
    cell: CellId,
    objects: Objects,
    /// The one word of `objects`, if they have no more.
    only_word: Option<Word>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Shelf {
    Field(CellId),
    /// The fields of one kind, and those of all kinds of pointer.
    Fields(Scalar),
    PointerFields,
    /// The same for cells that are no one field.
    Loose(Scalar),
    LoosePointers,
    Origins,
}

#[derive(Clone, Default, Serialize, Deserialize)]
struct Entries {
    small: Vec<Entry>,
    large: Vec<Entry>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct HubIndex {
    shelves: FxHashMap<Shelf, Entries>,
    by_object: FxHashMap<(Shelf, Bit), SmallVec<[Listed; 2]>>,
}

/// A search for the hubs that share memory with one `cell` of some `objects`.
pub(super) struct Search<'a> {
    pub(super) cells: &'a Cells,
    pub(super) bitmaps: &'a Bitmaps,
    pub(super) is_live: &'a [bool],
    pub(super) cell: CellId,
    pub(super) objects: Objects,
}

/// Where hubs of `cell` are listed.
fn shelves_of(id: CellId, cell: &Cell) -> SmallVec<[Shelf; 3]> {
    let Some(kind) = cell.kind() else { return smallvec::smallvec![Shelf::Origins] };
    if *cell == Cell::All(Scalar::Word) {
        return [Shelf::Loose(kind), Shelf::Loose(Scalar::ANY_POINTER), Shelf::LoosePointers].into();
    }
    let (own, pointers) = match cell.is_field() {
        true => (Shelf::Fields(kind), Shelf::PointerFields),
        false => (Shelf::Loose(kind), Shelf::LoosePointers),
    };
    let shelves =
        [Some(own), kind.is_pointer().then_some(pointers), cell.is_field().then_some(Shelf::Field(id))];
    shelves.into_iter().flatten().collect()
}

/// Where the cells are listed that may overlap `cell`, apart from the fields that a field overlaps.
fn shelves_meeting(cell: &Cell) -> SmallVec<[Shelf; 4]> {
    let (fields, loose): (&[Shelf], &[Shelf]) = match cell.kind() {
        None => (&[], &[Shelf::Origins]),
        _ if *cell == Cell::All(Scalar::Word) => (
            &[Shelf::PointerFields, Shelf::Fields(Scalar::Word)],
            &[Shelf::LoosePointers, Shelf::Loose(Scalar::Word)],
        ),
        Some(Scalar::ANY_POINTER) => (&[Shelf::PointerFields], &[Shelf::LoosePointers]),
        Some(kind) if kind.is_pointer() => (
            &[Shelf::Fields(kind), Shelf::Fields(Scalar::ANY_POINTER)],
            &[Shelf::Loose(kind), Shelf::Loose(Scalar::ANY_POINTER)],
        ),
        Some(kind) => (&[Shelf::Fields(kind)], &[Shelf::Loose(kind)]),
    };
    loose.iter().chain(fields.iter().filter(|_| !cell.is_field())).copied().collect()
}

impl HubIndex {
    pub(super) fn insert(
        &mut self,
        hub: NodeId,
        cell: CellId,
        objects: Objects,
        cells: &Cells,
        bitmaps: &Bitmaps,
    ) {
        let entry = Entry { hub, cell, objects, only_word: bitmaps.only_word(objects) };
        for shelf in shelves_of(cell, cells.get(cell)) {
            let entries = self.shelves.entry(shelf).or_default();
            if bitmaps.count(objects) > SMALL {
                entries.large.push(entry);
                continue;
            }
            entries.small.push(entry);
            bitmaps
                .bits(objects)
                .for_each(|bit| self.by_object.entry((shelf, bit)).or_default().push((hub, cell)));
        }
    }

    pub(super) fn retain_live(&mut self, is_live: &[bool]) {
        for Entries { small, large } in self.shelves.values_mut() {
            [small, large].into_iter().for_each(|all| all.retain(|entry| is_live[entry.hub.index()]));
        }
        self.by_object.values_mut().for_each(|all| all.retain(|(hub, _)| is_live[hub.index()]));
    }

    /// The live hubs that share an object with the search, in a field that overlaps its cell or in a cell that
    /// `meets` accepts.
    pub(super) fn find(&self, search: &Search, mut meets: impl FnMut(CellId) -> bool) -> Vec<NodeId> {
        let &Search { cells, bitmaps, is_live, cell, objects } = search;
        let (dense, count, mut found) = (bitmaps.dense(objects), bitmaps.count(objects), Vec::new());
        let shares_object = |entry: &&Entry| {
            is_live[entry.hub.index()]
                && entry
                    .only_word
                    .map_or_else(|| bitmaps.meets(&dense, entry.objects), |word| dense.meets(word))
        };
        let fields = cells.overlapping_fields(cell).iter().map(|&field| Shelf::Field(field));
        for shelf in fields.chain(shelves_meeting(cells.get(cell))) {
            let Some(Entries { small, large }) = self.shelves.get(&shelf) else { continue };
            let mut consider = |hub: NodeId, cell: CellId| {
                if is_live[hub.index()] && (matches!(shelf, Shelf::Field(_)) || meets(cell)) {
                    found.push(hub);
                }
            };
            large.iter().filter(shares_object).for_each(|entry| consider(entry.hub, entry.cell));
            if small.len() <= 2 * count {
                small.iter().filter(shares_object).for_each(|entry| consider(entry.hub, entry.cell));
            } else {
                let listed = bitmaps.bits(objects).filter_map(|bit| self.by_object.get(&(shelf, bit)));
                listed.flatten().for_each(|&(hub, cell)| consider(hub, cell));
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
