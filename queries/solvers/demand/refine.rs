//! Narrows a large answer by evaluating what it rests on call by call.
//!
//! ```c
//! char *skip(char *text) { return text + 1; }
//! void show(char *text) { putchar(*text); }
//! show(skip(name)); skip(path);    // `*text` in `show` is `name` alone
//! ```
//!
//! The parameters that the answer uses are followed to the callers, theirs to their callers, and so on. Each of those
//! rounds is taken whole or not at all, so the order within it decides nothing.

use rustc_hash::{FxHashMap, FxHashSet};

use super::chains::{Chains, Node, callers_of};
use super::descent::Descent;
use super::evaluate::Evaluator;
use crate::pointers::memory::Owner;
use crate::pointers::modular::LocalPointsTo;

/// What some functions are given, as far as their callers were followed.
pub(crate) struct Refinement {
    pub(crate) descent: Descent,
    /// Whether more steps would have followed more callers.
    pub(crate) is_cut: bool,
}

/// A bit for each of these `parameters` of `owner` that its callers may narrow. The variadic ones have all further bits.
fn open_parameters(evaluator: &mut Evaluator, owner: Owner, parameters: impl Iterator<Item = u32>) -> u64 {
    let Some(effects) = evaluator.effects(owner) else { return 0 };
    let [function] = &effects.functions[..] else { return 0 };
    if evaluator.reader.program().entries.contains(&function.symbol) {
        return 0;
    }
    let bits = |index: u32| {
        let value = evaluator.reader.parameter(owner, index);
        let own = if index as usize == function.parameters.len() { u64::MAX } else { 1 };
        if evaluator.reader.sets().has_several(value) { own << index.min(63) } else { 0 }
    };
    parameters.map(bits).fold(0, |all, own| all | own)
}

impl Refinement {
    /// Follows the parameters that some `sites` of `local` rest on. The sites are given by their indices.
    pub(crate) fn of_sites(
        evaluator: &mut Evaluator,
        local: &LocalPointsTo,
        sites: &[usize],
        budget: u64,
    ) -> Self {
        let slice = evaluator.slice_of_sites(local, sites);
        let open = open_parameters(evaluator, local.owner, slice.parameters());
        Self::new(evaluator, FxHashMap::from_iter([(local.owner, open)]), budget)
    }

    /// Follows the parameters of all functions at once, with `budget` steps for each function in one pool.
    pub(crate) fn of_program(evaluator: &mut Evaluator, budget: u64) -> Self {
        let definitions = evaluator.reader.program().definitions.clone();
        let open = definitions.values().map(|own| {
            let count = own.functions.first().map_or(0, |function| function.parameters.len() as u32);
            (own.owner, open_parameters(evaluator, own.owner, 0..=count))
        });
        let round = open.collect();
        Self::new(evaluator, round, budget.saturating_mul(definitions.len() as u64))
    }

    /// Follows the parameters in `round`, a bit for each, then those that their callers pass, as far as `budget`
    /// goes.
    fn new(evaluator: &mut Evaluator, mut round: FxHashMap<Owner, u64>, budget: u64) -> Self {
        let (mut chains, mut cost) = (Chains::following_parameters(), 0);
        let is_cut = loop {
            round.retain(|&owner, bits| *bits & !chains.followed(owner) != 0);
            if round.is_empty() {
                break false;
            }
            let calls =
                Vec::from_iter(round.keys().flat_map(|&owner| callers_of(evaluator, Node::Code(owner))));
            let callers = FxHashSet::from_iter(calls.iter().map(|call| call.0));
            cost += callers.len() as u64;
            if cost > budget {
                break true;
            }
            calls.into_iter().for_each(|(caller, link)| chains.add(caller, link));
            round.drain().for_each(|(owner, bits)| chains.follow(owner, bits));
            for caller in callers {
                let frame = chains.frame(evaluator, caller);
                cost += frame.cost();
                if let Some(slice) = &frame.slice {
                    round.insert(slice.owner, open_parameters(evaluator, slice.owner, slice.parameters()));
                }
            }
        };
        chains.start_at_all_callers(evaluator);
        chains.propagate(evaluator, u64::MAX);
        Self { descent: Descent(chains.given), is_cut }
    }
}
