//! Keeps the graph and the targets of calls in step with the program.
//!
//! No fragment is stored. An edited definition's old one is made again, and only the difference reaches the graph. Most
//! edges carry no function, so most edits leave the targets of all calls as they are.

use std::sync::{Arc, OnceLock};

use im::ordmap::DiffItem;
use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::callees::{Callees, Kind};
use super::cells::ties;
use super::fragment::{Fragment, IndirectCall, Rules};
use super::functions::{Functions, Types};
use super::graph::{Edge, Graph, Key, NodeId, Source};
use super::holders::Holders;
use crate::base::cancel::{Cancelled, Canceller};
use crate::base::maps::{changed_keys, differing_keys};
use crate::base::progress::Progress;
use crate::frontend::types::{Signature, Symbol};
use crate::pointers::link::{Library, Program};
use crate::pointers::memory::{CallSite, Object, ObjectData, Owner};
use crate::pointers::modular::{Effects, Term};

/// How many fragments are made at once.
const BATCH: usize = 2048;
/// How many arguments unseen code is taken to pass.
const UNSEEN_ARGUMENTS: u32 = 8;

/// The targets that one call has been bound to, and the edges for those.
#[derive(Default, Serialize, Deserialize)]
struct Binding {
    /// Absent for the call that unseen code makes.
    call: Option<IndirectCall>,
    /// Sorted.
    targets: Vec<Object>,
    edges: Vec<(NodeId, Edge)>,
}

/// A program, solved by member.
#[derive(Default, Serialize, Deserialize)]
pub(crate) struct Members {
    #[serde(skip)]
    pub(super) program: Program,
    pub(super) callees: Callees,
    pub(super) graph: Graph,
    pub(super) types: Types,
    pub(super) functions: Functions,
    bindings: FxHashMap<Option<CallSite>, Binding>,
    /// The edges that have come since [`Self::functions`] was last checked, once it has any value.
    new_edges: Option<Vec<(NodeId, Edge)>>,
    /// How many nodes its first solution had.
    first_size: usize,
    #[serde(skip)]
    pub(super) holders: OnceLock<Holders>,
}

/// A definition as it was, and as it is.
type Change<'a> = [Option<&'a Arc<Effects>>; 2];

impl Members {
    /// Solves `program`, from the solution of the one before. Cancelled, it loses that too.
    pub(crate) fn solve(
        mut self,
        program: &Program,
        library: &dyn Library,
        cancel: &Canceller,
        progress: &Progress,
    ) -> Result<Self, Cancelled> {
        if self.must_start_over(program) {
            self = Self::default();
        }
        // An edit takes so little time that the solution is worth more than stopping.
        let cancel = if self.first_size == 0 { cancel } else { &Canceller::default() };
        let old = std::mem::replace(&mut self.program, program.clone());
        let is_stale = self.take_in(&old, program, library, cancel, progress)?;
        if is_stale || old.premises.casts != program.premises.casts {
            self.unbind_all();
        }
        self.bindings.entry(None).or_default();
        progress.plan(&["resolving calls"]);
        let _pass = progress.pass(0);
        self.bind_all(cancel)?;
        self.holders = OnceLock::new();
        if self.first_size == 0 {
            self.first_size = self.graph.len();
        }
        Ok(self)
    }

    /// Completes a solution of `program` that was read from the cache.
    pub(crate) fn restore(&mut self, program: &Program) {
        self.program = program.clone();
    }

