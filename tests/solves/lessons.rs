//! The lessons say what the solver gives.

use super::*;
use backdrift_io::lesson::Lesson;

#[test]
fn every_step_of_every_lesson_bears_out_its_claims() {
    let lessons = Lesson::built_in().unwrap();
    assert_eq!(lessons.len(), 11);
    for lesson in lessons {
        assert!(
            lesson.steps.iter().all(|step| step.scenes.is_none() || !step.script.claims.is_empty()),
            "{}",
            lesson.title
        );
        assert_eq!(lesson.false_claims(&Cancel::default()).unwrap(), [""; 0], "{}", lesson.title);
    }
}

#[test]
fn a_false_claim_and_a_broken_step_are_named() {
    let text = "format = 1\ntitle = 'Mine'\n[[steps]]\ntitle = 'One'\ntext = ''\nquestion = ''\nanswer = ''\n\
                preset = 'still-water'\nviews = ['scene']\nclaims = [{ of = 'count', between = [5, 9] }]\n";
    let faults = Lesson::parse(text, None).unwrap().false_claims(&Cancel::default()).unwrap();
    assert_eq!(faults, ["step 1 (One): count is 4, not between 5 and 9"]);
    let error = Lesson::parse(&text.replace("'scene'", "'scenes'"), None).unwrap_err().to_string();
    assert!(error.contains("line 9") && error.contains("did you mean `scene`"), "{error}");
}

#[test]
fn a_claim_that_holds_at_one_value_is_caught_across_its_slider() {
    let faults = |claim: &str| {
        let step = "title = 'Four'\npreset = 'still-water'\ncontrols = ['time.final']";
        let text =
            format!("title = ''\n[[steps]]\n{step}\nclaims = [{{ of = 'score.matched', between = [4, 4]{claim} }}]");
        Lesson::parse(&text, None).unwrap().false_claims(&Cancel::default()).unwrap()
    };
    assert_eq!(faults(""), [""; 0]);
    let across = faults(", across = { time.final = [0.25, 4] }");
    assert!(across.len() == 2 && across[0].contains("at time.final = 2: score.matched is"), "{across:?}");
}
