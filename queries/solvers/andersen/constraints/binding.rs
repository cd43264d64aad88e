//! The constraints by which one call reaches one of its targets.

use super::Constraint;
use super::builder::Builder;
use super::calls::{CallData, CallId};
use super::elements::{given_to_model, shuffle};
use super::pairs::call_of_batch;
use super::unseen::{Maker, parameter_filter};
use crate::frontend::types::Symbol;
use crate::pointers::link::{Callee, Context, Helper, Interface, Part, Style};
use crate::pointers::memory::{Move, Object, ObjectData, Owner, Position, Storage};
use crate::solvers::andersen::network::Key;

pub(super) fn bind(builder: &mut Builder, call: CallId, target: Object) -> Vec<Constraint> {
    let call = builder.constraints.calls.get(call).clone();
    if let Some(dispatch) = &call.dispatch {
        let inner = call_of_batch(builder.network, &call, dispatch, target);
        return vec![Constraint::IndirectCall(builder.constraints.calls.intern(inner))];
    }
    let has_main = builder.program.premises.has_main;
    let mut binding = Binding { builder, call: &call, constraints: Vec::new() };
    match *target {
        ObjectData::Function(symbol) => binding.call_function(symbol),
        _ if call.is_allocator_hook() => binding.give_block(),
        // With a `main`, an entry is code that never runs, and its callbacks must not blur the rest.
        ObjectData::Argument(..) | ObjectData::CallerMemory if has_main => {
            binding
                .give_unseen_result(Key::Address(Object::new(ObjectData::CallerMemory), Position::start()));
        }
        _ => binding.call_unseen(Maker::of(target)),
    }
    binding.constraints
}

struct Binding<'a, 'b> {
    builder: &'a mut Builder<'b>,
    call: &'a CallData,
    constraints: Vec<Constraint>,
}

impl Binding<'_, '_> {
    fn give_result(&mut self, value: Key) {
        if let Some(result) = self.call.result {
            self.constraints.push(Constraint::Edge(self.builder.node(value), result));
        }
    }

    fn call_unseen(&mut self, maker: Maker) {
        // What unseen code passes to itself, it has already.
        if self.call.site.is_none() {
            return;
        }
        let has_filter = !self.builder.program.premises.has_no_type_filter;
        for (argument, index) in self.call.arguments.iter().zip(0..) {
            let (promises, is_const) = (self.call.promises, self.call.promises.is_read_only(index));
            if let Some(argument) = argument.filter(|_| self.builder.program.has_details && !is_const) {
                self.constraints.push(shuffle(self.builder.network, argument, Move::InTable));
            }
            let receiver = match self.call.signature {
                _ if !has_filter => Key::Escaped,
                // A `void *` is kept only for a callback that comes with it.
                Some(hook) if hook.takes_untyped(index) && hook.takes_callback() => Key::Handed,
                Some(hook) if hook.takes_untyped(index) && self.builder.program.premises.has_main => continue,
                Some(_) => Key::Lent,
                None if promises.is_untyped(index) && promises.has_callback => Key::Context,
                None if promises.is_untyped(index) && is_const => Key::CopiedFrom,
                None if promises.is_untyped(index) => Key::CopiedTo,
                None if is_const => Key::Readable,
                None => Key::Escaped,
            };
            self.constraints.extend(
                argument.iter().flat_map(|&argument| self.builder.unseen().hand_over(argument, receiver)),
            );
        }
        if self.call.signature.is_none() || !has_filter {
            let own = self.builder.unseen().own_memory();
            self.constraints.push(Constraint::Edge(
                own,
                self.builder.node(if has_filter { Key::CopiedTo } else { Key::Escaped }),
            ));
        }
        if has_filter && self.call.promises.returns_number {
            // It is an address only if it was given one as a number, or if it is one of its own.
            let [seen, own] = [self.builder.node(Key::Seen), self.builder.unseen().own_memory()];
            let numbers = self.builder.node(Key::Offset(seen, Move::Number));
            let own = self.builder.node(Key::Offset(own, Move::ToWord));
            return self.give_unseen_result(Key::Either(numbers, own));
        }
        let unseen = self.builder.unseen().given_out(maker);
        // A hook's `void *` is as mixed as one from memory, so no struct is carved from the buffers in it.
        let is_hook = self.call.signature.is_some();
        let typed = self.call.birth.result.filter(|own| own.is_record() || own.scalar().is_some() || is_hook);
        let result =
            typed.map_or(unseen, |wanted| Key::Offset(self.builder.node(unseen), Move::Select(wanted)));
        self.give_unseen_result(result);
    }

