//! Turns the effects of a definition, in one context, into constraints.

use super::calls::CallData;
use super::cells::Mode;
use super::constraints::Constraint;
use super::context::Context;
use super::graph::NodeId;
use super::hubs::Side;
use super::nodes::Key;
use super::rules::{Caller, Part, entry_arguments};
use super::{Library, Solver};
use crate::memory::{Move, Object, ObjectData, Owner, Position};
use crate::modular::{Call, Effect, Effects, Term, TermId, Wrapper};
use crate::stack::with_stack;
use crate::types::{Scalar, Symbol};

struct Instance<'a> {
    solver: &'a mut Solver,
    effects: &'a Effects,
    wrapper: Option<&'a Wrapper>,
    is_model: bool,
    context: Context,
    /// Of each term: its node in the shared context, and in this one.
    nodes: Vec<[Option<NodeId>; 2]>,
    constraints: Vec<Constraint>,
}

impl Solver {
    pub(super) fn instantiate(&mut self, owner: Owner, context: Context) -> Vec<Constraint> {
        let own = self.program.definitions.get(&owner);
        let is_model = own.is_none();
        let Some(effects) = own.or_else(|| self.linker.models.get(&owner)).cloned() else {
            return Vec::new();
        };
        let wrapper = effects.wrapper.as_ref().filter(|_| !is_model);
        if !is_model
            && (self.linker.is_overridden(&effects) || (context != Context::SHARED && wrapper.is_none()))
        {
            return Vec::new();
        }
        let nodes = vec![[None; 2]; effects.terms.len()];
        let mut instance = Instance {
            solver: self,
            effects: &effects,
            wrapper,
            is_model,
            context,
            nodes,
            constraints: Vec::new(),
        };
        instance.add_effects();
        if is_model || context == Context::SHARED {
            instance
                .constraints
                .extend(effects.used_variables.iter().map(|&symbol| Constraint::Variable(symbol)));
        }
        if context == Context::SHARED {
            instance.constraints.extend(wrapper.map(|_| Constraint::Instance(owner, Context::GENERIC)));
            instance.add_entries();
        } else if !is_model {
            instance.share_values();
        }
        instance.constraints
    }

    /// A variable that neither the program nor a model defines belongs to unseen code.
    pub(super) fn link_variable(&mut self, symbol: Symbol, library: &dyn Library) -> Vec<Constraint> {
        if self.linker.defines_variable(symbol) {
            return Vec::new();
        }
        let Some(model) = library.variable(symbol) else {
            let address =
                self.node(Key::Address(Object::new(ObjectData::Global(symbol)), Position::anywhere()));
            return vec![Constraint::Edge(address, self.node(Key::Escaped))];
        };
        let owner = model.owner;
        self.linker.models.insert(owner, model);
        vec![Constraint::Instance(owner, Context::SHARED)]
    }

    /// Every pointer in an object of unseen callers points to more of their memory.
    fn fill_from_callers(&mut self) -> [Constraint; 3] {
        let more = self.node(Key::Address(Object::new(ObjectData::CallerMemory), Position::start()));
        let objects = self.node(Key::OfCallers);
        let anywhere = self.node(Key::Offset(objects, Move::Anywhere));
        let [data, code] = [Scalar::ANY_POINTER, Scalar::Code]
            .map(|kind| self.node(Key::Access(Side::Write, anywhere, Mode::Scalar(kind))));
        [objects, data, code].map(|target| Constraint::Edge(more, target))
    }

    /// Unseen code keeps what it is given, follows its pointers, writes any of them anywhere and calls them.
    pub(super) fn unseen_code(&mut self) -> Vec<Constraint> {
        let unseen = self.unseen();
        let [escaped, handed, unseen] = [Key::Escaped, Key::Handed, unseen].map(|key| self.node(key));
        let own = self.node(Key::Address(Object::new(ObjectData::Unknown), Position::anywhere()));
        let known = self.node(Key::Offset(handed, Move::Callable));
        let functions = self.node(Key::Either(own, known));
        let call = self.calls.intern(CallData::by_unseen_code(escaped, unseen, functions));
        let mut constraints = vec![
            Constraint::Edge(own, handed),
            Constraint::Edge(handed, escaped),
            Constraint::IndirectCall(call),
        ];
        constraints.extend(self.fill_from_callers());
        let anywhere = self.node(Key::Offset(escaped, Move::Anywhere));
        for (kind, written) in [(Scalar::ANY_POINTER, unseen), (Scalar::Code, functions)] {
            let [load, sink] = [Side::Read, Side::Write]
                .map(|side| self.node(Key::Access(side, anywhere, Mode::Scalar(kind))));
            constraints.extend([Constraint::Edge(load, escaped), Constraint::Edge(written, sink)]);
        }
        constraints
    }
}

