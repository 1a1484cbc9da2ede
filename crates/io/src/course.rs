//! A teacher's own presets and lessons.

use std::path::PathBuf;

use serde::{Deserialize, Serialize};

use super::access::Access;
use super::lesson::Lesson;
use super::preset::{self, Opened};
use super::{FileKind, disk};
use backdrift_core::base::{Cancel, Error};

#[derive(Clone, Default, Serialize, Deserialize)]
pub struct Course {
    pub presets: Vec<Opened>,
    pub lessons: Vec<Lesson>,
    /// Says of each other TOML file why it did not open.
    pub faults: Vec<Error>,
}

impl Course {
    /// Opens the presets and lessons among `files`. None may read outside its own folder, as nobody is asked.
    pub fn of(files: &[PathBuf], cancel: &Cancel) -> Self {
        let mut course = Self::default();
        for file in files.iter().filter(|file| disk::by_extension(file, &[("toml", ())]).is_ok()) {
            cancel.check();
            let access = &mut Access::only(Vec::new());
            let outcome = match FileKind::of(file) {
                FileKind::Lesson => Lesson::open_with(file, access).map(|lesson| course.lessons.push(lesson)),
                _ => preset::open_with(file, &[], access).map(|opened| course.presets.push(opened)),
            };
            course.faults.extend(outcome.err());
        }
        course
    }
}
