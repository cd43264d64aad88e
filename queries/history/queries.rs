//! The analysis as salsa queries: one for each component of the call graph.
//!
//! What they read of Andersen's solution goes through small queries of its own, so a new solution runs a
//! component again only if the targets of its calls have changed.

use std::collections::BTreeSet;
use std::sync::Arc;

use petgraph::graph::DiGraph;
use petgraph::visit::{DfsPostOrder, Walker};
use rustc_hash::FxHashMap;

use super::function::{Analysed, Targets};
use super::summary::Summary;
use super::updates::Frame;
use crate::dataflow::{Callee, Ssa, Writes, concurrency, definition_of, graph_of_callees, in_ssa_form};
use crate::db::Db;
use crate::db::work::Phase;
use crate::ir::Definition;
use crate::memory::Owner;
use crate::modular::global_effects;
use crate::program::Linked;
use crate::stack::with_stack;

/// A recursive function whose summary still grows after this many changes is given up.
const MAX_CHANGES: u32 = 24;

#[salsa::interned(debug)]
pub(super) struct Scope<'db> {
    #[returns(copy)]
    linked: Linked,
    /// The size of the largest callee that is summarised, with all that it calls.
    #[returns(copy)]
    reach: u64,
    #[returns(copy)]
    partition_limit: u32,
}

#[salsa::interned(debug)]
struct Component<'db> {
    members: Vec<Definition<'db>>,
}

#[derive(Debug, PartialEq, Eq)]
pub(super) struct Outcome {
    /// Absent if the function was given up.
    pub(super) analysed: Option<Analysed>,
    pub(super) summary: Arc<Summary>,
}

#[salsa::tracked]
fn racy(db: &dyn Db, linked: Linked) -> Writes {
    concurrency(db, linked).racy.clone()
}

#[salsa::tracked]
fn targets<'db>(db: &'db dyn Db, scope: Scope<'db>, definition: Definition<'db>) -> Targets {
    targets_in(db, scope, in_ssa_form(db, definition))
}

fn targets_in(db: &dyn Db, scope: Scope, ssa: &Ssa) -> Targets {
    let (calls, reach) = (graph_of_callees(db, scope.linked(db)), scope.reach(db));
    let affordable = |(function, callee): (_, Callee)| {
        (
            function,
            Some(callee)
                .filter(|callee| callee.owner().is_none_or(|owner| calls.is_within(db, owner, reach))),
        )
    };
    let of = |call| calls.targets(db, ssa.body.owner, call).into_iter().map(affordable).collect();
    ssa.calls().map(|(point, call)| (point, of(call))).collect()
}

/// A function that is beyond the budget is alone, since it uses no summary of its own component.
#[salsa::tracked(returns(copy))]
fn component<'db>(db: &'db dyn Db, scope: Scope<'db>, definition: Definition<'db>) -> Component<'db> {
    let (calls, owner) = (graph_of_callees(db, scope.linked(db)), definition.owner(db));
    if !calls.is_within(db, owner, scope.reach(db)) {
        return Component::new(db, vec![definition]);
    }
    match calls.component(db, owner) {
        members if members[0] != owner => definition_of(db, members[0])
            .map_or_else(|| Component::new(db, vec![definition]), |first| component(db, scope, first)),
        members => Component::new(
            db,
            members.iter().filter_map(|&member| definition_of(db, member)).collect::<Vec<_>>(),
        ),
    }
}

pub(super) fn outcome<'db>(db: &'db dyn Db, scope: Scope<'db>, definition: Definition<'db>) -> Arc<Outcome> {
    let component = component(db, scope, definition);
    let all = with_stack(|| summaries(db, scope, component));
    all[&definition.owner(db)].clone()
}

/// The firewall between a function and its callers.
#[salsa::tracked]
fn summary<'db>(db: &'db dyn Db, scope: Scope<'db>, definition: Definition<'db>) -> Arc<Summary> {
    outcome(db, scope, definition).summary.clone()
}

/// The same for a callee that is known by name, so that its callers do not depend on its neighbours.
#[salsa::tracked]
fn summary_of<'db>(db: &'db dyn Db, scope: Scope<'db>, owner: Owner) -> Arc<Summary> {
    definition_of(db, owner)
        .map_or_else(|| Arc::new(Summary::opaque()), |own| summary(db, scope, own).clone())
}

