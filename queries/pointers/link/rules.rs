//! What a call passes, and in which context its callee runs. These rules decide what objects there are, so all
//! analyses follow them, each with its own kind of node.

use serde::{Deserialize, Serialize};

use super::context::{Context, Contexts};
use super::linker::{Callee, Interface, Style};
use crate::base::name::Name;
use crate::frontend::types::{Layout, Pointee, Scalar, Signature, Slot};
use crate::pointers::ir::{Function, Pair, Promises};
use crate::pointers::memory::{CallSite, Move, Object, ObjectData, Owner, Position, Relayout, Storage};
use crate::pointers::modular::{Birth, Call, Effect, Role, Term, TermId, Wrapper};

/// A call that a wrapper hands on is split between its shared part and its instances.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) enum Part {
    Whole,
    Arguments,
    Result,
}

/// A call in one context, with its operands as the nodes of some solver.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct CallData<Node> {
    /// Where the call is. Absent for the call that unseen code makes, whose one argument is all that it passes.
    pub(crate) site: Option<CallSite>,
    pub(crate) context: Context,
    pub(crate) callee: Node,
    /// The type of the pointer that is called through. Absent for a direct call.
    pub(crate) signature: Option<Signature>,
    pub(crate) arguments: Box<[Option<Node>]>,
    pub(crate) result: Option<Node>,
    /// Whether the result is an `int`. One that comes from unseen code is taken to be a number.
    pub(crate) returns_int: bool,
    pub(crate) part: Part,
    pub(crate) is_inlined: bool,
    pub(crate) is_in_model: bool,
    pub(crate) birth: Birth,
    pub(crate) promises: Promises,
    /// False in a wrapper that does not hand on the start of its blocks.
    pub(crate) is_plain: bool,
    /// Whether the call is in a wrapper that hands on its blocks through a `void **`.
    pub(crate) is_stored_untyped: bool,
    /// Whether its first argument comes straight from another call, as in `check(malloc(n))`.
    pub(crate) is_given_result: bool,
    /// The constants that it gives for what may be options, each after the index of its parameter.
    pub(crate) options: Box<[(u32, u32)]>,
    /// Present for a paired call. Its `callee` is then the batches that were stored in the struct, and not functions.
    pub(crate) dispatch: Option<Box<Dispatch<Node>>>,
}

/// A call such as `job->run(job->data)`, which is made once for each batch of statements that stored the two.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Dispatch<Node> {
    pub(crate) pair: Pair,
    pub(crate) signature: Signature,
    /// The callback and its argument.
    pub(crate) operands: [Loaded<Node>; 2],
}

/// A member that is loaded, and what is then done with its value.
#[derive(Clone, Debug, PartialEq, Eq, Hash, Serialize, Deserialize)]
pub(crate) struct Loaded<Node> {
    pub(crate) address: Node,
    pub(crate) kind: Scalar,
    pub(crate) moves: Vec<Move>,
}

impl<Node> Loaded<Node> {
    /// The load and the moves that the term `id` is made of. Absent if it has any other form.
    pub(crate) fn of(terms: &[Term], mut id: TermId, node: impl FnOnce(TermId) -> Node) -> Option<Self> {
        let mut moves = Vec::new();
        while let Term::Offset(inner, by) = terms[id.index()] {
            moves.insert(0, by);
            id = inner;
        }
        let Term::Load(address, kind) = terms[id.index()] else { return None };
        Some(Self { address: node(address), kind, moves })
    }
}

/// The definition that makes a call, in one context.
#[derive(Clone, Copy)]
pub(crate) struct Caller<'a> {
    pub(crate) owner: Owner,
    pub(crate) terms: &'a [Term],
    pub(crate) effects: &'a [Effect],
    /// Present if the definition is a wrapper, and no model.
    pub(crate) wrapper: Option<&'a Wrapper>,
    pub(crate) is_model: bool,
    pub(crate) context: Context,
}

