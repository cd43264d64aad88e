//! Who calls what in the solution, for the analyses that walk it backwards.

use super::calls::{CallData, CallId};
use super::constraints::Constraint;
use super::unseen::Maker;
use super::{Library, Program, Set, Solver};
use crate::memory::{CallSite, Object, ObjectData};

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

impl Solver {
    pub(crate) fn program(&self) -> &Program {
        &self.program
    }

    /// Some more than once.
    pub(crate) fn incoming(&mut self, function: Object) -> Vec<Incoming> {
        self.incoming_where(function, |_| true)
    }

    fn incoming_where(&mut self, target: Object, counts: impl Fn(&CallData) -> bool) -> Vec<Incoming> {
        let of_hooks = self.given_out(Maker::Hook);
        let of_hooks = self.nodes.get(&of_hooks).copied();
        let is_live =
            |&call: &CallId| self.constraints.consequences(Constraint::Binding(call, target)).is_some();
        let incoming = |id: CallId| {
            let call = Some(self.calls.get(id)).filter(|call| call.dispatch.is_none() && counts(call))?;
            Some(match call.site {
                None if call.arguments[0] == of_hooks => Incoming::Unseen(Maker::Hook),
                Some(site) if !call.is_in_model => Incoming::At(site),
                _ => match self
                    .contexts
                    .latest_call(call.context, |own| !self.linker.models.contains_key(&own))
                {
                    Some(site) => Incoming::Through(site, Binding(id)),
                    None => Incoming::Unseen(Maker::Library),
                },
            })
        };
        self.calls
            .callers
            .get(&target)
            .into_iter()
            .flatten()
            .copied()
            .filter(is_live)
            .filter_map(incoming)
            .collect()
    }

    /// The calls that run unseen code of this kind, each with what it calls.
    pub(crate) fn calls_of_unseen(&mut self, maker: Maker, library: &dyn Library) -> Vec<(Object, Incoming)> {
        let mut found = Vec::new();
        for target in Vec::from_iter(self.calls.callers.keys().copied()) {
            let own = match *target {
                ObjectData::Function(symbol) => {
                    self.linked_to(symbol, library).is_unknown.then_some(Maker::Library)
                }
                ObjectData::Argument(..) | ObjectData::CallerMemory if self.program.premises.has_main => None,
                _ => Some(Maker::of(target)),
            };
            if own == Some(maker) {
                let is_run = |call: &CallData| {
                    !call.is_inlined && (target.function().is_some() || !call.is_allocator_hook())
                };
                found.extend(self.incoming_where(target, is_run).into_iter().map(|call| (target, call)));
            }
        }
        found
    }

    pub(crate) fn arguments_of(&mut self, Binding(call): Binding) -> Vec<Set> {
        let nodes = self.calls.get(call).arguments.clone();
        nodes.iter().map(|node| node.map_or(Set::EMPTY, |node| self.plain(self.graph.value(node)))).collect()
    }

    /// All that [`crate::modular::Term::Unseen`] stands for.
    pub(crate) fn given_by_unseen_code(&mut self) -> Set {
        let given = self.unseen();
        self.plain(self.solved(given))
    }
}
