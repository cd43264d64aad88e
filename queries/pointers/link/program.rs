//! All that a solution depends on, besides the library models.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};
use serde::{Deserialize, Serialize};

use crate::base::maps::differing_keys;
use crate::base::name::Name;
use crate::frontend::inputs::Unit;
use crate::frontend::types::{Label, Layout, Scalar, Symbol};
use crate::pointers::memory::{Casts, Extent, LocalName, Need, Object, ObjectData, Owner, Relayout, Storage};
use crate::pointers::modular::{Birth, Call, Effects};

/// For each definition, the blocks that get types in the functions that they are passed to.
pub(crate) type Births = im::OrdMap<Owner, Arc<[(LocalName, Birth)]>>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub(crate) definitions: im::OrdMap<Owner, Arc<Effects>>,
    /// The functions that unseen code may call.
    pub(crate) entries: im::OrdSet<Symbol>,
    pub(crate) births: Births,
    pub(crate) premises: Arc<Premises>,
    /// For the analysis by member, the entries of linker sections from which the program may step to others. For any
    /// other analysis, the IR says so.
    pub(crate) sentinels: Arc<FxHashSet<Object>>,
    /// Whether each call of a container's helper, or of a setter, is solved by itself.
    pub(crate) clones_helpers: bool,
    /// Whether elements and batches are told apart. A library's summary does not say where it steps through an array.
    pub(crate) has_details: bool,
}

/// Facts about the whole program that edits seldom change. A solver may have to start over if they do.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Premises {
    pub(crate) has_main: bool,
    pub(crate) has_no_type_filter: bool,
    pub(crate) models: Vec<Unit>,
    /// The allocators that `pta.toml`, a summary or an attribute declares.
    pub(crate) declared: Vec<Name>,
    /// The functions that were found to hand out memory which nobody else is using.
    pub(crate) pools: BTreeMap<Symbol, Pool>,
    /// The functions that hand out blocks again, as from a free list. A block keeps its name unless it gets another
    /// type.
    pub(crate) reusers: BTreeSet<Symbol>,
    pub(crate) casts: Casts,
    /// The structs whose addresses are kept as `char *`.
    pub(crate) kept_as_bytes: FxHashSet<Layout>,
    /// The structs that are carved from the blocks which some member holds, and that those blocks are born with.
    pub(crate) placed: FxHashSet<Layout>,
    /// The structs that the program declares, allocates or measures, each with where it cannot lie.
    pub(crate) seals: FxHashMap<Layout, Seal>,
    /// The structs that code outside the program knows from its own prototypes.
    pub(crate) foreign: FxHashSet<Label>,
    /// The structs with a seal that no header defines, so that code outside the program cannot make one.
    pub(crate) private: FxHashSet<Layout>,
    /// The structs that are carved from each array of numbers after its address has been kept as a `char *`.
    pub(crate) buffers: FxHashMap<Object, Vec<Layout>>,
    /// The exported variables whose definitions agree on their type.
    pub(crate) variables: FxHashMap<Symbol, Storage>,
}

/// Where a struct cannot lie, unless the object is born with it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) enum Seal {
    /// In any object, since the program makes room for the struct nowhere else. It is *sealed*.
    Whole,
    /// In a block that is born as bytes. The struct has objects of its own, and may also lie in other blocks.
    FromText,
    /// Nowhere is ruled out. The program makes room for the struct by its size and has no object of it, so it may be
    /// cut from any text.
    Absent,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Pool {
    pub(crate) owner: Owner,
    /// Whether the pool hands out whole slots, which may be longer than what was asked for.
    pub(crate) has_slots: bool,
}

impl Premises {
    /// Whether both give a program the same constraints, and differ only in what they say of types.
    pub(crate) fn links_as(&self, other: &Self) -> bool {
        (self.has_main, self.has_no_type_filter) == (other.has_main, other.has_no_type_filter)
            && (&self.models, &self.declared) == (&other.models, &other.declared)
            && (&self.pools, &self.reusers) == (&other.pools, &other.reusers)
    }

