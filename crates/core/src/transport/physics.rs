//! Walls, medium and flow, described once; and the fastest operator that can do them.

use std::sync::Arc;

use super::resampled::Resampled;
use super::site::{Current, CutCellCache, CutCells};
use super::{Grid, Transport, exponential, kernel, paper};
use crate::base::{Cancel, Error, Point, Result, text};
use crate::scenario::{Discretisation, FlowKind, Material, Region, Release, Scenario, Scheme, limits};

/// All that L depends on. It holds no sources, so nothing built from it can see the reference.
#[derive(Clone, Debug, PartialEq)]
pub struct Physics {
    pub grid: Grid,
    pub medium: Material,
    pub regions: Vec<Region>,
    pub current: Current,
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
    pub(super) cut_cell_cache: CutCellCache,
}

/// The ways to compute L, the fastest first.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Operator {
    /// A uniform medium whose axes are the grid's, in closed form.
    Separable,
    /// Absorbing walls, given velocities and a scalar d.
    Differences,
    /// Any site.
    Volumes,
    Paper,
}

fn place([x, y]: Point) -> String {
    format!("({}, {})", text::digits(x, 5), text::digits(y, 5))
}

impl Physics {
    pub fn of(scenario: &Scenario) -> Self {
        Self::read_at(scenario, &scenario.reading_times())
    }

    /// For readings at `times`, which are distinct and in ascending order.
    pub(crate) fn read_at(scenario: &Scenario, times: &[f64]) -> Self {
        let (given, first, last) = (scenario.release, times[0], times[times.len() - 1]);
        let earliest = given.earliest.unwrap_or(2.0 * given.time.min(first) - last);
        let time = if scenario.fits_release_time() { given.time.max(earliest) } else { given.time };
        let release = Release { time, earliest: Some(earliest.min(time)), ..given };
        let (current, domain) = (Current::of(scenario), &scenario.domain);
        let at = |k: u8| {
            let point = domain.at([k % 9, k / 9].map(|step| (f64::from(step) + 0.5) / 9.0));
            Some([current.part_at(0, point)?, current.part_at(1, point)?]).filter(|v| v[0].hypot(v[1]).is_finite())
        };
        let mut velocities: Vec<[f64; 2]> = (0..81).filter_map(at).collect();
        velocities.sort_by(|a, b| a[0].hypot(a[1]).total_cmp(&b[0].hypot(b[1])));
        Self {
            grid: Grid::new(domain),
            // Where dispersion does all the spreading, a trace of diffusion keeps the means across regions defined.
            medium: match scenario.medium.diffusivity {
                0.0 => Material { diffusivity: 1e-9 * domain.spacing().powi(2) / scenario.time.end, ..scenario.medium },
                _ => scenario.medium,
            },
            regions: scenario.regions.clone(),
            // Where measured data bring their own times, the final one may come before the release.
            time: if last > release.time { last - release.time } else { scenario.time.end },
            release,
            visits: times.len(),
            lead: last - times[times.len() / 4],
            model: scenario.model,
            samples: velocities.get(velocities.len() / 2).into_iter().chain(velocities.last()).copied().collect(),
            current,
            cut_cell_cache: CutCellCache::default(),
        }
    }

    /// Refuses a site that makes no sense, and one in which an application of L would take too long.
    pub fn new(scenario: &Scenario, cancel: &Cancel) -> Result<Self> {
        Self::checked(scenario, &scenario.reading_times(), cancel)
    }

    /// [`Self::new`] for readings at `times`.
    pub fn checked(scenario: &Scenario, times: &[f64], cancel: &Cancel) -> Result<Self> {
        let physics = Self::read_at(scenario, times);
        if scenario.flow.kind == FlowKind::File && physics.current == Current::Given {
            return Err(Error::at_key("flow.file", "has not been read; open the preset again"));
        }
        physics.check_work()?;
        let Some(cut_cells) = physics.cut_cells_if_needed(cancel) else { return Ok(physics) };
        physics.check_cut_cells(&cut_cells)?;
        // A computed flow may be much faster in a gap than the one that drives it.
        let fastest = Self { samples: vec![cut_cells.fastest()], ..physics.clone() };
        fastest.check_work().map(|()| physics)
    }

