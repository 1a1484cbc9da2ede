//! Warnings in words. Each message first says what is wrong, and then what would help.

use serde::Serialize;

use crate::places;
use crate::remedy::{self, Remedy};
use crate::units::Dimension::{Duration, Intensity, Length, Reading};
use crate::units::WithUnits;
use backdrift_core::base::Point;
use backdrift_core::base::text::{counted, digits, listed, percent, round_to_digits, short};
use backdrift_core::recovery::{GridFault, LastingError, LastingErrors, NORMAL_95, SuspectReading, Warning as Cause};
use backdrift_core::run::{HOW_TO_IGNORE_TIMES, Run};
use backdrift_core::scenario::{Algorithm, Doubt, Experiment, Method, Quantity, Scenario};

/// A warning as it is shown to the user, and written in JSON.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Warning {
    /// A stable name for scripts, such as `mass-left-domain`.
    pub code: &'static str,
    pub message: String,
    #[serde(skip_serializing_if = "Option::is_none")]
    pub remedy: Option<Remedy>,
}

impl Warning {
    /// Words a `cause` with the names, dates and units of the `experiment` that was solved.
    pub fn of(cause: &Cause, experiment: &Experiment) -> Self {
        Self { code: cause.code(), message: message(cause, experiment), remedy: cause.remedy().map(Remedy::of) }
    }

    /// The message's first sentence, which leaves out the advice.
    pub fn gist(&self) -> &str {
        self.message.split(". ").next().unwrap_or_default().trim_end_matches('.')
    }
}

/// Words all warnings of a run, the gravest first.
pub fn warnings(run: &Run) -> Vec<Warning> {
    run.recovery.warnings.iter().map(|cause| Warning::of(cause, &run.experiment)).collect()
}

/// Says why a data file may not mean what it was taken for.
pub fn doubt_message(doubt: Doubt) -> &'static str {
    match doubt {
        Doubt::StatedDegrees => {
            "The coordinates are degrees, and were used as lengths. A degree east is shorter than a degree north, \
             so set domain.geographic, which turns them into metres."
        }
        Doubt::SuspectedDegrees => {
            "The coordinates look like degrees, and were used as lengths. A degree east is shorter than a degree \
             north, so if they are, set domain.geographic, which turns them into metres."
        }
        Doubt::StretchedMap => {
            "The coordinates are those of a map that stretches lengths, and were used as they are. Set \
             domain.geographic, which turns them into metres on the ground."
        }
        Doubt::FalseColour => {
            "The picture seems to be in false colours, whose brightness does not follow the values. Export the \
             numbers from the program that drew it, or a grey picture."
        }
    }
}

