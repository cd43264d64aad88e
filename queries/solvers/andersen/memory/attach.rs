//! Moves loads and stores to the hubs for what their pointers point to now, and gives new hubs their edges.
//!
//! When all the users of a large hub gain the same objects, as when an edit adds a block to a list, the hub grows in
//! place. It keeps its edges, and only the new objects are looked up.

use std::cmp::Reverse;

use super::cells::{Accessed, CellId, Cells, Mode, Sights};
use super::hubs::{Accessor, Hub, Hubs, Side};
use super::index::{SMALL, Search};
use crate::frontend::types::Scalar;
use crate::pointers::sets::{Objects, Set};
use crate::solvers::andersen::graph::{AccessorId, Graph, Kind};
use rustc_hash::FxHashMap;

/// One round of that.
pub(super) struct Attachment<'a> {
    pub(super) graph: &'a mut Graph,
    pub(super) cells: &'a mut Cells,
    pub(super) hubs: &'a mut Hubs,
    pub(super) sights: &'a mut Sights,
    pub(super) follows_ints: bool,
}

/// An access now reaches `objects` in `cell`, which are not those of its `hub` for that cell.
struct Change {
    access: AccessorId,
    cell: CellId,
    hub: Option<AccessorId>,
    objects: Objects,
}

impl Attachment<'_> {
    pub(super) fn attach(mut self, accesses: &[AccessorId]) {
        let (first_new, mut changes) = (self.hubs.next_id(), Vec::new());
        for &access in accesses {
            self.graph.woken.done(access);
            self.find_changes(access, &mut changes);
        }
        let grown =
            self.grow_hubs(changes.iter().filter_map(|change| Some((change.hub?, change.objects))).collect());
        changes.into_iter().for_each(|change| self.apply(change));
        // The hubs that were just outgrown retire first, so that they get no edges with the new ones.
        self.hubs.retire_unused(self.graph);
        for (hub, old) in grown {
            let gained = self.graph.sets.bitmaps.difference(self.hubs.objects(hub), old);
            self.connect_hub(hub, gained);
        }
        for hub in (first_new.0..self.hubs.next_id().0).map(AccessorId) {
            self.connect_hub(hub, self.hubs.objects(hub));
        }
    }

    /// The objects that `access` touches in each cell.
    fn accessed(&mut self, access: AccessorId) -> Accessed {
        let (graph, &Accessor { node, side, pointer, mode, .. }) = (&mut *self.graph, &self.hubs[access]);
        let is_idle = match side {
            Side::Read => mode == Mode::Scalar(Scalar::Narrow) && !self.follows_ints,
            Side::Write => graph.value(node).is_empty(),
        };
        let Some(pointer) = pointer.filter(|_| graph.is_live[node.index()] && !is_idle) else {
            return Accessed::new();
        };
        let mut accessed = self.cells.accessed(&mut graph.sets, graph.values[pointer.index()], mode);
        if side == Side::Write && !self.hubs[access].is_initialiser(graph) {
            accessed.retain(|(_, objects)| {
                *objects = graph.sets.bitmaps.writable(*objects);
                !objects.is_empty()
            });
        }
        accessed
    }

    fn find_changes(&mut self, access: AccessorId, changes: &mut Vec<Change>) {
        let accessed = self.accessed(access);
        let mut current = self.hubs[access].current.iter().copied().peekable();
        let left = |(cell, hub)| Change { access, cell, hub: Some(hub), objects: Objects::default() };
        for (cell, objects) in accessed {
            changes.extend(std::iter::from_fn(|| current.next_if(|&(other, _)| other < cell)).map(left));
            let hub = current.next_if(|&(other, _)| other == cell).map(|(_, hub)| hub);
            if hub.is_none_or(|hub| self.hubs.objects(hub) != objects) {
                changes.push(Change { access, cell, hub, objects });
            }
        }
        changes.extend(current.map(left));
    }

    /// Grows the large hubs whose users all want the same objects. Returns each with those that it had.
    fn grow_hubs(&mut self, mut wishes: Vec<(AccessorId, Objects)>) -> Vec<(AccessorId, Objects)> {
        let mut grown = Vec::new();
        while !wishes.is_empty() {
            let mut agreed = self.unanimous(std::mem::take(&mut wishes));
            // A hub may want to be what a larger one has been so far.
            agreed.sort_by_key(|&(hub, objects)| (Reverse(self.graph.sets.bitmaps.count(objects)), hub));
            for (hub, objects) in agreed {
                let old = self.hubs.objects(hub);
                if self.hubs.grow(hub, objects, self.graph.proofs.now()) {
                    grown.push((hub, old));
                    wishes.extend(self.origins_of(hub).map(|origins| (origins, objects)));
                }
            }
        }
        grown.iter().for_each(|&(hub, _)| self.read_origins(hub));
        grown
    }

    fn unanimous(&mut self, wishes: Vec<(AccessorId, Objects)>) -> Vec<(AccessorId, Objects)> {
        let mut votes: FxHashMap<(AccessorId, Objects), u32> = FxHashMap::default();
        wishes.into_iter().for_each(|wish| *votes.entry(wish).or_default() += 1);
        votes.retain(|&(hub, objects), &mut votes| {
            let (hub, bitmaps) = (self.hubs.hub(hub), &mut self.graph.sets.bitmaps);
            (hub.users, hub.former_users) == (votes, 0)
                && bitmaps.count(hub.objects) > SMALL
                && bitmaps.union(hub.objects, objects) == objects
        });
        votes.into_keys().collect()
    }

    fn apply(&mut self, Change { access, cell, hub: old, objects }: Change) {
        if old.is_some_and(|hub| self.hubs.objects(hub) == objects) {
            return;
        }
        let Accessor { node, side, .. } = self.hubs[access];
        let new =
            (!objects.is_empty()).then(|| self.hub_for(side, cell, objects)).filter(|&hub| hub != access);
        let at = self.hubs[access].current.partition_point(|&(other, _)| other < cell);
        if let Some(old) = old {
            self.hubs[access].current.remove(at);
            self.hubs.leave(access, old);
        }
        if let Some(new) = new {
            self.hubs[access].current.insert(at, (cell, new));
            self.hubs.acquire(new);
            let (from, to) = side.edge(self.hubs[new].node, node);
            self.graph.connect(from, to);
        }
    }

    fn hub_for(&mut self, side: Side, cell: CellId, objects: Objects) -> AccessorId {
        let known = self.hubs.find(side, cell, objects).map(|node| self.graph.kind(node));
        if let Some(Kind::Reader(id) | Kind::Writer(id)) = known {
            return id;
        }
        let id = self.hubs.next_id();
        let node = self
            .graph
            .add_node(if side == Side::Read { Kind::Reader(id) } else { Kind::Writer(id) }, Set::EMPTY);
        let hub = Some(Hub { cell, objects, users: 0, former_users: 0 });
        self.hubs
            .register(self.graph, Accessor { hub, ..Accessor::new(node, side, None, Mode::InOrigin(cell)) });
        self.read_origins(id);
        id
    }

    /// The hub that is the pointer of a reader.
    fn origins_of(&self, reader: AccessorId) -> Option<AccessorId> {
        if let Kind::Reader(origins) = self.graph.kind(self.hubs[reader].pointer?) {
            Some(origins)
        } else {
            None
        }
    }

    /// If a hub is a reader whose cell can be copied, makes its pointer the hub for where its objects were copied from.
    fn read_origins(&mut self, reader: AccessorId) {
        let Hub { cell, objects, .. } = self.hubs.hub(reader);
        let Some(cell) = self.cells.origins(cell).filter(|_| self.hubs[reader].side == Side::Read) else {
            return;
        };
        let (old, origins) = (self.origins_of(reader), self.hub_for(Side::Read, cell, objects));
        if old == Some(origins) {
            return;
        }
        old.into_iter().for_each(|old| self.hubs.release(old));
        self.hubs.acquire(origins);
        let pointer = self.hubs[origins].node;
        self.hubs[reader].pointer = Some(pointer);
        self.graph.add_accessor(pointer, reader);
        if !self.graph.value(pointer).is_empty() {
            self.graph.woken.wake(reader);
        }
    }

    /// Gives a hub an edge with each one on the other side that shares memory with it in `objects`.
    fn connect_hub(&mut self, id: AccessorId, objects: Objects) {
        let (&Accessor { node, side, .. }, Hub { cell, .. }) = (&self.hubs[id], self.hubs.hub(id));
        if !self.graph.is_live[node.index()] {
            return;
        }
        let (cells, bitmaps) = (&*self.cells, &self.graph.sets.bitmaps);
        let search = Search { cells, bitmaps, is_live: &self.graph.is_live, cell, objects };
        let mut partners = match side {
            Side::Read => self.hubs.writers.find(&search, |written| self.sights.sees(cells, cell, written)),
            Side::Write => self.hubs.readers.find(&search, |read| self.sights.sees(cells, read, cell)),
        };
        self.hubs.add_to_index(id, objects, cells, bitmaps);
        if !partners.is_empty() {
            // It has edges already if it has grown.
            let mut known = match side {
                Side::Read => self.graph.predecessors[node.index()].to_vec(),
                Side::Write => self.graph.successors(node).collect(),
            };
            known.sort_unstable();
            partners.retain(|partner| known.binary_search(partner).is_err());
        }
        for partner in partners {
            let (from, to) = side.edge(partner, node);
            self.graph.connect(from, to);
        }
    }
}
