//! Attaches loads and stores to the hubs for what their pointers point to.
//!
//! That is done in batches, once propagation has come to rest, so that few of the sets that a pointer passes
//! through get a hub. When all the users of a hub gain the same objects, the hub grows, and keeps its edges.

use std::cmp::Reverse;

use rustc_hash::FxHashMap;

use super::bitmaps::Objects;
use super::cells::{Accessed, CellId};
use super::graph::Graph;
use super::hubs::{Accessor, Side};
use super::index::SMALL;

#[derive(Default)]
pub(super) struct Waiting {
    /// For each accessor.
    is_listed: Vec<bool>,
    woken: Vec<u32>,
    /// The accesses through large sets.
    postponed: Vec<u32>,
}

impl Waiting {
    pub(super) fn add_accessor(&mut self) {
        self.is_listed.push(false);
    }

    #[inline]
    pub(super) fn wake(&mut self, index: u32) {
        if !std::mem::replace(&mut self.is_listed[index as usize], true) {
            self.woken.push(index);
        }
    }
}

/// An access now reaches `objects` in `cell`, which are not those of its `hub`.
struct Change {
    access: u32,
    cell: CellId,
    hub: Option<u32>,
    objects: Objects,
}

impl Graph {
    /// Attaches the accesses through small sets that have changed. Returns whether there was one.
    pub(super) fn attach_small(&mut self) -> bool {
        let mut woken = std::mem::take(&mut self.waiting.woken);
        let had_any = !woken.is_empty() || self.hubs.has_unmatched();
        self.waiting.postponed.extend(woken.extract_if(.., |index| {
            let pointer = self.hubs.accessor(*index).pointer;
            pointer.is_some_and(|pointer| self.sets.is_large(self.values[pointer.index()]))
        }));
        self.attach(&woken);
        had_any
    }

    /// The same for large sets. Where their objects were copied from is left for last.
    pub(super) fn attach_large(&mut self) -> bool {
        let postponed = &mut self.waiting.postponed;
        let mut chosen: Vec<u32> =
            postponed.extract_if(.., |index| self.hubs.accessor(*index).hub.is_none()).collect();
        if chosen.is_empty() {
            chosen = std::mem::take(postponed);
        }
        chosen.sort_unstable();
        self.attach(&chosen);
        !chosen.is_empty()
    }

    fn attach(&mut self, accesses: &[u32]) {
        let mut changes = Vec::new();
        for &index in accesses {
            self.waiting.is_listed[index as usize] = false;
            self.find_changes(index, &mut changes);
        }
        let mut grown =
            self.grow_hubs(changes.iter().filter_map(|change| Some((change.hub?, change.objects))));
        let mut first_new = 0;
        while first_new < grown.len() {
            let origins_of = |&(reader, objects): &(u32, Objects)| Some((self.origins_of(reader)?, objects));
            let origins: Vec<_> = grown[first_new..].iter().filter_map(origins_of).collect();
            first_new = grown.len();
            grown.extend(self.grow_hubs(origins.into_iter()));
        }
        grown.into_iter().for_each(|(hub, _)| self.find_origins(hub));
        changes.into_iter().for_each(|change| self.apply(change));
        self.match_hubs();
    }

    fn accessed(&mut self, index: u32) -> Accessed {
        let &mut Accessor { node, side, pointer, mode, .. } = self.hubs.accessor(index);
        let has_nothing_to_store = side == Side::Write && self.value(node).is_empty();
        let Some(pointer) = pointer.filter(|_| self.is_live[node.index()] && !has_nothing_to_store) else {
            return Accessed::new();
        };
        let mut accessed = self.cells.accessed(&mut self.sets, self.values[pointer.index()], mode);
        if side == Side::Write && !self.hubs.accessors[index as usize].is_initialiser(self) {
            accessed.retain(|(_, objects)| {
                *objects = self.sets.bitmaps.writable(*objects);
                !objects.is_empty()
            });
        }
        accessed
    }

    fn find_changes(&mut self, access: u32, changes: &mut Vec<Change>) {
        let accessed = self.accessed(access);
        let mut current = self.hubs.accessors[access as usize].current.iter().copied().peekable();
        let left = |(cell, hub)| Change { access, cell, hub: Some(hub), objects: Objects::default() };
        for (cell, objects) in accessed {
            changes.extend(std::iter::from_fn(|| current.next_if(|&(other, _)| other < cell)).map(left));
            let hub = current.next_if(|&(other, _)| other == cell).map(|(_, hub)| hub);
            if hub.is_none_or(|hub| self.hubs.objects(hub) != objects) {
                changes.push(Change { access, cell, hub, objects });
            }
        }
        changes.extend(current.map(left));
    }

    /// Given what some users of hubs want them to be, grows the large hubs whose users all agree.
    fn grow_hubs(&mut self, wishes: impl Iterator<Item = (u32, Objects)>) -> Vec<(u32, Objects)> {
        let mut votes: FxHashMap<(u32, Objects), u32> = FxHashMap::default();
        wishes.for_each(|wish| *votes.entry(wish).or_default() += 1);
        let mut agreed = Vec::new();
        for ((index, objects), votes) in votes {
            let (hub, bitmaps) = (self.hubs.hub(index), &mut self.sets.bitmaps);
            if (hub.users, hub.former_users) == (votes, 0)
                && bitmaps.count(hub.objects) > SMALL
                && bitmaps.union(hub.objects, objects) == objects
            {
                agreed.push((index, objects));
            }
        }
        // A hub may want to be what a larger one has been so far.
        agreed.sort_by_cached_key(|&(index, objects)| (Reverse(self.sets.bitmaps.count(objects)), index));
        agreed.retain(|&(index, objects)| self.hubs.grow(index, objects, self.proofs.now()));
        agreed
    }

    fn apply(&mut self, Change { access, cell, hub: old, objects }: Change) {
        if old.is_some_and(|hub| self.hubs.objects(hub) == objects) {
            return;
        }
        let &mut Accessor { node, side, .. } = self.hubs.accessor(access);
        let new =
            (!objects.is_empty()).then(|| self.hub_for(side, cell, objects)).filter(|&hub| hub != access);
        let accessor = self.hubs.accessor(access);
        let at = accessor.current.partition_point(|&(other, _)| other < cell);
        if let Some(old) = old {
            accessor.current.remove(at);
            accessor.former.push(old);
            self.hubs.leave(old);
        }
        if let Some(new) = new {
            self.hubs.accessor(access).current.insert(at, (cell, new));
            self.join(node, new);
        }
    }
}
