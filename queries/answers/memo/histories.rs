//! Update histories as queries: one for each component of the call graph.
//!
//! What they read of Andersen's solution goes through small queries of its own, so a new solution summarises a
//! component again only if the targets of its calls have changed.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::Variant;
use crate::answers::workspace::Linked;
use crate::base::db::Db;
use crate::base::stack::with_stack;
use crate::pointers::memory::Owner;
use crate::solvers::dataflow::{Host, Writes};
use crate::solvers::history::{Limits, Outcome, Summaries, Summary, Targets, summarise};

/// A function, in one program and under some limits.
#[salsa::interned(revisions = 64)]
struct Function<'db> {
    #[returns(copy)]
    linked: Linked,
    #[returns(copy)]
    limits: Limits,
    #[returns(copy)]
    owner: Owner,
}

pub(super) struct Memoized<'a> {
    variant: Variant<'a>,
    limits: Limits,
}

impl<'a> Memoized<'a> {
    pub(super) fn new(db: &'a dyn Db, linked: Linked, limits: Limits) -> Self {
        Self { variant: Variant::published(db, linked), limits }
    }

    fn around(db: &'a dyn Db, function: Function<'a>) -> Self {
        Self::new(db, function.linked(db), function.limits(db))
    }

    fn function(&self, owner: Owner) -> Function<'a> {
        Function::new(self.variant.db, self.variant.linked, self.limits, owner)
    }
}

impl Summaries for Memoized<'_> {
    fn host(&self) -> &dyn Host {
        &self.variant
    }

    fn limits(&self) -> Limits {
        self.limits
    }

    fn targets(&self, owner: Owner) -> Arc<Targets> {
        targets(self.variant.db, self.function(owner)).clone()
    }

    fn is_wrapper(&self, owner: Owner) -> bool {
        is_wrapper(self.variant.db, self.function(owner))
    }

    fn racy(&self) -> Writes {
        racy(self.variant.db, self.variant.linked).clone()
    }

    fn outcome(&self, owner: Owner) -> Arc<Outcome> {
        let db = self.variant.db;
        let first = component(db, self.function(owner))[0];
        with_stack(|| summaries(db, self.function(first)))[&owner].clone()
    }

    fn summary(&self, owner: Owner) -> Arc<Summary> {
        summary(self.variant.db, self.function(owner)).clone()
    }
}

#[salsa::tracked]
fn racy(db: &dyn Db, linked: Linked) -> Writes {
    Variant::published(db, linked).code().concurrency().racy.clone()
}

#[salsa::tracked]
fn targets<'db>(db: &'db dyn Db, function: Function<'db>) -> Arc<Targets> {
    let Memoized { variant, limits } = Memoized::around(db, function);
    Arc::new(
        variant.ssa(function.owner(db)).map(|ssa| limits.targets(variant.code(), &ssa)).unwrap_or_default(),
    )
}

#[salsa::tracked(returns(copy))]
fn is_wrapper<'db>(db: &'db dyn Db, function: Function<'db>) -> bool {
    let effects = function.linked(db).program(db).definitions.get(&function.owner(db));
    effects.is_some_and(|effects| effects.wrapper.is_some())
}

#[salsa::tracked]
fn component<'db>(db: &'db dyn Db, function: Function<'db>) -> Arc<[Owner]> {
    let Memoized { variant, limits } = Memoized::around(db, function);
    limits.component(variant.code(), function.owner(db))
}

/// Of the component whose `first` member this is.
#[salsa::tracked(no_eq)]
fn summaries<'db>(db: &'db dyn Db, first: Function<'db>) -> FxHashMap<Owner, Arc<Outcome>> {
    summarise(&Memoized::around(db, first), component(db, first))
}

/// Stops an edit to a function at its callers, unless its summary has changed.
#[salsa::tracked]
fn summary<'db>(db: &'db dyn Db, function: Function<'db>) -> Arc<Summary> {
    Memoized::around(db, function).outcome(function.owner(db)).summary.clone()
}
