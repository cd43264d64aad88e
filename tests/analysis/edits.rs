//! After any series of edits, a project that stayed open answers as one that was just opened.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pta::{Analysis, Dump, Project};
use tempfile::TempDir;

use crate::support::folder_options;
use crate::support::generator::{File, Program};
use crate::support::seeds::seeds;

const EDITS: usize = 12;

/// What the functions of a [`Pool`] may do.
pub const STATEMENTS: [&str; 20] = [
    ";",
    "put(own);",
    "put(own);",
    "put(any->peer);",
    "put(spare);",
    "any = any->next;",
    "own->peer = malloc(sizeof *own);",
    "own->data = calloc(1, 64);",
    "any->data = &mine;",
    "*(void **)any->data = own;",
    "own->visit = mine ? same : keep;",
    "any = any->visit(any->data);",
    "memcpy(own->data, any, mine);",
    "spare = any->peer->data;",
    "any = spare;",
    "any = *(struct item **)spare;",
    "spare = &any->peer;",
    "*own = *any;",
    "hook = any->visit;",
    "any = hook(own);",
];

/// A file of a generated program, with the statements that are commented out for now.
struct Edited {
    file: File,
    is_out: Vec<bool>,
    exists: bool,
}

impl Edited {
    fn edit(&mut self, rng: &mut Rng) {
        if !self.exists || (self.file.name.ends_with(".c") && rng.u32(..12) == 0) {
            self.exists ^= true;
            return;
        }
        let share = rng.choice([0.01, 0.03, 0.3]).unwrap();
        for (line, is_out) in self.file.lines.iter().zip(&mut self.is_out) {
            *is_out ^= line.is_statement && rng.f64() < if *is_out { 0.5 } else { share };
        }
    }

    fn save(&self, root: &Path) -> PathBuf {
        let path = root.join(&self.file.name);
        let lines = self.file.lines.iter().zip(&self.is_out);
        let text: String =
            lines.flat_map(|(line, &is_out)| [if is_out { "" } else { &line.text }, "\n"]).collect();
        if self.exists { fs::write(&path, text) } else { fs::remove_file(&path) }.unwrap();
        path
    }
}

fn assert_as_if_fresh(project: &mut Project, analysis: Analysis, what: &str) {
    let mut fresh = Project::open(&folder_options(project.root())).unwrap();
    let [kept, fresh] = [project, &mut fresh].map(|project| project.dump(analysis).unwrap());
    assert_same(&kept, &fresh, what);
}

/// Names the first site at which they differ.
pub fn assert_same(kept: &Dump, fresh: &Dump, what: &str) {
    for (a, b) in kept.sites.iter().zip(&fresh.sites) {
        let [own, wanted] = [(kept, a), (fresh, b)].map(|(dump, entry)| {
            Vec::from_iter(dump.sets[entry.set as usize].iter().map(|&object| &dump.objects[object as usize]))
        });
        assert_eq!((&a.site, own), (&b.site, wanted), "{what}");
    }
    assert!(kept == fresh, "{what}");
}

#[test]
fn random_edits_give_the_answers_of_a_fresh_start() {
    for seed in seeds(0..3) {
        let (folder, mut rng) = (tempfile::tempdir().unwrap(), Rng::with_seed(seed));
        let root = folder.path().canonicalize().unwrap();
        let program = Program::generate(seed);
        program.write(&root);
        let unedited = |file: File| Edited { is_out: vec![false; file.lines.len()], file, exists: true };
        let mut files: Vec<Edited> = program.files.into_iter().map(unedited).collect();
        let mut project = Project::open(&folder_options(&root)).unwrap();
        project.analyse().unwrap();
        for step in 0..EDITS {
            let count = files.len();
            let file = &mut files[rng.usize(..count)];
            file.edit(&mut rng);
            project.refresh(&[file.save(&root)]).unwrap();
            let analysis = [Analysis::Andersen, Analysis::Best, Analysis::History][seed as usize % 3];
            assert_as_if_fresh(&mut project, analysis, &format!("PTA_SEEDS={seed}, edit {step}"));
        }
    }
}

/// A program in one file, whose functions all put blocks into one list and take them from it.
pub struct Pool {
    project: Project,
    /// The statements of each function.
    bodies: Vec<Vec<String>>,
    folder: TempDir,
}

