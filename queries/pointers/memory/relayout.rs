//! The structs that an edit has changed, each with what it became, and what that makes of all that mentions them.
//!
//! ```c
//! struct job { int id; char *name; };              // `name` is member 1 of this layout,
//! struct job { int id; void *data; char *name; };  // and member 2 of this one
//! ```
//!
//! A [`Relayout`] *swaps* the two. What has no counterpart, such as the position of `data`, stays as it is. So no two
//! values ever become one, and a table can have all its keys swapped in place.
//!
//! It is only a guess at what the edit meant. A solver checks that the swap changes nothing that it has derived.

use std::cell::RefCell;

use rustc_hash::FxHashMap;

use super::cell::{Cell, Field};
use super::detail::{Batch, BatchData, Detail};
use super::leaves::Steps;
use super::{Layouts, Move, Need, Object, Path, Position, PositionData, Storage};
use crate::base::stack::with_stack;
use crate::frontend::types::{Layout, MAX_SIZE, Shape};

#[derive(Default)]
pub(crate) struct Relayout {
    /// Has each pair both ways.
    counterparts: FxHashMap<Layout, Counterpart>,
    /// The new size of the structs that had each old one.
    sizes: FxHashMap<u32, u32>,
    /// The results of [`Self::affects`] for structs.
    affected: RefCell<FxHashMap<Layout, bool>>,
}

struct Counterpart {
    record: Layout,
    /// For each member, its index in `record`.
    indices: Box<[Option<u32>]>,
}

impl Counterpart {
    /// Members correspond by name, and those with none in their order.
    fn new(own: Layout, record: Layout) -> Self {
        let names =
            |record: Layout| record.members().iter().map(|member| member.name.map(|own| own.spelling()));
        let mut by_name = FxHashMap::<_, Vec<u32>>::default();
        names(record)
            .enumerate()
            .rev()
            .for_each(|(at, name)| by_name.entry(name).or_default().push(at as u32));
        Self { record, indices: names(own).map(|name| by_name.get_mut(&name)?.pop()).collect() }
    }

    fn index(&self, index: u32) -> Option<u32> {
        *self.indices.get(index as usize)?
    }

    /// The same for a bit for each of some members.
    fn bits(&self, members: u64) -> Option<u64> {
        let mut indices = (0..u64::BITS).filter(|index| members >> index & 1 == 1);
        indices.try_fold(0, |all, index| Some(all | 1u64.checked_shl(self.index(index)?)?))
    }

    fn batch(&self, batch: Batch) -> Option<Batch> {
        Some(Batch::new(BatchData { members: self.bits(batch.members)?, ..*batch }))
    }
}

impl Relayout {
    /// Notes that the edit has put `new` in the place of `old`, if they are forms of one struct. So are their members.
    pub(crate) fn pair(&mut self, old: Layout, new: Layout) {
        let mut pending = vec![(old, new)];
        while let Some((old, new)) = pending.pop() {
            let (old, new) = (old.element(), new.element());
            let is_free =
                |own: &Layout| own.is_record() && own.size > 0 && !self.counterparts.contains_key(own);
            let is_alike = || (old.name(), old.is_union()) == (new.name(), new.is_union());
            if old == new || ![old, new].iter().all(is_free) || !is_alike() {
                continue;
            }
            let forth = Counterpart::new(old, new);
            pending.extend(
                old.members().iter().zip(&forth.indices).filter_map(|(member, &index)| {
                    Some((member.layout, new.members()[index? as usize].layout))
                }),
            );
            self.counterparts.extend([(old, forth), (new, Counterpart::new(new, old))]);
            self.affected.get_mut().clear();
            if let (Ok(old), Ok(new)) = (old.size.try_into(), new.size.try_into())
                && old != new
            {
                self.sizes.entry(old).or_insert(new);
            }
        }
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.counterparts.is_empty()
    }

    /// Whether `layout` is one of the structs, or has one in it.
    pub(crate) fn affects(&self, layout: Layout) -> bool {
        let record = layout.element();
        if !record.is_record() {
            return false;
        }
        if let Some(&known) = self.affected.borrow().get(&record) {
            return known;
        }
        let is_affected = self.counterparts.contains_key(&record)
            || with_stack(|| record.members().iter().any(|member| self.affects(member.layout)));
        *self.affected.borrow_mut().entry(record).or_insert(is_affected)
    }

    pub(crate) fn affects_position(&self, position: Position) -> bool {
        position.root().is_some_and(|root| self.affects(root))
    }

    pub(crate) fn affects_move(&self, by: Move) -> bool {
        match by {
            Move::Recycle(block) => block.storage().types().any(|own| self.affects(own)),
            Move::Records { size } => self.sizes.contains_key(&size),
            _ => by.layout().is_some_and(|own| self.affects(own)),
        }
    }

    pub(crate) fn affects_cell(&self, cell: &Cell) -> bool {
        match *cell {
            Cell::Field(Field { root: record, .. })
            | Cell::Within { record: Some(record), .. }
            | Cell::Origins(Some(record))
            | Cell::Tokens(record) => self.affects(record),
            _ => false,
        }
    }

