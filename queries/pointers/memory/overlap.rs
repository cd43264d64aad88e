//! Which cells of one object overlap.

use std::hash::BuildHasher;

use rustc_hash::FxBuildHasher;
use smallvec::{SmallVec, smallvec};

use super::cell::{Cell, Field};
use super::detail::Detail;
use super::leaves::{Steps, bytes_at, layout_at, leaves, offset_at, preceding};
use crate::frontend::types::{Layout, Scalar};

/// Countless structs start with the same two members, such as a pointer and a length.
const MIN_PREFIX: usize = 3;

/// Two fields overlap when one seeks a key that the other offers, which lets a solver index them.
#[derive(Default)]
pub(crate) struct CellKeys {
    pub(crate) seeks: SmallVec<[u64; 3]>,
    pub(crate) offers: Vec<u64>,
}

/// What a member has in common with the members of other structs that may be meant for it.
#[derive(Clone, Copy, Hash)]
enum Likeness {
    Kind(Scalar),
    /// A pointer to its own struct.
    Link,
}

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
            (&Self::Origins(Some(read)), &Self::Origins(Some(written))) => !read.holds(written),
            (Self::Origins(_) | Self::AllOrigins, Self::Origins(_))
            | (Self::AllOrigins, Self::AllOrigins) => true,
            (Self::Tokens(read), Self::Tokens(written)) => read == written,
            (&Self::Nth(a, _), &Self::Nth(b, _)) if a != b => false,
            (&Self::Nth(_, kind), _) => Self::Whole(kind).sees(written),
            (_, &Self::Nth(_, kind)) => self.sees(&Self::Whole(kind)),
            _ if self.kind().is_none() || written.kind().is_none() => false,
            (Self::Field(_), Self::Field(_)) if self.is_beside(written) => false,
            (Self::Field(_), Self::Field(_)) => self.keys().meet(&written.keys()),
            (Self::Field(Field { is_strict: true, .. }), _) => false,
            // Unseen code does not follow what it wrote itself.
            (Self::Within { is_typed: true, .. }, Self::Within { .. } | Self::All(_)) => false,
            (Self::All(Scalar::Word), other) | (other, Self::All(Scalar::Word)) => {
                other.kind().is_some_and(Scalar::is_wide)
            }
            (&Self::Within { record, kind, is_typed }, Self::Field(field))
            | (Self::Field(field), &Self::Within { record, kind, is_typed }) => {
                field.is_touched_as(kind)
                    && !(is_typed && field.kind.is_untyped())
                    && record.is_none_or(|own| field.lies_in(own))
            }
            (&Self::Start(kind), Self::Field(field)) | (Self::Field(field), &Self::Start(kind)) => {
                field.is_touched_as(kind) && field.may_be_at_start()
            }
            (&Self::Element(kind), Self::Field(field)) | (Self::Field(field), &Self::Element(kind)) => {
                kind.is_generic_for(field.kind) && field.may_be_element()
            }
            (&(Self::Whole(kind) | Self::All(kind)), Self::Field(field))
            | (Self::Field(field), &(Self::Whole(kind) | Self::All(kind))) => field.is_touched_as(kind),
            _ => self.kind().zip(written.kind()).is_some_and(|(a, b)| a.is_generic_for(b)),
        }
    }

    /// Whether both are fields that share no byte, whatever keys they share.
    pub(crate) fn is_beside(&self, other: &Self) -> bool {
        let (Self::Field(a), Self::Field(b)) = (self, other) else { return false };
        if self.differs_in_detail(other) {
            return true;
        }
        if a.root.element() == b.root.element() {
            return a.steps != b.steps && !a.aliases().contains(&b.steps);
        }
        // The link of a dead block is not seen while it is alive.
        if [a, b].iter().any(|own| own.root.is_free_link() && own.root.members().len() == 1) {
            return !a.root.holds(b.root) && !b.root.holds(a.root);
        }
        // Two structs in one object lie apart, unless one is a prefix of the other or both start with a link.
        let is_first_link =
            |own: &Field| offset_at(own.root, &own.steps) == 0 && Some(own.kind) == own.root.element().link();
        let are_kin = a.has_kin(b.root.element()) || b.has_kin(a.root.element());
        !(are_kin || (is_first_link(a) && is_first_link(b)))
    }

    /// Whether both are fields that their details keep apart.
    pub(crate) fn differs_in_detail(&self, other: &Self) -> bool {
        let (Self::Field(a), Self::Field(b)) = (self, other) else { return false };
        let is_same_member = || a.steps.last() == b.steps.last() && a.owner() == b.owner();
        (a.detail.is_other_element(b.detail) && a.root == b.root)
            || (a.detail.is_other_batch(b.detail) && is_same_member())
    }

    /// The same field with no detail, if it has one.
    pub(crate) fn without_detail(&self) -> Option<Self> {
        let Self::Field(field) = self else { return None };
        (field.detail != Detail::default())
            .then(|| Self::Field(Field { detail: Detail::default(), ..field.clone() }))
    }

    /// The keys by which the fields that overlap this one are found. They are empty unless the cell is a field.
    pub(crate) fn keys(&self) -> CellKeys {
        let Self::Field(field) = self else { return CellKeys::default() };
        let own_key = |root: Layout, steps: &[u32]| {
            FxBuildHasher.hash_one((root.element(), steps, field.kind.is_wide()))
        };
        let mut keys = CellKeys { seeks: smallvec![own_key(field.root, &field.steps)], offers: Vec::new() };
        keys.seeks.extend(likenesses(field.root, &field.steps));
        for steps in field.aliases() {
            for depth in 0..steps.len() {
                let (root, steps) = (layout_at(field.root, &steps[..depth]), &steps[depth..]);
                keys.offers.push(own_key(root, steps));
                keys.offers.extend(likenesses(root, steps));
            }
        }
        keys.offers.sort_unstable();
        keys.offers.dedup();
        keys
    }
}

