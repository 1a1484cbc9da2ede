//! Reasons to doubt an answer, in plain words. `docs/method.md` lists when each is raised.

use crate::base::term::Dimension::{Intensity, Length, Reading};
use crate::base::term::Term::{self, Amount};
use crate::base::text::{self, percent, short};
use crate::base::vector::{self, ratio};
use crate::base::{Point, distance};
use crate::recovery::constants::{GRID_ERROR, HIDDEN_PAIR, NO_FIT, NOTICEABLE, VAGUE_INTENSITY};
use crate::recovery::fit::{LARGEST_SCALE, Parameter};
use crate::recovery::noise::Field;
use crate::recovery::search::Stop;
use crate::recovery::uncertainty::Assessed;
use crate::recovery::{Estimate, NORMAL_95, Outlier, Relaxed, Status, Warning};
use crate::scenario::{Algorithm, Errors, Method, Quantity, Scheme, Solver, Wall, limits};
use crate::transport::Physics;

/// The gravest first.
pub fn collect(assessed: &Assessed, relaxed: &Relaxed, solver: &Solver) -> Vec<Warning> {
    if relaxed.status == Status::Diverged {
        let message = "The iteration diverged, so there is no answer. The steps break the convergence condition.";
        return vec![Warning::new("diverged", message)];
    }
    [
        ("stopped-early", stopped_early(assessed)),
        ("no-fit", no_fit(assessed)),
        ("mass-left-domain", lost_mass(assessed)),
        ("coarse-grid", coarse_grid(assessed.fit.model.physics(), assessed.grid_error)),
        ("flow-through-wall", misfitting_flow(assessed, true)),
        ("flow-divergence", misfitting_flow(assessed, false)),
        ("model-mismatch", assessed.diagnosis.as_ref().map(|diagnosis| diagnosis.message.clone())),
        ("work-limit", work_limit(assessed)),
        ("uneven-flow", uneven_flow(assessed)),
        ("structured-residual", structured_residual(assessed, solver)),
        ("outliers", outliers(assessed)),
        ("source-limit", source_limit(assessed)),
        ("few-readings", few_readings(assessed)),
        ("not-identifiable", not_identifiable(assessed)),
        ("unresolved-sources", unresolved(assessed)),
        ("uncertain-source", uncertain(assessed)),
        ("uncertain-count", uncertain_count(assessed)),
        ("blind-zone", blind_zone(assessed)),
        ("diffusivity-limit", diffusivity_limit(assessed)),
        ("release-time-limit", release_time_limit(assessed)),
        ("beta-too-large", beta_too_large(relaxed, solver)),
        ("iteration-limit", iteration_limit(relaxed, solver)),
    ]
    .into_iter()
    .filter_map(|(code, message)| {
        let diagnosis = assessed.diagnosis.as_ref().filter(|_| code == "model-mismatch");
        Some(Warning { remedy: diagnosis.map(|diagnosis| diagnosis.remedy.clone()), ..Warning::new(code, message?) })
    })
    .collect()
}

fn place(assessed: &Assessed, [x, y]: Point) -> String {
    let step = 0.5 * assessed.fit.model.grid().spacing();
    if assessed.fit.model.grid().is_river {
        return format!("x = {}", text::to_step(x, step));
    }
    format!("({}, {})", text::to_step(x, step), text::to_step(y, step))
}

/// A distance that matters: two cells, or on a fine grid a share of a plume's width.
fn noticeable(assessed: &Assessed) -> f64 {
    let physics = assessed.fit.model.physics();
    (2.0 * physics.grid.spacing()).max(NOTICEABLE * physics.plume_width())
}

