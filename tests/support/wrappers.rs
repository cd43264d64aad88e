//! Programs whose allocators call each other in many ways.

use fastrand::Rng;

use super::generator::{File, Line, Program};

const WRAPPERS: usize = 6;

/// Wrappers that call each other at random, in cycles too, and through hooks that lie in their own blocks.
pub fn generate(rng: &mut Rng) -> Program {
    let fixed = |text: String| Line { text, is_statement: false };
    let statement = |text: String| Line { text, is_statement: true };
    let mut lines = vec![fixed(
        "void *malloc(unsigned long), *realloc(void *, unsigned long);\n\
         typedef void *Maker(void *, unsigned long);\n\
         struct box { Maker *make; struct box *next; } *kept; Maker *hook; int x;"
            .into(),
    )];
    lines.extend((0..WRAPPERS).map(|n| fixed(format!("Maker w{n};"))));
    for n in 0..WRAPPERS {
        lines.push(fixed(format!("void *w{n}(void *old, unsigned long size) {{")));
        for _ in 0..3 {
            let other = rng.usize(..WRAPPERS);
            let value = match rng.u32(..10) {
                0 => "malloc(size)".into(),
                1 => "realloc(old, size)".into(),
                2 => "old".into(),
                3 => "hook(old, size)".into(),
                4 => "kept->make(old, size)".into(),
                5 => format!("w{other}(&x, size)"),
                _ => format!("w{other}(old, size)"),
            };
            lines.push(statement(format!("if (size == {}) return {value};", lines.len())));
        }
        lines.push(fixed("return 0; }".into()));
    }
    lines.push(fixed("int main(void) { struct box *a = 0, *b = 0;".into()));
    for _ in 0..16 {
        let (other, box_) = (rng.usize(..WRAPPERS), rng.choice(["a", "b", "kept"]).unwrap());
        lines.push(statement(match rng.u32(..7) {
            0 => format!("hook = w{other};"),
            1 | 2 => format!("{box_}->make = w{other};"),
            3 => format!("{box_} = hook(a, sizeof *a);"),
            4 => format!("{box_}->next = kept->next;"),
            _ => format!("{box_} = w{other}(b, sizeof *a);"),
        }));
    }
    lines.push(fixed("return a->next == b->next; }".into()));
    Program { files: vec![File { name: "wrappers.c".into(), lines }] }
}

/// Each of `levels` wrappers calls the next one twice, so the ways to `malloc` double with each.
pub fn ladder(levels: usize) -> String {
    let mut text =
        "void *malloc(unsigned long);\nvoid *w0(unsigned long n) { return malloc(n); }\n".to_owned();
    for level in 1..=levels {
        let below = level - 1;
        text +=
            &format!("void *w{level}(unsigned long n) {{ return n & 1 ? w{below}(n) : w{below}(n + 8); }}\n");
    }
    text + &format!("int main(void) {{ int *a = w{levels}(4),\n*b = w{levels}(4); return *a + *b; }}\n")
}
