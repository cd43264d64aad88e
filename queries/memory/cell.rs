//! What a load or a store at a position touches, and which of those overlap within one object.
//!
//! A copy of unknown type moves no field. It stores the source's address in the destination's *origins*, and a
//! later load, which knows the field that it wants, also reads that field of each origin.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::leaves::{
    Leaf, Steps, bytes_at, code_shape, initial_sequence, layout_at, leaves, offset_at, shapes,
};
use super::position::{Position, PositionData};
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
    root: Layout,
    steps: Steps,
    kind: Scalar,
}

/// Two fields overlap when one seeks a key that the other offers, which lets a solver index them.
#[derive(Default)]
pub(crate) struct CellKeys {
    pub(crate) seeks: SmallVec<[u64; 3]>,
    pub(crate) offers: Vec<u64>,
}

/// A small struct of generic pointers may be laid over the start of any struct of its shape, as a generic
/// vector is over a typed one.
const MAX_OVERLAY_MEMBERS: usize = 8;

impl Cell {
    /// The cell of an access to a scalar of `kind`. Functions and string literals have none.
    pub(crate) fn at(position: Position, kind: Scalar) -> Option<Self> {
        Self::find(position, kind, false)
    }

    fn find(position: Position, kind: Scalar, is_cast: bool) -> Option<Self> {
        let path = match position.data() {
            PositionData::Start => return Some(Self::Start(kind)),
            PositionData::Element => return Some(Self::Element(kind)),
            &PositionData::Punned(base, pun) => {
                return Self::find(base, if kind == pun.to { pun.from } else { kind }, kind == pun.to);
            }
            PositionData::Slots if kind == Scalar::Code => {
                return Some(Self::Element(kind));
            }
            PositionData::Carved | PositionData::Anywhere | PositionData::Slots => {
                return Some(Self::Whole(kind));
            }
            PositionData::Path(path) => path,
        };
        match path.root.element().shape {
            Shape::Function(_) | Shape::Literal => return None,
            Shape::Scalar(own) if kind == Scalar::Code && own != kind && !is_cast => {
                return (!own.is_wide()).then_some(Self::Whole(kind));
            }
            Shape::Scalar(Scalar::Code) if kind == Scalar::Word => return None,
            Shape::Scalar(own) => return Self::in_scalars(path.root, own, kind),
            _ => {}
        }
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
        let is_both_data = matches!((leaf.scalar, kind), (Scalar::Pointer(_), Scalar::Pointer(_)));
        let is_member = !path.steps.is_empty() && !path.target().element().is_record();
        let is_generic = leaf.scalar.is_generic_for(kind) || (is_member && leaf.scalar.may_stand_for(kind));
        let fits = is_generic
            || leaf.scalar.is_byte_pointer_for(kind)
            || leaf.is_array
            || (is_member && is_both_data);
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
        let is_both_data = matches!((own, kind), (Scalar::Pointer(_), Scalar::Pointer(_)));
        match own {
            _ if !own.is_wide() || !kind.is_wide() => Some(Self::Whole(kind)),
            _ if !is_both_data && !own.may_stand_for(kind) => None,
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

    /// Whether a load from this cell sees a store to `written`, in the same object.
    pub(crate) fn sees(&self, written: &Self) -> bool {
        match (self, written) {
            (&Self::Origins(Some(read)), &Self::Origins(Some(written))) => !read.contains(written),
            (Self::Origins(_), Self::Origins(_)) => true,
            (Self::Origins(_), _) | (_, Self::Origins(_)) => false,
            (Self::Field(_), Self::Field(_)) if self.is_beside(written) => false,
            (Self::Field(_), Self::Field(_)) => {
                let (a, b) = (self.keys(), written.keys());
                a.seeks.iter().any(|key| b.offers.contains(key))
                    || b.seeks.iter().any(|key| a.offers.contains(key))
            }
            (&Self::Start(kind), Self::Field(field)) | (Self::Field(field), &Self::Start(kind)) => {
                kind.is_generic_for(field.kind) && field.may_be_at_start()
            }
            (&Self::Element(kind), Self::Field(field)) | (Self::Field(field), &Self::Element(kind)) => {
                kind.is_generic_for(field.kind) && field.may_be_element()
            }
            (&Self::Whole(kind), Self::Field(field)) | (Self::Field(field), &Self::Whole(kind)) => {
                kind.is_generic_for(field.kind)
            }
            _ => self.kind().zip(written.kind()).is_some_and(|(a, b)| a.is_generic_for(b)),
        }
    }

    /// Whether both are fields of one struct that share no byte, whatever keys they share.
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        let (Self::Field(a), Self::Field(b)) = (self, other) else { return false };
        a.root.element() == b.root.element() && a.steps != b.steps && !a.aliases().contains(&b.steps)
    }

    /// Empty unless this is a field.
    pub(crate) fn keys(&self) -> CellKeys {
        let Self::Field(field) = self else { return CellKeys::default() };
        let width = u64::from(field.kind.is_wide());
        let keys_of = |root: Layout, steps: &[u32]| {
            let own = FxBuildHasher.hash_one((root.element(), steps, width));
            // Countless structs start with the same one scalar, and have nothing to do with each other.
            let is_telling = offset_at(root, steps) > 0;
            [own, if is_telling { initial_sequence(root, steps) ^ width } else { own }]
        };
        let overlay_key =
            |shape, root, steps: &[u32]| FxBuildHasher.hash_one((shape, offset_at(root, steps), width));
        let mut keys =
            CellKeys { seeks: SmallVec::from_slice(&keys_of(field.root, &field.steps)), offers: Vec::new() };
        for steps in field.aliases() {
            for depth in 0..steps.len() {
                let (root, steps) = (layout_at(field.root, &steps[..depth]), &steps[depth..]);
                keys.offers.extend(keys_of(root, steps));
                keys.offers
                    .extend((offset_at(root, steps) == 0).then(|| initial_sequence(root, steps) ^ 2 ^ width));
                let overlays = shapes(root).take(MAX_OVERLAY_MEMBERS).skip(steps[0] as usize);
                keys.offers.extend(overlays.map(|shape| overlay_key(shape, root, steps)));
            }
        }
        keys.offers.sort_unstable();
        keys.offers.dedup();
        let members = field.root.element().members().len();
        if members == 1 {
            keys.seeks.push(initial_sequence(field.root, &field.steps) ^ 2 ^ width);
        }
        if members == 1 && field.kind == Scalar::ANY_POINTER {
            keys.seeks.push(overlay_key(code_shape(field.root.element().size), field.root, &field.steps));
        }
        let is_generic = field.kind == Scalar::ANY_POINTER
            || (field.kind == Scalar::Pointer(Pointee::Byte) && members > 1);
        if is_generic && members <= MAX_OVERLAY_MEMBERS && !field.root.element().is_union() {
            keys.seeks
                .extend(shapes(field.root).last().map(|shape| overlay_key(shape, field.root, &field.steps)));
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

    fn may_be_element(&self) -> bool {
        let own = layout_at(self.root, &self.steps);
        own.is_array() || own.size == self.root.size
    }

    /// An array at the end of a struct is also reached by stepping over the struct.
    fn may_be_at_start(&self) -> bool {
        let members = self.root.element().members();
        let first = self.steps[0] as usize;
        let is_trailing = first + 1 == members.len() && members[first].layout.is_array();
        is_trailing || offset_at(self.root, &self.steps) == 0
    }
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
