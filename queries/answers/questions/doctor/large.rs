//! Ranks the few places that most large answers pass through, and says what would help at each.

use std::cmp::Reverse;
use std::collections::BTreeMap;

use rustc_hash::{FxHashMap, FxHashSet};

use super::blame::{Blame, Culprit, LARGE, calls};
use super::{Advice, Ailment, largest};
use crate::answers::memo::Variant;
use crate::answers::questions::answered_owners;
use crate::answers::questions::naming::Scene;
use crate::answers::workspace::Workspace;
use crate::pointers::link::{Library, LibraryFunction};
use crate::pointers::memory::Owner;
use crate::pointers::modular::{Call, Effect, Term};
use crate::pointers::sets::Set;

const MAX_CAUSES: usize = 6;
/// A cause of less than one in so many large answers is not told.
const MIN_SHARE: usize = 100;
const MAX_UNSEEN: usize = 3;
/// The functions of the C library whose result is unseen code, unless the user has given them a stub.
const LOADERS: [&str; 2] = ["dlsym", "dlvsym"];

/// With a sentence on how large the answers are.
pub(super) fn advice(workspace: &Workspace) -> (Vec<Advice>, String) {
    let db = &workspace.db;
    let Some(executable) = largest(workspace, workspace.running()) else { return Default::default() };
    let (scene, variant) = (Scene { workspace, executable }, Variant::published(db, executable.linked));
    let mut blame = Blame::new(scene, variant.code());
    let (mut all, mut large) = (0, 0);
    // By its message, so that one member is one cause, whichever function loads it.
    let mut causes = BTreeMap::<String, (Culprit, usize)>::new();
    for owner in answered_owners(scene) {
        let Some(function) = blame.function(owner) else { continue };
        for id in
            function.local.sites.iter().filter(|own| own.signature.is_none()).filter_map(|own| own.pointer)
        {
            all += 1;
            if blame.size(function.values[id.index()]) > LARGE {
                large += 1;
                let mut named = Vec::from_iter(
                    blame.culprits((owner, id)).into_iter().map(|own| (subject(workspace, &own), own)),
                );
                named.sort_by(|a, b| a.0.cmp(&b.0));
                named.dedup_by(|a, b| a.0 == b.0);
                named
                    .into_iter()
                    .for_each(|(name, culprit)| causes.entry(name).or_insert((culprit, 0)).1 += 1);
            }
        }
    }
    let mut causes = Vec::from_iter(causes);
    causes.sort_by_key(|(_, own)| Reverse(own.1));
    let mut advice = Vec::new();
    causes.retain(|(_, own)| own.1 * MIN_SHARE >= large);
    for (subject, (culprit, count)) in causes.into_iter().take(MAX_CAUSES) {
        let share = format!("{count} of the {large} large answers");
        let (kind, verb, fix) = match culprit {
            Culprit::Unseen => {
                advice.extend(unseen_functions(scene, &mut blame, &share));
                continue;
            }
            Culprit::Holder { is_untyped, .. } => {
                (Ailment::Container, "come out of", of_container(&subject, is_untyped))
            }
            Culprit::Parameter(owner, _) => {
                (Ailment::Container, "are merged in", of_parameter(workspace, owner))
            }
            Culprit::Cast(owner, _) => (Ailment::Cast, "pass through", of_cast(workspace, owner)),
            Culprit::Allocator(owner) => {
                let fix = format!(
                    "if it hands out unused memory, add `allocators = [\"{}\"]` to pta.toml",
                    owner.name
                );
                (Ailment::Allocator, "come from", fix)
            }
        };
        advice.push(Advice { kind, message: format!("{share} {verb} {subject}"), fix });
    }
    let program = executable.main.filter(|_| workspace.executables.len() > 1);
    let program = program
        .map(|own| format!(" in the program of {}", workspace.display(own.file(db))))
        .unwrap_or_default();
    (
        advice,
        format!("before narrowing, {large} of {all} dereferences{program} have more than {LARGE} targets"),
    )
}

fn file_of(workspace: &Workspace, owner: Owner) -> String {
    workspace.display(workspace.file_of(owner).map_or(owner.unit.file(&workspace.db), |own| own.0))
}

fn subject(workspace: &Workspace, culprit: &Culprit) -> String {
    let function = |owner: Owner| format!("{}() in {}", owner.name, file_of(workspace, owner));
    match *culprit {
        Culprit::Unseen => "unseen code".into(),
        Culprit::Holder { ref name, .. } => name.clone(),
        Culprit::Parameter(owner, index) => {
            let own =
                workspace.effects(owner).and_then(|own| *own.functions[0].parameters.get(index as usize)?);
            format!("the parameter {} of {}", own.map_or("...", |own| own.0.as_str()), function(owner))
        }
        Culprit::Cast(owner, ref to) => format!("the cast that makes {to} in {}", function(owner)),
        Culprit::Allocator(owner) => function(owner),
    }
}

