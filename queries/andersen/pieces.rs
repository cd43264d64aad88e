//! The blocks that a pool cuts its pieces from. An answer lists them beside a piece that may reach beyond its end.

use super::bitmaps::Objects;
use super::context::Context;
use super::nodes::Key;
use super::{Pool, Set, Sets, Solver};
use crate::memory::{Extent, Move, Object, ObjectData};
use crate::modular::Term;
use crate::types::Layout;

/// Of one pool.
pub(super) struct OpenPieces {
    pieces: Objects,
    blocks: Vec<Object>,
}

impl Solver {
    pub(super) fn find_open_pieces(&mut self) {
        let premises = self.program.premises.clone();
        let of_pools = premises.pools.values().map(|pool| {
            let owner = pool.owner;
            let [pieces, returned] =
                [Key::OpenPieces(owner), Key::Return { owner, context: Context::SHARED, function: 0 }]
                    .map(|key| self.solved(key));
            let terms = self.program.definitions.get(&owner).map_or(&[][..], |own| &own.terms);
            let sets = &mut self.graph.sets;
            OpenPieces {
                blocks: blocks_among(sets, returned, *pool, terms),
                pieces: sets.all_objects(pieces),
            }
        });
        self.graph.sets.open_pieces = of_pools.collect();
    }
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

impl Sets {
    /// For a solver that knows no positions, and so takes all that a pool has `returned` for its blocks.
    pub(crate) fn add_open_pieces(&mut self, pieces: Set, returned: Set) {
        let blocks = self.objects_of(returned).filter(|own| own.function().is_none()).collect();
        let pieces = self.all_objects(pieces);
        self.open_pieces.push(OpenPieces { pieces, blocks });
    }

    /// The blocks that the pieces in `set` may reach into.
    pub(crate) fn storage_of(&self, set: Set) -> impl Iterator<Item = Object> {
        let is_in_set = move |own: &&OpenPieces| {
            self.groups(set).any(|(_, objects)| self.bitmaps.meet(objects, own.pieces))
        };
        self.open_pieces.iter().filter(is_in_set).flat_map(|own| own.blocks.iter().copied())
    }

    /// The same for one `piece`.
    pub(crate) fn storage_around(&self, piece: Object) -> impl Iterator<Item = Object> {
        let has_it = move |own: &&OpenPieces| self.objects(own.pieces).any(|other| other == piece);
        self.open_pieces.iter().filter(has_it).flat_map(|own| own.blocks.iter().copied())
    }
}
