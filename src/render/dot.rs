//! Answers that are graphs, in Graphviz's language.

use std::collections::{BTreeMap, BTreeSet};
use std::io::{self, Write};

use indexmap::IndexSet;
use pta::{Answer, CallGraph, Link, Object, ObjectKind, Reason};

use super::objects::{place, short_name};
use super::text::verb;
use super::{Role, Style, why};

/// Graphviz refuses very long strings, and nobody reads them in a box.
const LINE_SHOWN: usize = 100;
const INDIRECT: &str = "style=dashed, color=\"#1f5fbf\", fontcolor=\"#1f5fbf\"";
const DOUBTFUL: &str = "style=dashed, color=\"#c92a2a\", fontcolor=\"#c92a2a\"";
const QUESTION: &str = "style=filled, fillcolor=\"#fff3bf\"";

/// Nodes are numbered, so that text from the source stands only in labels.
#[derive(Default)]
struct Graph {
    objects: IndexSet<Object>,
    statements: Vec<String>,
}

impl Graph {
    fn object(&mut self, object: &Object) -> String {
        let (index, is_new) = self.objects.insert_full(Object::whole(object));
        if is_new {
            let look = match object.kind {
                ObjectKind::Function if object.file.is_none() => {
                    "style=rounded, color=gray60, fontcolor=gray40"
                }
                ObjectKind::Function => "style=rounded",
                ObjectKind::Heap => "shape=box3d",
                ObjectKind::String => "shape=note",
                ObjectKind::External | ObjectKind::Null => "style=dotted",
                _ => "style=solid",
            };
            self.node(&format!("n{index}"), &[&short_name(object, LINE_SHOWN), &place(object)], look);
        }
        format!("n{index}")
    }

    fn node(&mut self, id: &str, lines: &[&str], look: &str) {
        self.statements.push(format!("{id} [label={}, {look}]", label(lines)));
    }

    fn edge(&mut self, from: &str, to: &str, lines: &[&str], look: &str) {
        self.statements.push(format!("{from} -> {to} [label={}, {look}]", label(lines)));
    }

    fn write(&self, out: &mut impl Write, name: &str, direction: &str) -> io::Result<()> {
        writeln!(out, "digraph {name} {{\n  rankdir={direction}")?;
        writeln!(out, "  node [shape=box, fontname=monospace, fontsize=11]")?;
        writeln!(out, "  edge [fontname=monospace, fontsize=9]")?;
        self.statements.iter().try_for_each(|statement| writeln!(out, "  {statement}"))?;
        writeln!(out, "}}")
    }
}

/// Graphviz gives a meaning to backslashes, and to entities even outside its HTML labels.
fn label(lines: &[&str]) -> String {
    let escaped = lines.iter().filter(|line| !line.is_empty()).map(|line| {
        let mut shown: String = line.chars().take(LINE_SHOWN).collect();
        shown.extend((shown.len() < line.len()).then_some("..."));
        Style::Plain
            .paint(Role::Plain, &shown)
            .replace('\\', "\\\\")
            .replace('"', "\\\"")
            .replace('&', "&amp;")
    });
    format!("\"{}\"", escaped.collect::<Vec<_>>().join("\\n"))
}

/// One edge stands for all the direct calls between two functions, and a dashed one for the indirect.
pub(super) fn call_graph(out: &mut impl Write, calls: &CallGraph) -> io::Result<()> {
    let (mut graph, mut edges) = (Graph::default(), BTreeMap::<_, BTreeSet<&str>>::new());
    calls.functions.iter().for_each(|function| _ = graph.object(function));
    for call in &calls.calls {
        let how = call.through.as_deref().or(call.expr.as_deref());
        edges.entry((&call.caller, &call.callee, call.indirect)).or_default().extend(how);
    }
    for ((caller, callee, is_indirect), hows) in edges {
        let (from, to) = (graph.object(caller), graph.object(callee));
        graph.edge(&from, &to, &Vec::from_iter(hows), if is_indirect { INDIRECT } else { "style=solid" });
    }
    graph.write(out, "calls", "LR")
}

/// Each expression leads to its targets, and each object to what it may point to.
pub(super) fn points_to(out: &mut impl Write, answers: &[Answer], links: &[Link]) -> io::Result<()> {
    let mut graph = Graph::default();
    for (index, Answer { site, targets, .. }) in answers.iter().enumerate() {
        let id = format!("q{index}");
        graph.node(&id, &[&site.expr, &format!("{}:{}", site.file, site.line)], QUESTION);
        for same in targets.chunk_by(|a, b| a.whole() == b.whole()) {
            let (to, fields) = (graph.object(&same[0]), fields(same.iter()));
            graph.edge(&id, &to, &[verb(site.access), &fields], "style=bold");
        }
    }
    let mut edges = BTreeMap::<_, Vec<&Object>>::new();
    links.iter().for_each(|link| edges.entry((&link.from, link.to.whole())).or_default().push(&link.to));
    for ((holder, target), parts) in edges {
        let (from, to, inside) = (graph.object(holder), graph.object(&target), fields(parts.into_iter()));
        let inside = if inside.is_empty() { inside } else { format!("to {inside}") };
        graph.edge(&from, &to, &[&fields([holder].into_iter()), &inside], "style=solid");
    }
    graph.write(out, "points_to", "LR")
}

/// The target, and a box for each step. Without steps, a barred edge leads to the expression.
pub(super) fn chain(out: &mut impl Write, reason: &Reason) -> io::Result<()> {
    let mut graph = Graph::default();
    let (mut previous, mut is_doubtful) = (graph.object(&reason.target), false);
    for (step, number) in reason.steps.iter().zip(1..) {
        let function = step.function.as_ref().map(|name| format!(" in {name}")).unwrap_or_default();
        let (id, place) = (format!("s{number}"), why::place(step) + &function);
        let mut lines = vec![&*place, step.source.as_deref().unwrap_or_default()];
        let deeds: Vec<String> = step.description.split("; ").map(|deed| format!("- {deed}")).collect();
        lines.extend(deeds.iter().map(String::as_str));
        graph.node(&id, &lines, if number == reason.steps.len() { QUESTION } else { "style=solid" });
        let (words, look) = if is_doubtful { (why::DOUBT, DOUBTFUL) } else { ("", "style=solid") };
        graph.edge(&previous, &id, &[words], look);
        (previous, is_doubtful) = (id, step.doubtful);
    }
    if reason.steps.is_empty() {
        graph.node(
            "q",
            &[&reason.site.expr, &format!("{}:{}", reason.site.file, reason.site.line)],
            QUESTION,
        );
        let ruling = reason.ruled_out_by.map(why::ruling).unwrap_or_default();
        graph.edge(
            &previous,
            "q",
            &Vec::from_iter(ruling.split("; ")),
            &format!("{DOUBTFUL}, arrowhead=tee"),
        );
    }
    graph.write(out, "why", "TB")
}

fn fields<'a>(parts: impl Iterator<Item = &'a Object>) -> String {
    parts.filter_map(|part| Some(format!(".{}", part.field.as_ref()?))).collect::<Vec<_>>().join(", ")
}