    /// The block that this call names.
    fn block(&mut self) -> Option<(Object, Position)> {
        let context = self.builder.rules.contexts.enter(self.call, self.call.site?);
        self.builder.rules.contexts.block(context, Storage::default())
    }

    fn give_block(&mut self) {
        if let Some((block, start)) = self.block() {
            self.give_result(Key::Address(block, start));
        }
    }

    fn note_piece(&mut self, pool: Owner) {
        if let Some((piece, start)) = self.block() {
            let [piece, all] =
                [Key::Address(piece, start), Key::Pieces(pool)].map(|key| self.builder.node(key));
            self.constraints.push(Constraint::Edge(piece, all));
        }
    }

    fn give_unseen_result(&mut self, value: Key) {
        if !self.call.returns_int {
            self.give_result(value);
        }
    }

    fn call_function(&mut self, symbol: Symbol) {
        let (call, builder) = (self.call, &mut *self.builder);
        let callee = builder.rules.linker.callee(symbol, builder.program, builder.library);
        if callee.is_unknown && !call.is_inlined {
            self.call_unseen(Maker::Library);
        }
        if callee.is_allocator {
            self.give_block();
            if let [pool] = &callee.interfaces[..] {
                self.note_piece(pool.owner);
            }
        }
        let recycled = call.may_recycle(&callee).then(|| self.block()).flatten();
        let recycled = recycled.map(|(block, _)| block).filter(|block| block.storage().record().is_some());
        for interface in &callee.interfaces {
            let &Interface { owner, function, style, .. } = interface;
            let mut entered = call.context_for(interface, &mut self.builder.rules.contexts);
            let is_common =
                entered.is_some_and(|(context, _)| self.builder.rules.contexts.root(context).is_none());
            if let Some(clone) = is_common.then(|| self.clone_of(owner, &callee)).flatten() {
                entered = Some((clone, false));
            } else if call.part != Part::Result && !matches!(style, Style::Model { .. }) {
                self.pass_arguments(interface, Context::SHARED);
            }
            let Some((context, is_own)) = entered else { continue };
            if is_own {
                self.constraints.push(Constraint::Instance(owner, context));
            }
            if context != Context::SHARED {
                self.pass_arguments(interface, context);
            }
            // An `int` is too small for what a function that was cast may return.
            if interface.returns_value && !callee.is_allocator && (interface.returns_int || !call.returns_int)
            {
                let returned = Key::Return { owner, context, function };
                self.give_result(returned);
                if let Some(block) = recycled {
                    let returned = self.builder.node(returned);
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
            option.and_then(|&own| self.builder.rules.contexts.enter_setter(call.context, site, own))
        {
            self.constraints.push(Constraint::Instance(owner, clone));
            return Some(clone);
        }
        let helper = callee.helper.as_ref()?;
        let members = if let Helper::Flat(members) = helper { &members[..] } else { &[owner] };
        let (clone, is_own) =
            self.builder.rules.contexts.enter_helper(call.context, site, *helper != Helper::Nested);
        if is_own {
            self.constraints.extend(members.iter().map(|&member| Constraint::Instance(member, clone)));
        }
        Some(clone)
    }

    fn pass_arguments(&mut self, interface: &Interface, context: Context) {
        let &Interface { owner, function, .. } = interface;
        for (mut argument, index) in self.call.passed_to(interface, context) {
            if self.call.site.is_none()
                && let Some(by) = parameter_filter(self.builder.program, owner, function, index)
            {
                argument = self.builder.node(Key::Offset(argument, by));
            }
            if self.builder.program.has_details {
                argument =
                    given_to_model(self.builder, self.call, owner, index, argument, &mut self.constraints);
            }
            let parameter = self.builder.node(Key::Parameter { owner, context, function, index });
            let declared =
                self.builder.program.definitions.get(&owner).map(|own| &own.functions[function as usize]);
            let Some(by) = declared.and_then(|declared| declared.filter_of(index)) else {
                self.constraints.push(Constraint::Edge(argument, parameter));
                continue;
            };
            let passed = self.builder.node(Key::Passed(parameter));
            let fitting = self.builder.node(Key::Offset(passed, by));
            self.constraints
                .extend([Constraint::Edge(argument, passed), Constraint::Edge(fitting, parameter)]);
        }
    }
}
