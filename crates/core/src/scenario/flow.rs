//! Where the velocity comes from.

use std::path::PathBuf;
use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::metadata::length_factor;
use super::{Formula, Scenario};
use crate::base::date::{Date, DayCount};
use crate::base::unit::metres_in;
use crate::base::{Error, Point, Result};
use crate::two_forms;

#[derive(Clone, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self", default, deny_unknown_fields)]
pub struct Flow {
    pub kind: FlowKind,
    /// vx and vy, in x, y and t.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub formula: Option<[String; 2]>,
    /// Absolute in memory, like every file of a scenario.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub file: Option<PathBuf>,
    /// What the bearings in that file say.
    #[serde(skip_serializing_if = "Direction::is_from")]
    pub direction: Direction,
    /// Degrees, anticlockwise, by which the velocities of a formula or a file are turned.
    #[serde(skip_serializing_if = "super::time::is_zero")]
    pub turn: f64,
    /// The share of the medium that water fills.
    #[serde(skip_serializing_if = "Option::is_none")]
    pub porosity: Option<f64>,
    /// The velocities in the scenario's units. [`Scenario::convert_flow`] makes them of `stated`.
    #[serde(skip)]
    pub table: Loaded<FlowTable>,
    #[serde(skip)]
    pub stated: Loaded<StatedFlow>,
}

two_forms!(Flow { kind, formula, file, direction, turn, porosity, table, stated });

/// A flow as its file has it.
#[derive(Debug, Serialize, Deserialize)]
pub struct StatedFlow {
    pub table: Arc<FlowTable>,
    pub notation: Notation,
    /// That of its velocities, if it states one.
    pub speed_unit: Option<SpeedUnit>,
    /// That of a grid's x and y. Empty if it states none.
    pub axis_unit: String,
    /// Its grid was brought to metres from `domain.geographic`.
    pub is_projected: bool,
    /// It says that its bearings are those towards which it flows.
    pub is_towards: bool,
    /// Its times are seconds since 1970.
    pub has_dates: bool,
    /// Those have been taken to UTC.
    pub has_zone: bool,
    /// Otherwise the seconds in their unit, if it states one.
    pub unit_of_times: Option<f64>,
    pub notes: Vec<String>,
}

/// A unit of speed, with the sizes of its length and of its time.
#[derive(Debug, Serialize, Deserialize)]
pub struct SpeedUnit {
    pub text: String,
    pub metres: f64,
    pub seconds: f64,
}

impl StatedFlow {
    pub fn new(table: FlowTable, notation: Notation, speed_unit: Option<SpeedUnit>) -> Self {
        Self {
            table: table.into(),
            notation,
            speed_unit,
            axis_unit: String::new(),
            is_projected: false,
            is_towards: false,
            has_dates: false,
            has_zone: false,
            unit_of_times: None,
            notes: Vec::new(),
        }
    }

    /// Bare numbers are dates if they all lie far beyond the final time, and as dates they cover some of the scene.
    fn day_count(&self, Scenario { time, .. }: &Scenario) -> Option<DayCount> {
        let span @ [first, last] = [*self.table.times.first()?, *self.table.times.last()?];
        let is_bare = !self.has_dates && self.unit_of_times.is_none() && first > 2.0 * time.end;
        let own = |count: &DayCount, number: f64| time.of_date(count.seconds(number));
        DayCount::of(span)
            .filter(|count| is_bare && own(count, first) <= Some(time.end) && own(count, last) >= Some(0.0))
    }
}

/// What turns the numbers of a flow's file into those of a scene.
pub struct FlowFactors {
    pub speed: f64,
    pub length: f64,
}

/// How a file writes a velocity.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub enum Notation {
    Parts,
    /// A Darcy flux: the flow per area of the medium, not of its pores.
    Flux,
    /// A speed and a bearing. The table has the velocity towards that bearing.
    Bearing,
    /// A speed alone, along a river.
    Speed,
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Direction {
    /// As for winds.
    #[default]
    From,
    /// As for currents.
    To,
}

impl Direction {
    fn is_from(&self) -> bool {
        *self == Self::From
    }
}

/// A bearing is in degrees clockwise from north, which is +y.
pub fn velocity_towards(bearing: f64, speed: f64) -> [f64; 2] {
    let (sin, cos) = bearing.to_radians().sin_cos();
    [speed * sin, speed * cos]
}

