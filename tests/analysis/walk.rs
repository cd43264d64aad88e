//! Long random walks of edits, with restarts from the cache on the way. After each edit the dump equals a fresh one.
//!
//! A program has a few switches, each of which takes some statements or members out. A walk flips one at each step, so it comes
//! back to the same texts by ever new ways, and the fresh dump of each is needed once. `PTA_EDITS` sets its length.

use std::collections::{BTreeMap, HashMap};
use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pta::{Analysis, Project};

use super::edits::{Pool, STATEMENTS, assert_same};
use super::tangle;
use crate::support::folder_options;
use crate::support::generator::{File, Line, Program};
use crate::support::seeds::seeds;
use crate::support::wrappers;

const SWITCHES: u32 = 5;
/// One more, which changes only structs.
const MEMBER_SWITCH: u32 = SWITCHES;
/// One edit in so many is made while no project is open, and is then taken in from the cache.
const EDITS_PER_RESTART: u32 = 20;

/// One whose functions share large sets, and reuse blocks.
fn pool(rng: &mut Rng) -> Program {
    const REUSE: &str = "void *unused; void *reuse(unsigned long size) { void *own = unused; unused = 0; \
        return own ? own : malloc(size); }\nstruct other { long a, b, c; int *d; };\n";
    let more = ["unused = own;", "((struct other *)reuse(sizeof(struct other)))->d = &mine;"];
    let all = [&STATEMENTS[..], &more].concat();
    let count = rng.choice([8, 30, 60]).unwrap();
    let bodies = Vec::from_iter(
        (0..count).map(|_| Vec::from_iter((0..4).map(|_| rng.choice(&all).unwrap().to_string()))),
    );
    let text = Pool::text(&bodies).replacen("void *f0(", &format!("{REUSE}void *f0("), 1);
    let lines = text.lines().map(|text| Line { text: text.into(), is_statement: all.contains(&text) });
    Program { files: vec![File { name: "pool.c".into(), lines: lines.collect() }] }
}

/// The places in `text` before a member of a struct or union.
fn before_members(text: &str) -> Vec<usize> {
    let bodies = text.match_indices('{').map(|(at, _)| at).filter(|&at| {
        let mut words = text[..at].split(|c: char| !c.is_alphanumeric() && c != '_').rev().skip(1).take(2);
        !text.contains('#') && words.any(|word| ["struct", "union"].contains(&word))
    });
    let in_body = |start: usize| {
        let body = text[start + 1..].split(['{', '}']).next().unwrap();
        let ends = body.match_indices(';').map(move |(at, _)| start + at + 2);
        ends.scan(start + 1, |before, end| Some(std::mem::replace(before, end)))
    };
    bodies.flat_map(in_body).collect()
}

/// Gives some structs of a `line` another member, on a line of its own, with the switch that takes that out.
fn with_members(line: Line, switch: u32, share: f64, rng: &mut Rng) -> Vec<(Line, u32)> {
    let places = before_members(&line.text);
    let Some(at) = rng.choice(places).filter(|_| switch == 0 && rng.f64() < share) else {
        return vec![(line, switch)];
    };
    let member = rng.choice(["void *added;", "long added;", "char added;", "char added[24];"]).unwrap();
    let own = 1 << if rng.u32(..4) == 0 { rng.u32(..SWITCHES) } else { MEMBER_SWITCH };
    let parts = [(&line.text[..at], 0), (member, own), (&line.text[at..], 0)];
    parts.map(|(text, switch)| (Line { text: text.into(), is_statement: false }, switch)).into()
}

struct Switched {
    root: PathBuf,
    /// Each with the switch, as a bit, that takes out each of its lines.
    files: Vec<(File, Vec<u32>)>,
}

