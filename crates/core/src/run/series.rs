//! A run at other times and places: its forecast, the log of a well, and where to measure next.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::Run;
use crate::base::text::{round_to_digits, short};
use crate::base::{Cancel, Error, Point, Result, spaced};
use crate::recovery::Model;
use crate::recovery::plan::{self, Plan};
use crate::scenario::{Background, Limit, Method, Scenario, Source, limits};
use crate::transport::{Field, Physics, Raster, Sites};

/// What `sources` leave at `places` at each of `times`, which are in ascending order.
fn predict(physics: &Physics, sources: &[Source], places: Sites, times: &[f64], cancel: &Cancel) -> Result<Vec<f64>> {
    let last = times[times.len() - 1];
    let own = |source: &Source| source.time.unwrap_or(physics.release.time);
    let first = sources.iter().map(own).fold(f64::INFINITY, f64::min);
    if last <= first {
        return Ok(vec![0.0; places.len() * times.len()]);
    }
    let dated: Vec<Source> = sources
        .iter()
        .map(|source| Source { time: Some(own(source)).filter(|time| *time != first), ..*source })
        .collect();
    let physics = physics.accurate().delayed(first - physics.release.time).reread(times);
    if last > physics.known_times()[1] {
        let message = format!("ends before t = {}, so the plume is not known then; extend the record", short(last));
        return Err(Error::at_key("flow.file", message));
    }
    physics.check_work()?;
    let sites = Arc::new(places.repeated(times, &physics.grid));
    Ok(Model::new(physics, sites, Background::None, cancel).observe(&dated))
}

/// The plume of `sources` on the nodes at any time.
pub fn plume(physics: &Physics, sources: &[Source], time: f64, cancel: &Cancel) -> Result<Field> {
    predict(physics, sources, Sites::Nodes(physics.grid), &[time], cancel)
        .map(|values| Field::on_nodes(&physics.grid, values))
}

/// The value of a curve at `time`, which is held beyond its ends. `None` if it has no points.
fn interpolated(curve: &[[f64; 2]], time: f64) -> Option<f64> {
    let next = curve.partition_point(|[own, _]| *own < time);
    let ([from, before], [to, after]) = (*curve.get(next.saturating_sub(1))?, *curve.get(next).or(curve.last())?);
    Some(before + (after - before) * crate::base::vector::ratio(time - from, to - from))
}

/// One reading of a well.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Entry {
    pub time: f64,
    pub value: f64,
    pub sd: Option<f64>,
    pub limit: Option<Limit>,
    pub is_aside: bool,
}

/// One place through time.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Log {
    pub place: Point,
    pub entries: Vec<Entry>,
    /// Time and value of what the answer gives there, on its background.
    pub curve: Vec<[f64; 2]>,
    /// Time and value of that background at each reading. It is empty unless errors last.
    pub background: Vec<[f64; 2]>,
}

impl Run {
    /// The plume of the answer at any time, in the medium that was fitted. After the last reading it is a forecast.
    pub fn plume_at(&self, time: f64, cancel: &Cancel) -> Result<Field> {
        plume(&self.explanation().physics, &self.explanation().sources, time, cancel)
    }

    /// What the answer gives along a river's centre line, with x across and the time upward.
    pub fn course(&self, [from, until]: [f64; 2], cancel: &Cancel) -> Result<Raster> {
        const SHAPE: [usize; 2] = [240, 120];
        let (found, domain) = (self.explanation(), &self.experiment.scenario.domain);
        let places = spaced(0.0, 1.0, SHAPE[0], false).into_iter().map(|share| domain.at([share, 0.5])).collect();
        let times: Vec<f64> =
            (0..SHAPE[1]).map(|k| until - (until - from) * (SHAPE[1] - 1 - k) as f64 / (SHAPE[1] - 1) as f64).collect();
        let mut values = predict(&found.physics, &found.sources, Sites::Points(places), &times, cancel)?;
        values.iter_mut().for_each(|value| *value += self.recovery.background.unwrap_or(0.0));
        let [[left, _], [right, _]] = domain.corners();
        Ok(Raster { extent: [[left, from], [right, until]], shape: SHAPE, values })
    }

    /// From the first release or reading to the last reading.
    pub fn time_span(&self) -> [f64; 2] {
        let (found, sites) = (self.explanation(), self.problem.model.sites());
        let releases = found.sources.iter().map(|source| found.release_time(source));
        let first = releases.chain(sites.time(0)).reduce(f64::min).unwrap_or(found.physics.release.time);
        [first, found.physics.last_time()]
    }

