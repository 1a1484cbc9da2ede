//! The solve that follows the scene, and the moment of it that is on show.

use super::moment::Moment;
use super::planning::Planning;
use super::playback::Playback;
use crate::worker::LiveSolver;
use backdrift_core::run::recording::{Frame, Recording};

#[derive(Default)]
pub struct Solve {
    pub solver: LiveSolver,
    pub playback: Playback,
    pub moment: Moment,
    pub planning: Planning,
}

impl Solve {
    /// The solve on show, and the frame of it.
    pub fn shown(&self) -> Option<(&Recording, Option<&Frame>)> {
        let recording = self.solver.recording.as_ref()?;
        Some((recording, self.playback.index(recording).map(|index| &recording.frames[index])))
    }

    pub fn advance(&mut self, seconds: f64) {
        self.playback.advance(seconds, self.solver.recording.as_ref());
        self.solver.recording.iter().for_each(|recording| self.moment.advance(seconds, recording));
        self.playback.playing &= self.solver.error.is_none();
    }

    pub fn clear(&mut self) {
        self.playback = Playback { pace: self.playback.pace, ..Playback::default() };
        (self.moment, self.planning) = Default::default();
        self.solver.clear();
    }
}
