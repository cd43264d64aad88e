//! Asks `why` of random targets in the projects whose folders are given, and prints how it fares.
//!
//! `cargo bench --bench why -- target/corpus/lua target/corpus/sqlite`

use std::path::Path;
use std::time::Instant;

use pta::{Analysis, Options, Project, Question};

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

const SAMPLES: usize = 50;

fn main() {
    for folder in std::env::args().skip(1).filter(|word| !word.starts_with('-')) {
        measure(&Path::new(&folder).canonicalize().expect("the folder exists"));
    }
}

fn measure(folder: &Path) {
    let (mut project, started) = (Project::open(&Options::new(folder)).unwrap(), Instant::now());
    project.analyse().unwrap();
    let analysis = started.elapsed().as_secs_f64();
    let mut dump = project.dump(Analysis::Andersen).unwrap();
    dump.sites.retain(|entry| !dump.sets[entry.set as usize].is_empty());
    let (mut rng, mut times, mut lengths, mut doubted) =
        (fastrand::Rng::with_seed(0), Vec::new(), Vec::new(), 0);
    for _ in 0..SAMPLES {
        let entry = rng.choice(&dump.sites).expect("the project has sites");
        let target = &dump.objects[*rng.choice(&dump.sets[entry.set as usize]).unwrap() as usize];
        let mut question = Question::new(&entry.site.file, entry.site.line);
        question.column = Some(entry.site.column);
        let started = Instant::now();
        let steps = project.why(&question, target, Analysis::Andersen).unwrap().steps;
        times.push(started.elapsed().as_secs_f64() / analysis);
        if steps.is_empty() {
            println!("no chain: {}:{} '{}' '{target}'", entry.site.file, entry.site.line, entry.site.expr);
        }
        lengths.extend((!steps.is_empty()).then_some(steps.len()));
        doubted += usize::from(steps.iter().any(|step| step.doubtful));
    }
    let first = times[0];
    times.sort_by(f64::total_cmp);
    lengths.sort_unstable();
    println!(
        "{}: {} of {SAMPLES} have a chain, {doubted} with a doubtful step",
        folder.display(),
        lengths.len()
    );
    println!("  steps: median {}, at most {}", lengths[lengths.len() / 2], lengths[lengths.len() - 1]);
    let [median, high, most] = [SAMPLES / 2, SAMPLES * 9 / 10, SAMPLES - 1].map(|rank| times[rank]);
    println!(
        "  time as a share of the analysis's {analysis:.2} s: first {first:.2}, median {median:.3}, 90% {high:.3}, at most {most:.2}"
    );
}
