//! Finds the addresses in a set that a selector picks.

use rustc_hash::FxHashMap;

use super::naming::{Scene, View};
use super::report::Object;
use super::selector::Selector;
use crate::andersen::{Set, Sets};
use crate::library::field_name;
use crate::memory::{self, Position};
use crate::types::Layout;

/// An address, and what answers call it.
pub(super) type Picked = ((memory::Object, Position), Object);

pub(super) struct Picker<'a> {
    scene: Scene<'a>,
    selector: &'a Selector,
    /// Absent for an object that is not picked.
    names: FxHashMap<memory::Object, Option<Object>>,
    known_records: FxHashMap<Layout, bool>,
}

impl<'a> Picker<'a> {
    pub(super) fn new(scene: Scene<'a>, selector: &'a Selector) -> Self {
        Self { scene, selector, names: FxHashMap::default(), known_records: FxHashMap::default() }
    }

    pub(super) fn pick(&mut self, table: &Sets, set: Set, view: View) -> Vec<Picked> {
        let callable =
            if let View::Callable(signature) = view { Some(table.callable(set, signature)) } else { None };
        let mut picked = Vec::new();
        for (position, objects) in table.groups(set) {
            if view == View::Memory && position.signature().is_some() {
                continue;
            }
            for object in table.objects(objects) {
                let name =
                    || Some(self.scene.name(object)).filter(|named| self.selector.picks_part_of(named));
                let Some(named) = self.names.entry(object).or_insert_with(name) else { continue };
                let field = field_name(self.scene.workspace, position, &mut self.known_records)
                    .filter(|_| self.scene.record_of(object).is_none_or(|own| Some(own) == position.root()));
                let named = Object { field, ..named.clone() };
                if self.selector.picks(&named) && callable.as_ref().is_none_or(|all| all.contains(&object)) {
                    picked.push(((object, position), named));
                }
            }
        }
        picked
    }
}
