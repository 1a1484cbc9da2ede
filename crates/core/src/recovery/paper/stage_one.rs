//! Stage one: minimise J(u) = ½‖Lu − u_T‖² + (τ/2)‖u‖² + β‖u‖₁.
//!
//! The generalized primal-dual algorithm is Algorithm 1 of Biccari, Song, Yuan and Zuazua:
//!
//! ```text
//! ũ = shrink((u − r L*p) / (1 + τr), βr / (1 + τr))
//! p̃ = (p + s (L(ũ + θ(ũ − u)) − u_T)) / (1 + s)
//! u ← u − ρ(u − ũ),   p ← p − σ(p − p̃)
//! ```
//!
//! It converges if r·s·‖L*L‖ < 1 and either θ = 1 and σ = ρ < 2, or θ < 1,
//! ρ ≤ 1 + θ − √(1 − θ) and σ = ρ/θ. The paper prints σ = θ/ρ, but its proof needs the inverse, and
//! the printed value can diverge (`docs/paper.md`).
//!
//! Lu and L*p are carried along by linearity, so the objective and the duality gap cost no
//! application of L beyond the two that a step needs. Where L has a surrogate, that gets the
//! changes of u and p, so that its errors shrink with them; and now and then both are made exact. One whose
//! error is below the tolerance needs none of that, and takes the place of L until the last record.

use std::sync::Arc;

use serde::{Deserialize, Serialize};

use crate::base::text::digits;
use crate::base::vector::{self, ratio, relax, sum_by, sum_of_pairs, sum_of_squares};
use crate::base::{Error, Result};
use crate::recovery::model::Model;
use crate::scenario::{Algorithm, Solver, Sparsity, largest_rho};

/// Chosen steps stay this far inside the bound, since Lanczos approaches ‖L*L‖ from below.
const STEP_MARGIN: f64 = 0.99;
/// J has diverged once it is this many times J(0).
const DIVERGED: f64 = 1e12;
/// The peaks are in place once J is certainly within this share of its minimum. In a hurry, as from a warm start, it ends there.
const GAP_OF_PEAKS: f64 = 1e-3;
/// Lu and L*p are made exact after so many iterations, and then after every so many.
const REFRESH: [usize; 2] = [12, 24];

/// Why stage one stopped.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Status {
    Converged,
    IterationLimit,
    Diverged,
}

/// The numbers of one iteration.
#[derive(Clone, Copy, Debug, Default, PartialEq, Serialize, Deserialize)]
pub struct Record {
    pub iteration: usize,
    /// The paper's stopping measure: the larger relative change of u and p.
    pub change: f64,
    /// An upper bound on J − min J, as a share of J.
    pub duality_gap: f64,
    pub objective: f64,
    pub support_fraction: f64,
    /// ‖Lũ − u_T‖
    pub misfit: f64,
    /// ‖ũ‖₁
    pub mass: f64,
}

/// The fields of one iteration.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Iterate {
    /// ũ. With ρ ≠ 1 the relaxed u is nowhere exactly zero, so this is the one to show and use.
    pub sparse: Vec<f64>,
    /// p̃, at the sites. It tends to the residual Lu − u_T.
    pub dual: Vec<f64>,
    /// L*p̃, the paper's ψ(·,0).
    pub adjoint: Vec<f64>,
    /// u_T − Lũ
    pub residual: Vec<f64>,
}

/// The outcome of stage one.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Relaxed {
    pub status: Status,
    pub history: Vec<Record>,
    pub last: Arc<Iterate>,
    pub norm_squared: f64,
    pub beta: f64,
    pub beta_max: f64,
    pub steps: Steps,
}

#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(remote = "Self")]
pub enum Steps {
    PrimalDual { r: f64, s: f64, theta: f64, rho: f64, sigma: f64 },
    Gradient { eta: f64 },
}

