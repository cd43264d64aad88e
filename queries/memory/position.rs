//! Where in an object a pointer points, and how member access and arithmetic move it.
//!
//! A position is a path of members from a root type, with all elements of an array as one. A variable's root is
//! its declared type, and a heap block's is the type that it was allocated as. Untyped memory has none until a
//! member is taken, and then the root is that member's struct, so two structs carved from one pool stay apart.
//!
//! A `void *` in a large program comes to hold every position there is, so the rules keep them few.

use super::Object;
use super::leaves::{Steps, layout_at, leaves, offset_at};
use crate::intern::interned;
use crate::types::{Layout, Scalar, Shape, Signature};

interned!(Position => PositionData);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PositionData {
    /// The start of untyped memory, or of any struct in an array of them there.
    Start,
    /// Some bytes into untyped memory: a field found by its offset, or a block carved from a pool.
    Carved,
    /// An element of an array of scalars in untyped memory.
    Element,
    /// Any part of the object, wherever it moves next.
    Anywhere,
    /// Any member of a struct that is walked as an array of data pointers.
    Slots,
    Punned(Position, Pun),
    Path(Path),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(crate) root: Layout,
    pub(crate) steps: Steps,
    pub(crate) rooting: Rooting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Rooting {
    /// The object is a variable of the root's type, or an array of them. Such a path has no steps.
    Declared,
    /// The same for what an allocator was asked for.
    Allocated,
    /// The root lies somewhere in the object.
    Part,
}

/// A cast after which an access of kind `to` is meant for a scalar of kind `from`, in any member if it is stepped.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Pun {
    pub(crate) from: Scalar,
    pub(crate) to: Scalar,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    /// To the member with this index of a struct or union.
    Member(Layout, u32),
    /// By `count` scalars of `size` bytes, or by an unknown number of them.
    Scalars {
        size: u32,
        count: Option<i32>,
    },
    /// By any number of structs of this size.
    Records {
        size: u32,
    },
    /// To any part of the object.
    Anywhere,
    /// To one part of the object, which is not known.
    Somewhere,
    /// A pointer that may be to anything becomes one to this struct.
    View(Layout),
    /// The same for a scalar that is no pointer, which any object may be read as.
    ViewAs(Scalar),
    /// An allocator hands out a block that had another type, which makes it this new object.
    Recycle(Object),
    /// A pointer to the first member of this union is cast to one to the second.
    Overlay(Layout),
    Pun(Pun),
    /// Leaves out all but functions.
    Callable,
    /// Leaves out all but the members that are function pointers.
    CodeMember,
    /// To as much of the position as matters for the source of an untyped copy.
    Source,
}

impl Move {
    pub(crate) const BYTES: Self = Self::Scalars { size: 1, count: None };
}

impl Position {
    pub(crate) fn start() -> Self {
        Self::new(PositionData::Start)
    }

    pub(crate) fn anywhere() -> Self {
        Self::new(PositionData::Anywhere)
    }

    pub(super) fn carved() -> Self {
        Self::new(PositionData::Carved)
    }

    fn whole(root: Layout, rooting: Rooting) -> Self {
        Self::new(PositionData::Path(Path { root, steps: Steps::new(), rooting }))
    }

    /// The start of an object with a declared type.
    pub(crate) fn declared(layout: Layout) -> Self {
        let root = match layout.element().shape {
            Shape::Opaque => return Self::start(),
            _ if layout.is_array() && layout.element().is_filler() => return Self::start(),
            Shape::Scalar(_) if layout.is_array() && layout.size > 0 => {
                Layout::of_shape(layout.size.next_power_of_two(), layout.align, layout.shape.clone())
            }
            Shape::Scalar(_) => layout,
            _ => layout.element(),
        };
        Self::whole(root, Rooting::Declared)
    }

    pub(crate) fn allocated(root: Layout) -> Self {
        Self::whole(root, Rooting::Allocated)
    }

    /// The start of a struct or a scalar that may be part of something larger.
    pub(crate) fn part(root: Layout) -> Self {
        Self::whole(root, Rooting::Part)
    }

    pub(super) fn rerooted(root: Layout, index: u32) -> Self {
        Self::new(PositionData::Path(Path {
            root,
            steps: Steps::from_slice(&[index]),
            rooting: Rooting::Part,
        }))
    }

    pub(crate) fn literal() -> Self {
        Self::declared(Layout::text())
    }

    /// The address of a function that may be called with `signature`.
    pub(crate) fn function(signature: Signature) -> Self {
        Self::declared(Layout::of_shape(0, 1, Shape::Function(signature)))
    }

    /// A dense number, from which [`Self::from_index`] makes it again.
    pub(crate) fn index(self) -> u32 {
        self.0
    }

    pub(crate) fn from_index(index: u32) -> Self {
        Self(index)
    }