fn lost_mass(assessed: &Assessed) -> Option<String> {
    let (model, atoms) = (&assessed.fit.model, &assessed.fit.atoms);
    let retained = model.retained()?;
    let kept: f64 = atoms.iter().map(|atom| atom.amplitude.abs() * retained[model.grid().nearest_node(atom.at)]).sum();
    let released: f64 = atoms.iter().map(|atom| atom.amplitude.abs()).sum();
    // Sources that have left entirely cannot be among those found, so the domain is judged too.
    let open = (0..retained.len()).filter(|&node| retained[node] != 0.0 || !model.is_solid(model.grid().node(node)));
    let (share, whose) = match vector::mean(&open.map(|node| retained[node]).collect::<Vec<_>>()) {
        anywhere if anywhere < 0.35 => (anywhere, "of a typical release"),
        _ if released > 0.0 && kept < 0.5 * released => (kept / released, "of what these sources released"),
        _ => return None,
    };
    let left = if share < 1e-4 { "almost none".to_owned() } else { format!("only {}", percent(share)) };
    Some(format!(
        "Most of the mass has left through the walls: {left} {whose} is still inside. \
         Sources may be missing or misplaced. Observe earlier or over a larger domain."
    ))
}

fn coarse_grid(physics: &Physics, error: f64) -> Option<String> {
    if physics.needs_series() && physics.has_plumes() {
        return None;
    }
    let spacing = physics.grid.spacing();
    // The closed form knows no error from the flow. Sources and readings still lie between nodes.
    // Without absorbing walls and jumps in the flow, no layer needs resolving either.
    let has_layers = physics.grid.walls.0.as_flattened().contains(&Wall::Absorbing) || !physics.regions.is_empty();
    let most_peclet = if has_layers { 2.0 } else { 6.0 };
    let for_flow = if physics.is_separable() { f64::INFINITY } else { most_peclet * physics.layer_thickness() };
    let for_plume = physics.plume_width() / 1.5;
    let (is_accurate, is_resolved) =
        (physics.model.scheme == Scheme::Accurate, spacing <= 1.005 * for_plume.min(for_flow));
    if is_resolved && !(is_accurate && error > GRID_ERROR) {
        return None;
    }
    let is_uniform = physics.is_uniform() && physics.medium.is_isotropic() && is_accurate;
    let (needed, cause) = if is_resolved {
        // The error is of second order at worst.
        (
            0.9 * spacing * (GRID_ERROR / error).sqrt(),
            format!("plumes, whose computed values are off by about {}", percent(error)),
        )
    } else if for_plume < for_flow || (is_uniform && spacing > for_plume) {
        (for_plume, format!("plume, which is only {} cells wide", text::digits(physics.plume_width() / spacing, 2)))
    } else {
        (
            for_flow,
            format!(
                "flow: the cell Péclet number is {}, above {most_peclet}",
                text::digits(most_peclet * spacing / for_flow, 3)
            ),
        )
    };
    let is_allowed = |&spacing: &f64| {
        let cells = physics.grid.size.map(|side| (side / spacing).round());
        let grid = crate::transport::Grid { cells: cells.map(|count| count as usize), ..physics.grid };
        (cells[0] + 1.0) * (cells[1] + 1.0) <= limits::NODES as f64 && physics.on(grid).check_work().is_ok()
    };
    let advice = match [text::round_down(needed), text::round_to_digits(0.995 * needed, 3)].into_iter().find(is_allowed)
    {
        Some(spacing) => format!("A spacing of {} would do.", Amount(spacing, Length)),
        None => "No grid within the limits resolves it on this domain: model a smaller part.".to_owned(),
    };
    Some(format!("The grid is too coarse for the {cause}. {advice}"))
}

fn misfitting_flow(assessed: &Assessed, at_walls: bool) -> Option<String> {
    let model = &assessed.fit.base;
    let cut_cells = model.physics().cut_cells_if_needed(model.cancel())?;
    let (fault, advice) = match at_walls {
        true => ("runs through a closed wall or into a solid", "Have the flow computed (flow.kind), or open the wall."),
        false => ("is far from free of divergence", "Check its formula or file."),
    };
    (cut_cells.misfit > 0.05 && cut_cells.runs_into_walls == at_walls).then(|| {
        format!("The flow {fault}, by {} of its size, so mass is not conserved. {advice}", percent(cut_cells.misfit))
    })
}

