//! `pta stats --compare` as text: a row for each analysis, in a table of means and in two of set sizes.

use std::io::{self, Write};
use std::time::Duration;

use pta::{Comparison, Distribution, Measurement};

use super::{Role, Style, count, duration, spelling_of, text};

type Sizes = fn(&Measurement) -> &Distribution;

const KINDS: [(&str, Sizes); 2] =
    [("Dereferences", |row| &row.dereferences), ("Indirect calls", |row| &row.indirect_calls)];

pub(super) fn comparison(out: &mut impl Write, style: Style, comparison: &Comparison) -> io::Result<()> {
    let Comparison { lines, functions, analyses, notes, .. } = comparison;
    let Some(first) = analyses.first() else { return Ok(()) };
    let sizes = [
        (*lines, "line"),
        (*functions, "function"),
        (first.dereferences.sites, "dereference"),
        (first.indirect_calls.sites, "indirect call"),
    ];
    writeln!(out, "{}\n", sizes.map(|(number, noun)| count(number, noun)).join(", "))?;
    let headings = ["Solve", "Answer all", "Dereference, mean", "Call, mean"].map(String::from);
    table(out, style, &headings, analyses, |row| {
        let times =
            [row.solve_seconds, row.answer_seconds].map(|time| duration(Duration::from_secs_f64(time)));
        times.into_iter().chain(KINDS.map(|(_, sizes)| mean(sizes(row)))).collect()
    })?;
    for (title, sizes) in KINDS.into_iter().filter(|(_, sizes)| sizes(first).sites > 0) {
        writeln!(out, "\n{}", style.paint(Role::Heading, &format!("{title}, by number of targets")))?;
        let ranges = sizes(first).histogram.iter().map(|(range, _)| range.as_str());
        let headings: Vec<String> = ranges.chain(["Median", "Most"]).map(String::from).collect();
        table(out, style, &headings, analyses, |row| {
            let Distribution { histogram, median, max, .. } = sizes(row);
            histogram.iter().map(|(_, sites)| sites).chain([median, max]).map(usize::to_string).collect()
        })?;
    }
    text::notes(out, style, "", notes)
}

fn mean(sizes: &Distribution) -> String {
    if sizes.sites == 0 { "-".into() } else { format!("{:.2}", sizes.mean) }
}

fn table(
    out: &mut impl Write,
    style: Style,
    headings: &[String],
    analyses: &[Measurement],
    cells: impl Fn(&Measurement) -> Vec<String>,
) -> io::Result<()> {
    let row = |row: &Measurement| (spelling_of(&row.analysis), cells(row));
    let rows: Vec<(String, Vec<String>)> =
        [("Analysis".into(), headings.to_vec())].into_iter().chain(analyses.iter().map(row)).collect();
    let name_width = rows.iter().map(|(name, _)| name.len()).max().unwrap_or(0);
    let width = |column: usize| rows.iter().map(|(_, cells)| cells[column].len()).max().unwrap_or(0);
    for (index, (name, cells)) in rows.iter().enumerate() {
        let padded = cells.iter().enumerate().map(|(column, cell)| format!("  {cell:>0$}", width(column)));
        let line = format!("{name:<name_width$}{}", padded.collect::<String>());
        writeln!(out, "{}", style.paint(if index == 0 { Role::Aside } else { Role::Plain }, &line))?;
    }
    Ok(())
}
