//! After a struct has gained or lost a member, the solver keeps what still holds, and nothing else.

use std::collections::BTreeMap;
use std::fs;

use pta::{Analysis, Project};

use super::edits::{Pool, assert_same};
use crate::support::folder_options;

/// What the solver did for one edit.
struct Work {
    /// As a share of those from scratch.
    steps: f64,
    events: BTreeMap<&'static str, u64>,
}

/// Puts each of `members` in turn at every `@` in `text`, and holds the answers equal to fresh ones.
fn edit(text: &str, members: &[&str]) -> Vec<Work> {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let (path, options) = (root.join("main.c"), folder_options(&root));
    fs::write(&path, text.replace('@', "")).unwrap();
    let mut project = Project::open(&options).unwrap();
    let count = |project: &mut Project| project.stats(Analysis::Best).unwrap().counts["solver_steps"] as f64;
    let full = count(&mut project);
    let work = |member: &&str| {
        let before = count(&mut project);
        fs::write(&path, text.replace('@', member)).unwrap();
        project.refresh(std::slice::from_ref(&path)).unwrap();
        let fresh = Project::open(&options).unwrap().dump(Analysis::Best).unwrap();
        assert_same(&project.dump(Analysis::Best).unwrap(), &fresh, member);
        Work { steps: (count(&mut project) - before) / full, events: project.take_solver_events() }
    };
    members.iter().map(work).collect()
}

#[track_caller]
fn assert_kept(text: &str, members: &[&str]) {
    for (Work { steps, events }, member) in edit(text, members).into_iter().zip(members) {
        assert!(steps < 0.02 && events["structs swapped"] > 0, "`{member}` took {steps}: {events:?}");
    }
}

/// Thirty functions that share a list of items, each with this `statement` too.
fn pool(statement: &str) -> String {
    let body = ["put(own); own->data = &mine;", statement, "return any->next->next->data;"];
    Pool::text(&vec![body.map(str::to_owned).to_vec(); 30]).replace("*peer;", "*peer; @")
}

#[test]
fn a_member_comes_changes_and_goes_for_next_to_no_steps() {
    assert_kept(&pool(";"), &["void *added;", "int count;", "short flags[4]; long size;", ""]);
}

#[test]
fn so_it_does_in_a_struct_that_lies_in_others_and_in_arrays() {
    let statement = "static struct { long id; struct item items[4]; } table; put(&table.items[mine]); \
        all[mine].peer = own;";
    assert_kept(&pool(statement), &["void *added;", ""]);
    // A copy of the struct has one more load and store for the new member.
    let work = edit(&pool(&format!("{statement} *own = *any;")), &["void *added;"]).remove(0);
    assert!(work.steps < 0.2 && work.events["structs swapped"] > 0, "{}: {:?}", work.steps, work.events);
}

#[test]
fn so_it_does_before_a_callback_and_its_argument() {
    let statement = "own->visit = same; own->data = &mine; own = any->visit(any->data);";
    assert_kept(&pool(statement), &["void *added;", ""]);
}

#[test]
fn so_it_does_where_a_block_lists_structs_of_nearly_one_size() {
    let text = pool("any->peer = push(); ((struct note *)push())->text = any->data;").replace(
        "void *same(",
        "struct note { char *text; long a, b, c, d; }; char *items; unsigned long used;\n\
         void *push(void) { if (!items) items = malloc(used); return items + used++; }\nvoid *same(",
    );
    assert_kept(&text, &["void *one, *two;", ""]);
}

#[test]
fn a_member_that_parts_two_structs_is_no_mere_swap() {
    let text = "struct base { int *a, *b, *c; }; struct whole { int *a; @ int *b, *c; long more; } whole;\n\
        int x, y; void *any = &whole;\n\
        struct base *as_base(struct whole *own) { return (struct base *)own; }\n\
        int main(void) { struct whole *own = any; own->b = &x; own->c = &y; return *as_base(own)->c; }";
    for Work { events, .. } in edit(text, &["int *added;", ""]) {
        assert!(events["swap refused"] > 0 && events["structs swapped"] == 0, "{events:?}");
    }
}

#[test]
fn a_member_that_moves_one_under_another_of_a_union_is_no_mere_swap() {
    let text = "union either { struct { int *a, *b; } left; struct { int *c; @ int *d; } right; } either;\n\
        int x, y; void set(union either *own) { own->left.b = &x; own->right.d = &y; }\n\
        int *get(union either *own) { return own->left.b; }\n\
        int main(void) { set(&either); return *get(&either); }";
    for Work { events, .. } in edit(text, &["int *added;", ""]) {
        assert!(events["swap refused"] > 0 && events["structs swapped"] == 0, "{events:?}");
    }
}

#[test]
fn a_function_that_keeps_the_old_form_of_a_struct_keeps_its_answers() {
    let text = "int x, y; void *any;\n\
        int one(void) { static struct job { int *a; @ int *b; } job; struct job *own = any; any = &job; \
            own->b = &x; return *own->b; }\n\
        int two(void) { static struct job { int *a; int *b; } job; struct job *own = any; any = &job; \
            own->b = &y; return *own->b; }\n\
        int main(void) { return one() + two(); }";
    let work = edit(text, &["int *added;", "", "long other;"]);
    assert!(work[0].events["structs swapped"] > 0, "{:?}", work[0].events);
}
