//! Which frame of a solve is shown, and playing through them.

use backdrift_core::run::recording::Recording;

/// Frames per second at the start of a solve.
pub const PACES: [(&str, f64); 3] = [("Slow", 2.0), ("Normal", 7.0), ("Fast", 25.0)];
/// From this iteration on little changes, so the pace picks up.
const HURRY_FROM: f64 = 15.0;
/// Seconds for the forward process to play from 0 to T at the normal pace.
const FORWARD_SECONDS: f64 = 4.0;

pub struct Playback {
    /// `None` follows the newest frame.
    pub position: Option<f64>,
    pub playing: bool,
    pub pace: f64,
    /// The share of T at which the forward process is shown; 1 shows the observation.
    pub forward: f64,
    pub forward_playing: bool,
}

impl Default for Playback {
    fn default() -> Self {
        Self { position: None, playing: false, pace: PACES[1].1, forward: 1.0, forward_playing: false }
    }
}

impl Playback {
    pub fn index(&self, recording: &Recording) -> Option<usize> {
        let last = recording.frames.len().checked_sub(1)?;
        Some(self.position.map_or(last, |position| (position as usize).min(last)))
    }

    pub fn play_from_start(&mut self) {
        (self.position, self.playing) = (Some(0.0), true);
    }

    pub fn toggle(&mut self) {
        match self.position {
            None => self.play_from_start(),
            Some(_) => self.playing = !self.playing,
        }
    }

    pub fn toggle_forward(&mut self) {
        self.forward_playing = !self.forward_playing;
        if self.forward >= 1.0 {
            self.forward = 0.0;
        }
    }

    pub fn go_to(&mut self, index: usize, recording: &Recording) {
        let is_end = index + 1 >= recording.frames.len() && recording.run.is_some();
        (self.position, self.playing) = ((!is_end).then_some(index as f64), false);
    }

    pub fn step(&mut self, by: isize, recording: &Recording) {
        self.go_to(self.index(recording).unwrap_or(0).saturating_add_signed(by), recording);
    }

    pub fn follow_newest(&mut self) {
        (self.position, self.playing) = (None, false);
    }

    pub fn advance(&mut self, seconds: f64, recording: Option<&Recording>) {
        if self.forward_playing {
            self.forward = (self.forward + seconds * (self.pace / PACES[1].1).sqrt() / FORWARD_SECONDS).min(1.0);
            self.forward_playing = self.forward < 1.0;
        }
        let (true, Some(position), Some(recording)) = (self.playing, self.position, recording) else { return };
        let Some(index) = self.index(recording) else { return };
        let is_stage_one = recording.frames[index].found.is_none();
        let speed = if is_stage_one { (position / HURRY_FROM).max(1.0) } else { 0.3 };
        // However fast stage one goes, no step of the later stages is skipped.
        let limit =
            if is_stage_one { recording.frames.partition_point(|frame| frame.found.is_none()) } else { index + 1 };
        self.position = Some((position + seconds * self.pace * speed).min(limit as f64));
        if recording.frames[index].is_final() {
            self.follow_newest();
        }
    }
}
