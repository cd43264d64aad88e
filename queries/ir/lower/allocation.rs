//! The type that a block is asked for with.

use super::{Lowerer, Value};
use crate::ir::{Instruction, Operand};
use crate::memory::{CallSite, Move, Object, starts_with};
use crate::syntax::ast::{BinaryOperator, Expr, ExprKind};
use crate::types::{Layout, Type, is_untyped_pointer};

/// A call that returns untyped memory, and is given the size of a struct.
#[derive(Clone, Copy, Debug)]
pub(super) struct Request {
    record: Layout,
    /// Whether it asks for one such struct or an array of them, and for nothing more.
    is_exact: bool,
    /// The block that the call is in, and its index there.
    call: (u32, usize),
}

impl Lowerer<'_> {
    /// What the call that was just emitted asks for, if it could be one of an allocator.
    pub(super) fn request(&mut self, result: Type, arguments: &[Expr], values: &[Value]) -> Option<Request> {
        let instructions = &self.body.blocks[self.current as usize].instructions;
        let call = (self.current, instructions.len().checked_sub(1).filter(|_| is_untyped_pointer(result))?);
        let sizes: Vec<&Expr> = arguments
            .iter()
            .zip(values)
            .filter(|(_, value)| value.ty.is_integer())
            .map(|(size, _)| size)
            .collect();
        let (at, (record, is_exact)) =
            sizes.iter().enumerate().find_map(|(at, size)| Some((at, self.measured(size)?)))?;
        let is_single =
            sizes.len() == 1 && matches!(sizes[0].kind, ExprKind::SizeOf(_) | ExprKind::SizeOfExpr(_));
        // A number that follows the size may be a count of extra bytes.
        let has_extra = sizes.get(at + 1).is_some_and(|next| self.env.constant(next).is_none());
        Some(Request { record, is_exact: is_exact && !has_extra && (is_single || !record.is_filler()), call })
    }

    /// The struct whose size is in `size`, and whether nothing is added to it.
    fn measured(&mut self, size: &Expr) -> Option<(Layout, bool)> {
        let ty = match &size.kind {
            ExprKind::SizeOf(name) => self.env.type_name(name).ty,
            ExprKind::SizeOfExpr(operand) => self.env.type_of(operand).ty,
            ExprKind::Cast(_, inner) => return self.measured(inner),
            ExprKind::Binary(operator @ (BinaryOperator::Multiply | BinaryOperator::Add), left, right) => {
                let (record, is_exact) = self.measured(left).or_else(|| self.measured(right))?;
                return Some((record, is_exact && *operator == BinaryOperator::Multiply));
            }
            _ => return None,
        };
        Some((self.env.layout(ty).element(), true)).filter(|(layout, _)| layout.is_record())
    }

    /// `viewed` is `value` as a pointer to `record`. If `value` is a block that was asked for as one, it gets that type.
    pub(super) fn as_requested(&mut self, value: Value, viewed: Operand, record: Layout) -> Operand {
        let Some(request) = value.request.filter(|request| starts_with(request.record, record)) else {
            return viewed;
        };
        let (block, index) = request.call;
        let Instruction::Call(call) = &mut self.body.blocks[block as usize].instructions[index] else {
            return viewed;
        };
        call.block = request.is_exact.then_some(request.record);
        let site = CallSite { owner: self.body.owner, callee: call.site };
        let recycled = self.offset(value.operand, Move::Recycle(Object::block(site, Some(request.record)).0));
        self.merge(viewed, recycled)
    }
}