/// The public form of [`Steps`], which does not name the variant.
#[derive(Serialize)]
#[serde(remote = "Steps", untagged)]
enum UntaggedSteps {
    PrimalDual { r: f64, s: f64, theta: f64, rho: f64, sigma: f64 },
    Gradient { eta: f64 },
}

impl Serialize for Steps {
    fn serialize<S: serde::Serializer>(&self, serializer: S) -> std::result::Result<S::Ok, S::Error> {
        if serializer.is_human_readable() {
            UntaggedSteps::serialize(self, serializer)
        } else {
            Self::serialize(self, serializer)
        }
    }
}

impl<'de> Deserialize<'de> for Steps {
    fn deserialize<D: serde::Deserializer<'de>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        Self::deserialize(deserializer)
    }
}

impl Steps {
    /// Fills in the steps that are left out, and refuses ones that need not converge.
    pub(super) fn choose(solver: &Solver, norm_squared: f64) -> Result<Self> {
        let require = |safe: bool, key: &str, bound: String| {
            let fix = "leave it out to have it chosen, or set solver.allow_unsafe_steps = true to run it anyway";
            if safe || solver.allow_unsafe_steps {
                Ok(())
            } else {
                Err(Error::unsafe_steps(key, format!("{bound}; {fix}")))
            }
        };
        // With nothing to observe any step is safe, and the answer is zero.
        let norm = if norm_squared > 0.0 { norm_squared } else { 1e-60 };
        let number = |value| digits(value, 4);
        if solver.algorithm == Algorithm::Gradient {
            let most = 2.0 / (norm + solver.tau);
            let eta = solver.eta.unwrap_or(0.95 * most);
            require(eta < most, "solver.eta", format!("convergence needs η < 2/(‖L*L‖ + τ) = {}", number(most)))?;
            return Ok(Self::Gradient { eta });
        }
        // The best r for a strongly convex J is 1/√(τ‖L*L‖); τ = 0 borrows a small one.
        let balanced = 1.0 / (solver.tau.max(1e-4 * norm) * norm).sqrt();
        let r = solver.r.or(solver.s.map(|s| STEP_MARGIN / (s * norm))).unwrap_or(balanced);
        let s = solver.s.unwrap_or(STEP_MARGIN / (r * norm));
        let bound = format!(
            "convergence needs r·s < 1/‖L*L‖ = {}, but r·s = {}; with r = {}, s must be below {}",
            number(1.0 / norm),
            number(r * s),
            number(r),
            number(1.0 / (r * norm))
        );
        require(r * s * norm < 1.0, "solver.s", bound)?;
        if solver.algorithm == Algorithm::ChambollePock {
            return Ok(Self::PrimalDual { r, s, theta: 1.0, rho: 1.0, sigma: 1.0 });
        }
        let (theta, rho) = (solver.theta, solver.rho());
        if theta == 1.0 {
            require(rho < 2.0, "solver.rho", "with θ = 1, convergence needs ρ < 2".to_owned())?;
        } else {
            let most = largest_rho(theta);
            let bound =
                format!("with θ = {}, convergence needs ρ ≤ 1 + θ − √(1 − θ) = {}", number(theta), number(most));
            require(rho <= most, "solver.rho", bound)?;
        }
        Ok(Self::PrimalDual { r, s, theta, rho, sigma: rho / theta })
    }
}

/// The iteration, driven by its caller through [`Self::step`].
pub struct StageOne<'a> {
    full: &'a Model,
    /// The model that is good to the tolerance, and a faster one if there is any.
    model: Model,
    surrogate: Option<Model>,
    solver: Solver,
    target: Vec<f64>,
    steps: Steps,
    beta: f64,
    beta_max: f64,
    is_hurried: bool,
    needs_certificate: bool,
    pub(super) primal: Vec<f64>,
    pub(super) dual: Vec<f64>,
    /// Lu
    image: Vec<f64>,
    /// L*p
    adjoint: Vec<f64>,
    current: Arc<Iterate>,
    history: Vec<Record>,
}

