//! The constraints in force. Each is counted, and knows those that it gave rise to, so that one goes with its last reason.

mod binding;
mod builder;
mod calls;
mod elements;
mod implied;
mod instance;
mod pairs;
mod unseen;

use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

pub(crate) use self::builder::{Builder, Rules};
pub(crate) use self::calls::{CallId, Calls, Outline};
pub(crate) use self::unseen::Maker;
pub(crate) use self::unseen::Unseen;
use super::graph::{Graph, NodeId, Time};
use crate::base::deferred::Deferred;
use crate::base::stack::with_stack;
use crate::frontend::types::Symbol;
use crate::pointers::link::Context;
use crate::pointers::memory::{Object, Owner};
use crate::pointers::sets::Set;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Constraint {
    Edge(NodeId, NodeId),
    /// The effects of a definition.
    Instance(Owner, Context),
    /// A call through a pointer, which is bound to its targets as they are found.
    IndirectCall(CallId),
    Binding(CallId, Object),
    /// The use of a file-scope variable, which the program may not define.
    Variable(Symbol),
    /// What unseen code does.
    Unseen,
}

/// One reason why a constraint is in force.
#[derive(Clone, Copy, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Cause {
    /// It is there whatever the solution is. Any other may rest on facts that it carried itself.
    Firm,
    Other(Constraint),
    /// One of its reasons has gone, and it may have been the one that was known.
    #[default]
    Unknown,
}

impl Cause {
    fn or(self, other: Self) -> Self {
        if self == Self::Unknown || other == Self::Firm { other } else { self }
    }
}

/// How many reasons an edge has, and how many of them are firm.
#[derive(Clone, Default, Serialize, Deserialize)]
struct EdgeCounts {
    all: u32,
    firm: u32,
    cause: Cause,
}

/// A constraint in force that is no edge.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Active {
    count: u32,
    since: Time,
    cause: Cause,
    /// Whether what follows from it is firm.
    is_firm: bool,
    /// Whether it is an instance that may be among its own reasons, as that of a recursive wrapper is.
    may_recur: bool,
    /// Sorted.
    consequences: Box<[Constraint]>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Constraints {
    pub(crate) calls: Calls,
    edges: Deferred<FxHashMap<(NodeId, NodeId), EdgeCounts>>,
    active: Deferred<FxHashMap<Constraint, Active>>,
    /// The edges that nothing has flowed along yet.
    new_edges: Vec<(NodeId, NodeId)>,
    /// Those that have lost a reason since the last retraction.
    pub(crate) released: FxHashSet<Constraint>,
    /// The instances that have given up their consequences, and get them back if they are still in force.
    suspended: Vec<Constraint>,
    /// The functions whose definitions have gone since the last retraction.
    undefined: FxHashSet<Symbol>,
    /// The bindings of indirect calls to those, which have no consequences until the next retraction is done.
    postponed: Vec<Constraint>,
    /// Those whose consequences were worked out from structs that have been swapped since.
    outdated: FxHashSet<Constraint>,
    /// The contexts other than the shared one in which each definition is in force.
    contexts: FxHashMap<Owner, Vec<Context>>,
}

impl Constraints {
    pub(crate) fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    /// What follows from `constraint`, if it is in force.
    pub(crate) fn consequences(&self, constraint: Constraint) -> Option<&[Constraint]> {
        Some(&self.active.get(&constraint)?.consequences)
    }

    pub(crate) fn since(&self, constraint: Constraint) -> Option<Time> {
        Some(self.active.get(&constraint)?.since)
    }

    pub(crate) fn has_edge(&self, from: NodeId, to: NodeId) -> bool {
        self.edges.contains_key(&(from, to))
    }

    pub(crate) fn cause(&self, constraint: Constraint) -> Cause {
        match constraint {
            Constraint::Edge(from, to) => self.edges.get(&(from, to)).map(|counts| counts.cause),
            _ => self.active.get(&constraint).map(|active| active.cause),
        }
        .unwrap_or_default()
    }

    pub(crate) fn in_force(&self) -> impl Iterator<Item = Constraint> {
        self.active.keys().copied()
    }

    /// The clones of `owner` that are in force.
    pub(crate) fn clones(&self, owner: Owner) -> impl Iterator<Item = Context> {
        self.contexts.get(&owner).into_iter().flatten().copied().filter(|own| own.is_clone())
    }

