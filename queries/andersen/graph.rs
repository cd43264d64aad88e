//! The subset graph, and propagation along it.

use std::collections::VecDeque;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

use super::attach::Waiting;
use super::cells::Cells;
use super::hubs::Hubs;
use super::losses::Losses;
use super::proofs::{Proof, Proofs};
use super::sets::{MoveId, Set, Sets};
use crate::memory::Move;

/// A `void *` in Redis or git has half as many.
const WIDE_POSITIONS: usize = 6000;

/// A set has gained markedly when it has grown by one part in so many.
const MARKED_GAIN: u32 = 8;
/// How many words of sets are merged in the time of one step.
const WORDS_PER_STEP: u64 = 32;
/// With its key, or what it has as a hub.
const BYTES_PER_NODE: usize = 200;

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
    /// The union of its two predecessors.
    Either,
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

impl Kind {
    pub(super) fn is_hub(self) -> bool {
        matches!(self, Self::Reader(_) | Self::Writer(_))
    }
}

/// Where the facts of a node go. The kinds share one list, so that passing facts on reads little memory.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Link(u32);

impl Link {
    const OFFSET: u32 = 1 << 31;
    const ACCESSOR: u32 = 1 << 30;

    /// The other end of an edge.
    pub(super) fn successor(self) -> Option<NodeId> {
        (self.0 < Self::ACCESSOR).then_some(NodeId(self.0))
    }

    /// A node that is this one, moved.
    pub(super) fn offset(self) -> Option<NodeId> {
        self.0.checked_sub(Self::OFFSET).map(NodeId)
    }

    /// Either of those.
    pub(super) fn node(self) -> Option<NodeId> {
        (self.0 & Self::ACCESSOR == 0).then_some(NodeId(self.0 & !Self::OFFSET))
    }

    /// An accessor that uses the node as its pointer.
    pub(super) fn accessor(self) -> Option<u32> {
        (self.0 & Self::ACCESSOR != 0).then_some(self.0 & !Self::ACCESSOR)
    }
}

/// Which large sets are passed on. That costs as much for a slight gain as for any, so those are saved up.
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Gains {
    Marked,
    #[default]
    All,
}

#[derive(Default)]
pub(super) struct Graph {
    pub(super) sets: Sets,
    pub(super) cells: Cells,
    pub(super) hubs: Hubs,
    pub(super) waiting: Waiting,
    pub(super) losses: Losses,
    pub(super) proofs: Proofs,
    pub(super) kinds: Vec<Kind>,
    pub(super) onward: Vec<SmallVec<[Link; 4]>>,
    /// Of an offset, its pointer.
    pub(super) predecessors: Vec<SmallVec<[NodeId; 4]>>,
    /// What each node points to.
    pub(super) values: Vec<Set>,
    /// False for a hub that no access uses any more.
    pub(super) is_live: Vec<bool>,
    /// Whether it has gained facts that it has not passed on.
    pub(super) is_queued: Vec<bool>,
    /// Whether a call goes through it.
    pub(super) is_called: Vec<bool>,
    /// For each offset that is a recycled block, the facts of its pointer from which that was first derived.
    pub(super) recycled: FxHashMap<NodeId, Set>,
    /// The weight of the set that each node last passed on.
    passed: Vec<u32>,
    due: Gains,
    queue: VecDeque<NodeId>,
    /// The nodes with large sets that have grown. They wait until nothing else is left, and so grow in few steps.
    postponed: Vec<NodeId>,
    /// The called nodes that have grown since this was last emptied.
    pub(super) grown_callees: Vec<NodeId>,
    /// Unions and removals so far.
    pub(super) steps: u64,
    /// How many loads have come to have more than [`WIDE_POSITIONS`].
    pub(super) wide_loads: usize,
    /// Those made so far.
    pub(super) edges: usize,
}

impl Graph {
    /// Memory that is reserved and never used costs nothing, while growing needs twice as much for a while.
    pub(super) fn reserve(&mut self, nodes: usize) {
        self.predecessors.reserve(nodes);
        self.proofs.reserve(8 * nodes);
        self.onward.reserve(nodes);
        self.hubs.accessors.reserve(nodes / 2);
    }

    /// Takes over what `old` has worked out about positions, which holds for any program, and which objects
    /// go together.
    pub(super) fn keep_rules_of(&mut self, mut old: Self) {
        let largest = old.values.iter().copied().max_by_key(|&value| old.sets.weight(value));
        self.sets.bitmaps.number_together(old.sets.objects_of(largest.unwrap_or_default()).collect());
        self.sets.keep_moves_of(old.sets);
        self.cells = old.cells;
        self.cells.forget_sets();
    }

    pub(super) fn len(&self) -> usize {
        self.kinds.len()
    }

    pub(super) fn nodes(&self) -> impl Iterator<Item = NodeId> + use<> {
        (0..self.len() as u32).map(NodeId)
    }

    pub(super) fn kind(&self, id: NodeId) -> Kind {
        self.kinds[id.index()]
    }

    pub(super) fn value(&self, id: NodeId) -> Set {
        self.values[id.index()]
    }

    pub(super) fn add_node(&mut self, kind: Kind, value: Set) -> NodeId {
        self.kinds.push(kind);
        self.predecessors.push(SmallVec::new());
        self.onward.push(SmallVec::new());
        self.proofs.add_node();
        self.is_called.push(false);
        self.passed.push(0);
        self.values.push(value);
        self.is_live.push(true);
        self.is_queued.push(false);
        NodeId(self.len() as u32 - 1)
    }

