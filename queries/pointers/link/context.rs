//! The calls for which wrappers and library models are solved separately, and the blocks made in them.
//!
//! A call inside a wrapper is solved once for each outermost call and each type of block that is asked for, by
//! whichever way it is reached. So the instances grow with the calls of an allocator, and not with the paths through it.

use std::hash::BuildHasher;

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashSet};
use serde::{Deserialize, Serialize};

use super::rules::CallData;
use crate::frontend::types::{Layout, Shape};
use crate::pointers::memory::{CallSite, Extent, Layouts, Object, Position, Relayout, Storage};
use crate::pointers::modular::Birth;

/// How many setters may hand an option down one chain of calls.
const MAX_SETTERS: u32 = 4;

/// The calls for which one copy of a function is solved: a constant below, a chain of calls, or a clone.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord, Serialize, Deserialize)]
pub(crate) struct Context(u32);

impl Context {
    /// An ordinary function, or the part of a wrapper that its calls share.
    pub(crate) const SHARED: Self = Self(0);
    /// The per-call part of a wrapper, for the calls that get no context of their own.
    pub(crate) const GENERIC: Self = Self(1);
    /// [`Self::GENERIC`] for a constructor. It exists only while there is such a call, since it keeps the blocks that
    /// it makes.
    pub(crate) const UNCAST: Self = Self(2);
    const FIRST_LINK: u32 = 3;
    const FIRST_CLONE: u32 = 1 << 31;

    /// Whether the context is one call of a helper or a setter. To wrappers and models, a call in there is an
    /// outermost one.
    pub(crate) fn is_clone(self) -> bool {
        self.0 >= Self::FIRST_CLONE
    }

    /// Whether all of a function is solved in it, and not just the part of a wrapper that depends on its call.
    pub(crate) fn is_whole(self) -> bool {
        self == Self::SHARED || self.is_clone()
    }
}

/// One call in a chain such as `main` to `xmalloc` to `malloc`. Chains that agree in all of this share the link.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Link {
    site: CallSite,
    /// The outermost call, which names the block.
    root: CallSite,
    /// The latest call that is in no library model.
    in_source: Option<CallSite>,
    /// False where a recursion comes back to the outermost call.
    is_outermost: bool,
    is_firm: bool,
    block: Block,
    /// The [`Cloning::mark`] of the clone that has the outermost call, or zero.
    clone: u64,
}

/// One call of a helper or a setter.
#[derive(Clone, Copy, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Cloning {
    /// The outermost call that leads here, which is itself in no clone.
    root: CallSite,
    /// A hash of the calls from `root` to here, which tells the clone's blocks from those of other clones.
    mark: u64,
    /// Whether the flat helpers that it calls run in this clone too.
    is_flat: bool,
    /// For a setter, the index of its option and the constant that the call gives for that.
    option: Option<(u32, u32)>,
    /// How many setters are among the calls that lead here.
    setters: u32,
}

/// What the calls of a chain, from the outermost inwards, say of the block that the innermost makes.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash, Serialize, Deserialize)]
struct Block {
    storage: Storage,
    /// The struct that the outermost call is declared to return a pointer to.
    declared: Option<Layout>,
    /// What the latest call is declared to return a pointer to.
    result: Option<Layout>,
    /// Whether a wrapper on the way hands on an address inside the block, as one with a hidden header does.
    is_shifted: bool,
    /// Whether a wrapper on the way returns `void *`, so that what it does with bytes says nothing of the block.
    is_generic: bool,
}

impl Block {
    fn swapped(self, relayout: &Relayout) -> Self {
        let [declared, result] = [self.declared, self.result].map(|own| own.map(|own| relayout.layout(own)));
        Self { storage: relayout.storage(self.storage), declared, result, ..self }
    }

