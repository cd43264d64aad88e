//! The constraint graph: a node for each value, an edge for each subset constraint, and propagation along them.

mod components;
mod proofs;
mod waves;
mod worklist;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};
use smallvec::SmallVec;

pub(crate) use self::proofs::{Doubt, Proof, Proofs, Time};
pub(crate) use self::waves::propagate_large;
pub(crate) use self::worklist::{Gains, WakeList, Worklist};
use crate::base::deferred::Deferred;
use crate::pointers::sets::{MoveId, Set, Sets};

/// A load whose set has more positions than this is *wide*. A `void *` in Redis or git has half as many.
const WIDE_POSITIONS: usize = 6000;
/// How many words of sets are merged in the time of one step.
const WORDS_PER_STEP: u64 = 32;
/// What a node takes in all the solver's tables, roughly.
const BYTES_PER_NODE: usize = 200;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct NodeId(u32);

impl NodeId {
    pub(crate) fn index(self) -> usize {
        self.0 as usize
    }
}

/// A load, a store or a hub, as memory knows it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct AccessorId(pub(crate) u32);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Kind {
    Plain,
    /// A constant.
    Address,
    /// The union of its two predecessors.
    Either,
    /// Its one predecessor, moved.
    Offset(MoveId),
    /// What is read through a pointer.
    Load(AccessorId),
    /// What is written through a pointer.
    Store(AccessorId),
    /// The hub for what is read from one cell of a set of objects.
    Reader(AccessorId),
    /// The hub for what is written to one cell of a set of objects.
    Writer(AccessorId),
}

impl Kind {
    pub(crate) fn is_hub(self) -> bool {
        matches!(self, Self::Reader(_) | Self::Writer(_))
    }
}

/// One use of a node's set. The three kinds share one list, so that passing a set on reads little memory.
#[derive(Clone, Copy, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Use(u32);

impl Use {
    const OFFSET: u32 = 1 << 31;
    const ACCESSOR: u32 = 1 << 30;

    /// The other end of an edge.
    pub(crate) fn successor(self) -> Option<NodeId> {
        (self.0 < Self::ACCESSOR).then_some(NodeId(self.0))
    }

    /// A node that is this one, moved.
    pub(crate) fn offset(self) -> Option<NodeId> {
        self.0.checked_sub(Self::OFFSET).map(NodeId)
    }

    /// Either of those.
    pub(crate) fn node(self) -> Option<NodeId> {
        (self.0 & Self::ACCESSOR == 0).then_some(NodeId(self.0 & !Self::OFFSET))
    }

    /// An accessor that has the node as its pointer.
    pub(crate) fn accessor(self) -> Option<AccessorId> {
        (self.0 & Self::ACCESSOR != 0).then_some(AccessorId(self.0 & !Self::ACCESSOR))
    }
}

/// Each list has an entry for every node.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Graph {
    pub(crate) sets: Sets,
    /// What each node points to.
    pub(crate) values: Vec<Set>,
    /// False for a hub that no access uses any more.
    pub(crate) is_live: Vec<bool>,
    kinds: Vec<Kind>,
    is_called: Vec<bool>,
    pub(crate) uses: Deferred<Vec<SmallVec<[Use; 4]>>>,
    /// That of an offset is its pointer.
    pub(crate) predecessors: Deferred<Vec<SmallVec<[NodeId; 4]>>>,
    pub(crate) proofs: Deferred<Proofs>,
    /// For each offset that is a recycled block, the facts of its pointer from which that was first derived.
    pub(crate) recycled: FxHashMap<NodeId, Set>,
    worklist: Deferred<Worklist>,
    /// The accessors that may have to move to other hubs.
    pub(crate) woken: WakeList,
    /// The called nodes that have grown since this was last emptied.
    pub(crate) grown_callees: Vec<NodeId>,
    /// How many unions and removals it has done.
    pub(crate) steps: u64,
    /// How many loads have become wide.
    pub(crate) wide_loads: usize,
    /// How many edges it has ever had.
    edges: usize,
}

impl Graph {
    /// Memory that is reserved and never used costs nothing, while growing needs twice as much for a while.
    pub(crate) fn reserve(&mut self, nodes: usize) {
        self.predecessors.reserve(nodes);
        self.uses.reserve(nodes);
        self.proofs.reserve(8 * nodes);
    }

