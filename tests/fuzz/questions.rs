//! Damaged `FILE:LINE[:COL] EXPR`, from the parser of the command line to the answer.

#[allow(dead_code)]
#[path = "../../src/position.rs"]
mod position;

use std::fs;

use pta::{Analysis, Error, Project};

use self::position::Typed;
use crate::mutate::Mutator;
use crate::sources::C_WORDS;
use crate::{ANALYSES, c_files, folder_options, fuzz};

const QUESTIONS: usize = 60;
const POSITION_WORDS: &str = ": :: 0 1 -1 4294967295 4294967296 main.c ./ ../ / ' \" \t é #";

/// The line and the expression of each question that a case asks.
fn questions_in(case: &[u8]) -> Vec<(usize, Vec<u8>)> {
    let question = |(line, text): (usize, &str)| {
        Some((line, text.split_once("//? ")?.1.rsplit_once(" =>")?.0.as_bytes().to_vec()))
    };
    (1..).zip(String::from_utf8_lossy(case).lines()).filter_map(question).collect()
}

#[test]
fn positions_and_expressions() {
    let mut cases = c_files("tests/cases");
    cases.retain(|case| !questions_in(case).is_empty());
    let (mut answered, mut refused) = (0, 0);
    fuzz(0..4, |rng, root| {
        let case = rng.choice(&cases).unwrap();
        fs::write(root.join("main.c"), case).unwrap();
        let (questions, donors) = (questions_in(case), std::slice::from_ref(case));
        let mut project = Project::open(&folder_options(root)).unwrap();
        let before = project.dump(Analysis::Andersen).unwrap();
        for _ in 0..QUESTIONS {
            let (line, mut expr) = rng.choice(&questions).unwrap().clone();
            let line = if rng.bool() { line } else { rng.usize(1..line + 9) };
            let column = if rng.bool() { String::new() } else { format!(":{}", rng.u8(1..40)) };
            let mut position = format!("main.c:{line}{column}").into_bytes();
            match rng.u8(..8) {
                0 => Mutator { words: POSITION_WORDS, donors }.mutate(rng, &mut position),
                1 => expr.clear(),
                _ => Mutator { words: C_WORDS, donors }.mutate(rng, &mut expr),
            }
            let [position, expr] = [position, expr].map(|bytes| String::from_utf8_lossy(&bytes).into_owned());
            let whole = format!("{position} {expr}");
            fs::write(root.join("question"), &whole).unwrap();
            let typed = match rng.bool() {
                true => Typed::from_line(&whole, root),
                false => Typed::from_arguments("query", &position, &[expr], root),
            };
            let Ok(typed) = typed else { continue };
            match project.query(&typed.question(root), rng.choice(ANALYSES).unwrap()) {
                Ok(answers) => {
                    let is_explained = |answer: &pta::Answer| answer.targets.len() + answer.notes.len() > 0;
                    assert!(!answers.is_empty() && answers.iter().all(is_explained), "{answers:?}");
                    answered += 1;
                }
                Err(Error::Question(_)) => refused += 1,
                Err(other) => panic!("{other}"),
            }
        }
        assert!(project.dump(Analysis::Andersen).unwrap() == before, "a question has changed the program");
    });
    assert!(answered > 0 && refused > 0);
}
