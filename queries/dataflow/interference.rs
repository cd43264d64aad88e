//! The code that runs out of turn: threads, signal handlers, and entries other than `main`.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{CallGraph, Callee, Source, definition_of};
use crate::db::Db;
use crate::inputs::Unit;
use crate::memory::{Move, Object, ObjectData, Owner, Position};
use crate::modular::{Effect, Effects, Term};
use crate::name::Name;
use crate::preprocess::preprocess;
use crate::types::{Layout, Scalar};

/// The models that are done with a callback when they return, or keep it for the end of the program. Any other
/// code that is given a function may run it on another thread.
const CALLS_IN_TURN: [&str; 22] = [
    "qsort",
    "qsort_r",
    "bsearch",
    "lfind",
    "lsearch",
    "tsearch",
    "tfind",
    "tdelete",
    "twalk",
    "twalk_r",
    "__cxa_atexit",
    "tdestroy",
    "ftw",
    "nftw",
    "scandir",
    "glob",
    "pthread_once",
    "call_once",
    "atexit",
    "at_quick_exit",
    "on_exit",
    "dl_iterate_phdr",
];

/// The attributes that make a function run although nothing mentions it.
const HOOKS: [&str; 5] = ["constructor", "destructor", "used", "section", "interrupt"];

/// Code that is larger than this, or writes to more spots, is taken to write anywhere.
const MAX_STEPS: u64 = 4000;
const MAX_SPOTS: usize = 64;

/// A scalar in memory, as far as the form of an access tells it from others.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Spot {
    pub(crate) object: Option<Object>,
    pub(crate) member: Option<(Layout, u32)>,
    pub(crate) kind: Scalar,
}

/// Where some code may store pointers. Absent if that is anywhere.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Writes(Option<Vec<Spot>>);

pub(crate) struct Interference {
    /// The functions that may run at any time.
    pub(crate) concurrent: Vec<Owner>,
    /// Those and all others that are called from outside the flow, apart from `main`. They may run before it, and
    /// during any call of opaque code.
    pub(crate) outside: Vec<Owner>,
    /// The variables that have two names.
    pub(crate) aliased: Vec<Object>,
    pub(crate) racy: Writes,
    pub(crate) early: Writes,
}

impl Spot {
    pub(crate) fn at(object: Object, position: Position, kind: Scalar) -> Self {
        Self { object: Some(object), member: position.members().last(), kind }
    }

    fn may_be(self, other: Self) -> bool {
        let is_in_union = |spot: Self| spot.member.is_some_and(|(record, _)| record.is_union());
        let fits = self.kind.may_stand_for(other.kind) || self.kind.is_byte_pointer_for(other.kind);
        match (self.object.zip(other.object), self.member.zip(other.member)) {
            (Some((a, b)), _) => a == b,
            _ if is_in_union(self) || is_in_union(other) => true,
            (_, Some((a, b))) => a == b,
            _ => fits,
        }
    }
}

impl Writes {
    pub(crate) fn may_hit(&self, read: Spot) -> bool {
        self.0.as_ref().is_none_or(|spots| spots.iter().any(|spot| spot.may_be(read)))
    }

    pub(crate) fn is_empty(&self) -> bool {
        self.0.as_ref().is_some_and(Vec::is_empty)
    }
}

impl CallGraph {
    pub(crate) fn interference(&self, db: &dyn Db) -> &Interference {
        self.interference.get_or_init(|| self.find_interference(db))
    }

    fn find_interference(&self, db: &dyn Db) -> Interference {
        let (mut concurrent, mut outside, mut aliased) = (Vec::new(), Vec::new(), Vec::new());
        let code = |function| self.callees(db, function).into_iter().filter_map(|callee| callee.owner());
        let named = |symbol| code(Object::new(ObjectData::Function(symbol)));
        for (site, targets) in &self.indirect {
            match site.map(|site| site.owner) {
                Some(caller) if self.is_transparent(caller) => continue,
                Some(caller) if CALLS_IN_TURN.contains(&caller.name.as_str()) => &mut outside,
                _ => &mut concurrent,
            }
            .extend(targets.iter().copied().flat_map(code));
        }
        let (mut hooks, mut last_unit) = (FxHashMap::default(), None);
        for (&owner, effects) in &self.program.definitions {
            if last_unit.is_none_or(|(unit, _)| unit != owner.unit) {
                last_unit = Some((owner.unit, self.has_source(owner)));
            }
            if effects.functions.len() > 1 || last_unit.is_some_and(|(_, has_source)| !has_source) {
                concurrent.extend(effects.used_functions.iter().copied().flat_map(named));
            } else if effects.functions.is_empty() {
                aliased.extend(effects.effects.iter().filter_map(|effect| match *effect {
                    Effect::Copy { to, .. } => spot(effects, to, Scalar::ANY_POINTER).object,
                    _ => None,
                }));
            }
        }
        for &symbol in &self.program.entries {
            for owner in named(symbol).filter(|&owner| !self.is_main(owner)) {
                let is_hook = |hooks: &mut FxHashMap<_, FxHashSet<_>>| {
                    hooks.entry(owner.unit).or_insert_with(|| hooks_of(db, owner.unit)).contains(&symbol.name)
                };
                if symbol.unit.is_none() || !self.program.has_main || is_hook(&mut hooks) {
                    outside.push(owner);
                    concurrent
                        .extend((self.program.has_main && self.writes_volatile(db, owner)).then_some(owner));
                }
            }
        }
        outside.extend(&concurrent);
        for owners in [&mut concurrent, &mut outside] {
            owners.sort_unstable();
            owners.dedup();
        }
        let mut racy = self.writes(db, &concurrent);
        if let Some(spots) = &mut racy {
            spots.extend(
                aliased.iter().map(|&object| Spot::at(object, Position::anywhere(), Scalar::ANY_POINTER)),
            );
        }
        let early = outside.iter().copied().filter(|&owner| self.is_entry(owner)).collect::<Vec<_>>();
        Interference {
            early: Writes(self.writes(db, &early)),
            racy: Writes(racy),
            concurrent,
            outside,
            aliased,
        }
    }

