//! The link step: joins the partial graphs, adds the code that has none, and binds calls until no class changes.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::dispatch::{CallId, Callee, Dispatch};
use super::graph::Node;
use super::instance::TermNodes;
use super::partial::{Call, Key, Label, PartialGraph, Target, partial_graph};
use super::{Algorithm, Solution, is_taken_as_written};
use crate::andersen::context::{Context, Contexts};
use crate::andersen::linker::{Interface, Linker, Style};
use crate::andersen::rules::{CallData, Caller, Part, entry_arguments};
use crate::andersen::{Library, Program};
use crate::db::Db;
use crate::db::work::Phase;
use crate::inputs::Unit;
use crate::ir::Body;
use crate::memory::{Object, ObjectData, Owner, Position};
use crate::modular::Effects;
use crate::program::{Linked, Models};
use crate::types::Symbol;

/// The units of one program that have source. A definition of any other is known by its effects alone.
#[salsa::interned]
pub(crate) struct Units<'db> {
    units: Vec<Unit>,
}

struct Link<'a> {
    program: &'a Program,
    library: &'a dyn Library,
    linker: Linker,
    contexts: Contexts,
    whole: PartialGraph,
    dispatch: Dispatch,
    instances: FxHashSet<(Owner, Context)>,
    shared_terms: FxHashMap<Owner, TermNodes>,
    variables: FxHashSet<Symbol>,
    bindings: usize,
}

#[salsa::tracked(no_eq)]
pub(crate) fn linked_graph<'db>(
    db: &'db dyn Db,
    linked: Linked,
    units: Units<'db>,
    algorithm: Algorithm,
) -> Arc<Solution> {
    linked.epoch(db);
    link(db, linked, units.units(db), &[], algorithm).into()
}

/// `asked` are the bodies that the program has for a question's sake, and that no partial graph has.
pub(crate) fn link(
    db: &dyn Db,
    linked: Linked,
    units: &[Unit],
    asked: &[&Body],
    algorithm: Algorithm,
) -> Solution {
    let _timer = db.meter().time(Phase::Link);
    let (program, library) = (linked.program(db), Models { db, units: linked.models(db) });
    let mut link = Link::new(program, &library, algorithm);
    units.iter().for_each(|&unit| link.whole.join(partial_graph(db, unit, algorithm)));
    let with_source: FxHashSet<Unit> = units.iter().copied().collect();
    let is_joined =
        |effects: &Effects| with_source.contains(&effects.owner.unit) && is_taken_as_written(effects);
    for body in asked {
        if program.definitions.get(&body.owner).is_some_and(|effects| is_joined(effects)) {
            link.whole.add_as_written(body);
        }
    }
    link.add_unseen_code();
    program.definitions.values().for_each(|effects| link.add_definition(effects, is_joined(effects)));
    link.bind_all(db);
    let counts = [("instances", link.instances.len()), ("call_bindings", link.bindings)];
    Solution::new(link.whole, link.dispatch.into_blocks(), &counts)
}

fn callers_memory() -> Label {
    Label { object: Object::new(ObjectData::CallerMemory), root: None }
}

impl<'a> Link<'a> {
    fn new(program: &'a Program, library: &'a dyn Library, algorithm: Algorithm) -> Self {
        let (mut linker, mut symbols) = (Linker::default(), FxHashSet::default());
        program.definitions.values().for_each(|effects| linker.replace(None, Some(effects), &mut symbols));
        linker.relink(&mut symbols, program, library);
        Self {
            program,
            library,
            linker,
            contexts: Contexts::default(),
            whole: PartialGraph::new(algorithm),
            dispatch: Dispatch::default(),
            instances: FxHashSet::default(),
            shared_terms: FxHashMap::default(),
            variables: FxHashSet::default(),
            bindings: 0,
        }
    }

    fn assign(&mut self, from: Node, to: Key) {
        let to = self.whole.node(to);
        self.whole.graph.assign(from, to);
    }

