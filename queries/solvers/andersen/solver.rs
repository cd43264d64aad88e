//! The main loop, and when to start over.

use serde::{Deserialize, Serialize};

use super::alarm::Alarm;
use super::constraints::{Builder, Constraints, Maker, Rules, Unseen};
use super::events::{Event, Events};
use super::graph::{Gains, NodeId, propagate_large};
use super::network::Network;
use super::pieces::note_open_pieces;
use super::premises::adopt;
use super::retraction::{Lemmas, TooCostly, retract};
use crate::base::cancel::{Cancelled, Canceller};
use crate::base::progress::Progress;
use crate::pointers::link::{Library, Program};
use crate::pointers::memory::Owner;

/// Below this many bytes, a solver is too small for its garbage to matter.
const SMALL_SIZE: usize = 1 << 17;
/// How many of the definitions of one edit may be solved last.
const MAX_HELD_BACK: usize = 4;
/// An edit that changes the premises and more definitions than this takes back too much to be worth trying, unless
/// swapping its structs undoes those changes.
const MAX_RETYPED: usize = 64;
/// With this many wide loads, solving on would take tens of gigabytes.
const MAX_WIDE_LOADS: usize = 6000;
/// Attaching accesses sets off more propagation. So the two take turns, and a cycle gets this share of a turn.
const STEPS_PER_HUB: u64 = 10;
/// An edit may cost as much as a full solve did, or this much, before the solver starts over.
const SMALL_COST: u64 = 1 << 20;

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Solver {
    /// What it has solved, or is solving.
    #[serde(skip)]
    pub(super) program: Program,
    pub(super) rules: Rules,
    pub(super) network: Network,
    pub(super) constraints: Constraints,
    /// What each [`Maker`] gives out, once there is a solution.
    pub(super) given_out: [NodeId; 2],
    lemmas: Lemmas,
    /// The size and the cost of its first solution since it started over.
    from_scratch: Option<(usize, u64)>,
    /// Whether it has been given another program since it started over.
    has_seen_edit: bool,
    past: Past,
}

/// What a solver remembers when it starts over.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Past {
    /// The definitions that the latest edit changed.
    edited: Vec<Owner>,
    /// Those whose edit last made it start over.
    costly: Vec<Owner>,
    /// Those whose edits have done so twice in a row, as when someone works on one central function. They wait until
    /// the rest is solved. Facts then come from them only if there is no other way, so the next edit takes back few.
    held_back: Vec<Owner>,
    steps: u64,
    #[serde(skip)]
    events: Events,
    /// See [`Solver::warn_beyond`].
    #[serde(skip)]
    alarm: Option<Alarm>,
}

impl Solver {
    /// Tells `progress` if a solve from scratch comes to more nodes and sets than `limit`.
    pub(crate) fn warn_beyond(&mut self, limit: usize, progress: Progress) {
        self.past.alarm = Some(Alarm { limit, progress });
    }

    /// Solves `program`. After a cancellation, the next call goes on from where this one stopped.
    pub(crate) fn solve(
        &mut self,
        program: &Program,
        library: &dyn Library,
        cancel: &Canceller,
    ) -> Result<(), Cancelled> {
        if self.must_start_over(program, library) {
            self.start_over();
        }
        self.take_in(program, library);
        // What has come may well take the place of what went, so it is propagated first.
        let limit =
            self.from_scratch.map_or(u64::MAX, |(_, full)| self.network.graph.cost() + full.max(SMALL_COST));
        let is_solved = self.propagate(library, cancel, limit)?
            && !matches!(self.retract(library), Err(TooCostly))
            && self.propagate(library, cancel, limit)?;
        if !is_solved {
            self.past.events.count(Event::GaveUp);
            self.start_over();
            self.take_in(program, library);
            self.propagate(library, cancel, u64::MAX)?;
        }
        for owner in std::mem::take(&mut self.past.held_back) {
            if program.definitions.contains_key(&owner) {
                self.past.events.count(Event::SolvedLast);
                self.builder(library).add_definition(owner);
            }
        }
        self.propagate(library, cancel, u64::MAX)?;
        self.finish();
        Ok(())
    }

    /// Runs to the fixpoint. Each kind of work waits for the cheaper ones, so that it is done in few rounds.
    /// Returns whether it got there before the graph's cost passed `limit`.
    fn propagate(
        &mut self,
        library: &dyn Library,
        cancel: &Canceller,
        limit: u64,
    ) -> Result<bool, Cancelled> {
        loop {
            cancel.check()?;
            if self.network.graph.cost() > limit && self.from_scratch.is_some() {
                return Ok(false);
            }
            self.builder(library).watch_growth();
            if self.builder(library).resume_instances() {
                self.past.events.count(Event::InstanceResumed);
            }
            self.constraints.follow_new_edges(&mut self.network.graph);
            self.network.graph.propagate_small();
            if self.network.graph.wide_loads > MAX_WIDE_LOADS && !self.has_merged_places() {
                self.merge_places(library);
                continue;
            }
            let has_bound = self.builder(library).bind_grown_calls();
            let Network { graph, memory, .. } = &mut self.network;
            let patience = STEPS_PER_HUB * memory.hubs.live_count() as u64;
            let has_worked = (has_bound | memory.attach_small(graph))
                || (propagate_large(graph, Gains::Marked, patience) | memory.attach_large(graph))
                || propagate_large(graph, Gains::All, patience);
            if !has_worked {
                return Ok(true);
            }
        }
    }

