//! Loads and stores.
//!
//! Memory has no nodes of its own. All loads of one cell of one set of objects share a *reader*, and all stores
//! a *writer*; an edge leads from a writer to each reader that shares memory with it. Real programs have few
//! distinct sets, so this takes far fewer edges than one for each access and object.
//!
//! Accesses are attached to these hubs in waves, once propagation has come to rest, so that few of the sets that
//! a pointer passes through get a hub. A reader is an access too: it reads whatever its objects were copied from.

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::bitmaps::{Bit, Objects};
use super::cells::{CellId, Mode};
use super::graph::{Graph, Kind, NodeId};
use super::index::{Entry, Index, Pivots, Search};
use super::sets::Set;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Side {
    Read,
    Write,
}

/// A load, a sink or a hub.
pub(super) struct Accessor {
    pub(super) node: NodeId,
    pub(super) side: Side,
    /// Of a reader, the hub that tells where its objects were copied from.
    pub(super) pointer: Option<NodeId>,
    pub(super) mode: Mode,
    /// Every hub that it has an edge with, or had while the hub was live.
    pub(super) attachments: SmallVec<[Attachment; 1]>,
    pub(super) hub: Option<Hub>,
}

#[derive(Clone, Copy)]
pub(super) struct Attachment {
    /// An index into the accessors.
    pub(super) hub: u32,
    /// Whether it is for what the pointer points to now, and so keeps the hub live.
    pub(super) is_current: bool,
}

pub(super) struct Hub {
    pub(super) cell: CellId,
    /// The objects that every access that is attached to it still reaches.
    pub(super) objects: Objects,
    /// A hub for the same cell of some of its objects, through which it reaches those. At the end of a chain
    /// of bases is the hub of a pivot.
    pub(super) base: Option<u32>,
    pivot: Option<Bit>,
    users: u32,
    /// How many accesses are attached, current or not.
    pub(super) attached: u32,
    /// Of a reader, the nodes that have a proof for it.
    pub(super) contributors: Vec<NodeId>,
}

#[derive(Default)]
pub(super) struct Hubs {
    pub(super) accessors: Vec<Accessor>,
    live: FxHashMap<(Side, CellId, Objects), u32>,
    pivots: Pivots,
    /// The large hubs of each cell. Many others meet them, so they share bases.
    large: FxHashMap<(Side, CellId), Vec<(NodeId, Objects)>>,
    readers: Index,
    writers: Index,
    is_waiting: Vec<bool>,
    waiting: Vec<u32>,
    /// The waiting accesses through large sets.
    postponed: Vec<u32>,
    unmatched: Vec<u32>,
    maybe_unused: Vec<u32>,
}

impl Hubs {
    fn add(&mut self, accessor: Accessor) {
        self.accessors.push(accessor);
        self.is_waiting.push(false);
    }

    pub(super) fn accessor(&mut self, index: u32) -> &mut Accessor {
        &mut self.accessors[index as usize]
    }

    pub(super) fn hub(&mut self, index: u32) -> &mut Hub {
        self.accessor(index).hub.as_mut().expect("only hubs are attached to")
    }

    pub(super) fn wake(&mut self, index: u32) {
        if !std::mem::replace(&mut self.is_waiting[index as usize], true) {
            self.waiting.push(index);
        }
    }

    pub(super) fn note_contributor(&mut self, reader: u32, source: NodeId) {
        self.hub(reader).contributors.push(source);
    }

    pub(super) fn release(&mut self, hub: u32) {
        self.hub(hub).users -= 1;
        if self.hub(hub).users == 0 {
            self.maybe_unused.push(hub);
        }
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
        let attachments = SmallVec::new();
        self.hubs.add(Accessor { node, side, pointer: Some(pointer), mode, attachments, hub: None });
        self.onward[pointer.index()].accessors.push(index);
        if side == Side::Read && !self.value(pointer).is_empty() {
            self.hubs.wake(index);
        }
        node
    }

    /// Attaches the accesses through small sets that have changed. Returns whether there was one.
    pub(super) fn attach_small(&mut self) -> bool {
        let had_any = !self.hubs.waiting.is_empty();
        while let Some(index) = self.hubs.waiting.pop() {
            let pointer = self.hubs.accessor(index).pointer;
            if pointer.is_some_and(|pointer| self.sets.is_large(self.value(pointer))) {
                self.hubs.postponed.push(index);
            } else {
                self.attach(index);
            }
        }
        self.match_hubs();
        had_any
    }

