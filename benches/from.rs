//! Asks `--from` questions of random dereferences in the projects whose folders are given. Each is from a function one
//! to three calls above its site, and is timed against a fresh start.
//!
//! `cargo bench --bench from -- target/corpus/libgit2 target/corpus/nginx`

use std::collections::HashMap;
use std::path::Path;
use std::time::Instant;

use pta::{Analysis, Answer, CallFilter, Options, Project, Question};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SAMPLES: usize = 100;
/// Smaller answers are not what `--from` is for.
const MIN_TARGETS: usize = 6;

fn main() {
    for folder in std::env::args().skip(1).filter(|word| !word.starts_with('-')) {
        measure(&Path::new(&folder).canonicalize().expect("the folder exists"));
    }
}

fn median<T: Copy + PartialOrd>(mut all: Vec<T>) -> T {
    all.sort_by(|a, b| a.partial_cmp(b).expect("no time is NaN"));
    all[all.len() / 2]
}

fn measure(folder: &Path) {
    let started = Instant::now();
    let mut project = Project::open(&Options::new(folder)).unwrap();
    project.analyse().unwrap();
    let fresh = started.elapsed().as_secs_f64();
    let mut dump = project.dump(Analysis::Best).unwrap();
    let mut callers = HashMap::<String, Vec<String>>::new();
    for call in project.call_graph(&CallFilter::default(), Analysis::Andersen).unwrap().calls {
        if !call.indirect && call.caller.file.is_some() {
            callers.entry(call.callee.name).or_default().push(call.caller.name);
        }
    }
    dump.sites.retain(|entry| {
        dump.sets[entry.set as usize].len() >= MIN_TARGETS
            && entry.site.function.as_ref().is_some_and(|own| callers.contains_key(own))
    });
    let (mut rng, mut times, mut before, mut after) =
        (fastrand::Rng::with_seed(0), Vec::new(), Vec::new(), Vec::new());
    for _ in 0..SAMPLES {
        let site = &rng.choice(&dump.sites).expect("the project has large answers").site;
        let mut outer = site.function.as_ref().expect("it has callers");
        for _ in 0..rng.usize(1..=3) {
            outer = callers.get(outer).and_then(|all| rng.choice(all)).unwrap_or(outer);
        }
        let mut question = Question::new(&site.file, site.line);
        question.column = Some(site.column);
        let size = |answers: Vec<Answer>| answers.iter().map(|own| own.targets.len()).max().unwrap_or(0);
        let any = project.query(&question, Analysis::Best).map(size).unwrap();
        let started = Instant::now();
        // Two static functions may share a name, so that the one does not call this one.
        if let Ok(narrowed) = project.query(&question.with_from(outer), Analysis::Best).map(size) {
            times.push(started.elapsed().as_secs_f64() / fresh);
            before.push(any);
            after.push(narrowed);
        }
    }
    let most = times.iter().copied().fold(0.0, f64::max);
    println!("{}: {} questions", folder.display(), times.len());
    println!(
        "  time as a share of a fresh start's {fresh:.2} s: median {:.4}, at most {most:.2}",
        median(times)
    );
    println!("  targets: median {} for any caller, {} with --from", median(before), median(after));
}
