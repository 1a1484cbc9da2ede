//! The subcommands for lessons and homework.

use std::path::Path;

use super::arguments;
use super::input::parse_settings;
use super::output::{aligned, outside, print, remark};
use backdrift_core::base::text::{counted, listed};
use backdrift_core::base::{Cancel, Error, Result};
use backdrift_figure::prose;
use backdrift_io::access::Access;
use backdrift_io::homework::{self, Handout, Mark};
use backdrift_io::lesson::Lesson;
use backdrift_io::tables::{self, Table};
use backdrift_io::{disk, preset};
use backdrift_report::outcome::mark_line;

pub fn handout(options: &arguments::Handout, cancel: &Cancel) -> Result<()> {
    let table = options.out.as_deref().map(Handout::table_beside);
    let outputs: Vec<&Path> = options.out.iter().chain(&table).map(|file| file.as_path()).collect();
    let handout = Handout::of(&options.input.open_sparing(&outputs)?.experiment, cancel)?;
    if let Some(out) = &options.out {
        let files: Vec<String> = handout.write(out)?.iter().map(|file| disk::name_of(file)).collect();
        remark(&format!("Hand out {}.", listed(&files, "and")));
    }
    options.link.iter().try_for_each(|site| print(&format!("{site}#{}\n", handout.link()?)))
}

/// An answer that cannot be read is an error if it is the only one. Among several it is that answer's mark.
pub fn score(options: &arguments::Score) -> Result<()> {
    let scenario = preset::scenario_with(&options.preset, &parse_settings(&options.set)?)?;
    let files = homework::answer_files(&options.answers, Some(&options.preset))?;
    if let Some(out) = &options.out {
        disk::by_extension(out, &tables::FORMATS)?;
        files.iter().try_for_each(|file| disk::spare(file, "an answer", out))?;
        disk::check_writable(out)?;
    }
    let marks = homework::mark_all(&scenario, files).map_err(|error| error.within(options.preset.display()))?;
    let is_single = matches!(&options.answers[..], [only] if !only.is_dir());
    if let (true, [Mark { score: Err(error), .. }]) = (is_single, &marks[..]) {
        return Err(error.clone());
    }
    let table = Table::marks(&marks);
    let exported = options.out.iter().try_for_each(|file| table.write(file));
    if options.json {
        let json = table.json();
        print(&format!("{:#}\n", if is_single { &json[0] } else { &json }))?;
    } else {
        let row = |Mark { file, score }: &Mark| {
            let mark = score.as_ref().map_or_else(|error| format!("Not read: {error}"), mark_line);
            // A student's text must not steer the terminal.
            [file.display().to_string(), mark].map(|cell| cell.replace(char::is_control, " ")).to_vec()
        };
        let headings = vec!["answer".to_owned(), "mark".to_owned()];
        print(&aligned(&[headings].into_iter().chain(marks.iter().map(row)).collect::<Vec<_>>()))?;
    }
    exported
}

pub fn check_lesson(file: &Path, cancel: &Cancel) -> Result<()> {
    let mut access = Access::default();
    let lesson = Lesson::open_with(file, &mut access);
    access.outside.iter().for_each(|file| outside(file));
    let lesson = lesson?;
    for (index, step) in lesson.steps.iter().enumerate() {
        for (key, text) in step.script.texts() {
            let place = format!("{}: step {} ({}): {key}", file.display(), index + 1, step.script.title);
            prose::check(text).map_err(|error| error.within(place))?;
        }
    }
    let faults = lesson.false_claims(cancel)?;
    if !faults.is_empty() {
        let message = format!("change the scenes or the text, as these claims do not hold:\n{}", faults.join("\n"));
        return Err(Error::input(message).within(file.display()));
    }
    let claims = lesson.steps.iter().map(|step| step.script.claims.len()).sum();
    print(&format!("Checked {} in {}: none is false.\n", counted(claims, "claim"), counted(lesson.steps.len(), "step")))
}