    /// The types of `object`, and whether it is a block.
    pub(crate) fn capacity(&self, object: Object) -> (Storage, bool) {
        if self.is_library_record(object) {
            return (Storage { extent: Extent::Unknown, ..object.storage() }, false);
        }
        if object.exported().is_some_and(|symbol| !self.variables.contains_key(&symbol)) {
            return (Storage { extent: Extent::Undefined, ..Storage::default() }, false);
        }
        if self.has_main && matches!(*object, ObjectData::Argument(..) | ObjectData::CallerMemory) {
            return (Storage { extent: Extent::Supposed, ..object.storage() }, false);
        }
        match *object {
            ObjectData::Unknown if object.layout().is_none() => {
                return (Storage { extent: Extent::Foreign, ..Storage::default() }, false);
            }
            ObjectData::Numeric => return (Storage { extent: Extent::Numeric, ..Storage::default() }, false),
            ObjectData::String(..) => return (Storage::declared(Layout::text(), true), false),
            _ => {}
        }
        let defined =
            if let ObjectData::Global(symbol) = *object { self.variables.get(&symbol) } else { None };
        let (storage, is_block) = defined.map_or_else(|| object.capacity(), |&storage| (storage, false));
        let object = match *object {
            ObjectData::Local(owner, name, Some(_)) => {
                Object::stored(ObjectData::Local(owner, name, None), storage)
            }
            _ => object,
        };
        (
            self.buffers.get(&object).map_or(storage, |carved| storage.with_carved(carved.iter().copied())),
            is_block,
        )
    }

    /// Whether `object` is a struct of a modelled library. A model declares one whose layout it does not know as an
    /// array of `void *`.
    pub(crate) fn is_library_record(&self, object: Object) -> bool {
        let unit = match *object {
            ObjectData::Global(symbol) => symbol.unit,
            ObjectData::Static(owner, _) => Some(owner.unit),
            _ => None,
        };
        object
            .layout()
            .is_some_and(|own| own.is_array() && own.element().scalar() == Some(Scalar::ANY_POINTER))
            && unit.is_some_and(|unit| self.models.contains(&unit))
    }

    /// Whether an object with this [`Self::capacity`] meets `need`, given what the whole program does.
    ///
    /// [`Storage::meets`] knows only the object's own types. The whole program tells whether a cast of bytes may
    /// carve, and its seals may refuse a struct that those types would admit.
    ///
    /// ```c
    /// struct job *job = (struct job *)queue->bytes;   // may carve a job from a buffer,
    /// queue->bytes = (char *)other_job;               // but with this line anywhere, it only finds such a job again
    /// ```
    pub(crate) fn allows(&self, need: Need, (storage, is_block): (Storage, bool)) -> bool {
        let is_placed = |record| is_block && self.placed.contains(&record);
        match need {
            Need::Unowned(record) => {
                self.is_unowned(record) && !is_placed(record) && storage.layout == Some(Layout::bytes())
            }
            Need::Piece(record) | Need::Offcut(record)
                if self.allows(Need::Unowned(record), (storage, is_block)) =>
            {
                true
            }
            Need::OneWay(record) if self.kept_as_bytes.contains(&record) => false,
            Need::OneWay(record) | Need::Unplaced(record) => !is_placed(record),
            _ => !self.is_sealed_off(need, storage, is_block) && storage.meets(need, is_block),
        }
    }

    /// Whether the program has no object of a `record`, and only ever cuts one from bytes.
    fn is_unowned(&self, record: Layout) -> bool {
        self.seals.get(&record) == Some(&Seal::Absent)
    }

