//! Takes facts out of the graph, and puts in doubt those that rested on them.

use std::cmp::Reverse;
use std::collections::{BinaryHeap, VecDeque};

use rustc_hash::FxHashMap;

use super::bitmaps::Objects;
use super::cells::Accessed;
use super::evict::Eviction;
use super::graph::{Graph, Kind, NodeId};
use super::hubs::{Accessor, Hub};
use super::proofs::{Proof, Time};
use super::sets::Set;

/// An eviction visits the whole graph, so it is for a loss that has reached one node in so many, and some more
/// for each of its objects.
const FAR_SHARE: usize = 256;
const NODES_PER_EVICTED: usize = 4;
/// Beyond this, it would take too long for the objects to spread again.
const MAX_EVICTED: usize = 200;
/// A large set that loses no more objects than this keeps its hubs for a while, as they may yet be evicted.
const FEW_OBJECTS: usize = 8;

/// Facts that a node got at one time, in a way that no longer holds.
#[derive(Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
pub(super) struct Doubt {
    pub(super) time: Time,
    pub(super) node: NodeId,
    pub(super) facts: Set,
}

#[derive(Default)]
pub(super) struct Losses {
    doubts: BinaryHeap<Reverse<Doubt>>,
    /// What nodes have lost and not yet passed on.
    pending: VecDeque<(NodeId, Set)>,
    /// For each access, what its pointer has lost.
    of_pointers: FxHashMap<u32, Set>,
    /// Each with the value that it had.
    pub(super) shrunk: FxHashMap<NodeId, Set>,
    /// How often nodes have lost facts about just these objects.
    spread: FxHashMap<Objects, usize>,
    pub(super) eviction: Eviction,
    /// What called nodes have lost since this was last emptied.
    pub(super) shrunk_callees: FxHashMap<NodeId, Set>,
}

impl Graph {
    pub(super) fn remove_edge(&mut self, from: NodeId, to: NodeId) {
        let (onward, predecessors) = (&mut self.onward[from.index()], &mut self.predecessors[to.index()]);
        if let Some(at) = onward.iter().rposition(|link| link.successor() == Some(to)) {
            onward.swap_remove(at);
        }
        if let Some(at) = predecessors.iter().rposition(|&other| other == from) {
            predecessors.swap_remove(at);
        }
    }

    /// Puts in doubt all that `from` has given to `to`.
    pub(super) fn disprove(&mut self, from: NodeId, to: NodeId) {
        let void = self.proofs.take(from, |_, proof| proof.target == to);
        void.into_iter().for_each(|(time, proof)| self.doubt_proof(time, proof));
    }

    pub(super) fn doubt_proof(&mut self, time: Time, proof: Proof) {
        let facts = self.sets.difference(proof.after, proof.before);
        self.doubt(Doubt { time, node: proof.target, facts });
    }

    pub(super) fn doubt(&mut self, doubt: Doubt) {
        self.steps += 1;
        self.losses.doubts.extend((!doubt.facts.is_empty()).then_some(Reverse(doubt)));
    }

    /// The oldest, without the facts that have gone or have been derived again since.
    pub(super) fn next_doubt(&mut self) -> Option<Doubt> {
        loop {
            let Reverse(doubt) = self.losses.doubts.pop()?;
            let present = self.older_facts(doubt.node, doubt.time.next());
            let facts = self.sets.intersection(doubt.facts, present);
            if !facts.is_empty() {
                return Some(Doubt { facts, ..doubt });
            }
        }
    }

    /// The facts that a node has had since before `time`. Those of an offset have no time.
    pub(super) fn older_facts(&mut self, id: NodeId, time: Time) -> Set {
        if let Kind::Offset(_) = self.kind(id) {
            return Set::EMPTY;
        }
        let (mut facts, mut before) = (self.value(id), self.value(id));
        for (_, proof) in self.proofs.to(id).take_while(|&(own, _)| own >= time) {
            // It has lost facts in between, or else it had no more before the earlier proof.
            if proof.after != before {
                facts = self.sets.intersection(facts, before);
            }
            before = proof.before;
        }
        let facts = self.sets.intersection(facts, before);
        self.losses.eviction.remainder(facts, &mut self.sets)
    }

    /// The facts that a node had when the retraction began, but for those about evicted objects.
    pub(super) fn before_losses(&mut self, id: NodeId) -> Set {
        let value = self.losses.shrunk.get(&id).copied().unwrap_or(self.value(id));
        self.losses.eviction.remainder(value, &mut self.sets)
    }

    /// Those about evicted objects aside.
    pub(super) fn still_has(&mut self, id: NodeId, facts: Set) -> bool {
        !self.losses.shrunk.contains_key(&id) || {
            let lost = self.sets.difference(facts, self.value(id));
            self.losses.eviction.remainder(lost, &mut self.sets).is_empty()
        }
    }

    /// Notes which are `left` of the facts that a recycled block rests on, and takes it back if they are too few.
    pub(super) fn keep_causes(&mut self, offset: NodeId, left: Set) {
        self.recycled.insert(offset, left);
        if matches!(self.kind(offset), Kind::Offset(by) if self.sets.moved(left, by).is_empty()) {
            self.lose(offset, self.value(offset));
        }
    }

    pub(super) fn lose(&mut self, id: NodeId, facts: Set) {
        self.steps += 1;
        let (value, lost) = (self.value(id), self.sets.intersection(self.value(id), facts));
        if !lost.is_empty() {
            self.values[id.index()] = self.sets.difference(value, lost);
            self.losses.shrunk.entry(id).or_insert(value);
            self.losses.pending.push_back((id, lost));
        }
    }

