//! The type that answers show for a heap object. It depends on the call that names the object, not on a solution.

use crate::andersen::birth;
use crate::library::type_names;
use crate::memory::{CallSite, Owner};
use crate::modular::{Call, Effect, Effects, Role, global_effects};
use crate::program::Workspace;
use crate::types::{Layout, file_scope};

/// How many wrappers deep a type is looked for.
const MAX_DEPTH: u32 = 4;

pub(super) fn block_type(workspace: &Workspace, site: CallSite) -> Option<String> {
    let effects = effects_of(workspace, site.owner)?;
    let call = effects.call_at(site.callee)?;
    let (record, owner) = record_of(workspace, effects, call, MAX_DEPTH)?;
    spelling(workspace, record, owner)
}

fn effects_of(workspace: &Workspace, owner: Owner) -> Option<&Effects> {
    Some(global_effects(&workspace.db, workspace.definition(owner)?.0))
}

/// With the definition that says so.
fn record_of(workspace: &Workspace, caller: &Effects, call: &Call, depth: u32) -> Option<(Layout, Owner)> {
    let own = birth(&workspace.births, caller.owner, call);
    if let Some(record) = own.storage.record().or(own.result.filter(|result| result.is_record())) {
        return Some((record, caller.owner));
    }
    let &[callee] = workspace.definers(caller.terms[call.callee.index()].function()?) else { return None };
    let callee = effects_of(workspace, callee)
        .filter(|_| depth > 0 && own.storage.layout.is_none_or(|own| own == Layout::void()))?;
    let roles = &callee.wrapper.as_ref().filter(|wrapper| wrapper.is_plain)?.roles;
    let mut inner = callee.effects.iter().zip(roles).filter_map(|pair| match pair {
        (Effect::Call(call), Role::Both) => record_of(workspace, callee, call, depth - 1),
        _ => None,
    });
    inner.next().filter(|first| inner.all(|other| other.0 == first.0))
}

/// As the file of `owner` would write it.
pub(super) fn spelling(workspace: &Workspace, record: Layout, owner: Owner) -> Option<String> {
    let (db, label) = (&workspace.db, record.name()?);
    let keyword = if record.is_union() { "union" } else { "struct" };
    match type_names(db, owner.unit).get(&label) {
        Some(&name) if !file_scope(db, owner.unit).has_tag(name) => Some(name.to_string()),
        None if workspace.summaries().any(|summary| summary.layouts.contains(&record)) => None,
        _ => Some(format!("{keyword} {label}")),
    }
}