    /// The place of one reading through time, with the curve up to `until`.
    pub fn log(&self, reading: usize, until: f64, cancel: &Cancel) -> Result<Log> {
        const POINTS: usize = 160;
        let (found, sites, observed) = (self.explanation(), self.problem.model.sites(), &self.problem.observed);
        let (place, [first, last]) = (sites.position(reading), self.time_span());
        let entry = |index: usize| Entry {
            time: sites.time(index).unwrap_or(last),
            value: observed.values[index],
            sd: observed.sds.as_ref().map(|sds| sds[index]),
            limit: observed.limit(index),
            is_aside: self.recovery.outliers.iter().any(|outlier| outlier.index == index),
        };
        let times = spaced(first, until.min(found.physics.known_times()[1]).max(last), POINTS, false);
        let sensor = Sites::Points(vec![place]).with_footprints(vec![sites.footprint(reading)]);
        let values = predict(&found.physics, &found.sources, sensor, &times, cancel)?;
        let (sensors, solution) = (sites.sensors(), &self.recovery.solution);
        let own = || (0..sites.len()).filter(|&index| sensors[index] == sensors[reading]);
        let through_time = |all: &Vec<f64>| own().map(|index| [entry(index).time, all[index]]).collect();
        let background: Vec<[f64; 2]> = solution.varying_background.as_ref().map(through_time).unwrap_or_default();
        let background_at = |time: f64| interpolated(&background, time).unwrap_or(solution.background[reading]);
        Ok(Log {
            place,
            entries: own().map(entry).collect(),
            curve: times.into_iter().zip(values).map(|(time, value)| [time, value + background_at(time)]).collect(),
            background,
        })
    }

    /// When a series can be read: after its last time, and in a synthetic scene, which is only a design, also up to
    /// that. Where the flow is known no further, the last time stands for one with a flow like it.
    fn open_times(&self) -> Vec<f64> {
        let (epochs, physics) = (self.problem.model.sites().epochs(), self.problem.model.physics());
        let Some((last, earlier)) = epochs.split_last() else { return Vec::new() };
        let past = earlier.iter().step_by(earlier.len().div_ceil(6)).filter(|_| self.experiment.measured.is_none());
        let later = [0.1, 0.25, 0.5].map(|share| last.time + round_to_digits(share * physics.time, 2));
        let later: Vec<f64> = later.into_iter().filter(|time| *time <= physics.known_times()[1]).collect();
        let now = (self.experiment.measured.is_none() || later.is_empty()).then_some(last.time);
        past.map(|epoch| epoch.time).chain(now).chain(later).collect()
    }

    /// The places that have names, and so can be read again.
    fn wells(&self) -> Vec<Point> {
        let places = self.experiment.measured.iter().flat_map(|measured| measured.metadata.named_places());
        Some(places.collect::<Vec<Point>>()).filter(|wells| wells.len() <= limits::FEW_READINGS).unwrap_or_default()
    }

    /// The `count` further readings that would most shrink the ellipses.
    pub fn plan(&self, count: usize, cancel: &Cancel) -> Result<Plan> {
        let (scenario, recovery) = (&self.experiment.scenario, &self.recovery);
        if !(1..=limits::PLANNED).contains(&count) {
            return Err(Error::input(format!("from 1 to {} readings can be planned, not {count}", limits::PLANNED)));
        }
        if scenario.solver.method != Method::Refined {
            return Err(Error::at_key(
                "solver.method",
                "planning needs error bars, which only \"refined\" gives; choose that",
            ));
        }
        // Nobody can drill right beside a wall of a building.
        let clearance = 0.5 * scenario.domain.spacing();
        let is_clear = |[x, y]: Point| {
            [[0.0, 0.0], [1.0, 0.0], [-1.0, 0.0], [0.0, 1.0], [0.0, -1.0]]
                .iter()
                .all(|[i, j]| !scenario.is_solid([x + i * clearance, y + j * clearance]))
        };
        let is_allowed = |at: Point| {
            scenario.domain.surrounds(at)
                && is_clear(at)
                && !scenario.observation.masks.iter().any(|mask| mask.contains(at))
        };
        plan::plan(&self.fit(cancel), &recovery.sources, count, &self.open_times(), &self.wells(), &is_allowed)
            .ok_or_else(|| match recovery.sources.len() {
                0 => Error::input(
                    "no source was found, so there is no ellipse to shrink; take readings all over the site first",
                ),
                _ => Error::at_key("observation.masks", "leave no place to measure; exclude less"),
            })
    }
}

impl Scenario {
    /// Adds the places and times of a plan to a synthetic scene, where every sensor is read at every time.
    pub fn adopt(&mut self, plan: &Plan) {
        for point in &plan.points {
            let has_instruments = self.observation.has_instruments();
            let (sensors, times) = (&mut self.observation.sensors, &mut self.observation.times);
            if has_instruments && !sensors.contains(&point.position) {
                sensors.push(point.position);
            }
            times.extend(point.time.filter(|time| !times.contains(time)));
        }
        self.observation.times.sort_by(f64::total_cmp);
    }
}