#[salsa::tracked(returns(copy))]
fn is_wrapper<'db>(db: &'db dyn Db, definition: Definition<'db>) -> bool {
    global_effects(db, definition).wrapper.is_some()
}

fn frame(db: &dyn Db, scope: Scope) -> Frame {
    Frame {
        escaped: Default::default(),
        racy: racy(db, scope.linked(db)).clone(),
        makes_assumptions: scope.partition_limit(db) > 1,
    }
}

/// Of a body that was lowered for one question.
pub(super) fn analyse_alone(db: &dyn Db, scope: Scope, ssa: &Ssa) -> Arc<Outcome> {
    let summaries = |callee| (summary_of(db, scope, callee).clone(), false);
    let analysed = Analysed::of(ssa, frame(db, scope), &targets_in(db, scope, ssa), &summaries);
    let mut summary =
        analysed.as_ref().map_or_else(Summary::opaque, |analysed| Summary::of(analysed, &ssa.body, false));
    summary.trim(scope.partition_limit(db));
    Arc::new(Outcome { analysed, summary: Arc::new(summary) })
}

#[salsa::tracked(no_eq)]
fn summaries<'db>(
    db: &'db dyn Db,
    scope: Scope<'db>,
    component: Component<'db>,
) -> FxHashMap<Owner, Arc<Outcome>> {
    let _timer = db.meter().time(Phase::History);
    let members = component.members(db);
    let indices: FxHashMap<Owner, usize> = members.iter().map(|member| member.owner(db)).zip(0..).collect();
    let mut calls = DiGraph::<(), ()>::new();
    members.iter().for_each(|_| _ = calls.add_node(()));
    for (&member, caller) in members.iter().zip(0..) {
        let callees =
            targets(db, scope, member).values().flatten().filter_map(|(_, callee)| callee.as_ref()?.owner());
        let callees: BTreeSet<usize> = callees.filter_map(|callee| indices.get(&callee).copied()).collect();
        calls.extend_with_edges(callees.into_iter().map(|callee| (caller, callee as u32)));
    }
    let mut order: Vec<usize> =
        DfsPostOrder::new(&calls, 0.into()).iter(&calls).map(|node| node.index()).collect();
    // A call in dead code can make a cycle that the others are not in.
    let mut is_pending = vec![false; members.len()];
    order.iter().for_each(|&index| is_pending[index] = true);
    order.extend((0..members.len()).filter(|&index| !std::mem::replace(&mut is_pending[index], true)));

    let mut found: Vec<_> =
        members.iter().map(|_| Outcome { analysed: None, summary: Arc::default() }).collect();
    let mut changes = vec![0; members.len()];
    while is_pending.contains(&true) {
        for &index in &order {
            if !std::mem::take(&mut is_pending[index]) || changes[index] > MAX_CHANGES {
                continue;
            }
            db.stop_if_cancelled();
            let known = |callee| match indices.get(&callee) {
                Some(&member) => (found[member].summary.clone(), true),
                None => (summary_of(db, scope, callee).clone(), false),
            };
            let (member, node) = (members[index], (index as u32).into());
            let ssa = in_ssa_form(db, member);
            let analysed = Analysed::of(ssa, frame(db, scope), targets(db, scope, member), &known);
            let analysed = analysed.filter(|_| changes[index] < MAX_CHANGES);
            let mut summary = match &analysed {
                Some(analysed) => Summary::of(analysed, &ssa.body, is_wrapper(db, member)),
                None => Summary::opaque(),
            };
            let mut callers = calls.neighbors_directed(node, petgraph::Incoming).peekable();
            if callers.peek().is_some() && analysed.is_some() {
                let new = std::mem::replace(&mut summary, Summary::clone(&found[index].summary));
                summary.widen(&new, frame(db, scope));
            }
            summary.trim(scope.partition_limit(db));
            if summary != *found[index].summary {
                changes[index] += 1;
                callers.for_each(|caller| is_pending[caller.index()] = true);
            }
            changes[index] += if analysed.is_none() { MAX_CHANGES } else { 0 };
            found[index] = Outcome { analysed, summary: Arc::new(summary) };
        }
    }
    members.iter().map(|member| member.owner(db)).zip(found.into_iter().map(Arc::new)).collect()
}