    /// Unseen code keeps what it is given, follows its pointers, writes any of them anywhere and calls them.
    fn add_unseen_code(&mut self) {
        let own = self.whole.address(Label { object: Object::new(ObjectData::Unknown), root: None });
        let unseen = self.whole.node(Key::Unseen);
        let contents = self.whole.graph.contents(unseen);
        for (from, to) in [(own, unseen), (contents, unseen), (unseen, contents)] {
            self.whole.graph.assign(from, to);
        }
        self.whole
            .calls
            .push(Call { data: CallData::by_unseen_code(unseen, unseen, unseen), target: Target::Indirect });
        self.add_callers_object(callers_memory());
    }

    /// Every pointer in an object of unseen callers points to more of their memory.
    fn add_callers_object(&mut self, label: Label) -> Node {
        let (address, more) = (self.whole.address(label), self.whole.address(callers_memory()));
        let contents = self.whole.graph.contents(address);
        self.whole.graph.assign(more, contents);
        address
    }

    fn add_definition(&mut self, effects: &Effects, is_joined: bool) {
        if self.linker.is_overridden(effects) {
            return;
        }
        let (owner, is_wrapper) = (effects.owner, effects.wrapper.is_some());
        let contexts = &[Context::SHARED, Context::GENERIC][..=usize::from(is_wrapper)];
        if is_joined {
            self.link_variables(effects);
        } else {
            contexts.iter().for_each(|&context| self.instantiate(owner, context));
        }
        let program = self.program;
        let functions = effects.functions.iter().zip(0..);
        for (entry, function) in functions.filter(|(entry, _)| program.entries.contains(&entry.symbol)) {
            for (index, object, position) in entry_arguments(owner, entry) {
                let argument = self.add_callers_object(Label::new(object, position));
                for &context in contexts {
                    let key = Key::Parameter { owner, context, function, index };
                    let parameter = self.whole.node_in(key, is_wrapper && context == Context::SHARED);
                    self.whole.graph.assign(argument, parameter);
                }
            }
        }
    }

    fn instantiate(&mut self, owner: Owner, context: Context) {
        if !self.instances.insert((owner, context)) {
            return;
        }
        let own = self.program.definitions.get(&owner);
        let is_model = own.is_none();
        let Some(effects) = own.or_else(|| self.linker.models.get(&owner)).cloned() else { return };
        let wrapper = effects.wrapper.as_ref().filter(|_| !is_model);
        let caller =
            Caller { owner, terms: &effects.terms, effects: &effects.effects, wrapper, is_model, context };
        self.whole.add_instance(caller, &self.contexts, self.shared_terms.entry(owner).or_default());
        if is_model || context == Context::SHARED {
            self.link_variables(&effects);
        }
    }

    /// A variable that neither the program nor a model defines belongs to unseen code.
    fn link_variables(&mut self, effects: &Effects) {
        for &symbol in &effects.used_variables {
            if !self.variables.insert(symbol) || self.linker.defines_variable(symbol) {
                continue;
            }
            if let Some(model) = self.library.variable(symbol) {
                let owner = model.owner;
                self.linker.models.insert(owner, model);
                self.instantiate(owner, Context::SHARED);
            } else {
                let address =
                    self.whole.address(Label { object: Object::new(ObjectData::Global(symbol)), root: None });
                self.assign(address, Key::Unseen);
            }
        }
    }

    /// Each step may add to any of the lists. The rules are monotone, so their order does not matter.
    fn bind_all(&mut self, db: &dyn Db) {
        let (mut calls, mut labels) = (0, 0);
        loop {
            if let Some(absorbed) = self.whole.graph.absorbed.pop() {
                self.dispatch.follow(&mut self.whole, absorbed);
            } else if let Some((call, target)) = self.dispatch.bindings.pop() {
                db.stop_if_cancelled();
                self.bind(call, target);
            } else if let Some(call) = self.whole.calls.get(calls) {
                match call.target {
                    Target::Direct(function) => self.dispatch.bindings.push((calls, function)),
                    Target::Indirect => self.dispatch.add_call(&mut self.whole, calls),
                    Target::Port => {}
                }
                calls += 1;
            } else if let Some((&label, &node)) = self.whole.labels.get_index(labels) {
                self.offer(label, node);
                labels += 1;
            } else if let Some(recycling) = self.whole.recyclings.pop() {
                self.dispatch.add_recycling(&mut self.whole, recycling);
            } else {
                return;
            }
        }
    }

