//! Deletion: takes back the facts whose proofs rest on what went, then derives again those that still hold.

use std::collections::VecDeque;

use rustc_hash::{FxHashMap, FxHashSet};

use super::bitmaps::Objects;
use super::graph::{Graph, Kind, NodeId, Proof};
use super::hubs::{Accessor, Attachment, Side};
use super::sets::Set;

#[derive(Default)]
pub(super) struct Losses {
    /// What each node has lost and not yet passed on.
    pending: FxHashMap<NodeId, Set>,
    queue: VecDeque<NodeId>,
    /// For each access, what its pointer has lost.
    of_pointers: FxHashMap<u32, Set>,
    shrunk: FxHashSet<NodeId>,
    /// The called nodes that have shrunk since this was last emptied.
    pub(super) shrunk_callees: Vec<NodeId>,
}

impl Graph {
    pub(super) fn remove_edge(&mut self, from: NodeId, to: NodeId) {
        let remove = |list: &mut smallvec::SmallVec<[NodeId; 4]>, id| {
            if let Some(at) = list.iter().rposition(|&other| other == id) {
                list.swap_remove(at);
            }
        };
        remove(&mut self.onward[from.index()].successors, to);
        remove(&mut self.node(to).predecessors, from);
    }

    /// Takes back all that `from` has given to `to`.
    pub(super) fn disprove(&mut self, from: NodeId, to: NodeId) {
        let proofs: Vec<Proof> = self.node(from).proofs.drain_filter(|proof| proof.target == to).collect();
        for proof in proofs {
            let given = self.sets.difference(proof.after, proof.before);
            self.lose(to, given);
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

    /// Passes on all losses, unless that takes the count of steps past `limit`. Then the graph is unusable.
    pub(super) fn retract(&mut self, limit: u64) -> Option<()> {
        loop {
            while let Some(id) = self.losses.queue.pop_front() {
                self.pass_on_loss(id);
                (self.steps <= limit).then_some(())?;
            }
            if self.losses.of_pointers.is_empty() {
                return Some(());
            }
            self.detach_accesses();
        }
    }

    fn pass_on_loss(&mut self, id: NodeId) {
        let lost = self.losses.pending.remove(&id).unwrap_or_default();
        for at in 0..self.node(id).proofs.len() {
            let Proof { target, before, after } = self.node(id).proofs[at];
            let new = self.sets.difference(lost, before);
            let given = self.sets.intersection(new, after);
            self.lose(target, given);
        }
        for (offset, by) in self.onward[id.index()].offsets.clone() {
            let moved = self.sets.moved(lost, by);
            self.lose(offset, moved);
        }
        for &accessor in &self.onward[id.index()].accessors {
            let known = self.losses.of_pointers.entry(accessor).or_default();
            *known = self.sets.union(*known, lost);
        }
        if self.is_called[id.index()] {
            self.losses.shrunk_callees.push(id);
        }
    }

    /// An access that no longer reaches all of a hub's objects leaves the hub, and gives up all that passed
    /// between them. If most of a hub's accesses have lost objects, it is cheaper that the hub gives those up.
    fn detach_accesses(&mut self) {
        let mut leaving: FxHashMap<u32, (Vec<u32>, Objects)> = FxHashMap::default();
        for (index, lost) in std::mem::take(&mut self.losses.of_pointers) {
            let mode = self.hubs.accessor(index).mode;
            let accessed = self.cells.accessed(&mut self.sets, lost, mode);
            for Attachment { hub, .. } in self.hubs.accessor(index).attachments.clone() {
                self.steps += 1;
                let (cell, objects) = (self.hubs.hub(hub).cell, self.hubs.hub(hub).objects);
                let Ok(at) = accessed.binary_search_by_key(&cell, |&(cell, _)| cell) else { continue };
                let left = self.sets.bitmaps.difference(objects, accessed[at].1);
                if left.is_empty() {
                    self.detach(index, hub);
                } else if left != objects {
                    let (accesses, lost) = leaving.entry(hub).or_default();
                    accesses.push(index);
                    *lost = self.sets.bitmaps.union(*lost, accessed[at].1);
                }
            }
            self.hubs.wake(index);
        }
        for (hub, (accesses, lost)) in leaving {
            if 2 * accesses.len() >= self.hubs.hub(hub).attached as usize {
                self.narrow(hub, lost);
            } else {
                accesses.into_iter().for_each(|index| self.detach(index, hub));
            }
        }
    }

    fn detach(&mut self, index: u32, hub: u32) {
        let accessor = self.hubs.accessor(index);
        let Some(at) = accessor.attachments.iter().position(|attachment| attachment.hub == hub) else {
            return;
        };
        let (node, side) = (accessor.node, accessor.side);
        if accessor.attachments.swap_remove(at).is_current {
            self.hubs.release(hub);
        }
        self.hubs.hub(hub).attached -= 1;
        let hub = self.hubs.accessor(hub).node;
        let (from, to) = if side == Side::Read { (hub, node) } else { (node, hub) };
        self.remove_edge(from, to);
        self.disprove(from, to);
    }

    /// Retires a hub, and takes back what passed through it only by way of the `lost` objects.
    fn narrow(&mut self, index: u32, lost: Objects) {
        let &mut Accessor { node, side, .. } = self.hubs.accessor(index);
        let users = if side == Side::Read {
            &self.onward[node.index()].successors
        } else {
            &self.node(node).predecessors
        };
        for user in users.clone() {
            if let Kind::Load(user) | Kind::Sink(user) | Kind::Reader(user) = self.node(user).kind {
                self.hubs.wake(user);
            }
        }
        self.retire(index);
        let objects = self.hubs.hub(index).objects;
        let objects = self.sets.bitmaps.difference(objects, lost);
        self.hubs.hub(index).objects = objects;
        let partners = match side {
            Side::Read => self.hubs.hub(index).contributors.clone(),
            Side::Write => self.node(node).proofs.iter().map(|proof| proof.target).collect(),
        };
        for partner in partners {
            self.steps += 1;
            let (Kind::Reader(other) | Kind::Writer(other)) = self.node(partner).kind else { continue };
            let theirs = self.hubs.hub(other).objects;
            let still_holds = match self.hubs.accessor(other).side == side {
                true => {
                    self.hubs.hub(index).base == Some(other)
                        && self.sets.bitmaps.difference(theirs, objects).is_empty()
                }
                false => !self.sets.bitmaps.intersection(objects, theirs).is_empty(),
            };
            if !still_holds {
                if side == Side::Read { self.disprove(partner, node) } else { self.disprove(node, partner) }
            }
        }
    }

    /// Gives each node that has lost facts all that its predecessors still have.
    pub(super) fn rederive(&mut self) {
        let mut shrunk: Vec<NodeId> = std::mem::take(&mut self.losses.shrunk).into_iter().collect();
        shrunk.sort_unstable();
        for id in shrunk.into_iter() {
            if !self.is_live[id.index()] {
                continue;
            }
            let mut predecessors = std::mem::take(&mut self.node(id).predecessors);
            predecessors.retain(|predecessor| self.is_live[predecessor.index()]);
            for &predecessor in &predecessors {
                match self.node(id).kind {
                    Kind::Offset(by) => self.follow(predecessor, id, by),
                    _ => self.flow(predecessor, id),
                }
            }
            self.node(id).predecessors = predecessors;
        }
    }
}
