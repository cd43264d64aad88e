//! Finds the hubs that share memory with a given one: their cells overlap, and so do their objects.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitmaps::{Bit, Bitmaps, Objects, Word};
use super::cells::{CellId, Cells};
use super::graph::NodeId;
use crate::memory::Cell;
use crate::types::Scalar;

/// A hub of at most this many objects is listed under each of them.
pub(super) const SMALL: usize = 6;

#[derive(Clone, Copy, Debug)]
pub(super) struct Entry {
    pub(super) hub: NodeId,
    pub(super) cell: CellId,
    /// Those that the hub does not reach through a base. A hub has another entry for each time that it grew.
    pub(super) objects: Objects,
    pub(super) only_word: Option<Word>,
    pub(super) all: Objects,
    pub(super) pivot: Option<Bit>,
}

/// Picks from each large set the object that is in most others.
///
/// Where memory is pooled, every writer of a cell shares an object with every reader. Those that share a pivot
/// are joined through the hubs of that one object instead of pair by pair.
#[derive(Default)]
pub(super) struct Pivots {
    chosen: FxHashMap<Objects, Bit>,
    /// Those that have been chosen are preferred, so that there are few.
    in_use: Objects,
    /// How many sets each object has stood for election in.
    popularity: Vec<u32>,
}

impl Pivots {
    pub(super) fn of(&mut self, objects: Objects, bitmaps: &mut Bitmaps) -> Bit {
        *self.chosen.entry(objects).or_insert_with(|| {
            let known = bitmaps.intersection(objects, self.in_use);
            let vote = |bit: Bit| {
                if self.popularity.len() <= bit as usize {
                    self.popularity.resize(bit as usize + 1, 0);
                }
                self.popularity[bit as usize] += 1;
                (self.popularity[bit as usize], bit)
            };
            let candidates = if known.is_empty() { objects } else { known };
            let (_, pivot) = bitmaps.bits(candidates).map(vote).max().unwrap_or_default();
            if known.is_empty() {
                let single = bitmaps.single(pivot);
                self.in_use = bitmaps.union(self.in_use, single);
            }
            pivot
        })
    }
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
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

#[derive(Default)]
struct Entries {
    small: Vec<Entry>,
    /// By pivot.
    large: Vec<(Option<Bit>, Vec<Entry>)>,
}

#[derive(Default)]
pub(super) struct Index {
    shelves: FxHashMap<Shelf, Entries>,
    by_object: FxHashMap<(Shelf, Bit), SmallVec<[Entry; 1]>>,
}

/// What a search needs to know.
pub(super) struct Search<'a> {
    pub(super) cells: &'a Cells,
    pub(super) bitmaps: &'a Bitmaps,
    pub(super) is_live: &'a [bool],
    /// Whether to leave out the hubs that are reached through a pivot.
    pub(super) skips_pivots: bool,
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

impl Index {
    pub(super) fn insert(&mut self, entry: Entry, cells: &Cells, bitmaps: &Bitmaps) {
        let is_small = bitmaps.count(entry.all) <= SMALL;
        for shelf in shelves_of(entry.cell, cells.get(entry.cell)) {
            let entries = self.shelves.entry(shelf).or_default();
            if is_small {
                entries.small.push(entry);
                bitmaps
                    .bits(entry.objects)
                    .for_each(|bit| self.by_object.entry((shelf, bit)).or_default().push(entry));
            } else if let Some((_, group)) = entries.large.iter_mut().find(|(pivot, _)| *pivot == entry.pivot)
            {
                group.push(entry);
            } else {
                entries.large.push((entry.pivot, vec![entry]));
            }
        }
    }

    /// The live hubs that share an object with `own`, in a field that overlaps its cell or in a cell that
    /// `meets` accepts.
    pub(super) fn find(&mut self, search: &Search, own: Entry, meets: impl Fn(&Cell) -> bool) -> Vec<NodeId> {
        let (bitmaps, objects) = (search.bitmaps, own.objects);
        let dense = bitmaps.dense(objects);
        let own_pivot = own.pivot.filter(|_| search.skips_pivots);
        let has_pivot = |pivot: Option<Bit>| {
            search.skips_pivots && pivot.is_some_and(|bit| pivot == own.pivot || bitmaps.has(own.all, bit))
        };
        let (mut found, count) = (Vec::new(), bitmaps.count(objects));
        let fields = search.cells.overlapping_fields(own.cell).iter().map(|&field| Shelf::Field(field));
        for shelf in fields.chain(shelves_meeting(search.cells.get(own.cell))) {
            let Some(entries) = self.shelves.get_mut(&shelf) else { continue };
            // Tells whether to keep the entry, so that dead hubs are dropped on the way.
            let mut visit = |entry: &Entry, shares_object: bool| {
                let is_live = search.is_live[entry.hub.index()];
                let meets_objects = || {
                    entry
                        .only_word
                        .map_or_else(|| bitmaps.meet(objects, entry.objects), |word| dense.meets(word))
                };
                if is_live
                    && (shares_object || meets_objects())
                    && !(has_pivot(entry.pivot)
                        || own_pivot.is_some_and(|pivot| bitmaps.has(entry.all, pivot)))
                    && (matches!(shelf, Shelf::Field(_)) || meets(search.cells.get(entry.cell)))
                {
                    found.push(entry.hub);
                }
                is_live
            };
            for (pivot, group) in &mut entries.large {
                if !has_pivot(*pivot) {
                    group.retain(|entry| visit(entry, false));
                }
            }
            entries.large.retain(|(_, group)| !group.is_empty());
            if entries.small.len() <= 2 * count {
                entries.small.retain(|entry| visit(entry, false));
                continue;
            }
            for bit in bitmaps.bits(objects) {
                if let Some(entries) = self.by_object.get_mut(&(shelf, bit)) {
                    entries.retain(|entry| visit(entry, true));
                }
            }
        }
        found.sort_unstable();
        found.dedup();
        found
    }
}
