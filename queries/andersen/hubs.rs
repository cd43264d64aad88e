//! Loads and stores.
//!
//! Memory has no nodes of its own. All loads of one cell of one set of objects share a *reader*, and all stores
//! a *writer*; an edge leads from a writer to each reader that shares memory with it. Real programs have few
//! distinct sets, so this takes far fewer edges than one for each access and object.
//!
//! A reader is an access too: it reads whatever its objects were copied from.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitmaps::{Bit, Bitmaps, Objects};
use super::cells::{CellId, Mode};
use super::graph::{Graph, Kind, NodeId};
use super::index::{Entry, Index, Pivots, SMALL, Search};
use super::proofs::Time;
use super::sets::Set;

/// With how many others a new hub is compared.
const CANDIDATE_BASES: usize = 8;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Read,
    Write,
}

impl Side {
    /// The edge by which `user` reads from `memory`, or writes to it.
    pub(super) fn edge(self, memory: NodeId, user: NodeId) -> (NodeId, NodeId) {
        if self == Self::Read { (memory, user) } else { (user, memory) }
    }
}

/// A load, a sink or a hub.
pub(super) struct Accessor {
    pub(super) node: NodeId,
    pub(super) side: Side,
    /// Of a reader, the hub that tells where its objects were copied from.
    pub(super) pointer: Option<NodeId>,
    pub(super) mode: Mode,
    /// The hubs for what its pointer points to now, in order of cell. They are indices into the accessors.
    pub(super) current: SmallVec<[(CellId, u32); 2]>,
    /// The hubs that it has outgrown. Facts may rest on its edges with them.
    pub(super) former: SmallVec<[u32; 4]>,
    pub(super) hub: Option<Hub>,
}

impl Accessor {
    /// An initialiser writes through a constant address, and may write to a constant.
    pub(super) fn is_initialiser(&self, graph: &Graph) -> bool {
        self.side == Side::Write && self.pointer.is_some_and(|pointer| graph.kind(pointer) == Kind::Address)
    }
}

pub(super) struct Hub {
    pub(super) cell: CellId,
    /// The objects that every access that is attached to it still reaches.
    pub(super) objects: Objects,
    /// Each time that it grew, and those that it had until then.
    earlier: Vec<(Time, Objects)>,
    /// Hubs for the same cell of some of its objects, through which it reaches those: most of them, and its pivot.
    bases: [Option<u32>; 2],
    pivot: Option<Bit>,
    /// Whether it was made as a base. Its own base must then exist already, or sets that differ in a few objects would
    /// make a long chain of new hubs each.
    is_made_as_base: bool,
    /// How many accesses and other hubs keep it live.
    pub(super) users: u32,
    pub(super) former_users: u32,
}

impl Hub {
    pub(super) fn has_base(&self, base: u32) -> bool {
        self.bases.contains(&Some(base))
    }
}

#[derive(Default)]
pub(super) struct Hubs {
    pub(super) accessors: Vec<Accessor>,
    live: FxHashMap<(Side, CellId, Objects), u32>,
    pivots: Pivots,
    /// The large hubs of each cell that is no one field. Many others meet them, so they share bases.
    large: FxHashMap<(Side, CellId), Vec<u32>>,
    readers: Index,
    writers: Index,
    /// The new hubs and those that have grown, each with the objects that it had.
    unmatched: Vec<(u32, Objects)>,
    maybe_unused: Vec<u32>,
}

impl Hubs {
    pub(super) fn accessor(&mut self, index: u32) -> &mut Accessor {
        &mut self.accessors[index as usize]
    }

    pub(super) fn hub(&mut self, index: u32) -> &mut Hub {
        self.accessor(index).hub.as_mut().expect("only hubs are attached to")
    }

    pub(super) fn index(&mut self, side: Side) -> &mut Index {
        if side == Side::Read { &mut self.readers } else { &mut self.writers }
    }

    pub(super) fn objects(&self, index: u32) -> Objects {
        self.accessors[index as usize].hub.as_ref().map_or_else(Objects::default, |hub| hub.objects)
    }

    pub(super) fn objects_at(&self, index: u32, time: Time) -> Objects {
        let mut earlier = self.accessors[index as usize].hub.iter().flat_map(|hub| &hub.earlier);
        earlier.find(|&&(until, _)| time < until).map_or_else(|| self.objects(index), |&(_, objects)| objects)
    }

    /// Lets accesses find a hub under `objects`, unless there is already one for those.
    fn list(&mut self, index: u32, objects: Objects) -> bool {
        let key = (self.accessor(index).side, self.hub(index).cell, objects);
        *self.live.entry(key).or_insert(index) == index
    }

