//! Keeps the constraints in step with the program, and with the targets that its indirect calls get.

use im::ordmap::DiffItem;
use rustc_hash::FxHashSet;
use serde::{Deserialize, Serialize};

use super::calls::KnownTargets;
use super::implied::Implications;
use super::pairs::PairedRecords;
use super::unseen::Unseen;
use super::{Cause, Constraint, Constraints, binding, instance};
use crate::base::maps::differing_keys;
use crate::base::stack::with_stack;
use crate::frontend::types::{Layout, Symbol};
use crate::pointers::link::{Context, Contexts, Library, Linker, Program};
use crate::pointers::memory::{Object, ObjectData, Owner, Relayout};
use crate::pointers::modular::Term;
use crate::solvers::andersen::alarm::Alarm;
use crate::solvers::andersen::graph::NodeId;
use crate::solvers::andersen::network::{Key, Network};

/// What decides, beside the program, which constraints a definition or a call has.
#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Rules {
    pub(crate) linker: Linker,
    pub(crate) contexts: Contexts,
    pub(super) paired: PairedRecords,
}

pub(crate) struct Builder<'a> {
    pub(crate) program: &'a Program,
    pub(crate) library: &'a dyn Library,
    pub(crate) rules: &'a mut Rules,
    pub(crate) network: &'a mut Network,
    pub(crate) constraints: &'a mut Constraints,
    pub(crate) alarm: Option<&'a Alarm>,
}

/// How two programs differ.
#[derive(Default)]
struct Difference {
    added: Vec<Owner>,
    changed: Vec<Owner>,
    removed: Vec<Owner>,
    /// The symbols that those define.
    symbols: FxHashSet<Symbol>,
}

