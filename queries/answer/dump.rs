//! The answer at every site.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::gap_note;
use super::naming::{Namer, Scene, Target, View};
use super::report::{Dump, DumpSite, Site};
use super::sites::{place_site, view_of};
use super::solved::{solve_with, unlinked_closure};
use crate::andersen::Set;
use crate::db::Db;
use crate::ir::{definitions, lowered};
use crate::memory::Owner;
use crate::preprocess::preprocess;
use crate::program::{Executable, SiteSets, Workspace, substituted, with_solver};

/// Every site with its targets. A site in a header or in code that several programs share has those of all.
#[derive(Default)]
pub(super) struct Survey {
    pub(super) namer: Namer,
    pub(super) sets: IndexSet<Box<[Target]>, FxBuildHasher>,
    /// Each with an index into `sets`.
    pub(super) sites: FxHashMap<Site, u32>,
    /// For the solution at hand.
    known_sets: FxHashMap<(Set, View), u32>,
}

impl Survey {
    pub(super) fn of(workspace: &mut Workspace) -> Self {
        let mut survey = Self::default();
        for executable in workspace.executables.clone() {
            survey.known_sets.clear();
            for &unit in workspace.order.iter().filter(|&&unit| workspace.contains(executable, unit)) {
                for defined in definitions(&workspace.db, unit).iter().filter(|defined| defined.is_linked) {
                    workspace.db.stop_if_cancelled();
                    if !lowered(&workspace.db, defined.definition).body.sites.is_empty() {
                        let sets = substituted(&workspace.db, executable.linked, defined.definition);
                        survey.add(
                            Scene { workspace, executable },
                            defined.definition.owner(&workspace.db),
                            sets,
                        );
                    }
                }
            }
        }
        let mut unused = unused_in_headers(workspace);
        for executable in workspace.executables.clone() {
            let own: Vec<Owner> =
                unused.extract_if(.., |owner| workspace.contains(executable, owner.unit)).collect();
            survey.add_unused(workspace, executable, &own);
        }
        survey
    }

    fn add_unused(&mut self, workspace: &mut Workspace, executable: Executable, owners: &[Owner]) {
        let locals = unlinked_closure(workspace, owners.iter().copied());
        solve_with(workspace, executable.linked, &locals);
        self.known_sets.clear();
        for local in locals.iter().filter(|local| owners.contains(&local.owner)) {
            let sets = with_solver(&workspace.db, executable.linked, |solver| SiteSets::of(solver, local));
            self.add(Scene { workspace, executable }, local.owner, &sets);
        }
    }

    fn add(&mut self, scene: Scene, owner: Owner, sets: &[SiteSets]) {
        let workspace = scene.workspace;
        let Some((definition, placed)) =
            workspace.definition(owner).filter(|(_, placed)| !placed.in_system_header)
        else {
            return;
        };
        let lowered = lowered(&workspace.db, definition);
        with_solver(&workspace.db, scene.executable.linked, |solver| {
            for ((site, &span), sets) in lowered.body.sites.iter().zip(&lowered.map.sites).zip(sets) {
                let view = view_of(site);
                let set = *self.known_sets.entry((sets.pointer, view)).or_insert_with(|| {
                    self.sets
                        .insert_full(self.namer.targets(scene, solver.sets(), sets.pointer, view).into())
                        .0 as u32
                });
                let known = self
                    .sites
                    .entry(place_site(workspace, placed, &lowered.body, span, site.access).site)
                    .or_insert(set);
                if *known != set {
                    let mut both = [&*self.sets[*known as usize], &*self.sets[set as usize]].concat();
                    both.sort();
                    both.dedup();
                    *known = self.sets.insert_full(both.into()).0 as u32;
                }
            }
        });
    }
}

/// The functions in the project's headers that no unit uses, each in the first unit that has it.
fn unused_in_headers(workspace: &Workspace) -> Vec<Owner> {
    let db = &workspace.db;
    let all = || {
        workspace.order.iter().flat_map(|&unit| {
            let items = &preprocess(db, unit).items;
            definitions(db, unit).iter().map(|defined| {
                (defined, (items[defined.index as usize].file, defined.definition.owner(db).name))
            })
        })
    };
    let mut seen: FxHashSet<_> = all().filter(|(defined, _)| defined.is_linked).map(|(_, key)| key).collect();
    let unused = all()
        .filter(|&(defined, key)| seen.insert(key) && !lowered(db, defined.definition).body.sites.is_empty());
    unused.map(|(defined, _)| defined.definition.owner(db)).collect()
}

/// Everything is numbered in the order of what users see, since ids differ from run to run.
pub(crate) fn dump(workspace: &mut Workspace) -> Dump {
    let Survey { namer, sets, sites, .. } = Survey::of(workspace);
    let mut sites: Vec<(Site, u32)> = sites.into_iter().collect();
    sites.sort_unstable();
    let used: IndexSet<u32, FxBuildHasher> = sites.iter().map(|&(_, set)| set).collect();
    let targets: FxHashSet<Target> =
        used.iter().flat_map(|&set| sets[set as usize].iter().copied()).collect();
    let mut objects = Vec::from_iter(targets);
    namer.sort(&mut objects);
    let numbers: FxHashMap<Target, u32> = objects.iter().copied().zip(0..).collect();
    let renumbered = |&set: &u32| {
        let mut members: Vec<u32> = sets[set as usize].iter().map(|target| numbers[target]).collect();
        members.sort_unstable();
        members
    };
    Dump {
        sets: used.iter().map(renumbered).collect(),
        sites: sites
            .into_iter()
            .map(|(site, set)| DumpSite { site, set: used.get_index_of(&set).unwrap_or_default() as u32 })
            .collect(),
        objects: objects.into_iter().map(|target| namer.named(target)).collect(),
        notes: gap_note(workspace).into_iter().collect(),
    }
}
