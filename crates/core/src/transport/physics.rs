//! Walls, medium and flow, described once.

use serde::{Deserialize, Serialize};
use std::f64::consts::TAU;
use std::sync::Arc;

use super::Grid;
use super::current::{Current, Velocities, turned_by};
use super::cut_cells::CutCellCache;
use super::variation::{self, Variation};
use crate::base::Point;
use crate::scenario::{Discretisation, Height, Material, Profile, Region, Release, Scenario};

/// The first guess at a spread where nothing else spreads: that of neutral air over open country.
const USUAL_SPREAD: f64 = 0.1;
/// In cells², a variance across a river that leaves no trace of where a release was.
const MIXED: f64 = 1e12;

/// All that L depends on. It holds no sources, so nothing built from it can see the reference.
#[derive(Clone, Debug, PartialEq, Serialize, Deserialize)]
pub struct Physics {
    pub grid: Grid,
    pub medium: Material,
    pub regions: Vec<Region>,
    /// How the diffusivity varies round its number: that of the medium first, and then that of each region.
    pub(super) profiles: Vec<Option<Arc<Profile>>>,
    pub current: Current,
    /// `None` if the flow is steady.
    pub(super) variation: Option<Variation>,
    /// Degrees by which the flow has been turned.
    pub turn: f64,
    /// Whether puffs have heights or a spread, or may be given one by a fit.
    pub is_open_air: bool,
    pub height: Option<Height>,
    /// Whether some reading is a mean along a path or over time, or has a height of its own.
    pub reads_means: bool,
    /// From the release to the last reading.
    pub time: f64,
    /// Its time is not before `earliest`, which is always set.
    pub release: Release,
    /// The distinct times of the readings, and how long before the last an early one is.
    pub(super) visits: usize,
    pub(super) lead: f64,
    pub model: Discretisation,
    /// Velocities that stand for a formula or a file in estimates: a usual one, and the fastest.
    pub(super) samples: Vec<[f64; 2]>,
    #[serde(skip)]
    pub(super) cut_cell_cache: CutCellCache,
}

/// Gives the material at the two ends of its profile, or as it is if it has none.
pub(super) fn extremes(material: Material, profile: Option<&Profile>) -> impl Iterator<Item = Material> + use<> {
    let factors = profile.map_or([Some(1.0), None], |profile| profile.range.map(Some));
    factors.into_iter().flatten().map(move |factor| Material { diffusivity: factor * material.diffusivity, ..material })
}

impl Physics {
    pub fn of(scenario: &Scenario) -> Self {
        Self::read_at(scenario, &scenario.reading_times())
    }

    /// For readings at `times`, which are distinct and in ascending order.
    pub(crate) fn read_at(scenario: &Scenario, times: &[f64]) -> Self {
        let (given, first, last) = (scenario.release, times[0], times[times.len() - 1]);
        let (current, domain) = (Current::of(scenario), &scenario.domain);
        let recorded =
            current.stated().and_then(Velocities::record).map_or(f64::NEG_INFINITY, |record| record.times[0]);
        let earliest = given
            .earliest
            .unwrap_or((2.0 * given.time.min(first) - last).max(recorded.min(last - 1e-6 * (last - given.time))));
        let time = if scenario.fits_release_time() { given.time.max(earliest) } else { given.time };
        let release = Release { time, earliest: Some(earliest.min(time)), ..given };
        let (grid, diffusivities) = (Grid::new(domain), scenario.diffusivities());
        let medium = Material { diffusivity: diffusivities.of_medium.typical, ..*scenario.medium };
        let (mut regions, mut profiles) = (Vec::new(), vec![diffusivities.of_medium.profile]);
        for (region, own) in scenario.regions.iter().zip(diffusivities.of_regions).filter(|(own, _)| !own.is_marker()) {
            regions.push(Region { diffusivity: own.as_ref().map(|own| own.typical), pattern: None, ..region.clone() });
            profiles.push(own.and_then(|own| own.profile));
        }
        // Where measured data bring their own times, the final one may come before the release.
        let age = if last > release.time { last - release.time } else { scenario.time.end };
        let survey = current.stated().map(|flow| variation::survey(flow, &grid, [release.time, release.time + age]));
        let (mut velocities, variation) = survey.unwrap_or_default();
        let spreads = medium.spread > 0.0 || medium.diffusivity > 0.0 || !medium.dispersivity.contains(&0.0);
        let medium = Material { spread: if spreads { medium.spread } else { USUAL_SPREAD }, ..medium };
        velocities.sort_by(|a, b| a[0].hypot(a[1]).total_cmp(&b[0].hypot(b[1])));
        Self {
            grid,
            // Where dispersion does all the spreading, a trace of diffusion keeps the means across regions defined.
            medium: match medium.diffusivity {
                0.0 => Material { diffusivity: 1e-9 * domain.spacing().powi(2) / scenario.time.end, ..medium },
                _ => medium,
            },
            regions,
            profiles,
            variation,
            turn: if current.stated().is_some() { scenario.flow.turn } else { 0.0 },
            is_open_air: scenario.is_open_air(),
            height: scenario.height,
            reads_means: false,
            time: age,
            release,
            visits: times.len(),
            lead: last - times[times.len() / 4],
            model: scenario.model,
            samples: velocities.get(velocities.len() / 2).into_iter().chain(velocities.last()).copied().collect(),
            current,
            cut_cell_cache: CutCellCache::default(),
        }
    }