    /// The same for large sets. Where their objects were copied from is left for last.
    pub(super) fn attach_large(&mut self) -> bool {
        let Hubs { postponed, accessors, .. } = &mut self.hubs;
        let mut chosen: Vec<u32> =
            postponed.extract_if(.., |index| accessors[*index as usize].hub.is_none()).collect();
        if chosen.is_empty() {
            chosen = std::mem::take(postponed);
        }
        chosen.iter().for_each(|&index| self.attach(index));
        self.match_hubs();
        !chosen.is_empty()
    }

    fn match_hubs(&mut self) {
        while let Some(index) = self.hubs.maybe_unused.pop() {
            if self.hubs.hub(index).users == 0 {
                self.retire(index);
            }
        }
        // Small hubs come first, so that large ones find them as bases.
        while !self.hubs.unmatched.is_empty() {
            let mut unmatched = std::mem::take(&mut self.hubs.unmatched);
            unmatched.sort_by_cached_key(|&index| self.sets.bitmaps.count(self.hubs.hub(index).objects));
            unmatched.into_iter().for_each(|index| self.match_hub(index));
        }
    }

    fn attach(&mut self, index: u32) {
        self.hubs.is_waiting[index as usize] = false;
        let &mut Accessor { node, side, pointer, mode, .. } = self.hubs.accessor(index);
        let has_nothing_to_store = side == Side::Write && self.value(node).is_empty();
        let Some(pointer) = pointer.filter(|_| self.is_live[node.index()] && !has_nothing_to_store) else {
            return;
        };
        let mut accessed = self.cells.accessed(&mut self.sets, self.values[pointer.index()], mode);
        // An initialiser writes through a constant address.
        if side == Side::Write && self.node(pointer).kind != Kind::Address {
            accessed.retain(|(_, objects)| {
                *objects = self.sets.bitmaps.writable(*objects);
                !objects.is_empty()
            });
        }
        let mut wanted: SmallVec<[u32; 4]> =
            accessed.into_iter().map(|(cell, objects)| self.hub_for(side, cell, objects)).collect();
        wanted.retain(|&mut hub| hub != index);
        wanted.sort_unstable();
        wanted.iter().for_each(|&hub| self.hubs.hub(hub).users += 1);
        let mut attachments = std::mem::take(&mut self.hubs.accessor(index).attachments);
        let mut is_new: SmallVec<[bool; 16]> = smallvec::smallvec![true; wanted.len()];
        for attachment in &mut attachments {
            if attachment.is_current {
                self.hubs.release(attachment.hub);
            }
            attachment.is_current =
                wanted.binary_search(&attachment.hub).map(|at| is_new[at] = false).is_ok();
        }
        for (hub, _) in wanted.into_iter().zip(is_new).filter(|&(_, is_new)| is_new) {
            attachments.push(Attachment { hub, is_current: true });
            self.hubs.hub(hub).attached += 1;
            let hub = self.hubs.accessor(hub).node;
            if side == Side::Read { self.connect(hub, node) } else { self.connect(node, hub) }
        }
        self.hubs.accessor(index).attachments = attachments;
    }

    fn hub_for(&mut self, side: Side, cell: CellId, objects: Objects) -> u32 {
        if let Some(&index) = self.hubs.live.get(&(side, cell, objects)) {
            return index;
        }
        let index = self.hubs.accessors.len() as u32;
        let node = self
            .add_node(if side == Side::Read { Kind::Reader(index) } else { Kind::Writer(index) }, Set::EMPTY);
        let hub = Some(Hub {
            cell,
            objects,
            base: None,
            pivot: None,
            users: 0,
            attached: 0,
            contributors: Vec::new(),
        });
        let (mode, attachments) = (Mode::InOrigin(cell), SmallVec::new());
        self.hubs.add(Accessor { node, side, pointer: None, mode, attachments, hub });
        self.hubs.live.insert((side, cell, objects), index);
        self.hubs.unmatched.push(index);
        if side == Side::Read
            && self.find_origins(index).is_some_and(|origins| !self.value(origins).is_empty())
        {
            self.hubs.wake(index);
        }
        index
    }

    /// Gives a reader its pointer, if its cell can be copied.
    fn find_origins(&mut self, reader: u32) -> Option<NodeId> {
        let &mut Hub { cell, objects, .. } = self.hubs.hub(reader);
        let origins = self.hub_for(Side::Read, self.cells.origins(cell)?, objects);
        self.hubs.hub(origins).users += 1;
        let pointer = self.hubs.accessor(origins).node;
        self.hubs.accessor(reader).pointer = Some(pointer);
        self.onward[pointer.index()].accessors.push(reader);
        Some(pointer)
    }

