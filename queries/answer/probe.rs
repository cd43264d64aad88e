//! Puts an expression that a user typed into the definition that stands on its line.

use super::report::{Access, Question, Site};
use super::sites::{function_name, place_site};
use super::{similar, suggestion};
use crate::Error;
use crate::inputs::SourceFile;
use crate::ir::{self, Body, Probe, ProbeTarget, Probed, SourceMap, lower};
use crate::memory::Owner;
use crate::name::{Name, TokenKind};
use crate::preprocess::{PlacedItem, expand_at};
use crate::program::Workspace;
use crate::syntax::ast::Span;
use crate::syntax::parse_expression;
use crate::types::{file_scope, typedefs_among};

/// A definition, lowered with one more site.
pub(super) struct Asked {
    pub(super) body: Body,
    pub(super) index: usize,
    pub(super) site: Site,
    /// Whether the source has the expression on that line.
    pub(super) occurs: bool,
}

pub(super) fn ask(
    workspace: &Workspace,
    owner: Owner,
    file: SourceFile,
    question: &Question,
    text: &str,
) -> Result<Asked, Error> {
    let db = &workspace.db;
    let wrong = |why: String| {
        Error::Question(format!("'{text}' at {}:{}: {why}", workspace.display(file), question.line))
    };
    let (definition, placed) =
        workspace.definition(owner).ok_or_else(|| wrong("there is no code here".into()))?;
    if let Some((_, problem)) = ir::lowered(db, definition)
        .map
        .why_skipped()
        .filter(|_| placed.lines_in(file).is_some_and(|lines| lines.contains(&question.line)))
    {
        return Err(wrong(format!("the code here has an error: {problem}")));
    }
    let tokens = expand_at(db, owner.unit, file, question.line, text).map_err(&wrong)?;
    let parsed = parse_expression(&tokens, &typedefs_among(db, owner.unit, &tokens));
    let expr = parsed.map_err(|error| wrong(format!("this is not a C expression: {}", error.message)))?;
    let inner = expr.span;
    let mut probe = Probe {
        expr,
        target: ProbeTarget::Before(first_token_from(placed, file, question.line)),
        wants_value: false,
    };
    let occurrences =
        occurrences(placed, file, question, &tokens[inner.first as usize..=inner.last as usize]);
    for target in occurrences.map(ProbeTarget::Occurrence).chain([probe.target]) {
        probe.target = target;
        let (body, map, mut probed) = lower(db, definition, std::slice::from_ref(&probe));
        match probed.remove(0) {
            None => {}
            Some(Probed::Site(index)) => {
                let index = index as usize;
                let access = access_of(&body, &map, index, target);
                let site = match target {
                    ProbeTarget::Occurrence(span) => {
                        Site { expr: text.into(), ..place_site(workspace, placed, &body, span, access).site }
                    }
                    ProbeTarget::Before(_) => {
                        let (file, line, column) =
                            (workspace.display(file), question.line, question.column.unwrap_or(1));
                        let function =
                            function_name(&body).filter(|_| target != ProbeTarget::Before(u32::MAX));
                        Site { file, line, column, end_line: line, function, expr: text.into(), access }
                    }
                };
                return Ok(Asked { body, index, site, occurs: matches!(target, ProbeTarget::Occurrence(_)) });
            }
            Some(Probed::NotAPointer) => break,
            Some(Probed::Invalid(problem)) => {
                return Err(wrong(format!("{problem}{}", likely_name(workspace, owner, placed, &problem))));
            }
        }
    }
    Err(wrong(format!("this is not a pointer, a dereference or a call; '&({text})' asks where it is stored")))
}

/// The spans at which `tokens` stand on the line, from the question's column on.
fn occurrences<'a>(
    placed: &'a PlacedItem,
    file: SourceFile,
    question: &'a Question,
    tokens: &'a [Name],
) -> impl Iterator<Item = Span> + 'a {
    let all = placed
        .item
        .tokens()
        .windows(tokens.len().max(1))
        .zip(0..)
        .filter(move |(window, _)| *window == tokens);
    all.map(|(window, first)| Span { first, last: first + window.len() as u32 - 1 }).filter(move |span| {
        let (start, end) = (placed.span(span.first).start, placed.span(span.last));
        let reaches_column =
            question.column.is_none_or(|column| (end.end_line, end.end_column) > (question.line, column));
        start.file == file && (start.line..=end.end_line).contains(&question.line) && reaches_column
    })
}

/// Past every token, if the item does not reach the line.
fn first_token_from(placed: &PlacedItem, file: SourceFile, line: u32) -> u32 {
    if !placed.lines_in(file).is_some_and(|lines| lines.contains(&line)) {
        return u32::MAX;
    }
    let is_there = |&token: &u32| {
        let span = placed.span(token);
        span.start.file == file && span.end_line >= line
    };
    (0..placed.item.tokens().len() as u32).find(is_there).unwrap_or(u32::MAX)
}

/// A dereference is a write if the source writes it there.
fn access_of(body: &Body, map: &SourceMap, index: usize, target: ProbeTarget) -> Access {
    let is_written = |(site, &span): (&ir::Site, &Span)| {
        site.access == Access::Write && target == ProbeTarget::Occurrence(span)
    };
    match body.sites[index].access {
        Access::Read if body.sites.iter().zip(&map.sites).any(is_written) => Access::Write,
        access => access,
    }
}

/// A suggestion for the name that `problem` quotes.
fn likely_name(workspace: &Workspace, owner: Owner, placed: &PlacedItem, problem: &str) -> String {
    let Some(wanted) = problem.split('\'').nth(1) else { return String::new() };
    let nearby = placed.item.tokens().iter().copied().filter(|token| token.kind() == TokenKind::Identifier);
    let others = |names: &mut dyn Iterator<Item = Name>| {
        similar(wanted, names.map(Name::as_str).filter(|&name| name != wanted))
    };
    let close = others(&mut nearby.clone());
    suggestion(&if close.is_empty() {
        others(&mut file_scope(&workspace.db, owner.unit).names())
    } else {
        close
    })
}
