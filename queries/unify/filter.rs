//! Leaves out of an answer the objects that cannot be accessed as the struct that the site uses.
//!
//! Andersen decides that from a pointer's position, which unification does not know. So an object stays if any
//! position that the program could give it would let it stay, and these answers contain Andersen's.

use rustc_hash::FxHashMap;

use super::Solution;
use super::flow::set_of;
use super::partial::Label;
use crate::andersen::{Set, Sets};
use crate::memory::Move;
use crate::stack::with_stack;
use crate::types::Layout;

/// A type from which a move may start a path of members, in any object that can contain `needs`.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) struct Root {
    layout: Layout,
    needs: Option<Layout>,
}

impl Root {
    pub(super) fn of(by: Move) -> Option<Self> {
        match by {
            Move::Member(record, _) => Some(Self { layout: record, needs: Some(record) }),
            Move::Overlay(both) => Some(Self {
                layout: both,
                needs: Some(both.members()[0].layout).filter(|from| from.is_record()),
            }),
            _ => None,
        }
    }
}

/// The objects in which paths may start from one type.
#[derive(Default)]
struct Hosts {
    /// Those whose address is taken as that type.
    labels: Vec<Label>,
    needs: Vec<Option<Layout>>,
}

pub(super) struct Filter {
    everything: Set,
    hosts: FxHashMap<Layout, Hosts>,
    /// Of each type that is part of a root, the types that have it as a member.
    parents: FxHashMap<Layout, Vec<Layout>>,
    /// Of each of those, the objects in which a path may lead to one.
    holders: FxHashMap<Layout, Set>,
    lookalikes: FxHashMap<Layout, Vec<Layout>>,
    admitted: FxHashMap<Move, Option<Set>>,
}

impl Filter {
    pub(super) fn new(solution: &Solution, sets: &mut Sets) -> Self {
        let labels: Vec<Label> =
            solution.labels.keys().copied().filter(|label| label.object.function().is_none()).collect();
        let mut hosts = FxHashMap::<Layout, Hosts>::default();
        for (root, label) in labels.iter().filter_map(|&label| Some((label.root?, label))) {
            hosts.entry(root).or_default().labels.push(label);
        }
        solution.roots.iter().for_each(|root| hosts.entry(root.layout).or_default().needs.push(root.needs));
        let mut parents: FxHashMap<Layout, Vec<Layout>> =
            hosts.keys().map(|&root| (root, Vec::new())).collect();
        let mut pending: Vec<Layout> = hosts.keys().copied().collect();
        while let Some(outer) = pending.pop() {
            for member in outer.element().members() {
                let known = parents.entry(member.layout).or_insert_with(|| {
                    pending.push(member.layout);
                    Vec::new()
                });
                known.extend((known.last() != Some(&outer)).then_some(outer));
            }
        }
        let (holders, lookalikes, admitted) = Default::default();
        Self { everything: set_of(sets, &labels), hosts, parents, holders, lookalikes, admitted }
    }

    /// Those of `set` that may be left after the move.
    pub(super) fn apply(&mut self, sets: &mut Sets, set: Set, by: Move) -> Set {
        let admitted = match self.admitted.get(&by) {
            Some(&known) => known,
            None => {
                let found = tested_members(by).map(|(record, members)| self.admit(sets, record, &members));
                *self.admitted.entry(by).or_insert(found)
            }
        };
        admitted.map_or(set, |admitted| sets.intersection(set, admitted))
    }

    /// The objects that can contain a `record`, or in which something may stand for one of those members.
    fn admit(&mut self, sets: &mut Sets, record: Layout, members: &[u32]) -> Set {
        let is_open = |part: Layout| part.element() == record || (part.is_record() && part.size == 0);
        let parts = self.parents.keys().copied();
        let lookalikes = self
            .lookalikes
            .entry(record)
            .or_insert_with(|| parts.filter(|&part| is_open(part) || part.resembles(record)).collect());
        let fits = |&part: &Layout| {
            is_open(part) || members.iter().any(|&index| part.has_counterpart(record, index))
        };
        let fitting: Vec<Layout> = lookalikes.iter().copied().filter(fits).collect();
        let able = self.able_to_contain(sets, Some(record));
        fitting.into_iter().fold(able, |all, part| {
            let holders = self.holders_of(sets, part);
            sets.union(all, holders)
        })
    }

    fn able_to_contain(&self, sets: &mut Sets, record: Option<Layout>) -> Set {
        let Some(record) = record else { return self.everything };
        let view = sets.move_id(Move::View(record));
        sets.moved(self.everything, view)
    }

    fn holders_of(&mut self, sets: &mut Sets, part: Layout) -> Set {
        if let Some(&known) = self.holders.get(&part) {
            return known;
        }
        let mut all = Set::EMPTY;
        if let Some(hosts) = self.hosts.get(&part) {
            all = set_of(sets, &hosts.labels);
            for &needs in &hosts.needs {
                let able = self.able_to_contain(sets, needs);
                all = sets.union(all, able);
            }
        }
        for outer in self.parents[&part].clone() {
            let holders = with_stack(|| self.holders_of(sets, outer));
            all = sets.union(all, holders);
        }
        *self.holders.entry(part).or_insert(all)
    }
}

/// The struct that a move requires, and the members of it by which an object is judged. Absent if the move leaves
/// the judgement to the next one, as does a step into a struct at the very start of another.
pub(super) fn tested_members(by: Move) -> Option<(Layout, Vec<u32>)> {
    let is_judged = |record: Layout, index: u32| {
        let member = record.members()[index as usize];
        member.offset > 0 || !member.layout.element().is_record()
    };
    match by {
        Move::Member(record, index) => is_judged(record, index).then(|| (record, vec![index])),
        // Data without pointers, and the links of a free list, are laid over anything.
        Move::View(record) if record.has_pointers && !record.is_free_block() => {
            let members = record.members().iter().zip(0..);
            let first: Vec<u32> =
                members.filter(|(member, _)| member.offset == 0).map(|(_, index)| index).collect();
            first.iter().all(|&index| is_judged(record, index)).then_some((record, first))
        }
        _ => None,
    }
}
