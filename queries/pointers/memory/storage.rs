//! The types of an object, and which accesses they allow.

use std::cell::RefCell;

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::Position;
use crate::base::intern::interned;
use crate::base::tables::project_constant;
use crate::frontend::types::{Label, Layout};

interned!(Layouts => Box<[Layout]>);

impl Default for Layouts {
    fn default() -> Self {
        project_constant!(Layouts = Layouts::new(Box::default()))
    }
}

/// A variable has its declared type, and a block those that its address is converted to where it is born.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Storage {
    /// What lies at the object's start: a struct, of which it may be an array, or scalars. If absent, anything may.
    pub(crate) layout: Option<Layout>,
    /// The other structs that are placed in the object: before its `layout`, behind that or in its bytes.
    pub(crate) carved: Layouts,
    pub(crate) extent: Extent,
    pub(crate) is_const: bool,
}

/// How the size of an object compares with that of its layout, or why it has no one layout.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Extent {
    #[default]
    Exact,
    /// The object is an array of its layout: `malloc(n * sizeof(struct job))`.
    Array,
    /// More may follow the layout, such as the rest of a longer struct: `malloc(sizeof(struct job) + length)`.
    Open,
    /// The object has no one type, like the buffer of a generic vector. Beside the structs in [`Storage::carved`], it
    /// may have any scalars, and any struct that holds no pointer.
    Listed,
    /// The object has whatever type the program takes it for, as a struct of a modelled library does.
    Unknown,
    /// A variable that only unseen code defines, so that only its declarations give its type.
    Undefined,
    /// Memory that unseen code has made.
    Foreign,
    /// The one object for all memory at numeric addresses.
    Numeric,
    /// What an entry is given in a program that has a `main`. Most such entries are never called, so it may not
    /// exist.
    Supposed,
}

/// What a move asks of the object, where the position does not show that the type which it wants is there.
///
/// [`Storage::meets`] checks a need against the object's own types, and `Premises::allows` adds what the whole
/// program does. Below, "the struct" is the variant's layout.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) enum Need {
    /// The object is no block, or the survey has not found which blocks the struct is carved from.
    Unplaced(Layout),
    /// [`Self::Unplaced`], and the program never keeps the struct as a `char *`. So a cast from `char *` must be
    /// carving.
    OneWay(Layout),
    /// The object has the struct from birth, or the struct is not sealed.
    Unsealed(Layout),
    /// The object is a block of bytes, and the program has no objects of the struct but those that it cuts from such.
    Unowned(Layout),
    /// [`Self::Unowned`] or [`Self::Has`].
    Offcut(Layout),
    /// The struct is carved in an array that is large enough. The object must not be `const` if the struct has
    /// pointers.
    Storage(Layout),
    /// [`Self::Has`], at the start of untyped memory whose address was never loaded as a `void *`. Seals are laxer
    /// there.
    Given(Layout),
    /// [`Self::Given`], where the address is loaded as a pointer to the struct.
    Pointee(Layout),
    /// The object is a struct that may be read as an array of this scalar: for a pointer, one that has such a
    /// pointer, and for a word, one that has any pointer or such a word.
    Words(Layout),
    /// The object is a struct with such a scalar in it.
    Member(Layout),
    /// The object's extent is not [`Extent::Supposed`].
    Real,
    /// The object was born with a struct that starts as this one does, or with one that may grow into it.
    Born(Layout),
    /// [`Self::Born`], where the address has not been taken for another struct yet.
    First(Layout),
    /// [`Self::Born`], or the object is [`Extent::Listed`] and has the struct.
    Recast(Layout),
    /// The `base` that the pointer is at is the object's own struct, or [`Self::Derived`] holds.
    Longer { base: Layout, derived: Layout },
    /// The object may have an array of this scalar, or a member that is such a number.
    Array(Layout),
    /// One of the object's types has the struct as a part, or the object is untyped.
    Has(Layout),
    /// [`Self::Has`], where unseen code has chosen the place, so that the position says nothing of its type.
    Part(Layout),
    /// The object holds the struct, or both are nothing but pointers. So its bytes may be copied to such a struct.
    Like(Layout),
    /// [`Self::Room`], or the struct starts with one of the object's. So a store to one of its members may have been
    /// made there.
    Stored(Layout),
    /// [`Self::Has`], or the struct is data without pointers, such as the header of a file, and the object has a
    /// buffer for it.
    Data(Layout),
    /// [`Self::Has`], or the object has a buffer for the struct, even one with pointers.
    Buffer(Layout),
    /// [`Self::Buffer`], or more may follow the object's own layout.
    Room(Layout),
    /// [`Self::Room`], but of structs with pointers, a block of bytes has only those that it was born with.
    Piece(Layout),
    /// [`Self::Buffer`], or the object's extent is not exact, as with an array whose tail may be unused. For a block
    /// of bytes it is [`Self::Piece`].
    Spare(Layout),
    /// The `base` that the pointer is at lies in a `derived`, or was carved from a buffer: `(struct circle *)shape`.
    Derived { base: Layout, derived: Layout },
}