    /// Fails if the cost passes `limit`.
    pub(super) fn pass_on_losses(&mut self, limit: u64) -> Option<()> {
        while let Some((id, lost)) = self.losses.pending.pop_front() {
            let lost = self.losses.eviction.remainder(lost, &mut self.sets);
            let objects = self.cells.objects_of(&mut self.sets, lost);
            if self.has_spread_far(objects) {
                self.evict(objects, limit)?;
            } else if !lost.is_empty() {
                self.pass_on_loss(id, lost);
            }
        }
        (self.cost() <= limit).then_some(())
    }

    fn has_spread_far(&mut self, objects: Objects) -> bool {
        let count = self.sets.bitmaps.count(objects);
        let far = self.len() / FAR_SHARE + NODES_PER_EVICTED * count;
        let spread = self.losses.spread.entry(objects).or_default();
        *spread += 1;
        *spread > far && (1..=MAX_EVICTED).contains(&count)
    }

    fn pass_on_loss(&mut self, id: NodeId, lost: Set) {
        for (time, Proof { target, before, after, .. }) in Vec::from_iter(self.proofs.of(id)) {
            let new = self.sets.difference(lost, before);
            let facts = self.sets.intersection(new, after);
            self.doubt(Doubt { time, node: target, facts });
        }
        let objects = self.cells.objects_of(&mut self.sets, lost);
        let may_wait =
            self.sets.bitmaps.count(objects) <= FEW_OBJECTS && self.sets.is_large(self.values[id.index()]);
        for link in self.onward[id.index()].clone() {
            if let Some((offset, &causes)) = link.offset().and_then(|id| Some((id, self.recycled.get(&id)?)))
            {
                let left = self.sets.difference(causes, lost);
                self.keep_causes(offset, left);
            } else if let Some(offset) = link.offset()
                && let Kind::Offset(by) = self.kind(offset)
            {
                let moved = self.sets.moved(lost, by);
                self.lose(offset, moved);
            } else if let Some(accessor) = link.accessor().filter(|_| may_wait) {
                let known = self.losses.of_pointers.entry(accessor).or_default();
                *known = self.sets.union(*known, lost);
            } else if let Some(accessor) = link.accessor() {
                self.detach_access(accessor, lost);
            }
        }
        if self.is_called[id.index()] {
            self.note_shrunk_callee(id, lost);
        }
    }

    pub(super) fn note_shrunk_callee(&mut self, id: NodeId, lost: Set) {
        if !lost.is_empty() {
            let known = self.losses.shrunk_callees.entry(id).or_default();
            *known = self.sets.union(*known, lost);
        }
    }

    /// Returns whether any had waited.
    pub(super) fn detach_accesses(&mut self) -> bool {
        let waiting = std::mem::take(&mut self.losses.of_pointers);
        for (&index, &lost) in &waiting {
            let lost = self.losses.eviction.remainder(lost, &mut self.sets);
            if !lost.is_empty() {
                self.detach_access(index, lost);
            }
        }
        !waiting.is_empty()
    }

    /// An access that no longer reaches all of a hub's objects leaves the hub, and all that passed between them
    /// is in doubt.
    fn detach_access(&mut self, index: u32, lost: Set) {
        let mode = self.hubs.accessor(index).mode;
        let accessed = self.cells.accessed(&mut self.sets, lost, mode);
        let accessor = self.hubs.accessor(index);
        let (mut current, mut former) =
            (std::mem::take(&mut accessor.current), std::mem::take(&mut accessor.former));
        for (_, hub) in Vec::from_iter(current.drain_filter(|(_, hub)| self.is_among(*hub, &accessed))) {
            self.hubs.release(hub);
            self.detach(index, hub);
        }
        for hub in Vec::from_iter(former.drain_filter(|hub| self.is_among(*hub, &accessed))) {
            self.hubs.hub(hub).former_users -= 1;
            self.detach(index, hub);
        }
        self.steps += (current.len() + former.len()) as u64;
        let accessor = self.hubs.accessor(index);
        (accessor.current, accessor.former) = (current, former);
        self.waiting.wake(index);
    }

    /// Whether any memory of `hub` is `accessed`.
    fn is_among(&mut self, hub: u32, accessed: &Accessed) -> bool {
        let &mut Hub { cell, objects, .. } = self.hubs.hub(hub);
        let found = accessed.binary_search_by_key(&cell, |&(cell, _)| cell);
        found.is_ok_and(|at| self.sets.bitmaps.meet(objects, accessed[at].1))
    }

    fn detach(&mut self, index: u32, hub: u32) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        let (from, to) = side.edge(self.hubs.accessor(hub).node, node);
        self.remove_edge(from, to);
        self.disprove(from, to);
    }

    /// Gives each node that has lost facts all that its predecessors still have.
    pub(super) fn rederive(&mut self) {
        self.finish_eviction();
        self.losses.spread = FxHashMap::default();
        self.sets.forget_sources();
        let mut shrunk: Vec<NodeId> = std::mem::take(&mut self.losses.shrunk).into_keys().collect();
        shrunk.sort_unstable();
        for id in shrunk {
            if !self.is_live[id.index()] {
                continue;
            }
            let mut predecessors = std::mem::take(&mut self.predecessors[id.index()]);
            predecessors.retain(|predecessor| self.is_live[predecessor.index()]);
            for &predecessor in &predecessors {
                match self.kind(id) {
                    Kind::Offset(_) => self.follow(predecessor, id),
                    _ => self.flow(predecessor, id),
                }
            }
            self.predecessors[id.index()] = predecessors;
        }
    }
}
