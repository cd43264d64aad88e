//! The names of a translation unit, each resolved when it is first needed.
//!
//! The scope maps a name to the items that declare it, with function bodies left out, so a body edit does not
//! change it. Resolving a name parses just those items.

use std::cell::RefCell;
use std::hash::{BuildHasher, Hash};
use std::rc::Rc;

use parking_lot::Mutex;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::env::TagMeaning;
use super::{Binding, Env, Layout, Meaning, Qualified, TypeKind};
use crate::base::db::Db;
use crate::base::name::Name;
use crate::base::tables::project_local;
use crate::base::work::Phase;
use crate::frontend::inputs::Unit;
use crate::frontend::preprocess::{PlacedItem, preprocess};
use crate::frontend::syntax::ast::External;
use crate::frontend::syntax::{DeclaredKind, Item, SyntaxError, parse_item};

/// Each list is sorted by name, and then in the order of the source.
#[derive(Debug, Default, PartialEq, Eq)]
pub(crate) struct FileScope {
    names: Box<[(Name, Item)]>,
    tags: Box<[(Name, Item)]>,
    typedefs: Vec<Name>,
}

impl FileScope {
    pub(crate) fn names(&self) -> impl Iterator<Item = Name> {
        self.names.chunk_by(|a, b| a.0 == b.0).map(|same| same[0].0)
    }

    /// The typedef names that are not also tags.
    pub(crate) fn untagged_typedefs(&self) -> impl Iterator<Item = Name> {
        self.typedefs.iter().copied().filter(|&name| items_named(&self.tags, name).next().is_none())
    }

    /// Its tags and typedefs.
    pub(crate) fn type_names(&self) -> impl Iterator<Item = Name> {
        self.tags.iter().map(|&(tag, _)| tag).chain(self.typedefs.iter().copied())
    }
}

/// The structs that `name` stands for at file scope, as a tag and as a typedef.
pub(crate) fn declared_records(db: &dyn Db, unit: Unit, name: Name) -> impl Iterator<Item = Layout> {
    let key = UnitName::new(db, unit, name);
    let tagged = match resolve_tag(db, key) {
        Some(TagMeaning::Record(record)) => Some(record.layout),
        _ => None,
    };
    let untagged = match resolve_name(db, key) {
        Some(Meaning::Typedef(named)) if let TypeKind::Untagged(record) = *named.ty => Some(record.layout),
        _ => None,
    };
    tagged.into_iter().chain(untagged)
}

fn items_named(list: &[(Name, Item)], name: Name) -> impl Iterator<Item = &Item> {
    let first = list.partition_point(|&(other, _)| other < name);
    list[first..].iter().take_while(move |&&(other, _)| other == name).map(|(_, item)| item)
}

#[salsa::tracked]
pub(crate) fn file_scope(db: &dyn Db, unit: Unit) -> FileScope {
    scope_of(db, &preprocess(db, unit).items)
}

fn scope_of(db: &dyn Db, items: &[PlacedItem]) -> FileScope {
    let _timer = db.meter().time(Phase::Declarations);
    let mut all = Vec::new();
    for placed in items {
        let outline = placed.item.outline();
        let item = outline.head.as_ref().unwrap_or(&placed.item);
        all.extend(outline.declared.iter().map(|declared| (declared.name, declared.kind, item)));
    }
    let mut order: Vec<u64> =
        all.iter().zip(0..).map(|(&(name, ..), at)| (name.index() as u64) << 32 | at).collect();
    order.sort_unstable();
    let (mut names, mut tags, mut typedefs) = (Vec::with_capacity(all.len()), Vec::new(), Vec::new());
    for (name, kind, item) in order.into_iter().map(|key| all[key as u32 as usize]) {
        let list: &mut Vec<(Name, Item)> = if kind == DeclaredKind::Tag { &mut tags } else { &mut names };
        let is_first = list.last().is_none_or(|&(other, _)| other != name);
        typedefs.extend((is_first && kind == DeclaredKind::Typedef).then_some(name));
        if is_first || !matches!(kind, DeclaredKind::Tag | DeclaredKind::Typedef) {
            list.push((name, item.clone()));
        }
    }
    FileScope { names: names.into(), tags: tags.into(), typedefs }
}