    /// With the flow as it is at one time, for ever.
    pub fn frozen(&self, time: f64) -> Self {
        let current = self.current.stated().map_or(self.current.clone(), |flow| Current::Stated(flow.frozen(time)));
        Self { current, variation: None, ..self.clone() }
    }

    pub fn flow_changes(&self) -> bool {
        self.variation.is_some()
    }

    /// Away from regions, and for a computed flow far from solids.
    pub fn velocity_at(&self, point: Point, time: f64) -> [f64; 2] {
        self.current.stated().map_or(self.medium.velocity, |flow| flow.at(point, time))
    }

    /// Where the matter that is at `point` at some `time` was, `age` before.
    pub fn upstream(&self, point: Point, time: f64, age: f64) -> Point {
        let steps = if self.current.stated().is_some() { 32 } else { 1 };
        let step = age / f64::from(steps);
        (0..steps).fold(point, |at, k| {
            let velocity = self.velocity_at(at, time - (f64::from(k) + 0.5) * step);
            [0, 1].map(|axis| at[axis] - step * velocity[axis])
        })
    }

    pub fn on(&self, grid: Grid) -> Self {
        Self { grid, ..self.clone() }
    }

    /// Half the spacing: it gives synthetic data without the inverse crime, and the estimate of discretisation error.
    pub fn halved(&self) -> Self {
        self.on(self.grid.halved())
    }

    /// The same readings, of a release that is later by `delay`.
    pub(crate) fn delayed(&self, delay: f64) -> Self {
        Self {
            time: self.time - delay,
            release: Release { time: self.release.time + delay, ..self.release },
            ..self.clone()
        }
    }

    /// The same release, read at other `times` in ascending order.
    pub(crate) fn reread(&self, times: &[f64]) -> Self {
        let (last, visits) = (times[times.len() - 1], times.len());
        Self { time: last - self.release.time, visits, lead: last - times[visits / 4], ..self.clone() }
    }

    pub fn last_time(&self) -> f64 {
        self.release.time + self.time
    }

    /// The least and the greatest delay of a release whose time is fitted.
    pub(crate) fn delays(&self) -> [f64; 2] {
        /// Of its age: the last reading must have something to show.
        const LATEST: f64 = 0.98;
        self.release.earliest.map_or([0.0; 2], |earliest| [earliest - self.release.time, LATEST * self.time])
    }

    pub fn is_series(&self) -> bool {
        self.visits > 1
    }

    /// How long the release goes on: 0 for an instant, and infinity for a leak that never ends.
    pub fn span(&self) -> f64 {
        match self.release.duration {
            0.0 if self.release.is_steady() => f64::INFINITY,
            // A shorter one would be lost in the rounding of its ages.
            duration if duration < 1e-9 * self.time && !self.release.is_steady() => 0.0,
            duration => duration,
        }
    }

    /// The mass that an intensity of 1 has released by the last reading.
    pub fn released(&self) -> f64 {
        if self.span() == 0.0 { 1.0 } else { self.release.rate() * self.span().min(self.time) }
    }

    /// Whether readings see a release at more than one age.
    pub fn is_timed(&self) -> bool {
        self.is_series() || self.span() > 0.0
    }