impl<'a> StageOne<'a> {
    pub fn new(full: &'a Model, observed: &[f64], solver: &Solver, warm: Option<&Iterate>) -> Result<Self> {
        let surrogate = full.surrogate();
        let model = if surrogate.relative_error() <= solver.tolerance { surrogate.clone() } else { full.clone() };
        let target = model.without_background(observed.to_vec());
        let (norm_squared, mut pull) = rayon::join(|| full.norm_squared(), || model.adjoint(&target));
        if !norm_squared.is_finite() {
            let message = "the model is unstable on this grid; lower the velocity or the spacing";
            return Err(Error::at_key("domain.spacing", message));
        }
        if solver.sources_only {
            pull.iter_mut().for_each(|value| *value = value.max(0.0));
        }
        let beta_max = if norm_squared > 0.0 { vector::largest(&pull) } else { 0.0 };
        let beta = match solver.sparsity() {
            Sparsity::Absolute(beta) => beta,
            Sparsity::Share(share) => share * beta_max,
        };
        let (nodes, sites) = (pull.len(), target.len());
        let warm = warm.filter(|warm| beta < beta_max && warm.sparse.len() == nodes && warm.dual.len() == sites);
        let (primal, image) =
            warm.map_or_else(|| (vec![0.0; nodes], vec![0.0; sites]), |w| (w.sparse.clone(), model.forward(&w.sparse)));
        let steps = Steps::choose(solver, norm_squared)?;
        let (dual, adjoint) = match (steps, warm) {
            (Steps::PrimalDual { .. }, None) => (vec![0.0; sites], vec![0.0; nodes]),
            _ => {
                let residual = vector::difference(&image, &target);
                let adjoint = model.adjoint(&residual);
                (residual, adjoint)
            }
        };
        let (current, history) = (Arc::default(), Vec::new());
        Ok(Self {
            full,
            needs_certificate: !surrogate.is_same(full) && warm.is_none(),
            surrogate: Some(surrogate).filter(|surrogate| !surrogate.is_same(&model)),
            model,
            solver: *solver,
            target,
            steps,
            beta,
            beta_max,
            is_hurried: warm.is_some(),
            primal,
            dual,
            image,
            adjoint,
            current,
            history,
        })
    }

    pub fn hurried(self) -> Self {
        Self { is_hurried: true, ..self.without_certificate() }
    }

    /// Leaves the last record as the surrogate has made it, for a caller that wants only the iterate.
    pub fn without_certificate(self) -> Self {
        Self { needs_certificate: false, ..self }
    }

    /// Whether J is so near its minimum that the peaks are in place.
    pub fn has_its_peaks(&self) -> bool {
        self.history.last().is_some_and(|record| record.duality_gap <= GAP_OF_PEAKS)
    }

    /// Steps to the end, and shows `report` each iteration.
    pub fn run(mut self, report: &mut dyn FnMut(&Self)) -> Relaxed {
        let status = self.run_until(|_| false, report);
        self.finish(status.unwrap_or(Status::IterationLimit))
    }

