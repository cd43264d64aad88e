//! Andersen's answer, narrowed by the flow-sensitive analyses and call by call. Each of them misses nothing, so
//! neither does what they have in common.

use std::sync::Arc;

use super::emptiness::Judge;
use super::report::{Analysis, Emptiness, Method};
use super::solution::{Andersen, Inquiry, Resolved, Solution};
use crate::pointers::ir::Access;
use crate::pointers::memory::Owner;
use crate::pointers::sets::{Set, Sets};
use crate::solvers::dataflow::Code;
use crate::solvers::demand::Refinement;
use crate::solvers::flow::{Flow, Reached};
use crate::solvers::history::{Concrete, Histories};

/// Of `best`. It keeps one answer to a few milliseconds.
const BUDGET: u64 = 5_000;
/// An answer with no more objects than this is not worth refining.
const SMALL: usize = 5;
/// Evaluating a term is this much cheaper than a step of the histories.
const TERMS_PER_STEP: u64 = 10;
const PARTITION_LIMIT: u32 = 4;

pub(super) struct Narrowed<'a> {
    inquiry: Inquiry<'a>,
    andersen: Andersen<'a>,
    code: Code<'a>,
    budget: u64,
    histories: Option<Histories<'a>>,
    flow: FlowScope,
    /// That of the whole program, once a survey has needed it.
    refinement: Option<Refinement>,
    tally: Tally,
}

/// How many sites lost an object to each stage, and how many the histories could not follow to all their callers.
#[derive(Default)]
struct Tally {
    by_flow: usize,
    by_history: usize,
    by_calls: usize,
    beyond_histories: usize,
}

enum FlowScope {
    Unused,
    Program(Arc<Flow>),
    /// The program is beyond the budget.
    EachFunction,
}

impl Method {
    pub(super) fn steps(self) -> u64 {
        self.budget.unwrap_or(if self.analysis == Analysis::Best { BUDGET } else { u64::MAX })
    }

    /// Whoever asks for one of these does not want to wait for the finer analyses.
    pub(super) fn is_unification(self) -> bool {
        matches!(self.analysis, Analysis::Steensgaard | Analysis::OneLevel)
    }
}

impl<'a> Inquiry<'a> {
    pub(super) fn histories(self) -> Histories<'a> {
        self.variant.histories(self.method.steps(), self.method.partition_limit.unwrap_or(PARTITION_LIMIT))
    }

    /// As [`Judge::reasons`]. The analysis by member proves nothing of an empty answer.
    pub(super) fn reasons(self, owner: Owner, sites: &[usize]) -> Vec<[Emptiness; 2]> {
        if self.scene.workspace.is_coarse {
            return vec![[Emptiness::Unknown; 2]; sites.len()];
        }
        self.with_judge(|judge| judge.reasons(owner, sites))
    }

    /// Only `flow` spends more on explaining an empty answer than `best` would.
    pub(super) fn with_judge<R>(self, work: impl FnOnce(&Judge) -> R) -> R {
        let is_flow = self.method.analysis == Analysis::Flow;
        let budget = if is_flow { self.method.steps() } else { self.method.budget.unwrap_or(BUDGET) };
        work(&Judge::new(self, budget))
    }
}

impl<'a> Narrowed<'a> {
    pub(super) fn new(inquiry: Inquiry<'a>) -> Self {
        let (method, budget, code) = (inquiry.method, inquiry.method.steps(), inquiry.variant.code());
        let flow = match method.analysis {
            Analysis::History => FlowScope::Unused,
            _ if code.calls.is_all_within(budget) => FlowScope::Program(inquiry.variant.program_flow()),
            _ => FlowScope::EachFunction,
        };
        let histories = (method.analysis != Analysis::Flow).then(|| inquiry.histories());
        Self {
            inquiry,
            andersen: Andersen::new(inquiry),
            code,
            budget,
            histories,
            flow,
            refinement: None,
            tally: Tally::default(),
        }
    }

    fn with_sets<R>(&self, work: impl FnOnce(&mut Sets) -> R) -> R {
        work(self.code.reader().sets_mut())
    }

