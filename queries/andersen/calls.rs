//! Binds calls to their targets. An indirect call is bound during the solve, as its pointer grows.

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::bitmaps::Objects;
use super::constraints::{Cause, Constraint};
use super::context::Context;
use super::graph::NodeId;
use super::helpers::Helper;
use super::linker::{Callee, Interface, Style};
use super::nodes::Key;
use super::rules::Part;
use super::sets::{Set, Sets};
use super::unseen::Maker;
use super::{Library, Solver};
use crate::memory::{Move, Object, ObjectData, Owner, Position, Storage};
use crate::types::{Signature, Symbol};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(super) struct CallId(u32);

pub(super) type CallData = super::rules::CallData<NodeId>;

#[derive(Default)]
pub(super) struct Calls {
    all: IndexSet<CallData, FxBuildHasher>,
    /// The indirect calls in force, by their pointer.
    through: FxHashMap<NodeId, Vec<CallId>>,
    /// The sorted targets of each, and the set that they were taken from.
    pub(super) targets: FxHashMap<CallId, (Set, Vec<Object>)>,
    /// Every call that has been bound to each function.
    pub(super) callers: FxHashMap<Object, Vec<CallId>>,
}

impl Calls {
    pub(super) fn intern(&mut self, call: CallData) -> CallId {
        CallId(self.all.insert_full(call).0 as u32)
    }

    pub(super) fn get(&self, id: CallId) -> &CallData {
        &self.all[id.0 as usize]
    }

    pub(super) fn note_binding(&mut self, call: CallId, target: Object) {
        self.callers.entry(target).or_default().push(call);
    }
}

impl Sets {
    fn functions(&self, pointer: Set, signature: Signature) -> impl Iterator<Item = Object> {
        let fits = move |position: Position| self.premises.casts.may_call(signature, position);
        self.groups(pointer)
            .filter(move |&(position, _)| fits(position))
            .flat_map(|(_, objects)| self.objects(objects))
    }

    /// What a call through `pointer` may reach: functions that fit the signature, and unseen code. Sorted.
    pub(crate) fn callable(&self, pointer: Set, signature: Signature) -> Vec<Object> {
        let mut targets: Vec<Object> = self.functions(pointer, signature).collect();
        targets.extend(
            self.groups(pointer)
                .filter(|&(position, _)| position.may_be_unseen_code())
                .flat_map(|(_, objects)| self.bitmaps.externals(objects)),
        );
        targets.sort_unstable();
        targets.dedup();
        targets
    }

    /// The same, with one object for all those of unseen callers, since a call does the same with each.
    fn callees(&self, pointer: Set, signature: Signature) -> Vec<Object> {
        let mut targets = self.callable(pointer, signature);
        let callers = Object::new(ObjectData::CallerMemory);
        if targets.extract_if(.., |target| matches!(**target, ObjectData::Argument(..))).count() > 0
            && let Err(at) = targets.binary_search(&callers)
        {
            targets.insert(at, callers);
        }
        targets
    }

    /// The facts of `pointer` that each make `target` one of those.
    pub(super) fn calling(&mut self, pointer: Set, signature: Signature, target: Object) -> Set {
        let objects = match *target {
            ObjectData::CallerMemory => {
                let mut callers = self.callable(pointer, signature);
                callers.retain(|own| matches!(**own, ObjectData::Argument(..) | ObjectData::CallerMemory));
                callers
            }
            _ => vec![target],
        };
        let objects = objects.into_iter().fold(Objects::default(), |all, object| {
            let bit = self.bitmaps.bit(object);
            let single = self.bitmaps.single(bit);
            self.bitmaps.union(all, single)
        });
        let premises = self.premises.clone();
        self.narrowed(pointer, |bitmaps, position, own| {
            let fits = match target.function().is_some() || *target == ObjectData::Narrowed {
                true => premises.casts.may_call(signature, position),
                false => position.may_be_unseen_code(),
            };
            if fits { bitmaps.intersection(own, objects) } else { Objects::default() }
        })
    }
}

