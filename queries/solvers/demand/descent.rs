//! The answers in all the functions that run during a call of one.
//!
//! ```c
//! void clear(int *p) { *p = 0; }
//! void reset(void) { clear(&a); }    // during this, `*p` is `a` alone
//! void other(void) { clear(&b); }
//! ```

use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::{Chains, Given, Node, callers_of};
use super::evaluate::Evaluator;
use crate::pointers::memory::Owner;
use crate::pointers::modular::LocalPointsTo;
use crate::pointers::sets::SiteSets;

/// What each function is given on the way down from some others.
pub(crate) struct Descent(pub(super) FxHashMap<Node, Given>);

impl Descent {
    /// The `outer` functions get all that they are ever given. From there, arguments are passed down the calls between
    /// the functions `within`.
    pub(crate) fn find(evaluator: &mut Evaluator, outer: &[Owner], within: &FxHashSet<Owner>) -> Self {
        let mut chains = Chains::default();
        for &callee in within {
            for (caller, link) in callers_of(evaluator, Node::Code(callee)) {
                if matches!(caller, Node::Code(own) if within.contains(&own)) {
                    chains.add(caller, link);
                }
            }
        }
        chains.given.extend(outer.iter().map(|&own| (Node::Code(own), None)));
        chains.propagate(evaluator, u64::MAX);
        Self(chains.given)
    }

    /// For each function that calls `callee`, what that passes. Absent if there are more than `limit`.
    pub(crate) fn of_callers(
        evaluator: &mut Evaluator,
        callee: Owner,
        limit: usize,
    ) -> Option<Vec<(Owner, Self)>> {
        let mut callers = FxHashMap::<Owner, Chains>::default();
        for (caller, link) in callers_of(evaluator, Node::Code(callee)) {
            if let Node::Code(owner) = caller
                && owner != callee
            {
                callers.entry(owner).or_default().add(caller, link);
            }
        }
        let is_few = callers.len() <= limit;
        let descend = |(caller, mut chains): (Owner, Chains)| {
            chains.given.insert(Node::Code(caller), None);
            chains.propagate(evaluator, u64::MAX);
            (caller, Self(chains.given))
        };
        is_few.then(|| callers.into_iter().map(descend).collect())
    }

    /// False if the narrowed pointers lead no call there.
    pub(crate) fn reaches(&self, owner: Owner) -> bool {
        self.0.contains_key(&Node::Code(owner))
    }

    /// The narrowed sets of each of `sites`, which index those of `local`.
    pub(crate) fn at(
        &self,
        evaluator: &mut Evaluator,
        local: &LocalPointsTo,
        sites: &[usize],
    ) -> Vec<SiteSets> {
        evaluator.at_sites(local, sites, self.0.get(&Node::Code(local.owner)).and_then(|own| own.as_deref()))
    }
}
