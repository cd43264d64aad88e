//! After any series of edits, a project that stayed open answers as one that was just opened.

use std::fs;
use std::path::{Path, PathBuf};

use fastrand::Rng;
use pta::{Analysis, Project};

use crate::generator::{File, Program};
use crate::{folder_options, seeds};

const EDITS: usize = 12;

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

fn assert_as_if_fresh(project: &mut Project, what: &str) {
    let mut fresh = Project::open(&folder_options(project.root())).unwrap();
    let [kept, fresh] = [project, &mut fresh].map(|project| project.dump(Analysis::Andersen).unwrap());
    for (a, b) in kept.sites.iter().zip(&fresh.sites) {
        let [own, wanted] = [(&kept, a), (&fresh, b)].map(|(dump, entry)| {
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
            assert_as_if_fresh(&mut project, &format!("PTA_SEEDS={seed}, edit {step}"));
        }
    }
}
