//! The chains of calls for which wrappers and library models are solved separately.

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;

use super::rules::CallData;
use crate::memory::{CallSite, Object, Owner, Position};
use crate::types::Layout;

/// How many instances of wrappers one outermost call may have, roughly, and how deep they may nest.
const BUDGET: u32 = 512;
const MAX_DEPTH: u32 = 16;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub(crate) struct Context(u32);

impl Context {
    /// An ordinary function, or the part of a wrapper that its calls share.
    pub(crate) const SHARED: Self = Self(0);
    /// The rest of a wrapper, for the calls that get no context of their own.
    pub(crate) const GENERIC: Self = Self(1);
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Link {
    parent: Context,
    site: CallSite,
    root: CallSite,
    budget: u32,
    depth: u32,
    is_firm: bool,
    /// The type of the blocks that are made in it.
    block: Option<Layout>,
    /// Whether every wrapper on the way hands on whole blocks.
    is_plain: bool,
}

#[derive(Default)]
pub(crate) struct Contexts(IndexSet<Link, FxBuildHasher>);

impl Contexts {
    fn link(&self, context: Context) -> Option<&Link> {
        self.0.get_index(context.0.checked_sub(2)? as usize)
    }

    /// The outermost call, which names the blocks that are made in `context`.
    pub(crate) fn root(&self, context: Context) -> Option<CallSite> {
        self.link(context).map(|link| link.root)
    }

    /// Whether all its calls are direct, so that it exists whatever the solution is.
    pub(crate) fn is_firm(&self, context: Context) -> bool {
        self.link(context).is_none_or(|link| link.is_firm)
    }

    /// The address of the block that an allocator makes in `context`.
    pub(crate) fn block(&self, context: Context) -> Option<(Object, Position)> {
        self.link(context).map(|link| Object::block(link.root, link.block))
    }

    /// The context of `call`, which is at `site`.
    pub(crate) fn enter<Node>(&mut self, call: &CallData<Node>, site: CallSite) -> Context {
        let parent = call.context;
        let outermost = Link {
            parent,
            site,
            root: site,
            budget: BUDGET,
            depth: 0,
            is_firm: true,
            block: None,
            is_plain: true,
        };
        let outer = self.link(parent).copied().unwrap_or(outermost);
        let text = outer.block.into_iter().chain(call.block).find(|block| block.is_text());
        let is_plain = outer.is_plain && call.is_plain;
        let link = Link {
            parent,
            site,
            root: outer.root,
            budget: outer.budget / call.shares,
            depth: outer.depth + 1,
            is_firm: outer.is_firm && call.signature.is_none(),
            block: text.or(call.block.or(outer.block).filter(|_| is_plain)),
            is_plain,
        };
        Context(self.0.insert_full(link).0 as u32 + 2)
    }

    pub(crate) fn is_affordable(&self, context: Context) -> bool {
        self.link(context).is_none_or(|link| link.budget > 0 && link.depth <= MAX_DEPTH)
    }

    /// The context in which `callee` is already running, if `caller` in `context` calls it recursively.
    pub(crate) fn running(&self, mut context: Context, mut caller: Owner, callee: Owner) -> Option<Context> {
        while caller != callee {
            let link = self.link(context)?;
            (context, caller) = (link.parent, link.site.owner);
        }
        (context != Context::SHARED).then_some(context)
    }
}
