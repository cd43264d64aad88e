//! Who calls what in the solution, for the analyses that walk it backwards.

use super::Reader;
use crate::pointers::memory::{CallSite, Object, ObjectData};
use crate::pointers::sets::Set;
use crate::solvers::andersen::constraints::{CallId, Maker, Outline};
use crate::solvers::andersen::solver::Solver;

/// One way in which a function is called.
#[derive(Clone, Copy, Debug)]
pub(crate) enum Incoming {
    /// By the call at this site.
    At(CallSite),
    /// By a model that the call at this site runs.
    Through(CallSite, Binding),
    Unseen(Maker),
}

/// One call in one context, whose arguments the solution knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Binding(CallId);

impl Reader<'_> {
    /// Some more than once.
    pub(crate) fn incoming(&self, function: Object) -> Vec<Incoming> {
        self.incoming_where(function, |_| true)
    }

    fn incoming_where(&self, target: Object, counts: impl Fn(&Outline) -> bool) -> Vec<Incoming> {
        let Solver { constraints, rules, .. } = &self.solution.solver;
        let of_hooks = Some(self.solution.given_out(Maker::Hook));
        let incoming = |&id: &CallId| {
            let call =
                Some(constraints.calls.outline(id)).filter(|call| !call.is_dispatch && counts(call))?;
            let Some(inner) = &call.inner else { return call.site.map(Incoming::At) };
            if call.site.is_none() && inner.arguments[0] == of_hooks {
                return Some(Incoming::Unseen(Maker::Hook));
            }
            let site = rules.contexts.latest_in_source(inner.context);
            Some(site.map_or(Incoming::Unseen(Maker::Library), |site| Incoming::Through(site, Binding(id))))
        };
        constraints.calls.bound_to(target).iter().filter_map(incoming).collect()
    }

    /// The calls that run unseen code of this kind, each with what it calls.
    pub(crate) fn calls_of_unseen(&self, maker: Maker) -> Vec<(Object, Incoming)> {
        let mut found = Vec::new();
        for &target in self.solution.solver.constraints.calls.callers.keys() {
            let own = match *target {
                ObjectData::Function(symbol) => self.linked_to(symbol).is_unknown.then_some(Maker::Library),
                ObjectData::Argument(..) | ObjectData::CallerMemory if self.program().premises.has_main => {
                    None
                }
                _ => Some(Maker::of(target)),
            };
            if own == Some(maker) {
                let is_run = |call: &Outline| {
                    !call.is_inlined && (target.function().is_some() || !call.is_allocator_hook)
                };
                found.extend(self.incoming_where(target, is_run).into_iter().map(|call| (target, call)));
            }
        }
        found
    }

    pub(crate) fn arguments_of(&mut self, Binding(call): Binding) -> Vec<Set> {
        let Solver { constraints, network, .. } = &self.solution.solver;
        let nodes = constraints.calls.outline(call).inner.iter().flat_map(|inner| &inner.arguments);
        nodes.map(|node| node.map_or(Set::EMPTY, |node| self.plain(network.graph.value(node)))).collect()
    }
}
