//! What a load or a store at a position touches.
//!
//! A copy of unknown type moves no field. It stores the source's address in the destination's *origins*, and a
//! later load, which knows the field that it wants, also reads that field of each origin.

use smallvec::{SmallVec, smallvec};

use super::leaves::{Leaf, Steps, layout_at, leaves};
use super::position::{Path, Position, PositionData};
use crate::types::{Layout, Pointee, Scalar, Shape};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    /// The first bytes of untyped memory.
    Start(Scalar),
    /// Any element of an array of this kind in untyped memory.
    Element(Scalar),
    /// Any scalar of this kind in the object.
    Whole(Scalar),
    Field(Field),
    /// Where the object's bytes were copied from. For a store, with the struct whose array of bytes alone is
    /// written. For a load, with the struct that it reads, if that has such an array and so is not inside one.
    Origins(Option<Layout>),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    pub(super) root: Layout,
    pub(super) steps: Steps,
    pub(super) kind: Scalar,
}

impl Cell {
    /// The cell of an access to a scalar of `kind`. Functions and string literals have none.
    pub(crate) fn at(position: Position, kind: Scalar) -> Option<Self> {
        Self::find(position, kind, false)
    }

    /// `is_cast` says that the source has cast the pointer in order to make this access.
    fn find(position: Position, kind: Scalar, is_cast: bool) -> Option<Self> {
        match position.data() {
            PositionData::Start => Some(Self::Start(kind)),
            PositionData::Element => Some(Self::Element(kind)),
            PositionData::Slots if kind == Scalar::Code => Some(Self::Element(kind)),
            PositionData::Carved | PositionData::Anywhere | PositionData::Slots => Some(Self::Whole(kind)),
            &PositionData::Punned(base, pun) => {
                let is_cast = kind == pun.to;
                Self::find(base, if is_cast { pun.from } else { kind }, is_cast)
            }
            PositionData::Path(path) => match path.root.element().shape {
                Shape::Function(_) | Shape::Literal => None,
                // Only a cast takes a data pointer or a word for a function pointer.
                Shape::Scalar(own) if kind == Scalar::Code && own != kind && own.is_wide() && !is_cast => {
                    None
                }
                Shape::Scalar(own) => Self::in_scalars(path.root, own, kind),
                _ => Self::in_record(path, kind),
            },
        }
    }

    /// The cell of the scalar that starts at `path` and suits `kind` best.
    fn in_record(path: &Path, kind: Scalar) -> Option<Self> {
        let first = leaves(path.target(), &(0..1)).unwrap_or_default();
        let holds_it = |scalar: Scalar| scalar == kind || (scalar.is_wide() && kind.is_wide());
        // A union may have several scalars here.
        let fit = |leaf: &&Leaf| {
            (
                !leaf.scalar.is_generic_for(kind),
                !leaf.scalar.is_byte_pointer_for(kind),
                !holds_it(leaf.scalar),
            )
        };
        let Some(leaf) = first.iter().min_by_key(fit) else {
            return Some(Self::Whole(kind));
        };
        let is_member = !path.steps.is_empty() && !path.target().element().is_record();
        let is_generic = leaf.scalar.is_generic_for(kind) || (is_member && leaf.scalar.may_stand_for(kind));
        let fits = is_generic
            || leaf.scalar.is_byte_pointer_for(kind)
            || leaf.is_array
            || (is_member && are_data_pointers(leaf.scalar, kind));
        if !fits && !path.target().is_union() {
            // A free list is threaded through the first bytes of dead objects.
            let is_link = kind == Scalar::ANY_POINTER
                || Some(kind) == path.target().name().map(|name| Scalar::Pointer(Pointee::Record(name)));
            return (is_link && !is_member).then_some(Self::Start(kind));
        }
        let steps = path.steps.iter().chain(&leaf.steps).copied().collect();
        Some(Self::Field(Field {
            root: path.root,
            steps,
            kind: overlaid_scalar(path.root, kind).unwrap_or(kind),
        }))
    }

