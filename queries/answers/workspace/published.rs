//! What an update publishes, as salsa inputs: each unit's IR, and each program with its solution.

use std::sync::{Arc, OnceLock};

use parking_lot::Mutex;
use rustc_hash::FxHashMap;
use salsa::Setter;

use super::{UnitState, Updater};
use crate::base::cancel::Cancelled;
use crate::base::db::{Database, Db};
use crate::base::work::Phase;
use crate::frontend::inputs::Unit;
use crate::pointers::ir::Sections;
use crate::pointers::link::Program;
use crate::pointers::models::Models;
use crate::solvers::andersen::{Solution, Solver};
use crate::solvers::dataflow::Outline;
use crate::solvers::members::Members;

/// The units as the latest update left them. A query that reads the IR here does not depend on the front end.
#[salsa::input(singleton)]
pub(crate) struct Analysed {
    pub(crate) units: Arc<FxHashMap<Unit, Arc<UnitState>>>,
    pub(crate) outline: Arc<Outline>,
}

/// A linked program, from one edit to the next.
#[salsa::input]
pub(crate) struct Linked {
    pub(super) published: Arc<Published>,
}

/// A program and its solution. That is worked out when a question first needs it, and never changes.
#[derive(Default)]
pub(crate) struct Published {
    program: Program,
    solution: OnceLock<Solution>,
    /// Until then, the solver of the program before, which has only the difference to work out.
    solver: Mutex<Option<Solver>>,
    /// The same two for a program that is solved by member.
    members: OnceLock<Members>,
    members_before: Mutex<Option<Members>>,
}

/// How many nodes and sets the solution of `program` may have. Redis without its jemalloc has about half as many.
fn fair_growth(program: &Program) -> usize {
    1_500_000 + 3 * program.definitions.values().map(|own| own.size()).sum::<usize>()
}

/// Runs `solver`. If that is cancelled, a later call goes on from where this one stopped.
pub(crate) fn solve(db: &dyn Db, solver: &mut Solver, program: &Program) -> Result<(), Cancelled> {
    let _timer = db.meter().time(Phase::GlobalSolution);
    solver.warn_beyond(fair_growth(program), db.progress().clone());
    solver.solve(program, &Models { db, units: &program.premises.models }, db.canceller())?;
    db.meter().count(Phase::GlobalSolution);
    db.meter().count_solver_events(solver.take_events());
    Ok(())
}

impl Linked {
    pub(crate) fn program(self, db: &dyn Db) -> &Program {
        &self.published(db).program
    }

    /// The solution, if a question has needed it.
    pub(crate) fn solved(self, db: &dyn Db) -> Option<&Solution> {
        self.published(db).solution.get()
    }

    /// One thread solves, and any other that asks meanwhile waits for it.
    pub(crate) fn solution(self, db: &dyn Db) -> &Solution {
        let Published { program, solution, solver: waiting, .. } = &**self.published(db);
        solution.get_or_init(|| {
            // A panic loses the solver, whose state is then in doubt.
            let mut solver = waiting.lock().take().unwrap_or_default();
            if let Err(cancelled) = solve(db, &mut solver, program) {
                *waiting.lock() = Some(solver);
                cancelled.unwind();
            }
            Solution::new(solver)
        })
    }

    /// As [`Self::solved`], by member.
    pub(super) fn solved_by_member(self, db: &dyn Db) -> Option<&Members> {
        self.published(db).members.get()
    }

    /// As [`Self::solution`], by member.
    pub(crate) fn members(self, db: &Database) -> &Members {
        let Published { program, members, members_before, .. } = &**self.published(db);
        members.get_or_init(|| {
            let (before, library) =
                (members_before.lock().take(), Models { db, units: &program.premises.models });
            let solve = || before.unwrap_or_default().solve(program, &library, db.canceller(), &db.progress);
            db.meter().run(Phase::GlobalSolution, solve).unwrap_or_else(|cancelled| cancelled.unwind())
        })
    }

    /// Makes `program` the one that questions get, and hands it the solver of the one before.
    pub(super) fn publish(self, db: &mut Database, program: Program) {
        if *self.program(db) == program {
            return;
        }
        let new = Arc::new(Published { program, ..Published::default() });
        let Some(old) = Arc::into_inner(self.set_published(db).to(new.clone())) else { return };
        *new.solver.lock() = old.solution.into_inner().map(Solution::into_solver).or(old.solver.into_inner());
        *new.members_before.lock() = old.members.into_inner().or(old.members_before.into_inner());
    }

    /// Gives the program the solvers that have solved it.
    pub(super) fn restore(self, db: &dyn Db, (solver, members): (Option<Solver>, Option<Members>)) {
        if let Some(mut solver) = solver {
            solver.restore(self.program(db));
            let _ = self.published(db).solution.set(Solution::new(solver));
        }
        if let Some(mut members) = members {
            members.restore(self.program(db));
            let _ = self.published(db).members.set(members);
        }
    }

    /// Drops the program and its solver.
    pub(super) fn clear(self, db: &mut Database) {
        self.set_published(db).to(Arc::default());
    }
}

impl Updater {
    pub(super) fn publish_units(&mut self) {
        let (db, state) = self.workspace.parts();
        let marks = state.order.iter().filter_map(|unit| Some((*unit, state.units.get(unit)?.marks.clone())));
        let outline = Outline { marks: marks.collect(), started: Sections::get(db).started(db).clone() };
        let analysed = Analysed::get(db);
        analysed.set_units(db).to(Arc::new(state.units.clone()));
        if **analysed.outline(db) != outline {
            analysed.set_outline(db).to(Arc::new(outline));
        }
    }
}
