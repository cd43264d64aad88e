//! Takes a few objects out of the whole graph at once.
//!
//! When an object leaves the large sets, nearly every node loses a fact and every large hub an object. Following
//! that proof by proof would put in doubt all that passed through those hubs. Instead the object is *evicted*: every
//! value and every hub gives it up, only the flows that had no other object to go through are in doubt, and then
//! the object spreads again from its address.

use rustc_hash::FxHashMap;

use super::bitmaps::Objects;
use super::graph::{Graph, Kind, NodeId};
use super::hubs::{Accessor, Side};
use super::sets::{Set, Sets};

/// How many accessors or proofs are looked at in the time of one step of a retraction.
const LOOKS_PER_STEP: u64 = 16;

#[derive(Default)]
pub(super) struct Eviction {
    pub(super) objects: Objects,
    /// What is left of each set.
    remainders: FxHashMap<Set, Set>,
    /// The hubs that have given up objects.
    narrowed: Vec<u32>,
}

impl Eviction {
    pub(super) fn remainder(&mut self, set: Set, sets: &mut Sets) -> Set {
        if self.objects.is_empty() {
            return set;
        }
        *self.remainders.entry(set).or_insert_with(|| sets.without(set, self.objects))
    }
}

impl Graph {
    /// Puts in doubt what rested on the objects that are `gone`. Fails if the cost passes `limit`.
    pub(super) fn evict(&mut self, gone: Objects, limit: u64) -> Option<()> {
        let eviction = &mut self.losses.eviction;
        eviction.objects = self.sets.bitmaps.union(eviction.objects, gone);
        eviction.remainders.clear();
        let narrowed = self.hubs.give_up(gone, &mut self.sets.bitmaps, &self.is_live);
        self.steps += self.hubs.accessors.len() as u64 / LOOKS_PER_STEP;
        for &hub in &narrowed {
            self.disprove_parted(hub);
            (self.cost() <= limit).then_some(())?;
        }
        self.losses.eviction.narrowed.extend(narrowed);
        for id in self.nodes() {
            if self.is_called[id.index()] {
                let had = self.losses.shrunk.get(&id).copied().unwrap_or(self.value(id));
                let lost = self.sets.about(had, gone);
                self.note_shrunk_callee(id, lost);
            }
        }
        for (offset, causes) in Vec::from_iter(self.recycled.iter().map(|(&id, &causes)| (id, causes))) {
            let left = self.losses.eviction.remainder(causes, &mut self.sets);
            if left != causes {
                self.keep_causes(offset, left);
            }
        }
        Some(())
    }

    /// Puts in doubt what a writer gave to readers with which it had no other object in common at the time.
    fn disprove_parted(&mut self, index: u32) {
        let &mut Accessor { node, side: Side::Write, .. } = self.hubs.accessor(index) else { return };
        let mut looks = 0;
        let parted = self.proofs.take(node, |time, proof| {
            looks += 1;
            let Kind::Reader(reader) = self.kinds[proof.target.index()] else { return false };
            let [written, read] = [index, reader].map(|hub| self.hubs.objects_at(hub, time));
            !self.sets.bitmaps.meet(written, read)
        });
        self.steps += looks / LOOKS_PER_STEP;
        parted.into_iter().for_each(|(time, proof)| self.doubt_proof(time, proof));
    }

    /// Returns whether the node had any of the objects.
    fn evict_from(&mut self, id: NodeId) -> bool {
        let left = self.losses.eviction.remainder(self.value(id), &mut self.sets);
        let had_any = left != self.value(id);
        if had_any && self.kind(id) != Kind::Address {
            self.values[id.index()] = left;
        }
        had_any
    }

    /// Takes the objects out of all values, and sets them off again. Nothing else may be left to take back.
    pub(super) fn finish_eviction(&mut self) {
        if self.losses.eviction.objects.is_empty() {
            return;
        }
        for id in self.nodes() {
            if self.evict_from(id) && self.kind(id) == Kind::Address {
                self.enqueue(id);
            }
        }
        let emptied = self.recycled.keys().filter(|id| self.values[id.index()].is_empty());
        self.losses.shrunk.extend(emptied.map(|&id| (id, Set::EMPTY)));
        let Eviction { mut narrowed, .. } = std::mem::take(&mut self.losses.eviction);
        narrowed.sort_unstable();
        narrowed.dedup();
        narrowed.into_iter().for_each(|hub| self.remove_parted_edges(hub));
        self.reindex_hubs();
    }

    fn remove_parted_edges(&mut self, index: u32) {
        let &mut Accessor { node, side: Side::Write, .. } = self.hubs.accessor(index) else { return };
        for partner in self.partners(node, Side::Write).into_iter().rev() {
            if let Kind::Reader(reader) = self.kind(partner)
                && !self.sets.bitmaps.meet(self.hubs.objects(index), self.hubs.objects(reader))
            {
                self.remove_edge(node, partner);
            }
        }
    }
}
