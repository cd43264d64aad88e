//! The constraints in force, counted, each with those that it gave rise to.

use rustc_hash::{FxHashMap, FxHashSet};

use super::calls::CallId;
use super::context::Context;
use super::graph::NodeId;
use super::implied::Implications;
use super::proofs::Time;
use super::{Library, Solver};
use crate::memory::{Object, Owner};
use crate::types::Symbol;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) enum Constraint {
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
#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum Cause {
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

#[derive(Default)]
struct EdgeCounts {
    all: u32,
    firm: u32,
    cause: Cause,
}

#[derive(Default)]
struct Active {
    count: u32,
    since: Time,
    cause: Cause,
    consequences: Box<[Constraint]>,
}

#[derive(Default)]
pub(super) struct Constraints {
    edges: FxHashMap<(NodeId, NodeId), EdgeCounts>,
    active: FxHashMap<Constraint, Active>,
    new_edges: Vec<(NodeId, NodeId)>,
    /// Those that have lost a reason since the last retraction.
    pub(super) released: FxHashSet<Constraint>,
    /// Every context other than the shared one that a definition has had.
    contexts: FxHashMap<Owner, Vec<Context>>,
}

impl Constraints {
    pub(super) fn is_empty(&self) -> bool {
        self.active.is_empty()
    }

    /// What follows from `constraint`, if it is in force.
    pub(super) fn consequences(&self, constraint: Constraint) -> Option<&[Constraint]> {
        Some(&self.active.get(&constraint)?.consequences)
    }

    pub(super) fn since(&self, constraint: Constraint) -> Option<Time> {
        Some(self.active.get(&constraint)?.since)
    }

    pub(super) fn has_edge(&self, from: NodeId, to: NodeId) -> bool {
        self.edges.contains_key(&(from, to))
    }

    pub(super) fn cause(&self, constraint: Constraint) -> Cause {
        match constraint {
            Constraint::Edge(from, to) => self.edges.get(&(from, to)).map(|counts| counts.cause),
            _ => self.active.get(&constraint).map(|active| active.cause),
        }
        .unwrap_or_default()
    }

    pub(super) fn in_force(&self) -> impl Iterator<Item = Constraint> {
        self.active.keys().copied()
    }

    /// The clones of `owner` that are in force, some more than once.
    pub(super) fn clones(&self, owner: Owner) -> impl Iterator<Item = Context> {
        let all = self.contexts.get(&owner).into_iter().flatten().copied();
        all.filter(move |&own| own.is_clone() && self.active.contains_key(&Constraint::Instance(owner, own)))
    }

    pub(super) fn edge_count(&self) -> usize {
        self.edges.len()
    }
}

impl Solver {
    pub(super) fn acquire(&mut self, constraint: Constraint, cause: Cause, library: &dyn Library) {
        if let Constraint::Edge(from, to) = constraint {
            let counts = self.constraints.edges.entry((from, to)).or_default();
            counts.all += 1;
            counts.firm += u32::from(cause == Cause::Firm);
            counts.cause = counts.cause.or(cause);
            if counts.all == 1 {
                self.graph.add_edge(from, to);
                self.constraints.new_edges.push((from, to));
            }
            return;
        }
        let active = self.constraints.active.entry(constraint).or_default();
        (active.count, active.cause) = (active.count + 1, active.cause.or(cause));
        if active.count > 1 {
            return;
        }
        active.since = self.graph.proofs.now();
        match constraint {
            Constraint::Instance(owner, context) if context != Context::SHARED => {
                self.constraints.contexts.entry(owner).or_default().push(context);
            }
            Constraint::IndirectCall(call) => self.watch_call(call),
            Constraint::Binding(call, target) => self.calls.note_binding(call, target),
            _ => {}
        }
        self.refresh(constraint, library);
    }

    pub(super) fn release(&mut self, constraint: Constraint, is_firm: bool) {
        if let Constraint::Edge(from, to) = constraint {
            return self.release_edge(from, to, is_firm);
        }
        let Some(active) = self.constraints.active.get_mut(&constraint) else { return };
        (active.count, active.cause) = (active.count - 1, Cause::Unknown);
        self.constraints.released.insert(constraint);
        if active.count > 0 {
            return;
        }
        let consequences = std::mem::take(&mut active.consequences);
        self.constraints.active.remove(&constraint);
        if let Constraint::IndirectCall(call) = constraint {
            self.forget_call(call);
        }
        let is_firm = self.is_firm(constraint);
        consequences.into_iter().for_each(|consequence| self.release(consequence, is_firm));
    }

    fn release_edge(&mut self, from: NodeId, to: NodeId, is_firm: bool) {
        let Some(counts) = self.constraints.edges.get_mut(&(from, to)) else { return };
        counts.all -= 1;
        counts.firm -= u32::from(is_firm);
        if counts.firm > 0 {
            return;
        }
        counts.cause = Cause::Unknown;
        self.constraints.released.insert(Constraint::Edge(from, to));
        if counts.all == 0 {
            self.constraints.edges.remove(&(from, to));
            self.graph.remove_edge(from, to);
        }
        self.graph.disprove(from, to);
    }

    /// Works out again what follows from `constraint`, if it is in force. What still follows is not disturbed.
    pub(super) fn refresh(&mut self, constraint: Constraint, library: &dyn Library) {
        if !self.constraints.active.contains_key(&constraint) {
            return;
        }
        let mut new = match constraint {
            Constraint::Instance(owner, context) => self.instantiate(owner, context),
            Constraint::Binding(call, target) => self.bind(call, target, library),
            Constraint::Variable(symbol) => self.link_variable(symbol, library),
            Constraint::Unseen => self.unseen_code(),
            Constraint::Edge(..) | Constraint::IndirectCall(_) => return,
        };
        new.retain(|constraint| !matches!(constraint, Constraint::Edge(from, to) if from == to));
        new.sort_unstable();
        new.dedup();
        let is_firm = self.is_firm(constraint);
        let Some(active) = self.constraints.active.get_mut(&constraint) else { return };
        let old = std::mem::take(&mut active.consequences);
        let without = |all: &[Constraint], others: &[Constraint]| {
            Vec::from_iter(all.iter().copied().filter(|constraint| others.binary_search(constraint).is_err()))
        };
        let (came, mut went) = (without(&new, &old), without(&old, &new));
        if !went.is_empty() {
            let mut implied = Implications::new(&self.graph, &self.calls, &new);
            new.extend(Vec::from_iter(went.extract_if(.., |&mut constraint| implied.has(constraint))));
            new.sort_unstable();
        }
        active.consequences = new.into();
        let cause = if is_firm { Cause::Firm } else { Cause::Other(constraint) };
        came.into_iter().for_each(|constraint| self.acquire(constraint, cause, library));
        went.into_iter().for_each(|constraint| self.release(constraint, is_firm));
    }

    pub(super) fn refresh_instances(&mut self, owner: Owner, library: &dyn Library) {
        self.refresh(Constraint::Instance(owner, Context::SHARED), library);
        let Some(contexts) = self.constraints.contexts.get_mut(&owner) else { return };
        contexts.sort_unstable();
        contexts.dedup();
        for context in contexts.clone() {
            self.refresh(Constraint::Instance(owner, context), library);
        }
    }

    /// Whether what follows from `constraint` is firm.
    fn is_firm(&self, constraint: Constraint) -> bool {
        match constraint {
            Constraint::Instance(_, context) => self.contexts.is_firm(context),
            Constraint::Binding(call, _) => {
                let call = self.calls.get(call);
                call.signature.is_none() && self.contexts.is_firm(call.context)
            }
            _ => true,
        }
    }

    pub(super) fn follow_new_edges(&mut self) {
        for (from, to) in std::mem::take(&mut self.constraints.new_edges) {
            if !self.graph.value(from).is_empty() && self.constraints.has_edge(from, to) {
                self.graph.flow(from, to);
            }
        }
    }
}