    /// The cell of a variable that is one scalar of kind `own`, or an array of them.
    fn in_scalars(variable: Layout, own: Scalar, kind: Scalar) -> Option<Self> {
        match own {
            Scalar::Code if kind == Scalar::Word => None,
            _ if !own.is_wide() || !kind.is_wide() => Some(Self::Whole(kind)),
            _ if !are_data_pointers(own, kind) && !own.may_stand_for(kind) => None,
            // Every function pointer of a struct that was copied from it would see the whole.
            Scalar::Code if !variable.is_array() => Some(Self::Element(own)),
            _ => Some(Self::Whole(own)),
        }
    }

    /// The cell that records an untyped copy to `position`.
    pub(crate) fn copied_to(position: Position) -> Option<Self> {
        let Some(path) = position.path() else { return Some(Self::Origins(None)) };
        match path.root.shape {
            Shape::Function(_) | Shape::Literal => None,
            _ => Some(Self::Origins(
                (!path.steps.is_empty() && is_byte_array(path.target())).then_some(path.root),
            )),
        }
    }

    /// The cell whose contents say where else a load from this one must look.
    pub(crate) fn origins(&self) -> Option<Self> {
        match self {
            Self::Origins(_) => None,
            Self::Field(field) => Some(Self::Origins(Some(field.root).filter(|&root| has_byte_array(root)))),
            _ => Some(Self::Origins(None)),
        }
    }

    /// The cells that a load from this one reads in any origin.
    pub(crate) fn in_origins(&self) -> SmallVec<[Self; 2]> {
        match *self {
            Self::Origins(_) => SmallVec::new(),
            Self::Field(ref field) => smallvec![field.innermost()],
            Self::Start(kind) => smallvec![self.clone(), Self::Element(kind)],
            _ => smallvec![self.clone()],
        }
    }

    /// The further cell that a load of `kind`, from a field or not, reads in an origin that was copied from
    /// `source` onwards.
    pub(crate) fn at_source(source: Position, kind: Scalar, is_field: bool) -> Option<Self> {
        let path = source.path().filter(|_| !(is_field && kind == Scalar::Code))?;
        let own = path.target().element().scalar()?;
        // A variable is read in any case, unless it is of another kind.
        let is_read = !path.root.is_record() && is_field && own.is_generic_for(kind);
        let is_converted = own.may_stand_for(kind) && !(is_field && path.root.is_record());
        (!is_read && (own.is_generic_for(kind) || is_converted)).then(|| Self::at(source, kind))?
    }

    pub(crate) fn kind(&self) -> Option<Scalar> {
        match *self {
            Self::Start(kind) | Self::Element(kind) | Self::Whole(kind) | Self::Field(Field { kind, .. }) => {
                Some(kind)
            }
            Self::Origins(_) => None,
        }
    }

    pub(crate) fn is_field(&self) -> bool {
        matches!(self, Self::Field(_))
    }
}

impl Field {
    /// The same member of its own struct, wherever that lies.
    fn innermost(&self) -> Cell {
        let (outer, last) = self.steps.split_at(self.steps.len().saturating_sub(1));
        let root = layout_at(self.root, outer).element();
        Cell::Field(Self { root, steps: Steps::from_slice(last), ..*self })
    }
}

fn are_data_pointers(a: Scalar, b: Scalar) -> bool {
    matches!((a, b), (Scalar::Pointer(_), Scalar::Pointer(_)))
}

/// A struct that a cast has laid over words or pointers is also read as those.
fn overlaid_scalar(root: Layout, kind: Scalar) -> Option<Scalar> {
    let first = root.members().first().filter(|first| root.is_union() && first.name.is_none())?;
    first.layout.scalar().filter(|own| own.is_wide() && kind.is_wide())
}

fn has_byte_array(record: Layout) -> bool {
    record
        .element()
        .members()
        .iter()
        .any(|member| is_byte_array(member.layout) || has_byte_array(member.layout))
}

fn is_byte_array(layout: Layout) -> bool {
    layout.is_array() && layout.element().scalar() == Some(Scalar::Byte)
}