#[salsa::tracked]
fn typedef_names(db: &dyn Db, unit: Unit) -> FxHashSet<Name> {
    file_scope(db, unit).typedefs.iter().copied().collect()
}

/// All that a parse depends on. It names no unit, so a header is parsed once for all of them.
///
/// By default, salsa may reuse a key that three revisions have not read, and which one depends on the order of threads.
/// Work would then be repeated by chance, so our keys all last longer.
#[salsa::interned(debug, revisions = 64)]
struct ParseKey<'db> {
    item: Item,
    typedefs: Box<[Name]>,
}

#[salsa::tracked]
fn parse<'db>(db: &'db dyn Db, key: ParseKey<'db>) -> Result<Vec<External>, SyntaxError> {
    let _timer = db.meter().time(Phase::Parse);
    parse_item(key.item(db), key.typedefs(db))
}

#[salsa::interned(revisions = 64)]
struct UnitName<'db> {
    #[returns(copy)]
    unit: Unit,
    #[returns(copy)]
    name: Name,
}

#[salsa::interned(revisions = 64)]
struct UnitItem<'db> {
    #[returns(copy)]
    unit: Unit,
    item: Item,
}

#[derive(Debug, Default, PartialEq, Eq)]
struct Declarations {
    /// Sorted by name.
    names: Box<[(Name, Meaning)]>,
    tags: Box<[(Name, TagMeaning)]>,
    /// The `constexpr` variables.
    constants: Box<[(Name, Option<i64>)]>,
}

/// Only invalid C is cyclic, such as two structs that contain each other.
fn nothing<T: Default, K>(_: &dyn Db, _: salsa::Id, _: K) -> T {
    T::default()
}

#[salsa::tracked(cycle_result = nothing)]
fn declarations<'db>(db: &'db dyn Db, key: UnitItem<'db>) -> Declarations {
    declare(Scope::memoized(db, key.unit(db)), key.item(db))
}

fn declare(scope: Scope, item: &Item) -> Declarations {
    let _timer = scope.db.meter().time(Phase::Declarations);
    let (mut env, parsed) = (Env::new(scope), scope.parse(item, true));
    for external in parsed.iter().flatten() {
        env.declare_external(external);
    }
    let (mut names, mut tags) = (Vec::new(), Vec::new());
    for declared in &item.outline().declared {
        if declared.kind == DeclaredKind::Tag {
            let meaning = env.tags.get(&env.visible_tag(declared.name));
            tags.extend(meaning.copied().flatten().map(|meaning| (declared.name, meaning)));
        } else {
            names.extend(
                env.names.get(&declared.name).copied().flatten().map(|meaning| (declared.name, meaning)),
            );
        }
    }
    names.sort_by_key(|&(name, _)| name);
    let constant = |&(name, meaning): &(Name, Meaning)| match meaning {
        Meaning::Value(_, binding) => Some((name, *env.constants.get(&binding)?)),
        _ => None,
    };
    Declarations {
        constants: names.iter().filter_map(constant).collect(),
        names: names.into(),
        tags: tags.into(),
    }
}

#[salsa::tracked(returns(copy), cycle_result = nothing)]
fn resolve_name<'db>(db: &'db dyn Db, key: UnitName<'db>) -> Option<Meaning> {
    Scope::memoized(db, key.unit(db)).find_name(key.name(db))
}

#[salsa::tracked(returns(copy), cycle_result = nothing)]
fn resolve_tag<'db>(db: &'db dyn Db, key: UnitName<'db>) -> Option<TagMeaning> {
    Scope::memoized(db, key.unit(db)).find_tag(key.name(db))
}

