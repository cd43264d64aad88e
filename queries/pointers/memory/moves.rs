//! How member access, arithmetic and conversions take one position to another, or to none.
//!
//! Containers, callbacks and unions mix all kinds of object in one pointer. A move that does not fit an object is
//! taken to be meant for another of them, and leaves that object out. This is the *type filter*.
//!
//! This file has the moves from coarse positions and from functions. `path.rs` and `steps.rs` have those from a path.

use serde::{Deserialize, Serialize};

use super::Object;
use super::detail::{Batch, Detail};
use super::leaves::Steps;
use super::position::{Exposure, Path, Position, PositionData};
use super::storage::Need;
use crate::frontend::types::{Layout, Scalar, Shape, Signature};

/// What is done to a pointer between one position and the next. Lowering makes most of these from the source. Those
/// from [`Self::Callable`] on serve copies, models and the solvers' own rules.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Move {
    /// To the member with this index of a struct or union: `&p->next`.
    Member(Layout, u32),
    /// By `count` scalars of `size` bytes, or by an unknown number of them: `text + 3`, `text + i`.
    Scalars { size: u32, count: Option<i32> },
    /// By any number of structs of this size: `jobs + i`.
    Records { size: u32 },
    /// Marks bytes at a computed offset as a piece, which a later conversion may carve: `(void *)(buffer + used)`.
    Piece,
    /// Lets this struct be carved where a pointer to numbers is cast to it: `(struct job *)bytes`. It does not if the
    /// program also keeps such structs as `char *`, since the cast then only undoes that.
    Recast(Layout),
    /// [`Self::Recast`] at a computed offset: `(struct job *)(bytes + used)`. It carves even a struct that the
    /// program keeps as a `char *`.
    Cut(Layout),
    /// To the bytes behind a struct: `(char *)(header + 1)`.
    Past,
    /// To the unused bytes that a pool hands out.
    Cursor,
    /// To any part of the object.
    Anywhere,
    /// To one part of the object, but it is not known which.
    Somewhere,
    /// A value is converted to a pointer to this struct or scalar: `struct job *job = malloc(size)`. It may carve.
    View(Layout),
    /// A pointer to another struct is cast to one to this: `(struct circle *)shape`. Objects of other types stay only
    /// for the start that they have in common with it.
    Down(Layout),
    /// A parameter points to this type. For a struct it leaves out the objects that [`Self::Select`] does, and for
    /// text only [`PositionData::Raw`]. No position changes.
    Fit(Layout),
    /// A pointer to this type, which may be `void`, is loaded from memory: `job = queue->first`. It keeps the objects
    /// that have the type there, and carves nothing.
    Select(Layout),
    /// A pointer is converted to an integer: `(uintptr_t)p`.
    ToWord,
    /// A word is loaded from a member of a struct, or an `int` from anywhere. It keeps addresses that were converted
    /// to integers, and leaves out those that were stored as pointers.
    Number,
    /// A word is loaded from elsewhere, as from a union or through a pointer to words, so it may be an address that
    /// was stored as a pointer.
    Pun,
    /// This constant, or an unknown number, is added to an integer.
    Add(Option<i32>),
    /// An integer is converted to a pointer.
    FromWord,
    /// A cast between unrelated types lays one over the other. The layout is a made-up union of the two, and the move
    /// leads from its first member to its second.
    Overlay(Layout),
    /// A reuser hands out memory. If that had another type, it becomes this new block.
    Recycle(Object),
    /// Leaves out all but functions.
    Callable,
    /// Leaves out all but the members that are function pointers.
    CodeMember,
    /// Leaves out all but the places that are pointers to data.
    LonePointer,
    /// Leaves out all but whole structs.
    Handle,
    /// Unseen code hands on some struct that it has found. Leaves out the paths whose root is no struct.
    SomeStruct,
    /// Leaves out the positions that [`Self::Somewhere`] and [`Self::SomeStruct`] give, and objects whose extent is
    /// `Extent::Supposed`.
    Placed,
    /// To the pointers that unseen code may read or write. It looks for none in text and other bytes.
    Open(Opening),
    /// To the position that an untyped copy records as its origin: the scalar here if it can hold a pointer, and
    /// otherwise just [`PositionData::Inside`].
    Source,
    /// After [`Self::Source`], keeps the places from which a `memcpy` of unknown size may take a single pointer.
    Unpacked,
    /// To the same place in any element of its array.
    AnyElement,
    /// [`Self::AnyElement`], leaving out all but the arrays whose elements may be told apart.
    InTable,
    /// Gives a member of this struct the batch as its detail.
    Batched(Layout, Batch),
}