    /// What is known of the block once the chain goes one `call` further in.
    fn refined<Node>(self, call: &CallData<Node>) -> Self {
        let (inner, is_shifted) = (call.birth, self.is_shifted || !call.is_plain);
        let is_generic = self.is_generic
            || self.result.map_or(call.is_stored_untyped, |result| result.shape == Shape::Opaque);
        // A listed storage has all that any caller may make of the block, so what this chain knows comes first.
        let (outer, given) = match inner.storage.extent {
            Extent::Listed if self.storage == Storage::default() && self.declared.is_none() => {
                (inner.storage, Storage::default())
            }
            Extent::Listed => (self.storage, Storage { carved: inner.headers, ..Storage::default() }),
            _ => (self.storage, inner.storage),
        };
        let is_taken = given.layout.is_some_and(|own| match outer.layout {
            _ if own.is_record() && (is_shifted || own.is_free_link()) => false,
            Some(_) if outer.extent == Extent::Listed => own.is_record() || !is_generic,
            Some(layout) if !layout.is_record() => own.is_record() && given.extent == Extent::Exact,
            Some(layout) => {
                outer.extent == Extent::Open && own.is_record() && layout != own && layout.is_prefix_of(own)
            }
            None => own.is_record() || !is_generic,
        });
        let (layout, extent) = match self.result.filter(|own| own.is_record() && is_shifted) {
            _ if is_taken => (given.layout, given.extent),
            Some(declared) if outer.layout.is_none() => (Some(declared), Extent::Open),
            _ => (outer.layout, outer.extent),
        };
        let kept = if is_taken && outer.extent == Extent::Listed { Layouts::default() } else { outer.carved };
        let others = kept.iter().chain(given.carved.iter()).copied().chain(given.layout);
        let storage = Storage { layout, extent, ..Storage::default() }.with_carved(others);
        Self { storage, result: inner.result, is_shifted, is_generic, ..self }
    }
}

#[derive(Clone, Default, Serialize, Deserialize)]
pub(crate) struct Contexts {
    links: IndexSet<Link, FxBuildHasher>,
    clones: IndexSet<Cloning, FxBuildHasher>,
}

impl Contexts {
    fn link(&self, context: Context) -> Option<&Link> {
        self.links.get_index(context.0.checked_sub(Context::FIRST_LINK)? as usize)
    }

    fn cloning(&self, context: Context) -> Option<&Cloning> {
        self.clones.get_index(context.0.checked_sub(Context::FIRST_CLONE)? as usize)
    }

    /// Where a helper runs for the call at `site` in `parent`, and whether that clone is the call's own.
    pub(crate) fn enter_helper(&mut self, parent: Context, site: CallSite, is_flat: bool) -> (Context, bool) {
        let outer = self.cloning(parent);
        if is_flat && outer.is_some_and(|outer| outer.is_flat) {
            return (parent, false);
        }
        (self.enter_clone(parent, site, is_flat, None), true)
    }

    /// The clone of a setter that the call at `site` gives this `option`. Absent if too many setters lead to it.
    pub(crate) fn enter_setter(
        &mut self,
        parent: Context,
        site: CallSite,
        option: (u32, u32),
    ) -> Option<Context> {
        let is_affordable = self.cloning(parent).is_none_or(|outer| outer.setters < MAX_SETTERS);
        is_affordable.then(|| self.enter_clone(parent, site, false, Some(option)))
    }

    fn enter_clone(
        &mut self,
        parent: Context,
        site: CallSite,
        is_flat: bool,
        option: Option<(u32, u32)>,
    ) -> Context {
        let outer = self.cloning(parent);
        let cloning = Cloning {
            root: outer.map_or(site, |outer| outer.root),
            mark: FxBuildHasher.hash_one((outer.map(|outer| outer.mark), site)) | 1,
            is_flat,
            option,
            setters: outer.map_or(0, |outer| outer.setters) + u32::from(option.is_some()),
        };
        Context(self.clones.insert_full(cloning).0 as u32 + Context::FIRST_CLONE)
    }

    /// The constant that the parameter with this index has in `context`, if it is the option there.
    pub(crate) fn option(&self, context: Context, index: u32) -> Option<u32> {
        self.cloning(context)?.option.filter(|own| own.0 == index).map(|own| own.1)
    }

    /// What tells `context` from the other clones, or zero if it is none.
    pub(crate) fn mark(&self, context: Context) -> u64 {
        self.cloning(context).map_or(0, |own| own.mark)
    }

    /// The call that has its own copies of the locals in `context`.
    pub(crate) fn holder_of_locals(&self, context: Context) -> Option<CallSite> {
        self.root(context).or(self.cloning(context).map(|cloning| cloning.root))
    }

    /// The outermost call, which names the blocks that are made in `context`.
    pub(crate) fn root(&self, context: Context) -> Option<CallSite> {
        self.link(context).map(|link| link.root)
    }

    /// The latest of the calls that lead to `context` that is in no library model.
    pub(crate) fn latest_in_source(&self, context: Context) -> Option<CallSite> {
        self.link(context)?.in_source
    }

