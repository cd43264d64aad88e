//! Checks that loads and stores meet as before when the structs of a [`Relayout`] are swapped.

use rustc_hash::FxHashMap;

use super::cells::{CellId, Cells, Lookup, read_in_origins};
use super::hubs::{Accessor, Hubs, Side};
use crate::pointers::memory::{Cell, Position, Relayout};
use crate::pointers::sets::{Objects, Set};
use crate::solvers::andersen::graph::Graph;

/// The counterparts of the `old` cells, if each access would have the same hubs in them, and each hub the same edges.
pub(super) fn swapped_cells(graph: &Graph, old: &Cells, hubs: &Hubs, relayout: &Relayout) -> Option<Cells> {
    let mut pointers = FxHashMap::<Lookup, Vec<Set>>::default();
    let mut objects = FxHashMap::<(Side, CellId), Vec<Objects>>::default();
    for &Accessor { side, pointer, mode, hub, .. } in hubs.ids().map(|id| &hubs[id]) {
        if let Some((pointer, lookup)) = pointer.zip(old.lookup_for(mode)) {
            pointers.entry(lookup).or_default().push(graph.value(pointer));
        }
        if let Some(hub) = hub {
            objects.entry((side, hub.cell)).or_default().push(hub.objects);
        }
    }
    let is_found_alike = pointers.iter().all(|(&lookup, pointers)| {
        graph.sets.positions_in(pointers).into_iter().all(|position| finds_alike(lookup, position, relayout))
    });
    let affected = Vec::from_iter(old.ids().filter(|&id| relayout.affects_cell(old.get(id))));
    if !is_found_alike || !affected.iter().all(|&id| reads_origins_alike(old.get(id), relayout)) {
        return None;
    }
    let new = old.swapped(relayout)?;
    let shares_object = |read: CellId, written: CellId| {
        let [read, written] = [(Side::Read, read), (Side::Write, written)].map(|key| objects.get(&key));
        read.zip(written).is_some_and(|(read, written)| {
            read.iter().any(|&a| written.iter().any(|&b| graph.sets.bitmaps.meet(a, b)))
        })
    };
    let is_alike = changed_pairs(old, &new, &affected)
        .into_iter()
        .all(|(a, b)| !shares_object(a, b) && !shares_object(b, a));
    is_alike.then_some(new)
}

/// Whether a `lookup` leads from the counterpart of `position` to the counterpart of its cell.
fn finds_alike(lookup: Lookup, position: Position, relayout: &Relayout) -> bool {
    let is_alike = |own: Lookup| {
        own.cell_at(relayout.position(position)) == own.cell_at(position).map(|cell| relayout.cell(&cell))
    };
    match lookup {
        _ if !relayout.affects_position(position) => true,
        Lookup::Tokens(_) => true,
        Lookup::Scalar(kind) => is_alike(lookup) && is_alike(Lookup::External(kind)),
        _ => is_alike(lookup),
    }
}

/// Whether a load of the counterpart of `cell` looks for the same in what its object was copied from.
fn reads_origins_alike(cell: &Cell, relayout: &Relayout) -> bool {
    let new = relayout.cell(cell);
    let wanted =
        read_in_origins(cell).map(|(own, need)| (relayout.cell(&own), need.map(|own| relayout.need(own))));
    cell.is_member() == new.is_member() && read_in_origins(&new).eq(wanted)
}

/// The pairs of cells that overlap in only one of the two tables. One of each pair is `affected`.
fn changed_pairs(old: &Cells, new: &Cells, affected: &[CellId]) -> Vec<(CellId, CellId)> {
    let (fields, loose): (Vec<_>, Vec<_>) = old.ids().partition(|&id| old.get(id).is_field());
    let mut pairs = Vec::new();
    for &id in affected {
        let [before, after] = [old, new].map(|cells| cells.overlapping_fields(id));
        if before != after {
            let others = before.iter().chain(after).filter(|own| before.contains(own) != after.contains(own));
            pairs.extend(others.map(|&other| (id, other)));
        }
        let sights =
            |cells: &Cells, other| [(id, other), (other, id)].map(|(a, b)| cells.get(a).sees(cells.get(b)));
        let others = loose.iter().chain(if old.get(id).is_field() { &[][..] } else { &fields });
        pairs.extend(
            others.filter(|&&other| sights(old, other) != sights(new, other)).map(|&other| (id, other)),
        );
    }
    pairs
}
