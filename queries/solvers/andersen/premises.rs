//! Decides whether a solver can go on under new premises.
//!
//! Premises reach the solver as verdicts: this object has room for that struct, this call may reach that function. A new
//! struct or variable changes the premises, but seldom a verdict that has been given. All that was derived then stands.

use std::sync::Arc;

use super::constraints::Calls;
use super::graph::Graph;
use crate::pointers::link::Premises;

/// Gives `graph` the `new` premises, unless it may have derived something else under them. Returns whether it did.
pub(super) fn adopt(graph: &mut Graph, calls: &Calls, new: &Arc<Premises>) -> bool {
    let old = graph.sets.premises.clone();
    let has_same_targets = |(pointer, signature)| {
        let mut positions = graph.sets.groups(graph.value(pointer)).map(|(position, _)| position);
        positions.all(|own| old.casts.may_call(signature, own) == new.casts.may_call(signature, own))
    };
    let is_adopted = old.links_as(new)
        && (old.casts == new.casts || calls.pointers().all(has_same_targets))
        && graph.sets.bitmaps.keeps_verdicts(new);
    if is_adopted {
        graph.sets.premises = new.clone();
    }
    is_adopted
}
