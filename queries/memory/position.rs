//! Where in an object a pointer points, and how member access and arithmetic move it.
//!
//! A position is a path of members from a root type, with all elements of an array as one. A variable's root
//! is its declared type. A heap block has none until a member is taken, and then the root is that member's
//! struct, so two structs carved from one pool stay apart.

use super::leaves::{Steps, initial_sequence, layout_at, leaves, offset_at};
use crate::intern::interned;
use crate::types::{Layout, Scalar, Shape, Signature};

interned!(Position => PositionData);

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum PositionData {
    /// The start of untyped memory, or of any struct in an array of them there.
    Start,
    Anywhere,
    Path(Path),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Path {
    pub(super) root: Layout,
    pub(super) steps: Steps,
    pub(super) rooting: Rooting,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Rooting {
    /// The root is the whole object.
    Declared,
    /// The root lies somewhere in the object.
    Cast,
    /// The root is laid over an array of scalars.
    Storage,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Move {
    /// To the member with this index of a struct or union.
    Member(Layout, u32),
    /// By `count` scalars of `size` bytes, or by an unknown number of them.
    Scalars { size: u32, count: Option<i32> },
    /// By any number of structs of this size.
    Records { size: u32 },
    /// To any part of the object.
    Anywhere,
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

    /// The start of an object with a declared type.
    pub(crate) fn declared(root: Layout) -> Self {
        if root.element().shape == Shape::Opaque {
            return Self::start();
        }
        Self::new(PositionData::Path(Path { root, steps: Steps::new(), rooting: Rooting::Declared }))
    }

    pub(crate) fn literal() -> Self {
        Self::declared(Layout::of_shape(0, 1, Shape::Literal))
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

    pub(crate) fn signature(self) -> Option<Signature> {
        match self.path()?.root.shape {
            Shape::Function(signature) => Some(signature),
            _ => None,
        }
    }

    /// The members that lead here, as the source would write them.
    pub(crate) fn field(self) -> Option<String> {
        let path = self.path()?;
        let name = |depth: usize| {
            layout_at(path.root, &path.steps[..depth]).element().members()[path.steps[depth] as usize].name
        };
        let names: Vec<_> = (0..path.steps.len()).filter_map(name).map(|name| name.as_str()).collect();
        (!names.is_empty()).then(|| names.join("."))
    }

    /// Absent if the object has no such part, so that no valid run makes this move.
    pub(crate) fn moved(self, by: Move) -> Option<Self> {
        let Some(path) = self.path() else {
            return Some(match by {
                Move::Member(record, index) => rerooted(record, index, Rooting::Cast),
                Move::Records { .. } => self,
                Move::Scalars { .. } | Move::Anywhere => Self::anywhere(),
            });
        };
        match (by, &path.root.element().shape) {
            (Move::Member(..), Shape::Function(_)) => None,
            (Move::Member(record, _), Shape::Literal) => (!record.has_pointers).then_some(self),
            (Move::Member(record, index), _) => path.member(record, index),
            (_, Shape::Function(_) | Shape::Literal | Shape::Scalar(_)) => Some(self),
            (Move::Anywhere, _) => Some(Self::anywhere()),
            (Move::Records { size }, _) => Some(if path.repeats(size) { self } else { Self::anywhere() }),
            (Move::Scalars { size, count }, _) => {
                Some(path.stepped(size, count).unwrap_or_else(Self::anywhere))
            }
        }
    }
}

fn rerooted(root: Layout, index: u32, rooting: Rooting) -> Position {
    Position::new(PositionData::Path(Path { root, steps: Steps::from_slice(&[index]), rooting }))
}

impl Path {
    pub(super) fn target(&self) -> Layout {
        layout_at(self.root, &self.steps)
    }

    fn with_steps(&self, steps: Steps) -> Position {
        Position::new(PositionData::Path(Self { steps, ..*self }))
    }

    /// The lengths of the prefixes of this path that lead to the same address, longest first.
    fn depths_at_same_address(&self) -> impl Iterator<Item = usize> {
        let offset = offset_at(self.root, &self.steps);
        (0..=self.steps.len())
            .rev()
            .take_while(move |&depth| offset_at(self.root, &self.steps[..depth]) == offset)
    }

    fn member(&self, record: Layout, index: u32) -> Option<Position> {
        for depth in self.depths_at_same_address() {
            let mut steps = Steps::from_slice(&self.steps[..depth]);
            if descend_to(layout_at(self.root, &steps), record, &mut steps) {
                steps.push(index);
                return Some(self.with_steps(steps));
            }
        }
        let member = record.members()[index as usize];
        let start = offset_at(self.root, &self.steps);
        let fits = |size: u64| {
            self.rooting != Rooting::Declared || self.root.size == 0 || start + size <= self.root.size
        };
        if !fits(member.offset + member.layout.element().size.min(1)) {
            return None;
        }
        if leaves(self.target(), &(0..1)).is_none_or(|first| first.iter().any(|leaf| leaf.is_array)) {
            return Some(rerooted(record, index, Rooting::Storage));
        }
        if self.rooting != Rooting::Declared {
            return Some(rerooted(record, index, self.rooting));
        }
        let same_place = locate(self.root, start + member.offset, member.layout).filter(|steps| {
            let inside = steps.strip_prefix(&self.steps[..]);
            let starts_alike =
                |inside| initial_sequence(self.target(), inside) == initial_sequence(record, &[index]);
            member.offset == 0 || fits(record.size) || inside.is_some_and(starts_alike)
        });
        match same_place {
            Some(steps) => Some(self.with_steps(steps)),
            None if !fits(record.size) && self.root.has_pointers => None,
            None if member.layout.element().is_record() => Some(rerooted(record, index, Rooting::Cast)),
            None => Some(Position::anywhere()),
        }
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
        descend_by(layout, offset, &mut steps).then(|| self.with_steps(steps))
    }
}

/// Extends `steps` to a `wanted` record at the very start of `layout`.
fn descend_to(layout: Layout, wanted: Layout, steps: &mut Steps) -> bool {
    let layout = layout.element();
    if layout == wanted || layout.size < wanted.size {
        return layout == wanted;
    }
    layout.members().iter().enumerate().take_while(|(_, member)| member.offset == 0).any(|(index, member)| {
        steps.push(index as u32);
        descend_to(member.layout, wanted, steps) || steps.pop().is_none()
    })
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

/// The part of `root` at `offset` that could be read as `wanted`.
fn locate(root: Layout, offset: u64, wanted: Layout) -> Option<Steps> {
    let mut steps = Steps::new();
    if !descend_by(root, offset, &mut steps) {
        return None;
    }
    let found = layout_at(root, &steps);
    let Some(scalar) = wanted.scalar() else {
        return descend_to(found, wanted.element(), &mut steps).then_some(steps);
    };
    let is_alike = |other: Scalar| other == scalar || (other.is_wide() && scalar.is_wide());
    steps.extend(leaves(found, &(0..1))?.into_iter().find(|leaf| is_alike(leaf.scalar))?.steps);
    Some(steps)
}
