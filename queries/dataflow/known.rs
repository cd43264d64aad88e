//! What questions have worked out about the call graph, and how much of that still holds after an edit.

use std::sync::Arc;

use im::ordmap::DiffItem;
use rustc_hash::{FxHashMap, FxHashSet};

use super::call_graph::{Callees, Callers, IndirectCalls, is_parallel};
use crate::andersen::Program;
use crate::ir::Function;
use crate::maps::changed_keys;
use crate::memory::Owner;
use crate::modular::Effects;
use crate::types::Symbol;

#[derive(Default)]
pub(super) struct Known {
    pub(super) callees: FxHashMap<Symbol, Callees>,
    pub(super) callers: FxHashMap<Owner, Callers>,
    /// Each with the size of the caller.
    pub(super) successors: FxHashMap<Owner, (u64, Arc<[Owner]>)>,
    /// The size of a function and all that it may call, or a size that this is known to reach.
    pub(super) closures: FxHashMap<Owner, Result<u64, u64>>,
    pub(super) components: FxHashMap<Owner, Arc<[Owner]>>,
    /// The functions whose calls were resolved one by one.
    pub(super) resolved: FxHashSet<Owner>,
}

impl Known {
    /// Forgets what an edit has outdated. Returns whether all that was said of calls and sizes still holds.
    pub(super) fn update(&mut self, programs: [&Program; 2], indirect: [&IndirectCalls; 2]) -> bool {
        let [old, new] = indirect;
        let mut changed: Vec<Owner> = changed_keys(old, new).flatten().map(|site| site.owner).collect();
        for difference in programs[0].definitions.diff(&programs[1].definitions) {
            let (owner, before, after) = match difference {
                DiffItem::Add(owner, new) => (owner, None, Some(new)),
                DiffItem::Update { old: (owner, old), new: (_, new) } => (owner, Some(old), Some(new)),
                DiffItem::Remove(owner, old) => (owner, Some(old), None),
            };
            let [was_parallel, is_parallel] =
                [before, after].map(|own| own.is_some_and(|own| is_parallel(own)));
            let [before, after] = [before, after].map(functions);
            if (before, was_parallel) != (after, is_parallel)
                && before.iter().chain(after).any(|own| self.callees.contains_key(&own.symbol))
            {
                *self = Self::default();
                return false;
            }
            changed.push(*owner);
        }
        self.callers.clear();
        changed.retain(|owner| self.successors.remove(owner).is_some() | self.resolved.remove(owner));
        if !changed.is_empty() {
            (self.closures, self.components, self.resolved) = Default::default();
        }
        changed.is_empty()
    }
}

fn functions(effects: Option<&Arc<Effects>>) -> &[Function] {
    effects.map_or(&[], |effects| &effects.functions)
}
