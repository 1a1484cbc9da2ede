//! The rules that a scenario must meet. Everything downstream relies on them.

use super::{FORMAT, Method, Quantity, Region, Scenario, Scheme, Shape, limits};
use crate::base::geography::REACH;
use crate::base::text::{digits, exact, short};
use crate::base::{Error, Point, Result};

pub(super) fn require(holds: bool, key: &str, message: impl FnOnce() -> String) -> Result<()> {
    if holds { Ok(()) } else { Err(Error::at_key(key, message())) }
}

pub(super) fn between(key: &str, value: f64, low: f64, high: f64) -> Result<()> {
    require((low..=high).contains(&value), key, || {
        format!("must be between {} and {}, not {}", exact(low), exact(high), exact(value))
    })
}

pub(super) fn positive(key: &str, value: f64) -> Result<()> {
    require(value > 0.0, key, || format!("must be greater than 0, not {}", exact(value)))?;
    between(key, value, 1.0 / limits::MAGNITUDE, limits::MAGNITUDE)
}

fn not_negative(key: &str, value: f64) -> Result<()> {
    require(value >= 0.0, key, || format!("must be 0 or more, not {}", exact(value)))?;
    between(key, value, 0.0, limits::MAGNITUDE.powi(3))
}

pub(super) fn finite(key: &str, values: &[f64]) -> Result<()> {
    values.iter().try_for_each(|&value| between(key, value, -limits::MAGNITUDE, limits::MAGNITUDE))
}

pub(super) fn at_most(key: &str, count: usize, limit: usize) -> Result<()> {
    require(count <= limit, key, || format!("there are {count}, and the limit is {limit}"))
}

impl Scenario {
    pub fn validate(&self) -> Result<()> {
        Self::check_format(self.format.into())?;
        self.validate_domain()?;
        positive("time.final", self.time.end)?;
        self.validate_spreading()?;
        finite("medium.velocity", &self.medium.velocity)?;
        at_most("regions", self.regions.len(), limits::REGIONS)?;
        for (index, region) in self.regions.iter().enumerate() {
            validate_region(region, &format!("regions[{index}]"))?;
        }
        let vertices: usize = self.regions.iter().map(|region| region.shape.corners().len()).sum();
        require(vertices <= limits::ALL_VERTICES, "regions", || {
            format!("have {vertices} vertices in all, and the limit is {}; simplify the outlines", limits::ALL_VERTICES)
        })?;
        at_most("sources", self.sources.len(), limits::SOURCES)?;
        for (index, source) in self.sources.iter().enumerate() {
            self.inside(source.position, || format!("sources[{index}].position"))?;
            finite(&format!("sources[{index}].intensity"), &[source.intensity])?;
        }
        between("noise.level", self.noise.level, 0.0, 100.0)?;
        between("noise.outliers", self.noise.outliers, 0.0, 0.5)?;
        // Larger whole numbers do not survive the way through a double or TOML's integers.
        between("noise.seed", self.noise.seed as f64, 0.0, 9e15)?;
        positive("model.time_step", self.model.time_step)?;
        let steps = self.model.steps(self.time.end);
        require(self.model.scheme != Scheme::Paper || steps <= limits::TIME_STEPS as f64, "model.time_step", || {
            let limit = limits::TIME_STEPS;
            format!("gives {} time steps, and the limit is {limit}; raise it or lower time.final", short(steps))
        })?;
        self.validate_observation()?;
        self.validate_time()?;
        self.validate_site()?;
        self.window.validate()?;
        self.validate_solver()
    }

    fn validate_spreading(&self) -> Result<()> {
        let (medium, fitted) = (&*self.medium, self.solver.fitted());
        let has_spread = medium.spread > 0.0 || fitted.contains(Quantity::Spread);
        if medium.diffusivity != 0.0 || (medium.dispersivity == [0.0; 2] && !has_spread) {
            return positive("medium.diffusivity", medium.diffusivity);
        }
        // Where the flow is not the medium's own it may stand still, and nothing would spread there.
        let regions = self.regions.iter().map(|region| region.over(*medium));
        let spreads = |material: super::Material| material.principal_diffusivities()[0] >= 1.0 / limits::MAGNITUDE;
        let flows = self.flow.kind != super::FlowKind::Given || regions.chain([*medium]).all(spreads);
        require(has_spread || (flows && !medium.dispersivity.contains(&0.0)), "medium.diffusivity", || {
            "may be 0 only with a flow everywhere, and both dispersivities above 0; give a small value".to_owned()
        })?;
        let scales_zero = [Quantity::Diffusivity, Quantity::Anisotropy, Quantity::Axis].map(|one| fitted.contains(one));
        require(!scales_zero.contains(&true), "solver.fit", || {
            let other = if has_spread { "spread" } else { "dispersivity" };
            format!("fits the diffusivity, its anisotropy or its axis, but it is 0; fit \"{other}\" instead")
        })
    }

