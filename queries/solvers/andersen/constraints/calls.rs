//! The table of calls, and the targets that each indirect one has so far.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::base::deferred::Deferred;
use crate::frontend::types::Signature;
use crate::pointers::link::{self, Context};
use crate::pointers::memory::{CallSite, Object, Relayout};
use crate::pointers::sets::Set;
use crate::solvers::andersen::graph::{Graph, NodeId};

/// One call in one context.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct CallId(u32);

pub(crate) type CallData = link::CallData<NodeId>;

/// The targets of a call through a set, by a type. A call in a wrapper asks the same for each of its instances.
pub(super) type KnownTargets = FxHashMap<(Set, Signature), Vec<Object>>;

/// What questions ask of a call. It is kept apart from its [`CallData`], which they then need not read from the cache.
#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Outline {
    pub(crate) site: Option<CallSite>,
    /// Present for a call that a model or unseen code makes.
    pub(crate) inner: Option<Box<Inner>>,
    /// Whether it is a call of tokens, which stands for the calls that it leads to.
    pub(crate) is_dispatch: bool,
    pub(crate) is_inlined: bool,
    pub(crate) is_allocator_hook: bool,
}

#[derive(Clone, Serialize, Deserialize)]
pub(crate) struct Inner {
    pub(crate) context: Context,
    pub(crate) arguments: Box<[Option<NodeId>]>,
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Calls {
    all: Deferred<IndexSet<CallData, FxBuildHasher>>,
    /// In step with those.
    outlines: Vec<Outline>,
    /// The indirect calls in force, by their pointer.
    through: FxHashMap<NodeId, Vec<CallId>>,
    /// For each of those, the set that its targets were taken from, and the targets, sorted.
    pub(crate) targets: FxHashMap<CallId, (Set, Vec<Object>)>,
    /// The calls that are bound to each function.
    pub(crate) callers: FxHashMap<Object, Vec<CallId>>,
}

impl Calls {
    pub(super) fn intern(&mut self, call: CallData) -> CallId {
        let (index, is_new) = self.all.insert_full(call);
        if is_new {
            let call = &self.all[index];
            let inner = || Box::new(Inner { context: call.context, arguments: call.arguments.clone() });
            self.outlines.push(Outline {
                site: call.site,
                inner: (call.is_in_model || call.site.is_none()).then(inner),
                is_dispatch: call.dispatch.is_some(),
                is_inlined: call.is_inlined,
                is_allocator_hook: call.is_allocator_hook(),
            });
        }
        CallId(index as u32)
    }

    /// Swaps the structs that the calls name. Returns the calls that name any.
    pub(super) fn swap(&mut self, relayout: &Relayout) -> FxHashSet<CallId> {
        let mut all = Vec::from_iter(self.all.drain(..));
        let ids = (0..).map(CallId);
        let affected =
            all.iter_mut().zip(ids).filter_map(|(call, id)| call.swap(relayout).then_some(id)).collect();
        self.all.extend(all);
        debug_assert_eq!(self.all.len(), self.outlines.len(), "no two calls become one");
        affected
    }

    pub(crate) fn outline(&self, id: CallId) -> &Outline {
        &self.outlines[id.0 as usize]
    }

    pub(crate) fn bound_to(&self, target: Object) -> &[CallId] {
        self.callers.get(&target).map_or(&[], |calls| calls)
    }

    pub(crate) fn get(&self, id: CallId) -> &CallData {
        &self.all[id.0 as usize]
    }

    /// The pointer of an indirect call, and the type that it calls through.
    pub(crate) fn pointer(&self, id: CallId) -> (NodeId, Signature) {
        (self.get(id).callee, self.get(id).signature.unwrap_or_else(Signature::any))
    }

    /// The same for all the indirect calls in force, each pair once.
    pub(crate) fn pointers(&self) -> impl Iterator<Item = (NodeId, Signature)> {
        FxHashSet::from_iter(self.through.values().flatten().map(|&id| self.pointer(id))).into_iter()
    }

    pub(crate) fn through(&self, pointer: NodeId) -> &[CallId] {
        self.through.get(&pointer).map_or(&[], |calls| calls)
    }

    pub(super) fn watch(&mut self, graph: &mut Graph, call: CallId) {
        let pointer = self.get(call).callee;
        self.through.entry(pointer).or_default().push(call);
        graph.watch_callee(pointer);
    }

    /// Undoes that, and returns the targets that the call had.
    pub(super) fn forget(&mut self, call: CallId) -> Vec<Object> {
        self.through.entry(self.get(call).callee).or_default().retain(|&other| other != call);
        self.targets.remove(&call).unwrap_or_default().1
    }

    /// Brings the targets of `call` up to date, and returns those that it has gained.
    pub(super) fn retarget(&mut self, graph: &Graph, call: CallId, known: &mut KnownTargets) -> Vec<Object> {
        let (pointer, signature) = self.pointer(call);
        let (value, (seen, targets)) = (graph.value(pointer), self.targets.entry(call).or_default());
        if std::mem::replace(seen, value) == value {
            return Vec::new();
        }
        let new = known.entry((value, signature)).or_insert_with(|| graph.sets.callees(value, signature));
        let old = std::mem::replace(targets, new.clone());
        targets.iter().copied().filter(|target| old.binary_search(target).is_err()).collect()
    }
}