    fn builder<'a>(&'a mut self, library: &'a dyn Library) -> Builder<'a> {
        let Self { program, rules, network, constraints, from_scratch, past, .. } = self;
        // After an edit, the graph also has garbage, which says nothing of the program.
        let alarm = past.alarm.as_ref().filter(|_| from_scratch.is_none());
        Builder { program, library, rules, network, constraints, alarm }
    }

    /// Replaces the constraints by those of `program`.
    fn take_in(&mut self, program: &Program, library: &dyn Library) {
        let (old, held_back) =
            (std::mem::replace(&mut self.program, program.clone()), self.past.held_back.clone());
        self.past.edited = self.builder(library).replace(&old, &held_back);
    }

    fn retract(&mut self, library: &dyn Library) -> Result<(), TooCostly> {
        let full_cost = self.from_scratch.map_or(0, |(_, cost)| cost);
        retract(
            &mut self.network,
            &mut self.constraints,
            &mut self.lemmas,
            full_cost,
            &mut self.past.events,
        )?;
        self.builder(library).bind_postponed();
        Ok(())
    }

    fn finish(&mut self) {
        let mut unseen = Unseen { network: &mut self.network, premises: &self.program.premises };
        let given_out = [Maker::Library, Maker::Hook].map(|maker| unseen.given_out(maker));
        self.given_out = given_out.map(|key| self.network.node(key));
        note_open_pieces(&mut self.network, &self.program);
        self.past.edited.clear();
        self.from_scratch.get_or_insert((self.network.graph.size(), self.network.graph.cost()));
        if cfg!(debug_assertions) {
            self.network.graph.assert_fixpoint();
        }
    }

    fn has_merged_places(&self) -> bool {
        self.network.graph.sets.has_merged_places
    }

    fn must_start_over(&mut self, program: &Program, library: &dyn Library) -> bool {
        let old = &self.program;
        if self.constraints.is_empty() || program == old {
            return false;
        }
        self.has_seen_edit = true;
        // Outgrown sets, hubs and proofs are never freed one by one.
        let size = self.network.graph.size() + self.lemmas.size();
        if self.from_scratch.is_some_and(|(first, _)| size > 2 * first + SMALL_SIZE) {
            self.past.events.count(Event::Collected);
            return true;
        }
        if self.has_merged_places() || !self.past.held_back.is_empty() {
            return true;
        }
        let is_alike = (program.clones_helpers, program.has_details) == (old.clones_helpers, old.has_details);
        let is_swapped = is_alike && self.swap_structs(program, library);
        let old = &self.program;
        if is_alike && !is_swapped && program.premises == old.premises {
            return false;
        }
        let is_narrow = is_swapped || old.definitions.diff(&program.definitions).nth(MAX_RETYPED).is_none();
        let is_adopted = is_alike
            && is_narrow
            && adopt(&mut self.network.graph, &self.constraints.calls, &program.premises);
        self.past.events.count(if is_adopted { Event::PremisesAdopted } else { Event::NewPremises });
        !is_adopted
    }

    /// Keeps what it knows of the structs that `program` has changed for their new forms, unless a move or an access
    /// goes another way in those. Returns whether it did. The verdicts on needs are left for [`adopt`] to check.
    fn swap_structs(&mut self, program: &Program, library: &dyn Library) -> bool {
        let relayout = self.program.relayout_to(program);
        if relayout.is_empty() {
            return false;
        }
        let is_swapped = self.network.swap(&relayout);
        if is_swapped {
            self.builder(library).swap(&relayout);
        }
        self.past.events.count(if is_swapped { Event::StructsSwapped } else { Event::SwapRefused });
        is_swapped
    }

    fn start_over(&mut self) {
        let Self { network, past, .. } = std::mem::take(self);
        let costly = Vec::from_iter(past.edited.iter().copied().take(MAX_HELD_BACK));
        let held_back = costly.iter().copied().filter(|owner| past.costly.contains(owner)).collect();
        let steps = past.steps + network.graph.steps;
        self.past = Past { edited: Vec::new(), costly, held_back, steps, ..past };
        self.network = network.emptied();
    }

    /// Starts over with all places in an object as one, because types have failed to keep pointers apart.
    ///
    /// Many pointers then have most places of most objects, and solving on would take minutes and gigabytes. Sets only
    /// grow from scratch, so whether that happens depends on the program alone. After an edit, they may also hold what
    /// is about to be taken back, so that is tried from scratch first.
    fn merge_places(&mut self, library: &dyn Library) {
        let (program, is_from_scratch) = (self.program.clone(), !self.has_seen_edit);
        self.past.edited.clear();
        self.start_over();
        self.network.graph.sets.has_merged_places = is_from_scratch;
        self.take_in(&program, library);
    }

    /// How often it has taken each way after an edit, since the last call.
    pub(crate) fn take_events(&mut self) -> impl Iterator<Item = (&'static str, u64)> + use<> {
        self.past.events.take()
    }

    /// Completes a solver of `program` that was read from the cache.
    pub(crate) fn restore(&mut self, program: &Program) {
        self.program = program.clone();
        self.rules.linker.restore(program);
        self.network.graph.sets.premises = program.premises.clone();
    }

    /// Its own counts, for `pta stats`.
    pub(super) fn counts(&self) -> [(&'static str, usize); 6] {
        let Network { graph, memory, .. } = &self.network;
        [
            ("global_effects", self.program.definitions.values().map(|effects| effects.effects.len()).sum()),
            ("nodes", graph.len()),
            ("edges", self.constraints.edge_count()),
            ("memory_hubs", memory.hubs.live_count()),
            ("distinct_sets", graph.sets.len()),
            ("solver_steps", (self.past.steps + graph.steps) as usize),
        ]
    }
}
