//! Makes access paths concrete: a path that starts at a function's entry is what its callers make of it.

use std::collections::VecDeque;
use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use smallvec::SmallVec;

use super::Functions;
use super::path::{Fresh, Link, Path, Root, Step};
use super::queries::Outcome;
use super::substitution::Substitution;
use super::updates::Overlap;
use super::value::{Assumption, Value};
use crate::andersen::{Set, Solver};
use crate::dataflow::{Bounds, Code, rank};
use crate::memory::{CallSite, Cell, Owner};
use crate::program::with_solver;

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) struct Concrete {
    pub(crate) all: Set,
    /// The part that a larger budget would not take away.
    pub(crate) sure: Set,
}

/// One source of a path's targets.
struct Input {
    from: usize,
    /// Each load in them gives what Andersen says.
    steps: SmallVec<[Step; 1]>,
    repeats: bool,
    is_guess: bool,
}

#[derive(Default)]
struct Node {
    value: Concrete,
    inputs: Vec<Input>,
    users: Vec<usize>,
    /// Of its function, if it may read a private local.
    bounds: Option<Arc<Bounds>>,
    /// What Andersen says of it, if that is at hand.
    limit: Option<Set>,
    is_queued: bool,
}

pub(super) struct Concretiser {
    /// The functions whose callers the budget covers. Absent without a budget.
    region: Option<FxHashSet<Owner>>,
    ids: FxHashMap<(Owner, Path), usize>,
    nodes: Vec<Node>,
    unexpanded: Vec<(usize, Owner, Path)>,
    /// Whether some caller may break each assumption.
    broken: FxHashMap<(Owner, Assumption), bool>,
}

/// How a function is called.
struct Callers {
    calls: Vec<(CallSite, Arc<Outcome>)>,
    /// Whether it is called in ways that are not followed, and whether that is for want of budget.
    has_others: bool,
    is_cut: bool,
}

impl Concretiser {
    pub(super) fn new(code: Code, owner: Owner, budget: u64) -> Self {
        let (ids, nodes, unexpanded, broken) = Default::default();
        Self {
            region: (budget < u64::MAX).then(|| region(code, owner, budget)),
            ids,
            nodes,
            unexpanded,
            broken,
        }
    }

    /// Absent if it is unknown.
    pub(super) fn value(
        &mut self,
        functions: &mut Functions,
        owner: Owner,
        value: &Value,
    ) -> Option<Concrete> {
        if value.iter().any(|element| element.path.root == Root::Unknown) {
            return None;
        }
        let first = self.nodes.len();
        let roots = self.nodes_of(functions, owner, value);
        while let Some((node, owner, path)) = self.unexpanded.pop() {
            functions.code.db.stop_if_cancelled();
            self.expand(functions, node, owner, path);
        }
        with_solver(functions.code.db, functions.code.linked, |solver| {
            self.solve(solver, first);
            Some(
                roots
                    .iter()
                    .fold(Concrete::default(), |all, &root| all.union(solver, self.nodes[root].value)),
            )
        })
    }

    fn nodes_of(&mut self, functions: &mut Functions, owner: Owner, value: &Value) -> Vec<usize> {
        let mut nodes = Vec::new();
        for element in value.pointers() {
            if element.unless.is_none_or(|assumption| self.may_break(functions, owner, assumption)) {
                nodes.push(self.node(owner, element.path));
            }
        }
        nodes
    }

    fn node(&mut self, owner: Owner, path: Path) -> usize {
        *self.ids.entry((owner, path)).or_insert_with(|| {
            self.unexpanded.push((self.nodes.len(), owner, path));
            self.nodes.push(Node::default());
            self.nodes.len() - 1
        })
    }

    fn add_input(&mut self, node: usize, input: Input) {
        self.nodes[input.from].users.push(node);
        self.nodes[node].inputs.push(input);
    }

