//! The subset graph, and propagation along it.
//!
//! Each time an edge adds facts to its target, the source notes that as a [`Proof`]. Every fact thus has one
//! derivation that does not rest on itself, which is what lets a deletion take back just what depended on it.

use std::collections::VecDeque;

use smallvec::SmallVec;

use super::cells::Cells;
use super::hubs::Hubs;
use super::retract::Losses;
use super::sets::{MoveId, Set, Sets};
use crate::memory::Move;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct NodeId(u32);

impl NodeId {
    pub(super) fn index(self) -> usize {
        self.0 as usize
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Kind {
    Plain,
    /// A constant.
    Address,
    /// Its one predecessor, moved.
    Offset(MoveId),
    /// What is read through a pointer. The number of this and the next kinds indexes the accessors.
    Load(u32),
    /// What is written through a pointer.
    Sink(u32),
    /// What is read from one cell of a set of objects.
    Reader(u32),
    /// What is written to one cell of a set of objects.
    Writer(u32),
}

/// The facts `after` less `before` came to `target` from the node that keeps this.
#[derive(Clone, Copy)]
pub(super) struct Proof {
    pub(super) target: NodeId,
    pub(super) before: Set,
    pub(super) after: Set,
}

/// Where the facts of a node go. It is apart from the rest, which most steps need not bring into the cache.
#[derive(Default)]
pub(super) struct Onward {
    pub(super) successors: SmallVec<[NodeId; 4]>,
    /// The nodes that are this one, moved.
    pub(super) offsets: SmallVec<[(NodeId, MoveId); 2]>,
    /// The accessors that use it as their pointer.
    pub(super) accessors: SmallVec<[u32; 4]>,
}

pub(super) struct Node {
    pub(super) kind: Kind,
    pub(super) predecessors: SmallVec<[NodeId; 4]>,
    pub(super) proofs: SmallVec<[Proof; 1]>,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) sets: Sets,
    pub(super) cells: Cells,
    pub(super) hubs: Hubs,
    pub(super) losses: Losses,
    pub(super) nodes: Vec<Node>,
    pub(super) onward: Vec<Onward>,
    /// What each node points to.
    pub(super) values: Vec<Set>,
    /// False for a hub that no access uses any more.
    pub(super) is_live: Vec<bool>,
    /// Whether it has gained facts that it has not passed on.
    pub(super) is_queued: Vec<bool>,
    /// Whether a call goes through it.
    pub(super) is_called: Vec<bool>,
    /// Where its latest proof is among those of its source, so that the next one can extend it.
    latest_proofs: Vec<u32>,
    queue: VecDeque<NodeId>,
    /// The nodes with large sets that have grown. They wait until nothing else is left, and so grow in few steps.
    postponed: Vec<NodeId>,
    /// The called nodes that have grown since this was last emptied.
    pub(super) grown_callees: Vec<NodeId>,
    /// Unions and removals so far: the measure of work.
    pub(super) steps: u64,
    /// Edges and proofs made so far: the measure of memory.
    pub(super) records: usize,
}

impl Graph {
    /// Memory that is reserved and never used costs nothing, while growing needs twice as much for a while.
    pub(super) fn reserve(&mut self, nodes: usize) {
        self.nodes.reserve(nodes);
        self.onward.reserve(nodes);
        self.hubs.accessors.reserve(nodes / 2);
    }

    /// Takes over what `old` has worked out about positions, which holds for any program.
    pub(super) fn keep_rules_of(&mut self, old: Self) {
        self.sets.keep_moves_of(old.sets);
        self.cells = old.cells;
        self.cells.forget_sets();
    }

    pub(super) fn node(&mut self, id: NodeId) -> &mut Node {
        &mut self.nodes[id.index()]
    }

    pub(super) fn value(&self, id: NodeId) -> Set {
        self.values[id.index()]
    }

    pub(super) fn add_node(&mut self, kind: Kind, value: Set) -> NodeId {
        self.nodes.push(Node { kind, predecessors: SmallVec::new(), proofs: SmallVec::new() });
        self.is_called.push(false);
        self.latest_proofs.push(u32::MAX);
        self.onward.push(Onward::default());
        self.values.push(value);
        self.is_live.push(true);
        self.is_queued.push(false);
        NodeId(self.nodes.len() as u32 - 1)
    }

    pub(super) fn add_offset(&mut self, pointer: NodeId, by: Move) -> NodeId {
        let by = self.sets.move_id(by);
        let value = self.sets.moved(self.value(pointer), by);
        let id = self.add_node(Kind::Offset(by), value);
        self.node(id).predecessors.push(pointer);
        self.onward[pointer.index()].offsets.push((id, by));
        id
    }