    pub(super) fn add_offset(&mut self, pointer: NodeId, by: Move) -> NodeId {
        let by = self.sets.move_id(by);
        let id = self.add_node(Kind::Offset(by), Set::EMPTY);
        self.predecessors[id.index()].push(pointer);
        self.onward[pointer.index()].push(Link(Link::OFFSET | id.0));
        self.follow(pointer, id);
        id
    }

    /// Has `accessor` woken whenever `pointer` grows.
    pub(super) fn add_accessor(&mut self, pointer: NodeId, accessor: u32) {
        self.onward[pointer.index()].push(Link(Link::ACCESSOR | accessor));
    }

    /// Adds an edge without following it, so that nothing comes to rest on facts that are about to go.
    pub(super) fn add_edge(&mut self, from: NodeId, to: NodeId) {
        self.onward[from.index()].push(Link(to.0));
        self.predecessors[to.index()].push(from);
        self.edges += 1;
    }

    pub(super) fn connect(&mut self, from: NodeId, to: NodeId) {
        self.add_edge(from, to);
        self.flow(from, to);
    }

    #[inline]
    pub(super) fn flow(&mut self, from: NodeId, to: NodeId) {
        self.steps += 1;
        let after = self.sets.union(self.value(to), self.value(from));
        self.give(from, to, after);
    }

    /// Makes `after` the value of `to`. It must be the union of both values.
    #[inline]
    pub(super) fn give(&mut self, from: NodeId, to: NodeId, after: Set) {
        let before = self.value(to);
        if after != before {
            self.proofs.add(Proof { source: from, target: to, before, after });
            self.grow(to, after);
        }
    }

    #[inline]
    fn grow(&mut self, id: NodeId, value: Set) {
        let is_wide = |set| self.sets.count_positions(set) > WIDE_POSITIONS;
        if matches!(self.kind(id), Kind::Load(_)) && is_wide(value) && !is_wide(self.value(id)) {
            self.wide_loads += 1;
        }
        let was_empty = std::mem::replace(&mut self.values[id.index()], value).is_empty();
        if was_empty && let Kind::Sink(accessor) = self.kind(id) {
            self.waiting.wake(accessor);
        }
        self.enqueue(id);
    }

    #[inline]
    pub(super) fn enqueue(&mut self, id: NodeId) {
        if !std::mem::replace(&mut self.is_queued[id.index()], true) {
            if self.sets.is_large(self.value(id)) {
                self.postponed.push(id)
            } else {
                self.queue.push_back(id)
            }
        }
    }

    /// Brings the `offset` of a `pointer` up to date.
    pub(super) fn follow(&mut self, pointer: NodeId, offset: NodeId) {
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
    pub(super) fn propagate_large(&mut self, due: Gains) -> bool {
        self.due = due;
        let (start, mut had_any) = (self.steps, false);
        let mut waiting = Vec::new();
        loop {
            let mut changed = std::mem::take(&mut self.postponed);
            changed.retain(|id| self.is_queued[id.index()]);
            waiting.extend(changed.extract_if(.., |id| !self.is_due(*id)));
            if changed.is_empty() {
                break;
            }
            had_any = true;
            if (self.steps - start) as usize + 16 * changed.len() > self.len() / 8 + 1024 {
                self.wave(&changed);
                waiting.extend(changed);
                break;
            }
            changed.into_iter().for_each(|id| self.pass_on(id));
        }
        self.postponed.append(&mut waiting);
        // This leaves each once.
        self.postponed.retain(|id| std::mem::take(&mut self.is_queued[id.index()]));
        self.postponed.iter().for_each(|id| self.is_queued[id.index()] = true);
        self.due = Gains::All;
        had_any
    }

    /// Whether it has gained enough to pass that on now.
    #[inline]
    pub(super) fn is_due(&mut self, id: NodeId) -> bool {
        self.is_queued[id.index()] && {
            let (passed, weight) = (self.passed[id.index()], self.sets.weight(self.value(id)));
            self.due == Gains::All || weight >= passed + passed / MARKED_GAIN
        }
    }

    /// Passes on what a node has gained, if that is due.
    #[inline]
    pub(super) fn pass_on(&mut self, id: NodeId) {
        if self.is_due(id) {
            self.is_queued[id.index()] = false;
            self.passed[id.index()] = self.sets.weight(self.value(id));
            self.pass_on_value(id);
        }
    }

    fn pass_on_value(&mut self, id: NodeId) {
        if self.is_called[id.index()] {
            self.grown_callees.push(id);
        }
        let (value, mut has_retired) = (self.value(id), false);
        let mut links = std::mem::take(&mut self.onward[id.index()]);
        for &link in &links {
            if let Some(successor) = link.successor() {
                if self.value(successor) == value {
                    self.steps += 1;
                } else if self.is_live[successor.index()] {
                    self.flow(id, successor);
                } else {
                    has_retired = true;
                }
            } else if let Some(offset) = link.offset() {
                self.follow(id, offset);
            } else if let Some(accessor) = link.accessor() {
                self.waiting.wake(accessor);
            }
        }
        if has_retired {
            links.retain(|link| link.successor().is_none_or(|successor| self.is_live[successor.index()]));
        }
        self.onward[id.index()] = links;
    }

    /// The work so far, in steps.
    pub(super) fn cost(&self) -> u64 {
        self.steps + self.sets.work() / WORDS_PER_STEP
    }

    /// Roughly, in bytes.
    pub(super) fn size(&self) -> usize {
        self.sets.size()
            + self.proofs.size()
            + BYTES_PER_NODE * self.len()
            + 2 * size_of::<Link>() * self.edges
    }
}