    pub fn check_format(format: u64) -> Result<()> {
        require(format <= FORMAT.into(), "format", || {
            format!(
                "this preset has format {format}, and this Backdrift reads up to {FORMAT}; install a newer Backdrift"
            )
        })?;
        require(format > 0, "format", || format!("must be {FORMAT}"))
    }

    fn validate_domain(&self) -> Result<()> {
        let domain = &self.domain;
        finite("domain.origin", &domain.origin)?;
        if let Some([longitude, latitude]) = domain.geographic {
            // At a pole, east and north have no meaning.
            require(longitude.abs() <= 360.0 && latitude.abs() <= 89.0, "domain.geographic", || {
                "must be a longitude, and then a latitude between -89 and 89, in degrees".to_owned()
            })?;
            let farthest = domain.corners().as_flattened().iter().fold(0.0, |far: f64, x| far.max(x.abs()));
            require(farthest <= REACH, "domain.geographic", || {
                format!(
                    "is the place of x = y = 0, and the domain must lie within {} km of that; shift the coordinates",
                    REACH / 1e3
                )
            })?;
        }
        domain.size.iter().try_for_each(|&side| positive("domain.size", side))?;
        positive("domain.spacing", domain.spacing())?;
        let [nx, ny] = domain.cells();
        require(nx.min(ny) >= limits::FEWEST_CELLS as f64, "domain.spacing", || {
            let side = if domain.river { domain.size[0] } else { domain.short_side() };
            let most = short(side / limits::FEWEST_CELLS as f64);
            format!("leaves fewer than {} cells along a side; use {most} or less", limits::FEWEST_CELLS)
        })?;
        let nodes = (nx + 1.0) * (ny + 1.0);
        require(nodes <= limits::NODES as f64, "domain.spacing", || {
            let excess = (nodes / limits::NODES as f64).powf(if domain.river { 1.0 } else { 0.5 });
            let least = digits(1.06 * domain.spacing() * excess, 2);
            format!("gives {} nodes, and the limit is {}; use {least} or more", short(nodes), limits::NODES)
        })?;
        require(domain.origin.iter().all(|x| x.abs() <= 1e10 * domain.spacing()), "domain.origin", || {
            "is so far from zero that positions lose their digits; shift the coordinates".to_owned()
        })
    }

    fn inside(&self, point: Point, key: impl FnOnce() -> String) -> Result<()> {
        let write = |p: Point| format!("[{}, {}]", digits(p[0], 9), digits(p[1], 9));
        if point.iter().all(|x| x.is_finite()) && self.domain.contains(point) {
            let within = |region: &Region| region.solid == Some(true) && region.shape.contains(point);
            let Some(solid) = self.regions.iter().rposition(within).filter(|_| self.is_solid(point)) else {
                return Ok(());
            };
            let message = format!("{} lies inside the solid regions[{solid}]; move one of them", write(point));
            return Err(Error::at_key(key(), message));
        }
        let [low, high] = self.domain.corners().map(write);
        Err(Error::at_key(key(), format!("{} lies outside the domain, which spans {low} to {high}", write(point))))
    }