impl Solver {
    pub(super) fn watch_call(&mut self, call: CallId) {
        let pointer = self.calls.get(call).callee;
        self.calls.through.entry(pointer).or_default().push(call);
        self.graph.is_called[pointer.index()] = true;
        self.graph.grown_callees.push(pointer);
    }

    pub(super) fn forget_call(&mut self, call: CallId) {
        let pointer = self.calls.get(call).callee;
        self.calls.through.entry(pointer).or_default().retain(|&other| other != call);
        for target in self.calls.targets.remove(&call).unwrap_or_default().1 {
            self.release(Constraint::Binding(call, target), false);
        }
    }

    /// Returns whether any callee had changed.
    pub(super) fn bind_grown_calls(&mut self, library: &dyn Library) -> bool {
        let pointers = std::mem::take(&mut self.graph.grown_callees);
        let calls = self.calls_through(pointers);
        for &call in &calls {
            for target in self.retarget(call) {
                self.acquire(
                    Constraint::Binding(call, target),
                    Cause::Other(Constraint::IndirectCall(call)),
                    library,
                );
            }
        }
        !calls.is_empty()
    }

    /// Returns whether any callee had changed.
    pub(super) fn unbind_shrunk_calls(&mut self) -> bool {
        let shrunk = std::mem::take(&mut self.graph.losses.shrunk_callees);
        for (&pointer, &lost) in &shrunk {
            self.graph.grown_callees.push(pointer);
            self.calls_through(vec![pointer]).into_iter().for_each(|call| self.unbind(call, lost));
        }
        !shrunk.is_empty()
    }

    /// Several facts may make one target, and those that came after the binding may have come through it.
    fn unbind(&mut self, call: CallId, lost: Set) {
        let data = self.calls.get(call);
        let (pointer, signature) = (data.callee, data.signature.unwrap_or_else(Signature::any));
        let mut gone = self.graph.sets.callees(lost, signature);
        gone.retain(|&target| {
            self.constraints.since(Constraint::Binding(call, target)).is_some_and(|since| {
                let older = self.graph.older_facts(pointer, since);
                self.graph.sets.calling(older, signature, target).is_empty()
            })
        });
        let Some((seen, targets)) = self.calls.targets.get_mut(&call) else { return };
        *seen = Set::EMPTY;
        targets.retain(|target| gone.binary_search(target).is_err());
        gone.into_iter().for_each(|target| self.release(Constraint::Binding(call, target), false));
    }

    fn calls_through(&self, mut pointers: Vec<NodeId>) -> Vec<CallId> {
        pointers.sort_unstable();
        pointers.dedup();
        pointers.iter().filter_map(|pointer| self.calls.through.get(pointer)).flatten().copied().collect()
    }

    /// The targets that `call` has gained.
    fn retarget(&mut self, call: CallId) -> Vec<Object> {
        let data = self.calls.get(call);
        let (value, signature) =
            (self.graph.value(data.callee), data.signature.unwrap_or_else(Signature::any));
        let (seen, targets) = self.calls.targets.entry(call).or_default();
        if std::mem::replace(seen, value) == value {
            return Vec::new();
        }
        let old = std::mem::replace(targets, self.graph.sets.callees(value, signature));
        targets.iter().copied().filter(|target| old.binary_search(target).is_err()).collect()
    }

    pub(super) fn rebind(&mut self, symbol: Symbol, library: &dyn Library) {
        let function = Object::new(ObjectData::Function(symbol));
        let Some(callers) = self.calls.callers.get_mut(&function) else { return };
        callers.sort_unstable();
        callers.dedup();
        for call in callers.clone() {
            self.refresh(Constraint::Binding(call, function), library);
        }
    }

    pub(super) fn bind(&mut self, call: CallId, target: Object, library: &dyn Library) -> Vec<Constraint> {
        let call = self.calls.get(call).clone();
        if let Some(dispatch) = &call.dispatch {
            return vec![self.call_of_batch(&call, dispatch, target)];
        }
        let mut binding = Binding { solver: self, call: &call, constraints: Vec::new() };
        match *target {
            ObjectData::Function(symbol) => binding.call_function(symbol, library),
            _ if call.is_allocator_hook() => binding.give_block(),
            // With a `main`, an entry is code that never runs, and its callbacks must not blur the rest.
            ObjectData::Argument(..) | ObjectData::CallerMemory
                if binding.solver.program.premises.has_main =>
            {
                binding.give_unseen_result(Key::Address(
                    Object::new(ObjectData::CallerMemory),
                    Position::start(),
                ))
            }
            _ => binding.call_unseen(Maker::of(target)),
        }
        binding.constraints
    }
}