impl Switched {
    fn new(root: PathBuf, program: Program, rng: &mut Rng) -> Self {
        let shares = Vec::from_iter((0..SWITCHES).map(|_| rng.choice([0.005, 0.02, 0.1, 0.3]).unwrap()));
        let switched = |file: File| {
            let mut switch =
                |line: &Line| (0..SWITCHES).find(|&at| line.is_statement && rng.f64() < shares[at as usize]);
            let switches = Vec::from_iter(file.lines.iter().map(|line| switch(line).map_or(0, |at| 1 << at)));
            // Few of many structs change, so that most such edits are a mere swap.
            let structs = file.lines.iter().filter(|line| !before_members(&line.text).is_empty()).count();
            let share = rng.choice([1.0, 2.0, 6.0]).unwrap() / structs as f64;
            let lines = file.lines.into_iter().zip(switches);
            let (lines, switches) = lines.flat_map(|(line, own)| with_members(line, own, share, rng)).unzip();
            (File { lines, ..file }, switches)
        };
        // A tiny project gets no cache.
        fs::write(root.join("padding.c"), format!("/*{}*/\n", " ".repeat(128 << 10))).unwrap();
        Self { files: program.files.into_iter().map(switched).collect(), root }
    }

    fn write(&self, state: u32) -> Vec<PathBuf> {
        let write = |(file, switches): &(File, Vec<u32>)| {
            let lines = file.lines.iter().zip(switches);
            let text =
                lines.flat_map(|(line, switch)| [if switch & state == 0 { &line.text } else { "" }, "\n"]);
            fs::write(self.root.join(&file.name), String::from_iter(text)).unwrap();
            self.root.join(&file.name)
        };
        self.files.iter().map(write).collect()
    }
}

/// Adds to `events` the ways that the solver took.
fn walk(seed: u64, edits: u32, coarse: bool, folder: &Path, events: &mut BTreeMap<&str, u64>) {
    let (mut rng, root, cache) = (Rng::with_seed(seed), folder.join("project"), folder.join("cache"));
    fs::create_dir(&root).unwrap();
    let program = match seed / 2 % 4 {
        0 => Program::generate(seed),
        1 => tangle::generate(seed),
        2 => pool(&mut rng),
        _ => wrappers::generate(&mut rng),
    };
    let analysis = [Analysis::Andersen, Analysis::Best][seed as usize % 2];
    let (mut options, program) = (folder_options(&root), Switched::new(root, program, &mut rng));
    options.coarse = coarse;
    let (mut state, mut fresh) = (0, HashMap::new());
    program.write(state);
    let mut project = Project::open_cached(&options, &cache).unwrap();
    for edit in 0..=edits {
        let wanted =
            fresh.entry(state).or_insert_with(|| Project::open(&options).unwrap().dump(analysis).unwrap());
        let kept = project.dump(analysis).unwrap();
        let taken = project.take_solver_events();
        if kept != *wanted {
            assert_same(&kept, wanted, &format!("PTA_SEEDS={seed}, edit {edit}, by way of {taken:?}"));
        }
        for (event, count) in taken {
            *events.entry(event).or_default() += count;
        }
        state ^= 1 << rng.u32(..=MEMBER_SWITCH);
        if edit % EDITS_PER_RESTART == 3 {
            project.save_cache().unwrap();
            assert_eq!(fs::read_dir(&cache).unwrap().count(), 1);
            program.write(state);
            project = Project::open_cached(&options, &cache).unwrap();
        } else {
            project.refresh(&program.write(state)).unwrap();
        }
    }
}

fn length() -> u32 {
    std::env::var("PTA_EDITS").map_or(10, |count| count.parse().expect("PTA_EDITS is a number"))
}

#[test]
fn edits_by_member_give_the_answers_of_a_fresh_start() {
    for seed in seeds(0..8) {
        let folder = tempfile::tempdir().unwrap();
        walk(seed, length(), true, &folder.path().canonicalize().unwrap(), &mut BTreeMap::new());
    }
}

#[test]
fn long_walks_of_edits_give_the_answers_of_a_fresh_start() {
    let edits = length();
    let (seeds, mut events) = (seeds(0..8), BTreeMap::new());
    for seed in seeds.clone() {
        let folder = tempfile::tempdir().unwrap();
        walk(seed, edits, false, &folder.path().canonicalize().unwrap(), &mut events);
    }
    let total = seeds.count() * edits as usize;
    println!("{total} edits: {events:?}");
    // The rarer ways take thousands of edits to reach.
    let is_due =
        |event: &str| total >= 10_000 || ["proved", "taken back", "access detached"].contains(&event);
    assert!(events.iter().all(|(event, &count)| count > 0 || !is_due(event)), "{events:?}");
}
