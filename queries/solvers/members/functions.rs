//! The functions that each node may hold, and which of them a call may reach.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use super::graph::{Edge, Graph, Key, NodeId};
use super::walk::{Domain, Lists, Value, Walk};
use crate::frontend::types::{Pointee, Signature, SignatureData, Slot};
use crate::pointers::memory::{Cast, Casts, Position};
use crate::pointers::modular::{Effect, Effects, Term, TermId};

/// Sets of the nodes that are addresses of code.
#[derive(Clone, Default, Serialize, Deserialize)]
struct Sets(Lists<NodeId>);

impl Domain for Sets {
    fn seed(&mut self, graph: &Graph, node: NodeId) -> Option<Value> {
        let key = graph.key(node);
        (matches!(key, Key::Function(..)) || key.code().is_some()).then(|| self.0.intern(vec![node]))
    }

    fn follows(&self, edge: &Edge) -> bool {
        edge.record.is_none()
    }

    fn pass(&mut self, _: &Edge, value: Value) -> Value {
        value
    }

    fn join(&mut self, values: &[Value]) -> Value {
        // Most joins add a few functions to a large set that has them already.
        let largest = values.iter().copied().max_by_key(|&own| self.0.get(own).len()).unwrap_or_default();
        let (base, others) = (self.0.get(largest), values.iter().filter(|&&own| own != largest));
        let new = others.flat_map(|&own| self.0.get(own)).filter(|own| base.binary_search(own).is_err());
        let mut all = Vec::from_iter(new.copied());
        if all.is_empty() {
            return largest;
        }
        all.extend(base);
        self.0.intern(all)
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(super) struct Functions {
    sets: Sets,
    walk: Walk,
    #[serde(skip)]
    fitting: FxHashMap<(Value, Signature), Vec<NodeId>>,
    /// The number of each function's type, which indexes [`Self::fits`]. A large set is filtered for thousands of calls.
    #[serde(skip)]
    type_numbers: FxHashMap<NodeId, Option<u32>>,
    #[serde(skip)]
    types: IndexSet<Position, FxBuildHasher>,
    #[serde(skip)]
    fits: FxHashMap<Signature, Vec<Option<bool>>>,
}

impl Functions {
    /// Forgets all values, after the graph has changed.
    pub(super) fn forget(&mut self) {
        self.walk = Walk::default();
    }

    pub(super) fn value(&mut self, graph: &Graph, node: NodeId) -> Value {
        self.walk.value(graph, &mut self.sets, node)
    }

    pub(super) fn all(&self, value: Value) -> &[NodeId] {
        self.sets.0.get(value)
    }

    /// Whether a value that has been worked out may rest on an `edge` into `to`.
    pub(super) fn rests_on(&self, to: NodeId, edge: &Edge) -> bool {
        self.sets.follows(edge) && self.walk.known(to).is_some() && self.walk.known(edge.from) != Some(0)
    }

    /// Whether the values that have been worked out still hold with a new `edge` into `to`.
    pub(super) fn holds_with(&mut self, graph: &Graph, to: NodeId, edge: &Edge) -> bool {
        let Some(known) = self.walk.known(to).filter(|_| self.sets.follows(edge)) else { return true };
        let new = self.value(graph, edge.from);
        new == known || self.all(new).iter().all(|own| self.all(known).binary_search(own).is_ok())
    }

    /// Those in `value` that a call through a pointer of type `signature` may reach. Sorted.
    pub(super) fn fitting(
        &mut self,
        graph: &Graph,
        types: (&Types, &Casts),
        value: Value,
        signature: Signature,
    ) -> &[NodeId] {
        let Self { sets, fitting, type_numbers, types: numbered, fits, .. } = self;
        let fits = fits.entry(signature).or_default();
        let is_fit = |&node: &NodeId| {
            let number = type_numbers.entry(node).or_insert_with(|| match graph.key(node) {
                Key::Function(_, own) => Some(numbered.insert_full(own).0 as u32),
                _ => None,
            });
            number.is_none_or(|number| {
                fits.resize(numbered.len(), None);
                let own = || types.0.may_call(types.1, signature, numbered[number as usize]);
                *fits[number as usize].get_or_insert_with(own)
            })
        };
        fitting
            .entry((value, signature))
            .or_insert_with(|| sets.0.get(value).iter().copied().filter(is_fit).collect())
    }
}

/// What the program does with function types. Each entry has the number of definitions that it is in.
#[derive(Default, Serialize, Deserialize)]
pub(super) struct Types {
    /// The type of each function whose address is taken.
    taken: FxHashMap<Signature, u32>,
    casts: FxHashMap<Cast, u32>,
}

impl Types {
    /// Counts a definition in or out. Returns whether the program has gained or lost a type or a cast by that.
    pub(super) fn count(&mut self, effects: &Effects, change: i32) -> bool {
        let values = effects
            .effects
            .iter()
            .flat_map(|own| own.operands().skip(usize::from(matches!(own, Effect::Call(_)))));
        let used = values.chain(effects.terms.iter().flat_map(|term| term.parts()));
        let signature = |id: TermId| match effects.terms[id.index()] {
            Term::Address(_, position) => position.signature(),
            _ => None,
        };
        let signatures = FxHashSet::from_iter(used.filter_map(signature));
        let mut has_changed = false;
        for signature in signatures {
            has_changed |= count(&mut self.taken, declared(signature), change);
        }
        effects
            .casts
            .iter()
            .fold(has_changed, |has_changed, &cast| count(&mut self.casts, cast, change) | has_changed)
    }

    /// All functions that are kept as a `void *` meet here. So a call reaches those of another type only if one cast
    /// relates the two, or if no function has the call's own type and one of the two says `void *` for the other's.
    pub(super) fn may_call(&self, casts: &Casts, call: Signature, function: Position) -> bool {
        let Some(own) = function.signature().map(declared) else { return false };
        let is_told = call.is_exact && own.parameters.is_some() && !function.is_unchecked();
        let is_cast = || self.casts.contains_key(&Cast { from: own, to: Some(call) });
        let is_alike =
            || !self.taken.contains_key(&call) && (is_generic_for(own, call) || is_generic_for(call, own));
        (!is_told || own == call || is_cast() || is_alike()) && casts.may_call(call, function)
    }
}

/// The type of a function, whether or not it has been cast.
fn declared(own: Signature) -> Signature {
    Signature::new(SignatureData { is_exact: own.parameters.is_some(), ..own.data().clone() })
}

/// Whether the parameters of the two are the same, but for those that are a `void *` in `generic`.
fn is_generic_for(generic: Signature, other: Signature) -> bool {
    let [generic, other] = [generic, other].map(|own| own.data().parameters.as_deref().unwrap_or_default());
    generic.iter().zip(other).all(|(&a, &b)| a == b || matches!(a, Slot::PointerTo(Pointee::Void)))
}

/// Returns whether `key` has come or gone.
fn count<K: Eq + std::hash::Hash>(counts: &mut FxHashMap<K, u32>, key: K, change: i32) -> bool {
    let old = counts.get(&key).copied().unwrap_or(0);
    match old.wrapping_add_signed(change) {
        0 => counts.remove(&key).is_some(),
        new => counts.insert(key, new).is_none(),
    }
}