    /// Whether `context` is for a call inside a wrapper or a model. Several chains may lead to it, and it to itself.
    pub(crate) fn is_inner(&self, context: Context) -> bool {
        self.link(context).is_some_and(|link| !link.is_outermost)
    }

    /// Whether all the calls that lead to `context` are direct, so that it exists whatever the solution is.
    pub(crate) fn is_firm(&self, context: Context) -> bool {
        self.link(context).map_or(context != Context::UNCAST, |link| link.is_firm)
    }

    /// The address of the block that an allocator makes in `context`. `own` is what a library model says of it.
    pub(crate) fn block(&self, context: Context, own: Storage) -> Option<(Object, Position)> {
        self.link(context).map(|link| link.address(own))
    }

    /// The blocks that a model may have made for the outermost calls at `roots`.
    pub(crate) fn blocks_by_root(
        &self,
        own: Storage,
    ) -> impl Iterator<Item = (CallSite, (Object, Position))> {
        self.links.iter().map(move |link| (link.root, link.address(own)))
    }

    /// The context that extends the chain of `call` by that call, which is at `site`.
    pub(crate) fn enter<Node>(&mut self, call: &CallData<Node>, site: CallSite) -> Context {
        let (parent, outer) = (call.context, self.link(call.context));
        let Birth { storage, result, .. } = call.birth;
        let storage = match parent {
            Context::GENERIC if storage.record().is_none() && result == Some(Layout::byte()) => {
                Storage::bytes()
            }
            // No other function gets to see it, so it has only the structs that the chain puts there.
            _ if storage.layout.is_none()
                && storage.extent != Extent::Unknown
                && result.is_some_and(|own| !own.is_record()) =>
            {
                Storage { carved: storage.carved, ..Storage::listed() }
            }
            _ => storage,
        };
        let outermost =
            Block { storage, declared: result.filter(|own| own.is_record()), result, ..Block::default() };
        let link = Link {
            site,
            root: outer.map_or(site, |outer| outer.root),
            in_source: if call.is_in_model { self.latest_in_source(parent) } else { Some(site) },
            is_outermost: outer.is_none(),
            is_firm: self.is_firm(parent) && call.signature.is_none(),
            block: outer.map_or(outermost, |outer| outer.block.refined(call)),
            clone: outer.map_or_else(|| self.mark(parent), |outer| outer.clone),
        };
        Context(self.links.insert_full(link).0 as u32 + Context::FIRST_LINK)
    }

    /// Swaps the structs in what each context knows of its block. Returns the contexts that name any.
    pub(crate) fn swap(&mut self, relayout: &Relayout) -> FxHashSet<Context> {
        let affected = self.links.iter().zip(Context::FIRST_LINK..).filter(|(link, _)| {
            let Block { storage, declared, result, .. } = link.block;
            storage.types().chain(declared).chain(result).any(|own| relayout.affects(own))
        });
        let affected = affected.map(|(_, number)| Context(number)).collect();
        self.links =
            self.links.iter().map(|&link| Link { block: link.block.swapped(relayout), ..link }).collect();
        affected
    }

    /// Whether the calls of `context` may want more of a block than the struct that a constructor `makes` of it.
    pub(crate) fn wants_more(&self, context: Context, makes: Option<Layout>) -> bool {
        self.link(context).is_some_and(|link| {
            let Block { storage, declared, .. } = link.block;
            let is_more = |own: Layout| own.has_pointers && makes.is_none_or(|makes| !makes.holds(own));
            storage.layout.is_none_or(|own| own == Layout::void()) && declared.is_none()
                || storage.types().chain(declared).any(is_more)
        })
    }
}

impl Link {
    fn address(&self, own: Storage) -> (Object, Position) {
        let Block { storage, is_shifted, declared, .. } = self.block;
        let storage = match storage.layout {
            _ if own == Storage::bytes() => own,
            _ if own.extent == Extent::Listed => own.with_carved(storage.types().chain(declared)),
            None if declared.is_some() => Storage { layout: declared, extent: Extent::Open, ..storage },
            None if own.layout.is_some() => own.with_carved(storage.carved.iter().copied()),
            // All untyped blocks of one call are one object.
            None => Storage::default(),
            Some(_) => storage,
        };
        let (block, start) = Object::block(self.root, storage, is_shifted);
        (block.in_clone(self.clone), start)
    }
}