/// The bearing towards which a velocity points.
pub fn bearing_of([x, y]: [f64; 2]) -> f64 {
    x.atan2(y).to_degrees().rem_euclid(360.0)
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum FlowKind {
    /// The velocities of the medium and the regions.
    #[default]
    Given,
    Potential,
    Formula,
    File,
}

/// Velocities on a grid of their own, x running fastest and time slowest.
#[derive(Debug, PartialEq, Serialize, Deserialize)]
pub struct FlowTable {
    /// Ascending, and not always evenly spaced. Both are empty for a flow that is the same everywhere.
    pub axes: [Vec<f64>; 2],
    /// Ascending; empty for a steady flow.
    pub times: Vec<f64>,
    pub velocities: Vec<[f64; 2]>,
}

/// What a file holds, once it is read. Scenarios are compared by what their presets say, so it
/// takes no part in that.
#[derive(Debug, Serialize, Deserialize)]
pub struct Loaded<T>(pub Option<Arc<T>>);

impl<T> Clone for Loaded<T> {
    fn clone(&self) -> Self {
        Self(self.0.clone())
    }
}

impl<T> From<T> for Loaded<T> {
    fn from(content: T) -> Self {
        Self(Some(Arc::new(content)))
    }
}

impl<T> Default for Loaded<T> {
    fn default() -> Self {
        Self(None)
    }
}

impl<T> PartialEq for Loaded<T> {
    fn eq(&self, _: &Self) -> bool {
        true
    }
}

impl Flow {
    /// vx and vy, if it is a formula, with its parameters still open. A valid scenario's formula parses.
    pub fn formulas(&self) -> Option<[Formula; 2]> {
        let texts = self.formula.as_ref().filter(|_| self.kind == FlowKind::Formula)?;
        let [x, y] = texts.each_ref().map(|text| Formula::parse(text).ok());
        Some([x?, y?])
    }

    /// Its velocities, if it is a file that has been read.
    pub fn table(&self) -> Option<&Arc<FlowTable>> {
        self.table.0.as_ref().filter(|_| self.kind == FlowKind::File)
    }

    pub fn changes(&self) -> bool {
        self.formulas().is_some_and(|parts| parts.iter().any(Formula::uses_time))
            || self.table().is_some_and(|table| !table.times.is_empty())
    }

    /// Whether a formula or a file gives other velocities at other places.
    pub fn varies_in_space(&self) -> bool {
        self.formulas().is_some_and(|parts| parts.iter().any(Formula::uses_place))
            || self.table().is_some_and(|table| !table.is_uniform())
    }
}

impl Scenario {
    /// Call this when the flow's file, its direction, the porosity, the units or the date of t = 0 have changed.
    pub fn convert_flow(&mut self) -> Result<()> {
        let Some(stated) = self.flow.stated.0.clone().filter(|_| self.flow.kind == FlowKind::File) else {
            return Ok(());
        };
        let porosity = if stated.notation == Notation::Flux { self.flow.porosity } else { Some(1.0) }.ok_or_else(|| {
            let cause = "is needed, as the flow's file holds a Darcy flux, which gives the velocity once it is divided by \
                         the porosity; give one such as 0.25, or 1 if the file holds velocities";
            Error::at_key("flow.porosity", cause)
        })?;
        if stated.notation == Notation::Speed && !self.domain.river {
            let cause =
                "has a speed but no direction, which will do only in a river; add a column of directions, or of vy";
            return Err(Error::at_key("flow.file", cause));
        }
        let per_own = |unit: Option<f64>| self.time.stated_unit().zip(unit).map_or(1.0, |(own, theirs)| own / theirs);
        let is_from = self.flow.direction == Direction::From && !stated.is_towards;
        let FlowFactors { speed, length } = self.flow_factors(&stated)?;
        let factor = speed / porosity * if stated.notation == Notation::Bearing && is_from { -1.0 } else { 1.0 };
        let count = stated.day_count(self);
        let own_time = |&time: &f64| match stated.has_dates || count.is_some() {
            true => self.time.of_date(count.map_or(time, |count| count.seconds(time))).ok_or_else(|| {
                let first = Date::from_seconds(time).map(|date| date.to_string()).unwrap_or_default();
                let cause = format!(
                    "is needed, as the flow's file has dates: give the date of t = 0. The file begins at \"{first}\""
                );
                Error::at_key("time.zero", cause)
            }),
            false => Ok(time / per_own(stated.unit_of_times)),
        };
        let times: Vec<f64> = stated.table.times.iter().map(own_time).collect::<Result<_>>()?;
        let table = match factor == 1.0 && length == 1.0 && times == stated.table.times {
            true => stated.table.clone(),
            false => Arc::new(FlowTable {
                axes: stated.table.axes.each_ref().map(|lines| lines.iter().map(|line| length * line).collect()),
                times,
                velocities: stated.table.velocities.iter().map(|velocity| velocity.map(|part| factor * part)).collect(),
            }),
        };
        // Operators are reused for as long as the table is the same one.
        if self.flow.table.0.as_ref() != Some(&table) {
            self.flow.table = Loaded(Some(table));
        }
        Ok(())
    }

    /// A scene that names no unit of length has that of the flow's grid. For the record of a vane it is in metres.
    pub fn flow_factors(&self, stated: &StatedFlow) -> Result<FlowFactors> {
        let own = match self.length_unit() {
            "" if stated.table.is_uniform() => "m",
            "" => &stated.axis_unit,
            own => own,
        };
        let length = length_factor(&stated.axis_unit, own).map_err(|error| error.within("flow.file"))?;
        let speed = stated.speed_unit.as_ref().map_or(1.0, |theirs| {
            let per_length = metres_in(own).map_or(1.0, |own| theirs.metres / own);
            per_length * self.time.stated_unit().map_or(1.0, |own| own / theirs.seconds)
        });
        Ok(FlowFactors { speed, length })
    }
}

/// The last of the ascending `lines` before `at`, and how far that is on its way to the next.
fn between(lines: &[f64], at: f64) -> (usize, f64) {
    let low = lines.partition_point(|line| *line <= at).clamp(1, lines.len() - 1) - 1;
    (low, ((at - lines[low]) / (lines[low + 1] - lines[low])).clamp(0.0, 1.0))
}

fn mix(from: [f64; 2], to: [f64; 2], share: f64) -> [f64; 2] {
    [0, 1].map(|part| from[part] + share * (to[part] - from[part]))
}

impl FlowTable {
    pub fn is_uniform(&self) -> bool {
        self.axes[0].is_empty()
    }

    /// Linear in x, y and t, and constant beyond the outermost points.
    pub fn at(&self, point: Point, time: f64) -> [f64; 2] {
        if self.times.is_empty() {
            return self.in_frame(0, point);
        }
        let (frame, share) = between(&self.times, time);
        mix(self.in_frame(frame, point), self.in_frame(frame + 1, point), share)
    }

    fn in_frame(&self, frame: usize, point: Point) -> [f64; 2] {
        if self.is_uniform() {
            return self.velocities[frame];
        }
        let [(i, right), (j, up)] = [0, 1].map(|axis| between(&self.axes[axis], point[axis]));
        let row = |j: usize| {
            let first = (frame * self.axes[1].len() + j) * self.axes[0].len() + i;
            mix(self.velocities[first], self.velocities[first + 1], right)
        };
        mix(row(j), row(j + 1), up)
    }

    /// The steady flow that is the sum of this one at some times, each with its weight.
    pub(crate) fn blended(&self, samples: &[[f64; 2]]) -> Self {
        let size = self.velocities.len() / self.times.len();
        let mut velocities = vec![[0.0; 2]; size];
        for &[time, weight] in samples {
            let (frame, share) = between(&self.times, time);
            for (node, sum) in velocities.iter_mut().enumerate() {
                let own = mix(self.velocities[frame * size + node], self.velocities[(frame + 1) * size + node], share);
                *sum = [0, 1].map(|part| sum[part] + weight * own[part]);
            }
        }
        Self { axes: self.axes.clone(), times: Vec::new(), velocities }
    }

    /// The usual time from one row or frame to the next.
    pub fn interval(&self) -> f64 {
        crate::base::vector::median(self.times.windows(2).map(|pair| pair[1] - pair[0]).collect()).unwrap_or(0.0)
    }

    /// The corners of what it covers. Values at the centres of cells reach half a cell farther.
    pub fn cover(&self) -> [Point; 2] {
        if self.is_uniform() {
            return [[f64::NEG_INFINITY; 2], [f64::INFINITY; 2]];
        }
        let beyond = |last: f64, before: f64| last + 0.51 * (last - before);
        let lines = self.axes.each_ref();
        [lines.map(|l| beyond(l[0], l[1])), lines.map(|l| beyond(l[l.len() - 1], l[l.len() - 2]))]
    }
}