    pub(crate) fn len(&self) -> usize {
        self.kinds.len()
    }

    pub(crate) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.len() as u32).map(NodeId)
    }

    pub(crate) fn kind(&self, id: NodeId) -> Kind {
        self.kinds[id.index()]
    }

    pub(crate) fn value(&self, id: NodeId) -> Set {
        self.values[id.index()]
    }

    pub(crate) fn successors(&self, id: NodeId) -> impl Iterator<Item = NodeId> {
        self.uses[id.index()].iter().filter_map(|own| own.successor())
    }

    /// Whether an indirect call goes through it.
    pub(crate) fn is_called(&self, id: NodeId) -> bool {
        self.is_called[id.index()]
    }

    /// Has `id` listed in [`Self::grown_callees`] now, and whenever it grows.
    pub(crate) fn watch_callee(&mut self, id: NodeId) {
        self.is_called[id.index()] = true;
        self.grown_callees.push(id);
    }

    pub(crate) fn add_node(&mut self, kind: Kind, value: Set) -> NodeId {
        self.kinds.push(kind);
        self.values.push(value);
        self.is_live.push(true);
        self.is_called.push(false);
        self.predecessors.push(SmallVec::new());
        self.uses.push(SmallVec::new());
        self.proofs.add_node();
        self.worklist.add_node();
        NodeId(self.len() as u32 - 1)
    }

    pub(crate) fn add_offset(&mut self, pointer: NodeId, by: MoveId) -> NodeId {
        let id = self.add_node(Kind::Offset(by), Set::EMPTY);
        self.predecessors[id.index()].push(pointer);
        self.uses[pointer.index()].push(Use(Use::OFFSET | id.0));
        self.follow(pointer, id);
        id
    }

    /// Gives an `offset` another move, which must lead to the same facts.
    pub(crate) fn set_move(&mut self, offset: NodeId, by: MoveId) {
        self.kinds[offset.index()] = Kind::Offset(by);
    }

    /// Has `accessor` woken whenever `pointer` grows.
    pub(crate) fn add_accessor(&mut self, pointer: NodeId, accessor: AccessorId) {
        self.uses[pointer.index()].push(Use(Use::ACCESSOR | accessor.0));
    }

    /// Adds an edge without following it, so that nothing comes to rest on facts that are about to go.
    pub(crate) fn add_edge(&mut self, from: NodeId, to: NodeId) {
        self.uses[from.index()].push(Use(to.0));
        self.predecessors[to.index()].push(from);
        self.edges += 1;
    }

    pub(crate) fn connect(&mut self, from: NodeId, to: NodeId) {
        self.add_edge(from, to);
        self.flow(from, to);
    }

    /// Leaves the facts that came along it. [`Self::disprove`] puts those in doubt.
    pub(crate) fn remove_edge(&mut self, from: NodeId, to: NodeId) {
        let (uses, predecessors) = (&mut self.uses[from.index()], &mut self.predecessors[to.index()]);
        if let Some(at) = uses.iter().rposition(|own| own.successor() == Some(to)) {
            uses.swap_remove(at);
        }
        if let Some(at) = predecessors.iter().rposition(|&other| other == from) {
            predecessors.swap_remove(at);
        }
    }

    /// Puts in doubt all that `from` has given to `to`.
    pub(crate) fn disprove(&mut self, from: NodeId, to: NodeId) {
        let void = self.proofs.take(from, |_, proof| proof.target == to);
        void.into_iter().for_each(|(time, proof)| self.doubt_proof(time, proof));
    }

    pub(crate) fn doubt_proof(&mut self, time: Time, proof: Proof) {
        let facts = self.sets.difference(proof.after, proof.before);
        self.doubt(Doubt { time, node: proof.target, facts });
    }

    pub(crate) fn doubt(&mut self, doubt: Doubt) {
        self.steps += 1;
        self.proofs.doubt(doubt);
    }

    /// Gives `to` all that `from` has.
    #[inline]
    pub(crate) fn flow(&mut self, from: NodeId, to: NodeId) {
        debug_assert!(!matches!(self.kind(to), Kind::Address | Kind::Offset(_)), "no edge leads to these");
        self.steps += 1;
        let before = self.value(to);
        let after = self.sets.union(before, self.value(from));
        if after != before {
            self.proofs.add(Proof { source: from, target: to, before, after });
            self.grow(to, after);
        }
    }

    /// Brings the `offset` of a `pointer` up to date.
    pub(crate) fn follow(&mut self, pointer: NodeId, offset: NodeId) {
        let Kind::Offset(by) = self.kind(offset) else { return };
        self.steps += 1;
        let moved = self.sets.moved(self.value(pointer), by);
        if moved != self.value(offset) {
            if self.value(offset).is_empty() && self.sets.is_recycling(by) {
                self.recycled.insert(offset, self.value(pointer));
            }
            self.grow(offset, moved);
        }
    }

    #[inline]
    fn grow(&mut self, id: NodeId, value: Set) {
        let old = std::mem::replace(&mut self.values[id.index()], value);
        let is_wide = |set| self.sets.count_positions(set) > WIDE_POSITIONS;
        match self.kind(id) {
            Kind::Load(_) if is_wide(value) && !is_wide(old) => self.wide_loads += 1,
            // A store joins no hub until it has something to store.
            Kind::Store(accessor) if old.is_empty() => self.woken.wake(accessor),
            _ => {}
        }
        self.enqueue(id);
    }

    #[inline]
    pub(crate) fn enqueue(&mut self, id: NodeId) {
        self.worklist.push(id, || self.sets.is_large(self.values[id.index()]));
    }

    /// Passes on the small sets that have grown.
    pub(crate) fn propagate_small(&mut self) {
        while let Some(id) = self.worklist.pop_small(|id| self.sets.is_large(self.values[id.index()])) {
            self.pass_on(id, Gains::All);
        }
    }

    /// Whether `id` has gained enough to pass that on now.
    #[inline]
    fn is_due(&mut self, id: NodeId, gains: Gains) -> bool {
        self.worklist.is_due(id, gains, || self.sets.weight(self.values[id.index()]))
    }

    /// Hands the set of `id` to all its uses, if that is due.
    #[inline]
    fn pass_on(&mut self, id: NodeId, gains: Gains) {
        if self.is_due(id, gains) {
            self.worklist.note_passed(id, self.sets.weight(self.values[id.index()]));
            self.pass_on_value(id);
        }
    }

    fn pass_on_value(&mut self, id: NodeId) {
        if self.is_called(id) {
            self.grown_callees.push(id);
        }
        let (value, mut has_retired) = (self.value(id), false);
        let mut uses = std::mem::take(&mut self.uses[id.index()]);
        for &own in &uses {
            if let Some(successor) = own.successor() {
                if self.value(successor) == value {
                    self.steps += 1;
                } else if self.is_live[successor.index()] {
                    self.flow(id, successor);
                } else {
                    has_retired = true;
                }
            } else if let Some(offset) = own.offset() {
                self.follow(id, offset);
            } else if let Some(accessor) = own.accessor() {
                self.woken.wake(accessor);
            }
        }
        if has_retired {
            uses.retain(|own| own.successor().is_none_or(|successor| self.is_live[successor.index()]));
        }
        self.uses[id.index()] = uses;
    }

    /// The work so far, in steps.
    pub(crate) fn cost(&self) -> u64 {
        self.steps + self.sets.work() / WORDS_PER_STEP
    }

    /// Roughly, in bytes.
    pub(crate) fn size(&self) -> usize {
        self.sets.size()
            + self.proofs.size()
            + BYTES_PER_NODE * self.len()
            + 2 * size_of::<Use>() * self.edges
    }

    /// Panics unless every edge between live nodes is a subset, and every offset is its pointer, moved.
    pub(crate) fn assert_fixpoint(&mut self) {
        for id in Vec::from_iter(self.nodes().filter(|id| self.is_live[id.index()])) {
            for next in Vec::from_iter(self.uses[id.index()].iter().filter_map(|own| own.node())) {
                let (value, held) = (self.value(id), self.value(next));
                match self.kind(next) {
                    Kind::Offset(by) => {
                        assert_eq!(self.sets.moved(value, by), held, "{id:?} moves to {next:?}")
                    }
                    _ if !self.is_live[next.index()] => {}
                    _ => assert_eq!(self.sets.union(held, value), held, "{id:?} flows to {next:?}"),
                }
            }
        }
    }
}
