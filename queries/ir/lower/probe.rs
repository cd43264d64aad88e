//! Adds a site for an expression that a user asks about, whether or not the source has it.

use super::place::{Place, Storage};
use super::{Lowerer, Value};
use crate::Access;
use crate::ir::{Operand, Site};
use crate::syntax::ast::{Expr, ExprKind, Span};
use crate::types::TypeKind;

pub(crate) struct Probe {
    pub(crate) expr: Expr,
    pub(crate) target: ProbeTarget,
}

#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum ProbeTarget {
    /// The expression of the source that has these tokens.
    Occurrence(Span),
    /// The probe's own expression, before the first statement or closing brace from this token on.
    Before(u32),
}

#[derive(Debug)]
pub(crate) enum Probed {
    /// An index into the body's sites.
    Site(u32),
    NotAPointer,
    Invalid(String),
}

impl<'a> Lowerer<'a> {
    pub(super) fn checkpoint(&mut self, token: u32) {
        let Some(probe @ &Probe { target: ProbeTarget::Before(wanted), .. }) = self.probe else { return };
        if token < wanted || self.probed.is_some() || self.is_probing {
            return;
        }
        let known_problems = self.env.problems.len();
        self.is_probing = true;
        self.value(&probe.expr);
        self.is_probing = false;
        if let Some((_, problem)) = self.env.problems.drain(known_problems..).next() {
            self.probed = Some(Probed::Invalid(problem));
        }
        self.probed.get_or_insert(Probed::NotAPointer);
    }

    fn is_probed(&self, expr: &Expr) -> bool {
        self.probed.is_none()
            && self.probe.is_some_and(|probe| match probe.target {
                ProbeTarget::Occurrence(span) => span == expr.span,
                ProbeTarget::Before(_) => std::ptr::eq(expr, &probe.expr),
            })
    }

    fn found(&mut self, site: Site, span: Span) {
        self.probed = Some(Probed::Site(self.body.sites.len() as u32));
        self.site(site, span);
    }

    pub(super) fn observe_place(&mut self, expr: &Expr, place: Place) {
        if !self.is_probed(expr) {
            return;
        }
        let is_dereference =
            place.is_through_pointer() || matches!(expr.kind, ExprKind::Index(..) | ExprKind::Unary(..));
        match place.storage {
            Storage::Memory { address, .. }
                if is_dereference && !matches!(*place.ty, TypeKind::Function(_)) =>
            {
                let holds = self.held(place.ty);
                self.found(
                    Site { access: Access::Read, pointer: address, holds, signature: None },
                    expr.span,
                );
            }
            _ => {
                let value = self.fetch(place);
                self.observe_value(expr, value);
            }
        }
    }

    pub(super) fn observe_value(&mut self, expr: &Expr, value: Value) {
        if !self.is_probed(expr) {
            return;
        }
        if value.ty.is_pointer()
            || (self.carries_pointers(value.ty)
                && matches!(value.operand, Operand::Variable(_) | Operand::Address(..)))
        {
            let signature = value.ty.callee().map(|function| self.env.signature(function));
            self.found(
                Site { access: Access::Value, pointer: value.operand, holds: None, signature },
                expr.span,
            );
        } else {
            self.probed = Some(Probed::NotAPointer);
        }
    }

    pub(super) fn observe_call(&mut self, expr: &Expr, site: Site) {
        if self.is_probed(expr) {
            self.found(site, expr.span);
        }
    }
}
