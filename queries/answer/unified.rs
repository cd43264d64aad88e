//! Answers from Steensgaard's analysis and from one level flow.

use super::extra::body_of;
use super::solution::{Inquiry, Resolved, Solution};
use crate::andersen::Sets;
use crate::inputs::Unit;
use crate::ir::Body;
use crate::memory::Owner;
use crate::program::in_parallel;
use crate::unify::{Algorithm, Reader, Settings, Units, adds_statements, link, linked_graph, partial_graph};

pub(super) struct Unified<'a> {
    inquiry: Inquiry<'a>,
    reader: Reader,
}

impl<'a> Unified<'a> {
    pub(super) fn new(inquiry: Inquiry<'a>, algorithm: Algorithm) -> Self {
        let (workspace, executable) = (inquiry.scene.workspace, inquiry.scene.executable);
        let (db, linked) = (&workspace.db, executable.linked);
        let units: Vec<Unit> =
            workspace.order.iter().copied().filter(|&unit| workspace.contains(executable, unit)).collect();
        in_parallel(db, &units, |db, &unit| _ = partial_graph(db, unit, algorithm));
        let is_new = |body: &&Body| {
            let known = body_of(workspace, body.owner).filter(|_| workspace.is_linked(body.owner));
            known.is_none_or(|known| adds_statements(body, known))
        };
        let asked: Vec<&Body> = inquiry.extra.values().map(|body| &**body).filter(is_new).collect();
        let settings = Settings { algorithm, budget: inquiry.method.budget };
        let solution = if asked.is_empty() {
            linked_graph(db, linked, Units::new(db, units), settings).clone()
        } else {
            link(db, linked, &units, &asked, settings).into()
        };
        Self { inquiry, reader: Reader::new(solution) }
    }
}

impl Solution for Unified<'_> {
    fn sites(&mut self, owner: Owner, wanted: Option<&[usize]>) -> Vec<Resolved> {
        let Inquiry { scene, extra, .. } = self.inquiry;
        let body = extra.get(&owner).or_else(|| body_of(scene.workspace, owner));
        let effects = scene.executable.linked.program(&scene.workspace.db).definitions.get(&owner);
        let Some((body, effects)) = body.zip(effects) else { return Vec::new() };
        let sets = match wanted {
            Some(wanted) => self.reader.sites(body, effects, wanted.iter().copied()),
            None => {
                self.reader.factor();
                self.reader.sites(body, effects, 0..body.sites.len())
            }
        };
        sets.into_iter().map(Resolved::from).collect()
    }

    fn read_sets(&mut self, read: &mut dyn FnMut(&Sets)) {
        read(&self.reader.sets);
    }

    fn counts(&mut self) -> Vec<(&'static str, usize)> {
        self.reader.counts().collect()
    }
}
