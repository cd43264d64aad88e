//! Swaps the structs of a [`Relayout`] in all sets at once. Each set, move and object keeps its number.

use std::sync::Arc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use rustc_hash::FxHashSet;

use super::lists::key;
use super::{MoveId, Set, Sets};
use crate::pointers::memory::{Move, Object, Position, Relayout};

impl Sets {
    /// The positions that any of `sets` has, each once.
    pub(crate) fn positions_in(&self, sets: &[Set]) -> Vec<Position> {
        let pages = FxHashSet::from_iter(sets.iter().flat_map(|set| self.groups.pages(set.0)));
        let mut keys = FixedBitSet::new();
        let groups = pages.into_iter().flat_map(|page| self.groups.page(page));
        groups.for_each(|&group| keys.grow_and_insert(key(group) as usize));
        keys.ones().map(|key| self.keys.position(key as u32)).collect()
    }

    /// Whether `new_by` takes the counterpart of all that is in `pointers` to that of where the move `id` took it.
    pub(crate) fn moves_alike(
        &self,
        pointers: &[Set],
        id: MoveId,
        new_by: Move,
        relayout: &Relayout,
    ) -> bool {
        let by = self.move_of(id);
        let is_affected = relayout.affects_move(by);
        if let Move::Recycle(_) = by {
            let swapped = |(object, position)| (relayout.object(object), relayout.position(position));
            let is_alike = |(object, position): (Object, Position)| {
                let (new_object, new_position) = swapped((object, position));
                (!is_affected && (new_object, new_position) == (object, position))
                    || new_object.moved(new_position, new_by) == object.moved(position, by).map(swapped)
            };
            return pointers.iter().flat_map(|&set| self.addresses(set)).all(is_alike);
        }
        let is_alike = |position: Position| {
            let old = self.memo.landings.get(&(position, id)).copied().unwrap_or_else(|| position.moved(by));
            let wanted = old.map(|(to, need)| (relayout.position(to), need.map(|own| relayout.need(own))));
            relayout.position(position).moved(new_by) == wanted
        };
        let positions = self.positions_in(pointers).into_iter();
        positions.filter(|&own| is_affected || relayout.affects_position(own)).all(is_alike)
    }

    /// The verdicts on needs are left for [`Bitmaps::keeps_verdicts`](super::Bitmaps::keeps_verdicts) to check.
    pub(crate) fn swap(&mut self, relayout: &Relayout) {
        let pairs = Position::table().ids().map(Position::from_index).filter_map(|own| {
            let other = relayout.position(own);
            (own != other).then_some((own.min(other), own.max(other)))
        });
        for (own, other) in FxHashSet::from_iter(pairs) {
            debug_assert_eq!(relayout.position(other), own, "a swap undoes itself");
            Arc::make_mut(&mut self.keys).trade(own, other);
        }
        self.bitmaps.swap(relayout);
        let moves: IndexSet<_, _> = self.moves.iter().map(|&by| relayout.step(by)).collect();
        debug_assert_eq!(moves.len(), self.moves.len(), "no two moves become one");
        self.memo.landings.retain(|&(_, id), _| moves[id.0 as usize] == self.moves[id.0 as usize]);
        self.moves = moves;
        self.memo.moved.clear();
    }
}
