//! All that a solution depends on, besides the library models.

use std::collections::{BTreeMap, BTreeSet};
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use crate::inputs::Unit;
use crate::memory::{Casts, Extent, LocalName, Need, Object, ObjectData, Owner, Storage};
use crate::modular::{Birth, Call, Effects};
use crate::name::Name;
use crate::types::{Layout, Scalar, Symbol};

/// For each definition, the blocks that get types in the functions that they are passed to.
pub(crate) type Births = im::OrdMap<Owner, Arc<[(LocalName, Storage)]>>;

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Program {
    pub(crate) definitions: im::OrdMap<Owner, Arc<Effects>>,
    /// The functions that unseen code may call.
    pub(crate) entries: im::OrdSet<Symbol>,
    pub(crate) births: Births,
    pub(crate) premises: Arc<Premises>,
}

/// Facts about the whole program that edits seldom change. A solver starts over if they do.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub(crate) struct Premises {
    pub(crate) has_main: bool,
    pub(crate) has_no_type_filter: bool,
    pub(crate) models: Vec<Unit>,
    /// The allocators that `pta.toml` or a summary declares.
    pub(crate) declared: Vec<Name>,
    /// The functions that were found to hand out memory which nobody else is using.
    pub(crate) pools: BTreeMap<Symbol, Pool>,
    /// Those that hand out blocks again, which keep their names unless they get another type.
    pub(crate) reusers: BTreeSet<Symbol>,
    pub(crate) casts: Casts,
    /// The structs whose addresses are kept as `char *`.
    pub(crate) kept_as_bytes: FxHashSet<Layout>,
    /// The structs that are carved from the blocks which some member holds, and that those blocks are born with.
    pub(crate) placed: FxHashSet<Layout>,
    /// The structs that are carved from each array of numbers after its address has been kept as a `char *`.
    pub(crate) buffers: FxHashMap<Object, Vec<Layout>>,
    /// The exported variables whose definitions agree on their type.
    pub(crate) variables: FxHashMap<Symbol, Storage>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Pool {
    pub(crate) owner: Owner,
    /// Whether it hands out whole slots, which may be longer than what was asked for.
    pub(crate) has_slots: bool,
}

impl Premises {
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
        let defined =
            if let ObjectData::Global(symbol) = *object { self.variables.get(&symbol) } else { None };
        let (storage, is_block) = defined.map_or_else(|| object.capacity(), |&storage| (storage, false));
        (
            self.buffers.get(&object).map_or(storage, |carved| storage.with_carved(carved.iter().copied())),
            is_block,
        )
    }

    /// A model declares a struct whose layout it does not know as an array of `void *`.
    fn is_library_record(&self, object: Object) -> bool {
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
    pub(crate) fn allows(&self, need: Need, (storage, is_block): (Storage, bool)) -> bool {
        let is_placed = |record| is_block && self.placed.contains(&record);
        match need {
            Need::OneWay(record) if self.kept_as_bytes.contains(&record) => false,
            Need::OneWay(record) | Need::Unplaced(record) => !is_placed(record),
            _ => storage.meets(need, is_block),
        }
    }

    /// Whether each call of `function` names a new block, whatever its body returns.
    pub(crate) fn is_allocator(&self, function: Symbol) -> bool {
        self.declared.contains(&function.name) || self.pools.contains_key(&function)
    }
}

/// Of a `call` in `owner`.
pub(crate) fn birth(births: &Births, owner: Owner, call: &Call) -> Birth {
    let found = births.get(&owner).and_then(|all| all.iter().find(|&&(site, _)| site == call.site));
    found.map_or(call.birth, |&(_, storage)| Birth { storage, ..call.birth })
}

impl Program {
    /// Whether a `piece` from `pool` may be used beyond what was asked for. A vector may grow in place, whatever
    /// has no fixed size may fill its slot, and what an allocator takes for itself is part of its storage.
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

    pub(crate) fn birth(&self, owner: Owner, call: &Call) -> Birth {
        birth(&self.births, owner, call)
    }
}