#[salsa::tracked(returns(copy), cycle_result = nothing)]
fn resolve_constant<'db>(db: &'db dyn Db, key: UnitName<'db>) -> Option<Option<i64>> {
    Scope::memoized(db, key.unit(db)).find_constant(key.name(db))
}

/// What is worked out about the names of a unit that is read *in passing*. It goes when the unit is done, where
/// salsa's memos would stay.
pub(crate) struct Passing {
    file: FileScope,
    typedefs: FxHashSet<Name>,
    names: RefCell<FxHashMap<Name, Option<Meaning>>>,
    tags: RefCell<FxHashMap<Name, Option<TagMeaning>>>,
    declarations: RefCell<FxHashMap<Item, Rc<Declarations>>>,
}

impl Passing {
    pub(crate) fn new(db: &dyn Db, items: &[PlacedItem]) -> Self {
        let file = scope_of(db, items);
        let (typedefs, [names, tags]) = (file.typedefs.iter().copied().collect(), [4096, 1024]);
        Self {
            file,
            typedefs,
            names: FxHashMap::with_capacity_and_hasher(names, FxBuildHasher).into(),
            tags: FxHashMap::with_capacity_and_hasher(tags, FxBuildHasher).into(),
            declarations: RefCell::default(),
        }
    }
}

/// While the value for `key` is being worked out, it is the default. That ends a cycle.
fn remembered<K: Clone + Eq + Hash, V: Clone + Default>(
    known: &RefCell<FxHashMap<K, V>>,
    key: &K,
    find: impl FnOnce() -> V,
) -> V {
    if let Some(value) = known.borrow().get(key) {
        return value.clone();
    }
    known.borrow_mut().insert(key.clone(), V::default());
    let value = find();
    known.borrow_mut().insert(key.clone(), value.clone());
    value
}

project_local! {
    /// A hash of each item that has been parsed in passing. One that comes again is in a header, and its tree is kept.
    fn parsed_before() -> Mutex<FxHashSet<u64>> = Mutex::default();
}

type Tree = Result<Vec<External>, SyntaxError>;

/// The syntax tree of an item.
pub(crate) enum Parsed<'db> {
    Kept(&'db Tree),
    Once(Tree),
}

impl std::ops::Deref for Parsed<'_> {
    type Target = Tree;

    fn deref(&self) -> &Tree {
        match self {
            Self::Kept(tree) => tree,
            Self::Once(tree) => tree,
        }
    }
}

/// The file scope of one unit.
#[derive(Clone, Copy)]
pub(crate) struct Scope<'db> {
    pub(crate) db: &'db dyn Db,
    pub(crate) unit: Unit,
    passing: Option<&'db Passing>,
}

impl<'db> Scope<'db> {
    pub(crate) fn memoized(db: &'db dyn Db, unit: Unit) -> Self {
        Self { db, unit, passing: None }
    }

    pub(crate) fn in_passing(db: &'db dyn Db, unit: Unit, passing: &'db Passing) -> Self {
        Self { db, unit, passing: Some(passing) }
    }