/// The keys of the member at `steps` that it shares with its counterparts in structs that start alike.
fn likenesses(root: Layout, steps: &[u32]) -> impl Iterator<Item = u64> {
    let owner = layout_at(root, &steps[..steps.len() - 1]).element();
    // Countless structs start with a number, and have nothing to do with each other.
    let is_telling = |kind: &Scalar| kind.is_pointer() || offset_at(root, steps) > 0;
    let kind = layout_at(root, steps).element().carrier().filter(is_telling);
    let is_link = kind.is_some() && kind == owner.link();
    let all = [kind.map(Likeness::Kind), is_link.then_some(Likeness::Link)];
    let before = preceding(root, steps);
    all.into_iter().flatten().map(move |likeness| FxBuildHasher.hash_one((before, likeness)))
}

/// The structs and unions that `steps` lead through, from `root` inwards.
fn owners(root: Layout, steps: &[u32]) -> impl Iterator<Item = Layout> {
    steps.iter().scan(root, |next, &step| {
        let owner = next.element();
        *next = owner.members()[step as usize].layout;
        Some(owner)
    })
}

impl Field {
    /// The field's own steps, and those of the other members of its unions that share a byte with it.
    fn aliases(&self) -> Vec<Steps> {
        let mut aliases = vec![self.steps.clone()];
        for depth in 0..self.steps.len() {
            let (outer, inner) = self.steps.split_at(depth);
            let union = layout_at(self.root, outer).element();
            if union.is_union() {
                let others = leaves(union, &bytes_at(union, inner)).unwrap_or_default();
                let others = others.into_iter().filter(|leaf| {
                    leaf.steps[0] != inner[0]
                        && (leaf.is_array || leaf.scalar.is_wide() == self.kind.is_wide())
                });
                aliases.extend(others.map(|leaf| outer.iter().copied().chain(leaf.steps).collect()));
            }
        }
        aliases
    }

    /// Whether the field lies in an `other`, or in a struct of which that is a prefix, or the reverse.
    fn has_kin(&self, other: Layout) -> bool {
        let is_prefix = |part: Layout, whole: Layout| {
            part.members().len() >= MIN_PREFIX
                && !part.is_union()
                && !whole.is_union()
                && part.is_prefix_of(whole)
        };
        let is_kin = |own: Layout| own == other || is_prefix(own, other) || is_prefix(other, own);
        if owners(self.root, &self.steps).any(Layout::is_union) {
            self.aliases().iter().any(|steps| owners(self.root, steps).any(is_kin))
        } else {
            owners(self.root, &self.steps).any(is_kin)
        }
    }

    /// Whether an access of this kind at an unknown place may be meant for the field. One of a `void *` may be for
    /// any pointer.
    fn is_touched_as(&self, kind: Scalar) -> bool {
        kind.is_generic_for(self.kind) && (self.kind != Scalar::ANY_POINTER || kind == self.kind)
    }

    fn lies_in(&self, record: Layout) -> bool {
        record.holds(self.root.element()) || self.has_kin(record)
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
