//! Answers at the sites of a definition, for one question.

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::cells::{Members as Way, members_of, ties};
use super::fragment::Builder;
use super::functions::Functions;
use super::graph::{Graph, Key, NodeId, Source};
use super::holders::Holders;
use super::objects::{Objects, Part};
use super::solver::Members;
use super::walk::{Domain, Value, Walk};
use crate::frontend::types::{Layout, Scalar, Signature};
use crate::pointers::ir::{Access, Site};
use crate::pointers::memory::{Move, Object, ObjectData, Position};
use crate::pointers::modular::{Effect, LocalPointsTo, Term, TermId};
use crate::pointers::sets::{self, Set, Sets, SiteSets};

/// In a survey of all sites, a larger answer names no members, so that all sites of one struct share it.
const MAX_WITH_MEMBERS: usize = 64;

pub(crate) struct Reader<'a> {
    pub(super) solution: &'a Members,
    pub(crate) sets: Sets,
    functions: Functions,
    /// Made when a question first needs objects.
    objects: Option<(Objects<'a>, Walk)>,
    listed: FxHashMap<Part, sets::Objects>,
    values: FxHashMap<Value, sets::Objects>,
    placed: FxHashMap<(sets::Objects, Position), Set>,
    /// Where a position is in the struct around it, if it is in one place only.
    embedded: FxHashMap<(Layout, Position), Option<Position>>,
}

/// The terms of one definition, as nodes of the graph.
pub(super) struct Local<'a> {
    pub(super) builder: Builder<'a>,
    /// The edges into its own nodes. The graph may have others for those, since the question may have changed them.
    own: FxHashMap<Key, Vec<Source>>,
}

impl<'a> Local<'a> {
    pub(super) fn new(solution: &'a Members, local: &'a LocalPointsTo) -> Self {
        let global = solution.program.definitions.get(&local.owner).map(|own| &**own);
        let mut builder = Builder::new(
            solution.rules(),
            global,
            (local.owner, &local.functions),
            &local.terms,
            &local.effects,
        );
        local
            .effects
            .iter()
            .filter(|own| matches!(own, Effect::Assign { .. }))
            .for_each(|own| builder.add_effect(own));
        Self { builder, own: FxHashMap::default() }
    }

    /// The nodes outside the definition that the value of `id` comes from.
    pub(super) fn sources(&mut self, id: TermId) -> Vec<Source> {
        let sources = self.builder.sources(id);
        self.outside(sources.into_vec())
    }

    pub(super) fn outside(&mut self, mut pending: Vec<Source>) -> Vec<Source> {
        for (to, from) in self.builder.fragment.edges.drain(..).filter(|(to, _)| to.is_local()) {
            self.own.entry(to).or_default().push(from);
        }
        let (mut seen, mut found) = (FxHashSet::default(), Vec::new());
        while let Some(source) = pending.pop() {
            match source.key.is_local() {
                _ if !seen.insert(source) => {}
                true => pending.extend(
                    self.own.get(&source.key).into_iter().flatten().map(|own| own.within(source.record)),
                ),
                false => found.push(source),
            }
        }
        found
    }
}

impl<'a> Reader<'a> {
    pub(crate) fn new(solution: &'a Members) -> Self {
        let mut sets = Sets::default();
        sets.premises = solution.program.premises.clone();
        let (listed, values, placed, embedded) = Default::default();
        Self {
            solution,
            sets,
            functions: solution.functions.clone(),
            objects: None,
            listed,
            values,
            placed,
            embedded,
        }
    }

    /// In step with `wanted`, which index `sites` and those of `local`. A survey of the whole program wants them all.
    pub(crate) fn sites(
        &mut self,
        local: &LocalPointsTo,
        sites: &[Site],
        wanted: Option<&[usize]>,
    ) -> Vec<SiteSets> {
        let (mut nodes, all) = (Local::new(self.solution, local), Vec::from_iter(0..sites.len()));
        let answer = |&index: &usize| {
            let (site, terms) = (sites[index], local.sites[index]);
            let pointer = terms.pointer.map_or(Set::EMPTY, |id| match site.access {
                Access::Call => self.callees(&mut nodes, id, site.signature.unwrap_or_else(Signature::any)),
                Access::Value => self.addresses(&mut nodes, id, None, true),
                _ => self.memory(&mut nodes, id, site, wanted.is_some()),
            });
            let kind = site.holds.map(|own| own.kind);
            let holds =
                terms.holds.filter(|_| wanted.is_some()).map(|id| self.addresses(&mut nodes, id, kind, true));
            SiteSets { pointer, holds: holds.unwrap_or_default() }
        };
        wanted.unwrap_or(&all).iter().map(answer).collect()
    }

