//! The global solution: Andersen's inclusion analysis over the global effects of a whole program.
//!
//! A [`Solver`] outlives each solution. Given the next [`Program`], it compares definitions, adds the constraints
//! that came and resumes the fixpoint, then retracts what rested on those that went. Every rule is monotone and free
//! of order, so the result is that of a solver which starts afresh.

mod attach;
mod bitmaps;
mod callers;
mod calls;
mod cells;
mod components;
mod constraints;
pub(crate) mod context;
mod elements;
mod evaluate;
mod evict;
mod graph;
mod groups;
mod helpers;
mod hubs;
mod implied;
mod index;
mod instance;
pub(crate) mod linker;
mod lists;
mod losses;
mod nodes;
mod oracle;
mod pairs;
mod pieces;
mod program;
mod proofs;
mod rejections;
mod retract;
pub(crate) mod rules;
mod sets;
mod setters;
mod support;
mod unseen;
mod waves;

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};

use im::ordmap::DiffItem;
use rustc_hash::FxHashSet;

pub(crate) use self::callers::{Binding, Incoming};
use self::calls::Calls;
use self::constraints::{Cause, Constraint, Constraints};
use self::context::{Context, Contexts};
use self::evaluate::Reads;
use self::graph::{Gains, Graph};
use self::linker::Linker;
pub(crate) use self::linker::{Library, LibraryFunction};
use self::nodes::{Key, Nodes};
use self::pairs::PairedRecords;
pub(crate) use self::program::{Births, Pool, Premises, Program, Seal, birth};
pub(crate) use self::sets::{Set, Sets};
use self::support::Lemmas;
pub(crate) use self::unseen::Maker;
use crate::memory::Owner;

/// Below this a solver is too small for its garbage to matter.
const SMALL_SIZE: usize = 1 << 17;
/// How many of the definitions of one edit may be solved last.
const MAX_HELD_BACK: usize = 4;
/// More than real programs have needed.
const NODES_PER_TERM: usize = 4;

#[derive(Debug)]
pub(crate) struct Cancelled;

/// With this many, solving on would take tens of gigabytes.
const MAX_WIDE_LOADS: usize = 6000;

#[derive(Default)]
pub(crate) struct Solver {
    program: Program,
    linker: Linker,
    contexts: Contexts,
    nodes: Nodes,
    calls: Calls,
    paired: PairedRecords,
    constraints: Constraints,
    graph: Graph,
    lemmas: Lemmas,
    reads: Reads,
    /// The definitions that the latest edit changed, and those whose change last made the solver start over.
    edited: Vec<Owner>,
    costly: Vec<Owner>,
    /// Those that are both wait until the rest is solved. No other fact then rests on them by chance, so the
    /// next edit to them takes back little.
    held_back: Vec<Owner>,
    /// Few programs store a pointer in an `int`, so such accesses are left out until this one is seen to.
    follows_ints: bool,
    /// Whether it has been given another program since it last started over.
    has_seen_edit: bool,
    /// The size and the cost of its first solution.
    from_scratch: Option<(usize, u64)>,
    /// The steps that it took before it last started over.
    earlier_steps: u64,
}

impl Solver {
    /// Solves `program`. After a cancellation, the next call goes on from where this one stopped.
    pub(crate) fn solve(
        &mut self,
        program: &Program,
        library: &dyn Library,
        cancel: &AtomicBool,
    ) -> Result<(), Cancelled> {
        self.reads = Reads::default();
        let is_wasteful = self
            .from_scratch
            .is_some_and(|(size, _)| self.graph.size() + self.lemmas.size() > 2 * size + SMALL_SIZE);
        let is_other_kind = (&program.premises, program.clones_helpers, program.has_details)
            != (&self.program.premises, self.program.clones_helpers, self.program.has_details);
        let is_unfinished = !self.held_back.is_empty() && *program != self.program;
        let is_edit = !self.program.definitions.is_empty() && *program != self.program;
        self.has_seen_edit |= is_edit;
        if is_wasteful || is_other_kind || is_unfinished || (is_edit && self.sets().has_merged_places) {
            self.start_over();
        }
        self.take_in(program, library);
        // What has come may well take the place of what went.
        self.propagate(library, cancel)?;
        if self.retract().is_none() {
            self.start_over();
            self.take_in(program, library);
        }
        self.propagate(library, cancel)?;
        for owner in std::mem::take(&mut self.held_back) {
            if program.definitions.contains_key(&owner) {
                self.acquire(Constraint::Instance(owner, Context::SHARED), Cause::Firm, library);
            }
        }
        self.propagate(library, cancel)?;
        self.find_open_pieces();
        self.edited.clear();
        self.from_scratch.get_or_insert((self.graph.size(), self.graph.cost()));
        Ok(())
    }

    fn start_over(&mut self) {
        let old = std::mem::take(self);
        self.costly = old.edited.into_iter().take(MAX_HELD_BACK).collect();
        self.held_back = self.costly.iter().copied().filter(|owner| old.costly.contains(owner)).collect();
        self.follows_ints = old.follows_ints;
        self.earlier_steps = old.earlier_steps + old.graph.steps;
        self.graph.keep_rules_of(old.graph);
    }

