//! A solved program as a value, and the readers through which questions see it.

mod callers;
mod evaluate;
mod rejections;

use std::sync::Arc;

use parking_lot::Mutex;
use rustc_hash::{FxHashMap, FxHashSet};

pub(crate) use self::callers::{Binding, Incoming};
pub(crate) use self::rejections::Rejections;
use super::constraints::{Constraint, Maker};
use super::graph::{Kind, NodeId};
use super::memory::{CellId, Cells};
use super::network::Key;
use super::solver::Solver;
use crate::base::maps::add_once;
use crate::frontend::types::Symbol;
use crate::pointers::link::{Callee, Library, Program};
use crate::pointers::memory::{CallSite, Object, Owner, Position, Storage};
use crate::pointers::modular::Effects;
use crate::pointers::sets::{Objects, Set, Sets};

/// Nothing that it says ever changes, and any number of threads may read it at once.
pub(crate) struct Solution {
    solver: Solver,
    /// Left by earlier readers, so that the next need not work the same out again.
    #[expect(clippy::vec_box, reason = "one is taken and put back for each small read")]
    spare: Mutex<Vec<Box<Scratch>>>,
}

/// The sets and cells that one reader adds to a solution's, and what it has read so far.
struct Scratch {
    sets: Sets,
    cells: Cells,
    written: FxHashMap<(CellId, Objects), Set>,
    loaded: FxHashMap<(CellId, Objects), Set>,
    in_any_call: FxHashMap<Key, Set>,
}

/// One thread's view of a [`Solution`]. A [`Set`] that it gives means the same to every reader of that solution.
pub(crate) struct Reader<'a> {
    solution: &'a Solution,
    library: &'a dyn Library,
    /// Absent only while it is dropped.
    scratch: Option<Box<Scratch>>,
}

impl Solution {
    /// `solver` must have finished.
    pub(crate) fn new(mut solver: Solver) -> Self {
        solver.network.graph.sets.freeze();
        solver.network.memory.cells.freeze();
        Self { solver, spare: Mutex::default() }
    }

    /// The solver, ready for the next program.
    pub(crate) fn into_solver(self) -> Solver {
        drop(self.spare);
        thawed(self.solver)
    }

    /// A copy of that.
    pub(crate) fn to_solver(&self) -> Solver {
        thawed(self.solver.clone())
    }

    /// For the cache on disk.
    pub(crate) fn solver(&self) -> &Solver {
        &self.solver
    }

    pub(crate) fn reader<'a>(&'a self, library: &'a dyn Library) -> Reader<'a> {
        let network = &self.solver.network;
        let new = || {
            let (written, loaded, in_any_call) = Default::default();
            let (sets, cells) = (network.graph.sets.share(), network.memory.cells.share());
            Box::new(Scratch { sets, cells, written, loaded, in_any_call })
        };
        let spare = self.spare.lock().pop();
        Reader { solution: self, library, scratch: Some(spare.unwrap_or_else(new)) }
    }

    pub(crate) fn program(&self) -> &Program {
        &self.solver.program
    }

    /// The solver's own counts, for `pta stats`.
    pub(crate) fn counts(&self) -> [(&'static str, usize); 6] {
        self.solver.counts()
    }

    /// The addresses of the blocks that a model, which says `own` of them, may have made for each outermost call.
    pub(crate) fn blocks_by_root(&self, own: Storage) -> FxHashMap<CallSite, Vec<(Object, Position)>> {
        let mut all = FxHashMap::<_, Vec<_>>::default();
        for (root, block) in self.solver.rules.contexts.blocks_by_root(own) {
            add_once(all.entry(root).or_default(), block);
        }
        all
    }

    /// The sorted targets of each indirect call, in all its contexts. That of unseen code has no site.
    pub(crate) fn indirect_calls(&self) -> FxHashMap<Option<CallSite>, Vec<Object>> {
        let (calls, mut all) = (&self.solver.constraints.calls, FxHashMap::<_, Vec<Object>>::default());
        for (&call, (_, targets)) in
            calls.targets.iter().filter(|(call, _)| !calls.outline(**call).is_dispatch)
        {
            all.entry(calls.outline(call).site).or_default().extend(targets);
        }
        for targets in all.values_mut() {
            targets.sort_unstable();
            targets.dedup();
        }
        all
    }

    /// The calls that may reach a function, some more than once.
    pub(crate) fn calls_to(&self, function: Object) -> impl Iterator<Item = Option<CallSite>> {
        let calls = &self.solver.constraints.calls;
        calls.bound_to(function).iter().map(|&call| calls.outline(call).site)
    }

    /// The pointers that unseen code, or a definition that `is_opaque`, writes through.
    pub(crate) fn written_by(&self, is_opaque: impl Fn(Owner) -> bool) -> FxHashSet<Set> {
        let Solver { constraints, network, .. } = &self.solver;
        let opaque = constraints.in_force().filter(|&constraint| match constraint {
            Constraint::Instance(owner, _) => is_opaque(owner),
            _ => constraint == Constraint::Unseen,
        });
        let pointer = |consequence: &Constraint| {
            let Constraint::Edge(_, to) = *consequence else { return None };
            let Kind::Store(store) = network.graph.kind(to) else { return None };
            Some(network.graph.value(network.memory.hubs[store].pointer?))
        };
        opaque.flat_map(|own| constraints.consequences(own).unwrap_or_default()).filter_map(pointer).collect()
    }

    fn given_out(&self, maker: Maker) -> NodeId {
        self.solver.given_out[maker as usize]
    }
}

fn thawed(mut solver: Solver) -> Solver {
    solver.network.graph.sets.thaw();
    solver.network.memory.cells.thaw();
    solver
}

impl<'a> Reader<'a> {
    fn scratch(&mut self) -> &mut Scratch {
        self.scratch.as_mut().expect("a reader has its scratch until it is dropped")
    }

    pub(crate) fn sets(&self) -> &Sets {
        &self.scratch.as_ref().expect("a reader has its scratch until it is dropped").sets
    }

    pub(crate) fn sets_mut(&mut self) -> &mut Sets {
        &mut self.scratch().sets
    }

    pub(crate) fn solution(&self) -> &'a Solution {
        self.solution
    }

    pub(crate) fn program(&self) -> &'a Program {
        self.solution.program()
    }

    pub(crate) fn linked_to(&self, symbol: Symbol) -> Callee {
        self.solution.solver.rules.linker.look_up(symbol, self.program(), self.library)
    }

    /// The effects of `owner`, if it is a model.
    pub(crate) fn model(&self, owner: Owner) -> Option<Arc<Effects>> {
        self.solution.solver.rules.linker.models.get(&owner).cloned().or_else(|| self.library.model(owner))
    }
}

impl Drop for Reader<'_> {
    fn drop(&mut self) {
        // A panic may have left its tables half written.
        if let Some(scratch) = self.scratch.take().filter(|_| !std::thread::panicking()) {
            self.solution.spare.lock().push(scratch);
        }
    }
}