fn message(cause: &Cause, experiment: &Experiment) -> String {
    let scenario = &experiment.scenario;
    let near = |position| places::source(position, experiment);
    let roughly = |value: f64, dimension| scenario.amount(round_to_digits(value, 2), dimension);
    match *cause {
        // The data and the scenario.
        Cause::DoubtfulFile { doubt } => doubt_message(doubt).to_owned(),
        Cause::PointsOutsideDomain { count } => {
            format!("Left out: {} outside the domain. Enlarge the domain to use all the data.", counted(count, "point"))
        }
        Cause::PointsInSolids { count } => {
            format!("Left out: {} inside solids, where the model has nothing.", counted(count, "point"))
        }
        Cause::TimesReadAsDates { day_count } => {
            format!("The times of the readings lie far beyond the final time, and were read as {}.", day_count.name())
        }
        Cause::ReadingsAtOtherTime { time, final_time } => format!(
            "The readings count as taken at their own time, t = {}, and not at the final time, {}. \
             {HOW_TO_IGNORE_TIMES}.",
            short(time),
            short(final_time)
        ),
        Cause::FlowGap { from, to } => {
            let [from, to] = [from, to].map(|time| scenario.time.moment(time, 0.1 * (to - from)));
            format!(
                "The flow's record has nothing from {from} to {to}, and is taken to change evenly there. \
                 Fill the gap, or leave out the readings of that time."
            )
        }
        Cause::Calm { share } => format!(
            "{} of the readings were taken in a calm, which carries nothing from a leak to a sensor. They say nothing \
             of the sources. Use a record with more wind.",
            percent(share)
        ),
        Cause::StuckSensor { position, value, readings, ref others } => {
            let name =
                |place: &Point| experiment.name_at(*place).unwrap_or_else(|| format!("the sensor at {}", near(*place)));
            let others: Vec<String> = others.iter().map(name).collect();
            let also =
                if others.is_empty() { String::new() } else { format!(" So may be {}.", listed(&others, "and")) };
            format!(
                "A sensor may be stuck or dead: {} reads exactly {} for {readings} readings in a row.{also} \
                 Exclude it, or delete those readings.",
                name(&position),
                scenario.with_unit(digits(value, 6), Reading)
            )
        }
        Cause::FastFlow => "The flow changes faster than memory allows it to be followed on this grid, so its gusts \
             are averaged. Use a shorter time or a coarser grid."
            .to_owned(),
        Cause::InaccurateScheme { steps } => format!(
            "The paper's scheme takes {} here, which is far from the true equation. \
             Use the accurate scheme for data that it did not make.",
            counted(steps, "time step")
        ),

        // The limits of the solver.
        Cause::Diverged => {
            "The iteration diverged, so there is no answer. The steps break the convergence condition.".to_owned()
        }
        Cause::StoppedEarly => {
            "The search was stopped, and this is its answer so far. Sources may be missing or false.".to_owned()
        }
        Cause::WorkLimit => "The search reached its limit of work while it was still improving, so sources may be \
             missing or false. Fit less, use fewer readings or a coarser grid, or give better first guesses."
            .to_owned(),
        Cause::SourceLimit { count } => format!(
            "The search stopped at {}, the most that solver.max_sources, the number of readings and memory allow. \
             There may be more, or the model does not fit the data.",
            counted(count, "source")
        ),
        Cause::BetaTooLarge { beta_max } => {
            format!("β is at least β₀ = {}, so the answer is zero whatever the data. Lower β.", short(beta_max))
        }
        Cause::IterationLimit { iterations, change, algorithm } => iteration_limit(iterations, change, algorithm),

        // The domain, the grid and the flow.
        Cause::DomainLosesMass { retained } => mass_left_domain(retained, "a typical release"),
        Cause::SourcesLostMass { retained } => mass_left_domain(retained, "what these sources released"),
        Cause::CoarseGrid { fault, advised_spacing } => coarse_grid(fault, advised_spacing, scenario),
        Cause::FlowThroughWall { share } => format!(
            "The flow runs through a closed wall or into a solid, by {} of its size, so mass is not conserved. \
             Have the flow computed (flow.kind), or open the wall.",
            percent(share)
        ),
        Cause::FlowDivergence { share } => format!(
            "The flow is far from free of divergence, by {} of its size, so mass is not conserved. \
             Check its formula or file.",
            percent(share)
        ),

        // The residual.
        Cause::NoFit { unexplained } => format!(
            "No model fits these data: the best leaves {} of them unexplained, and that is not plain noise. \
             Take the sources as a rough guess at most. Check the flow, the times and the units.",
            percent(unexplained)
        ),
        Cause::ModelMismatch { ref mismatches, ref remedy } => remedy::diagnosis(mismatches, remedy, scenario),
        Cause::ClusteredErrors { design_effect } => format!(
            "The plume strays from the stated flow in ways that recur at each sensor and direction, so about {} \
             readings count as one. The error bars allow for it, and a weak further source would go unseen. \
             More sensors would help more than a longer record.",
            digits(design_effect, if design_effect < 10.0 { 1 } else { 2 })
        ),
        Cause::ErrorsLast { errors: LastingErrors { sensor, shared } } => {
            let sized = |what: &str, LastingError { sd, memory }| {
                format!("{what} by about {} over {}", roughly(sd, Reading), roughly(memory, Duration))
            };
            let parts = [
                shared.map(|error| sized("the background of all sensors varies", error)),
                sensor.map(|error| sized("each sensor drifts", error)),
            ];
            format!(
                "The errors last in time: {}. The search and the error bars allow for that. \
                 If the instruments are steadier, the scenario leaves something out.",
                parts.into_iter().flatten().collect::<Vec<_>>().join(", and ")
            )
        }
        Cause::UnevenFlow => straying_plume("from place to place, as in uneven ground"),
        Cause::UnsteadyFlow => straying_plume("from one time to the next, as with the seasons"),
        Cause::StructuredResidual { share, method } => structured_residual(share, method),
        Cause::Outliers { count, ref worst } => outliers(count, worst, experiment),
        Cause::FewReadings { count } => {
            format!("With {}, noise and further sources cannot be told apart. Add sensors.", counted(count, "reading"))
        }

        // The quantities that are fitted beside the sources.
        Cause::HeldQuantities { ref quantities } => held_quantities(quantities),
        Cause::VagueQuantities { ref quantities } => {
            let names: Vec<String> = quantities.iter().map(|quantity| format!("the {}", quantity.name())).collect();
            format!(
                "These data hardly determine {}. Fit less, or add readings at other places and times.",
                listed(&names, "and")
            )
        }
        Cause::AmbiguousRemedy { ref applied, ref rival } => format!(
            "These data cannot tell whether to {}, as was done, or to {}. Try the other too.",
            remedy::instruction(applied),
            remedy::instruction(rival)
        ),
        Cause::DiffusivityLimit { quantity, factor } => format!(
            "The fitted {} is {factor} times off its first guess, as far as it may go. Start from a better guess.",
            quantity.name()
        ),
        Cause::ReleaseTimeLimit { earliest } => format!(
            "A release was fitted {}, the earliest that is allowed, so it may be older. Make release.earliest earlier.",
            scenario.at_time(earliest)
        ),

        // The sources.
        Cause::BlendedSources { positions: [first, second] } => format!(
            "The sources near {} and {} cannot be told apart: their plumes have blended.",
            near(first),
            near(second)
        ),
        Cause::HiddenPair { position, spread } => format!(
            "Close sources cannot be told apart in these data: the one near {} may stand for several, \
             spread over up to {}.",
            near(position),
            roughly(spread, Length)
        ),
        Cause::UncertainSource { position, radius, intensity_sd } => format!(
            "The source near {} is poorly determined: its position by ±{} and its intensity by ±{}.",
            near(position),
            roughly(radius, Length),
            roughly(NORMAL_95 * intensity_sd, Intensity)
        ),
        Cause::UncertainCount { found, runner_up } => format!(
            "An answer with {} sources fits the data almost as well, so the count is uncertain.",
            if runner_up > found { "more" } else { "fewer" }
        ),
        Cause::FaintSource { position } => format!(
            "The source near {} only just stands out from the noise, so others like it may have gone unseen. \
             Add readings, or measure earlier.",
            near(position)
        ),
    }
}

