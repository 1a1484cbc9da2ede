//! The result of a solve.

use crate::error::attempt;
use crate::{Cancel, Estimate, Posterior, Preset, Reading, Remedy, Result, Warning};
use backdrift_core::recovery as inner;
use backdrift_core::run::Run;
use backdrift_io::tables::Table;
use backdrift_report::remedy;
use backdrift_report::warning::warnings;

/// What [`Preset::solve`] found.
#[derive(Clone)]
pub struct Solution {
    run: Run,
    preset: Preset,
    sources: Vec<Estimate>,
    warnings: Vec<Warning>,
    remedies: Vec<Remedy>,
}

/// A fitted number, or a pair of them.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct Fitted<T = f64> {
    /// The estimate.
    pub value: T,
    /// Its standard deviation.
    pub sd: T,
}

/// The quantities that `solver.fit` names, as fitted. The others are `None`.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedMedium {
    /// The factor on every diffusivity of the preset.
    pub diffusivity_scale: Option<Fitted>,
    /// The diffusivity along the axis, divided by that across it.
    pub anisotropy: Option<Fitted>,
    /// In degrees from +x.
    pub axis: Option<Fitted>,
    /// `[vx, vy]`
    pub velocity: Option<Fitted<[f64; 2]>>,
    /// The rate of first-order decay.
    pub decay: Option<Fitted>,
    /// The time of release that all sources share.
    pub release_time: Option<Fitted>,
    /// `[along the flow, across it]`
    pub dispersivity: Option<Fitted<[f64; 2]>>,
    /// How long the release lasted.
    pub duration: Option<Fitted>,
    /// The standard deviation of the patch that each source covered.
    pub width: Option<Fitted>,
    /// In open air: a puff's deviation, over the way that it has travelled.
    pub spread: Option<Fitted>,
    /// The degrees, anticlockwise, by which the flow is turned.
    pub flow_turn: Option<Fitted>,
}

/// A reading beside what the solution gives for it.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct FittedReading {
    /// As [`Preset::readings`] has it.
    pub reading: Reading,
    /// What the sources and the background give at its place and time.
    pub fitted: f64,
    /// Whether it was left out of the fit as a gross error.
    pub is_outlier: bool,
}

impl<T> Fitted<T> {
    fn of(fitted: inner::Fitted<T>) -> Self {
        Self { value: fitted.value, sd: fitted.sd }
    }
}

impl Solution {
    pub(crate) fn new(run: Run, solved: &Preset) -> Self {
        Self {
            preset: solved.with_experiment(run.experiment.clone()),
            sources: run.recovery.sources.iter().map(Estimate::of).collect(),
            warnings: warnings(&run).into_iter().map(Warning::of).collect(),
            remedies: run.adapted.iter().flatten().map(remedy::Remedy::of).map(Remedy).collect(),
            run,
        }
    }

    /// The sources, strongest first.
    pub fn sources(&self) -> &[Estimate] {
        &self.sources
    }

    /// The reasons to doubt them, gravest first.
    pub fn warnings(&self) -> &[Warning] {
        &self.warnings
    }

    /// The remedies that [`Preset::adapt`] applied, in their order.
    pub fn remedies(&self) -> &[Remedy] {
        &self.remedies
    }

    /// The preset that gives this solution, with those remedies in it.
    pub fn preset(&self) -> &Preset {
        &self.preset
    }

    /// What was fitted besides the sources.
    ///
    /// ```
    /// let truth = backdrift_solver::Preset::open("still-water")?.set("medium.diffusivity", 0.06)?;
    /// let guess = truth.set("medium.diffusivity", 0.05)?.set("solver.fit", ["diffusivity"])?;
    /// let medium = guess.with_data(truth.readings()?)?.solve()?.medium();
    /// let scale = medium.diffusivity_scale.unwrap();
    /// assert!((scale.value - 1.2).abs() < 0.02 && scale.sd < 0.02);
    /// assert_eq!(medium.velocity, None);
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn medium(&self) -> FittedMedium {
        let medium = &self.run.recovery.medium;
        FittedMedium {
            diffusivity_scale: medium.diffusivity_scale.map(Fitted::of),
            anisotropy: medium.anisotropy.map(Fitted::of),
            axis: medium.axis.map(Fitted::of),
            velocity: medium.velocity.map(Fitted::of),
            decay: medium.decay.map(Fitted::of),
            release_time: medium.release_time.map(Fitted::of),
            dispersivity: medium.dispersivity.map(Fitted::of),
            duration: medium.duration.map(Fitted::of),
            width: medium.width.map(Fitted::of),
            spread: medium.spread.map(Fitted::of),
            flow_turn: medium.flow_turn.map(Fitted::of),
        }
    }

