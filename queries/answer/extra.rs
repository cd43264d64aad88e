//! Code that is not in the program: an expression that is only asked about, or a function in a header that no
//! file uses. It is added for the question and taken out before the next.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Setter;

use crate::andersen::Program;
use crate::ir::Body;
use crate::memory::{ObjectData, Owner, OwnerData};
use crate::modular::{Effects, LocalPointsTo};
use crate::program::{Linked, Workspace};

/// Bodies that the program lacks, or has in another form.
pub(super) type Extra = FxHashMap<Owner, Arc<Body>>;

/// A workspace in which one program has the effects of extra bodies, until this is dropped.
pub(super) struct Extended<'a> {
    pub(super) workspace: &'a mut Workspace,
    linked: Linked,
    original: Option<Program>,
}

impl<'a> Extended<'a> {
    pub(super) fn new(workspace: &'a mut Workspace, linked: Linked, extra: &Extra) -> Self {
        let (mut program, mut has_changed) = (linked.program(&workspace.db).clone(), false);
        for effects in extra.values().map(|body| Effects::of(&LocalPointsTo::of(body))) {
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
        let original = has_changed.then(|| linked.set_program(&mut workspace.db).to(program));
        Self { workspace, linked, original }
    }
}

impl Drop for Extended<'_> {
    fn drop(&mut self) {
        if let Some(original) = self.original.take() {
            self.linked.set_program(&mut self.workspace.db).to(original);
        }
    }
}

/// The body of `owner`, unless it is known by its effects alone.
pub(super) fn body_of(workspace: &Workspace, owner: Owner) -> Option<&Arc<Body>> {
    Some(&workspace.lowered(owner)?.0.body)
}

/// `bodies`, and the definitions in headers that they need and that their units do not link.
pub(super) fn with_unlinked(workspace: &Workspace, bodies: impl IntoIterator<Item = Arc<Body>>) -> Extra {
    let mut extra: Extra = bodies.into_iter().map(|body| (body.owner, body)).collect();
    let mut pending: Vec<Arc<Body>> = extra.values().cloned().collect();
    let mut seen: FxHashSet<Owner> = extra.keys().copied().collect();
    while let Some(body) = pending.pop() {
        let needed = unlinked_references(workspace, &body).filter(|&owner| seen.insert(owner));
        for needed in needed.filter_map(|owner| body_of(workspace, owner)) {
            extra.insert(needed.owner, needed.clone());
            pending.push(needed.clone());
        }
    }
    extra
}

fn unlinked_references(workspace: &Workspace, body: &Body) -> impl Iterator<Item = Owner> {
    body.references.iter().filter_map(|object| match **object {
        ObjectData::Function(symbol) | ObjectData::Global(symbol)
            if workspace.definers(symbol).is_empty() =>
        {
            Some(Owner::new(OwnerData { unit: body.owner.unit, name: symbol.name, nth: 0 }))
        }
        _ => None,
    })
}