    fn validate_observation(&self) -> Result<()> {
        let observation = &self.observation;
        at_most("observation.sensors", observation.sensors.len(), limits::SENSORS)?;
        for (index, &sensor) in observation.sensors.iter().enumerate() {
            self.inside(sensor, || format!("observation.sensors[{index}]"))?;
        }
        at_most("observation.paths", observation.paths.len(), limits::SENSORS)?;
        for (index, path) in observation.paths.iter().enumerate() {
            path.iter().try_for_each(|&end| self.inside(end, || format!("observation.paths[{index}]")))?;
        }
        between("observation.averaging", observation.averaging, 0.0, limits::MAGNITUDE)?;
        for (key, points) in [("observation.exclude", &observation.exclude), ("observation.keep", &observation.keep)] {
            at_most(key, points.len(), limits::SENSORS)?;
            finite(key, points.as_flattened())?;
        }
        at_most("observation.masks", observation.masks.len(), limits::REGIONS)?;
        for (index, mask) in observation.masks.iter().enumerate() {
            validate_shape(mask, &format!("observation.masks[{index}]"))?;
        }
        if let Some(extent) = observation.read.extent {
            finite("observation.read.extent", &extent)?;
            require(extent[0] < extent[1] && extent[2] < extent[3], "observation.read.extent", || {
                "must be x_min, x_max, y_min, y_max, each minimum below its maximum".to_owned()
            })?;
        }
        Ok(())
    }

    fn validate_solver(&self) -> Result<()> {
        let solver = &self.solver;
        between("solver.tau", solver.tau, 0.0, 1e12)?;
        require(solver.beta.is_none() || solver.beta_ratio.is_none(), "solver.beta", || {
            "`beta` and `beta_ratio` exclude each other; remove one".to_owned()
        })?;
        solver.beta.map_or(Ok(()), |beta| not_negative("solver.beta", beta))?;
        solver.beta_ratio.map_or(Ok(()), |share| between("solver.beta_ratio", share, 0.0, 1e6))?;
        positive("solver.theta", solver.theta)?;
        between("solver.theta", solver.theta, 0.0, 1.0)?;
        for (key, step) in [("rho", solver.rho), ("r", solver.r), ("s", solver.s), ("eta", solver.eta)] {
            step.map_or(Ok(()), |step| positive(&format!("solver.{key}"), step))?;
        }
        between("solver.tolerance", solver.tolerance, 0.0, 0.5)?;
        between("solver.max_iterations", solver.max_iterations as f64, 1.0, limits::ITERATIONS as f64)?;
        between("solver.peak_threshold", solver.peak_threshold, 0.0, 1.0)?;
        between("solver.max_sources", solver.max_sources as f64, 1.0, limits::RECOVERED as f64)?;
        let key = if solver.fit_diffusivity { "solver.fit_diffusivity" } else { "solver.fit" };
        require(solver.fitted().is_empty() || solver.method == Method::Refined, key, || {
            "needs solver.method = \"refined\"; choose that method or turn this off".to_owned()
        })
    }
}

fn validate_region(region: &Region, key: &str) -> Result<()> {
    let key_of = |name: &str| format!("{key}.{name}");
    require(!region.is_marker() || !region.name.is_empty(), key, || {
        "sets none of `diffusivity`, `velocity`, `permeability` and `solid`; give it at least one, or a `name`"
            .to_owned()
    })?;
    region.diffusivity.map_or(Ok(()), |d| positive(&key_of("diffusivity"), d))?;
    region.velocity.map_or(Ok(()), |v| finite(&key_of("velocity"), &v))?;
    region.permeability.map_or(Ok(()), |k| between(&key_of("permeability"), k, 1e-6, 1e6))?;
    validate_shape(&region.shape, key)
}

fn validate_shape(shape: &Shape, key: &str) -> Result<()> {
    let key_of = |name: &str| format!("{key}.{name}");
    match shape {
        Shape::Rectangle { min, max } => {
            finite(&key_of("min"), min)?;
            finite(&key_of("max"), max)?;
            require(min[0] < max[0] && min[1] < max[1], &key_of("max"), || {
                "must lie to the right of `min` and above it".to_owned()
            })
        }
        Shape::Ellipse { center, radii } => {
            finite(&key_of("center"), center)?;
            radii.iter().try_for_each(|&radius| positive(&key_of("radii"), radius))
        }
        Shape::Polygon { vertices } => {
            let key = key_of("vertices");
            at_most(&key, vertices.len(), limits::VERTICES)?;
            finite(&key, vertices.as_flattened())?;
            let spans_area = vertices.len() >= 3
                && vertices.windows(2).any(|pair| {
                    let [a, b] = [pair[0], pair[1]].map(|p| [p[0] - vertices[0][0], p[1] - vertices[0][1]]);
                    (a[0] * b[1] - a[1] * b[0]).abs() > 1e-12 * a[0].hypot(a[1]) * b[0].hypot(b[1])
                });
            require(spans_area, &key, || "needs at least three points that are not on one line".to_owned())
        }
    }
}