impl Need {
    /// The same need of other types.
    pub(super) fn map(mut self, new: impl Fn(Layout) -> Layout) -> Self {
        match &mut self {
            Self::Real => {}
            Self::Longer { base, derived } | Self::Derived { base, derived } => {
                (*base, *derived) = (new(*base), new(*derived));
            }
            Self::Unplaced(own)
            | Self::OneWay(own)
            | Self::Unsealed(own)
            | Self::Unowned(own)
            | Self::Offcut(own)
            | Self::Storage(own)
            | Self::Given(own)
            | Self::Pointee(own)
            | Self::Words(own)
            | Self::Member(own)
            | Self::Born(own)
            | Self::First(own)
            | Self::Recast(own)
            | Self::Array(own)
            | Self::Has(own)
            | Self::Part(own)
            | Self::Like(own)
            | Self::Stored(own)
            | Self::Data(own)
            | Self::Buffer(own)
            | Self::Room(own)
            | Self::Piece(own)
            | Self::Spare(own) => *own = new(*own),
        }
        self
    }

    /// The struct that this need may admit in an object that was not born with one. A seal can refuse that.
    pub(crate) fn guessed(self) -> Option<Layout> {
        match self {
            Self::Unsealed(record)
            | Self::Offcut(record)
            | Self::Stored(record)
            | Self::Given(record)
            | Self::Pointee(record)
            | Self::Storage(record)
            | Self::Born(record)
            | Self::First(record)
            | Self::Recast(record)
            | Self::Has(record)
            | Self::Part(record)
            | Self::Data(record)
            | Self::Buffer(record)
            | Self::Room(record)
            | Self::Piece(record)
            | Self::Derived { derived: record, .. } => Some(record),
            _ => None,
        }
    }
}

impl Storage {
    /// The storage of a variable of type `layout`.
    pub(crate) fn declared(layout: Layout, is_const: bool) -> Self {
        Self { layout: Position::declared(layout).root(), is_const, ..Self::default() }
    }

    /// The storage of a block that is only used for text or numbers.
    pub(crate) fn bytes() -> Self {
        Self { layout: Some(Layout::bytes()), extent: Extent::Open, ..Self::default() }
    }

    /// The storage of a block with no one type, before [`Self::with_carved`] lists its structs.
    pub(crate) fn listed() -> Self {
        Self { layout: Some(Layout::void()), extent: Extent::Listed, ..Self::default() }
    }

    pub(crate) fn record(self) -> Option<Layout> {
        self.layout.filter(|layout| layout.is_record())
    }

    /// This storage, with those of `records` carved from it that are no part of its types yet.
    pub(crate) fn with_carved(self, records: impl IntoIterator<Item = Layout>) -> Self {
        const MAX_REMEMBERED: usize = 1 << 12;
        thread_local! {
            // The long list of a generic container's block comes again for each call on the way to its allocator.
            static KNOWN: RefCell<FxHashMap<(Storage, Vec<Layout>), Storage>> = RefCell::default();
        }
        let records = Vec::from_iter(records);
        if records.len() < 8 {
            return self.carving(&records);
        }
        KNOWN.with_borrow_mut(|known| {
            if known.len() == MAX_REMEMBERED {
                known.clear();
            }
            *known.entry((self, records)).or_insert_with_key(|(_, records)| self.carving(records))
        })
    }

    fn carving(self, records: &[Layout]) -> Self {
        let (mut all, mut outgrown) = (self.carved.to_vec(), Vec::new());
        for &record in records {
            let has_it = |own: &Layout| own.holds(record) || record.is_prefix_of(*own);
            if record.is_record() && !self.record().iter().chain(&all).chain(&outgrown).any(has_it) {
                outgrown.extend(all.extract_if(.., |own| own.is_prefix_of(record)));
                all.push(record);
            }
        }
        if all[..] == self.carved[..] {
            return self;
        }
        // The list is part of a block's identity, so its order should outlast a new member of one of the structs.
        // Carving from it again keeps them all, since a struct comes before those that hold it.
        all.sort_by_cached_key(|own| (own.depth, own.name().map(Label::digest)));
        Self { carved: Layouts::new(all.into()), ..self }
    }

    pub(crate) fn types(self) -> impl Iterator<Item = Layout> {
        self.layout.into_iter().chain(self.carved.data().iter().copied())
    }

    /// Whether one of the object's structs may be only the start of a `wanted` one.
    fn may_grow_into(self, wanted: Layout) -> bool {
        match self.extent {
            Extent::Open => self.layout.is_some_and(|own| own.may_grow_into(wanted)),
            Extent::Listed => self.carved.iter().any(|&own| own.is_prefix_of(wanted) && wanted.holds(own)),
            _ => false,
        }
    }

