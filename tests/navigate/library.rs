//! What only a user of the library can do.

use std::fs;

use pta::{Analysis, Error, Options, Project, Question};

fn targets(project: &mut Project) -> Result<Vec<String>, Error> {
    let answers = project.query(&Question::new("a.c", 3), Analysis::Best)?;
    Ok(answers[0].targets.iter().map(ToString::to_string).collect())
}

#[test]
fn a_text_that_is_set_hides_the_disk_until_it_is_reset() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(
        folder.path().join("a.c"),
        "#include \"pick.h\"\nint a, b, c, *p = &PICK;\nint main(void) { return *p; }\n",
    )
    .unwrap();
    let mut project = Project::open(&Options::new(folder.path())).unwrap();
    project.set_text("pick.h", "#define PICK a\n");
    assert_eq!(targets(&mut project).unwrap(), ["a"]);
    project.set_text("./pick.h", "#define PICK b\n");
    fs::write(folder.path().join("pick.h"), "#define PICK c\n").unwrap();
    project.refresh(&["pick.h".into()]).unwrap();
    assert_eq!(targets(&mut project).unwrap(), ["b"]);
    project.reset_text("pick.h");
    assert_eq!(targets(&mut project).unwrap(), ["c"]);
    project.set_text("a.c", "");
    assert!(matches!(targets(&mut project), Err(Error::Question(_))));
}

#[test]
fn options_may_have_relative_paths() {
    let mut options = Options::new("watch-examples/event-loop");
    options.files = ["loop.c", "main.c"].map(|file| options.start.join(file)).into();
    let mut project = Project::open(&options).unwrap();
    assert_eq!(project.objects("heartbeat").unwrap()[0].file.as_deref(), Some("main.c"));
}
