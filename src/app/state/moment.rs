//! The time that is on show, in a scene where time matters.

use backdrift_core::base::Point;
use backdrift_core::run::recording::Recording;
use backdrift_figure::series::FORECAST;

/// Seconds to play from the release to the end of the forecast.
const PLAY_SECONDS: f64 = 9.0;

#[derive(Default)]
pub struct Moment {
    /// `None` is the time of the last reading.
    pub time: Option<f64>,
    pub playing: bool,
    /// The place that is followed through time.
    pub well: Option<Point>,
}

/// The times of a solve's first and last reading.
pub fn readings(recording: &Recording) -> [f64; 2] {
    let (sites, last) = (recording.problem.model.sites(), recording.problem.model.physics().last_time());
    [sites.time(0).unwrap_or(last), last]
}

/// From the first release, true or found, to the end of the forecast, which needs the flow.
pub fn span(recording: &Recording) -> [f64; 2] {
    let ([first, last], release) = (readings(recording), recording.experiment.scenario.release.time);
    let known = recording.experiment.reference().iter().filter_map(|source| source.time).chain([release, first]);
    let start = known.chain(recording.run.iter().map(|run| run.time_span()[0])).fold(last, f64::min);
    [start, (last + FORECAST * (last - start)).min(recording.problem.model.physics().known_times()[1])]
}

impl Moment {
    pub fn toggle(&mut self, recording: &Recording) {
        let [start, end] = span(recording);
        self.playing ^= true;
        if self.playing {
            self.time = self.time.filter(|time| *time < end).or(Some(start));
        }
    }

    /// To the next time of readings, or the one before.
    pub fn step(&mut self, by: isize, recording: &Recording) {
        let (now, mut times) = (
            self.time.unwrap_or(readings(recording)[1]),
            recording.problem.model.sites().epochs().iter().map(|epoch| epoch.time),
        );
        let next = if by > 0 { times.find(|time| *time > now) } else { times.rfind(|time| *time < now) };
        (self.time, self.playing) = (next.or(self.time), false);
    }

    pub fn advance(&mut self, seconds: f64, recording: &Recording) {
        let [start, end] = span(recording);
        let step = if self.playing { seconds * (end - start) / PLAY_SECONDS } else { 0.0 };
        self.time = self.time.filter(|_| recording.experiment.is_timed()).map(|time| (time + step).max(start).min(end));
        self.playing &= self.time.is_some_and(|time| time < end);
    }
}
