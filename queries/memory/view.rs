//! Which part of an object is meant when it is accessed through a struct type that may not be its own.
//!
//! Containers, callbacks and unions mix all kinds of object in one pointer. Where an object's type is known, an
//! access that does not fit it is taken to be meant for another of them, and that object is left out.

use super::leaves::{
    Leaf, Steps, descend_to, initial_sequence, layout_at, leaves, offset_at, shapes, starts_with,
};
use super::position::{Path, Position, Rooting};
use crate::types::{Layout, Member, Pointee, Scalar};

impl Path {
    fn start(root: Layout) -> Self {
        Self { root, steps: Steps::new(), rooting: Rooting::Part }
    }

    /// The member with this index of a `record` that lies here.
    pub(super) fn member(&self, record: Layout, index: u32) -> Option<Position> {
        if let Some(mut steps) = self.steps_to(record) {
            steps.push(index);
            return Some(self.with_steps(steps));
        }
        let member = record.members()[index as usize];
        if let Some(steps) = self
            .steps_to(member.layout.element())
            .filter(|_| member.offset == 0 && member.layout.is_array() && member.layout.element().is_record())
        {
            return Some(self.with_steps(steps));
        }
        if member.offset == 0
            && member.layout.element().is_record()
            && !self.is_derived(record)
            && !self.is_storage_for(record)
        {
            // This access does not move the pointer, so the next one decides.
            return self.may_hold(member.layout.element()).then(|| self.with_steps(self.steps.clone()));
        }
        if self.is_storage_for(record) {
            return Some(Position::rerooted(record, index));
        }
        if let Some(steps) = self.counterpart(record, index) {
            return Some(self.with_steps(steps));
        }
        (self.is_derived(record) || self.may_be_overlaid(record)).then(|| Position::rerooted(record, index))
    }

    /// Where a pointer to a `record` points, if it comes from one to `own`, which is this path.
    pub(super) fn view(&self, own: Position, record: Layout) -> Option<Position> {
        if self.steps_to(record).is_none() && self.is_storage_for(record) && !self.is_derived(record) {
            return Some(Position::carved());
        }
        // `container_of` may cast first and subtract afterwards.
        (self.may_hold(record) || (!self.steps.is_empty() && self.root.contains(record))).then_some(own)
    }

    /// Whether a `record` could be accessed here at all.
    pub(super) fn may_hold(&self, record: Layout) -> bool {
        let starts_alike = |(member, index): (&Member, u32)| match member.layout.element() {
            _ if member.offset > 0 => false,
            inner if inner.is_record() => {
                self.may_hold(inner) && (record.is_union() || record.size <= self.room())
            }
            _ => self.counterpart(record, index).is_some(),
        };
        self.steps_to(record).is_some()
            || self.is_storage_for(record)
            || self.is_derived(record)
            || self.may_be_overlaid(record)
            || record.members().iter().zip(0..).any(starts_alike)
    }

    /// The path to a `record` that has this address.
    pub(super) fn steps_to(&self, record: Layout) -> Option<Steps> {
        self.depths_at_same_address().find_map(|depth| {
            let mut steps = Steps::from_slice(&self.steps[..depth]);
            descend_to(layout_at(self.root, &steps), record, &mut steps).then_some(steps)
        })
    }

    /// How many bytes the object has from here on.
    fn room(&self) -> u64 {
        let is_bounded = matches!(self.rooting, Rooting::Declared | Rooting::Allocated) && self.root.size > 0;
        if is_bounded { self.root.size } else { u64::MAX }
    }

    /// Whether an array of scalars starts here that has room for a `record`, or the last member of a header.
    pub(super) fn is_storage_for(&self, record: Layout) -> bool {
        let (start, end) = (offset_at(self.root, &self.steps), self.root.element().size);
        let has_room = |leaf: &Leaf| {
            let runs_on = start + leaf.bytes.end + self.root.align > end && self.room() >= record.size;
            let is_filler = !self.steps.is_empty() && !leaf.scalar.is_pointer();
            (leaf.is_array && leaf.bytes.end >= record.size) || (runs_on && (leaf.is_array || is_filler))
        };
        leaves(self.target(), &(0..1)).is_none_or(|first| first.iter().any(has_room))
    }

    /// Whether the root may be just the first part of a `record`.
    pub(super) fn is_derived(&self, record: Layout) -> bool {
        self.room() == u64::MAX
            && self.root.is_record()
            && offset_at(self.root, &self.steps) == 0
            && (starts_with(record, self.root) || self.root.is_prefix_of(record))
    }

    /// Whether a `record` may lie here although its members are not this object's: data without pointers is read
    /// in all sorts of ways, and a free list is threaded through any dead block.
    fn may_be_overlaid(&self, record: Layout) -> bool {
        let is_block = self.rooting == Rooting::Allocated;
        let is_plain = !self.target().has_pointers
            && !record.has_pointers
            && (self.root.is_record() || self.room() >= record.size);
        is_plain || (is_block && record.is_free_block())
    }

