//! Keeps the project's translation units analysed, and links them into programs.
//!
//! This layer stands outside salsa: it knows which units a file reaches, asks only those again, on all cores,
//! and hands each program the global effects that changed. So an edit never walks the whole project's queries.

mod allocators;
mod executable;
mod flows;
mod library;
mod links;
mod optional;
mod reachable;
mod sealed;
mod sections;
mod solution;
mod summaries;
mod symbols;
mod unit;

use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};
use salsa::{Durability, Setter};

use self::executable::Builds;
pub(crate) use self::executable::{Executable, Share};
pub(crate) use self::library::Models;
use self::links::Links;
use self::sections::AssemblyFiles;
pub(crate) use self::solution::{Linked, SiteSets, Solvers, global_solution, substituted, with_solver};
pub(crate) use self::unit::UnitState;
use crate::andersen::{Births, Premises};
use crate::db::{Database, Db};
use crate::inputs::{
    Compilers, Discovery, Files, Options, SourceFile, SummaryFile, Unit, UnitSpec, discover,
};
use crate::ir::{Defined, Definition, definitions};
use crate::library::LinkedSummary;
use crate::memory::Owner;
use crate::name::Name;
use crate::preprocess::{PlacedItem, preprocess};
use crate::types::{Layout, Symbol};
use crate::{Error, Warning};

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum UnitKind {
    /// With the number of other ways in which the file is compiled before this one.
    Source(usize),
    Model,
    Summary,
}

pub(crate) struct Workspace {
    pub(crate) db: Database,
    options: Options,
    compilers: Compilers,
    discovery: Discovery,
    assembly_files: AssemblyFiles,
    /// Why the project's configuration can no longer be read.
    broken: Option<Error>,
    /// Every unit that there has been, so that one that returns is reused.
    known_units: FxHashMap<(PathBuf, UnitKind), Unit>,
    /// In order of path.
    pub(crate) order: Vec<Unit>,
    pub(crate) units: FxHashMap<Unit, UnitState>,
    /// The user's, which `units` has too, then the built-in ones.
    pub(crate) models: Vec<Unit>,
    /// `units` has theirs too.
    summaries: Vec<(SummaryFile, Arc<LinkedSummary>)>,
    /// Those of `pta.toml` and of the summaries.
    pub(crate) allocators: Vec<Name>,
    /// What the latest survey found.
    pub(crate) premises: Arc<Premises>,
    pub(crate) births: Births,
    dirty: FxHashSet<Unit>,
    links: Links,
    pub(crate) executables: Vec<Executable>,
    builds: Builds,
    spare_programs: Vec<Linked>,
    needs_new_solvers: bool,
    /// Whether any unit has changed, come or gone since symbols and sections were last shared.
    has_new_units: bool,
}

impl Workspace {
    pub(crate) fn open(options: &Options) -> Result<Self, Error> {
        let mut db = Database::default();
        db.has_no_type_filter = options.no_type_filter;
        symbols::start_tables(&db);
        let discovery = discover(options)?;
        let mut workspace = Self {
            models: library::built_in_units(&db).into(),
            db,
            options: options.clone(),
            compilers: Compilers::new(options.cc.as_deref()),
            assembly_files: AssemblyFiles::of(&discovery.assembly),
            discovery,
            broken: None,
            known_units: FxHashMap::default(),
            order: Vec::new(),
            units: FxHashMap::default(),
            summaries: Vec::new(),
            allocators: Vec::new(),
            premises: Arc::default(),
            births: Births::default(),
            dirty: FxHashSet::default(),
            links: Links::default(),
            executables: Vec::new(),
            builds: Builds::default(),
            spare_programs: Vec::new(),
            needs_new_solvers: false,
            has_new_units: false,
        };
        workspace.adopt_units()?;
        workspace.adopt_summaries()?;
        Ok(workspace)
    }

    pub(crate) fn root(&self) -> &Path {
        &self.discovery.root
    }

    /// A path as answers give it.
    pub(crate) fn display(&self, file: SourceFile) -> String {
        display(self.root(), file.path(&self.db))
    }

    /// Returns the files that changed, came or went.
    pub(crate) fn refresh(&mut self, paths: &[PathBuf]) -> Result<Vec<PathBuf>, Error> {
        let files = Files::refresh(&mut self.db, paths);
        self.note_changed(&files);
        let mut changed: Vec<PathBuf> = files.iter().map(|file| file.path(&self.db).clone()).collect();
        if self.broken.is_some() || paths.iter().any(|path| self.discovery.may_depend_on(path)) {
            let rediscovered = self.rediscover();
            self.broken = rediscovered.as_ref().err().cloned();
            changed.extend(rediscovered?);
        }
        changed.sort();
        changed.dedup();
        Ok(changed)
    }