    fn propagate(&mut self, library: &dyn Library, cancel: &AtomicBool) -> Result<(), Cancelled> {
        loop {
            if cancel.load(Relaxed) {
                return Err(Cancelled);
            }
            self.follow_new_edges();
            self.graph.propagate_small();
            if !self.follows_ints && !self.solved(Key::StoredInts).is_empty() {
                let program = self.program.clone();
                (self.follows_ints, self.edited) = (true, Vec::new());
                let has_merged_places = self.sets().has_merged_places;
                self.start_over();
                self.graph.sets.has_merged_places = has_merged_places;
                self.take_in(&program, library);
                continue;
            }
            if self.graph.wide_loads > MAX_WIDE_LOADS && !self.sets().has_merged_places {
                self.merge_places(library);
                continue;
            }
            let has_bound = self.bind_grown_calls(library);
            // Each kind of work waits for the cheaper ones, so that it is done in few rounds.
            let graph = &mut self.graph;
            let has_worked = (has_bound | graph.attach_small())
                || (graph.propagate_large(Gains::Marked) | graph.attach_large())
                || graph.propagate_large(Gains::All);
            if !has_worked {
                return Ok(());
            }
        }
    }

    /// Starts over with all places in an object as one, because types have failed to keep pointers apart.
    ///
    /// Many pointers then have most places of most objects, and solving on would take minutes and gigabytes. Sets only
    /// grow from scratch, so whether that happens depends on the program alone. After an edit, they may also hold what
    /// is about to be taken back, so that is tried from scratch first.
    fn merge_places(&mut self, library: &dyn Library) {
        let (program, is_from_scratch) = (self.program.clone(), !self.has_seen_edit);
        self.edited.clear();
        self.start_over();
        self.graph.sets.has_merged_places = is_from_scratch;
        self.take_in(&program, library);
    }

    /// Replaces the constraints.
    fn take_in(&mut self, program: &Program, library: &dyn Library) {
        let old = std::mem::replace(&mut self.program, program.clone());
        let (mut symbols, mut added, mut changed, mut removed) =
            (FxHashSet::default(), Vec::new(), Vec::new(), Vec::new());
        for difference in old.definitions.diff(&program.definitions) {
            let (before, after) = match difference {
                DiffItem::Add(_, new) => (None, Some(new)),
                DiffItem::Update { old: (_, old), new: (_, new) } => (Some(old), Some(new)),
                DiffItem::Remove(_, old) => (Some(old), None),
            };
            self.linker.replace(before, after, &mut symbols);
            if program.clones_helpers {
                self.linker.replace_helper(before, after);
                self.paired.replace(before, after);
            }
            match (before, after) {
                (Some(old), None) => removed.push(old.owner),
                (None, Some(new)) => added.push(new.owner),
                _ => changed.extend(after.map(|new| new.owner)),
            }
        }
        let reborn = old.births.diff(&program.births).map(|difference| match difference {
            DiffItem::Add(owner, _)
            | DiffItem::Remove(owner, _)
            | DiffItem::Update { new: (owner, _), .. } => *owner,
        });
        let is_kept = |owner: &Owner| [&old, program].iter().all(|own| own.definitions.contains_key(owner));
        self.edited.clone_from(&changed);
        changed.extend(reborn.chain(self.paired.take_affected(program)).filter(is_kept));
        added.retain(|owner| !self.held_back.contains(owner));
        symbols.extend(
            old.entries
                .diff(&program.entries)
                .map(|(im::ordset::DiffItem::Add(symbol) | im::ordset::DiffItem::Remove(symbol))| *symbol),
        );
        let relinked = self.linker.relink(&mut symbols, program, library);
        if self.constraints.is_empty() {
            let terms: usize = program.definitions.values().map(|effects| effects.terms.len()).sum();
            self.graph.sets.premises = program.premises.clone();
            self.nodes.reserve(terms);
            self.graph.reserve(NODES_PER_TERM * terms);
            self.acquire(Constraint::Unseen, Cause::Firm, library);
        }
        changed.extend(
            symbols
                .iter()
                .flat_map(|&symbol| self.linker.definers(symbol))
                .filter(|owner| old.definitions.contains_key(owner)),
        );
        changed.sort_unstable();
        changed.dedup();
        for owner in added {
            self.acquire(Constraint::Instance(owner, Context::SHARED), Cause::Firm, library);
        }
        for symbol in relinked {
            self.rebind(symbol, library);
        }
        for symbol in symbols {
            self.refresh(Constraint::Variable(symbol), library);
        }
        for owner in changed.into_iter().chain(removed.iter().copied()) {
            self.refresh_instances(owner, library);
        }
        for owner in removed {
            self.release(Constraint::Instance(owner, Context::SHARED), true);
        }
    }

    pub(crate) fn sets(&self) -> &Sets {
        &self.graph.sets
    }

    /// The solver's own counts, for `pta stats`.
    pub(crate) fn counts(&self) -> [(&'static str, usize); 6] {
        [
            ("global_effects", self.program.definitions.values().map(|effects| effects.effects.len()).sum()),
            ("nodes", self.graph.len()),
            ("edges", self.constraints.edge_count()),
            ("memory_hubs", self.graph.hubs.live_count()),
            ("distinct_sets", self.graph.sets.len()),
            ("solver_steps", (self.earlier_steps + self.graph.steps) as usize),
        ]
    }
}