/// How much of an object unseen code knows.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Opening {
    /// All of the object.
    Object,
    /// The struct that is pointed to, and not what that lies in.
    Struct,
    /// The pointers in that struct which point to a struct or to further pointers.
    Typed,
}

/// Where a move leads, in the objects that meet the need.
pub(crate) type Landing = (Position, Option<Need>);

impl Move {
    pub(crate) const BYTES: Self = Self::Scalars { size: 1, count: None };

    /// Whether the move changes only the type of a pointer, and not its value.
    pub(crate) fn is_conversion(self) -> bool {
        matches!(
            self,
            Self::View(_)
                | Self::Down(_)
                | Self::Fit(_)
                | Self::Select(_)
                | Self::ToWord
                | Self::Number
                | Self::Pun
                | Self::FromWord
                | Self::Piece
                | Self::Recast(_)
                | Self::Cut(_)
        )
    }

    /// Whether it is a conversion that every cast or load of a pointer may make, and that leaves its place as it is.
    pub(crate) fn only_retypes(self) -> bool {
        self.is_conversion() && !matches!(self, Self::Fit(_) | Self::Recast(_) | Self::Cut(_))
    }

    /// The type that it names, if any.
    pub(crate) fn layout(self) -> Option<Layout> {
        match self {
            Self::Member(own, _)
            | Self::Batched(own, _)
            | Self::Recast(own)
            | Self::Cut(own)
            | Self::View(own)
            | Self::Down(own)
            | Self::Fit(own)
            | Self::Select(own)
            | Self::Overlay(own) => Some(own),
            _ => None,
        }
    }

    /// The union through which it may lead from one type to another.
    pub(crate) fn union(self) -> Option<Layout> {
        if let Self::Overlay(both) = self { Some(both) } else { self.wanted().filter(|own| own.is_union()) }
    }

    /// The type that the move expects at the position, if it may leave out an object for lacking that.
    pub(crate) fn wanted(self) -> Option<Layout> {
        match self {
            Self::Member(wanted, _)
            | Self::View(wanted)
            | Self::Down(wanted)
            | Self::Fit(wanted)
            | Self::Select(wanted) => Some(wanted).filter(|wanted| wanted.shape != Shape::Opaque),
            _ => None,
        }
    }
}

impl Position {
    /// Where `by` leads from here, and what an object must meet to follow. Absent if no object can.
    pub(crate) fn moved(self, by: Move) -> Option<Landing> {
        match by {
            Move::AnyElement => return Some((self.plain(), None)),
            Move::InTable => {
                let is_pointers =
                    self.root().is_some_and(|root| !root.is_record() && root.is_array() && root.has_pointers);
                return (self.has_detail() || is_pointers).then(|| (self.plain(), None));
            }
            Move::Batched(record, batch) => return Some((self.in_batch(record, batch), None)),
            _ if self.has_detail() => return self.detailed_moved(self.path()?, by),
            _ => {}
        }
        if let Move::Fit(wanted) = by {
            if !wanted.is_record() {
                return (*self != PositionData::Raw).then_some((self, None));
            }
            return self.moved(Move::Select(wanted)).map(|(_, need)| (self, need));
        }
        if self.is_start() {
            return self.start_moved(by);
        }
        self.moved_on(by)
    }

    /// [`Self::moved`] from the start of untyped memory. The need records whether the address has been loaded as a
    /// `void *`: one that has only been a value may still become a sealed struct.
    fn start_moved(self, by: Move) -> Option<Landing> {
        if by == Move::Select(Layout::void()) {
            return Some((Self::new(PositionData::Reloaded), None));
        }
        if *self == PositionData::Foreign && by == Move::Select(Layout::byte()) {
            return None;
        }
        let (moved, need) = Self::start().moved_on(by)?;
        let need = match need {
            _ if *self == PositionData::Reloaded => need,
            Some(Need::Has(record)) if by == Move::Select(record) => Some(Need::Pointee(record)),
            Some(Need::Has(record) | Need::Data(record)) => Some(Need::Given(record)),
            _ => need,
        };
        Some((if moved == Self::start() { self } else { moved }, need))
    }

