//! Finds the model of a function or a variable that the program does not define.

use std::path::Path;
use std::sync::{Arc, LazyLock};

use rustc_hash::{FxHashMap, FxHashSet};
use salsa::Durability;

use crate::andersen::{Library, LibraryFunction};
use crate::db::Db;
use crate::inputs::{Toolchain, Unit};
use crate::ir::definitions;
use crate::modular::{Effects, global_effects};
use crate::name::Name;
use crate::preprocess::preprocess;
use crate::syntax::DeclaredKind;
use crate::types::Symbol;

macro_rules! joined {
    ($($file:literal)*) => { concat!($(include_str!(concat!("../models/", $file))),*) };
}

const STUBS: &str = joined!(
    "prelude.h" "builtins.c" "databases.c" "locale.c" "net.c" "posix.c" "process.c" "search.c" "signal.c"
    "stdio.c" "stdlib.c" "string.c" "threads.c" "time.c"
);

struct Inert {
    names: FxHashSet<&'static str>,
    prefixes: Vec<&'static str>,
}

static INERT: LazyLock<Inert> = LazyLock::new(|| {
    let lines = include_str!("../models/inert.txt").lines().filter(|line| !line.starts_with('#'));
    let names: FxHashSet<_> = lines.flat_map(str::split_whitespace).collect();
    Inert { prefixes: names.iter().filter_map(|name| name.strip_suffix('*')).collect(), names }
});

pub(super) fn built_in_unit(db: &dyn Db) -> Unit {
    let file = db.files().built_in(db, Path::new("the library models"), STUBS);
    Unit::builder(file, Arc::default(), Arc::new(Toolchain::built_in())).durability(Durability::HIGH).new(db)
}

/// Where each name is among the definitions of a unit of models.
#[salsa::tracked]
fn model_index(db: &dyn Db, unit: Unit) -> FxHashMap<Name, usize> {
    let items = &preprocess(db, unit).items;
    let names = |(at, defined): (usize, &crate::ir::Defined)| {
        let declared = items[defined.index as usize].item.outline().declared.iter();
        declared
            .filter(|declared| declared.kind != DeclaredKind::Tag)
            .map(move |declared| (declared.name, at))
    };
    definitions(db, unit).iter().enumerate().flat_map(names).collect()
}

/// Only the stubs that a program uses are ever parsed.
pub(crate) struct Models<'db> {
    pub(crate) db: &'db dyn Db,
    /// The first that has a name wins.
    pub(crate) units: &'db [Unit],
}

impl Models<'_> {
    fn find(&self, symbol: Symbol, defines: impl Fn(&Effects) -> bool) -> Option<Arc<Effects>> {
        self.units.iter().filter(|&&unit| symbol.unit.is_none_or(|own| own == unit)).find_map(|&unit| {
            let defined = definitions(self.db, unit)[*model_index(self.db, unit).get(&symbol.name)?];
            Some(global_effects(self.db, defined.definition).clone()).filter(|effects| defines(effects))
        })
    }
}

impl Library for Models<'_> {
    fn function(&self, symbol: Symbol) -> LibraryFunction {
        let name = symbol.name.as_str();
        if let Some(model) =
            self.find(symbol, |effects| effects.functions.first().is_some_and(|own| own.symbol == symbol))
        {
            LibraryFunction::Model(model)
        } else if INERT.names.contains(name) || INERT.prefixes.iter().any(|prefix| name.starts_with(prefix)) {
            LibraryFunction::Inert
        } else if let Some(plain) = name.strip_prefix("__builtin_") {
            self.function(Symbol { name: Name::new(plain), unit: None })
        } else {
            LibraryFunction::Unknown
        }
    }

    fn variable(&self, symbol: Symbol) -> Option<Arc<Effects>> {
        self.find(symbol, |effects| effects.globals.contains(&symbol))
    }
}
