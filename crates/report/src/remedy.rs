//! What is wrong with a scenario, and what to do about it, in words.

use serde::{Serialize, Serializer};
use serde_json::Value;

use crate::units::Dimension::{Duration, Length, Rate, Speed};
use crate::units::WithUnits;
use backdrift_core::base::text::{listed, sentence, short};
use backdrift_core::recovery::{self, Change, Mismatch};
use backdrift_core::scenario::{Background, Quantity, ReleaseKind, Scenario, Side, Wall, Walls};

/// A remedy as it is offered to the user. In JSON it is the map of its settings.
#[derive(Clone, Debug, PartialEq)]
pub struct Remedy {
    /// The text of a button that applies it.
    pub label: String,
    /// The dotted keys that it sets, with their values.
    pub settings: Vec<(&'static str, Value)>,
    /// Another change that would fit about as well, in the words of its button.
    pub rival: Option<String>,
}

impl Remedy {
    pub fn of(remedy: &recovery::Remedy) -> Self {
        Self {
            label: sentence(&instruction(&remedy.changes)),
            settings: remedy.settings(),
            rival: remedy.rival.as_deref().map(instruction),
        }
    }

    /// Writes its settings as `--set` takes them.
    pub fn assignments(&self) -> Vec<String> {
        self.settings.iter().map(|(key, value)| format!("{key}={value}")).collect()
    }
}

impl Serialize for Remedy {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        serializer.collect_map(self.settings.iter().map(|(key, value)| (key, value)))
    }
}

/// Tells the user to make these changes: "fit a background and open the walls".
pub(crate) fn instruction(changes: &[Change]) -> String {
    let one = |change: &Change| match *change {
        Change::Background(Background::Smooth) => "fit a smooth background".to_owned(),
        Change::Background(Background::Plane) => "fit a tilted background".to_owned(),
        Change::Background(_) => "fit a background".to_owned(),
        Change::Release(ReleaseKind::Steady) => "take them for leaks".to_owned(),
        Change::Release(ReleaseKind::Instant) => "take them for one release".to_owned(),
        Change::Walls(walls) if walls == Walls::all(Wall::Open) => "open the walls".to_owned(),
        Change::Walls(walls) if walls == Walls::all(Wall::Closed) => "close the walls".to_owned(),
        Change::Reversal(_) => "reverse the flow".to_owned(),
        Change::Walls(_) => "change the walls".to_owned(),
        Change::Fit(Quantity::Anisotropy | Quantity::Axis) => "fit an anisotropy".to_owned(),
        Change::Fit(Quantity::ReleaseTimes) => "fit a time for each source".to_owned(),
        Change::Fit(quantity) => format!("fit the {}", quantity.name()),
    };
    listed(&changes.iter().map(one).collect::<Vec<_>>(), "and")
}

/// Says what the data fit with, and which other change would do about as well.
pub(crate) fn diagnosis(mismatches: &[Mismatch], remedy: &recovery::Remedy, scenario: &Scenario) -> String {
    let findings: Vec<String> = mismatches.iter().map(|mismatch| finding(*mismatch, scenario)).collect();
    let found = format!("The data fit with {}, and not with the scenario as it is.", listed(&findings, "and"));
    match &remedy.rival {
        Some(rival) => format!("{found} They fit about as well if you {}.", instruction(rival)),
        None => found,
    }
}

/// Completes "The data fit with …".
fn finding(mismatch: Mismatch, scenario: &Scenario) -> String {
    match mismatch {
        Mismatch::Background { kind: Background::Smooth } => "an uneven background".to_owned(),
        Mismatch::Background { kind: Background::Plane } => "a tilted background".to_owned(),
        Mismatch::Background { .. } => "an offset".to_owned(),
        Mismatch::Release { kind: ReleaseKind::Steady } => "leaks that go on".to_owned(),
        Mismatch::Release { kind: ReleaseKind::Instant } => "one release, and no leak".to_owned(),
        Mismatch::Walls { found, .. } if found == Walls::all(Wall::Open) => "no walls at all".to_owned(),
        Mismatch::Walls { found, .. } if found == Walls::all(Wall::Closed) => "all walls closed".to_owned(),
        Mismatch::Walls { found, given } => {
            let changed = Side::ALL.into_iter().filter(|&side| found.at(side) != given.at(side));
            let walls = changed.map(|side| format!("the {} wall {}", side.name(), found.at(side).name()));
            listed(&walls.collect::<Vec<_>>(), "and")
        }
        Mismatch::Diffusivity { factor } => format!("{} times the diffusivity", short(factor)),
        Mismatch::Anisotropy { ratio, axis } => {
            format!("a medium that spreads {} times as fast along {}° as across", short(ratio), short(axis))
        }
        Mismatch::Dispersivity { along, across } => {
            format!("dispersivities of {} and {}", short(along), scenario.amount(across, Length))
        }
        Mismatch::Velocity { x, y } => {
            format!("a flow of {} along x and {} along y", short(x), scenario.amount(y, Speed))
        }
        Mismatch::Decay { rate } => format!("a decay of {}", scenario.amount(rate, Rate)),
        Mismatch::ReleaseTime { time } => format!("a release {}", scenario.at_time(time)),
        Mismatch::ReleaseTimes => "releases at different times".to_owned(),
        Mismatch::Duration { duration, kind: ReleaseKind::Steady } => {
            format!("leaks that ended after {}", scenario.amount(duration, Duration))
        }
        Mismatch::Duration { duration, kind: ReleaseKind::Instant } => {
            format!("a release that lasted for {}", scenario.amount(duration, Duration))
        }
        Mismatch::Width { deviation } => format!("patches with a deviation of {}", scenario.amount(deviation, Length)),
        Mismatch::Spread { spread } => format!("a spread of {}", short(spread)),
        Mismatch::Reversal => "a flow that runs the other way, as if its record gave where it goes and not where it is from, or the reverse".to_owned(),
        Mismatch::FlowTurn { degrees } => format!("a flow that is turned by {}° anticlockwise", short(degrees)),
    }
}
