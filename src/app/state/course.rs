//! The user's own presets and lessons, which are read anew whenever a gallery is opened.

use std::path::PathBuf;

use crate::worker::{Latest, Wake};
use backdrift_core::base::Error;
use backdrift_io::course::Course;
use backdrift_io::disk;

#[derive(Default)]
pub struct OwnCourse {
    /// By its paths, and by how often it has been asked for.
    reading: Latest<(Vec<PathBuf>, u64), Course>,
    /// Nothing is read until a gallery is first opened.
    asked: u64,
}

impl OwnCourse {
    pub fn read_again(&mut self) {
        self.asked += 1;
    }

    /// Each of the `paths` is a folder, or in a browser a file.
    pub fn follow(&mut self, paths: &[PathBuf], wake: &Wake) {
        if self.asked == 0 || (paths.is_empty() && self.reading.result.is_none()) {
            return;
        }
        self.reading.follow(
            &(paths.to_vec(), self.asked),
            wake,
            || paths.to_vec(),
            |paths, outbox| {
                let mut files = Vec::new();
                for path in paths {
                    files.extend(if disk::is_file(&path) { vec![path] } else { disk::files_in(&path)? });
                }
                Ok(Course::of(&files, &outbox.cancel))
            },
        );
    }

    pub fn read(&self) -> Option<&Course> {
        self.reading.result.as_ref()?.as_ref().ok()
    }

    /// Says what could not be opened.
    pub fn faults(&self) -> &[Error] {
        match &self.reading.result {
            Some(Ok(course)) => &course.faults,
            Some(Err(error)) => std::slice::from_ref(error),
            None => &[],
        }
    }

    pub fn revision(&self) -> u64 {
        self.reading.revision
    }

    pub fn is_busy(&self) -> bool {
        self.reading.is_busy()
    }
}