    /// Tells the class of `node` of an object, if anything may wait for it.
    fn offer(&mut self, Label { object, root }: Label, node: Node) {
        let (callee, is_cloned) = match (*object, root) {
            (ObjectData::Function(symbol), _) => {
                let Some(signature) = Label { object, root }.position().signature() else { return };
                let linked = self.linker.callee(symbol, self.program, self.library);
                let is_shared = linked.interfaces.iter().all(|interface| interface.style == Style::Ordinary);
                (Callee { object, signature: Some(signature) }, linked.is_allocator || !is_shared)
            }
            (ObjectData::Argument(..) | ObjectData::CallerMemory, _) => {
                (Callee { object: callers_memory().object, signature: None }, false)
            }
            (ObjectData::Unknown, _) => (Callee { object, signature: None }, false),
            (ObjectData::Heap(_), Some(layout)) => {
                return self.dispatch.add_block(&mut self.whole, node, Position::allocated(layout));
            }
            _ => return,
        };
        self.dispatch.add_callee(&mut self.whole, node, callee, is_cloned);
    }

    fn bind(&mut self, call: CallId, target: Object) {
        self.bindings += 1;
        let call = &self.whole.calls[call].data.clone();
        match *target {
            ObjectData::Function(symbol) => self.call_function(call, symbol),
            // With a `main`, an entry is code that never runs, and its callbacks must not blur the rest.
            ObjectData::CallerMemory if self.program.has_main => {
                let memory = self.whole.address(callers_memory());
                self.give_unseen_result(call, memory);
            }
            _ => self.call_unseen(call),
        }
    }

    fn give_result(&mut self, call: &CallData<Node>, value: Node) {
        if let Some(result) = call.result {
            self.whole.graph.assign(value, result);
        }
    }

    fn give_unseen_result(&mut self, call: &CallData<Node>, value: Node) {
        if !call.returns_int {
            self.give_result(call, value);
        }
    }

    fn call_unseen(&mut self, call: &CallData<Node>) {
        let unseen = self.whole.node(Key::Unseen);
        call.arguments.iter().flatten().for_each(|&argument| self.whole.graph.assign(argument, unseen));
        self.give_unseen_result(call, unseen);
    }

    fn call_function(&mut self, call: &CallData<Node>, symbol: Symbol) {
        let callee = self.linker.callee(symbol, self.program, self.library);
        if callee.is_unknown && !call.is_inlined {
            self.call_unseen(call);
        }
        if let Some(site) = call.site.filter(|_| callee.is_allocator) {
            let context = self.contexts.enter(call, site);
            if let Some((block, start)) = self.contexts.block(context) {
                let address = self.whole.address(Label::new(block, start));
                self.give_result(call, address);
            }
        }
        for interface in &callee.interfaces {
            let &Interface { owner, function, style, .. } = interface;
            if call.part != Part::Result && !matches!(style, Style::Model { .. }) {
                self.pass_arguments(call, interface, Context::SHARED);
            }
            let Some((context, is_own)) = call.context_for(interface, &mut self.contexts) else { continue };
            if is_own {
                self.instantiate(owner, context);
            }
            if context != Context::SHARED {
                self.pass_arguments(call, interface, context);
            }
            if interface.returns_value && !callee.is_allocator && call.result.is_some() {
                let value = self.whole.node(Key::Return { owner, context, function });
                self.give_result(call, value);
            }
        }
    }

    fn pass_arguments(&mut self, call: &CallData<Node>, interface: &Interface, context: Context) {
        let &Interface { owner, function, style, .. } = interface;
        let is_shared_by_calls = style != Style::Ordinary && context == Context::SHARED;
        for (argument, index) in call.passed_to(interface, context) {
            let key = Key::Parameter { owner, context, function, index };
            let parameter = self.whole.node_in(key, is_shared_by_calls);
            self.whole.graph.assign(argument, parameter);
        }
    }
}