    /// The faults of a site that [`Self::new`] would refuse, quickly enough for every step of a drag: without
    /// computing a flow, and not on large grids.
    pub fn check_site(scenario: &Scenario) -> Result<()> {
        let physics = Self::of(scenario);
        if physics.grid.len() > 30_000 || !(physics.has_solids() || matches!(physics.current, Current::Formula(_))) {
            return Ok(());
        }
        let cut_cells = CutCells::unsolved(&physics, &Cancel::default());
        physics.check_cut_cells(&cut_cells)
    }

    fn check_cut_cells(&self, cut_cells: &CutCells) -> Result<()> {
        if let Some(point) = cut_cells.gap_in_flow() {
            return Err(match self.current {
                Current::Formula(_) => {
                    Error::at_key("flow.formula", format!("is not a finite number near {}", place(point)))
                }
                _ => {
                    Error::at_key("regions", "the flow cannot be computed; bring their permeabilities closer together")
                }
            });
        }
        if let Some(point) = cut_cells.pocket {
            let harm = if self.current == Current::Given { "" } else { ", so no flow gets through" };
            let message = format!(
                "solids shut off the part round {}{harm}; leave a gap, or make that part solid too",
                place(point)
            );
            return Err(Error::at_key("regions", message));
        }
        if cut_cells.is_all_solid() {
            return Err(Error::at_key("regions", "solids fill the whole domain; make them smaller"));
        }
        Ok(())
    }

    pub fn cut_cells(&self, cancel: &Cancel) -> Arc<CutCells> {
        self.cut_cell_cache.of(self, cancel)
    }

    pub fn cut_cells_if_needed(&self, cancel: &Cancel) -> Option<Arc<CutCells>> {
        (self.operator() == Operator::Volumes && !(self.needs_series() && self.has_plumes()))
            .then(|| self.cut_cells(cancel))
    }

    pub fn on(&self, grid: Grid) -> Self {
        Self { grid, ..self.clone() }
    }

    /// Half the spacing: it gives synthetic data without the inverse crime, and the estimate of discretisation error.
    pub(crate) fn halved(&self) -> Self {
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
        self.is_timed() || self.release.width > 0.0
    }

    /// The age of the young among the plumes that are read.
    pub fn young_age(&self) -> f64 {
        let oldest = (self.time - self.lead).max(0.05 * self.time);
        (oldest - 0.5 * self.span()).max(0.25 * oldest)
    }

    /// Roughly how old the matter is that is read `way` from its source, `since` the release began.
    pub fn age_at(&self) -> impl Fn(f64, f64) -> f64 + use<> {
        let (span, speed, diffusivity) = (self.span(), self.medium.speed(), self.diffusivity_range()[1]);
        move |way, since| (way * way / (way * speed + 4.0 * diffusivity)).max(since - span).min(since).max(0.0)
    }

