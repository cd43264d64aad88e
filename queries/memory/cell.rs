//! What a load or a store at a position touches, and which of those overlap within one object.
//!
//! A copy of unknown type moves no field. It stores the source's address in the destination's *origins*, and a
//! later load, which knows the field that it wants, also reads that field of each origin.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::leaves::{Steps, bytes_at, initial_sequence, layout_at, leaves, offset_at};
use super::position::{Position, PositionData, Rooting};
use crate::types::{Layout, Pointee, Scalar, Shape};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) enum Cell {
    /// The first bytes of untyped memory.
    Start(Scalar),
    /// Any scalar of this kind in the object.
    Whole(Scalar),
    Field(Field),
    /// Where the object's bytes were copied from.
    Origins,
    /// The same for its arrays of bytes, which most loads need not look at.
    StorageOrigins,
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Field {
    root: Layout,
    steps: Steps,
    kind: Scalar,
    over_storage: bool,
}

/// Two fields overlap when one seeks a key that the other offers, which lets a solver index them.
#[derive(Default)]
pub(crate) struct CellKeys {
    pub(crate) seeks: SmallVec<[u64; 3]>,
    pub(crate) offers: Vec<u64>,
}

/// The key by which a struct laid over an array finds that array.
const SCALAR_ARRAY: u64 = 0;

impl Cell {
    /// The cell of an access to a scalar of `kind`. Functions and string literals have none.
    pub(crate) fn at(position: Position, kind: Scalar) -> Option<Self> {
        let path = match position.data() {
            PositionData::Start => return Some(Self::Start(kind)),
            PositionData::Anywhere => return Some(Self::Whole(kind)),
            PositionData::Path(path) => path,
        };
        match path.root.element().shape {
            Shape::Function(_) | Shape::Literal => return None,
            Shape::Scalar(_) => {
                return Some(Self::Whole(if kind.is_wide() { Scalar::ANY_POINTER } else { kind }));
            }
            _ => {}
        }
        let first = leaves(path.target(), &(0..1)).unwrap_or_default();
        let holds_it = |scalar: Scalar| scalar == kind || (scalar.is_wide() && kind.is_wide());
        let Some(leaf) = first.iter().find(|leaf| holds_it(leaf.scalar)) else {
            return Some(Self::Whole(kind));
        };
        let steps = path.steps.iter().chain(&leaf.steps).copied().collect();
        Some(Self::Field(Field {
            root: path.root,
            steps,
            kind,
            over_storage: path.rooting == Rooting::Storage,
        }))
    }

    /// The cell that records an untyped copy to `position`.
    pub(crate) fn copied_to(position: Position) -> Option<Self> {
        let Some(path) = position.path() else { return Some(Self::Origins) };
        match path.root.shape {
            Shape::Function(_) | Shape::Literal => None,
            _ if !path.steps.is_empty() && is_byte_array(path.target()) => Some(Self::StorageOrigins),
            _ => Some(Self::Origins),
        }
    }

    /// The cell whose contents say where else a load from this one must look.
    pub(crate) fn origins(&self) -> Option<Self> {
        match self {
            Self::Origins | Self::StorageOrigins => None,
            Self::Field(field) if !field.over_storage => Some(Self::Origins),
            _ => Some(Self::StorageOrigins),
        }
    }

    /// The cells that a load from this one reads in an origin that was copied from `source` onwards.
    pub(crate) fn in_origin(&self, source: Position) -> SmallVec<[Self; 2]> {
        let Some(kind) = self.kind() else { return SmallVec::new() };
        let Some(path) = source.path() else {
            return smallvec![match self {
                Self::Field(field) if *source == PositionData::Anywhere => field.innermost(),
                Self::Field(_) => self.clone(),
                _ => Self::Whole(kind),
            }];
        };
        let Some(at_source) = Self::at(source, kind) else { return SmallVec::new() };
        let Self::Field(field) = self else {
            return smallvec![if path.target().is_array() && !path.target().element().is_record() {
                at_source
            } else {
                Self::Whole(kind)
            }];
        };
        let copied = path.target().element();
        match (0..field.steps.len())
            .find(|&depth| layout_at(field.root, &field.steps[..depth]).element() == copied)
        {
            Some(depth) => {
                let steps = path.steps.iter().chain(&field.steps[depth..]).copied().collect();
                smallvec![Self::Field(Field { root: path.root, steps, ..*field }), self.clone()]
            }
            None if is_byte_array(path.target()) => smallvec![field.innermost()],
            None if !copied.is_record() => smallvec![field.innermost(), at_source],
            None if path.rooting == Rooting::Declared => smallvec![Self::Whole(kind)],
            None => smallvec![field.innermost()],
        }
    }

    pub(crate) fn kind(&self) -> Option<Scalar> {
        match *self {
            Self::Start(kind) | Self::Whole(kind) | Self::Field(Field { kind, .. }) => Some(kind),
            Self::Origins | Self::StorageOrigins => None,
        }
    }

    pub(crate) fn is_field(&self) -> bool {
        matches!(self, Self::Field(_))
    }

    /// Whether a load from this cell sees a store to `written`, in the same object.
    pub(crate) fn sees(&self, written: &Self) -> bool {
        match (self, written) {
            (Self::Origins | Self::StorageOrigins, _) => written == self || *written == Self::Origins,
            (_, Self::Origins | Self::StorageOrigins) => false,
            (Self::Field(_), Self::Field(_)) if self.is_beside(written) => false,
            (Self::Field(_), Self::Field(_)) => {
                let (a, b) = (self.keys(), written.keys());
                a.seeks.iter().any(|key| b.offers.contains(key))
                    || b.seeks.iter().any(|key| a.offers.contains(key))
            }
            (&Self::Start(kind), Self::Field(field)) | (Self::Field(field), &Self::Start(kind)) => {
                kind.is_wide() == field.kind.is_wide() && field.may_be_at_start()
            }
            (&Self::Start(a), &Self::Start(b)) => a.is_wide() == b.is_wide(),
            _ => self.kind().zip(written.kind()).is_some_and(|(a, b)| may_be_punned(a, b)),
        }
    }

    /// Whether both are fields of one struct that share no byte, whatever keys they share.
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        let (Self::Field(a), Self::Field(b)) = (self, other) else { return false };
        a.root.element() == b.root.element()
            && !(a.over_storage || b.over_storage)
            && a.steps != b.steps
            && !a.aliases().contains(&b.steps)
    }

    /// Empty unless this is a field.
    pub(crate) fn keys(&self) -> CellKeys {
        let Self::Field(field) = self else { return CellKeys::default() };
        let width = u64::from(field.kind.is_wide());
        let keys_of = |root: Layout, steps: &[u32]| {
            [FxBuildHasher.hash_one((root.element(), steps, width)), initial_sequence(root, steps) ^ width]
        };
        let mut keys =
            CellKeys { seeks: SmallVec::from_slice(&keys_of(field.root, &field.steps)), offers: Vec::new() };
        for steps in field.aliases() {
            for depth in 0..steps.len() {
                keys.offers.extend(keys_of(layout_at(field.root, &steps[..depth]), &steps[depth..]));
            }
            if layout_at(field.root, &steps).is_array() {
                keys.offers.push(SCALAR_ARRAY ^ width);
            }
        }
        keys.offers.sort_unstable();
        keys.offers.dedup();
        if field.over_storage {
            keys.seeks.push(SCALAR_ARRAY ^ width);
        }
        keys
    }
}