    /// An interrupt handler is known by nothing else, since its table is not in C.
    fn writes_volatile(&self, db: &dyn Db, owner: Owner) -> bool {
        let volatile = Name::new("volatile");
        let mentions =
            |owner| definition_of(db, owner).is_some_and(|own| own.item(db).tokens().contains(&volatile));
        let used = self.effects(owner).map_or(&[][..], |effects| &effects.used_variables);
        let stores =
            |effects: &Effects| effects.effects.iter().any(|effect| matches!(effect, Effect::Store { .. }));
        let definers = used.iter().filter_map(|variable| self.variable_definers().get(variable)).flatten();
        self.effects(owner).is_some_and(stores)
            && definers.copied().any(|definer| self.has_source(definer) && mentions(definer))
    }

    fn writes(&self, db: &dyn Db, roots: &[Owner]) -> Option<Vec<Spot>> {
        let (mut pending, mut seen) = (roots.to_vec(), FxHashSet::from_iter(roots.iter().copied()));
        let (mut spots, mut steps) = (Vec::new(), 0);
        while let Some(owner) = pending.pop() {
            steps += self.size(owner);
            let effects = self.effects(owner).filter(|_| steps <= MAX_STEPS)?;
            for effect in &effects.effects {
                match *effect {
                    Effect::Store { to, kind, .. } if kind.is_wide() => spots.push(spot(effects, to, kind)),
                    Effect::Copy { to, .. } => {
                        let object = Some(spot(effects, to, Scalar::ANY_POINTER).object?);
                        spots.push(Spot { object, member: None, kind: Scalar::ANY_POINTER });
                    }
                    _ => {}
                }
            }
            for callee in self.all_callees(db, owner) {
                match callee {
                    Callee::Code { owner, .. } => pending.extend(seen.insert(owner).then_some(owner)),
                    Callee::Stub(stub) => spots.extend(stub.written.iter().map(|source| match *source {
                        Source::Address(object, position) => Spot::at(object, position, Scalar::ANY_POINTER),
                        _ => Spot { object: None, member: None, kind: Scalar::ANY_POINTER },
                    })),
                    Callee::Opaque => return None,
                }
            }
        }
        // Another thread finds a local only through memory that is racy itself.
        spots.retain(|spot| !spot.object.is_some_and(|object| matches!(*object, ObjectData::Local(..))));
        spots.sort_unstable();
        spots.dedup();
        (spots.len() <= MAX_SPOTS).then_some(spots)
    }
}

fn spot(effects: &Effects, address: crate::modular::TermId, kind: Scalar) -> Spot {
    match effects.terms[address.index()] {
        Term::Address(object, position) => Spot::at(object, position, kind),
        Term::Offset(_, Move::Member(record, index)) => {
            Spot { object: None, member: Some((record, index)), kind }
        }
        _ => Spot { object: None, member: None, kind },
    }
}

/// The names that stand in a declaration with one of the [`HOOKS`].
fn hooks_of(db: &dyn Db, unit: Unit) -> FxHashSet<Name> {
    let attributes: Vec<Name> =
        HOOKS.iter().flat_map(|hook| [Name::new(hook), Name::new(&format!("__{hook}__"))]).collect();
    let own = preprocess(db, unit).items.iter().filter(|placed| !placed.in_system_header);
    own.map(|placed| placed.item.outline())
        .filter(|outline| outline.identifiers.iter().any(|name| attributes.contains(name)))
        .flat_map(|outline| outline.declared.iter().map(|declared| declared.name))
        .collect()
}