    /// Adds an edge without following it, so that nothing comes to rest on facts that are about to go.
    pub(super) fn add_edge(&mut self, from: NodeId, to: NodeId) {
        self.onward[from.index()].successors.push(to);
        self.node(to).predecessors.push(from);
        self.records += 1;
    }

    pub(super) fn connect(&mut self, from: NodeId, to: NodeId) {
        self.add_edge(from, to);
        self.flow(from, to);
    }

    #[inline]
    pub(super) fn flow(&mut self, from: NodeId, to: NodeId) {
        self.steps += 1;
        let before = self.value(to);
        let after = self.sets.union(before, self.value(from));
        if after != before {
            self.prove(from, Proof { target: to, before, after });
            self.grow(to, after);
        }
    }

    fn prove(&mut self, source: NodeId, proof: Proof) {
        let latest = self.latest_proofs[proof.target.index()] as usize;
        let proofs = &mut self.node(source).proofs;
        if let Some(earlier) = proofs
            .get_mut(latest)
            .filter(|earlier| (earlier.target, earlier.after) == (proof.target, proof.before))
        {
            earlier.after = proof.after;
            return;
        }
        proofs.push(proof);
        self.latest_proofs[proof.target.index()] = proofs.len() as u32 - 1;
        self.records += 1;
        if let Kind::Reader(accessor) = self.node(proof.target).kind {
            self.hubs.note_contributor(accessor, source);
        }
    }

    fn grow(&mut self, id: NodeId, value: Set) {
        let was_empty = std::mem::replace(&mut self.values[id.index()], value).is_empty();
        if was_empty && let Kind::Sink(accessor) = self.nodes[id.index()].kind {
            self.hubs.wake(accessor);
        }
        if !std::mem::replace(&mut self.is_queued[id.index()], true) {
            if self.sets.is_large(value) { self.postponed.push(id) } else { self.queue.push_back(id) }
        }
    }

    /// Brings the `offset` of a `pointer` up to date.
    pub(super) fn follow(&mut self, pointer: NodeId, offset: NodeId, by: MoveId) {
        self.steps += 1;
        let moved = self.sets.moved(self.value(pointer), by);
        if moved != self.value(offset) {
            self.grow(offset, moved);
        }
    }

    /// Passes on the small sets that have grown.
    pub(super) fn propagate_small(&mut self) {
        while let Some(id) = self.queue.pop_front() {
            if self.is_queued[id.index()] && self.sets.is_large(self.value(id)) {
                self.postponed.push(id);
            } else {
                self.pass_on(id);
            }
        }
    }

    /// Passes on the large sets that have grown. Returns whether there was one.
    ///
    /// A wave visits all that a change could reach, so a few changes are passed on one by one, until that has
    /// taken a good part of the time that a wave would.
    pub(super) fn propagate_large(&mut self) -> bool {
        self.postponed.retain(|id| self.is_queued[id.index()]);
        let had_any = !self.postponed.is_empty();
        let limit = self.steps + self.nodes.len() as u64 / 4;
        while !self.postponed.is_empty() {
            let changed = std::mem::take(&mut self.postponed);
            if self.steps > limit || changed.len() > self.nodes.len() / 1024 + 64 {
                self.wave(&changed);
                break;
            }
            changed.into_iter().for_each(|id| self.pass_on(id));
        }
        had_any
    }

    /// Passes on what a node has gained, if anything.
    pub(super) fn pass_on(&mut self, id: NodeId) {
        if !std::mem::take(&mut self.is_queued[id.index()]) {
            return;
        }
        if self.is_called[id.index()] {
            self.grown_callees.push(id);
        }
        let mut successors = std::mem::take(&mut self.onward[id.index()].successors);
        successors.retain(|&mut successor| {
            let is_live = self.is_live[successor.index()];
            if is_live {
                self.flow(id, successor);
            }
            is_live
        });
        self.onward[id.index()].successors = successors;
        for at in 0..self.onward[id.index()].offsets.len() {
            let (offset, by) = self.onward[id.index()].offsets[at];
            self.follow(id, offset, by);
        }
        self.onward[id.index()].accessors.iter().for_each(|&accessor| self.hubs.wake(accessor));
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        self.sets.size()
            + self.nodes.len() * 2 * size_of::<(Node, Onward)>()
            + self.records * size_of::<Proof>()
    }
}
