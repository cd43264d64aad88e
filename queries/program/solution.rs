//! The global solution and the final substitution, as queries.
//!
//! A solver is a cache beside salsa: the query that solves a program hands it the program, and it works out the
//! difference. Sets are ids in that solver, and mean something only until the query runs again.

use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;

use super::Models;
use crate::andersen::{Program, Set, Solver};
use crate::db::Db;
use crate::db::work::Phase;
use crate::inputs::Unit;
use crate::ir::Definition;
use crate::modular::{LocalPointsTo, local_points_to};

#[salsa::input(debug)]
pub(crate) struct Linked {
    pub(crate) program: Program,
    pub(crate) models: Vec<Unit>,
    /// Changes whenever the solver no longer holds this program's solution.
    #[returns(copy)]
    pub(crate) epoch: u64,
}

#[derive(Default)]
pub(crate) struct Solvers {
    idle: Mutex<FxHashMap<Linked, Box<Solver>>>,
    solutions: AtomicU64,
}

impl Solvers {
    pub(super) fn forget(&self, linked: Linked) {
        self.idle.lock().remove(&linked);
    }
}

/// A panic in `work` loses the solver, whose state is then in doubt.
pub(crate) fn with_solver<R>(db: &dyn Db, linked: Linked, work: impl FnOnce(&mut Solver) -> R) -> R {
    let mut solver = db.solvers().idle.lock().remove(&linked).unwrap_or_default();
    let result = work(&mut solver);
    db.solvers().idle.lock().insert(linked, solver);
    result
}

impl Linked {
    /// Makes the solver hold the solution of `program`.
    pub(crate) fn solve(self, db: &dyn Db, program: &Program) {
        let _timer = db.meter().time(Phase::GlobalSolution);
        let library = Models { db, units: self.models(db) };
        if let Err(cancelled) =
            with_solver(db, self, |solver| solver.solve(program, &library, db.cancellation()))
        {
            std::panic::resume_unwind(Box::new(cancelled));
        }
    }
}

/// The result stands for the solution: no two runs give the same.
#[salsa::tracked(returns(copy))]
pub(crate) fn global_solution(db: &dyn Db, linked: Linked) -> u64 {
    linked.epoch(db);
    linked.solve(db, linked.program(db));
    db.solvers().solutions.fetch_add(1, Relaxed)
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct SiteSets {
    pub(crate) pointer: Set,
    pub(crate) holds: Set,
}

impl SiteSets {
    /// In step with the sites of `local`.
    pub(crate) fn of(solver: &mut Solver, local: &LocalPointsTo) -> Vec<Self> {
        let values = solver.substitute(local);
        let value =
            |term: Option<crate::modular::TermId>| term.map_or(Set::EMPTY, |term| values[term.index()]);
        local
            .sites
            .iter()
            .map(|site| Self { pointer: value(site.pointer), holds: value(site.holds) })
            .collect()
    }
}

#[salsa::tracked]
pub(crate) fn substituted<'db>(
    db: &'db dyn Db,
    linked: Linked,
    definition: Definition<'db>,
) -> Vec<SiteSets> {
    global_solution(db, linked);
    let local = local_points_to(db, definition);
    let _timer = db.meter().time(Phase::Substitute);
    with_solver(db, linked, |solver| SiteSets::of(solver, local))
}
