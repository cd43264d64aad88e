//! Finds the blocks that each pool cuts its pieces from.

use super::network::{Key, Network};
use crate::frontend::types::{Layout, Symbol};
use crate::pointers::link::{Context, Pool, Program};
use crate::pointers::memory::{Extent, Move, Object, ObjectData, Position};
use crate::pointers::modular::Term;
use crate::pointers::sets::{Set, Sets};

/// Tells the sets of a solved network.
pub(super) fn note_open_pieces(network: &mut Network, program: &Program) {
    let of_pool = |(&symbol, &pool): (&Symbol, &Pool)| {
        let pieces = network.solved(Key::Pieces(pool.owner));
        let returned =
            network.solved(Key::Return { owner: pool.owner, context: Context::SHARED, function: 0 });
        let terms = program.definitions.get(&pool.owner).map_or(&[][..], |own| &own.terms);
        // Whether one is open depends on the function that has its call, so an edit may change it while the call stays bound.
        let is_open = |&(piece, _): &(Object, Position)| program.is_open_piece(symbol, piece);
        let sets = &mut network.graph.sets;
        let open = sets.addresses(pieces).filter(is_open).collect();
        (sets.of_addresses(open), blocks_among(sets, returned, pool, terms))
    };
    let pools = program.premises.pools.iter().map(of_pool).collect();
    network.graph.sets.set_open_pieces(pools);
}

/// The blocks among all that a pool has `returned`, which for a free list is also whatever was freed to it. They
/// have one of the structs that its `terms` use: its link, or the header of its pages.
fn blocks_among(sets: &Sets, returned: Set, pool: Pool, terms: &[Term]) -> Vec<Object> {
    let is_used = |layout: Layout| {
        let is_member =
            |term: &Term| matches!(*term, Term::Offset(_, Move::Member(record, _)) if record == layout);
        (layout.is_free_link() || !pool.has_slots) && terms.iter().any(is_member)
    };
    let is_own = |object: &Object| {
        matches!(
            **object,
            ObjectData::Heap(_) | ObjectData::Global(_) | ObjectData::Static(..) | ObjectData::Local(..)
        )
    };
    let cut = sets.addresses(returned).filter(|&(_, position)| !position.is_start());
    let all = Vec::from_iter(cut.map(|(object, _)| object).filter(is_own));
    let is_page =
        |object: &Object| object.storage().extent != Extent::Listed && object.storage().types().any(is_used);
    let pages = Vec::from_iter(all.iter().copied().filter(is_page));
    if pages.is_empty() && !pool.has_slots { all } else { pages }
}
