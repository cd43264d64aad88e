//! The table of accessors, which are the loads, the stores and the hubs.

use std::ops::{Index, IndexMut};

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

use super::cells::{CellId, Cells, Mode};
use super::index::{HubIndex, Search};
use crate::base::deferred::Deferred;
use crate::pointers::sets::{Bitmaps, Objects};
use crate::solvers::andersen::graph::{AccessorId, Graph, Kind, NodeId, Time};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Side {
    Read,
    Write,
}

impl Side {
    /// The edge by which `user` reads from `memory`, or writes to it.
    pub(crate) fn edge(self, memory: NodeId, user: NodeId) -> (NodeId, NodeId) {
        if self == Self::Read { (memory, user) } else { (user, memory) }
    }
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Accessor {
    pub(crate) node: NodeId,
    pub(crate) side: Side,
    /// That of a reader is the hub which tells where its objects were copied from.
    pub(crate) pointer: Option<NodeId>,
    pub(crate) mode: Mode,
    /// The hubs for what its pointer points to now, in order of cell.
    pub(crate) current: SmallVec<[(CellId, AccessorId); 2]>,
    /// The hubs that it has outgrown. Facts may rest on its edges with them.
    pub(crate) former: SmallVec<[AccessorId; 4]>,
    /// Present if it is one.
    pub(crate) hub: Option<Hub>,
}

impl Accessor {
    pub(crate) fn new(node: NodeId, side: Side, pointer: Option<NodeId>, mode: Mode) -> Self {
        Self { node, side, pointer, mode, current: SmallVec::new(), former: SmallVec::new(), hub: None }
    }

    /// Whether it writes through a constant address, as only an initialiser may to a constant.
    pub(crate) fn is_initialiser(&self, graph: &Graph) -> bool {
        self.side == Side::Write && self.pointer.is_some_and(|pointer| graph.kind(pointer) == Kind::Address)
    }
}

#[derive(Clone, Copy, Serialize, Deserialize)]
pub(crate) struct Hub {
    pub(crate) cell: CellId,
    pub(crate) objects: Objects,
    /// How many accessors keep it live.
    pub(crate) users: u32,
    /// How many have outgrown it and keep their edge. It cannot grow while there is one.
    pub(crate) former_users: u32,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Hubs {
    accessors: Deferred<Vec<Accessor>>,
    /// The node of each live hub.
    live: FxHashMap<(Side, CellId, Objects), NodeId>,
    pub(super) readers: Deferred<HubIndex>,
    pub(super) writers: HubIndex,
    /// For each hub that has grown: when it did, and the objects that it had until then.
    earlier: Deferred<FxHashMap<AccessorId, Vec<(Time, Objects)>>>,
    maybe_unused: Vec<AccessorId>,
    /// How many hubs have retired since they were last taken out of the two indices.
    retired: usize,
}

impl Index<AccessorId> for Hubs {
    type Output = Accessor;

    fn index(&self, id: AccessorId) -> &Accessor {
        &self.accessors[id.0 as usize]
    }
}

impl IndexMut<AccessorId> for Hubs {
    fn index_mut(&mut self, id: AccessorId) -> &mut Accessor {
        &mut self.accessors[id.0 as usize]
    }
}

impl Hubs {
    pub(crate) fn ids(&self) -> impl Iterator<Item = AccessorId> + use<> {
        (0..self.accessors.len() as u32).map(AccessorId)
    }

    pub(crate) fn next_id(&self) -> AccessorId {
        AccessorId(self.accessors.len() as u32)
    }

    pub(crate) fn register(&mut self, graph: &mut Graph, accessor: Accessor) {
        if let Some(Hub { cell, objects, .. }) = accessor.hub {
            self.live.insert((accessor.side, cell, objects), accessor.node);
        }
        self.accessors.push(accessor);
        graph.woken.add_accessor();
    }

    pub(crate) fn hub(&self, id: AccessorId) -> Hub {
        self[id].hub.expect("only hubs are attached to")
    }

    pub(crate) fn hub_mut(&mut self, id: AccessorId) -> &mut Hub {
        self[id].hub.as_mut().expect("only hubs are attached to")
    }

    pub(crate) fn objects(&self, id: AccessorId) -> Objects {
        self.hub(id).objects
    }

    pub(crate) fn objects_at(&self, id: AccessorId, time: Time) -> Objects {
        let mut earlier = self.earlier.get(&id).into_iter().flatten();
        earlier.find(|&&(until, _)| time < until).map_or_else(|| self.objects(id), |&(_, objects)| objects)
    }

    /// Gives a hub more objects, unless there is already one for those.
    pub(super) fn grow(&mut self, id: AccessorId, objects: Objects, now: Time) -> bool {
        let key = (self[id].side, self.hub(id).cell, objects);
        if self.live.contains_key(&key) {
            return false;
        }
        self.unlist(id);
        self.live.insert(key, self[id].node);
        let old = std::mem::replace(&mut self.hub_mut(id).objects, objects);
        self.earlier.entry(id).or_default().push((now, old));
        true
    }

