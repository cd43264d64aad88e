//! Solves for code that is not in the program: an expression that is only asked about, or a function in a header
//! that no file uses. It is added for the question and taken out before the next.

use std::sync::Arc;

use crate::modular::{Effects, LocalPointsTo};
use crate::program::{Linked, Workspace, global_solution};

/// Makes the solver of `linked` hold a solution that covers `locals`.
pub(super) fn solve_with<'a>(
    workspace: &mut Workspace,
    linked: Linked,
    locals: impl IntoIterator<Item = &'a LocalPointsTo>,
) {
    let mut program = linked.program(&workspace.db).clone();
    let mut has_changed = false;
    let effects: Vec<Effects> = locals.into_iter().map(Effects::of).collect();
    for effects in effects {
        let known = program.definitions.get(&effects.owner);
        if known.is_some_and(|known| **known == effects) {
            continue;
        }
        if known.is_none() {
            program.entries.extend(effects.functions.iter().map(|function| function.symbol));
        }
        program.definitions.insert(effects.owner, Arc::new(effects));
        has_changed = true;
    }
    if has_changed {
        workspace.unsettle(linked);
        linked.solve(&workspace.db, &program);
    } else {
        global_solution(&workspace.db, linked);
    }
}

/// The definitions in headers that `owners` need and that their units do not link, `owners` included.
pub(super) fn unlinked_closure(
    workspace: &Workspace,
    owners: impl IntoIterator<Item = crate::memory::Owner>,
) -> Vec<LocalPointsTo> {
    let (mut pending, mut seen, mut locals) =
        (Vec::from_iter(owners), rustc_hash::FxHashSet::default(), Vec::new());
    while let Some(owner) = pending.pop() {
        let Some((definition, _)) = workspace.definition(owner).filter(|_| seen.insert(owner)) else {
            continue;
        };
        let body = &crate::ir::lowered(&workspace.db, definition).body;
        pending.extend(unlinked_references(workspace, body));
        locals.push(LocalPointsTo::of(body));
    }
    locals
}

pub(super) fn unlinked_references<'a>(
    workspace: &'a Workspace,
    body: &'a crate::ir::Body,
) -> impl Iterator<Item = crate::memory::Owner> + 'a {
    use crate::memory::{ObjectData, Owner, OwnerData};
    body.references.iter().filter_map(|object| match **object {
        ObjectData::Function(symbol) | ObjectData::Global(symbol)
            if workspace.definers(symbol).is_empty() =>
        {
            Some(Owner::new(OwnerData { unit: body.owner.unit, name: symbol.name, nth: 0 }))
        }
        _ => None,
    })
}