    pub(super) fn rules(&self) -> Rules<'_> {
        Rules { program: &self.program, callees: &self.callees }
    }

    /// The targets of the indirect call at `site`, or of those that unseen code makes.
    pub(super) fn targets(&self, site: Option<CallSite>) -> &[Object] {
        self.bindings.get(&site).map_or(&[], |own| &own.targets)
    }

    pub(crate) fn all_targets(&self) -> impl Iterator<Item = (Option<CallSite>, Vec<Object>)> {
        self.bindings.iter().map(|(&site, own)| (site, own.targets.clone()))
    }

    /// Whether `function` has neither a definition nor a model.
    pub(crate) fn is_unseen(&self, function: Symbol) -> bool {
        self.callees.get(function).kind == Kind::Unseen
    }

    /// The model of `function`, if it has one.
    pub(crate) fn model(&self, function: Symbol) -> Option<&Arc<Effects>> {
        let may_have_one = function.unit.is_none_or(|own| self.program.premises.models.contains(&own));
        let mut models = self.callees.models.iter().take_while(|_| may_have_one);
        models.find(|own| own.functions.first().is_some_and(|own| own.symbol == function))
    }

    /// Its own counts, for `pta stats`.
    pub(crate) fn counts(&self) -> [(&'static str, usize); 2] {
        [("nodes", self.graph.len()), ("edges", self.graph.all_edges().count())]
    }

    fn must_start_over(&self, program: &Program) -> bool {
        let (old, new) = (&self.program.premises, &program.premises);
        // Nodes are never freed one by one.
        self.graph.len() > 2 * self.first_size + 1024
            || (!Arc::ptr_eq(old, new)
                && ((old.has_main, &old.models, &old.declared, &old.pools)
                    != (new.has_main, &new.models, &new.declared, &new.pools)
                    || old.seals.len() != new.seals.len()
                    || old.seals.keys().any(|own| !new.seals.contains_key(own))))
    }

    /// Goes from the edges of `old` to those of `new`. Returns whether a call may have lost a target.
    fn take_in(
        &mut self,
        old: &Program,
        new: &Program,
        library: &dyn Library,
        cancel: &Canceller,
        progress: &Progress,
    ) -> Result<bool, Cancelled> {
        let edited = |difference| match difference {
            DiffItem::Add(&owner, new) => (owner, [None, Some(new)]),
            DiffItem::Update { old: (&owner, old), new: (_, new) } => (owner, [Some(old), Some(new)]),
            DiffItem::Remove(&owner, old) => (owner, [Some(old), None]),
        };
        let mut changes: FxHashMap<Owner, Change> =
            old.definitions.diff(&new.definitions).map(edited).collect();
        let mut is_stale = false;
        // Those that come are counted first, so that a type which stays is never seen to go.
        for (side, change) in [(1, 1), (0, -1)] {
            changes
                .values()
                .filter_map(|own| own[side])
                .for_each(|own| is_stale |= self.types.count(own, change));
        }
        let relinked =
            changes.values().any(|&change| self.may_relink(change)).then(|| Callees::of(new, library));
        let before = relinked.map(|callees| std::mem::replace(&mut self.callees, callees));
        let callees = std::mem::take(&mut self.callees);
        let mut symbols = before.as_ref().map(|own| own.differences(&callees)).unwrap_or_default();
        is_stale |= self
            .bindings
            .values()
            .flat_map(|own| &own.targets)
            .any(|own| !symbols.is_empty() && own.function().is_some_and(|own| symbols.contains(&own)));
        symbols.extend(
            old.entries
                .diff(&new.entries)
                .map(|(im::ordset::DiffItem::Add(own) | im::ordset::DiffItem::Remove(own))| *own),
        );
        if !Arc::ptr_eq(&old.premises, &new.premises) {
            symbols.extend(changed_keys(&old.premises.variables, &new.premises.variables));
        }
        add_dependents(&mut changes, [old, new], &symbols);
        if let Some(before) = &before {
            before.models.iter().for_each(|own| changes.entry(own.owner).or_default()[0] = Some(own));
            callees.models.iter().for_each(|own| changes.entry(own.owner).or_default()[1] = Some(own));
        }
        let rules = [
            Rules { program: old, callees: before.as_ref().unwrap_or(&callees) },
            Rules { program: new, callees: &callees },
        ];
        let mut changes = Vec::from_iter(changes);
        changes.sort_unstable_by_key(|&(owner, _)| owner);
        progress.plan(&["connecting functions"]);
        let pass = progress.pass(changes.len());
        let fragments = |batch: &[(Owner, Change)]| -> Vec<_> {
            let both = |change: &Change| {
                [0, 1].map(|at| change[at].map(|own| Fragment::of(rules[at], own)).unwrap_or_default())
            };
            batch.par_iter().map(|(owner, change)| (*owner, both(change))).collect()
        };
        // Only one thread can change the graph, so the others make the next batch meanwhile.
        let mut made = Vec::new();
        for batch in changes.chunks(BATCH).chain([&[][..]]) {
            cancel.check()?;
            let apply = |(owner, [old, new]): (Owner, [Fragment; 2])| {
                is_stale |= self.replace(owner, old, new);
                pass.advance();
            };
            made = rayon::join(|| made.into_iter().for_each(apply), || fragments(batch)).1;
        }
        self.callees = callees;
        Ok(is_stale)
    }

    /// Whether a symbol may stand for something else after `change`.
    fn may_relink(&self, change: Change) -> bool {
        let [Some(old), Some(new)] = change else { return true };
        // Only the symbols that the program does not define are linked because they are used.
        let is_linked_by_use = |own: &Symbol| {
            !matches!(self.callees.get(*own).kind, Kind::Ordinary | Kind::Wrapper)
                || self.model(*own).is_some()
        };
        let unseen = |effects: &Effects| {
            let used = effects.used_functions.iter().copied().filter(is_linked_by_use);
            (Vec::from_iter(used), FxHashSet::from_iter(effects.taken_functions().filter(is_linked_by_use)))
        };
        (&old.functions, &old.globals, &old.used_variables)
            != (&new.functions, &new.globals, &new.used_variables)
            || old.wrapper.is_some()
            || new.wrapper.is_some()
            || new.used_functions.iter().any(|own| !old.used_functions.contains(own))
            || unseen(old) != unseen(new)
    }

    /// Puts the `new` fragment of `owner` in place of the `old`. Returns whether a call may have lost a target.
    fn replace(&mut self, owner: Owner, old: Fragment, new: Fragment) -> bool {
        let (mut gone, mut lost) = (FxHashSet::from_iter(old.edges), Vec::new());
        for (to, from) in new.edges.into_iter().filter(|edge| gone.is_empty() || !gone.remove(edge)) {
            self.add_edge(from, to, Some(owner));
        }
        for (to, Source { key, record }) in gone {
            lost.push((self.node(to), Edge { from: self.node(key), record, owner: Some(owner) }));
        }
        for call in old.calls.iter().filter(|own| !new.calls.contains(own)) {
            lost.extend(self.bindings.remove(&Some(call.site)).unwrap_or_default().edges);
        }
        for call in new.calls {
            self.bindings.entry(Some(call.site)).or_default().call = Some(call);
        }
        let is_stale = lost.iter().any(|(to, edge)| self.functions.rests_on(*to, edge));
        self.remove_edges(lost);
        is_stale
    }

    fn node(&mut self, key: Key) -> NodeId {
        let (node, is_new) = self.graph.insert(key);
        if is_new {
            ties(key).into_iter().for_each(|[from, to]| _ = self.add_edge(from.into(), to, None));
        }
        node
    }

    fn add_edge(&mut self, Source { key, record }: Source, to: Key, owner: Option<Owner>) -> (NodeId, Edge) {
        let (to, edge) = (self.node(to), Edge { from: self.node(key), record, owner });
        self.graph.add_edge(to, edge);
        self.new_edges.iter_mut().for_each(|all| all.push((to, edge)));
        (to, edge)
    }

    fn remove_edges(&mut self, mut edges: Vec<(NodeId, Edge)>) {
        edges.sort_unstable_by_key(|&(to, _)| to);
        for same in edges.chunk_by(|a, b| a.0 == b.0) {
            self.graph.remove_edges(same[0].0, same.iter().map(|&(_, edge)| edge));
        }
    }

    fn unbind_all(&mut self) {
        let mut edges = Vec::new();
        for binding in self.bindings.values_mut() {
            binding.targets.clear();
            edges.append(&mut binding.edges);
        }
        self.remove_edges(edges);
        (self.functions, self.new_edges) = Default::default();
    }

    /// Binds calls to their targets, until the edges for that bring no function anywhere new.
    fn bind_all(&mut self, cancel: &Canceller) -> Result<(), Cancelled> {
        loop {
            let new_edges = self.new_edges.replace(Vec::new());
            let are_valid = new_edges.as_ref().is_some_and(|all| {
                all.iter().all(|(to, edge)| self.functions.holds_with(&self.graph, *to, edge))
            });
            if !are_valid {
                self.functions.forget();
            }
            let mut found = Vec::new();
            let Self { graph, functions, types, program, bindings, .. } = self;
            for (&site, binding) in
                bindings.iter_mut().filter(|(_, own)| !are_valid || own.targets.is_empty())
            {
                cancel.check()?;
                let Some(pointer) = graph.find(site.map_or(Key::CalledOutside, Key::Callee)) else {
                    continue;
                };
                let (value, signature) = (
                    functions.value(graph, pointer),
                    binding.call.map_or_else(Signature::any, |own| own.signature),
                );
                let fitting = functions.fitting(graph, (types, &program.premises.casts), value, signature);
                let mut targets = Vec::from_iter(fitting.iter().filter_map(|&own| graph.key(own).code()));
                targets.sort_unstable();
                targets.dedup();
                let new = targets.iter().filter(|own| binding.targets.binary_search(own).is_err());
                found.extend(new.map(|&target| (binding.call, target)));
                binding.targets = targets;
            }
            if found.is_empty() {
                return Ok(());
            }
            found.into_iter().for_each(|(call, target)| self.bind(call, target));
        }
    }

    fn bind(&mut self, call: Option<IndirectCall>, target: Object) {
        let flows = match call {
            Some(call) => self.flows(call, target),
            None => target.function().map_or_else(Vec::new, |symbol| {
                let passed =
                    (0..UNSEEN_ARGUMENTS).map(|index| [Key::PassedOutside, Key::Parameter(symbol, index)]);
                passed.chain([[Key::Return(symbol), Key::Outside]]).collect()
            }),
        };
        let (site, owner) = (call.map(|own| own.site), call.map(|own| own.site.owner));
        let edges = Vec::from_iter(flows.into_iter().map(|[from, to]| self.add_edge(from.into(), to, owner)));
        self.bindings.entry(site).or_default().edges.extend(edges);
    }

    /// What flows where when `call` reaches `target`.
    fn flows(&self, call: IndirectCall, target: Object) -> Vec<[Key; 2]> {
        let arguments = || {
            (0..64)
                .filter(|index| call.arguments >> index & 1 == 1)
                .map(|index| (Key::Argument(call.site, index), index))
        };
        let (mut flows, mut results) = (Vec::new(), Vec::new());
        match target.function().map(|symbol| (symbol, self.callees.get(symbol))) {
            Some((_, callee)) if callee.kind == Kind::Inert => {}
            Some((symbol, callee)) if !matches!(callee.kind, Kind::Unseen | Kind::Trampoline) => {
                flows.extend(
                    arguments().map(|(own, index)| [own, Key::Parameter(symbol, callee.parameter(index))]),
                );
                results
                    .extend(arguments().filter(|&(_, index)| callee.may_return(index)).map(|(own, _)| own));
                results.extend((callee.kind != Kind::Allocator).then_some(Key::Return(symbol)));
                results.extend(call.block.filter(|_| callee.allocates).map(Key::Address));
            }
            // All that a library hands out is an entry already.
            _ if *target == ObjectData::CallerMemory => results.extend([Key::Address(target), Key::Anything]),
            _ => {
                flows.extend(arguments().map(|(own, _)| [own, Key::Outside]));
                results.push(Key::Outside);
            }
        }
        let is_followed = call.uses_result && !call.signature.returns_int();
        flows.extend(results.into_iter().filter(|_| is_followed).map(|from| [from, Key::Result(call.site)]));
        flows
    }
}

