//! A scene for data that come with none: its domain, medium, times and kind of release.
//!
//! A snapshot shows only how wide its spots are. A series has two first guesses: one spill, and one leak. The search
//! solves a sample of the readings from each, and the better answer, remedies included, becomes the scene's first guess.

mod puff;
mod spot;
mod wind;

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::date::Date;
use crate::base::random::Random;
use crate::base::text::{round_down, round_to_digits};
use crate::base::{Cancel, Error, Point, Result, bounding_box, vector};
use crate::run::Run;
use crate::scenario::{
    Background, Clock, Domain, Experiment, Measurements, Quantity, ReleaseKind, Scenario, Time, TimeUnit, Wall, Walls,
};
use crate::transport::{Field, Physics, Sites};
pub use spot::{FULL_WIDTH, Spot};

/// A new scene has at most about so many cells.
const MOST_CELLS: f64 = 150_000.0;
/// The readings that a series is first solved with.
const SAMPLE: usize = 2000;

/// What a first look at the readings shows.
#[derive(Clone, Serialize, Deserialize)]
pub struct Glance {
    pub bounds: [Point; 2],
    pub spot: Spot,
    /// The first and the last time of a series, as the file counts them.
    pub times: Option<[f64; 2]>,
    pub places: usize,
    has_dates: bool,
    readings: usize,
    /// The scene with nothing typed, but for its domain.
    guess: Scenario,
    /// Where the sources of a series may be, which the domain must reach.
    sources: Vec<Point>,
}

/// What the user knows. The rest is fitted.
#[derive(Clone, Copy, Default)]
pub struct Known {
    /// Of a series: the time of the release, as the file counts it.
    pub released: Option<f64>,
    pub is_leak: Option<bool>,
    /// Of a snapshot: the time since the release.
    pub age: Option<f64>,
    pub velocity: Option<[f64; 2]>,
    pub diffusivity: Option<f64>,
    /// Along the flow and across it. They take the place of a fitted diffusivity and anisotropy.
    pub dispersivity: Option<[f64; 2]>,
}

/// Each place with the reading there that stands out most.
pub fn peaks(measured: &Measurements) -> Field {
    let mut all: Vec<(Point, f64)> = measured.points().iter().copied().zip(measured.values().iter().copied()).collect();
    if measured.time_span().is_some_and(|[first, last]| first < last) {
        let base = vector::median(measured.values().to_vec()).unwrap_or(0.0);
        let key = |(at, _): &(Point, f64)| (at[1].to_bits(), at[0].to_bits());
        all.sort_by(|a, b| key(a).cmp(&key(b)).then((b.1 - base).abs().total_cmp(&(a.1 - base).abs())));
        all.dedup_by_key(|reading| reading.0);
    }
    let (points, values) = all.into_iter().unzip();
    Field { sites: Arc::new(Sites::Points(points)), values }
}

impl Glance {
    /// There must be a reading.
    pub fn of(measured: &Measurements) -> Self {
        let (times, values) = (measured.time_span().filter(|[first, last]| first < last), measured.values());
        let Field { sites, values: peaks } = peaks(measured);
        let points: Vec<Point> = sites.positions().collect();
        let mut guess = Scenario::blank();
        guess.domain.river = measured.metadata.lacks_y;
        // Concentrations rise from next to nothing, and fall below it only by their noise.
        let (top, low) = (vector::largest(values), vector::quantile(values.to_vec(), 0.1).unwrap_or(0.0));
        guess.solver.sources_only = low.abs() < 0.03 * top && values.iter().all(|value| *value > -0.03 * top);
        let has_zero =
            guess.solver.sources_only && (times.is_some() || measured.readings().any(|one| one.limit.is_some()));
        guess.observation.background = if has_zero { Background::None } else { Background::Constant };
        let mut glance = Self {
            bounds: bounding_box(points.iter().copied()),
            spot: spot::strongest_spot(&points, &peaks),
            has_dates: measured.clock() != Clock::Numbers,
            readings: values.len(),
            sources: Vec::new(),
            times,
            places: points.len(),
            guess,
        };
        if let Some(times) = times {
            glance.follow_puff(measured, times, ReleaseKind::Instant);
        }
        glance
    }

    /// With the guesses of a series from the search. If that fails, so will the solve of the scene, and say why.
    pub fn refined(self, measured: &Measurements, cancel: &Cancel) -> Self {
        let Some(times) = self.times else { return self };
        let mut leak = self.clone();
        leak.follow_puff(measured, times, ReleaseKind::Steady);
        let solved = |mut glance: Self| (glance.solve_sample(measured, cancel).unwrap_or(f64::INFINITY), glance);
        let (spill, leak) = rayon::join(|| solved(self), || solved(leak));
        if leak.0 < spill.0 { leak.1 } else { spill.1 }
    }