impl Builder<'_> {
    pub(super) fn node(&mut self, key: Key) -> NodeId {
        self.network.node(key)
    }

    pub(super) fn unseen(&mut self) -> Unseen<'_> {
        Unseen { network: self.network, premises: &self.program.premises }
    }

    /// Goes from the constraints of `old` to those of the program, but for new definitions that are `held_back`.
    /// Returns the definitions that were edited.
    pub(crate) fn replace(&mut self, old: &Program, held_back: &[Owner]) -> Vec<Owner> {
        let program = self.program;
        let Difference { added, mut changed, removed, mut symbols } = self.link_difference(old);
        let edited = changed.clone();
        let reborn = differing_keys(&old.births, &program.births);
        let is_kept = |owner: &Owner| [old, program].iter().all(|own| own.definitions.contains_key(owner));
        changed.extend(reborn.chain(self.rules.paired.take_affected(program)).filter(is_kept));
        let entries = old.entries.diff(&program.entries);
        symbols
            .extend(entries.map(|(im::ordset::DiffItem::Add(own) | im::ordset::DiffItem::Remove(own))| *own));
        let relinked = self.rules.linker.relink(&mut symbols, program, self.library);
        let definers = symbols.iter().flat_map(|&symbol| self.rules.linker.definers(symbol));
        changed.extend(definers.filter(|owner| old.definitions.contains_key(owner)));
        changed.sort_unstable();
        changed.dedup();

        let is_undefined = |symbol: &&Symbol| self.rules.linker.definers(**symbol).next().is_none();
        self.constraints.undefined.extend(relinked.iter().filter(is_undefined));

        // Questions also ask about the calls that move no pointer. With those linked now, they need read no model.
        let used = added.iter().chain(&edited).flat_map(|owner| &program.definitions[owner].used_functions);
        used.for_each(|&symbol| self.rules.linker.link(symbol, program, self.library));
        if self.constraints.is_empty() {
            self.network.graph.sets.premises = program.premises.clone();
            self.network.reserve(program.definitions.values().map(|effects| effects.terms.len()).sum());
            self.acquire(Constraint::Unseen, Cause::Firm);
        }
        added
            .into_iter()
            .filter(|owner| !held_back.contains(owner))
            .for_each(|owner| self.add_definition(owner));
        relinked.into_iter().for_each(|symbol| self.rebind(symbol));
        symbols.into_iter().for_each(|symbol| self.refresh(Constraint::Variable(symbol)));
        changed.iter().chain(&removed).for_each(|&owner| self.refresh_instances(owner));
        for owner in removed {
            self.constraints.release(
                &mut self.network.graph,
                Constraint::Instance(owner, Context::SHARED),
                true,
            );
        }
        for constraint in Vec::from_iter(self.constraints.outdated.iter().copied()) {
            if self.constraints.outdated.remove(&constraint) {
                self.refresh(constraint);
            }
        }
        edited
    }

    /// Swaps the structs that calls and contexts name. [`Self::replace`] then works out again what follows from each
    /// constraint that read one, so the rules need not give the same for both forms of a struct.
    pub(crate) fn swap(&mut self, relayout: &Relayout) {
        let Self { program, rules, constraints, .. } = self;
        let (contexts, calls) = (rules.contexts.swap(relayout), constraints.calls.swap(relayout));
        let is_affected = |all: &Vec<Layout>| all.iter().any(|&own| relayout.affects(own));
        let is_resized = |term: &Term| matches!(*term, Term::Offset(_, by) if relayout.resized(by).is_some());
        let mut definitions =
            Vec::from_iter(program.definitions.values().chain(rules.linker.models.values()));
        definitions.retain(|own| {
            program.layouts_of(own).iter().any(is_affected) || own.terms.iter().any(is_resized)
        });
        let owners = FxHashSet::from_iter(definitions.iter().map(|own| own.owner));
        let functions = definitions.iter().flat_map(|own| &own.functions);
        let filtering = FxHashSet::from_iter(functions.filter_map(|function| {
            let mut parameters = function.parameters.iter().flatten();
            parameters.any(|own| relayout.affects_position(own.1)).then_some(function.symbol)
        }));
        let is_outdated = |constraint: &Constraint| match *constraint {
            Constraint::Instance(owner, context) => owners.contains(&owner) || contexts.contains(&context),
            Constraint::Binding(call, target) => {
                calls.contains(&call)
                    || contexts.contains(&constraints.calls.get(call).context)
                    || target.function().is_some_and(|symbol| filtering.contains(&symbol))
            }
            _ => false,
        };
        constraints.outdated = constraints.in_force().filter(is_outdated).collect();
    }

    /// Tells the rules of each definition that differs from that in `old`.
    fn link_difference(&mut self, old: &Program) -> Difference {
        let mut found = Difference::default();
        for difference in old.definitions.diff(&self.program.definitions) {
            let (list, owner, before, after) = match difference {
                DiffItem::Add(owner, new) => (&mut found.added, owner, None, Some(new)),
                DiffItem::Update { old: (owner, old), new: (_, new) } => {
                    (&mut found.changed, owner, Some(old), Some(new))
                }
                DiffItem::Remove(owner, old) => (&mut found.removed, owner, Some(old), None),
            };
            list.push(*owner);
            self.rules.linker.replace(before, after, &mut found.symbols);
            if self.program.clones_helpers {
                self.rules.linker.replace_helper(before, after);
                self.rules.paired.replace(before, after);
            }
        }
        found
    }

    pub(crate) fn add_definition(&mut self, owner: Owner) {
        self.acquire(Constraint::Instance(owner, Context::SHARED), Cause::Firm);
    }

    pub(crate) fn watch_growth(&self) {
        if let Some(alarm) = self.alarm {
            alarm.watch(&self.network.graph);
        }
    }

    /// Binds the indirect calls whose pointers have grown. Returns whether there was one.
    pub(crate) fn bind_grown_calls(&mut self) -> bool {
        let mut pointers = std::mem::take(&mut self.network.graph.grown_callees);
        pointers.sort_unstable();
        pointers.dedup();
        let calls =
            Vec::from_iter(pointers.iter().flat_map(|&own| self.constraints.calls.through(own)).copied());
        let mut known = KnownTargets::default();
        for &call in &calls {
            for target in self.constraints.calls.retarget(&self.network.graph, call, &mut known) {
                self.acquire(Constraint::Binding(call, target), Cause::Other(Constraint::IndirectCall(call)));
            }
        }
        !calls.is_empty()
    }

    fn acquire(&mut self, constraint: Constraint, cause: Cause) {
        if self.constraints.acquire(&mut self.network.graph, constraint, cause) {
            self.watch_growth();
            with_stack(|| self.refresh(constraint));
        }
    }

    /// Gives their consequences back to the suspended instances that have kept a reason. Returns whether there was one.
    pub(crate) fn resume_instances(&mut self) -> bool {
        let mut suspended = std::mem::take(&mut self.constraints.suspended);
        suspended.retain(|own| self.constraints.active.contains_key(own));
        suspended.iter().for_each(|&own| self.refresh(own));
        !suspended.is_empty()
    }

    /// Works out again what follows from `constraint`, if it is in force. What still follows is not disturbed.
    fn refresh(&mut self, constraint: Constraint) {
        if !self.constraints.active.contains_key(&constraint) {
            return;
        }
        self.constraints.outdated.remove(&constraint);
        let mut new = match constraint {
            _ if self.may_be_stale(constraint) => {
                self.constraints.postponed.push(constraint);
                Vec::new()
            }
            Constraint::Instance(owner, context) => instance::instantiate(self, owner, context),
            Constraint::Binding(call, target) => binding::bind(self, call, target),
            Constraint::Variable(symbol) => instance::link_variable(self, symbol),
            Constraint::Unseen => Unseen { network: self.network, premises: &self.program.premises }
                .constraints(&mut self.constraints.calls),
            Constraint::Edge(..) | Constraint::IndirectCall(_) => return,
        };
        new.retain(|constraint| !matches!(constraint, Constraint::Edge(from, to) if from == to));
        new.sort_unstable();
        new.dedup();
        let is_firm = self.is_firm(constraint);
        let Some(active) = self.constraints.active.get_mut(&constraint) else { return };
        let old = std::mem::take(&mut active.consequences);
        let came = Vec::from_iter(new.iter().copied().filter(|own| old.binary_search(own).is_err()));
        let mut went = Vec::from_iter(old.iter().copied().filter(|own| new.binary_search(own).is_err()));
        if !went.is_empty() {
            let mut implied = Implications::new(self.network, &self.constraints.calls, &new);
            new.extend(Vec::from_iter(went.extract_if(.., |&mut own| implied.has(own))));
            new.sort_unstable();
        }
        (active.is_firm, active.consequences) = (is_firm, new.into());
        active.may_recur =
            matches!(constraint, Constraint::Instance(_, context) if self.rules.contexts.is_inner(context));
        let cause = if is_firm { Cause::Firm } else { Cause::Other(constraint) };
        came.into_iter().for_each(|own| self.acquire(own, cause));
        went.into_iter().for_each(|own| self.constraints.release(&mut self.network.graph, own, is_firm));
    }

    /// Whether `constraint` is a call through a pointer of a function that the edit has removed. The pointer is about to
    /// lose that function, and until then the call would hand all its arguments to unseen code.
    fn may_be_stale(&self, constraint: Constraint) -> bool {
        let Constraint::Binding(call, target) = constraint else { return false };
        target.function().is_some_and(|symbol| self.constraints.undefined.contains(&symbol))
            && self.constraints.calls.get(call).signature.is_some()
    }

    /// Binds the calls that are left of those, once the retraction is done.
    pub(crate) fn bind_postponed(&mut self) {
        self.constraints.undefined.clear();
        std::mem::take(&mut self.constraints.postponed).into_iter().for_each(|own| self.refresh(own));
    }

    fn refresh_instances(&mut self, owner: Owner) {
        self.refresh(Constraint::Instance(owner, Context::SHARED));
        let contexts = self.constraints.contexts.get(&owner).cloned().unwrap_or_default();
        contexts.into_iter().for_each(|context| self.refresh(Constraint::Instance(owner, context)));
    }

    /// Binds again the calls of a symbol that has come to stand for something else.
    fn rebind(&mut self, symbol: Symbol) {
        let function = Object::new(ObjectData::Function(symbol));
        let calls = self.constraints.calls.bound_to(function).to_vec();
        calls.into_iter().for_each(|call| self.refresh(Constraint::Binding(call, function)));
    }

    /// Whether what follows from `constraint` is there whatever the solution is.
    fn is_firm(&self, constraint: Constraint) -> bool {
        match constraint {
            Constraint::Instance(_, context) => self.rules.contexts.is_firm(context),
            Constraint::Binding(call, _) => {
                let call = self.constraints.calls.get(call);
                call.signature.is_none() && self.rules.contexts.is_firm(call.context)
            }
            _ => true,
        }
    }
}