fn stopped_early(assessed: &Assessed) -> Option<String> {
    let message = "The search was stopped, and this is its answer so far. Sources may be missing or false.";
    (assessed.stop == Stop::Kept).then(|| message.to_owned())
}

fn work_limit(assessed: &Assessed) -> Option<String> {
    let message = "The search reached its limit of work while it was still improving, so sources may be missing or \
                   false. Fit less, use fewer readings or a coarser grid, or give better first guesses.";
    (assessed.stop == Stop::Budget).then(|| message.to_owned())
}

fn no_fit(assessed: &Assessed) -> Option<String> {
    let (fit, noise) = (&assessed.fit, assessed.fit.noise());
    // Errors as large as the values are no errors of measurement.
    let is_wild = noise.law.kind == Errors::Proportional && fit.variance().sqrt() > NO_FIT * noise.law.knee;
    let mut residual = fit.likelihood.observed.residual(&fit.fitted);
    noise.aside.iter().for_each(|&reading| residual[reading] = 0.0);
    let [residual, signal] = [residual, fit.signal()].map(|values| fit.pooled_norm(&values));
    let left = ratio(residual, residual.hypot(signal));
    ((noise.fields.count() > 0 || is_wild) && left > NO_FIT && assessed.diagnosis.is_none()).then(|| {
        format!(
            "No model fits these data: the best leaves {} of them unexplained, and that is not plain noise. \
             Take the sources as a rough guess at most. Check the flow, the times and the units.",
            percent(left.min(1.0))
        )
    })
}

fn strays_from_flow(assessed: &Assessed) -> bool {
    let (fields, physics) = (assessed.fit.noise().fields, assessed.fit.model.physics());
    (fields.has(Field::UnevenFlow) || fields.has(Field::UnsteadyFlow))
        && physics.materials().any(|material| material.speed() * physics.time > physics.plume_width())
}

fn uneven_flow(assessed: &Assessed) -> Option<String> {
    if let Some(effect) = assessed.design_effect.filter(|effect| *effect >= 2.0) {
        return Some(format!(
            "The plume strays from the stated flow in ways that recur at each sensor and direction, so about {} readings count as one. \
             The error bars allow for it, and a weak further source would go unseen. More sensors would help more than a longer record.",
            text::digits(effect, if effect < 10.0 { 1 } else { 2 })
        ));
    }
    let how = match assessed.fit.noise().fields.has(Field::UnevenFlow) {
        true => "from place to place, as in uneven ground",
        false => "from one time to the next, as with the seasons",
    };
    strays_from_flow(assessed).then(|| {
        format!("The plume strays from the stated flow {how}. The error bars allow for it. Readings nearer to the source would narrow them.")
    })
}

fn outliers(assessed: &Assessed) -> Option<String> {
    /// More places than this are no help in a sentence.
    const NAMED: usize = 3;
    let mut outliers = Outlier::all(&assessed.fit);
    let count = outliers.len();
    outliers.truncate(NAMED);
    let name = |outlier: &Outlier| {
        let when = outlier.time.map(|time| format!(" {}", Term::When(time))).unwrap_or_default();
        format!("{} at {}{when}", Amount(outlier.value, Reading), Term::Site(outlier.position))
    };
    let more = (count > NAMED).then(|| format!("{} more", count - NAMED));
    let names: Vec<String> = outliers.iter().map(name).chain(more).collect();
    let [verb, them] = if count == 1 { ["disagrees", "it"] } else { ["disagree", "them"] };
    (count > 0).then(|| {
        format!(
            "Set aside {} that {verb} with the rest: {}. Check {them}.",
            text::counted(count, "reading"),
            text::listed(&names, "and")
        )
    })
}