    /// The unit that suits a series of dates. `None` if its times are numbers.
    pub fn unit(&self) -> Option<TimeUnit> {
        let [first, last] = self.times.filter(|_| self.has_dates)?;
        let units = [TimeUnit::Day, TimeUnit::Hour, TimeUnit::Minute];
        units.into_iter().find(|unit| last - first >= 3.0 * unit.seconds()).or(Some(TimeUnit::Second))
    }

    /// The calendar that starts on the day of `zero`.
    fn calendar(&self, zero: f64, unit: Option<TimeUnit>) -> Time {
        let zero = Date::from_seconds(zero).filter(|_| self.has_dates).map(Date::midnight);
        Time { zero, unit: unit.or(self.unit()), end: 1.0 }
    }

    fn follow_puff(&mut self, measured: &Measurements, times: [f64; 2], kind: ReleaseKind) {
        let (calendar, per) = (self.calendar(times[0], None), self.unit().map_or(1.0, TimeUnit::seconds));
        let own = |time: f64| calendar.of_date(time).unwrap_or(time);
        let (puff, [first, last], guess) =
            (puff::strongest_puff(measured.readings(), kind == ReleaseKind::Steady), times.map(own), &mut self.guess);
        let diffusivity = puff.map_or(self.spot.width.powi(2) / (last - first), |puff| per * puff.diffusivity);
        // A flow that carries nothing anywhere in that time is none.
        let flows = |v: &[f64; 2]| v[0].hypot(v[1]) > 0.3 * (diffusivity / (last - first)).sqrt();
        let velocity = puff.map(|puff| puff.velocity.map(|part| per * part)).filter(flows);
        (guess.time, guess.medium.diffusivity, guess.medium.velocity) =
            (calendar, diffusivity, velocity.unwrap_or_default());
        guess.release.time = puff.map_or(first - 0.2 * (last - first), |puff| own(puff.time));
        guess.release.kind = kind;
        if guess.domain.river {
            guess.medium.velocity[1] = 0.0;
        }
        let fitted = vec![Quantity::Diffusivity, Quantity::Velocity, Quantity::ReleaseTime];
        guess.solver.fit = crate::scenario::Quantities::from(fitted)
            .set(Quantity::Anisotropy, velocity.is_some() && !guess.domain.river);
        // The puff may be far from the sources, so the first solve has room on all sides.
        let [low, high] = self.bounds;
        let margin = 0.4 * (high[0] - low[0]).max(high[1] - low[1]);
        self.sources = [low.map(|x| x - margin), high.map(|x| x + margin)]
            .into_iter()
            .chain(puff.map(|puff| puff.origin))
            .collect();
    }

    /// Gives the score of the answer.
    fn solve_sample(&mut self, measured: &Measurements, cancel: &Cancel) -> Result<f64> {
        let (share, mut random) = (SAMPLE as f64 / self.readings as f64, Random::new(1));
        let sample = Measurements::new(measured.readings().filter(|_| random.chance(share))).timed_by(measured.clock());
        let mut scenario = self.scenario(Known::default())?;
        // Its closed form needs the grid only to look for places.
        scenario.domain.spacing = None;
        // The search of a series starts from its own guess, and nobody sees these iterates.
        let iterations = std::mem::replace(&mut scenario.solver.max_iterations, 1);
        let run = Run::solve(&Experiment { scenario, measured: Some(Arc::new(sample)) }, cancel)?;
        let (mut guess, sources) = run.fitted_scenario()?;
        guess.solver.max_iterations = iterations;
        if !sources.is_empty() {
            (self.guess, self.sources) = (guess, sources.iter().map(|source| source.position).collect());
        }
        Ok(run.recovery.score)
    }

    /// The first guesses.
    pub fn guess(&self) -> &Scenario {
        &self.guess
    }

    /// The diffusivity of a snapshot whose spots are so wide at half their height.
    pub fn diffusivity_of(width: f64, age: f64) -> f64 {
        round_to_digits((width / FULL_WIDTH).powi(2) / (2.0 * age), 4)
    }

