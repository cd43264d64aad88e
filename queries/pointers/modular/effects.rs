//! The global effects: the stores, calls and results of a function, with just the terms that they need.

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use rustc_hash::FxHashMap;
use serde::{Deserialize, Serialize};

use super::birth::Birth;
use super::details::Details;
use super::local::LocalPointsTo;
use super::reach::{Reach, Uses};
use super::term::{Assignments, Call, Effect, Temporary, Term, TermId};
use super::wrapper::{Role, Wrapper};
use crate::base::stack::with_stack;
use crate::frontend::types::{Layout, Symbol};
use crate::pointers::ir::Function;
use crate::pointers::memory::{Cast, LocalName, ObjectData, Owner, OwnerData};

/// All that the global solution reads of one definition. An edit that leaves it equal needs no new solution.
#[derive(Clone, Debug, PartialEq, Eq, Serialize, Deserialize)]
pub(crate) struct Effects {
    pub(crate) owner: Owner,
    pub(crate) functions: Vec<Function>,
    /// The variables that the item defines at file scope.
    pub(crate) globals: Vec<Symbol>,
    /// The other functions that it calls or takes the address of.
    pub(crate) used_functions: Vec<Symbol>,
    /// The file-scope variables that it uses and that may hold pointers.
    pub(crate) used_variables: Vec<Symbol>,
    pub(crate) casts: Vec<Cast>,
    pub(crate) terms: Vec<Term>,
    pub(crate) effects: Vec<Effect>,
    pub(crate) wrapper: Option<Wrapper>,
    pub(crate) details: Details,
}

/// Copies terms in the order in which effects need them, so that equal effects get equal tables.
struct Slice<'a> {
    local: &'a LocalPointsTo,
    copies: Vec<Option<TermId>>,
    terms: Vec<Term>,
    temporaries: Vec<TermId>,
    numbered: u32,
}

impl Slice<'_> {
    fn copy(&mut self, id: TermId) -> TermId {
        if let Some(copy) = self.copies[id.index()] {
            return copy;
        }
        let mut term = with_stack(|| self.local.terms[id.index()].map(|part| self.copy(part)));
        if let Term::Temporary(temporary) = &mut term {
            self.temporaries.push(id);
            if let Temporary::Numbered(number) = temporary {
                self.numbered += 1;
                *number = self.numbered;
            }
        }
        let copy = TermId::new(self.terms.len());
        self.terms.push(term);
        self.copies[id.index()] = Some(copy);
        copy
    }
}

impl Effects {
    pub(crate) fn of(local: &LocalPointsTo) -> Self {
        let copies = vec![None; local.terms.len()];
        let mut slice = Slice { local, copies, terms: Vec::new(), temporaries: Vec::new(), numbered: 0 };
        let observable = local.effects.iter().filter(|effect| !matches!(effect, Effect::Assign { .. }));
        let mut effects: Vec<_> = observable.map(|effect| effect.map(|id| slice.copy(id))).collect();
        let assignments = Assignments::of(&local.effects);
        while let Some(temporary) = slice.temporaries.pop() {
            for value in assignments.to(temporary) {
                effects.push(Effect::Assign { temporary: slice.copy(temporary), value: slice.copy(value) });
            }
        }
        let mut terms = slice.terms;
        gather_literals(&mut terms, &mut effects);
        terms.shrink_to_fit();
        effects.shrink_to_fit();
        note_births(local, &mut effects);
        let mut used_functions: Vec<_> =
            local.references.iter().filter_map(|object| object.function()).collect();
        used_functions.sort_unstable();
        let wrapper = Wrapper::recognise(local, &terms, &effects);
        let (functions, globals) = (local.functions.clone(), local.globals.clone());
        Self {
            owner: local.owner,
            functions,
            globals,
            used_functions,
            used_variables: used_variables(local),
            casts: local.casts.clone(),
            terms,
            effects,
            wrapper,
            details: local.details.clone(),
        }
    }

    /// The functions whose addresses are kept or passed on, rather than just called.
    pub(crate) fn taken_functions(&self) -> impl Iterator<Item = Symbol> {
        let values = self
            .effects
            .iter()
            .flat_map(|effect| effect.operands().skip(usize::from(matches!(effect, Effect::Call(_)))));
        let parts = self.terms.iter().flat_map(|term| term.parts());
        values.chain(parts).filter_map(|id| self.terms[id.index()].function())
    }

    /// A model of one function, as a model of another.
    pub(crate) fn renamed(&self, symbol: Symbol) -> Self {
        let mut copy =
            Self { owner: Owner::new(OwnerData { name: symbol.name, ..*self.owner }), ..self.clone() };
        copy.functions[0].symbol = symbol;
        copy
    }

