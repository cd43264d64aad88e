//! Answers a question about one line.

use std::collections::BTreeMap;
use std::sync::Arc;

use super::extra::with_unlinked;
use super::gap_note;
use super::locate::{definitions_at, find_file, line_bytes};
use super::naming::{Namer, Target, UNSEEN, View};
use super::probe::{Asked, ask};
use super::report::{Access, Answer, Method, ObjectKind, Question, Site};
use super::sites::{PlacedSite, place_site, view_of};
use super::solution::{Resolved, with_solution};
use crate::Error;
use crate::inputs::{SourceFile, Unit};
use crate::ir::{self, Body, definitions, lowered};
use crate::memory::Owner;
use crate::program::Workspace;

/// The sites that are asked about in one definition.
struct Subject {
    owner: Owner,
    /// Present unless it is just as the program has it.
    body: Option<Arc<Body>>,
    /// Each with its index among the body's.
    sites: Vec<(usize, ir::Site, Site)>,
}

#[derive(Default)]
struct Found {
    targets: Vec<Target>,
    holds: Option<Vec<Target>>,
    /// Whether its pointer has targets, even if none fits the access.
    points_anywhere: bool,
}

pub(crate) fn query(
    workspace: &mut Workspace,
    question: &Question,
    method: Method,
) -> Result<Vec<Answer>, Error> {
    let (file, units) = find_file(workspace, &question.file)?;
    let text = file.text(&workspace.db).clone().unwrap_or_default();
    if question.line == 0 || line_bytes(&text, question.line).is_empty() {
        let (file, count) = (workspace.display(file), text.lines().count());
        return Err(Error::Question(format!(
            "{file} has no line {}: its lines are 1 to {count}",
            question.line
        )));
    }
    let owners = definitions_at(workspace, file, &units, question.line);
    let subjects = match &question.expr {
        Some(expr) => expression_subjects(workspace, &owners, file, &units, question, expr)?,
        None => line_subjects(workspace, &owners, file, question)?,
    };
    let (namer, found) = solve(workspace, &subjects, method);
    let answer = |(site, found): (Site, Found)| {
        let (targets, holds) =
            (namer.all_named(&found.targets), found.holds.as_ref().map(|holds| namer.all_named(holds)));
        let mut answer = Answer { site, targets, holds, notes: Vec::new() };
        answer.notes =
            notes(&answer, &found).into_iter().map(String::from).chain(gap_note(workspace)).collect();
        answer
    };
    Ok(found.into_iter().map(answer).collect())
}

fn solve(workspace: &mut Workspace, subjects: &[Subject], method: Method) -> (Namer, BTreeMap<Site, Found>) {
    let (mut namer, mut found) = (Namer::default(), BTreeMap::<Site, Found>::new());
    for executable in workspace.executables.clone() {
        let own: Vec<&Subject> =
            subjects.iter().filter(|subject| workspace.contains(executable, subject.owner.unit)).collect();
        if own.is_empty() {
            continue;
        }
        let extra = with_unlinked(workspace, own.iter().filter_map(|subject| subject.body.clone()));
        with_solution(workspace, executable, method, &extra, |scene, solution| {
            for subject in own {
                let wanted: Vec<usize> = subject.sites.iter().map(|&(index, ..)| index).collect();
                let resolved = solution.sites(subject.owner, Some(&wanted));
                solution.read_sets(&mut |table| {
                    for ((_, site, shown), Resolved { sets }) in subject.sites.iter().zip(&resolved) {
                        let found = found.entry(shown.clone()).or_default();
                        found.points_anywhere |= !sets.pointer.is_empty();
                        found.targets.extend(namer.targets(scene, table, sets.pointer, view_of(site)));
                        if site.holds.is_some() {
                            let held = namer.targets(scene, table, sets.holds, View::Everything);
                            found.holds.get_or_insert_default().extend(held);
                        }
                    }
                });
            }
        });
    }
    (namer, found)
}