    /// Whether `longer` starts with one of its structs.
    pub(crate) fn starts(self, longer: Layout) -> bool {
        self.types().any(|own| own.is_record() && own.is_prefix_of(longer))
    }

    fn has(self, wanted: Layout) -> bool {
        self.layout.is_none()
            || self.types().any(|own| own.may_contain(wanted))
            || self.may_grow_into(wanted)
            || (self.extent == Extent::Listed && (!wanted.has_pointers || !wanted.is_record()))
            || (self.extent == Extent::Open && wanted.scalar().is_some_and(|kind| !kind.is_pointer()))
    }

    fn has_buffer_for(self, wanted: Layout) -> bool {
        (!wanted.has_pointers || !self.is_const) && self.types().any(|own| own.is_buffer_for(wanted))
    }

    /// Whether an object with this storage meets `need`, by its own types alone.
    pub(crate) fn meets(self, need: Need, is_block: bool) -> bool {
        let meets = |need| self.meets(need, is_block);
        match need {
            Need::First(_) | Need::Recast(_) if self.extent == Extent::Unknown => true,
            // A library's struct is no buffer, so it keeps the first type that it is given.
            _ if self.extent == Extent::Unknown && self.layout.is_none_or(|own| !own.has_pointers) => {
                !matches!(need, Need::Born(_))
            }
            Need::First(wanted) => meets(Need::Born(wanted)),
            Need::Unplaced(_) | Need::OneWay(_) | Need::Unsealed(_) | Need::Unowned(_) => true,
            Need::Words(wanted) if wanted.has_pointers => {
                self.record().is_some_and(|own| own.may_contain(wanted))
            }
            Need::Words(word) => {
                self.record().is_some_and(|own| own.has_pointers) || meets(Need::Member(word))
            }
            Need::Member(_) if self.layout.is_none() || self.extent == Extent::Listed => true,
            Need::Member(wanted) => self.types().any(|own| own.is_record() && own.may_contain(wanted)),
            Need::Real => self.extent != Extent::Supposed,
            Need::Storage(wanted) => !wanted.has_pointers || !self.is_const,
            Need::Born(_) if self.extent == Extent::Listed => false,
            Need::Recast(wanted) => {
                meets(Need::Born(wanted)) || (self.extent == Extent::Listed && self.has(wanted))
            }
            Need::Longer { base, derived } => {
                self.record().is_none_or(|own| own == base) || meets(Need::Derived { base, derived })
            }
            Need::Born(wanted) => {
                self.types().any(|own| own.is_record() && wanted.is_prefix_of(own))
                    || self.may_grow_into(wanted)
            }
            Need::Array(element) => {
                self.layout.is_none()
                    || self.extent == Extent::Listed
                    || (self.extent != Extent::Exact && !element.has_pointers)
                    || self.types().any(|own| own.has_array_of(element))
                    || (!element.has_pointers && element != Layout::byte() && meets(Need::Member(element)))
            }
            Need::Has(wanted) | Need::Offcut(wanted) | Need::Given(wanted) | Need::Pointee(wanted) => {
                self.has(wanted)
            }
            Need::Part(wanted) => self.extent != Extent::Undefined && self.has(wanted),
            Need::Like(_) if self.layout.is_none() && (is_block || self.extent == Extent::Exact) => true,
            Need::Like(wanted) => self.types().any(|own| {
                own.holds(wanted) || (own.has_pointers && !own.is_record() && wanted.is_all_pointers())
            }),
            Need::Stored(wanted) => meets(Need::Room(wanted)) || self.starts(wanted),
            Need::Data(wanted) => self.has(wanted) || (!wanted.has_pointers && self.has_buffer_for(wanted)),
            // An allocator may keep numbers before any block, and a link in it.
            Need::Buffer(wanted) => {
                self.has(wanted)
                    || self.has_buffer_for(wanted)
                    || (is_block && (!wanted.has_pointers || wanted.is_free_link()))
            }
            Need::Room(wanted) => {
                matches!(self.extent, Extent::Open | Extent::Listed) || meets(Need::Buffer(wanted))
            }
            Need::Piece(wanted) if is_block && wanted.has_pointers && self.record().is_none() => {
                self.has(wanted)
            }
            Need::Piece(wanted) => meets(Need::Room(wanted)),
            Need::Spare(wanted) if self.layout == Some(Layout::bytes()) => meets(Need::Piece(wanted)),
            Need::Spare(wanted) => self.extent != Extent::Exact || meets(Need::Buffer(wanted)),
            Need::Derived { base, derived } => {
                let is_in_buffer =
                    || !is_block && derived.holds(base) && !self.has(base) && self.has_buffer_for(derived);
                let is_in_tail =
                    self.extent == Extent::Open && self.carved.contains(&base) && base.may_grow_into(derived);
                self.has(derived) || is_in_tail || (base.has_pointers && is_in_buffer())
            }
        }
    }
}
