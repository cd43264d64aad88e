//! The shortest way in the graph by which an address gets to a site.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::graph::{Edge, Group, Key, NodeId, Source};
use super::reader::{Local, Reader, with_ties};
use crate::frontend::types::Layout;
use crate::pointers::ir::Body;
use crate::pointers::memory::{Object, ObjectData, Owner};
use crate::pointers::modular::{Effect, LocalPointsTo};
use crate::solvers::why::{Action, Hop};

/// Gives the IR of a definition that has a source.
type Bodies<'a> = &'a dyn Fn(Owner) -> Option<Arc<Body>>;

impl Reader<'_> {
    /// The hops that bring `target` to the site with this index, in any of the `copies` of a definition. Absent if it is an answer there by its
    /// type alone. `rank` orders definitions by their source, so that the chain depends on no id.
    pub(crate) fn chain<R: Ord>(
        &mut self,
        copies: impl Iterator<Item = LocalPointsTo>,
        site: usize,
        target: Object,
        bodies: Bodies,
        rank: impl Fn(Owner) -> R,
    ) -> Option<Vec<Hop>> {
        let (solution, graph) = (self.solution, &self.solution.graph);
        let (mut sources, mut owner) = (Vec::new(), None);
        for local in copies {
            sources.extend(self.sources(&mut Local::new(solution, &local), local.sites[site].pointer?));
            owner.get_or_insert(local.owner);
        }
        let is_target =
            |key: Key| key.code() == Some(target) || matches!(key, Key::Address(own) if *own == *target);
        let domain = target.function().is_none().then(|| &self.domain().0);
        let mut verdicts = FxHashMap::default();
        let mut passes = |record: Option<Layout>| {
            record.is_none_or(|own| {
                *verdicts
                    .entry(own)
                    .or_insert_with(|| domain.is_some_and(|domain| domain.may_have(target, own)))
            })
        };
        let sources = Vec::from_iter(sources.into_iter().filter(|own| passes(own.record)));
        if sources.iter().any(|own| is_target(own.key)) {
            return Some(vec![origin(owner, target, bodies)]);
        }
        let keys = sources.iter().flat_map(|own| with_ties(graph, own.key));
        let starts = Vec::from_iter(keys.filter_map(|key| graph.find(key)));
        let mut distances: FxHashMap<NodeId, u32> = starts.iter().map(|&node| (node, 0)).collect();
        let (mut pending, mut onward) =
            (VecDeque::from(starts), FxHashMap::<NodeId, Vec<(NodeId, Edge)>>::default());
        let mut end: Option<NodeId> = None;
        while let Some(node) =
            pending.pop_front().filter(|own| end.is_none_or(|end| distances[own] < distances[&end]))
        {
            let distance = distances[&node] + 1;
            for edge in graph.edges_into(node).iter().filter(|own| passes(own.record)) {
                let is_new = !distances.contains_key(&edge.from);
                if *distances.entry(edge.from).or_insert(distance) == distance {
                    onward.entry(edge.from).or_default().push((node, *edge));
                }
                if is_new {
                    pending.push_back(edge.from);
                    end = end.or(is_target(graph.key(edge.from)).then_some(edge.from));
                }
            }
        }
        let (mut node, mut hops, mut from) = (end?, Vec::new(), graph.key(end?));
        let order = |&&(to, edge): &&(NodeId, Edge)| (edge.owner.map(&rank), described(graph.key(to)));
        while let Some(&(next, edge)) = onward.get(&node).and_then(|all| all.iter().min_by_key(order)) {
            if hops.is_empty() {
                hops.push(origin(edge.owner, target, bodies));
            }
            node = next;
            if !graph.key(next).is_local() {
                hops.extend(self.hop(edge.owner, [from, graph.key(next)], bodies));
                from = graph.key(next);
            }
        }
        // The address is taken in the statement that first hands it on.
        if let [first, second, ..] = &mut hops[..]
            && !matches!(*target, ObjectData::Heap(_))
        {
            first.instruction = second.instruction;
        }
        Some(hops)
    }

    fn hop(&self, owner: Option<Owner>, [from, to]: [Key; 2], bodies: Bodies) -> Option<Hop> {
        let (body, is_indirect) =
            (owner.and_then(bodies), matches!(from, Key::Argument(..) | Key::PassedOutside));
        let (action, wanted) = match to {
            Key::Parameter(function, _) => {
                (Action::Pass { function, parameter: None, is_indirect }, if is_indirect { from } else { to })
            }
            Key::Return(_) => (Action::Return, to),
            Key::Outside => (Action::Escape(None), to),
            Key::Result(site) if let Key::Return(function) = from => {
                (Action::Receive { function, is_indirect: true }, Key::Callee(site))
            }
            _ if matches!(from, Key::Group(..)) && matches!(to, Key::Group(..)) => return None,
            _ => (Action::Keep(described(to)?), to),
        };
        let point = body.as_ref().and_then(|body| self.point(body, from, wanted));
        let library = owner.filter(|_| body.is_none());
        Some(Hop {
            instruction: owner.zip(point),
            library,
            action,
            is_doubtful: matches!(to, Key::Group(..)),
        })
    }

    /// The instruction of `body` that has an edge into `to`, and best one that brings the value of `from`.
    fn point(&self, body: &Body, from: Key, to: Key) -> Option<u32> {
        let (local, points) = LocalPointsTo::with_points(body);
        let (mut nodes, mut found) = (Local::new(self.solution, &local), None);
        nodes.outside(Vec::new());
        for (effect, &point) in
            local.effects.iter().filter(|own| !matches!(own, Effect::Assign { .. })).zip(&points)
        {
            nodes.builder.add_effect(effect);
            let edges = nodes.builder.fragment.edges.iter();
            let sources: Vec<Source> = edges.filter(|own| own.0 == to).map(|own| own.1).collect();
            let is_returned = matches!((effect, to), (Effect::Return { .. }, Key::Return(_)));
            found = found.or((!sources.is_empty() || is_returned).then_some(point));
            if nodes.outside(sources).iter().any(|own| own.key == from) {
                return Some(point);
            }
        }
        found
    }
}

fn origin(owner: Option<Owner>, target: Object, bodies: Bodies) -> Hop {
    let allocation = |owner: Owner| {
        let ObjectData::Heap(site) = *target else { return None };
        let is_call =
            |own: &_| matches!(own, crate::pointers::ir::Instruction::Call(call) if call.site == site.callee);
        Some((owner, bodies(owner)?.instructions().position(is_call)? as u32))
    };
    Hop { instruction: owner.and_then(allocation), library: None, action: Action::Origin, is_doubtful: false }
}

/// What the source would call a cell.
fn described(key: Key) -> Option<String> {
    let spelt = |record: Layout| {
        let keyword = if record.is_union() { "union" } else { "struct" };
        record.name().map_or_else(|| format!("such {keyword}"), |name| format!("{keyword} {name}"))
    };
    Some(match key {
        Key::Member(record, index) => {
            format!("the member {} of some {}", record.members()[index as usize].name?, spelt(record))
        }
        Key::Overlap(union, _) => format!("some {}", spelt(union)),
        Key::Variable(object) => match *object {
            ObjectData::Global(symbol) => symbol.name.to_string(),
            ObjectData::Static(_, local) | ObjectData::Local(_, local, _) => local.name.to_string(),
            _ => "an integer".into(),
        },
        Key::Group(Group::Pointed(_), _) => "memory that is reached through a pointer to a pointer".into(),
        Key::Group(..) => "a member that is reached by a cast".into(),
        _ => return None,
    })
}