fn notes(answer: &Answer, found: &Found) -> Vec<&'static str> {
    let all = || {
        answer
            .targets
            .iter()
            .chain(answer.holds.iter().flatten())
            .filter(|object| object.kind == ObjectKind::External)
    };
    let mut notes = Vec::new();
    if answer.targets.is_empty() {
        notes.push(match answer.site.access {
            Access::Call if found.points_anywhere => "nothing that the pointer may hold is a function that fits this call",
            _ if found.points_anywhere => "the pointer may hold only functions, which cannot be read or written",
            _ => "no address reaches this pointer: it is null or uninitialised, or no call leads to this code with one",
        });
    }
    if all().any(|object| object.name == UNSEEN) {
        notes.push("rests on unseen code, which may keep, return and change what it is given; `pta stats` lists the functions that have no model");
    }
    if all().any(|object| object.function.is_some() || object.name == super::naming::ARGUMENTS) {
        notes.push("an external argument is memory that a caller outside the program passes in");
    }
    notes
}

fn line_subjects(
    workspace: &Workspace,
    owners: &[Owner],
    file: SourceFile,
    question: &Question,
) -> Result<Vec<Subject>, Error> {
    let (mut subjects, mut other_lines) = (Vec::new(), Vec::new());
    for (definition, placed) in owners.iter().filter_map(|&owner| workspace.definition(owner)) {
        let lowered = lowered(&workspace.db, definition);
        let (body, mut sites) = (&lowered.body, Vec::new());
        if let Some((_, problem)) = lowered.map.why_skipped() {
            return Err(Error::Question(format!(
                "the code at {}:{} has an error: {problem}",
                workspace.display(file),
                question.line
            )));
        }
        for (index, (site, &span)) in body.sites.iter().zip(&lowered.map.sites).enumerate() {
            let placed = place_site(workspace, placed, body, span, site.access);
            if placed.file == file && covers(&placed, question) {
                sites.push((index, *site, placed.site));
            } else if placed.file == file {
                other_lines.push(placed.site.line);
            }
        }
        if !sites.is_empty() {
            let unlinked = (!workspace.is_linked(body.owner)).then(|| body.clone());
            subjects.push(Subject { owner: body.owner, body: unlinked, sites });
        }
    }
    if subjects.is_empty() {
        Err(nothing_there(workspace, file, question, &other_lines))
    } else {
        Ok(subjects)
    }
}

fn covers(placed: &PlacedSite, question: &Question) -> bool {
    let Site { line, column, end_line, .. } = placed.site;
    match question.column {
        Some(wanted) => ((line, column)..(end_line, placed.end_column)).contains(&(question.line, wanted)),
        None => (line..=end_line).contains(&question.line),
    }
}

fn nothing_there(workspace: &Workspace, file: SourceFile, question: &Question, other_lines: &[u32]) -> Error {
    let column = question.column.map_or_else(String::new, |column| format!(":{column}"));
    let advice = match other_lines.iter().min_by_key(|&&line| (line.abs_diff(question.line), line)) {
        Some(&line) if line == question.line => "leave out the column to see those on the line".into(),
        Some(line) => {
            format!("the nearest is on line {line}. To ask about any pointer here, add an expression")
        }
        None => "if the line is compiled at all, add an expression to ask about any pointer there".into(),
    };
    Error::Question(format!(
        "there is no dereference or indirect call at {}:{}{column}; {advice}",
        workspace.display(file),
        question.line
    ))
}

fn expression_subjects(
    workspace: &Workspace,
    owners: &[Owner],
    file: SourceFile,
    units: &[Unit],
    question: &Question,
    expr: &str,
) -> Result<Vec<Subject>, Error> {
    let db = &workspace.db;
    // Between definitions, any of them can host the expression after its end.
    let host =
        || units.iter().find_map(|&unit| definitions(db, unit).iter().rfind(|defined| defined.is_linked));
    let owners = if owners.is_empty() {
        Vec::from_iter(host().map(|defined| defined.definition.owner(db)))
    } else {
        owners.to_vec()
    };
    let mut error =
        Error::Question(format!("{} defines no function or variable to ask about", workspace.display(file)));
    let mut asked: Vec<Asked> = Vec::new();
    for owner in owners.into_iter().rev() {
        match ask(workspace, owner, file, question, expr) {
            Ok(one) => asked.push(one),
            Err(why) => error = why,
        }
    }
    let site = asked.iter().rev().min_by_key(|one| !one.occurs).ok_or(error)?.site.clone();
    asked.retain(|one| one.site == site);
    let subject = |Asked { body, index, site, .. }| Subject {
        owner: body.owner,
        sites: vec![(index, body.sites[index], site)],
        body: Some(Arc::new(body)),
    };
    Ok(asked.into_iter().map(subject).collect())
}