    /// `sources`, with what the calls return that the graph has no result for, as those that are only asked about.
    pub(super) fn sources(&mut self, nodes: &mut Local, id: TermId) -> Vec<Source> {
        let mut sources = nodes.sources(id);
        let graph = &self.solution.graph;
        let is_unbound = |source: &mut Source| {
            matches!(source.key, Key::Result(_))
                && graph.find(source.key).is_none_or(|node| graph.edges_into(node).is_empty())
        };
        for source in Vec::from_iter(sources.extract_if(.., is_unbound)) {
            let Key::Result(site) = source.key else { continue };
            let returns = |target: &Object| target.function().map(Key::Return);
            let targets = self.solution.targets(Some(site)).iter().filter_map(returns);
            sources.extend(targets.chain([Key::Anything]).map(|key| Source { key, ..source }));
        }
        sources
    }

    /// The addresses of code in `sources`, or those that a call through a pointer of type `signature` may reach.
    fn code(&mut self, sources: &[Source], signature: Option<Signature>) -> Vec<Key> {
        let Members { graph, types, program, .. } = self.solution;
        let mut found = Vec::new();
        let untyped = sources.iter().filter(|own| own.record.is_none());
        for key in untyped.flat_map(|own| with_ties(graph, own.key)) {
            let Some(node) = graph.find(key) else {
                let fits = match (key, signature) {
                    (Key::Function(_, own), Some(call)) => types.may_call(&program.premises.casts, call, own),
                    _ => key.code().is_some(),
                };
                if fits {
                    found.push(key);
                }
                continue;
            };
            let value = self.functions.value(graph, node);
            let all: &[NodeId] = match signature {
                Some(signature) => {
                    self.functions.fitting(graph, (types, &program.premises.casts), value, signature)
                }
                None => self.functions.all(value),
            };
            found.extend(all.iter().map(|&own| graph.key(own)));
        }
        found
    }

    fn set_of_code(&mut self, code: Vec<Key>) -> Set {
        let address = |key: Key| {
            Some((key.code()?, if let Key::Function(_, own) = key { own } else { Position::start() }))
        };
        self.sets.of_addresses(code.into_iter().filter_map(address).collect())
    }

    fn callees(&mut self, nodes: &mut Local, id: TermId, signature: Signature) -> Set {
        let sources = self.sources(nodes, id);
        let mut code = self.code(&sources, Some(signature));
        let is_numeric = |own: &Source| matches!(own.key, Key::Address(own) if *own == ObjectData::Numeric);
        code.extend(sources.iter().any(is_numeric).then(|| Key::external(ObjectData::Unknown)));
        self.set_of_code(code)
    }

    /// All that the value `id` may be, if it is a scalar of this `kind`.
    fn addresses(&mut self, nodes: &mut Local, id: TermId, kind: Option<Scalar>, has_members: bool) -> Set {
        let sources = self.sources(nodes, id);
        let may_be_code = kind.is_none_or(|own| own == Scalar::Code || own == Scalar::ANY_POINTER);
        let code = if may_be_code { self.code(&sources, None) } else { Vec::new() };
        let code = self.set_of_code(code);
        if kind == Some(Scalar::Code) || is_code(nodes, id) {
            return code;
        }
        let objects = self.objects_of(&sources);
        let data = self.placed(objects, nodes, id, has_members);
        self.sets.union(code, data)
    }

    fn memory(&mut self, nodes: &mut Local, id: TermId, site: Site, has_members: bool) -> Set {
        let sources = self.sources(nodes, id);
        let mut objects = self.objects_of(&sources);
        // A literal is never written, and holds no pointer.
        if (site.access == Access::Write || site.holds.is_some())
            && self.sets.bitmaps.count(objects) > MAX_WITH_MEMBERS
        {
            let literals = self.list(Part::AnyLiteral);
            objects = self.sets.bitmaps.difference(objects, literals);
        }
        self.placed(objects, nodes, id, has_members)
    }

    pub(super) fn domain(&mut self) -> &mut (Objects<'a>, Walk) {
        let (Members { program, graph, holders, .. }, rules) = (self.solution, self.solution.rules());
        let new = || {
            (
                Objects::new(&program.premises, holders.get_or_init(|| Holders::of(rules, graph))),
                Walk::default(),
            )
        };
        self.objects.get_or_insert_with(new)
    }

    fn objects_of(&mut self, sources: &[Source]) -> sets::Objects {
        // "Anything" lacks an object whose address never leaves its function.
        let domain = &self.domain().0;
        let named = |source: &Source| match source.key {
            Key::Address(object) if source.record.is_none_or(|own| domain.may_have(object, own)) => {
                Some(object)
            }
            _ => None,
        };
        let named = Vec::from_iter(sources.iter().filter_map(named));
        let (named, reaching) = (self.sets.bitmaps.of(named), self.objects_reaching(sources));
        self.sets.bitmaps.union(reaching, named)
    }

