//! What `pta summarize` prints.

use std::io::{self, Write};
use std::path::Path;

use pta::Summary;
use serde_json::json;

use super::json::VERSION;
use super::{Format, Presentation, count};

pub fn summary(
    out: &mut impl Write,
    presentation: &Presentation,
    output: &Path,
    summary: &Summary,
) -> io::Result<()> {
    let Summary { bytes, files, exports, statements: (before, after), .. } = summary;
    let output = output.display();
    if presentation.format == Format::Json {
        let mut reply = json!({
            "version": VERSION, "output": output.to_string(), "bytes": bytes.len(), "files": files,
            "exports": exports, "statements": after, "baseline_statements": before,
        });
        if presentation.all {
            let entry = |(number, object): &(u32, _)| (format!("#{number}"), json!(object));
            reply["key"] = summary.key.iter().map(entry).collect();
        }
        return writeln!(out, "{reply}");
    }
    writeln!(
        out,
        "wrote {output}: {}, {}, {after} of {}, {}",
        count(*files, "file"),
        count(*exports, "exported name"),
        count(*before, "statement"),
        count(bytes.len(), "byte")
    )
}