    fn unlist(&mut self, index: u32) {
        let key = (self.accessor(index).side, self.hub(index).cell, self.objects(index));
        if self.live.get(&key) == Some(&index) {
            self.live.remove(&key);
        }
    }

    /// Gives a hub more objects, unless there is already one for those.
    pub(super) fn grow(&mut self, index: u32, objects: Objects, now: Time) -> bool {
        if !self.list(index, objects) {
            return false;
        }
        self.unlist(index);
        let hub = self.hub(index);
        let old = std::mem::replace(&mut hub.objects, objects);
        hub.earlier.push((now, old));
        self.unmatched.push((index, old));
        true
    }

    /// Makes it as if no hub had ever had the objects that are `gone`. Returns the hubs that had any.
    pub(super) fn give_up(&mut self, gone: Objects, bitmaps: &mut Bitmaps, is_live: &[bool]) -> Vec<u32> {
        let mut narrowed = Vec::new();
        for index in 0..self.accessors.len() as u32 {
            let left = bitmaps.difference(self.objects(index), gone);
            if left == self.objects(index) {
                continue;
            }
            if is_live[self.accessor(index).node.index()] {
                self.unlist(index);
                self.list(index, left);
            }
            let hub = self.hub(index);
            hub.objects = left;
            hub.earlier.iter_mut().for_each(|(_, objects)| *objects = bitmaps.difference(*objects, gone));
            narrowed.push(index);
        }
        narrowed
    }

    pub(super) fn has_unmatched(&self) -> bool {
        !self.unmatched.is_empty()
    }

    pub(super) fn release(&mut self, hub: u32) {
        self.hub(hub).users -= 1;
        if self.hub(hub).users == 0 {
            self.maybe_unused.push(hub);
        }
    }

    /// The same for a user that keeps its edge.
    pub(super) fn leave(&mut self, hub: u32) {
        self.hub(hub).former_users += 1;
        self.release(hub);
    }

    pub(super) fn live_count(&self) -> usize {
        self.live.len()
    }
}

impl Graph {
    /// The node for what is read or written through `pointer`.
    pub(super) fn add_access(&mut self, side: Side, pointer: NodeId, mode: Mode) -> NodeId {
        let index = self.hubs.accessors.len() as u32;
        let node =
            self.add_node(if side == Side::Read { Kind::Load(index) } else { Kind::Sink(index) }, Set::EMPTY);
        self.register(node, side, Some(pointer), mode, None);
        self.add_accessor(pointer, index);
        if side == Side::Read && !self.value(pointer).is_empty() {
            self.waiting.wake(index);
        }
        node
    }

    fn register(&mut self, node: NodeId, side: Side, pointer: Option<NodeId>, mode: Mode, hub: Option<Hub>) {
        let (current, former) = (SmallVec::new(), SmallVec::new());
        self.hubs.accessors.push(Accessor { node, side, pointer, mode, current, former, hub });
        self.waiting.add_accessor();
    }

    /// Makes `user` read from `hub`, or write to it.
    pub(super) fn join(&mut self, user: NodeId, hub: u32) {
        self.hubs.hub(hub).users += 1;
        let &mut Accessor { node, side, .. } = self.hubs.accessor(hub);
        let (from, to) = side.edge(node, user);
        self.connect(from, to);
    }

    /// Retires the hubs that have no use, and gives the new ones their edges.
    pub(super) fn match_hubs(&mut self) {
        while let Some(index) = self.hubs.maybe_unused.pop() {
            if self.hubs.hub(index).users == 0 {
                self.retire(index);
            }
        }
        // Small hubs come first, so that large ones find them as bases.
        while !self.hubs.unmatched.is_empty() {
            let mut unmatched = std::mem::take(&mut self.hubs.unmatched);
            unmatched.sort_by_cached_key(|&(index, _)| self.sets.bitmaps.count(self.hubs.objects(index)));
            unmatched.into_iter().for_each(|(index, old)| self.match_hub(index, old));
        }
    }

    pub(super) fn hub_for(&mut self, side: Side, cell: CellId, objects: Objects) -> u32 {
        if let Some(&index) = self.hubs.live.get(&(side, cell, objects)) {
            return index;
        }
        let index = self.hubs.accessors.len() as u32;
        let node = self
            .add_node(if side == Side::Read { Kind::Reader(index) } else { Kind::Writer(index) }, Set::EMPTY);
        let hub = Hub {
            cell,
            objects,
            earlier: Vec::new(),
            bases: [None; 2],
            pivot: None,
            is_made_as_base: false,
            users: 0,
            former_users: 0,
        };
        self.register(node, side, None, Mode::InOrigin(cell), Some(hub));
        self.hubs.live.insert((side, cell, objects), index);
        self.hubs.unmatched.push((index, Objects::default()));
        self.find_origins(index);
        index
    }