    /// [`Self::moved`], once details and the start of untyped memory are dealt with.
    fn moved_on(self, by: Move) -> Option<Landing> {
        if let Some(signature) = self.signature() {
            return self.function_moved(signature, by).map(|moved| (moved, None));
        }
        match (self.data(), by) {
            (_, Move::Recycle(_) | Move::Callable) => None,
            (PositionData::Number, Move::FromWord) => Some((Self::start(), None)),
            (
                PositionData::Number,
                Move::Number | Move::Pun | Move::Add(_) | Move::Placed | Move::Somewhere,
            ) => Some((self, None)),
            (PositionData::Number, _) => None,
            (PositionData::Inside, Move::Unpacked) => Some((Self::new(PositionData::Carved), None)),
            (PositionData::Slots, Move::Unpacked) => Some((self, None)),
            (PositionData::Path(path), Move::Unpacked) => {
                (path.root.is_record() && path.target().has_pointers).then_some((self, None))
            }
            (_, Move::Unpacked) => None,
            (_, Move::Placed) if !self.is_unchecked() => {
                let is_found = matches!(*self, PositionData::Inside | PositionData::Found)
                    || self.path().is_some_and(|path| path.exposure == Exposure::Found);
                (!is_found).then_some((self, Some(Need::Real)))
            }
            (_, Move::Placed) => Some((self, None)),
            (_, Move::Open(opening)) => self.opened(opening).map(|opened| (opened, None)),
            (PositionData::Unchecked, _) => {
                (!matches!(by, Move::CodeMember | Move::LonePointer)).then_some((self, None))
            }
            (PositionData::Path(path), _) => path.moved(self, by),
            _ => self.coarse_moved(by),
        }
    }

    /// Where unseen code looks for pointers when it is given this position. Absent if it looks for none, as in text.
    fn opened(self, opening: Opening) -> Option<Self> {
        let (path, is_typed) = (self.path(), opening == Opening::Typed);
        let target = path.map(|path| path.target().element());
        let exposed = |root| {
            let exposure = if is_typed { Exposure::Followed } else { Exposure::Opened };
            Self::new(PositionData::Path(Path {
                root,
                steps: Steps::new(),
                exposure,
                detail: Detail::default(),
            }))
        };
        match target {
            _ if self.is_unchecked() => self.moved(Move::Anywhere).map(|(anywhere, _)| anywhere),
            _ if self.is_in_bytes() || path.is_some_and(|path| path.exposure == Exposure::Found) => None,
            _ if opening == Opening::Object => self.moved(Move::Anywhere).map(|(anywhere, _)| anywhere),
            Some(record) if record.is_record() => Some(exposed(record)),
            Some(scalar) => scalar
                .scalar()
                .filter(|kind| kind.is_wide() && !(is_typed && kind.is_untyped()))
                .map(|_| self),
            None if is_typed => Some(exposed(Layout::void())),
            None => Some(Self::anywhere()),
        }
    }

    fn is_in_bytes(self) -> bool {
        use PositionData::{Before, Bytes, Held, Kept, Loaded, Path, Raw, Spare, Sum};
        match self.data() {
            Path(path) => path.root.is_text() || (path.target().is_array() && !path.target().has_pointers),
            position => matches!(
                position,
                Before | Bytes | Held | Kept | Loaded | PositionData::Offcut | Raw | Spare | Sum
            ),
        }
    }

    /// A function has no bytes to read, but its address may be cast to any scalar and kept in that.
    fn function_moved(self, signature: Signature, by: Move) -> Option<Self> {
        let is_kept = match by {
            Move::ToWord | Move::View(_)
                if !self.is_unchecked() && by.wanted().is_none_or(|own| !own.is_record()) =>
            {
                return Some(Self::cast_function(signature));
            }
            _ if (by.is_conversion() || matches!(by, Move::Add(_))) && self.is_unchecked() => true,
            Move::Number | Move::Add(_) => !signature.is_exact,
            Move::Select(wanted) => !wanted.is_record() && (wanted.scalar().is_none() || !signature.is_exact),
            Move::Scalars { .. } | Move::Records { .. } | Move::Pun => true,
            _ => matches!(by, Move::Callable | Move::Placed | Move::FromWord | Move::Piece),
        };
        is_kept.then_some(self)
    }

