//! Gives each value one node, known by what it is, so that an edit leaves the nodes of other values alone.

use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::graph::{Graph, Kind, NodeId};
use super::memory::{Memory, Mode, Side};
use crate::base::deferred::Deferred;
use crate::base::maps::rekey;
use crate::pointers::link::Context;
use crate::pointers::memory::{LocalName, Move, Object, Owner, Position, Relayout};
use crate::pointers::modular::Temporary;
use crate::pointers::sets::{MoveId, Set};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Key {
    Address(Object, Position),
    /// A local of a wrapper: the addresses of all its copies.
    Copies(Object, Position),
    /// The same at any position, for a helper too.
    AllCopies(Object),
    Parameter {
        owner: Owner,
        context: Context,
        function: u32,
        index: u32,
    },
    /// All that calls pass for the parameter that is this node, before its type has left any out.
    Passed(NodeId),
    Return {
        owner: Owner,
        context: Context,
        function: u32,
    },
    Result(Owner, Context, LocalName),
    Temporary(Owner, Context, Temporary),
    /// What unseen code knows the type of, and can write to.
    Escaped,
    /// That, and what it was given as `const`.
    Readable,
    /// What it was given as a `void *`, whose bytes it may overwrite.
    CopiedTo,
    /// That, and what it was given as a `const void *`.
    CopiedFrom,
    /// What it was given as a `void *` beside a callback.
    Context,
    /// Every address that it has, from any of those or from inside them.
    Seen,
    /// What was passed to a function of it that is known only by a pointer, or returned to one.
    Lent,
    /// What it was given directly.
    Arguments,
    /// The functions that it was given directly, the data that came with them, and its own.
    Handed,
    /// What a library has given its callers, and the part of that which it returned as `void *`.
    Given,
    GivenUntyped,
    /// The pieces that this pool has handed out.
    Pieces(Owner),
    /// The objects of unseen callers.
    OfCallers,
    Either(NodeId, NodeId),
    Offset(NodeId, Move),
    Access(Side, NodeId, Mode),
}

/// The key of a node that is computed from others. Most nodes are, so this is a third of the size of a [`Key`].
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
enum Computed {
    Address(Object, Position),
    Either(NodeId, NodeId),
    Offset(NodeId, MoveId),
    Access(Side, NodeId, Mode),
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Network {
    pub(crate) graph: Graph,
    pub(crate) memory: Memory,
    plain: FxHashMap<Key, NodeId>,
    computed: Deferred<FxHashMap<Computed, NodeId>>,
}

impl Network {
    /// Makes room for a program with this many terms.
    pub(crate) fn reserve(&mut self, terms: usize) {
        self.computed.reserve(terms);
        self.graph.reserve(4 * terms);
    }

    /// An empty network that knows what `self` has worked out about positions and cells, which holds for any program.
    pub(crate) fn emptied(self) -> Self {
        let mut new = Self::default();
        new.graph.sets.keep_moves_of(self.graph.sets);
        new.memory.cells = self.memory.cells;
        new.memory.cells.forget_sets();
        new
    }

    /// A node that is defined by its key alone is never removed: unused, it changes nothing.
    pub(crate) fn node(&mut self, key: Key) -> NodeId {
        let Self { graph, memory, plain, computed } = self;
        let key = match key {
            Key::Address(object, position) => Computed::Address(object, position),
            Key::Either(a, b) => Computed::Either(a, b),
            Key::Offset(pointer, by) => Computed::Offset(pointer, graph.sets.move_id(by)),
            Key::Access(side, pointer, mode) => Computed::Access(side, pointer, mode),
            _ => return *plain.entry(key).or_insert_with(|| graph.add_node(Kind::Plain, Set::EMPTY)),
        };
        *computed.entry(key).or_insert_with(|| match key {
            Computed::Address(object, position) => {
                let value = graph.sets.detailed_address(object, position);
                graph.add_node(Kind::Address, value)
            }
            Computed::Either(a, b) => {
                let either = graph.add_node(Kind::Either, Set::EMPTY);
                graph.connect(a, either);
                graph.connect(b, either);
                either
            }
            Computed::Offset(pointer, by) => graph.add_offset(pointer, by),
            Computed::Access(side, pointer, mode) => memory.add_access(graph, side, pointer, mode),
        })
    }

    /// Has each node stand for its counterpart. Returns whether it did, which it does not if a move or an access would
    /// then have gone another way.
    pub(crate) fn swap(&mut self, relayout: &Relayout) -> bool {
        let Some(resized) = self.resized_offsets(relayout) else { return false };
        let Self { graph, memory, plain, computed } = self;
        if !memory.swap(graph, relayout) {
            return false;
        }
        graph.sets.swap(relayout);
        rekey(plain, |key| match key {
            Key::Copies(object, position) => {
                Key::Copies(relayout.object(object), relayout.position(position))
            }
            Key::AllCopies(object) => Key::AllCopies(relayout.object(object)),
            _ => key,
        });
        rekey(computed, |key| match key {
            Computed::Address(object, position) => {
                Computed::Address(relayout.object(object), relayout.position(position))
            }
            Computed::Access(side, pointer, mode) => Computed::Access(side, pointer, mode.swapped(relayout)),
            _ => key,
        });
        for (pointer, old, new) in resized {
            let offset = computed.remove(&Computed::Offset(pointer, old)).expect("it was found there");
            computed.insert(Computed::Offset(pointer, new), offset);
            graph.set_move(offset, new);
        }
        true
    }

    /// The pointer, the old move and the new one of each offset that steps through an array of a changed struct. Absent
    /// unless every offset would have got the counterparts of its facts, in the same way.
    fn resized_offsets(&mut self, relayout: &Relayout) -> Option<Vec<(NodeId, MoveId, MoveId)>> {
        let Self { graph: Graph { sets, values, .. }, computed, .. } = self;
        let (mut pointers, mut resized) = (FxHashMap::<_, Vec<Set>>::default(), FxHashMap::default());
        for &key in computed.keys() {
            let Computed::Offset(pointer, old) = key else { continue };
            let value = values[pointer.index()];
            let is_affected = |_: &Move| sets.groups(value).any(|(own, _)| relayout.affects_position(own));
            let new = relayout.resized(sets.move_of(old)).filter(is_affected).map(|by| sets.move_id(by));
            // Two nodes cannot have one key.
            let new = new.filter(|&new| {
                !computed.contains_key(&Computed::Offset(pointer, new))
                    && *resized.entry((pointer, new)).or_insert(old) == old
            });
            pointers.entry((old, new.unwrap_or(old))).or_default().push(value);
        }
        let is_alike = pointers.iter().all(|(&(old, new), pointers)| {
            sets.moves_alike(pointers, old, relayout.step(sets.move_of(new)), relayout)
        });
        is_alike.then(|| resized.into_iter().map(|((pointer, new), old)| (pointer, old, new)).collect())
    }

    /// The node for a key that is not computed from others, if there is one.
    pub(crate) fn find(&self, key: Key) -> Option<NodeId> {
        self.plain.get(&key).copied()
    }

    /// The value of that node.
    pub(crate) fn solved(&self, key: Key) -> Set {
        self.find(key).map_or(Set::EMPTY, |node| self.graph.value(node))
    }
}
