//! Deletion: takes back the facts that rest on what went and have no second derivation, oldest first.

use rustc_hash::FxHashMap;

use super::Solver;
use super::bitmaps::Objects;
use super::losses::Doubt;
use super::support::{Findings, Prover};

/// A retraction that takes more than this part of a full solve seldom ends soon.
const RETRACTION_SHARE: u64 = 4;
/// One that costs less than this is not worth giving up.
const SMALL_COST: u64 = 20_000;
/// The part of that limit which may go into one doubt, and into failures for the same objects.
const DOUBT_SHARE: u64 = 5;
/// Nor does it end soon after so many searches have been cut short.
const MAX_CUT_SHORT: u32 = 2;
/// Objects that are hard to prove are evicted if they are no more than this.
const FEW_OBJECTS: usize = 32;

struct Retraction {
    limit: u64,
    patience: u64,
    cut_short: u32,
    /// The cost of the searches that have failed for just these objects.
    wasted: FxHashMap<Objects, u64>,
    findings: Findings,
}

impl Solver {
    /// Gives up if starting over would be quicker. Then the solver is unusable.
    pub(super) fn retract(&mut self) -> Option<()> {
        if self.constraints.released.is_empty() {
            return Some(());
        }
        let allowed = SMALL_COST + self.from_scratch.map_or(0, |(_, cost)| cost / RETRACTION_SHARE);
        let (limit, patience) = (self.graph.cost() + allowed, allowed / DOUBT_SHARE);
        let (wasted, findings) = Default::default();
        let mut retraction = Retraction { limit, patience, cut_short: 0, wasted, findings };
        self.review_lemmas();
        loop {
            while let Some(doubt) = self.graph.next_doubt() {
                self.resolve(doubt, &mut retraction)?;
            }
            if self.graph.detach_accesses() | self.unbind_shrunk_calls() {
                self.graph.pass_on_losses(limit)?;
            } else if self.review_lemmas() {
                retraction.findings.forget_proofs();
            } else {
                break;
            }
        }
        self.lemmas.sweep();
        self.graph.rederive();
        Some(())
    }

    /// Returns whether any facts are in doubt again.
    fn review_lemmas(&mut self) -> bool {
        self.lemmas.review(&mut self.graph, &std::mem::take(&mut self.constraints.released))
    }

    /// Proves its facts, or takes them back.
    fn resolve(&mut self, doubt: Doubt, retraction: &mut Retraction) -> Option<()> {
        let Self { graph, constraints, calls, lemmas, .. } = self;
        let Retraction { limit, patience, ref mut findings, .. } = *retraction;
        let start = graph.cost();
        let kept = Prover { graph, constraints, calls, lemmas, findings, limit: limit.min(start + patience) }
            .dispel(doubt);
        let (cost, lost) = (graph.cost() - start, graph.sets.difference(doubt.facts, kept));
        retraction.cut_short += u32::from(cost > patience && !lost.is_empty());
        (retraction.cut_short <= MAX_CUT_SHORT).then_some(())?;

        let objects = graph.cells.objects_of(&mut graph.sets, lost);
        let wasted = retraction.wasted.entry(objects).or_default();
        *wasted += cost;
        let is_hard = *wasted > patience && graph.sets.bitmaps.count(objects) <= FEW_OBJECTS;
        let gone = findings.confined.take().or(is_hard.then_some(objects));
        if let Some(gone) = gone.filter(|gone| !gone.is_empty()) {
            graph.evict(gone, limit)?;
        }
        graph.lose(doubt.node, lost);
        graph.pass_on_losses(limit)
    }
}