    /// [`Self::moved`] from a coarse position. The first arm that matches decides, and a move with no arm stays here.
    pub(super) fn coarse_moved(self, by: Move) -> Option<Landing> {
        if *self == PositionData::Offcut {
            let held = Self::new(PositionData::Held);
            return match by {
                Move::View(record) if record.is_record() && record.has_pointers => {
                    Some((Self::of(record), Some(Need::Offcut(record))))
                }
                _ => held.coarse_moved(by).map(|(moved, need)| {
                    (if moved == held && !matches!(by, Move::Select(_)) { self } else { moved }, need)
                }),
            };
        }
        use PositionData::{
            Anywhere, Before, Behind, Bytes, Carved, Element, Found, Held, Inside, Kept, Loaded, Raw, Slots,
            Spare, Start, Sum,
        };
        let to = match (self.data(), by) {
            (Sum, Move::Select(_) | Move::SomeStruct | Move::Source)
            | (_, Move::CodeMember | Move::LonePointer | Move::Handle) => return None,
            (_, Move::Overlay(both)) => {
                return Some((Self::at(both, &[1]), Path::overlaid(both).map(Need::Has)));
            }
            _ if let Some(record) = by.wanted().filter(|own| own.is_record()) => {
                return Some(self.as_record(record, by));
            }
            (_, Move::Select(wanted)) => return self.loaded_as(wanted),
            (Bytes, Move::Recast(wanted)) if wanted.scalar().is_some_and(Scalar::is_wide) => {
                return Some((Self::new(PositionData::Words), Some(Need::Words(wanted))));
            }
            (Loaded | Element, Move::Recast(wanted)) if !wanted.is_record() && wanted.has_pointers => Carved,
            (_, Move::Recast(wanted)) if !wanted.is_record() => return None,
            (Loaded | Element | Bytes, Move::Recast(wanted)) => {
                return Some((Self::room_for(wanted), Some(Need::OneWay(wanted))));
            }
            (Loaded | Element | Bytes | Slots, Move::Cut(wanted)) => {
                return Some((Self::room_for(wanted), Some(Need::Unplaced(wanted))));
            }
            (Held, Move::Cut(wanted)) if wanted.has_pointers => {
                return Some((Self::new(Behind), Some(Need::Unowned(wanted))));
            }
            (Raw, Move::Cut(_)) => Bytes,
            (_, Move::Recast(_) | Move::Cut(_)) => return None,
            (Sum | Kept, Move::Somewhere | Move::Number | Move::ToWord) | (Sum, Move::Add(_)) => {
                return Some((self, None));
            }
            (Found | Raw, Move::Pun) => return None,
            (Raw, Move::ToWord | Move::Add(_)) => Raw,
            (Kept, Move::Add(None | Some(..-3 | 4..))) => Sum,
            (_, Move::Pun | Move::Add(Some(-3..=3))) => return Some((self, None)),
            (_, Move::Number | Move::Add(_)) => return None,
            (_, Move::ToWord) => Kept,
            (Sum | Kept, Move::FromWord) | (Sum, Move::Scalars { .. }) => Loaded,
            (Kept, Move::Scalars { .. }) => Held,
            (Loaded | Element | Raw | Slots | PositionData::Words, Move::Piece) => Bytes,
            (Held, Move::Piece) => PositionData::Offcut,
            // Words that are carved from bytes are an array of their own, and no view of the object's pointers.
            (Bytes | Loaded | Behind | Spare, Move::View(wanted))
                if wanted.carrier() == Some(Scalar::Word) =>
            {
                Element
            }
            (Bytes | Before | Raw, Move::View(wanted)) if wanted.has_pointers => Slots,
            (Behind | Spare, Move::View(wanted)) if wanted.has_pointers => Carved,
            (Loaded | Held | Element | Inside, Move::View(wanted)) if wanted.has_pointers => {
                return Some((Self::new(Element), Some(Need::Array(wanted))));
            }
            (_, Move::SomeStruct) => Found,
            (Behind | Spare, Move::View(wanted)) if wanted == Layout::byte() => Bytes,
            (Slots, Move::Source) => Slots,
            (_, Move::Source | Move::Somewhere) | (Anywhere, Move::Scalars { size: 2.., .. }) => Inside,
            (_, Move::Anywhere) => Anywhere,
            (Start | Element | Bytes | Loaded | Held | Before, Move::Past) => Behind,
            (Start | Element | Bytes | Loaded | Held | Raw | Before | Behind, Move::Cursor) => Spare,
            (Start | Element | Behind | Spare, Move::Scalars { size: 1, count: Some(..0) }) => Before,
            (Start, Move::Scalars { size: 1, .. }) => Bytes,
            (Element, Move::Scalars { size: 1, .. }) => Loaded,
            (Start, Move::Scalars { .. }) => Element,
            _ => return Some((self, None)),
        };
        Some((Self::new(to), None))
    }