fn iteration_limit(iterations: usize, change: f64, algorithm: Algorithm) -> String {
    let advice = match algorithm {
        Algorithm::Gradient => {
            "The gradient method jumps about zero by η·β: lower β or η, or choose another algorithm."
        }
        Algorithm::Generalized | Algorithm::ChambollePock => "Raise solver.max_iterations or τ.",
    };
    format!(
        "Stage one stopped at its limit of {} with a change of {}, above the tolerance. {advice}",
        counted(iterations, "iteration"),
        digits(change, 2)
    )
}

fn mass_left_domain(retained: f64, whole: &str) -> String {
    let left = if retained < 1e-4 { "almost none".to_owned() } else { format!("only {}", percent(retained)) };
    format!(
        "Most of the mass has left through the walls: {left} of {whole} is still inside. \
         Sources may be missing or misplaced. Observe earlier or over a larger domain."
    )
}

fn coarse_grid(fault: GridFault, advised_spacing: Option<f64>, scenario: &Scenario) -> String {
    let subject = match fault {
        GridFault::LargeError { share } => format!("plumes, whose computed values are off by about {}", percent(share)),
        GridFault::NarrowPlume { cells } => format!("plume, which is only {} cells wide", digits(cells, 2)),
        GridFault::HighPeclet { peclet, limit } => {
            format!("flow: the cell Péclet number is {}, above {limit}", short(peclet))
        }
    };
    let advice = match advised_spacing {
        Some(spacing) => format!("A spacing of {} would do.", scenario.amount(spacing, Length)),
        None => "No grid within the limits resolves it on this domain: model a smaller part.".to_owned(),
    };
    format!("The grid is too coarse for the {subject}. {advice}")
}

fn straying_plume(how: &str) -> String {
    format!(
        "The plume strays from the stated flow {how}. The error bars allow for it. \
         Readings nearer to the source would narrow them."
    )
}

fn structured_residual(share: f64, method: Method) -> String {
    let advice = match method {
        Method::TwoStage => "Sources are missing or misplaced, or the model is not the one behind the data.",
        Method::Refined => {
            "Only sources that stand out from it are reported, with wider error bars. \
             It may be clutter, spots of another shape, or a wrong medium."
        }
    };
    format!("The residual has structure that the model does not explain ({} of the signal). {advice}", percent(share))
}

fn outliers(count: usize, worst: &[SuspectReading], experiment: &Experiment) -> String {
    let scenario = &experiment.scenario;
    let name = |reading: &SuspectReading| {
        let when = reading.time.map(|time| format!(" {}", scenario.at_time(time))).unwrap_or_default();
        format!("{} at {}{when}", scenario.amount(reading.value, Reading), places::site(reading.position, experiment))
    };
    let more = (count > worst.len()).then(|| format!("{} more", count - worst.len()));
    let names: Vec<String> = worst.iter().map(name).chain(more).collect();
    let (disagree, them) = if count == 1 { ("disagrees", "it") } else { ("disagree", "them") };
    format!(
        "Set aside {} that {disagree} with the rest: {}. Check {them}.",
        counted(count, "reading"),
        listed(&names, "and")
    )
}

fn held_quantities(quantities: &[Quantity]) -> String {
    let confused_with = |quantity: Quantity| match quantity {
        Quantity::Decay => "the intensities",
        Quantity::Velocity | Quantity::FlowTurn => "the positions",
        Quantity::Diffusivity | Quantity::Dispersivity | Quantity::Spread => "the release times",
        _ => "the diffusivity",
    };
    let pairs: Vec<String> =
        quantities.iter().map(|&held| format!("the {} from {}", held.name(), confused_with(held))).collect();
    format!(
        "One snapshot cannot tell {}. The given value is kept, and its doubt is in the error bars. \
         Add readings at another time.",
        listed(&pairs, "or")
    )
}