struct Binding<'a> {
    solver: &'a mut Solver,
    call: &'a CallData,
    constraints: Vec<Constraint>,
}

impl Binding<'_> {
    fn give_result(&mut self, value: Key) {
        if let Some(result) = self.call.result {
            self.constraints.push(Constraint::Edge(self.solver.node(value), result));
        }
    }

    fn call_unseen(&mut self, maker: Maker) {
        // What unseen code passes to itself, it has already.
        if self.call.site.is_none() {
            return;
        }
        let has_filter = !self.solver.program.premises.has_no_type_filter;
        for (argument, index) in self.call.arguments.iter().zip(0..) {
            let (promises, is_const) = (self.call.promises, self.call.promises.is_read_only(index));
            if let Some(argument) = argument.filter(|_| self.solver.program.has_details && !is_const) {
                self.constraints.push(self.solver.shuffle(argument, Move::InTable));
            }
            let receiver = match self.call.signature {
                _ if !has_filter => Key::Escaped,
                // A `void *` is kept only for a callback that comes with it.
                Some(hook) if hook.takes_untyped(index) && hook.takes_callback() => Key::Handed,
                Some(hook) if hook.takes_untyped(index) && self.solver.program.premises.has_main => continue,
                Some(_) => Key::Lent,
                None if promises.is_untyped(index) && promises.has_callback => Key::Context,
                None if promises.is_untyped(index) && is_const => Key::CopiedFrom,
                None if promises.is_untyped(index) => Key::CopiedTo,
                None if is_const => Key::Readable,
                None => Key::Escaped,
            };
            self.constraints
                .extend(argument.iter().flat_map(|&argument| self.solver.hand_over(argument, receiver)));
        }
        if self.call.signature.is_none() || !has_filter {
            let own = self.solver.own_memory();
            self.constraints.push(Constraint::Edge(
                own,
                self.solver.node(if has_filter { Key::CopiedTo } else { Key::Escaped }),
            ));
        }
        if has_filter && self.call.promises.returns_number {
            // It is an address only if it was given one as a number, or if it is one of its own.
            let [seen, own] = [self.solver.node(Key::Seen), self.solver.own_memory()];
            let numbers = self.solver.node(Key::Offset(seen, Move::Number));
            let own = self.solver.node(Key::Offset(own, Move::ToWord));
            return self.give_unseen_result(Key::Either(numbers, own));
        }
        let unseen = self.solver.given_out(maker);
        // A hook's `void *` is as mixed as one from memory, so no struct is carved from the buffers in it.
        let is_hook = self.call.signature.is_some();
        let typed = self.call.birth.result.filter(|own| own.is_record() || own.scalar().is_some() || is_hook);
        let result =
            typed.map_or(unseen, |wanted| Key::Offset(self.solver.node(unseen), Move::Select(wanted)));
        self.give_unseen_result(result);
    }

    /// The block that this call names.
    fn block(&mut self) -> Option<(Object, Position)> {
        let context = self.solver.contexts.enter(self.call, self.call.site?);
        self.solver.contexts.block(context, Storage::default())
    }

    fn give_block(&mut self) {
        if let Some((block, start)) = self.block() {
            self.give_result(Key::Address(block, start));
        }
    }

    fn note_open_piece(&mut self, pool: Symbol, interfaces: &[Interface]) {
        let Some((piece, start)) = self.block() else { return };
        if let [interface] = interfaces
            && self.solver.program.is_open_piece(pool, piece)
        {
            let [piece, all] = [Key::Address(piece, start), Key::OpenPieces(interface.owner)]
                .map(|key| self.solver.node(key));
            self.constraints.push(Constraint::Edge(piece, all));
        }
    }

    fn give_unseen_result(&mut self, value: Key) {
        if !self.call.returns_int {
            self.give_result(value);
        }
    }

    fn call_function(&mut self, symbol: Symbol, library: &dyn Library) {
        let (call, solver) = (self.call, &mut *self.solver);
        let callee = solver.linker.callee(symbol, &solver.program, library);
        if callee.is_unknown && !call.is_inlined {
            self.call_unseen(Maker::Library);
        }
        if callee.is_allocator {
            self.give_block();
            self.note_open_piece(symbol, &callee.interfaces);
        }
        let recycled = call.may_recycle(&callee).then(|| self.block()).flatten();
        let recycled = recycled.map(|(block, _)| block).filter(|block| block.storage().record().is_some());
        for interface in &callee.interfaces {
            let &Interface { owner, function, style, .. } = interface;
            let mut entered = call.context_for(interface, &mut self.solver.contexts);
            let is_common = entered.is_some_and(|(context, _)| self.solver.contexts.root(context).is_none());
            if let Some(clone) = is_common.then(|| self.clone_of(owner, &callee)).flatten() {
                entered = Some((clone, false));
            } else if call.part != Part::Result && !matches!(style, Style::Model { .. }) {
                self.pass_arguments(interface, Context::SHARED);
            }
            let Some((context, is_own)) = entered else { continue };
            self.constraints.extend(is_own.then_some(Constraint::Instance(owner, context)));
            if context != Context::SHARED {
                self.pass_arguments(interface, context);
            }
            // An `int` is too small for what a function that was cast may return.
            if interface.returns_value && !callee.is_allocator && (interface.returns_int || !call.returns_int)
            {
                let returned = Key::Return { owner, context, function };
                self.give_result(returned);
                if let Some(block) = recycled {
                    let returned = self.solver.node(returned);
                    self.give_result(Key::Offset(returned, Move::Recycle(block)));
                }
            }
        }
    }

    /// Where this call runs `owner`, unless it is made in a way that gets no clone.
    fn clone_of(&mut self, owner: Owner, callee: &Callee) -> Option<Context> {
        let call = self.call;
        let is_plain = call.signature.is_none() && call.part == Part::Whole && !call.is_in_model;
        let site = call.site.filter(|_| is_plain && call.context.is_whole())?;
        let option = call.options.iter().find(|own| Some(own.0) == callee.option);
        if let Some(clone) =
            option.and_then(|&own| self.solver.contexts.enter_setter(call.context, site, own))
        {
            self.constraints.push(Constraint::Instance(owner, clone));
            return Some(clone);
        }
        let helper = callee.helper.as_ref()?;
        let members = if let Helper::Flat(members) = helper { &members[..] } else { &[owner] };
        let (clone, is_own) =
            self.solver.contexts.enter_helper(call.context, site, *helper != Helper::Nested);
        if is_own {
            self.constraints.extend(members.iter().map(|&member| Constraint::Instance(member, clone)));
        }
        Some(clone)
    }

    fn pass_arguments(&mut self, interface: &Interface, context: Context) {
        let &Interface { owner, function, .. } = interface;
        for (mut argument, index) in self.call.passed_to(interface, context) {
            if self.call.site.is_none()
                && let Some(by) = self.solver.parameter_filter(owner, function, index)
            {
                argument = self.solver.node(Key::Offset(argument, by));
            }
            if self.solver.program.has_details {
                argument =
                    self.solver.given_to_model(self.call, owner, index, argument, &mut self.constraints);
            }
            let parameter = self.solver.node(Key::Parameter { owner, context, function, index });
            let declared =
                self.solver.program.definitions.get(&owner).map(|own| &own.functions[function as usize]);
            let Some(by) = declared.and_then(|declared| declared.filter_of(index)) else {
                self.constraints.push(Constraint::Edge(argument, parameter));
                continue;
            };
            let passed = self.solver.node(Key::Passed(parameter));
            let fitting = self.solver.node(Key::Offset(passed, by));
            self.constraints
                .extend([Constraint::Edge(argument, passed), Constraint::Edge(fitting, parameter)]);
        }
    }
}