    fn callers(&self, functions: &mut Functions, owner: Owner) -> Callers {
        let code = functions.code;
        let known = code.calls.callers(code.db, owner);
        let is_cut =
            !known.0.is_empty() && self.region.as_ref().is_some_and(|region| !region.contains(&owner));
        let has_others = known.1 || known.0.is_empty() || code.calls.is_entry(owner);
        let mut callers = Callers { calls: Vec::new(), has_others, is_cut };
        for &site in known.0.iter().filter(|_| !is_cut) {
            match functions.outcome(site.owner).filter(|outcome| outcome.analysed.is_some()) {
                Some(outcome) => callers.calls.push((site, outcome)),
                None => callers.has_others = true,
            }
        }
        callers
    }

    /// Whether the two paths of `assumption` may be one location in some call of `owner`.
    fn may_break(&mut self, functions: &mut Functions, owner: Owner, assumption: Assumption) -> bool {
        let start = (owner, assumption);
        let (mut pending, mut seen) = (vec![start], FxHashSet::from_iter([start]));
        while let Some(key @ (owner, assumption)) = pending.pop() {
            let mut is_broken = self.broken.get(&key).copied();
            if is_broken.is_none() {
                let callers = self.callers(functions, owner);
                is_broken = Some(callers.has_others || callers.is_cut);
                for_each_call(&callers, owner, |caller, substitution| {
                    match substitution.refine(assumption) {
                        Overlap::Never => {}
                        Overlap::Maybe(None) => is_broken = Some(true),
                        Overlap::Maybe(Some(own)) => {
                            pending.extend(seen.insert((caller, own)).then_some((caller, own)))
                        }
                    }
                });
            }
            if is_broken == Some(true) {
                self.broken.extend([(key, true), (start, true)]);
                return true;
            }
        }
        self.broken.extend(seen.into_iter().map(|key| (key, false)));
        false
    }

    fn expand(&mut self, functions: &mut Functions, node: usize, owner: Owner, path: Path) {
        let code = functions.code;
        let solved = |ask: &dyn Fn(&mut Solver) -> Set| with_solver(code.db, code.linked, ask);
        let (all, is_guess) = match path.link {
            Link::Step(before, step) => return self.expand_step(functions, node, owner, before, step),
            Link::Root(Root::Address(object, position, _)) => {
                (solved(&|solver| solver.address_of(object, position)), false)
            }
            Link::Root(Root::Result(site, is_guess)) => (solved(&|solver| solver.result(site)), is_guess),
            Link::Root(Root::Fresh(Fresh { origin: Some(site), .. })) => {
                (solved(&|solver| solver.result(site)), false)
            }
            Link::Root(Root::Solved(variable)) => (code.bounds(owner).variable(variable), false),
            Link::Root(Root::Parameter(index)) => {
                let all = solved(&|solver| solver.parameter(owner, index));
                self.nodes[node].limit = Some(all);
                let callers = self.callers(functions, owner);
                let is_unknown =
                    callers.has_others || !self.ask_callers(functions, node, owner, path, &callers);
                if !is_unknown && !callers.is_cut {
                    return;
                }
                (all, !is_unknown)
            }
            Link::Root(_) => return,
        };
        self.nodes[node].value = Concrete { all, sure: if is_guess { Set::EMPTY } else { all } };
    }

