//! What a conversion between pointer types says about the memory that is pointed to.

use super::arithmetic::aside;
use super::{Lowerer, Value};
use crate::ir::{Held, Operand};
use crate::memory::{Leaf, Move, Pun, leaves, starts_with};
use crate::syntax::ast::{BinaryOperator, Expr, ExprKind, UnaryOperator};
use crate::types::{Layout, Member, Scalar, Shape, Type, is_untyped_pointer};

#[derive(Clone, Copy, Default, PartialEq, Eq)]
pub(super) enum CastUse {
    Dereferenced,
    /// As in `(struct header *)p - 1`, which finds what lies before `p`.
    SteppedBack,
    #[default]
    Other,
}

impl Lowerer<'_> {
    /// Notes what is done with `operand`, which is lowered next.
    pub(super) fn note_use(&mut self, operand: &Expr, cast_use: CastUse) {
        self.cast_use = if matches!(operand.kind, ExprKind::Cast(..)) { cast_use } else { CastUse::Other };
    }

    /// The operand of `value` as a pointer of type `ty`.
    pub(super) fn retype(&mut self, value: Value, ty: Type) -> Operand {
        let is_to_anything = value
            .ty
            .pointee()
            .is_none_or(|pointee| pointee.ty == Type::void() || pointee.ty == Type::unknown());
        let Some(record) = self.pointed_record(ty).filter(|_| value.operand.may_point()) else {
            return if is_to_anything { self.view(value.operand, ty) } else { value.operand };
        };
        if self.pointed_record(value.ty).is_some() {
            return value.operand;
        }
        let viewed = self.view(value.operand, ty);
        self.as_requested(value, viewed, record)
    }

    /// Leaves out of a pointer that may be to anything the objects that a pointer of type `ty` cannot be for.
    pub(super) fn view(&mut self, operand: Operand, ty: Type) -> Operand {
        let by = if matches!(operand, Operand::Variable(_)) { self.view_as(ty) } else { None };
        by.map_or(operand, |by| self.offset(operand, by))
    }

    fn view_as(&mut self, pointer: Type) -> Option<Move> {
        let layout = self.env.layout(pointer.pointee()?.ty).element();
        match layout.scalar() {
            None => layout.is_record().then_some(Move::View(layout)),
            Some(kind) => (!kind.is_pointer()).then_some(Move::ViewAs(kind)),
        }
    }

    /// How an lvalue of type `ty` is read, if it is a pointer.
    pub(super) fn held(&mut self, ty: Type) -> Option<Held> {
        Some(Held { kind: self.scalar(ty).filter(|kind| kind.is_pointer())?, view: self.view_as(ty) })
    }

    /// The value of a cast of `operand`, which is `value`, to `ty`.
    pub(super) fn cast(&mut self, operand: &Expr, value: Value, ty: Type, cast_use: CastUse) -> Value {
        let (inner, from) = if matches!(operand.kind, ExprKind::Cast(..)) && ty.is_pointer() {
            self.env.uncast(operand)
        } else {
            (operand, value.ty)
        };
        if let Some(value) = self.through_int(operand, value, ty) {
            return value;
        }
        let mut converted = self.convert(value, ty);
        let (Some(from), Some(to)) = (from.pointee(), ty.pointee()) else { return converted };
        let (from, to) = (self.env.layout(from.ty).element(), self.env.layout(to.ty).element());
        if let Some(kind) = to.scalar().filter(|kind| kind.is_wide()) {
            let punned = punned_kinds(
                from,
                kind,
                cast_use == CastUse::Dereferenced,
                matches!(inner.kind, ExprKind::Call(..)),
            );
            converted.operand = punned.into_iter().fold(converted.operand, |all, from| {
                self.with_pun(all, value.operand, Pun { from, to: kind })
            });
        }
        let by = match (from.scalar(), to.scalar()) {
            (None, None) if is_stepped(inner) && from.is_record() && to.is_record() && from != to => {
                let behind = self.offset(value.operand, Move::Somewhere);
                let behind = self.view(behind, ty);
                return Value { operand: self.merge(converted.operand, behind), ..converted };
            }
            _ if is_stepped(inner) => return converted,
            (None, None) if cast_use == CastUse::SteppedBack => return converted,
            (None, Some(kind)) if from.is_record() && kind.is_pointer() => match first_pointer(from, kind) {
                Some(first) => {
                    let member = self.member_address(value.operand, from, &first.steps);
                    return Value { operand: self.merge(converted.operand, member), ..converted };
                }
                None => Move::Overlay(union_of(from, to)),
            },
            (Some(kind), None) if to.is_record() && (kind != Scalar::Byte || is_variable_address(inner)) => {
                Move::Overlay(union_of(from, to))
            }
            (None, None) if from.is_record() && to.is_record() && !are_related(from, to) => {
                Move::Overlay(union_of(from, to))
            }
            _ => return converted,
        };
        let punned = self.offset(value.operand, by);
        Value { operand: self.merge(converted.operand, punned), ..converted }
    }

    pub(super) fn with_pun(&mut self, all: Operand, pointer: Operand, pun: Pun) -> Operand {
        let punned = self.offset(pointer, Move::Pun(pun));
        self.merge(all, punned)
    }

    /// A `void *` is mostly cast to `int` because it held a number all along. Following it would spread every
    /// pointer through every counter, so it is kept aside for any cast of an `int` to a pointer.
    fn through_int(&mut self, operand: &Expr, value: Value, ty: Type) -> Option<Value> {
        let from = match &operand.kind {
            ExprKind::Cast(_, inner) if self.scalar(value.ty) == Some(Scalar::Word) => {
                self.env.type_of(inner).decayed()
            }
            _ => value.ty,
        };
        match (self.scalar(from)?, self.scalar(ty)?) {
            (_, Scalar::Narrow)
                if is_untyped_pointer(from) && matches!(value.operand, Operand::Variable(_)) =>
            {
                self.store(aside(), value.operand, Scalar::ANY_POINTER);
                Some(Value::plain(ty))
            }
            (Scalar::Narrow, to) if to.is_pointer() && self.env.constant(operand).is_none() => {
                let kept = self.load(aside(), Scalar::ANY_POINTER);
                let operand = self.merge(value.operand, kept);
                Some(self.convert(Value { operand, ..value }, ty))
            }
            _ => None,
        }
    }

    fn pointed_record(&mut self, pointer: Type) -> Option<Layout> {
        let pointee = pointer.pointee().filter(|pointee| pointee.ty.is_record())?;
        Some(self.env.layout(pointee.ty)).filter(|layout| layout.is_record())
    }
}

