//! The observation of an experiment: measured, or made from its reference sources.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use super::noise::with_noise;
use super::timetable::Timetable;
use crate::base::{Cancel, Error, Point, Result, bounding_box, distance, text};
use crate::recovery::{Model, ModelDescription, Observed, Screened, screen};
use crate::scenario::{
    Background, Experiment, Footprint, Generator, Measurements, Method, Reading, Scenario, Scheme, Source, limits,
};
use crate::transport::{Field, Physics, Sites};

/// An observation with the model that is to invert it.
#[derive(Clone)]
pub struct Problem {
    pub model: Model,
    /// One value per site of the model.
    pub observed: Arc<Observed>,
    /// Measured points that lay outside the domain.
    pub outside: usize,
    /// Those that lay within solids.
    pub buried: usize,
    /// Where the readings lie that the user has excluded.
    pub excluded: Arc<Vec<Point>>,
}

/// A [`Problem`] as plain data, which is what a result keeps of it. The fields of the same name mean the same.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct ProblemDescription {
    pub model: ModelDescription,
    pub observed: Arc<Observed>,
    pub outside: usize,
    pub buried: usize,
    pub excluded: Arc<Vec<Point>>,
    /// The observed values as a method takes them that knows no limits.
    numbers: Arc<Vec<f64>>,
    /// The readings that their neighbours contradict, each with the value that those suggest.
    spikes: Vec<(usize, f64)>,
}

/// How carefully synthetic data are made.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Pace {
    Exact,
    /// Where a finer grid would be slow, the model makes its own data. It then has no error of the grid to estimate.
    Hurried,
}

/// What one problem leaves for the next.
#[derive(Clone, Default)]
pub(super) struct Reusable {
    pub model: Option<Model>,
    clean: Option<Arc<CleanData>>,
}

/// Synthetic data before their noise, with what they were made from.
struct CleanData {
    model: Model,
    sources: Vec<Source>,
    generator: Generator,
    values: Vec<f64>,
}

impl CleanData {
    fn is_of(&self, scenario: &Scenario, model: &Model) -> bool {
        self.model.is_same(model)
            && self.sources == scenario.sources
            && self.generator == scenario.observation.generator
    }
}

impl Problem {
    /// `earlier` lends its operator, norm and maps if the physics has not changed.
    pub fn new(experiment: &Experiment, earlier: Option<&Model>, cancel: &Cancel) -> Result<Self> {
        Self::made(experiment, &mut Reusable { model: earlier.cloned(), clean: None }, Pace::Exact, cancel)
    }

