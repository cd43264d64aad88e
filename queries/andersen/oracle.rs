//! What the flow-sensitive analyses ask of the solution.

use std::sync::Arc;

use rustc_hash::FxHashSet;

use super::cells::Mode;
use super::constraints::Constraint;
use super::hubs::Side;
use super::linker::Callee;
use super::nodes::Key;
use super::{Library, Set, Sets, Solver};
use crate::memory::{CallSite, Move, Object, ObjectData, Owner, Position, Storage};
use crate::modular::Effects;
use crate::types::{Scalar, Symbol};

impl Sets {
    pub(crate) fn offset(&mut self, set: Set, by: Move) -> Set {
        let by = self.move_id(by);
        self.moved(set, by)
    }

    pub(crate) fn addresses(&self, set: Set) -> impl Iterator<Item = (Object, Position)> {
        self.groups(set).flat_map(|(position, objects)| self.objects(objects).map(move |own| (own, position)))
    }

    /// Each once.
    pub(crate) fn objects_of(&mut self, set: Set) -> impl Iterator<Item = Object> {
        let all = self.all_objects(set);
        self.objects(all)
    }
}

impl Solver {
    pub(crate) fn sets_mut(&mut self) -> &mut Sets {
        &mut self.graph.sets
    }

    /// The address, and for a local of a wrapper or a helper, those of its copies.
    pub(crate) fn address_of(&mut self, object: Object, position: Position) -> Set {
        self.with_copies(object, position.plain())
    }

    pub(super) fn with_copies(&mut self, object: Object, position: Position) -> Set {
        let own = self.graph.sets.detailed_address(object, position);
        if !matches!(*object, ObjectData::Local(..)) {
            return own;
        }
        let (copies, sets) = (self.solved(Key::AllCopies(object)), &mut self.graph.sets);
        Vec::from_iter(sets.objects_of(copies)).into_iter().fold(own, |all, copy| {
            let one = sets.detailed_address(copy, position);
            sets.union(all, one)
        })
    }

    pub(crate) fn parameter(&mut self, owner: Owner, index: u32) -> Set {
        let all = self.in_any_call(owner, |context| Key::Parameter { owner, context, function: 0, index });
        self.plain(all)
    }

    pub(crate) fn result(&mut self, site: CallSite) -> Set {
        let all = self.in_any_call(site.owner, |context| Key::Result(site.owner, context, site.callee));
        self.plain(all)
    }

    /// All that is ever stored where `pointer` points, unless that is private to a function.
    pub(crate) fn contents(&mut self, pointer: Set, kind: Scalar) -> Set {
        let accessed = self.graph.cells.accessed(&mut self.graph.sets, pointer, Mode::Scalar(kind));
        let all = accessed.into_iter().fold(Set::EMPTY, |all, (cell, objects)| {
            let loaded = self.load(cell, objects);
            self.graph.sets.union(all, loaded)
        });
        self.plain(all)
    }

    /// The addresses of the blocks that a model, which says `own` of them, may have made for the calls at `roots`.
    pub(crate) fn blocks_named(&self, roots: &[CallSite], own: Storage) -> Vec<(Object, Position)> {
        self.contexts.blocks_named(&roots.iter().copied().collect(), own)
    }

    pub(crate) fn linked_to(&mut self, symbol: Symbol, library: &dyn Library) -> Callee {
        self.linker.callee(symbol, &self.program, library)
    }

    pub(crate) fn model(&self, owner: Owner) -> Option<&Arc<Effects>> {
        self.linker.models.get(&owner)
    }

    /// Each indirect call with its targets, in each of its contexts. That of unseen code has no site.
    pub(crate) fn indirect_calls(&self) -> impl Iterator<Item = (Option<CallSite>, &[Object])> {
        let all = self.calls.targets.iter().map(|(&call, (_, targets))| (self.calls.get(call), targets));
        all.filter(|(call, _)| call.dispatch.is_none()).map(|(call, targets)| (call.site, &targets[..]))
    }

    /// The calls that may reach a function, some more than once.
    pub(crate) fn calls_to(&self, symbol: Symbol) -> impl Iterator<Item = Option<CallSite>> {
        let function = Object::new(ObjectData::Function(symbol));
        let all = self.calls.callers.get(&function).into_iter().flatten();
        all.filter(move |&&call| self.constraints.consequences(Constraint::Binding(call, function)).is_some())
            .map(|&call| self.calls.get(call).site)
    }

    /// The pointers that unseen code, or a definition that `is_opaque`, writes through.
    pub(crate) fn written_by(&self, is_opaque: impl Fn(Owner) -> bool) -> FxHashSet<Set> {
        let opaque = self.constraints.in_force().filter(|&constraint| match constraint {
            Constraint::Instance(owner, _) => is_opaque(owner),
            _ => constraint == Constraint::Unseen,
        });
        let targets: FxHashSet<_> = opaque
            .flat_map(|constraint| self.constraints.consequences(constraint).unwrap_or_default())
            .filter_map(|consequence| match *consequence {
                Constraint::Edge(_, to) => Some(to),
                _ => None,
            })
            .collect();
        let pointer = |(key, node): (&Key, _)| match *key {
            Key::Access(Side::Write, pointer, _) if targets.contains(node) => Some(self.graph.value(pointer)),
            _ => None,
        };
        self.nodes.iter().filter_map(pointer).collect()
    }
}