impl Caller<'_> {
    /// How much of the effect with this index belongs to the context.
    pub(crate) fn part(self, index: usize) -> Option<Part> {
        match (self.wrapper.map(|wrapper| wrapper.roles[index]), self.context == Context::SHARED) {
            (Some(Role::Shared), false) | (Some(Role::PerCall), true) => None,
            (Some(Role::Both), true) => Some(Part::Arguments),
            (Some(Role::Both), false) => Some(Part::Result),
            _ => Some(Part::Whole),
        }
    }

    /// The function that `call` names, if it is direct.
    pub(crate) fn named_by(self, call: &Call) -> Option<(Object, Position)> {
        match self.terms[call.callee.index()] {
            Term::Address(function, position) if call.signature.is_none() => Some((function, position)),
            _ => None,
        }
    }

    /// `call` with its operands made into nodes. The result is left for the solver to fill in.
    pub(crate) fn describe<Node>(
        self,
        call: &Call,
        part: Part,
        mut node: impl FnMut(TermId) -> Node,
    ) -> CallData<Node> {
        let direct = self.named_by(call);
        let signature = direct.map_or(call.signature, |(_, position)| position.signature());
        let first = call.arguments.first().copied().flatten();
        CallData {
            site: Some(CallSite { owner: self.owner, callee: call.site }),
            context: self.context,
            callee: node(call.callee),
            // A model says `void *` where the library's callbacks take its structs.
            signature: call.signature.map(|own| if self.is_model { own.inexact() } else { own }),
            arguments: call.arguments.iter().map(|argument| argument.map(&mut node)).collect(),
            result: None,
            returns_int: signature.is_some_and(|signature| signature.returns_int()),
            part,
            is_inlined: call.is_inlined,
            is_in_model: self.is_model,
            birth: call.birth,
            promises: call.promises,
            is_plain: part == Part::Whole || self.wrapper.is_none_or(|wrapper| wrapper.is_plain),
            is_stored_untyped: self.wrapper.is_some_and(|wrapper| {
                let mut all = self.effects.iter().zip(&wrapper.roles);
                all.any(|own| matches!(own, (Effect::Store { kind: Scalar::ANY_POINTER, .. }, Role::PerCall)))
            }),
            is_given_result: first.is_some_and(|first| matches!(self.terms[first.index()], Term::Result(_))),
            options: Box::default(),
            dispatch: None,
        }
    }
}

impl<Node: Copy> CallData<Node> {
    /// The call that unseen code makes of all that it has `seen`. It passes what it `gives`, and the result has `escaped`.
    pub(crate) fn by_unseen_code(seen: Node, gives: Node, escaped: Node) -> Self {
        Self {
            site: None,
            context: Context::SHARED,
            callee: seen,
            signature: Some(Signature::any()),
            arguments: Box::new([Some(gives)]),
            result: Some(escaped),
            returns_int: false,
            part: Part::Whole,
            is_inlined: false,
            is_in_model: false,
            birth: Birth::default(),
            promises: Promises::default(),
            is_plain: true,
            is_stored_untyped: false,
            is_given_result: false,
            options: Box::default(),
            dispatch: None,
        }
    }

    /// Swaps the structs that it names. Returns whether there is one.
    pub(crate) fn swap(&mut self, relayout: &Relayout) -> bool {
        let mut is_affected = self.birth.layouts().any(|own| relayout.affects(own));
        self.birth = self.birth.swapped(relayout);
        if let Some(Dispatch { pair, operands, .. }) = self.dispatch.as_deref_mut() {
            is_affected |= relayout.affects(pair.record);
            (pair.record, pair.members) = relayout.members(pair.record, pair.members);
            for by in operands.iter_mut().flat_map(|own| &mut own.moves) {
                is_affected |= relayout.affects_move(*by);
                *by = relayout.step(*by);
            }
        }
        is_affected
    }

    /// The context in which the callee's result is worked out, and whether that context is this call's own. Absent if
    /// the call has no use for one.
    pub(crate) fn context_for(
        &self,
        interface: &Interface,
        contexts: &mut Contexts,
    ) -> Option<(Context, bool)> {
        let is_separate = match interface.style {
            _ if self.part == Part::Arguments => return None,
            Style::Ordinary => return Some((Context::SHARED, false)),
            Style::Model { only_returns }
                if self.is_inlined || self.site.is_none() || (only_returns && self.result.is_none()) =>
            {
                return None;
            }
            Style::Model { .. } => true,
            // A block that a callback makes is not the library call's.
            _ if self.is_in_model => false,
            // A function that was cast makes no block for a call that expects none.
            _ if self.signature.is_some()
                && self.birth == Birth::default()
                && interface.returns_value
                && !interface.returns_int =>
            {
                false
            }
            Style::Allocating => true,
            Style::Constructing => {
                self.birth.is_cast()
                    || (!self.is_plain && contexts.root(self.context).is_some())
                    || contexts.wants_more(self.context, self.birth.result)
            }
            Style::Passing { returns_void_pointer } => {
                contexts.root(self.context).is_some() || (returns_void_pointer && self.is_given_result)
            }
        };
        let generic = if interface.style == Style::Constructing {
            (Context::UNCAST, true)
        } else {
            (Context::GENERIC, false)
        };
        let Some(site) = self.site.filter(|_| is_separate) else { return Some(generic) };
        if site.owner == interface.owner && !self.context.is_whole() {
            return Some((self.context, false));
        }
        Some((contexts.enter(self, site), true))
    }