    /// Gives `scenario` the calendar and the release of this series.
    pub fn date(&self, scenario: &mut Scenario, known: Known) -> Result<()> {
        let Some(times) = self.times else { return Ok(()) };
        let (calendar, guess) = (self.calendar(known.released.unwrap_or(times[0]), scenario.time.unit), &self.guess);
        let own = |time: f64| calendar.of_date(time).unwrap_or(time);
        let [first, last] = times.map(own);
        scenario.time = Time { end: if last > 0.0 { round_to_digits(last, 9) } else { last - first }, ..calendar };
        let [from, to] = times.map(|time| guess.time.of_date(time).unwrap_or(time));
        let guessed = round_to_digits((guess.release.time - from) * (last - first) / (to - from), 3);
        let is_leak = known.is_leak.unwrap_or(guess.release.is_steady());
        scenario.release.kind = if is_leak { ReleaseKind::Steady } else { ReleaseKind::Instant };
        scenario.release.time = known.released.map_or(first + guessed, own);
        scenario.release.earliest =
            known.released.is_none().then(|| first + round_to_digits(guessed.min(0.0) - 2.0 * (last - first), 2));
        let is_unknown = |time: Quantity| known.released.is_none() && guess.solver.fit.contains(time);
        let unknown = [Quantity::ReleaseTime, Quantity::ReleaseTimes];
        scenario.solver.set_fitted(
            unknown.into_iter().fold(scenario.solver.fitted(), |all, time| all.set(time, is_unknown(time))),
        );
        if known.released.is_some_and(|released| released > times[0]) {
            return Err(Error::input(format!(
                "the readings begin on {}, before the release; correct its time, or empty the field",
                calendar.text(first, 1e-3 * (last - first))
            )));
        }
        scenario.check_reading_times([first, last])
    }

    /// It does not yet name the file.
    pub fn scenario(&self, known: Known) -> Result<Scenario> {
        let mut scenario = self.guess.clone();
        if self.times.is_none() {
            scenario.time.end = known.age.unwrap_or(1.0);
            scenario.medium.diffusivity = Self::diffusivity_of(round_to_digits(self.spot.width, 2), scenario.time.end);
        }
        self.date(&mut scenario, known)?;
        let (medium, fitted) = (&mut scenario.medium, scenario.solver.fitted());
        medium.velocity = known.velocity.unwrap_or(medium.velocity);
        medium.diffusivity = known.diffusivity.unwrap_or(medium.diffusivity);
        let fitted = fitted.set(Quantity::Velocity, known.velocity.is_none() && self.times.is_some());
        scenario.solver.set_fitted(fitted.set(Quantity::Diffusivity, known.diffusivity.is_none()));
        if let Some(dispersivity) = known.dispersivity {
            if scenario.medium.speed() == 0.0 {
                return Err(Error::input("dispersivities spread nothing without a flow; give its speed too"));
            }
            let medium = &mut scenario.medium;
            (medium.dispersivity, medium.anisotropy, medium.axis) = (dispersivity, 1.0, None);
            medium.diffusivity = known.diffusivity.unwrap_or(0.0);
            let spreading = [Quantity::Diffusivity, Quantity::Anisotropy, Quantity::Axis, Quantity::Dispersivity];
            scenario.solver.set_fitted(spreading.into_iter().fold(fitted, |all, one| all.set(one, false)));
        }
        // The domain is made from the medium, which must be sound first.
        if scenario.medium.principal_diffusivities().iter().any(|along| *along <= 0.0) {
            return Err(Error::input("the diffusivity must be greater than 0"));
        }
        scenario.domain = Domain { walls: Walls::all(Wall::Open), ..self.domain(&scenario) };
        scenario.validate().map(|()| scenario)
    }

    /// Round the data and where they came from, with room beyond them, on a grid that resolves a spot.
    pub fn domain(&self, scenario: &Scenario) -> Domain {
        let ([low, high], way) = (self.bounds, scenario.medium.velocity.map(|part| part * scenario.time.end));
        let upstream = self.bounds.map(|corner| [0, 1].map(|axis| corner[axis] - way[axis]));
        let beyond =
            |at: &Point| [0, 1].map(|axis| at[axis] + 0.5 * (at[axis] - at[axis].clamp(low[axis], high[axis])));
        let origins = self
            .sources
            .iter()
            .map(beyond)
            .chain(upstream.into_iter().filter(|_| self.times.is_none() || self.guess.medium != scenario.medium));
        let width = Physics::of(scenario).plume_width();
        let domain = Domain::around(bounding_box(self.bounds.into_iter().chain(origins)), width, self.readings);
        if scenario.domain.river || self.guess.domain.river {
            return domain.along_river(&scenario.domain);
        }
        let finest = (domain.size[0] * domain.size[1] / MOST_CELLS).sqrt();
        // Whole parts of the spacing keep the cells square. A series is computed in closed form, on any grid.
        let parts = if self.times.is_some() {
            1.0
        } else {
            (domain.spacing() / round_down(width).max(finest)).floor().max(1.0)
        };
        Domain { spacing: Some(round_to_digits(domain.spacing() / parts, 6)), ..domain }
    }
}