/// Adds the definitions that stay, but have new births or use one of `symbols`.
fn add_dependents<'a>(
    changes: &mut FxHashMap<Owner, Change<'a>>,
    [old, new]: [&'a Program; 2],
    symbols: &FxHashSet<Symbol>,
) {
    if old.definitions.is_empty() {
        return;
    }
    let reborn = differing_keys(&old.births, &new.births);
    let sentinels =
        if old.sentinels == new.sentinels { FxHashSet::default() } else { &*old.sentinels ^ &*new.sentinels };
    let is_user = |effects: &&Arc<Effects>| {
        let own = effects.functions.iter().map(|own| &own.symbol);
        let is_changed = |own: Object| {
            sentinels.contains(&own) || own.exported().is_some_and(|own| symbols.contains(&own))
        };
        let has_variable = |term: &Term| matches!(*term, Term::Address(own, _) if is_changed(own));
        own.chain(&effects.used_functions).any(|own| symbols.contains(own))
            || effects.terms.iter().any(has_variable)
    };
    let users =
        new.definitions.values().take_while(|_| !symbols.is_empty() || !sentinels.is_empty()).filter(is_user);
    for owner in reborn.chain(users.map(|effects| effects.owner)) {
        changes.entry(owner).or_insert_with(|| [old, new].map(|program| program.definitions.get(&owner)));
    }
}
