//! What one translation unit gives the rest of the project.

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};
use std::sync::{Arc, OnceLock};

use rustc_hash::{FxHashMap, FxHashSet};

use super::sections::Placements;
use super::{Workspace, display, in_parallel};
use crate::db::work::Phase;
use crate::db::{Database, Db};
use crate::inputs::{SourceFile, Unit};
use crate::ir::{Export, Linkage, Lowered, Marks, definitions, lowered, unit_linkage, unit_marks};
use crate::library::LinkedSummary;
use crate::memory::Owner;
use crate::modular::{Effects, Habits, global_effects, local_habits};
use crate::name::Name;
use crate::preprocess::{Place, PlacedItem, preprocess};
use crate::syntax::Item;
use crate::types::{Symbol, file_scope, parse, parse_key};
use crate::{Location, Warning};

/// With this many warnings, code whose flags were guessed is more likely misread than half typed.
const FLOOD: usize = 20;
const NEEDS_FLAGS: &str = "the project's flags were guessed, which may cause the warnings below; a \
    compile_commands.json has the real ones (cmake -DCMAKE_EXPORT_COMPILE_COMMANDS=ON, or bear -- make), or give \
    -D and -I, also as `flags` in pta.toml";

#[derive(Default)]
pub(crate) struct UnitState {
    /// Every file that it read or looked for, sorted.
    files: Vec<SourceFile>,
    /// Of its linked definitions, unless it holds models.
    pub(crate) effects: Vec<Arc<Effects>>,
    /// Each with the index of its definition among those.
    pub(crate) habits: Vec<(usize, Arc<Habits>)>,
    /// Where each definition is among the unit's.
    pub(super) indices: FxHashMap<Owner, u32>,
    pub(crate) has_main: bool,
    pub(super) marks: Marks,
    pub(super) linkage: Linkage,
    pub(super) placements: Placements,
    /// Worked out only in a project that looks symbols up.
    pub(super) exports: OnceLock<Vec<Export>>,
    scope: u64,
    /// The linked definitions that gave no warning. While their item and the scope stay the same, so do their
    /// IR and effects, and salsa need not check every name that they use.
    settled: FxHashMap<Owner, Analysed>,
    /// The preprocessor's, such as a missing header. Many of the other warnings follow from these.
    causes: Vec<Warning>,
    warnings: Vec<Warning>,
    /// Whether any of its code is missing from the analysis.
    pub(crate) has_gaps: bool,
    /// The definitions that could not be read.
    pub(crate) skipped: Vec<Name>,
}

impl UnitState {
    pub(super) fn of_summary(summary: &LinkedSummary) -> Self {
        Self { effects: summary.definitions.clone(), habits: summary.habits.clone(), ..Self::default() }
    }

    pub(crate) fn known(&self) -> impl Iterator<Item = (&Arc<Effects>, &Arc<Habits>)> {
        self.habits.iter().map(|(at, habits)| (&self.effects[*at], habits))
    }

    /// For a change that its own text does not show.
    pub(super) fn unsettle(&mut self) {
        self.settled.clear();
    }

    pub(crate) fn has_looked_at(&self, file: SourceFile) -> bool {
        self.files.binary_search(&file).is_ok()
    }
}

impl Workspace {
    /// The IR of a definition with a source, and where its tokens are.
    pub(crate) fn lowered(&self, owner: Owner) -> Option<(&Lowered, &PlacedItem)> {
        let (definition, placed) = self.definition(owner)?;
        let settled = self.units.get(&owner.unit)?.settled.get(&owner);
        Some((settled.map_or_else(|| lowered(&self.db, definition), |own| &own.lowered), placed))
    }

    /// The warnings about code. Few are read, so one of each cause comes first.
    pub(super) fn code_warnings(&self) -> Vec<Warning> {
        let all =
            |list: fn(&UnitState) -> &Vec<Warning>| BTreeSet::from_iter(self.units.values().flat_map(list));
        let mut seen = FxHashSet::default();
        let (first, repeated): (Vec<_>, Vec<_>) =
            all(|state| &state.causes).into_iter().partition(|cause| seen.insert(&cause.message));
        let ordered = first.into_iter().chain(repeated).chain(all(|state| &state.warnings));
        let mut warnings = Vec::from_iter(ordered.cloned());
        let is_guessed = |unit: &Unit| !unit.flags(&self.db).guessed_dirs.is_empty();
        if warnings.len() >= FLOOD && self.order.iter().all(is_guessed) {
            warnings.insert(0, Warning { location: None, message: NEEDS_FLAGS.into() });
        }
        warnings
    }
}

/// The local phase of one definition.
#[derive(Clone)]
struct Analysed {
    item: Item,
    lowered: Arc<Lowered>,
    effects: Arc<Effects>,
    habits: Arc<Habits>,
}

/// Differs whenever a name in `unit` may have come to mean something else.
#[salsa::tracked(returns(copy))]
fn scope_version(db: &dyn Db, unit: Unit) -> u64 {
    static LATEST: AtomicU64 = AtomicU64::new(0);
    let _ = (file_scope(db, unit), unit.flags(db), unit.toolchain(db));
    LATEST.fetch_add(1, Relaxed)
}