    /// Where a conversion carves a `record` from bytes. One that holds only numbers needs no place of its own.
    fn room_for(record: Layout) -> Self {
        Self::new(if record.has_pointers { PositionData::Behind } else { PositionData::Bytes })
    }

    /// Where a move leads that takes this coarse position for a `record`. The position decides how freely the struct
    /// may be carved: behind another struct room is enough, but after a load the object must have it already.
    fn as_record(self, record: Layout, by: Move) -> Landing {
        use PositionData::{
            Anywhere, Before, Behind, Bytes, Element, Found, Held, Inside, Loaded, Raw, Slots, Spare, Words,
        };
        let carving = |wanted| match *self {
            Bytes => Need::Piece(wanted),
            Behind => Need::Room(wanted),
            Spare => Need::Spare(wanted),
            Before => Need::Buffer(wanted),
            Raw | Slots | Words => Need::Has(wanted),
            Inside | Found => Need::Part(wanted),
            _ => Need::Data(wanted),
        };
        // Numbers in a buffer need no places of their own.
        if !record.has_pointers && matches!(*self, Held | PositionData::Kept | Behind) {
            return (Self::new(Held), Some(carving(record)));
        }
        if !record.has_pointers && matches!(*self, Bytes | Loaded | Element | Before) {
            return match by {
                Move::Select(_) => (Self::new(Loaded), Some(Need::Data(record))),
                _ => (self, Some(carving(record))),
            };
        }
        let has = if matches!(*self, Inside | Found) { Need::Part(record) } else { Need::Has(record) };
        let root = if *self == Anywhere { self } else { Self::of(record) };
        match by {
            // In `((union any *)p)->table`, the member is the conversion.
            Move::Member(_, index) if record.is_union() => {
                let member = record.members()[index as usize].layout.element();
                (Self::at(record, &[index]), Some(carving(if member.is_record() { member } else { record })))
            }
            Move::Member(_, index) => (Self::at(record, &[index]), Some(has)),
            // Which of several structs is there is for the member to say.
            Move::Select(_)
                if record.is_choice_of_structs()
                    && matches!(*self, Held | PositionData::Kept | Loaded | Inside | Found) =>
            {
                (Self::new(Held), Some(has))
            }
            Move::Select(_) => (root, Some(has)),
            _ => (root, Some(carving(record))),
        }
    }

    /// Where this coarse position is after it is loaded as a pointer to `wanted`, which is `void` or a scalar.
    fn loaded_as(self, wanted: Layout) -> Option<Landing> {
        use PositionData::{
            Anywhere, Before, Behind, Bytes, Element, Found, Held, Kept, Loaded, Raw, Slots, Spare, Start,
            Words,
        };
        let is_typed = wanted.scalar().is_some();
        let moved = match *self {
            Start | Anywhere => return Some((self, None)),
            Slots | PositionData::Carved if is_typed => return wanted.has_pointers.then_some((self, None)),
            Words if wanted.scalar().is_some_and(Scalar::is_wide) => return Some((self, None)),
            Found | Raw | Words => return None,
            Bytes | Loaded | Kept if wanted == Layout::byte() => return Some((Self::new(Loaded), None)),
            _ if wanted.has_pointers => Self::new(Element),
            Behind if !is_typed => self,
            Bytes | Spare | Before | Loaded | Held | Element | Kept | Slots | PositionData::Carved
                if !is_typed =>
            {
                Self::new(Held)
            }
            Element if wanted == Layout::byte() => Self::new(Loaded),
            Bytes | Before | Behind | Spare | Held | Kept => Self::new(Loaded),
            _ => self,
        };
        Some((moved, is_typed.then_some(Need::Array(wanted))))
    }
}
