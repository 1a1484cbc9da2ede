//! The solve that follows the scene, and the moment of it that is on show.

use super::moment::Moment;
use super::planning::Planning;
use super::playback::Playback;
use super::sampling::Sampling;
use crate::worker::LiveSolver;
use backdrift_core::run::recording::{Frame, Recording};
use backdrift_report::posterior::Sampled;

#[derive(Default)]
pub struct Solve {
    pub solver: LiveSolver,
    pub playback: Playback,
    pub moment: Moment,
    pub planning: Planning,
    pub sampling: Sampling,
}

impl Solve {
    /// The solve on show, and the frame of it.
    pub fn shown(&self) -> Option<(&Recording, Option<&Frame>)> {
        let recording = self.solver.recording.as_ref()?;
        Some((recording, self.playback.index(recording).map(|index| &recording.frames[index])))
    }

    /// The posterior, unless the timeline shows a step on the way to the answer.
    pub fn sampled(&self) -> Option<&Sampled> {
        self.sampling.sampled().filter(|_| self.playback.position.is_none())
    }

    /// The same, if ellipses would mislead.
    pub fn cloud(&self) -> Option<&Sampled> {
        self.sampled().filter(|sampled| sampled.is_cloud)
    }

    pub fn advance(&mut self, seconds: f64) {
        if self.cloud().is_none() {
            self.sampling.put_draw_away();
        }
        self.sampling.advance(seconds);
        self.playback.advance(seconds, self.solver.recording.as_ref());
        self.solver.recording.iter().for_each(|recording| self.moment.advance(seconds, recording));
        self.playback.playing &= self.solver.error.is_none();
    }

    pub fn clear(&mut self) {
        self.playback = Playback { pace: self.playback.pace, ..Playback::default() };
        (self.moment, self.planning) = Default::default();
        self.sampling.clear();
        self.solver.clear();
    }
}