    /// Takes what it can from `reusable`, and leaves there what the next problem may take.
    pub(super) fn made(experiment: &Experiment, reusable: &mut Reusable, pace: Pace, cancel: &Cancel) -> Result<Self> {
        let (scenario, earlier, mut has_own_data) = (&experiment.scenario, reusable.model.take(), false);
        scenario.validate()?;
        let timetable = Timetable::of(experiment)?;
        let mut physics = Physics::checked(scenario, &timetable.times, cancel)?;
        physics.reads_means = reads_means(experiment);
        let model_for = |sites: Sites, earlier: Option<&Model>| {
            let background = scenario.observation.background;
            if background == Background::PerSensor {
                check_offsets(&sites)?;
            }
            if physics.reads_means {
                check_means(&sites, &physics)?;
            }
            Ok::<_, Error>(Model::after(earlier, physics.clone(), Arc::new(sites), background, cancel))
        };
        let (model, observed, [outside, buried]) = match &experiment.measured {
            Some(measured) => {
                let (sites, observed, outside) = within_domain(measured, scenario, &timetable, &physics)?;
                (model_for(sites, earlier.as_ref())?, observed, outside)
            }
            None => {
                let places = synthetic_sites(scenario, &physics)?;
                let count = places.len() * timetable.times.len();
                if count > limits::READINGS {
                    let message = format!(
                        "make {count} readings, and the limit is {}; use fewer times, sensors or a coarser grid",
                        limits::READINGS
                    );
                    return Err(Error::at_key("observation.times", message));
                }
                let model = model_for(places.repeated(&timetable.times, &physics.grid), earlier.as_ref())?;
                let is_slow = || {
                    let is_new = earlier.as_ref().is_none_or(|earlier| *earlier.physics() != physics);
                    let has_grid = scenario.model.scheme == Scheme::Accurate && !physics.has_plumes();
                    // Where the rank is low, T is late, and one run on a finer grid takes longer than the solve.
                    has_grid && (is_new || model.has_low_rank())
                };
                let clean = match reusable.clean.as_ref().filter(|clean| clean.is_of(scenario, &model)) {
                    Some(known) => known.values.clone(),
                    None if pace == Pace::Hurried && is_slow() => {
                        has_own_data = true;
                        model.as_maker_of_the_data().observe(&scenario.sources)
                    }
                    None => {
                        let (values, sources) = (clean_observation(scenario, &model)?, scenario.sources.clone());
                        let (model, generator) = (model.clone(), scenario.observation.generator);
                        reusable.clean =
                            Some(Arc::new(CleanData { model, sources, generator, values: values.clone() }));
                        values
                    }
                };
                let values = with_noise(clean, scenario.noise, &model);
                (model, values.into(), [0, 0])
            }
        };
        if !observed.values.iter().all(|value| value.abs() < 1e100) {
            return Err(Error::at_key(
                "domain.spacing",
                "the model is unstable on this grid; lower the velocity or the spacing",
            ));
        }
        // Synthetic data are made before any is excluded, so that the others keep their noise.
        let (observation, sites) = (&scenario.observation, model.sites().clone());
        let mut is_used: Vec<bool> =
            sites.positions().map(|at| !observation.masks.iter().any(|mask| mask.contains(at))).collect();
        readings_at(&observation.exclude, &sites, &physics).into_iter().for_each(|index| is_used[index] = false);
        let excluded: Vec<Point> = sites.positions().zip(&is_used).filter(|(_, is)| !**is).map(|(at, _)| at).collect();
        let (model, observed) = match excluded.len() {
            0 => (model, observed),
            all if all == sites.len() => {
                let key = if observation.masks.is_empty() { "observation.exclude" } else { "observation.masks" };
                return Err(Error::at_key(key, "leaves no reading to use; exclude less"));
            }
            _ => {
                let earlier = earlier.filter(|earlier| *earlier.physics() == physics).unwrap_or(model);
                (model_for(sites.only(&is_used), Some(&earlier))?, observed.only(&is_used))
            }
        };
        reusable.model = Some(model.clone());
        let model = if has_own_data { model.as_maker_of_the_data() } else { model };
        let trusted = readings_at(&observation.keep, model.sites(), &physics);
        let observed = Arc::new(Observed { trusted, errors: observation.errors, ..observed });
        Ok(Self { model, observed, outside, buried, excluded: Arc::new(excluded) })
    }

    /// The same problem with other values.
    pub fn with_values(&self, values: Vec<f64>) -> Self {
        Self { observed: Arc::new(Observed { values, ..Observed::clone(&self.observed) }), ..self.clone() }
    }

    /// The observation.
    pub fn field(&self) -> Field {
        Field { sites: self.model.sites().clone(), values: self.observed.values.clone() }
    }

    pub fn description(&self) -> ProblemDescription {
        let Screened { values: screened, spikes } = screen(&self.observed, &self.model);
        ProblemDescription {
            model: ModelDescription::of(&self.model),
            observed: self.observed.clone(),
            outside: self.outside,
            buried: self.buried,
            excluded: self.excluded.clone(),
            numbers: Arc::new(self.observed.as_numbers(&self.model)),
            spikes: spikes.iter().map(|reading| (reading, screened[reading])).collect(),
        }
    }
}

impl ProblemDescription {
    /// The observation.
    pub fn field(&self) -> Field {
        Field { sites: self.model.sites().clone(), values: self.observed.values.clone() }
    }

    /// The values for a colour range, which one hot pixel must not take for itself.
    pub fn without_spikes(&self) -> Vec<f64> {
        let mut values = self.numbers.to_vec();
        for &(reading, instead) in &self.spikes {
            values[reading] = instead;
        }
        values
    }