    pub(crate) fn edge_count(&self) -> usize {
        self.edges.len()
    }

    /// Gives `constraint` one more reason. Returns whether it is new and has consequences to work out.
    fn acquire(&mut self, graph: &mut Graph, constraint: Constraint, cause: Cause) -> bool {
        if let Constraint::Edge(from, to) = constraint {
            let counts = self.edges.entry((from, to)).or_default();
            counts.all += 1;
            counts.firm += u32::from(cause == Cause::Firm);
            counts.cause = counts.cause.or(cause);
            if counts.all == 1 {
                graph.add_edge(from, to);
                self.new_edges.push((from, to));
            }
            return false;
        }
        let active = self.active.entry(constraint).or_default();
        (active.count, active.cause) = (active.count + 1, active.cause.or(cause));
        if active.count > 1 {
            return false;
        }
        active.since = graph.proofs.now();
        match constraint {
            Constraint::Instance(owner, context) if context != Context::SHARED => {
                self.contexts.entry(owner).or_default().push(context);
            }
            Constraint::IndirectCall(call) => self.calls.watch(graph, call),
            Constraint::Binding(call, target) => self.calls.callers.entry(target).or_default().push(call),
            _ => {}
        }
        true
    }

    /// Takes one reason from `constraint`, and puts in doubt the facts that may have rested on it.
    fn release(&mut self, graph: &mut Graph, constraint: Constraint, is_firm: bool) {
        if let Constraint::Edge(from, to) = constraint {
            return self.release_edge(graph, from, to, is_firm);
        }
        let Some(active) = self.active.get_mut(&constraint) else { return };
        (active.count, active.cause) = (active.count - 1, Cause::Unknown);
        self.released.insert(constraint);
        if active.count > 0 && !active.may_recur {
            return;
        }
        let (is_firm, consequences) = (active.is_firm, std::mem::take(&mut active.consequences));
        if active.count == 0 {
            self.remove(graph, constraint);
        } else {
            // The reasons that are left may all follow from it. Those go with its consequences.
            self.suspended.push(constraint);
        }
        with_stack(|| consequences.into_iter().for_each(|own| self.release(graph, own, is_firm)));
    }

    fn remove(&mut self, graph: &mut Graph, constraint: Constraint) {
        self.active.remove(&constraint);
        match constraint {
            Constraint::Instance(owner, context) => remove_one(self.contexts.get_mut(&owner), context),
            Constraint::Binding(call, target) => remove_one(self.calls.callers.get_mut(&target), call),
            Constraint::IndirectCall(call) => {
                for target in self.calls.forget(call) {
                    self.release(graph, Constraint::Binding(call, target), false);
                }
            }
            _ => {}
        }
    }

    fn release_edge(&mut self, graph: &mut Graph, from: NodeId, to: NodeId, is_firm: bool) {
        let Some(counts) = self.edges.get_mut(&(from, to)) else { return };
        counts.all -= 1;
        counts.firm -= u32::from(is_firm);
        if counts.firm > 0 {
            return;
        }
        counts.cause = Cause::Unknown;
        self.released.insert(Constraint::Edge(from, to));
        if counts.all == 0 {
            self.edges.remove(&(from, to));
            graph.remove_edge(from, to);
        }
        graph.disprove(from, to);
    }

    /// Takes some targets from an indirect call, whose pointer has lost them.
    pub(crate) fn unbind(&mut self, graph: &mut Graph, call: CallId, sorted_targets: &[Object]) {
        let Some((seen, targets)) = self.calls.targets.get_mut(&call) else { return };
        *seen = Set::EMPTY;
        targets.retain(|target| sorted_targets.binary_search(target).is_err());
        sorted_targets
            .iter()
            .for_each(|&target| self.release(graph, Constraint::Binding(call, target), false));
    }

    pub(crate) fn follow_new_edges(&mut self, graph: &mut Graph) {
        for (from, to) in std::mem::take(&mut self.new_edges) {
            if !graph.value(from).is_empty() && self.has_edge(from, to) {
                graph.flow(from, to);
            }
        }
    }
}

fn remove_one<T: PartialEq>(list: Option<&mut Vec<T>>, item: T) {
    if let Some(list) = list
        && let Some(at) = list.iter().rposition(|own| *own == item)
    {
        list.swap_remove(at);
    }
}