    /// Releases a `hub` that `user` has outgrown, and keeps its edge with.
    pub(super) fn leave(&mut self, user: AccessorId, hub: AccessorId) {
        self[user].former.push(hub);
        self.hub_mut(hub).former_users += 1;
        self.release(hub);
    }

    pub(crate) fn find(&self, side: Side, cell: CellId, objects: Objects) -> Option<NodeId> {
        self.live.get(&(side, cell, objects)).copied()
    }

    /// The live writers whose stores a load of `cell` in `objects` sees.
    pub(crate) fn writers_of(
        &self,
        cell: CellId,
        objects: Objects,
        (cells, bitmaps, is_live): (&Cells, &Bitmaps, &[bool]),
    ) -> Vec<NodeId> {
        let search = Search { cells, bitmaps, is_live, cell, objects };
        self.writers.find(&search, |written| cells.get(cell).sees(cells.get(written)))
    }

    pub(crate) fn live_count(&self) -> usize {
        self.live.len()
    }

    pub(crate) fn acquire(&mut self, hub: AccessorId) {
        self.hub_mut(hub).users += 1;
    }

    pub(crate) fn release(&mut self, hub: AccessorId) {
        self.hub_mut(hub).users -= 1;
        if self.hub(hub).users == 0 {
            self.maybe_unused.push(hub);
        }
    }

    /// Retires the hubs that have no users. One that is retired gains nothing more. It keeps its facts and proofs,
    /// since others rest on them.
    pub(crate) fn retire_unused(&mut self, graph: &mut Graph) {
        while let Some(id) = self.maybe_unused.pop() {
            let Accessor { node, side, pointer, .. } = self[id];
            if self.hub(id).users > 0 || !std::mem::replace(&mut graph.is_live[node.index()], false) {
                continue;
            }
            self.unlist(id);
            self.retired += 1;
            match side {
                Side::Read => graph.predecessors[node.index()] = SmallVec::new(),
                Side::Write => graph.uses[node.index()] = SmallVec::new(),
            }
            for (_, hub) in std::mem::take(&mut self[id].current) {
                self.leave(id, hub);
            }
            if let Some(Kind::Reader(origins)) = pointer.map(|pointer| graph.kind(pointer)) {
                self.release(origins);
            }
        }
        if self.retired > self.live.len() / 4 {
            self.retired = 0;
            self.readers.retain_live(&graph.is_live);
            self.writers.retain_live(&graph.is_live);
        }
    }

    fn unlist(&mut self, id: AccessorId) {
        let Hub { cell, objects, .. } = self.hub(id);
        if self.find(self[id].side, cell, objects) == Some(self[id].node) {
            self.live.remove(&(self[id].side, cell, objects));
        }
    }

    /// Makes it as if no hub had ever had the objects that are `gone`. Returns the hubs that had any.
    pub(crate) fn give_up(&mut self, gone: Objects, graph: &mut Graph) -> Vec<AccessorId> {
        let mut narrowed = Vec::new();
        for id in self.ids() {
            let Accessor { node, side, hub: Some(Hub { cell, objects, .. }), .. } = self[id] else {
                continue;
            };
            let left = graph.sets.bitmaps.difference(objects, gone);
            if left == objects {
                continue;
            }
            if graph.is_live[node.index()] {
                self.unlist(id);
                self.live.entry((side, cell, left)).or_insert(node);
            }
            self.hub_mut(id).objects = left;
            for (_, objects) in self.earlier.get_mut(&id).into_iter().flatten() {
                *objects = graph.sets.bitmaps.difference(*objects, gone);
            }
            narrowed.push(id);
        }
        narrowed
    }

    /// Makes the two indices anew, after hubs have given up objects.
    pub(crate) fn reindex(&mut self, graph: &Graph, cells: &Cells) {
        (self.readers, self.writers, self.retired) = Default::default();
        for id in self.ids() {
            if self[id].hub.is_some_and(|hub| !hub.objects.is_empty()) && graph.is_live[self[id].node.index()]
            {
                self.add_to_index(id, self.objects(id), cells, &graph.sets.bitmaps);
            }
        }
    }

    /// Lists a hub under some of its `objects`. One that has grown is listed again for each part.
    pub(super) fn add_to_index(
        &mut self,
        id: AccessorId,
        objects: Objects,
        cells: &Cells,
        bitmaps: &Bitmaps,
    ) {
        let (Accessor { node, side, .. }, cell) = (&self.accessors[id.0 as usize], self.hub(id).cell);
        let index = if *side == Side::Read { &mut *self.readers } else { &mut self.writers };
        index.insert(*node, cell, objects, cells, bitmaps);
    }
}