fn structured_residual(assessed: &Assessed, solver: &Solver) -> Option<String> {
    let fields = assessed.fit.noise().fields;
    let advice = match solver.method {
        Method::TwoStage => "Sources are missing or misplaced, or the model is not the one behind the data.",
        Method::Refined => {
            "Only sources that stand out from it are reported, with wider error bars. \
             It may be clutter, spots of another shape, or a wrong medium."
        }
    };
    let share = assessed.structure.filter(|_| fields.has(Field::Clutter) || !strays_from_flow(assessed))?;
    Some(format!(
        "The residual has structure that the model does not explain ({} of the signal). {advice}",
        percent(share)
    ))
}

fn source_limit(assessed: &Assessed) -> Option<String> {
    assessed.crowded.then(|| {
        format!(
            "The search stopped at {}, the most that solver.max_sources, the number of readings and memory allow. \
             There may be more, or the model does not fit the data.",
            text::counted(assessed.sources.len(), "source")
        )
    })
}

fn few_readings(assessed: &Assessed) -> Option<String> {
    let readings = assessed.fit.readings();
    let unexplained = assessed.fit.relative_residual().powi(2) > 0.1;
    (readings < 10 * (assessed.sources.len() + 1) || (readings < 100 && unexplained)).then(|| {
        format!(
            "With {}, noise and further sources cannot be told apart. Add sensors.",
            text::counted(readings, "reading")
        )
    })
}

fn unresolved(assessed: &Assessed) -> Option<String> {
    let (sources, atoms) = (&assessed.sources, &assessed.fit.atoms);
    let radius = |source: &Estimate| source.ellipse().map(|ellipse| ellipse.radii[0]);
    for (i, j) in (0..sources.len()).flat_map(|i| (0..i).map(move |j| (i, j))) {
        let blended = match (radius(&sources[i]), radius(&sources[j])) {
            (Some(a), Some(b)) => 2.0 * (a + b) > distance(sources[i].position, sources[j].position),
            _ => atoms[i].trace.cosine(&atoms[j].trace).abs() > 0.9,
        };
        let lag = |k: usize| sources[k].time.zip(sources[k].time_sd);
        let is_later = lag(i).zip(lag(j)).is_some_and(|((a, a_sd), (b, b_sd))| (a - b).abs() > 4.0 * (a_sd + b_sd));
        if blended && !is_later {
            let [a, b] = [j, i].map(|index| place(assessed, sources[index].position));
            return Some(format!("The sources near {a} and {b} cannot be told apart: their plumes have blended."));
        }
    }
    let (widest, source) =
        sources.iter().filter_map(|s| Some((s.resolution?, s))).max_by(|a, b| a.0.total_cmp(&b.0))?;
    let (physics, [cells, widths]) = (assessed.fit.model.physics(), HIDDEN_PAIR);
    (widest > (cells * physics.grid.spacing()).max(widths * physics.plume_width())).then(|| {
        let at = place(assessed, source.position);
        format!(
            "Close sources cannot be told apart in these data: the one near {at} may stand for several, spread over up to {}.",
            Amount(text::round_to_digits(widest, 2), Length)
        )
    })
}

fn uncertain(assessed: &Assessed) -> Option<String> {
    let doubt = |source: &Estimate| {
        let (radius, sd) = (source.ellipse()?.radii[0], source.intensity_sd?);
        Some((
            (radius / noticeable(assessed)).max(ratio(sd, VAGUE_INTENSITY * source.intensity.abs())),
            radius,
            sd,
            *source,
        ))
    };
    let (worst, radius, sd, source) = assessed.sources.iter().filter_map(doubt).max_by(|a, b| a.0.total_cmp(&b.0))?;
    (worst > 1.0).then(|| {
        format!(
            "The source near {} is poorly determined: its position by ±{} and its intensity by ±{}.",
            place(assessed, source.position),
            Amount(text::round_to_digits(radius, 2), Length),
            Amount(text::round_to_digits(NORMAL_95 * sd, 2), Intensity)
        )
    })
}

fn uncertain_count(assessed: &Assessed) -> Option<String> {
    let which = if assessed.runner_up? > assessed.sources.len() { "more" } else { "fewer" };
    Some(format!("An answer with {which} sources fits the data almost as well, so the count is uncertain."))
}

