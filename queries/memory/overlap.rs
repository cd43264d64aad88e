//! Which cells of one object overlap.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::cell::{Cell, Field};
use super::leaves::{Steps, bytes_at, code_shape, initial_sequence, layout_at, leaves, offset_at, shapes};
use crate::types::{Layout, Pointee, Scalar};

/// Two fields overlap when one seeks a key that the other offers, which lets a solver index them.
#[derive(Default)]
pub(crate) struct CellKeys {
    pub(crate) seeks: SmallVec<[u64; 3]>,
    pub(crate) offers: Vec<u64>,
}

/// A small struct of generic pointers may be laid over the start of any struct of its shape, as a generic
/// vector is over a typed one.
const MAX_OVERLAY_MEMBERS: usize = 8;

/// Sets apart the key that a struct's first scalar offers to structs of one member. The bit below is the width.
const AT_START: u64 = 2;

impl CellKeys {
    pub(crate) fn meet(&self, other: &Self) -> bool {
        let seeks = |a: &Self, b: &Self| a.seeks.iter().any(|key| b.offers.contains(key));
        seeks(self, other) || seeks(other, self)
    }
}

impl Cell {
    /// Whether a load from this cell sees a store to `written`, in the same object.
    pub(crate) fn sees(&self, written: &Self) -> bool {
        match (self, written) {
            (&Self::Origins(Some(read)), &Self::Origins(Some(written))) => !read.contains(written),
            (Self::Origins(_), Self::Origins(_)) => true,
            (Self::Origins(_), _) | (_, Self::Origins(_)) => false,
            (Self::Field(_), Self::Field(_)) if self.is_beside(written) => false,
            (Self::Field(_), Self::Field(_)) => self.keys().meet(&written.keys()),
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
                keys.offers.extend(
                    (offset_at(root, steps) == 0).then(|| initial_sequence(root, steps) ^ AT_START ^ width),
                );
                let overlays = shapes(root).take(MAX_OVERLAY_MEMBERS).skip(steps[0] as usize);
                keys.offers.extend(overlays.map(|shape| overlay_key(shape, root, steps)));
            }
        }
        keys.offers.sort_unstable();
        keys.offers.dedup();
        let members = field.root.element().members().len();
        if members == 1 {
            keys.seeks.push(initial_sequence(field.root, &field.steps) ^ AT_START ^ width);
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