    /// The values that stage one works on under `method`.
    pub(super) fn for_stage_one(&self, method: Method) -> Vec<f64> {
        match method {
            Method::Refined => self.without_spikes(),
            Method::TwoStage => self.numbers.to_vec(),
        }
    }
}

/// What a scenario makes of a reading's own footprint. A height counts only in a scene that has heights.
fn footprint_in(scenario: &Scenario, own: Footprint) -> Footprint {
    let averaging = if own.averaging > 0.0 { own.averaging } else { scenario.observation.averaging };
    Footprint { height: scenario.height.and(own.height), averaging, ..own }
}

fn reads_means(experiment: &Experiment) -> bool {
    let scenario = &experiment.scenario;
    let is_mean = |reading: Reading| footprint_in(scenario, reading.footprint) != Footprint::default();
    scenario.observation.averaging > 0.0
        || match &experiment.measured {
            Some(measured) => measured.has_footprints() && measured.readings().any(is_mean),
            None => !scenario.observation.paths.is_empty(),
        }
}

fn check_means(sites: &Sites, physics: &Physics) -> Result<()> {
    if physics.model.scheme == Scheme::Paper {
        let message = "the paper's scheme cannot do means along paths or over time; use \"accurate\"";
        return Err(Error::at_key("model.scheme", message));
    }
    let points = sites.points_to_compute(physics);
    if points > limits::READINGS {
        return Err(Error::input(format!(
            "the readings are means over {points} points and instants, and the limit is {}; use fewer readings",
            limits::READINGS
        )));
    }
    physics.check_work()
}

/// An offset for each place leaves only what changes there with time.
fn check_offsets(sites: &Sites) -> Result<()> {
    let places = sites.sensors().into_iter().max().map_or(0, |last| last + 1);
    let fault = match places {
        _ if places == sites.len() => {
            "each place is read only once, so its offset would take the whole reading".to_owned()
        }
        _ if places > limits::OFFSETS => format!("there are {places} places, and the limit is {}", limits::OFFSETS),
        _ => return Ok(()),
    };
    Err(Error::at_key(
        "observation.background",
        format!("is \"per-sensor\", but {fault}; use \"constant\" or \"smooth\""),
    ))
}

/// What the reference sources leave at the model's sites, before noise.
pub(crate) fn clean_observation(scenario: &Scenario, model: &Model) -> Result<Vec<f64>> {
    let generator = match (scenario.observation.generator, scenario.model.scheme) {
        (Generator::Same, _) => model.clone(),
        (Generator::Fine, Scheme::Accurate) => model.finer(),
        (Generator::Fine, Scheme::Paper) => {
            let accurate = model.physics().accurate();
            accurate.check_work()?;
            model.with_physics(accurate.halved())
        }
    };
    Ok(generator.observe(&scenario.sources))
}

/// The reading nearest to each point, if there is one within a cell; and any others at its place.
fn readings_at(points: &[Point], sites: &Sites, physics: &Physics) -> Vec<usize> {
    let reach = physics.grid.spacing();
    let mut by_x: Vec<(Point, usize)> = sites.positions().zip(0..).filter(|_| !points.is_empty()).collect();
    by_x.sort_by(|a, b| a.0[0].total_cmp(&b.0[0]));
    let at = |point: &Point| {
        let [from, to] = [-reach, reach].map(|side| by_x.partition_point(|(site, _)| site[0] < point[0] + side));
        let gaps = || by_x[from..to].iter().map(|(site, index)| (distance(*site, *point), *index));
        let least = gaps().map(|(gap, _)| gap).fold(reach, f64::min);
        gaps().filter(|(gap, _)| *gap <= least).map(|(_, index)| index).collect::<Vec<_>>()
    };
    points.iter().flat_map(at).collect()
}

