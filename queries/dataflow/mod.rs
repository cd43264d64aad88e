//! What both flow-sensitive analyses stand on: functions in SSA form, and what Andersen's solution says of calls,
//! threads and values.

mod bounds;
mod call_graph;
mod control;
mod initial;
mod interference;
mod interrupts;
mod known;
mod ssa;
mod stub;

use std::sync::Arc;

use rustc_hash::FxHashMap;

pub(crate) use self::bounds::Bounds;
use self::bounds::solved_variables;
pub(crate) use self::call_graph::{CallGraph, CallGraphs, Callee, call_graph, graph_of_callees, rank};
pub(crate) use self::initial::Initial;
pub(crate) use self::interference::{Spot, Writes, concurrency, outsiders};
pub(crate) use self::ssa::{Operation, Ssa, Statement, in_ssa_form};
pub(crate) use self::stub::{Source, Stub};
use crate::db::Db;
use crate::inputs::Unit;
use crate::ir::{Body, Definition, body, definitions};
use crate::memory::{Object, Owner, Position};
use crate::program::Linked;

#[salsa::tracked]
fn definition_indices(db: &dyn Db, unit: Unit) -> FxHashMap<Owner, usize> {
    definitions(db, unit).iter().map(|defined| defined.definition.owner(db)).zip(0..).collect()
}

pub(crate) fn definition_of(db: &dyn Db, owner: Owner) -> Option<Definition<'_>> {
    Some(definitions(db, owner.unit)[*definition_indices(db, owner.unit).get(&owner)?].definition)
}

/// A solved program, some of whose bodies may have been lowered for the question at hand.
#[derive(Clone, Copy)]
pub(crate) struct Code<'a> {
    pub(crate) db: &'a dyn Db,
    pub(crate) linked: Linked,
    pub(crate) calls: &'a CallGraph,
    pub(crate) extra: &'a FxHashMap<Owner, Arc<Body>>,
}

impl<'a> Code<'a> {
    pub(crate) fn body(self, owner: Owner) -> Option<&'a Arc<Body>> {
        let own = || Some(body(self.db, definition_of(self.db, owner)?));
        self.extra.get(&owner).or_else(|| self.calls.has_source(owner).then(own)?)
    }

    /// Absent unless `owner` is one function with a source.
    pub(crate) fn ssa(self, owner: Owner) -> Option<Arc<Ssa>> {
        match self.extra.get(&owner) {
            _ if !self.calls.is_transparent(owner) => None,
            Some(body) => Some(Arc::new(Ssa::of(body))),
            None => Some(in_ssa_form(self.db, definition_of(self.db, owner)?).clone()),
        }
    }

    pub(crate) fn bounds(self, owner: Owner) -> Arc<Bounds> {
        match (self.extra.get(&owner), definition_of(self.db, owner)) {
            (Some(body), _) => Arc::new(Bounds::of(self.db, self.linked, body)),
            (None, Some(definition)) => solved_variables(self.db, self.linked, definition).clone(),
            (None, None) => Arc::default(),
        }
    }
}

/// Whether all pointers to `position` in a variable that is one of `singles` are equal.
pub(crate) fn is_one_place(singles: &[(Object, Position)], object: Object, position: Position) -> bool {
    singles.iter().any(|&(single, start)| single == object && is_one_place_in(start, position))
}

/// The same for a variable that is no array and starts at `start`.
pub(crate) fn is_one_place_in(start: Position, position: Position) -> bool {
    position.root().is_some()
        && position.root() == start.root()
        && position.members().all(|(record, index)| !record.members()[index as usize].layout.is_array())
}