    /// Whether there is more to it than [`Self::transport`] can do.
    pub fn needs_series(&self) -> bool {
        self.is_timed()
            || self.reads_means
            || self.release.width > 0.0
            || self.flow_changes()
            || self.is_open_air
            || self.grid.is_river
    }

    /// The covariance xx, xy, yy of a release as it leaves, in cells.
    pub(super) fn patch(&self) -> [f64; 3] {
        let [xx, yy] = self.grid.step().map(|step| (self.release.width / step).powi(2));
        [xx, 0.0, if self.grid.is_river { MIXED } else { yy }]
    }

    /// The usual speed of a flow that changes or is in open air, and otherwise the medium's.
    pub fn speed(&self) -> f64 {
        let usual = self.samples.first().filter(|_| self.flow_changes() || self.is_open_air);
        // A record may be calm for most of its time.
        let least = || 0.1 * self.samples[1][0].hypot(self.samples[1][1]);
        usual.map_or(self.medium.speed(), |[x, y]| x.hypot(*y).max(least()))
    }

    /// Of a release that lasts, a wind leaves in the domain only what it takes so long to carry across.
    pub(crate) fn residence(&self) -> f64 {
        let is_swept = self.span() > 0.0 && self.has_puffs();
        if is_swept { self.grid.size[0].max(self.grid.size[1]) / self.speed() } else { f64::INFINITY }
    }

    /// The age of the oldest matter that counts in the readings.
    pub fn old_age(&self) -> f64 {
        self.time.min(self.residence().max(self.time - self.span()))
    }

    /// The age of the young among the plumes that are read.
    pub fn young_age(&self) -> f64 {
        let oldest = (self.time - self.lead).max(0.05 * self.time);
        (oldest - 0.5 * self.span()).max(0.25 * oldest).min((0.25 * self.residence()).max(oldest - self.span()))
    }

    /// Roughly how old the matter is that is read `way` from its source, `since` the release began.
    pub fn age_at(&self) -> impl Fn(f64, f64) -> f64 + use<> {
        let (span, speed, diffusivity) = (self.span(), self.speed(), self.diffusivity_range()[1]);
        move |way, since| (way * way / (way * speed + 4.0 * diffusivity)).max(since - span).min(since).max(0.0)
    }

    /// How long a young plume takes to change much at one place.
    pub(crate) fn passing_time(&self) -> f64 {
        (self.plume_width() / self.speed()).min(0.5 * self.young_age())
    }

    pub fn accurate(&self) -> Self {
        Self { model: Discretisation::default(), ..self.clone() }
    }

    /// Whether the medium's velocity drives the flow.
    pub(crate) fn has_velocity(&self) -> bool {
        matches!(self.current, Current::Given | Current::Potential(_))
    }

    /// That of the medium, which also drives a potential flow.
    pub(crate) fn set_velocity(&mut self, velocity: [f64; 2]) {
        self.medium.velocity = velocity;
        if let Current::Potential(far) = &mut self.current {
            *far = velocity;
        }
    }

    /// Turns every velocity anticlockwise.
    pub(crate) fn turn_flow(&mut self, degrees: f64) {
        let of_regions = self.regions.iter_mut().filter_map(|region| region.velocity.as_mut());
        for velocity in of_regions.chain(&mut self.samples).chain([&mut self.medium.velocity]) {
            *velocity = turned_by(*velocity, degrees);
        }
        self.current.turn(degrees);
        self.turn += degrees;
    }

    /// With plumes whose variance is `factor` times as large, whatever spreads them.
    pub(crate) fn with_spreading_times(&self, factor: f64) -> Self {
        let mut scaled = self.with_diffusivity_times(factor);
        scaled.medium.dispersivity = scaled.medium.dispersivity.map(|length| factor * length);
        scaled.medium.spread *= factor.sqrt();
        scaled
    }

    pub fn with_diffusivity_times(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.medium.diffusivity *= factor;
        scaled.regions.iter_mut().filter_map(|region| region.diffusivity.as_mut()).for_each(|d| *d *= factor);
        scaled
    }