fn of_container(subject: &str, is_untyped: bool) -> String {
    let name = subject.splitn(3, ' ').last().unwrap_or_default();
    if !is_untyped {
        return format!(
            "`pta accesses '{name}' --writes` shows who fills it; ask about one caller with `--from FUNCTION`"
        );
    }
    format!(
        "`pta accesses '{name}' --writes` shows who fills it. If that is a general container, `exclude` its file in\n\
         pta.toml and name stubs for its functions in `models`; each call of a stub is kept apart:\n  \
         void put(void *container, void *item) {{ *(void **)container = item; }}\n  \
         void *get(void *container) {{ return *(void **)container; }}"
    )
}

fn of_parameter(workspace: &Workspace, owner: Owner) -> String {
    format!(
        "ask about one caller with `--from FUNCTION`; `pta callgraph --to {}:{} --depth 1` lists them",
        file_of(workspace, owner),
        owner.name
    )
}

fn of_cast(workspace: &Workspace, owner: Owner) -> String {
    format!(
        "if {name}() hands out unused memory, add `allocators = [\"{name}\"]` to pta.toml; if it only decodes a handle,\n\
         `exclude` {} and name a stub for it in `models`",
        file_of(workspace, owner),
        name = owner.name
    )
}

/// Those that are given the most objects, and so let unseen code hand out the most.
fn unseen_functions(scene: Scene, blame: &mut Blame, share: &str) -> Vec<Advice> {
    let (workspace, mut given) = (scene.workspace, FxHashMap::<&str, (Set, Call)>::default());
    let (mut unknown, mut loaders) = (FxHashSet::default(), Vec::new());
    for function in workspace.undefined_functions() {
        let is_unseen = match workspace.library().function(function) {
            LibraryFunction::Model(model) => {
                if LOADERS.contains(&function.name.as_str()) && model.terms.contains(&Term::Unseen) {
                    loaders.push(function.name.as_str());
                }
                // A model may hand its arguments to unseen code, as that of `syscall` does.
                model.effects.iter().any(|own| matches!(own, Effect::Escape(_)))
            }
            LibraryFunction::Inert => false,
            LibraryFunction::Unknown => true,
        };
        if is_unseen {
            unknown.insert(function);
        }
    }
    for function in Vec::from_iter(answered_owners(scene).filter_map(|owner| blame.function(owner))) {
        for call in calls(&function.local) {
            let callee =
                function.local.terms[call.callee.index()].function().filter(|own| unknown.contains(own));
            let Some(callee) = callee else { continue };
            let (all, example) =
                given.entry(callee.name.as_str()).or_insert_with(|| (Set::EMPTY, call.clone()));
            if call.uses_result && !example.uses_result {
                *example = call.clone();
            }
            for argument in call.arguments.iter().flatten() {
                *all = blame.reader.sets_mut().union(*all, function.values[argument.index()]);
            }
        }
    }
    let mut ranked =
        Vec::from_iter(given.into_iter().map(|(name, (set, call))| (blame.size(set), name, call)));
    ranked.sort_by_key(|&(size, name, _)| (Reverse(size), name));
    let advice = |(size, name, call): (usize, &str, Call)| Advice {
        kind: Ailment::UnseenFunction,
        message: format!(
            "{share} rest on unseen code, and {name}(), which has no source, is given {size} objects"
        ),
        fix: format!(
            "add `models = [\"models.c\"]` to pta.toml, with a stub there that moves pointers as it does. If it keeps none:\n  {}",
            stub(name, &call)
        ),
    };
    let mut all = Vec::from_iter(loaders.into_iter().min().map(|name| Advice {
        kind: Ailment::UnseenFunction,
        message: format!("{share} rest on unseen code, such as the plug-ins that {name}() may find"),
        fix: format!(
            "if you load none, add `models = [\"models.c\"]` to pta.toml, with this stub there:\n  \
             void *{name}(void *library, const char *name, ...) {{ return 0; }}"
        ),
    }));
    all.extend(ranked.into_iter().take(MAX_UNSEEN).filter(|own| own.0 > 0).map(advice));

    all.extend(all.is_empty().then(|| Advice {
        kind: Ailment::UnseenFunction,
        message: format!(
            "{share} rest on unseen code that is called through pointers, or written in assembly"
        ),
        fix: "add its source to the project, or `exclude` the file that loads it".into(),
    }));
    all
}

/// A model that takes what `call` passes, and returns a new block if it returns a pointer.
fn stub(name: &str, call: &Call) -> String {
    let parameter = |(index, own): (usize, &Option<_>)| {
        format!("{}a{index}", if own.is_some() { "void *" } else { "long " })
    };
    let parameters = Vec::from_iter(call.arguments.iter().enumerate().map(parameter)).join(", ");
    match call.birth.result {
        Some(_) => format!("void *{name}({parameters}) {{ return __pta_alloc(); }}"),
        None => format!("int {name}({parameters}) {{ return 0; }}"),
    }
}
