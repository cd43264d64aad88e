//! Follows the address of a new block through the whole program for as long as it is untyped, and collects the
//! structs that it is converted to.
//!
//! This needs no solution: a member stands for that member of every object. So a block's types are settled before
//! any address flows, and a wrong target cannot gain a type by flowing somewhere.

use std::cell::RefCell;
use std::cmp::Reverse;
use std::rc::Rc;

use fixedbitset::FixedBitSet;
use indexmap::IndexSet;
use petgraph::algo::kosaraju_scc;
use petgraph::graph::DiGraph;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::allocators::{Known, is_one_family};
use crate::frontend::types::{Layout, Pointee, Scalar, Signature, Slot, Symbol};
use crate::pointers::link::{Library, LibraryFunction};
use crate::pointers::modular::{Exit, Place, Prototype, Reach, Source, Term, TermId, Uses};

/// Where a function gets an address that another has left there.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Inlet {
    Place(Place),
    Elsewhere(Scalar),
    Parameter(Symbol, u32),
    /// The result of this function, or with `None`, of any that is called through a pointer.
    Result(Option<Symbol>),
    /// The result of any function that has no source.
    Unseen,
}

/// What a block is used as where it is born.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum Born {
    /// Text or numbers. Such a block is not followed into a `void *` in memory, from which a conversion only selects.
    Bytes,
    Untyped,
}

/// How far an address has come from its birth.
#[derive(Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
enum Way {
    /// The address has only been returned.
    Returned,
    Passed,
    /// The address of bytes has been stored in memory.
    Stored,
}

/// The structs that a block is converted to.
#[derive(Clone, Default)]
pub(super) struct Conversions {
    pub(super) records: Vec<Layout>,
    /// Whether the block also goes into a summary of version 1, where it cannot be followed.
    pub(super) is_lost: bool,
}

/// A point on the way of an address.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Stop {
    /// The address leaves a function, which is named only if the address is its result.
    Exit(Option<Symbol>, Exit),
    Inlet(Inlet),
}

impl Stop {
    fn leaving(function: Option<Symbol>, exit: Exit) -> Self {
        Self::Exit(function.filter(|_| exit == Exit::Returned), exit)
    }
}

/// [`Conversions`], in a form that is cheap to join.
#[derive(Default)]
struct Reached {
    records: FixedBitSet,
    is_lost: bool,
}

impl Reached {
    fn add(&mut self, other: &Self) {
        self.records.union_with(&other.records);
        self.is_lost |= other.is_lost;
    }
}

/// What a definition does with an address, and its function unless it is an initialiser.
type Onward<'a> = (Option<Symbol>, &'a Reach);

pub(super) struct Flows<'a> {
    inlets: FxHashMap<Inlet, Vec<Onward<'a>>>,
    functions: FxHashMap<Symbol, &'a Prototype>,
    /// The functions whose addresses are taken, in the order of the source.
    taken: IndexSet<Symbol, FxBuildHasher>,
    /// For each signature, those of `taken` that a call through it may reach.
    hooks: RefCell<FxHashMap<Signature, Vec<Symbol>>>,
    /// The wrappers of allocators, whose results are blocks of their callers.
    allocators: FxHashSet<Symbol>,
    /// The functions that return what is at a cursor, which their callers carve.
    cutters: FxHashSet<Symbol>,
    kept_as_bytes: &'a FxHashSet<Layout>,
    library: &'a dyn Library,
    /// The stops that some block has come to, and in step with them, what is reached from each.
    stops: IndexSet<(Born, Stop, Way), FxBuildHasher>,
    reached: Vec<Rc<Reached>>,
    /// Numbers the structs for [`Reached`].
    records: IndexSet<Layout, FxBuildHasher>,
}