    pub(crate) fn set_text(&mut self, path: &Path, text: Option<&str>) {
        let files = Files::set_text(&mut self.db, &self.discovery.root.join(path), text);
        self.note_changed(&files);
    }

    fn note_changed(&mut self, files: &[SourceFile]) {
        let reads_one = |state: &UnitState| files.iter().any(|&file| state.has_looked_at(file));
        self.dirty.extend(self.units.iter().filter(|(_, state)| reads_one(state)).map(|(&unit, _)| unit));
    }

    fn rediscover(&mut self) -> Result<Vec<PathBuf>, Error> {
        let old = std::mem::replace(&mut self.discovery, discover(&self.options)?);
        if old.root != self.discovery.root {
            self.dirty.extend(self.units.keys());
        }
        if old.assembly != self.discovery.assembly {
            self.assembly_files = AssemblyFiles::of(&self.discovery.assembly);
            self.has_new_units = true;
        }
        let has_new_allocators = old.config.allocators != self.discovery.config.allocators;
        if has_new_allocators || old.has_foreign_code != self.discovery.has_foreign_code {
            self.links.doubt_all();
        }
        let mut changed = self.adopt_units()?;
        changed.extend(self.adopt_summaries()?);
        changed.extend(has_new_allocators.then(|| self.root().join("pta.toml")));
        Ok(changed)
    }

    /// Makes the units those that were discovered, and returns the paths of those that are new, gone or changed.
    fn adopt_units(&mut self) -> Result<Vec<PathBuf>, Error> {
        let (own, models) = (self.discovery.units.clone(), self.discovery.config.models.clone());
        self.compilers.keep_out_of(&self.discovery.own_folders);
        let numbered = own.chunk_by(|a, b| a.path == b.path).flat_map(|same| same.iter().enumerate());
        let order = numbered.map(|(nth, spec)| self.unit_for(spec, UnitKind::Source(nth)));
        let order = order.collect::<Result<Vec<_>, _>>()?;
        let mut models =
            models.iter().map(|spec| self.unit_for(spec, UnitKind::Model)).collect::<Result<Vec<_>, _>>()?;
        let wanted: FxHashSet<Unit> = order
            .iter()
            .chain(&models)
            .copied()
            .chain(self.summaries().map(|summary| summary.unit))
            .collect();
        let mut changed: Vec<Unit> =
            wanted.iter().copied().filter(|unit| self.dirty.contains(unit)).collect();
        for (unit, state) in self.units.extract_if(|unit, _| !wanted.contains(unit)) {
            self.links.replace(&state, &UnitState::default());
            self.has_new_units = true;
            changed.push(unit);
        }
        self.dirty.retain(|unit| wanted.contains(unit));
        models.extend(&self.models[self.models.len() - library::BUILT_IN..]);
        self.needs_new_solvers |= models != self.models;
        (self.order, self.models) = (order, models);
        Ok(changed.into_iter().map(|unit| unit.file(&self.db).path(&self.db).clone()).collect())
    }

    fn unit_for(&mut self, spec: &UnitSpec, kind: UnitKind) -> Result<Unit, Error> {
        let toolchain = self.compilers.toolchain(&spec.flags)?;
        let db = &mut self.db;
        let unit = *self.known_units.entry((spec.path.clone(), kind)).or_insert_with(|| {
            let file = db.files().get(db, &spec.path);
            Unit::builder(file, spec.flags.clone(), toolchain.clone()).durability(Durability::HIGH).new(db)
        });
        let has_new_flags = *unit.flags(db) != spec.flags;
        if has_new_flags {
            unit.set_flags(db).to(spec.flags.clone());
            unit.set_toolchain(db).to(toolchain);
        }
        if has_new_flags || !self.units.contains_key(&unit) {
            self.dirty.insert(unit);
        }
        Ok(unit)
    }

    /// Brings the local phase of every unit up to date, and each program's inputs with it.
    pub(crate) fn update(&mut self) -> Result<(), Error> {
        self.broken.clone().map_or(Ok(()), Err)?;
        self.analyse_dirty_units();
        // What the units say of symbols may change how some are lowered, and that changes what they say at most once.
        while std::mem::take(&mut self.has_new_units) {
            self.share_symbols();
            self.share_sections();
            if !self.dirty.is_empty() {
                self.analyse_dirty_units();
            }
        }
        if std::mem::take(&mut self.needs_new_solvers) {
            self.forget_solutions();
        }
        if std::mem::take(&mut self.links.has_changed) || self.executables.is_empty() {
            self.link();
        }
        Ok(())
    }

