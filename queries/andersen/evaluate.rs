//! The final substitution: what a function's terms point to, given the global solution.
//!
//! It adds no node, so questions do not make later edits slower.

use rustc_hash::{FxHashMap, FxHashSet};

use super::Solver;
use super::bitmaps::Objects;
use super::cells::{CellId, Mode};
use super::context::Context;
use super::nodes::Key;
use super::sets::Set;
use crate::memory::Owner;
use crate::modular::{Effect, LocalPointsTo, Term};

/// What has been read from the present solution.
#[derive(Default)]
pub(super) struct Reads {
    written: FxHashMap<(CellId, Objects), Set>,
    loaded: FxHashMap<(CellId, Objects), Set>,
    joined: FxHashMap<Key, Set>,
}

impl Solver {
    /// The value of each term of `local`, whose global effects the solved program must have.
    pub(crate) fn substitute(&mut self, local: &LocalPointsTo) -> Vec<Set> {
        self.substitute_details(local).into_iter().map(|set| self.plain(set)).collect()
    }

    /// `set` with no details, as the other analyses know it.
    pub(super) fn plain(&mut self, set: Set) -> Set {
        if self.program.has_details { self.graph.sets.plain(set) } else { set }
    }

    fn substitute_details(&mut self, local: &LocalPointsTo) -> Vec<Set> {
        let mut values = vec![Set::EMPTY; local.terms.len()];
        let mut assignments: Vec<_> = local
            .effects
            .iter()
            .filter_map(|effect| match *effect {
                Effect::Assign { temporary, value } => Some((temporary.index(), value.index())),
                _ => None,
            })
            .collect();
        assignments.sort_unstable();
        let (mut has_changed, mut is_first_pass) = (vec![true; values.len()], true);
        while has_changed.contains(&true) {
            let mut assignments = assignments.iter().peekable();
            for (index, &term) in local.terms.iter().enumerate() {
                let mut value = values[index];
                if is_first_pass || term.parts().any(|part| has_changed[part.index()]) {
                    value = self.evaluate(local, term, &values);
                }
                while let Some(&(_, given)) = assignments.next_if(|&&(temporary, _)| temporary == index) {
                    value = self.graph.sets.union(value, values[given]);
                }
                has_changed[index] = std::mem::replace(&mut values[index], value) != value;
            }
            is_first_pass = false;
        }
        values
    }

    pub(super) fn solved(&self, key: Key) -> Set {
        self.nodes.get(&key).map_or(Set::EMPTY, |&node| self.graph.value(node))
    }

    /// What a parameter or a result is in `owner` and in all its clones.
    pub(super) fn in_any_call(&mut self, owner: Owner, key: impl Fn(Context) -> Key) -> Set {
        let shared = key(Context::SHARED);
        if let Some(&known) = self.reads.joined.get(&shared) {
            return known;
        }
        let sets = Vec::from_iter(self.constraints.clones(owner).map(|clone| self.solved(key(clone))));
        let all = sets.iter().fold(self.solved(shared), |all, &own| self.graph.sets.union(all, own));
        self.reads.joined.extend((!sets.is_empty()).then_some((shared, all)));
        all
    }

    fn evaluate(&mut self, local: &LocalPointsTo, term: Term, values: &[Set]) -> Set {
        let owner = local.owner;
        match term {
            Term::Address(object, position) if self.program.has_details => self.with_copies(object, position),
            Term::Address(object, position) => self.address_of(object, position),
            Term::Parameter { function, index } => {
                self.in_any_call(owner, |context| Key::Parameter { owner, context, function, index })
            }
            Term::Result(site) => self.in_any_call(owner, |context| Key::Result(owner, context, site)),
            Term::Unseen => {
                let unseen = self.unseen();
                self.solved(unseen)
            }
            Term::Temporary(_) => Set::EMPTY,
            Term::Either(a, b) => self.graph.sets.union(values[a.index()], values[b.index()]),
            Term::Offset(pointer, by) => {
                let by = self.graph.sets.move_id(by);
                self.graph.sets.moved(values[pointer.index()], by)
            }
            Term::Load(pointer, kind) => {
                let accessed = self.graph.cells.accessed(
                    &mut self.graph.sets,
                    values[pointer.index()],
                    Mode::Scalar(kind),
                );
                accessed.into_iter().fold(Set::EMPTY, |all, (cell, objects)| {
                    let loaded = self.load(cell, objects);
                    self.graph.sets.union(all, loaded)
                })
            }
        }
    }

    /// What is stored in `cell` of `objects`, or of anything that they were copied from.
    pub(super) fn load(&mut self, cell: CellId, objects: Objects) -> Set {
        let (mut pending, mut seen, mut all) = (vec![(cell, objects)], FxHashSet::default(), Set::EMPTY);
        while let Some((cell, objects)) = pending.pop() {
            let solved = self.graph.live_reader(cell, objects).map(|reader| self.graph.value(reader));
            if let Some(known) = solved.or_else(|| self.reads.loaded.get(&(cell, objects)).copied()) {
                all = self.graph.sets.union(all, known);
            } else if seen.insert((cell, objects)) {
                let written = self.written(cell, objects);
                all = self.graph.sets.union(all, written);
                let origins =
                    self.graph.cells.origins(cell).map_or(Set::EMPTY, |origins| self.load(origins, objects));
                pending.extend(self.graph.cells.accessed(
                    &mut self.graph.sets,
                    origins,
                    Mode::InOrigin(cell),
                ));
            }
        }
        self.reads.loaded.insert((cell, objects), all);
        all
    }

    fn written(&mut self, cell: CellId, objects: Objects) -> Set {
        let graph = &mut self.graph;
        *self.reads.written.entry((cell, objects)).or_insert_with(|| {
            let writers = graph.writers_of(cell, objects);
            writers
                .into_iter()
                .fold(Set::EMPTY, |all, writer| graph.sets.union(all, graph.values[writer.index()]))
        })
    }
}