    /// How long a young plume takes to change much at one place.
    pub(crate) fn passing_time(&self) -> f64 {
        (self.plume_width() / self.medium.speed()).min(0.5 * self.young_age())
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

    pub(crate) fn with_diffusivity_times(&self, factor: f64) -> Self {
        let mut scaled = self.clone();
        scaled.medium.diffusivity *= factor;
        scaled.regions.iter_mut().filter_map(|region| region.diffusivity.as_mut()).for_each(|d| *d *= factor);
        scaled
    }

    /// The medium, and each region as it is where it lies on the medium alone. Where the velocities
    /// are not given, they are estimates.
    pub fn materials(&self) -> impl Iterator<Item = Material> {
        let layers = std::iter::once(self.medium).chain(self.regions.iter().map(|region| region.over(self.medium)));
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
        (2.0 * self.young_age() * self.diffusivity_range()[0]).sqrt().hypot(self.release.width)
    }

    pub fn widest_plume(&self) -> f64 {
        (2.0 * self.time * self.diffusivity_range()[1]).sqrt().hypot(self.release.width)
    }

    pub(crate) fn has_solids(&self) -> bool {
        self.regions.iter().any(|region| region.solid == Some(true))
    }

    pub fn is_uniform(&self) -> bool {
        self.current == Current::Given && !self.has_solids() && self.materials().all(|material| material == self.medium)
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

    pub fn operator(&self) -> Operator {
        match self.model.scheme {
            Scheme::Paper => Operator::Paper,
            Scheme::Accurate if kernel::applies(self) => Operator::Separable,
            Scheme::Accurate if self.is_plain() => Operator::Differences,
            Scheme::Accurate => Operator::Volumes,
        }
    }

    /// Whether the same kind of operator computes both.
    pub fn has_operator_of(&self, other: &Self) -> bool {
        let kind = |physics: &Self| (!(physics.needs_series() && physics.has_plumes())).then(|| physics.operator());
        kind(self) == kind(other)
    }

    /// Whether L is known in closed form, as a product of one operator per axis.
    pub(crate) fn is_separable(&self) -> bool {
        self.operator() == Operator::Separable
    }

    pub fn transport(&self, cancel: &Cancel) -> Arc<dyn Transport> {
        match self.operator() {
            Operator::Paper => Arc::new(paper::BackwardEuler::new(self, cancel)),
            Operator::Separable => Arc::new(kernel::Separable::new(self, cancel)),
            Operator::Differences | Operator::Volumes => Arc::new(<exponential::Exponential>::new(self, cancel)),
        }
    }

    /// A grid on which the narrowest plume is so many cells wide, if this one is large and at least twice as fine.
    pub fn coarser(&self, cells_per_width: f64) -> Option<Self> {
        const LARGE: usize = 20_000;
        // Layers at walls and jumps must stay resolved as well.
        let layers = if self.is_separable() { f64::INFINITY } else { self.layer_thickness() };
        let factor = (self.plume_width() / cells_per_width).min(layers) / self.grid.spacing();
        let cells = self.grid.cells.map(|count| ((count as f64 / factor).ceil() as usize).max(count.min(40)));
        let pays = self.grid.len() > LARGE && 4 * cells[0] * cells[1] <= self.grid.cells[0] * self.grid.cells[1];
        (pays && !self.has_solids() && self.operator() != Operator::Paper).then(|| self.on(Grid { cells, ..self.grid }))
    }

    /// A faster stand-in for [`Self::transport`] that is good to a few parts in a thousand, if there is one.
    pub(crate) fn rough_transport(&self, cancel: &Cancel) -> Option<Arc<dyn Transport>> {
        match (self.coarser(if self.is_separable() { 6.0 } else { 12.0 }), self.operator()) {
            (Some(coarse), _) => {
                let transport = if coarse.is_separable() {
                    coarse.transport(cancel)
                } else {
                    Arc::new(exponential::Rough::new(&coarse, cancel))
                };
                Some(Arc::new(Resampled::new(&self.grid, &coarse.grid, transport)))
            }
            (None, Operator::Differences | Operator::Volumes) => Some(Arc::new(exponential::Rough::new(self, cancel))),
            (None, Operator::Separable | Operator::Paper) => None,
        }
    }

    /// Roughly the node updates in one application of L.
    pub fn work(&self) -> f64 {
        if self.needs_series() {
            return self.work_of_series();
        }
        let sweeps = match self.operator() {
            // A sparse solve costs about as much as 30 stencil sweeps.
            Operator::Paper => 30.0 * self.model.steps(self.time),
            Operator::Separable => 0.2 * (self.grid.cells[0] + self.grid.cells[1]) as f64,
            Operator::Differences => exponential::estimated_sweeps(self),
            Operator::Volumes => 2.0 * exponential::estimated_sweeps(self),
        };
        // Below this size a sweep costs its overhead.
        sweeps * self.grid.len().max(1000) as f64
    }

    pub(crate) fn check_work(&self) -> Result<()> {
        let work = self.work();
        if work <= limits::WORK {
            return Ok(());
        }
        let message = format!(
            "one forward run would take {} node updates, and the limit is {}; \
             lower time.final, the diffusivity or the velocity, or raise domain.spacing",
            text::short(work),
            text::short(limits::WORK)
        );
        Err(Error::at_key("time.final", message))
    }
}