    /// How many of `sites` have fewer objects than they had `before`, which it brings up to date.
    fn count_narrowed(&self, before: &mut [Set], sites: &[Resolved]) -> usize {
        self.with_sets(|sets| {
            let has_lost = |(old, site): (&mut Set, &Resolved)| {
                let (old, new) = (std::mem::replace(old, site.sets.pointer), site.sets.pointer);
                usize::from(old != new && sets.objects_of(old).count() > sets.objects_of(new).count())
            };
            before.iter_mut().zip(sites).map(has_lost).sum()
        })
    }

    fn with_flow<R>(&self, owner: Owner, work: impl FnOnce(&Flow) -> R) -> Option<R> {
        match &self.flow {
            FlowScope::Unused => None,
            FlowScope::Program(flow) if flow.sites(owner).is_some() => Some(work(flow)),
            _ => Some(work(&Flow::of_function(self.code, owner))),
        }
    }

    fn narrow_by_flow(&self, flow: &Flow, reached: Option<Reached>, wants_holds: bool, site: &mut Resolved) {
        let Some(Reached { pointer, holds }) = reached else { return site.is_unreached = true };
        self.with_sets(|sets| {
            site.sets.pointer = sets.intersection(site.sets.pointer, pointer.set);
            if wants_holds {
                site.sets.holds = sets.intersection(site.sets.holds, holds.set);
                site.nulls[1] = flow.nulls(holds).collect();
            }
        });
        site.nulls[0] = flow.nulls(pointer).collect();
        site.may_be_uninitialised = pointer.may_be_uninitialised;
        // Under `best`, it is the histories that look beyond the function.
        let is_cut = matches!(self.flow, FlowScope::EachFunction) && self.histories.is_none();
        site.is_out_of_budget = is_cut && pointer.is_open;
    }

    /// Refines those of `sites` that are still large, or that the histories could not follow to their callers.
    fn narrow_by_calls(&mut self, owner: Owner, wanted: Option<&[usize]>, sites: &mut [Resolved]) {
        let is_open = |sets: &mut Sets, site: &Resolved| {
            [site.sets.pointer, site.sets.holds].into_iter().take(1 + usize::from(wanted.is_some())).any(
                |set| {
                    (site.is_out_of_budget && sets.has_several(set))
                        || sets.objects_of(set).nth(SMALL).is_some()
                },
            )
        };
        let open =
            self.with_sets(|sets| Vec::from_iter((0..sites.len()).filter(|&at| is_open(sets, &sites[at]))));
        if open.is_empty() {
            return;
        }
        let indices = Vec::from_iter(open.iter().map(|&at| wanted.map_or(at, |wanted| wanted[at])));
        let (inquiry, budget) = (self.inquiry, self.budget.saturating_mul(TERMS_PER_STEP));
        inquiry.with_local(owner, |local| {
            inquiry.with_evaluator(|evaluator| {
                let refinement = match wanted {
                    Some(_) => &Refinement::of_sites(evaluator, local, &indices, budget),
                    None => self.refinement.get_or_insert_with(|| Refinement::of_program(evaluator, budget)),
                };
                for (&at, sets) in open.iter().zip(refinement.descent.at(evaluator, local, &indices)) {
                    sites[at].sets = evaluator.common(sites[at].sets, sets);
                    // Whoever sets a budget is also told where a larger one would let the histories go on.
                    let is_cut = refinement.is_cut || inquiry.method.budget.is_some();
                    self.tally.beyond_histories += usize::from(sites[at].is_out_of_budget);
                    sites[at].is_out_of_budget &= is_cut;
                }
            });
        });
    }

    fn narrow_by_history(&mut self, owner: Owner, index: usize, wants_holds: bool, site: &mut Resolved) {
        let Some(histories) = &mut self.histories else { return };
        let pointer = (!site.sets.pointer.is_empty()).then(|| histories.pointer(owner, index)).flatten();
        let holds =
            (wants_holds && !site.sets.holds.is_empty()).then(|| histories.holds(owner, index)).flatten();
        self.with_sets(|sets| {
            for (set, found) in [(&mut site.sets.pointer, pointer), (&mut site.sets.holds, holds)] {
                let Some(Concrete { all, sure }) = found else { continue };
                *set = sets.intersection(*set, all);
                site.is_out_of_budget |= sets.intersection(*set, sure) != *set && sets.has_several(*set);
            }
        });
    }
}

