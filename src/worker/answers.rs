//! Finished solves, kept for when an undo or a reopened file brings their scene back.

use std::collections::VecDeque;
use std::time::Duration;

use backdrift_core::run::recording::Recording;
use backdrift_core::scenario::Experiment;

/// About a dozen solves on the paper's grid, or several dozen of a table of wells.
const MEMORY: usize = 160 << 20;

/// The newest first, each with the time that it took.
#[derive(Default)]
pub struct Answers(VecDeque<(Recording, Duration)>);

impl Answers {
    pub fn keep(&mut self, recording: Recording, took: Duration) {
        self.0.push_front((recording, took));
        let mut bytes = 0;
        let fitting = self.0.iter().take_while(|(recording, _)| {
            bytes += recording.bytes();
            bytes <= MEMORY
        });
        // The larger a solve, the more it hurts to lose it, so the one before the present always stays.
        let count = fitting.count().max(2);
        self.0.truncate(count);
    }

    pub fn take(&mut self, experiment: &Experiment) -> Option<(Recording, Duration)> {
        self.0.remove(self.0.iter().position(|(recording, _)| recording.experiment.solves_as(experiment))?)
    }
}
