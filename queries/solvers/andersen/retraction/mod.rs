//! Deletion, by *delete and rederive* (Gupta, Mumick and Subrahmanian), with the backward search of Motik et al.
//!
//! A constraint that went puts the facts of its proofs in doubt. Doubts are resolved oldest first. Facts that have a
//! second derivation stay, and the others are taken back, which puts in doubt those that rested on them. At the end,
//! each node that has lost facts gets all that its predecessors still have.

mod evict;
mod losses;
mod lost;
mod support;

use rustc_hash::FxHashMap;

use self::losses::Losses;
pub(super) use self::support::Lemmas;
use self::support::{Findings, Prover};
use super::constraints::{Constraint, Constraints};
use super::events::{Event, Events};
use super::graph::Doubt;
use super::network::Network;
use crate::pointers::sets::Objects;

/// A retraction that takes more than this part of a full solve seldom ends soon.
const RETRACTION_SHARE: u64 = 4;
/// A full solve also has to make each node, which takes as long as so many steps.
const STEPS_PER_NODE: u64 = 8;
/// A retraction that costs less than this is not worth giving up.
const SMALL_COST: u64 = 20_000;
/// The part of that limit which may go into one doubt, and into failures for the same objects.
const DOUBT_SHARE: u64 = 10;
/// Nor does it end soon after so many searches have been cut short.
const MAX_CUT_SHORT: u32 = 4;
/// Objects that are hard to prove are evicted if they are no more than this.
const MAX_HARD_OBJECTS: usize = 32;

/// Starting over would be quicker. The network is left half retracted, and must be dropped.
pub(super) struct TooCostly;

struct Retraction<'a> {
    losses: Losses<'a>,
    constraints: &'a mut Constraints,
    lemmas: &'a mut Lemmas,
    findings: Findings,
    /// The most that one search may cost.
    patience: u64,
    cut_short: u32,
    /// The cost of the searches that have failed for just these objects.
    wasted: FxHashMap<Objects, u64>,
}

/// Takes back what rested on the constraints that were released. `full_cost` is that of a solve from scratch.
pub(super) fn retract(
    network: &mut Network,
    constraints: &mut Constraints,
    lemmas: &mut Lemmas,
    full_cost: u64,
    events: &mut Events,
) -> Result<(), TooCostly> {
    if constraints.released.is_empty() {
        return Ok(());
    }
    let allowed = SMALL_COST + (full_cost + STEPS_PER_NODE * network.graph.len() as u64) / RETRACTION_SHARE;
    let (findings, cut_short, wasted) = Default::default();
    let (losses, patience) = (Losses::new(network, allowed, events), allowed / DOUBT_SHARE);
    Retraction { losses, constraints, lemmas, findings, patience, cut_short, wasted }.run()
}

impl Retraction<'_> {
    fn run(mut self) -> Result<(), TooCostly> {
        self.review_lemmas();
        loop {
            while let Some(doubt) = self.losses.next_doubt() {
                self.resolve(doubt)?;
            }
            if self.losses.detach_accesses() | self.unbind_shrunk_calls() {
                self.losses.pass_on()?;
            } else if self.review_lemmas() {
                self.findings.forget_proofs();
            } else {
                break;
            }
        }
        self.lemmas.sweep();
        self.losses.rederive();
        Ok(())
    }

    /// Returns whether any facts are in doubt again.
    fn review_lemmas(&mut self) -> bool {
        let released = std::mem::take(&mut self.constraints.released);
        let has_revoked = self.lemmas.review(self.losses.graph, &mut self.losses.lost, &released);
        if has_revoked {
            self.losses.events.count(Event::ProofRevoked);
        }
        has_revoked
    }

    /// Proves its facts, or takes them back.
    fn resolve(&mut self, doubt: Doubt) -> Result<(), TooCostly> {
        let Self { losses, constraints, lemmas, findings, patience, .. } = self;
        let Losses { graph, memory, lost, limit, .. } = losses;
        let start = graph.cost();
        let limit = (*limit).min(start + *patience);
        let kept = Prover { graph, memory, lost, constraints, lemmas, findings, limit }.dispel(doubt);
        let (cost, gone) = (graph.cost() - start, graph.sets.difference(doubt.facts, kept));
        losses.events.count(if gone.is_empty() { Event::Proved } else { Event::TakenBack });
        self.cut_short += u32::from(cost > *patience && !gone.is_empty());
        if self.cut_short > MAX_CUT_SHORT {
            return Err(TooCostly);
        }
        let objects = losses.objects_of(gone);
        let wasted = self.wasted.entry(objects).or_default();
        *wasted += cost;
        let is_hard = *wasted > *patience && losses.graph.sets.bitmaps.count(objects) <= MAX_HARD_OBJECTS;
        if let Some(evicted) =
            findings.confined.take().or(is_hard.then_some(objects)).filter(|own| !own.is_empty())
        {
            losses.evict(evicted)?;
        }
        losses.lose(doubt.node, gone);
        losses.pass_on()
    }

    /// Takes from each indirect call the targets that its pointer has lost. Returns whether any pointer had shrunk.
    fn unbind_shrunk_calls(&mut self) -> bool {
        let Losses { graph, lost, shrunk_callees, events, .. } = &mut self.losses;
        let shrunk = std::mem::take(shrunk_callees);
        for (&pointer, &facts) in &shrunk {
            graph.grown_callees.push(pointer);
            for call in self.constraints.calls.through(pointer).to_vec() {
                let (_, signature) = self.constraints.calls.pointer(call);
                let mut gone = graph.sets.callees(facts, signature);
                // Several facts may make one target, and those that came after the binding may have come through it.
                gone.retain(|&target| {
                    self.constraints.since(Constraint::Binding(call, target)).is_some_and(|since| {
                        let older = lost.older_facts(graph, pointer, since);
                        graph.sets.calling(older, signature, target).is_empty()
                    })
                });
                gone.iter().for_each(|_| events.count(Event::CallUnbound));
                self.constraints.unbind(graph, call, &gone);
            }
        }
        !shrunk.is_empty()
    }
}
