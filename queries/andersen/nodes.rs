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
    /// The pieces of this pool that may reach into the rest of its blocks.
    OpenPieces(Owner),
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
                let value = graph.sets.detailed_address(object, position);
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
}
