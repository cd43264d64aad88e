//! Loads and stores.
//!
//! The textbook gives each object a node, and each access an edge for each object that it may touch. Real programs
//! have few distinct sets, so here all loads of one cell of one set of objects share a *reader*, and all stores a
//! *writer*. Those are the *hubs*. An edge leads from a writer to each reader that shares memory with it.
//!
//! ```text
//! *p = x;  *q = y;  z = *r;         where p and q point to {a, b}, and r to {b, c}
//!
//! x -> store(p) -> writer{a, b} -> reader{b, c} -> load(r) -> z
//! y -> store(q) ---^
//! ```
//!
//! A reader is an access too: it loads from whatever its objects were copied from.

mod attach;
mod cells;
mod hubs;
mod index;
mod relayout;

use serde::{Deserialize, Serialize};

use self::attach::Attachment;
use self::cells::Sights;
pub(crate) use self::cells::{Accessed, CellId, Cells, Mode};
pub(crate) use self::hubs::{Accessor, Hubs, Side};
pub(crate) use self::index::SMALL;
use self::relayout::swapped_cells;
use super::graph::{AccessorId, Graph, Kind, NodeId};
use crate::frontend::types::Scalar;
use crate::pointers::memory::Relayout;
use crate::pointers::sets::Set;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Memory {
    pub(crate) cells: Cells,
    pub(crate) hubs: Hubs,
    #[serde(skip)]
    sights: Sights,
    /// The woken accesses through large sets. They wait, so that few of the sets that a pointer passes through get a hub.
    postponed: Vec<AccessorId>,
    /// Few programs store a pointer in an `int`, so loads of one read nothing until this program is seen to.
    follows_ints: bool,
}

impl Memory {
    /// The node for what is read or written through `pointer`.
    pub(crate) fn add_access(
        &mut self,
        graph: &mut Graph,
        side: Side,
        pointer: NodeId,
        mode: Mode,
    ) -> NodeId {
        let id = self.hubs.next_id();
        let node =
            graph.add_node(if side == Side::Read { Kind::Load(id) } else { Kind::Store(id) }, Set::EMPTY);
        self.hubs.register(graph, Accessor::new(node, side, Some(pointer), mode));
        graph.add_accessor(pointer, id);
        if side == Side::Read && !graph.value(pointer).is_empty() {
            graph.woken.wake(id);
        }
        node
    }

    /// Attaches the accesses through small sets that have changed. Returns whether there was one.
    pub(crate) fn attach_small(&mut self, graph: &mut Graph) -> bool {
        let mut woken = graph.woken.take();
        let had_any = !woken.is_empty();
        if !self.follows_ints && woken.iter().any(|&id| self.stores_in_int(graph, id)) {
            self.follows_ints = true;
            let loads = self.hubs.ids().filter(|&id| self.hubs[id].mode == Mode::Scalar(Scalar::Narrow));
            loads.for_each(|id| graph.woken.wake(id));
        }
        self.postponed.extend(woken.extract_if(.., |id| {
            self.hubs[*id].pointer.is_some_and(|pointer| graph.sets.is_large(graph.values[pointer.index()]))
        }));
        self.attach(graph, &woken);
        had_any
    }

    /// The same for large sets. Where their objects were copied from is left for last.
    pub(crate) fn attach_large(&mut self, graph: &mut Graph) -> bool {
        let mut chosen = Vec::from_iter(self.postponed.extract_if(.., |id| self.hubs[*id].hub.is_none()));
        if chosen.is_empty() {
            chosen = std::mem::take(&mut self.postponed);
        }
        chosen.sort_unstable();
        self.attach(graph, &chosen);
        !chosen.is_empty()
    }

    /// Has each cell stand for its counterpart. Returns whether it did, which it does not if a load would then see other
    /// stores.
    pub(crate) fn swap(&mut self, graph: &Graph, relayout: &Relayout) -> bool {
        let Some(cells) = swapped_cells(graph, &self.cells, &self.hubs, relayout) else { return false };
        (self.cells, self.sights) = (cells, Sights::default());
        self.hubs.ids().for_each(|id| self.hubs[id].mode = self.hubs[id].mode.swapped(relayout));
        true
    }

    fn stores_in_int(&self, graph: &Graph, id: AccessorId) -> bool {
        let Accessor { node, side, mode, .. } = self.hubs[id];
        (side, mode) == (Side::Write, Mode::Scalar(Scalar::Narrow)) && !graph.value(node).is_empty()
    }

    fn attach(&mut self, graph: &mut Graph, accesses: &[AccessorId]) {
        let Self { cells, hubs, sights, follows_ints, .. } = self;
        Attachment { graph, cells, hubs, sights, follows_ints: *follows_ints }.attach(accesses);
    }
}