    /// The scalar of this object that stands where the first of that member does, and is meant by it.
    fn counterpart(&self, record: Layout, index: u32) -> Option<Steps> {
        let member = record.members()[index as usize];
        self.depths_at_same_address().find_map(|depth| {
            let here = layout_at(self.root, &self.steps[..depth]);
            let is_scalar = !here.element().is_record();
            let is_overlay = record.is_union()
                || (is_scalar && record.size <= here.size)
                || shapes(here).any(|shape| shape == record.outline);
            let is_kin = !is_scalar && (record.members().len() == 1 || are_kin(here.element(), record));
            if !is_kin && !is_overlay {
                return None;
            }
            let wanted = leaves(member.layout, &(0..1))?.into_iter().next()?;
            let sequence =
                initial_sequence(record, &Steps::from_iter([index].into_iter().chain(wanted.steps)));
            let is_meant = |own: &Leaf| {
                let (a, b) = (own.scalar, wanted.scalar);
                own.bytes.start == member.offset
                    && ((is_kin && initial_sequence(here, &own.steps) == sequence)
                        || (is_overlay
                            && (a, b) != (Scalar::Code, Scalar::Word)
                            && (a != Scalar::Word || a == b || record.is_union())
                            && (a.may_stand_for(b) || a.is_byte_pointer_for(b))))
            };
            let own = leaves(here, &(member.offset..member.offset + 1))?.into_iter().find(is_meant)?;
            Some(self.steps[..depth].iter().copied().chain(own.steps).collect())
        })
    }
}

/// Whether two structs have more in common than the kind of their first scalar, as countless others do.
fn are_kin(a: Layout, b: Layout) -> bool {
    let (Some(x), Some(y)) = (a.members().first(), b.members().first()) else { return false };
    let second = |record: Layout| record.members().get(1).map(|_| initial_sequence(record, &[1]));
    let is_nested = |outer: Layout, first: &Member, other| {
        first.layout.element().is_record()
            && (outer.is_union() || first.layout.is_union() || are_kin(first.layout.element(), other))
    };
    x.name == y.name
        || a.is_union()
        || b.is_union()
        || a.members().len() == 1
        || second(a) == second(b)
        || is_nested(a, x, b)
        || is_nested(b, y, a)
}

impl Layout {
    /// Whether it is a `record` or has one anywhere in it.
    pub(super) fn contains(self, record: Layout) -> bool {
        let own = self.element();
        own == record
            || (own.size >= record.size && own.members().iter().any(|member| member.layout.contains(record)))
    }

    /// Whether an access to a `record` somewhere in an object of this type can be right.
    pub(super) fn may_contain(self, record: Layout) -> bool {
        let own = self.element();
        if own.scalar().is_some() {
            return self.size >= record.size && (self.is_array() || !record.has_pointers || own.has_pointers);
        }
        own == record
            || (!own.has_pointers && !record.has_pointers && own.size >= record.size)
            || record.is_prefix_of(own)
            || (are_kin(own, record)
                && record.members().len() > 1
                && Path::start(own).counterpart(record, 1).is_some())
            || (record.is_union() && record.members().iter().any(|member| member.layout.element() == own))
            || own.members().iter().any(|member| {
                (member.layout.is_array() || member.layout.is_record()) && member.layout.may_contain(record)
            })
    }

    /// Whether any member of `record` may have a counterpart in it. This is quicker than asking for each.
    pub(crate) fn resembles(self, record: Layout) -> bool {
        let own = self.element();
        record.is_union()
            || if own.is_record() {
                record.members().len() == 1
                    || are_kin(own, record)
                    || shapes(own).any(|shape| shape == record.outline)
            } else {
                record.size <= self.size
            }
    }

    /// Whether an access to that member of a `record` that is laid over it is meant for one of its own scalars.
    pub(crate) fn has_counterpart(self, record: Layout, index: u32) -> bool {
        Path::start(self).counterpart(record, index).is_some()
    }

    /// Whether each member has a counterpart at the start of `other`.
    pub(crate) fn is_prefix_of(self, other: Layout) -> bool {
        let start = Path::start(other);
        let members = 0..self.members().len() as u32;
        let has_counterpart = |index| start.counterpart(self, index).is_some();
        self.size <= other.size
            && if self.is_union() {
                members.into_iter().any(has_counterpart)
            } else {
                members.into_iter().all(has_counterpart)
            }
    }

    /// Whether an array of it may be just a way to ask for aligned bytes.
    pub(crate) fn is_filler(self) -> bool {
        let is_aligner = |member: &Member| !member.layout.element().is_record();
        let has = |test: fn(Layout) -> bool| self.members().iter().any(|member| test(member.layout));
        self.is_record()
            && if self.is_union() {
                self.members().iter().all(is_aligner) || has(Self::is_block_header)
            } else {
                (!self.has_pointers && self.members().len() == 1)
                    || (self.is_free_block()
                        && self.members().len() == 2
                        && has(|layout| layout.scalar() == Some(Scalar::Word)))
            }
    }

    /// Whether it is a size and a link, as the blocks of an allocator begin.
    fn is_block_header(self) -> bool {
        self.members().len() == 2
            && self.has_pointers
            && self
                .members()
                .iter()
                .any(|member| matches!(member.layout.scalar(), Some(Scalar::Word | Scalar::Narrow)))
    }

    /// Whether its only pointer is one to the next of its kind, at its start.
    pub(crate) fn is_free_block(self) -> bool {
        let Some((first, rest)) = self.members().split_first() else { return false };
        let is_link = |pointee| pointee == Pointee::Void || Some(pointee) == self.name().map(Pointee::Record);
        matches!(first.layout.scalar(), Some(Scalar::Pointer(pointee)) if is_link(pointee))
            && rest.iter().all(|member| !member.layout.has_pointers)
    }
}
