//! A summary as a client has it.

use std::path::Path;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::schema::Target;
use super::{container, read};
use crate::Error;
use crate::db::Db;
use crate::inputs::Unit;
use crate::memory::ObjectData;
use crate::modular::{Effects, Habits};
use crate::name::Name;
use crate::program::Workspace;
use crate::types::{Layout, Symbol};

pub(crate) struct LinkedSummary {
    /// It has no code, and stands for the file.
    pub(crate) unit: Unit,
    /// What answers call the library.
    pub(crate) name: String,
    pub(crate) definitions: Vec<Arc<Effects>>,
    /// Each with the index of the definition that has its effects.
    pub(crate) habits: Vec<(usize, Arc<Habits>)>,
    pub(crate) allocators: Vec<Name>,
    pub(crate) reusers: Vec<Symbol>,
    /// Of the format.
    pub(crate) version: u32,
    pub(crate) has_gaps: bool,
    /// The exported functions whose calls from inside the library it no longer has.
    pub(super) substituted: Vec<Symbol>,
    pub(super) target: Target,
    pub(super) needs: Vec<(String, Vec<Symbol>)>,
    pub(crate) layouts: FxHashSet<Layout>,
    /// The type of each variable that it defines as a struct.
    pub(crate) variables: FxHashMap<Symbol, Layout>,
    pub(super) hidden: FxHashMap<ObjectData, Hidden>,
}

/// All that is known of an object whose name a summary does not hold.
#[derive(Clone, Copy)]
pub(crate) struct Hidden {
    /// Absent for the variadic arguments of an unseen caller, which have no name to hide.
    pub(crate) number: Option<u32>,
    /// Of what an unseen caller passes, the function that it is passed to, where that can be told.
    pub(crate) function: Option<Name>,
    /// False for a string literal at file scope.
    pub(crate) is_in_function: bool,
}

impl LinkedSummary {
    pub(crate) fn read(db: &dyn Db, unit: Unit, name: String, bytes: &[u8]) -> Result<Self, Error> {
        let linked =
            container::unpack(bytes).and_then(|content| read::read(content, unit, name, db.filters_types()));
        linked.map_err(|refusal| Error::Project(format!("{} {refusal}", path_of(db, unit).display())))
    }

    pub(crate) fn hidden(&self, object: ObjectData) -> Option<Hidden> {
        let own = if let ObjectData::Local(owner, name, _) = object {
            ObjectData::Local(owner, name, None)
        } else {
            object
        };
        self.hidden.get(&own).copied()
    }

    /// Refuses a summary that was made for another machine than one of `units`.
    pub(crate) fn check_target(&self, db: &dyn Db, units: &[Unit]) -> Result<(), Error> {
        let mut toolchains = FxHashSet::default();
        let distinct = units.iter().filter(|unit| toolchains.insert(Arc::as_ptr(unit.toolchain(db))));
        let misfit =
            distinct.map(|&unit| (unit, Target::of(db, unit))).find(|(_, own)| !own.fits(&self.target));
        let Some((unit, own)) = misfit else { return Ok(()) };
        Err(Error::Project(format!(
            "{} was made for another target, {}, and {} is compiled for {own}; \
             summarise the library with the same --cc and flags",
            path_of(db, self.unit).display(),
            self.target,
            path_of(db, unit).display(),
        )))
    }

    /// The functions that the program defines again, where the library's calls cannot reach them.
    pub(crate) fn replaced(&self, workspace: &Workspace) -> impl Iterator<Item = &Symbol> {
        let is_replaced = move |&&symbol: &&Symbol| {
            workspace
                .definers(symbol)
                .iter()
                .any(|&owner| owner.unit != self.unit && !workspace.is_weak(owner))
        };
        self.substituted.iter().filter(is_replaced)
    }

    /// How its place in the program differs from what it was made for.
    pub(crate) fn warnings(&self, workspace: &Workspace) -> Vec<String> {
        let file = workspace.display(self.unit.file(&workspace.db));
        let mut warnings = Vec::new();
        if self.has_gaps {
            warnings.push(format!(
                "{file} lacks some of its library's code, which could not be read when it was made"
            ));
        }
        if let Some(replaced) = some_of(self.replaced(workspace)) {
            warnings.push(format!(
                "{file} defines {replaced}, and so does the rest of the program, where the library's own calls are \
                 not followed; leave out the library's source, or to replace a function, summarise with --baseline"
            ));
        }
        let is_new_allocator = |symbol: &&Symbol| {
            workspace.allocators.contains(&symbol.name) && !self.allocators.contains(&symbol.name)
        };
        if let Some(allocators) = some_of(self.substituted.iter().filter(is_new_allocator)) {
            warnings.push(format!(
                "{file} was made without {allocators} among the allocators, so the library's own calls name no \
                 blocks; declare it in the library's pta.toml"
            ));
        }
        for (other, symbols) in &self.needs {
            if let Some(missing) =
                some_of(symbols.iter().filter(|&&symbol| workspace.definers(symbol).is_empty()))
            {
                warnings.push(format!(
                    "{file} was built against the summary of {other}, and nothing defines {missing}, \
                     which counts as unseen code; add that summary with --summary"
                ));
            }
        }
        warnings
    }
}

fn path_of(db: &dyn Db, unit: Unit) -> &Path {
    unit.file(db).path(db)
}

/// `` `a` and 2 more``, unless there is none.
fn some_of<'a>(symbols: impl Iterator<Item = &'a Symbol>) -> Option<String> {
    let names: Vec<&str> = symbols.map(|symbol| symbol.name.as_str()).collect();
    let first = names.iter().min()?;
    Some(if names.len() == 1 {
        format!("`{first}`")
    } else {
        format!("`{first}` and {} more", names.len() - 1)
    })
}