    pub(crate) fn file(self) -> &'db FileScope {
        self.passing.map_or_else(|| file_scope(self.db, self.unit), |own| &own.file)
    }

    pub(crate) fn typedefs_among(self, names: &[Name]) -> Box<[Name]> {
        let typedefs = self.passing.map_or_else(|| typedef_names(self.db, self.unit), |own| &own.typedefs);
        names.iter().copied().filter(|name| typedefs.contains(name)).collect()
    }

    /// The tree is kept only if the item `may_recur`, since that of a function with one use is too large to keep.
    pub(crate) fn parse(self, item: &Item, may_recur: bool) -> Parsed<'db> {
        let (db, typedefs) = (self.db, self.typedefs_among(&item.outline().identifiers));
        let has_recurred = || !parsed_before().lock().insert(FxBuildHasher.hash_one(item));
        if may_recur && (self.passing.is_none() || has_recurred()) {
            return Parsed::Kept(parse(db, ParseKey::new(db, item.clone(), typedefs)));
        }
        let _timer = db.meter().time(Phase::Parse);
        db.meter().count_parse();
        Parsed::Once(parse_item(item, &typedefs))
    }

    pub(super) fn name(self, name: Name) -> Option<Meaning> {
        match self.passing {
            Some(passing) => remembered(&passing.names, &name, || self.find_name(name)),
            None => resolve_name(self.db, UnitName::new(self.db, self.unit, name)),
        }
    }

    pub(super) fn tag(self, name: Name) -> Option<TagMeaning> {
        match self.passing {
            Some(passing) => remembered(&passing.tags, &name, || self.find_tag(name)),
            None => resolve_tag(self.db, UnitName::new(self.db, self.unit, name)),
        }
    }

    /// If the name is that of a `constexpr` variable, its value as far as that is known.
    pub(super) fn constant(self, name: Name) -> Option<Option<i64>> {
        match self.passing {
            Some(_) => self.find_constant(name),
            None => resolve_constant(self.db, UnitName::new(self.db, self.unit, name)),
        }
    }

    /// A chain of declarations may be as long as the file, so each link makes sure of its stack.
    fn in_declarations<R>(self, item: &Item, read: impl FnOnce(&Declarations) -> R) -> R {
        let Self { db, unit, passing } = self;
        stacker::maybe_grow(64 << 20, 256 << 20, || match passing {
            Some(passing) => read(&remembered::<_, Rc<_>>(&passing.declarations, item, || {
                db.meter().count(Phase::Declarations);
                declare(self, item).into()
            })),
            None => read(declarations(db, UnitItem::new(db, unit, item.clone()))),
        })
    }

    fn find_name(self, name: Name) -> Option<Meaning> {
        let mut meanings = items_named(&self.file().names, name).enumerate().filter_map(|(nth, item)| {
            // A redeclaration by `typeof(name)` adds nothing to the type, and would be a cycle.
            let refers_to_itself =
                || item.tokens().windows(3).any(|t| t[2] == name && t[0].as_str().contains("typeof"));
            if nth > 0 && refers_to_itself() {
                return None;
            }
            self.in_declarations(item, |Declarations { names, .. }| {
                Some(names[names.binary_search_by_key(&name, |&(name, _)| name).ok()?].1)
            })
        });
        let first = meanings.next()?;
        Some(meanings.fold(first, composite))
    }

    fn find_tag(self, name: Name) -> Option<TagMeaning> {
        let item = items_named(&self.file().tags, name).next()?;
        self.in_declarations(item, |own| Some(own.tags.iter().find(|&&(tag, _)| tag == name)?.1))
    }

    fn find_constant(self, name: Name) -> Option<Option<i64>> {
        let item = items_named(&self.file().names, name).next()?;
        self.in_declarations(item, |own| Some(own.constants.iter().find(|&&(own, _)| own == name)?.1))
    }
}

/// What two declarations of one name say together.
fn composite(earlier: Meaning, later: Meaning) -> Meaning {
    let (
        Meaning::Value(old_type, Binding::Linked { symbol, is_weak, never_returns }),
        Meaning::Value(new_type, Binding::Linked { is_weak: now_weak, never_returns: now_never, .. }),
    ) = (earlier, later)
    else {
        return earlier;
    };
    let is_vague = |ty: Qualified| match &*ty.ty {
        TypeKind::Array(_, length) => length.is_none(),
        TypeKind::Function(function) => function.parameters.is_none(),
        _ => false,
    };
    let binding =
        Binding::Linked { symbol, is_weak: is_weak || now_weak, never_returns: never_returns || now_never };
    Meaning::Value(if is_vague(old_type) { new_type } else { old_type }, binding)
}