impl Solution for Narrowed<'_> {
    fn sites(&mut self, owner: Owner, wanted: Option<&[usize]>) -> Vec<Resolved> {
        let mut sites = self.andersen.sites(owner, wanted);
        let Some(body) = self.code.body(owner).filter(|_| self.code.calls.is_transparent(owner)) else {
            return sites;
        };
        let index = |at: usize| wanted.map_or(at, |wanted| wanted[at]);
        // What a write leaves is of as much interest as what it finds, and Andersen's answer has both.
        let wants_holds = |at| wanted.is_some() && body.sites[index(at)].access != Access::Write;
        let mut before = Vec::from_iter(sites.iter().map(|site| site.sets.pointer));
        if self.code.calls.size(owner) > self.budget {
            sites.iter_mut().for_each(|site| site.is_out_of_budget = true);
        } else {
            self.with_flow(owner, |flow| {
                for (at, site) in sites.iter_mut().enumerate() {
                    self.narrow_by_flow(
                        flow,
                        flow.sites(owner).and_then(|all| all[index(at)]),
                        wants_holds(at),
                        site,
                    );
                }
            });
            self.tally.by_flow += self.count_narrowed(&mut before, &sites);
            let is_unreached = matches!(&self.flow, FlowScope::Program(flow) if flow.sites(owner).is_none());
            for (at, site) in sites.iter_mut().enumerate() {
                site.is_unreached |= is_unreached;
                self.narrow_by_history(owner, index(at), wants_holds(at), site);
            }
            self.tally.by_history += self.count_narrowed(&mut before, &sites);
        }
        if self.inquiry.method.analysis == Analysis::Best {
            self.narrow_by_calls(owner, wanted, &mut sites);
            self.tally.by_calls += self.count_narrowed(&mut before, &sites);
        }
        self.with_sets(|sets| {
            for site in &mut sites {
                site.is_out_of_budget &= sets.has_several(site.sets.pointer)
                    || (wanted.is_some() && sets.has_several(site.sets.holds));
            }
        });
        sites
    }

    fn are_same(&mut self, owner: Owner, sites: [usize; 2]) -> Option<bool> {
        if self.code.calls.size(owner) > self.budget {
            return None;
        }
        let ssa = self.code.ssa(owner)?;
        let by_flow = |flow: &Flow| {
            let [a, b] = sites.map(|site| Some(flow.sites(owner)?[site]?.pointer));
            let value = a.filter(|value| a == b && value.is_valid())?;
            let (object, position) = self.with_sets(|sets| {
                sets.addresses(value.set).next().filter(|_| !sets.has_several(value.set))
            })?;
            flow.is_one_place(object, position).then_some(true)
        };
        if ssa.are_copies(sites.map(|site| ssa.pointers[site])) {
            return Some(true);
        }
        self.with_flow(owner, by_flow).flatten().or_else(|| self.histories.as_mut()?.are_same(owner, sites))
    }

    fn read_sets(&mut self, read: &mut dyn FnMut(&Sets)) {
        self.andersen.read_sets(read);
    }

    fn counts(&mut self) -> Vec<(&'static str, usize)> {
        let mut counts = self.andersen.counts();
        counts.extend(self.histories.iter_mut().flat_map(Histories::counts));
        if self.inquiry.method.analysis == Analysis::Best {
            let Tally { by_flow, by_history, by_calls, beyond_histories } = self.tally;
            counts.extend([
                ("sites_narrowed_by_flow", by_flow),
                ("sites_narrowed_by_histories", by_history),
                ("sites_narrowed_call_by_call", by_calls),
                ("sites_beyond_histories", beyond_histories),
            ]);
        }
        if let FlowScope::Program(flow) = &self.flow {
            counts.extend(flow.counts());
        }
        counts
    }
}
