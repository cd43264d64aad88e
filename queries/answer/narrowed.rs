//! Andersen's answer, narrowed by the flow-sensitive analyses. Each of them misses nothing, so neither does what
//! they have in common.

use std::sync::Arc;

use super::emptiness::Judge;
use super::report::{Access, Analysis, Method};
use super::solution::{Andersen, Inquiry, Resolved, Solution};
use crate::andersen::{Set, Sets};
use crate::dataflow::{CallGraph, Code};
use crate::flow::{Flow, Reached};
use crate::history::{Concrete, Histories};
use crate::memory::Owner;
use crate::program::with_solver;

/// Of `best`. It keeps one answer to a few milliseconds.
const BUDGET: u64 = 5_000;
const PARTITION_LIMIT: u32 = 4;

pub(super) struct Narrowed<'a> {
    andersen: Andersen<'a>,
    code: Code<'a>,
    budget: u64,
    histories: Option<Histories<'a>>,
    flow: FlowScope,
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

    pub(super) fn histories(self, code: Code) -> Histories {
        Histories::new(code, self.steps(), self.partition_limit.unwrap_or(PARTITION_LIMIT))
    }
}

impl Inquiry<'_> {
    pub(super) fn with_code<R>(self, work: impl FnOnce(Code) -> R) -> R {
        let (workspace, linked) = (self.scene.workspace, self.scene.executable.linked);
        let calls = CallGraph::prepare(&workspace.db, linked, &workspace.order);
        work(Code { db: &workspace.db, linked, calls: &calls, extra: self.extra })
    }

    /// Only `flow` spends more on explaining an empty answer than `best` would.
    pub(super) fn with_judge<R>(self, work: impl FnOnce(&Judge) -> R) -> R {
        let is_flow = self.method.analysis == Analysis::Flow;
        let budget = if is_flow { self.method.steps() } else { self.method.budget.unwrap_or(BUDGET) };
        self.with_code(|code| work(&Judge::new(self.scene, code, budget)))
    }
}

impl<'a> Narrowed<'a> {
    pub(super) fn new(inquiry: Inquiry<'a>, code: Code<'a>) -> Self {
        let (method, budget) = (inquiry.method, inquiry.method.steps());
        let flow = match method.analysis {
            Analysis::History => FlowScope::Unused,
            _ if code.calls.is_all_within(budget) => FlowScope::Program(Flow::of_program(code)),
            _ => FlowScope::EachFunction,
        };
        let histories = (method.analysis != Analysis::Flow).then(|| method.histories(code));
        Self { andersen: Andersen::new(inquiry), code, budget, histories, flow }
    }

    fn with_sets<R>(&self, work: impl FnOnce(&mut Sets) -> R) -> R {
        with_solver(self.code.db, self.code.linked, |solver| work(solver.sets_mut()))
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

    fn narrow_by_history(&mut self, owner: Owner, index: usize, wants_holds: bool, site: &mut Resolved) {
        let Some(histories) = &mut self.histories else { return };
        let pointer = (!site.sets.pointer.is_empty()).then(|| histories.pointer(owner, index)).flatten();
        let holds =
            (wants_holds && !site.sets.holds.is_empty()).then(|| histories.holds(owner, index)).flatten();
        self.with_sets(|sets| {
            for (set, found) in [(&mut site.sets.pointer, pointer), (&mut site.sets.holds, holds)] {
                let Some(Concrete { all, sure }) = found else { continue };
                *set = sets.intersection(*set, all);
                site.is_out_of_budget |= sets.intersection(*set, sure) != *set && has_several(sets, *set);
            }
        });
    }
}

fn has_several(sets: &Sets, set: Set) -> bool {
    sets.addresses(set).nth(1).is_some()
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
            let is_unreached = matches!(&self.flow, FlowScope::Program(flow) if flow.sites(owner).is_none());
            for (at, site) in sites.iter_mut().enumerate() {
                site.is_unreached |= is_unreached;
                self.narrow_by_history(owner, index(at), wants_holds(at), site);
            }
        }
        self.with_sets(|sets| {
            for site in &mut sites {
                site.is_out_of_budget &= has_several(sets, site.sets.pointer)
                    || (wanted.is_some() && has_several(sets, site.sets.holds));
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
                sets.addresses(value.set).next().filter(|_| !has_several(sets, value.set))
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
        if let FlowScope::Program(flow) = &self.flow {
            counts.extend(flow.counts());
        }
        counts
    }
}
