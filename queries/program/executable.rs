//! The programs of a project, and which of them answers for a definition.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;

use super::{Linked, Workspace};
use crate::andersen::Program;
use crate::db::Db;
use crate::inputs::Unit;
use crate::memory::Owner;
use crate::name::Name;

/// The units without a `main`, and one with.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) struct Executable {
    pub(crate) linked: Linked,
    pub(crate) main: Option<Unit>,
    pub(crate) share: Share,
}

/// Which of its definitions an executable answers for.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Share {
    All,
    /// Those that can run. Its program has no others.
    Running,
    /// Those that run in no program.
    Idle,
}

/// What is kept of one executable from one link to the next.
pub(super) struct Build {
    /// What `best` starts from.
    pub(super) running: Linked,
    /// With its idle functions too, and without clones.
    pub(super) whole: Linked,
    idle: FxHashSet<Owner>,
    /// The functions that it may have been linked without.
    optional: Vec<Owner>,
}

impl Workspace {
    pub(super) fn link(&mut self) {
        let mut mains: Vec<Option<Unit>> =
            self.order.iter().filter(|unit| self.units[unit].has_main).map(|&unit| Some(unit)).collect();
        let (has_main, has_several) = (!mains.is_empty(), mains.len() > 1);
        mains.extend((!has_main).then_some(None));
        self.note_gaps_of_summaries();
        let declared = self.discovery.config.allocators.iter().map(|name| Name::new(name));
        self.allocators =
            declared.chain(self.summaries().flat_map(|summary| summary.allocators.clone())).collect();
        if self.premises.has_main != has_main {
            Arc::make_mut(&mut self.premises).has_main = has_main;
        }
        if std::mem::take(&mut self.links.needs_survey)
            || self.executables.is_empty()
            || self.premises.models != self.models
        {
            self.survey();
        }
        let (entries, has_new_mentions) =
            (self.links.entries(has_main), std::mem::take(&mut self.links.has_new_mentions));
        let mut old = std::mem::take(&mut self.builds);
        for (_, build) in old.extract_if(|main, _| !mains.contains(main)) {
            self.spare_programs.extend([build.running, build.whole]);
        }
        self.executables.clear();
        let mut replacing = None;
        for main in mains {
            let known = old.remove(&main);
            let is_stale = has_new_mentions || known.is_none();
            let mut build = known.unwrap_or_else(|| Build {
                running: self.new_program(),
                whole: self.new_program(),
                idle: FxHashSet::default(),
                optional: Vec::new(),
            });
            if let Some(main) = main.filter(|_| is_stale) {
                build.idle = self.idle_functions(main);
                let find = || if has_several { self.replacing_functions() } else { Vec::new() };
                build.optional = self.optional_functions(main, replacing.get_or_insert_with(find));
            }
            let mut definitions = self.links.shared.clone();
            definitions.extend(build.optional.iter().filter_map(|&owner| self.as_optional(owner)));
            let own = main.iter().flat_map(|main| &self.units[main].effects);
            definitions.extend(own.map(|effects| (effects.owner, effects.clone())));
            let (births, premises) = (self.births.clone(), self.premises.clone());
            let whole = Program {
                definitions,
                entries: entries.clone(),
                births,
                premises,
                clones_helpers: false,
                has_details: false,
            };
            let has_details = self.summaries().next().is_none() && !self.premises.has_no_type_filter;
            let mut running = Program { clones_helpers: true, has_details, ..whole.clone() };
            build.idle.iter().for_each(|owner| _ = running.definitions.remove(owner));
            self.set_program(build.running, running);
            self.set_program(build.whole, whole);
            self.executables.push(Executable { linked: build.whole, main, share: Share::All });
            self.builds.insert(main, build);
        }
        for linked in self.spare_programs.clone() {
            self.forget_solution(linked);
        }
    }

    fn new_program(&mut self) -> Linked {
        self.spare_programs.pop().unwrap_or_else(|| Linked::new(&self.db, Program::default(), Vec::new(), 0))
    }

    fn set_program(&mut self, linked: Linked, program: Program) {
        if *linked.program(&self.db) != program {
            linked.set_program(&mut self.db).to(program);
        }
        if *linked.models(&self.db) != self.models {
            linked.set_models(&mut self.db).to(self.models.clone());
        }
    }

    fn forget_solution(&mut self, linked: Linked) {
        self.db.solvers().forget(linked);
        let next = linked.epoch(&self.db) + 1;
        linked.set_epoch(&mut self.db).to(next);
    }

    /// Drops the solvers, which a new model, a new summary or a panic has made useless.
    pub(crate) fn forget_solutions(&mut self) {
        self.links.doubt_all();
        let all = self.builds.values().flat_map(|build| [build.running, build.whole]);
        Vec::from_iter(all).into_iter().for_each(|linked| self.forget_solution(linked));
    }

    /// Each program without its idle functions.
    pub(crate) fn running(&self) -> impl Iterator<Item = Executable> {
        let running = |own: &Executable| Executable {
            linked: self.builds[&own.main].running,
            share: Share::Running,
            ..*own
        };
        self.executables.iter().map(running)
    }

    /// Those, and then the whole programs that have a function which never runs.
    pub(crate) fn running_then_idle(&self) -> Vec<Executable> {
        let has_idle =
            |own: &&Executable| self.builds[&own.main].idle.iter().any(|&owner| self.never_runs(owner));
        let idle =
            self.executables.iter().filter(has_idle).map(|&own| Executable { share: Share::Idle, ..own });
        self.running().chain(idle).collect()
    }

    pub(crate) fn is_idle(&self, executable: Executable, owner: Owner) -> bool {
        self.builds[&executable.main].idle.contains(&owner)
    }

    pub(crate) fn never_runs(&self, owner: Owner) -> bool {
        self.executables.iter().all(|&own| !self.contains(own, owner.unit) || self.is_idle(own, owner))
    }

    pub(crate) fn contains(&self, executable: Executable, unit: Unit) -> bool {
        executable.main == Some(unit) || self.units.get(&unit).is_some_and(|state| !state.has_main)
    }

    /// Whether questions inside `owner` go to this executable.
    pub(crate) fn answers_for(&self, executable: Executable, owner: Owner) -> bool {
        self.contains(executable, owner.unit)
            && match executable.share {
                Share::All => true,
                Share::Running => !self.is_idle(executable, owner),
                Share::Idle => self.never_runs(owner),
            }
    }
}

pub(super) type Builds = FxHashMap<Option<Unit>, Build>;