    fn analyse_dirty_units(&mut self) {
        let mut dirty: Vec<Unit> = self.dirty.iter().copied().collect();
        dirty.sort_unstable();
        self.db.progress.plan(&["reading files", "analysing functions"]);
        let states = unit::analyse(&self.db, &dirty, &self.units, &self.models, self.root());
        for (unit, state) in dirty.into_iter().zip(states) {
            self.needs_new_solvers |= self.models.contains(&unit);
            self.links.replace(&self.units.remove(&unit).unwrap_or_default(), &state);
            self.units.insert(unit, state);
            self.has_new_units = true;
        }
        self.dirty.clear();
    }

    pub(crate) fn is_model(&self, unit: Unit) -> bool {
        self.models.contains(&unit)
    }

    pub(crate) fn definers(&self, symbol: Symbol) -> &[Owner] {
        self.links.definers(symbol)
    }

    pub(crate) fn undefined_functions(&self) -> impl Iterator<Item = Symbol> {
        self.links.undefined_functions()
    }

    pub(crate) fn definition(&self, owner: Owner) -> Option<(Definition<'_>, &PlacedItem)> {
        let defined = self.defined(owner)?;
        Some((defined.definition, &preprocess(&self.db, owner.unit).items[defined.index as usize]))
    }

    /// Whether `owner` defines only functions that any other definition overrides.
    pub(crate) fn is_weak(&self, owner: Owner) -> bool {
        let mut own = self.units.get(&owner.unit).into_iter().flat_map(|state| &state.effects);
        own.find(|effects| effects.owner == owner).is_some_and(|effects| {
            !effects.functions.is_empty() && effects.functions.iter().all(|function| function.is_weak)
        })
    }

    pub(crate) fn is_linked(&self, owner: Owner) -> bool {
        self.defined(owner).is_some_and(|defined| defined.is_linked)
    }

    fn defined(&self, owner: Owner) -> Option<Defined<'_>> {
        let index = *self.units.get(&owner.unit)?.indices.get(&owner)?;
        Some(definitions(&self.db, owner.unit)[index as usize])
    }

    /// The type of a variable, if all its definitions make it the same struct.
    pub(crate) fn record_of(&self, symbol: Symbol) -> Option<Layout> {
        let declared = |&owner: &Owner| {
            if let Some(summary) = self.summary(owner.unit) {
                return Some(summary.variables.get(&symbol).copied());
            }
            let globals = &self.lowered(owner)?.0.map.globals;
            Some(Some(globals.iter().find(|(defined, _)| *defined == symbol)?.1))
        };
        let mut layouts = self.definers(symbol).iter().filter_map(declared);
        layouts.next()?.filter(|&own| own.is_record() && layouts.all(|other| other == Some(own)))
    }

    pub(crate) fn warnings(&self) -> Vec<Warning> {
        let notes: FxHashSet<&String> =
            self.order.iter().filter_map(|unit| unit.toolchain(&self.db).note.as_ref()).collect();
        let notes =
            notes.into_iter().cloned().chain(self.summaries().flat_map(|summary| summary.warnings(self)));
        let notes = notes.map(|message| Warning { location: None, message });
        let mut warnings: Vec<Warning> = self.discovery.warnings.iter().cloned().chain(notes).collect();
        warnings.extend(self.unused_model_warnings());
        warnings.sort();
        warnings.dedup();
        warnings.extend(self.code_warnings());
        warnings
    }
}

fn display(root: &Path, path: &Path) -> String {
    path.strip_prefix(root).unwrap_or(path).to_string_lossy().into_owned()
}

/// Maps `items` on all cores. Each job has its own handle on the database, and none outlives the call.
pub(crate) fn in_parallel<T: Sync, R: Send>(
    db: &Database,
    items: &[T],
    job: impl Fn(&Database, &T) -> R + Sync,
) -> Vec<R> {
    let pass = db.progress.pass(items.len());
    let run = |db: &mut Database, item: &T| {
        db.stop_if_cancelled();
        let result = job(db, item);
        pass.advance();
        result
    };
    items.par_iter().with_max_len(16).map_with(db.clone(), run).collect()
}