impl<'a> Flows<'a> {
    pub(super) fn new(
        all: &[Known<'a>],
        allocators: FxHashSet<Symbol>,
        kept_as_bytes: &'a FxHashSet<Layout>,
        library: &'a dyn Library,
    ) -> Self {
        let functions: FxHashMap<_, _> =
            all.iter().flat_map(|known| &known.1.functions).map(|own| (own.symbol, own)).collect();
        let is_unseen = |callee| {
            !functions.contains_key(&callee) && matches!(library.function(callee), LibraryFunction::Unknown)
        };
        let mut inlets = FxHashMap::<_, Vec<_>>::default();
        for (_, habits) in all {
            let function = habits.function();
            for (source, reach) in &habits.reaches {
                let inlet = match *source {
                    Source::Place(place) => Inlet::Place(place),
                    Source::Elsewhere(kind) => Inlet::Elsewhere(kind),
                    Source::Parameter(own, index) => Inlet::Parameter(own, index),
                    Source::Result(_, Some(callee)) if is_unseen(callee) => Inlet::Unseen,
                    Source::Result(_, callee) => Inlet::Result(callee),
                    Source::Buffer(_) => continue,
                };
                inlets.entry(inlet).or_default().push((function, reach));
            }
        }
        let taken = all.iter().flat_map(|known| known.1.taken.iter().copied()).collect();
        let cutters = all
            .iter()
            .filter(|known| known.1.advances_cursor)
            .filter_map(|known| known.1.function())
            .collect();
        Self {
            inlets,
            functions,
            taken,
            allocators,
            cutters,
            kept_as_bytes,
            library,
            stops: IndexSet::default(),
            reached: Vec::new(),
            records: IndexSet::default(),
            hooks: RefCell::default(),
        }
    }

    /// The structs that a block is converted to after it leaves `function`, where it is born, by the exits of
    /// `reach`.
    pub(super) fn conversions(&mut self, born: Born, function: Option<Symbol>, reach: &Reach) -> Conversions {
        let mut all = Reached::default();
        for &exit in &reach.exits {
            let stop = self.solve((born, Stop::leaving(function, exit), Way::Returned));
            all.add(&self.reached[stop]);
        }
        let mut records = Vec::from_iter(all.records.ones().map(|at| self.records[at]));
        // A block drops a struct that an earlier one holds, and should drop the same after an edit moves a conversion.
        records.sort_by_cached_key(|own| {
            let members = own.members().iter().map(|member| (member.offset, member.layout.has_pointers));
            (Reverse(own.size), Vec::from_iter(members))
        });
        Conversions { records, is_lost: all.is_lost }
    }

    /// Works out what is reached from `first` and from each new stop after it. Returns the index of `first`.
    fn solve(&mut self, first: (Born, Stop, Way)) -> usize {
        let (start, old) = (self.stops.insert_full(first).0, self.reached.len());
        let (mut graph, mut edges) = (DiGraph::<Reached, ()>::new(), Vec::new());
        while let Some(&(born, stop, way)) = self.stops.get_index(old + graph.node_count()) {
            let (mut own, mut next) = (Reached::default(), Vec::new());
            match stop {
                Stop::Exit(function, exit) => self.leave(born, function, exit, way, &mut next),
                Stop::Inlet(inlet) => self.enter(born, inlet, way, &mut own, &mut next),
            }
            for (stop, way) in next {
                let index = self.stops.insert_full((born, stop, way)).0;
                match self.reached.get(index) {
                    Some(known) => own.add(known),
                    None => edges.push((graph.node_count() as u32, (index - old) as u32)),
                }
            }
            graph.add_node(own);
        }
        graph.extend_with_edges(edges);
        self.reached.resize(self.stops.len(), Rc::default());
        // Each cycle comes after all that it leads to.
        for cycle in kosaraju_scc(&graph) {
            let mut all = Reached::default();
            for &node in &cycle {
                all.add(&graph[node]);
                graph.neighbors(node).for_each(|next| all.add(&self.reached[old + next.index()]));
            }
            let all = Rc::new(all);
            cycle.iter().for_each(|node| self.reached[old + node.index()] = all.clone());
        }
        start
    }

    fn leave(&self, born: Born, function: Option<Symbol>, exit: Exit, way: Way, next: &mut Vec<(Stop, Way)>) {
        // What an allocator returns is a block of its caller's, unless it made that block itself.
        let is_reborn = exit == Exit::Returned && function.is_some_and(|own| self.allocators.contains(&own));
        if is_reborn && (born == Born::Bytes || way != Way::Returned) {
            return;
        }
        let way = way.max(match exit {
            Exit::Returned => Way::Returned,
            Exit::Stored(_) if born == Born::Bytes => Way::Stored,
            _ => Way::Passed,
        });
        next.extend(
            self.inlets_after(born, function, exit).into_iter().map(|inlet| (Stop::Inlet(inlet), way)),
        );
    }

    fn enter(&mut self, born: Born, inlet: Inlet, way: Way, own: &mut Reached, next: &mut Vec<(Stop, Way)>) {
        let is_stored = way == Way::Stored;
        // Text reaches most functions that take a `void *`, so what they make of one says little of it.
        let is_guest = born == Born::Bytes && matches!(inlet, Inlet::Parameter(..));
        let is_selected = born == Born::Bytes && matches!(inlet, Inlet::Place(place) if !place.holds_text());
        let is_followed = |exit: &&Exit| match exit {
            Exit::Returned => !is_guest,
            Exit::Hooked(..) => !is_guest && !is_stored,
            _ => true,
        };
        let modelled = self.modelled(inlet);
        let modelled = modelled.iter().map(|(symbol, reach)| (Some(*symbol), reach));
        for (function, reach) in self.inlets.get(&inlet).into_iter().flatten().copied().chain(modelled) {
            if is_selected && !function.is_some_and(|own| self.cutters.contains(&own)) {
                continue;
            }
            own.is_lost |= reach.is_gathered && reach.is_opened;
            if !is_guest || (!is_stored && is_one_family(&reach.direct)) {
                for record in self.converted(born, reach) {
                    own.records.grow_and_insert(self.records.insert_full(record).0);
                }
            }
            next.extend(
                reach.exits.iter().filter(is_followed).map(|&exit| (Stop::leaving(function, exit), way)),
            );
        }
    }

    fn inlets_after(&self, born: Born, function: Option<Symbol>, exit: Exit) -> Vec<Inlet> {
        let is_bytes = born == Born::Bytes;
        match exit {
            Exit::Stored(place) => vec![Inlet::Place(place)],
            Exit::Elsewhere(_) if is_bytes => Vec::new(),
            Exit::Elsewhere(kind) => vec![Inlet::Elsewhere(kind)],
            Exit::Shown(callee, index) if self.parameter(callee, index).is_none() => {
                Vec::from_iter((!is_bytes).then_some(Inlet::Unseen))
            }
            Exit::Passed(callee, index) | Exit::Shown(callee, index) => {
                let Some(inlet) = self.parameter(callee, index) else { return self.unseen_inlets(born) };
                Vec::from_iter((!is_bytes || matches!(inlet, Inlet::Parameter(..))).then_some(inlet))
            }
            Exit::Hooked(signature, _) if signature.takes_only_pointers() && is_bytes => Vec::new(),
            Exit::Hooked(signature, index) => {
                let mut hooks = self.hooks.borrow_mut();
                let fitting = hooks.entry(signature).or_insert_with(|| {
                    let fits = |own: &Symbol| {
                        self.functions.get(own).is_some_and(|own| may_be_called(own, signature))
                    };
                    self.taken.iter().copied().filter(fits).collect()
                });
                fitting.iter().filter_map(|&callee| self.parameter(callee, index)).collect()
            }
            Exit::Returned => {
                let Some(function) = function else { return Vec::new() };
                let as_hook = ((!is_bytes || self.cutters.contains(&function))
                    && self.taken.contains(&function))
                .then_some(Inlet::Result(None));
                [Inlet::Result(Some(function))].into_iter().chain(as_hook).collect()
            }
            Exit::Lost => self.unseen_inlets(born),
        }
    }

    /// Unseen code may return an address, or pass it to a callback.
    fn unseen_inlets(&self, born: Born) -> Vec<Inlet> {
        let callbacks = self.taken.iter().filter_map(|own| self.functions.get(own));
        let parameters = callbacks.flat_map(|own| {
            let untyped = own.kinds.iter().zip(0..).filter(|(kind, _)| **kind == Some(Scalar::ANY_POINTER));
            untyped.map(|(_, index)| Inlet::Parameter(own.symbol, index))
        });
        if born == Born::Bytes { Vec::new() } else { parameters.chain([Inlet::Unseen]).collect() }
    }

    fn parameter(&self, callee: Symbol, index: u32) -> Option<Inlet> {
        match self.functions.get(&callee) {
            // Further arguments are read as from memory.
            Some(own) if index as usize >= own.kinds.len() => Some(Inlet::Elsewhere(Scalar::ANY_POINTER)),
            None if matches!(self.library.function(callee), LibraryFunction::Unknown) => None,
            _ => Some(Inlet::Parameter(callee, index)),
        }
    }

    /// What the library's model does with a parameter.
    fn modelled(&self, inlet: Inlet) -> Option<(Symbol, Reach)> {
        let Inlet::Parameter(symbol, index) = inlet else { return None };
        if self.functions.contains_key(&symbol) {
            return None;
        }
        let LibraryFunction::Model(model) = self.library.function(symbol) else { return None };
        let at = model.terms.iter().position(|&term| term == Term::Parameter { function: 0, index })?;
        let mut reach = Uses::in_effects(&model.terms, &model.effects).reach(TermId::new(at), None);
        // What `realloc` returns is another block, and what `memset` returns has the uses of its argument.
        reach.exits.retain(|&exit| exit != Exit::Returned);
        Some((symbol, reach))
    }

    fn converted(&self, born: Born, reach: &Reach) -> Vec<Layout> {
        // Among bytes, a struct that the program keeps as a `char *` is only found again by a plain cast.
        let is_found = |own: Layout| {
            born == Born::Bytes
                && reach.direct.iter().any(|whole| self.kept_as_bytes.contains(whole) && whole.holds(own))
        };
        let all = reach.direct.iter().chain(&reach.carved).copied();
        all.filter(|&own| own.has_pointers && !own.is_free_link() && !is_found(own)).collect()
    }
}

/// Whether a call through `signature` has the arguments that `function` takes, as far as their kinds tell.
pub(super) fn may_be_called(function: &Prototype, signature: Signature) -> bool {
    let fits = |(slot, kind): (&Slot, &Option<Scalar>)| match (*slot, *kind) {
        (Slot::PointerTo(Pointee::Record(wanted)), Some(Scalar::Pointer(Pointee::Record(own)))) => {
            wanted == own
        }
        (Slot::PointerTo(_) | Slot::Pointer, kind) => kind.is_some_and(Scalar::is_pointer),
        (_, kind) => !kind.is_some_and(Scalar::is_pointer),
    };
    signature.parameters.as_deref().is_none_or(|slots| {
        slots.len() == function.kinds.len() && slots.iter().zip(&function.kinds).all(fits)
    })
}
