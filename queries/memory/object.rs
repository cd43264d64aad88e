//! The things that a pointer can point into. None is known by a line, so moving code changes none.

use super::{Move, Position};
use crate::inputs::Unit;
use crate::intern::interned;
use crate::name::Name;
use crate::types::{Layout, Shape, Symbol};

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

interned!(Identity => IdentityData);

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct IdentityData {
    what: ObjectData,
    storage: Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Storage {
    pub(crate) layout: Option<Layout>,
    pub(crate) is_const: bool,
    /// False for text and for constant numbers, which are not the storage of a struct with pointers.
    pub(crate) may_hold_pointers: bool,
}

/// An object, and its type if that is known. The type of an array of structs is that of one of them.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Object(Identity);

impl std::ops::Deref for Object {
    type Target = ObjectData;

    fn deref(&self) -> &ObjectData {
        &self.0.data().what
    }
}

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
    /// Whatever an unseen caller passes for a parameter.
    Argument(Owner, Name),
    /// All that can be reached from those.
    CallerMemory,
    /// Holds the untyped pointers that were cast to `int`, and the words that were cut in half. Nothing points to it.
    Narrowed,
    /// The memory and the functions of unseen code.
    Unknown,
}

impl Object {
    pub(crate) fn new(data: ObjectData) -> Self {
        Self::typed(data, None)
    }

    pub(crate) fn typed(data: ObjectData, layout: Option<Layout>) -> Self {
        Self::stored(data, Storage { layout, is_const: false, may_hold_pointers: true })
    }

    pub(crate) fn stored(what: ObjectData, storage: Storage) -> Self {
        Self(Identity::new(IdentityData { what, storage }))
    }

    pub(crate) fn storage(self) -> Storage {
        self.0.storage
    }

    /// The address of a variable. Files may disagree on whether an exported one is `const`, or its type complete.
    pub(crate) fn declared(data: ObjectData, layout: Layout, is_const: bool) -> (Self, Position) {
        let position = Position::declared(layout);
        let is_exported = matches!(data, ObjectData::Global(Symbol { unit: None, .. }));
        let is_unsized =
            matches!(data, ObjectData::Global(_)) && layout.is_array() && !layout.element().is_record();
        let root = position.path().map(|path| path.root);
        let is_const = is_const && !is_exported;
        let may_hold_pointers = !is_const || layout.has_pointers || layout.element().shape == Shape::Opaque;
        let layout = root.filter(|_| !is_exported && !is_unsized);
        (Self::stored(data, Storage { layout, is_const, may_hold_pointers }), position)
    }

    /// The address of the block that the call at `site` makes. One for text is untyped, and holds no pointer.
    pub(crate) fn block(site: CallSite, layout: Option<Layout>) -> (Self, Position) {
        if layout.is_some_and(Layout::is_text) {
            let text = Storage { layout: None, is_const: false, may_hold_pointers: false };
            return (Self::stored(ObjectData::Heap(site), text), Position::start());
        }
        (
            Self::typed(ObjectData::Heap(site), layout),
            layout.map_or_else(Position::start, Position::allocated),
        )
    }

    pub(crate) fn layout(self) -> Option<Layout> {
        self.0.storage.layout
    }

    /// Whether only its initialiser can write to it.
    pub(crate) fn is_read_only(self) -> bool {
        self.0.storage.is_const || matches!(*self, ObjectData::String(..) | ObjectData::Function(_))
    }

    /// All that [`Self::may_contain`] depends on.
    pub(crate) fn capacity(self) -> impl Eq + std::hash::Hash {
        (self.layout(), self.0.storage.may_hold_pointers, std::mem::discriminant(&*self))
    }

    /// Whether a `record` may lie somewhere in it.
    pub(crate) fn may_contain(self, record: Layout) -> bool {
        if record.has_pointers && !self.0.storage.may_hold_pointers {
            return false;
        }
        self.layout().is_none_or(|own| {
            own.may_contain(record) || (matches!(*self, ObjectData::Heap(_)) && record.is_free_block())
        })
    }

    /// Where a pointer to `position` in this object is after a move, unless no valid run makes that move.
    pub(crate) fn moved(self, position: Position, by: Move) -> Option<(Self, Position)> {
        if let Move::Recycle(block) = by {
            let is_retyped =
                matches!(*self, ObjectData::Heap(_)) && position.is_block_unfit_for(block.layout()?);
            return is_retyped.then_some((block, Position::allocated(block.layout()?)));
        }
        let moved = position.moved(by)?;
        position.guessed(by, moved).is_none_or(|record| self.may_contain(record)).then_some((self, moved))
    }

    pub(crate) fn function(self) -> Option<Symbol> {
        match *self {
            ObjectData::Function(symbol) => Some(symbol),
            _ => None,
        }
    }
}
