//! `pta check` as text, in the form of a compiler's warnings, which editors and CI know how to read.

use std::io::{self, Write};

use pta::{Finding, Findings, Warning};

use super::{Role, Style, count, place_prefix, spelling_of};

pub(super) fn findings(out: &mut impl Write, style: Style, all: &Findings) -> io::Result<()> {
    for Finding { kind, location, message, notes, .. } in &all.findings {
        let (place, message) =
            (style.paint(Role::Heading, &format!("{location}:")), style.paint(Role::Plain, message));
        let (label, kind) = (style.paint(Role::Warning, "warning:"), spelling_of(kind));
        writeln!(out, "{place} {label} {message} [{kind}]")?;
        for Warning { location, message, .. } in notes {
            let place = place_prefix(location.as_ref());
            let (place, message) = (style.paint(Role::Plain, &place), style.paint(Role::Plain, message));
            writeln!(out, "{place}{} {message}", style.paint(Role::Aside, "note:"))?;
        }
    }
    match all.findings.len() {
        0 => writeln!(out, "Nothing was found.")?,
        found => writeln!(out, "{}", count(found, "finding"))?,
    }
    super::text::notes(out, style, "", &all.notes)
}