/// What an access of `kind` may be meant for, through a pointer that was cast from one to `from`.
fn punned_kinds(from: Layout, kind: Scalar, is_dereferenced: bool, is_result: bool) -> Vec<Scalar> {
    let mut kinds = match from.scalar() {
        Some(own) if own.is_wide() => Vec::from_iter((!own.is_generic_for(kind)).then_some(own)),
        // An array that is carved from a buffer lies over no member.
        Some(Scalar::Byte) if is_dereferenced && kind == Scalar::Word => vec![Scalar::ANY_POINTER],
        Some(Scalar::Byte) if is_dereferenced && kind == Scalar::ANY_POINTER => vec![Scalar::Code],
        Some(_) => Vec::new(),
        None if from.is_record() => {
            let generic = |leaf: Leaf| {
                if matches!(leaf.scalar, Scalar::Pointer(_)) { Scalar::ANY_POINTER } else { leaf.scalar }
            };
            let own = leaves(from, &(0..from.size)).unwrap_or_default().into_iter().map(generic);
            own.filter(|&own| own.is_pointer() && own.may_stand_for(kind)).collect()
        }
        None => Vec::from_iter((kind == Scalar::Code && !is_result).then_some(kind)),
    };
    kinds.sort_unstable();
    kinds.dedup();
    kinds
}

/// Whether it is `p + 1` or `&p[1]`, which is how what follows a header is found.
fn is_stepped(pointer: &Expr) -> bool {
    let is_one =
        |count: &Expr| matches!(count.kind, ExprKind::Constant(spelling) if spelling.as_str() == "1");
    match &pointer.kind {
        ExprKind::Binary(BinaryOperator::Add, _, count) => is_one(count),
        ExprKind::Unary(UnaryOperator::Address, element) => {
            matches!(&element.kind, ExprKind::Index(_, count) if is_one(count))
        }
        _ => false,
    }
}

fn is_variable_address(pointer: &Expr) -> bool {
    matches!(&pointer.kind, ExprKind::Unary(UnaryOperator::Address, variable) if matches!(variable.kind, ExprKind::Name(_)))
}

fn are_related(a: Layout, b: Layout) -> bool {
    [(a, b), (b, a)].iter().any(|&(outer, inner)| starts_with(outer, inner) || inner.is_prefix_of(outer))
}

/// The scalar at the start of a `record` that a pointer of this kind can be.
fn first_pointer(record: Layout, kind: Scalar) -> Option<Leaf> {
    leaves(record, &(0..1))?.into_iter().find(|leaf| leaf.scalar.is_generic_for(kind) || leaf.is_array)
}

/// A cast between unrelated types lays one over the other, just as a union does.
fn union_of(from: Layout, to: Layout) -> Layout {
    let members = [from, to].map(|layout| Member { name: None, offset: 0, layout }).into();
    Layout::of_shape(
        from.size.max(to.size),
        from.align.max(to.align),
        Shape::Record { name: None, is_union: true, members },
    )
}