    /// The mean of the background over the readings, if `observation.background` has one fitted.
    pub fn background(&self) -> Option<f64> {
        self.run.recovery.background
    }

    /// The standard deviation of one reading that the residual implies.
    pub fn noise_sd(&self) -> f64 {
        self.run.recovery.noise_sd
    }

    /// Every reading with its fitted value, in the order of [`Preset::readings`].
    pub fn readings(&self) -> Vec<FittedReading> {
        let recovery = &self.run.recovery;
        let mut all: Vec<_> = (0..recovery.fitted.len()).map(|index| self.reading(index, false)).collect();
        recovery.outliers.iter().for_each(|outlier| all[outlier.index].is_outlier = true);
        all
    }

    /// The readings that were left out as gross errors, the worst first.
    ///
    /// ```
    /// let scene = backdrift_solver::Preset::open("still-water")?;
    /// let mut readings = scene.readings()?;
    /// readings[700].value += 1e4;
    /// let solution = scene.with_data(readings.clone())?.solve()?;
    ///
    /// let worst = &solution.outliers()[0];
    /// assert_eq!(worst.reading, readings[700]);
    /// assert!(worst.fitted < 0.1 * worst.reading.value);
    /// assert_eq!(solution.readings()[700], *worst);
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn outliers(&self) -> Vec<FittedReading> {
        self.run.recovery.outliers.iter().map(|outlier| self.reading(outlier.index, true)).collect()
    }

    fn reading(&self, index: usize, is_outlier: bool) -> FittedReading {
        let reading = Reading::of(&self.run.problem, index, &self.run.experiment);
        FittedReading { reading, fitted: self.run.recovery.fitted[index], is_outlier }
    }

    /// The `count` further readings that would most shrink the ellipses: each a place, with a time for a series.
    pub fn plan(&self, count: usize) -> Result<Vec<([f64; 2], Option<f64>)>> {
        Ok(attempt(|| self.run.plan(count, &Default::default()))?
            .points
            .into_iter()
            .map(|point| (point.position, point.time))
            .collect())
    }

    /// Draws all that the data allow. It takes a few seconds, gives the same draws each time, and needs the refined method.
    ///
    /// ```
    /// let posterior = backdrift_solver::Preset::open("still-water")?.solve()?.posterior()?;
    /// assert!(posterior.converged && posterior.count[4] > 0.9);
    /// assert!(posterior.chance_in(|[x, _]| x > 1.9) < 0.1);
    /// # Ok::<(), backdrift_solver::Error>(())
    /// ```
    pub fn posterior(&self) -> Result<Posterior> {
        self.posterior_with(&Cancel::default())
    }

    /// Like [`Self::posterior`], but can be cancelled.
    pub fn posterior_with(&self, cancel: &Cancel) -> Result<Posterior> {
        cancel.run(|_| (), |flag, _| self.run.posterior(flag, &mut |_| ())).map(Posterior::of)
    }

    /// Each move of the search with the terms of its score, as `backdrift solve --explain` prints them. The text is for
    /// people, and its form may change.
    pub fn explain(&self) -> String {
        backdrift_report::explain::search_log(&self.run.recovery.log)
    }

    /// The whole result, as `backdrift solve --json` prints it.
    pub fn to_json(&self) -> String {
        format!("{:#}", Table::sources(&self.run).json())
    }
}

impl std::fmt::Debug for Solution {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        f.debug_struct("Solution")
            .field("sources", &self.sources())
            .field("warnings", &self.warnings())
            .finish_non_exhaustive()
    }
}