pub(super) fn analyse(
    db: &Database,
    units: &[Unit],
    old: &FxHashMap<Unit, UnitState>,
    models: &[Unit],
    root: &Path,
) -> Vec<UnitState> {
    let mut states = in_parallel(db, units, |db, &unit| read(db, unit, root));
    let linked = |(at, &unit): (usize, &Unit)| {
        let defined = definitions(db, unit).iter().enumerate();
        defined.filter(|(_, defined)| defined.is_linked).map(move |(index, _)| (at, index))
    };
    let jobs: Vec<(usize, usize)> = units.iter().enumerate().flat_map(linked).collect();
    let outcomes = in_parallel(db, &jobs, |db, &(at, index)| {
        let same_scope = old.get(&units[at]).filter(|old| old.scope == states[at].scope);
        analyse_definition(db, units[at], index, same_scope, root)
    });
    let main = Symbol { name: Name::new("main"), unit: None };
    for ((at, _), (analysed, warnings)) in jobs.into_iter().zip(outcomes) {
        let state = &mut states[at];
        let (effects, is_skipped) = (analysed.effects.clone(), analysed.lowered.map.is_skipped);
        let habits = analysed.habits.clone();
        if !models.contains(&units[at]) {
            state.placements.add(&analysed.lowered.body);
        }
        if warnings.is_empty() {
            state.settled.insert(effects.owner, analysed);
        }
        state.has_gaps |= !warnings.is_empty();
        state.warnings.extend(warnings);
        state.skipped.extend(is_skipped.then_some(effects.owner.name));
        if !models.contains(&units[at]) {
            // A `main` that is half typed still keeps its file apart from the others that have one.
            let is_broken_main = is_skipped && effects.owner.name == main.name;
            state.has_main |=
                is_broken_main || effects.functions.iter().any(|function| function.symbol == main);
            state.effects.push(effects);
            state.habits.push((state.habits.len(), habits));
        }
    }
    states
}

fn read(db: &Database, unit: Unit, root: &Path) -> UnitState {
    let preprocessed = {
        let _timer = db.meter().time(Phase::Preprocess);
        preprocess(db, unit)
    };
    let scope = scope_version(db, unit);
    let defined = definitions(db, unit);
    let mut state = UnitState {
        files: preprocessed.files.to_vec(),
        indices: defined
            .iter()
            .zip(0..)
            .map(|(defined, index)| (defined.definition.owner(db), index))
            .collect(),
        marks: unit_marks(db, unit).clone(),
        linkage: unit_linkage(db, unit).clone(),
        scope,
        ..UnitState::default()
    };
    state.files.sort_unstable();
    for diagnostic in &preprocessed.diagnostics {
        state.has_gaps |= diagnostic.left_out;
        state.causes.push(warning(db, root, diagnostic.place, diagnostic.message.clone()));
    }
    let is_defined = |index: usize| {
        defined
            .binary_search_by_key(&index, |defined| defined.index as usize)
            .is_ok_and(|at| defined[at].is_linked)
    };
    for (_, placed) in preprocessed
        .items
        .iter()
        .enumerate()
        .filter(|&(index, placed)| looks_broken(placed) && !is_defined(index))
    {
        if let Err(error) = parse(db, parse_key(db, unit, &placed.item)) {
            let message = format!("{}; this declaration is left out", error.message);
            state.warnings.push(warning(db, root, Some(placed.span(error.token).start), message));
            state.has_gaps = true;
        }
    }
    state
}

/// A declaration is parsed only when it is used, and nothing can use one that has no name or no end.
fn looks_broken(placed: &PlacedItem) -> bool {
    let is_ended = || placed.item.tokens().last().is_some_and(|last| matches!(last.as_str(), ";" | "}"));
    !placed.in_system_header && (placed.item.outline().declared.is_empty() || !is_ended())
}

fn analyse_definition(
    db: &Database,
    unit: Unit,
    index: usize,
    old: Option<&UnitState>,
    root: &Path,
) -> (Analysed, Vec<Warning>) {
    let defined = definitions(db, unit)[index];
    let (owner, item) = (defined.definition.owner(db), defined.definition.item(db).clone());
    if let Some(same) = old.and_then(|old| old.settled.get(&owner)).filter(|old| old.item == item) {
        return (same.clone(), Vec::new());
    }
    let lowered = lowered(db, defined.definition).clone();
    let problem = |(token, message): &(u32, String)| {
        let placed = &preprocess(db, unit).items[defined.index as usize];
        warning(db, root, Some(placed.span(*token).start), message.clone())
    };
    let warnings = lowered.map.problems.iter().map(problem).collect();
    let effects = global_effects(db, defined.definition).clone();
    (Analysed { item, lowered, effects, habits: local_habits(db, defined.definition).clone() }, warnings)
}

fn warning(db: &Database, root: &Path, place: Option<Place>, message: String) -> Warning {
    let location = |place: Place| Location {
        file: display(root, place.file.path(db)),
        line: place.line,
        column: place.column,
    };
    Warning { location: place.map(location), message }
}