    /// A retired hub gains nothing more. It keeps its facts and proofs, since others rest on them.
    pub(super) fn retire(&mut self, index: u32) {
        let &mut Accessor { node, side, pointer, .. } = self.hubs.accessor(index);
        if !std::mem::replace(&mut self.is_live[node.index()], false) {
            return;
        }
        let &mut Hub { cell, objects, .. } = self.hubs.hub(index);
        self.hubs.live.remove(&(side, cell, objects));
        if side == Side::Read {
            self.node(node).predecessors = SmallVec::new();
        } else {
            self.onward[node.index()].successors = SmallVec::new();
        }
        for at in 0..self.hubs.accessor(index).attachments.len() {
            let attachment = &mut self.hubs.accessor(index).attachments[at];
            let hub = attachment.hub;
            if std::mem::take(&mut attachment.is_current) {
                self.hubs.release(hub);
            }
        }
        if let Some(Kind::Reader(origins)) = pointer.map(|pointer| self.node(pointer).kind) {
            self.hubs.release(origins);
        }
        if let Some(base) = self.hubs.hub(index).base {
            self.hubs.release(base);
        }
    }

    /// The objects that a new hub has in common with the most similar of its kind, if they are most of its own.
    fn common_objects(&mut self, index: u32) -> Option<Objects> {
        let side = self.hubs.accessor(index).side;
        let &mut Hub { cell, objects, .. } = self.hubs.hub(index);
        let known = self.hubs.large.entry((side, cell)).or_default();
        known.retain(|&(hub, _)| self.is_live[hub.index()]);
        let (count, dense) = (self.sets.bitmaps.count(objects), self.sets.bitmaps.dense(objects));
        // An existing hub is preferred to a new one that is just a little larger.
        let worth = |other| {
            let common = self.sets.bitmaps.count_common(&dense, other);
            (common < count)
                .then(|| if common == self.sets.bitmaps.count(other) { common + count / 8 } else { common })
        };
        let best = known.iter().filter_map(|&(_, other)| Some((worth(other)?, other))).max();
        known.push((self.hubs.accessors[index as usize].node, objects));
        best.filter(|&(worth, _)| 2 * worth > count)
            .map(|(_, other)| self.sets.bitmaps.intersection(objects, other))
    }

    /// Joins a large hub to its base, and returns the objects that are left to it.
    fn find_base(&mut self, index: u32) -> Objects {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        let &mut Hub { cell, objects, .. } = self.hubs.hub(index);
        let Some(bit) = self.hubs.pivots.of(objects, &self.sets.bitmaps) else { return objects };
        let common = self.common_objects(index);
        let reached = common.unwrap_or_else(|| self.sets.bitmaps.single(bit));
        let base = self.hub_for(side, cell, reached);
        self.hubs.hub(base).users += 1;
        let hub = self.hubs.hub(index);
        (hub.base, hub.pivot) = (Some(base), common.is_none().then_some(bit));
        let base = self.hubs.accessor(base).node;
        if side == Side::Read {
            self.connect(base, node)
        } else {
            self.connect(node, base)
        }
        common.map_or(objects, |common| self.sets.bitmaps.difference(objects, common))
    }

    fn match_hub(&mut self, index: u32) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        if !self.is_live[node.index()] {
            return;
        }
        let objects = self.find_base(index);
        let &mut Hub { cell, pivot, .. } = self.hubs.hub(index);
        let entry = Entry { hub: node, cell, objects, pivot };
        let search = Search {
            cells: &self.cells,
            bitmaps: &self.sets.bitmaps,
            is_live: &self.is_live,
            skips_pivots: true,
        };
        let own = self.cells.get(cell);
        if side == Side::Read {
            let writers = self.hubs.writers.find(&search, entry, |written| own.sees(written));
            writers.into_iter().for_each(|writer| self.connect(writer, node));
            self.hubs.readers.insert(entry, &self.cells, &self.sets.bitmaps);
        } else {
            let readers = self.hubs.readers.find(&search, entry, |read| read.sees(own));
            readers.into_iter().for_each(|reader| self.connect(node, reader));
            self.hubs.writers.insert(entry, &self.cells, &self.sets.bitmaps);
        }
    }

    pub(super) fn writers_of(&mut self, cell: CellId, objects: Objects) -> Vec<NodeId> {
        let search = Search {
            cells: &self.cells,
            bitmaps: &self.sets.bitmaps,
            is_live: &self.is_live,
            skips_pivots: false,
        };
        let entry = Entry { hub: NodeId::default(), cell, objects, pivot: None };
        self.hubs.writers.find(&search, entry, |written| search.cells.get(cell).sees(written))
    }

    pub(super) fn live_reader(&self, cell: CellId, objects: Objects) -> Option<NodeId> {
        self.hubs
            .live
            .get(&(Side::Read, cell, objects))
            .map(|&index| self.hubs.accessors[index as usize].node)
    }
}