    fn objects_reaching(&mut self, sources: &[Source]) -> sets::Objects {
        let (graph, (domain, walk)) = (&self.solution.graph, self.domain());
        let value = |source: &Source| {
            let own = |key: Key| match graph.find(key) {
                Some(node) => Some(walk.value(graph, domain, node)),
                None => domain.own_value(key),
            };
            let all = Vec::from_iter(with_ties(graph, source.key).into_iter().filter_map(own));
            let value = if let [only] = all[..] { only } else { domain.join(&all) };
            domain.within(value, source.record)
        };
        let values = Vec::from_iter(sources.iter().map(value));
        let value = if let [only] = values[..] { only } else { domain.join(&values) };
        if let Some(&known) = self.values.get(&value) {
            return known;
        }
        let parts = self.domain().0.values.get(value).to_vec();
        let single = |part: &Part| if let Part::Object(object) = *part { Some(object) } else { None };
        let mut all = self.sets.bitmaps.of(parts.iter().filter_map(single));
        for &part in parts.iter().filter(|own| single(own).is_none()) {
            let more = self.list(part);
            all = self.sets.bitmaps.union(all, more);
        }
        *self.values.entry(value).or_insert(all)
    }

    fn list(&mut self, part: Part) -> sets::Objects {
        if let Some(&known) = self.listed.get(&part) {
            return known;
        }
        let objects = self.domain().0.listed(part);
        *self.listed.entry(part).or_insert(self.sets.bitmaps.of(objects))
    }

    /// The addresses in `objects` of the member that the term `id` names, if it names one.
    fn placed(&mut self, objects: sets::Objects, nodes: &Local, id: TermId, has_members: bool) -> Set {
        let way = members_of(&nodes.builder.terms, id);
        let is_few = has_members || self.sets.bitmaps.count(objects) <= MAX_WITH_MEMBERS;
        let Some(position) = position_of(&way).filter(|_| is_few) else {
            return self.sets.at(Position::anywhere(), objects);
        };
        if let Some(&known) = self.placed.get(&(objects, position)) {
            return known;
        }
        let (premises, embedded) = (&self.solution.program.premises, &mut self.embedded);
        let place = |object: Object| {
            let own =
                premises.capacity(object).0.record().filter(|_| !matches!(*object, ObjectData::String(..)));
            let inner = own.map(|own| *embedded.entry((own, position)).or_insert_with(|| embed(own, &way)));
            (object, inner.map_or(position, |inner| inner.unwrap_or_else(Position::anywhere)))
        };
        let addresses = self.sets.objects(objects).map(place).collect();
        *self.placed.entry((objects, position)).or_insert(self.sets.of_addresses(addresses))
    }
}

/// `key`, and if the graph has no node for it, the keys that such a node would be tied to.
///
/// No definition may name a member that callers outside the program write. And an edit leaves nodes that a fresh start
/// lacks, so no answer may depend on whether one is there.
pub(super) fn with_ties(graph: &Graph, key: Key) -> SmallVec<[Key; 1]> {
    let (mut all, mut next) = (SmallVec::from_elem(key, 1), 0);
    while let Some(&own) = all.get(next) {
        next += 1;
        if graph.find(own).is_none() {
            for [from, to] in ties(own) {
                if to == own && !all.contains(&from) {
                    all.push(from);
                }
            }
        }
    }
    all
}

/// Whether the value `id` is loaded as a pointer to a function.
fn is_code(nodes: &Local, id: TermId) -> bool {
    matches!(nodes.builder.terms.get(id), Term::Load(_, Scalar::Code))
}

fn position_of(way: &[(Layout, u32)]) -> Option<Position> {
    let step = |position: Position, &(record, index): &(Layout, u32)| {
        Some(position.moved(Move::Member(record, index))?.0)
    };
    way.iter().try_fold(Position::of(way.first()?.0), step)
}

/// Where `way` leads in an `outer` struct, if that has its first struct in just one place.
fn embed(mut outer: Layout, way: &Way) -> Option<Position> {
    let (wanted, mut whole) = (way.first()?.0, Way::new());
    while outer != wanted {
        let mut holding = outer.members().iter().zip(0..).filter(|(member, _)| member.layout.holds(wanted));
        let (member, index) = holding.next().filter(|_| holding.next().is_none())?;
        whole.push((outer, index));
        outer = member.layout.element();
    }
    whole.extend(way.iter().copied());
    position_of(&whole)
}
