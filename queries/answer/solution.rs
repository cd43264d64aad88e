//! The one way in which questions reach an analysis.

use super::extra::{Extended, Extra};
use super::naming::Scene;
use super::narrowed::Narrowed;
use super::report::{Analysis, Method};
use super::unified::Unified;
use crate::andersen::Sets;
use crate::demand::Evaluator;
use crate::flow::Null;
use crate::memory::Owner;
use crate::modular::{LocalPointsTo, local_points_to};
use crate::program::{Executable, Models, SiteSets, Workspace, global_solution, substituted, with_solver};
use crate::unify::Algorithm;

/// A program, and how it is to be analysed.
#[derive(Clone, Copy)]
pub(super) struct Inquiry<'a> {
    /// The program of its executable has the effects of `extra`.
    pub(super) scene: Scene<'a>,
    pub(super) extra: &'a Extra,
    pub(super) method: Method,
}

impl Inquiry<'_> {
    pub(super) fn with_evaluator<R>(self, work: impl FnOnce(&mut Evaluator) -> R) -> R {
        let (db, linked) = (&self.scene.workspace.db, self.scene.executable.linked);
        let library = Models { db, units: linked.models(db) };
        with_solver(db, linked, |solver| work(&mut Evaluator::new(solver, &library)))
    }

    /// Absent unless `owner` has a source.
    pub(super) fn with_local<R>(self, owner: Owner, work: impl FnOnce(&LocalPointsTo) -> R) -> Option<R> {
        let workspace = self.scene.workspace;
        match self.extra.get(&owner) {
            Some(body) => Some(work(&LocalPointsTo::of(body))),
            None => Some(work(local_points_to(&workspace.db, workspace.definition(owner)?.0))),
        }
    }
}

/// What an analysis says of one site.
#[derive(Clone, Debug)]
pub(super) struct Resolved {
    pub(super) sets: SiteSets,
    /// Where the nulls of the pointer come from, and those of what the memory there holds.
    pub(super) nulls: [Vec<Null>; 2],
    pub(super) may_be_uninitialised: bool,
    pub(super) is_unreached: bool,
    pub(super) is_out_of_budget: bool,
}

impl From<SiteSets> for Resolved {
    fn from(sets: SiteSets) -> Self {
        Self {
            sets,
            nulls: Default::default(),
            may_be_uninitialised: false,
            is_unreached: false,
            is_out_of_budget: false,
        }
    }
}

pub(super) trait Solution {
    /// In step with `wanted`, which index the sites of `owner`. A survey of the whole program wants all of them.
    fn sites(&mut self, owner: Owner, wanted: Option<&[usize]>) -> Vec<Resolved>;
    /// Whether the pointers of two sites are surely equal or surely to different memory, if it can tell.
    fn are_same(&mut self, _owner: Owner, _sites: [usize; 2]) -> Option<bool> {
        None
    }
    /// Lends the table that its sets are in.
    fn read_sets(&mut self, read: &mut dyn FnMut(&Sets));
    /// Its own counts for `pta stats`, once every site has been asked about.
    fn counts(&mut self) -> Vec<(&'static str, usize)>;
}

pub(super) fn with_solution<R>(
    workspace: &mut Workspace,
    executable: Executable,
    method: Method,
    extra: &Extra,
    work: impl FnOnce(Scene, &mut dyn Solution) -> R,
) -> R {
    let extended = Extended::new(workspace, executable.linked, extra);
    let inquiry = Inquiry { scene: Scene { workspace: extended.workspace, executable }, extra, method };
    match method.analysis {
        Analysis::Steensgaard => work(inquiry.scene, &mut Unified::new(inquiry, Algorithm::Steensgaard)),
        Analysis::OneLevel => work(inquiry.scene, &mut Unified::new(inquiry, Algorithm::OneLevel)),
        Analysis::Andersen => work(inquiry.scene, &mut Andersen::new(inquiry)),
        Analysis::Flow | Analysis::History | Analysis::Best => {
            inquiry.with_code(|code| work(inquiry.scene, &mut Narrowed::new(inquiry, code)))
        }
    }
}

/// Picks from what is in step with all the sites of a body.
pub(super) fn pick<T: Clone>(all: &[T], wanted: Option<&[usize]>) -> Vec<T> {
    wanted.map_or_else(|| all.to_vec(), |wanted| wanted.iter().map(|&index| all[index].clone()).collect())
}

pub(super) struct Andersen<'a>(Inquiry<'a>);

impl<'a> Andersen<'a> {
    pub(super) fn new(inquiry: Inquiry<'a>) -> Self {
        global_solution(&inquiry.scene.workspace.db, inquiry.scene.executable.linked);
        Self(inquiry)
    }
}

impl Solution for Andersen<'_> {
    fn sites(&mut self, owner: Owner, wanted: Option<&[usize]>) -> Vec<Resolved> {
        let Scene { workspace, executable: Executable { linked, .. } } = self.0.scene;
        let db = &workspace.db;
        let sets = match (self.0.extra.get(&owner), workspace.definition(owner)) {
            (Some(body), _) => {
                &with_solver(db, linked, |solver| SiteSets::of(solver, &LocalPointsTo::of(body)))
            }
            (None, Some((definition, _))) => substituted(db, linked, definition),
            (None, None) => return Vec::new(),
        };
        pick(sets, wanted).into_iter().map(Resolved::from).collect()
    }

    fn read_sets(&mut self, read: &mut dyn FnMut(&Sets)) {
        with_solver(&self.0.scene.workspace.db, self.0.scene.executable.linked, |solver| read(solver.sets()));
    }

    fn counts(&mut self) -> Vec<(&'static str, usize)> {
        with_solver(&self.0.scene.workspace.db, self.0.scene.executable.linked, |solver| {
            solver.counts().into()
        })
    }
}
