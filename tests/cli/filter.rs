//! What the type filter leaves out is said, and `--no-type-filter` brings it back.

use crate::sandbox::{Sandbox, assert_mentions};
use crate::targets;

const REINTERPRETED: &str = "\
struct real { double weight; int *value; };
struct other { char *name; int *value; };
int cell;
struct real real = { 1.0, &cell };
void *kept = &real;
int main(void) {
  int *value = ((struct other *)kept)->value;
  return *value;
}
";

const NARROWED: &str = "\
int device;
unsigned message;
static void post(unsigned long word) { message = word; }
int main(void) {
  post((unsigned long)&device);
  return *(int *)(unsigned long)message;
}
";

#[test]
fn an_emptied_answer_says_what_was_left_out_and_why() {
    let sandbox = Sandbox::new(&[("main.c", REINTERPRETED)]);
    for line in [7, 8] {
        let answer = sandbox.pta(&format!("query main.c:{line}")).answer();
        assert_mentions(&answer, &["left out real", "`struct other`", "--no-type-filter"]);
        assert!(!answer.contains("uninitialised"), "{answer}");
    }
    assert_eq!(targets(&sandbox, "main.c:8 --no-type-filter"), ["cell"]);
}

#[test]
fn a_pointer_from_an_integer_is_not_called_null() {
    let sandbox = Sandbox::new(&[("main.c", NARROWED)]);
    let answer = sandbox.pta("query main.c:6").answer();
    assert_mentions(&answer, &["made from an integer", "--no-type-filter"]);
    assert!(!answer.contains("uninitialised"), "{answer}");
    assert_eq!(targets(&sandbox, "main.c:6 --no-type-filter"), ["device"]);
}

#[test]
fn check_reports_nothing_that_rests_on_the_filter() {
    for text in [REINTERPRETED, NARROWED] {
        assert_eq!(Sandbox::new(&[("main.c", text)]).json("check")["findings"], serde_json::json!([]));
    }
}
