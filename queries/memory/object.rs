//! The things that a pointer can point into. None is known by a line, so moving code changes none.

use crate::inputs::Unit;
use crate::intern::interned;
use crate::name::Name;
use crate::types::Symbol;

interned!(
    /// A top-level item that defines a function or variables.
    Owner => OwnerData
);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct OwnerData {
    pub(crate) unit: Unit,
    pub(crate) name: Name,
    /// Among the unit's items that define this name.
    pub(crate) nth: u32,
}

/// Something in an item, known by its name and by how many of that name come before it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct LocalName {
    pub(crate) name: Name,
    pub(crate) nth: u32,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct CallSite {
    pub(crate) owner: Owner,
    pub(crate) callee: LocalName,
}

interned!(Object => ObjectData);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ObjectData {
    Function(Symbol),
    Global(Symbol),
    /// A static local, or a compound literal at file scope.
    Static(Owner, LocalName),
    /// In a wrapper, each outermost call has its own copy.
    Local(Owner, LocalName, Option<CallSite>),
    /// In the IR, the call that makes the block. In a solution, the outermost call that hands it on.
    Heap(CallSite),
    String(Owner, Name),
    /// Whatever an unseen caller passes for a parameter, and all that can be reached from it.
    Argument(Owner, Name),
    /// The memory and the functions of unseen code.
    Unknown,
}

impl Object {
    pub(crate) fn function(self) -> Option<Symbol> {
        match *self {
            ObjectData::Function(symbol) => Some(symbol),
            _ => None,
        }
    }

    /// Whether it belongs to unseen code, and so may be a function as well as data.
    pub(crate) fn is_external(self) -> bool {
        matches!(*self, ObjectData::Argument(..) | ObjectData::Unknown)
    }
}