fn blind_zone(assessed: &Assessed) -> Option<String> {
    let source = assessed.sources.get(assessed.faint?)?;
    Some(format!(
        "The source near {} only just stands out from the noise, so others like it may have gone unseen. \
         Add readings, or measure earlier.",
        place(assessed, source.position)
    ))
}

fn diffusivity_limit(assessed: &Assessed) -> Option<String> {
    use Parameter::{Diffusivity, Dispersivity, Shear, Stretch};
    let (fit, given) = (&assessed.fit, assessed.fit.base.physics());
    let is_met = |parameter: &Parameter| {
        fit.parameters.bound_met(*parameter, given) != 0.0
            && fit.parameters.of(*parameter).abs() > 0.99 * LARGEST_SCALE.ln()
    };
    let name = match [Diffusivity, Stretch, Shear, Dispersivity(0), Dispersivity(1)].into_iter().find(is_met)? {
        Diffusivity => "diffusivity",
        Dispersivity(_) => "dispersivity",
        _ => "anisotropy",
    };
    Some(format!(
        "The fitted {name} is {LARGEST_SCALE} times off its first guess, as far as it may go. Start from a better guess."
    ))
}

fn not_identifiable(assessed: &Assessed) -> Option<String> {
    let partner = |quantity: Quantity| match quantity {
        Quantity::Decay => "the intensities",
        Quantity::Velocity | Quantity::FlowTurn => "the positions",
        Quantity::Diffusivity | Quantity::Dispersivity | Quantity::Spread => "the release times",
        _ => "the diffusivity",
    };
    let pairs: Vec<String> =
        assessed.fit.free.held.iter().map(|held| format!("the {} from {}", held.name(), partner(held))).collect();
    if !pairs.is_empty() {
        return Some(format!(
            "One snapshot cannot tell {}. The given value is kept, and its doubt is in the error bars. Add readings at another time.",
            text::listed(&pairs, "or")
        ));
    }
    let names: Vec<String> = assessed.vague.iter().map(|quantity| format!("the {}", quantity.name())).collect();
    (!names.is_empty()).then(|| {
        format!(
            "These data hardly determine {}. Fit less, or add readings at other places and times.",
            text::listed(&names, "and")
        )
    })
}

fn release_time_limit(assessed: &Assessed) -> Option<String> {
    let (fit, given) = (&assessed.fit, assessed.fit.base.physics());
    let earliest = given.release.earliest?;
    let is_met = match fit.free.has_own_times() {
        true => fit.atoms.iter().any(|atom| atom.delay <= given.delays()[0]),
        false => {
            fit.free.parameters().contains(&Parameter::Start) && fit.parameters.bound_met(Parameter::Start, given) < 0.0
        }
    };
    (is_met && !fit.atoms.is_empty()).then(|| {
        format!(
            "A release was fitted {}, the earliest that is allowed, so it may be older. Make release.earliest earlier.",
            Term::When(earliest)
        )
    })
}

fn beta_too_large(relaxed: &Relaxed, solver: &Solver) -> Option<String> {
    (solver.method == Method::TwoStage && relaxed.beta >= relaxed.beta_max && relaxed.beta_max > 0.0).then(|| {
        format!("β is at least β₀ = {}, so the answer is zero whatever the data. Lower β.", short(relaxed.beta_max))
    })
}

fn iteration_limit(relaxed: &Relaxed, solver: &Solver) -> Option<String> {
    let advice = match solver.algorithm {
        Algorithm::Gradient => {
            "The gradient method jumps about zero by η·β: lower β or η, or choose another algorithm."
        }
        _ => "Raise solver.max_iterations or τ.",
    };
    (relaxed.status == Status::IterationLimit).then(|| {
        format!(
            "Stage one stopped at its limit of {} with a change of {}, above the tolerance. {advice}",
            text::counted(solver.max_iterations, "iteration"),
            text::digits(relaxed.record().change, 2)
        )
    })
}