    pub(crate) fn layout(&self, layout: Layout) -> Layout {
        let old = layout.element();
        let Some(&Counterpart { record: new, .. }) = self.counterparts.get(&old) else { return layout };
        if !layout.is_array() {
            return new;
        }
        let is_plain = layout.size.is_multiple_of(old.size) && layout.align == old.align;
        let size =
            (layout.size / old.size).checked_mul(new.size).filter(|&size| is_plain && size <= MAX_SIZE);
        size.map_or(layout, |size| Layout::of_shape(size, new.align, Shape::Array(new)))
    }

    /// A struct, with a bit for each of some members.
    pub(crate) fn members(&self, record: Layout, members: u64) -> (Layout, u64) {
        let swapped = self.counterparts.get(&record).and_then(|own| Some((own.record, own.bits(members)?)));
        swapped.unwrap_or((record, members))
    }

    /// The counterpart of a path of members, if each of them has one.
    fn path(&self, root: Layout, steps: &[u32], detail: Detail) -> Option<(Layout, Steps, Detail)> {
        let new_root = self.layout(root);
        let (mut old, mut new) = (root.element(), new_root.element());
        let (mut new_steps, mut owner) = (Steps::new(), None);
        for &step in steps {
            owner = if old == new {
                None
            } else {
                Some(self.counterparts.get(&old).filter(|own| own.record == new)?)
            };
            let index = owner.map_or(Some(step), |owner| owner.index(step))?;
            new_steps.push(index);
            old = old.members()[step as usize].layout.element();
            new = new.members()[index as usize].layout.element();
        }
        let batch = match owner.zip(detail.batch) {
            Some((owner, batch)) => Some(owner.batch(batch)?),
            None => detail.batch,
        };
        Some((new_root, new_steps, Detail { batch, ..detail }))
    }

    pub(crate) fn position(&self, position: Position) -> Position {
        let swapped = position.path().filter(|own| self.affects(own.root)).and_then(|own| {
            let (root, steps, detail) = self.path(own.root, &own.steps, own.detail)?;
            Some(Position::new(PositionData::Path(Path { root, steps, detail, ..*own })))
        });
        swapped.unwrap_or(position)
    }

    pub(crate) fn cell(&self, cell: &Cell) -> Cell {
        match *cell {
            Cell::Field(ref own)
                if let Some((root, steps, detail)) = self.path(own.root, &own.steps, own.detail) =>
            {
                Cell::Field(Field { root, steps, detail, ..*own })
            }
            Cell::Within { record, kind, is_typed } => {
                Cell::Within { record: record.map(|own| self.layout(own)), kind, is_typed }
            }
            Cell::Origins(record) => Cell::Origins(record.map(|own| self.layout(own))),
            Cell::Tokens(record) => Cell::Tokens(self.layout(record)),
            _ => cell.clone(),
        }
    }

    pub(crate) fn step(&self, by: Move) -> Move {
        let swapped = match by {
            Move::Member(record, index) => self
                .counterparts
                .get(&record)
                .and_then(|own| Some(Move::Member(own.record, own.index(index)?))),
            Move::Batched(record, batch) => self
                .counterparts
                .get(&record)
                .and_then(|own| Some(Move::Batched(own.record, own.batch(batch)?))),
            Move::Recycle(block) => Some(Move::Recycle(self.object(block))),
            Move::Recast(own) => Some(Move::Recast(self.layout(own))),
            Move::Cut(own) => Some(Move::Cut(self.layout(own))),
            Move::View(own) => Some(Move::View(self.layout(own))),
            Move::Down(own) => Some(Move::Down(self.layout(own))),
            Move::Fit(own) => Some(Move::Fit(self.layout(own))),
            Move::Select(own) => Some(Move::Select(self.layout(own))),
            Move::Overlay(both) => Some(self.layout(both))
                .filter(|own| own.members().len() == both.members().len())
                .map(Move::Overlay),
            _ => None,
        };
        swapped.unwrap_or(by)
    }

    /// What `by` has become, if it steps through an array of one of the structs. Other structs may have the same size,
    /// so this is no swap.
    pub(crate) fn resized(&self, by: Move) -> Option<Move> {
        let Move::Records { size } = by else { return None };
        Some(Move::Records { size: *self.sizes.get(&size)? })
    }

    pub(crate) fn need(&self, need: Need) -> Need {
        need.map(|own| self.layout(own))
    }

    pub(crate) fn layouts(&self, all: Layouts) -> Layouts {
        match all.iter().any(|&own| self.affects(own)) {
            true => Layouts::new(all.iter().map(|&own| self.layout(own)).collect()),
            false => all,
        }
    }

    pub(crate) fn storage(&self, storage: Storage) -> Storage {
        let layout = storage.layout.map(|own| self.layout(own));
        Storage { layout, carved: self.layouts(storage.carved), ..storage }
    }

    pub(crate) fn object(&self, object: Object) -> Object {
        let storage = self.storage(object.storage());
        match storage == object.storage() {
            true => object,
            false => Object::stored(*object, storage).in_clone(object.clone_mark()),
        }
    }
}