    fn expand_step(
        &mut self,
        functions: &mut Functions,
        node: usize,
        owner: Owner,
        before: Path,
        step: Step,
    ) {
        let (code, path) = (functions.code, before.then(step));
        let (steps, repeats) = match step {
            Step::Repeat(count) => (before.last_steps(count.into()).into_iter().collect(), true),
            _ => (smallvec::smallvec![step], false),
        };
        let mut input = Input { from: 0, steps, repeats, is_guess: false };
        if input.steps.iter().any(|step| matches!(step, Step::Load(_))) {
            let callers = self.callers(functions, owner);
            let initial = initial_value(code, owner, path);
            self.nodes[node].value =
                initial.map_or_else(Concrete::default, |all| Concrete { all, sure: all });
            let is_unknown = (callers.has_others && initial.is_none())
                || !self.ask_callers(functions, node, owner, path, &callers);
            if !is_unknown && !callers.is_cut {
                return;
            }
            input.is_guess = !is_unknown;
        }
        let may_be_private = matches!(path.root, Root::Solved(_))
            || Path::of(path.root)
                .holder()
                .is_some_and(|holder| matches!(holder, super::path::Holder::Local(_)));
        if may_be_private && input.steps.iter().any(|step| matches!(step, Step::Ever(..))) {
            self.nodes[node].bounds = Some(code.bounds(owner));
        }
        input.is_guess |= input.steps.iter().any(|step| matches!(step, Step::Ever(_, true)));
        input.from = self.node(owner, before);
        self.add_input(node, input);
    }

    /// Returns whether every one of them has a name for it.
    fn ask_callers(
        &mut self,
        functions: &mut Functions,
        node: usize,
        owner: Owner,
        path: Path,
        callers: &Callers,
    ) -> bool {
        let mut values = Vec::new();
        for_each_call(callers, owner, |caller, substitution| values.push((caller, substitution.path(path))));
        if values.iter().any(|(_, value)| value.is_unknown()) {
            return false;
        }
        let mut sources: Vec<usize> =
            values.iter().flat_map(|(caller, value)| self.nodes_of(functions, *caller, value)).collect();
        sources.sort_unstable();
        sources.dedup();
        for from in sources {
            self.add_input(node, Input { from, steps: SmallVec::new(), repeats: false, is_guess: false });
        }
        true
    }

    /// The nodes before `first` are solved, and none of them depends on a later one.
    fn solve(&mut self, solver: &mut Solver, first: usize) {
        let mut queue: VecDeque<usize> = (first..self.nodes.len()).rev().collect();
        self.nodes[first..].iter_mut().for_each(|node| node.is_queued = true);
        // Loads wait until nothing else grows, since each new set costs them a search.
        let mut loads = VecDeque::new();
        while let Some((index, may_load)) =
            queue.pop_front().map(|index| (index, false)).or_else(|| Some((loads.pop_front()?, true)))
        {
            let node = &self.nodes[index];
            let is_load =
                |input: &Input| input.steps.iter().any(|step| matches!(step, Step::Load(_) | Step::Ever(..)));
            if !may_load && node.inputs.iter().any(is_load) {
                loads.push_back(index);
                continue;
            }
            let mut value = node.value;
            for input in &node.inputs {
                let from = self.nodes[input.from].value;
                let all = input.apply(solver, node.bounds.as_deref(), from.all);
                let sure = match from.sure {
                    _ if input.is_guess => Set::EMPTY,
                    sure if sure == from.all => all,
                    sure => input.apply(solver, node.bounds.as_deref(), sure),
                };
                value = value.union(solver, Concrete { all, sure });
            }
            if let Some(limit) = node.limit {
                value = value.within(solver, limit);
            }
            self.nodes[index].is_queued = false;
            if std::mem::replace(&mut self.nodes[index].value, value) != value {
                for at in 0..self.nodes[index].users.len() {
                    let user = self.nodes[index].users[at];
                    queue.extend((!std::mem::replace(&mut self.nodes[user].is_queued, true)).then_some(user));
                }
            }
        }
    }
}

impl Concrete {
    fn union(self, solver: &mut Solver, other: Self) -> Self {
        let sets = solver.sets_mut();
        Self { all: sets.union(self.all, other.all), sure: sets.union(self.sure, other.sure) }
    }

    pub(crate) fn within(self, solver: &mut Solver, limit: Set) -> Self {
        let sets = solver.sets_mut();
        Self { all: sets.intersection(self.all, limit), sure: sets.intersection(self.sure, limit) }
    }
}