fn synthetic_sites(scenario: &Scenario, physics: &Physics) -> Result<Sites> {
    let observation = &scenario.observation;
    if !observation.has_instruments() {
        let nodes = Sites::Nodes(physics.grid);
        let outside_solids =
            || Sites::at(nodes.positions().filter(|&node| !scenario.is_solid(node)).collect(), &physics.grid);
        let sites = if physics.has_solids() { outside_solids() } else { nodes };
        let count = if observation.averaging > 0.0 { sites.len() } else { 0 };
        return Ok(sites.with_footprints(vec![footprint_in(scenario, Footprint::default()); count]));
    }
    let sensors = observation.sensors.iter().map(|&sensor| (sensor, Footprint::default()));
    let all = sensors.chain(observation.paths.iter().copied().map(Footprint::along));
    let used = all.filter(|(place, _)| scenario.domain.surrounds(*place));
    let (inner, footprints): (Vec<_>, _) = used.map(|(place, own)| (place, footprint_in(scenario, own))).unzip();
    if inner.is_empty() {
        return Err(Error::at_key(
            "observation.sensors",
            "all lie on absorbing walls, where u is always 0; move them inside",
        ));
    }
    Ok(Sites::at(inner, &physics.grid).with_footprints(footprints))
}

fn within_domain(
    measured: &Measurements,
    scenario: &Scenario,
    timetable: &Timetable,
    physics: &Physics,
) -> Result<(Sites, Observed, [usize; 2])> {
    let domain = &scenario.domain;
    if measured.metadata.lacks_y && !domain.river {
        return Err(Error::at_key(
            "observation.file",
            "has x but no y; add a column of y, name it in observation.read.columns, or for a river set domain.river = true",
        ));
    }
    if let Some(value) = measured.values().iter().find(|value| value.abs() > limits::READING_MAGNITUDE) {
        let (value, limit) = (text::short(*value), text::short(limits::READING_MAGNITUDE));
        return Err(Error::at_key(
            "observation.file",
            format!("holds the value {value}, and the limit is {limit}; rescale the data"),
        ));
    }
    let outside = measured.readings().filter(|reading| !reading.is_within(domain)).count();
    let has_solids = physics.has_solids();
    let is_buried = |point: Point| has_solids && domain.contains(point) && scenario.is_solid(point);
    let buried: Vec<Point> = measured.points().iter().copied().filter(|&point| is_buried(point)).collect();
    // A picture covers its solids too, but a sensor within one is a mistake.
    if let Some([x, y]) = buried.first().filter(|_| measured.points().len() <= limits::FEW_READINGS) {
        let message = format!(
            "the reading at ({}, {}) lies inside a solid; correct its place or the region",
            text::digits(*x, 7),
            text::digits(*y, 7)
        );
        return Err(Error::at_key("regions", message));
    }
    let inside = timetable.in_order(measured).filter(|reading: &Reading| {
        reading.is_within(domain) && domain.surrounds(reading.place) && !is_buried(reading.place)
    });
    let points: Vec<Point> = inside.clone().map(|reading| reading.place).collect();
    if points.is_empty() {
        let span = |[low, high]: [[f64; 2]; 2]| {
            let [a, b, c, d] = [low[0], high[0], low[1], high[1]].map(|x| text::digits(x, 7));
            format!("x {a} to {b}, y {c} to {d}")
        };
        let (data, own) = (span(bounding_box(measured.points().iter().copied())), span(domain.corners()));
        if let Some([longitude, latitude]) = measured.metadata.degrees_about {
            let message = format!(
                "is needed, as the places of the readings are in degrees or on a map: give the longitude and latitude of x = y = 0, such as [{longitude}, {latitude}]"
            );
            return Err(Error::at_key("domain.geographic", message));
        }
        let message = format!(
            "no data point lies inside the domain ({own}); the data span {data}. Change domain.origin and domain.size"
        );
        return Err(Error::at_key("domain", message));
    }
    let times: Vec<f64> = inside.clone().filter_map(|reading| reading.time).collect();
    let means = inside.clone().take_while(|_| physics.reads_means);
    let footprints = means.map(|reading| footprint_in(scenario, reading.footprint)).collect();
    Ok((
        Sites::timed(points, &times, &physics.grid).with_footprints(footprints),
        Observed::measured(inside),
        [outside, buried.len()],
    ))
}