    /// The medium, and each region as it is where it lies on the medium alone. Where the velocities
    /// are not given, they are estimates. A diffusivity that varies comes with its least and its greatest value.
    pub fn materials(&self) -> impl Iterator<Item = Material> {
        let layers = std::iter::once(self.medium).chain(self.regions.iter().map(|region| region.over(self.medium)));
        let own_profiles = (1..).zip(&self.regions).map(|(layer, region)| region.diffusivity.map_or(0, |_| layer));
        let layers = layers.zip([0].into_iter().chain(own_profiles));
        let layers = layers.flat_map(|(material, layer)| extremes(material, self.profile(layer)));
        layers.filter(|material| !material.is_solid).flat_map(|material| {
            let own = match self.current {
                Current::Given => Some(material.velocity),
                // As within a circle of that permeability.
                Current::Potential(far) => {
                    Some(far.map(|v| 2.0 * v * material.permeability / (1.0 + material.permeability)))
                }
                _ => self.samples.is_empty().then_some([0.0; 2]),
            };
            own.into_iter().chain(self.samples.iter().copied()).map(move |velocity| Material { velocity, ..material })
        })
    }

    /// The least and the greatest diffusivity, anywhere and in any direction.
    pub(super) fn diffusivity_range(&self) -> [f64; 2] {
        let all = self.materials().flat_map(|material| material.principal_diffusivities());
        all.fold([f64::INFINITY, 0.0], |[least, most], d| [least.min(d), most.max(d)])
    }

    /// The standard deviation of the narrowest plume that is read, across its narrowest.
    pub fn plume_width(&self) -> f64 {
        self.width_at(self.young_age(), self.diffusivity_range()[0])
    }

    pub fn widest_plume(&self) -> f64 {
        self.width_at(self.old_age(), self.diffusivity_range()[1])
    }

    fn width_at(&self, age: f64, diffusivity: f64) -> f64 {
        (2.0 * age * diffusivity).sqrt().hypot(self.release.width).hypot(self.medium.spread * self.speed() * age)
    }

    /// Roughly the peak of the widest plume in open ground, for one cell's area of intensity.
    pub(crate) fn open_peak(&self) -> f64 {
        let side = TAU.sqrt() * self.widest_plume();
        let area = side * if self.grid.is_river { self.grid.size[1] } else { side };
        let above = self.height.map_or(1.0, |height| height.share(self.speed() * self.old_age()));
        let present = self.released() * (self.residence() / self.span().min(self.time)).min(1.0);
        (self.grid.cell_area() / area).min(1.0) * above * present * if self.is_timed() { 1.0 } else { self.survival() }
    }

    pub(crate) fn has_solids(&self) -> bool {
        self.regions.iter().any(|region| region.solid == Some(true))
    }

    /// Gives that of the medium for the layer 0, and else that of the region with this number from 1.
    pub(super) fn profile(&self, layer: usize) -> Option<&Profile> {
        self.profiles.get(layer)?.as_deref()
    }

    /// Whether a diffusivity varies within the medium or within a region.
    pub fn has_profile(&self) -> bool {
        self.profiles.iter().any(Option::is_some)
    }

    pub fn is_uniform(&self) -> bool {
        self.current == Current::Given && !self.has_solids() && self.materials().all(|material| material == self.medium)
    }

    /// Whether medium and flow are the same everywhere, though the flow may change in time.
    pub fn is_homogeneous(&self) -> bool {
        let is_like_the_medium = |region: &Region| region.diffusivity.is_none_or(|own| own == self.medium.diffusivity);
        self.current.stated().map_or_else(
            || self.is_uniform(),
            |flow| {
                flow.is_uniform()
                    && !self.has_solids()
                    && !self.has_profile()
                    && self.regions.iter().all(is_like_the_medium)
            },
        )
    }

    /// The least d/|v| along an axis: the thickness of the layer where flow meets a wall.
    pub(crate) fn layer_thickness(&self) -> f64 {
        let thickness = |m: Material| {
            let [xx, _, yy] = m.tensor(m.diffusivity, m.velocity);
            (xx / m.velocity[0].abs()).min(yy / m.velocity[1].abs())
        };
        self.materials().map(thickness).fold(f64::INFINITY, f64::min)
    }

    /// The share of a release that has not decayed by time T.
    pub(crate) fn survival(&self) -> f64 {
        (-self.medium.decay * self.time).exp()
    }

    /// Whether it is the paper's equation, but for decay.
    pub(super) fn is_plain(&self) -> bool {
        self.grid.walls.absorb() && self.current == Current::Given && self.medium.is_isotropic() && !self.has_solids()
    }
}