impl Input {
    fn apply(&self, solver: &mut Solver, bounds: Option<&Bounds>, set: Set) -> Set {
        let step = |solver: &mut Solver, set, step| match (step, bounds) {
            (Step::Move(by), _) => solver.sets_mut().offset(set, by),
            (Step::Walk(moves), _) => closure(solver, set, |solver, set| {
                let sets = solver.sets_mut();
                moves.iter().fold(set, |all, &by| {
                    let moved = sets.offset(all, by);
                    sets.union(all, moved)
                })
            }),
            (Step::Load(kind) | Step::Ever(kind, _), Some(bounds)) => bounds.contents(solver, set, kind),
            (Step::Load(kind) | Step::Ever(kind, _), None) => solver.contents(set, kind),
            (Step::Repeat(_), _) => set,
        };
        let once = |solver: &mut Solver, set| self.steps.iter().fold(set, |set, &own| step(solver, set, own));
        if self.repeats { closure(solver, set, once) } else { once(solver, set) }
    }
}

fn closure(solver: &mut Solver, mut set: Set, next: impl Fn(&mut Solver, Set) -> Set) -> Set {
    loop {
        let more = next(solver, set);
        let both = solver.sets_mut().union(set, more);
        if std::mem::replace(&mut set, both) == both {
            return set;
        }
    }
}

/// Of the calls that are reached, and that do reach `callee`.
fn for_each_call(callers: &Callers, callee: Owner, mut visit: impl FnMut(Owner, &mut Substitution)) {
    for (site, outcome) in &callers.calls {
        let Some(analysed) = &outcome.analysed else { continue };
        if let Some(call) = analysed.calls.get(&site.callee).filter(|call| !call.ruled_out.contains(&callee))
        {
            visit(
                site.owner,
                &mut Substitution::new(&analysed.frame, &call.history, &call.arguments, *site, true),
            );
        }
    }
}

/// What `path` is when the program starts, if `owner` is `main` and the path reads a variable.
fn initial_value(code: Code, owner: Owner, path: Path) -> Option<Set> {
    let Link::Step(before, Step::Load(kind)) = path.link else { return None };
    let Link::Root(Root::Address(object, position, _)) = before.link else { return None };
    let is_first = code.calls.is_main(owner) && !code.calls.callers(code.db, owner).1;
    if !is_first || code.calls.interference(code.db).early.may_hit(before.spot(kind)) {
        return None;
    }
    let (read, stores) = (Cell::at(position, kind)?, code.initial_stores(object)?);
    let seen = stores
        .iter()
        .filter(|store| Cell::at(store.position, store.kind).is_some_and(|cell| read.sees(&cell)));
    Some(with_solver(code.db, code.linked, |solver| {
        seen.fold(Set::EMPTY, |all, store| solver.sets_mut().union(all, store.value))
    }))
}

/// The functions whose callers fit in the budget, from the nearest.
fn region(code: Code, owner: Owner, budget: u64) -> FxHashSet<Owner> {
    let (mut region, mut counted) = (FxHashSet::default(), FxHashSet::from_iter([owner]));
    let (mut layer, mut left) = (vec![owner], budget.saturating_sub(code.calls.size(owner)));
    while !layer.is_empty() {
        layer.sort_by_cached_key(|&function| rank(code.db, function));
        for function in std::mem::take(&mut layer) {
            let callers = code.calls.callers(code.db, function);
            let mut new: Vec<Owner> =
                callers.0.iter().map(|site| site.owner).filter(|caller| !counted.contains(caller)).collect();
            new.dedup();
            if let Some(rest) = left.checked_sub(new.iter().map(|&caller| code.calls.size(caller)).sum()) {
                left = rest;
                region.insert(function);
                counted.extend(&new);
                layer.extend(new);
            }
        }
    }
    region
}
