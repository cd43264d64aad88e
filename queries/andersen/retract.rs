//! Deletion: takes back the facts whose proofs rest on what went, then derives again those that still hold.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bitmaps::Objects;
use super::cells::Accessed;
use super::evict::Eviction;
use super::graph::{Graph, Kind, NodeId};
use super::hubs::{Accessor, Hub};
use super::proofs::Proof;
use super::sets::Set;

/// An eviction visits the whole graph, so it is for a loss that has reached one node in so many, and some more
/// for each of its objects.
const FAR_SHARE: usize = 256;
const NODES_PER_EVICTED: usize = 4;
/// Beyond this, so much rests on the objects that starting over is quicker.
const MAX_EVICTED: usize = 200;

#[derive(Default)]
pub(super) struct Losses {
    /// What each node has lost and not yet passed on.
    pending: FxHashMap<NodeId, Set>,
    queue: VecDeque<NodeId>,
    /// For each access, what its pointer has lost.
    of_pointers: FxHashMap<u32, Set>,
    pub(super) shrunk: FxHashSet<NodeId>,
    /// How many nodes have lost facts about just these objects.
    spread: FxHashMap<Objects, usize>,
    pub(super) eviction: Eviction,
    /// The called nodes that have shrunk since this was last emptied.
    pub(super) shrunk_callees: Vec<NodeId>,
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

    /// Takes back all that `from` has given to `to`.
    pub(super) fn disprove(&mut self, from: NodeId, to: NodeId) {
        let void = self.proofs.take(from, |_, proof| proof.target == to);
        void.into_iter().for_each(|proof| self.take_back(proof));
    }

    pub(super) fn take_back(&mut self, proof: Proof) {
        let given = self.sets.difference(proof.after, proof.before);
        self.lose(proof.target, given);
    }

    /// Notes which are `left` of the facts that a recycled block rests on, and takes it back if they are too few.
    pub(super) fn keep_causes(&mut self, offset: NodeId, left: Set) {
        self.recycled.insert(offset, left);
        if matches!(self.kind(offset), Kind::Offset(by) if self.sets.moved(left, by).is_empty()) {
            self.lose(offset, self.value(offset));
        }
    }

    fn lose(&mut self, id: NodeId, facts: Set) {
        self.steps += 1;
        let lost = self.sets.intersection(self.value(id), facts);
        if lost.is_empty() {
            return;
        }
        self.values[id.index()] = self.sets.difference(self.value(id), lost);
        self.losses.shrunk.insert(id);
        let pending = self.losses.pending.entry(id).or_insert_with(|| {
            self.losses.queue.push_back(id);
            Set::EMPTY
        });
        *pending = self.sets.union(*pending, lost);
    }

    /// Passes on all losses, unless that takes the cost past `limit`. Then the graph is unusable.
    pub(super) fn retract(&mut self, limit: u64) -> Option<()> {
        loop {
            while let Some(id) = self.losses.queue.pop_front() {
                let lost = self.losses.pending.remove(&id).unwrap_or_default();
                let lost = self.losses.eviction.remainder(lost, &mut self.sets);
                if !lost.is_empty() {
                    self.note_spread(lost)?;
                    self.pass_on_loss(id, lost);
                }
                (self.cost() <= limit).then_some(())?;
            }
            if self.follow_eviction(limit)? {
                continue;
            }
            if self.losses.of_pointers.is_empty() {
                return Some(());
            }
            self.detach_accesses();
        }
    }

    /// Evicts the objects of a loss once it has spread far. Fails if they are too many.
    fn note_spread(&mut self, lost: Set) -> Option<()> {
        let objects = self.cells.objects_of(&mut self.sets, lost);
        let far = self.len() / FAR_SHARE + NODES_PER_EVICTED * self.sets.bitmaps.count(objects);
        let spread = self.losses.spread.entry(objects).or_default();
        *spread += 1;
        (*spread <= far || self.losses.eviction.add(objects, &mut self.sets) <= MAX_EVICTED).then_some(())
    }

    fn pass_on_loss(&mut self, id: NodeId, lost: Set) {
        for Proof { target, before, after } in Vec::from_iter(self.proofs.of(id)) {
            let new = self.sets.difference(lost, before);
            let given = self.sets.intersection(new, after);
            self.lose(target, given);
        }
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
            } else if let Some(accessor) = link.accessor() {
                let known = self.losses.of_pointers.entry(accessor).or_default();
                *known = self.sets.union(*known, lost);
            }
        }
        if self.is_called[id.index()] {
            self.losses.shrunk_callees.push(id);
        }
    }

    /// An access that no longer reaches all of a hub's objects leaves the hub, and gives up all that passed
    /// between them.
    fn detach_accesses(&mut self) {
        for (index, lost) in std::mem::take(&mut self.losses.of_pointers) {
            let lost = self.losses.eviction.remainder(lost, &mut self.sets);
            if lost.is_empty() {
                continue;
            }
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
        let mut shrunk: Vec<NodeId> = std::mem::take(&mut self.losses.shrunk).into_iter().collect();
        shrunk.sort_unstable();
        for id in shrunk.into_iter() {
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