    /// Gives each iterate when it is asked for, up to where [`Self::run`] ends.
    pub fn iterates(mut self) -> impl Iterator<Item = (Record, Arc<Iterate>)> + Send + 'a {
        let mut is_over = false;
        std::iter::from_fn(move || {
            let before = self.history.len();
            is_over = is_over || self.step().is_some();
            // A step that overflows leaves no iterate.
            (self.history.len() > before).then(|| (self.record(), self.current.clone()))
        })
    }

    /// `None` if it `pauses` before its end.
    pub fn run_until(&mut self, pauses: impl Fn(&Self) -> bool, report: &mut dyn FnMut(&Self)) -> Option<Status> {
        while !pauses(self) {
            let status = self.step();
            report(self);
            if status.is_some() {
                return status;
            }
        }
        None
    }

    /// One iteration. Returns why to stop, once there is a reason.
    pub fn step(&mut self) -> Option<Status> {
        let (iterate, change) = match self.steps {
            Steps::PrimalDual { r, s, theta, rho, sigma } => self.primal_dual_step(r, s, theta, [rho, sigma]),
            Steps::Gradient { eta } => self.gradient_step(eta),
        };
        let record = self.measure(&iterate, change.min(DIVERGED));
        let at_zero = 0.5 * self.model.site_weight() * sum_of_squares(&self.target);
        // An overflow is not recorded: the last finite iterate is the one to show.
        if record.objective.is_finite() && record.duality_gap.is_finite() {
            self.history.push(record);
            self.current = Arc::new(iterate);
        } else {
            return Some(Status::Diverged);
        }
        if record.objective > DIVERGED * at_zero {
            Some(Status::Diverged)
        } else if change <= self.solver.tolerance || (self.is_hurried && self.has_its_peaks()) {
            Some(Status::Converged)
        } else {
            (record.iteration >= self.solver.max_iterations).then_some(Status::IterationLimit)
        }
    }

    /// The interval that the iterate is kept in. For β ≥ β₀ the minimiser is known to be zero, and
    /// an over-relaxed u would only approach it, with a relative change that never falls.
    fn admissible(&self) -> [f64; 2] {
        if self.beta >= self.beta_max {
            [0.0, 0.0]
        } else {
            [if self.solver.sources_only { 0.0 } else { f64::NEG_INFINITY }, f64::INFINITY]
        }
    }

    /// `operator` of `field`, given a field near it and what the operator makes of that.
    fn carried(&self, operator: fn(&Model, &[f64]) -> Vec<f64>, field: &[f64], [near, known]: [&[f64]; 2]) -> Vec<f64> {
        let Some(surrogate) = &self.surrogate else { return operator(&self.model, field) };
        let mut image = operator(surrogate, &vector::difference(field, near));
        vector::add_scaled(&mut image, 1.0, known);
        image
    }

    fn primal_dual_step(&mut self, r: f64, s: f64, theta: f64, [rho, sigma]: [f64; 2]) -> (Iterate, f64) {
        if self.surrogate.is_some() && self.history.len() % REFRESH[1] == REFRESH[0] {
            (self.image, self.adjoint) =
                rayon::join(|| self.model.forward(&self.primal), || self.model.adjoint(&self.dual));
        }
        let (damping, cut, [low, high]) = (1.0 / (1.0 + self.solver.tau * r), self.beta * r, self.admissible());
        let shrink = |value: f64| ((value - value.clamp(-cut, cut)) * damping).clamp(low, high);
        let sparse: Vec<f64> = self.primal.iter().zip(&self.adjoint).map(|(u, psi)| shrink(u - r * psi)).collect();
        let image = self.carried(Model::forward, &sparse, [&self.primal, &self.image]);
        let share = 1.0 / (1.0 + s);
        let dual: Vec<f64> = (self.dual.iter().zip(&self.target).zip(image.iter().zip(&self.image)))
            .map(|((p, target), (new, old))| (p + s * (new + theta * (new - old) - target)) * share)
            .collect();
        let adjoint = self.carried(Model::adjoint, &dual, [&self.dual, &self.adjoint]);
        let change = relax(&mut self.primal, &sparse, rho).max(relax(&mut self.dual, &dual, sigma));
        relax(&mut self.image, &image, rho);
        relax(&mut self.adjoint, &adjoint, sigma);
        (Iterate { sparse, dual, adjoint, residual: vector::difference(&self.target, &image) }, change)
    }

    /// u ← u − η (L*(Lu − u_T) + τu + β sign u)
    fn gradient_step(&mut self, eta: f64) -> (Iterate, f64) {
        let [low, high] = self.admissible();
        let descend = |(&u, psi): (&f64, &f64)| {
            let sign = if u == 0.0 { 0.0 } else { u.signum() };
            (u - eta * (psi + self.solver.tau * u + self.beta * sign)).max(low).min(high)
        };
        let sparse: Vec<f64> = self.primal.iter().zip(&self.adjoint).map(descend).collect();
        let change = relax(&mut self.primal, &sparse, 1.0);
        self.primal.copy_from_slice(&sparse);
        let image = self.model.forward(&sparse);
        let dual = vector::difference(&image, &self.target);
        self.adjoint = self.model.adjoint(&dual);
        (
            Iterate { sparse, dual, adjoint: self.adjoint.clone(), residual: vector::difference(&self.target, &image) },
            change,
        )
    }

    fn measure(&self, iterate: &Iterate, change: f64) -> Record {
        let (area, weight, tau) = (self.model.grid().cell_area(), self.model.site_weight(), self.solver.tau);
        let Iterate { sparse, dual, adjoint, residual } = iterate;
        let misfit = weight.sqrt() * vector::norm(residual);
        let mass = area * sum_by(sparse, f64::abs);
        let objective = 0.5 * (misfit * misfit + tau * area * sum_of_squares(sparse)) + self.beta * mass;
        let pull = |psi: f64| if self.solver.sources_only { -psi } else { psi.abs() };
        let excess = |psi: f64| if pull(psi) > self.beta { pull(psi) - self.beta } else { 0.0 };
        // With τ = 0 the conjugate of the penalty is a constraint, which a shortened p meets.
        let most = || adjoint.iter().map(|&psi| excess(psi)).fold(0.0, f64::max);
        let (shorten, curvature) =
            if tau > 0.0 { (1.0, 0.5 / tau) } else { (ratio(self.beta, self.beta + most()), 0.0) };
        // The slack in Fenchel and Young's inequality, for the misfit and at each node. No term is negative, whereas
        // J less the dual objective would lose its digits.
        let of_misfit: f64 = sum_of_pairs(residual, dual, |residual, p| (residual + shorten * p).powi(2));
        let of_node = |u: f64, psi: f64| {
            ((0.5 * tau * u + shorten * psi) * u + self.beta * u.abs() + curvature * excess(psi).powi(2)).abs()
        };
        let gap = 0.5 * weight * of_misfit + area * sum_of_pairs(sparse, adjoint, of_node);
        Record {
            iteration: self.history.len() + 1,
            change,
            // J ≥ 0 is a bound too, and the better one at first.
            duality_gap: ratio(gap, objective).min(1.0),
            objective,
            support_fraction: sum_by(sparse, |u| if u == 0.0 { 0.0 } else { 1.0 }) / sparse.len() as f64,
            misfit,
            mass,
        }
    }

    pub fn record(&self) -> Record {
        self.history.last().copied().unwrap_or_default()
    }

    pub fn iterate(&self) -> &Arc<Iterate> {
        &self.current
    }

    pub fn beta(&self) -> f64 {
        self.beta
    }

    /// The last record is the certificate, so it comes from the full operator.
    fn certify(&mut self) {
        let Some(last) = self.history.pop() else { return };
        let (model, iterate) = (self.full, Arc::make_mut(&mut self.current));
        let (image, adjoint) = rayon::join(|| model.forward(&iterate.sparse), || model.adjoint(&iterate.dual));
        (iterate.residual, iterate.adjoint) = (vector::difference(&self.target, &image), adjoint);
        self.history.push(self.measure(&self.current, last.change));
    }

    pub fn finish(mut self, status: Status) -> Relaxed {
        if self.needs_certificate && status != Status::Diverged {
            self.certify();
        }
        let Self { full: model, target, history, mut current, beta, beta_max, steps, .. } = self;
        if history.is_empty() {
            let zeros = vec![0.0; model.grid().len()];
            current = Arc::new(Iterate {
                sparse: zeros.clone(),
                dual: vec![0.0; model.sites().len()],
                adjoint: zeros,
                residual: target,
            });
        }
        Relaxed { status, history, last: current, norm_squared: model.norm_squared(), beta, beta_max, steps }
    }
}

impl Relaxed {
    pub fn record(&self) -> Record {
        self.history.last().copied().unwrap_or_default()
    }
}
