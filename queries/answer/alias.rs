//! Whether two pointers may reach the same memory.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::extra::with_unlinked;
use super::filtered::LeftOut;
use super::gap_note;
use super::naming::{Namer, Scene, Target, View};
use super::notes::OUT_OF_BUDGET;
use super::report::{Method, Object, Question};
use super::solution::with_solution;
use super::subject::{Line, Subject};
use crate::Error;
use crate::andersen::{Set, Sets};
use crate::memory::{self, ObjectData, Position};
use crate::program::Workspace;

/// Whether two pointers reach the same memory.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Aliasing {
    /// They have no target in common.
    No,
    /// The analysis cannot rule it out.
    May,
    /// The two are equal whenever the line runs.
    Must,
}

/// What [`Project::alias`](crate::Project::alias) found.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[non_exhaustive]
pub struct Alias {
    /// The verdict.
    pub alias: Aliasing,
    /// The targets of the first pointer that the second may reach too.
    pub shared: Vec<Object>,
    /// What the answer rests on.
    pub notes: Vec<String>,
}

const NO_TARGET: &str = "no address reaches one of the pointers: it is null or uninitialised, or no call leads to this code with one";

pub(crate) fn alias(
    workspace: &mut Workspace,
    question: &Question,
    other: &str,
    method: Method,
) -> Result<Alias, Error> {
    let first =
        question.expr.as_deref().ok_or_else(|| Error::Question("alias needs two expressions".into()))?;
    let subjects = Line::find(workspace, question)?.values(workspace, &[first, other])?;
    let (mut namer, mut shared, mut verdicts, mut notes) =
        (Namer::default(), Vec::new(), Vec::new(), Vec::new());
    let mut left_out = LeftOut::default();
    for (executable, own) in Subject::by_executable(workspace, &subjects, method) {
        let extra = with_unlinked(workspace, own.iter().filter_map(|subject| subject.body.clone()));
        with_solution(workspace, executable, method, &extra, |scene, solution| {
            for subject in own {
                let wanted = [0, 1].map(|at| subject.sites[at].0);
                let resolved = solution.sites(subject.owner, Some(&wanted));
                let sets = [0, 1].map(|at| resolved[at].sets.pointer);
                let is_empty = sets.iter().any(|set| set.is_empty());
                let are_same = solution.are_same(subject.owner, wanted).filter(|_| !is_empty);
                let known = shared.len();
                if are_same != Some(false) {
                    solution.read_sets(&mut |table| shared.extend(in_common(&mut namer, scene, table, sets)));
                }
                verdicts.push(match are_same {
                    Some(true) => Aliasing::Must,
                    _ if shared.len() > known => Aliasing::May,
                    _ => Aliasing::No,
                });
                notes.extend(is_empty.then_some(NO_TARGET));
                for (&index, site) in
                    wanted.iter().zip(&resolved).filter(|(_, site)| site.sets.pointer.is_empty())
                {
                    left_out.add(scene, subject, index, site);
                }
                let is_cut = resolved.iter().any(|site| site.is_out_of_budget);
                notes.extend((is_cut && verdicts.last() == Some(&Aliasing::May)).then_some(OUT_OF_BUDGET));
            }
        });
    }
    if !left_out.is_empty() {
        // "No" is a promise, and must not rest on the filter.
        verdicts.push(Aliasing::May);
        notes.retain(|&note| note != NO_TARGET);
    }
    notes.sort_unstable();
    notes.dedup();
    Ok(Alias {
        alias: verdicts
            .into_iter()
            .reduce(|a, b| if a == b { a } else { Aliasing::May })
            .unwrap_or(Aliasing::May),
        shared: namer.all_named(&shared),
        notes: notes
            .into_iter()
            .map(String::from)
            .chain(left_out.note())
            .chain(gap_note(workspace))
            .collect(),
    })
}

fn in_common(namer: &mut Namer, scene: Scene, table: &Sets, [first, second]: [Set; 2]) -> Vec<Target> {
    let mut positions = FxHashMap::<memory::Object, Vec<Position>>::default();
    table
        .addresses(second)
        .for_each(|(object, position)| positions.entry(object).or_default().push(position));
    let doubles: Vec<memory::Object> = positions.keys().copied().filter(|&own| may_be_another(own)).collect();
    let is_shared = |&(object, position): &(memory::Object, Position)| {
        positions.get(&object).is_some_and(|all| all.iter().any(|&other| position.may_overlap(other)))
            || (may_be_another(object)
                && doubles.iter().any(|&other| other != object && may_be_one(object, other)))
    };
    let mut own = Sets::default();
    let shared = table.addresses(first).filter(is_shared).fold(Set::EMPTY, |all, (object, position)| {
        let one = own.address(object, position);
        own.union(all, one)
    });
    namer.targets(scene, &own, shared, View::Everything)
}

fn may_be_another(object: memory::Object) -> bool {
    is_foreign(object) || is_exported(object) || matches!(*object, ObjectData::String(..))
}

/// A caller may pass one address twice, or that of an exported variable. A compiler may merge equal literals.
fn may_be_one(a: memory::Object, b: memory::Object) -> bool {
    match (*a, *b) {
        (ObjectData::String(_, a), ObjectData::String(_, b)) => a == b,
        _ => (is_foreign(a) && (is_foreign(b) || is_exported(b))) || (is_exported(a) && is_foreign(b)),
    }
}

fn is_foreign(object: memory::Object) -> bool {
    matches!(*object, ObjectData::Argument(..) | ObjectData::CallerMemory | ObjectData::Unknown)
}

fn is_exported(object: memory::Object) -> bool {
    matches!(*object, ObjectData::Global(symbol) | ObjectData::Function(symbol) if symbol.unit.is_none())
}