impl Pool {
    const PRELUDE: &str = "void *malloc(unsigned long), *calloc(unsigned long, unsigned long);\n\
        void *memcpy(void *, const void *, unsigned long);\n\
        struct item { struct item *next, *peer; void *data; void *(*visit)(void *); };\n\
        struct item *all; void *spare, *(*hook)(void *);\n\
        void put(struct item *item) { item->next = all; all = item; }\n\
        void *same(void *data) { return data; }\n\
        void *keep(void *data) { spare = data; return all; }\n";
    const BODY: [&str; 3] = ["put(own);", "own->data = &mine;", "return any->next->next->data;"];

    fn open(bodies: Vec<Vec<String>>) -> Self {
        let folder = tempfile::tempdir().unwrap();
        let root = folder.path().canonicalize().unwrap();
        fs::write(root.join("pool.c"), Self::text(&bodies)).unwrap();
        Self { project: Project::open(&folder_options(&root)).unwrap(), bodies, folder }
    }

    fn plain() -> Self {
        Self::open(vec![Self::BODY.map(str::to_owned).to_vec(); 300])
    }

    pub fn text(bodies: &[Vec<String>]) -> String {
        let (mut text, mut calls) = (Self::PRELUDE.to_owned(), String::new());
        for (n, body) in bodies.iter().enumerate() {
            let locals = "static int mine; struct item *own = malloc(sizeof *own), *any = given;";
            text += &format!("void *f{n}(struct item *given) {{ {locals}\n{}\n}}\n", body.join("\n"));
            calls += &format!("f{n}(all);\n");
        }
        format!("{text}int main(void) {{\n{calls}}}\n")
    }

    fn steps(&mut self) -> usize {
        self.project.stats(Analysis::Andersen).unwrap().counts["solver_steps"]
    }

    /// Returns the solver's steps for the edit.
    fn edit(&mut self, function: usize, line: usize, statement: &str) -> usize {
        let (before, path) = (self.steps(), self.folder.path().canonicalize().unwrap().join("pool.c"));
        statement.clone_into(&mut self.bodies[function][line]);
        fs::write(&path, Self::text(&self.bodies)).unwrap();
        self.project.refresh(&[path]).unwrap();
        assert_as_if_fresh(&mut self.project, Analysis::Andersen, &format!("`{statement}` in f{function}"));
        self.steps() - before
    }
}

#[test]
fn a_block_leaves_and_joins_a_large_set_for_a_part_of_a_full_solve() {
    let mut pool = Pool::plain();
    let full = pool.steps();
    for statement in [";", Pool::BODY[0]] {
        let steps = pool.edit(100, 0, statement);
        assert!(0 < steps && 2 * steps < full, "{steps} of {full} for `{statement}`");
    }
}

#[test]
fn a_large_set_with_a_second_way_in_stays_until_that_goes_too() {
    const WAY_IN: &str = "spare = all;";
    let body = [";", "put(own); any = spare;", "own->peer = any->next;", "return any->peer->peer;"];
    let mut bodies = vec![body.map(str::to_owned).to_vec(); 100];
    (bodies[10][0], bodies[20][0]) = (WAY_IN.into(), "spare = given->next;".into());
    let mut pool = Pool::open(bodies);
    let full = pool.steps();
    for (function, statement) in [(10, ";"), (10, WAY_IN), (20, ";")] {
        let steps = pool.edit(function, 0, statement);
        assert!(10 * steps < full, "{steps} of {full} for `{statement}` in f{function}");
    }
    pool.edit(10, 0, ";");
}

#[test]
fn a_call_of_a_callers_function_does_not_keep_itself_alive() {
    let body = [
        "any = own; any = any->visit(0); own->visit = hook; return any->peer; }",
        "void *uncalled(void *(*outer)(void *)) {",
        "hook = outer;",
    ];
    Pool::open(vec![body.map(str::to_owned).to_vec()]).edit(0, 2, ";");
}

#[test]
fn a_second_assignment_to_a_variable_takes_nothing_back() {
    let mut pool = Pool::plain();
    let full = pool.steps();
    let steps = pool.edit(100, 0, "if (mine) own = any; put(own);");
    assert!(20 * steps < full, "{steps} of {full}");
    pool.edit(100, 0, "own = 0; put(any);");
}