    /// Each type that it names, as often as it does and in that order.
    pub(crate) fn layouts(&self) -> Vec<Layout> {
        let parameters = self.functions.iter().flat_map(|function| function.parameters.iter().flatten());
        let mut all = Vec::from_iter(parameters.filter_map(|(_, position)| position.root()));
        for term in &self.terms {
            match *term {
                Term::Address(object, position) => {
                    all.extend(object.storage().types().chain(position.root()))
                }
                Term::Offset(_, by) => all.extend(by.layout()),
                _ => {}
            }
        }
        all.extend(self.calls().flat_map(|call| call.birth.layouts()));
        all.extend(self.details.paired_records());
        all.extend(self.details.batched_stores().iter().map(|store| store.record));
        all
    }

    pub(crate) fn size(&self) -> usize {
        self.terms.len() + self.effects.len()
    }

    pub(crate) fn calls(&self) -> impl Iterator<Item = &Call> {
        self.effects
            .iter()
            .filter_map(|effect| if let Effect::Call(call) = effect { Some(&**call) } else { None })
    }

    pub(crate) fn call_at(&self, site: LocalName) -> Option<&Call> {
        self.calls().find(|call| call.site == site)
    }

    /// The calls whose results a wrapper hands on. Any other function has none.
    pub(crate) fn handed_on_calls(&self) -> impl Iterator<Item = &Call> {
        let roles = self.wrapper.iter().flat_map(|wrapper| &wrapper.roles);
        self.effects.iter().zip(roles).filter_map(|pair| match pair {
            (Effect::Call(call), Role::Both) => Some(&**call),
            _ => None,
        })
    }

    /// The function that each direct call names, with repeats.
    pub(crate) fn direct_callees(&self) -> impl Iterator<Item = Symbol> {
        self.calls()
            .filter(|call| call.signature.is_none())
            .filter_map(|call| self.terms[call.callee.index()].function())
    }

    pub(crate) fn returns_value(&self, function: u32) -> bool {
        self.effects
            .iter()
            .any(|effect| matches!(*effect, Effect::Return { function: own, .. } if own == function))
    }
}

/// Makes one store of many that put string literals in the same place, as in a table. Its value is a balanced tree,
/// since a solver that adds them one by one keeps a copy of the growing set for each.
fn gather_literals(terms: &mut Vec<Term>, effects: &mut Vec<Effect>) {
    const MANY: usize = 1024;
    if effects.len() < MANY {
        return;
    }
    let literal_store = |effect: &Effect| match *effect {
        Effect::Store { to, value, kind } => {
            matches!(terms[value.index()], Term::Address(own, _) if matches!(*own, ObjectData::String(..)))
                .then_some(((to, kind), value))
        }
        _ => None,
    };
    let mut places = IndexMap::<_, Vec<TermId>, FxBuildHasher>::default();
    effects
        .iter()
        .filter_map(literal_store)
        .for_each(|(place, value)| places.entry(place).or_default().push(value));
    places.retain(|_, values| values.len() >= MANY);
    effects.retain(|effect| literal_store(effect).is_none_or(|(place, _)| !places.contains_key(&place)));
    for ((to, kind), mut values) in places {
        while values.len() > 1 {
            let mut joined = |pair: &[TermId]| {
                let &[a, b] = pair else { return pair[0] };
                terms.push(Term::Either(a, b));
                TermId::new(terms.len() - 1)
            };
            values = values.chunks(2).map(&mut joined).collect();
        }
        effects.push(Effect::Store { to, value: values[0], kind });
    }
}

fn note_births(local: &LocalPointsTo, effects: &mut [Effect]) {
    if local.requests.is_empty() {
        return;
    }
    let result = |(index, term): (usize, &Term)| {
        if let Term::Result(site) = *term { Some((site, TermId::new(index))) } else { None }
    };
    let results: FxHashMap<_, _> = local.terms.iter().enumerate().filter_map(result).collect();
    let (uses, requests) = (Uses::of(local), FxHashMap::from_iter(local.requests.iter().copied()));
    for effect in effects {
        if let Effect::Call(call) = effect
            && let Some(&request) = requests.get(&call.site)
        {
            let reach =
                results.get(&call.site).map_or_else(Reach::default, |&id| uses.reach(id, request.result));
            call.birth = Birth::of(request, &reach);
        }
    }
}

fn used_variables(local: &LocalPointsTo) -> Vec<Symbol> {
    let variable = |term: &Term| match *term {
        Term::Address(object, position) if position.may_hold_pointers() => match *object {
            ObjectData::Global(symbol) => Some(symbol),
            _ => None,
        },
        _ => None,
    };
    let mut variables: Vec<_> = local.terms.iter().filter_map(variable).collect();
    variables.sort_unstable();
    variables.dedup();
    variables
}
