//! Finds the hubs that share memory with a given one: their cells overlap, and so do their objects.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::cells::{CellId, Cells};
use super::graph::NodeId;
use super::sets::{Bit, Objects, Sets};
use crate::memory::Cell;

/// A hub of at most this many objects is also listed under each of them.
const SMALL: usize = 4;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) hub: NodeId,
    pub(super) cell: CellId,
    pub(super) objects: Objects,
}

/// Each flag says whether the cells are wide enough for a pointer.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Shelf {
    Field(CellId),
    AllFields(bool),
    /// Cells that are no one field.
    Loose(bool),
    Origins,
}

#[derive(Default)]
struct Entries {
    small: Vec<Entry>,
    large: Vec<Entry>,
}

#[derive(Default)]
pub(super) struct Index {
    shelves: FxHashMap<Shelf, Entries>,
    by_object: FxHashMap<(Shelf, Bit), SmallVec<[Entry; 1]>>,
}

/// What a search needs to know.
pub(super) struct Search<'a> {
    pub(super) cells: &'a Cells,
    pub(super) sets: &'a Sets,
    pub(super) is_live: &'a [bool],
}

impl Index {
    pub(super) fn insert(&mut self, entry: Entry, cells: &Cells, sets: &Sets) {
        let cell = cells.get(entry.cell);
        let shelves = match cell.kind().map(|kind| kind.is_wide()) {
            Some(is_wide) if cell.is_field() => {
                [Some(Shelf::Field(entry.cell)), Some(Shelf::AllFields(is_wide))]
            }
            Some(is_wide) => [Some(Shelf::Loose(is_wide)), None],
            None => [Some(Shelf::Origins), None],
        };
        let is_small = sets.bits(entry.objects).nth(SMALL).is_none();
        for shelf in shelves.into_iter().flatten() {
            let entries = self.shelves.entry(shelf).or_default();
            if is_small {
                entries.small.push(entry);
                sets.bits(entry.objects)
                    .for_each(|bit| self.by_object.entry((shelf, bit)).or_default().push(entry));
            } else {
                entries.large.push(entry);
            }
        }
    }

    /// The live hubs that share an object with `objects`, in a field that overlaps `cell` or in a cell that
    /// `meets` accepts.
    pub(super) fn find(
        &mut self,
        search: &Search,
        cell: CellId,
        objects: Objects,
        meets: impl Fn(&Cell) -> bool,
    ) -> Vec<NodeId> {
        let mut found = Vec::new();
        let count = search.sets.count(objects);
        let mut scan = |shelf, is_certain: bool| {
            let Some(entries) = self.shelves.get_mut(&shelf) else { return };
            // Tells whether to keep the entry, so that dead hubs are dropped on the way.
            let mut visit = |entry: &Entry, shares_object: bool| {
                let is_live = search.is_live[entry.hub.index()];
                if is_live
                    && (shares_object || search.sets.overlap(objects, entry.objects))
                    && (is_certain || meets(search.cells.get(entry.cell)))
                {
                    found.push(entry.hub);
                }
                is_live
            };
            entries.large.retain(|entry| visit(entry, false));
            if entries.small.len() <= count {
                return entries.small.retain(|entry| visit(entry, false));
            }
            for bit in search.sets.bits(objects) {
                if let Some(entries) = self.by_object.get_mut(&(shelf, bit)) {
                    entries.retain(|entry| visit(entry, true));
                }
            }
        };
        match search.cells.get(cell).kind().map(|kind| kind.is_wide()) {
            Some(is_wide) => {
                scan(Shelf::Loose(is_wide), false);
                match search.cells.overlapping_fields(cell) {
                    [] => scan(Shelf::AllFields(is_wide), false),
                    fields => fields.iter().for_each(|&field| scan(Shelf::Field(field), true)),
                }
            }
            None => scan(Shelf::Origins, false),
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
