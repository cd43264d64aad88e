//! Finds the conversions at which the type filter left out every address on the way to a value.

use rustc_hash::FxHashSet;

use super::{Reader, Scratch};
use crate::frontend::types::{Layout, Scalar};
use crate::pointers::link::Context;
use crate::pointers::memory::Move;
use crate::pointers::modular::{Effect, LocalPointsTo, Term, TermId};
use crate::pointers::sets::Set;
use crate::solvers::andersen::graph::{Kind, NodeId};
use crate::solvers::andersen::memory::Mode;
use crate::solvers::andersen::network::{Key, Network};

/// Addresses reached a place that takes them for a `wanted`, and none fitted. If there are none, a pointer was made
/// from an integer that holds no address, as far as those are followed.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(crate) struct Rejection {
    pub(crate) addresses: Set,
    pub(crate) wanted: Layout,
    /// What came of those that did fit.
    pub(crate) kept: Set,
}

/// Those on the way to one value, in no order.
pub(crate) struct Rejections {
    /// The conversions that let no address pass.
    pub(crate) whole: Vec<Rejection>,
    /// Those in the value's own function that let some pass. If the order of statements rules those out, an answer is
    /// empty because of the others.
    pub(crate) partial: Vec<Rejection>,
}

/// Goes backwards from a value through all that gave it nothing.
#[derive(Default)]
struct Search {
    nodes: Vec<NodeId>,
    /// Each pointer that is loaded through, with what is read.
    loads: Vec<(Set, Scalar)>,
    found: FxHashSet<Rejection>,
    partial: FxHashSet<Rejection>,
}

impl Search {
    fn note_move(&mut self, addresses: Set, by: Move, moved: Set) {
        let wanted = match by {
            Move::FromWord if moved.is_empty() => Some(Layout::void()),
            _ if addresses.is_empty() => None,
            Move::Select(wanted) => Some(wanted),
            _ => by.wanted(),
        };
        if moved.is_empty() { &mut self.found } else { &mut self.partial }
            .extend(wanted.map(|wanted| Rejection { addresses, wanted, kept: moved }));
    }
}

impl Reader<'_> {
    pub(crate) fn rejections(&mut self, local: &LocalPointsTo, term: TermId) -> Rejections {
        let mut search = self.search_terms(local, term);
        let partial = search.partial.drain().collect();
        let (mut seen, mut seen_loads) = (FxHashSet::default(), FxHashSet::default());
        let mut idle_stores = None;
        loop {
            if let Some(node) = search.nodes.pop() {
                if seen.insert(node) {
                    self.search_node(node, &mut search);
                }
            } else if let Some((pointer, kind)) = search.loads.pop() {
                if seen_loads.insert((pointer, kind)) {
                    let stores = idle_stores.get_or_insert_with(|| self.idle_stores());
                    stores.retain(|&(store, to, own)| {
                        let is_seen = self.may_see((pointer, kind), (to, own));
                        if is_seen {
                            search.nodes.push(store);
                        }
                        !is_seen
                    });
                }
            } else {
                return Rejections { whole: search.found.into_iter().collect(), partial };
            }
        }
    }

    /// Inside the function, a variable that has other values too is searched, since order may tell them apart.
    fn search_terms(&mut self, local: &LocalPointsTo, term: TermId) -> Search {
        let (values, mut search) = (self.substitute(local), Search::default());
        let owner = local.owner;
        let (mut pending, mut seen) = (vec![term], FxHashSet::default());
        while let Some(id) = pending.pop() {
            if !seen.insert(id) {
                continue;
            }
            let term = local.terms[id.index()];
            let key = |context| match term {
                Term::Parameter { function, index } => {
                    Some(Key::Parameter { owner, context, function, index })
                }
                Term::Result(site) => Some(Key::Result(owner, context, site)),
                _ => None,
            };
            let contexts = self.solution.solver.constraints.clones(owner).chain([Context::SHARED]);
            search
                .nodes
                .extend(contexts.filter_map(|context| self.solution.solver.network.find(key(context)?)));
            match term {
                Term::Load(pointer, kind) if !values[pointer.index()].is_empty() => {
                    search.loads.push((values[pointer.index()], kind));
                    continue;
                }
                Term::Offset(pointer, by) => {
                    search.note_move(values[pointer.index()], by, values[id.index()])
                }
                Term::Temporary(_) => {
                    pending.extend(local.effects.iter().filter_map(|effect| match *effect {
                        Effect::Assign { temporary, value } if temporary == id => Some(value),
                        _ => None,
                    }))
                }
                _ => {}
            }
            pending.extend(term.parts());
        }
        search
    }

    /// Goes on to the inputs of `node` that are empty.
    fn search_node(&self, node: NodeId, search: &mut Search) {
        let Network { graph, memory, .. } = &self.solution.solver.network;
        let is_empty = |node: &NodeId| graph.value(*node).is_empty();
        if let Kind::Load(index) = graph.kind(node) {
            let accessor = &memory.hubs[index];
            if let (Some(pointer), Mode::Scalar(kind)) = (accessor.pointer, accessor.mode) {
                search.nodes.extend(Some(pointer).filter(is_empty));
                search.loads.push((graph.value(pointer), kind));
            }
            return;
        }
        let inputs = &graph.predecessors[node.index()];
        if let Kind::Offset(by) = graph.kind(node) {
            search.note_move(graph.value(inputs[0]), graph.sets.move_of(by), graph.value(node));
        }
        search.nodes.extend(inputs.iter().copied().filter(is_empty));
    }

    /// The stores that have a place and no value: each with its pointer, and what it writes.
    fn idle_stores(&self) -> Vec<(NodeId, Set, Scalar)> {
        let Network { graph, memory, .. } = &self.solution.solver.network;
        let idle = memory.hubs.ids().map(|id| &memory.hubs[id]).filter_map(|own| {
            match (graph.kind(own.node), own.mode) {
                (Kind::Store(_), Mode::Scalar(kind)) if graph.value(own.node).is_empty() => {
                    Some((own.node, graph.value(own.pointer?), kind))
                }
                _ => None,
            }
        });
        idle.filter(|(_, pointer, _)| !pointer.is_empty()).collect()
    }

    fn may_see(&mut self, load: (Set, Scalar), store: (Set, Scalar)) -> bool {
        let Scratch { sets, cells, .. } = self.scratch();
        let [read, written] =
            [load, store].map(|(pointer, kind)| cells.accessed(sets, pointer, Mode::Scalar(kind)));
        read.iter().any(|&(cell, objects)| {
            written.iter().any(|&(other, theirs)| {
                sets.bitmaps.meet(objects, theirs) && cells.get(cell).sees(cells.get(other))
            })
        })
    }
}