    /// Whether `need` asks for a sealed struct in an object that was not born with one. A struct that no header
    /// defines counts as sealed in memory from outside the program.
    ///
    /// ```c
    /// struct job *job = malloc(sizeof *job);   // if its size has no other use, `struct job` is sealed
    /// struct job *next = list->item;           // may be `job`, but no untyped buffer from the same list
    /// ```
    ///
    /// An object with no type of its own may still become the struct, mainly where the program converts its address
    /// directly or carves it, and not where a loaded pointer only selects.
    fn is_sealed_off(&self, need: Need, storage: Storage, is_block: bool) -> bool {
        let is_outside =
            matches!(storage.extent, Extent::Supposed | Extent::Foreign) && storage.layout.is_none();
        let is_private = |record: &Layout| is_outside && self.private.contains(record);
        let is_text_block = is_block && storage.layout == Some(Layout::bytes());
        let is_sealed = |record: &Layout| match self.seals.get(record) {
            Some(Seal::Whole) => true,
            Some(Seal::FromText) => is_text_block && record.has_pointers && !record.is_free_link(),
            Some(Seal::Absent) | None => false,
        };
        let Some(record) = need.guessed().filter(|own| is_sealed(own) || is_private(own)) else {
            return false;
        };
        let is_copied = matches!(need, Need::Stored(_));
        if storage.types().any(|own| own.may_contain(record)) || (is_copied && storage.starts(record)) {
            return false;
        }
        let is_own = || record.name().is_none_or(|name| !self.foreign.contains(&name));
        match (storage.extent, need) {
            (Extent::Unknown, Need::First(_) | Need::Recast(_) | Need::Unsealed(_) | Need::Stored(_)) => {
                false
            }
            (Extent::Unknown, _) => is_own(),
            _ if storage.layout.is_some() => true,
            _ if is_private(&record) => true,
            (_, Need::Given(_) | Need::Derived { .. } | Need::Stored(_)) => false,
            _ if is_outside || storage.extent == Extent::Numeric => {
                !matches!(need, Need::Pointee(_) | Need::Unsealed(_)) && is_own()
            }
            _ => is_block && !matches!(need, Need::Piece(_) | Need::Room(_) | Need::Buffer(_)),
        }
    }

    /// Whether each call of `function` names a new block, whatever its body returns.
    pub(crate) fn is_allocator(&self, function: Symbol) -> bool {
        self.declared.contains(&function.name) || self.pools.contains_key(&function)
    }
}

/// The birth of a `call` in `owner`: the one that the survey found, or else the call's own.
pub(crate) fn birth(births: &Births, owner: Owner, call: &Call) -> Birth {
    let found = births.get(&owner).and_then(|all| all.iter().find(|&&(site, _)| site == call.site));
    found.map_or(call.birth, |&(_, birth)| birth)
}

fn distinct_records(all: Vec<Layout>) -> IndexSet<Layout, FxBuildHasher> {
    all.into_iter().map(Layout::element).filter(|own| own.is_record()).collect()
}

impl Program {
    /// Whether a `piece` from `pool` may be used beyond what was asked for. That is so if it has no type, as a vector
    /// that grows in place; if it has no fixed size and may fill its slot; or if another allocator takes it as
    /// storage.
    pub(crate) fn is_open_piece(&self, pool: Symbol, piece: Object) -> bool {
        let (Some(pool), ObjectData::Heap(site)) = (self.premises.pools.get(&pool), *piece) else {
            return false;
        };
        let storage = piece.storage();
        let is_fixed = storage.extent == Extent::Exact && storage.carved.is_empty();
        storage.layout.is_none_or(|own| own == Layout::void())
            || (pool.has_slots && !is_fixed)
            || self
                .definitions
                .get(&site.owner)
                .is_some_and(|own| own.wrapper.as_ref().is_some_and(|own| !own.is_constructor))
    }

    /// The types that a `definition` names, and those that the survey has found for its blocks.
    pub(crate) fn layouts_of(&self, definition: &Effects) -> [Vec<Layout>; 2] {
        let births = self.births.get(&definition.owner).into_iter().flat_map(|all| all.iter());
        [definition.layouts(), births.flat_map(|(_, birth)| birth.layouts()).collect()]
    }

    /// The structs that have changed on the way to `new`. Where a definition names as many structs as before, they
    /// are taken to correspond in the order of their first mention.
    pub(crate) fn relayout_to(&self, new: &Self) -> Relayout {
        let mut relayout = Relayout::default();
        for owner in differing_keys(&self.definitions, &new.definitions)
            .chain(differing_keys(&self.births, &new.births))
        {
            let Some((before, after)) = self.definitions.get(&owner).zip(new.definitions.get(&owner)) else {
                continue;
            };
            let lists = self.layouts_of(before).into_iter().zip(new.layouts_of(after));
            let lists = lists.map(|(old, new)| (distinct_records(old), distinct_records(new)));
            for (old, new) in lists.filter(|(old, new)| old.len() == new.len()) {
                old.into_iter().zip(new).for_each(|(old, new)| relayout.pair(old, new));
            }
        }
        relayout
    }

    pub(crate) fn birth(&self, owner: Owner, call: &Call) -> Birth {
        birth(&self.births, owner, call)
    }
}