#[test]
fn a_new_struct_and_variable_do_not_start_the_solver_over() {
    let mut pool = Pool::plain();
    let full = pool.steps();
    let added = "return 0; } struct tag { int *at; long count; } tag; \
        void *more(struct item *own) { static int mine; struct item *any = own; tag.at = &mine; *tag.at = 0;";
    for statement in [&format!("put(own); {added}"), Pool::BODY[0]] {
        let steps = pool.edit(100, 0, statement);
        assert!(2 * steps < full, "{steps} of {full} for `{statement}`");
        assert!(pool.project.take_solver_events()["premises adopted"] == 1, "{statement}");
    }
}

#[test]
fn a_premise_that_changes_a_verdict_starts_the_solver_over() {
    let body = [";", "spare = (char *)calloc(1, 64); *(char *)spare = 0; any = spare;", "return any->peer;"];
    let mut pool = Pool::open(vec![body.map(str::to_owned).to_vec()]);
    // With room for an item in the bytes of an array, a buffer may be one too.
    for statement in ["static char room[64]; spare = (struct item *)room + sizeof *own;", ";"] {
        pool.edit(0, 0, statement);
        assert!(pool.project.take_solver_events()["new premises"] == 1, "{statement}");
    }
}

#[test]
fn a_callback_that_goes_with_its_last_mention_is_never_taken_for_unseen_code() {
    let mut bodies = vec![Pool::BODY.map(str::to_owned).to_vec(); 300];
    bodies[0] = ["hook = keep;", "hook(all);", "return 0;"].map(str::to_owned).to_vec();
    let mut pool = Pool::open(bodies);
    let steps = |pool: &mut Pool| pool.project.stats(Analysis::Best).unwrap().counts["solver_steps"];
    let full = steps(&mut pool);
    pool.edit(0, 0, ";");
    let steps = steps(&mut pool) - full;
    assert!(50 * steps < full, "{steps} of {full}");
}

#[test]
fn random_edits_to_large_sets_give_the_answers_of_a_fresh_start() {
    for seed in seeds(0..2) {
        let mut rng = Rng::with_seed(seed);
        let mut statement = rng.fork();
        let mut statement = || statement.choice(STATEMENTS).unwrap();
        let mut pool =
            Pool::open((0..30).map(|_| (0..4).map(|_| statement().to_owned()).collect()).collect());
        println!("PTA_SEEDS={seed}");
        for _ in 0..EDITS {
            pool.edit(rng.usize(..30), rng.usize(..4), statement());
        }
    }
}

/// Takes a `statement` out of the `@` in `text` and puts it back, in an analysis by member.
fn assert_leaves_no_trace_by_member(text: &str, statement: &str) {
    let folder = tempfile::tempdir().unwrap();
    let root = folder.path().canonicalize().unwrap();
    let (path, mut options) = (root.join("main.c"), folder_options(&root));
    options.coarse = true;
    fs::write(&path, text.replace('@', statement)).unwrap();
    let mut project = Project::open(&options).unwrap();
    project.analyse().unwrap();
    for statement in ["", statement] {
        fs::write(&path, text.replace('@', statement)).unwrap();
        project.refresh(std::slice::from_ref(&path)).unwrap();
        let fresh = Project::open(&options).unwrap().dump(Analysis::Best).unwrap();
        assert_same(&project.dump(Analysis::Best).unwrap(), &fresh, statement);
    }
}

#[test]
fn by_member_a_call_that_has_lost_its_targets_returns_what_it_would_have_from_the_start() {
    let text = "int x, *kept = &x; int *get(void) { return kept; } int *(*hook)(void);\n\
        int main(void) { @ *hook() = 1; }";
    assert_leaves_no_trace_by_member(text, "hook = get;");
}

#[test]
fn by_member_unseen_code_gives_the_same_once_it_is_given_nothing() {
    let text = "int x, y, *kept = &y; int *give(void); void take(int *);\n\
        int main(void) { @ *give() = 1; return *kept; }";
    assert_leaves_no_trace_by_member(text, "take(&x);");
}