impl<'a> Instance<'a> {
    fn caller(&self) -> Caller<'a> {
        let (Effects { owner, terms, effects, .. }, &Self { wrapper, is_model, context, .. }) =
            (self.effects, self);
        Caller { owner: *owner, terms, effects, wrapper, is_model, context }
    }

    fn edge(&mut self, from: NodeId, to: Key) {
        self.constraints.push(Constraint::Edge(from, self.solver.node(to)));
    }

    fn varies(&self, id: TermId) -> bool {
        self.is_model || self.wrapper.is_some_and(|wrapper| wrapper.varies[id.index()])
    }

    fn term(&mut self, id: TermId) -> NodeId {
        self.term_in(id, self.context)
    }

    fn term_in(&mut self, id: TermId, context: Context) -> NodeId {
        let context = if self.varies(id) { context } else { Context::SHARED };
        let slot = usize::from(context != Context::SHARED);
        if let Some(node) = self.nodes[id.index()][slot] {
            return node;
        }
        let key = with_stack(|| self.key(id, context));
        *self.nodes[id.index()][slot].insert(self.solver.node(key))
    }

    fn key(&mut self, id: TermId, context: Context) -> Key {
        let owner = self.effects.owner;
        match self.effects.terms[id.index()] {
            Term::Address(object, position)
                if !self.is_model && context == Context::SHARED && self.varies(id) =>
            {
                Key::Copies(object, position)
            }
            Term::Address(object, position) => {
                let (object, position) = self.solver.contexts.address(context, object, position);
                Key::Address(object, position)
            }
            Term::Parameter { function, index } => Key::Parameter { owner, context, function, index },
            Term::Result(site) => Key::Result(owner, context, site),
            Term::Unseen => self.solver.unseen(),
            Term::Temporary(temporary) => Key::Temporary(owner, context, temporary),
            Term::Either(a, b) => Key::Either(self.term_in(a, context), self.term_in(b, context)),
            Term::Offset(pointer, by) => Key::Offset(self.term_in(pointer, context), by),
            Term::Load(_, Scalar::Narrow) if !self.solver.follows_ints => Key::LoadedInts,
            Term::Load(pointer, kind) => {
                Key::Access(Side::Read, self.term_in(pointer, context), Mode::Scalar(kind))
            }
        }
    }

    fn add_effects(&mut self) {
        let (effects, context) = (self.effects, self.context);
        for (index, effect) in effects.effects.iter().enumerate() {
            let Some(part) = self.caller().part(index) else { continue };
            let (value, target) = match *effect {
                Effect::Assign { temporary, value } => (value, self.key(temporary, context)),
                Effect::Store { value, kind: Scalar::Narrow, .. } if !self.solver.follows_ints => {
                    (value, Key::StoredInts)
                }
                Effect::Store { to, value, kind } => {
                    (value, Key::Access(Side::Write, self.term(to), Mode::Scalar(kind)))
                }
                Effect::Copy { to, from } => (from, Key::Access(Side::Write, self.term(to), Mode::CopyTo)),
                Effect::Return { function, value } => {
                    (value, Key::Return { owner: effects.owner, context, function })
                }
                Effect::Escape(value) => (value, Key::Handed),
                Effect::Call(ref call) => {
                    self.add_call(call, part);
                    continue;
                }
            };
            let value = self.term(value);
            self.edge(value, target);
        }
    }

    fn add_call(&mut self, call: &Call, part: Part) {
        let (effects, context) = (self.effects, self.context);
        let direct = self.caller().named_by(call).map(|(function, _)| function);
        let mut data = self.caller().describe(call, part, |id| self.term(id));
        data.result = (call.uses_result && part != Part::Arguments)
            .then(|| self.solver.node(Key::Result(effects.owner, context, call.site)));
        if let (Some(result), Part::Result) = (data.result, part) {
            self.edge(result, Key::Result(effects.owner, Context::SHARED, call.site));
        }
        let id = self.solver.calls.intern(data);
        self.constraints
            .push(direct.map_or(Constraint::IndirectCall(id), |function| Constraint::Binding(id, function)));
    }

    /// The shared part of a wrapper works on the locals of all its instances.
    fn share_values(&mut self) {
        for (index, term) in self.effects.terms.iter().enumerate() {
            let id = TermId::new(index);
            if let (&Term::Address(object, position), true) = (term, self.varies(id)) {
                let own = self.term(id);
                self.edge(own, Key::Copies(object, position));
            }
        }
    }

    /// Each pointer parameter of an entry points to an object of its own.
    fn add_entries(&mut self) {
        let owner = self.effects.owner;
        for (declared, function) in self.effects.functions.iter().zip(0..) {
            if !self.solver.program.entries.contains(&declared.symbol) {
                continue;
            }
            for (index, object, position) in entry_arguments(owner, declared) {
                let start = self.solver.node(Key::Address(object, position));
                self.edge(start, Key::OfCallers);
                for context in [Context::SHARED].into_iter().chain(self.wrapper.map(|_| Context::GENERIC)) {
                    self.edge(start, Key::Parameter { owner, context, function, index });
                }
            }
        }
    }
}