    /// Whether a hook of unseen code that this call reaches is taken for an allocator: the call is given a size,
    /// and its result is a `void *` that a wrapper hands on or that was asked for as a struct.
    pub(crate) fn is_allocator_hook(&self) -> bool {
        (self.part != Part::Whole || self.birth.is_measured)
            && self.signature.is_some_and(|signature| signature.may_allocate())
    }

    /// Whether what `callee` returns may be a block that had another type, which this call then names anew.
    pub(crate) fn may_recycle(&self, callee: &Callee) -> bool {
        callee.makes_no_block() && !callee.is_allocator && (callee.is_reuser || self.birth.is_measured)
    }

    /// False where unseen code, or a call through a cast, passes something wider for an `int`.
    fn may_pass_int(&self, position: u32) -> bool {
        let slot = self.signature.and_then(|own| own.data().parameters.as_ref()?.get(position as usize));
        self.site.is_some() && slot.is_none_or(|&slot| slot == Slot::Integer)
    }

    /// Each argument that the callee reads in `context`, with the index of its parameter.
    pub(crate) fn passed_to(
        &self,
        interface: &Interface,
        context: Context,
    ) -> impl Iterator<Item = (Node, u32)> {
        let &Interface { parameters, is_variadic, varying, ints, .. } = interface;
        let count = if self.site.is_none() { parameters + 1 } else { self.arguments.len() as u32 };
        (0..count).filter(move |&position| position < parameters || is_variadic).filter_map(move |position| {
            let index = position.min(parameters);
            let argument = match self.site {
                _ if ints >> position.min(63) & 1 == 1 && !self.may_pass_int(position) => None,
                Some(_) => self.arguments[position as usize],
                None => self.arguments[0],
            };
            Some((argument.filter(|_| context.is_whole() || varying >> index.min(63) & 1 == 1)?, index))
        })
    }
}

impl Contexts {
    /// What an address in a wrapper or a model means in `context`.
    pub(crate) fn address(&self, context: Context, object: Object, position: Position) -> (Object, Position) {
        match (*object, self.holder_of_locals(context)) {
            (ObjectData::Heap(_), _) if let Some((block, start)) = self.block(context, object.storage()) => (
                block,
                if position == Position::start() || position.is_unchecked() { start } else { position },
            ),
            (ObjectData::Local(owner, name, _), root @ Some(_)) => {
                (Object::stored(ObjectData::Local(owner, name, root), object.storage()), position)
            }
            _ => (object, position),
        }
    }
}

/// Each pointer parameter of an entry points to an object of its own. Gives its index and that address.
pub(crate) fn entry_arguments(
    owner: Owner,
    entry: &Function,
) -> impl Iterator<Item = (u32, Object, Position)> {
    let rest = entry.is_variadic.then(|| (Name::new("..."), Position::start()));
    entry.parameters.iter().copied().chain([rest]).zip(0..).filter_map(move |(parameter, index)| {
        let (name, position) = parameter?;
        let storage = Storage::default().with_carved(position.root());
        Some((index, Object::stored(ObjectData::Argument(owner, name), storage), position))
    })
}

/// What the parameter of `entry` with this index points to, if it may be a handle: a struct, or `void`.
pub(crate) fn handle_type(entry: &Function, index: u32, position: Position) -> Option<Layout> {
    match entry.kinds.get(index as usize)? {
        Some(Scalar::Pointer(Pointee::Void | Pointee::Record(_))) => {
            Some(position.root().unwrap_or_else(Layout::void))
        }
        _ => None,
    }
}