    /// The hub that is the pointer of a reader.
    pub(super) fn origins_of(&self, reader: u32) -> Option<u32> {
        match self.kind(self.hubs.accessors[reader as usize].pointer?) {
            Kind::Reader(origins) => Some(origins),
            _ => None,
        }
    }

    /// Gives a hub the pointer for its objects, if it is a reader whose cell can be copied.
    pub(super) fn find_origins(&mut self, index: u32) {
        let (old, side) = (self.origins_of(index), self.hubs.accessor(index).side);
        let &mut Hub { cell, objects, .. } = self.hubs.hub(index);
        let Some(cell) = self.cells.origins(cell).filter(|_| side == Side::Read) else { return };
        let origins = self.hub_for(Side::Read, cell, objects);
        if old == Some(origins) {
            return;
        }
        old.into_iter().for_each(|old| self.hubs.release(old));
        self.hubs.hub(origins).users += 1;
        let pointer = self.hubs.accessor(origins).node;
        self.hubs.accessor(index).pointer = Some(pointer);
        self.add_accessor(pointer, index);
        if !self.value(pointer).is_empty() {
            self.waiting.wake(index);
        }
    }

    /// A retired hub gains nothing more. It keeps its facts and proofs, since others rest on them.
    fn retire(&mut self, index: u32) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        if !std::mem::replace(&mut self.is_live[node.index()], false) {
            return;
        }
        self.hubs.unlist(index);
        if side == Side::Read {
            self.predecessors[node.index()] = SmallVec::new();
        } else {
            self.onward[node.index()] = SmallVec::new();
        }
        for (_, hub) in std::mem::take(&mut self.hubs.accessor(index).current) {
            self.hubs.accessor(index).former.push(hub);
            self.hubs.leave(hub);
        }
        for used in self.hubs.hub(index).bases.into_iter().chain([self.origins_of(index)]).flatten() {
            self.hubs.release(used);
        }
    }

    /// The objects that a new hub has in common with the most similar of its kind, if they are most of its own.
    fn common_objects(&mut self, index: u32) -> Option<Objects> {
        let side = self.hubs.accessor(index).side;
        let &mut Hub { cell, objects, is_made_as_base, .. } = self.hubs.hub(index);
        let bitmaps = &self.sets.bitmaps;
        let mut known = self.hubs.large.remove(&(side, cell)).unwrap_or_default();
        known.retain(|&hub| self.is_live[self.hubs.accessors[hub as usize].node.index()]);
        let (count, dense) = (bitmaps.count(objects), bitmaps.dense(objects));
        // An existing hub is preferred to a new one that is just a little larger.
        let worth = |other| {
            let common = bitmaps.count_common(&dense, other);
            let is_existing = common == bitmaps.count(other);
            (common < count && (is_existing || !is_made_as_base))
                .then_some(common + usize::from(is_existing) * count / 8)
        };
        let others = known.iter().rev().map(|&hub| self.hubs.objects(hub));
        let near = others.filter(|&other| (count / 2..2 * count).contains(&bitmaps.count(other)));
        let best = near.take(CANDIDATE_BASES).filter_map(|other| Some((worth(other)?, other))).max();
        known.push(index);
        self.hubs.large.insert((side, cell), known);
        best.filter(|&(worth, _)| 2 * worth > count)
            .map(|(_, other)| self.sets.bitmaps.intersection(objects, other))
    }

    /// Joins a new hub to its bases, if many others are likely to meet it.
    fn find_bases(&mut self, index: u32) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        let &mut Hub { cell, objects, .. } = self.hubs.hub(index);
        let (count, is_field) = (self.sets.bitmaps.count(objects), self.cells.get(cell).is_field());
        if count <= if is_field { SMALL } else { 1 } {
            return;
        }
        let common = if count > SMALL && !is_field { self.common_objects(index) } else { None };
        let pivot = self.hubs.pivots.of(objects, &mut self.sets.bitmaps);
        let single = self.sets.bitmaps.single(pivot);
        let first_new = self.hubs.accessors.len() as u32;
        let bases = [common, Some(single)].map(|reached| Some(self.hub_for(side, cell, reached?)));
        if let Some(base) = bases[0].filter(|&base| base >= first_new) {
            self.hubs.hub(base).is_made_as_base = true;
        }
        bases.into_iter().flatten().for_each(|base| self.join(node, base));
        let hub = self.hubs.hub(index);
        (hub.bases, hub.pivot) = (bases, Some(pivot));
    }

    /// The objects under which a hub is listed. A large one is found by its pivot, and need not leave that out.
    fn beyond_bases(&mut self, index: u32) -> Objects {
        let &mut Hub { objects, bases: [common, single], .. } = self.hubs.hub(index);
        let base = common.or(single.filter(|_| self.sets.bitmaps.count(objects) <= SMALL));
        base.map_or(objects, |base| self.sets.bitmaps.difference(objects, self.hubs.objects(base)))
    }

    fn entry(&mut self, index: u32, objects: Objects) -> Entry {
        let &mut Hub { cell, pivot, objects: all, .. } = self.hubs.hub(index);
        let only_word = self.sets.bitmaps.only_word(objects);
        Entry { hub: self.hubs.accessor(index).node, cell, objects, only_word, all, pivot }
    }

    /// Lists the hubs anew after some have given up objects. One that has lost its pivot is matched again.
    pub(super) fn reindex_hubs(&mut self) {
        (self.hubs.readers, self.hubs.writers) = Default::default();
        for index in 0..self.hubs.accessors.len() as u32 {
            let Accessor { node, side, hub: Some(ref mut hub), .. } = self.hubs.accessors[index as usize]
            else {
                continue;
            };
            if !self.is_live[node.index()] || hub.objects.is_empty() {
                continue;
            }
            let (objects, bases) = (hub.objects, hub.bases);
            if hub.pivot.take_if(|&mut pivot| !self.sets.bitmaps.has(objects, pivot)).is_some() {
                hub.bases = [None; 2];
                bases.into_iter().flatten().for_each(|base| self.hubs.leave(base));
                self.hubs.unmatched.push((index, Objects::default()));
                continue;
            }
            let own = self.beyond_bases(index);
            let entry = self.entry(index, own);
            self.hubs.index(side).insert(entry, &self.cells, &self.sets.bitmaps);
        }
    }

    /// Gives a hub the edges for the objects that it has beyond the `old` ones.
    fn match_hub(&mut self, index: u32, old: Objects) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        if !self.is_live[node.index()] {
            return;
        }
        let objects = if old.is_empty() {
            self.find_bases(index);
            self.beyond_bases(index)
        } else {
            self.sets.bitmaps.difference(self.hubs.objects(index), old)
        };
        let entry = self.entry(index, objects);
        let search = Search {
            cells: &self.cells,
            bitmaps: &self.sets.bitmaps,
            is_live: &self.is_live,
            skips_pivots: true,
        };
        let own = self.cells.get(entry.cell);
        let mut partners = match side {
            Side::Read => self.hubs.writers.find(&search, entry, |written| own.sees(written)),
            Side::Write => self.hubs.readers.find(&search, entry, |read| read.sees(own)),
        };
        self.hubs.index(side).insert(entry, &self.cells, &self.sets.bitmaps);
        if !partners.is_empty() {
            let mut known = self.partners(node, side);
            known.sort_unstable();
            partners.retain(|partner| known.binary_search(partner).is_err());
        }
        for partner in partners {
            let (from, to) = side.edge(partner, node);
            self.connect(from, to);
        }
    }

    /// The nodes that a reader reads from, or that a writer writes to.
    pub(super) fn partners(&self, hub: NodeId, side: Side) -> Vec<NodeId> {
        match side {
            Side::Read => self.predecessors[hub.index()].to_vec(),
            Side::Write => self.onward[hub.index()].iter().filter_map(|link| link.successor()).collect(),
        }
    }

    pub(super) fn writers_of(&mut self, cell: CellId, objects: Objects) -> Vec<NodeId> {
        let search = Search {
            cells: &self.cells,
            bitmaps: &self.sets.bitmaps,
            is_live: &self.is_live,
            skips_pivots: false,
        };
        let entry =
            Entry { hub: NodeId::default(), cell, objects, only_word: None, all: objects, pivot: None };
        self.hubs.writers.find(&search, entry, |written| search.cells.get(cell).sees(written))
    }

    pub(super) fn live_reader(&self, cell: CellId, objects: Objects) -> Option<NodeId> {
        self.hubs
            .live
            .get(&(Side::Read, cell, objects))
            .map(|&index| self.hubs.accessors[index as usize].node)
    }
}