impl Field {
    /// The same member of its own struct, wherever that lies.
    fn innermost(&self) -> Cell {
        let (outer, last) = self.steps.split_at(self.steps.len().saturating_sub(1));
        let root = layout_at(self.root, outer).element();
        Cell::Field(Self { root, steps: Steps::from_slice(last), ..*self })
    }

    /// Its own path, and those of the other members of its unions that share a byte with it.
    fn aliases(&self) -> Vec<Steps> {
        let mut aliases = vec![self.steps.clone()];
        for depth in 0..self.steps.len() {
            let (outer, inner) = self.steps.split_at(depth);
            let union = layout_at(self.root, outer).element();
            if union.is_union() {
                let others = leaves(union, &bytes_at(union, inner)).unwrap_or_default();
                let others = others.into_iter().filter(|leaf| leaf.steps[0] != inner[0]);
                aliases.extend(others.map(|leaf| outer.iter().copied().chain(leaf.steps).collect()));
            }
        }
        aliases
    }

    /// An array at the end of a struct is also reached by stepping over the struct.
    fn may_be_at_start(&self) -> bool {
        let members = self.root.element().members();
        let first = self.steps[0] as usize;
        let is_trailing = first + 1 == members.len() && members[first].layout.is_array();
        is_trailing || offset_at(self.root, &self.steps) == 0
    }
}

fn is_byte_array(layout: Layout) -> bool {
    layout.is_array() && layout.element().scalar() == Some(Scalar::Byte)
}

/// Whether an access of one kind, at an unknown offset, may be meant for a scalar of the other kind.
fn may_be_punned(a: Scalar, b: Scalar) -> bool {
    let is_generic = |kind| matches!(kind, Scalar::Word | Scalar::Pointer(Pointee::Void));
    match (a, b) {
        (Scalar::Pointer(_), Scalar::Pointer(_)) => true,
        _ => a == b || (a.is_wide() && b.is_wide() && (is_generic(a) || is_generic(b))),
    }
}
