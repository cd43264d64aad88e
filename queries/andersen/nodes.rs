//! Gives each value one node, known by what it is, so that an edit leaves the nodes of other values alone.

use rustc_hash::FxHashMap;

use super::Solver;
use super::cells::Mode;
use super::context::Context;
use super::graph::{Kind, NodeId};
use super::hubs::Side;
use super::sets::Set;
use crate::memory::{LocalName, Move, Object, Owner, Position};
use crate::modular::Temporary;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Key {
    Address(Object, Position),
    /// A local of a wrapper: the addresses of all its copies.
    Copies(Object, Position),
    Parameter {
        owner: Owner,
        context: Context,
        function: u32,
        index: u32,
    },
    Return {
        owner: Owner,
        context: Context,
        function: u32,
    },
    Result(Owner, Context, LocalName),
    Temporary(Owner, Context, Temporary),
    /// All that has been handed to unseen code.
    Escaped,
    /// The part of that which it was given directly, and its own functions.
    Handed,
    /// The objects of unseen callers.
    OfCallers,
    /// While no `int` in memory holds a pointer, these stand for all loads and all stores of one.
    LoadedInts,
    StoredInts,
    Either(NodeId, NodeId),
    Offset(NodeId, Move),
    Access(Side, NodeId, Mode),
}

pub(super) type Nodes = FxHashMap<Key, NodeId>;

impl Solver {
    /// A node that is defined by its key alone is never removed: unused, it changes nothing.
    pub(super) fn node(&mut self, key: Key) -> NodeId {
        let graph = &mut self.graph;
        *self.nodes.entry(key).or_insert_with(|| match key {
            Key::Address(object, position) => {
                let value = graph.sets.address(object, position);
                graph.add_node(Kind::Address, value)
            }
            Key::Either(a, b) => {
                let either = graph.add_node(Kind::Either, Set::EMPTY);
                graph.connect(a, either);
                graph.connect(b, either);
                either
            }
            Key::Offset(pointer, by) => graph.add_offset(pointer, by),
            Key::Access(side, pointer, mode) => graph.add_access(side, pointer, mode),
            _ => graph.add_node(Kind::Plain, Set::EMPTY),
        })
    }

    /// What unseen code gives out: any part of the data that it can reach, and the functions that it was handed.
    /// A function that it merely finds in memory is called through the one that stands for its own.
    pub(super) fn unseen(&mut self) -> Key {
        let escaped = self.node(Key::Escaped);
        Key::Either(self.node(Key::Offset(escaped, Move::Somewhere)), self.node(Key::Handed))
    }
}