    /// Whether the object has pointers in it, or is of unknown type.
    pub(crate) fn may_hold_pointers(self) -> bool {
        self.path().is_none_or(|path| path.root.has_pointers)
    }

    pub(super) fn path(self) -> Option<&'static Path> {
        match self.data() {
            PositionData::Path(path) => Some(path),
            _ => None,
        }
    }

    /// The type that its path starts from.
    pub(crate) fn root(self) -> Option<Layout> {
        Some(self.path()?.root)
    }

    pub(crate) fn signature(self) -> Option<Signature> {
        match self.path()?.root.shape {
            Shape::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// Each member that leads here, as a struct and an index.
    pub(crate) fn members(self) -> impl Iterator<Item = (Layout, u32)> {
        self.path().into_iter().flat_map(|path| {
            let record = |depth| layout_at(path.root, &path.steps[..depth]).element();
            path.steps.iter().enumerate().map(move |(depth, &index)| (record(depth), index))
        })
    }

    /// Whether, in one object, the memory here and at `other` may have a byte in common.
    pub(crate) fn may_overlap(self, other: Self) -> bool {
        let parting = self.members().zip(other.members()).find(|(a, b)| a != b);
        self.root() != other.root() || parting.is_none_or(|((record, _), _)| record.is_union())
    }

    /// Those members, as the source would write them.
    pub(crate) fn field(self) -> Option<String> {
        let names = self.members().filter_map(|(record, index)| record.members()[index as usize].name);
        let names: Vec<_> = names.map(|name| name.to_string()).collect();
        (!names.is_empty()).then(|| names.join("."))
    }

    /// Absent if no object has such a part here. [`Object::moved`] also considers the object's own type.
    pub(crate) fn moved(self, by: Move) -> Option<Self> {
        use PositionData::*;
        Some(match (self.data(), by) {
            (_, Move::Recycle(_)) => return None,
            (Path(path), Move::CodeMember) => {
                return (!path.steps.is_empty() && path.target().element().scalar() == Some(Scalar::Code))
                    .then_some(self);
            }
            (_, Move::CodeMember) => return None,
            (_, Move::Callable) => return self.signature().map(|_| self),
            (&Punned(base, pun), Move::Scalars { size: 2.., .. }) => {
                let moved = base.moved(by)?;
                let is_walked = *moved == Slots || *base == Start;
                Self::new(Punned(if is_walked { Self::anywhere() } else { moved }, pun))
            }
            (&Punned(_, pun), Move::ViewAs(kind)) if kind == pun.to => self,
            (&Punned(base, _), _) => return base.moved(by),
            // A function has no bytes to read as something else.
            (_, Move::Pun(_)) if self.signature().is_some() => return None,
            (_, Move::Pun(pun)) => Self::new(Punned(self, pun)),
            (Path(path), _) => return path.moved(self, by),
            (_, Move::Source) => Self::carved(),
            (_, Move::Overlay(both)) => Self::rerooted(both, 1),
            (_, Move::Member(record, index)) => Self::rerooted(record, index),
            (_, Move::Somewhere) => Self::carved(),
            (Slots | Anywhere, Move::Scalars { size: 2.., .. }) => Self::new(Slots),
            (Anywhere, _) | (_, Move::Records { .. } | Move::View(_) | Move::ViewAs(_)) => self,
            (_, Move::Anywhere) => Self::anywhere(),
            (_, Move::Scalars { size: 1, .. }) => Self::carved(),
            (_, Move::Scalars { .. }) => Self::new(Element),
        })
    }

    /// The struct that a move to `moved` takes to lie in the object, where this position does not show one.
    pub(crate) fn guessed(self, by: Move, moved: Self) -> Option<Layout> {
        let record = match by {
            Move::View(record) | Move::Member(record, _) => record,
            Move::Overlay(both) if both.members()[0].layout.is_record() => both.members()[0].layout,
            _ => return None,
        };
        let is_shown = self.path().zip(moved.path()).is_some_and(|(from, to)| {
            from.root == to.root
                && !(from.rooting == Rooting::Part
                    && from.steps_to(record).is_none()
                    && from.is_derived(record))
        });
        (!is_shown).then_some(record)
    }

    /// Whether this is the start of a block that was allocated as something other than a `record`.
    pub(crate) fn is_block_unfit_for(self, record: Layout) -> bool {
        self.path().is_some_and(|path| path.rooting == Rooting::Allocated && !path.root.contains(record))
    }
}

impl Path {
    fn moved(&self, own: Position, by: Move) -> Option<Position> {
        match (by, &self.root.element().shape) {
            (
                Move::Member(..)
                | Move::View(_)
                | Move::Overlay(_)
                | Move::Source
                | Move::Anywhere
                | Move::Somewhere,
                Shape::Function(_),
            ) => None,
            (Move::Source | Move::Overlay(_), Shape::Literal)
            | (Move::Recycle(_) | Move::Pun(_) | Move::Callable | Move::CodeMember, _) => None,
            (Move::Member(record, _) | Move::View(record), Shape::Literal) => {
                (!record.has_pointers).then_some(own)
            }
            (_, Shape::Function(_) | Shape::Literal) => Some(own),
            (Move::Member(record, index), _) => self.member(record, index),
            (Move::View(record), _) => self.view(own, record),
            (Move::Overlay(both), _) => {
                let from = both.members()[0].layout;
                let is_there =
                    from.scalar().map_or_else(|| self.may_hold(from), |kind| self.starts_with_scalar(kind));
                is_there.then(|| Position::rerooted(both, 1))
            }
            (Move::Source, _) => {
                Some(if self.target().element().scalar().is_some_and(|kind| kind.carries_pointers()) {
                    own
                } else {
                    Position::carved()
                })
            }
            (Move::Scalars { size: 8.., .. }, Shape::Scalar(own)) if !own.is_wide() => {
                Position::start().moved(by)
            }
            (_, Shape::Scalar(_)) => Some(own),
            (Move::ViewAs(kind), _) => {
                Some(if self.starts_with_scalar(kind) { own } else { Position::carved() })
            }
            (Move::Anywhere, _) => Some(Position::anywhere()),
            (Move::Somewhere, _) => Some(Position::carved()),
            (Move::Records { size }, _) => Some(if self.repeats(size) { own } else { Position::carved() }),
            (Move::Scalars { size, count }, _) => {
                Some(self.stepped(size, count).unwrap_or_else(|| self.left(size)))
            }
        }
    }

    fn starts_with_scalar(&self, kind: Scalar) -> bool {
        leaves(self.target(), &(0..1)).unwrap_or_default().iter().any(|leaf| {
            leaf.scalar == kind
                || (kind == Scalar::Word
                    && matches!(leaf.scalar, Scalar::Pointer(_))
                    && !self.target().is_record())
        })
    }

    pub(super) fn target(&self) -> Layout {
        layout_at(self.root, &self.steps)
    }

    /// Where steps of `size` bytes lead when they do not stay at a known member.
    fn left(&self, size: u32) -> Position {
        match size {
            1 => Position::carved(),
            _ => Position::new(PositionData::Slots),
        }
    }

    pub(super) fn with_steps(&self, steps: Steps) -> Position {
        let rooting = if steps.is_empty() && self.steps.is_empty() { self.rooting } else { Rooting::Part };
        Position::new(PositionData::Path(Self { root: self.root, steps, rooting }))
    }

    /// The lengths of the prefixes of this path that lead to the same address, longest first.
    pub(super) fn depths_at_same_address(&self) -> impl Iterator<Item = usize> {
        let offset = offset_at(self.root, &self.steps);
        (0..=self.steps.len())
            .rev()
            .take_while(move |&depth| offset_at(self.root, &self.steps[..depth]) == offset)
    }

    /// Whether steps of `size` bytes lead to the same member of other elements of an array.
    fn repeats(&self, size: u32) -> bool {
        let target = self.target();
        (target.is_array() && target.element().scalar().is_some())
            || self.depths_at_same_address().any(|depth| {
                let layout = layout_at(self.root, &self.steps[..depth]);
                (depth == 0 || layout.is_array()) && layout.element().size == u64::from(size)
            })
    }

    fn stepped(&self, size: u32, count: Option<i32>) -> Option<Position> {
        let element = self.target().element();
        let may_leave_backwards = count.is_some_and(|count| count < 0) && element.size > u64::from(size);
        if self.target().is_array() && element.scalar().is_some() && !may_leave_backwards {
            return Some(self.with_steps(self.steps.clone()));
        }
        // Which element a pointer is at is not known, so a move must stay inside the innermost one.
        let frame =
            (0..=self.steps.len()).rfind(|&depth| layout_at(self.root, &self.steps[..depth]).is_array());
        let (outer, inner) = self.steps.split_at(frame.unwrap_or(0));
        let layout = layout_at(self.root, outer).element();
        let offset = offset_at(layout, inner).checked_add_signed(i64::from(count?) * i64::from(size))?;
        let mut steps = Steps::from_slice(outer);
        // Only the way out to an enclosing struct is followed. A loop of steps would visit every member.
        (descend_by(layout, offset, &mut steps) && self.steps.starts_with(&steps))
            .then(|| self.with_steps(steps))
    }
}

/// Extends `steps` to the outermost part of `layout` that starts `offset` bytes in.
fn descend_by(layout: Layout, offset: u64, steps: &mut Steps) -> bool {
    let element = layout.element();
    if offset >= layout.size {
        return false;
    }
    let offset = offset % element.size.max(1);
    if offset == 0 || layout.is_union() {
        return offset == 0;
    }
    let inside = element.members().iter().enumerate().rfind(|(_, member)| member.offset <= offset);
    inside.is_some_and(|(index, member)| {
        steps.push(index as u32);
        descend_by(member.layout, offset - member.offset, steps)
    })
}
